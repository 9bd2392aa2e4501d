"""From a repeat of the reference and one sample's evidence to a pool of haplotypes that fit it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gustafpy.depth.model import DepthModel, DepthRatio
from gustafpy.dna import N, encode
from gustafpy.evidence.unplaced import UnplacedPairs
from gustafpy.genome.intervals import Stretch
from gustafpy.model import Event, Region
from gustafpy.repeats.connected import connected
from gustafpy.repeats.fragments import MARGIN, RepeatFragments, repeat_fragments
from gustafpy.repeats.known import Known
from gustafpy.repeats.likelihood import ANCHORS, COUNTED, Model, model_of, placements
from gustafpy.repeats.proposals import Overlaps, overlaps_of
from gustafpy.repeats.search import Pool, search
from gustafpy.repeats.spellings import Spelling, spelling_of
from gustafpy.repeats.stutter import stutter_of
from gustafpy.runtime.jit import Bytes, Flags, Floats, Ints

FLANK = 1000  # bases on each side, whose fragments show whether depth here is the sample's
FLANK_DEVIATIONS = 3.0  # by which their number may differ from what is expected
IN_REPEAT = 0.03  # the unevenness that reads which are lost or gained in a repeat itself add, however even the library
MOST_UNEVENNESS = 0.45  # coverage by capture is more uneven than this, and says nothing of a length
USUAL_GC, GC_STEP = 42, 18  # percent; a library's bias is measured between the first and their sum
GC_ERROR = 0.2  # share of that bias by which the rate there may be off. It grows as the square toward both extremes
NEAR_MISS = 0.003  # the likelihood of a read that fits only in part, in a library without errors
UNMENDED = 0.1  # and what a read's slips and indels add to it: the share that escape correction, and are of one kind
LEAST_DEPTH = 8  # below this, too many true k-mers are in one read only
LEAST_EXPLAINED = 3  # fragments
INNER = 2 / 3  # of a read's length; reads that reach less far into a repeat are mostly anchors
PATIENCE = 40  # steps of the search without progress, and one more for every so many bases of the repeat:
BASES_A_STEP = 2
MOST_PATIENCE = 500  # a step costs more in a longer repeat, so without a bound its time would grow as the square


@dataclass(frozen=True)
class RepeatReads:
    """One sample's fragments at one repeat, ready to be placed on any haplotype."""

    repeat: Stretch
    fragments: RepeatFragments
    model: Model
    overlaps: Overlaps
    reads_per_base: float  # that start on one haplotype

    def spelled(self, spelling: Spelling) -> Bytes | None:
        """The window with a change in it; None if that reaches beyond."""
        start, end, reference = spelling.start, spelling.end, self.fragments.reference
        start, end = start - self.fragments.origin, end - self.fragments.origin
        if min(start, end) < 0 or max(start, end) > len(reference):
            return None
        return np.concatenate([reference[:start], encode(spelling.bases), reference[end:]])

    def unplaced_share(self, haplotypes: list[Bytes]) -> float:
        """Of the reads, which lie on none of these. Errors and chimeras were trimmed off."""
        placed = np.concatenate([placements(self.model, haplotype)[0] for haplotype in haplotypes])
        reads = self.model.mates[self.model.mates >= ANCHORS]
        return float(np.count_nonzero(~np.isin(reads, placed)) / max(len(reads), 1))

    def widest_step(self, haplotype: Bytes, likelihoods: Floats) -> float:
        """From one read's start to the next along a haplotype's repeat, in mean steps.

        `likelihoods` are the fragments' on it. Only reads whose mates agree count, so a false join is a wide step.
        """
        reads, starts = placements(self.model, haplotype)
        agreeing = np.isin(reads, self.model.mates[likelihoods > COUNTED])
        starts, ends = starts[agreeing], (starts + self.model.reads.lengths[reads])[agreeing]
        order, length = np.argsort(starts), self.fragments.core[0]
        last = len(haplotype) - 2 * length  # the window has a read's length on each side of the repeat
        reached, starts = np.maximum.accumulate(np.append(length, ends[order])), np.append(starts[order], last + length)
        inner = (reached > length + INNER * length) & (starts < last + length - INNER * length)
        overlap = (reached - starts)[inner].min(initial=length)
        return float((length - overlap) * self.reads_per_base)


class Solution(NamedTuple):
    """Haplotypes are named by their slots in the pool."""

    reads: RepeatReads
    pool: Pool
    known: Known

    @property
    def gains(self) -> Ints:
        """By slot: bases more than the reference has."""
        return self.pool.lengths - self.reads.model.reference_length

    @property
    def best(self) -> tuple[int, int]:
        return divmod(int(self.pool.scores.argmax()), len(self.pool.scores))

    @property
    def explained(self) -> Flags:
        """The fragments that the best pair of haplotypes accounts for."""
        return self.pool.likelihoods[list(self.best)].mean(axis=0) > COUNTED


def is_measurable(depth: DepthModel, ploidy: int) -> bool:
    """Whether a sample's repeats can be sized by exact placements and their number."""
    sample = depth.evidence.sample
    even = not sample.amplicon and depth.unevenness <= MOST_UNEVENNESS
    return even and not sample.technology.long and ploidy <= 2 and sample.depth >= LEAST_DEPTH


