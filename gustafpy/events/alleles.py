"""What an event does to the sequence, and when two events are one allele."""

from __future__ import annotations

from gustafpy.events.junctions import as_replacement
from gustafpy.model import Event, Kind

COPY_CHANGE = {Kind.DELETION: -1, Kind.TANDEM_DUPLICATION: 1, Kind.DISPERSED_DUPLICATION: 1}  # of the event's span
HOMOLOGUE_CHANGE = {**COPY_CHANGE, Kind.LOST_HETEROZYGOSITY: 1}  # of the copies that the changed homologue has there
ALIKE = 0.7  # two changes of length at one place, with sizes in this ratio or nearer, are spellings of one
WIDEST = 0.5  # of an event's size; a wider interval leaves open whether there is an event
SAME_BREAKPOINT = 25  # beyond homology; an error or a target-site duplication moves a breakend less
# A noisy reading may also miss the ends of a long event by one base in `MISSED_BY`, up to `FURTHEST` bases.
MISSED_BY, FURTHEST = 50, 150


def gain_of(event: Event) -> int | None:
    """Bases that an event adds at its place, if it is no more than a change of length."""
    if event.size is None or event.kind in (Kind.INVERSION, Kind.TRANSLOCATION):
        return None
    return -event.size if event.kind is Kind.DELETION else event.size


def edit_of(event: Event) -> tuple[int, int, str] | None:
    """An exact change of length as the start and end of what is replaced, and the bases that stand there.

    The end is before the start where a stretch is doubled.
    """
    return as_replacement(event.junctions[0]) if len(event.junctions) == 1 and not event.imprecise else None


def overlap(one: Event, other: Event) -> int:
    return max(min(one.end, other.end) - max(one.start, other.start), 0) if one.contig == other.contig else 0


def are_alike(gain: int | None, other: int | None, uncertainty: int = 0) -> bool:
    """Whether a record of one change of length, with this uncertainty, is right if the truth there is the other."""
    if not gain or not other:
        return False
    return ALIKE <= gain / other <= 1 / ALIKE or abs(gain - other) <= min(uncertainty, WIDEST * abs(gain))


def stands_for(event: Event, other: Event, in_repeat: bool) -> bool:
    """Whether a record of one event is right if the truth is another of the same locus.

    In a tandem repeat only the size of a change tells. So it does for an insertion, which may be spelled as a copy.
    """
    alike = are_alike(gain_of(event), gain_of(other), event.size_uncertainty)
    alike |= event.open_ended and (gain_of(other) or 0) >= (event.size or 0) - event.size_uncertainty
    if gain_of(event) and gain_of(other):
        if not alike or in_repeat or Kind.INSERTION in (event.kind, other.kind):
            return alike
    elif event.kind not in (other.kind, Kind.BREAKEND):
        return False
    slack = SAME_BREAKPOINT + event.uncertainty + other.uncertainty + min((event.size or 0) // MISSED_BY, FURTHEST)
    return all(
        any(own.is_near(theirs, slack + len(theirs.homology)) for theirs in other.junctions) for own in event.junctions
    )
