"""The baseline of each captured sample, from the others.

1. Each sample's references are weighted by how they resemble it, and it is segmented against them.
2. Wherever some sample seems changed, all samples' copies are found together, and the baselines are made again from
   depth for each copy. So carriers do not hide each other.
3. The noise of each sample and of each target is measured.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gustafpy.baseline import noise
from gustafpy.baseline.bias import fitted_bias
from gustafpy.baseline.copies import Depths, have_same_copies, pieces, whole_copies
from gustafpy.baseline.rates import FEWEST_BINS, LEAST_COUNT, Part, Rates
from gustafpy.depth.captured import FEWEST_EXPECTED, WIDTHS, Fault, Fit, Level, TargetBins
from gustafpy.depth.targets import Layout, Reals
from gustafpy.runtime.jit import Flags, Ints
from gustafpy.settings import DIPLOID

FEWEST_REFERENCES = 2  # with one, nothing tells which of the two samples has a change, unless it is a tumour's normal
FEWEST_ALIKE = 3  # references of a sample's own sex, from which its sex chromosomes are compared with theirs alone
EVEN = 0.02  # of the weight, that all like samples share, so that some are left where the nearest have lost a target
EVEN_AT_FIRST = 0.8  # and the same before copies are known, when the nearest may be relatives with the same variant
MOST_NOISE = 0.25  # of a target, beyond chance. With more, the loss of one copy is within two deviations
# Beyond this number, and this share of the targets, a sample's short changes are taken for bias.
MOST_CHANGES = 10, 0.02
WEIGHTY = 0.05  # share of the targets
SHORT = 10  # bins
SURE_RUN = 3  # bins; a shorter change may be noise, and counts as such when noise is measured


class _Mixture(NamedTuple):
    """A sample's references for some bins."""

    part: Part
    weights: Reals  # by sample
    bins: Ints | None = None  # of one sex chromosome; None for all of the part's


class _Expectation(NamedTuple):
    means: Reals  # by bin
    dispersion: Reals
    of_targets: float  # the dispersion that all of them have


