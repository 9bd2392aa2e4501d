"""A candidate event."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import NamedTuple

from gustafpy import events
from gustafpy.genome.intervals import Stretch
from gustafpy.graph.candidates import Candidate
from gustafpy.model import Event, Junction, Kind

MAX_PIECE = 1_000_000  # two junctions that lead into repeats further apart than this lead to two copies of one


class Proposer(StrEnum):
    SPLIT_READS = "split reads"
    PAIRS = "pairs"
    REPEAT_SEARCH = "repeat search"
    IN_REPEAT_READS = "in-repeat reads"
    DEPTH = "depth"
    CATALOGUE = "catalogue"
    KNOWN_HAPLOTYPE = "a haplotype of the catalogue"
    GIVEN = "given"


# These propose a repeat's whole alleles, and know how sure their sizes are.
SIZING = Proposer.IN_REPEAT_READS, Proposer.KNOWN_HAPLOTYPE, Proposer.REPEAT_SEARCH


class InPanel(NamedTuple):
    """What the members of a panel of normals show of a site."""

    members: int
    frequency: float = 0.0  # among their chromosomes, where an artefact counts as one copy
    carriers: float = 0.0  # the share of them that have it in whole copies
    artefacts: float = 0.0  # and the share that have it in fewer molecules
    share: float = 0.0  # the largest that it has of those members' molecules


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
    size_uncertainty: int = 0  # where the event spells one of many haplotypes of a repeat that fit alike
    proposer: Proposer = Proposer.SPLIT_READS
    open_ended: bool = False  # as in an Event
    panel: InPanel | None = None
    prior: float | None = None  # the log odds of an allele of a repeat, where a catalogue's haplotypes have set them

    @property
    def is_partial(self) -> bool:
        """Whether it is less than an event: a single breakend, junctions that only pairs show, or half of a copy."""
        return self.unresolved or (self.event.kind in (Kind.BREAKEND, Kind.TRANSLOCATION) and self.event.imprecise)

    @property
    def as_written(self) -> Event:
        """An allele of a repeat whose size the reads leave open is a plain gain or loss, of about that size."""
        event = self.event
        if self.chain:
            return events.of_junctions(Kind.BREAKEND, self.chain)
        if not (self.size_uncertainty or self.open_ended) or event.size is None:
            return event
        start, inserted = event.start, event.inserted[: event.size] if event.kind is Kind.INSERTION else ""
        end = start if inserted else start + event.size
        junction = Junction(events.left_of(event.contig, start), events.right_of(event.contig, end), inserted)
        vague = max(event.end - end, len(event.junctions[0].homology))
        plain = Event(event.kind, event.contig, start, end, (junction,), event.size, inserted)
        return replace(plain, uncertainty=vague, size_uncertainty=self.size_uncertainty, open_ended=self.open_ended)


def site_of(event: Event, candidates: Sequence[Candidate], unresolved: bool = False) -> Site:
    supporting = frozenset().union(*(candidate.supporting for candidate in candidates))
    ambiguous = (any if event.end - event.start > MAX_PIECE else all)(candidate.ambiguous for candidate in candidates)
    unresolved |= event.kind is Kind.BREAKEND and event.junctions[0].second is None
    repeat = candidates[0].repeat if len(candidates) == 1 else None
    proposer = Proposer.PAIRS if all(each.junction.uncertainty for each in candidates) else Proposer.SPLIT_READS
    return Site(event, len(supporting), ambiguous, unresolved, repeat, supporting, proposer=proposer)


def seen_or_implied(seen: Sequence[Junction], event: Event) -> tuple[Junction, ...]:
    """An event's junctions as the reads show them; one known only from pairs is taken from the event."""
    return tuple(implied if own.uncertainty else own for own, implied in zip(seen, event.junctions, strict=True))
