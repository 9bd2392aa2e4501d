"""What each of a sample's fragments says of one event, taken alone against the reference."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from gustafpy.evidence.file import Evidence
from gustafpy.evidence.sample import Sample
from gustafpy.genome import Genome
from gustafpy.genome.intervals import Stretch, merged
from gustafpy.model import Event, Kind
from gustafpy.runtime.jit import Flags, Floats, Ints
from gustafpy.weigh.collect import collect, flank_for
from gustafpy.weigh.haplotypes import Block, Haplotypes, Window, haplotypes
from gustafpy.weigh.likelihood import MISPLACED, REFERENCE, VARIANT, Laid, lay
from gustafpy.weigh.long_reads import ID_BITS, hear, is_spanned, joining_reads

DECISIVE = 3.0  # log-likelihood ratio at which a fragment counts for an allele
SUGGESTIVE = 1.0  # and a pair for an event known from lengths alone, where no one pair is decisive
SNP_COST = 0.7  # of a SNP, over that of a sequencing error, in nats
CLIPPED_COST = 3.0  # what a base that the reference cannot place would cost as SNPs, beyond its cost as a clip
UNMISTAKABLE = 999.0  # the margin of a fragment that no small variants could explain
PRIMER_DIMER = 70  # bases; a fragment no longer than two primers, in a library of longer reads, is nothing more
_NOWHERE = 1e5  # the cost of a read or a pair that has no placement


@dataclass(frozen=True)
class Support:
    """The fragments that are heard, each once."""

    ids: Ints
    ratios: Floats  # logarithms, variant over reference
    split: Flags  # whether a read crosses a junction
    margins: Floats  # what the small variants would cost, in nats, that let the reference explain a fragment as well
    zones: list[Stretch]  # linear: where such a fragment may start on the reference
    opportunity: float  # how many times as many starts the variant offers


def lay_event(event: Event, evidence: Evidence, genome: Genome, elsewhere: Sequence[int] = ()) -> Laid:
    sequences = haplotypes(event, genome, flank_for(evidence.sample) + _vagueness(event))
    return lay(collect(evidence, genome, sequences.reference, elsewhere), sequences, evidence.sample)


def support_of(
    event: Event, evidence: Evidence, genome: Genome, known: Collection[int] = (), elsewhere: Sequence[int] = ()
) -> Support:
    """`known` are the fragments that showed the event to discovery."""
    if evidence.sample.technology.long and is_spanned(event, evidence.sample):
        by_read, zones, opportunity = hear(event, evidence, genome, known)
        ids = np.array(sorted(by_read), np.int64)
        return _of_long_reads(ids, np.array([by_read[id_] for id_ in ids.tolist()]), zones, opportunity)
    sample, laid = evidence.sample, lay_event(event, evidence, genome, elsewhere)
    heard, zones = voters(event, laid), _zones(laid.haplotypes.reference, sample, genome)
    opportunity = _opportunity(laid.haplotypes, sample, event)
    if sample.technology.long:
        joining = joining_reads(event, laid.fragments.discordant, sample, genome)
        return _of_long_reads(*_by_read(laid, heard, known, joining), zones, opportunity)
    if sample.read_length > PRIMER_DIMER:
        heard &= laid.fragments.reads.lengths.reshape(-1, 2).max(axis=1) > PRIMER_DIMER
    ids, first = np.unique(laid.fragments.ids[heard], return_index=True)
    rows = np.flatnonzero(heard)[first]
    return Support(
        ids, laid.ratios[rows], laid.verdicts["split"][rows], _margins(laid, sample)[rows], zones, opportunity
    )


def _of_long_reads(ids: Ints, ratios: Floats, zones: list[Stretch], opportunity: float) -> Support:
    return Support(ids, ratios, np.ones(len(ids), np.bool_), np.full(len(ids), UNMISTAKABLE), zones, opportunity)


def voters(event: Event, laid: Laid) -> Flags:
    """The fragments that are heard. Where an event's breakpoints are vague, a read near one cannot be judged."""
    heard = laid.verdicts["in_zone"] | (laid.ratios >= DECISIVE)
    if event.size is None and event.junctions[0].second is None:  # pairs may span an insertion of unknown size
        heard &= laid.verdicts["split"] | (laid.ratios >= DECISIVE)
    if vague := _vagueness(event):
        windows = (*laid.haplotypes.reference, *laid.haplotypes.variant)
        fits, vague = laid.fits, vague + event.size_uncertainty // 2
        if event.kind is Kind.BREAKEND and event.junctions[0].second:  # its pairs tell, wherever between them it lies
            vague = 0
        for target, join in ((target, join) for target, window in enumerate(windows) for join in window.joins):
            near = (fits["target"] == target) & (fits["start"] < join + vague) & (fits["end"] > join - vague)
            heard[fits["read"][near] // 2] = False
    return heard


def deciding_ratios(event: Event, split: Flags) -> Floats:
    """For each fragment, the log-likelihood ratio at which it counts for an allele."""
    return np.where(split | (not event.imprecise), DECISIVE, SUGGESTIVE)


def crossing_fragments(event: Event, evidence: Evidence, genome: Genome) -> list[int]:
    """Ids of the fragments with a read that crosses one of the event's junctions."""
    laid = lay_event(event, evidence, genome)
    return laid.fragments.ids[(laid.ratios >= DECISIVE) & laid.verdicts["split"]].tolist()


def _vagueness(event: Event) -> int:
    """How far the joins may be off. A duplication with one end unknown still has an exact junction."""
    exact = all(junction.second and not junction.uncertainty for junction in event.junctions)
    return 0 if exact and event.target and len(event.junctions) == 1 else event.uncertainty


def _by_read(laid: Laid, heard: Flags, known: Collection[int], joining: Sequence[int]) -> tuple[Ints, Floats]:
    """The stretches of one long read share one ratio.

    Where events lie close together, a read fits neither haplotype, since each has only this one. If it was on the
    consensus that showed the event, it counts for it. So does one that is `joining` the sides of a junction.
    """
    showed = np.isin(laid.fragments.ids, np.array([*known, *joining], np.int64) & ID_BITS)
    ids, read = np.unique(laid.fragments.ids[heard | showed], return_inverse=True)
    ratios = np.bincount(read, (laid.ratios * heard)[heard | showed], len(ids))
    on_consensus = (np.bincount(read, showed[heard | showed], len(ids)) > 0) & (ratios > -DECISIVE)
    return ids, np.where(on_consensus | np.isin(ids, joining), np.maximum(ratios, -math.log(MISPLACED)), ratios)


def _margins(laid: Laid, sample: Sample) -> Floats:
    """Between two copies of a repeat, a few SNPs look like a junction. A margin says how many it would take."""
    verdicts, tolerances = laid.verdicts, sample.tolerance(laid.fragments.reads.lengths)
    pairs, costs = verdicts["whole"].clip(-_NOWHERE), verdicts["read_cost"].clip(max=_NOWHERE)
    as_pair = pairs[:, VARIANT] > verdicts["likelihood"][:, VARIANT] - DECISIVE
    by_read = np.where(costs[:, VARIANT] <= tolerances.reshape(-1, 2), costs[:, REFERENCE] - costs[:, VARIANT], 0.0)
    margins = np.maximum(as_pair * (pairs[:, VARIANT] - pairs[:, REFERENCE]), by_read.max(axis=1))
    clips = np.append(laid.fits["clip_left"] + laid.fits["clip_right"], 0)[verdicts["fits"]].sum(axis=2)
    clipped = (clips[:, REFERENCE] - clips[:, VARIANT]).clip(0, margins.clip(0))
    return (SNP_COST * margins + CLIPPED_COST * clipped).clip(0, UNMISTAKABLE)


def _starts(window: Window, sample: Sample) -> list[Stretch]:
    """Where a fragment that overlaps one of a window's zones may start."""
    length = min(sample.fragment_length, 2 * flank_for(sample))
    return merged([(low - length, high) for low, high in window.zones])


def _zones(windows: tuple[Window, ...], sample: Sample, genome: Genome) -> list[Stretch]:
    zones = []
    for window in windows:
        block = window.pieces[0]
        assert isinstance(block, Block)
        origin = genome.linear(block.contig, block.start)
        zones += [(origin + low, origin + high) for low, high in _starts(window, sample)]
    return zones


def _opportunity(sequences: Haplotypes, sample: Sample, event: Event) -> float:
    if sample.amplicon:  # its fragments start where the primers are
        return 1.0
    if event.junctions[0].second is None:  # a read in the unknown middle is not heard
        length, anchors = min(sample.fragment_length, 2 * flank_for(sample)), 2 * sample.read_length
        spanning = max(length - anchors - event.size, 0) if event.size else 0
        return max(spanning + anchors * len(event.junctions), 1) / max(length if event.size else 0, anchors, 1)
    variant, reference = (
        max(sum(high - low for window in windows for low, high in _starts(window, sample)), 1)
        for windows in (sequences.variant, sequences.reference)
    )
    return variant / reference
