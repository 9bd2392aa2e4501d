"""The event that a few junctions make together, for files that give only the junctions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import permutations, product
from typing import NamedTuple

from gustafpy import events
from gustafpy.dna import revcomp
from gustafpy.events.junctions import as_replacement, normalised, room_ahead
from gustafpy.genome import Genome
from gustafpy.model import Event, Junction, Kind, Locus, Region, Side
from gustafpy.vcf.read_alleles import of_replacement, tandem_with, uncertain

SLACK = 10  # bases between the two sides of one breakpoint, beyond homology: the tolerance of Trappe et al. 2014


class _Paste(NamedTuple):
    """A piece of the reference set into a breakpoint, and by how many bases the junctions miss saying so."""

    miss: int
    source: Region
    target: Locus
    inverted: bool


def of_one(genome: Genome, junction: Junction, kind: Kind | None) -> Event:
    """A junction that keeps contig and strand is a deletion, insertion or tandem duplication, unless `kind` objects."""
    flanks = as_replacement(junction)
    if flanks is None or kind in (Kind.BREAKEND, Kind.TRANSLOCATION, Kind.DISPERSED_DUPLICATION):
        return events.of_junctions(Kind.BREAKEND, [normalised(genome, junction)])
    contig, (left, right, bases) = junction.first.contig, flanks
    if left <= right:
        event = of_replacement(genome, Region(contig, left, right), bases)
    elif kind is Kind.INSERTION:
        event = events.replacement(genome, Region(contig, left, left), bases + genome.fetch(contig, right, left))
    else:
        event = tandem_with(genome, Region(contig, right, left), bases)
    return uncertain(event, junction.uncertainty) if junction.uncertainty else event


def of_several(genome: Genome, given: Sequence[Junction], kind: Kind | None, size: int | None) -> Event | None:
    """None if they fit no pattern. `kind` and `size` are what the file says of the event, if anything."""
    junctions = tuple(normalised(genome, junction) for junction in given)
    if any(junction.second is None for junction in junctions):
        return _open_insertion(junctions, size)
    uncertainty = max(junction.uncertainty for junction in junctions)
    slack = SLACK + 2 * uncertainty
    event = None
    if len(junctions) == 2 and kind in (None, Kind.INVERSION, Kind.TRANSLOCATION):
        event = _reciprocal(genome, junctions, kind, slack)
    if len(junctions) == 2 and not event and kind in (None, Kind.DISPERSED_DUPLICATION):
        event = _pasted(Kind.DISPERSED_DUPLICATION, junctions, list(_pastes(genome, *junctions)), kind, size, slack)
    if len(junctions) == 3:
        event = _pasted(Kind.TRANSLOCATION, junctions, list(_moves(genome, junctions)), kind, size, slack)
    if not event and kind is Kind.TRANSLOCATION:
        event = events.of_junctions(kind, junctions)
    return event and replace(event, uncertainty=uncertainty)


def of_cut_and_paste(genome: Genome, one: Event, other: Event) -> Event | None:
    """The moved piece that a deletion and an insertion of the deleted bases spell, on either strand."""
    cut, pasted = sorted((one, other), key=lambda event: event.kind)
    if (cut.kind, pasted.kind) != (Kind.DELETION, Kind.INSERTION) or cut.inserted or cut.size != pasted.size:
        return None
    source = Region(cut.contig, cut.start, cut.end)
    piece, slide = genome.fetch(*source), len(pasted.junctions[0].homology)
    rotations = (pasted.inserted * (slide // len(piece) + 2))[: len(piece) + slide]
    for inverted in (False, True):
        if (offset := rotations.find(revcomp(piece) if inverted else piece)) >= 0:
            return events.moved_piece(genome, source, Locus(pasted.contig, pasted.start + offset), inverted)
    return None


def _open_insertion(junctions: Sequence[Junction], size: int | None) -> Event | None:
    ends = sorted(junctions, key=lambda junction: junction.first.side)
    if [(end.first.side, end.second) for end in ends] != [(Side.LEFT, None), (Side.RIGHT, None)]:
        return None
    head, tail = ends
    event = events.open_insertion(head.first.locus, head.inserted, revcomp(tail.inserted), size)
    same_place = head.first.contig == tail.first.contig
    return replace(event, junctions=(head, tail), uncertainty=head.uncertainty) if same_place else None


def breakpoint_range(genome: Genome, junction: Junction) -> tuple[int, int]:
    """The least and greatest position to which the first breakend can slide."""
    first, second = junction.first, junction.second
    if second is None or junction.inserted or junction.uncertainty:
        return first.pos, first.pos
    ends = first.extended(room_ahead(genome, first, second)), first.extended(-room_ahead(genome, second, first))
    return min(ends).pos, max(ends).pos


def _readings(junction: Junction) -> tuple[Junction, Junction]:
    return junction, junction.flipped()


def _gap(genome: Genome, one: Junction, other: Junction) -> int | None:
    """How far the first breakends are from being the two sides of one breakpoint."""
    if one.first.contig != other.first.contig or one.first.side == other.first.side:
        return None
    (low, high), (other_low, other_high) = breakpoint_range(genome, one), breakpoint_range(genome, other)
    return max(low - other_high, other_low - high, 0)


def _reciprocal(genome: Genome, junctions: Sequence[Junction], kind: Kind | None, slack: int) -> Event | None:
    """Two breakpoints, with both sides of each joined anew: an inversion or an exchange."""
    one, other = sorted(junctions, key=lambda junction: junction.first.side)
    assert one.second is not None
    gaps = _gap(genome, one, other), _gap(genome, one.flipped(), other.flipped())
    if any(gap is None or (gap > slack and kind is None) for gap in gaps):
        return None
    if one.first.contig != one.second.contig or kind is Kind.TRANSLOCATION:
        return events.of_junctions(Kind.TRANSLOCATION, junctions)
    if one.first.side != one.second.side or one.first.pos >= one.second.pos:
        return None
    return replace(events.inversion(genome, Region(*one.first.locus, one.second.pos)), junctions=(one, other))


def _pastes(genome: Genome, one: Junction, other: Junction) -> Iterator[_Paste]:
    """Each way to read two junctions as the way into a piece from a target's left side, and the way out."""
    for pair in product(_readings(one), _readings(other)):
        into, back = sorted(pair, key=lambda junction: junction.first.side)
        entry, way_out, miss = into.second, back.second, _gap(genome, into, back)
        if miss is None or not entry or not way_out or entry.contig != way_out.contig or entry.side == way_out.side:
            continue
        (low, high), (back_low, back_high) = breakpoint_range(genome, into), breakpoint_range(genome, back)
        first = min(max(low, back_low), high)
        for target in range(first, max(min(high, back_high), first) + 1):
            entered = entry.extended(into.first.pos - target).pos
            left = way_out.extended(min(max(target, back_low), back_high) - back.first.pos).pos
            start, end = (left, entered) if entry.side is Side.LEFT else (entered, left)
            if start < end:
                source = Region(entry.contig, start, end)
                yield _Paste(miss, source, Locus(into.first.contig, target), entry.side is Side.LEFT)


