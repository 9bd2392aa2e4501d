"""Name the events that a set of junctions makes.

After Trappe et al.: a duplication-like junction that meets one pseudodeletion is a dispersed duplication, and one that
meets two is a translocation. Put generally, two junctions that meet at a target and lead to the two ends of one piece
paste that piece there, on whichever strand and contig; a third that closes the piece's old place makes it a move.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

from gustafpy import events
from gustafpy.classify.graph import SAME_CUT, End, JunctionGraph, Meeting, comparable
from gustafpy.dna import revcomp
from gustafpy.gather.findings import Finding, Footing
from gustafpy.gather.splits import MAX_SCAR
from gustafpy.genome import Genome
from gustafpy.junctions import as_replacement, normalised
from gustafpy.model import Event, Junction, Kind, Locus, Region, Side

MAX_PIECE = 1_000_000  # two junctions into one contig further apart than this lead to two copies of a repeat
MIN_PIECE = 12
MAX_HALF_SEEN = 10_000  # the longest inversion that is named from one junction
MOST_OF_CONTIG = 0.8  # a step back over more of a contig closes a circle, and duplicates nothing
MAX_SLIDE = 20  # a junction in a tandem repeat with more homology is the repeat's own variation
MOVE_CORE = 6  # bases at each end of a moved piece that homology may have turned round
MAX_INVERSION_SCAR = 600  # bases lost or doubled at an inversion's ends, if they are under half its size
KNOWN_END = 300  # bases of an insertion's end that are taken from the reference copy that it resembles


@dataclass(frozen=True, slots=True)
class Site:
    """An event, and what discovery knows that the evidence of a single sample would not show."""

    event: Event
    support: int
    ambiguous: bool = False
    unresolved: bool = False
    periodic: bool = False  # it changes the length of a tandem repeat
    witnesses: frozenset[int] = field(default=frozenset(), repr=False)  # as in a Finding


def classify(findings: Sequence[Finding], genome: Genome, min_size: int, shallow: bool = False) -> list[Site]:
    """`findings` come strongest first. In `shallow` data, an inversion's second junction may well be in no read."""
    graph = JunctionGraph([finding for finding in findings if not _is_complete(finding)])
    sites = [*_inversions(graph, genome, scarred=False), *_pasted_pieces(graph, genome)]
    sites += [*_inversions(graph, genome, scarred=True), *_exchanges(graph), *_half_known(graph, genome, shallow)]
    lone = graph.take(*graph.graph) + [finding for finding in findings if _is_complete(finding)]
    for finding in lone:
        event = lone_event(finding, genome, min_size)
        if shallow and _is_inverting(junction := finding.junction) and not junction.uncertainty:
            (contig, start, _), (_, end, _) = junction.breakends
            event = events.inversion(genome, Region(contig, start, end)) if 0 < end - start <= MAX_HALF_SEEN else event
        sites.append(_site(event, [finding]))
    return _with_moves(sites, genome)


def missing_junctions(sites: Sequence[Site], genome: Genome) -> list[Junction]:
    """Those that would turn an event into a likelier one, and are worth seeking in the reads with a lower bar."""
    wanted = []
    deletions = [site.event for site in sites if site.event.kind is Kind.DELETION and not site.event.imprecise]
    for event in (site.event for site in sites if not (site.event.imprecise or site.ambiguous)):
        first, second = event.junctions[0].first, event.junctions[0].second
        if event.kind is Kind.DISPERSED_DUPLICATION:
            wanted.append(Junction(events.left_of(event.contig, event.start), events.right_of(event.contig, event.end)))
        elif event.kind is Kind.BREAKEND and second:
            wanted.append(Junction(*(end._replace(side=Side(1 - end.side)) for end in (first, second))))
    graph = JunctionGraph([Finding(event.junctions[0]) for event in deletions])
    for meeting in graph.meetings():
        cut = graph.cut_of(meeting)
        ends = (graph.moved(end, cut).breakends[1] for end in meeting[:2])
        wanted.append(Junction(*(end._replace(side=Side(1 - end.side)) for end in ends)))
    return [normalised(genome, junction) for junction in wanted]


def _is_complete(finding: Finding) -> bool:
    """An insertion, or a change in a tandem repeat's length, needs no other junction."""
    junction, parts = finding.junction, as_replacement(finding.junction)
    if finding.tract and (finding.measured or junction.inserted or len(junction.homology) > MAX_SLIDE):
        return True
    return parts is not None and abs(parts[0] - parts[1]) < min(len(parts[2]), SAME_CUT)


