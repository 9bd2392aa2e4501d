"""Depth and allele balance at evenly spaced points of the genome, as the report draws them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gustafpy.depth.bins import BIN, bins_within
from gustafpy.depth.model import DepthModel
from gustafpy.model import Region
from gustafpy.snps.balance import MINOR_SHARES, WINDOW

POINTS = 900  # over all contigs: one for each pixel
FEWEST_BINS = 4  # of a point
FEWEST_WINDOWS = 6  # from which a point's balance is taken; with fewer, a balanced stretch often looks otherwise
TELLING = 1.0  # nats between the likeliest share and the least likely, without which there is no point


class Point(NamedTuple):
    contig: str
    pos: int
    depth: float  # over the autosomes'
    minor_share: float | None


def track_of(depth: DepthModel) -> list[Point]:
    """There are none where depth is no evidence, nor on a contig that is narrower than a point."""
    if not (depth.bins and depth.shows_steps):
        return []
    genome, bins, points = depth.genome, depth.bins, []
    step = max(sum(genome.lengths.values()) // POINTS, FEWEST_BINS * BIN)
    for contig, length in genome.lengths.items():
        for start in range(0, length - step + 1, step):
            own, middle = bins_within(genome, contig, start, start + step), start + step // 2
            if 2 * np.count_nonzero(usable := bins.expected[own] > 0) > len(usable):
                ratio = float(bins.counts[own][usable].sum() / bins.autosomal[own][usable].sum())
                reach = max(step, FEWEST_WINDOWS * WINDOW) // 2
                around = Region(contig, max(middle - reach, 0), min(middle + reach, length))
                points.append(Point(contig, middle, round(ratio, 3), _minor_share(depth, around)))
    return points


def _minor_share(depth: DepthModel, region: Region) -> float | None:
    if depth.balance is None or (curve := depth.balance.curve(region)).min() > -TELLING:
        return None
    return round(float(MINOR_SHARES[curve.argmax()]), 2)
