"""A catalogue of alleles that are known from other samples."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Mapping

from gustafpy.genome import Genome
from gustafpy.model import Event
from gustafpy.settings import Settings

USUAL_FREQUENCY = 0.1  # of an allele for which the catalogue gives none
LEAST_FREQUENCY = 1e-3  # an allele that has been seen at all is likelier than a new one


class Catalogue:
    """Events with their frequencies, in order of position."""

    def __init__(self, frequencies: Mapping[Event, float], genome: Genome) -> None:
        self._frequencies = frequencies
        self._events = sorted(frequencies, key=lambda event: (genome.linear(event.contig, event.start), repr(event)))
        self._starts = [genome.linear(event.contig, event.start) for event in self._events]

    @classmethod
    def of(cls, settings: Settings, genome: Genome) -> Catalogue:
        return cls({}, genome)

    def within(self, start: int, end: int) -> dict[Event, float]:
        """Those that start in a linear stretch."""
        events = self._events[bisect_left(self._starts, start) : bisect_left(self._starts, end + 1)]
        return {event: self._frequencies[event] for event in events}
