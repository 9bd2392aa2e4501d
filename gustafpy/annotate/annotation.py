"""What a call does to genes, in the terms of the Sequence Ontology."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from gustafpy.model import Call


class Term(StrEnum):
    """From the most severe to the least."""

    ABLATION = "transcript_ablation"
    FUSION = "gene_fusion"
    EXON_LOSS = "exon_loss_variant"
    ACCEPTOR = "splice_acceptor_variant"
    DONOR = "splice_donor_variant"
    STOP_GAINED = "stop_gained"
    FRAMESHIFT = "frameshift_variant"
    STOP_LOST = "stop_lost"
    START_LOST = "start_lost"
    AMPLIFICATION = "transcript_amplification"
    TRUNCATION = "feature_truncation"
    ELONGATION = "feature_elongation"
    INFRAME_INSERTION = "inframe_insertion"
    INFRAME_DELETION = "inframe_deletion"
    PROTEIN_ALTERING = "protein_altering_variant"
    CODING = "coding_sequence_variant"
    SPLICE_REGION = "splice_region_variant"
    UTR5 = "5_prime_UTR_variant"
    UTR3 = "3_prime_UTR_variant"
    NONCODING_EXON = "non_coding_transcript_exon_variant"
    DUPLICATION = "duplication"
    INTRON = "intron_variant"
    INTERGENIC = "intergenic_variant"


SEVERITY: dict[str, int] = {term.value: rank for rank, term in enumerate(Term)}
IMPACTS = ("HIGH", "MODERATE", "LOW", "MODIFIER")  # the classes that SnpEff and VEP use
_LAST_OF_IMPACT = (Term.ELONGATION, Term.CODING, Term.SPLICE_REGION, Term.INTERGENIC)


def by_severity(terms: Iterable[str]) -> tuple[str, ...]:
    """Each term once, as a plain string."""
    return tuple(sorted(set(map(str, terms)), key=SEVERITY.__getitem__))


def impact_of(term: str) -> str:
    return next(name for name, last in zip(IMPACTS, _LAST_OF_IMPACT, strict=True) if SEVERITY[term] <= SEVERITY[last])


@dataclass(frozen=True, slots=True)
class Effect:
    """What an event does to one gene. Exons and introns are numbered from 1, along the transcript."""

    gene: str
    gene_id: str
    transcript: str
    biotype: str
    exon_count: int
    terms: tuple[str, ...]  # the most severe first
    exons: tuple[int, int] | None = None  # the first and the last that are changed or copied
    intron: int | None = None  # that holds the breakpoint, where no exon does
    frame_kept: bool | None = None  # None if the coding sequence is untouched, or the frame cannot be told

    @property
    def impact(self) -> str:
        return impact_of(self.terms[0])

    @property
    def part(self) -> str:
        """The exons or the intron in words, such as "exons 2-4 of 11"."""
        if self.exons is None:
            return f"intron {self.intron} of {self.exon_count - 1}" if self.intron else ""
        first, last = self.exons
        return f"exon {first} of {self.exon_count}" if first == last else f"exons {first}-{last} of {self.exon_count}"


@dataclass(frozen=True, slots=True)
class Fusion:
    """The start of one gene, joined to the end of another that runs the same way."""

    five_prime: str
    five_prime_exon: int  # the last that is kept, whole or in part
    three_prime: str
    three_prime_exon: int  # the first that is kept
    frame_kept: bool | None = None  # whether the 3' gene is read in its own frame; None if that cannot be told

    def __str__(self) -> str:
        frame = {True: ", in frame", False: ", out of frame", None: ""}[self.frame_kept]
        exons = f"exon {self.five_prime_exon} to exon {self.three_prime_exon}"
        return f"{self.five_prime}::{self.three_prime} ({exons}{frame})"


@dataclass(frozen=True, slots=True)
class Annotation:
    """A call, and what is known about it beyond the reads."""

    call: Call
    effects: tuple[Effect, ...] = ()  # the most severe first
    fusions: tuple[Fusion, ...] = ()
    element: str | None = None  # the name of the mobile element that is inserted
    intergenic: bool = False  # False too where the file of genes does not cover the contig
    review: str | None = None  # "accepted" or "rejected", from a reviewer's marks
    source: str | None = None  # where in the reference the inserted bases are from, as contig:start-end:strand
    population: tuple[str, float] | None = None  # the ID and the frequency of the allele in a population's catalogue

    @property
    def genes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(effect.gene for effect in self.effects))

    @property
    def terms(self) -> tuple[str, ...]:
        """Of all its genes, the most severe first."""
        if self.intergenic:
            return (Term.INTERGENIC.value,)
        return by_severity(term for effect in self.effects for term in effect.terms)

    @property
    def impact(self) -> str | None:
        return impact_of(terms[0]) if (terms := self.terms) else None
