"""Calls against the truth: a maximum matching, and what becomes of the events that it leaves over."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gustafpy.compare.similar import Pair, Tolerance, similar_events
from gustafpy.genome import Genome
from gustafpy.model import Event

MAX_SHIFT_COST = 1 << 12  # shifts only break ties; capped so that sums of costs stay exact as floats


class Fate(StrEnum):
    MATCHED = "matched"
    SIMILAR = "similar"  # unmatched, but a duplicate of a matched event of its own set
    FALSE = "false"


@dataclass(frozen=True, slots=True)
class Outcome:
    """For each event of one set."""

    fates: list[Fate]
    components: list[int]  # false events that are similar to each other share a number


@dataclass(frozen=True, slots=True)
class Comparison:
    matches: list[Pair]  # call, then true event
    calls: Outcome
    truth: Outcome


def compare(genome: Genome, calls: Sequence[Event], truth: Sequence[Event], tolerance: Tolerance) -> Comparison:
    matches = maximum_matching(similar_events(genome, calls, truth, tolerance), calls, truth)
    k1, k2, divergence = tolerance.k1, tolerance.k2, tolerance.divergence
    return Comparison(
        matches,
        _outcome(genome, calls, {pair.one for pair in matches}, Tolerance(k1, k1, divergence)),
        _outcome(genome, truth, {pair.other for pair in matches}, Tolerance(k2, k2, divergence)),
    )


def maximum_matching(pairs: Sequence[Pair], one: Sequence[Event], other: Sequence[Event]) -> list[Pair]:
    """Of the largest matchings, the one with least correction; then with most kinds alike, then least shift."""

    def cost(pair: Pair) -> int:
        renamed = one[pair.one].kind is not other[pair.other].kind
        return (2 * pair.correction + renamed) * MAX_SHIFT_COST + min(pair.shift, MAX_SHIFT_COST - 1)

    labels = _components(len(one) + len(other), [(pair.one, len(one) + pair.other) for pair in pairs])
    groups: dict[int, list[Pair]] = defaultdict(list)
    for pair in pairs:
        groups[labels[pair.one]].append(pair)
    matches = []
    for group in groups.values():
        matches += group if len(group) == 1 else _assigned(group, [cost(pair) for pair in group])
    return sorted(matches)


def _assigned(pairs: list[Pair], costs: list[int]) -> list[Pair]:
    rows, columns = (np.unique([pair[side] for pair in pairs], return_inverse=True)[1] for side in (0, 1))
    shape = rows.max() + 1, columns.max() + 1
    matrix = np.full(shape, float(max(costs) * min(shape) + 1))  # leaving a pair out costs more than any matching
    matrix[rows, columns] = costs
    chosen = set(zip(*linear_sum_assignment(matrix), strict=True))
    return [pair for pair, *cell in zip(pairs, rows, columns, strict=True) if tuple(cell) in chosen]


def _outcome(genome: Genome, events: Sequence[Event], matched: set[int], tolerance: Tolerance) -> Outcome:
    links = [(pair.one, pair.other) for pair in similar_events(genome, events, None, tolerance)]
    similar = {index for link in links if not matched.isdisjoint(link) for index in link}
    fates = [Fate.MATCHED if i in matched else Fate.SIMILAR if i in similar else Fate.FALSE for i in range(len(events))]
    return Outcome(fates, _components(len(events), [link for link in links if similar.isdisjoint(link)]))


def _components(nodes: int, links: Sequence[tuple[int, int]]) -> list[int]:
    ends = np.array(links, np.int64).reshape(-1, 2).T
    graph = coo_array((np.ones(len(links)), tuple(ends)), shape=(nodes + 1, nodes + 1))
    return connected_components(graph, directed=False)[1][:nodes].tolist()
