"""The values that pass between stages: junctions, events and calls.

Coordinates are 0-based and half-open. A position names the cut between two bases: the number of bases on its left.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum, StrEnum
from typing import NamedTuple

from gustafpy.dna import revcomp

SURELY_ABSENT = 13.0  # phred-scaled: an event is somatic if the normal lacks it 19 times in 20
PRINTED_SAMPLES = 4  # whose genotypes a call prints; of more, it counts the carriers


class Side(IntEnum):
    """Which side of a breakpoint the sample keeps."""

    LEFT = 0
    RIGHT = 1


class Locus(NamedTuple):
    """A breakpoint in the reference."""

    contig: str
    pos: int


class Region(NamedTuple):
    """A stretch of the reference."""

    contig: str
    start: int
    end: int


class Breakend(NamedTuple):
    """A breakpoint, and the side of it that is joined to something new."""

    contig: str
    pos: int
    side: Side

    @property
    def locus(self) -> Locus:
        return Locus(self.contig, self.pos)

    @property
    def facing(self) -> Breakend:
        """The other side of the same breakpoint."""
        return Breakend(self.contig, self.pos, Side(1 - self.side))

    def extended(self, bases: int) -> Breakend:
        """The breakend whose kept side is longer by so many bases."""
        return Breakend(self.contig, self.pos + (bases if self.side is Side.LEFT else -bases), self.side)


@dataclass(frozen=True, slots=True)
class Junction:
    """A new adjacency: the sample runs along the kept side of `first`, then `inserted`, then `second`.

    A single breakend has no `second`; its `inserted` is what is known of the far side, read away from the breakpoint.
    """

    first: Breakend
    second: Breakend | None
    inserted: str = ""
    homology: str = ""  # reference bases right of `first`, over which the junction can slide
    uncertainty: int = 0  # how far either breakpoint may be from where it is given; 0 when placed to the base

    def flipped(self) -> Junction:
        """The same adjacency, read on the other strand. Its homology is not carried over."""
        if self.second is None:
            raise ValueError("a single breakend has one reading")
        return replace(self, first=self.second, second=self.first, inserted=revcomp(self.inserted), homology="")

    def is_near(self, other: Junction, slack: int) -> bool:
        """Whether both join the same sides, at breakpoints no further apart than `slack`."""
        return len(self.breakends) == len(other.breakends) and all(
            (a.contig, a.side) == (b.contig, b.side) and abs(a.pos - b.pos) <= slack
            for a, b in zip(self.breakends, other.breakends, strict=True)
        )

    @property
    def breakends(self) -> tuple[Breakend, ...]:
        return (self.first,) if self.second is None else (self.first, self.second)


class Kind(StrEnum):
    DELETION = "DEL"
    INSERTION = "INS"
    INVERSION = "INV"
    TANDEM_DUPLICATION = "DUP:TANDEM"
    DISPERSED_DUPLICATION = "DUP"
    TRANSLOCATION = "TRA"
    BREAKEND = "BND"
    REPEAT = "CNV:TR"  # a listed tandem repeat, whatever its alleles are. It has no junction
    LOST_HETEROZYGOSITY = "CNV"  # both copies are of one homologue. It is `by_depth`, since no read shows its ends


VARIANT_KINDS = tuple(kind for kind in Kind if kind not in (Kind.REPEAT, Kind.LOST_HETEROZYGOSITY))


class Targets(NamedTuple):
    """Of a gain or loss that only the targets of a capture show."""

    number: int  # that it covers
    inner: tuple[int, int]  # it surely holds this stretch
    outer: tuple[int, int]  # and lies within this one, which reaches to the nearest targets that it surely spares


@dataclass(frozen=True, slots=True)
class Event:
    """One rearrangement and the junctions that it explains.

    `start` and `end` bound the bases that are deleted, replaced, inverted, copied or moved. They are equal for a plain
    insertion, and for a reciprocal exchange or a breakend, where they give the first breakpoint. An insertion whose
    middle is unknown has two single breakends as its junctions, each with the known end.
    """

    kind: Kind
    contig: str
    start: int
    end: int
    junctions: tuple[Junction, ...]
    size: int | None = None  # bases deleted, gained, inverted, copied or moved; None if unknown or meaningless
    inserted: str = ""  # what stands in place of start..end in a deletion or insertion, on the forward strand
    target: Locus | None = None  # where a dispersed copy or a moved piece lies
    inverted: bool = False  # whether it lies there on the other strand
    uncertainty: int = 0  # how far the positions may be off
    size_uncertainty: int = 0  # how far the size may be off
    by_depth: bool = False  # a loss, or a gain with no `target`, that only depth shows; its junction is implied
    open_ended: bool = False  # the size is an estimate, and may be any larger; `size_uncertainty` holds only below it
    targets: Targets | None = None

    @property
    def imprecise(self) -> bool:
        return bool(self.uncertainty or self.size_uncertainty or self.open_ended)

    @property
    def partner(self) -> Locus | None:
        """The target of a copy or a moved piece; or the far breakpoint of an exchange or a breakend pair."""
        if self.target or self.kind not in (Kind.TRANSLOCATION, Kind.BREAKEND):
            return self.target
        return self.junctions[0].second.locus if self.junctions and self.junctions[0].second else None

    def __str__(self) -> str:
        """Such as `DUP chr1:100-400 300 bp to chr2:50`, with the numbers of a VCF's POS and END."""
        words = [self.kind.value, f"{self.contig}:{self.start}" + (f"-{self.end}" if self.end > self.start else "")]
        if self.size is not None and self.open_ended:
            words.append(f"{self.size - self.size_uncertainty} bp or more")
        elif self.size is not None:
            words.append(f"{'about ' if self.imprecise else ''}{self.size} bp")
        if partner := self.partner:
            words.append(f"{'to' if self.target else 'with'} {partner.contig}:{partner.pos}")
        words += [word for word, holds in (("inverted", self.inverted), ("by depth", self.by_depth)) if holds]
        return " ".join(words)


