"""All that other samples say of a run's depth, and how it enters each sample's model."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from gustafpy.baseline.batch import Batch
from gustafpy.depth.captured import Fault, Fit, TargetBins
from gustafpy.depth.fitting import MOST_UNEVEN, with_bias
from gustafpy.depth.model import DepthModel
from gustafpy.depth.targets import Layout, Reals
from gustafpy.runtime.jit import Flags


class Changed(NamedTuple):
    """By bin: the shares of a panel's copies."""

    lost: Reals
    gained: Reals


@dataclass(frozen=True, eq=False)
class Captures:
    """The captured samples of a run, followed by those of its panel. Arrays are by sample and bin."""

    layout: Layout
    counts: Reals
    references: Flags  # by sample: a tumour is none
    ploidy: int
    fits: list[tuple[str, Fit]]  # of the run's samples, each after the `key_of` its counts
    expected: Reals  # for those, as is the next
    dispersion: Reals
    changed: Changed | None = None  # while sites are proposed

    @classmethod
    def of(cls, layout: Layout, own: Reals, references: Sequence[bool], stored: Reals | None, ploidy: int) -> Captures:
        """A sample that is both the run's `own` and `stored` in the panel is no reference for itself."""
        keys, counts = list(map(key_of, own)), own
        if stored is not None:
            counts = np.vstack([own, *(row for row in stored if key_of(row) not in keys)])
        serving = np.append(references, np.ones(len(counts) - len(own))).astype(bool)
        batch, fits = Batch(layout, counts, serving, ploidy, paired=int(serving.sum()) == 1 < len(serving)), []
        expected, dispersion = np.zeros((2, *own.shape), np.float32)
        for number, key in enumerate(keys):
            bins = batch.fit(number)
            expected[number], dispersion[number] = bins.expected, bins.dispersion
            fits.append((key, bins.fit))
        return cls(layout, counts, serving, ploidy, fits, expected, dispersion, _changed(batch, len(own)))

    def bins_of(self, counts: Reals) -> TargetBins:
        """A sample that was not in the batch is fitted beside it, and changes nothing for the others."""
        own = key_of(counts)
        for row, (key, fit) in enumerate(self.fits):
            if key == own:
                return TargetBins(self.layout, self.counts[row], self.expected[row], self.dispersion[row], fit)
        rows = np.vstack([counts, self.counts], dtype=np.float32)
        return Batch(self.layout, rows, np.append(False, self.references), self.ploidy).fit(0)


def _changed(batch: Batch, first: int) -> Changed:
    """In the references from the `first` on."""
    lost, gained, total = np.zeros((3, len(batch.layout)))
    for number in (np.flatnonzero(batch.references[first:]) + first).tolist():
        usual = batch.rates.usual(number)
        change = batch.copies[number] - usual
        lost, gained, total = lost - change.clip(max=0), gained + change.clip(0, usual), total + usual
    return Changed(lost / total.clip(1), gained / total.clip(1))


@dataclass(frozen=True, eq=False)
class Baseline:
    bias: Reals | None = None  # of each bin of a whole genome, from a panel
    captures: Captures | None = None
    named: bool = False  # whether the targets were given, so that they hold for any sample that is not a whole genome
    counted: dict[str, Reals] = field(default_factory=dict, repr=False)  # by the checksum of evidence

    @property
    def layout(self) -> Layout | None:
        return self.captures.layout if self.captures else None

    def digest(self, depth: DepthModel) -> str | None:
        """Of what it has put into a sample's model."""
        if depth.by_targets:
            return key_of(np.append(depth.by_targets.expected, depth.by_targets.dispersion))
        return None if self.bias is None else key_of(self.bias)

    def applied(self, own: DepthModel) -> DepthModel:
        if not is_captured(own, self.named):
            return own if self.bias is None else with_bias(own, self.bias)
        if self.captures is None:
            nothing = np.empty(0, np.float32)
            layout = Layout.from_table(np.empty(0, np.int64), own.genome)
            return with_targets(own, TargetBins(layout, nothing, nothing, nothing, Fit(fault=Fault.FEW_SAMPLES)))
        counts = self.counted.get(own.evidence.checksum)
        counts = self.captures.layout.counts(own.evidence) if counts is None else counts
        return with_targets(own, self.captures.bins_of(counts))


def with_targets(own: DepthModel, bins: TargetBins) -> DepthModel:
    return replace(own, targets=bins, scales=bins.fit.scales, depths=bins.fit.depths)


def is_captured(own: DepthModel, named: bool) -> bool:
    """Unless targets are `named`, a sample's coverage must look like a capture's, and not like a slice's."""
    sample = own.evidence.sample
    if own.bins or sample.is_assembly:
        return False
    return named or (own.unevenness > MOST_UNEVEN and not (sample.amplicon or sample.region or sample.technology.long))


def key_of(counts: Reals) -> str:
    return hashlib.sha256(counts.astype(np.float32).tobytes()).hexdigest()[:16]
