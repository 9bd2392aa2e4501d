"""What the scripts share: the stretch of genome that they use, scoring, and how they end on an error."""

from __future__ import annotations

import logging
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

from gustafpy.cli.compare import DEFAULT_K
from gustafpy.compare.callset import NOT_CARRIED, NOT_PASSED, CallSet, Scope, load_calls
from gustafpy.compare.matching import Comparison, compare
from gustafpy.compare.similar import Tolerance
from gustafpy.compare.tally import Table, tabulate
from gustafpy.errors import InputError, log
from gustafpy.genome import Genome
from gustafpy.genome.fasta import read_reference
from gustafpy.simulate import NoRoomError, random_genome
from sim.measure import FailedError

REPEATS = 0.3  # share of a random genome, near that of Alu and L1 in a human one
SIMULATED = "These figures are from gustafpy's own simulator."

ref_option = click.option(
    "--ref",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A FASTA file to take the sequence from.  [default: random, with repeats]",
)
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
    """Callers' filtered records are left out as a matter of course, so there are no warnings about them."""
    logging.basicConfig(format="%(message)s")
    log.addFilter(lambda record: not any(words in record.getMessage() for words in (NOT_PASSED, NOT_CARRIED)))
    try:
        command()
    except (InputError, FailedError, NoRoomError, OSError) as error:
        sys.exit(f"error: {error}")
