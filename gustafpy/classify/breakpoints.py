"""Where events have their breakpoints."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Iterable

from gustafpy.events.junctions import as_replacement
from gustafpy.genome import Genome
from gustafpy.model import Event, Kind

ORIGIN = 20  # a junction from this near a contig's end to this near its start closes a circle


class Breakpoints:
    """The linear positions of some events' breakends."""

    def __init__(self, events: Iterable[Event], genome: Genome) -> None:
        self._genome = genome
        self._breakpoints = sorted(breakpoint for event in events for breakpoint in self.of(event))

    def of(self, event: Event) -> list[int]:
        return [self._genome.linear(*end.locus) for junction in event.junctions for end in junction.breakends]

    def add(self, event: Event) -> None:
        for breakpoint in self.of(event):
            insort(self._breakpoints, breakpoint)

    def within(self, start: int, end: int) -> list[int]:
        return self._breakpoints[bisect_left(self._breakpoints, start) : bisect_left(self._breakpoints, end + 1)]

    def meets(self, event: Event, distance: int) -> bool:
        return any(self.within(breakpoint - distance, breakpoint + distance) for breakpoint in self.of(event))


def closes_circle(event: Event, genome: Genome) -> bool:
    """Whether an event is only the junction from a contig's end to its start."""
    if event.kind is not Kind.BREAKEND or (parts := as_replacement(event.junctions[0])) is None:
        return False
    slack = 2 * (ORIGIN + event.uncertainty) + len(event.junctions[0].homology)
    return parts[0] - parts[1] >= genome.lengths[event.contig] - slack
