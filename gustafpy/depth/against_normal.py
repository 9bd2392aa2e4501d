"""A tumour's depth against its normal's, which cancels the bias that they share and the patient's own variants.

Only some of a tumour's cells have a change, so its copy numbers need not be whole.
"""

from __future__ import annotations

import numpy as np

from gustafpy.depth.bedgraph import Copies
from gustafpy.depth.bins import bins_within
from gustafpy.depth.fitting import BARE, MAD, MOST_ANEUPLOID, WAVE
from gustafpy.depth.model import DepthModel, Segment, placed
from gustafpy.depth.ploidy import Ploidy
from gustafpy.depth.segmentation import OUTLIER, Run, segmented
from gustafpy.model import Locus
from gustafpy.runtime.jit import Flags, Floats

LEVELS = np.array([0.02, *np.arange(1, 20) / 10, 2, 2.25, 2.5, 3, 3.5, 4, 5, 6, 8, 11, 15, 20, 30])  # of the ratio
FAINTEST = 0.08  # change in the ratio; two libraries of one genome differ by less


def segments_against(tumour: DepthModel, normal: DepthModel, repetitive: Flags) -> list[Segment]:
    """A level is the tumour's depth over the normal's, where each is 1 in most of its genome.

    There are none where depth is no evidence, nor on a contig of which the normal has no copy, or many.
    """
    if not (tumour.bins and normal.bins and tumour.shows_steps and normal.shows_steps):
        return []
    counts = np.array([tumour.bins.counts, normal.bins.counts])
    usual = np.array([tumour.bins.autosomal, normal.bins.autosomal])
    genome, usable = tumour.genome, (usual > 0).all(axis=0) & ~repetitive
    spread, segments = _overdispersion(counts[:, usable], usual[:, usable]), list[Segment]()
    for contig in genome.names:
        bins = bins_within(genome, contig)
        which = np.flatnonzero(usable[bins]) + bins.start
        if BARE * usual[1, which].sum() < counts[1, which].sum() < MOST_ANEUPLOID * usual[1, which].sum():
            segments += placed(_runs(counts[:, which], usual[:, which], spread), which, genome, contig)
    return segments


def copies_against(segments: list[Segment], normal: Ploidy) -> list[Copies]:
    """The mean over the tumour sample's cells."""
    return [
        Copies(region, round(ratio * normal.at(Locus(region.contig, (region.start + region.end) // 2)), 2))
        for region, ratio, _ in segments
    ]


def _runs(counts: Floats, usual: Floats, spread: float) -> list[Run]:
    """Each with its ratio as measured. One that lies between two LEVELS may be cut by chance, and is joined again."""

    def measured(start: int, end: int, doubt: int) -> Run:
        depths = counts[:, start:end].sum(axis=1).clip(1) / usual[:, start:end].sum(axis=1)
        return Run(start, end, float(depths[0] / depths[1]), doubt)

    runs: list[Run] = []
    for start, end, _, doubt in segmented(_log_likelihoods(counts, usual) / spread, LEVELS):
        run = measured(start, end, doubt)
        if runs and abs(run.level - runs[-1].level) < FAINTEST * max(run.level, 1):
            last = runs.pop()
            run = measured(last.start, end, max(last.doubt, doubt))
        runs.append(run)
    return runs


def _log_likelihoods(counts: Floats, usual: Floats) -> Floats:
    """By level and bin, relative to each bin's best: binomial, for the tumour's share of the bin's fragments."""
    odds = LEVELS[:, None] * usual[0] / usual[1]
    logs = counts[0] * np.log(odds) - counts.sum(axis=0) * np.log1p(odds)
    return np.maximum(logs - logs.max(axis=0), -OUTLIER)


def _overdispersion(counts: Floats, usual: Floats) -> float:
    """The variance of the log ratio over the binomial's. It is taken between neighbours, which changes do not move."""
    found = [1.0]
    for width in (1, WAVE):
        if (windows := counts.shape[1] // width) >= WAVE:
            seen, due = (each[:, : windows * width].reshape(2, -1, width).sum(axis=2) + 1 for each in (counts, usual))
            ratios, variances = np.log(seen[0] / due[0] * due[1] / seen[1]), (1 / seen).sum(axis=0)
            steps = np.abs(np.diff(ratios)) / np.sqrt(variances[1:] + variances[:-1])
            found.append(float(MAD * np.median(steps)) ** 2)
    return max(found)
