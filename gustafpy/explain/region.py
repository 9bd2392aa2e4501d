"""Why a region has the calls that it has: the haplotypes that were tried there, and what each sample says of them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gustafpy.calls.verdicts import Verdict, verdicts_of
from gustafpy.classify.site import Site
from gustafpy.compare.output import aligned
from gustafpy.genotype.posterior import REAL, Genotyper, Posterior
from gustafpy.genotype.states import Likelihoods
from gustafpy.haplotypes.locus import Locus
from gustafpy.model import Event, Region
from gustafpy.pipeline.run import Run
from gustafpy.pipeline.weigh import Table, genotyper_of

STATES = 5  # that are shown for each sample, the likeliest first
EXPLANATIONS = ("real", "a chimera", "strays", "a tumour's trace")  # of a minor haplotype, from REAL on


def region_lines(run: Run, region: Region) -> Iterator[str]:
    """The sites outside the region are kept, since they may compete with those in it."""
    run = replace(run, settings=replace(run.settings, region=None))
    loci = run.discover()
    table = run.weigh(loci)
    genotyper = genotyper_of(table, run.samples, run.settings, run.pedigree, run.ploidies)
    yield from loci_lines(loci, table, genotyper, region, run.settings.min_support)
    if not any(_touches(site, region) for locus in loci for site in locus.sites[: locus.own]):
        yield from _nothing_proposed(run, region)


def loci_lines(
    loci: Sequence[Locus], table: Table, genotyper: Genotyper, region: Region, min_support: int | None
) -> Iterator[str]:
    """Of the loci that call a site in the region."""
    for number, posteriors, verdicts in verdicts_of(loci, table, genotyper, min_support):
        locus = loci[number]
        if not any(_touches(site, region) for site in locus.sites[: locus.own]):
            continue
        yield from _sites(locus)
        for sample, row, posterior in zip(genotyper.samples, table, posteriors.samples, strict=True):
            yield from ("", f"Sample {sample.name}", _fragments(row[number]), "", _states(locus, posterior))
        yield from ("", _records(locus, verdicts), "")


def _nothing_proposed(run: Run, region: Region) -> Iterator[str]:
    contig, start, end = region
    yield f"No haplotype but the reference's was proposed in {contig}:{start + 1:,}-{end:,}."
    bounds, rows = (run.genome.linear(contig, start), run.genome.linear(contig, end)), []
    for file in run.evidence:
        rows.append([file.sample.name, len(file.spans(*bounds)), len(file.discordant_rows(*bounds))])
    yield aligned([["sample", "concordant fragments", "discordant fragments"], *rows])
    yield "`explain --read NAME` shows how any one of them is split."


def _touches(site: Site, region: Region) -> bool:
    event = site.event
    places = [Region(*end.locus, end.pos + len(each.homology)) for each in event.junctions for end in each.breakends]
    places += [Region(event.contig, event.start, event.end)] * (event.size is not None)
    return any(own.contig == region.contig and own.start <= region.end and region.start <= own.end for own in places)


def _described(event: Event) -> str:
    if event.size is None:
        ends = (f"{end.contig}:{end.pos:,}{'+-'[end.side]}" for end in event.junctions[0].breakends)
        return f"{event.kind} {' to '.join(ends)}"
    target = f" to {event.target.contig}:{event.target.pos:,}" if event.target else ""
    size = f"{event.size:,}" + f" ± {event.size_uncertainty:,}" * bool(event.size_uncertainty)
    return f"{event.kind} {event.contig}:{event.start:,} of {size} bp{target}"


def _name(site: int) -> str:
    return f"s{site + 1}"


def _haplotype(locus: Locus, number: int) -> str:
    return "+".join(map(_name, locus.haplotypes[number])) or "ref"


def _sites(locus: Locus) -> Iterator[str]:
    rows: list[Sequence[object]] = [("site", "event", "proposed by", "log prior")]
    for number, (site, first) in enumerate(zip(locus.sites, locus.readings, strict=True)):
        origin = site.proposer.value if first == number else f"the second reading of {_name(first)}"
        origin += ", and called at another locus" * (number >= locus.own)
        rows.append((_name(number), _described(site.as_written), origin, f"{locus.priors[number]:.1f}"))
    yield "Locus" + " in a tandem repeat" * bool(locus.repeat)
    yield aligned(rows, labels=3)
    yield "Haplotypes: " + ", ".join(_haplotype(locus, number) for number in range(len(locus.haplotypes)))


def _fragments(likelihoods: Likelihoods) -> str:
    rows: list[Sequence[object]] = [("site", "split reads for", "against", "pairs for", "against", "share", "depth")]
    for number, own in enumerate(likelihoods.sites):
        rows.append((_name(number), *own.split_reads[::-1], *own.pairs[::-1], own.fraction, own.depth_ratio))
    return aligned(rows)


def _states(locus: Locus, posterior: Posterior) -> str:
    rows: list[Sequence[object]] = [("state", "log-likelihood", "posterior")]
    for state in np.argsort(-posterior.chances, kind="stable")[:STATES].tolist():
        name = " / ".join(_haplotype(locus, number) for number in posterior.genotypes[state])
        for minor in posterior.minors[state]:
            chances = posterior.explanations[state, locus.carried[minor]].sum(axis=0)
            name += f", with some {_haplotype(locus, minor)}"
            name += f" ({EXPLANATIONS[chances.argmax()]})" * bool(chances.argmax() != REAL)
        rows.append((name, f"{posterior.likelihoods[state]:.1f}", f"{posterior.chances[state]:.3g}"))
    return aligned(rows)


def _records(locus: Locus, verdicts: Sequence[Verdict]) -> str:
    rows: list[Sequence[object]] = [("site", "read as", "FILTER", "copies", "QUAL")]
    for each in verdicts:
        copies = ",".join("." if own.copies is None else str(own.copies) for own in each.genotypes)
        name, filters = _name(locus.sites.index(each.site)), ";".join(each.filters) or "PASS"
        rows.append((name, _described(each.event), filters, copies, f"{each.quality:g}"))
    return aligned(rows, labels=4)