class Filter(StrEnum):
    """Why a call is doubtful."""

    LOW_SUPPORT = "LowSupport"
    LOW_SCORE = "LowScore"
    LOW_FRACTION = "LowFraction"
    AMBIGUOUS = "Ambiguous"
    FOLD_BACK = "FoldBack"
    HIGH_DEPTH = "HighDepth"
    UNRESOLVED = "Unresolved"


FILTER_MEANINGS = {
    Filter.LOW_SUPPORT: "Chimeras or PCR copies would give as many fragments, or --min-support is not met",
    Filter.LOW_SCORE: "The reference, or another allele, explains the fragments or the depth nearly as well",
    Filter.LOW_FRACTION: "Stray fragments, from noise or from sequence that the reference lacks, would give this share",
    Filter.AMBIGUOUS: "The fragments may be from another copy of a repeat, or show no more than small variants in one",
    Filter.FOLD_BACK: "The library's fold-back artefacts would give this short-range change of strand",
    Filter.HIGH_DEPTH: "In a pile-up far deeper than the rest of the sample, where most fragments are from elsewhere",
    Filter.UNRESOLVED: "Only part of an event, a repeat that is not worked out, or a size that depth denies",
}


class Phase(NamedTuple):
    """Which of two haplotypes carries a heterozygous variant, among the calls that reads link to it."""

    phase_set: int  # the same for all of those calls, and for no others on the contig
    haplotype: int  # 0 or 1


class ListedRepeat(NamedTuple):
    """A tandem repeat whose units are counted in every sample."""

    region: Region
    unit: str  # may have IUPAC codes
    name: str
    pathogenic: int | None = None  # the fewest units that cause disease
    pathogenic_units: tuple[str, ...] = ()  # if only these do

    @property
    def reference_count(self) -> int:
        return round((self.region.end - self.region.start) / len(self.unit))


class Pathogenic(StrEnum):
    """How an allele of a listed repeat stands to the list's pathogenic count."""

    NO = "no"
    POSSIBLE = "possible"  # its interval reaches the count, or it does with another unit than the pathogenic one
    REACHED = "reached"


class RepeatAllele(NamedTuple):
    """One allele of a listed repeat."""

    units: int
    low: int
    high: int | None  # None where the reads give only a lower bound
    unit: str  # the commonest in its reads
    pathogenic: Pathogenic | None = None


