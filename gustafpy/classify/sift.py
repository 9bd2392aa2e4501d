"""Drop the candidates that are too small, too weak, or only an echo of a better one."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterable, Sequence

from gustafpy.classify.site import Site
from gustafpy.events.junctions import as_replacement
from gustafpy.genome import Genome
from gustafpy.graph.candidates import SAME_BREAKPOINT
from gustafpy.model import Event, Kind

ECHO = 40  # a breakend this close to a named event's cut is part of that event
PAIR_ECHO = 600  # and so is a junction known only from pairs, this close
OWN_SHARE = 0.5  # of its supporting fragments, which a site must not share with a stronger rival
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


def sifted(sites: Sequence[Site], genome: Genome, min_size: int, min_support: int) -> list[Site]:
    """Named and precise events have the first claim to a breakpoint, and to the fragments that cross it."""
    kept, breakpoints = [], Breakpoints([], genome)
    claims: dict[int, list[Site]] = defaultdict(list)  # by cut
    for site in sorted(sites, key=lambda site: (_doubts(site), -site.support)):
        event = site.event
        if site.support < min_support or _closes_circle(event, genome):
            continue
        echo = PAIR_ECHO if event.uncertainty else ECHO + _homology(event)
        near = [
            rival
            for own in breakpoints.of(event)
            for breakpoint in breakpoints.within(own - echo, own + echo)
            for rival in claims[breakpoint]
        ]
        if (near and any(_doubts(site))) or _yields(site, [r for r in near if _competes(event, r.event)], min_support):
            continue
        if event.kind is not Kind.BREAKEND or event.junctions[0].second:
            breakpoints.add(event)
            for breakpoint in breakpoints.of(event):
                claims[breakpoint].append(site)
        if event.size is None or max(event.size, event.end - event.start, len(event.inserted)) >= min_size:
            kept.append(site)
    return kept


def _yields(site: Site, rivals: Sequence[Site], min_support: int) -> bool:
    """Whether a site is only another reading of stronger ones that have a breakend in common with it."""
    event = site.event
    for rival in (rival.event for rival in rivals):
        if len(rival.junctions) > len(event.junctions) and not site.periodic:
            return True  # one of the rival's junctions, led astray by a repeat
        if rival.kind is Kind.INSERTION and len(event.junctions) > 1 and rival.junctions[0].second:
            return True  # the insertion, seen from a place that it resembles
    rivals = [rival for rival in rivals if not (site.periodic and rival.periodic)]  # alleles are chosen already
    own = site.supporting.difference(*(rival.supporting for rival in rivals))
    return bool(rivals) and len(own) < max(min_support, len(site.supporting) * OWN_SHARE)


def _doubts(site: Site) -> tuple[bool, ...]:
    event = site.event
    is_open = event.kind is Kind.INSERTION and event.junctions[0].second is None
    return bool(event.uncertainty), site.unresolved, event.kind is Kind.BREAKEND, is_open


def _competes(one: Event, other: Event) -> bool:
    """Whether both join the same side of one breakpoint, so that no molecule can have both."""
    slack = SAME_BREAKPOINT + max(_homology(one), _homology(other))
    ones, others = ([end for junction in event.junctions for end in junction.breakends] for event in (one, other))
    return any((a.contig, a.side) == (b.contig, b.side) and abs(a.pos - b.pos) <= slack for a in ones for b in others)


def _homology(event: Event) -> int:
    return max(len(junction.homology) for junction in event.junctions)


def _closes_circle(event: Event, genome: Genome) -> bool:
    if event.kind is not Kind.BREAKEND or (parts := as_replacement(event.junctions[0])) is None:
        return False
    return parts[0] - parts[1] >= genome.lengths[event.contig] - 2 * (ORIGIN + event.uncertainty) - _homology(event)
