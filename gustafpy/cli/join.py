"""`gustafpy join`: from the sites and every sample's tallies to calls."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from gustafpy.cli import options
from gustafpy.cli.call import BEDGRAPH_SUFFIXES, HTML_SUFFIXES, JSON_SUFFIXES, check_file


@click.command("join")
@click.argument("sites", type=options.FILE)
@click.argument("tallies", nargs=-1, required=True, type=options.FILE)
@options.together(options.ref, options.output, options.style, options.genes, options.summary, options.report)
@click.option(
    "--evidence",
    type=options.FILE,
    multiple=True,
    metavar="FILE",
    help="A sample's evidence, from which the report draws its reads. Give it once for each sample.",
)
@options.together(options.threads, options.normal, options.ped, options.ploidy_bed, options.copy_number)
@options.unjudged
def command(sites: Path, tallies: tuple[Path, ...], ref: Path, output: tuple[Path, ...], **given: Any) -> None:
    """Stage 4: join the samples' tallies into one VCF.

    SITES is from `discover`, and TALLIES from `weigh`: a file for each sample, in the order of their columns.
    """
    from dataclasses import replace

    from gustafpy.cli.console import shown_progress, summarise
    from gustafpy.cli.results import Results, check_outputs, check_unjudged, genes_of, table_inputs
    from gustafpy.cli.summary_file import write_summary
    from gustafpy.depth.bedgraph import write_bedgraph
    from gustafpy.depth.sight import write_unjudged
    from gustafpy.pipeline.files import SitesFile
    from gustafpy.pipeline.run import open_reference
    from gustafpy.pipeline.stages import join_tallies
    from gustafpy.report.warnings import recorded_warnings

    check_outputs(output, inputs=table_inputs(given))
    check_file(given["summary"], JSON_SUFFIXES)
    check_file(given["report"], HTML_SUFFIXES)
    check_file(given["copy_number"], BEDGRAPH_SUFFIXES)
    check_unjudged(given)
    if not given["report"]:
        options.refuse_given("a run without --report", "evidence")
    with recorded_warnings() as warnings, shown_progress() as progress:
        reference = open_reference(ref, settings := options.settings_from(given), progress)
        genes, genome = genes_of(given, reference, progress), reference.genome
        with progress.stage("join"):
            samples, ploidies, copies, calls, normal, sights, checks, tracks = join_tallies(
                file := SitesFile(sites, genome), tallies, genome, settings, given["ped"]
            )
        if given["report"]:
            from gustafpy.report.entries import Entry
            from gustafpy.report.page import About, write_report
            from gustafpy.report.stored_run import stored_run

            settings = replace(
                settings, normal=normal, given_ploidy=ploidies[0].usual if not given["ploidy_bed"] else None
            )
            run = stored_run(given["evidence"], samples, reference, settings, progress, given["ped"])
        with progress.stage("write"):  # first, so that trouble with a report cannot cost the calls
            results = Results.of(calls, genes, genome, [sample.name for sample in samples], normal)
            results.with_sources(reference).write(output, given["style"])
            if given["copy_number"]:
                write_bedgraph(given["copy_number"], copies)
            if given["unjudged"]:
                write_unjudged(given["unjudged"], sights, file.baseline.layout)
        if given["report"]:
            about = About(
                samples, list(map(str, ploidies)), copies, tracks, checks, genes, options.command_line(), warnings
            )
            write_report(given["report"], [Entry(annotation) for annotation in results.annotations], run, about)
    if not output:  # once the progress bar has left the terminal
        with progress.stage("write"):
            results.write([None], given["style"])
    if given["summary"]:
        write_summary(
            given["summary"],
            progress,
            samples,
            results.annotations,
            warnings,
            ploidies=ploidies,
            sights=sights,
            checks=checks,
        )
    summarise(progress, samples, results.annotations, ploidies=ploidies, sights=sights, checks=checks)
