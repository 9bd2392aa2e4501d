"""An event as the replacements that turn the reference into the sample, with every untemplated base."""

from __future__ import annotations

from typing import NamedTuple

from gustafpy.dna import common_prefix, revcomp
from gustafpy.events import left_of, right_of
from gustafpy.genome import Genome
from gustafpy.model import Breakend, Event, Junction, Kind, Region, Side


class Edit(NamedTuple):
    kind: str  # as SVTYPE has it
    region: Region
    bases: str  # that stand in its place


def edits(genome: Genome, event: Event) -> list[Edit]:
    """There are none for an event that no replacements spell, such as an exchange of arms."""
    source = Region(event.contig, event.start, event.end)
    if event.kind in (Kind.DELETION, Kind.INSERTION):
        return [Edit(event.kind.value, source, event.inserted)]
    if event.kind is Kind.INVERSION:
        return [_pasted(genome, event, "INV", source, inverted=True)]
    if event.kind is Kind.TANDEM_DUPLICATION:
        between = _nearest(event, left_of(event.contig, event.end), right_of(event.contig, event.start))
        return [Edit("INS", source._replace(end=event.start), genome.fetch(*source) + (between[2] if between else ""))]
    if event.target is None:
        return []
    pasted = _pasted(genome, event, "INS", Region(*event.target, event.target.pos), event.inverted)
    if event.kind is not Kind.TRANSLOCATION:
        return [pasted]
    closed = _nearest(event, left_of(event.contig, event.start), right_of(event.contig, event.end))
    return [_widened(genome, "DEL", source, *closed) if closed else Edit("DEL", source, ""), pasted]


def _nearest(event: Event, first: Breakend, second: Breakend) -> tuple[Breakend, Breakend, str] | None:
    """The breakends and the untemplated bases of the junction that comes closest to joining these two."""
    wanted, found = Junction(first, second), []
    for junction in event.junctions:
        for reading in (junction, junction.flipped()):
            sides = [(end.contig, end.side) for end in reading.breakends]
            if reading.second and sides == [(end.contig, end.side) for end in wanted.breakends]:
                miss = abs(reading.first.pos - first.pos) + abs(reading.second.pos - second.pos)
                found.append((miss, (reading.first, reading.second, reading.inserted)))
    return min(found)[1] if found else None


def _pasted(genome: Genome, event: Event, kind: str, site: Region, inverted: bool) -> Edit:
    """The event's piece in place of `site`, spelled from the junction into it and the one out of it."""
    ends = right_of(event.contig, event.start), left_of(event.contig, event.end)
    entry, way_out = ends[::-1] if inverted else ends
    into = _nearest(event, left_of(site.contig, site.start), entry)
    back = _nearest(event, way_out, right_of(site.contig, site.end))
    if into and back:
        (left, entered, head), (leaving, right, tail) = into, back
        length = (leaving.pos - entered.pos) * (1 if entered.side is Side.RIGHT else -1)
        if length > 0:
            return _widened(genome, kind, site, left, right, head + genome.departure(entered, length) + tail)
    piece = genome.fetch(event.contig, event.start, event.end)  # homology has slid the junctions past each other
    return Edit(kind, site, revcomp(piece) if inverted else piece)


def _widened(genome: Genome, kind: str, site: Region, left: Breakend, right: Breakend, bases: str) -> Edit:
    """With `bases` between two flanks. It covers `site`, and beyond that only what differs from the reference."""
    contig, low, high = site.contig, min(left.pos, site.start), max(right.pos, site.end)
    bases = genome.fetch(contig, low, left.pos) + bases + genome.fetch(contig, right.pos, high)
    head = common_prefix(bases, genome.fetch(contig, low, site.start))
    tail = common_prefix(bases[head:][::-1], genome.fetch(contig, site.end, high)[::-1])
    return Edit(kind, Region(contig, low + head, high - tail), bases[head : len(bases) - tail])
