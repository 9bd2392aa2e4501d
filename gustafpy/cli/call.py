"""`gustafpy call`: from reads to genotyped structural variants."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gustafpy.cli import options
from gustafpy.errors import InputError

if TYPE_CHECKING:
    from logging import LogRecord

    from gustafpy.cli.results import Results
    from gustafpy.model import Call
    from gustafpy.pipeline.run import Run
    from gustafpy.reads.inputs import Samples

HTML_SUFFIXES = (".html", ".htm")
BEDGRAPH_SUFFIXES = (".bedgraph", ".bg")
JSON_SUFFIXES = (".json",)


@click.command("call", cls=options.Command)
@options.together(
    options.reads, options.ref, options.output, options.style, options.genes, options.summary, options.report
)
@click.option("--evidence-bam", type=options.FILE, metavar="BAM", help="Also write the supporting reads, for IGV.")
@options.together(options.copy_number, options.threads, options.samples, options.normal, options.purity)
@options.together(options.targets, options.panel, options.unjudged)
@options.together(options.min_size, options.min_support, options.ploidy, options.ploidy_bed, options.ped)
@options.together(
    options.region, options.exclude, options.known, options.repeats, options.alignments, options.tmp_dir, options.knobs
)
def command(
    reads: tuple[Path, ...],
    ref: Path,
    output: tuple[Path, ...],
    report: Path | None,
    evidence_bam: Path | None,
    **given: Any,
) -> None:
    """Call and genotype structural variants.

    READS is FASTQ or FASTA, with mates in a second file or interleaved; or SAM, BAM or CRAM, of one sample or several.
    Any may be compressed, and - is standard input.
    """
    from gustafpy.cli.console import shown_progress, summarise
    from gustafpy.cli.results import Results, check_outputs, check_unjudged, genes_of, table_inputs
    from gustafpy.cli.summary_file import write_summary
    from gustafpy.depth.bedgraph import write_bedgraph
    from gustafpy.depth.sight import write_unjudged
    from gustafpy.pipeline.run import open_reference, triaged
    from gustafpy.report.warnings import recorded_warnings

    settings = options.settings_from(given)
    check_outputs(output, inputs=table_inputs(given))
    check_file(given["summary"], JSON_SUFFIXES)
    check_file(report, HTML_SUFFIXES)
    check_file(evidence_bam, (".bam",))
    check_file(given["copy_number"], BEDGRAPH_SUFFIXES)
    check_unjudged(given)
    with recorded_warnings() as warnings, shown_progress() as progress:
        inputs, settings = options.inputs_from(reads, given, settings)
        _check_not_an_input(evidence_bam, inputs)
        reference = open_reference(ref, settings, progress)
        genes = genes_of(given, reference, progress)
        with triaged(inputs, reference, settings, progress, given["ped"]) as run:
            calls, samples = run.call(), [file.sample for file in run.evidence]
            with progress.stage("write"):  # first, so that trouble with a report cannot cost the calls
                results = Results.of(calls, genes, run.genome, [sample.name for sample in samples], settings.normal)
                results.with_sources(reference).write(output, given["style"])
            if given["copy_number"]:
                write_bedgraph(given["copy_number"], run.copy_numbers)
            if given["unjudged"]:
                write_unjudged(given["unjudged"], run.sights, run.baseline.layout)
            if report:
                _write_report(report, results, run, warnings)
            if evidence_bam:
                _write_evidence(evidence_bam, calls, run)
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
            inputs,
            run.ploidies,
            run.sights,
            run.checks,
        )
    summarise(
        progress,
        samples,
        results.annotations,
        inputs=inputs,
        ploidies=run.ploidies,
        sights=run.sights,
        checks=run.checks,
    )


def check_file(path: Path | None, suffixes: Sequence[str]) -> None:
    """As `check_output`, for an output that - cannot stand for."""
    from gustafpy.vcf.outputs import check_output

    if str(path) == "-":
        raise InputError(f"a {suffixes[0]} output cannot be -. Give the name of a file.")
    check_output(path, suffixes)


def _check_not_an_input(path: Path | None, inputs: Samples) -> None:
    sources = [file for lanes in inputs.values() for lane in lanes for file in (lane.reads, lane.mates) if file]
    if path and path.exists() and any(source.exists() and path.samefile(source) for source in sources):
        raise InputError.at(path, None, "the evidence would overwrite the reads", "Give --evidence-bam another name")


def _write_report(path: Path, results: Results, run: Run, warnings: Sequence[LogRecord]) -> None:
    from gustafpy.report.entries import Entry
    from gustafpy.report.page import About, write_report

    about = About.of(run, results.genes, options.command_line(), warnings)
    write_report(path, [Entry(annotation) for annotation in results.annotations], run, about)


def _write_evidence(path: Path, calls: Sequence[Call], run: Run) -> None:
    from gustafpy.report.evidence_bam import write_evidence_bam
    from gustafpy.report.support import supporting_fragments

    with run.progress.stage("evidence"):
        names = [file.sample.name for file in run.evidence]
        write_evidence_bam(path, supporting_fragments(calls, run), run.genome, names, options.command_line())