class Batch:
    def __init__(
        self, layout: Layout, counts: Reals, references: Flags, ploidy: int = DIPLOID, paired: bool = False
    ) -> None:
        """`counts` are by sample and bin. Only the `references` serve as baselines.

        If the samples are `paired`, the one reference is a normal, and is its own baseline too.
        """
        self.layout, self._counts, self._paired = layout, counts, paired
        self._mixtures: dict[int, list[_Mixture]] = {}
        self._look(references, ploidy, np.zeros(len(layout), bool))
        if (changed := self._weighty_changes()).any():
            self._look(references, ploidy, changed)
        serving = [number for number in self._mixtures if self.references[number] and not paired]
        self._find_copies(serving)
        self._mixtures = self._chosen_references(EVEN)
        self._targets = noise.TargetNoise(len(layout))
        for number in serving:
            self._targets.add(*self._squared_residuals(number, self._expectation(number)))
        for part in self.rates.parts:
            self._targets.moderate(part.bins, part.probes)

    def fit(self, number: int) -> TargetBins:
        counts, others = self._counts[number], int(self.references.sum() - self.references[number])
        depths, scales = self.rates.depths(number), self.rates.scales(number)
        fit = Fit(others, self._faults.get(number), depths=depths, scales=scales, paired=self._paired)
        if fit.fault:
            return TargetBins(self.layout, counts, np.zeros_like(counts), np.zeros_like(counts), fit)
        means, dispersion, of_targets = expectation = self._expectation(number)
        own = self._squared_residuals(number, expectation) if self.references[number] and not self._paired else None
        dispersion = self._targets.dispersion(means, dispersion, own)
        plain = (self._levels(number, SURE_RUN) == 1) & (means >= LEAST_COUNT) & self.layout.on_target
        sides = plain & (counts < means), plain & (counts >= means)
        low, high = (noise.outlier_share(counts[each], means[each], dispersion[each]) for each in sides)
        even = (self._levels(number, WIDTHS[-1]) == 1) & (means > 0) & (self.copies[number] == self.rates.usual(number))
        drift = noise.drift(counts[even], means[even], dispersion[even])
        fit = replace(fit, noise=round(of_targets**0.5, 3), outliers=(low, high), drift=drift)
        return TargetBins(self.layout, counts, means, dispersion, fit)

    def _look(self, references: Flags, ploidy: int, changed: Flags) -> None:
        """Find each sample's changes. The bins that are known to be `changed` have no say in bias or resemblance."""
        samples = range(len(self._counts))
        self.rates = Rates(self.layout, self._counts, references, ploidy, changed)
        self.references = references & self.rates.shown
        self._faults = dict.fromkeys(np.flatnonzero(~self.rates.shown).tolist(), Fault.FEW_READS)
        self.copies = np.array([self.rates.usual(number) for number in samples])
        self._changes: list[list[Level]] = [[] for _ in samples]
        self._dispersions = np.zeros(len(samples))
        self._mixtures = self._chosen_references(EVEN_AT_FIRST)
        for number in self._mixtures:
            self._look_alone(number)
        self.references[list(self._faults)] = False
        self._mixtures = self._chosen_references(EVEN_AT_FIRST)

    def _weighty_changes(self) -> Flags:
        """The bins of those that are large enough to have biased the first look, as one gene is in a small panel."""
        changed, targets = np.zeros(len(self.layout), bool), self.layout.on_target
        for bins, _ in (each for number in np.flatnonzero(self.references) for each in self._changes[number]):
            if targets[bins].sum() >= WEIGHTY * targets.sum():
                changed[max(bins[0] - 1, 0) : bins[-1] + 2] = True
        return changed & (targets[~changed].sum() >= max(targets.sum() / 2, 2 * FEWEST_BINS))

    def _chosen_references(self, even: float) -> dict[int, list[_Mixture]]:
        """For each sample that can have a baseline."""
        numbers, chosen = np.arange(len(self._counts)), {}
        for number in numbers.tolist():
            others = self.references & ((numbers != number) | self._paired)
            if others.sum() < (1 if self._paired else FEWEST_REFERENCES):
                self._faults.setdefault(number, Fault.FEW_SAMPLES)
            if number not in self._faults:
                chosen[number] = list(self._mixtures_of(number, others, even))
        return chosen

    def _mixtures_of(self, number: int, others: Flags, even: float) -> Iterator[_Mixture]:
        """Later ones hold over earlier ones."""
        for part in self.rates.parts:
            usable = others & part.shown & part.shown[number]
            yield _Mixture(part, part.resemblance.weights(number, usable, even))
            for contig, bins in self.rates.sex_bins.items():
                alike = usable & ((sexes := self.rates.sexes(contig)) == sexes[number])
                if FEWEST_ALIKE <= alike.sum() < usable.sum():
                    yield _Mixture(part, part.resemblance.weights(number, alike, even), bins[part.bins[bins]])

    def _look_alone(self, number: int) -> None:
        """Segment a sample as if all others had the usual copies, and set it aside if it fits no baseline."""
        means, dispersion, self._dispersions[number] = self._expectation(number, with_steps=True)
        if not (noisy := self._dispersions[number] > MOST_NOISE**2):
            levels = TargetBins(self.layout, self._counts[number], means, dispersion).levels()
            self._changes[number] = [each for each in levels if each.level != 1]
        short = sum(len(each.bins) < SHORT for each in self._changes[number])
        if noisy or short > max(MOST_CHANGES[0], MOST_CHANGES[1] * self.layout.on_target.sum()):
            self._faults[number] = Fault.UNLIKE

    def _find_copies(self, numbers: list[int]) -> None:
        weights = np.array([self._mixtures[number][0].weights[numbers] for number in numbers], np.float64)
        alone = np.array([np.rint(self._levels(n, 1) * self.copies[n]).astype(np.uint8) for n in numbers])
        stretches: list[slice] = []
        for piece in pieces((each.bins[0], each.bins[-1] + 1) for n in numbers for each in self._changes[n]):
            last = stretches[-1] if stretches and stretches[-1].stop == piece.start else None
            goes_on = last and have_same_copies(self._depths(numbers, last), self._depths(numbers, piece))
            stretches.append(slice(stretches.pop().start, piece.stop) if goes_on else piece)
        for stretch in sorted(stretches, key=lambda each: each.start - each.stop):  # the surest first
            depths, seeming = self._depths(numbers, stretch), np.rint(alone[:, stretch].mean(axis=1))
            contig = self.layout.contigs[self.layout.region(stretch.start, stretch.start).contig]
            beside = [
                self.copies[numbers, n] for n in (stretch.start - 1, stretch.stop) if contig.start <= n < contig.stop
            ]
            self.copies[numbers, stretch] = whole_copies(depths, weights, seeming, beside)[:, None]
        self.rates.values *= self.copies > 0

    def _depths(self, numbers: list[int], bins: slice) -> Depths:
        counts, rates = (each[numbers, bins].sum(axis=1, dtype=float) for each in (self._counts, self.rates.values))
        sizes = np.where(rates > 0, counts / np.maximum(rates, 1e-9), self.rates.parts[0].sizes[numbers])
        usual = self.copies[numbers, bins.start].astype(float)
        return Depths(counts, sizes, usual, self._dispersions[numbers], bins.stop - bins.start)

    def _levels(self, number: int, shortest: int) -> Reals:
        """By bin: those of the changes of at least so many bins that the sample has shown alone."""
        levels = np.ones(len(self.layout), np.float32)
        for bins, level in self._changes[number]:
            if len(bins) >= shortest:
                levels[bins[0] : bins[-1] + 1] = level
        return levels

    def _expectation(self, number: int, with_steps: bool = False) -> _Expectation:
        """With the sample's own bias against its references, and its noise."""
        counts, terms, (means, borrowed) = self._counts[number], self.rates.terms, self._of_references(number)
        unchanged = (self.copies[number] == self.rates.usual(number)) & (self._levels(number, SURE_RUN) == 1)
        dispersion, shared = np.ones_like(means), []
        for part in self.rates.parts:
            if not len(probes := part.probes[means[part.probes] > 0]):
                means[part.bins] = 0
                shared.append(np.inf)
                continue
            probes = probes[unchanged[probes]] if unchanged[probes].sum() >= FEWEST_BINS / 2 else probes
            bias = np.exp(terms @ fitted_bias(counts[probes], means[probes], terms[probes]).astype(np.float32))
            np.multiply(means, bias, means, where=part.bins)
            own = noise.fitted_noise(counts[probes], means[probes], borrowed[probes], with_steps)
            if part is self.rates.parts[0] and not (with_steps or self._paired):
                own = own.drawn_to(float(np.median(self._dispersions[self.references])))
            by_bin = own.dispersion + (own.repeats + borrowed) / np.maximum(means, FEWEST_EXPECTED)
            by_bin += part.leverages * (own.dispersion + 1 / np.median(means[probes]))
            np.copyto(dispersion, by_bin, where=part.bins)
            shared.append(own.dispersion)
        return _Expectation(means * (means >= FEWEST_EXPECTED), dispersion, shared[0])

    def _of_references(self, number: int) -> tuple[Reals, Reals]:
        """By bin: their rate for the sample's usual copies, and its variance by chance over that of the sample."""
        usual = self.rates.usual(number)
        means, borrowed = np.zeros((2, len(usual)), np.float32)
        for part, weights, bins in self._mixtures[number]:
            columns, kept = (slice(None), part.bins) if bins is None else (bins, True)
            rates = weights @ self.rates.values[:, columns]
            copies, variances = (np.array([weights, weights**2 / part.sizes]) @ self.copies[:, columns]).clip(1e-12)
            means[columns] = np.where(kept, usual[columns] * rates / copies, means[columns])
            relative = usual[columns] * part.sizes[number] * variances / copies / copies
            borrowed[columns] = np.where(kept, relative, borrowed[columns])
        return means, borrowed

    def _squared_residuals(self, number: int, expectation: _Expectation) -> noise.Squares:
        """At the sample's own copies."""
        copies, usual = self.copies[number], self.rates.usual(number)
        means = expectation.means * copies / np.maximum(usual, 1)
        seen = (means >= FEWEST_EXPECTED) & ((self._levels(number, SURE_RUN) == 1) | (copies != usual))
        squares = noise.residuals(self._counts[number], means) ** 2 / (1 + expectation.dispersion * means)
        return noise.Squares(np.minimum(squares, noise.LARGEST_SQUARE) * seen, seen)
