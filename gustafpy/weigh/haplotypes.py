"""The sequences that fragments are laid on: the reference and the variant, around an event's breakpoints."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gustafpy.dna import encode, revcomp, revcomp_codes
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


@dataclass(frozen=True, slots=True)
class Window:
    """Part of one haplotype. A fragment tells the haplotypes apart only if it overlaps a zone."""

    pieces: tuple[Piece, ...]
    codes: Bytes
    joins: tuple[int, ...]  # where one piece ends and the next begins
    zones: tuple[tuple[int, int], ...]  # each join, widened by its homology


@dataclass(frozen=True, slots=True)
class Haplotypes:
    reference: tuple[Window, ...]
    variant: tuple[Window, ...]


def haplotypes(event: Event, genome: Genome, flank: int) -> Haplotypes:
    """`flank` is at least a fragment's length."""
    variant = list(_variant_paths(event, genome, flank))
    breakpoints = {end.locus for path in variant for pair in pairwise(path) for end in _broken_ends(*pair)}
    breakpoints |= (
        {end.locus for junction in event.junctions for end in junction.breakends} if not breakpoints else set()
    )
    joined = [junction for path in variant for junction in _junctions(path)]
    homologies = {end.locus: (0, 0) for junction in joined for end in junction.breakends}
    for junction in joined:
        for end, slide in zip(junction.breakends, _slides(junction, genome), strict=False):
            homologies[end.locus] = (max(homologies[end.locus][0], slide[0]), max(homologies[end.locus][1], slide[1]))
    if event.kind is Kind.DISPERSED_DUPLICATION and event.target and not _is_near(event, flank):
        variant += _plain_paths([Locus(event.contig, event.start), Locus(event.contig, event.end)], genome, flank)
        breakpoints |= {Locus(event.contig, event.start), Locus(event.contig, event.end)}
    reference, variant_windows = (
        tuple(_window(part, genome, homologies, flank) for path in paths for part in _shortened(path, flank))
        for paths in (_plain_paths(breakpoints, genome, flank), variant)
    )
    return Haplotypes(reference, variant_windows)


def _is_near(event: Event, flank: int) -> bool:
    assert event.target
    return event.target.contig == event.contig and event.start - 2 * flank <= event.target.pos <= event.end + 2 * flank


def _flank(breakend: Breakend, length: int, genome: Genome, toward: bool) -> Block:
    contig, pos, side = breakend
    start, end = (max(pos - length, 0), pos) if side is Side.LEFT else (pos, min(pos + length, genome.lengths[contig]))
    return Block(contig, start, end, reverse=(side is Side.RIGHT) == toward)


def _edited(contig: str, edits: Iterable[tuple[int, int, Sequence[Piece]]], genome: Genome, flank: int) -> list[Piece]:
    """A contig from before its first edit to after its last. An edit that changes nothing still marks a join."""
    ordered = sorted(edits, key=lambda edit: edit[:2])
    path: list[Piece] = []
    done = max(ordered[0][0] - flank, 0)
    for start, end, pieces in ordered:
        path += [Block(contig, done, max(start, done)), *pieces]
        done = max(end, done)
    path.append(Block(contig, done, min(done + flank, genome.lengths[contig])))
    return [piece for piece in path if len(piece)]


def _by_contig(edits: Sequence[tuple[str, int, int, Sequence[Piece]]], genome: Genome, flank: int) -> list[list[Piece]]:
    contigs = sorted({edit[0] for edit in edits})
    return [_edited(contig, (edit[1:] for edit in edits if edit[0] == contig), genome, flank) for contig in contigs]


def _plain_paths(breakpoints: Iterable[Locus], genome: Genome, flank: int) -> list[list[Piece]]:
    return _by_contig([(contig, pos, pos, ()) for contig, pos in breakpoints], genome, flank)


def _variant_paths(event: Event, genome: Genome, flank: int) -> Iterator[list[Piece]]:
    contig, start, end = event.contig, event.start, event.end
    if event.kind is Kind.TANDEM_DUPLICATION:
        scar = (as_replacement(event.junctions[0]) or (0, 0, ""))[2]
        yield _edited(contig, [(start, start, ()), (end, end, [scar, Block(contig, start, end)])], genome, flank)
    elif event.kind is Kind.INVERSION and (path := _inverted_path(event, genome, flank)):
        yield path
    elif event.target and len(event.junctions) > 1:
        edits = [_pasting(event)]
        if event.kind is Kind.TRANSLOCATION:
            edits.append((contig, start, end, [event.junctions[0].inserted]))
        elif _is_near(event, flank):
            edits += [(contig, start, start, ()), (contig, end, end, ())]
        yield from _by_contig(edits, genome, flank)
    elif event.size and event.junctions[0].second is None:
        head, tail = event.junctions[0].inserted, revcomp(event.junctions[-1].inserted)
        yield _edited(
            contig, [(start, end, [head + "N" * max(event.size - len(head) - len(tail), 1) + tail])], genome, flank
        )
    else:
        for junction in event.junctions:
            far = _flank(junction.second, flank, genome, toward=False) if junction.second else ""
            yield [
                piece
                for piece in (_flank(junction.first, flank, genome, toward=True), junction.inserted, far)
                if len(piece)
            ]


def _inverted_path(event: Event, genome: Genome, flank: int) -> list[Piece] | None:
    lefts, rights = sorted(event.junctions, key=lambda junction: junction.first.side)
    (start, inner_end), (inner_start, end) = ([end.pos for end in junction.breakends] for junction in (lefts, rights))
    if inner_start >= inner_end or start > end:
        return None
    middle = Block(event.contig, inner_start, inner_end, reverse=True)
    return _edited(event.contig, [(start, end, [lefts.inserted, middle, rights.inserted])], genome, flank)


def _pasting(event: Event) -> tuple[str, int, int, Sequence[Piece]]:
    """The edit at the target, with any bases that were added, lost or doubled there."""
    assert event.target
    contig, pos = event.target
    scars, breakpoints = ["", ""], [pos, pos]
    for junction in event.junctions[-2:]:
        for seen in (junction, junction.flipped()):
            if seen.first.contig == contig and seen.inserted and abs(seen.first.pos - pos) <= len(seen.inserted) + 25:
                scars[seen.first.side] = seen.inserted if seen.first.side is Side.LEFT else revcomp(seen.inserted)
                breakpoints[seen.first.side] = seen.first.pos
    return (
        contig,
        min(breakpoints),
        breakpoints[1],
        [scars[0], Block(event.contig, event.start, event.end, event.inverted), scars[1]],
    )


def _broken_ends(before: Piece, after: Piece) -> list[Breakend]:
    return [*([before.exit] if isinstance(before, Block) else []), *([after.entry] if isinstance(after, Block) else [])]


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


def _shortened(path: Sequence[Piece], flank: int) -> Iterator[list[Piece]]:
    """The path in parts, without the middles of pieces that no fragment spans."""
    part: list[Piece] = []
    for piece in path:
        if len(piece) > 2 * flank:
            if isinstance(piece, str):
                head, tail = piece[:flank], piece[-flank:]
            else:
                ends = [Block(piece.contig, at, at + flank, piece.reverse) for at in (piece.start, piece.end - flank)]
                head, tail = ends[::-1] if piece.reverse else ends  # type: ignore[assignment]
            yield [*part, head]
            part = [tail]
        else:
            part.append(piece)
    if len(part) > 1 or len(path) == 1:
        yield part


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
