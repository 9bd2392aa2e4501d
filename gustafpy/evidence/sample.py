"""What is known of a sample as a whole, once triage has seen all its reads."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import msgspec
import numpy as np

from gustafpy.evidence.lengths import FragmentLengths
from gustafpy.model import Event, ListedRepeat, Region
from gustafpy.runtime.jit import Floats, Ints
from gustafpy.settings import TECHNOLOGIES, Technology

MIN_PAIRS = 30  # fewer say too little of a library's fragment lengths
DEFAULT_REACH = 1500  # covers every ordinary paired-end library
ASSEMBLY_DEPTH = 4  # accurate sequences without qualities that lie deeper than this are reads, not contigs
USUAL_SUPPORT = 3  # fragments
SHALLOW = 14  # below this depth, a heterozygous junction too often has only two supporting fragments
CHIMERA_SPOT = 4  # bases within which chimeras that break at one hotspot look alike
CHIMERA_REACH = 300  # bases around a place in which a chimeric join can pass for its own
CHIMERA_RISK = 1e-6  # at each place; a genome has millions
SMALL_VARIANTS = 20.0  # nats: about three SNPs, or a SNP and an indel
_PRIOR_BASES = 2000  # how much weight the rate over all read positions has at each one


def beyond_chance(expected: float, risk: float = CHIMERA_RISK) -> int:
    """The smallest count that a Poisson variable of this mean reaches only with about this risk."""
    count = math.ceil(expected) + 1
    while expected and count * math.log(expected) - expected - math.lgamma(count + 1) > math.log(risk):
        count += 1
    return count


@dataclass
class Library:
    name: str
    outward: bool = False
    reach: int = DEFAULT_REACH  # mates further apart are discordant
    counts: list[int] = field(default_factory=list)  # of fragments, by length

    @cached_property
    def lengths(self) -> FragmentLengths | None:
        return FragmentLengths(np.array(self.counts)) if sum(self.counts) >= MIN_PAIRS else None


@dataclass
class Sample:
    name: str
    preset: str
    min_size: int  # triage passed over indels well below this
    amplicon: bool = False
    region: Region | None = None  # if only the reads there were taken
    libraries: list[Library] = field(default_factory=list)
    reads: int = 0
    placed: int = 0  # reads; for an assembly, bases
    bases: int = 0
    errors: list[list[int]] = field(default_factory=lambda: [[], [], []])  # bases, mismatches, indels by read position
    depth: float = 0.0  # as the typical read sees it, so that a panel's or an exome's is that of its targets
    chimera_rate: float = 0.0  # reads that break off where no other does, for each base read
    artefacts: dict[str, float] = field(default_factory=dict)  # the share of pairs that have each shape, if known
    repeats: list[ListedRepeat] = field(default_factory=list)  # at which the bases of all reads were kept
    in_repeat_pairs: dict[str, int] = field(default_factory=dict)  # by unit: pairs of two in-repeat reads
    anchored_reads: dict[str, int] = field(default_factory=dict)  # and in-repeat reads whose mates have a place

    @property
    def technology(self) -> Technology:
        return TECHNOLOGIES[self.preset]

    @property
    def is_assembly(self) -> bool:
        return self.technology.assembled and self.depth <= ASSEMBLY_DEPTH

    @property
    def read_length(self) -> int:
        return self.bases // max(self.reads, 1)

    @cached_property
    def fragment_length(self) -> int:
        """Typical, over all libraries; a read's length if there are no pairs."""
        paired = [(lengths.median, sum(lib.counts)) for lib in self.libraries if (lengths := lib.lengths)]
        return sum(median * n for median, n in paired) // sum(n for _, n in paired) if paired else self.read_length

    @cached_property
    def longest_fragment(self) -> int:
        return max([self.read_length, *(lengths.longest for lib in self.libraries if (lengths := lib.lengths))])

    @property
    def longest_read(self) -> int:
        """Of short reads."""
        return max(len(self.errors[0]), self.read_length)

    @cached_property
    def length_densities(self) -> Floats:
        """By library and fragment length, relative to the commonest; flat for a library whose lengths are unknown."""
        lengths = np.arange(max((library.reach for library in self.libraries), default=0) + 1)
        densities = np.ones((len(self.libraries), len(lengths)))
        for row, known in zip(densities, (library.lengths for library in self.libraries), strict=True):
            row[:] = known.density(lengths) / known.probabilities.max() if known else 1.0
        return densities

    @cached_property
    def error_rates(self) -> Floats:
        """Mismatches and indels for each base, by position in the read; the last column holds for all later ones."""
        if not any(self.errors[0]):
            return np.full((2, 1), self.technology.error_rate / 4)
        bases, *errors = np.array(self.errors, np.float64)
        overall = (np.sum(errors, axis=1, keepdims=True) + np.array([[2.0], [0.5]])) / (bases.sum() + _PRIOR_BASES)
        return (errors + overall * _PRIOR_BASES) / (bases + _PRIOR_BASES)

    def tolerance(self, lengths: Ints) -> Floats:
        """The most that errors and small variants should cost, in nats, for reads of these lengths."""
        rate = (
            self.technology.error_rate if self.technology.long else max(3 * self.error_rates.mean(axis=1).sum(), 0.005)
        )
        return SMALL_VARIANTS + lengths * rate * math.log(3 / rate)

    def needed_support(self) -> int:
        """Fragments that a junction needs: a floor by depth, or more than chimeras would pile up at one break."""
        if self.is_assembly:
            return 1
        return max(2 if self.depth < SHALLOW else USUAL_SUPPORT, self._beyond_chimeras)

    @property
    def is_chimeric(self) -> bool:
        """Whether chimeras of short reads are so many that a junction needs more than the usual support."""
        return not self.technology.long and self._beyond_chimeras > USUAL_SUPPORT

    def usual_pairs(self, shape: str) -> float:
        """How many pairs of an artefact's shape start within a fragment's reach of any place."""
        return self.artefacts.get(shape, 0.0) * self.depth * self.longest_fragment / max(self.fragment_bases, 1)

    @property
    def _beyond_chimeras(self) -> int:
        return beyond_chance(self.chimera_rate * self.depth * CHIMERA_SPOT)

    @property
    def fragment_bases(self) -> int:
        """That are read of a typical fragment."""
        return self.read_length * (2 if self.fragment_length > self.read_length else 1)

    @property
    def chimera_share(self) -> float:
        """Of the fragments over one place. A long read's chimeric joins are mostly far from it."""
        return self.chimera_rate * min(self.fragment_bases, CHIMERA_REACH)

    def covers(self, event: Event) -> bool:
        """Whether the reads at all of an event's breakpoints were taken."""
        ends = (end for junction in event.junctions for end in junction.breakends)
        return self.region is None or all(
            end.contig == self.region.contig and self.region.start <= end.pos <= self.region.end for end in ends
        )

    def to_facts(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_facts(cls, facts: dict[str, Any]) -> Sample:
        libraries = [Library(**library) for library in facts["libraries"]]
        repeats, region = msgspec.convert(facts.get("repeats", []), list[ListedRepeat]), facts["region"]
        return cls(**{**facts, "libraries": libraries, "region": region and Region(*region), "repeats": repeats})
