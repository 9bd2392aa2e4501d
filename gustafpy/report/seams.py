"""Each junction as the paper sees it: the rearranged sequence across it, and the contiguous one through either side."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

from gustafpy.dna import decode, revcomp_codes
from gustafpy.events.junctions import room_ahead
from gustafpy.genome import Genome
from gustafpy.haplotypes.sequences import Block, HaplotypeSequences, Piece, Window, turned
from gustafpy.model import Breakend, Side
from gustafpy.report.blocks import is_contiguous
from gustafpy.runtime.jit import Bytes

PRIMER_FLANK = 200  # bases on each side of a junction: room to choose primers for a product that Sanger reads through


class Track(NamedTuple):
    """A sequence that fragments are laid on. Positions are those of the picture, whose 0 is the junction."""

    codes: Bytes
    start: int
    pieces: list[tuple[int, Piece]]  # that it is made of, each with its position
    breakpoint: Breakend | None = None  # that a contiguous sequence runs through


class JunctionSequence(NamedTuple):
    """The sample's bases, in this order. The junction can slide over the homology."""

    left: str
    inserted: str
    homology: str
    right: str


@dataclass(frozen=True)
class Seam:
    """Where a variant window leaves the reference at `before`, and comes back to it at `after`."""

    target: int  # the window's number among all that fragments were weighed on
    window: Window
    left: int  # in the window; bases from here to `right` are inserted
    right: int
    before: Breakend | None  # None beyond an insertion that is too long to span, or a single breakend
    after: Breakend | None

    @property
    def breakends(self) -> list[Breakend]:
        return [end for end in (self.before, self.after) if end]

    def forward(self) -> Seam:
        """Read on the other strand if no side of it runs along the reference."""
        if (self.before and self.before.side is Side.LEFT) or (self.after and self.after.side is Side.RIGHT):
            return self
        pieces, size = turned(self.window.pieces), len(self.window.codes)
        window = Window(pieces, revcomp_codes(self.window.codes), (), ())
        return Seam(self.target, window, size - self.right, size - self.left, self.after, self.before)

    @property
    def is_insertion(self) -> bool:
        """Whether both sides are the same breakpoint."""
        return self.after is not None and self.before == self.after._replace(side=Side(1 - self.after.side))

    def homology(self, genome: Genome) -> tuple[int, int]:
        """How far the junction can slide to the left and to the right. An insertion is at its leftmost place."""
        if not self.before or not self.after:
            return 0, 0
        if inserted := decode(self.window.codes[self.left : self.right]):
            return 0, room_ahead(genome, self.before, self.after, inserted) if self.is_insertion else 0
        return room_ahead(genome, self.after, self.before), room_ahead(genome, self.before, self.after)

    def tracks(self, genome: Genome, flank: int) -> list[Track]:
        """The rearranged sequence, and then each contiguous one."""
        start, inserted = max(self.left - flank, 0), self.right - self.left
        positions = accumulate(map(len, self.window.pieces), initial=-self.left)
        pieces = list(zip(positions, self.window.pieces, strict=False))
        tracks = [Track(self.window.codes[start : self.right + flank], start - self.left, pieces)]
        if self.before:
            tracks.append(_contiguous(self.before, self.before.side is Side.RIGHT, 0, flank + inserted, genome))
        if self.after and not self.is_insertion:
            tracks.append(_contiguous(self.after, self.after.side is Side.LEFT, inserted, flank + inserted, genome))
        return tracks

    def sequence(self, genome: Genome) -> JunctionSequence:
        bases, (behind, ahead) = decode(self.window.codes), self.homology(genome)
        start = max(self.left - behind, 0) if self.before else 0
        middle = start + self.right - self.left if self.before else self.right
        if not self.after:
            middle = len(bases)
        end = max(self.right + ahead, middle)
        return JunctionSequence(
            bases[:start][-PRIMER_FLANK:], bases[start:middle], bases[middle:end], bases[end : end + PRIMER_FLANK]
        )


def seams(sequences: HaplotypeSequences) -> Iterator[Seam]:
    for target, window in zip(sequences.members[-1], sequences.of(-1), strict=True):
        bounds = (0, *window.joins, len(window.codes))
        blocks = [(index, piece) for index, piece in enumerate(window.pieces) if isinstance(piece, Block)]
        if blocks and (first := blocks[0][0]) > 0:
            yield Seam(target, window, bounds[first], bounds[first], None, blocks[0][1].entry)
        for (i, before), (j, after) in pairwise(blocks):
            if j > i + 1 or not is_contiguous(before, after):
                yield Seam(target, window, bounds[i + 1], bounds[j], before.exit, after.entry)
        if blocks and (end := blocks[-1][0] + 1) < len(window.pieces):
            yield Seam(target, window, bounds[end], bounds[end], blocks[-1][1].exit, None)


def _contiguous(breakpoint: Breakend, reverse: bool, at: int, flank: int, genome: Genome) -> Track:
    """The reference around a breakpoint, which is drawn at position `at`."""
    block = Block(
        breakpoint.contig,
        max(breakpoint.pos - flank, 0),
        min(breakpoint.pos + flank, genome.lengths[breakpoint.contig]),
        reverse,
    )
    codes = genome.codes(genome.linear(breakpoint.contig, block.start), genome.linear(breakpoint.contig, block.end))
    start = at - (block.end - breakpoint.pos if reverse else breakpoint.pos - block.start)
    return Track(revcomp_codes(codes) if reverse else codes, start, [(start, block)], breakpoint)
