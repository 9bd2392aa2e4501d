"""The split-read graph and its shortest path.

After Trappe, Emde, Ehrlich and Reinert, "Gustaf: Detecting and correctly classifying SVs in the NGS twilight zone".
Each local alignment is a vertex. An edge joins two that are adjacent, and weighs the edit distance of its target, less
the gain from cutting both at their best split point, plus a penalty for the kind of split.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gustafpy.align import OFFSET, READ_END, READ_START, REVERSE, LocalAlignments
from gustafpy.genome import Genome
from gustafpy.jit import Floats, Ints, kernel, leaf
from gustafpy.settings import GraphCosts

SPLITS = ("indel", "duplication", "inversion", "translocation", "mates")
INDEL, DUPLICATION, INVERSION, TRANSLOCATION, MATES = range(5)
MIN_PIECE = 8  # bases that an alignment must keep between its two split points
SAME_PLACE = 2000  # rival alignments within this distance are shifts in a tandem repeat
_SHORTEST_SEED = 15  # of any index
_RARE_SEEDS = 12  # a piece with fewer k-mers that were looked up may have rivals that were not found
_MANY = 10  # stands for the copies that were not looked up
_UNLIMITED = 1 << 40


class Joint(NamedTuple):
    """Where two mates, the second reverse-complemented, were joined into one read; and what the library allows."""

    position: int = -1
    shortest: int = 0  # gap between the mates on the reference; negative if they overlap
    longest: int = 0


class _Graph(NamedTuple):
    alignments: LocalAlignments
    contigs: Ints
    length: int
    joint: Joint
    penalties: Floats  # by kind of split
    unaligned_base: float
    distance: float
    far: float  # the cost of the distance to another contig
    max_gap: int
    max_end: int


@dataclass(frozen=True, slots=True)
class Step:
    """The part of one local alignment that a path uses. The cuts are linear positions against its two ends."""

    vertex: int
    read_start: int
    read_end: int
    entry: int
    exit: int
    reverse: bool
    edits: int
    rivals: int  # distant alignments that cover it about as well
    relatives: int  # those that cover most of it at all

    @property
    def length(self) -> int:
        return self.read_end - self.read_start


@dataclass(frozen=True, slots=True)
class Edge:
    source: int | None  # None is the start of the read
    target: int | None  # None is its end
    distance: int = 0
    gain: int = 0
    penalty: float = 0.0  # for the kind of split, the jump and the unaligned bases
    split: str = ""

    @property
    def weight(self) -> float:
        return self.distance - self.gain + self.penalty


class SplitReadGraph:
    def __init__(
        self, alignments: LocalAlignments, length: int, genome: Genome, costs: GraphCosts, joint: Joint | None = None
    ) -> None:
        self.alignments = alignments
        kinds = (costs.indel_penalty, costs.duplication_penalty, costs.inversion_penalty, costs.translocation_penalty)
        self._graph = _Graph(
            alignments,
            np.searchsorted(genome.starts, alignments.cuts[alignments.rows[:, OFFSET]], "right"),
            length,
            joint or Joint(),
            np.array([*kinds, -costs.mate_bonus], np.float64),
            float(costs.unaligned_base),
            float(costs.distance),
            costs.distance * math.log2(genome.size),
            _UNLIMITED if costs.max_gap is None else costs.max_gap,
            _UNLIMITED if costs.max_end is None else costs.max_end,
        )

    def shortest_path(self) -> list[Step]:
        """Empty if no path leads from the read's start to its end."""
        return [Step(*(*row[:5], bool(row[5]), *row[6:])) for row in _shortest_path(self._graph).tolist()]

    def edges(self) -> Iterator[Edge]:
        """All of them, for showing."""
        graph, rows = self._graph, self.alignments.rows.tolist()
        distances = [int(self.alignments.edits[row[OFFSET] + row[READ_END] - row[READ_START]]) for row in rows]
        for target, row in enumerate(rows):
            if row[READ_START] <= graph.max_end:
                yield Edge(None, target, distances[target], penalty=row[READ_START] * graph.unaligned_base)
            for source in range(target):
                kind, gain, penalty = _edge(graph, source, target)
                if kind >= 0:
                    yield Edge(source, target, distances[target], gain, penalty, SPLITS[kind])
            if (left := graph.length - row[READ_END]) <= graph.max_end:
                yield Edge(target, None, penalty=left * graph.unaligned_base)


@leaf
def _at(values: Ints, row: Ints, p: int) -> int:
    return values[row[OFFSET] + p - row[READ_START]]


