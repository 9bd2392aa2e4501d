"""Counts by kind and size, and the paper's duplicate-aware precision and recall."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from gustafpy.compare.callset import CallSet, Scope, agreements, sample_pairs
from gustafpy.compare.matching import Comparison, Fate, compare, maximum_matching
from gustafpy.compare.similar import Tolerance, has_interval, overlapping_events
from gustafpy.genome import Genome
from gustafpy.model import VARIANT_KINDS, Event

ALL = "ALL"
SIZE_BOUNDS = (50, 200, 1000, 10_000)  # 50 is where structural variants are usually said to begin
SIZE_RANGES = ("1-49", "50-199", "200-999", "1000-9999", "10000+", "unsized")
SWEEP = range(0, 130, 10)  # in the paper's steps, up to the k that its least exact caller needed
NEAR_BEST = 0.95  # of the best F-measure, at which the paper takes k to be large enough


@dataclass(slots=True)
class Unmatched:
    """Of one set."""

    similar: int = 0
    false: int = 0
    components: set[int] = field(default_factory=set)  # of the false ones

    def add(self, fate: Fate, component: int) -> None:
        self.similar += fate is Fate.SIMILAR
        if fate is Fate.FALSE:
            self.false += 1
            self.components.add(component)


@dataclass(slots=True)
class Tally:
    """A matched pair counts under the kind and size of its true event."""

    tp: int = 0
    calls: Unmatched = field(default_factory=Unmatched)
    truth: Unmatched = field(default_factory=Unmatched)
    exact: int = 0  # matches that need no correction
    same_kind: int = 0
    genotypes: list[bool] = field(default_factory=list)  # whether each that could be compared agrees
    overlap_tp: int | None = None  # by reciprocal overlap

    @property
    def precision(self) -> float | None:
        return _share(self.tp, self.tp + len(self.calls.components))

    @property
    def recall(self) -> float | None:
        return _share(self.tp, self.tp + len(self.truth.components))

    @property
    def f1(self) -> float | None:
        return _share(2 * self.tp, 2 * self.tp + len(self.calls.components) + len(self.truth.components))

    @property
    def genotype_agreement(self) -> float | None:
        return _share(sum(self.genotypes), len(self.genotypes))

    def as_dict(self) -> dict[str, Any]:
        names = ("precision", "recall", "f1", "exact", "same_kind", "genotype_agreement", "overlap_tp")
        return {
            "tp": self.tp,
            "fp": self.calls.false,
            "fn": self.truth.false,
            "similar_positives": self.calls.similar,
            "similar_negatives": self.truth.similar,
            "fp_components": len(self.calls.components),
            "fn_components": len(self.truth.components),
            **{name: getattr(self, name) for name in names},
            "genotypes_compared": len(self.genotypes),
        }


Table = dict[tuple[str, str], Tally]  # by kind and range of sizes, either of which may be ALL


def _share(part: int, whole: int) -> float | None:
    return part / whole if whole else None


def _rows(table: Table, event: Event, scope: Scope) -> Iterator[Tally]:
    if scope.holds(event):
        sizes = SIZE_RANGES[-1 if event.size is None else bisect_right(SIZE_BOUNDS, event.size)]
        yield from (table[kind, size] for kind in (event.kind.value, ALL) for size in (sizes, ALL))


def tabulate(comparison: Comparison, calls: CallSet, truth: CallSet, scope: Scope) -> Table:
    """Has a row for every kind, and gives an empty one for any other key."""
    table: Table = defaultdict(Tally, {(kind, ALL): Tally() for kind in (*(kind.value for kind in VARIANT_KINDS), ALL)})
    samples = sample_pairs(calls, truth)
    for pair in comparison.matches:
        call, true = calls.variants[pair.one], truth.variants[pair.other]
        agreed = agreements(call, true, samples)
        for row in _rows(table, true.event, scope):
            row.tp += 1
            row.exact += not pair.correction
            row.same_kind += call.event.kind is true.event.kind
            row.genotypes += agreed
    for side, outcome in ((calls, comparison.calls), (truth, comparison.truth)):
        for event, fate, component in zip(side.events, outcome.fates, outcome.components, strict=True):
            for row in _rows(table, event, scope):
                (row.calls if outcome is comparison.calls else row.truth).add(fate, component)
    return table


def add_overlaps(table: Table, calls: Sequence[Event], truth: Sequence[Event], scope: Scope, share: float) -> None:
    """Count a matching by reciprocal overlap, in the rows that have true events with an interval."""
    matched = {pair.other for pair in maximum_matching(overlapping_events(calls, truth, share), calls, truth)}
    for index, event in enumerate(truth):
        for row in _rows(table, event, scope) if has_interval(event) else ():
            row.overlap_tp = (row.overlap_tp or 0) + (index in matched)


def sweep(
    genome: Genome, calls: CallSet, truth: CallSet, scope: Scope, tolerance: Tolerance, ks: Iterable[int] = SWEEP
) -> dict[int, Tally]:
    """All kinds together, for each k of the calls. The truth keeps its own."""
    tallies = {}
    for k in ks:
        comparison = compare(genome, calls.events, truth.events, Tolerance(k, tolerance.k2, tolerance.divergence))
        tallies[k] = tabulate(comparison, calls, truth, scope)[ALL, ALL]
    return tallies


def sufficient_k(tallies: dict[int, Tally]) -> int:
    best = max(tally.f1 or 0 for tally in tallies.values())
    return min(k for k, tally in tallies.items() if (tally.f1 or 0) >= NEAR_BEST * best)
