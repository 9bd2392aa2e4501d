"""What the scripts share: the stretch of genome that they use, scoring, and how they end on an error."""

from __future__ import annotations

import logging
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

from gustafpy.cli.compare import DEFAULT_K
from gustafpy.compare.callset import NOT_CARRIED, NOT_PASSED, CallSet, Scope, load_calls
from gustafpy.compare.matching import Comparison, compare
from gustafpy.compare.similar import Tolerance
from gustafpy.compare.tally import Table, tabulate
from gustafpy.dna import N, decode
from gustafpy.errors import InputError, log
from gustafpy.genome import Genome
from gustafpy.genome.bed import read_regions
from gustafpy.genome.fasta import read_reference
from gustafpy.simulate import NoRoomError, random_genome
from gustafpy.simulate.dataset import write_fasta
from gustafpy.vcf.read_alleles import SUBSTITUTION
from sim.measure import GUSTAFPY, Command, FailedError, run

REPEATS = 0.3  # share of a random genome, near that of Alu and L1 in a human one
SIMULATED = "These figures are from gustafpy's own simulator."
SHORT_READS = "--read-length 150 --fragment-size 420 --fragment-sd 90"  # a usual library of a human genome
FILE = click.Path(exists=True, dir_okay=False, resolve_path=True, path_type=Path)

ref_option = click.option(
    "--ref",
    type=FILE,
    help="A FASTA file to take the sequence from.  [default: random, with repeats]",
)
variants_option = click.option("--variants", type=FILE, help="A person's phased VCF, to sequence on --ref.")
sample_option = click.option("--sample", help="Whose variants, if that file has several samples.")
regions_option = click.option("--regions", type=FILE, help="A BED file: with --variants, the rest of --ref becomes N.")
seed_option = click.option("--seed", type=click.IntRange(0), default=1, show_default=True)
threads_option = click.option("--threads", type=click.IntRange(1), default=2, show_default=True)


def folder_option(name: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    kind = click.Path(file_okay=False, resolve_path=True, path_type=Path)
    return click.option("--out", type=kind, default=f"build/{name}", show_default=True, help="Folder to work in.")


def stretch(ref: Path | None, length: int, seed: int) -> Genome:
    """One contig without N, from a place in the reference that the seed picks."""
    rng = np.random.default_rng(seed)
    if ref is None:
        return random_genome(rng, [length], REPEATS)
    genome = read_reference(ref)
    starts, ends = genome.gaps[1:-1:2], genome.gaps[2::2]
    room = np.maximum(ends - starts - length + 1, 0)
    if not room.any():
        raise InputError.at(ref, None, f"no {length:,} bases in a row are free of N", "Give a smaller --length")
    run = rng.choice(len(room), p=room / room.sum())
    contig, start = genome.locate(int(starts[run] + rng.integers(room[run])))
    click.echo(f"Using {contig}:{start + 1}-{start + length} of {ref}.", err=True)
    return Genome.from_sequences([("chr1", genome.fetch(contig, start, start + length))])


def person_options(
    ref: Path | None, variants: Path, sample: str | None, regions: Path | None, seed: int, fasta: Path
) -> list[str | Path]:
    """Write the reference to use to `fasta`. Returns the options with which `gustafpy simulate` takes the person."""
    if ref is None:
        raise click.UsageError("--variants needs the --ref that they refer to.")
    write_fasta(fasta, _masked(read_reference(ref), regions))
    return ["--variants", variants, f"--seed={seed}", *([f"--sample={sample}"] if sample else [])]


def _masked(genome: Genome, regions: Path | None) -> Iterator[tuple[str, str]]:
    """The contigs that have a region, with N outside the regions."""
    kept = defaultdict(list)
    whole = ((name, 0, length) for name, length in genome.lengths.items())
    for contig, start, end in read_regions(regions, genome) if regions else whole:
        kept[contig].append((start, end))
    for contig, stretches in kept.items():
        codes = np.full(genome.lengths[contig], N, np.uint8)
        for start, end in stretches:
            codes[start:end] = genome.codes(genome.linear(contig, start), genome.linear(contig, end))
        yield contig, decode(codes)


def simulate(folder: Path, ref: Path, options: Command) -> None:
    """With a link to the reference beside the reads. Alignments of any earlier reads are removed."""
    folder.mkdir(exist_ok=True)
    for name in ("ref.fa", "reads.bam", "reads.bam.bai"):
        (folder / name).unlink(missing_ok=True)
    (folder / "ref.fa").symlink_to(ref)
    click.echo(run([*GUSTAFPY, "simulate", "-o", folder, "--ref", ref, *options], folder).log, err=True, nl=False)


class Scored(NamedTuple):
    calls: CallSet
    truth: CallSet
    comparison: Comparison

    def table(self, min_size: int = 0, max_size: int | None = None) -> Table:
        return tabulate(self.comparison, self.calls, self.truth, Scope(min_size, max_size))


def score(genome: Genome, calls: Path, truth: Path, sample: str | None = None, filtered: bool = False) -> Scored:
    """As `gustafpy compare` does by default. `sample` applies to each file that has it."""
    sets = [
        load_calls(path, genome, preferred=sample, filtered=filtered, uncarried=filtered) for path in (calls, truth)
    ]
    return Scored(sets[0], sets[1], compare(genome, sets[0].events, sets[1].events, Tolerance(DEFAULT_K, DEFAULT_K)))


def main(command: click.Command) -> None:
    """Filtered records and SNPs are left out as a matter of course, so there are no warnings about them."""
    expected = NOT_PASSED, NOT_CARRIED, SUBSTITUTION
    logging.basicConfig(format="%(message)s")
    log.addFilter(lambda record: not any(words in record.getMessage() for words in expected))
    try:
        command()
    except (InputError, FailedError, NoRoomError, OSError) as error:
        sys.exit(f"error: {error}")
