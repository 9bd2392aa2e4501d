"""Find indels in the lengths of all spanning pairs, concordant ones too.

After Marschall and Schönhuth, "Discovering and Genotyping Twilight Zone Deletions". Two pairs are compatible if their
inner segments overlap and their lengths are alike. A maximal clique is therefore a window of lengths among the pairs
over one position, and a sweep meets them all. Each is tested against the corrected null of `lengths`.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gustafpy.evidence.file import Evidence
from gustafpy.evidence.fragments import AMBIGUOUS, PERIODIC
from gustafpy.evidence.lengths import Distribution, FragmentLengths
from gustafpy.runtime.jit import Floats, Ints, Records, kernel, leaf

FALSE_DISCOVERY_RATE = 0.01
COMPATIBLE = 2.77  # in standard deviations: 95% of pairs of one allele differ by less
MIN_CLIQUE = 3  # two chimeras agree by chance now and then
MAX_ACTIVE = 400  # pairs over one position; a pile-up is thinned to this
NOTEWORTHY = 8.0  # -ln p, by a quick normal approximation, above which a clique is tested properly
OVERHANG = 5  # a concordant read may run this far over a junction

_LENGTH, _END = range(2)  # `active`: the pairs over the sweep's position, in order of length
_POSITION, _SURPRISE, _MEMBERS, _TOTAL, _PRESENT = range(5)  # a clique; _TOTAL is the sum of its members' lengths


@dataclass(frozen=True)
class Clique:
    """The most significant clique of a stretch of the genome."""

    sample: int
    library: int
    start: int  # linear bounds of the stretch
    end: int
    position: int
    longer: bool  # than expected, as over a deletion
    p_value: float


@dataclass(frozen=True)
class Pairs:
    """One library's trustworthy pairs in a stretch, in order of their inner segments' starts."""

    starts: Ints
    ends: Ints
    lengths: Ints
    outer_starts: Ints
    ids: Ints

    @classmethod
    def of(cls, spans: Records, library: int, avoid: Sequence[int] = ()) -> Pairs:
        """Without those that span one of the positions in `avoid`."""
        for position in avoid:
            spans = spans.compress((spans["position"] >= position) | (spans["position"] + spans["length"] <= position))
        spans = spans.compress(
            (spans["right_length"] > 0) & (spans["library"] == library) & (spans["flags"] & (AMBIGUOUS | PERIODIC) == 0)
        )
        starts = spans["position"] + spans["left_length"] - OVERHANG
        ends = spans["position"] + spans["length"] - spans["right_length"] + OVERHANG
        order = np.argsort(starts, kind="stable")
        return cls(
            *(
                column.astype(np.int64)[order]
                for column in (starts, ends, spans["length"], spans["position"], spans["id"])
            )
        )

    @property
    def anchors(self) -> int:
        """Bases of a typical pair that lie outside its inner segment."""
        step = len(self.starts) // 1000 + 1
        return int(np.median((self.lengths - self.ends + self.starts)[::step]))


def find_cliques(number: int, evidence: Evidence, start: int, end: int) -> tuple[list[Clique], int]:
    """The noteworthy cliques of a tile, and how many were tested."""
    cliques, tested = list[Clique](), 0
    paired = {index: library.lengths for index, library in enumerate(evidence.sample.libraries) if library.lengths}
    reach = max((len(lengths.probabilities) for lengths in paired.values()), default=0)
    spans = evidence.spans(start - reach, end + reach if paired else start)
    for library, lengths in paired.items():
        pairs = Pairs.of(spans, library)
        if len(pairs.starts) >= MIN_CLIQUE and pairs.anchors < lengths.longest:
            null = lengths.spanning(pairs.anchors)
            found, count = _sweep(
                pairs.starts, pairs.ends, pairs.lengths, null.quantile(0.5), null.spread, _LOG_FACTORIALS
            )
            tested += count
            best = (Clique(number, library, *fields) for fields in _best_of_runs(found, null, lengths))
            cliques += (clique for clique in best if start <= clique.position < end)
    return cliques, tested


def significant(cliques: Sequence[Clique], tested: int) -> list[Clique]:
    """By Benjamini and Hochberg's procedure."""
    ordered = sorted(cliques, key=lambda clique: clique.p_value)
    passing = [rank for rank, clique in enumerate(ordered, 1) if clique.p_value <= FALSE_DISCOVERY_RATE * rank / tested]
    return ordered[: max(passing, default=0)]


