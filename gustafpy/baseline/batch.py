"""The baseline of each captured sample, from the others.

1. Each sample's depth and GC bias are divided out, and its sex is inferred.
2. Its references are weighted by how they resemble it, and it is segmented against them.
3. Wherever some sample seems changed, all samples' copies are found together, and the baselines are made again from
   depth for each copy. So carriers do not hide each other.
4. The noise of each sample and of each target is measured.

The bins on target and those off target go through these steps apart, since their share varies between samples.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gustafpy.baseline import noise
from gustafpy.baseline.bias import covariates, fitted_bias, probes_among
from gustafpy.baseline.copies import Depths, pieces, whole_copies
from gustafpy.baseline.resemblance import Resemblance
from gustafpy.baseline.sexes import copies_of, overall_depth
from gustafpy.depth.captured import FEWEST_EXPECTED, Fit, Level, TargetBins
from gustafpy.depth.targets import Layout, Reals
from gustafpy.genome.chromosomes import pseudoautosomal, sex_chromosome
from gustafpy.runtime.jit import Flags, Ints
from gustafpy.settings import DIPLOID

FEWEST_BINS = 8  # on the autosomes, from which a sample's depth and noise can be measured
FEWEST_REFERENCES = 2  # with one, nothing tells which of the two samples has a change
FEWEST_ALIKE = 3  # references of a sample's own sex, from which its sex chromosomes are compared with theirs alone
MOST_NOISE = 0.25  # of a target, beyond chance. With more, the loss of one copy is within two deviations
MOST_CHANGES = 10, 0.02  # a sample's number of changes, and their share of the targets, beyond which they are bias
LEAST_MEAN = 3.0  # fragments, in a bin from which bias or noise is measured
SURE_RUN = 3  # bins; a shorter change may be noise, and counts as such when noise is measured

TOO_FEW_SAMPLES = "too few other samples were captured alike"
TOO_FEW_READS = "too few of its targets have reads"
UNLIKE = "it resembles none of the other samples"


class _Expectation(NamedTuple):
    means: Reals
    dispersion: Reals
    of_targets: float  # the dispersion that all of them have


class Batch:
    def __init__(self, layout: Layout, counts: Reals, references: Flags, ploidy: int = DIPLOID) -> None:
        """`counts` are by sample and bin. Only the `references` serve as others' baselines."""
        self.layout, self.counts, self.ploidy = layout, counts, ploidy
        self._terms, self._sex_bins = covariates(layout), dict(_sex_bins(layout)) if ploidy == DIPLOID else {}
        self._autosomal = np.ones(len(layout), bool)
        for bins in self._sex_bins.values():
            self._autosomal[bins] = False
        self._rates, self._kinds = np.zeros_like(counts), list[_Kind]()
        self._changes: list[list[Level]] = [[] for _ in counts]
        self.faults: dict[int, str] = {}
        self._normalise(references)
        self.references = references & [number not in self.faults for number in range(len(counts))]
        self._measured = {contig: self._sex_copies(contig) for contig in self._sex_bins if self._kinds}
        self.copies = np.array([self.usual(number) for number in range(len(counts))], np.float32)
        self._weights: list[list[tuple[Flags | Ints, Reals]]] = []
        self._dispersions = np.zeros(len(counts))
        self._look_alone()
        self._find_copies()
        self._squares, self._samples = np.zeros(len(layout)), np.zeros(len(layout))
        for number in np.flatnonzero(self.references).tolist():
            squares, seen = self._squared_residuals(number, self._expectation(number))
            self._squares += squares
            self._samples += seen
        self._beliefs = np.full(len(layout), noise.ALIKE_TARGETS)
        for kind in self._kinds:
            self._beliefs[kind.bins] = noise.prior_weight(self._squares[kind.probes], self._samples[kind.probes])

    def usual(self, number: int) -> Reals:
        """A sample's copies of each bin, if it has no variant."""
        copies = np.full(len(self.layout), self.ploidy, np.float32)
        for contig, measured in self._measured.items():
            copies[self._sex_bins[contig]] = _whole(contig, measured[number])
        return copies

    def fit(self, number: int) -> TargetBins:
        counts, others = self.counts[number], int(self.references.sum() - self.references[number])
        depths = {contig: _depth(contig, measured[number]) for contig, measured in self._measured.items()}
        scales = {contig: float(_whole(contig, own[number])) / DIPLOID for contig, own in self._measured.items()}
        fit = Fit(others, self.faults.get(number), depths=depths, scales=scales)
        if fit.fault:
            nothing = np.zeros_like(counts)
            return TargetBins(self.layout, counts, nothing, nothing, fit)
        means, dispersion, of_targets = expectation = self._expectation(number)
        squares, seen = self._squared_residuals(number, expectation) if self.references[number] else (0, 0)
        scale = (self._beliefs + self._squares - squares) / (self._beliefs + self._samples - seen)
        chance = 1 / np.maximum(means, FEWEST_EXPECTED)
        dispersion = np.maximum(scale * (chance + dispersion) - chance, dispersion / 2).astype(np.float32)
        plain = np.flatnonzero((self._levels(number) == 1) & (means >= LEAST_MEAN) & self.layout.on_target)
        outliers = noise.outlier_share(counts[plain], means[plain], dispersion[plain])
        standard = noise.residuals(counts, means) / np.sqrt(1 + dispersion * means)
        drift = noise.drift(standard[(self._levels(number) == 1) & (means > 0)])
        fit = replace(fit, noise=round(of_targets**0.5, 3), outliers=outliers, drift=drift)
        return TargetBins(self.layout, counts, means, dispersion, fit)

    def _normalise(self, references: Flags) -> None:
        """Rates are counts as a sample of the usual depth and bias would have them."""
        for on_target in (True, False):
            bins = self.layout.on_target == on_target
            totals = self.counts @ (bins & self._autosomal).astype(np.float32)
            sizes = np.maximum(totals / max(np.median(totals), 1), 1e-9)
            profile = _medians(self.counts, sizes, references if references.any() else ~references)
            if len(probes := probes_among(bins & self._autosomal & (profile >= FEWEST_EXPECTED))) < FEWEST_BINS:
                if on_target:
                    self.faults = dict.fromkeys(range(len(totals)), TOO_FEW_READS)
                    return
                continue
            terms, shown = self._terms[bins], np.ones(len(totals), bool)
            for number, counts in enumerate(self.counts):
                if np.count_nonzero(counts[probes] >= (LEAST_MEAN if on_target else 1)) < max(
                    len(probes) / 4, FEWEST_BINS
                ):
                    shown[number] = False
                    self.faults |= {number: TOO_FEW_READS} if on_target else {}
                    continue
                bias = np.exp(terms @ fitted_bias(counts[probes], profile[probes], self._terms[probes]))
                self._rates[number, bins] = counts[bins] / bias
                sizes[number] = counts[probes].sum() / self._rates[number, probes].sum()
            resemblance = Resemblance(self._rates[:, probes], profile[probes])
            self._kinds.append(_Kind(bins, probes, sizes.astype(np.float32), shown, resemblance))

    def _sex_copies(self, contig: str) -> Reals:
        bins, layout = self._sex_bins[contig], self.layout
        shown = np.logical_and.reduce([kind.shown for kind in self._kinds[:1]])
        found = []
        for kind in self._kinds:
            if len(own := bins[kind.bins[bins]]) and kind.shown.any():
                # Off target, counts go with a bin's width. A short target is captured about as well as a longer one.
                widths = np.where(layout.on_target, 1, layout.ends - layout.starts)
                depths = (self._rates[:, each][kind.shown].mean(axis=0) / widths[each] for each in (own, kind.probes))
                found.append((overall_depth(*depths), own))
        copies = np.full(len(shown), float(DIPLOID))
        if found:
            overall = min((each for each, _ in found), key=lambda each: each.error)
            rates = self._rates[:, found[0][1]][shown]
            copies[shown] = copies_of(rates, overall, sex_chromosome(contig) in ("X", "Z"))
        return copies

    def _look_alone(self) -> None:
        """Segment each sample as if all others had the usual copies, and set aside those that fit no baseline."""
        self._choose_references()
        for number in (number for number in range(len(self.counts)) if number not in self.faults):
            means, dispersion, self._dispersions[number] = self._expectation(number, with_steps=True)
            bins = TargetBins(self.layout, self.counts[number], means, dispersion)
            if self._dispersions[number] <= MOST_NOISE**2:
                self._changes[number] = [each for each in bins.levels() if each.level != 1]
            most = max(MOST_CHANGES[0], MOST_CHANGES[1] * self.layout.on_target.sum())
            if self._dispersions[number] > MOST_NOISE**2 or len(self._changes[number]) > most:
                self.faults[number] = UNLIKE
        self.references[list(self.faults)] = False
        self._choose_references()

    def _choose_references(self) -> None:
        self._weights = []
        for number in range(len(self.counts)):
            others = self.references & (np.arange(len(self.counts)) != number)
            if others.sum() < FEWEST_REFERENCES:
                self.faults.setdefault(number, TOO_FEW_SAMPLES)
            self._weights.append([] if number in self.faults else list(self._references_of(number, others)))

    def _references_of(self, number: int, others: Flags) -> Iterator[tuple[Flags | Ints, Reals]]:
        """Some bins, and the samples' weights there. Later entries hold over earlier ones."""
        for kind in self._kinds:
            usable = others & kind.shown & kind.shown[number]
            yield kind.bins, kind.resemblance.weights(number, usable)
            for contig, measured in self._measured.items():
                alike = usable & (_whole(contig, measured) == _whole(contig, measured[number]))
                bins = self._sex_bins[contig]
                if FEWEST_ALIKE <= alike.sum() < usable.sum():
                    yield bins[kind.bins[bins]], kind.resemblance.weights(number, alike)

    def _find_copies(self) -> None:
        numbers = np.flatnonzero(self.references & [bool(each) for each in self._weights])
        if not len(numbers):
            return
        weights = np.array([self._weights[number][0][1][numbers] for number in numbers], np.float64)
        spans = [(each.bins[0], each.bins[-1] + 1) for number in numbers for each in self._changes[number]]
        alone = np.array([np.rint(self._levels(int(number), 1) * self.copies[number]) for number in numbers], np.uint8)
        for piece in pieces(spans):
            counts, rates = (each[numbers, piece].sum(axis=1, dtype=np.float64) for each in (self.counts, self._rates))
            sizes = np.where(rates > 0, counts / np.maximum(rates, 1e-9), self._kinds[0].sizes[numbers])
            dispersion = self._dispersions[numbers] / np.sqrt(piece.stop - piece.start)
            depths = Depths(counts, sizes, self.copies[numbers, piece.start].astype(np.float64), dispersion)
            found = whole_copies(depths, weights, alone[:, piece.start].astype(np.float64))
            self.copies[numbers, piece] = found[:, None]
        self._rates *= self.copies > 0

    def _levels(self, number: int, shortest: int = SURE_RUN) -> Reals:
        """By bin, where the sample alone has shown a change."""
        levels = np.ones(len(self.layout), np.float32)
        for bins, level in self._changes[number]:
            if len(bins) >= shortest:
                levels[bins[0] : bins[-1] + 1] = level
        return levels

    def _expectation(self, number: int, with_steps: bool = False) -> _Expectation:
        """From the references' depth for each copy."""
        counts, usual = self.counts[number], self.usual(number)
        means, borrowed, dispersion = np.zeros((3, len(counts)), np.float32)
        sizes = self._kinds[0].sizes
        for bins, weights in self._weights[number]:
            sizes = next(kind.sizes for kind in self._kinds if kind.bins[bins].all())
            columns = slice(None) if bins.dtype == bool else bins
            chosen = bins if bins.dtype == bool else slice(None)
            weights = weights.astype(np.float32)
            rates = (weights @ self._rates[:, columns])[chosen]
            copies, variances = (np.array([weights, weights**2 / sizes]) @ self.copies[:, columns])[:, chosen]
            copies = np.maximum(copies, 1e-12)
            means[bins] = usual[bins] * rates / copies
            borrowed[bins] = usual[bins] * sizes[number] * variances / copies / copies
        levels = np.where(self.copies[number] == usual, self._levels(number), 0)
        found = []
        for kind in self._kinds:
            probes = kind.probes[(means[kind.probes] > 0) & (levels[kind.probes] == 1)]
            if len(probes) < FEWEST_BINS / 2:
                probes = kind.probes[means[kind.probes] > 0]
            if not len(probes):
                means[kind.bins] = 0
                continue
            means[kind.bins] *= np.exp(self._terms @ fitted_bias(counts[probes], means[probes], self._terms[probes]))[
                kind.bins
            ]
            own = noise.fitted_noise(counts[probes], means[probes], borrowed[probes], with_steps)
            dispersion[kind.bins] = (own.dispersion + (own.repeats + borrowed) / np.maximum(means, FEWEST_EXPECTED))[
                kind.bins
            ]
            found.append(own.dispersion)
        means[means < FEWEST_EXPECTED] = 0
        return _Expectation(means, dispersion, found[0] if found else np.inf)

    def _squared_residuals(self, number: int, expectation: _Expectation) -> tuple[Reals, Flags]:
        """At the sample's own copies; and which bins have any."""
        copies, usual = self.copies[number], self.usual(number)
        means = expectation.means * copies / np.maximum(usual, 1)
        seen = (means >= FEWEST_EXPECTED) & ((self._levels(number) == 1) | (copies != usual))
        squares = noise.residuals(self.counts[number], means) ** 2 / (1 + expectation.dispersion * means)
        return np.minimum(squares, noise.LARGEST_SQUARE) * seen, seen


