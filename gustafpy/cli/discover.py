"""`gustafpy discover`: from a cohort's evidence to its candidate sites."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from gustafpy.cli import options
from gustafpy.settings import SMALLEST_SIZE


@click.command("discover", cls=options.Command)
@click.argument("evidence", nargs=-1, required=True, type=options.FILE)
@options.together(options.ref, options.stage_output("sites"), options.threads, options.normal)
@click.option("--min-size", type=click.IntRange(SMALLEST_SIZE), help="Smallest event.  [default: as extracted]")
@options.together(options.min_support, options.region, options.exclude, options.known, options.tmp_dir, options.knobs)
def command(evidence: tuple[Path, ...], ref: Path, output: Path, **given: Any) -> None:
    """Stage 2: find candidate sites in all samples together.

    EVIDENCE is files from `extract`. Those with the same sample name are shards of one sample.
    """
    from gustafpy.cli.console import shown_progress, summarise
    from gustafpy.pipeline.files import SITES
    from gustafpy.pipeline.run import open_reference
    from gustafpy.pipeline.stages import discover_sites
    from gustafpy.runtime.stored import check_destination

    settings = options.settings_from(given)
    check_destination(output, SITES, filter(None, [*evidence, ref, settings.exclude, settings.known]))
    with shown_progress() as progress:
        reference = open_reference(ref, settings, progress)
        candidates = discover_sites(evidence, output, reference, given["min_size"], settings, progress)
    summarise(progress, written=("sites", f"{len(candidates.sites):,} candidates"))
