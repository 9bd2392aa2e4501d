"""Drop the candidates that are too small, too weak, or only an echo of a better one."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Iterable, Sequence

from gustafpy.classify.patterns import Site
from gustafpy.genome import Genome
from gustafpy.model import Event, Kind

ECHO = 40  # a breakend this close to a named event's cut is part of that event
PAIR_ECHO = 600  # and so is a junction known only from pairs, this close
ORIGIN = 20  # a junction from this near a contig's end to this near its start closes a circle


class Cuts:
    """The linear positions of some events' breakends."""

    def __init__(self, events: Iterable[Event], genome: Genome) -> None:
        self._genome = genome
        self._cuts = sorted(cut for event in events for cut in self.of(event))

    def of(self, event: Event) -> list[int]:
        return [self._genome.linear(*end.locus) for junction in event.junctions for end in junction.breakends]

    def add(self, event: Event) -> None:
        for cut in self.of(event):
            insort(self._cuts, cut)

    def within(self, start: int, end: int) -> list[int]:
        return self._cuts[bisect_left(self._cuts, start) : bisect_left(self._cuts, end + 1)]

    def meets(self, event: Event, distance: int) -> bool:
        return any(self.within(cut - distance, cut + distance) for cut in self.of(event))


def sifted(sites: Sequence[Site], genome: Genome, min_size: int, min_support: int) -> list[Site]:
    def rank(site: Site) -> tuple[object, ...]:
        event = site.event
        is_open = event.kind is Kind.INSERTION and event.junctions[0].second is None
        return bool(event.uncertainty), site.unresolved, event.kind is Kind.BREAKEND, is_open, -site.support

    kept, cuts = [], Cuts([], genome)
    for site in sorted(sites, key=rank):
        event = site.event
        if site.support < min_support or _closes_circle(event, genome):
            continue
        if any(rank(site)[:4]) and cuts.meets(event, PAIR_ECHO if event.uncertainty else ECHO + _homology(event)):
            if event.kind is not Kind.BREAKEND or site.unresolved or site.ambiguous or event.uncertainty or True:
                continue
        if event.kind is not Kind.BREAKEND or event.junctions[0].second:
            cuts.add(event)
        if event.size is None or max(event.size, event.end - event.start, len(event.inserted)) >= min_size:
            kept.append(site)
    return kept


def _homology(event: Event) -> int:
    return max(len(junction.homology) for junction in event.junctions)


def _closes_circle(event: Event, genome: Genome) -> bool:
    return (
        event.kind is Kind.TANDEM_DUPLICATION
        and event.start <= ORIGIN + event.uncertainty
        and (event.end + _homology(event) >= genome.lengths[event.contig] - ORIGIN - event.uncertainty)
    )
