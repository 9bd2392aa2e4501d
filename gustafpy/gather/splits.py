"""Read the junctions off a shortest path."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from gustafpy.chain import Step
from gustafpy.dna import revcomp
from gustafpy.gather.findings import Finding
from gustafpy.genome import Genome
from gustafpy.junctions import normalised
from gustafpy.model import Breakend, Junction, Side
from gustafpy.pairwise import edit_distance
from gustafpy.repeats import Tracts

NEAR = 5000  # a piece this close to a trusted one needs no other proof of its place
MIN_DISTANT = 26  # a shorter piece far from its neighbours is as likely a chance match
MIN_LOOSE_END = 18  # unaligned bases that make a single breakend
MIN_FLANK = 16  # unique bases that tie a sequence to one side of a tandem repeat
SAME_SITE = 60  # a path that comes back this close to where it left has read an insertion
MANY_RELATIVES = 3  # with so many other copies, a source may be a mobile element
MAX_SCAR = 8  # unaligned or doubled bases at the ends of a faithful copy
UNRELATED = 0.4  # edits a base; unrelated sequences have about 0.55
MAX_COMPARED = 400  # longer stretches that replace each other without any alignment between them are unrelated


class Split(NamedTuple):
    """A finding, and the stretch of the read that lies between its two sides."""

    finding: Finding
    start: int
    end: int


@dataclass(frozen=True)
class PathReader:
    genome: Genome
    tracts: Tracts
    min_size: int

    def splits(self, path: Sequence[Step], bases: str, home: int | None = None) -> list[Split]:
        """`home` is a linear position near which the read is known to lie."""
        blocks = self._trusted(self._blocks(path), home)
        if not blocks:
            return []
        steps = [step for block in blocks for step in block]
        doubtful = {step for block in blocks if _is_ambiguous(block) for step in block}
        splits, index = list(self._loose_ends(steps, bases, doubtful)), 0
        while index < len(steps) - 1:
            after, tract = self._next_flank(steps, index)
            left, right, index = steps[index], steps[after], after
            inserted = bases[left.read_end : right.read_start]
            if self._is_structural(left, right, inserted, tract is not None):
                junction = normalised(self.genome, Junction(self._exit(left), self._entry(right), inserted))
                anchored = tract is None or _spans(steps, tract)
                finding = Finding(junction, frozenset(), bool({left, right} & doubtful), tract, anchored)
                splits.append(Split(finding, left.read_end, right.read_start))
        return splits

    def _exit(self, step: Step) -> Breakend:
        return Breakend(*self.genome.locate(step.exit), Side.RIGHT if step.reverse else Side.LEFT)

    def _entry(self, step: Step) -> Breakend:
        return Breakend(*self.genome.locate(step.entry), Side.LEFT if step.reverse else Side.RIGHT)

    def _jump(self, left: Step, right: Step) -> int | None:
        """Reference bases skipped between two steps, or None if they change strand or contig."""
        if left.reverse != right.reverse or self._exit(left).contig != self._entry(right).contig:
            return None
        return left.exit - right.entry if left.reverse else right.entry - left.exit

    def _runs_on(self, left: Step, right: Step) -> bool:
        """Whether no more than small indels and mismatches lie between two steps."""
        jump = self._jump(left, right)
        return jump is not None and abs(jump) <= MAX_COMPARED and abs(jump - right.read_start + left.read_end) < 30

    def _blocks(self, path: Sequence[Step]) -> list[list[Step]]:
        blocks = [[step] for step in path[:1]]
        for left, right in pairwise(path):
            if self._runs_on(left, right):
                blocks[-1].append(right)
            else:
                blocks.append([right])
        return blocks

    def _trusted(self, blocks: list[list[Step]], home: int | None) -> list[list[Step]]:
        """Without the blocks whose place is a guess. Their bases count as inserted, or as a loose end."""
        sure = [block for block in blocks if not _is_ambiguous(block) and _length(block) >= MIN_DISTANT]
        places = [cut for block in sure for cut in (block[0].entry, block[-1].exit)] + ([] if home is None else [home])
        places = places or [max(blocks, key=_length)[0].entry for _ in blocks[:1]]
        return [b for b in blocks if any(min(abs(b[0].entry - p), abs(b[-1].exit - p)) <= NEAR for p in places)]

    def _loose_ends(self, steps: Sequence[Step], bases: str, doubtful: set[Step]) -> Iterator[Split]:
        first, last = steps[0], steps[-1]
        ends = (
            (first, self._entry(first), first.read_start, revcomp(bases[: first.read_start])),
            (last, self._exit(last), last.read_end, bases[last.read_end :]),
        )
        for step, breakend, cut, loose in ends:
            if len(loose) >= MIN_LOOSE_END and "N" not in self.genome.beyond(breakend, 8).ljust(8, "N"):
                finding = Finding(Junction(breakend, None, loose), ambiguous=step in doubtful)
                yield Split(finding, cut, cut)

    def _next_flank(self, steps: Sequence[Step], index: int) -> tuple[int, tuple[int, int] | None]:
        """The step on the far side of the junction that follows a step, and the tandem repeat that holds both.

        That is the next step, unless those in between are only a gap in pieces, or the makings of an insertion.
        """
        left = steps[index]
        for after in range(len(steps) - 1, index, -1):
            jump = self._jump(left, steps[after])
            if jump is None or abs(jump) > NEAR:
                continue
            if tract := self.tracts.around(left.exit, steps[after].entry):
                inner = steps[index + 1 : after]
                if (
                    not any(step.reverse != left.reverse or self._is_unique(step) for step in inner)
                    or abs(jump) <= SAME_SITE
                ):
                    return after, tract
            returns = after > index + 1 and abs(jump) <= SAME_SITE and not self._runs_on(left, steps[index + 1])
            if (
                returns
                and not self._runs_on(steps[after - 1], steps[after])
                and not self._is_copy(steps[index : after + 1], jump)
            ):
                return after, None
        return index + 1, None

    def _is_unique(self, step: Step) -> bool:
        return step.length >= MIN_DISTANT and not self.tracts.around((step.entry + step.exit) // 2)

    def _is_copy(self, steps: Sequence[Step], jump: int) -> bool:
        """Whether what lies between the first and last step is one piece of the reference, which can be named."""
        inner = steps[1:-1]
        if len(self._blocks(inner)) > 1:
            return False
        scar = max(inner[0].read_start - steps[0].read_end, steps[-1].read_start - inner[-1].read_end)
        edits = sum(step.edits for step in inner) + len(inner) - 1
        if max(step.relatives for step in inner) >= MANY_RELATIVES:
            return max(scar, -jump) <= MAX_SCAR and edits <= 1 + _length(inner) // 150
        return scar <= max(MAX_SCAR, _length(inner) // 8)

    def _is_structural(self, left: Step, right: Step, inserted: str, periodic: bool) -> bool:
        jump = self._jump(left, right)
        if jump is None or abs(jump - len(inserted)) >= self.min_size:
            return True
        if periodic or max(jump, len(inserted)) < self.min_size or jump == len(inserted):
            return False
        longer = max(jump, len(inserted))
        return (
            longer > MAX_COMPARED
            or edit_distance(self.genome.beyond(self._exit(left), max(jump, 0)), inserted) >= UNRELATED * longer
        )


def _length(block: Sequence[Step]) -> int:
    return sum(step.length for step in block)


def _is_ambiguous(block: Sequence[Step]) -> bool:
    return all(step.rivals or step.length < MIN_DISTANT for step in block) and any(step.rivals for step in block)


def _spans(steps: Sequence[Step], tract: tuple[int, int]) -> bool:
    cuts = [cut for step in steps for cut in (step.entry, step.exit) if tract[0] - NEAR < cut < tract[1] + NEAR]
    return min(cuts) <= tract[0] - MIN_FLANK and max(cuts) >= tract[1] + MIN_FLANK
