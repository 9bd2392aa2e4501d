"""Fill the matrix of any locus for one sample: by the kernel of its technology, and from its depth."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from gustafpy.depth.bins import BIN
from gustafpy.depth.model import USUAL, DepthModel, DepthRatio
from gustafpy.depth.segmentation import OUTLIER
from gustafpy.evidence.windows import LONGEST_BRIDGE
from gustafpy.haplotypes.locus import DepthStretch, Locus
from gustafpy.likelihood.balance import COPIES, by_copies, by_replacement
from gustafpy.likelihood.long_reads import long_read_matrix
from gustafpy.likelihood.matrix import Matrix
from gustafpy.likelihood.repeats import repeat_matrix, tract_matrix
from gustafpy.likelihood.short_reads import short_read_matrix
from gustafpy.model import Kind
from gustafpy.repeats.solver import RepeatSolver, is_measurable
from gustafpy.repeats.spellings import fingerprint
from gustafpy.runtime.jit import Floats

CERTAIN = 0.005  # the error of a ratio that is known without counting
LONGEST_IN_CONTIG = 100_000  # a mapper may take a shorter duplication in a contig as an insertion, which adds no depth


class Scorer:
    def __init__(self, depth: DepthModel, ploidy: int) -> None:
        self.depth, self.evidence, self.genome, self.ploidy = depth, depth.evidence, depth.genome, ploidy
        self._solver = RepeatSolver(depth, ploidy) if is_measurable(depth, ploidy) else None
        self._fingerprint = fingerprint(depth.evidence.sample)

    def matrix(self, locus: Locus) -> Matrix:
        if found := self._of_repeat(locus):
            return found
        matrix, most = self._of_fragments(locus), locus.copies.max(axis=0)
        gained = (most > 1) & (not locus.is_copy_neutral)
        seen = [self.depth_of(*each) for each in zip(locus.stretches, gained, strict=True)]
        if self.depth.balance and any(stretch.within is None for stretch in locus.stretches):
            curves = [self._balance(*each, locus.is_copy_neutral) for each in zip(locus.stretches, seen, strict=True)]
            matrix = replace(matrix, terms=matrix.terms._replace(balances=np.array(curves)))
        if locus.is_copy_neutral:  # every haplotype gives the same depth
            seen = [None] * len(seen)
        depths = [self._term(*each) for each in zip(seen, most, locus.stretches, strict=True)]
        return replace(matrix, terms=matrix.terms._replace(copies=locus.copies, depths=np.reshape(depths, (-1, 3))))

    def _of_repeat(self, locus: Locus) -> Matrix | None:
        if locus.repeat is None or self.evidence.sample.technology.long:
            return None
        if locus.repeat.tract:
            return tract_matrix(locus, locus.repeat.tract, self.depth, self.ploidy == 1)
        return repeat_matrix(locus, self._solver, self._fingerprint, self.genome) if self._solver else None

    def _balance(self, stretch: DepthStretch, found: DepthRatio | None, copy_neutral: bool) -> Floats:
        """SNPs speak only where a segment is among the rivals. Or a junction would take credit for any imbalance."""
        if self.depth.balance is None or stretch.within:
            return np.zeros(len(COPIES))
        if copy_neutral:
            return by_replacement(self.depth.balance, stretch.region, found.ratio if found else 1.0)
        return by_copies(self.depth.balance, stretch.region)

    def _term(self, found: DepthRatio | None, most: float, stretch: DepthStretch) -> tuple[float, float, float]:
        """More copies than any haplotype has are still best explained by the one that has the `most`.

        Each bin may mislead, so a longer stretch weighs more. In a slice or a panel, coverage comes and goes by design:
        there the usual depth can deny a change, but another depth is worth no more than one bin.
        """
        if found is None:
            return 1.0, 1.0, 0.0
        if self.depth.by_targets:  # their error allows for outliers already
            return min(found.ratio, most), found.error, np.inf
        bins = max((stretch.region.end - stretch.region.start) / BIN, 1)
        trusted = self.depth.bins is not None or abs(found.ratio - 1) < USUAL
        return min(found.ratio, most), found.error, OUTLIER * (bins if trusted else 1)

    def depth_of(self, stretch: DepthStretch, gained: bool) -> DepthRatio | None:
        """Over what the reference's copies would give. None where depth could not show the change."""
        sample, (region, within, bias) = self.evidence.sample, stretch
        unseen = LONGEST_IN_CONTIG if sample.is_assembly else LONGEST_BRIDGE if sample.technology.long else 0
        if targets := self.depth.by_targets:  # their baseline has no need of flanks
            return None if within and targets.fit.paired else self.depth.ratio(region)
        if within is None and not self.depth.shows_steps:
            return None
        if gained and within and within.end - within.start <= unseen:
            return None
        if (found := self.depth.ratio(region)) is None:
            return None
        usual = self.depth.beside(within) if within else bias
        if usual and usual.ratio < USUAL:
            # Without its flanks a stretch is not doubled in place. It is all that is left of a circle.
            return DepthRatio(1.0, CERTAIN) if gained and found.ratio >= USUAL else found
        return found.over(usual) if usual else found

    def _of_fragments(self, locus: Locus) -> Matrix:
        """A change that only depth shows has no junction, and leaves the fragments as the reference has them.

        Breakends have the fragments of the event that they are a second reading of, so only depth tells the two apart.
        """
        spelled = {
            number: locus.readings[number] if site.event.kind is Kind.BREAKEND else number
            for number, site in enumerate(locus.sites)
            if not site.event.by_depth
        }
        numbers = sorted(set(spelled.values()))
        sites = [locus.sites[number] for number in numbers]
        haplotypes = [tuple(sorted(numbers.index(spelled[n]) for n in own if n in spelled)) for own in locus.haplotypes]
        if not sites:
            nothing = np.empty((len(haplotypes), 0))
            return Matrix.of(nothing, np.ones(len(haplotypes)), np.empty(0, np.int64), nothing > 0)
        if self.evidence.sample.technology.long:
            return long_read_matrix(sites, haplotypes, self.evidence, self.genome)
        return short_read_matrix([[sites[n].event for n in own] for own in haplotypes], self.evidence, self.genome)
