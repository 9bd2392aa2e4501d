"""Other callers, each run with its defaults on a folder that holds ref.fa and reads.bam."""

from __future__ import annotations

import shutil
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

import click
import pysam

from gustafpy.simulate.dataset import write_fasta
from sim.measure import FailedError, Usage, run

OUTPUTS = {"gustaf": "gustaf.vcf", "delly": "delly.bcf", "dysgu": "dysgu.vcf", "sniffles": "sniffles.vcf"}
SHORTEST_CLIP, MOST_EDITS = 5, 4  # beyond which a read counts as not mapped whole, and goes to Gustaf


def installed(names: Iterable[str]) -> list[str]:
    return [name for name in names if shutil.which(name)]


def delly(folder: Path, threads: int) -> Usage:
    command = ["delly", "call", "-g", "ref.fa", "-o", OUTPUTS["delly"], "reads.bam"]
    return run(command, folder, env={"OMP_NUM_THREADS": str(threads)})


def dysgu(folder: Path, threads: int) -> Usage:
    command = ["dysgu", "run", "--clean", "--overwrite", "--procs", str(threads), "ref.fa", "dysgu-work", "reads.bam"]
    return run(command, folder, OUTPUTS["dysgu"])


def sniffles(folder: Path, threads: int) -> Usage:
    """From 30 bp, as gustafpy: several small records may add up to an allele."""
    options = f"--all-contigs --allow-overwrite --minsvlen 30 --threads {threads} --reference ref.fa"
    return run(["sniffles", *options.split(), "--input", "reads.bam", "--vcf", OUTPUTS["sniffles"]], folder)


def gustaf(folder: Path, support: int) -> Usage:
    """With its paper's settings, on the reads that could not be mapped whole, taken singly."""
    with pysam.AlignmentFile(str(folder / "reads.bam")) as bam:
        reads = (read.get_forward_sequence() or "" for read in bam if _badly_mapped(read))
        write_fasta(folder / "leftovers.fa", ((f"read{number}", bases) for number, bases in enumerate(reads)))
    settings = f"-l 30 -e 0.03 -ith 30 -st {support} -vcf {OUTPUTS['gustaf']} -gff gustaf.gff"
    return run(["gustaf", "ref.fa", "leftovers.fa", *settings.split()], folder)


def _badly_mapped(read: pysam.AlignedSegment) -> bool:
    if read.is_secondary or read.is_supplementary:
        return False
    clipped = read.query_length - read.query_alignment_length
    return read.is_unmapped or clipped >= SHORTEST_CLIP or int(str(read.get_tag("NM"))) > MOST_EDITS


def given_calls(patterns: Mapping[str, str], name: str) -> dict[str, Path]:
    """The files of callers that the user ran, for one set."""
    outputs = {}
    for caller, pattern in patterns.items():
        if (path := Path(pattern.replace("{set}", name))).exists():
            outputs[caller] = path
        else:
            click.echo(f"warning: {caller} has no calls for {name}, since {path} is missing.", err=True)
    return outputs


def run_peers(names: Iterable[str], folder: Path, threads: int, support: int = 3) -> dict[str, Path]:
    """The output of each that finishes. One that fails is named, and does not stop the rest."""
    runners: dict[str, Callable[[], Usage]] = {
        "gustaf": lambda: gustaf(folder, support),
        "delly": lambda: delly(folder, threads),
        "dysgu": lambda: dysgu(folder, threads),
        "sniffles": lambda: sniffles(folder, threads),
    }
    outputs = {}
    for name in names:
        try:
            runners[name]()
            outputs[name] = folder / OUTPUTS[name]
        except FailedError as error:
            click.echo(f"warning: {error}", err=True)
    return outputs
