"""Walks that leave the reference, pass through short pieces of it, and come back near where they left."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from gustafpy import events
from gustafpy.classify.junction_graph import LOCAL, MAX_LOSS, SAME_BREAKPOINT, End, JunctionGraph, comparable
from gustafpy.classify.site import Site, site_of
from gustafpy.genome import Genome
from gustafpy.model import Breakend, Region, Side

LONGEST_PIECE = 10_000  # templated pieces, exons and converted tracts are shorter
SHORTEST_PIECE = 50  # a shorter one is a scar or a poly(A) tail, which matches somewhere by chance
MOST_PIECES = 100  # few genes have more exons
FEWEST_EXONS = 3  # one gap in a copy is as likely a deletion at its source


class _Walker:
    """A walk is the ends by which it leaves each piece, beginning with the flank."""

    def __init__(self, graph: JunctionGraph, least_support: int = 0) -> None:
        self.graph = graph
        ends = (End(index, which) for index in graph.graph for which in (0, 1) if graph.junction(End(index, 0)).second)
        ends = (end for end in ends if graph.candidates[end.candidate].support >= least_support)
        self.ends = sorted(ends, key=graph.breakend)

    def is_free(self, end: End) -> bool:
        return end.candidate in self.graph.graph and not self.graph.junction(end).uncertainty

    def ahead(self, entry: Breakend, like: End) -> Iterator[End]:
        """The ends by which the piece that is entered here could be left, the nearest first."""
        far = entry.extended(-LONGEST_PIECE)
        low, high = (bisect_left(self.ends, bound, key=self.graph.breakend) for bound in sorted((entry, far)))
        for end in self.ends[low:high][:: 1 if entry.side is Side.RIGHT else -1]:
            pair = self.graph.candidates[like.candidate], self.graph.candidates[end.candidate]
            exit_ = self.graph.breakend(end)
            if exit_.side != entry.side and exit_.pos != entry.pos and self.is_free(end) and comparable(*pair):
                yield end

    def walk(self, first: End, most_lost: int, most_pieces: int) -> list[End] | None:
        """From a left flank to the right flank that begins at most so many bases on.

        A piece that has landed in several places is left by as many junctions at one breakpoint. The one that leads
        home is this walk's.
        """
        walk, home = [first], self.graph.breakend(first)

        def leads_home(end: End) -> bool:
            back = self.graph.breakend(end.other)
            facing = back.side is Side.RIGHT and back.contig == home.contig
            return facing and (
                0 <= back.pos - home.pos <= most_lost or self.graph.within(first, end.other, SAME_BREAKPOINT)
            )

        while len(walk) <= most_pieces:
            taken, entry = {end.candidate for end in walk}, self.graph.breakend(walk[-1].other)
            if not (onward := [end for end in self.ahead(entry, first) if end.candidate not in taken]):
                break
            nearest = (end for end in onward if self.graph.within(end, onward[0], SAME_BREAKPOINT))
            if last := next(filter(leads_home, nearest), None):
                return [*walk, last]
            walk.append(onward[0])
        return None

    def walks(self, most_lost: int, most_pieces: int) -> Iterator[list[End]]:
        for end in self.ends:
            leaves = self.graph.breakend(end).side is Side.LEFT and self.is_free(end)
            if leaves and (walk := self.walk(end, most_lost, most_pieces)):
                yield walk

    def pieces(self, walk: Sequence[End]) -> list[tuple[Breakend, Breakend]]:
        return [(self.graph.breakend(before.other), self.graph.breakend(after)) for before, after in pairwise(walk)]

    def spelled(self, walk: Sequence[End], genome: Genome) -> tuple[Region, str]:
        """The stretch that the walk leaves out, and the bases that stand there."""
        junctions = [self.graph.junction(end).flipped() if end.which else self.graph.junction(end) for end in walk]
        pieces = [genome.departure(entry, abs(exit_.pos - entry.pos)) for entry, exit_ in self.pieces(walk)]
        bases = "".join(junction.inserted + piece for junction, piece in zip(junctions, [*pieces, ""], strict=True))
        (contig, start, _), end = junctions[0].first, self.graph.breakend(walk[-1].other).pos
        return Region(contig, start, max(start, end)), bases + genome.fetch(contig, min(start, end), start)


def chains(graph: JunctionGraph, genome: Genome, shallow: bool) -> Iterator[Site]:
    """Several pieces that land in a row. They are weighed as one insertion; a spliced copy of a gene stays one.

    Deep data has so many chimeras, each in one fragment, that a walk through them would end somewhere by chance.
    """
    walker = _Walker(graph, 0 if shallow else 2)
    for walk in walker.walks(SAME_BREAKPOINT, MOST_PIECES):
        pieces = [
            (entry, exit_) for entry, exit_ in walker.pieces(walk) if abs(exit_.pos - entry.pos) >= SHORTEST_PIECE
        ]
        home = graph.breakend(walk[0])
        if len(pieces) < 2 or any(_is_near(end, home) for piece in pieces for end in piece):
            continue
        if not (spliced := _is_spliced(pieces)) or len(pieces) >= FEWEST_EXONS:
            found = graph.take(*(end.candidate for end in walk))
            site = site_of(events.replacement(genome, *walker.spelled(walk, genome)), found)
            yield site if spliced else replace(site, chain=tuple(candidate.junction for candidate in found))


def _is_near(one: Breakend, other: Breakend) -> bool:
    return one.contig == other.contig and abs(one.pos - other.pos) <= LOCAL


def _is_spliced(pieces: Sequence[tuple[Breakend, Breakend]]) -> bool:
    """Whether they follow each other along one strand, as exons do."""
    return all(
        left.contig == entry.contig and left.side != entry.side and (left.pos < entry.pos) == (left.side is Side.LEFT)
        for (_, left), (entry, _) in pairwise(pieces)
    )


def replacements(graph: JunctionGraph, genome: Genome) -> Iterator[Site]:
    """A jump into one piece and back, further on: the piece, often a paralogue, replaces the stretch between."""
    walker = _Walker(graph)
    for walk in walker.walks(LONGEST_PIECE, 1):
        (region, bases), ((entry, exit_),) = walker.spelled(walk, genome), walker.pieces(walk)
        low, high = sorted((entry.pos, exit_.pos))
        # A piece that overlaps the stretch is no other copy: the junctions are then two events, or an inversion's.
        own = entry.contig == region.contig and low <= region.end + MAX_LOSS and high >= region.start - MAX_LOSS
        if own or region.end - region.start <= SAME_BREAKPOINT:
            continue
        yield site_of(events.replacement(genome, region, bases), graph.take(*(end.candidate for end in walk)))
