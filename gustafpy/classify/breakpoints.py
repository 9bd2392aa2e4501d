"""Where events have their breakpoints."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Iterable
from dataclasses import replace

from rapidfuzz.distance import Levenshtein

from gustafpy.events.junctions import as_replacement, normalised
from gustafpy.genome import Genome
from gustafpy.graph.candidates import Candidate
from gustafpy.model import Breakend, Event, Junction, Kind, Side

ORIGIN = 20  # a junction from this near a contig's end to this near its start closes a circle
ERRORS = 0.1  # share of the bases, in a consensus of noisy reads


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


def past_origin(candidate: Candidate, genome: Genome) -> Candidate:
    """A junction from a contig's end, whose new bases are the contig's start, lies on a circle just past its origin."""
    for junction in (candidate.junction, candidate.junction.flipped()) if candidate.junction.second else ():
        (contig, pos, side), bases = junction.first, junction.inserted
        edge, other_edge = (genome.lengths[contig], 0)[:: 1 if side is Side.LEFT else -1]
        if len(bases) >= ORIGIN and abs(pos - edge) <= ORIGIN:
            onward = Breakend(contig, other_edge, side)
            unreached = genome.beyond(junction.first, ORIGIN)
            past = len(bases) - len(unreached)
            if Levenshtein.distance(unreached + genome.beyond(onward, past), bases) <= ERRORS * len(bases):
                moved = Junction(onward.extended(past), junction.second)
                return replace(candidate, junction=normalised(genome, moved))
    return candidate


def only_joins_scaffolds(event: Event, genome: Genome) -> bool:
    """Whether a junction leaves one contig at its end and enters another at its end, so that no base is rearranged."""
    ends = [end for junction in event.junctions for end in junction.breakends]
    if event.kind is not Kind.BREAKEND or len({end.contig for end in ends}) < 2:
        return False
    slack = ORIGIN + event.uncertainty + len(event.junctions[0].homology)
    return all((genome.lengths[contig] - pos if side is Side.LEFT else pos) <= slack for contig, pos, side in ends)


def closes_circle(event: Event, genome: Genome) -> bool:
    """Whether an event is only the junction from a contig's end to its start."""
    if event.kind is not Kind.BREAKEND or (parts := as_replacement(event.junctions[0])) is None:
        return False
    slack = 2 * (ORIGIN + event.uncertainty) + len(event.junctions[0].homology)
    return parts[0] - parts[1] >= genome.lengths[event.contig] - slack
