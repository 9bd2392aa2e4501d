"""Where calls are wanted: in --region, and outside --exclude."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace

from gustafpy.genome import Genome
from gustafpy.genome.bed import read_regions
from gustafpy.genome.intervals import Stretch, merged
from gustafpy.genome.region import parse_region
from gustafpy.model import Event, Junction, Region
from gustafpy.settings import Settings


@dataclass(frozen=True)
class Scope:
    genome: Genome
    region: tuple[int, int] | None  # linear
    excluded: list[int]  # linear: start, end, start, end, ...

    @classmethod
    def of(cls, settings: Settings, genome: Genome) -> Scope:
        def linear(region: Region) -> tuple[int, int]:
            return genome.linear(region.contig, region.start), genome.linear(region.contig, region.end)

        excluded = sorted(map(linear, read_regions(settings.exclude, genome))) if settings.exclude else []
        region = linear(parse_region(settings.region, genome)) if settings.region else None
        return cls(genome, region, [bound for stretch in excluded for bound in stretch])

    def without(self, stretches: Sequence[Stretch]) -> Scope:
        union = merged([*zip(self.excluded[::2], self.excluded[1::2], strict=True), *stretches])
        return replace(self, excluded=[bound for stretch in union for bound in stretch])

    def touches(self, start: int, end: int) -> bool:
        """Whether a locus is worth assembling."""
        slot = bisect_right(self.excluded, start)
        return not (slot % 2 and end <= self.excluded[slot])

    def admits(self, event: Event) -> bool:
        """Whether the event has a breakpoint in the region, and none that is excluded."""
        breakpoints = (at for junction in event.junctions for at in self._breakpoints(junction))
        inside = self.region is None or any(self.region[0] <= at <= self.region[1] for at in breakpoints)
        return inside and not any(map(self.excludes, event.junctions))

    def excludes(self, junction: Junction) -> bool:
        return not all(self.touches(at, at) for at in self._breakpoints(junction))

    def _breakpoints(self, junction: Junction) -> list[int]:
        return [self.genome.linear(*end.locus) for end in junction.breakends]
