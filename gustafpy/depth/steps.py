"""Gains and losses that depth alone proposes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import groupby

from gustafpy import events
from gustafpy.depth.against_normal import FAINTEST
from gustafpy.depth.model import Segment
from gustafpy.events.alleles import overlap
from gustafpy.model import Event, Junction, Kind, Region

SMALLEST = 8000  # bases as measured, which an event of 10 kb nearly always reaches; repeats mimic smaller ones
SAME_CHANGE = 0.8  # reciprocal overlap, from which two samples have one event


def depth_events(samples: Iterable[Iterable[Segment]]) -> list[Event]:
    """From each sample's segments. Of the changes that are the same, the best placed stands for all."""
    found = [event for segments in samples for event in _changes(segments)]
    kept: dict[tuple[str, Kind], list[Event]] = {}
    for event in sorted(found, key=lambda event: (event.uncertainty, event.start, event.end)):
        alike = kept.setdefault((event.contig, event.kind), [])
        if not any(overlap(event, other) >= SAME_CHANGE * max(event.size or 0, other.size or 0) for other in alike):
            alike.append(event)
    return [event for group in kept.values() for event in group]


def _changes(segments: Iterable[Segment]) -> Iterator[Event]:
    """Neighbouring gains are one event, and so are neighbouring losses, unless only one of them leaves no copy."""

    def change(segment: Segment) -> tuple[str, int, bool]:
        sign = (segment.level > 1 + FAINTEST) - (segment.level < 1 - FAINTEST)
        return segment.region.contig, sign, segment.level == 0

    for (contig, sign, _), group in groupby(segments, change):
        parts = list(group)
        region = Region(contig, parts[0].region.start, parts[-1].region.end)
        if sign and region.end - region.start >= SMALLEST:
            yield depth_event(region, sign > 0, max(parts[0].uncertainty, parts[-1].uncertainty))


def depth_event(region: Region, gain: bool, uncertainty: int) -> Event:
    """Its junction is the simplest that would give the change. No read shows it."""
    contig, start, end = region
    if gain:
        kind, ends = Kind.DISPERSED_DUPLICATION, (events.right_of(contig, start), events.left_of(contig, end))
    else:
        kind, ends = Kind.DELETION, (events.left_of(contig, start), events.right_of(contig, end))
    junction = Junction(*ends, uncertainty=uncertainty)
    return Event(kind, *region, (junction,), end - start, uncertainty=uncertainty, by_depth=True)
