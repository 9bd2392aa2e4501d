"""Dispersed duplications and translocations.

After Trappe et al.: a duplication-like junction that meets one pseudodeletion is a dispersed duplication, and one that
meets two is a translocation. Put generally, two junctions that meet at a target and lead to the two ends of one piece
paste that piece there, on whichever strand and contig; a third that closes the piece's old place makes it a move.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

from gustafpy import events
from gustafpy.classify.junction_graph import MAX_LOSS, SAME_BREAKPOINT, End, JunctionGraph, Meeting
from gustafpy.classify.site import MAX_PIECE, Site, seen_or_implied, site_of
from gustafpy.dna import revcomp
from gustafpy.events.junctions import normalised
from gustafpy.genome import Genome
from gustafpy.graph.paths import MAX_SCAR
from gustafpy.model import Junction, Kind, Locus, Region, Side

MIN_PIECE = 12  # a shorter one is a scar
LONGEST_ELEMENT = 10_000  # no mobile element is longer
MOST_SLID = 60  # bases of homology over which the breakpoints of a move are brought to agree
MOVE_CORE = 6  # bases at each end of a moved piece that homology may have turned round


@dataclass(frozen=True)
class _Paste:
    source: Region
    target: Locus
    inverted: bool
    junctions: tuple[Junction, Junction]


def _paste(graph: JunctionGraph, meeting: Meeting, breakpoint: int) -> _Paste | None:
    if not all(graph.junction(end).second for end in meeting[:2]):
        return None
    junctions = graph.moved(meeting.left, breakpoint), graph.moved(meeting.right, breakpoint)
    entry, way_out = (junction.breakends[1] for junction in junctions)
    start, end = (entry, way_out) if entry.side is Side.RIGHT else (way_out, entry)
    target = Locus(junctions[0].first.contig, breakpoint)
    if start.contig != end.contig or start.side == end.side or end.pos - start.pos < MIN_PIECE:
        return None
    found = [graph.candidates[each.candidate] for each in meeting[:2]]
    if end.pos - start.pos > MAX_PIECE and any(candidate.common or candidate.ambiguous for candidate in found):
        return None
    if target.contig == start.contig and start.pos + SAME_BREAKPOINT < breakpoint < end.pos - SAME_BREAKPOINT:
        return None
    return _Paste(Region(start.contig, start.pos, end.pos), target, entry.side is Side.LEFT, junctions)


def pasted_pieces(graph: JunctionGraph, genome: Genome) -> Iterator[Site]:
    for meeting in graph.meetings():
        if (paste := _paste(graph, meeting, graph.breakpoint_of(meeting))) is None:
            continue
        uncertainty = max(junction.uncertainty for junction in paste.junctions)
        if closure := _closure(graph, meeting):
            yield _moved_piece(graph, meeting, closure, genome)
            continue
        if _is_mobile(graph, meeting, paste):
            continue
        event = events.dispersed_duplication(genome, paste.source, paste.target, paste.inverted)
        junctions = tuple(normalised(genome, junction) for junction in paste.junctions)
        found = graph.take(meeting.left.candidate, meeting.right.candidate)
        yield site_of(replace(event, junctions=junctions, uncertainty=uncertainty), found)


def _is_mobile(graph: JunctionGraph, meeting: Meeting, paste: _Paste) -> bool:
    """A piece of a common repeat, with a doubled target or bases of its own, comes from a copy that is not known."""
    scar = max(meeting.gap, *(len(junction.inserted) for junction in paste.junctions))
    small = paste.source.end - paste.source.start <= LONGEST_ELEMENT
    return small and scar > MAX_SCAR and any(graph.candidates[end.candidate].common for end in meeting[:2])


def _closure(graph: JunctionGraph, meeting: Meeting) -> tuple[Meeting, Meeting] | None:
    """Where a third junction meets both far ends of two that meet."""
    pair = meeting.left.candidate, meeting.right.candidate
    at_one, at_other = ([m for m in graph.meetings(end.candidate) if end.other in m[:2]] for end in meeting[:2])
    for one in at_one:
        third = one.left if one.right == meeting.left.other else one.right
        for other in at_other:
            if third.candidate not in pair and third.other in other[:2]:
                return one, other
    return None


def _moved_piece(graph: JunctionGraph, meeting: Meeting, closure: tuple[Meeting, Meeting], genome: Genome) -> Site:
    """Homology lets each junction slide; they are set where all three breakpoints agree best."""
    readings = []
    for at_target in (meeting, *closure):
        low, high = graph.reach(at_target.left)
        for breakpoint in {graph.breakpoint_of(at_target), *range(low, min(high, low + MOST_SLID) + 1)}:
            if paste := _paste(graph, at_target, breakpoint):
                pasting = {end.candidate for end in at_target[:2]}
                third = next(
                    end.candidate for m in (meeting, *closure) for end in m[:2] if end.candidate not in pasting
                )
                closing = graph.moved(End(third, 0), paste.source.start)
                breakpoints = [
                    end.pos for end in (*closing.breakends, *(junction.first for junction in paste.junctions))
                ]
                deviation = sum(
                    abs(a - b) for a, b in zip(breakpoints, (*paste.source[1:], breakpoint, breakpoint), strict=True)
                )
                size = paste.source.end - paste.source.start
                readings.append(((deviation, size, paste.target), paste, closing))
    _, paste, closing = min(readings, key=lambda reading: reading[0])
    found = graph.take(*{end.candidate for m in (meeting, *closure) for end in m[:2]})
    event = events.moved_piece(genome, paste.source, paste.target, paste.inverted)
    junctions = tuple(_in_order(junction) for junction in (closing, *paste.junctions))
    if not (uncertainty := sorted(junction.uncertainty for junction in junctions)[1]):
        junctions = seen_or_implied(junctions, event)
    return site_of(replace(event, junctions=junctions, uncertainty=uncertainty), found)


def _in_order(junction: Junction) -> Junction:
    return junction.flipped() if junction.breakends[-1] < junction.first else junction


def exchanges(graph: JunctionGraph) -> Iterator[Site]:
    """Two junctions between two contigs that meet on both."""
    for meeting in graph.meetings():
        if all(graph.junction(end).second for end in meeting[:2]) and not _paste(
            graph, meeting, graph.breakpoint_of(meeting)
        ):
            far = [end.other for end in meeting[:2]]
            one, other = map(graph.breakend, far)
            if (
                one.contig != graph.breakend(meeting.left).contig
                and one.side != other.side
                and graph.within(far[0], far[1], MAX_LOSS)
            ):
                junctions = [_in_order(graph.moved(end, graph.breakpoint_of(meeting))) for end in meeting[:2]]
                found = graph.take(meeting.left.candidate, meeting.right.candidate)
                yield site_of(events.of_junctions(Kind.TRANSLOCATION, junctions), found)


def with_moves(sites: Sequence[Site], genome: Genome) -> list[Site]:
    """A piece with several copies cannot be traced by its sequence. But if one of them is deleted, that is the one."""
    plain = [site for site in sites if not (site.repeat or site.event.imprecise)]
    deletions: dict[int | None, list[Site]] = {}
    for site in (site for site in plain if site.event.kind is Kind.DELETION and not site.event.inserted):
        deletions.setdefault(site.event.size, []).append(site)
    moves, spent = [], set[Site]()
    for insertion in (site for site in plain if len(site.event.inserted) == site.event.size):
        core = insertion.event.inserted[MOVE_CORE:-MOVE_CORE]
        for deletion, inverted in product(deletions.get(insertion.event.size, ()), (False, True)):
            source = Region(deletion.event.contig, deletion.event.start, deletion.event.end)
            if (
                len(core) > 2 * MOVE_CORE
                and not spent & {insertion, deletion}
                and (revcomp(core) if inverted else core) in genome.fetch(*source)
            ):
                target, supporting = (
                    Locus(insertion.event.contig, insertion.event.start),
                    insertion.supporting | deletion.supporting,
                )
                moves.append(
                    Site(events.moved_piece(genome, source, target, inverted), len(supporting), supporting=supporting)
                )
                spent |= {insertion, deletion}
    return [site for site in sites if site not in spent] + moves
