"""Each fragment's likelihood on the reference and on the variant haplotype.

A fragment's likelihood on a haplotype is a sum over its placements: the reads' costs from `fit`, times the density of
the length that the placement implies. To that is added the chance that it is not from here at all, as Marschall and
Schönhuth allow for, so no single fragment can outvote the others.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gustafpy.align.fit import CLIP, UNALIGNED, best_fits, edit_costs, fit
from gustafpy.evidence.fragments import Sequences
from gustafpy.evidence.sample import Sample
from gustafpy.runtime.jit import Floats, Ints, Records, kernel, leaf
from gustafpy.weigh.collect import Fragments
from gustafpy.weigh.haplotypes import Haplotypes, Window

MISPLACED = 1e-3  # the chance that a fragment is a chimera, or from somewhere else
CLEARANCE = 40  # bases from every join; a read of a similar event breaks off nearer
LONG_CLEARANCE = 150  # the same for a long read
REFERENCE, VARIANT = 0, 1

VERDICT = np.dtype(
    [
        ("likelihood", np.float64, (2,)),  # natural logarithms, on each haplotype
        ("whole", np.float64, (2,)),  # the same for its best placement alone, with both reads there, if it has any
        ("read_cost", np.float64, (2, 2)),  # by haplotype and read: its best placement's, or infinity
        ("fits", np.int64, (2, 2)),  # by haplotype and read: the row of the fragment's best placement, or -1
        ("in_zone", np.bool_),  # whether, where it fits best, the fragment overlaps a zone
        ("split", np.bool_),  # whether a read crosses a join and alone tells the haplotypes apart
    ]
)


@dataclass(frozen=True)
class Laid:
    """Fragments on both haplotypes. Targets of `fits` number the reference's windows and then the variant's."""

    haplotypes: Haplotypes
    fragments: Fragments
    fits: Records
    verdicts: Records

    @property
    def ratios(self) -> Floats:
        """Each fragment's log-likelihood ratio, variant over reference."""
        return self.verdicts["likelihood"][:, VARIANT] - self.verdicts["likelihood"][:, REFERENCE]


def lay(fragments: Fragments, haplotypes: Haplotypes, sample: Sample) -> Laid:
    windows = (*haplotypes.reference, *haplotypes.variant)
    costs = edit_costs(sample.error_rates)
    fits = fit(fragments.reads, Sequences.of([window.codes for window in windows]), costs)
    zones = np.array([(n, *zone) for n, window in enumerate(windows) for zone in window.zones], np.int64).reshape(-1, 3)
    densities = np.log(sample.length_densities)
    verdicts = np.zeros(len(fragments.ids), VERDICT)
    stray = np.where(fragments.ambiguous, 0.0, math.log(MISPLACED))
    bounds = np.searchsorted(fits["read"], np.arange(len(fragments.reads) + 1))
    elsewhere = np.minimum(fragments.own_costs, _tolerances(fragments, fits, windows, sample))
    about = (fragments.reads.lengths, elsewhere, fragments.libraries, fragments.trim, stray)
    _judge_all(fits, bounds, len(haplotypes.reference), zones, densities, about, verdicts)
    # The edits that a span had may be the very ones by which its rebuilt reads miss the variant.
    present = fragments.reads.lengths.reshape(-1, 2) > 0
    missed_by = verdicts["read_cost"][:, VARIANT].sum(axis=1, where=present)
    doubtful = verdicts["split"] & (fragments.hidden_edits > 0) & (missed_by <= fragments.hidden_edits * costs.max())
    verdicts["likelihood"][doubtful] = 0.0
    return Laid(haplotypes, fragments, fits, verdicts)