def clique_p_value(null: Distribution, members: int, total_length: int, present: int) -> float:
    """Two-sided. The clique was picked for its lengths, so each subset of its size counts as a test."""
    return min(1.0, 2 * min(null.tails(members, total_length)) * math.comb(present, members))


def _best_of_runs(
    found: Floats, null: Distribution, lengths: FragmentLengths
) -> Iterator[tuple[int, int, int, bool, float]]:
    for longer in (False, True):
        rows = found[(found[:, _TOTAL] / np.maximum(found[:, _MEMBERS], 1) > null.quantile(0.5)) == longer]
        for run in (
            np.split(rows, np.flatnonzero(np.diff(rows[:, _POSITION]) > lengths.median // 3) + 1) if len(rows) else ()
        ):
            position, _, members, total, present = run[run[:, _SURPRISE].argmax()].astype(np.int64).tolist()
            p_value = clique_p_value(null, members, total, present)
            yield int(run[0, _POSITION]), int(run[-1, _POSITION]) + 1, position, longer, p_value


_LOG_FACTORIALS = np.array([math.lgamma(n + 1) for n in range(MAX_ACTIVE + 1)])


@kernel
def _sweep(
    starts: Ints, ends: Ints, lengths: Ints, centre: int, spread: float, log_factorials: Floats
) -> tuple[Floats, int]:
    """The noteworthy cliques, and how many were tested."""
    active, present = np.empty((MAX_ACTIVE, 2), np.int64), 0
    found, count, tested = np.empty((len(starts), 5), np.float64), 0, 0
    soonest = 1 << 62
    for pair in range(len(starts) + 1):
        if pair < len(starts) and ends[pair] <= starts[pair]:
            continue
        if present and (pair == len(starts) or soonest <= starts[pair]):
            # The pairs present are about to lose one, so they are a maximal overlapping set.
            found[count, _POSITION], found[count, _PRESENT] = soonest - 1, present
            tested += _test_windows(active[:present], centre, spread, log_factorials, found[count])
            count += found[count, _SURPRISE] >= NOTEWORTHY
            kept, soonest = 0, 1 << 62
            for item in range(present if pair < len(starts) else 0):
                if active[item, _END] > starts[pair]:
                    active[kept, _LENGTH], active[kept, _END] = active[item, _LENGTH], active[item, _END]
                    kept, soonest = kept + 1, min(soonest, active[item, _END])
            present = kept
        if pair < len(starts) and present < MAX_ACTIVE:
            slot = present
            while slot and active[slot - 1, _LENGTH] > lengths[pair]:
                active[slot, _LENGTH], active[slot, _END] = active[slot - 1, _LENGTH], active[slot - 1, _END]
                slot -= 1
            active[slot, _LENGTH], active[slot, _END] = lengths[pair], ends[pair]
            present, soonest = present + 1, min(soonest, ends[pair])
    return found[:count], tested


@leaf
def _test_windows(active: Ints, centre: int, spread: float, log_factorials: Floats, best: Floats) -> int:
    """Note the most surprising maximal window of lengths, or all pairs together: alleles that differ by less than
    the library's spread share their cliques. Returns the number of tests."""
    present, tests = len(active), 0
    high = total = whole = 0
    best[_SURPRISE] = 0.0
    for low in range(present + 1):
        grew = False
        while low < present and high < present and active[high, _LENGTH] - active[low, _LENGTH] <= COMPATIBLE * spread:
            total, whole, high, grew = total + active[high, _LENGTH], whole + active[high, _LENGTH], high + 1, True
        members, summed = (high - low, total) if low < present else (present, whole)
        if (grew or low == present) and members >= MIN_CLIQUE:
            subsets = log_factorials[present] - log_factorials[members] - log_factorials[present - members]
            surprise = (summed - members * centre) ** 2 / (2 * members * spread**2) - subsets
            tests += 1
            if surprise > best[_SURPRISE]:
                best[_SURPRISE], best[_MEMBERS], best[_TOTAL] = surprise, members, summed
        total -= active[low, _LENGTH] if low < present else 0
    return tests
