"""Choose variants at random places, clear of each other."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from enum import StrEnum

import numpy as np
from numpy.random import Generator

from gustafpy import events
from gustafpy.errors import InputError
from gustafpy.genome import Genome
from gustafpy.model import Event, Locus, Region
from gustafpy.simulate.genomes import random_bases

ATTEMPTS = 2000  # at one event; enough to find the last per cent of free room
MAX_UNTEMPLATED = 20  # bases that end joining commonly leaves at a junction


class Shape(StrEnum):
    """The variants that can be planted. Upstream and downstream say where the copy lies."""

    DELETION = "deletion"
    DELETION_WITH_BASES = "deletion-with-bases"
    INSERTION = "insertion"
    INVERSION = "inversion"
    TANDEM = "tandem"
    COPY_DOWNSTREAM = "copy-downstream"
    COPY_UPSTREAM = "copy-upstream"
    COPY_INVERTED = "copy-inverted"
    COPY_OTHER_CONTIG = "copy-other-contig"
    MOVE = "move"
    MOVE_INVERTED = "move-inverted"
    MOVE_OTHER_CONTIG = "move-other-contig"
    EXCHANGE = "exchange"


TWO_CONTIG_SHAPES = (Shape.COPY_OTHER_CONTIG, Shape.MOVE_OTHER_CONTIG, Shape.EXCHANGE)
_MOVES = (Shape.MOVE, Shape.MOVE_INVERTED, Shape.MOVE_OTHER_CONTIG)
_NEARBY = (Shape.COPY_DOWNSTREAM, Shape.COPY_UPSTREAM, Shape.COPY_INVERTED, Shape.MOVE, Shape.MOVE_INVERTED)


def parse_shapes(text: str | None, count: int, contigs: int) -> dict[Shape, int]:
    """From "name,name=N". By default, `count` of each shape that so many contigs allow."""
    if text is None:
        counts = {shape: count for shape in Shape if contigs > 1 or shape not in TWO_CONTIG_SHAPES}
        return counts | {Shape.EXCHANGE: min(count, contigs // 2)}
    items = [item.strip().partition("=") for item in text.split(",")]
    try:
        return {Shape(name): int(number or count) for name, _, number in items}
    except ValueError as error:
        raise InputError(f"--shapes takes NAME or NAME=N, separated by commas, of: {', '.join(Shape)}.") from error


class NoRoomError(ValueError):
    """The genome cannot hold the variants that were asked for."""


class Taken:
    """Stretches in use, which do not overlap."""

    def __init__(self) -> None:
        self._spans: dict[str, list[tuple[int, int]]] = defaultdict(list)

    @classmethod
    def by(cls, events: Iterable[Event]) -> Taken:
        taken = cls()
        for event in events:
            for region in footprint(event):
                taken.add(region)
        return taken

    def add(self, region: Region) -> None:
        contig, start, end = region
        spans = self._spans[contig]
        first = last = bisect_left(spans, (start, end))
        if first and spans[first - 1][1] >= start:
            first -= 1
        while last < len(spans) and spans[last][0] <= end:
            last += 1
        touched = [(start, end), *spans[first:last]]
        del spans[first:last]
        insort(spans, (min(touched)[0], max(span[1] for span in touched)))

    def clear_of(self, region: Region, margin: int) -> bool:
        spans = self._spans[region.contig]
        before = bisect_left(spans, (region.end + margin + 1, 0))
        return not before or spans[before - 1][1] < region.start - margin


def footprint(event: Event) -> list[Region]:
    """The stretches that an event touches: its own bases, its target and its breakpoints."""
    breakpoints = [breakend.locus for junction in event.junctions for breakend in junction.breakends]
    breakpoints += [event.target] if event.target else []
    return [Region(event.contig, event.start, event.end), *(Region(contig, pos, pos) for contig, pos in breakpoints)]


def plant(
    genome: Genome,
    rng: Generator,
    counts: Mapping[Shape, int],
    sizes: tuple[int, int] = (30, 500),
    *,
    spacing: int = 500,
    distances: tuple[int, int] = (300, 2000),
    within: Sequence[Region] | None = None,
    avoid: Iterable[Event] = (),
) -> list[Event]:
    """So many events of each shape, in order of place.

    Sizes, and distances from a source to a target on its contig, are uniform between their bounds. Each event keeps
    `spacing` from the others, from those in `avoid`, from N, and from the ends of the regions `within` which it lies.
    """
    regions = within or [Region(name, 0, length) for name, length in genome.lengths.items()]
    planter = _Planter(genome, rng, regions, spacing, distances)
    planter.taken = Taken.by(avoid)
    wanted = [shape for shape in reversed(Shape) for _ in range(counts.get(shape, 0))]  # the hardest to fit first
    planted = [planter.one(shape, sizes) for shape in wanted]
    return sorted(planted, key=lambda event: genome.linear(event.contig, event.start))


class _Planter:
    def __init__(
        self, genome: Genome, rng: Generator, regions: Sequence[Region], spacing: int, distances: tuple[int, int]
    ) -> None:
        self.genome, self.rng, self.regions, self.spacing, self.distances = genome, rng, regions, spacing, distances
        self.taken = Taken()
        self.exchanged: set[str] = set()
        self._bounds = np.cumsum([region.end - region.start for region in regions])

    def one(self, shape: Shape, sizes: tuple[int, int]) -> Event:
        for _ in range(ATTEMPTS):
            if event := self._attempt(shape, self._between(*sizes)):
                return event
        need = " (it needs two contigs)" if shape in TWO_CONTIG_SHAPES else ""
        raise NoRoomError(f"no room for another {shape}{need}")

    def _between(self, low: int, high: int) -> int:
        return int(self.rng.integers(low, high + 1))

    def _anywhere(self) -> tuple[Region, int]:
        offset = self._between(0, self._bounds[-1] - 1)
        index = int(np.searchsorted(self._bounds, offset, "right"))
        return self.regions[index], self.regions[index].end - int(self._bounds[index] - offset)

    def _fits(self, span: Region, home: Region) -> bool:
        start, end = span.start - self.spacing, span.end + self.spacing
        inside = home.start <= start and end <= home.end
        return inside and self.taken.clear_of(span, self.spacing) and "N" not in self.genome.fetch(span[0], start, end)

    def _attempt(self, shape: Shape, size: int) -> Event | None:
        home, start = self._anywhere()
        extra = self._between(3, MAX_UNTEMPLATED) if shape is Shape.DELETION_WITH_BASES else 0
        source = Region(home.contig, start, start + (0 if shape in (Shape.INSERTION, Shape.EXCHANGE) else size + extra))
        target, spans = Locus(home.contig, start), [(source, home)]
        if shape in TWO_CONTIG_SHAPES:
            other, pos = self._anywhere()
            contigs = {home.contig, other.contig}
            if len(contigs) == 1 or (shape is Shape.EXCHANGE and contigs & self.exchanged):
                return None
            target = Locus(other.contig, pos)
            spans.append((Region(*target, pos), other))
        elif shape in _NEARBY:
            upstream = shape is Shape.COPY_UPSTREAM or (shape is not Shape.COPY_DOWNSTREAM and self.rng.random() < 0.5)
            distance = self._between(*self.distances)
            target = Locus(home.contig, start - distance if upstream else source.end + distance)
            spans = [(Region(home.contig, min(start, target.pos), max(source.end, target.pos)), home)]
        if not all(self._fits(span, region) for span, region in spans):
            return None
        event = self._build(shape, source, target, size if shape is Shape.INSERTION else extra)
        if not all(self.taken.clear_of(region, self.spacing) for region in footprint(event)):
            return None  # it slid along a repeat, too near another
        for region in (*(span for span, _ in spans), *footprint(event)):
            self.taken.add(region)
        if shape is Shape.EXCHANGE:
            self.exchanged |= {source.contig, target.contig}
        return event

    def _build(self, shape: Shape, source: Region, target: Locus, new_bases: int) -> Event:
        if shape in (Shape.DELETION, Shape.DELETION_WITH_BASES, Shape.INSERTION):
            return events.replacement(self.genome, source, random_bases(self.rng, new_bases))
        if shape is Shape.INVERSION:
            return events.inversion(self.genome, source)
        if shape is Shape.TANDEM:
            return events.tandem_duplication(self.genome, source)
        if shape is Shape.EXCHANGE:
            return events.exchange(self.genome, Locus(source.contig, source.start), target)
        paste = events.moved_piece if shape in _MOVES else events.dispersed_duplication
        return paste(self.genome, source, target, shape in (Shape.COPY_INVERTED, Shape.MOVE_INVERTED))
