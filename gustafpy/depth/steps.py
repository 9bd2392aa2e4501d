"""The gains, losses and losses of heterozygosity that segments propose."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from gustafpy import events
from gustafpy.depth.against_normal import FAINTEST
from gustafpy.depth.homologues import FAINT
from gustafpy.depth.model import Segment
from gustafpy.events.alleles import overlap
from gustafpy.model import Event, Junction, Kind, Region

SMALLEST = 8000  # bases as measured, which an event of 10 kb nearly always reaches; repeats mimic smaller ones
SAME_CHANGE = 0.8  # reciprocal overlap, from which two samples have one event
INTERRUPTION, LONGEST_INTERRUPTION = 0.1, 500_000  # of a faint change: the most that one takes, as a share and in bases


class _Change(NamedTuple):
    contig: str
    kind: Kind | None
    faint: bool
    copies: object  # what else two neighbours must share, to be one event


def depth_events(samples: Iterable[Iterable[Segment]], tumours: Iterable[Iterable[Segment]] = ()) -> list[Event]:
    """From each one's segments. Of the changes that are the same, the best placed stands for all.

    Each of a tumour's numbers of copies is an event of its own.
    """
    found = [event for segments in samples for event in _changes(segments, False)]
    found += [event for segments in tumours for event in _changes(segments, True)]
    kept: dict[tuple[str, Kind], list[Event]] = {}
    for event in sorted(found, key=lambda event: (event.uncertainty, event.start, event.end)):
        alike = kept.setdefault((event.contig, event.kind), [])
        if not any(overlap(event, other) >= SAME_CHANGE * max(event.size or 0, other.size or 0) for other in alike):
            alike.append(event)
    return [event for group in kept.values() for event in group]


def _changes(segments: Iterable[Segment], by_copies: bool) -> Iterator[Event]:
    """Neighbouring gains are one event, and so are neighbouring losses, unless only one of them leaves no copy.

    A faint change is not joined with a strong one. It does run on past a variant of the person's that lies within it.
    """

    def change(segment: Segment) -> _Change:
        homologues, kind = segment.homologues, _kind_of(segment)
        if by_copies and homologues:
            return _Change(segment.region.contig, kind, False, homologues)
        faint = homologues is not None and abs(segment.level - 1) < FAINT
        return _Change(segment.region.contig, kind, faint, segment.level == 0)

    found: list[tuple[_Change, Segment, Segment]] = []  # each with its first and last segment
    latest: dict[_Change, int] = {}
    for own, group in groupby(segments, change):
        parts = list(group)
        if own.faint and own in latest and _is_interruption(*found[latest[own]][1:], parts[0], parts[-1]):
            found[latest[own]] = own, found[latest[own]][1], parts[-1]
        else:
            latest[own] = len(found)
            found.append((own, parts[0], parts[-1]))
    for (contig, kind, *_), first, last in found:
        if kind and last.region.end - first.region.start >= SMALLEST:
            region = Region(contig, first.region.start, last.region.end)
            event = depth_event(region, kind is Kind.DISPERSED_DUPLICATION, max(first.uncertainty, last.uncertainty))
            yield replace(event, kind=kind)


def _kind_of(segment: Segment) -> Kind | None:
    if (homologues := segment.homologues) is None:
        sign = (segment.level > 1 + FAINTEST) - (segment.level < 1 - FAINTEST)
    elif homologues.is_homozygous:
        return Kind.LOST_HETEROZYGOSITY
    else:
        sign = homologues.total - homologues.usual
    return Kind.DISPERSED_DUPLICATION if sign > 0 else Kind.DELETION if sign else None


def _is_interruption(first: Segment, before: Segment, after: Segment, last: Segment) -> bool:
    gap = after.region.start - before.region.end
    return gap <= min(INTERRUPTION * (last.region.end - first.region.start), LONGEST_INTERRUPTION)


def depth_event(region: Region, gain: bool, uncertainty: int) -> Event:
    """Its junction is the simplest that would give the change. No read shows it."""
    contig, start, end = region
    if gain:
        kind, ends = Kind.DISPERSED_DUPLICATION, (events.right_of(contig, start), events.left_of(contig, end))
    else:
        kind, ends = Kind.DELETION, (events.left_of(contig, start), events.right_of(contig, end))
    junction = Junction(*ends, uncertainty=uncertainty)
    return Event(kind, *region, (junction,), end - start, uncertainty=uncertainty, by_depth=True)
