"""Drop the candidates that are too small, too weak, or only an echo of a better one."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from gustafpy.classify.patterns import Site
from gustafpy.gather.findings import SAME_CUT
from gustafpy.genome import Genome
from gustafpy.model import Event, Kind

ECHO = 40  # a breakend this close to a named event's cut is part of that event
PAIR_ECHO = 600  # and so is a junction known only from pairs, this close
OWN_SHARE = 0.5  # of its witnesses, which a site must not share with a stronger rival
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
    """Named and precise events have the first claim to a cut, and to the fragments that cross it."""
    kept, cuts, insertions = [], Cuts([], genome), Cuts([], genome)
    claims: dict[int, list[Site]] = defaultdict(list)  # by witness
    for site in sorted(sites, key=lambda site: (_doubts(site), -site.support)):
        event = site.event
        if site.support < min_support or _closes_circle(event, genome):
            continue
        if any(_doubts(site)) and cuts.meets(event, PAIR_ECHO if event.uncertainty else ECHO + _homology(event)):
            continue
        rivals = {id(rival): rival for witness in site.witnesses for rival in claims.get(witness, ())}
        taken = frozenset().union(*(rival.witnesses for rival in rivals.values() if _competes(event, rival.event)))
        if len(site.witnesses - taken) < max(min_support, len(site.witnesses) * OWN_SHARE) and taken:
            continue
        if event.kind is Kind.DISPERSED_DUPLICATION and event.target:
            target = genome.linear(*event.target)
            if insertions.within(
                target - SAME_CUT, target + SAME_CUT
            ):  # seen from a place that the insertion resembles
                continue
        if event.kind is Kind.INSERTION:
            insertions.add(event)
        for witness in site.witnesses:
            claims[witness].append(site)
        if event.kind is not Kind.BREAKEND or event.junctions[0].second:
            cuts.add(event)
        if event.size is None or max(event.size, event.end - event.start, len(event.inserted)) >= min_size:
            kept.append(replace(site, witnesses=frozenset()))
    return kept


def _doubts(site: Site) -> tuple[bool, ...]:
    event = site.event
    is_open = event.kind is Kind.INSERTION and event.junctions[0].second is None
    return bool(event.uncertainty), site.unresolved, event.kind is Kind.BREAKEND, is_open


def _competes(one: Event, other: Event) -> bool:
    """Whether both join the same side of one cut, so that no molecule can have both."""
    slack = SAME_CUT + max(_homology(one), _homology(other))
    ones, others = ([end for junction in event.junctions for end in junction.breakends] for event in (one, other))
    return any((a.contig, a.side) == (b.contig, b.side) and abs(a.pos - b.pos) <= slack for a in ones for b in others)


def _homology(event: Event) -> int:
    return max(len(junction.homology) for junction in event.junctions)


def _closes_circle(event: Event, genome: Genome) -> bool:
    return (
        event.kind is Kind.TANDEM_DUPLICATION
        and event.start <= ORIGIN + event.uncertainty
        and (event.end + _homology(event) >= genome.lengths[event.contig] - ORIGIN - event.uncertainty)
    )
