"""A donor of any ploidy, and the files that describe it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from numpy.random import Generator

from gustafpy.errors import InputError
from gustafpy.genome import Genome
from gustafpy.model import Call, Event, Genotype
from gustafpy.runtime.output import atomic_path, write_lines
from gustafpy.simulate.donor import Edit, apply_events
from gustafpy.simulate.plant import TWO_CONTIG_SHAPES, Shape
from gustafpy.simulate.reads import Library, write_reads
from gustafpy.vcf.header import header_lines
from gustafpy.vcf.outputs import write_calls

SAMPLE = "donor"
ON_ALL = 1 / 3  # share of variants on every haplotype: about that of homozygous ones in a person
LINE_WIDTH = 80

Phase = tuple[bool, ...]  # whether each haplotype carries a variant


@dataclass(frozen=True, slots=True)
class Donor:
    ploidy: int
    events: Mapping[Event, Phase]
    small: Mapping[Edit, Phase]

    def haplotypes(self, genome: Genome) -> list[dict[str, str]]:
        return [
            apply_events(
                genome,
                (event for event, phase in self.events.items() if phase[index]),
                (edit for edit, phase in self.small.items() if phase[index]),
            )
            for index in range(self.ploidy)
        ]


def make_donor(rng: Generator, events: Iterable[Event], small: Iterable[Edit], ploidy: int) -> Donor:
    def phase() -> Phase:
        copies = ploidy if ploidy == 1 or rng.random() < ON_ALL else rng.integers(1, ploidy)
        return tuple((rng.permutation(ploidy) < copies).tolist())

    return Donor(ploidy, {event: phase() for event in events}, {edit: phase() for edit in small})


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


def write_dataset(
    folder: Path, genome: Genome, donor: Donor, library: Library, rng: Generator, with_reference: bool = True
) -> int:
    """Returns the number of fragments. The truth is written last."""
    folder.mkdir(exist_ok=True)
    haplotypes = donor.haplotypes(genome)
    with ExitStack() as stack:
        names = ("r1.fq", "r2.fq") if library.paired else ("reads.fq",)
        fragments = write_reads(
            haplotypes, library, rng, *(stack.enter_context(atomic_path(folder / n)) for n in names)
        )
    if with_reference:
        write_fasta(folder / "ref.fa", apply_events(genome, []).items())
    suffixes = [f"_{index + 1}" for index in range(donor.ploidy)] if donor.ploidy > 1 else [""]
    pairs = zip(suffixes, haplotypes, strict=True)
    write_fasta(folder / "donor.fa", ((name + end, bases) for end, each in pairs for name, bases in each.items()))
    write_lines(folder / "small.vcf", _small_lines(genome, donor))
    write_truth(folder / "truth.vcf", genome, {SAMPLE: donor})
    return fragments


def write_fasta(path: Path, contigs: Iterable[tuple[str, str]]) -> None:
    def lines() -> Iterator[str]:
        for name, bases in contigs:
            yield f">{name}"
            yield from (bases[start : start + LINE_WIDTH] for start in range(0, len(bases), LINE_WIDTH))

    write_lines(path, lines())


def write_truth(path: Path, genome: Genome, donors: Mapping[str, Donor]) -> None:
    """Every event of any of the donors, with each one's genotype."""
    calls = []
    for number, event in enumerate(dict.fromkeys(event for donor in donors.values() for event in donor.events), 1):
        genotypes = {name: Genotype(sum(donor.events.get(event, ())), donor.ploidy) for name, donor in donors.items()}
        calls.append(Call(f"true{number}", event, genotypes=genotypes))
    write_calls(path, calls, genome, list(donors))


def _small_lines(genome: Genome, donor: Donor) -> Iterator[str]:
    yield from header_lines(genome, [SAMPLE], "", ())
    for (contig, start, end, bases), phase in donor.small.items():
        padding = "" if len(bases) == end - start else genome.fetch(contig, start - 1, start)
        alleles = f"{padding}{genome.fetch(contig, start, end)}\t{padding}{bases}"
        genotype = "|".join(str(int(carried)) for carried in phase)
        yield f"{contig}\t{start + 1 - len(padding)}\t.\t{alleles}\t.\tPASS\t.\tGT\t{genotype}"
