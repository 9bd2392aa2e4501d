"""`gustafpy report`: a page that shows the reads behind anyone's calls."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from gustafpy.cli import options
from gustafpy.cli.call import HTML_SUFFIXES, check_file


@click.command("report")
@click.argument("calls", type=options.FILE)
@options.together(options.reads, options.ref, options.genes)
@click.option("-o", "--output", type=options.FILE, required=True, metavar="HTML", help="The page to write.")
@options.together(options.threads, options.samples, options.normal, options.ploidy, options.ped)
@options.together(options.region, options.exclude, options.tmp_dir)
def command(calls: Path, reads: tuple[Path, ...], ref: Path, output: Path, **given: Any) -> None:
    """Write a page that shows the reads behind anyone's calls.

    CALLS is VCF, BCF, BED or BEDPE, and READS is as for `call`. The page is one file, which needs no server or network.
    It keeps each call's QUAL and FILTER, and adds a score and genotypes from the reads.
    """
    from gustafpy.cli.console import shown_progress, summarise
    from gustafpy.cli.results import genes_of
    from gustafpy.pipeline.regenotype import fine_enough
    from gustafpy.pipeline.run import open_reference, triaged
    from gustafpy.report.given import read_named, weighed
    from gustafpy.report.page import About, write_report
    from gustafpy.report.warnings import recorded_warnings

    settings = options.settings_from(given)
    check_file(output, HTML_SUFFIXES)
    with recorded_warnings() as warnings, shown_progress() as progress:
        inputs, settings = options.inputs_from(reads, given, settings)
        reference = open_reference(ref, settings, progress)
        genes = genes_of(given, reference, progress)
        variants = read_named(calls, reference.genome, settings)
        with triaged(inputs, reference, fine_enough(settings, variants.values()), progress, given["ped"]) as run:
            entries = weighed(variants, run, genes)
            write_report(output, entries, run, About.of(run, genes, options.command_line(), warnings))
            samples = [file.sample for file in run.evidence]
    summarise(progress, samples, inputs=inputs)
