"""Junctions that balance only together are one event, however many they are."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import networkx as nx

from gustafpy.calls.verdicts import Verdict
from gustafpy.model import Breakend, ComplexEvent, ComplexKind, Junction, Kind, Side

SAME_BREAK = 50  # bases lost or doubled between the two sides of one break, beyond homology
SHORT_PIECE = 10_000  # unrelated junctions are seldom this near, so a shorter piece between two was copied or lost
LARGE = 10_000  # a smaller deletion, duplication or inversion is an event of its own, whatever lies beside it
EVEN_ODDS = 3.0  # phred-scaled
SHATTERED = 5  # junctions within one or two chromosomes; fewer arise by chance from simple events


class _End(NamedTuple):
    breakend: Breakend
    slack: int
    call: int


def go_together(one: Verdict, other: Verdict) -> bool:
    """Whether two calls could be parts of one event: some sample has both, and both or neither are a tumour's own."""
    acquired = [(call.absence or 0) >= EVEN_ODDS for call in (one, other)]
    return acquired[0] == acquired[1] and bool(one.carriers & other.carriers)


def complex_events(calls: Sequence[Verdict]) -> dict[int, ComplexEvent]:
    """By the numbers of the calls that are parts of one."""
    members = [number for number, call in enumerate(calls) if _may_be_part(call)]
    ends = sorted(
        _End(end, len(junction.homology) + junction.uncertainty, number)
        for number in members
        for junction in calls[number].event.junctions
        for end in junction.breakends
    )
    graph = nx.empty_graph(members)
    links = [*_neighbours(ends, calls), *_across_losses(ends, calls)]
    graph.add_edges_from((one, other) for one, other in links if go_together(calls[one], calls[other]))
    crossed = nx.compose(graph, nx.Graph(_interleaved(members, calls)))
    for group in nx.connected_components(crossed):
        if _name(group, calls) is ComplexKind.SHATTERED and _are_balanced(group, graph, calls):
            graph.add_edges_from(pairwise(group))
    named, count = dict[int, ComplexEvent](), 0
    for group in sorted(nx.connected_components(graph), key=min):
        if kind := _name(group, calls):
            whole = ComplexEvent(f"CPX{(count := count + 1)}", kind)
            named |= dict.fromkeys(group, whole)
    return named


def _may_be_part(call: Verdict) -> bool:
    event = call.event
    if not call.passed or event.by_depth or not all(junction.second for junction in event.junctions):
        return False
    return event.kind is Kind.BREAKEND or event.end - event.start >= LARGE


def _neighbours(ends: Sequence[_End], calls: Sequence[Verdict]) -> Iterator[tuple[int, int]]:
    """Two sides of one break; or two ends of a short piece, if neither junction is an event by itself."""
    for one, other in pairwise(ends):
        if one.breakend.contig == other.breakend.contig and one.breakend.side != other.breakend.side:
            unnamed = calls[one.call].event.kind is calls[other.call].event.kind is Kind.BREAKEND
            if (
                other.breakend.pos - one.breakend.pos
                <= (SHORT_PIECE if unnamed else SAME_BREAK) + one.slack + other.slack
            ):
                yield one.call, other.call


def _across_losses(ends: Sequence[_End], calls: Sequence[Verdict]) -> Iterator[tuple[int, int]]:
    """The junctions on the two sides of a piece that depth shows to be lost."""
    for event in (call.event for call in calls if call.passed and call.event.by_depth):
        if event.kind is Kind.DELETION:
            reach = event.uncertainty + SAME_BREAK
            left, right = (
                [
                    end.call
                    for end in _between(ends, event.contig, pos - reach, pos + reach)
                    if end.breakend.side is side
                ]
                for pos, side in ((event.start, Side.LEFT), (event.end, Side.RIGHT))
            )
            yield from ((one, other) for one in left for other in right)


def _between(ends: Sequence[_End], contig: str, start: int, end: int) -> Sequence[_End]:
    low, high = (bisect_left(ends, (contig, pos), key=lambda each: each.breakend.locus) for pos in (start, end + 1))
    return ends[low:high]


def _interleaved(members: Sequence[int], calls: Sequence[Verdict]) -> Iterator[tuple[int, int]]:
    """Calls with junctions of which each has one end between the other's, as pieces rejoined at random do."""
    spans = sorted(
        (min(junction.breakends).locus, max(junction.breakends).locus, number)
        for number in members
        for junction in calls[number].event.junctions
        if junction.first.contig == junction.breakends[-1].contig
    )
    for rank, (_, end, number) in enumerate(spans):
        for _, other_end, other in spans[rank + 1 : bisect_left(spans, (end,))]:
            if other_end > end and go_together(calls[number], calls[other]):
                yield number, other


def _are_balanced(group: set[int], graph: nx.Graph[int], calls: Sequence[Verdict]) -> bool:
    """Whether most of these calls complete another. Stray junctions interleave as well, but do not."""
    return 2 * sum(any(other != n for other in graph[n]) or len(calls[n].event.junctions) > 1 for n in group) > len(
        group
    )


def _name(group: set[int], calls: Sequence[Verdict]) -> ComplexKind | None:
    junctions = [junction for number in group for junction in calls[number].event.junctions]
    if len(junctions) < 2 or (len(group) == 1 and calls[min(group)].event.kind is not Kind.BREAKEND):
        return None
    if len(junctions) < SHATTERED and not any(calls[number].event.kind is Kind.BREAKEND for number in group):
        return None
    if len(group) == 1 and len(junctions) > 2:  # only a chain is weighed as one call
        return ComplexKind.TEMPLATED_INSERTIONS
    ends = sorted(end for junction in junctions for end in junction.breakends)
    if _is_inversion_between_deletions(junctions, ends):
        return ComplexKind.INVERSION_WITH_DELETIONS
    pairs = list(zip(ends[::2], ends[1::2], strict=True))
    slack = SAME_BREAK + max(len(junction.homology) + junction.uncertainty for junction in junctions)
    gaps = [b.pos - a.pos if a.contig == b.contig and a.side != b.side else None for a, b in pairs]
    breaks = sum(gap is not None and gap <= slack for gap in gaps)
    pieces = sum(
        gap is not None and slack < gap <= SHORT_PIECE and a.side is Side.RIGHT
        for gap, (a, _) in zip(gaps, pairs, strict=True)
    )
    contigs = len({end.contig for end in ends})
    if pieces >= max(len(pairs) - 1, 2) and None not in gaps:
        return ComplexKind.TEMPLATED_INSERTIONS
    if breaks == len(pairs) and contigs > 2:
        return ComplexKind.CHROMOPLEXY
    return ComplexKind.SHATTERED if len(junctions) >= SHATTERED and contigs <= 2 else ComplexKind.OTHER


def _is_inversion_between_deletions(junctions: Sequence[Junction], ends: Sequence[Breakend]) -> bool:
    if len(junctions) != 2 or len({end.contig for end in ends}) > 1:
        return False
    left, right = sorted((sorted(junction.breakends) for junction in junctions), key=lambda pair: pair[0].side)
    if [end.side for end in (*left, *right)] != [Side.LEFT, Side.LEFT, Side.RIGHT, Side.RIGHT]:
        return False
    return left[0].pos - SAME_BREAK <= right[0].pos < left[1].pos <= right[1].pos + SAME_BREAK
