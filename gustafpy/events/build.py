"""Build each kind of event, with the junctions that it implies, at its leftmost place."""

from __future__ import annotations

from collections.abc import Iterable

from gustafpy.dna import common_prefix, revcomp
from gustafpy.events.junctions import normalised, room_ahead
from gustafpy.genome import Genome
from gustafpy.model import Breakend, Event, Junction, Kind, Locus, Region, Side


def left_of(contig: str, pos: int) -> Breakend:
    return Breakend(contig, pos, Side.LEFT)


def right_of(contig: str, pos: int) -> Breakend:
    return Breakend(contig, pos, Side.RIGHT)


def replacement(genome: Genome, region: Region, bases: str = "") -> Event:
    """A deletion or an insertion, whichever it is on balance: `bases` stand in place of the region."""
    contig, start, end = region
    most = min(len(bases), end - start)
    tail = common_prefix(bases[::-1], genome.fetch(contig, end - most, end)[::-1])
    head = common_prefix(bases[: len(bases) - tail], genome.fetch(contig, start, start + most - tail))
    start, end, bases = start + head, end - tail, bases[head : len(bases) - tail]
    homology = ""
    if (start == end) != (not bases):
        shift = room_ahead(genome, right_of(contig, end), left_of(contig, start), revcomp(bases))
        bases = (genome.fetch(contig, start - shift, start) + bases)[: len(bases)]
        start, end = start - shift, end - shift
        slide = room_ahead(genome, left_of(contig, start), right_of(contig, end), bases)
        homology = genome.fetch(contig, start, start + slide)
    junction = Junction(left_of(contig, start), right_of(contig, end), bases, homology)
    if len(bases) > end - start:
        return Event(Kind.INSERTION, contig, start, end, (junction,), len(bases) - (end - start), bases)
    return Event(Kind.DELETION, contig, start, end, (junction,), end - start - len(bases), bases)


def open_insertion(site: Locus, head: str = "", tail: str = "", size: int | None = None) -> Event:
    """An insertion whose middle is unknown. `head` and `tail` are its known ends, on the forward strand."""
    ends = (Junction(left_of(*site), None, head), Junction(right_of(*site), None, revcomp(tail)))
    return Event(Kind.INSERTION, site.contig, site.pos, site.pos, ends, size)


def inversion(genome: Genome, region: Region) -> Event:
    """At its narrowest: ends that read the same on both strands are not part of it."""
    contig, start, end = region
    same = room_ahead(genome, left_of(contig, start), left_of(contig, end))
    if 2 * same < end - start:
        start, end = start + same, end - same
    joins = [(left_of(contig, start), left_of(contig, end)), (right_of(contig, start), right_of(contig, end))]
    return Event(Kind.INVERSION, contig, start, end, _junctions(genome, joins), end - start)


def tandem_duplication(genome: Genome, region: Region) -> Event:
    contig, start, end = region
    (junction,) = _junctions(genome, [(left_of(contig, end), right_of(contig, start))])
    start, size = junction.first.pos, end - start
    return Event(Kind.TANDEM_DUPLICATION, contig, start, start + size, (junction,), size)


def dispersed_duplication(genome: Genome, source: Region, target: Locus, inverted: bool = False) -> Event:
    junctions = _junctions(genome, _pasted(source, target, inverted))
    size = source.end - source.start
    return Event(Kind.DISPERSED_DUPLICATION, *source, junctions, size, target=target, inverted=inverted)


def moved_piece(genome: Genome, source: Region, target: Locus, inverted: bool = False) -> Event:
    closed = (left_of(source.contig, source.start), right_of(source.contig, source.end))
    junctions = _junctions(genome, [closed, *_pasted(source, target, inverted)])
    return Event(Kind.TRANSLOCATION, *source, junctions, source.end - source.start, target=target, inverted=inverted)


def exchange(genome: Genome, one: Locus, other: Locus, inverted: bool = False) -> Event:
    """A reciprocal translocation. If `inverted`, left arm joins left arm and right joins right."""
    arms = (left_of(*other), right_of(*other)) if inverted else (right_of(*other), left_of(*other))
    junctions = _junctions(genome, zip((left_of(*one), right_of(*one)), arms, strict=True))
    return of_junctions(Kind.TRANSLOCATION, junctions)


def of_junctions(kind: Kind, junctions: Iterable[Junction]) -> Event:
    """A breakend pair, a single breakend or a reciprocal exchange: an event that is no more than its junctions."""
    ordered = tuple(sorted(junctions, key=lambda junction: junction.breakends))
    contig, pos, _ = ordered[0].first
    return Event(kind, contig, pos, pos, ordered, uncertainty=max(junction.uncertainty for junction in ordered))


def _pasted(source: Region, target: Locus, inverted: bool) -> list[tuple[Breakend, Breakend]]:
    entry, way_out = right_of(source.contig, source.start), left_of(source.contig, source.end)
    if inverted:
        entry, way_out = way_out, entry
    return [(left_of(*target), entry), (way_out, right_of(*target))]


def _junctions(genome: Genome, joins: Iterable[tuple[Breakend, Breakend]]) -> tuple[Junction, ...]:
    return tuple(normalised(genome, Junction(first, second)) for first, second in joins)
