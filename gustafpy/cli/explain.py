"""`gustafpy explain`: one read's split-read graph, or the haplotypes and the posterior of a region."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from gustafpy.cli import options

_OF_REGION = (
    "sheet",
    "sample",
    "normal",
    "ped",
    "known",
    "min_support",
    "given_ploidy",
    "ploidy_bed",
    "amplicon",
    "targets",
    "panel",
)


@click.command("explain", cls=options.Command)
@options.together(options.reads, options.ref)
@click.option("--read", "name", metavar="NAME", help="Which read; NAME/2 is the second mate.  [default: the first]")
@click.option("--sequence", multiple=True, metavar="BASES", help="A read, instead of a file. A second one is its mate.")
@click.option("--paired/--single", default=True, help="Join a read to its mate, if it has one.  [default: paired]")
@click.option("--format", "form", type=click.Choice(["text", "dot"]), help="[default: dot if OUT ends in .dot or .gv]")
@click.option(
    "--all", "everything", is_flag=True, help="Every alignment and edge, not just the path and its alternatives."
)
@click.option("-o", "--output", type=options.FILE, metavar="OUT", help="[default: standard output]")
@options.together(options.alignments, options.min_size, options.threads, options.knobs)
@options.together(options.region, options.samples, options.normal, options.ped, options.known)
@options.together(
    options.min_support, options.ploidy, options.ploidy_bed, options.tmp_dir, options.targets, options.panel
)
def command(
    reads: tuple[Path, ...], ref: Path, name: str | None, sequence: tuple[str, ...], output: Path | None, **given: Any
) -> None:
    """Show how one read is split, or why a region has its calls.

    With --region, READS and the options are those of `call`. It lists the haplotypes that were tried there, what
    proposed each, each sample's fragments for each, and the posterior.

    Otherwise it lists a read's local alignments, the edges of its split-read graph with their edit distance, gain and
    penalty, the shortest path, and the junctions on that path. READS is one file, or two of mates. Draw the DOT with
    Graphviz.
    """
    from gustafpy.explain.fragment import find_fragment, typed_fragment
    from gustafpy.explain.graph import explain
    from gustafpy.explain.show import dot_lines, text_lines
    from gustafpy.genome.reference import Reference
    from gustafpy.runtime.output import check_writable, write_lines

    if given["region"]:
        options.refuse_given("a region", "name", "sequence", "paired", "form", "everything")
        _explain_region(reads, ref, output, given)
        return
    options.refuse_given("one read", *_OF_REGION)
    if bool(reads) == bool(sequence) or max(len(reads), len(sequence)) > 2:
        raise click.UsageError("Give one or two files of reads, or else --sequence once or twice.")
    settings = options.settings_from(given)
    if output and str(output) != "-":
        check_writable(output)
    paired = given["paired"] and not settings.alignments  # `call` too chains supplied alignments a mate at a time
    reference = Reference.open(ref, settings.threads)
    fragment = find_fragment(reads, name, reference, paired) if reads else typed_fragment(sequence, name, paired)
    explanation = explain(fragment, reference, settings, given["everything"])
    dot = given["form"] == "dot" if given["form"] else str(output).lower().endswith((".dot", ".gv"))
    write_lines(output, dot_lines(explanation) if dot else text_lines(explanation))


def _explain_region(reads: tuple[Path, ...], ref: Path, output: Path | None, given: dict[str, Any]) -> None:
    from gustafpy.cli.console import shown_progress
    from gustafpy.explain.region import region_lines
    from gustafpy.genome.region import parse_region
    from gustafpy.pipeline.run import open_reference, triaged
    from gustafpy.runtime.output import check_writable, write_lines

    if output and str(output) != "-":
        check_writable(output)
    with shown_progress() as progress:
        inputs, settings = options.inputs_from(reads, given, options.settings_from(given))
        reference = open_reference(ref, settings, progress)
        with triaged(inputs, reference, settings, progress, given["ped"]) as run:
            lines = list(region_lines(run, parse_region(given["region"], run.genome)))
    write_lines(output, lines)
