"""Gains and losses that depth alone proposes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import groupby

from gustafpy import events
from gustafpy.copy_number.profile import Profile, Segment
from gustafpy.model import Event, Junction, Kind, Region
from gustafpy.runtime.jit import Flags

SMALLEST = 8000  # bases as measured, which an event of 10 kb nearly always reaches; repeats mimic smaller ones
SAME_CHANGE = 0.8  # reciprocal overlap, from which two samples have one event


def depth_events(profiles: Iterable[Profile], repetitive: Flags, others: Iterable[Event] = ()) -> list[Event]:
    """Those of all samples and the `others`, with the best placed of those that are the same."""
    found = [*others, *(event for profile in profiles for event in _changes(profile, repetitive))]
    kept: dict[tuple[str, Kind], list[Event]] = {}
    for event in sorted(found, key=lambda event: (event.uncertainty, event.start, event.end)):
        alike = kept.setdefault((event.contig, event.kind), [])
        if not any(overlap(event, other) >= SAME_CHANGE * max(event.size or 0, other.size or 0) for other in alike):
            alike.append(event)
    return [event for group in kept.values() for event in group]


def overlap(one: Event, other: Event) -> int:
    return max(min(one.end, other.end) - max(one.start, other.start), 0) if one.contig == other.contig else 0


def _changes(profile: Profile, repetitive: Flags) -> Iterator[Event]:
    """Neighbouring gains are one event, since high levels are not told apart well."""

    def change(segment: Segment) -> tuple[str, float]:
        return segment.region.contig, min(segment.level, 1.5)

    for (contig, level), group in groupby(profile.segments(repetitive), change):
        parts = list(group)
        region = Region(contig, parts[0].region.start, parts[-1].region.end)
        if level != 1 and region.end - region.start >= SMALLEST:
            yield depth_event(region, level > 1, max(parts[0].uncertainty, parts[-1].uncertainty))


def depth_event(region: Region, gain: bool, uncertainty: int) -> Event:
    """Its junction is the simplest that would give the change. No read shows it."""
    contig, start, end = region
    if gain:
        kind, ends = Kind.DISPERSED_DUPLICATION, (events.right_of(contig, start), events.left_of(contig, end))
    else:
        kind, ends = Kind.DELETION, (events.left_of(contig, start), events.right_of(contig, end))
    junction = Junction(*ends, uncertainty=uncertainty)
    return Event(kind, *region, (junction,), end - start, uncertainty=uncertainty, by_depth=True)
