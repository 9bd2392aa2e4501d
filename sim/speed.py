"""`make speed`: gustafpy beside each installed mapper and caller, in turns, so that all meet the same machine."""

from __future__ import annotations

import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import click
import numpy as np
import pysam

from gustafpy.compare.output import aligned
from gustafpy.errors import InputError
from gustafpy.simulate import Library, Shape, plant, small_variants
from gustafpy.simulate.dataset import write_dataset
from gustafpy.simulate.donor import make_donor
from gustafpy.simulate.plant import TWO_CONTIG_SHAPES
from sim import common, peers
from sim.alignments import align_pairs
from sim.measure import GUSTAFPY, Usage, run

INPUTS = ("ref.fa", "r1.fq", "r2.fq", "reads.bam")
BWA_INDEX = tuple(f"ref.fa.{suffix}" for suffix in ("amb", "ann", "bwt", "pac", "sa"))
BASES_PER_EVENT = 50_000  # a few times denser than in a person
LIBRARY = Library(150, 30, fragment_mean=450, fragment_sd=80)
FASTQ, BAM = "FASTQ", "BAM"
US = "gustafpy"

Job = tuple[str, str, int]  # input, program, threads


def simulate(folder: Path, ref: Path | None, length: int, seed: int, threads: int) -> None:
    genome, rng = common.stretch(ref, length, seed), np.random.default_rng([seed, 3])
    shapes = [shape for shape in Shape if shape not in TWO_CONTIG_SHAPES]
    events = plant(genome, rng, dict.fromkeys(shapes, max(length // BASES_PER_EVENT // len(shapes), 1)))
    write_dataset(folder, genome, make_donor(rng, events, small_variants(genome, rng, avoid=events), 2), LIBRARY, rng)
    align_pairs(folder, genome, threads)


def link(data: Path, folder: Path) -> None:
    """The user's folder is only read: indexes that it lacks are made beside the links."""
    for name in INPUTS:
        if not (data / name).is_file():
            raise InputError.at(data, None, f"there is no {name}", f"Give a folder with {', '.join(INPUTS)}")
    for name in (*INPUTS, *BWA_INDEX, "reads.bam.bai"):
        if (data / name).exists():
            (folder / name).symlink_to((data / name).resolve())
    pysam.faidx(str(folder / "ref.fa"))
    if not (folder / "reads.bam.bai").exists():
        pysam.index(str(folder / "reads.bam"))
    if shutil.which("bwa") and not any((folder / name).exists() for name in BWA_INDEX):
        run(["bwa", "index", "ref.fa"], folder)


def jobs(folder: Path, threads: int) -> dict[Job, Callable[[], Usage]]:
    def call(*reads: str, threads: int) -> Usage:
        return run([*GUSTAFPY, "call", *reads, "--ref", "ref.fa", "-o", "gustafpy.vcf", "--threads", threads], folder)

    files = ["-t", str(threads), "ref.fa", "r1.fq", "r2.fq"]
    every: dict[Job, Callable[[], Usage]] = {
        (FASTQ, US, threads): partial(call, "r1.fq", "r2.fq", threads=threads),
        (FASTQ, US, 1): partial(call, "r1.fq", "r2.fq", threads=1),
        (FASTQ, "minimap2 -ax sr", threads): partial(run, ["minimap2", "-ax", "sr", *files], folder),
        (FASTQ, "bwa mem", threads): partial(run, ["bwa", "mem", *files], folder),
        (BAM, US, threads): partial(call, "reads.bam", threads=threads),
        (BAM, "delly call", threads): partial(peers.delly, folder, threads),
        (BAM, "dysgu run", threads): partial(peers.dysgu, folder, threads),
    }
    return {job: start for job, start in every.items() if job[1] == US or shutil.which(job[1].split()[0])}


def report(usages: dict[Job, list[Usage]], threads: int) -> str:
    seconds = {job: median(usage.seconds for usage in turns) for job, turns in usages.items()}
    rows: list[list[object]] = [["from", "program", "threads", "seconds", "range", "CPU s", "peak MB", "times ours"]]
    stages = []
    for job, turns in usages.items():
        ordered = sorted(turns)
        times = f"{seconds[job]:.1f}", f"{ordered[0].seconds:.1f}-{ordered[-1].seconds:.1f}"
        cpu, peak = median(usage.cpu_seconds for usage in turns), max(usage.peak_mb for usage in turns)
        rows.append([*job, *times, f"{cpu:.1f}", round(peak), f"{seconds[job] / seconds[job[0], US, threads]:.2f}"])
        if job[1] == US:
            stages.append(f"From {job[0]}, threads {job[2]}: {ordered[len(ordered) // 2].stages}")
    gain = seconds[FASTQ, US, 1] / seconds[FASTQ, US, threads]
    return "\n".join([aligned(rows, labels=2), "", *stages, f"{threads} threads are {gain:.2f} times as fast as one."])


@click.command()
@click.option(
    "--data",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help=f"A folder with {', '.join(INPUTS)}.  [default: simulate one]",
)
@common.ref_option
@click.option("--length", type=click.IntRange(50_000), default=10_000_000, show_default=True, help="Bases to simulate.")
@click.option("--turns", type=click.IntRange(1), default=3, show_default=True, help="Runs of each program.")
@click.option("--skip", multiple=True, metavar="PROGRAM", help="Leave out a peer, such as bwa; may be repeated.")
@common.folder_option("speed")
@common.seed_option
@common.threads_option
def speed(
    data: Path | None,
    ref: Path | None,
    length: int,
    turns: int,
    skip: tuple[str, ...],
    out: Path,
    seed: int,
    threads: int,
) -> None:
    """Time whole processes, and give each one's median.

    gustafpy and minimap2 build their index in the time given, and bwa does not. The mappers only map, and their output
    is thrown away. gustafpy first runs once untimed, which compiles its kernels and reads the files into memory.
    """
    out.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=out) as name:
        folder = Path(name)
        if data:
            link(data, folder)
        else:
            simulate(folder, ref, length, seed, threads)
        chosen = {
            job: start for job, start in jobs(folder, threads).items() if job[1] == US or job[1].split()[0] not in skip
        }
        for source in (FASTQ, BAM):
            chosen[source, US, threads]()
        usages: dict[Job, list[Usage]] = {job: [] for job in chosen}
        for turn in range(turns):
            click.echo(f"turn {turn + 1} of {turns} ...", err=True)
            for job, start in chosen.items():
                usages[job].append(start())
    text = report(usages, threads) + ("" if data else f"\n{common.SIMULATED}")
    (out / "speed.txt").write_text(text + "\n")
    click.echo(text)


if __name__ == "__main__":
    common.main(speed)
