"""The matrix of long reads and contigs.

Changes of length that a read can span are judged between anchors (`spanning.py`), and all else by realignment. A read
may cross several of a haplotype's events, so its ratios for them add up.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from itertools import permutations

import numpy as np

from gustafpy.classify.site import Site
from gustafpy.evidence.file import Evidence
from gustafpy.evidence.fragments import among
from gustafpy.genome import Genome
from gustafpy.genome.intervals import merged
from gustafpy.haplotypes.locus import Haplotype
from gustafpy.likelihood.effective_length import reference_starts
from gustafpy.likelihood.matrix import DECISIVE, MISPLACED, Matrix
from gustafpy.likelihood.realign import VARIANT, realign_at
from gustafpy.likelihood.short_reads import judged_ratios
from gustafpy.likelihood.spanning import ID_BITS, Scores, anchored_groups, is_spanned, joining_reads, spanning_scores
from gustafpy.model import Kind
from gustafpy.runtime.jit import Ints

ON_CONSENSUS = -math.log(MISPLACED)  # the ratio of a read that only its place on an event's consensus speaks for
UNMISSABLE = 50.0  # nats; a stretch that favours a junction by so much has crossed it, and fits by no run of errors


def long_read_matrix(
    sites: Sequence[Site], haplotypes: Sequence[Haplotype], evidence: Evidence, genome: Genome
) -> Matrix:
    """The sites all have junctions."""
    spanned = [is_spanned(site.event, evidence.sample, genome) for site in sites]
    groups = anchored_groups([site.event if own else None for site, own in zip(sites, spanned, strict=True)], genome)
    parts = [_parts(haplotype, groups) for haplotype in haplotypes]
    scores = {}
    for part in {part for own in parts for part in own}:
        events = [sites[number].event for number in part]
        shown = [{id_ & ID_BITS for id_ in sites[number].supporting} for number in part]
        if spanned[part[0]]:
            scores[part] = spanning_scores(events, evidence, genome, set.intersection(*shown), ON_CONSENSUS * len(part))
        else:
            scores[part] = _realigned_scores(sites[part[0]], evidence, genome, shown[0])
    for one, other in permutations(scores, 2):  # a read that crosses a junction does so under either reading of it
        if [sites[number].event.junctions for number in one] == [sites[number].event.junctions for number in other]:
            mine, theirs = scores[one].ratios, scores[other].ratios
            mine |= {id_: ratio for id_, ratio in theirs.items() if ratio > max(mine.get(id_, 0), DECISIVE)}
    ids = np.array(sorted({id_ for each in scores.values() for id_ in each.ratios}), np.int64)
    starts = max(sum(high - low for low, high in merged([zone for each in scores.values() for zone in each.starts])), 1)
    logs, expected = np.zeros((len(haplotypes), len(ids))), np.full(len(haplotypes), float(starts))
    for number, own in enumerate(parts):
        for each in (scores[part] for part in own):
            logs[number, np.searchsorted(ids, list(each.ratios))] += list(each.ratios.values())
            expected[number] += (each.effective_length - 1) * sum(high - low for low, high in each.starts)
    return Matrix.of(logs, expected.clip(starts * MISPLACED), ids, np.ones(logs.shape, np.bool_))


def _parts(haplotype: Haplotype, groups: Sequence[int]) -> list[Haplotype]:
    """Its sites, in the groups that no anchor parts."""
    return [tuple(n for n in haplotype if groups[n] == group) for group in sorted({groups[n] for n in haplotype})]


def _realigned_scores(site: Site, evidence: Evidence, genome: Genome, shown: Collection[int]) -> Scores:
    """A read that crosses a junction has it, even if it has the reference's adjacency too, as a fold-back's reads do.

    Where events lie close together, a read fits neither haplotype, since each has only this one. If it was on the
    consensus that has `shown` the event, it counts for it. So does one that the mapper has split as the event would.
    """
    event, sample, haplotypes = site.event, evidence.sample, [(), (site.event,)]
    found = realign_at(haplotypes, evidence, genome)
    (ratios, lengths), ids = judged_ratios(found, haplotypes, sample), found.fragments.ids
    joining = joining_reads(event, found.fragments.discordant, sample, genome)
    chosen = found.relevant | np.isin(ids, [*shown, *joining])
    reads, read = np.unique(ids[chosen], return_inverse=True)
    sums, crossing = (np.bincount(read, ratios[chosen, VARIANT].clip(least), len(reads)) for least in (-np.inf, 0))
    sums = np.where(crossing >= UNMISSABLE, crossing, sums)
    speaks = (np.isin(reads, list(shown)) & (sums > -DECISIVE)) | np.isin(reads, joining)
    sums = np.where(speaks, np.maximum(sums, ON_CONSENSUS), sums)
    starts = list(reference_starts(found.sequences, sample, genome))
    scores = dict(zip(reads.tolist(), sums.tolist(), strict=True))
    scores |= dict.fromkeys(_filed_elsewhere(site, evidence, ids), ON_CONSENSUS)
    return Scores(scores, starts, float(lengths[VARIANT] / lengths[0]))


def _filed_elsewhere(site: Site, evidence: Evidence, fetched: Ints) -> list[int]:
    """The sample's reads that showed a junction between two short pieces, of those that were not `fetched` at it.

    A window is filed at its two ends, so it cannot be fetched where its middle lies. A deep locus is thinned by its
    ids, and these reads are thinned alike.
    """
    supporting = np.array(sorted(site.supporting), np.int64)
    ids, samples = supporting & ID_BITS, supporting >> ID_BITS.bit_length()
    missing = ~np.isin(ids, fetched) & (ids <= (fetched.max() if len(fetched) else ID_BITS))
    if site.event.kind is not Kind.BREAKEND or not missing.any():
        return []
    of_others = np.isin(samples, samples[~among(ids, evidence.discordant_ids)])  # one id may match by chance
    return ids[missing & ~of_others].tolist()
