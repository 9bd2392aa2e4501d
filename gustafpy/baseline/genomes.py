"""The bias of each bin that a panel of whole genomes shows, beyond what GC content explains in each of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gustafpy.baseline.copies import Depths, pieces, whole_copies
from gustafpy.depth.bins import BIN, bins_within
from gustafpy.depth.fitting import BARE, MAD, MOST_UNEVEN
from gustafpy.depth.model import DepthModel
from gustafpy.depth.ploidy import Ploidy
from gustafpy.genome import Genome
from gustafpy.runtime.jit import Floats

Ratios = NDArray[np.float16]  # by bin: depth over what the usual copies should give; NaN where that is unknown

CLEAR = 3.0  # standard errors, from which a bin's bias is its own and is hardly drawn toward 1
HIGHEST = 1000.0  # of a ratio that is stored
_AT_ONCE = 1 << 16  # bins


@dataclass(frozen=True)
class Profile:
    """What is kept of one genome, beside its ratios."""

    fragments: float  # in a usual bin
    unevenness: float
    changes: list[tuple[int, int]]  # the bins of its gains and losses


def profile_of(model: DepthModel) -> tuple[Ratios, Profile]:
    assert model.bins
    counts, expected = model.bins.counts, model.bins.expected
    ratios = np.divide(counts, expected, out=np.full(len(counts), np.nan), where=expected > 0)
    changed = (bins_within(model.genome, *region) for region, level, *_ in model.segments() if level != 1)
    profile = Profile(float(np.median(expected[expected > 0])), model.unevenness, [(c.start, c.stop) for c in changed])
    return ratios.clip(max=HIGHEST).astype(np.float16), profile


def bias_of(ratios: Ratios, profiles: Sequence[Profile], ploidies: Sequence[Ploidy], genome: Genome) -> Floats:
    """By bin, from `ratios` by genome and bin. It is 0 where the genomes differ too much for depth to say anything."""
    fragments, unevenness = np.array([(each.fragments, each.unevenness) for each in profiles]).T
    levels = np.ones(ratios.shape, np.float16)
    weights = (1 - np.eye(len(profiles))) / max(len(profiles) - 1, 1)
    for piece in pieces(span for each in profiles for span in each.changes):
        place = genome.locate(piece.start * BIN)
        usual = np.array([each.at(place) for each in ploidies], float)
        levels[:, piece] = _levels(ratios[:, piece], fragments, unevenness, usual, weights)[:, None]
    parts = [
        _pooled(ratios[:, low : low + _AT_ONCE], levels[:, low : low + _AT_ONCE], 1 / fragments + unevenness**2)
        for low in range(0, ratios.shape[1], _AT_ONCE)
    ]
    excess, errors, scatter = np.concatenate(parts, axis=1)
    if not (known := np.isfinite(errors)).any():
        return np.ones(len(excess), np.float32)
    common = max((MAD * np.median(np.abs(excess[known]))) ** 2 - np.median(errors[known]), 0.0)
    kept = np.maximum(common / (common + errors), 1 - CLEAR**2 * errors / np.maximum(excess**2, 1e-9))
    bias = 1 + kept * excess
    return (bias * ((scatter <= MOST_UNEVEN**2) & (bias >= BARE))).astype(np.float32)


def _levels(ratios: Ratios, fragments: Floats, unevenness: Floats, usual: Floats, weights: Floats) -> Floats:
    """Each genome's copies of a stretch, over its usual ones. One that has next to no reads there has none."""
    bins = np.isfinite(ratios).sum(axis=1)
    usual, means = usual * (bins > 0), np.nansum(ratios, axis=1, dtype=np.float64) / np.maximum(bins, 1)
    sizes = np.maximum(bins, 1) * fragments / np.maximum(usual, 1)
    depths = Depths(means * usual * sizes, sizes, usual, unevenness**2, max(int(bins.max()), 1))
    return whole_copies(depths, weights, np.rint(means * usual)) * (means >= BARE) / np.maximum(usual, 1)


def _pooled(ratios: Ratios, levels: Ratios, variances: Floats) -> Floats:
    """By bin: the mean ratio less 1, its squared error, and the variance between genomes beyond their own."""
    weights = np.isfinite(ratios) * levels / variances[:, None]
    each = np.nan_to_num(ratios.astype(np.float64)) / np.maximum(levels, 1e-3)
    total = weights.sum(axis=0)
    errors = np.divide(1, total, out=np.full(len(total), np.inf), where=total > 0)
    mean = np.divide((weights * each).sum(axis=0), total, out=np.ones(len(total)), where=total > 0)
    beyond = (weights * (each - mean) ** 2).sum(axis=0) - (weights > 0).sum(axis=0) * mean
    return np.array([mean - 1, errors, beyond / np.maximum(total * mean**2, 1e-9)])
