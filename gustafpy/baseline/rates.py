"""A batch's counts as samples of one depth and one bias would have them, and each sample's usual copies."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gustafpy.baseline.bias import covariates, fitted_bias, leverages, probes_among
from gustafpy.baseline.resemblance import Resemblance
from gustafpy.baseline.sexes import copies_of, is_paired, overall_depth
from gustafpy.depth.captured import FEWEST_EXPECTED
from gustafpy.depth.targets import Layout, Reals
from gustafpy.genome.chromosomes import pseudoautosomal, sex_chromosome
from gustafpy.runtime.jit import Flags, Ints
from gustafpy.settings import DIPLOID

FEWEST_BINS = 8  # on the autosomes, from which a sample's depth and noise can be measured
LEAST_COUNT = 3  # fragments, with which a target has reads
LEAST_SHOWN = 0.25  # share of the bins that have reads in most samples, which must have them in this one
_AT_ONCE = 1 << 22  # counts


class Part(NamedTuple):
    """The bins on target, or those off target. Their share of the reads varies, so each part is fitted alone."""

    bins: Flags
    probes: Ints  # those of them from which a sample's bias and noise are measured
    leverages: Reals  # of each bin in that fit
    sizes: Reals  # by sample: its depth over the usual
    shown: Flags  # by sample: whether it has reads enough there
    resemblance: Resemblance


class Rates:
    def __init__(self, layout: Layout, counts: Reals, references: Flags, ploidy: int, changed: Flags) -> None:
        """`counts` are by sample and bin. The `references` set the usual profile, and `changed` bins are no probes."""
        self.layout, self.ploidy, self.terms = layout, ploidy, covariates(layout)
        self.values = np.zeros_like(counts)
        self.sex_bins = dict(_sex_bins(layout)) if ploidy == DIPLOID else {}
        self._plain = ~changed
        for own in self.sex_bins.values():
            self._plain[own] = False
        self.parts: list[Part] = []  # none, if the targets have no reads
        for bins in (layout.on_target, ~layout.on_target):
            if (part := self._part(bins, counts, references if references.any() else ~references)) is None:
                break
            self.parts.append(part)
        self.shown = self.parts[0].shown if self.parts else np.zeros(len(counts), bool)
        self._measured = {contig: self._sex_copies(contig) for contig in self.sex_bins if self.parts}

    def sexes(self, contig: str) -> Reals:
        """By sample: its whole copies of a sex chromosome. One that seems to have no X has lost the captured genes."""
        return np.rint(self._measured[contig]).clip(*((1, DIPLOID) if is_paired(contig) else (0, 1)))

    def scales(self, number: int) -> dict[str, float]:
        """A sample's usual depth on each sex chromosome, over the autosomes'."""
        return {contig: float(self.sexes(contig)[number]) / DIPLOID for contig in self._measured if self.shown[number]}

    def depths(self, number: int) -> dict[str, float]:
        """The same as measured, so that a third X shows."""
        measured = {contig: round(float(own[number]) / DIPLOID, 2) for contig, own in self._measured.items()}
        return {contig: max(measured[contig], scale) for contig, scale in self.scales(number).items()}

    def usual(self, number: int) -> Reals:
        """A sample's copies of each bin, if it has no variant."""
        copies = np.full(len(self.layout), self.ploidy, np.float32)
        for contig, scale in self.scales(number).items():
            copies[self.sex_bins[contig]] = DIPLOID * scale
        return copies

    def _part(self, bins: Flags, counts: Reals, references: Flags) -> Part | None:
        """Its rates are filled in."""
        autosomal = bins & self._plain
        totals = np.array([row[autosomal].sum(dtype=np.float64) for row in counts])
        sizes = np.maximum(totals / max(np.median(totals), 1), 1e-9).astype(np.float32)
        chunks = np.array_split(counts, counts.size // _AT_ONCE + 1, axis=1)
        profile = np.concatenate([np.median(each[references] / sizes[references, None], axis=0) for each in chunks])
        if len(probes := probes_among(autosomal & (profile >= FEWEST_EXPECTED))) < FEWEST_BINS:
            return None
        least = LEAST_COUNT if self.layout.on_target[probes[0]] else 1
        shown = np.sum(counts[:, probes] >= least, axis=1) >= max(LEAST_SHOWN * len(probes), FEWEST_BINS)
        terms = self.terms[bins]
        for number in np.flatnonzero(shown):
            own = counts[number]
            bias = np.exp(terms @ fitted_bias(own[probes], profile[probes], self.terms[probes]))
            self.values[number, bins] = own[bins] / bias
            sizes[number] = own[probes].sum() / self.values[number, probes].sum()
        return Part(
            bins,
            probes,
            leverages(self.terms, probes),
            sizes,
            shown,
            Resemblance(self.values[:, probes], profile[probes]),
        )

    def _sex_copies(self, contig: str) -> Reals:
        """By sample, as measured: on the chromosome's targets if it has any, and else off target."""
        bins, layout, copies = self.sex_bins[contig], self.layout, np.full(len(self.shown), float(DIPLOID))
        # Off target, counts go with a bin's width. A short target is captured about as well as a longer one.
        widths = np.where(layout.on_target, 1, layout.ends - layout.starts)
        parts = [(part, bins[part.bins[bins]]) for part in self.parts if part.shown.any() and part.bins[bins].any()]
        overall = [
            overall_depth(
                *(self.values[:, each][part.shown].mean(axis=0) / widths[each] for each in (own, part.probes))
            )
            for part, own in parts
        ]
        for part, own in parts[:1]:
            surest = min(overall, key=lambda each: each.error)
            copies[part.shown] = copies_of(self.values[:, own][part.shown], surest, is_paired(contig))
        return copies


def _sex_bins(layout: Layout) -> Iterator[tuple[str, Ints]]:
    for contig, bins in layout.contigs.items():
        if sex_chromosome(contig):
            shared = [layout.touching(region) for region in pseudoautosomal(layout.genome, contig)]
            if len(own := np.setdiff1d(np.arange(bins.start, bins.stop), np.concatenate([[-1], *shared]))):
                yield contig, own
