"""`make scale`: time, memory and events found with a reference of human size."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

import click
import numpy as np
from numpy.random import Generator

from gustafpy.compare.output import aligned
from gustafpy.compare.tally import ALL
from gustafpy.dna import N, decode
from gustafpy.errors import InputError
from gustafpy.genome import Genome
from gustafpy.genome.fasta import read_reference
from gustafpy.model import Region
from gustafpy.runtime.jit import Bytes
from gustafpy.simulate import Shape, plant, write_reads
from gustafpy.simulate.dataset import SAMPLE, write_fasta, write_truth
from gustafpy.simulate.donor import edits_of, make_donor, spell
from gustafpy.simulate.genomes import random_contig, repeat_families
from sim import common
from sim.alignments import align_to_regions
from sim.measure import GUSTAFPY, run
from sim.speed import BAM, FASTQ, LIBRARY

CHROMOSOMES = 24  # from 8% of the genome down to under 2%, as in a human one
SCAFFOLDS, SCAFFOLD_SHARE = 500, 0.01
PIECES, PIECE_LENGTHS = 2000, (300, 20_000)  # of a given FASTA file, to serve as families of repeats
BASES_PER_EVENT = 10_000


def contig_lengths(size: int) -> list[int]:
    """The scaffolds come before the last chromosome, so that its positions are the largest of all."""
    weights = np.linspace(5, 1, CHROMOSOMES)
    chromosomes = (weights / weights.sum() * size * (1 - SCAFFOLD_SHARE)).astype(int).tolist()
    return [*chromosomes[:-1], *[int(size * SCAFFOLD_SHARE / SCAFFOLDS)] * SCAFFOLDS, chromosomes[-1]]


def families(rng: Generator, ref: Path | None) -> list[Bytes]:
    if ref is None:
        return repeat_families(rng)
    genome = read_reference(ref)
    places = zip(
        rng.integers(genome.size, size=PIECES).tolist(), rng.integers(*PIECE_LENGTHS, PIECES).tolist(), strict=True
    )
    if known := [piece for start, length in places if N not in (piece := genome.codes(start, start + length))]:
        return known
    raise InputError.at(ref, None, "it has too few known bases to take pieces from", "Give a larger genome")


def contigs(rng: Generator, size: int, ref: Path | None) -> Iterator[tuple[str, str]]:
    pieces = families(rng, ref)
    for number, length in enumerate(contig_lengths(size), 1):
        yield f"contig{number}", decode(random_contig(rng, length, pieces, common.REPEATS))


def chosen_regions(genome: Genome, count: int, length: int) -> list[Region]:
    """The ends of chromosomes, spread evenly from the last one back."""
    chromosomes = [*genome.names[: CHROMOSOMES - 1], genome.names[-1]]
    names = [chromosomes[round(index)] for index in np.linspace(CHROMOSOMES - 1, 0, count)]
    return [Region(name, max(genome.lengths[name] - length, 0), genome.lengths[name]) for name in names]


def sequence(folder: Path, genome: Genome, regions: Sequence[Region], rng: Generator) -> int:
    """Plant events in the regions, and sequence those alone. Returns the number of pairs."""
    shapes = [shape for shape in Shape if shape is not Shape.EXCHANGE]
    count = max(sum(end - start for _, start, end in regions) // BASES_PER_EVENT // len(shapes), 1)
    donor = make_donor(rng, plant(genome, rng, dict.fromkeys(shapes, count), within=regions), [], ploidy=2)
    haplotypes = []
    for index in range(donor.ploidy):
        edits = [edit for event, phase in donor.events.items() if phase[index] for edit in edits_of(genome, event)]
        haplotypes.append({region.contig: spell(genome, region, edits) for region in regions})
    write_truth(folder / "truth.vcf", genome, {SAMPLE: donor})
    pairs = write_reads(haplotypes, LIBRARY, rng, folder / "r1.fq", folder / "r2.fq")
    align_to_regions(folder, genome, regions)
    return pairs


@click.command()
@click.option("--size", type=click.FloatRange(5), default=3100, show_default=True, help="Of the reference, in Mb.")
@common.ref_option
@click.option("--regions", type=click.IntRange(2, CHROMOSOMES), default=4, show_default=True, help="To sequence.")
@click.option("--length", type=click.IntRange(50_000), default=1_000_000, show_default=True, help="Of each region.")
@common.folder_option("scale")
@common.seed_option
@common.threads_option
def scale(size: float, ref: Path | None, regions: int, length: int, out: Path, seed: int, threads: int) -> None:
    """Build a large reference with repeats, sequence a few regions of it at 30x, and call them from FASTQ and BAM.

    The repeats are diverged copies of pieces of --ref, or of random families. The BAM's reads were aligned to the
    sequenced regions only, so none of them strays to a copy elsewhere.
    """
    out.mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng([seed, 4])
    click.echo("building the reference ...", err=True)
    write_fasta(out / "ref.fa", contigs(rng, int(size * 1e6), ref))
    genome = read_reference(out / "ref.fa")
    pairs = sequence(out, genome, chosen_regions(genome, regions, length), rng)
    rows: list[list[object]] = [["from", "seconds", "CPU s", "peak MB", "events", "found", "false"]]
    stages = []
    for source, reads in ((FASTQ, ["r1.fq", "r2.fq"]), (BAM, ["reads.bam"])):
        click.echo(f"calling from {source} ...", err=True)
        output = out / f"{source.lower()}.vcf"
        usage = run([*GUSTAFPY, "call", *reads, "--ref", "ref.fa", "-o", output, "--threads", threads], out)
        tally = common.score(genome, output, out / "truth.vcf").table()[ALL, ALL]
        measures = f"{usage.seconds:.1f}", f"{usage.cpu_seconds:.1f}", round(usage.peak_mb)
        rows.append([source, *measures, tally.tp + tally.truth.false, tally.tp, tally.calls.false])
        stages.append(f"From {source}: {usage.stages}")
    heading = f"{genome.known_bases:,} bases in {len(genome.names)} contigs; {pairs:,} pairs; {threads} threads."
    text = "\n".join([heading, "", aligned(rows), "", *stages, common.SIMULATED])
    (out / "scale.txt").write_text(text + "\n")
    click.echo(text)


if __name__ == "__main__":
    common.main(scale)
