"""A candidate event."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from gustafpy.genome.intervals import Stretch
from gustafpy.graph.candidates import Candidate
from gustafpy.model import Event, Junction, Kind

MAX_PIECE = 1_000_000  # two junctions that lead into repeats further apart than this lead to two copies of one


@dataclass(frozen=True, slots=True)
class Site:
    """An event, and what discovery knows that the evidence of a single sample would not show."""

    event: Event
    support: int
    ambiguous: bool = False
    unresolved: bool = False
    repeat: Stretch | None = None  # linear bounds of the tandem repeat whose length it changes
    supporting: frozenset[int] = field(default=frozenset(), repr=False)  # as in a Candidate
    frequency: float | None = None  # of the allele, if it comes from a catalogue
    chain: tuple[Junction, ...] = ()  # those of an insertion of several templated pieces, as which it is written
    borrows_depth: bool = False  # whether reads of other copies are placed in the stretch that it loses

    @property
    def is_partial(self) -> bool:
        """Whether it is less than an event: a single breakend, junctions that only pairs show, or half of a copy."""
        return self.unresolved or (self.event.kind in (Kind.BREAKEND, Kind.TRANSLOCATION) and self.event.imprecise)


def site_of(event: Event, candidates: Sequence[Candidate], unresolved: bool = False) -> Site:
    supporting = frozenset().union(*(candidate.supporting for candidate in candidates))
    ambiguous = (any if event.end - event.start > MAX_PIECE else all)(candidate.ambiguous for candidate in candidates)
    unresolved |= event.kind is Kind.BREAKEND and event.junctions[0].second is None
    repeat = candidates[0].repeat if len(candidates) == 1 else None
    return Site(event, len(supporting), ambiguous, unresolved, repeat, supporting)


def seen_or_implied(seen: Sequence[Junction], event: Event) -> tuple[Junction, ...]:
    """An event's junctions as the reads show them; one known only from pairs is taken from the event."""
    return tuple(implied if own.uncertainty else own for own, implied in zip(seen, event.junctions, strict=True))
