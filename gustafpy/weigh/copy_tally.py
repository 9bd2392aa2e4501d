"""What a sample's copy number says of an event."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from gustafpy.copy_number.balance import CHANGE, LONG_GAIN, VERY_LONG
from gustafpy.copy_number.profile import Profile
from gustafpy.copy_number.segmentation import STRAYS
from gustafpy.model import Event, Region
from gustafpy.weigh.tally import MOSAIC, Tally, relative

FLANK = 50_000  # bases at most, on each side, that a long event's depth is compared with
FAINTEST_FLANK = 0.1  # of the usual depth; a ratio to less is noise
SUREST = 0.125  # of the usual depth, the largest error with which a copy number is written: a quarter of a step


def depth_tally(event: Event, profile: Profile | None, ploidy: int) -> Tally:
    """For an event that has no junction to weigh."""
    measured = profile.ratio(Region(event.contig, event.start, event.end)) if profile else None
    if profile is None or profile.is_assembly or measured is None:
        return Tally((0.0,) * (ploidy + 1), (0, 0), (0, 0), None, 0.0, 1.0, None)
    sign, (ratio, error) = CHANGE[event.kind], measured
    share = float(np.clip(sign * (ratio - 1), 0, 1))  # a gain of more than one copy on each haplotype is on all

    def fit(carried: float) -> float:
        return -0.5 * ((share - carried) / error) ** 2 / max(1 + sign * carried, 10 * STRAYS)

    likelihoods = np.array([fit(copies / ploidy) for copies in range(ploidy + 1)])
    if 0.5 / ploidy < share < 1 / ploidy:
        likelihoods[1] = max(likelihoods[1], MOSAIC)
    tally = Tally(relative(likelihoods), (0, 0), (0, 0), round(share, 3), 0.0, 1.0, round(ratio, 2))
    return replace(tally, relative_depth=_relative_depth(event, profile), depth_error=round(error, 4))


def with_copy_number(tally: Tally, event: Event, profile: Profile | None) -> Tally:
    """For an event with junctions. A long one's ratio of depths is taken from all its bins, not a few probes."""
    if profile is None or event.kind not in CHANGE or (depth := _relative_depth(event, profile)) is None:
        return tally
    contig, start, end, ratio = event.contig, event.start, event.end, tally.depth_ratio
    if profile.is_assembly:
        if CHANGE[event.kind] > 0 and end - start <= VERY_LONG:  # a mapper may take it as an insertion, in no layer
            return tally
        ratio = depth
    elif end - start >= LONG_GAIN and (inside := profile.ratio(Region(contig, start, end))):
        width, length = min(end - start, FLANK), profile.genome.lengths[contig]
        flanks = Region(contig, max(start - width, 0), start), Region(contig, end, min(end + width, length))
        beside = [each.ratio for each in map(profile.ratio, flanks) if each and each.ratio >= FAINTEST_FLANK]
        ratio = round(inside.ratio / (sum(beside) / len(beside) if beside else 1), 2)
    return replace(tally, depth_ratio=ratio, relative_depth=depth)


def _relative_depth(event: Event, profile: Profile) -> float | None:
    region = Region(event.contig, event.start, event.end)
    measured = profile.ratio(region)
    if measured is None or not (measured.error <= SUREST or profile.is_assembly or event.by_depth):
        return None
    depth = profile.depth(region)
    return None if depth is None else round(depth, 2)
