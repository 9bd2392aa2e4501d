"""From a repeat of the reference and one sample's evidence to the posterior of its haplotypes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gustafpy.dna import N, encode
from gustafpy.events.junctions import as_replacement
from gustafpy.evidence.file import Evidence
from gustafpy.evidence.rate import FragmentRate
from gustafpy.evidence.sample import Sample
from gustafpy.evidence.unplaced import UnplacedPairs
from gustafpy.genome import Genome
from gustafpy.genome.intervals import Stretch
from gustafpy.model import Event
from gustafpy.repeats.connected import connected
from gustafpy.repeats.fragments import MARGIN, RepeatFragments, repeat_fragments
from gustafpy.repeats.likelihood import ANCHORS, COUNTED, Model, model_of, placements
from gustafpy.repeats.proposals import overlaps_of
from gustafpy.repeats.search import Pool, search
from gustafpy.runtime.jit import Bytes, Flags, Floats, Ints

FLANK = 1000  # bases on each side, whose fragments show whether depth here is the sample's
FLANK_DEVIATIONS = 3.0  # by which their number may differ from what is expected
MOST_UNEVENNESS = 0.45  # coverage by capture is more uneven than this, and says nothing of a length
LEAST_DEPTH = 8  # below this, too many true k-mers are in one read only
LEAST_EXPLAINED = 3  # fragments
INNER = 2 / 3  # of a read's length; reads that reach less far into a repeat are mostly anchors
PATIENCE = 40  # steps of the search without progress, and one more for every so many bases of the repeat:
BASES_A_STEP = 2
MOST_PATIENCE = 500  # a step costs more in a longer repeat, so without a bound its time would grow as the square


@dataclass(frozen=True)
class Posterior:
    """Haplotypes are named by their slots in the pool."""

    fragments: RepeatFragments
    model: Model
    pool: Pool
    reads_per_base: float  # that start on one haplotype

    @property
    def gains(self) -> Ints:
        """By slot: bases more than the reference has."""
        return self.pool.lengths - self.model.reference_length

    @property
    def best(self) -> tuple[int, int]:
        return divmod(int(self.pool.scores.argmax()), len(self.pool.scores))

    @property
    def likelihoods(self) -> Floats:
        """Of each fragment, on the best pair of haplotypes."""
        return self.pool.likelihoods[list(self.best)].mean(axis=0)

    @property
    def explained(self) -> Flags:
        return self.likelihoods > COUNTED

    @cached_property
    def unplaced_share(self) -> float:
        """Of the reads, which lie on neither haplotype of the best pair. Errors and chimeras were trimmed off."""
        placed = np.concatenate([placements(self.model, self.pool.haplotype(slot))[0] for slot in self.best])
        reads = self.model.mates[self.model.mates >= ANCHORS]
        return float(np.count_nonzero(~np.isin(reads, placed)) / max(len(reads), 1))

    def widest_step(self, slot: int) -> float:
        """From one read's start to the next along a haplotype's repeat, in mean steps.

        Only reads count whose mates agree, so a false join shows as a wide step.
        """
        reads, starts = placements(self.model, self.pool.haplotype(slot))
        agreeing = np.isin(reads, self.model.mates[self.pool.likelihoods[slot] > COUNTED])
        starts, ends = starts[agreeing], (starts + self.model.reads.lengths[reads])[agreeing]
        order, length = np.argsort(starts), self.fragments.core[0]
        last = self.pool.lengths[slot] - 2 * length  # the window has a read's length on each side of the repeat
        reached, starts = np.maximum.accumulate(np.append(length, ends[order])), np.append(starts[order], last + length)
        inner = (reached > length + INNER * length) & (starts < last + length - INNER * length)
        overlap = (reached - starts)[inner].min(initial=length)
        return float((length - overlap) * self.reads_per_base)


def is_measurable(sample: Sample, ploidy: int) -> bool:
    """Whether a sample's repeats can be sized by this model at all."""
    return not (sample.technology.long or sample.amplicon) and ploidy <= 2 and sample.depth >= LEAST_DEPTH


def edit_of(event: Event) -> tuple[int, int, str] | None:
    """An exact change of length as the start and end of what is replaced, and the bases that stand there.

    The end is before the start where a stretch is doubled.
    """
    return as_replacement(event.junctions[0]) if len(event.junctions) == 1 and not event.imprecise else None


