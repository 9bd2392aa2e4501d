"""How the steps of a path lie on the reference, and which of them can be believed.

A *block* is a run of steps with only small indels between them. `noise` is a sequence's own rate of errors.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from gustafpy.genome import Genome
from gustafpy.graph.split_read_graph import Step
from gustafpy.model import Breakend, Side

NEAR = 5000  # a piece this close to a trusted one needs no other proof of its place
MIN_DISTANT = 26  # a shorter piece far from its neighbours is as likely a chance match
MIN_NEARBY = 20  # and so is a nearby one this short, between two junctions
SOLID = 45  # a piece this long and free of edits is no part of a patchwork
MANY_PARALOGUES = 3  # with so many other copies, a source may be a mobile element
SMALL = 30  # a gap below this is no junction
SNP_RATE = 0.01  # the highest that is usual
DIVERGED = 0.033  # a piece with more differences for each base is a paralogue of its source, not a copy
MAX_SCAR = 8  # unaligned or doubled bases at the ends of a faithful copy


@dataclass(frozen=True)
class PathGeometry:
    genome: Genome

    def exit(self, step: Step) -> Breakend:
        return Breakend(*self.genome.locate(step.exit), Side.RIGHT if step.reverse else Side.LEFT)

    def entry(self, step: Step) -> Breakend:
        return Breakend(*self.genome.locate(step.entry), Side.LEFT if step.reverse else Side.RIGHT)

    def are_near(self, one: int, other: int) -> bool:
        return abs(one - other) <= NEAR and self.genome.locate(one).contig == self.genome.locate(other).contig

    def jump(self, left: Step, right: Step) -> int | None:
        """Reference bases skipped between two steps, or None if they change strand or contig."""
        if left.reverse != right.reverse or self.exit(left).contig != self.entry(right).contig:
            return None
        return left.exit - right.entry if left.reverse else right.entry - left.exit

    def _runs_on(self, left: Step, right: Step) -> bool:
        """Whether no more than small indels and mismatches lie between two steps."""
        jump = self.jump(left, right)
        gap = right.read_start - left.read_end
        return jump is not None and gap < SMALL and abs(jump - gap) < SMALL

    def blocks(self, path: Sequence[Step]) -> list[list[Step]]:
        blocks = [[step] for step in path[:1]]
        for left, right in pairwise(path):
            if self._runs_on(left, right):
                blocks[-1].append(right)
            else:
                blocks.append([right])
        return blocks

    def trusted(self, blocks: list[list[Step]], home: int | None, noise: float) -> list[list[Step]]:
        """Without the blocks whose place is a guess. Their bases count as inserted, or as a single breakend."""
        sure = [block for block in blocks if is_sure(block, noise)]
        places = [breakpoint for block in sure for breakpoint in (block[0].entry, block[-1].exit)] + (
            [] if home is None else [home]
        )
        places = places or [max(blocks, key=length_of)[0].entry for _ in blocks[:1]]
        return [
            b
            for b in blocks
            if any(self.are_near(breakpoint, p) for breakpoint in (b[0].entry, b[-1].exit) for p in places)
        ]

    def is_faithful(self, blocks: Sequence[Sequence[Step]], noise: float) -> bool:
        """Whether the blocks between the first and the last are pieces of the reference that can be named."""
        if len(blocks) <= 2:
            return len(blocks) == 2
        first, *inner, last = blocks
        scar = max(right[0].read_start - left[-1].read_end for left, right in pairwise(blocks))
        length, steps = sum(map(length_of, inner)), [step for block in inner for step in block]
        edits = sum(map(edits_of, inner)) - 1 - 2 * noise * length
        if min(map(length_of, inner)) < MIN_NEARBY or scar > max(MAX_SCAR, length // 8) or edits > DIVERGED * length:
            return False
        if all(self.are_near(step.entry, first[-1].exit) for step in steps):
            return True
        if min(step.paralogues for step in steps) < MANY_PARALOGUES:
            return True
        doubled = abs(self.jump(first[-1], last[0]) or 0)  # a mobile element doubles its target
        return len(inner) == 1 and max(scar, doubled) <= MAX_SCAR and edits <= SNP_RATE * length / 2


def is_solid(step: Step) -> bool:
    return step.length >= SOLID + 25 * step.edits


def length_of(block: Sequence[Step]) -> int:
    return sum(step.length for step in block)


def edits_of(block: Sequence[Step]) -> int:
    return sum(step.edits + 1 for step in block) - bool(block)


def is_sure(block: Sequence[Step], noise: float) -> bool:
    """A copy of a common repeat must match all but exactly: the sample's may be one that the reference lacks."""
    length, edits = length_of(block), edits_of(block)
    common = min(step.paralogues for step in block) >= MANY_PARALOGUES
    return (
        length >= MIN_DISTANT and not _is_ambiguous(block) and (not common or edits <= length * (SNP_RATE + 2 * noise))
    )


def _is_ambiguous(block: Sequence[Step]) -> bool:
    return all(step.alternatives or step.length < MIN_DISTANT for step in block) and any(
        step.alternatives for step in block
    )
