"""How many fragments a sample should have in a stretch, how much that varies, and how many it has.

Everyone who needs depth asks this model: the segments of the genome, the haplotypes that lose or gain a stretch, and
the search of a tandem repeat. `depth/fitting.py` fits it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gustafpy.depth.bins import BIN, bins_within
from gustafpy.depth.captured import NOTABLE, TargetBins
from gustafpy.depth.homologues import GERMLINE, Homologues, germline_runs
from gustafpy.depth.segmentation import Run, log_likelihoods, segmented
from gustafpy.dna import N
from gustafpy.evidence.coverage import mean_depth
from gustafpy.evidence.file import Evidence
from gustafpy.genome import Genome
from gustafpy.genome.chromosomes import pseudoautosomal
from gustafpy.model import Locus, Region
from gustafpy.runtime.jit import Bytes, Flags, Floats, Ints
from gustafpy.settings import DIPLOID
from gustafpy.snps.balance import Balance, windows_of

SYSTEMATIC = 0.03  # the error of a ratio that no number of fragments removes
LOCAL_BIAS = 16  # bins over which that holds. Over more it averages out, down to the waves of the library
FEWEST_BINS = 100  # a smaller genome has no usual depth that a change could stand out from
PROBES = 8  # a stretch is measured base by base in at most so many bins; a longer one by its bins' counts
FLANK = 2 * BIN, 50_000  # the least and the most bases on each side that a stretch is compared with
USUAL = 0.25  # a ratio that is this near to 1, or to 0, is nearer to it than to a diploid's next number of copies
SUREST = 0.125  # of the usual depth, the largest error with which copies are counted: a quarter of a diploid's step
VAGUEST = 0.25  # and with which targets can deny a change: half of that step
LAYER_ERROR = 0.1  # of an assembly's depth, which varies with its gaps and overlaps, and not by chance
SHALLOWEST = 5.0  # chance alone gives a few times a depth below this
BESIDE = 200  # bases over which the depth at a breakpoint is measured


class Segment(NamedTuple):
    region: Region
    level: float  # depth, over what is usual for the place
    uncertainty: int  # of either end
    homologues: Homologues | None = None  # where SNPs were part of the fit


class DepthRatio(NamedTuple):
    ratio: float
    error: float  # standard, if the ratio were 1

    def over(self, other: DepthRatio) -> DepthRatio:
        return DepthRatio(self.ratio / other.ratio, math.hypot(self.error, other.error) / min(other.ratio, 1) ** 0.5)


@dataclass(frozen=True)
class Bins:
    """The counts of a sample that covers the whole genome evenly."""

    counts: Floats  # of fragments, in each bin
    expected: Floats  # from the usual copies of the place; 0 where depth says nothing
    autosomal: Floats  # the same from the autosomes' copies


@dataclass(frozen=True)
class DepthModel:
    evidence: Evidence
    genome: Genome
    by_gc: Floats  # fragments for each base from the autosomes' copies, by the percentage of G and C
    unevenness: float  # the coefficient of variation of a bin, beyond GC content and chance
    concordant: float = 1.0  # the share of fragments that agree with the reference
    drift: float = 1.0  # the variance of neighbouring bins' sum, over that of independent ones
    bins: Bins | None = None  # None where coverage is by capture, amplicon or slice
    scales: dict[str, float] = field(default_factory=dict)  # of contigs whose usual copies are not the autosomes'
    depths: dict[str, float] = field(default_factory=dict)  # of chromosomes, over that of the autosomes
    targets: TargetBins | None = None  # of captured reads, with what other samples show there
    balance: Balance | None = None  # of its SNPs
    waves: float = SYSTEMATIC  # the error of the ratio of a long stretch that has about the usual depth

    @property
    def by_targets(self) -> TargetBins | None:
        """The bins of a captured sample, if it has a baseline."""
        return self.targets if self.targets and not self.targets.fit.fault else None

    @property
    def shows_steps(self) -> bool:
        """Whether depth alone can show a gain or a loss. A gap in an assembly is no loss."""
        return self.bins is not None and not self.evidence.sample.is_assembly

    def rate(self, codes: Bytes) -> float:
        """Fragments for each base of a sequence with this GC content, from the autosomes' copies."""
        strong = np.count_nonzero((codes == 1) | (codes == 2))
        return float(self.by_gc[round(100 * strong / max(len(codes), 1))])

    def scale(self, place: Locus) -> float:
        """The usual depth of a place over the autosomes', as it is on a single X or on a plasmid."""
        shared = any(start <= place.pos < end for _, start, end in pseudoautosomal(self.genome, place.contig))
        return 1.0 if shared else self.scales.get(place.contig, 1.0)

    def usual_copies(self, contig: str) -> int:
        """Of a diploid sample, outside any pseudoautosomal region."""
        return round(DIPLOID * self.scales.get(contig, 1.0))

    def ratio(self, region: Region) -> DepthRatio | None:
        """Depth over what the usual copies would give. None where most of the stretch cannot be measured."""
        if self.by_targets:
            return _by_targets(region, self.by_targets)
        if self.evidence.sample.amplicon:
            return None
        long = region.end - region.start >= PROBES * BIN
        found = self._by_bins(region, self.bins) if self.bins and long else self._by_probes(region)
        return found._replace(error=LAYER_ERROR) if found and self.evidence.sample.is_assembly else found

    def bias(self, region: Region) -> DepthRatio | None:
        """A normal's ratio, by which its tumour's is divided. What is systematic in it is what that cancels."""
        if self.bins and self.shows_steps and region.end - region.start >= PROBES * BIN:
            return self._by_bins(region, self.bins, by_chance=True)
        return self.ratio(region)

    def beside(self, region: Region) -> DepthRatio | None:
        """The same for the two flanks of a stretch, together. One of which the sample has no copy counts only alone."""
        contig, start, end = region
        width = min(max(end - start, FLANK[0]), FLANK[1])
        flanks = (max(start - width, 0), start), (end, min(end + width, self.genome.lengths[contig]))
        found = [each for flank in flanks if (each := self.ratio(Region(contig, *flank)))]
        if not (found := [each for each in found if each.ratio >= USUAL] or found):
            return None
        ratios, weights = np.array([(ratio, error**-2) for ratio, error in found]).T
        return DepthRatio(float(ratios @ weights / weights.sum()), float(weights.sum() ** -0.5))

    def copies(self, region: Region, however_vague: bool = False) -> float | None:
        """Depth over that of the autosomes, where the bins can count copies."""
        if self.by_targets:
            found = _by_targets(region, self.by_targets)
            return found and round(found.ratio * self.scale(Locus(region.contig, region.start)), 2)
        if self.bins is None or (found := self._by_bins(region, self.bins)) is None:
            return None
        if found.error > SUREST and not (however_vague or self.evidence.sample.is_assembly):
            return None
        bins = bins_within(self.genome, *region)
        usable = self.bins.expected[bins] > 0
        return round(float(self.bins.counts[bins][usable].sum() / self.bins.autosomal[bins][usable].sum()), 2)

    def pile_up(self, place: Locus) -> float:
        """The depth beside a place over the sample's; or over its contig's, since a plasmid is deep all over."""
        position, usual = self.genome.linear(*place), max(self.evidence.sample.depth, SHALLOWEST)
        depth = max(mean_depth(self.evidence, start, start + BESIDE) for start in (position - BESIDE, position))
        if depth > 2 * usual:
            along = np.linspace(0, self.genome.lengths[place.contig], PROBES + 1)[1:-1].astype(np.int64)
            places = (along + position - place.pos).tolist()
            usual = max(usual, float(np.median([mean_depth(self.evidence, at, at + 1) for at in places])))
        return depth / usual

    def segments(self, without: Flags | None = None) -> Iterator[Segment]:
        """They cover each contig that can be measured. `without` marks more bins to pass over."""
        if targets := self.by_targets:
            yield from (Segment(targets.layout.region(own[0], own[-1]), level, 0) for own, level in targets.levels())
        if self.bins is None:
            return
        counts, expected = self.bins.counts, self.bins.expected
        for contig in self.genome.names:
            bins = bins_within(self.genome, contig)
            usable = (expected[bins] > 0) & (True if without is None else ~without[bins])
            if not len(which := np.flatnonzero(usable) + bins.start):
                continue
            if self.balance and self.usual_copies(contig) == DIPLOID:
                windows, noise = windows_of(which * BIN + BIN // 2, self.genome), (self.unevenness, self.drift)
                runs = germline_runs(counts[which], expected[which], noise, self.balance, windows)
                for run, segment in zip(runs, placed(runs, which, self.genome, contig), strict=True):
                    yield segment._replace(homologues=GERMLINE[run.state])
            else:
                runs = segmented(log_likelihoods(counts[which], expected[which], self.unevenness) / self.drift)
                yield from placed(runs, which, self.genome, contig)

    def _by_bins(self, region: Region, counted: Bins, by_chance: bool = False) -> DepthRatio | None:
        bins = bins_within(self.genome, *region)
        usable = counted.expected[bins] > 0
        if not usable.any() or (usable.mean() < 0.5 and usable.sum() < FEWEST_BINS):
            return None
        expected = float(counted.expected[bins].sum())
        ratio = float(counted.counts[bins][usable].sum()) / expected
        # Depth does not follow the copies exactly, so the loss or gain of a whole one has all of the systematic error.
        share = min(LOCAL_BIAS / usable.sum(), 1) if abs(ratio - 1) < USUAL else 1
        systematic = self.waves**2 + share * max(SYSTEMATIC**2 - self.waves**2, 0)
        variance = self.drift * (1 / expected + self.unevenness**2 / usable.sum()) + (0 if by_chance else systematic)
        return DepthRatio(ratio, float(variance**0.5))

    def _by_probes(self, region: Region) -> DepthRatio | None:
        """The median over probes, of which one may hold a repeat."""
        sample, size = self.evidence.sample, region.end - region.start
        width, first = size if size < 2 * BIN else BIN, self.genome.linear(region.contig, region.start)
        count = min(size // width, PROBES) if size > 0 else 0
        bases = sample.fragment_bases * self.scale(Locus(region.contig, region.start))
        probes = [
            (mean_depth(self.evidence, start, start + width), self.rate(codes) * bases)
            for start in np.linspace(first, first + size - width, count).astype(np.int64).tolist()
            if (codes := self.genome.codes(start, start + width)).max() < N
        ]
        seen, expected = np.reshape(probes, (-1, 2)).T
        if not len(seen) or expected.min() <= 0:
            return None
        # The same long reads cover a stretch and its flanks, so they vary as much as reads of a bin's length would.
        fragments = expected.mean() * (1 + len(seen) * width / (2 * min(sample.read_length, BIN)))
        variance = 1 / fragments + self.unevenness**2 / len(seen) + SYSTEMATIC**2
        return DepthRatio(float(np.median(seen / expected)), float(variance**0.5))


def _by_targets(region: Region, targets: TargetBins) -> DepthRatio | None:
    """None where the loss of a copy would not show, unless something greater does.

    The counts are neither normal nor free of outliers. So the error is the one with which a normal curve gives the
    ratio the weight that it has.
    """
    if (found := targets.measure_within(region)) is None:
        return None
    ratio, error, evidence = found
    if error > VAGUEST and evidence < NOTABLE:
        return None
    if abs(ratio - 1) > error and evidence:
        error = abs(ratio - 1) / math.sqrt(2 * evidence)
    return DepthRatio(ratio, max(error, SYSTEMATIC))


def placed(runs: list[Run], bins: Ints, genome: Genome, contig: str) -> Iterator[Segment]:
    """Runs over some of a contig's bins, as segments. A boundary lies midway through the bins that were left out."""
    starts = bins * BIN - genome.linear(contig, 0)
    edges = np.concatenate([[0], (starts[:-1] + BIN + starts[1:]) // 2, [genome.lengths[contig]]]).tolist()
    for start, end, level, doubt, _ in runs:
        cuts = [cut for cut in (start, end) if 0 < cut < len(bins)]
        reach = [(edges[min(cut + doubt, len(bins))] - edges[max(cut - doubt, 0)]) // 2 for cut in cuts]
        yield Segment(Region(contig, edges[start], edges[end]), level, max([BIN, *reach]))
