"""The files of a simulated sample: its reads, its haplotypes and its truth."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from numpy.random import Generator

from gustafpy import model
from gustafpy.genome import Genome
from gustafpy.model import Call, Genotype
from gustafpy.runtime.output import atomic_path, write_lines
from gustafpy.simulate.artefacts import TIDY, Artefacts
from gustafpy.simulate.donor import Donor, Phase, apply_events
from gustafpy.simulate.pairs import PairedRun
from gustafpy.simulate.reads import Haplotype, Library, write_reads
from gustafpy.simulate.tumour import TUMOUR_IN_NORMAL, Patient
from gustafpy.vcf.header import header_lines
from gustafpy.vcf.outputs import write_calls

SAMPLE, TUMOUR, NORMAL = "donor", "tumour", "normal"
PHASE_SET = 1  # all variants of a contig are phased with each other
LINE_WIDTH = 80


def write_dataset(
    folder: Path,
    genome: Genome,
    donor: Donor,
    library: Library,
    rng: Generator,
    with_reference: bool = True,
    artefacts: Artefacts = TIDY,
) -> int:
    """Returns the number of fragments. The truth is written last."""
    folder.mkdir(exist_ok=True)
    fragments = write_library(read_files(folder, library), genome, donor, library, artefacts, rng)
    _write_haplotypes(folder / "donor.fa", genome, donor)
    _describe(folder, genome, donor, with_reference)
    return fragments


def stream_dataset(
    folder: Path,
    genome: Genome,
    donor: Donor,
    library: Library,
    rng: Generator,
    with_reference: bool = True,
    artefacts: Artefacts = TIDY,
) -> int:
    """The reads go to standard output, interleaved. The files come first, since the reader may need the reference."""
    folder.mkdir(exist_ok=True)
    _describe(folder, genome, donor, with_reference)
    if not library.paired or library.outward:
        return write_reads(_without_gaps(donor.haplotypes(genome)), library, rng, "-")
    run = PairedRun(genome, donor, library, artefacts, rng)
    sys.stdout.buffer.writelines(block.data for block in run.blocks())
    sys.stdout.buffer.flush()
    return run.pairs


def write_patient(
    folder: Path,
    genome: Genome,
    patient: Patient,
    purity: float,
    library: Library,
    normal_depth: float,
    rng: Generator,
    with_reference: bool = True,
    artefacts: Artefacts = TIDY,
) -> int:
    """A tumour and its normal, with a sheet that names them. truth.vcf has the somatic events alone."""
    folder.mkdir(exist_ok=True)
    samples = (TUMOUR, library.depth, purity), (NORMAL, normal_depth, purity * TUMOUR_IN_NORMAL)
    fragments, sheet = 0, ["sample\treads\tmates" if library.paired else "sample\treads"]
    for name, depth, share in samples:
        paths, own = read_files(folder, library, f"{name}."), replace(library, depth=depth)
        fragments += write_library(paths, genome, patient.cells, own, artefacts, rng, patient.shares(share))
        sheet.append("\t".join([name, *(path.name for path in paths)]))
    write_lines(folder / "samples.tsv", sheet)
    _describe(folder, genome, patient.germline, with_reference, "germline.vcf")
    write_truth(folder / "truth.vcf", genome, {TUMOUR: patient.somatic})
    return fragments


def read_files(folder: Path, library: Library, prefix: str = "") -> list[Path]:
    return [folder / f"{prefix}{name}" for name in (("r1.fq", "r2.fq") if library.paired else ("reads.fq",))]


def write_library(
    paths: Sequence[Path],
    genome: Genome,
    donor: Donor,
    library: Library,
    artefacts: Artefacts,
    rng: Generator,
    shares: Sequence[float] | None = None,
) -> int:
    """A file for each mate. Returns the number of fragments."""
    with ExitStack() as stack:
        temporary = [stack.enter_context(atomic_path(path)) for path in paths]
        if artefacts == TIDY:
            return write_reads(_without_gaps(donor.haplotypes(genome)), library, rng, *temporary, shares=shares)
        run = PairedRun(genome, donor, library, artefacts, rng, shares)
        files = [stack.enter_context(path.open("wb")) for path in temporary]
        for block in run.blocks():
            for mate, file in enumerate(files):
                file.write(block[:, mate].tobytes())
        return run.pairs


def _without_gaps(haplotypes: Iterable[Haplotype]) -> list[Haplotype]:
    """Each stretch between runs of N becomes a contig, so that no read has any."""
    stretches = ([part for bases in each.values() for part in re.findall("[^N]+", bases)] for each in haplotypes)
    return [{str(number): bases for number, bases in enumerate(parts)} for parts in stretches]


def _describe(folder: Path, genome: Genome, donor: Donor, with_reference: bool, truth: str = "truth.vcf") -> None:
    if with_reference:
        write_fasta(folder / "ref.fa", apply_events(genome, []).items())
    write_lines(folder / "small.vcf", _small_lines(genome, donor))
    write_truth(folder / truth, genome, {SAMPLE: donor})


def _write_haplotypes(path: Path, genome: Genome, donor: Donor) -> None:
    def contigs() -> Iterator[tuple[str, str]]:
        for index in range(donor.ploidy):
            suffix = f"_{index + 1}" if donor.ploidy > 1 else ""
            yield from ((name + suffix, bases) for name, bases in apply_events(genome, *donor.carried(index)).items())

    write_fasta(path, contigs())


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
        genotypes = {name: _genotype(donor.events.get(event, ()), donor.ploidy) for name, donor in donors.items()}
        calls.append(Call(f"true{number}", event, genotypes=genotypes))
    write_calls(path, calls, genome, list(donors))


def _genotype(phase: Phase, ploidy: int) -> Genotype:
    heterozygous = ploidy == 2 and sum(phase) == 1
    return Genotype(sum(phase), ploidy, phase=model.Phase(PHASE_SET, phase.index(True)) if heterozygous else None)


def _small_lines(genome: Genome, donor: Donor) -> Iterator[str]:
    yield from header_lines(genome, [SAMPLE], "", ())
    for (contig, start, end, bases), phase in donor.small.items():
        padding = "" if len(bases) == end - start else genome.fetch(contig, start - 1, start)
        after = genome.fetch(contig, end, end + 1) if not start and len(bases) != end else ""  # VCF's rule at POS 1
        alleles = f"{padding}{genome.fetch(contig, start, end)}{after}\t{padding}{bases}{after}"
        genotype = "|".join(str(int(carried)) for carried in phase)
        yield f"{contig}\t{start + 1 - len(padding)}\t.\t{alleles}\t.\tPASS\t.\tGT:PS\t{genotype}:{PHASE_SET}"
