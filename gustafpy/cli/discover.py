"""`gustafpy discover`: from a cohort's evidence to its candidate sites."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import click

from gustafpy.cli import options
from gustafpy.settings import SMALLEST_SIZE


def _part(context: click.Context, param: click.Parameter, text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    if not (found := re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", text)) or not 1 <= int(found[1]) <= int(found[2]):
        raise click.BadParameter(f"{text!r} names no part. Give 3/24 for the third of 24.")
    return int(found[1]), int(found[2])


@click.command("discover", cls=options.Command)
@click.argument("evidence", nargs=-1, required=True, type=options.FILE)
@options.together(options.ref, options.stage_output("sites"), options.threads, options.normal, options.purity)
@click.option("--survey", is_flag=True, help="Only search one sample's pairs and tandem repeats.")
@click.option("--part", callback=_part, metavar="I/N", help="Only assemble the I-th of N regions.")
@click.option("--min-size", type=click.IntRange(SMALLEST_SIZE), help="Smallest event.  [default: as extracted]")
@options.together(options.min_support, options.ploidy, options.region, options.exclude, options.known)
@options.together(options.targets, options.panel, options.tmp_dir, options.knobs)
def command(
    evidence: tuple[Path, ...], ref: Path, output: Path, survey: bool, part: tuple[int, int] | None, **given: Any
) -> None:
    """Stage 2: find candidate sites in all samples together.

    EVIDENCE is files from `extract`. Those with the same sample name are shards of one sample. To spread the work,
    run --survey for each sample and then --part for each region, and list their outputs with the evidence.
    """
    from gustafpy.cli.console import shown_progress, summarise
    from gustafpy.pipeline.files import SITES
    from gustafpy.pipeline.part_files import JUNCTIONS, SURVEY
    from gustafpy.pipeline.parts import Part
    from gustafpy.pipeline.run import open_reference
    from gustafpy.pipeline.stages import opened_cohort
    from gustafpy.runtime.stored import check_destination

    if survey:
        options.refuse_given("a survey", "part", "normal", "purity")
    if survey or part:
        options.refuse_given("a step of discovery", "targets", "panel")
    settings, form = options.settings_from(given), SURVEY if survey else JUNCTIONS if part else SITES
    check_destination(
        output, form, filter(None, [*evidence, ref, settings.exclude, settings.known, settings.targets, settings.panel])
    )
    with shown_progress() as progress:
        reference = open_reference(ref, settings, progress)
        with opened_cohort(evidence, reference, given["min_size"], settings, progress) as cohort:
            if survey:
                found = f"{len(cohort.survey(output).repeats.searched):,} tandem repeats searched"
            elif part:
                found = f"{len(cohort.assemble(Part(*part), output).loci):,} loci assembled"
            else:
                found = f"{sum(locus.own for locus in cohort.discover(output).loci):,} candidates"
    summarise(progress, written=("sites" if form is SITES else "step", found))
