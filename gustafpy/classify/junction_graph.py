"""The junction graph: which junctions meet at a breakpoint, and where exactly.

Two breakends *face* each other when they keep opposite sides of one breakpoint. Every event of several junctions is a
pattern of such meetings.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import networkx as nx

from gustafpy.events.junctions import slid
from gustafpy.graph.candidates import Candidate
from gustafpy.model import Breakend, Junction, Side

SAME_BREAKPOINT = 25  # bases lost or doubled where two junctions meet; target-site duplications are shorter
MAX_LOSS = 600  # bases that a messy rearrangement may lose or double at one breakpoint
LOCAL = 10_000  # a junction within this distance is one place's own affair, not an element from elsewhere
IMBALANCE = 6  # times, by which the support of one event's junctions may differ
_WIDEST = 1000  # the most by which homology or uncertainty lets a breakend reach for another


class End(NamedTuple):
    """One breakend of one candidate."""

    candidate: int
    which: int

    @property
    def other(self) -> End:
        return End(self.candidate, 1 - self.which)


class Meeting(NamedTuple):
    left: End  # keeps the left side of the breakpoint
    right: End
    gap: int  # reference bases between them, at their closest


def comparable(one: Candidate, other: Candidate) -> bool:
    """Junctions of one event are in the same molecules; a chimera beside a real junction is far weaker.

    Two in a tandem repeat are two changes of its length.
    """
    weak, strong = sorted((one.support, other.support))
    return weak >= min(strong / IMBALANCE, 3) and not (one.repeat and other.repeat)


class JunctionGraph:
    """Nodes are candidates, by their index; each edge carries a Meeting."""

    def __init__(self, candidates: Sequence[Candidate]) -> None:
        self.candidates = candidates
        self.graph: nx.MultiGraph[int] = nx.MultiGraph()
        self.graph.add_nodes_from(range(len(candidates)))
        ends = [End(index, which) for index, f in enumerate(candidates) for which in range(len(f.junction.breakends))]
        rights = sorted((self.breakend(end), end) for end in ends if self.breakend(end).side is Side.RIGHT)
        for left in (end for end in ends if self.breakend(end).side is Side.LEFT):
            contig, pos, _ = self.breakend(left)
            low, high = (bisect_left(rights, ((contig, pos + step),)) for step in (-_WIDEST, _WIDEST))
            for _, right in rights[low:high]:
                pair = candidates[left.candidate], candidates[right.candidate]
                if (
                    left.candidate != right.candidate
                    and comparable(*pair)
                    and self.within(left, right, SAME_BREAKPOINT)
                ):
                    self.graph.add_edge(
                        left.candidate, right.candidate, meeting=Meeting(left, right, self.gap(left, right))
                    )

    def junction(self, end: End) -> Junction:
        return self.candidates[end.candidate].junction

    def breakend(self, end: End) -> Breakend:
        return self.junction(end).breakends[end.which]

    def reach(self, end: End) -> tuple[int, int]:
        """The positions that a breakend can slide over."""
        junction, pos = self.junction(end), self.breakend(end).pos
        backward = end.which == 1 and junction.first.side == self.breakend(end).side
        return (pos - len(junction.homology), pos) if backward else (pos, pos + len(junction.homology))

    def gap(self, one: End, other: End) -> int:
        (a, b), (c, d) = self.reach(one), self.reach(other)
        return max(a - d, c - b, 0)

    def within(self, one: End, other: End, distance: int) -> bool:
        slack = distance + self.junction(one).uncertainty + self.junction(other).uncertainty
        return self.breakend(one).contig == self.breakend(other).contig and self.gap(one, other) <= slack

    def meetings(self, *candidates: int) -> Iterator[Meeting]:
        """Those of the given candidates, or of all; the surest first."""

        def doubt(meeting: Meeting) -> tuple[object, ...]:
            one, other = (self.candidates[end.candidate] for end in meeting[:2])
            uncertainty = one.junction.uncertainty + other.junction.uncertainty
            return uncertainty, -min(one.support, other.support, 3), meeting.gap, -one.support - other.support, meeting

        for meeting in sorted((data for *_, data in self.graph.edges(candidates or None, data="meeting")), key=doubt):
            if meeting.left.candidate in self.graph and meeting.right.candidate in self.graph:
                yield meeting

    def take(self, *candidates: int) -> list[Candidate]:
        """Remove candidates that an event explains."""
        self.graph.remove_nodes_from(candidates)
        return [self.candidates[index] for index in candidates]

    def breakpoint_of(self, meeting: Meeting) -> int:
        """The leftmost position on which two facing breakends agree, or that of the better placed one."""
        ends = sorted(meeting[:2], key=lambda end: (self.junction(end).uncertainty, len(self.junction(end).inserted)))
        (low, high), (other_low, _) = self.reach(ends[0]), self.reach(ends[1])
        return min(max(low, other_low), high)

    def moved(self, end: End, pos: int) -> Junction:
        """The junction slid until this end is as near a position as homology allows, and read from that end."""
        junction, breakend, (low, high) = self.junction(end), self.breakend(end), self.reach(end)
        junction = junction.flipped() if end.which else junction
        if junction.uncertainty:
            return replace(junction, first=breakend._replace(pos=pos))
        shift = min(max(pos, low), high) - breakend.pos
        return slid(junction, shift if breakend.side is Side.LEFT else -shift) if shift else junction
