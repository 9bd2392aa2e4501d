"""What a user can set, and how read technologies differ."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from pathlib import Path

from gustafpy.errors import InputError
from gustafpy.runtime.limits import cpu_quota

SMALLEST_SIZE = 10  # below this, small-variant callers do better
DIPLOID = 2
LEAST_PURITY = 0.05  # below this, a copy more or less is lost in the noise of depth
MOST_THREADS = 8  # by default; with more, reading one file becomes the limit


def default_threads() -> int:
    """The cores that this process may use, as a cluster's scheduler or a container's quota sets them."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, cpu_quota() or cores, MOST_THREADS)


@dataclass(frozen=True, slots=True)
class GraphCosts:
    """The knobs of the split-read graph. Costs are in edits."""

    min_length: int = 14  # of a local alignment; a shorter one turns up by chance within a few kilobases
    max_gap: int | None = None  # read bases between two adjacent alignments; None admits an insertion of any size
    max_end: int | None = None  # read bases left over at either end
    unaligned_base: float = 0.2  # a base that is aligned nowhere is 2 bits of surprise, and an edit about 10
    distance: float = 0.1  # for each doubling of a jump: one bit says where it lands
    indel_penalty: float = 1.5
    inversion_penalty: float = 1.7
    duplication_penalty: float = 1.6
    translocation_penalty: float = 1.7
    mate_bonus: float = 3.0  # for joining mates as the library would


@dataclass(frozen=True, slots=True)
class Technology:
    name: str
    mapper_preset: str  # minimap2's, for reads too long for the k-mer placer
    error_rate: float  # the highest that is usual
    longest_error: int = 10  # a longer gap between two reads is a difference between alleles
    seed_length: int = 15  # for aligning two reads, which have twice the errors of one
    long: bool = True
    assembled: bool = False  # one sequence is then support enough


TECHNOLOGIES = {
    technology.name: technology
    for technology in (
        Technology("short", "map-hifi", 0.01, long=False),
        Technology("hifi", "map-hifi", 0.02),
        Technology("noisy", "map-ont", 0.15, longest_error=22, seed_length=11),
        Technology("contigs", "asm20", 0.01, assembled=True),
    )
}


@dataclass(frozen=True, slots=True)
class Settings:
    threads: int = 1
    min_size: int = 30
    min_support: int | None = None  # None: from depth and the rate of chimeras
    given_ploidy: int | None = None  # None: diploid, but for the sex chromosomes
    ploidy_bed: Path | None = None
    preset: str | None = None  # a key of TECHNOLOGIES; None: from the reads
    amplicon: bool = False
    normal: str | None = None  # the name of the sample against which all others are tumours
    purity: float | None = None  # of every tumour; None: fitted
    region: str | None = None
    exclude: Path | None = None
    known: Path | None = None
    repeats: Path | None = None
    targets: Path | None = None
    panel: Path | None = None
    alignments: Path | None = None
    tmp_dir: Path | None = None
    costs: GraphCosts = field(default_factory=GraphCosts)

    def __post_init__(self) -> None:
        floors = {"threads": 1, "min_size": SMALLEST_SIZE, "min_support": 1, "given_ploidy": 1}
        for name, floor in floors.items():
            if (value := getattr(self, name)) is not None and value < floor:
                raise InputError(f"{name.removeprefix('given_')} is {value}. Give {floor} or more.")
        if self.given_ploidy and self.ploidy_bed:
            raise InputError.at(self.ploidy_bed, None, "--ploidy holds everywhere", "Drop --ploidy or --ploidy-bed")
        if self.purity is not None and not LEAST_PURITY <= self.purity <= 1:
            raise InputError(f"purity is {self.purity}. Give the share of tumour cells, from {LEAST_PURITY} to 1.")
        if self.preset is not None and self.preset not in TECHNOLOGIES:
            raise InputError(f"there is no preset {self.preset!r}. Give one of {', '.join(TECHNOLOGIES)}.")

    @property
    def ploidy(self) -> int:
        """That at which fragments are weighed."""
        return self.given_ploidy or DIPLOID
