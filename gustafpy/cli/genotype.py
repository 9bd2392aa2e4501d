"""`gustafpy genotype`: score and genotype anyone's candidates."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from gustafpy.cli import options


@click.command("genotype")
@click.argument("sites", type=options.FILE)
@options.together(options.reads, options.ref, options.vcf_output, options.threads, options.samples)
@options.together(options.min_support, options.ploidy, options.ploidy_bed, options.ped, options.tmp_dir)
def command(sites: Path, reads: tuple[Path, ...], ref: Path, output: Path | None, **given: Any) -> None:
    """Score and genotype anyone's candidates.

    SITES is VCF, BCF, BED or BEDPE, and READS is as for `call`. Every record is kept, with its ID, alleles and INFO.
    QUAL, FILTER and the samples' columns are made anew; the old QUAL and FILTER move to INFO.
    """
    from gustafpy.cli.console import shown_progress, summarise
    from gustafpy.pipeline.regenotype import genotype_variants, read_candidates
    from gustafpy.pipeline.run import open_reference
    from gustafpy.reads.inputs import group_inputs
    from gustafpy.vcf.genotyped import genotyped_lines
    from gustafpy.vcf.outputs import VCF_SUFFIXES, check_output
    from gustafpy.vcf.write import write_vcf

    settings = options.settings_from(given)
    check_output(output, VCF_SUFFIXES)
    inputs = group_inputs(reads, given["sheet"], given["sample"])
    with shown_progress() as progress:
        reference = open_reference(ref, settings, progress)
        with progress.stage("sites"):
            file = read_candidates(sites, reference.genome)
        samples, calls = genotype_variants(file.variants, inputs, reference, settings, progress, given["ped"])
    with progress.stage("write"):
        names = [sample.name for sample in samples]
        write_vcf(
            output, genotyped_lines(file, calls, names, settings.ploidy, options.command_line()), reference.genome
        )
    summarise(progress, samples, calls, inputs=inputs)
