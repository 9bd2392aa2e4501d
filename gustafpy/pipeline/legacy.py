"""Read sites and tallies of format versions 1 and 2, which have no loci.

Such a file has a list of sites, or a tally of each: the likelihoods of 0, 1 and more copies, with the other alleles at
its place fitted. The sites are grouped into loci here, and a genotype's likelihood is the sum of its sites' tallies.
Nothing else knows of these versions.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import msgspec
import numpy as np

from gustafpy.classify.site import Proposer, Site
from gustafpy.events.alleles import COPY_CHANGE
from gustafpy.genome import Genome
from gustafpy.genotype.likelihoods import MOST_SHARE
from gustafpy.genotype.states import Likelihoods, Minor, Mixture, Support, genotypes_of
from gustafpy.haplotypes.loci import LocusMaker
from gustafpy.haplotypes.locus import Locus
from gustafpy.likelihood.matrix import SHARES, UNMISTAKABLE
from gustafpy.model import Event, Region
from gustafpy.pipeline.repeats import repeat_around
from gustafpy.repeats.spellings import Searched
from gustafpy.settings import DIPLOID

Plain = dict[str, Any]  # a record as it was stored

UNCLEAR = 30.0  # the ratio over small variants, for a tally of version 1 without a fragment that they could not explain
DENIED = 1 / 3  # of the change in depth that an event predicts; with less, those versions wrote breakends
DECIDED = 20.0  # nats by which that rule is taken to favour one reading


def upgraded_sites(plain: Plain, version: int, genome: Genome) -> tuple[list[Event], list[Locus], Plain]:
    """The events in their stored order, their loci, and the rest of the file as today's version has it."""
    sites, unmeasured = [], set()
    for record in plain.pop("sites"):
        event = msgspec.convert(record["event"], Event, strict=False)
        if version == 1:
            record["supporting"] = record.pop("witnesses")
            record["repeat"] = repeat_around(event, genome) if record.pop("periodic") else None
        if record.pop("borrows_depth", False):
            unmeasured.add(Region(event.contig, event.start, event.end))
        sites.append(msgspec.convert({**record, "proposer": Proposer.GIVEN}, Site, strict=False))
    plain["tumours"] = {name: {"segments": segments} for name, segments in plain.get("tumours", {}).items()}
    searched = {site.repeat: Searched.of(site.repeat, {}) for site in sites if site.repeat}
    loci = LocusMaker(genome, unmeasured.__contains__).loci(sites, searched)
    return [site.event for site in sites], loci, plain


def upgraded_tallies(plain: Plain, version: int, events: Sequence[Event], loci: Sequence[Locus]) -> Plain:
    """`events` and `loci` are those of the sites that were weighed."""
    if version == 1 and plain["ploidy"] == DIPLOID:  # the default, which was stored as if it had been given
        plain["ploidy"] = None
    tallies = dict(zip(events, plain.pop("tallies"), strict=True))
    likelihoods = [_likelihoods(locus, tallies, plain["ploidy"] or DIPLOID) for locus in loci]
    return {**plain, "likelihoods": msgspec.to_builtins(likelihoods), "keys": []}


def _likelihoods(locus: Locus, tallies: Mapping[Event, Plain], ploidy: int) -> Likelihoods:
    own = [tallies[locus.sites[first].event] for first in locus.readings]
    supports = [_support(tally, site.event, ploidy) for tally, site in zip(own, locus.sites, strict=True)]
    genotypes = genotypes_of(len(locus.haplotypes), ploidy)
    copies = locus.carried[genotypes].sum(axis=1)
    logs, misread = np.zeros(len(genotypes)), [_is_misread(locus, site, supports) for site in range(len(own))]
    for site, tally in enumerate(own):
        if locus.readings[site] == site:
            logs += np.array(tally["likelihoods"])[(copies @ locus.same_junctions[site]).clip(max=ploidy)]
        logs -= DECIDED * misread[site] * (copies[:, site] > 0)
    mixtures = []
    for site, (tally, support) in enumerate(zip(own, supports, strict=True)):
        base = int(np.where(copies @ locus.same_junctions[site], -np.inf, logs).argmax())
        # A tally's heterozygote stood for a mosaic too; this is the likelihood of the mosaic itself.
        minor_share = (tally["fraction"] or 0) < MOST_SHARE
        gain = tally["likelihoods"][1] - tally["likelihoods"][0] - minor_share * tally.get("plausibility", 0.0)
        curve = np.array(support.by_share)
        gain = max(gain, curve[SHARES <= MOST_SHARE].max() - curve[0]) - DECIDED * misread[site]
        if gain > 0 and (support.count or locus.sites[site].event.by_depth):
            minor = Minor(locus.haplotypes.index((site,)), support.count)
            mixtures.append(Mixture(base, (minor,), float(logs[base] + gain - logs.max())))
    return Likelihoods(tuple((logs - logs.max()).tolist()), tuple(mixtures), tuple(supports))


def _is_misread(locus: Locus, site: int, supports: Sequence[Support]) -> bool:
    """Whether depth speaks for the other reading of a site's junctions."""
    first = locus.readings[site]
    ratio, share = supports[first].depth_ratio, supports[first].fraction
    if locus.readings.count(first) == 1 or ratio is None or not share:
        return False
    return (COPY_CHANGE[locus.sites[first].event.kind] * (ratio - 1) < DENIED * share) == (site == first)


def _support(tally: Plain, event: Event, ploidy: int) -> Support:
    if tally.get("by_share"):
        curve = -np.array(tally["by_share"]) * math.log(10) / 10
    elif event.by_depth and tally.get("depth_error"):
        curve = -0.5 * ((SHARES - tally["fraction"]) / tally["depth_error"]) ** 2
    else:
        curve = np.interp(SHARES, np.arange(ploidy + 1) / ploidy, tally["likelihoods"])
    fit = tally.get("repeat_fit")
    record: Plain = {
        **{key: tally[key] for key in ("split_reads", "pairs", "fraction", "pile_up", "depth_ratio") if key in tally},
        **{key: tally[key] for key in ("relative_depth", "reads", "tagged") if key in tally},
        "by_share": curve.tolist(),
        "over_small_variants": tally.get("margin", UNMISTAKABLE if tally.get("clear") else UNCLEAR),
        "indirect": tally.get("corroboration", 0.0),
        "repeat_fit": fit and (fit["unplaced"], fit["widest_step"]),
    }
    return msgspec.convert(record, Support, strict=False)
