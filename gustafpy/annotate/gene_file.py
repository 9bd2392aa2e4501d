"""What a file of genes says, whatever its format, and the choice of one transcript for each gene."""

from __future__ import annotations

import re
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from gustafpy.annotate.genes import Element
from gustafpy.annotate.transcript import Transcript
from gustafpy.genome.intervals import Stretch, merged

_ELEMENT_KEYS = ("mobile_element_type", "mobile_element", "rpt_family", "Name", "standard_name", "label")
_TRANSPOSASE = re.compile(r"\b(IS\d\w*(?:/IS\d\w*)*)\b.*\btransposase\b")


@dataclass(slots=True)
class Draft:
    """A transcript, as its lines have been read so far. GENCODE has half a million, so it is kept small."""

    contig: str
    reverse: bool
    id: str = ""
    gene: str = ""
    gene_id: str = ""
    biotype: str = ""
    rank: int = 0  # above 0 if the file marks it as its gene's main transcript
    exons: array[int] = field(default_factory=lambda: array("I"))  # start, end, start, end, ...
    coding: array[int] | None = None  # the same
    first_coding: int = 0  # the 5' end of its coding parts
    phase: int = 0  # of the part there

    def add_coding(self, start: int, end: int, phase: int) -> None:
        five_prime = -end if self.reverse else start
        if self.coding is None or five_prime < self.first_coding:
            self.first_coding, self.phase = five_prime, phase
        if self.coding is None:
            self.coding = array("I")
        self.coding.extend((start, end))

    @property
    def bounds(self) -> Sequence[int]:
        """Those of its exons. A bacterium's gene has only its coding parts."""
        return self.exons or self.coding or ()

    @property
    def merit(self) -> tuple[int, int, int, str]:
        coding, bounds = self.coding or (), self.bounds
        return self.rank, sum(coding[1::2]) - sum(coding[::2]), sum(bounds[1::2]) - sum(bounds[::2]), self.id

    def finished(self, contig: str, circle: int | None) -> Transcript:
        """On the contig as the reference names it. `circle` is its length, if it is circular."""
        exons, coding = _unwound(self.exons, circle), _unwound(self.coding or (), circle)
        if circle and exons and coding and coding[0][0] < exons[0][0] and exons[-1][1] > circle:
            coding = [(start + circle, end + circle) for start, end in coding]
        exons = merged(exons + coding)
        start, end = exons[0][0], exons[-1][1]

        def offsets(low: int, high: int) -> Stretch:
            return (end - high, end - low) if self.reverse else (low - start, high - start)

        translated = (
            offsets(coding[0][0], max(high for _, high in coding)) if coding and "pseudo" not in self.biotype else None
        )
        biotype = self.biotype or ("protein_coding" if translated else "")
        names = self.id or self.gene_id, self.gene or self.gene_id or self.id, self.gene_id or self.id, biotype
        parts = tuple(sorted(offsets(*exon) for exon in exons))
        return Transcript(*names, contig, self.reverse, start, end, parts, translated, self.phase)


@dataclass
class GeneFile:
    """Contigs have the file's own names."""

    drafts: list[Draft] = field(default_factory=list)
    elements: list[Element] = field(default_factory=list)
    lengths: dict[str, int] = field(default_factory=dict)  # of the contigs, where the file gives them
    circles: set[str] = field(default_factory=set)
    other_names: dict[str, list[str]] = field(default_factory=dict)  # by which a reference may know a contig


def rank_of(attributes: str) -> int:
    """By the tags with which GENCODE, Ensembl and RefSeq mark a gene's main transcript."""
    if "MANE_Select" in attributes or "MANE Select" in attributes:
        return 2
    return int("Ensembl_canonical" in attributes or "RefSeq Select" in attributes)


def element_name(attributes: Mapping[str, str]) -> str | None:
    """Of a mobile element's feature, as the IS1A of `insertion sequence:IS1A`."""
    given = next((attributes[key] for key in _ELEMENT_KEYS if attributes.get(key)), None)
    return given.rpartition(":")[2].strip() if given and given != "CRISPR" else None  # a repeat family, but not mobile


def transposase_family(product: str) -> str | None:
    """Bakta and NCBI's pipeline mark no insertion sequences, but name the family in a transposase's product."""
    found = _TRANSPOSASE.search(product) if "transposase" in product else None
    return f"{found[1]}_family" if found else None


def chosen(drafts: Iterable[Draft]) -> Iterator[Draft]:
    """For each gene the marked transcript, or else the one with the longest coding sequence, and then the longest.

    Some files give one name to several copies of a gene, so each locus of an unmarked gene has its own.
    """
    genes: dict[tuple[str, bool, str], list[Draft]] = defaultdict(list)
    for draft in drafts:
        if draft.bounds:
            genes[draft.contig, draft.reverse, draft.gene_id or draft.gene or draft.id].append(draft)
    for rivals in genes.values():
        taken: list[Stretch] = []
        for draft in sorted([each for each in rivals if each.rank] or rivals, key=lambda each: each.merit)[::-1]:
            start, end = min(draft.bounds), max(draft.bounds)
            if not any(start < high and low < end for low, high in taken):
                yield draft
            taken.append((start, end))


def _unwound(bounds: Sequence[int], circle: int | None) -> list[Stretch]:
    """In order. Where a feature is given in parts on both sides of a circle's origin, it goes on past the end."""
    parts = sorted(zip(bounds[::2], bounds[1::2], strict=True))
    if circle and len(parts) > 1:
        gap, after = max((parts[index][0] - parts[index - 1][1], index) for index in range(1, len(parts)))
        if 2 * gap > circle or (parts[0][0], parts[-1][1]) == (0, circle):
            return parts[after:] + [(start + circle, end + circle) for start, end in parts[:after]]
    return parts