@leaf
def _split(graph: _Graph, source: int, target: int, earliest: int) -> tuple[int, int, int, int, float]:
    """Kind of split (-1 if the two are not adjacent), where the source ends, where the target starts, gain, penalty."""
    edits, one, other = graph.alignments.edits, graph.alignments.rows[source], graph.alignments.rows[target]
    leave, enter, gain = one[READ_END], other[READ_START], 0
    if enter <= leave:
        best = -1
        for p in range(max(enter, earliest), min(leave, other[READ_END] - MIN_PIECE) + 1):
            saved = _at(edits, one, leave) - _at(edits, one, p) + _at(edits, other, p)
            if best < 0 or saved > gain:
                best, gain = p, saved
        leave = enter = best
    if leave < earliest:
        return -1, 0, 0, 0, 0.0
    jump = _at(graph.alignments.cuts, other, enter) - _at(graph.alignments.cuts, one, leave)
    jump, gap = -jump if one[REVERSE] else jump, enter - leave
    at_joint = (
        graph.joint.position >= 0 and other[READ_START] - MIN_PIECE <= graph.joint.position <= one[READ_END] + MIN_PIECE
    )
    at_joint |= leave <= graph.joint.position <= enter
    if graph.contigs[source] != graph.contigs[target]:
        kind = TRANSLOCATION
    elif one[REVERSE] != other[REVERSE]:
        kind = INVERSION
    elif at_joint and graph.joint.shortest <= jump - gap <= graph.joint.longest:
        kind = MATES
    else:
        kind = DUPLICATION if jump < 0 else INDEL
    if gap > graph.max_gap and kind != MATES and not (kind == INDEL and jump <= graph.max_gap):
        return -1, 0, 0, 0, 0.0
    travel = graph.far if kind == TRANSLOCATION else 0.0 if kind == MATES else graph.distance * math.log2(1 + abs(jump))
    return kind, leave, enter, gain, graph.penalties[kind] + travel + gap * graph.unaligned_base


@kernel
def _edge(graph: _Graph, source: int, target: int) -> tuple[int, int, float]:
    kind, _, _, gain, penalty = _split(graph, source, target, graph.alignments.rows[source, READ_START] + MIN_PIECE)
    return kind, gain, penalty


@kernel
def _shortest_path(graph: _Graph) -> Ints:
    """Rows are in order of read start, which is a topological order. Returns the fields of each Step."""
    rows, edits, cuts = graph.alignments.rows, graph.alignments.edits, graph.alignments.cuts
    costs = np.full(len(rows), np.inf)
    ways = np.full((len(rows), 3), -1, np.int64)  # the vertex before, where that ends, where this starts
    last, shortest = -1, np.inf
    for target in range(len(rows)):
        row = rows[target]
        distance = _at(edits, row, row[READ_END])
        if row[READ_START] <= graph.max_end:
            costs[target], ways[target, 2] = distance + row[READ_START] * graph.unaligned_base, row[READ_START]
        for source in range(target):
            most = _at(edits, rows[source], rows[source, READ_END]) + graph.penalties[MATES] * -(
                graph.joint.position >= 0
            )
            if (
                costs[source] - most + max(row[READ_START] - rows[source, READ_END], 0) * graph.unaligned_base
                > costs[target]
            ):
                continue
            kind, leave, enter, gain, penalty = _split(graph, source, target, ways[source, 2] + MIN_PIECE)
            cost = costs[source] + distance - gain + penalty
            if kind >= 0 and cost < costs[target] - 1e-9:
                costs[target], ways[target, 0], ways[target, 1], ways[target, 2] = cost, source, leave, enter
        left = graph.length - row[READ_END]
        if left <= graph.max_end and costs[target] + left * graph.unaligned_base < shortest - 1e-9:
            last, shortest = target, costs[target] + left * graph.unaligned_base
    path, first = np.zeros((len(rows), 9), np.int64), len(rows)
    end = rows[last, READ_END] if last >= 0 else 0
    while last >= 0:
        first -= 1
        row, step, start = rows[last], path[first], ways[last, 2]
        step[0], step[1], step[2], step[3], step[4] = last, start, end, _at(cuts, row, start), _at(cuts, row, end)
        step[5], step[6] = row[REVERSE], _at(edits, row, end) - _at(edits, row, start)
        step[7], step[8] = _rivals(graph.alignments, step)
        last, end = ways[last, 0], ways[last, 1]
    return path[first:]


@leaf
def _rivals(alignments: LocalAlignments, step: Ints) -> tuple[int, int]:
    start, end = step[1], step[2]
    first = min(start + _SHORTEST_SEED, end)
    common, kmers = alignments.crowded[end] - alignments.crowded[first], end - first
    rivals, relatives = _MANY * (kmers - common < min(_RARE_SEEDS, kmers / 2)), _MANY * (common > min(kmers / 4, 30))
    for row in alignments.rows:
        low, high = max(start, row[READ_START]), min(end, row[READ_END])
        if (
            2 * (high - low) > min(end - start, 120)
            and abs(_at(alignments.cuts, row, low) - step[3]) > SAME_PLACE + end - start
        ):
            missed = end - start - (high - low)
            rivals += _at(alignments.edits, row, high) - _at(alignments.edits, row, low) + (missed + 4) // 5 <= step[6]
            relatives += 1
    return rivals, relatives
