"""A tumour's depth against its normal's, which cancels the bias that they share and the patient's own variants.

Only some of a tumour's cells have a change, so its copy numbers need not be whole.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from gustafpy.copy_number.bedgraph import Copies
from gustafpy.copy_number.bins import BIN, bins_within
from gustafpy.copy_number.changes import SMALLEST, depth_event
from gustafpy.copy_number.ploidy import Ploidy
from gustafpy.copy_number.profile import BARE, MOST_ANEUPLOID, WAVE, Profile
from gustafpy.copy_number.segmentation import OUTLIER, Run, segmented
from gustafpy.model import Event, Locus, Region
from gustafpy.runtime.jit import Flags, Floats

LEVELS = np.array([0.02, *np.arange(1, 20) / 10, 2, 2.25, 2.5, 3, 3.5, 4, 5, 6, 8, 11, 15, 20, 30])  # of the ratio
FAINTEST = 0.08  # change in the ratio; two libraries of one genome differ by less
_MAD = 1.4826  # standard deviations in a median absolute deviation


class Segment(NamedTuple):
    region: Region
    ratio: float  # the tumour's depth over the normal's, where each is 1 in most of its genome
    uncertainty: int  # of either end


def segments_against(tumour: Profile | None, normal: Profile | None, repetitive: Flags) -> list[Segment]:
    """There are none where depth is no evidence. Nor are there on a contig of which the normal has no copy, or many."""
    if tumour is None or normal is None or tumour.usual is None or normal.usual is None:
        return []
    genome, usable = tumour.genome, (tumour.usual > 0) & (normal.usual > 0) & ~repetitive
    counts, usual = np.array([tumour.counts, normal.counts]), np.array([tumour.usual, normal.usual])
    spread, segments = _overdispersion(counts[:, usable], usual[:, usable]), []
    for contig, length in genome.lengths.items():
        bins = bins_within(genome, contig)
        which = np.flatnonzero(usable[bins]) + bins.start
        if not BARE * usual[1, which].sum() < counts[1, which].sum() < MOST_ANEUPLOID * usual[1, which].sum():
            continue
        starts = which * BIN - genome.linear(contig, 0)
        edges = np.concatenate([[0], (starts[:-1] + BIN + starts[1:]) // 2, [length]]).tolist()
        for start, end, ratio, doubt in _runs(counts[:, which], usual[:, which], spread):
            cuts = [cut for cut in (start, end) if 0 < cut < len(which)]
            reach = [(edges[min(cut + doubt, len(which))] - edges[max(cut - doubt, 0)]) // 2 for cut in cuts]
            segments.append(Segment(Region(contig, edges[start], edges[end]), ratio, max([BIN, *reach])))
    return segments


def copies_against(segments: list[Segment], normal: Ploidy) -> list[Copies]:
    """The mean over the tumour sample's cells."""
    return [
        Copies(region, round(ratio * normal.at(Locus(region.contig, (region.start + region.end) // 2)), 2))
        for region, ratio, _ in segments
    ]


def somatic_changes(segments: list[Segment]) -> Iterator[Event]:
    """Neighbouring gains are one event, and so are neighbouring losses."""

    def change(segment: Segment) -> tuple[str, int]:
        return segment.region.contig, (segment.ratio > 1 + FAINTEST) - (segment.ratio < 1 - FAINTEST)

    for (contig, sign), group in groupby(segments, change):
        parts = list(group)
        region = Region(contig, parts[0].region.start, parts[-1].region.end)
        if sign and region.end - region.start >= SMALLEST:
            yield depth_event(region, sign > 0, max(parts[0].uncertainty, parts[-1].uncertainty))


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
            found.append(float(_MAD * np.median(steps)) ** 2)
    return max(found)
