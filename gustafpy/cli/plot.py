"""`gustafpy plot`: one call's picture, for a paper."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from gustafpy.cli import options
from gustafpy.cli.call import check_file


@click.command("plot")
@click.argument("calls", type=options.FILE)
@options.together(options.reads, options.ref)
@click.option("--id", "name", metavar="ID", help="The call's ID or EVENT; needless if there is only one.")
@click.option("-o", "--output", type=options.FILE, required=True, metavar="OUT", help=".svg, .png or .pdf.")
@click.option("--rows", type=click.IntRange(4, 200), default=30, show_default=True, help="Fragments in a panel.")
@click.option("--dpi", type=click.IntRange(50, 600), default=300, show_default=True, help="Of a PNG, 10 inches wide.")
@options.together(options.threads, options.samples, options.normal, options.ploidy, options.ped)
@options.together(options.region, options.tmp_dir)
def command(
    calls: Path, reads: tuple[Path, ...], ref: Path, name: str | None, output: Path, rows: int, dpi: int, **given: Any
) -> None:
    """Draw one call and the reads behind it.

    CALLS is VCF, BCF, BED or BEDPE, and READS is as for `call`. With an indexed BAM or CRAM, a --region that holds the
    whole event saves reading the rest.
    """
    from gustafpy.cli.console import shown_progress
    from gustafpy.pipeline.regenotype import fine_enough
    from gustafpy.pipeline.run import open_reference, triaged
    from gustafpy.report.given import one_of, read_named, weighed
    from gustafpy.report.plot import write_plot

    settings = options.settings_from(given)
    check_file(output, (".svg", ".png", ".pdf"))
    inputs, settings = options.inputs_from(reads, given, settings)
    with shown_progress() as progress:
        reference = open_reference(ref, settings, progress)
        chosen = one_of(read_named(calls, reference.genome, settings), name, calls)
        with triaged(inputs, reference, fine_enough(settings, chosen.values()), progress, given["ped"]) as run:
            write_plot(output, weighed(chosen, run)[0].call, run, rows, dpi)
