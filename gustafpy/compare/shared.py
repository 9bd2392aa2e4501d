"""Which events are the same allele as some of another set, where either may be known only roughly."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from gustafpy.compare.similar import Tolerance, has_interval, similar_events
from gustafpy.events.alleles import COPY_CHANGE, overlap
from gustafpy.genome import Genome
from gustafpy.model import Event

DIVERGENCE = 0.1  # edits for each inserted base: two people's copies of a mobile element differ by less
WITHIN_INTERVALS = 0.5  # reciprocal overlap, for an imprecise event whose intervals hold the other's ends
BY_DEPTH = 0.7  # and for one that only depth shows, whose ends repeats may have moved further


def same_alleles(genome: Genome, events: Sequence[Event], others: Sequence[Event], k: int) -> list[set[int]]:
    """For each event, the numbers of the others that are similar to it within k, or within either one's intervals."""
    found = [set[int]() for _ in events]
    for pair in similar_events(genome, events, others, Tolerance(k, k, DIVERGENCE)):
        found[pair.one].add(pair.other)
    for one, other in _overlapping(events, others):
        if _same_stretch(events[one], others[other], 2 * k):
            found[one].add(other)
    return found


def _family(event: Event) -> tuple[str, object]:
    """A gain that only depth shows may be any duplication."""
    return event.contig, COPY_CHANGE.get(event.kind, event.kind)


def _overlapping(events: Sequence[Event], others: Sequence[Event]) -> Iterator[tuple[int, int]]:
    """The pairs of one family of which at least one is imprecise."""
    rows = defaultdict(list)
    for number, other in enumerate(others):
        if has_interval(other):
            rows[_family(other)].append((other.start, other.end, number, other.imprecise or other.by_depth))
    tables = {family: np.array(sorted(own)).T for family, own in rows.items()}
    for number, event in enumerate(events):
        if has_interval(event) and _family(event) in tables:
            table, size = tables[_family(event)], event.end - event.start
            lowest = event.targets.outer[0] if event.targets else event.start - size
            _, ends, numbers, vague = table[:, slice(*np.searchsorted(table[0], [lowest, event.end]))]
            chosen = (ends > event.start) & ((vague > 0) | event.imprecise | event.by_depth)
            yield from ((number, other) for other in numbers[chosen].tolist())


def _same_stretch(event: Event, other: Event, slack: int) -> bool:
    """A call by targets is the same as any event that takes those targets, and not the neighbouring ones."""
    shared = overlap(event, other) / max(event.end - event.start, other.end - other.start)
    if event.targets:
        _, (start, end), (lowest, highest) = event.targets
        takes_them = min(end, other.end) - max(start, other.start) >= BY_DEPTH * (end - start)
        return shared >= BY_DEPTH or (takes_them and lowest <= other.start and other.end <= highest)
    if (event.by_depth or other.by_depth) and shared >= BY_DEPTH:
        return True
    slack += event.uncertainty + other.uncertainty
    return shared >= WITHIN_INTERVALS and max(abs(event.start - other.start), abs(event.end - other.end)) <= slack
