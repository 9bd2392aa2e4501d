"""How far the sample's chromosome follows the reference on the kept side of a breakend: that stretch is its *arm*."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from gustafpy.events import left_of, right_of
from gustafpy.model import Breakend, Event, Kind, Locus, Region, Side

FAR = 1 << 40  # the bound of an arm that goes on to the chromosome's end
SHORTEST_TEMPLATE = 30  # bases; two breakends that face each other more closely are a target site's duplication


def arm_of(end: Breakend, event: Event, others: Sequence[Breakend] = ()) -> Region:
    """`others` are the breakends of the complex event that this one is part of."""
    if event.target is None and event.kind is not Kind.INVERSION:
        return _up_to(end, (other.locus for other in others if other.side is not end.side))
    piece = Region(event.contig, event.start, event.end)
    cuts = [event.target] if event.target else []
    if event.kind is not Kind.DISPERSED_DUPLICATION:  # a copy leaves its source whole
        cuts += [Locus(piece.contig, piece.start), Locus(piece.contig, piece.end)]
    inner = right_of(piece.contig, piece.start), left_of(piece.contig, piece.end)
    outer = [side(*cut) for cut in cuts for side in (left_of, right_of)]
    # Homology and scars move a junction's breakends a little from those that the event implies.
    alike = [each for each in (*inner, *outer) if (each.contig, each.side) == (end.contig, end.side)]
    meant = min(alike, key=lambda each: abs(each.pos - end.pos), default=end)
    return piece if meant in inner else _up_to(meant, cuts)


def template_of(end: Breakend, chain: Sequence[Breakend]) -> Region | None:
    """In a chain of templated insertions, the piece that a breakend bounds; None where the chain leaves or returns.

    A piece's two ends face each other, with no other breakend between them.
    """
    arm = _up_to(end, (other.locus for other in chain))
    far_end = Breakend(end.contig, arm.start if end.side is Side.LEFT else arm.end, end.facing.side)
    return arm if far_end in chain and arm.end - arm.start >= SHORTEST_TEMPLATE else None


def _up_to(end: Breakend, cuts: Iterable[Locus]) -> Region:
    positions = [pos for contig, pos in cuts if contig == end.contig]
    if end.side is Side.LEFT:
        return Region(end.contig, max((pos for pos in positions if pos < end.pos), default=-FAR), end.pos)
    return Region(end.contig, end.pos, min((pos for pos in positions if pos > end.pos), default=FAR))
