"""`gustafpy join`: from the sites and every sample's tallies to calls."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from gustafpy.cli import options
from gustafpy.cli.call import BEDGRAPH_SUFFIXES, check_file


@click.command("join")
@click.argument("sites", type=options.FILE)
@click.argument("tallies", nargs=-1, required=True, type=options.FILE)
@options.together(options.ref, options.output, options.style, options.normal)
@options.together(options.ped, options.ploidy_bed, options.copy_number)
def command(sites: Path, tallies: tuple[Path, ...], ref: Path, output: Path | None, **given: Any) -> None:
    """Stage 4: join the samples' tallies into one VCF.

    SITES is from `discover`, and TALLIES from `weigh`: a file for each sample, in the order of their columns.
    """
    from gustafpy.cli.console import summarise
    from gustafpy.depth.bedgraph import write_bedgraph
    from gustafpy.pipeline.files import SitesFile
    from gustafpy.pipeline.run import open_reference
    from gustafpy.pipeline.stages import join_tallies
    from gustafpy.runtime.progress import Progress
    from gustafpy.vcf.outputs import check_output, write_calls

    check_output(output)
    check_file(given["copy_number"], BEDGRAPH_SUFFIXES)
    genome = open_reference(ref, settings := options.settings_from(given), progress := Progress()).genome
    with progress.stage("join"):
        samples, ploidies, copies, calls, normal = join_tallies(
            SitesFile(sites, genome), tallies, genome, settings, given["ped"]
        )
    with progress.stage("write"):
        names = [sample.name for sample in samples]
        write_calls(output, calls, genome, names, given["style"], options.command_line(), normal=normal)
        if given["copy_number"]:
            write_bedgraph(given["copy_number"], copies)
    summarise(progress, samples, calls, ploidies=ploidies)