def _moves(genome: Genome, junctions: Sequence[Junction]) -> Iterator[_Paste]:
    """The pastes of two junctions whose source the third closes."""
    for closing, one, other in permutations(junctions):
        flanks = as_replacement(closing)
        if flanks is None or flanks[0] >= flanks[1] or other.breakends < one.breakends:
            continue
        low, high = breakpoint_range(genome, closing)
        for paste in _pastes(genome, one, other):
            contig, start, end = paste.source
            if contig == closing.first.contig:
                closed = min(max(start, low), high)
                miss = max(paste.miss, abs(start - closed), abs(end - closed - (flanks[1] - flanks[0])))
                yield paste._replace(miss=miss)


def _pasted(
    kind: Kind, junctions: tuple[Junction, ...], pastes: list[_Paste], said: Kind | None, size: int | None, slack: int
) -> Event | None:
    """Of two neighbouring pieces that change places, the one of the size given is said to move, or else the smaller."""

    def rank(paste: _Paste) -> tuple[bool, int, int, _Paste]:
        length = paste.source.end - paste.source.start
        return length != size, paste.miss, length, paste

    if not (fitting := [paste for paste in pastes if paste.miss <= slack or said is kind]):
        return None
    _, source, target, inverted = min(fitting, key=rank)
    return Event(kind, *source, junctions, source.end - source.start, target=target, inverted=inverted)
