"""What one sample's fragments say of one event."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from gustafpy.evidence.coverage import mean_depth
from gustafpy.evidence.file import Evidence
from gustafpy.evidence.sample import Sample
from gustafpy.genome import Genome
from gustafpy.genome.intervals import merged
from gustafpy.model import Event
from gustafpy.runtime.jit import Flags, Floats
from gustafpy.weigh.collect import collect, flank_for
from gustafpy.weigh.depth import depth_likelihoods, depth_ratio, usual_depth
from gustafpy.weigh.haplotypes import Haplotypes, Window, haplotypes
from gustafpy.weigh.likelihood import MISPLACED, REFERENCE, VARIANT, Laid, lay

DECISIVE = 3.0  # log-likelihood ratio at which a fragment counts for an allele
SUGGESTIVE = 1.0  # and a pair for an event known from lengths alone, where no one pair is decisive
CLEAR = 45.0  # nats: about six mismatches
CLEAR_CLIP = 24  # or so many bases that the reference cannot place at all
STRAY_VOTES = 0.005  # share of a homozygote's fragments that look like the other allele all the same
MOSAIC = -4.6  # log prior of a variant in fewer molecules than one copy would give, as in a tumour
_FRACTIONS = np.linspace(0, 1, 201)


@dataclass(frozen=True, slots=True)
class Tally:
    """Pairs of counts are (reference, variant)."""

    likelihoods: tuple[float, ...]  # natural logarithms, for 0 to `ploidy` copies
    split_reads: tuple[int, int]
    pairs: tuple[int, int]
    clear: int  # supporting fragments that no cluster of small variants would explain
    fraction: float | None
    depth: float  # beside the event's first breakpoint
    pile_up: float  # that depth over what is usual for the sample, or for the contig if that is more
    depth_ratio: float | None

    @property
    def support(self) -> int:
        return self.split_reads[1] + self.pairs[1]


def lay_event(event: Event, evidence: Evidence, genome: Genome) -> Laid:
    sequences = haplotypes(event, genome, flank_for(evidence.sample) + _vagueness(event))
    return lay(collect(evidence, genome, sequences.reference), sequences, evidence.sample)


def voters(event: Event, laid: Laid) -> Flags:
    """The fragments that are heard. Where an event's breakpoints are vague, a read near one cannot be judged."""
    heard = laid.verdicts["in_zone"] | (laid.ratios >= DECISIVE)
    if event.size is None and event.junctions[0].second is None:  # pairs may span an insertion of unknown size
        heard &= laid.verdicts["split"] | (laid.ratios >= DECISIVE)
    if vague := _vagueness(event):
        windows = (*laid.haplotypes.reference, *laid.haplotypes.variant)
        fits, vague = laid.fits, vague + event.size_uncertainty // 2
        for target, join in ((target, join) for target, window in enumerate(windows) for join in window.joins):
            near = (fits["target"] == target) & (fits["start"] < join + vague) & (fits["end"] > join - vague)
            heard[fits["read"][near] // 2] = False
    return heard


def deciding_ratios(event: Event, split: Flags) -> Floats:
    """For each fragment, the log-likelihood ratio at which it counts for an allele."""
    return np.where(split | (not event.imprecise), DECISIVE, SUGGESTIVE)


def tally(event: Event, evidence: Evidence, genome: Genome, ploidy: int, known: Collection[int] = ()) -> Tally:
    """`known` are the fragments that showed the event to discovery."""
    sample, laid = evidence.sample, lay_event(event, evidence, genome)
    heard = voters(event, laid)
    if sample.technology.long:
        ratios = _long_votes(laid, heard, known)
        split, clear = np.ones(len(ratios), np.bool_), int((ratios >= DECISIVE).sum())
    else:
        ratios, split, clear = laid.ratios[heard], laid.verdicts["split"][heard], int((heard & _is_clear(laid)).sum())
    depth = depth_ratio(event, evidence, genome)
    curve = _curve(ratios, _opportunity(laid.haplotypes, sample, event))
    bar = deciding_ratios(event, split)
    fraction = round(float(_FRACTIONS[curve.argmax()]), 3) if (np.abs(ratios) >= bar).any() else None
    curve += depth_likelihoods(event, depth, _FRACTIONS)
    likelihoods = np.interp(np.arange(ploidy + 1) / ploidy, _FRACTIONS, curve)
    likelihoods[1] = max(
        likelihoods[1], curve[(_FRACTIONS > 0.02) & (1 / ploidy > _FRACTIONS)].max(initial=-np.inf) + MOSAIC
    )
    sides = ratios <= -bar, ratios >= bar
    split_reads, pairs = ((int((sides[0] & kind).sum()), int((sides[1] & kind).sum())) for kind in (split, ~split))
    breakpoint = genome.linear(event.contig, event.start)
    beside = max(mean_depth(evidence, breakpoint - 200, breakpoint), mean_depth(evidence, breakpoint, breakpoint + 200))
    pile_up = round(beside / usual_depth(evidence, genome, event.contig, beside), 2)
    relative = tuple(np.round(likelihoods - likelihoods.max(), 3).tolist())
    return Tally(
        relative, split_reads, pairs, clear, fraction, round(beside, 1), pile_up, depth and round(depth.ratio, 2)
    )


def _vagueness(event: Event) -> int:
    """How far the joins may be off. A duplication with one end unknown still has an exact junction."""
    exact = all(junction.second and not junction.uncertainty for junction in event.junctions)
    return 0 if exact and event.target and len(event.junctions) == 1 else event.uncertainty


def _long_votes(laid: Laid, heard: Flags, known: Collection[int]) -> Floats:
    """The stretches of one read share one vote.

    Where events lie close together, a read fits neither haplotype, since each has only this one. If it was on the
    consensus that showed the event, it counts for it.
    """
    ids, most = laid.fragments.ids, -math.log(MISPLACED)
    showed = np.isin(ids, np.array(list(known), np.int64) & 0xFFFFFFFF)
    _, read = np.unique(ids[heard | showed], return_inverse=True)
    ratios = np.bincount(read, (laid.ratios * heard)[heard | showed])
    return np.where(
        (np.bincount(read, showed[heard | showed]) > 0) & (ratios > -DECISIVE), most, ratios.clip(-most, most)
    )


def _is_clear(laid: Laid) -> Flags:
    """Fragments that support the variant, and that no cluster of small variants would explain."""
    verdicts = laid.verdicts
    margins = verdicts["whole"][:, VARIANT] - verdicts["whole"][:, REFERENCE].clip(-1e6)
    clips = np.append(np.maximum(laid.fits["clip_left"], laid.fits["clip_right"]), 0)[verdicts["fits"][:, REFERENCE]]
    broken = (clips.max(axis=1) >= CLEAR_CLIP) & (margins >= CLEAR_CLIP)
    whole = verdicts["whole"][:, VARIANT] > verdicts["likelihood"][:, VARIANT] - DECISIVE
    return (laid.ratios >= DECISIVE) & whole & (broken | (margins >= CLEAR))


def crossing_fragments(event: Event, evidence: Evidence, genome: Genome) -> list[int]:
    """Ids of the fragments with a read that crosses one of the event's junctions."""
    laid = lay_event(event, evidence, genome)
    return laid.fragments.ids[(laid.ratios >= DECISIVE) & laid.verdicts["split"]].tolist()


def _curve(ratios: Floats, opportunity: float) -> Floats:
    """The log-likelihood of each share of molecules that carry the variant.

    The fragments heard are those that overlap a zone. The variant haplotype offers `opportunity` times as many
    starting places for such a fragment as the reference does, and the likelihood is conditional on their number.
    """
    shares = np.clip(_FRACTIONS, STRAY_VOTES / 10, 1 - STRAY_VOTES)
    values, counts = np.unique(np.round(np.clip(ratios, -30, 30), 1), return_counts=True)
    each = np.log(1 - shares + shares * np.exp(values)[:, None])
    return counts @ each - len(ratios) * np.log(1 - shares + shares * opportunity)


def _opportunity(sequences: Haplotypes, sample: Sample, event: Event) -> float:
    if sample.amplicon:  # its fragments start where the primers are
        return 1.0
    length = min(sample.fragment_length, 2 * flank_for(sample))

    if event.junctions[0].second is None:  # a read in the unknown middle is not heard
        anchors = 2 * sample.read_length
        spanning = max(length - anchors - event.size, 0) if event.size else 0
        return (spanning + anchors * len(event.junctions)) / (max(length, anchors) if event.size else anchors)

    def places(windows: tuple[Window, ...]) -> int:
        return sum(b - a for window in windows for a, b in merged([(low - length, high) for low, high in window.zones]))

    return max(places(sequences.variant), 1) / max(places(sequences.reference), 1)
