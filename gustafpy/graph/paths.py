"""How the steps of a path lie on the reference, and which of them can be believed.

`noise` is a sequence's own rate of errors.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from gustafpy.align.local import score_of
from gustafpy.genome import Genome
from gustafpy.graph.split_read_graph import Step
from gustafpy.model import Breakend, Side

NEAR = 5000  # a piece this close to a trusted one needs no other proof of its place
MIN_DISTANT = 26  # a shorter piece far from its neighbours is as likely a chance match
MIN_NEARBY = 20  # and so is a nearby one this short, between two junctions
SOLID = 45  # a piece with this score is no part of a patchwork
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

    def trusted(self, path: Sequence[Step], length: int, home: int | None, noise: float) -> list[Step]:
        """Without the steps whose place is a guess. Their bases count as inserted, or as a single breakend."""
        steps = [step for number, step in enumerate(path) if not self._is_chance(path, number, length)]
        places = [end for step in steps if is_sure(step, noise) for end in (step.entry, step.exit)]
        places += [] if home is None else [home]
        if steps and not places:
            places = [max(steps, key=lambda step: step.length).entry]
        return [s for s in steps if any(self.are_near(end, place) for end in (s.entry, s.exit) for place in places)]

    def _is_chance(self, path: Sequence[Step], number: int, length: int) -> bool:
        """Among many unaligned bases, some short stretch matches somewhere nearby.

        So a short piece counts only if it is adjacent to its neighbours in the read, or to one on the reference.
        """
        step, around = path[number], path[max(number - 1, 0) : number + 2]
        if step.length >= MIN_NEARBY:
            return False
        before = step.read_start - (path[number - 1].read_end if number else 0)
        after = (path[number + 1].read_start if number + 1 < len(path) else length) - step.read_end
        jumps = (self.jump(left, right) for left, right in pairwise(around))
        return max(before, after) > MAX_SCAR and not any(jump is not None and abs(jump) <= MAX_SCAR for jump in jumps)

    def is_faithful(self, steps: Sequence[Step], noise: float) -> bool:
        """Whether the steps between the first and the last are pieces of the reference that can be named."""
        first, *inner, last = steps
        if not inner:
            return True
        scar = max(right.read_start - left.read_end for left, right in pairwise(steps))
        length, shortest = sum(step.length for step in inner), min(step.length for step in inner)
        edits = sum(step.edits for step in inner) - 1 - 2 * noise * length
        if shortest < MIN_NEARBY or scar > max(MAX_SCAR, length // 8) or edits > DIVERGED * length:
            return False
        if all(self.are_near(step.entry, first.exit) for step in inner):
            return True
        if min(step.paralogues for step in inner) < MANY_PARALOGUES:
            return True
        doubled = abs(self.jump(first, last) or 0)  # a mobile element doubles its target
        return len(inner) == 1 and max(scar, doubled) <= MAX_SCAR and edits <= SNP_RATE * length / 2


def is_solid(step: Step) -> bool:
    return score_of(step.length, step.edits) >= SOLID


def is_sure(step: Step, noise: float) -> bool:
    """A copy of a common repeat must match all but exactly: the sample's may be one that the reference lacks."""
    is_other_copy = step.paralogues >= MANY_PARALOGUES and step.edits > step.length * (SNP_RATE + 2 * noise)
    return step.length >= MIN_DISTANT and not step.alternatives and not is_other_copy
