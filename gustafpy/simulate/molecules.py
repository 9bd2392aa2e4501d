"""A donor's haplotypes as a piece table over the packed reference, so that none is ever spelled out.

A piece is some new bases and then a stretch of the reference. All pieces lie end to end on an axis of their own, on
which a fragment's start is drawn; from there the fragment runs on through each piece's `following`.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gustafpy.genome import Genome
from gustafpy.model import Event, Junction, Side
from gustafpy.runtime.jit import Ints, Records, Words
from gustafpy.simulate.donor import Donor, Edit, edits_of, is_exchange

PIECE = np.dtype(
    [
        ("start", np.int64),  # on the axis of all pieces
        ("new_start", np.int64),  # of its new bases, in `new_words`
        ("old_start", np.int64),  # of its stretch of the reference, as a linear position
        ("new_length", np.int32),
        ("old_length", np.int32),
        ("following", np.int64),
    ]
)
END = -1  # what follows a piece that reaches an N or the end of a contig
BUCKET_BITS = 10  # about the distance between SNPs, so that a bucket holds few pieces


class Molecules(NamedTuple):
    old_words: Words
    new_words: Words
    pieces: Records
    bounds: Ints  # on the axis: of each haplotype, and then of each group of further contigs
    buckets: Ints  # the piece at every 2 ** BUCKET_BITS of the axis


def molecules_of(genome: Genome, donor: Donor, further: Sequence[Sequence[str]] = ()) -> Molecules:
    """`further` are groups of contigs that are no part of the donor."""
    parts = [_haplotype(genome, *donor.carried(index)) for index in range(donor.ploidy)]
    parts += [_whole_contigs(contigs) for contigs in further]
    firsts = np.cumsum([0, *(len(pieces) for pieces, _ in parts)])
    for (part, _), first in zip(parts, firsts, strict=False):
        part["following"][part["following"] != END] += first
    pieces = np.concatenate([part for part, _ in parts])
    new = Genome.from_sequences([("new", "".join(bases for _, bases in parts))])
    pieces["new_start"] = new.starts[0] + np.cumsum(pieces["new_length"]) - pieces["new_length"]
    starts = np.concatenate([[0], np.cumsum(pieces["new_length"] + pieces["old_length"])])
    pieces["start"] = starts[:-1]
    buckets = np.searchsorted(starts, np.arange(0, starts[-1], 1 << BUCKET_BITS), "right") - 1
    return Molecules(genome.words, new.words, pieces, starts[firsts], buckets)


def _haplotype(genome: Genome, events: Iterable[Event], small: Iterable[Edit]) -> tuple[Records, str]:
    """A piece starts at each edit, and after each run of N. Returns their new bases too."""
    edits, junctions = list(small), list[Junction]()
    for event in events:
        if is_exchange(event):
            junctions += event.junctions
        else:
            edits += edits_of(genome, event)
    edits += [Edit(end.contig, end.pos, end.pos, "") for junction in junctions for end in junction.breakends]
    starts = np.fromiter((genome.linear(edit.contig, edit.start) for edit in edits), np.int64, len(edits))
    ends = starts + np.fromiter((edit.end - edit.start for edit in edits), np.int64, len(edits))
    starts, ends = np.concatenate([starts, genome.gaps[::2]]), np.concatenate([ends, genome.gaps[1::2]])
    order = np.lexsort((ends, starts))
    starts, ends, is_gap = starts[order], ends[order], order >= len(edits)
    if len(overlaps := np.flatnonzero(starts[1:] < ends[:-1])):
        contig, pos = genome.locate(starts[overlaps[0] + 1])
        raise ValueError(f"a variant overlaps another, or an N, at {contig}:{pos}")
    bases = [edits[index].bases if index < len(edits) else "" for index in order[:-1].tolist()]
    pieces = np.zeros(len(bases), PIECE)
    pieces["old_start"], pieces["old_length"] = ends[:-1], starts[1:] - ends[:-1]
    pieces["new_length"] = [len(each) for each in bases]
    pieces["following"] = np.where(is_gap[1:], END, np.arange(1, len(order)))
    for junction in junctions:
        left, right = sorted(junction.breakends, key=lambda end: end.side)
        if (left.side, right.side) != (Side.LEFT, Side.RIGHT) or junction.inserted:
            raise ValueError(f"the exchange at {left.contig}:{left.pos} is not a plain swap of arms")
        before, after = np.searchsorted(starts, [genome.linear(*left.locus), genome.linear(*right.locus)])
        pieces["following"][before - 1] = after
    return pieces, "".join(bases)


def _whole_contigs(contigs: Sequence[str]) -> tuple[Records, str]:
    pieces = np.zeros(len(contigs), PIECE)
    pieces["new_length"], pieces["following"] = [len(bases) for bases in contigs], END
    return pieces, "".join(contigs)
