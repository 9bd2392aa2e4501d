"""The sequences of a locus's haplotypes, around all of its breakpoints."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gustafpy.dna import encode, revcomp, revcomp_codes
from gustafpy.events.alleles import SAME_BREAKPOINT
from gustafpy.events.junctions import as_replacement, room_ahead
from gustafpy.genome import Genome
from gustafpy.model import Breakend, Event, Junction, Kind, Locus, Side
from gustafpy.runtime.jit import Bytes


@dataclass(frozen=True, slots=True)
class Block:
    """A stretch of the reference, as the haplotype reads it."""

    contig: str
    start: int
    end: int
    reverse: bool = False

    def __len__(self) -> int:
        return self.end - self.start

    @property
    def entry(self) -> Breakend:
        return (
            Breakend(self.contig, self.end, Side.LEFT)
            if self.reverse
            else Breakend(self.contig, self.start, Side.RIGHT)
        )

    @property
    def exit(self) -> Breakend:
        return (
            Breakend(self.contig, self.start, Side.RIGHT)
            if self.reverse
            else Breakend(self.contig, self.end, Side.LEFT)
        )


Piece = Block | str  # or bases that the reference lacks
Path = tuple[Piece, ...]


class _Edit(NamedTuple):
    """The pieces stand in place of start..end."""

    contig: str
    start: int
    end: int
    pieces: Sequence[Piece] = ()


@dataclass(frozen=True, slots=True)
class Window:
    """Part of one haplotype. A fragment tells the haplotypes apart only if it overlaps a zone."""

    pieces: tuple[Piece, ...]
    codes: Bytes
    joins: tuple[int, ...]  # where one piece ends and the next begins
    zones: tuple[tuple[int, int], ...]  # each join, widened by its homology


@dataclass(frozen=True, slots=True)
class HaplotypeSequences:
    """Haplotypes share the windows in which they do not differ."""

    windows: tuple[Window, ...]
    members: tuple[tuple[int, ...], ...]  # the numbers of each haplotype's windows; the first is the reference

    def of(self, haplotype: int) -> list[Window]:
        return [self.windows[number] for number in self.members[haplotype]]


def sequences_of(haplotypes: Sequence[Sequence[Event]], genome: Genome, flank: int) -> HaplotypeSequences:
    """Each haplotype is a list of events, and the first is empty. `flank` is at least a fragment's length.

    Every haplotype is cut at the breakpoints of all of them, so that their windows hold the same fragments.
    """
    events = list(dict.fromkeys(event for haplotype in haplotypes for event in haplotype))
    homologies: dict[Locus, tuple[int, int]] = defaultdict(lambda: (0, 0))
    for event in events:
        for end, slide in _breakpoints(event, genome):
            homologies[end] = max(homologies[end][0], slide[0]), max(homologies[end][1], slide[1])
    cuts = defaultdict(list)
    for contig, pos in sorted(homologies):
        cuts[contig].append(pos)
    numbers: dict[Path, int] = {}
    members = tuple(
        tuple(numbers.setdefault(path, len(numbers)) for path in _paths(haplotype, cuts, genome, flank))
        for haplotype in haplotypes
    )
    return HaplotypeSequences(tuple(_window(path, genome, homologies, flank) for path in numbers), members)


def _breakpoints(event: Event, genome: Genome) -> Iterator[tuple[Locus, tuple[int, int]]]:
    """Each with how far its junction can slide."""
    joined = list(event.junctions)
    if edits := _edits(event):
        yield from ((Locus(edit.contig, pos), (0, 0)) for edit in edits for pos in (edit.start, edit.end))
        joined = [
            junction
            for contig, start, end, pieces in edits
            for junction in _junctions([Block(contig, start - 1, start), *pieces, Block(contig, end, end + 1)])
        ]
    for junction in joined:
        slides = _slides(junction, genome) if junction.second and not junction.uncertainty else [(0, 0)] * 2
        yield from zip((end.locus for end in junction.breakends), slides, strict=False)


def _paths(events: Sequence[Event], cuts: dict[str, list[int]], genome: Genome, flank: int) -> list[Path]:
    """An event that spells a sequence edits its contigs. The junctions of any other then join their windows anew."""
    edits = [edit for event in events for edit in _edits(event)]
    paths: list[Path] = []
    for contig, positions in cuts.items():
        own = [_Edit(contig, pos, pos) for pos in (positions[0], positions[-1])]
        whole = _edited(own + [edit for edit in edits if edit.contig == contig], genome, flank)
        paths += _shortened([part for piece in whole for part in _cut(piece, cuts)], flank)
    junctions = [junction for event in events if not _edits(event) for junction in event.junctions]
    ends = {end for junction in junctions for end in junction.breakends}
    joined = [path for path in paths if not any(_kept_side(path, end) for end in ends)]

    def toward(end: Breakend) -> Path:
        return next(filter(None, (_kept_side(path, end) for path in paths)), (_flank(end, flank, genome),))

    for junction in junctions:
        far = turned(toward(junction.second)) if junction.second else ()
        joined += _shortened([piece for piece in (*toward(junction.first), junction.inserted, *far) if piece], flank)
    return list(dict.fromkeys(joined))


def turned(path: Path) -> Path:
    """On the other strand."""
    return tuple(
        revcomp(piece) if isinstance(piece, str) else replace(piece, reverse=not piece.reverse) for piece in path[::-1]
    )


def _kept_side(path: Path, end: Breakend) -> Path:
    """The part of a path that leads up to a breakend, read toward it; nothing if the path does not pass there."""
    for number, piece in enumerate(path):
        if isinstance(piece, Block) and piece.exit == end and number + 1 < len(path):
            return path[: number + 1]
        if isinstance(piece, Block) and piece.entry == end and number > 0:
            return turned(path[number:])
    return ()


def _cut(piece: Piece, cuts: dict[str, list[int]]) -> list[Piece]:
    if isinstance(piece, str):
        return [piece]
    positions = cuts.get(piece.contig, [])
    inner = positions[bisect_right(positions, piece.start) : bisect_left(positions, piece.end)]
    parts = [Block(piece.contig, *bounds, piece.reverse) for bounds in pairwise([piece.start, *inner, piece.end])]
    return [*parts[:: -1 if piece.reverse else 1]]


def _flank(breakend: Breakend, length: int, genome: Genome) -> Block:
    """The kept side of a breakend, read toward it."""
    contig, pos, side = breakend
    start, end = (max(pos - length, 0), pos) if side is Side.LEFT else (pos, min(pos + length, genome.lengths[contig]))
    return Block(contig, start, end, reverse=side is Side.RIGHT)


def _edited(edits: Sequence[_Edit], genome: Genome, flank: int) -> list[Piece]:
    """One contig, from before its first edit to after its last."""
    ordered, contig = sorted(edits, key=lambda edit: edit[:3]), edits[0].contig
    path: list[Piece] = []
    done = max(ordered[0].start - flank, 0)
    for _, start, end, pieces in ordered:
        path += [Block(contig, done, max(start, done)), *pieces]
        done = max(end, done)
    path.append(Block(contig, done, max(min(done + flank, genome.lengths[contig]), done)))
    return [piece for piece in path if len(piece)]


def _edits(event: Event) -> list[_Edit]:
    """There are none for an event that is no more than its junctions."""
    contig, start, end, first = event.contig, event.start, event.end, event.junctions[0]
    parts = as_replacement(first)
    if event.kind is Kind.TANDEM_DUPLICATION:
        return [_Edit(contig, end, end, [parts[2] if parts else "", Block(contig, start, end)])]
    if event.kind is Kind.INVERSION:
        return _inverting(event)
    if event.target and len(event.junctions) > 1:
        closing = [_Edit(contig, start, end, [first.inserted])] if event.kind is Kind.TRANSLOCATION else []
        return [_pasting(event), *closing]
    if event.size and first.second is None:
        head, tail = first.inserted, revcomp(event.junctions[-1].inserted)
        return [_Edit(contig, start, end, [head + "N" * max(event.size - len(head) - len(tail), 1) + tail])]
    if event.kind in (Kind.DELETION, Kind.INSERTION) and parts and parts[0] <= parts[1]:
        return [_Edit(contig, parts[0], parts[1], [parts[2]])]
    return []


def _inverting(event: Event) -> list[_Edit]:
    lefts, rights = sorted(event.junctions, key=lambda junction: junction.first.side)
    (start, inner_end), (inner_start, end) = ([end.pos for end in junction.breakends] for junction in (lefts, rights))
    if inner_start >= inner_end or start > end:
        return []
    middle = Block(event.contig, inner_start, inner_end, reverse=True)
    return [_Edit(event.contig, start, end, [lefts.inserted, middle, rights.inserted])]


def _pasting(event: Event) -> _Edit:
    """The edit at the target, with any bases that were added, lost or doubled there."""
    assert event.target
    contig, pos = event.target
    scars, breakpoints = ["", ""], [pos, pos]
    for junction in event.junctions[-2:]:
        for seen in (junction, junction.flipped()):
            near = abs(seen.first.pos - pos) <= len(seen.inserted) + SAME_BREAKPOINT
            if seen.first.contig == contig and seen.inserted and near:
                scars[seen.first.side] = seen.inserted if seen.first.side is Side.LEFT else revcomp(seen.inserted)
                breakpoints[seen.first.side] = seen.first.pos
    piece = Block(event.contig, event.start, event.end, event.inverted)
    return _Edit(contig, min(breakpoints), breakpoints[1], [scars[0], piece, scars[1]])


def _junctions(path: Sequence[Piece]) -> Iterator[Junction]:
    blocks = [(index, piece) for index, piece in enumerate(path) if isinstance(piece, Block)]
    for (i, before), (j, after) in pairwise(blocks):
        inserted = "".join(piece for piece in path[i:j] if isinstance(piece, str))
        if inserted or before.exit.locus != after.entry.locus or before.reverse != after.reverse:
            yield Junction(before.exit, after.entry, inserted)


def _slides(junction: Junction, genome: Genome) -> list[tuple[int, int]]:
    """For each breakend, how far left and right on the reference the sample matches both sides of the junction."""
    first, second = junction.breakends
    ahead = room_ahead(genome, first, second, junction.inserted)
    behind = room_ahead(genome, second, first, revcomp(junction.inserted))
    return [
        (kept, lost) if end.side is Side.LEFT else (lost, kept)
        for end, kept, lost in ((first, behind, ahead), (second, ahead, behind))
    ]


def _shortened(path: Sequence[Piece], flank: int) -> Iterator[Path]:
    """The path in parts, without the middles of pieces that no fragment spans."""
    part: list[Piece] = []
    for piece in path:
        if len(piece) > 2 * flank:
            if isinstance(piece, str):
                head, tail = piece[:flank], piece[-flank:]
            else:
                ends = [Block(piece.contig, at, at + flank, piece.reverse) for at in (piece.start, piece.end - flank)]
                head, tail = ends[::-1] if piece.reverse else ends  # type: ignore[assignment]
            yield (*part, head)
            part = [tail]
        else:
            part.append(piece)
    if len(part) > 1 or len(path) == 1:
        yield tuple(part)


def _window(pieces: Sequence[Piece], genome: Genome, homologies: dict[Locus, tuple[int, int]], flank: int) -> Window:
    joins = np.cumsum([len(piece) for piece in pieces[:-1]], dtype=np.int64).tolist()
    zones = []
    for join, (before, after) in zip(joins, pairwise(pieces), strict=True):
        widths = [(0, 0)]
        for piece, end in ((before, "exit"), (after, "entry")):
            if isinstance(piece, Block):
                left, right = homologies.get(getattr(piece, end).locus, (0, 0))
                widths.append((right, left) if piece.reverse else (left, right))
        left, right = (min(max(side), flank // 3) for side in zip(*widths, strict=True))
        zones.append((join - left, join + right))
    return Window(
        tuple(pieces), np.concatenate([_codes(piece, genome) for piece in pieces]), tuple(joins), tuple(zones)
    )


def _codes(piece: Piece, genome: Genome) -> Bytes:
    if isinstance(piece, str):
        return encode(piece)
    codes = genome.codes(genome.linear(piece.contig, piece.start), genome.linear(piece.contig, piece.end))
    return revcomp_codes(codes) if piece.reverse else codes