@dataclass(frozen=True, slots=True)
class Genotype:
    """One sample's evidence for one event. Pairs of counts are (reference, variant), in fragments."""

    copies: int | None  # of the variant; None when no fragment tells
    ploidy: int = 2
    quality: int = 0  # phred-scaled chance that `copies` is wrong
    likelihoods: tuple[int, ...] = ()  # phred-scaled, for 0 to `ploidy` copies
    split_reads: tuple[int, int] = (0, 0)
    pairs: tuple[int, int] = (0, 0)
    fraction: float | None = None  # of molecules that carry the variant
    depth_ratio: float | None = None  # depth inside the event over depth beside it
    de_novo: bool = False
    phase: Phase | None = None
    copy_number: float | None = None  # of a lost or gained stretch that depth can measure; whole, but in a tumour
    repeat_alleles: tuple[RepeatAllele, ...] = ()  # at a listed repeat, the shortest first
    total_copies: int | None = None  # of a stretch, in the cells that have its change
    minor_copies: int | None = None  # those of them that are of the rarer homologue
    cell_fraction: float | None = None  # of a tumour's cells, that carry a somatic event
    parent: str | None = None  # "father" or "mother": whose copies remain where a child has lost heterozygosity

    @property
    def depth(self) -> int:
        """Fragments that tell the alleles apart."""
        return sum(self.split_reads) + sum(self.pairs)

    @property
    def alleles(self) -> str:
        """As a VCF's GT has them, without phase."""
        if self.copies is None:
            return "/".join("." * self.ploidy)
        return "/".join("0" * (self.ploidy - self.copies) + "1" * self.copies)


class ComplexKind(StrEnum):
    TEMPLATED_INSERTIONS = "INS:TEMPLATED"
    INVERSION_WITH_DELETIONS = "INV:DEL"
    SHATTERED = "CHROMOTHRIPSIS"
    CHROMOPLEXY = "CHROMOPLEXY"
    OTHER = "COMPLEX"


class ComplexEvent(NamedTuple):
    """An event of many junctions. Each is a call, with genotypes of its own."""

    name: str
    kind: ComplexKind


@dataclass(frozen=True, slots=True)
class Call:
    """An event and the evidence for it in each sample."""

    id: str
    event: Event
    quality: float | None = None  # phred-scaled chance that the event is wrong as written
    score: float | None = None  # log10 likelihood ratio of the rearranged sequence over the better contiguous one
    filters: tuple[Filter, ...] = ()
    genotypes: Mapping[str, Genotype] = field(default_factory=dict)  # by sample
    known: bool = False  # whether the allele is one from the catalogue
    part_of: ComplexEvent | None = None
    absence: float | None = None  # phred-scaled chance that the normal has it, or its artefact; None without a normal
    repeat: ListedRepeat | None = None  # where the event's kind is REPEAT
    panel_frequency: float | None = None  # of the allele in a panel of normals; None without a panel
    no_normal: bool = False  # whether `absence` rests on that panel, for want of a normal

    @property
    def passed(self) -> bool:
        return not self.filters

    @property
    def somatic(self) -> bool:
        """Whether it passes, and the normal lacks it."""
        return self.passed and (self.absence or 0) >= SURELY_ABSENT

    @property
    def somatic_score(self) -> int | None:
        """The phred-scaled chance that it is germline or an artefact; None without a normal."""
        if self.absence is None:
            return None
        in_normal, wrong = 10 ** (-self.absence / 10), 0.0 if self.quality is None else 10 ** (-self.quality / 10)
        return round(-10 * math.log10(in_normal + wrong - in_normal * wrong))

    def __str__(self) -> str:
        words = [self.id, str(self.event), *([self.repeat.name] if self.repeat else [])]
        words.append(";".join(self.filters) or "PASS")
        words += [] if self.quality is None else [f"QUAL {self.quality:.0f}"]
        words += ["somatic"] if self.somatic else []
        if len(self.genotypes) > PRINTED_SAMPLES:
            carriers = sum(bool(genotype.copies) for genotype in self.genotypes.values())
            return " ".join([*words, f"in {carriers} of {len(self.genotypes)} samples"])
        for name, genotype in self.genotypes.items():
            alleles = "/".join(str(each.units) for each in genotype.repeat_alleles) or genotype.alleles
            words.append(f"{name}={alleles}{' (de novo)' if genotype.de_novo else ''}")
        return " ".join(words)

    def __repr__(self) -> str:
        return f"<Call {self}>"