class RepeatSolver:
    """For one sample."""

    def __init__(self, evidence: Evidence, genome: Genome, ploidy: int) -> None:
        self._evidence, self._genome, self._ploidy = evidence, genome, ploidy
        self._unplaced = UnplacedPairs(evidence)
        self._rate = FragmentRate.of(evidence, genome)

    def solve(self, repeat: Stretch, seeds: Mapping[Event, float | None]) -> Posterior | None:
        """`seeds` are alleles to start from, each with its frequency if a catalogue has it.

        None for captured targets, in a pile-up, at a gap, and where the sample lacks the whole repeat and its flanks.
        """
        if self._rate.unevenness > MOST_UNEVENNESS:
            return None
        sample, scale = self._evidence.sample, self._local_scale(repeat)
        fragments = repeat_fragments(repeat, self._evidence, self._genome, self._unplaced)
        if fragments is None or (fragments.reference == N).any():
            return None
        # A haploid is scored as two haplotypes that are the same, each with half of the fragments.
        rate = scale.factor * fragments.kept * self._rate.at(fragments.reference) / 2
        model = model_of(fragments, sample, rate, math.hypot(self._rate.unevenness, scale.error))
        overlaps, reference = overlaps_of(model.reads), fragments.reference
        reads_per_base = rate * sample.fragment_bases / sample.read_length * (2 if self._ploidy == 1 else 1)
        model = connected(model, overlaps, _in_reference(model, reference), reads_per_base)
        starts = [(bases, seeds[event]) for event in seeds if (bases := self._applied(event, fragments)) is not None]
        known = {len(bases) - len(reference): frequency for bases, frequency in starts if frequency}
        patience = min(PATIENCE + (repeat[1] - repeat[0]) // BASES_A_STEP, MOST_PATIENCE)
        pool = search(model, overlaps, reference, [bases for bases, _ in starts], known, self._ploidy == 1, patience)
        posterior = Posterior(fragments, model, pool, reads_per_base)
        return posterior if posterior.explained.sum() >= LEAST_EXPLAINED else None

    def _applied(self, event: Event, fragments: RepeatFragments) -> Bytes | None:
        """The window with an allele in it."""
        if (edit := edit_of(event)) is None:
            return None
        start, end = (self._genome.linear(event.contig, pos) - fragments.origin for pos in edit[:2])
        if min(start, end) < 0 or max(start, end) > len(fragments.reference):
            return None
        return np.concatenate([fragments.reference[:start], encode(edit[2]), fragments.reference[end:]])

    def _local_scale(self, repeat: Stretch) -> _Scale:
        """Depth beside the repeat over the sample's, as on a single X. Where the flanks disagree, it is a guess."""
        gap, counts, expected = MARGIN + self._evidence.sample.fragment_length // 2, [], []
        spans = self._evidence.spans(repeat[0] - 2 * gap - FLANK, repeat[1] + gap + FLANK)
        middles = spans["position"] + spans["length"] // 2
        for start in (repeat[0] - gap - FLANK, repeat[1] + gap):
            codes = self._genome.codes(start, start + FLANK)
            counts.append(int(np.count_nonzero((middles >= start) & (middles < start + FLANK))))
            expected.append(self._rate.at(codes) * int(np.count_nonzero(codes != N)))

        def agrees(count: float, mean: float) -> bool:
            return abs(count - mean) <= FLANK_DEVIATIONS * math.sqrt(mean + (self._rate.unevenness * mean) ** 2)

        if any(agrees(*flank) and flank[1] > 0 for flank in zip(counts, expected, strict=True)):
            return _Scale(1.0, 0.0)
        factor = max(sum(counts), 1) / max(sum(expected), 1)
        level = agrees(counts[0], factor * expected[0]) and factor * self._evidence.sample.depth >= LEAST_DEPTH
        return _Scale(factor, sum(counts) ** -0.5) if level else _Scale(1.0, MOST_UNEVENNESS)


@dataclass(frozen=True)
class _Scale:
    factor: float
    error: float  # relative


def _in_reference(model: Model, reference: Bytes) -> Flags:
    found = model.reads.lengths == 0
    found[placements(model, reference)[0]] = True
    return found
