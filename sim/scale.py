"""`make scale`: time, memory and temporary disk for a whole genome, whose reads come through a pipe."""

from __future__ import annotations

import os
import select
import subprocess
from collections.abc import Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import click
import numpy as np
from numpy.random import Generator

from gustafpy.compare.output import aligned
from gustafpy.compare.tally import ALL, Tally
from gustafpy.dna import N, decode
from gustafpy.errors import InputError
from gustafpy.genome import Genome
from gustafpy.genome.fasta import read_reference
from gustafpy.genome.reference import Reference
from gustafpy.runtime.jit import Bytes
from gustafpy.simulate import Shape
from gustafpy.simulate.dataset import write_fasta
from gustafpy.simulate.genomes import random_contig, repeat_families
from gustafpy.simulate.plant import TWO_CONTIG_SHAPES
from sim import cohort, common
from sim.measure import GUSTAFPY, Command, FailedError, Usage, run
from sim.peaks import Peaks, watched

CHROMOSOMES = 24  # from 8% of the genome down to under 2%, as in a human one
SCAFFOLDS, SCAFFOLD_SHARE = 500, 0.01
PIECES, PIECE_LENGTHS = 2000, (300, 20_000)  # of a given FASTA file, to serve as families of repeats
BASES_PER_EVENT = 150_000  # as in a person
SIZES = (50, 4000)  # most are longer than a fragment, so that an insertion needs the pairs that are placed nowhere
INDEX = "ref.gustafpy"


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


def planting(genome: Genome, repeat_changes: int, seed: int) -> list[str]:
    """Options of `gustafpy simulate`: every shape alike, but for one exchange of arms."""
    shapes = [shape for shape in Shape if len(genome.names) > 1 or shape not in TWO_CONTIG_SHAPES]
    count = max(genome.known_bases // BASES_PER_EVENT // len(shapes), 1)
    counts = ",".join(f"{shape}={1 if shape is Shape.EXCHANGE else count}" for shape in shapes)
    options = f"--shapes {counts} --min-size {SIZES[0]} --max-size {SIZES[1]} --repeat-changes {repeat_changes}"
    return [*options.split(), *common.SHORT_READS.split(), f"--seed={seed}"]


class Trial(NamedTuple):
    usage: Usage
    peaks: Peaks
    simulator_seconds: float  # of CPU time
    tally: Tally

    def figures(self) -> dict[str, float | int]:
        stages = {f"{stage} s": seconds for stage, seconds in self.usage.stage_seconds.items()}
        return stages | {
            "wall s": self.usage.seconds,
            "CPU s": self.usage.cpu_seconds,
            "peak MB, largest process": round(self.usage.peak_mb),
            "peak MB, all processes": round(self.peaks.memory_mb),
            "temporary disk MB": round(self.peaks.disk_mb),
            "events planted": self.tally.tp + self.tally.truth.false,
            "events found": self.tally.tp,
            "false calls": self.tally.calls.false,
            "simulator's CPU s": self.simulator_seconds,
        }


def trial(out: Path, genome: Genome, simulation: Command, depth: float, threads: int) -> Trial:
    """The clock starts when the first reads are in the pipe, so the making of the donor is not in it."""
    simulate = [str(word) for word in (*GUSTAFPY, "simulate", "-o", out, *simulation, "--depth", depth, "--stream")]
    calls = out / f"{depth:g}x.vcf"
    with subprocess.Popen(simulate, stdout=subprocess.PIPE) as simulator, TemporaryDirectory(dir=out) as scratch:
        assert simulator.stdout
        select.select([simulator.stdout], [], [])
        call: Command = [*GUSTAFPY, "call", "-", "--ref", INDEX, "--tmp-dir", scratch, "-t", threads, "-o", calls]
        with watched(Path(scratch), ignored=simulator.pid) as peaks:
            usage = run(call, out, stdin=simulator.stdout)
        _, status, spent = os.wait4(simulator.pid, 0)
    if status:
        raise FailedError(f"`{' '.join(simulate)}` failed")
    (out / f"{depth:g}x.log").write_text(usage.log)
    tally = common.score(genome, calls, out / "truth.vcf").table()[ALL, ALL]
    return Trial(usage, peaks, spent.ru_utime + spent.ru_stime, tally)


def table(trials: Mapping[float, Trial]) -> str:
    """A column for each depth, and the last over the first."""
    columns = [each.figures() for each in trials.values()]
    rows: list[list[object]] = [["", *(f"{depth:g}x" for depth in trials), "ratio"]]
    for name in columns[-1]:
        values = [column.get(name, 0) for column in columns]
        cells = (f"{value:,.1f}" if isinstance(value, float) else f"{value:,}" for value in values)
        rows.append([name, *cells, f"{values[-1] / values[0]:.1f}" if values[0] and len(values) > 1 else None])
    return aligned(rows)


@click.command()
@click.option("--genome", "fasta", type=common.FILE, help="A FASTA file to sequence whole.  [default: build one]")
@click.option("--size", type=click.FloatRange(1), default=3100, show_default=True, help="Of one that is built, in Mb.")
@click.option("--ref", type=common.FILE, help="A FASTA file whose pieces are its repeats.  [default: random families]")
@click.option(
    "--depth",
    "depths",
    type=click.FloatRange(0, min_open=True),
    multiple=True,
    default=(3, 30),
    show_default=True,
    help="May be repeated.",
)
@click.option("--repeat-changes", type=click.IntRange(0), default=0, help="Tandem repeats of --genome to change.")
@click.option("--untidy/--clean", default=True, show_default=True, help="The library.")
@click.option("--cohort", "samples", type=click.IntRange(3), help="Instead, run so many small samples as a workflow.")
@common.folder_option("scale")
@common.seed_option
@common.threads_option
def scale(
    fasta: Path | None,
    size: float,
    ref: Path | None,
    depths: tuple[float, ...],
    repeat_changes: int,
    untidy: bool,
    samples: int | None,
    out: Path,
    seed: int,
    threads: int,
) -> None:
    """Plant events in a whole genome, and call them from a stream of its reads at each depth.

    The simulator runs beside the caller, so leave it a core if wall time matters. Its CPU time is given apart.
    """
    out.mkdir(parents=True, exist_ok=True)
    if samples:
        (out / "cohort.txt").write_text(text := cohort.report(out, samples, seed, threads))
        click.echo(text, nl=False)
        return
    if fasta is None:
        click.echo("building the reference ...", err=True)
        write_fasta(fasta := out / "ref.fa", contigs(np.random.default_rng([seed, 4]), int(size * 1e6), ref))
    indexing = run([*GUSTAFPY, "index", fasta, "-t", threads, "-o", INDEX], out)
    genome = Reference.open(out / INDEX).genome
    simulation = [f"--ref={fasta}", *planting(genome, repeat_changes, seed), *["--untidy"] * untidy]
    heading = (
        f"{genome.known_bases:,} bases in {len(genome.names)} contigs; {'untidy' if untidy else 'clean'} pairs of "
        f"150 bp; {threads} threads. The index took {indexing.seconds:.1f} s and {indexing.peak_mb:,.0f} MB, once."
    )
    trials = {}
    for depth in sorted(set(depths)):
        click.echo(f"calling {depth:g}x ...", err=True)
        trials[depth] = trial(out, genome, simulation, depth, threads)
        (out / "scale.txt").write_text(f"{heading}\n\n{table(trials)}\n\n{common.SIMULATED}\n")
    click.echo((out / "scale.txt").read_text(), nl=False)


if __name__ == "__main__":
    common.main(scale)
