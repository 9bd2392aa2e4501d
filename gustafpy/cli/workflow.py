"""`gustafpy workflow`: run Snakemake on the workflow that is installed with the package."""

from __future__ import annotations

import os
import sys
from importlib.util import find_spec
from pathlib import Path

import click

from gustafpy.errors import InputError

SNAKEFILE = Path(__file__).parents[1] / "workflow" / "Snakefile"


@click.command("workflow", context_settings={"ignore_unknown_options": True, "help_option_names": ["--help"]})
@click.argument("arguments", nargs=-1, required=True, type=click.UNPROCESSED)
def command(arguments: tuple[str, ...]) -> None:
    """Run all stages over a sample sheet, on one machine or a cluster.

    ARGUMENTS go to Snakemake, as in: gustafpy workflow --cores 8 --config ref=ref.fa samples=samples.tsv
    """
    if not find_spec("snakemake"):
        raise InputError("Snakemake is not installed beside gustafpy. Install gustafpy with its extra `[workflow]`.")
    os.execv(sys.executable, [sys.executable, "-m", "snakemake", "--snakefile", str(SNAKEFILE), *arguments])
