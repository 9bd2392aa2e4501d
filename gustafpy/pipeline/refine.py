"""Put an event that we placed to the base in the stead of someone's vague one, so that split reads can be heard."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence

from gustafpy.genome import Genome
from gustafpy.model import Event, Junction, Kind

SLACK = 50  # bases, beyond a caller's own interval and our homology: those intervals are often too narrow
SIMILAR_SIZE = 0.7  # the smaller over the larger, as is usual in comparing insertions
_FURTHEST = 2000  # bases from a vague breakpoint at which ours is sought: more than ordinary pairs leave open


def is_blank(event: Event) -> bool:
    """Whether nothing is known of the bases that follow its breakpoints, as of `<INS>` with only a length."""
    return not any(junction.second or junction.inserted for junction in event.junctions)


def is_vague(event: Event) -> bool:
    return event.imprecise or is_blank(event)


class Refiner:
    def __init__(self, discovered: Sequence[Event], genome: Genome) -> None:
        """`discovered` come best supported first."""
        self._genome, self._events = genome, [event for event in discovered if not is_vague(event)]
        self._breakpoints = sorted(
            (genome.linear(*end.locus), number)
            for number, event in enumerate(self._events)
            for junction in event.junctions
            for end in junction.breakends
        )

    def refined(self, event: Event) -> Event:
        """The event itself if it is not vague, or if none of ours fits it."""
        if event.by_depth or not is_vague(event):
            return event
        breakpoint = self._genome.linear(*event.junctions[0].first.locus)
        reach = max(event.uncertainty, _FURTHEST)
        low, high = (bisect_left(self._breakpoints, (breakpoint + step,)) for step in (-reach, reach))
        near = (self._events[number] for number in sorted({number for _, number in self._breakpoints[low:high]}))
        fits = _fills if event.kind is Kind.INSERTION else _explains
        return next((ours for ours in near if fits(ours, event)), event)


def _fills(ours: Event, insertion: Event) -> bool:
    """Whether an event adds about so many bases at about that place. A copy does, too."""
    if ours.target:
        contig, low, high = *ours.target, ours.target.pos
    elif ours.kind in (Kind.INSERTION, Kind.TANDEM_DUPLICATION):
        contig, low, high = ours.contig, ours.start, ours.end
    else:
        return False
    slack = SLACK + insertion.uncertainty + max(len(junction.homology) for junction in ours.junctions)
    sizes = sorted(filter(None, (ours.size, insertion.size)))
    alike = len(sizes) < 2 or sizes[0] + insertion.size_uncertainty >= SIMILAR_SIZE * sizes[1]
    return alike and contig == insertion.contig and low - slack <= insertion.start <= high + slack


def _explains(ours: Event, vague: Event) -> bool:
    """A bare junction may be part of anything. A named event must be of the same kind: a pseudodeletion is none."""
    slack = SLACK + vague.uncertainty + vague.size_uncertainty
    return vague.kind in (ours.kind, Kind.BREAKEND) and all(
        any(_same(junction, other, slack + len(other.homology)) for other in ours.junctions)
        for junction in vague.junctions
    )


def _same(vague: Junction, ours: Junction, slack: int) -> bool:
    return len(vague.breakends) <= len(ours.breakends) and any(
        all(
            (a.contig, a.side) == (b.contig, b.side) and abs(a.pos - b.pos) <= slack
            for a, b in zip(vague.breakends, reading, strict=False)
        )
        for reading in (ours.breakends, ours.breakends[::-1])
    )