class RepeatSolver:
    """For one sample that `is_measurable`."""

    def __init__(self, depth: DepthModel, ploidy: int) -> None:
        self._depth, self._ploidy = depth, ploidy
        self._evidence, self._genome = depth.evidence, depth.genome
        self._unplaced, sample = UnplacedPairs(depth.evidence), depth.evidence.sample
        errors = stutter_of(depth.evidence, depth.genome) + sample.error_rates[1].mean() * sample.read_length
        self._near_miss = NEAR_MISS + UNMENDED * errors
        self._gc_bias = abs(math.log(depth.by_gc[USUAL_GC + GC_STEP] / depth.by_gc[USUAL_GC]))

    def reads_at(self, repeat: Stretch) -> RepeatReads | None:
        """None in a pile-up, and at a gap."""
        sample, depth = self._evidence.sample, self._depth
        if self._is_swamped(repeat):
            return None
        own = depth.rate(self._genome.codes(*repeat)) * sample.fragment_bases
        fragments = repeat_fragments(repeat, self._evidence, self._genome, self._unplaced, own)
        if fragments is None or (fragments.reference == N).any():
            return None
        # A haploid is scored as two haplotypes that are the same, each with half of the fragments.
        scale = self._local_depth(repeat)
        rate = scale.ratio * fragments.kept * depth.concordant * depth.rate(fragments.reference) / 2
        unevenness = math.hypot(depth.unevenness, IN_REPEAT, scale.error, self._gc_error(repeat))
        model = model_of(fragments, sample, rate, unevenness, self._near_miss)
        overlaps = overlaps_of(model.reads)
        reads_per_base = rate * sample.fragment_bases / sample.read_length * (2 if self._ploidy == 1 else 1)
        model = connected(model, overlaps, _in_reference(model, fragments.reference), reads_per_base)
        return RepeatReads(repeat, fragments, model, overlaps, reads_per_base)

    def search(
        self, reads: RepeatReads, seeds: Mapping[Event, float | None], haplotypes: Mapping[str, float] | None = None
    ) -> Solution | None:
        """`seeds` are alleles to start from, each with its frequency if a catalogue has it. `haplotypes` are the whole
        ones that it has for the window, with theirs.

        None where the sample lacks the whole repeat and its flanks.
        """
        reference, (low, high) = reads.fragments.reference, reads.repeat
        spellings = ((spelling_of(event, self._genome), frequency) for event, frequency in seeds.items())
        starts = [(bases, share) for each, share in spellings if each and (bases := reads.spelled(each)) is not None]
        known = Known.of(reference, starts, haplotypes or {})
        patience, haploid = min(PATIENCE + (high - low) // BASES_A_STEP, MOST_PATIENCE), self._ploidy == 1
        pool = search(reads.model, reads.overlaps, known, haploid, patience)
        found = Solution(reads, pool, known)
        return found if found.explained.sum() >= LEAST_EXPLAINED else None

    def _is_swamped(self, repeat: Stretch) -> bool:
        """Whether each flank has more discordant fragments than it should have of any kind, as in a satellite."""
        sample = self._evidence.sample
        gap, usual = sample.longest_fragment, FLANK * sample.depth / sample.fragment_bases
        starts = repeat[0] - gap - FLANK, repeat[1] + gap
        return all(len(self._evidence.discordant_rows(start, start + FLANK)) > usual for start in starts)

    def _gc_error(self, repeat: Stretch) -> float:
        """How far a biased library's rate may be from the fitted one. Few bins have a repeat's extreme GC content."""
        percent = 100 * np.isin(self._genome.codes(*repeat), encode("CG")).mean()
        return min(GC_ERROR * self._gc_bias * float((percent - USUAL_GC) / GC_STEP) ** 2, MOST_UNEVENNESS)

    def _local_depth(self, repeat: Stretch) -> DepthRatio:
        """Depth beside the repeat over the autosomes', as on a single X. Where the flanks disagree, it is a guess."""
        contig, start = place = self._genome.locate(repeat[0])
        end, usual = start + repeat[1] - repeat[0], self._depth.scale(place) or 1.0
        gap, flanks = MARGIN + self._evidence.sample.fragment_length // 2, []
        for low in (start - gap - FLANK, end + gap):
            if flank := self._depth.ratio(Region(contig, max(low, 0), min(low + FLANK, self._genome.lengths[contig]))):
                if abs(flank.ratio - 1) <= FLANK_DEVIATIONS * flank.error:
                    return DepthRatio(usual, 0.0)
                flanks.append(flank)
        if len(flanks) == 2:
            level, error = (flanks[0].ratio + flanks[1].ratio) / 2, flanks[0].error
            agree = abs(flanks[0].ratio - level) <= FLANK_DEVIATIONS * error * math.sqrt(level)
            if agree and usual * level * self._evidence.sample.depth >= LEAST_DEPTH:
                return DepthRatio(usual * level, error / math.sqrt(2 * level))
        return DepthRatio(usual, MOST_UNEVENNESS)


def _in_reference(model: Model, reference: Bytes) -> Flags:
    found = model.reads.lengths == 0
    found[placements(model, reference)[0]] = True
    return found