class _Kind(NamedTuple):
    """The bins on target, or those off target."""

    bins: Flags
    probes: Ints  # those from which a sample's bias and noise are measured
    sizes: Reals  # by sample: its depth over the usual
    shown: Flags  # by sample: whether it has reads there
    resemblance: Resemblance


def _sex_bins(layout: Layout) -> Iterator[tuple[str, Ints]]:
    for contig, bins in layout.contigs.items():
        if sex_chromosome(contig):
            shared = [layout.touching(region) for region in pseudoautosomal(layout.genome, contig)]
            if len(own := np.setdiff1d(np.arange(bins.start, bins.stop), np.concatenate([[-1], *shared]))):
                yield contig, own


def _whole(contig: str, measured: Reals) -> Reals:
    """No one lacks an X. A sample that seems to has lost the few genes that were captured."""
    return np.rint(measured).clip(*((1, DIPLOID) if sex_chromosome(contig) in ("X", "Z") else (0, 1)))


def _depth(contig: str, measured: Reals) -> float:
    return round(float(max(measured, _whole(contig, measured))) / DIPLOID, 2)


def _medians(counts: Reals, sizes: Reals, rows: Flags) -> Reals:
    """Of each bin, a few at a time, so that the counts are not copied whole."""
    parts = np.array_split(counts, counts.size // (1 << 22) + 1, axis=1)
    return np.concatenate([np.median(part[rows] / sizes[rows, None], axis=0) for part in parts])
