"""Gapped local alignments of one sequence: the vertices of its split-read graph.

Chains of seeds say where to look. parasail aligns a short piece there, and mappy a long one. An alignment is then cut
wherever a structural variant could hide in it, since a path can leave a vertex but cannot return to it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from gustafpy.align.pairwise import (
    GAP_EXTEND,
    GAP_OPEN,
    MATCH,
    MISMATCH,
    Aligner,
    Alignment,
    piece_alignment,
    suits_mappy,
)
from gustafpy.align.seeds import LONG_GAP, NEAR_SEED, Chain, chains_anywhere, chains_within, strand_codes
from gustafpy.dna import N
from gustafpy.genome.index import SeedIndex
from gustafpy.genome.intervals import Stretch, merged
from gustafpy.genome.packed import Genome
from gustafpy.runtime.jit import Bytes, Ints, kernel

NEIGHBOURHOOD = 1500  # how far around an anchor short pieces are sought
NEIGHBOURHOODS = 3  # how many of the best chains have theirs searched too
ANCHORED_END = 80  # bases at each end of a long read's window that stay where the mapper put them
MARGIN = 36  # bases beyond a chain's seeds that are aligned with it; an alignment seldom has more without a seed
CHAIN_GAP_EXTEND = 3  # so dear that an alignment does not leave its chain by a long gap, for a match in the margin
UNSEEDED = 16  # bases by which a copy usually goes on beyond its last seed in the index
LONGEST_REPEAT = 1000  # bases; parasail's cost is their square, so a longer piece of a repeat is aligned in halves
X_DROP = 25  # a fall of the score that cuts an alignment; 20 inverted or unrelated bases make one
_EDIT = MATCH - MISMATCH  # the score that a mismatch forfeits; a gap counts as the edits that would forfeit as much
_BAND = 16  # diagonals that are filed together

READ_START, READ_END, REVERSE, OFFSET = range(4)  # the columns of an alignment
_OPERATIONS = {"=": 0, "X": 0, "I": 1, "D": 2}
_ALIGNED, _INSERTED, _DELETED = range(3)
_QUERY, _TARGET, _EDITS = range(3)  # what is counted along an alignment


class LocalAlignments(NamedTuple):
    """Row i covers read[READ_START:READ_END]. For each offset p of the read in that range, at OFFSET + p - READ_START,
    `edits` has the edits up to p, and `positions` the linear position that lies against p."""

    rows: Ints
    edits: Ints
    positions: Ints
    repetitive: Ints  # how many of the read's k-mers before each offset were too common to look up
    copies: Ints  # rows of start, end and linear position: where else stretches of the read lie, aligned or not
    aligners: Ints  # for each row, which Aligner made it

    def select(self, rows: Ints) -> LocalAlignments:
        return self._replace(rows=self.rows[rows], aligners=self.aligners[rows])


class Vertex(NamedTuple):
    """One local alignment of read[start:end]. The arrays have an entry for each offset from `start` to `end`."""

    start: int
    end: int
    reverse: int
    aligner: int
    edits: Ints
    positions: Ints  # linear

    @property
    def score(self) -> int:
        return score_of(self.end - self.start, int(self.edits[-1]))

    @property
    def origin(self) -> int:
        """The linear position at which the read would begin, if the alignment went on to its start."""
        return int(self.positions[0]) + (self.start if self.reverse else -self.start)

    def diagonal(self, offset: int) -> int:
        position = int(self.positions[offset - self.start])
        return (-position if self.reverse else position) - offset


def score_of(length: int, edits: int) -> int:
    return MATCH * length - _EDIT * edits


class AlignmentSearch:
    """The local alignments of one sequence, which are gathered as the search widens."""

    def __init__(self, codes: Bytes, genome: Genome, min_length: int) -> None:
        self._codes, self._genome, self._min_length = codes, genome, min_length
        self._searched: list[Stretch] = []
        self._wide: list[Chain] = []
        self._repetitive = np.zeros(len(codes) + 1, np.int64)
        self._found: dict[tuple[int, ...], Vertex] = {}
        self._bands: dict[int, list[Vertex]] = defaultdict(list)  # by the bands of diagonals that each lies on

    @property
    def vertices(self) -> list[Vertex]:
        return list(self._found.values())

    def alignments(self) -> LocalAlignments:
        copies = [(chain.start - UNSEEDED, chain.end + UNSEEDED, chain.place[0]) for chain in self._wide]
        return _table(self.vertices, self._repetitive, copies)

    def near(self, places: Iterable[Stretch]) -> None:
        """Search around stretches of linear positions, with seeds that find shorter pieces than the index does."""
        new = [(start, end) for start, end in places if not any(a <= start and end <= b for a, b in self._searched)]
        stretches = merged([(start - NEIGHBOURHOOD, end + NEIGHBOURHOOD) for start, end in new])
        self._searched += stretches
        self.align(chain for chain in chains_within(self._codes, self._genome, stretches) if chain.promising)

    def anywhere(self, index: SeedIndex) -> None:
        """Search the whole genome, and around its best places."""
        self._wide, self._repetitive = chains_anywhere(self._codes, index)
        promising = [chain for chain in self._wide if chain.promising]
        self.near(chain.place for chain in promising[:NEIGHBOURHOODS])
        self.align(promising)

    def align(self, chains: Iterable[Chain]) -> None:
        for chain in chains:
            outermost = chain.start + NEAR_SEED // 2, chain.end - NEAR_SEED // 2  # within its first and last seeds
            if not all(self._is_aligned(chain, offset) for offset in outermost):
                for vertex in _along(self._codes, self._genome, chain, 0, len(self._codes), self._min_length):
                    self._add(vertex)

    def _add(self, vertex: Vertex) -> None:
        low, high = sorted((vertex.diagonal(vertex.start), vertex.diagonal(vertex.end)))
        if self._found.setdefault((vertex.start, vertex.end, low, high), vertex) is vertex:
            for band in range(low // _BAND, high // _BAND + 1):
                self._bands[band].append(vertex)

    def _is_aligned(self, chain: Chain, offset: int) -> bool:
        """Whether some alignment already lies on one of a chain's diagonals at an offset of the read."""
        bands = range(chain.lowest // _BAND, chain.highest // _BAND + 1)
        return any(
            vertex.start <= offset <= vertex.end
            and vertex.reverse == chain.reverse
            and chain.lowest <= vertex.diagonal(offset) <= chain.highest
            for band in bands
            for vertex in self._bands.get(band, ())
        )


def local_alignments(
    codes: Bytes, genome: Genome, index: SeedIndex, anchors: Iterable[Stretch], min_length: int
) -> LocalAlignments:
    """`anchors` are stretches of linear positions where the sequence is known to have a part."""
    search = AlignmentSearch(codes, genome, min_length)
    search.near(anchors)
    search.anywhere(index)
    return search.alignments()


def _along(codes: Bytes, genome: Genome, chain: Chain, first: int, last: int, min_length: int) -> Iterator[Vertex]:
    """The alignments of read[first:last] along a chain: the best, and then those of the seeds that it leaves out."""
    low, high = max(chain.start - MARGIN, first), min(chain.end + MARGIN, last)
    query, origin = codes[low:high], low + chain.lowest - LONG_GAP
    if len(query) > LONGEST_REPEAT and not suits_mappy(query):
        middle = (chain.start + chain.end) // 2
        for half in (chain._replace(end=middle), chain._replace(start=middle)):
            yield from _along(codes, genome, half, first, last, min_length)
        return
    target = strand_codes(genome, origin, high + chain.highest + LONG_GAP, chain.reverse)
    made = piece_alignment(query, target, CHAIN_GAP_EXTEND)
    found = list(_vertices(made, query, target, low, origin, chain.reverse, min_length))
    yield from found
    if found and (start := found[0].start) - chain.start >= NEAR_SEED:
        yield from _along(codes, genome, chain._replace(end=min(chain.end, start)), first, start, min_length)
    if found and chain.end - (end := found[-1].end) >= NEAR_SEED:
        yield from _along(codes, genome, chain._replace(start=max(chain.start, end)), end, last, min_length)


def with_anchored_ends(alignments: LocalAlignments, length: int, anchors: tuple[Ints, Ints]) -> LocalAlignments:
    """Without those that would lead an end of the sequence away from its anchors, where one near them covers it.

    A window of a long read may end inside a repeat, but the whole read has shown which copy that is.
    """
    rows, keep = alignments.rows, np.ones(len(alignments.rows), np.bool_)
    ends = rows[:, READ_START] < ANCHORED_END, rows[:, READ_END] > length - ANCHORED_END
    for at_end, own in zip(ends, anchors, strict=True):
        near = (np.abs(alignments.positions[rows[:, OFFSET], None] - own) < NEIGHBOURHOOD + length).any(axis=1)
        if (at_end & near & (rows[:, READ_END] - rows[:, READ_START] >= ANCHORED_END)).any():
            keep &= near | ~at_end
    return alignments.select(np.flatnonzero(keep))


def realigned(codes: Bytes, genome: Genome, matches: Iterable[tuple[int, int, int, int, bool]]) -> LocalAlignments:
    """From another aligner's read start and end, linear start and end, and strand."""
    vertices: list[Vertex] = []
    for read_start, read_end, start, end, reverse in sorted(matches):
        low, high = (-end, -start) if reverse else (start, end)
        query, target = codes[read_start:read_end], strand_codes(genome, low, high, reverse)
        vertices += _vertices(piece_alignment(query, target), query, target, read_start, low, reverse, NEAR_SEED)
    copies = [(vertex.start, vertex.end, int(vertex.positions.min())) for vertex in vertices]
    return _table(vertices, np.zeros(len(codes) + 1, np.int64), copies)


def _table(vertices: list[Vertex], repetitive: Ints, copies: list[tuple[int, int, int]]) -> LocalAlignments:
    """In order of their start in the read."""
    vertices = sorted(vertices, key=lambda vertex: (vertex.start, vertex.end, vertex.reverse, vertex.origin))
    rows, filled, nothing = [], 0, np.empty(0, np.int64)
    for vertex in vertices:
        rows.append((vertex.start, vertex.end, vertex.reverse, filled))
        filled += len(vertex.edits)
    return LocalAlignments(
        np.array(rows, np.int64).reshape(-1, 4),
        np.concatenate([nothing, *(vertex.edits for vertex in vertices)]),
        np.concatenate([nothing, *(vertex.positions for vertex in vertices)]),
        repetitive,
        np.array(copies, np.int64).reshape(-1, 3),
        np.array([vertex.aligner for vertex in vertices], np.int64),
    )


def _vertices(
    made: tuple[Alignment, Aligner],
    query: Bytes,
    target: Bytes,
    offset: int,
    origin: int,
    reverse: int,
    min_length: int,
) -> Iterator[Vertex]:
    """The query begins at an `offset` of the read, and the target at the position `origin` of its strand."""
    alignment, aligner = made
    steps = np.array([(size, _OPERATIONS[operation]) for size, operation in alignment.steps], np.int64).reshape(-1, 2)
    counts, parts = _cut(steps, query, alignment.query_start, target, alignment.target_start)
    for first, last in parts.tolist():
        start, end = int(counts[first, _QUERY]), int(counts[last, _QUERY])
        if end - start >= min_length:
            edits, positions = _by_offset(counts[first : last + 1], origin, -1 if reverse else 1)
            yield Vertex(offset + start, offset + end, reverse, aligner, edits, positions)


@kernel
def _cut(steps: Ints, query: Bytes, here: int, target: Bytes, there: int) -> tuple[Ints, Ints]:
    """The counts before each column of an alignment, and the columns that bound each of its parts.

    A long gap, an N of the reference or a fall of X_DROP ends a part, at the column where its score was highest.
    """
    counts = np.zeros((steps[:, 0].sum() + 1, 3), np.int64)
    parts, found = np.empty((len(counts), 2), np.int64), 0
    counts[0, _QUERY], counts[0, _TARGET] = here, there
    column = first = peak = score = best = edits = 0
    for step in range(len(steps)):
        size, operation = steps[step, 0], steps[step, 1]
        for rank in range(size):
            if operation == _ALIGNED:
                ends, same = target[there] == N, query[here] == target[there]
                score, edits = score + (MATCH if same else MISMATCH), edits + (0 if same else 1)
            else:
                ends = size >= LONG_GAP
                score -= GAP_EXTEND if rank else GAP_OPEN
                edits += 0 if rank else (GAP_OPEN + GAP_EXTEND * size + _EDIT // 2) // _EDIT
            here, there, column = here + (operation != _DELETED), there + (operation != _INSERTED), column + 1
            counts[column, _QUERY], counts[column, _TARGET], counts[column, _EDITS] = here, there, edits
            if ends or score < 0 or score <= best - X_DROP:
                parts[found, 0], parts[found, 1] = first, peak
                found += peak > first
                first, peak, score, best = column, column, 0, 0
            elif score > best:
                peak, best = column, score
    parts[found, 0], parts[found, 1] = first, peak
    return counts, parts[: found + (peak > first)]


@kernel
def _by_offset(counts: Ints, origin: int, sign: int) -> tuple[Ints, Ints]:
    """The edits and the linear position at each offset of the query. A deletion counts with the base that follows."""
    edits = np.empty(counts[-1, _QUERY] - counts[0, _QUERY] + 1, np.int64)
    positions = np.empty_like(edits)
    for column in range(len(counts) - 1, -1, -1):
        offset = counts[column, _QUERY] - counts[0, _QUERY]
        edits[offset] = counts[column, _EDITS] - counts[0, _EDITS]
        positions[offset] = sign * (origin + counts[column, _TARGET])
    return edits, positions
