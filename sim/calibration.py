"""How often calls of each QUAL, and genotypes of each GQ, are right."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from gustafpy.compare.matching import Fate
from gustafpy.compare.output import aligned
from sim.common import Scored

BOUNDS = (0, 3, 6, 10, 15, 20, 30, 60)  # phred; finer where the stated chance changes fastest

Trial = tuple[float, bool]  # a phred score, and whether what it scored was right


class Bin(NamedTuple):
    label: str
    trials: int
    stated: float  # the mean chance of being right, by the scores
    observed: float


def call_trials(scored: Scored) -> Iterator[Trial]:
    for variant, fate in zip(scored.calls.variants, scored.comparison.calls.fates, strict=True):
        if variant.quality is not None:
            yield variant.quality, fate is not Fate.FALSE


def genotype_trials(scored: Scored) -> Iterator[Trial]:
    """At a false call, the right genotype has no copy."""
    true = {pair.one: scored.truth.variants[pair.other].genotypes for pair in scored.comparison.matches}
    for index, variant in enumerate(scored.calls.variants):
        for sample, genotype in variant.genotypes.items():
            if genotype.copies is not None and scored.comparison.calls.fates[index] is not Fate.SIMILAR:
                yield genotype.quality, genotype.copies == (true[index][sample].copies if index in true else 0)


def binned(trials: Iterable[Trial]) -> list[Bin]:
    groups: dict[int, list[Trial]] = defaultdict(list)
    for trial in trials:
        groups[bisect_right(BOUNDS, trial[0]) - 1].append(trial)
    labels = [*(f"{low}-{high}" for low, high in pairwise(BOUNDS)), f"{BOUNDS[-1]}+"]
    return [
        Bin(labels[index], len(group), fmean(1 - 10 ** (-q / 10) for q, _ in group), fmean(right for _, right in group))
        for index, group in sorted(groups.items())
    ]


def table(bins: Mapping[str, list[Bin]]) -> str:
    rows = [[name, *each] for name, found in bins.items() for each in found]
    return aligned([["score", "range", "count", "stated", "right"], *rows], labels=2)
