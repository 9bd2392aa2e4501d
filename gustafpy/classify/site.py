"""A candidate event."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from gustafpy.gather.findings import Finding, Footing
from gustafpy.model import Event, Junction, Kind

MAX_PIECE = 1_000_000  # two junctions into one contig further apart than this lead to two copies of a repeat


@dataclass(frozen=True, slots=True)
class Site:
    """An event, and what discovery knows that the evidence of a single sample would not show."""

    event: Event
    support: int
    ambiguous: bool = False
    unresolved: bool = False
    periodic: bool = False  # it changes the length of a tandem repeat
    witnesses: frozenset[int] = field(default=frozenset(), repr=False)  # as in a Finding


def site_of(event: Event, findings: Sequence[Finding], unresolved: bool = False) -> Site:
    witnesses = frozenset().union(*(finding.witnesses for finding in findings))
    ambiguous = (any if event.end - event.start > MAX_PIECE else all)(finding.ambiguous for finding in findings)
    unresolved |= event.kind is Kind.BREAKEND and event.junctions[0].second is None
    unresolved |= any(finding.footing is not Footing.BOTH and not finding.measured for finding in findings)
    return Site(event, len(witnesses), ambiguous, unresolved, all(finding.tract for finding in findings), witnesses)


def seen_or_implied(seen: Sequence[Junction], event: Event) -> tuple[Junction, ...]:
    """An event's junctions as the reads show them; one known only from pairs is taken from the event."""
    return tuple(implied if own.uncertainty else own for own, implied in zip(seen, event.junctions, strict=True))
