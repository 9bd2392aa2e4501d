"""Pair up the two junctions of an inversion."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from gustafpy import events
from gustafpy.classify.junction_graph import LOCAL, MAX_LOSS, SAME_BREAKPOINT, End, JunctionGraph, comparable
from gustafpy.classify.site import Site, seen_or_implied, site_of
from gustafpy.genome import Genome
from gustafpy.graph.paths import MAX_SCAR
from gustafpy.model import Junction, Region, Side

_CELL = 2000  # bases; junctions are sought in their own cell of the reference and the two beside it


def is_inverting(junction: Junction) -> bool:
    first, second = junction.first, junction.second
    return second is not None and first.contig == second.contig and first.side == second.side


def inversions(graph: JunctionGraph, genome: Genome, scarred: bool) -> Iterator[Site]:
    """One junction joins the two left sides, and another the two right sides.

    A `scarred` one has lost or doubled many bases at an end, which is how an inverted copy looks too.
    """
    lefts, rights = (
        [index for index in graph.graph if is_inverting(j := graph.candidates[index].junction) and j.first.side is side]
        for side in Side
    )
    cells: dict[tuple[str, int], list[int]] = {}
    for index in rights:
        contig, pos, _ = graph.breakend(End(index, 0))
        for cell in range(pos // _CELL - 1, pos // _CELL + 2):
            cells.setdefault((contig, cell), []).append(index)
    options = []
    for left in lefts:
        contig, start, _ = graph.breakend(End(left, 0))
        size = graph.breakend(End(left, 1)).pos - start
        for right in cells.get((contig, start // _CELL), ()):
            gaps = [graph.gap(End(left, which), End(right, which)) for which in (0, 1)]
            uncertainty = graph.junction(End(left, 0)).uncertainty + graph.junction(End(right, 0)).uncertainty
            allowed = min(size // 2, MAX_LOSS) if scarred else min(SAME_BREAKPOINT, size // 2)
            pair = graph.candidates[left], graph.candidates[right]
            # An element that was put in on the other strand looks like an inversion as far as one of its paralogues.
            mobile = size > LOCAL and any(candidate.common for candidate in pair)
            if max(gaps) <= (MAX_SCAR if mobile else allowed) + uncertainty and comparable(*pair):
                options.append((uncertainty, sum(gaps), left, right))
    for _, _, left, right in sorted(options):
        if left in graph.graph and right in graph.graph:
            found = graph.take(left, right)
            junctions = tuple(candidate.junction for candidate in found)
            surest = min(junctions, key=lambda junction: (junction.uncertainty, len(junction.inserted)))
            (contig, start, _), (_, end, _) = surest.breakends
            event = events.inversion(genome, Region(contig, start, end))
            yield site_of(
                replace(event, junctions=seen_or_implied(junctions, event), uncertainty=surest.uncertainty), found
            )
