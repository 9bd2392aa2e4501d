"""Small samples whose truth is known, saved in any form, and plain views of what the caller makes of them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

import gustafpy
from gustafpy.dna import revcomp
from gustafpy.events.junctions import normalised
from gustafpy.genome import Genome
from gustafpy.model import Call, Event, Junction
from gustafpy.simulate import Library, Shape, apply_events, plant, random_genome, simulate_reads
from gustafpy.simulate.reads import Read
from tests.family import body, run
from tests.samples import fasta, saved

SHAPES = (Shape.DELETION, Shape.INSERTION, Shape.INVERSION, Shape.TANDEM, Shape.COPY_OTHER_CONTIG, Shape.MOVE)
PAIRS = Library()


class Fragment(NamedTuple):
    name: str
    reads: tuple[Read, ...]


def sequenced(haplotypes: Sequence[Mapping[str, str]], library=PAIRS, seed=0, prefix="r") -> list[Fragment]:
    reads = simulate_reads(haplotypes, library, np.random.default_rng(seed))
    return [Fragment(f"{prefix}{number}", each) for number, each in enumerate(reads)]


def perfect(bases: str) -> Read:
    return Read(bases, "I" * len(bases))


def both_ends(name: str, molecule: str, length: int = 100) -> Fragment:
    return Fragment(name, (perfect(molecule[:length]), perfect(revcomp(molecule)[:length])))


def turned(read: Read) -> Read:
    return Read(revcomp(read.bases), read.qualities[::-1])


def each_read(change, fragments: Iterable[Fragment]) -> list[Fragment]:
    return [Fragment(name, tuple(map(change, reads))) for name, reads in fragments]


def fastq(fragments: Iterable[Fragment], mates=(0, 1), header="{name}") -> str:
    """Interleaved, unless `mates` names just one."""
    return "".join(
        f"@{header.format(name=name, mate=mate + 1)}\n{read.bases}\n+\n{read.qualities}\n"
        for name, reads in fragments
        for mate, read in enumerate(reads)
        if mate in mates
    )


def mate_files(folder: Path, fragments: Sequence[Fragment], stem="r", save=lambda text: text) -> list[Path]:
    return [saved(folder / f"{stem}{mate + 1}.fq", save(fastq(fragments, [mate]))) for mate in (0, 1)]


@dataclass
class Case:
    """A reference, the copies of each event in a sample, and the sample's reads."""

    folder: Path
    genome: Genome
    truth: dict[Event, int]
    fragments: list[Fragment]

    @cached_property
    def contigs(self) -> dict[str, str]:
        return apply_events(self.genome, [])

    @cached_property
    def ref(self) -> Path:
        return saved(self.folder / "ref.fa", fasta(self.contigs))

    @cached_property
    def reads(self) -> Path:
        return saved(self.folder / "reads.fq", fastq(self.fragments))

    @cached_property
    def records(self) -> list[str]:
        return records(self.reads, "--ref", self.ref)

    @cached_property
    def calls(self) -> list[Call]:
        return self.call()

    def call(self, reads=None, **options) -> list[Call]:
        """Of these reads, or of other files or fragments."""
        if isinstance(reads, list) and isinstance(reads[0], Fragment):
            reads = saved(self.folder / "other.fq", fastq(reads))
        return gustafpy.call(reads or self.reads, **{"ref": self.ref, "threads": 1, **options})

    @property
    def expected(self) -> dict[tuple, int]:
        return {self.identity(event): copies for event, copies in self.truth.items()}

    def passed(self, calls: Iterable[Call], sample: str = "sample") -> dict[tuple, int | None]:
        """The copies of each event that passed."""
        return {self.identity(call.event): call.genotypes[sample].copies for call in calls if call.passed}

    def identity(self, event: Event) -> tuple:
        """Its kind and its junctions, to the base."""
        return event.kind.value, *sorted(_spelled(normalised(self.genome, each)) for each in event.junctions)


def make_case(folder: Path, seed=1, library=PAIRS, lengths=(11_000, 5_000), shapes=SHAPES, ploidy=2, **how) -> Case:
    """In a diploid, every third event is homozygous."""
    rng = np.random.default_rng(seed)
    genome = random_genome(rng, lengths, how.pop("repeats", 0))
    events = plant(genome, rng, dict.fromkeys(shapes, 1), **{"sizes": (60, 300), "distances": (400, 900), **how})
    truth = {event: 1 if number % 3 else ploidy for number, event in enumerate(events)}
    return case_of(folder, genome, truth, library, ploidy, seed)


def case_of(folder: Path, genome: Genome, truth: dict[Event, int], library=PAIRS, ploidy=2, seed=0) -> Case:
    haplotypes = [apply_events(genome, [event for event in truth if truth[event] > copy]) for copy in range(ploidy)]
    return Case(folder, genome, truth, sequenced(haplotypes, library, seed))


def records(*arguments: object) -> list[str]:
    """What `gustafpy call` writes below the header."""
    return body(run("call", *(() if "-t" in arguments else ("-t", 1)), *arguments).out)


def _spelled(junction: Junction) -> str:
    return " ".join([*(f"{contig}:{pos}{side.name[0]}" for contig, pos, side in junction.breakends), junction.inserted])


def outline(events: Iterable[Event]) -> list[tuple[str, str, int]]:
    return sorted((event.contig, event.start, event.kind.value) for event in events)


def assert_near(calls: Iterable[Call], truth: Iterable[Event], slack: int) -> None:
    """The calls that passed are of the true kinds, and start within `slack` of the true places."""
    found, true = outline(call.event for call in calls if call.passed), outline(truth)
    assert [(contig, kind) for contig, _, kind in found] == [(contig, kind) for contig, _, kind in true], (found, true)
    assert all(abs(one[1] - other[1]) <= slack for one, other in zip(found, true, strict=True)), (found, true)
