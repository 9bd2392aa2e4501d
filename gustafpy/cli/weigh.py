"""`gustafpy weigh`: from the sites and one sample's evidence to its tallies."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from gustafpy.cli import options


@click.command("weigh")
@click.argument("sites", type=options.FILE)
@click.argument("evidence", nargs=-1, required=True, type=options.FILE)
@options.together(options.ref, options.stage_output("tallies"), options.threads, options.ploidy, options.tmp_dir)
@click.option("--update", is_flag=True, help="If OUT exists, weigh only the loci whose sites have changed since.")
def command(sites: Path, evidence: tuple[Path, ...], ref: Path, output: Path, update: bool, **given: Any) -> None:
    """Stage 3: weigh one sample's evidence at every site.

    SITES is from `discover`, which need not have seen this sample. EVIDENCE is the sample's file, or all its shards.
    """
    from gustafpy.cli.console import shown_progress, summarise
    from gustafpy.pipeline.files import TALLIES, SitesFile
    from gustafpy.pipeline.run import open_reference
    from gustafpy.pipeline.stages import weigh_sites
    from gustafpy.runtime.stored import check_destination

    settings = options.settings_from(given)
    check_destination(output, TALLIES, [sites, *evidence, ref])
    with shown_progress() as progress:
        genome = open_reference(ref, settings, progress).genome
        file = SitesFile(sites, genome)
        sample, kept = weigh_sites(file, evidence, output, genome, settings, progress, update)
    summarise(progress, [sample], written=("sites", f"{len(file.candidates.loci) - kept:,} weighed, {kept:,} kept"))
