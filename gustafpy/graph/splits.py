"""Read the junctions off a shortest path."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from gustafpy.dna import revcomp
from gustafpy.events.junctions import normalised
from gustafpy.genome.tandem_repeats import SLACK, TandemRepeats
from gustafpy.graph.candidates import Candidate
from gustafpy.graph.paths import (
    MANY_PARALOGUES,
    MAX_SCAR,
    MIN_DISTANT,
    NEAR,
    SMALL,
    SOLID,
    PathGeometry,
    is_solid,
    is_sure,
)
from gustafpy.graph.split_read_graph import Step
from gustafpy.model import Junction

MIN_UNALIGNED_END = 18  # unaligned bases that make a single breakend
UNKNOWN_RUN = "N" * 10  # a scaffold's gap, whose length is a guess
MIN_FLANK = 16  # unique bases that tie a sequence to one side of a tandem repeat
LONG_MATCH = 90  # and so does a match this long within it
MIN_MEASURED = 400  # a sequence's own rate of errors is taken over at least so many bases
SEPARATE = 100  # bases that are read only once between two gaps of a repeat make them two variants
UNRELATED = 0.4  # edits a base; unrelated sequences have about 0.55
MAX_COMPARED = 400  # longer stretches that replace each other without any alignment between them are unrelated


class Split(NamedTuple):
    """A candidate, and the stretch of the read that lies between its two sides."""

    candidate: Candidate
    start: int
    end: int


@dataclass(frozen=True)
class PathReader(PathGeometry):
    repeats: TandemRepeats
    min_size: int

    def splits(self, path: Sequence[Step], bases: str, home: int | None = None, accurate: bool = False) -> list[Split]:
        """`home` is a linear position near which the read is known to lie.

        In an `accurate` sequence, what differs from the reference is the sample's own, and no measure of its errors.
        """
        longest = max(path, key=lambda step: step.length, default=None)
        noise = longest.edits / longest.length if longest and longest.length >= MIN_MEASURED and not accurate else 0.0
        steps = self.trusted(path, len(bases), home, noise)
        if not any(step.length >= min(SOLID, 0.3 * len(bases)) for step in steps):
            return []
        doubtful = {step for step in steps if step.length >= MIN_DISTANT and not is_sure(step, noise)}
        splits, index = list(self._single_breakends(steps, bases, doubtful)), 0
        while index < len(steps) - 1:
            after, repeat = self._next_flank(steps, index, noise)
            left, right, index = steps[index], steps[after], after
            inserted = bases[left.read_end : right.read_start]
            readable = UNKNOWN_RUN not in inserted and _is_anchored(left, right, steps, repeat)
            if readable and self._is_structural(left, right, inserted, repeat is not None):
                junction = Junction(self.exit(left), self.entry(right), inserted)
                junction = normalised(self.genome, junction)
                common = max(left.paralogues, right.paralogues) >= MANY_PARALOGUES
                candidate = Candidate(junction, frozenset(), bool({left, right} & doubtful), repeat, common)
                splits.append(Split(candidate, left.read_end, right.read_start))
        return splits

    def _single_breakends(self, steps: Sequence[Step], bases: str, doubtful: set[Step]) -> Iterator[Split]:
        first, last = steps[0], steps[-1]
        ends = (
            (first, self.entry(first), first.read_start, revcomp(bases[: first.read_start])),
            (last, self.exit(last), last.read_end, bases[last.read_end :]),
        )
        for step, breakend, breakpoint, unaligned in ends:
            if (
                len(unaligned) >= min(MIN_UNALIGNED_END, len(bases) // 5)
                and UNKNOWN_RUN not in unaligned[:SMALL]
                and "N" not in self.genome.beyond(breakend, 8).ljust(8, "N")
            ):
                candidate = Candidate(Junction(breakend, None, unaligned), ambiguous=step in doubtful)
                yield Split(candidate, breakpoint, breakpoint)

    def _next_flank(self, steps: Sequence[Step], index: int, noise: float) -> tuple[int, tuple[int, int] | None]:
        """The step on the far side of the junction that follows a step, and the tandem repeat that holds both.

        That is the next step, unless those in between are a patchwork of chance matches and copies of repeats, which
        is better read as inserted bases.
        """
        left = steps[index]
        for after in range(self._next_separator(steps, index), index, -1):
            if repeat := self._shared_repeat(steps[index : after + 1], noise):
                return after, repeat
        beside = (n for n in range(index + 1, len(steps)) if self.are_near(steps[n].entry, left.exit))
        after = next((n for n in beside if is_solid(steps[n]) or n == len(steps) - 1), index + 1)
        is_patchwork = self.jump(left, steps[after]) is not None and not self.is_faithful(
            steps[index : after + 1], noise
        )
        return after if is_patchwork else index + 1, None

    def _shared_repeat(self, steps: Sequence[Step], noise: float) -> tuple[int, int] | None:
        """The repeat in which the first step ends and the last begins, unless a nameable piece lies between them."""
        left, *inner, right = steps
        jump = self.jump(left, right)
        if jump is None or abs(jump) > NEAR or not (repeat := self.repeats.around(left.exit, right.entry)):
            return None
        foreign = [step for step in inner if step.reverse != left.reverse or not _inside(step, repeat)]
        turned = bool(foreign) and abs(jump - right.read_start + left.read_end) < MAX_SCAR  # as an inversion is
        nameable = (turned or any(map(self._is_unique, foreign))) and self.is_faithful(steps, noise)
        return None if nameable else repeat

    def _next_separator(self, steps: Sequence[Step], index: int) -> int:
        """The first step after one that has a long stretch of the reference to itself, or else the last step."""
        for after in range(index + 1, len(steps) - 1):
            step, sign = steps[after], -1 if steps[after].reverse else 1
            if step.length >= SEPARATE and step.reverse == steps[index].reverse:
                near = [
                    (n, other) for n, other in enumerate(steps) if n >= index and abs(other.entry - step.entry) <= NEAR
                ]
                low = max([sign * step.entry, *(sign * other.exit for n, other in near if n < after)])
                high = min([sign * step.exit, *(sign * other.entry for n, other in near if n > after)])
                if high - low >= SEPARATE:
                    return after
        return len(steps) - 1

    def _is_unique(self, step: Step) -> bool:
        return step.length >= MIN_DISTANT and not self.repeats.around(step.entry, step.exit)

    def _is_structural(self, left: Step, right: Step, inserted: str, periodic: bool) -> bool:
        jump = self.jump(left, right)
        if jump is None or abs(jump - len(inserted)) >= self.min_size:
            return True
        if periodic or max(jump, len(inserted)) < self.min_size or jump == len(inserted):
            return False
        longer = max(jump, len(inserted))
        return (
            longer > MAX_COMPARED
            or Levenshtein.distance(self.genome.beyond(self.exit(left), max(jump, 0)), inserted) >= UNRELATED * longer
        )


def _inside(step: Step, repeat: tuple[int, int]) -> bool:
    return repeat[0] - SLACK <= min(step.entry, step.exit) and max(step.entry, step.exit) <= repeat[1] + SLACK


def _is_anchored(left: Step, right: Step, steps: Sequence[Step], repeat: tuple[int, int] | None) -> bool:
    """Whether both sides of a change in a repeat are held in place: by the unique flank, or by a long match."""
    if repeat is None:
        return True
    sides = steps[: steps.index(left) + 1], steps[steps.index(right) :]
    least = LONG_MATCH if len(sides[0]) + len(sides[1]) < len(steps) else LONG_MATCH // 2  # one clean gap needs less

    def in_flank(step: Step) -> bool:
        low, high = sorted((step.entry, step.exit))
        return max(repeat[0] - low, high - repeat[1]) >= MIN_FLANK and (is_solid(step) or step in (left, right))

    return all(
        any(map(in_flank, side)) or step.length >= least + 10 * step.edits
        for side, step in zip(sides, (left, right), strict=True)
    )
