"""A tiny reference, reads from donors that a test spells out, and the stages run on them."""

import random
from collections.abc import Iterable, Sequence
from itertools import count
from pathlib import Path

import numpy as np

from gustafpy.dna import revcomp
from gustafpy.evidence.file import Evidence
from gustafpy.genome import Genome
from gustafpy.genome.reference import Reference
from gustafpy.model import Call, Event
from gustafpy.pipeline.run import Run
from gustafpy.reads.inputs import Input
from gustafpy.runtime.progress import Progress
from gustafpy.settings import Settings
from gustafpy.simulate import Library, simulate_reads
from gustafpy.triage.extract import extract
from tests.samples import dna

Donor = str | dict[str, str]  # a haplotype: one contig's bases, or several contigs
Fragment = Sequence[str]  # one read, or two mates

PAIRS = Library(error_rate=0)
SINGLES = Library(paired=False, error_rate=0)
HIFI = Library.long(3000, depth=16)
NOISY = Library.long(3000, depth=20, error_rate=0.08)


def _settings(ploidy: int | None = None, **others) -> Settings:
    """With the keywords of `gustafpy.call`."""
    return Settings(given_ploidy=ploidy, **others)


class Lab:
    """Contigs are named by keyword: `Lab(tmp_path, chr1=bases)`."""

    def __init__(self, folder: Path, genome: Genome | None = None, **contigs: str) -> None:
        self.folder, self.genome = folder, genome or Genome.from_sequences(contigs.items())
        self.reference = Reference(folder / "ref.fa", self.genome)
        self._numbers = count()

    def triage(self, fragments: Iterable[Fragment], name: str = "sample", fasta: bool = False, **settings) -> Evidence:
        stem, fragments = self.folder / f"{name}{next(self._numbers)}", list(fragments)
        paths = [stem.with_suffix(f".{mate}") for mate in range(len(fragments[0]))]
        for path, reads in zip(paths, zip(*fragments, strict=True), strict=True):
            records = (
                f">r{n}\n{read}\n" if fasta else f"@r{n}\n{read}\n+\n{'I' * len(read)}\n"
                for n, read in enumerate(reads)
            )
            path.write_text("".join(records))
        return extract(name, [Input(*paths)], self.reference, _settings(**settings), stem, Progress())

    def sequence(self, *donors: Donor, library: Library = PAIRS, seed: int = 0, **options) -> Evidence:
        return self.triage(reads_of(*donors, library=library, seed=seed), **options)

    def run(self, *evidence: Evidence, pedigree=None, **settings) -> Run:
        return Run(self.reference, list(evidence), _settings(**settings), pedigree or {}, Progress())

    def call(self, *donors: Donor, library: Library = PAIRS, seed: int = 0, **settings) -> list[Call]:
        """From one haplotype, or from two."""
        return self.run(self.sequence(*donors, library=library, seed=seed, **settings), **settings).call()


def reads_of(*donors: Donor, library: Library = PAIRS, seed: int = 0) -> list[Fragment]:
    haplotypes = [{"": donor} if isinstance(donor, str) else donor for donor in donors]
    fragments = simulate_reads(haplotypes, library, np.random.default_rng(seed))
    return [tuple(read.bases for read in fragment) for fragment in fragments]


def mates(fragment: str, length: int = 100) -> Fragment:
    return fragment[:length], revcomp(fragment)[:length]


def passed(calls: Iterable[Call]) -> list[Event]:
    return [call.event for call in calls if call.passed]


def changed(bases: str, positions: Iterable[int]) -> str:
    """With another base at each of the positions."""
    letters = list(bases)
    for position in positions:
        letters[position] = "CGTA"["ACGT".index(letters[position])]
    return "".join(letters)


def with_errors(bases: str, rate: float, seed: object) -> str:
    """Substitutions, insertions and deletions alike."""
    rng = random.Random(str(seed))
    return "".join(
        rng.choice([changed(base, [0]), base + rng.choice("ACGT"), ""]) if rng.random() < rate else base
        for base in bases
    )


def blunt(length: int, seed: object, head: str, tail: str) -> str:
    """Random bases with set ends, so that a test decides whether its junctions have homology."""
    return head + dna(length - len(head) - len(tail), seed) + tail


def far_genome(bases: str, position: int) -> Genome:
    """The contig `far` at a linear position, after a contig of N whose untouched words take no memory."""
    small = Genome.from_sequences([("far", bases)])
    origin = int(small.starts[0])
    shift = position - origin
    words = np.zeros(shift // 32 + len(small.words), np.uint64)
    words[shift // 32 :] = small.words
    starts, lengths = np.array([origin, position]), np.array([shift - origin, len(bases)])
    return Genome(["blank", "far"], starts, lengths, words, np.append(0, small.gaps[1:] + shift))
