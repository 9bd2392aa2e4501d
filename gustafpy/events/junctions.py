"""One spelling for each junction: breakends in order, fewest inserted bases, leftmost place."""

from __future__ import annotations

from collections.abc import Callable

from gustafpy.dna import common_prefix, revcomp
from gustafpy.genome import Genome
from gustafpy.model import Breakend, Junction, Side


def shared_length(one: Callable[[int], str], other: Callable[[int], str]) -> int:
    """The longest common extension of two sequences, each given as a function from a length to that prefix."""
    length = 32
    while (shared := common_prefix(one(length), other(length))) == length:
        length *= 4
    return shared


def room_ahead(genome: Genome, first: Breakend, second: Breakend, inserted: str = "") -> int:
    """How far the sample goes on matching the reference past the breakpoint of `first`."""
    return shared_length(lambda n: genome.beyond(first, n), lambda n: (inserted + genome.departure(second, n))[:n])


def slid(junction: Junction, bases: int) -> Junction:
    """With the first breakend extended and the second cut back by so many bases."""
    assert junction.second is not None
    return Junction(junction.first.extended(bases), junction.second.extended(-bases), uncertainty=junction.uncertainty)


def normalised(genome: Genome, junction: Junction) -> Junction:
    """The spelling that all equivalent junctions share, with its homology.

    Inserted bases that continue either side are given to that side, so an insertion that repeats its neighbourhood
    comes out as a duplication-like junction.
    """
    if junction.second is None:
        return junction
    if junction.second < junction.first:
        junction = junction.flipped()
    if junction.uncertainty:
        return junction
    junction = _absorbed(genome, junction)
    first, second = junction.first, junction.second
    assert second is not None
    if junction.inserted or (first.locus == second.locus and first.side != second.side):
        return junction.flipped() if second < first else junction
    ahead, behind = room_ahead(genome, first, second), room_ahead(genome, second, first)
    ends = [slid(junction, ahead), slid(junction, -behind)]
    leftmost = min([*ends, *(end.flipped() for end in ends)], key=lambda option: option.breakends)
    contig, pos, _ = leftmost.first
    return Junction(leftmost.first, leftmost.second, homology=genome.fetch(contig, pos, pos + ahead + behind))


def _absorbed(genome: Genome, junction: Junction) -> Junction:
    """With as many inserted bases as possible given to the second breakend, and then to the first."""
    first, second, inserted = junction.first, junction.second, junction.inserted
    assert second is not None
    taken = common_prefix(revcomp(inserted), genome.beyond(second, len(inserted)))
    second, inserted = second.extended(taken), inserted[: len(inserted) - taken]
    taken = common_prefix(inserted, genome.beyond(first, len(inserted)))
    return Junction(first.extended(taken), second, inserted[taken:])


def as_replacement(junction: Junction) -> tuple[int, int, str] | None:
    """For a junction that keeps contig and strand: where the left flank ends, the right begins, and what is between.

    The right flank begins before the left one ends if the junction is duplication-like.
    """
    first, second = junction.first, junction.second
    if second is None or first.contig != second.contig or first.side == second.side:
        return None
    if first.side is Side.LEFT:
        return first.pos, second.pos, junction.inserted
    return second.pos, first.pos, revcomp(junction.inserted)
