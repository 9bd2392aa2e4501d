"""Junctions in reads so short that neither side of a split can be placed by the index.

In a small genome, a dozen bases have only one place. So each end of a read is looked up in a table of all its words.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from gustafpy.dna import N, revcomp_codes
from gustafpy.events.junctions import normalised
from gustafpy.evidence.file import Evidence, unplaced_range
from gustafpy.genome import Genome
from gustafpy.graph.candidates import Candidate, pooled
from gustafpy.model import Breakend, Junction, Side
from gustafpy.runtime.jit import Bytes, Ints

TINY = 45  # bases; a longer read across a junction has a side that the index places, and its neighbours assemble
LARGEST_GENOME = 1 << 24  # in a larger one, half of a tiny read has several places
SPARE_BASES = 2  # by which a word is longer than the genome needs, so that one in sixteen is found by chance
MISMATCHES = 1  # in the whole read


def tiny_read_junctions(evidence: Sequence[Evidence], genome: Genome, min_size: int) -> list[Candidate]:
    """A read's poor end often has a place by chance, so a junction needs two reads."""
    return [candidate for candidate in pooled(_split_reads(evidence, genome, min_size)) if candidate.support > 1]


def _split_reads(evidence: Sequence[Evidence], genome: Genome, min_size: int) -> Iterator[Candidate]:
    files = [(number, file) for number, file in enumerate(evidence) if 0 < file.sample.read_length <= TINY]
    if not files or genome.size > LARGEST_GENOME:
        return
    words = _Words(genome)
    for number, file in files:
        found = file.discordant(0, unplaced_range(genome)[1])
        reads = found.sequences()
        for read in np.flatnonzero(reads.lengths >= 2 * words.length).tolist():
            junction = _split(reads[read], words, genome)
            if junction and not _is_small(junction, min_size):
                yield Candidate(junction, frozenset([(number << 32) + int(found.rows["id"][read // 2])]))


class _Words:
    """Both strands of the genome, end to end, with the places of all their words in order."""

    def __init__(self, genome: Genome) -> None:
        forward = genome.codes(0, genome.size)
        self.codes = np.concatenate([forward, revcomp_codes(forward)])
        self.length = math.ceil(math.log(genome.known_bases + 1, 4)) + SPARE_BASES
        keys = self._keys(self.codes)
        self._places = np.argsort(keys, kind="stable")
        self._sorted = keys[self._places]

    def _keys(self, codes: Bytes) -> Ints:
        keys = np.zeros(len(codes) - self.length + 1, np.int64)
        for offset in range(self.length):
            keys = keys * (N + 1) + codes[offset : len(keys) + offset]
        return keys

    def diagonals(self, read: Bytes) -> list[int]:
        """Where the read would start, by each of its words that has few places."""
        keys = self._keys(read)
        lows, highs = np.searchsorted(self._sorted, keys), np.searchsorted(self._sorted, keys, "right")
        rare = np.flatnonzero((highs > lows) & (highs - lows <= 2)).tolist()
        return sorted({int(place) - offset for offset in rare for place in self._places[lows[offset] : highs[offset]]})


def _split(read: Bytes, words: _Words, genome: Genome) -> Junction | None:
    """The one junction, if any, across which the read has a word on each side and hardly a mismatch."""
    starts = np.array(words.diagonals(read), np.int64)
    if len(starts) < 2:
        return None
    differing = words.codes[starts[:, None] + np.arange(len(read))] != read
    before = np.pad(differing.cumsum(axis=1), ((0, 0), (1, 0)))
    costs = (before[:, None] + (before[:, -1:] - before)[None])[:, :, words.length : len(read) - words.length + 1]
    left, right, offset = map(int, np.unravel_index(costs.argmin(), costs.shape))
    if costs.min() > MISMATCHES or before[:, -1].min() <= costs.min() + 2 * MISMATCHES:
        return None
    leave, enter = (int(starts[side]) + words.length + offset for side in (left, right))
    return normalised(genome, Junction(_breakend(leave, genome), _breakend(enter, genome).facing))


def _breakend(position: int, genome: Genome) -> Breakend:
    """The one that keeps what comes before a position, on whichever strand that is."""
    if position < genome.size:
        return Breakend(*genome.locate(position), Side.LEFT)
    return Breakend(*genome.locate(2 * genome.size - position), Side.RIGHT)


def _is_small(junction: Junction, min_size: int) -> bool:
    first, second = junction.breakends
    return first.contig == second.contig and abs(first.pos - second.pos) < min_size
