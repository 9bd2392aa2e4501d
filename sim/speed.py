"""`make speed`: gustafpy beside each installed mapper and caller, in turns, so that all meet the same machine."""

from __future__ import annotations

import shutil
from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import click
import pysam

from gustafpy.compare.output import aligned
from gustafpy.errors import InputError
from gustafpy.genome.fasta import read_reference
from gustafpy.simulate import Shape, apply_events
from gustafpy.simulate.dataset import write_fasta
from gustafpy.simulate.plant import TWO_CONTIG_SHAPES
from sim import common, peers
from sim.alignments import align_pairs
from sim.measure import GUSTAFPY, Usage, run

INPUTS = ("ref.fa", "r1.fq", "r2.fq")
BWA_INDEX = tuple(f"ref.fa.{suffix}" for suffix in ("amb", "ann", "bwt", "pac", "sa"))
BASES_PER_EVENT = 50_000  # a few times denser than in a person
LIBRARIES = {"clean": [], "untidy": ["--untidy"]}
FASTQ, BAM = "FASTQ", "BAM"
US = "gustafpy"

Job = tuple[str, str, int]  # input, program, threads


def planting(ref: Path | None, length: int, seed: int, fasta: Path) -> list[str | Path]:
    """Write the reference to use to `fasta`. Returns the options with which `gustafpy simulate` plants events."""
    write_fasta(fasta, apply_events(common.stretch(ref, length, seed), []).items())
    return [f"--events={max(length // BASES_PER_EVENT // (len(Shape) - len(TWO_CONTIG_SHAPES)), 1)}", f"--seed={seed}"]


def link(data: Path, folder: Path) -> None:
    """The user's folder is only read: indexes that it lacks are made beside the links."""
    folder.mkdir()
    for name in INPUTS:
        if not (data / name).is_file():
            raise InputError.at(data, None, f"there is no {name}", f"Give a folder with {', '.join(INPUTS)}")
    for name in (*INPUTS, *BWA_INDEX, "reads.bam", "reads.bam.bai"):
        if (data / name).exists():
            (folder / name).symlink_to((data / name).resolve())
    pysam.faidx(str(folder / "ref.fa"))
    if (folder / "reads.bam").exists() and not (folder / "reads.bam.bai").exists():
        pysam.index(str(folder / "reads.bam"))


def jobs(folder: Path, threads: int, skip: Collection[str]) -> dict[Job, Callable[[], Usage]]:
    """Each input is named after the folder."""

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
    chosen = {
        (f"{folder.name} {source}", program, count): start
        for (source, program, count), start in every.items()
        if source == FASTQ or (folder / "reads.bam").exists()
        if program == US or (shutil.which(name := program.split()[0]) and name not in skip)
    }
    if any(program == "bwa mem" for _, program, _ in chosen) and not (folder / BWA_INDEX[0]).exists():
        run(["bwa", "index", "ref.fa"], folder)
    return chosen


def report(usages: dict[Job, list[Usage]], threads: int) -> str:
    """The last two columns are gustafpy's time over that of each row, from the same input."""
    seconds = {job: median(usage.seconds for usage in turns) for job, turns in usages.items()}
    cpu = {job: median(usage.cpu_seconds for usage in turns) for job, turns in usages.items()}
    rows: list[list[object]] = [
        ["from", "program", "threads", "seconds", "range", "CPU s", "peak MB", "ours/theirs", "in CPU time"]
    ]
    stages = []
    for job, turns in usages.items():
        ordered, ours = sorted(turns), (job[0], US, threads)
        times = f"{seconds[job]:.1f}", f"{ordered[0].seconds:.1f}-{ordered[-1].seconds:.1f}", f"{cpu[job]:.1f}"
        ratios = (None, None) if job == ours else (seconds[ours] / seconds[job], cpu[ours] / cpu[job])
        rows.append([*job, *times, round(max(usage.peak_mb for usage in turns)), *ratios])
        if job[1] == US:
            stages.append(f"From {job[0]}, threads {job[2]}: {ordered[len(ordered) // 2].stages}")
    return "\n".join([aligned(rows, labels=2), "", *stages])


@click.command()
@click.option(
    "--data",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help=f"A folder with {', '.join(INPUTS)}, and perhaps reads.bam.  [default: simulate a clean and an untidy one]",
)
@common.ref_option
@common.variants_option
@common.sample_option
@common.regions_option
@click.option("--length", type=click.IntRange(50_000), default=10_000_000, show_default=True, help="Bases to plant in.")
@click.option("--turns", type=click.IntRange(1), default=3, show_default=True, help="Runs of each program.")
@click.option("--skip", multiple=True, metavar="PROGRAM", help="Leave out a peer, such as bwa; may be repeated.")
@common.folder_option("speed")
@common.seed_option
@common.threads_option
def speed(
    data: Path | None,
    ref: Path | None,
    variants: Path | None,
    sample: str | None,
    regions: Path | None,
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
        fasta, folders = Path(name, "ref.fa"), [Path(name, library) for library in (["given"] if data else LIBRARIES)]
        if data:
            link(data, folders[0])
        else:
            if variants:
                donor = common.person_options(ref, variants, sample, regions, seed, fasta)
            else:
                donor = planting(ref, length, seed, fasta)
            for folder in folders:
                common.simulate(folder, fasta, [*donor, *common.SHORT_READS.split(), *LIBRARIES[folder.name]])
                align_pairs(folder, read_reference(fasta), threads)
        chosen = {job: start for folder in folders for job, start in jobs(folder, threads, skip).items()}
        for job, start in chosen.items():
            if job[1:] == (US, threads):
                start()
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
