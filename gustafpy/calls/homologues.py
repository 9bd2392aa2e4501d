"""What a sample's segments add to a record: the copies of each homologue, the share of tumour cells, and the parent."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from gustafpy.depth.bedgraph import Copies
from gustafpy.depth.homologues import Homologues
from gustafpy.events.alleles import COPY_CHANGE
from gustafpy.model import Event, Genotype, Kind, Locus, Region

SURELY_SEEN = 50_000  # bases; a shorter change may lie within a segment of other copies
BESIDE = 10_000  # bases from a breakpoint, at which the segments on its two sides are looked up


@dataclass(frozen=True)
class Karyotype:
    """One sample's."""

    segments: Sequence[Copies] = ()  # in order
    purity: float | None = None  # of a tumour
    parent_of: Callable[[Region], str | None] | None = None  # in a trio: the one whose copies remain in a stretch

    def described(self, genotype: Genotype, event: Event, somatic: bool) -> Genotype:
        """Each is given only where the segments agree with the genotype."""
        own = self._homologues(event)
        if own is None or bool(genotype.copies) != (own[:2] != (own.usual, own.usual // 2)):
            own = None
        else:
            genotype = replace(genotype, total_copies=own.total, minor_copies=own.minor)
        if not genotype.copies:
            return genotype
        if self.parent_of and event.kind is Kind.LOST_HETEROZYGOSITY:
            genotype = replace(genotype, parent=self.parent_of(Region(event.contig, event.start, event.end)))
        if somatic and self.purity:
            cells = own and own.cells if event.by_depth else self._carrying(event, genotype.fraction, self.purity)
            genotype = replace(genotype, cell_fraction=cells)
        return genotype

    @cached_property
    def _by_contig(self) -> dict[str, list[Copies]]:
        found: dict[str, list[Copies]] = {}
        for segment in self.segments:
            found.setdefault(segment.region.contig, []).append(segment)
        return found

    def _over(self, contig: str, start: int, end: int) -> list[Copies]:
        own = self._by_contig.get(contig, [])
        first = bisect_right(own, start, key=lambda each: each.region.end)
        return own[first : bisect_left(own, end, key=lambda each: each.region.start)]

    def _homologues(self, event: Event) -> Homologues | None:
        """Those that most of a lost, gained or replaced stretch has."""
        if event.kind not in COPY_CHANGE and not event.by_depth:
            return None
        size, covered = event.end - event.start, dict[object, list[tuple[int, Homologues]]]()
        for (_, start, end), _, own in self._over(event.contig, event.start, event.end):
            if own and (event.by_depth or size >= SURELY_SEEN or end - start <= 2 * size):
                covered.setdefault(own[:2], []).append((min(end, event.end) - max(start, event.start), own))
        most = next((parts for parts in covered.values() if 2 * sum(bases for bases, _ in parts) > size), None)
        return max(most, key=lambda part: part[0])[1] if most else None

    def _carrying(self, event: Event, fraction: float | None, purity: float) -> float | None:
        """A junction's share is of the molecules that reach its breakpoint; a duplication's is of those around it."""
        contig, pos = event.target or Locus(event.contig, event.start)
        sides = [each.number for at in (pos - BESIDE, pos + BESIDE) for each in self._over(contig, at, at + 1)]
        if fraction is None or not sides:
            return None
        copies = min(sides) if event.kind is Kind.TANDEM_DUPLICATION else max(sides)
        return round(min(fraction * copies / purity, 1.0), 2)