def _site(event: Event, findings: Sequence[Finding], unresolved: bool = False) -> Site:
    witnesses = frozenset().union(*(finding.witnesses for finding in findings))
    ambiguous = (any if event.end - event.start > MAX_PIECE else all)(finding.ambiguous for finding in findings)
    unresolved |= event.kind is Kind.BREAKEND and event.junctions[0].second is None
    unresolved |= any(finding.footing is not Footing.BOTH and not finding.measured for finding in findings)
    return Site(event, len(witnesses), ambiguous, unresolved, all(finding.tract for finding in findings), witnesses)


def _is_local(junction: Junction) -> bool:
    first, second = junction.first, junction.second
    return second is not None and first.contig == second.contig and abs(first.pos - second.pos) <= MAX_HALF_SEEN


def _is_inverting(junction: Junction) -> bool:
    first, second = junction.first, junction.second
    return second is not None and first.contig == second.contig and first.side == second.side


def _inversions(graph: JunctionGraph, genome: Genome, scarred: bool) -> Iterator[Site]:
    """One junction joins the two left sides, and another the two right sides.

    A `scarred` one has lost or doubled many bases at an end, which is how an inverted copy looks too.
    """
    lefts, rights = (
        [index for index in graph.graph if _is_inverting(j := graph.findings[index].junction) and j.first.side is side]
        for side in Side
    )
    cells: dict[tuple[str, int], list[int]] = {}
    for index in rights:
        contig, pos, _ = graph.breakend(End(index, 0))
        for cell in range(pos // 2000 - 1, pos // 2000 + 2):
            cells.setdefault((contig, cell), []).append(index)
    options = []
    for left in lefts:
        contig, start, _ = graph.breakend(End(left, 0))
        size = graph.breakend(End(left, 1)).pos - start
        for right in cells.get((contig, start // 2000), ()):
            gaps = [graph.gap(End(left, which), End(right, which)) for which in (0, 1)]
            uncertainty = graph.junction(End(left, 0)).uncertainty + graph.junction(End(right, 0)).uncertainty
            allowed = min(size // 2, MAX_INVERSION_SCAR) if scarred else min(SAME_CUT, size // 2)
            pair = graph.findings[left], graph.findings[right]
            mobile = size > MAX_HALF_SEEN and any(
                finding.common for finding in pair
            )  # an element put in on the other strand
            if max(gaps) <= (MAX_SCAR if mobile else allowed) + uncertainty and comparable(*pair):
                options.append((uncertainty, sum(gaps), left, right))
    for _, _, left, right in sorted(options):
        if left in graph.graph and right in graph.graph:
            found = graph.take(left, right)
            junctions = tuple(finding.junction for finding in found)
            surest = min(junctions, key=lambda junction: (junction.uncertainty, len(junction.inserted)))
            (contig, start, _), (_, end, _) = surest.breakends
            event = events.inversion(genome, Region(contig, start, end))
            exact = tuple(
                seen if not seen.uncertainty else implied
                for seen, implied in zip(junctions, event.junctions, strict=True)
            )
            yield _site(replace(event, junctions=exact, uncertainty=surest.uncertainty), found)


@dataclass(frozen=True)
class _Paste:
    source: Region
    target: Locus
    inverted: bool
    junctions: tuple[Junction, Junction]


def _paste(graph: JunctionGraph, meeting: Meeting, cut: int) -> _Paste | None:
    if not all(graph.junction(end).second for end in meeting[:2]):
        return None
    junctions = graph.moved(meeting.left, cut), graph.moved(meeting.right, cut)
    entry, way_out = (junction.breakends[1] for junction in junctions)
    start, end = (entry, way_out) if entry.side is Side.RIGHT else (way_out, entry)
    target = Locus(junctions[0].first.contig, cut)
    if start.contig != end.contig or start.side == end.side or not MIN_PIECE <= end.pos - start.pos <= MAX_PIECE:
        return None
    if target.contig == start.contig and start.pos + SAME_CUT < cut < end.pos - SAME_CUT:
        return None
    return _Paste(Region(start.contig, start.pos, end.pos), target, entry.side is Side.LEFT, junctions)


def _pasted_pieces(graph: JunctionGraph, genome: Genome) -> Iterator[Site]:
    for meeting in graph.meetings():
        if (paste := _paste(graph, meeting, graph.cut_of(meeting))) is None:
            continue
        uncertainty = max(junction.uncertainty for junction in paste.junctions)
        if closure := _closure(graph, meeting):
            yield _moved_piece(graph, meeting, closure, genome)
            continue
        if _is_mobile(graph, meeting, paste):
            continue
        event = events.dispersed_duplication(genome, paste.source, paste.target, paste.inverted)
        junctions = tuple(normalised(genome, junction) for junction in paste.junctions)
        found = graph.take(meeting.left.finding, meeting.right.finding)
        yield _site(replace(event, junctions=junctions, uncertainty=uncertainty), found)


def _is_mobile(graph: JunctionGraph, meeting: Meeting, paste: _Paste) -> bool:
    """A piece of a common repeat, with a doubled target or bases of its own, comes from a copy that is not known."""
    scar = max(meeting.gap, *(len(junction.inserted) for junction in paste.junctions))
    return scar > MAX_SCAR and any(graph.findings[end.finding].common for end in meeting[:2])


def _closure(graph: JunctionGraph, meeting: Meeting) -> tuple[Meeting, Meeting] | None:
    """Where a third junction meets both far ends of two that meet."""
    pair = meeting.left.finding, meeting.right.finding
    at_one, at_other = ([m for m in graph.meetings(end.finding) if end.other in m[:2]] for end in meeting[:2])
    for one in at_one:
        third = one.left if one.right == meeting.left.other else one.right
        for other in at_other:
            if third.finding not in pair and third.other in other[:2]:
                return one, other
    return None


def _moved_piece(graph: JunctionGraph, meeting: Meeting, closure: tuple[Meeting, Meeting], genome: Genome) -> Site:
    """Homology lets each junction slide; they are set where all three cuts agree best."""
    readings = []
    for at_target in (meeting, *closure):
        low, high = graph.reach(at_target.left)
        for cut in {graph.cut_of(at_target), *range(low, min(high, low + 60) + 1)}:
            if paste := _paste(graph, at_target, cut):
                pasting = {end.finding for end in at_target[:2]}
                third = next(end.finding for m in (meeting, *closure) for end in m[:2] if end.finding not in pasting)
                closing = graph.moved(End(third, 0), paste.source.start)
                cuts = [end.pos for end in (*closing.breakends, *(junction.first for junction in paste.junctions))]
                misfit = sum(abs(a - b) for a, b in zip(cuts, (*paste.source[1:], cut, cut), strict=True))
                size = paste.source.end - paste.source.start
                readings.append(((misfit, size, paste.target), paste, closing))
    _, paste, closing = min(readings, key=lambda reading: reading[0])
    found = graph.take(*{end.finding for m in (meeting, *closure) for end in m[:2]})
    event = events.moved_piece(genome, paste.source, paste.target, paste.inverted)
    junctions = tuple(_in_order(junction) for junction in (closing, *paste.junctions))
    if not (uncertainty := sorted(junction.uncertainty for junction in junctions)[1]):
        junctions = tuple(
            implied if seen.uncertainty else seen for seen, implied in zip(junctions, event.junctions, strict=True)
        )
    return _site(replace(event, junctions=junctions, uncertainty=uncertainty), found)


def _in_order(junction: Junction) -> Junction:
    return junction.flipped() if junction.breakends[-1] < junction.first else junction


def _exchanges(graph: JunctionGraph) -> Iterator[Site]:
    """Two junctions between two contigs that meet on both."""
    for meeting in graph.meetings():
        if all(graph.junction(end).second for end in meeting[:2]) and not _paste(graph, meeting, graph.cut_of(meeting)):
            far = [end.other for end in meeting[:2]]
            one, other = map(graph.breakend, far)
            if (
                one.contig != graph.breakend(meeting.left).contig
                and one.side != other.side
                and graph.within(*far, MAX_INVERSION_SCAR)
            ):
                junctions = [_in_order(graph.moved(end, graph.cut_of(meeting))) for end in meeting[:2]]
                found = graph.take(meeting.left.finding, meeting.right.finding)
                yield _site(events.of_junctions(Kind.TRANSLOCATION, junctions), found)


def _half_known(graph: JunctionGraph, genome: Genome, shallow: bool) -> Iterator[Site]:
    """Two breakends that meet, but lead to no one piece: something was put in there."""
    for meeting in graph.meetings():
        found = [graph.findings[end.finding] for end in meeting[:2]]
        if any(finding.junction.uncertainty for finding in found):
            continue
        cut = graph.cut_of(meeting)
        seen = [graph.moved(end, cut) if graph.junction(end).second else graph.junction(end) for end in meeting[:2]]
        nearby = [j for j in seen if (parts := as_replacement(j)) and abs(parts[0] - parts[1]) <= MAX_PIECE]
        if len(nearby) == 1 and not all(j.second for j in seen) and min(f.support for f in found) >= 2:
            if (event := _imprecise_duplication(nearby[0], genome)) is not None:
                yield _site(event, graph.take(meeting.left.finding, meeting.right.finding), unresolved=True)
        elif not any(map(_is_local, seen)) and min(f.support for f in found) >= (1 if shallow else 2):
            head, tail = (j.inserted + (genome.departure(j.second, KNOWN_END) if j.second else "") for j in seen)
            (contig, left, _), (_, right, _) = (junction.first for junction in seen)
            site = min(left, right)
            head, tail = genome.fetch(contig, site, left) + head, revcomp(tail)
            event = events.open_insertion(Locus(contig, site), head, tail)
            ends = (event.junctions[0], replace(event.junctions[1], first=seen[1].first))
            graph.take(meeting.left.finding, meeting.right.finding)
            yield replace(_site(replace(event, end=right, junctions=ends), found), ambiguous=False)


def _with_moves(sites: Sequence[Site], genome: Genome) -> list[Site]:
    """A piece with several copies cannot be traced by its sequence. But if one of them is deleted, that is the one."""
    plain = [site for site in sites if not (site.periodic or site.event.imprecise)]
    deletions: dict[int | None, list[Site]] = {}
    for site in (site for site in plain if site.event.kind is Kind.DELETION and not site.event.inserted):
        deletions.setdefault(site.event.size, []).append(site)
    moves, spent = [], set()
    for insertion in (
        site for site in plain if len(site.event.inserted) == site.event.size and site.event.size > 4 * MOVE_CORE
    ):
        core = insertion.event.inserted[MOVE_CORE:-MOVE_CORE]
        for deletion, inverted in product(deletions.get(insertion.event.size, ()), (False, True)):
            source = Region(deletion.event.contig, deletion.event.start, deletion.event.end)
            if not spent & {insertion, deletion} and (revcomp(core) if inverted else core) in genome.fetch(*source):
                event = events.moved_piece(
                    genome, source, Locus(insertion.event.contig, insertion.event.start), inverted
                )
                moves.append(
                    Site(event, len(witnesses := insertion.witnesses | deletion.witnesses), witnesses=witnesses)
                )
                spent |= {insertion, deletion}
    return [site for site in sites if site not in spent] + moves


def _imprecise_duplication(junction: Junction, genome: Genome) -> Event | None:
    """A duplication-like junction, read from the target, whose pseudodeletion was not placed: one end is unknown."""
    target, far = junction.breakends
    if (far.pos < target.pos) != (far.side is Side.RIGHT):
        return None
    middle = (target.pos + far.pos) // 2
    event = events.dispersed_duplication(genome, Region(far.contig, *sorted((far.pos, middle))), target.locus)
    return replace(event, junctions=(normalised(genome, junction),), uncertainty=abs(far.pos - middle))


def lone_event(finding: Finding, genome: Genome, min_size: int) -> Event:
    """What one junction is, if nothing else meets it."""
    if finding.measured:
        event = lone_event(replace(finding, measured=None), genome, min_size)
        size, vague = finding.measured
        return replace(event, kind=Kind.INSERTION, end=event.start, size=size, inserted="", size_uncertainty=vague)
    junction = finding.junction
    if (parts := as_replacement(junction)) is None:
        return events.of_junctions(Kind.BREAKEND, [junction])
    contig, (left, right, inserted) = junction.first.contig, parts
    if left - right > MOST_OF_CONTIG * genome.lengths[contig]:
        return events.of_junctions(Kind.BREAKEND, [junction])
    if junction.uncertainty:
        kind = Kind.DELETION if left <= right else Kind.TANDEM_DUPLICATION
        size, vague = abs(right - left), junction.uncertainty
        return Event(
            kind,
            contig,
            min(left, right),
            max(left, right),
            (junction,),
            size,
            uncertainty=vague,
            size_uncertainty=vague,
        )
    if left <= right:
        return events.replacement(genome, Region(contig, left, right), inserted)
    if finding.tract is None and left - right >= max(min_size // 2, 2 * len(inserted)):
        event = events.tandem_duplication(genome, Region(contig, right, left))
        return replace(event, start=right, end=left, junctions=(junction,), inserted=inserted) if inserted else event
    return events.replacement(genome, Region(contig, left, left), inserted + genome.fetch(contig, right, left))
