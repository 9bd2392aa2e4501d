"""`gustafpy index`: store the packed reference and its k-mer table."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from gustafpy.cli import options
from gustafpy.errors import InputError


@click.command("index")
@click.argument("ref", type=options.FILE)
@click.option("-o", "--output", type=options.FILE, metavar="OUT", help="Where to store it.  [default: REF.gustafpy]")
@options.threads
def command(ref: Path, output: Path | None, **given: Any) -> None:
    """Index a reference once, for many runs.

    Commands find an index that lies beside their --ref, and build one in memory if there is none. An index that is
    stored elsewhere, with -o, is itself given as --ref.
    """
    from gustafpy.cli.console import shown_progress, summarise
    from gustafpy.genome.fasta import read_reference
    from gustafpy.genome.index import build_index
    from gustafpy.genome.index_file import INDEX, write_index
    from gustafpy.runtime.stored import check_destination

    output = output or _beside(ref)
    check_destination(output, INDEX, [ref])
    with shown_progress() as progress:
        with progress.stage("reference"):
            genome = read_reference(ref)
        with progress.stage("index"):
            index = build_index(genome, options.settings_from(given).threads)
        with progress.stage("write"):
            write_index(output, ref, genome, index)
    summarise(progress, written=("index", f"{sum(genome.lengths.values()):,} bases, in {output}"))


def _beside(ref: Path) -> Path:
    from gustafpy.genome.index_file import index_path
    from gustafpy.runtime.output import check_writable

    if not ref.is_file():
        raise InputError.at(ref, None, "there is no such file to put an index beside", "Check the path, or give -o")
    try:
        check_writable(index_path(ref))
    except InputError as error:
        remedy = "Store it elsewhere with -o, and give that file as --ref"
        raise InputError.at(index_path(ref), None, "the index cannot be written here", remedy) from error
    return index_path(ref)
