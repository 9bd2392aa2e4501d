"""An event as lettered blocks: the reference cut into pieces, and the order in which the sample has them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle, pairwise
from string import ascii_uppercase
from typing import NamedTuple

from gustafpy.genome import Genome
from gustafpy.haplotypes.sequences import Block
from gustafpy.model import Breakend, Event, Kind, Locus, Side

_UNRELATED = 1 << 40  # the distance between breakends on different contigs or sides


@dataclass(frozen=True, slots=True)
class Segment:
    """The reference from one breakpoint, or the contig's start, to the next."""

    letter: str
    style: str
    contig: str
    start: int
    end: int
    first: bool  # on its contig
    last: bool


class Part(NamedTuple):
    """A segment as the sample reads it; None for bases that the reference lacks."""

    segment: Segment | None
    reverse: bool = False

    @property
    def block(self) -> Block | None:
        segment = self.segment
        return Block(segment.contig, segment.start, segment.end, self.reverse) if segment else None


NEW = Part(None)


class Join(NamedTuple):
    """A new adjacency, before part `part` of a molecule."""

    label: str
    molecule: int
    part: int
    breakends: tuple[Breakend, ...]


@dataclass(frozen=True)
class Rearrangement:
    event: Event
    segments: list[Segment]
    molecules: list[list[Part]]
    joins: list[Join]

    def joins_of(self, breakends: Sequence[Breakend]) -> list[Join]:
        """The join that these breakends make, which scars may have moved a little; an insertion has one at each end."""

        def distance(join: Join) -> int:
            return sum(min(_distance(ours, theirs) for theirs in breakends) for ours in join.breakends)

        if self.event.kind is Kind.INSERTION:
            return [join for join in self.joins if distance(join) < _UNRELATED]
        return sorted(self.joins, key=distance)[:1]


def rearrangement(event: Event, genome: Genome) -> Rearrangement:
    segments = list(_segments(event, genome))
    if _is_only_junctions(event):
        molecules = [_joined(junction.breakends, segments) for junction in event.junctions]
    else:
        molecules = [_edited(event, segments, contig) for contig in dict.fromkeys(s.contig for s in segments)]
    return Rearrangement(event, segments, molecules, list(_joins(molecules)))


def _is_only_junctions(event: Event) -> bool:
    return event.kind is Kind.BREAKEND or (event.kind is Kind.TRANSLOCATION and not event.target)


def _segments(event: Event, genome: Genome) -> Iterator[Segment]:
    if _is_only_junctions(event):
        junctions = event.junctions if event.kind is Kind.BREAKEND else event.junctions[:1]
        breakpoints = [end.locus for junction in junctions for end in junction.breakends]
    else:
        breakpoints = [Locus(event.contig, event.start), Locus(event.contig, event.end), *filter(None, [event.target])]
    letters, flanks = cycle(ascii_uppercase), cycle(("flank0", "flank1", "flank2", "flank3"))
    for contig in dict.fromkeys(breakpoint.contig for breakpoint in breakpoints):
        bounds = [
            0,
            *sorted({breakpoint.pos for breakpoint in breakpoints if breakpoint.contig == contig}),
            genome.lengths[contig],
        ]
        for index, (start, end) in enumerate(pairwise(bounds)):
            first, last = index == 0, index == len(bounds) - 2
            inside = contig == event.contig and event.start <= start and end <= event.end and not (first or last)
            yield Segment(next(letters), "piece" if inside else next(flanks), contig, start, end, first, last)


def _edited(event: Event, segments: Sequence[Segment], contig: str) -> list[Part]:
    piece = [Part(segment) for segment in segments if segment.style == "piece"]
    turned = [Part(part.segment, reverse=True) for part in reversed(piece)]
    stead = {
        Kind.INSERTION: [NEW],
        Kind.INVERSION: turned,
        Kind.TANDEM_DUPLICATION: piece * 2,
        Kind.DISPERSED_DUPLICATION: piece * event.by_depth,
    }.get(event.kind, [])
    parts: list[Part] = []
    for segment in (segment for segment in segments if segment.contig == contig):
        if segment.style != "piece" or event.kind is Kind.DISPERSED_DUPLICATION:
            parts.append(Part(segment))
        if not segment.last and (contig, segment.end) == (event.contig, event.start):
            parts += stead
        if not segment.last and (contig, segment.end) == event.target:
            parts += turned if event.inverted else piece
    return parts


def _joined(breakends: Sequence[Breakend], segments: Sequence[Segment]) -> list[Part]:
    """The segments on the kept sides, read so that at least one runs forward."""
    parts = [NEW, NEW]
    for index, end in enumerate(breakends):
        kept = min(segments, key=lambda segment: min(_distance(end, edge) for edge in _edges(segment)))
        parts[index] = Part(kept, reverse=(end.side is Side.RIGHT) == (index == 0))
    if all(part.reverse for part in parts if part.segment):
        return [Part(part.segment) for part in reversed(parts)]
    return parts


def _edges(segment: Segment) -> Iterator[Breakend]:
    if not segment.first:
        yield Breakend(segment.contig, segment.start, Side.RIGHT)
    if not segment.last:
        yield Breakend(segment.contig, segment.end, Side.LEFT)


def _distance(one: Breakend, other: Breakend) -> int:
    return abs(one.pos - other.pos) if (one.contig, one.side) == (other.contig, other.side) else _UNRELATED


def is_contiguous(before: Block | None, after: Block | None) -> bool:
    if before is None or after is None:
        return False
    return before.exit.locus == after.entry.locus and before.reverse == after.reverse


def _joins(molecules: Sequence[Sequence[Part]]) -> Iterator[Join]:
    number = 0
    for molecule, parts in enumerate(molecules):
        for index, (before, after) in enumerate(pairwise(part.block for part in parts), 1):
            if not is_contiguous(before, after):
                ends = (None if before is None else before.exit, None if after is None else after.entry)
                number += 1
                yield Join(f"J{number}", molecule, index, tuple(filter(None, ends)))
