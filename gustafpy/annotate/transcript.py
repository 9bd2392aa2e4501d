"""The one transcript that stands for a gene.

An *offset* counts bases along the unspliced transcript, from its 5' end, and may lie outside it. A *spliced* position
counts along the mRNA.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

from gustafpy.annotate.annotation import Effect, by_severity
from gustafpy.dna import revcomp
from gustafpy.genome import Genome
from gustafpy.genome.intervals import Stretch

CODON = 3
STOP_CODONS = frozenset(("TAA", "TAG", "TGA"))


@dataclass(frozen=True, eq=False)
class Transcript:
    """On a circle, one that crosses the origin runs on past the contig's end."""

    id: str
    gene: str
    gene_id: str
    biotype: str
    contig: str
    reverse: bool
    start: int
    end: int
    exons: tuple[Stretch, ...]  # offsets, from 5' to 3'
    coding: Stretch | None = None  # offsets of the start codon's first base, and past the stop codon's last
    phase: int = 0  # bases before the first whole codon, where the start is missing

    @property
    def length(self) -> int:
        return self.end - self.start

    def offset(self, pos: int) -> int:
        return self.end - pos if self.reverse else pos - self.start

    def offsets(self, start: int, end: int) -> Stretch:
        return (self.end - end, self.end - start) if self.reverse else (start - self.start, end - self.start)

    def shifted(self, bases: int) -> Transcript:
        return replace(self, start=self.start + bases, end=self.end + bases)

    @cached_property
    def _starts(self) -> list[int]:
        return [start for start, _ in self.exons]

    @cached_property
    def _bases_before(self) -> list[int]:
        return list(accumulate((end - start for start, end in self.exons), initial=0))

    def exons_begun(self, offset: int) -> int:
        """The number of the exon at an offset, or of the intron there."""
        return bisect_right(self._starts, offset)

    def spliced(self, offset: int) -> int:
        """How many exonic bases lie before an offset."""
        if not (number := self.exons_begun(offset)):
            return 0
        start, end = self.exons[number - 1]
        return self._bases_before[number - 1] + min(offset, end) - start

    @cached_property
    def cds(self) -> Stretch | None:
        """In spliced positions, from the first whole codon."""
        return self.coding and (self.spliced(self.coding[0]) + self.phase, self.spliced(self.coding[1]))

    def in_exon(self, offset: int) -> bool:
        """Both edges of an exon count as in it."""
        number = self.exons_begun(offset)
        return number > 0 and offset <= self.exons[number - 1][1]

    def in_intron(self, offset: int, margin: int = 0) -> bool:
        """Whether all breakpoints within the margin lie in one intron, and leave its two splice sites whole."""
        number = self.exons_begun(offset)
        if not 0 < number < len(self.exons):
            return False
        return self.exons[number - 1][1] + 1 < offset - margin and offset + margin < self.exons[number][0] - 1

    def exons_in(self, low: int, high: int) -> tuple[int, int] | None:
        """The numbers of the first and the last exon with bases between two offsets, or around one."""
        if low == high:
            return (self.exons_begun(low),) * 2 if self.in_exon(low) else None
        first, last = self.exons_begun(low), self.exons_begun(high - 1)
        if not first or self.exons[first - 1][1] <= low:
            first += 1
        return (first, last) if first <= last else None

    def mrna(self, genome: Genome) -> str:
        length, parts = genome.lengths[self.contig], []
        for low, high in self.exons:
            start = (self.end - high if self.reverse else self.start + low) % length
            bases = genome.fetch(self.contig, start, start + high - low)
            if missing := high - low - len(bases):  # they lie past a circle's origin
                bases += genome.fetch(self.contig, 0, missing)
            parts.append(revcomp(bases) if self.reverse else bases)
        return "".join(parts)

    def effect(self, terms: Iterable[str], low: int, high: int, frame_kept: bool | None = None) -> Effect:
        """Of a change between two offsets."""
        exons = self.exons_in(low, high)
        intron = None if exons else self.exons_begun(low)
        about = self.gene, self.gene_id, self.id, self.biotype, len(self.exons)
        return Effect(*about, by_severity(terms), exons, intron, frame_kept)


def has_stop(bases: str, stops: frozenset[str] = STOP_CODONS) -> bool:
    """Whether any codon is a stop, reading from the first base."""
    return any(bases[at : at + CODON] in stops for at in range(0, len(bases), CODON))
