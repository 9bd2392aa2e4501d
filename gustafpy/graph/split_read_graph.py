"""The split-read graph and its shortest path.

After Trappe, Emde, Ehrlich and Reinert, "Gustaf: Detecting and correctly classifying SVs in the NGS twilight zone".
Each local alignment is a vertex. An edge joins two that are adjacent, and weighs the edits of its target, less
the gain from cutting both at their best split point, plus a penalty for the kind of split.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gustafpy.align.local import OFFSET, READ_END, READ_START, REVERSE, LocalAlignments
from gustafpy.genome import Genome
from gustafpy.runtime.jit import Floats, Ints, Records, kernel, leaf
from gustafpy.settings import GraphCosts

SPLITS = ("indel", "duplication", "inversion", "translocation", "mates")
INDEL, DUPLICATION, INVERSION, TRANSLOCATION, MATES = range(5)
MIN_PIECE = 8  # bases that an alignment must keep between its two split points
_OWN_BASES = 400  # a piece with so many that no copy has is from its own place, though it holds a common repeat
SAME_PLACE = 2000  # alternative alignments within this distance are shifts in a tandem repeat
_SHORTEST_SEED = 15  # of any index
_RARE_SEEDS = 12  # a piece with fewer k-mers that were looked up may have alternatives that were not found
_BASES_PER_EDIT = 5  # of a step that a rival lacks; the one or two of a junction's chance homology count for nothing
_MANY = 10  # stands for the copies that were not looked up
_UNLIMITED = 1 << 40
_SOURCE, _LEAVE, _ENTER = range(3)  # the best way into a vertex: the one before, where that ends, where this starts
_STEP = np.dtype(
    [(name, np.int64) for name in ("vertex", "read_start", "read_end", "entry", "exit")]
    + [("reverse", np.bool_)]
    + [(name, np.int64) for name in ("edits", "alternatives", "paralogues")]
)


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
    """The part of one local alignment that a path uses. `entry` and `exit` are the linear positions at its ends."""

    vertex: int
    read_start: int
    read_end: int
    entry: int
    exit: int
    reverse: bool
    edits: int
    alternatives: int  # distant alignments that cover it about as well
    paralogues: int  # distant copies that share seeds over most of it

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
            np.searchsorted(genome.starts, alignments.positions[alignments.rows[:, OFFSET]], "right"),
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
        return [Step(*row) for row in _shortest_path(self._graph).tolist()]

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
    jump = _at(graph.alignments.positions, other, enter) - _at(graph.alignments.positions, one, leave)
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
def _shortest_path(graph: _Graph) -> Records:
    """Rows are in order of read start, which is a topological order. Returns a record of each Step."""
    rows, edits, positions = graph.alignments.rows, graph.alignments.edits, graph.alignments.positions
    costs = np.full(len(rows), np.inf)
    ways = np.full((len(rows), 3), -1, np.int64)
    last, shortest = -1, np.inf
    bonus = -graph.penalties[MATES] if graph.joint.position >= 0 else 0.0
    for target in range(len(rows)):
        row = rows[target]
        distance = _at(edits, row, row[READ_END])
        if row[READ_START] <= graph.max_end:
            costs[target], ways[target, _ENTER] = distance + row[READ_START] * graph.unaligned_base, row[READ_START]
        for source in range(target):
            greatest_gain = _at(edits, rows[source], rows[source, READ_END]) + bonus
            unaligned = max(row[READ_START] - rows[source, READ_END], 0) * graph.unaligned_base
            if costs[source] - greatest_gain + unaligned > costs[target]:
                continue
            kind, leave, enter, gain, penalty = _split(graph, source, target, ways[source, _ENTER] + MIN_PIECE)
            cost = costs[source] + distance - gain + penalty
            if kind >= 0 and cost < costs[target] - 1e-9:
                costs[target], ways[target, _SOURCE], ways[target, _LEAVE], ways[target, _ENTER] = (
                    cost,
                    source,
                    leave,
                    enter,
                )
        left = graph.length - row[READ_END]
        if left <= graph.max_end and costs[target] + left * graph.unaligned_base < shortest - 1e-9:
            last, shortest = target, costs[target] + left * graph.unaligned_base
    path, first = np.zeros(len(rows), _STEP), len(rows)
    end = rows[last, READ_END] if last >= 0 else 0
    while last >= 0:
        first -= 1
        row, step, start = rows[last], path[first], ways[last, _ENTER]
        step.vertex, step.read_start, step.read_end, step.reverse = last, start, end, row[REVERSE] != 0
        step.entry, step.exit = _at(positions, row, start), _at(positions, row, end)
        step.edits = _at(edits, row, end) - _at(edits, row, start)
        _count_other_places(graph.alignments, step)
        last, end = ways[last, _SOURCE], ways[last, _LEAVE]
    return path[first:]


@leaf
def _count_other_places(alignments: LocalAlignments, step: Any) -> None:
    start, end = step.read_start, step.read_end
    first = min(start + _SHORTEST_SEED, end)
    repetitive, kmers = alignments.repetitive[end] - alignments.repetitive[first], end - first
    step.alternatives = _MANY if kmers - repetitive < min(_RARE_SEEDS, kmers / 2) else 0
    is_common = repetitive > min(kmers / 4, 30) and kmers - repetitive < max(_OWN_BASES, repetitive)
    step.paralogues = _MANY if is_common else 0
    for copy in alignments.copies:
        is_distant = abs(copy[2] - step.entry) > SAME_PLACE + end - start + copy[1] - copy[0]
        step.paralogues += is_distant and _covers_most(min(end, copy[1]) - max(start, copy[0]), end - start)
    for row in alignments.rows:
        low, high = max(start, row[READ_START]), min(end, row[READ_END])
        if _covers_most(high - low, end - start):
            # Only the best rival is aligned. If that is a neighbour, it stands for the distant copies too.
            distance = abs(_at(alignments.positions, row, low) - step.entry) - (end - start)
            missed = end - start - (high - low)
            edits = _at(alignments.edits, row, high) - _at(alignments.edits, row, low)
            is_elsewhere = distance > (0 if step.paralogues else SAME_PLACE)
            step.alternatives += is_elsewhere and edits + round(missed / _BASES_PER_EDIT) <= step.edits


@leaf
def _covers_most(shared: int, length: int) -> bool:
    return 2 * shared > min(length, 120) and length - shared < max(_OWN_BASES, shared)
