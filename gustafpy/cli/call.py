"""`gustafpy call`: from reads to genotyped structural variants."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from gustafpy.cli import options


@click.command("call", cls=options.Command)
@options.together(options.reads, options.ref, options.output, options.style, options.threads, options.samples)
@options.together(options.min_size, options.min_support, options.ploidy, options.ped, options.region, options.exclude)
@options.together(options.alignments, options.tmp_dir, options.knobs)
def command(reads: tuple[Path, ...], ref: Path, output: Path | None, **given: Any) -> None:
    """Call and genotype structural variants.

    READS is FASTQ or FASTA, with mates in a second file or interleaved; or SAM, BAM or CRAM, of one sample or several.
    Any may be compressed, and - is standard input.
    """
    from gustafpy.cli.console import shown_progress, summarise
    from gustafpy.formats.calls import check_output, write_calls
    from gustafpy.inputs import group_inputs
    from gustafpy.pipeline import open_reference, triaged

    settings = options.settings_from(given)
    check_output(output)
    inputs = group_inputs(reads, given["sheet"], given["sample"])
    with shown_progress() as progress:
        reference = open_reference(ref, settings, progress)
        with triaged(inputs, reference, settings, progress, given["ped"]) as run:
            calls, samples = run.call(), [file.sample for file in run.evidence]
    with progress.stage("write"):
        names = [sample.name for sample in samples]
        write_calls(output, calls, reference.genome, names, given["style"], options.command_line())
    summarise(progress, samples, calls)