def _tolerances(fragments: Fragments, fits: Records, windows: Sequence[Window], sample: Sample) -> Floats:
    """The cost above which a read fits neither haplotype. One that breaks off well clear of every join has met some
    other event, which is not held against it."""
    lengths = fragments.reads.lengths
    tolerances = sample.tolerance(lengths) * (lengths > 0)
    best = best_fits(fits[np.isin(fits["read"], fits["read"][fits["cost"] > tolerances[fits["read"]]])])
    joins = np.array([(n << 32) + join for n, window in enumerate(windows) for join in window.joins], np.int64)
    clearance = LONG_CLEARANCE if sample.technology.long else CLEARANCE
    for edge, clip in (("start", "clip_left"), ("end", "clip_right")):
        clear = (np.abs(((best["target"] << 32) + best[edge])[:, None] - joins) > clearance).all(axis=1)
        tolerances[best["read"]] += (CLIP + UNALIGNED * best[clip]) * (clear & (best[clip] > 0))
    return tolerances


@kernel
def _judge_all(
    fits: Records,
    bounds: Ints,
    references: int,
    zones: Ints,
    densities: Floats,
    about: tuple[Ints, Floats, Ints, Ints, Floats],
    verdicts: Records,
) -> None:
    lengths, elsewhere, libraries, trims, strays = about
    for item in range(len(verdicts)):
        verdict, paired = verdicts[item], lengths[2 * item] > 0 and lengths[2 * item + 1] > 0
        for haplotype in range(2):
            verdict.whole[haplotype] = -np.inf
            stray = strays[item]
            for mate in range(2):
                read, best = 2 * item + mate, -1
                for row in range(bounds[read], bounds[read + 1]):
                    if (fits[row].target >= references) == haplotype and (best < 0 or fits[row].cost < fits[best].cost):
                        best = row
                verdict.fits[haplotype, mate] = best
                verdict.read_cost[haplotype, mate] = fits[best].cost if best >= 0 else np.inf
                stray -= min(verdict.read_cost[haplotype, mate], elsewhere[read]) if paired else elsewhere[read]
            total, likeliest = stray, stray
            for one in range(bounds[2 * item], bounds[2 * item + 1 if paired else 2 * item + 2]):
                for other in range(bounds[2 * item + 1], bounds[2 * item + 2]) if paired else range(one, one + 1):
                    if (fits[one].target >= references) == haplotype:
                        value = _together(fits, one, other, densities[libraries[item]], 2 * trims[item])
                        total = max(total, value) + math.log1p(math.exp(-abs(total - value)))
                        verdict.whole[haplotype] = max(verdict.whole[haplotype], value)
                        if paired and value > likeliest:
                            likeliest, verdict.fits[haplotype, 0], verdict.fits[haplotype, 1] = value, one, other
            verdict.likelihood[haplotype] = total
        _locate(verdict, fits, zones, elsewhere[2 * item : 2 * item + 2], trims[item])


@leaf
def _together(fits: Records, one: int, other: int, densities: Floats, trimmed: int) -> float:
    """The log-likelihood of two mates' placements, or of a single read's."""
    a, b = fits[one], fits[other]
    if one == other:
        return -a.cost
    left, right = (b, a) if a.reverse else (a, b)
    length = right.end + right.clip_right - left.start + left.clip_left + trimmed
    if a.target != b.target or a.reverse == b.reverse or not 0 < length < len(densities):
        return -np.inf
    return densities[length] - a.cost - b.cost


@leaf
def _locate(verdict: Any, fits: Records, zones: Ints, elsewhere: Floats, trim: int) -> None:
    better = 1 if verdict.likelihood[VARIANT] > verdict.likelihood[REFERENCE] else 0
    for zone in zones:
        window, zone_start, zone_end = zone
        low, high = 1 << 60, -1
        for mate in range(2):
            row = verdict.fits[better, mate]
            if row >= 0 and fits[row].target == window and fits[row].cost <= elsewhere[mate] + CLIP:
                place = fits[row]
                low, high = min(low, place.start - trim), max(high, place.end + trim)
                if (
                    place.start < zone_end
                    and zone_start < place.end
                    and verdict.read_cost[1 - better, mate] > place.cost + CLIP
                ):
                    verdict.split = True
        verdict.in_zone |= low < zone_end and zone_start < high
