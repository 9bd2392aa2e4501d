"""`gustafpy genotype`: score and genotype anyone's candidates."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from gustafpy.cli import options
from gustafpy.cli.call import JSON_SUFFIXES, check_file


@click.command("genotype")
@click.argument("sites", type=options.FILE)
@options.together(options.reads, options.ref, options.vcf_output, options.genes, options.summary)
@options.together(options.threads, options.samples, options.targets, options.panel, options.unjudged)
@options.together(options.min_support, options.ploidy, options.ploidy_bed, options.ped, options.tmp_dir)
def command(sites: Path, reads: tuple[Path, ...], ref: Path, output: tuple[Path, ...], **given: Any) -> None:
    """Score and genotype anyone's candidates.

    SITES is VCF, BCF, BED or BEDPE, and READS is as for `call`. Every record is kept, with its ID, alleles and INFO.
    QUAL, FILTER and the samples' columns are made anew; the old QUAL and FILTER move to INFO.
    """
    from dataclasses import replace

    from gustafpy.cli.console import shown_progress, summarise
    from gustafpy.cli.results import Results, check_outputs, check_unjudged, genes_of, table_inputs
    from gustafpy.cli.summary_file import write_summary
    from gustafpy.depth.sight import write_unjudged
    from gustafpy.pipeline.regenotype import genotype_variants, read_candidates
    from gustafpy.pipeline.run import open_reference
    from gustafpy.reads.inputs import group_inputs
    from gustafpy.report.warnings import recorded_warnings
    from gustafpy.vcf.ann import GENE_KEYS
    from gustafpy.vcf.as_calls import calls_of
    from gustafpy.vcf.genotyped import genotyped_lines
    from gustafpy.vcf.outputs import TABLE_SUFFIXES, VCF_SUFFIXES, is_vcf
    from gustafpy.vcf.rewritten import add_annotations
    from gustafpy.vcf.write import write_vcf

    settings = options.settings_from(given)
    check_outputs(output, (*VCF_SUFFIXES, *TABLE_SUFFIXES), table_inputs(given))
    check_file(given["summary"], JSON_SUFFIXES)
    check_unjudged(given | {"sites": sites})
    with recorded_warnings() as warnings, shown_progress() as progress:
        inputs = group_inputs(reads, given["sheet"], given["sample"])
        reference = open_reference(ref, settings, progress)
        genes, genome = genes_of(given, reference, progress), reference.genome
        with progress.stage("sites"):
            file = read_candidates(sites, genome)
        samples, calls, sights, layout, checks = genotype_variants(
            file.variants, inputs, reference, settings, progress, given["ped"]
        )
    with progress.stage("write"):
        names = [sample.name for sample in samples]
        pairs = zip(calls, calls_of(file), strict=True)
        named = [replace(call, id=site.id, part_of=site.part_of) for call, site in pairs]
        results = Results.of(named, genes, genome, names, None)
        if genes:
            add_annotations(file, results.annotations, GENE_KEYS)
        for path in output or [None]:
            if is_vcf(path):
                write_vcf(path, genotyped_lines(file, calls, names, settings.ploidy, options.command_line()), genome)
            else:
                results.write([path])
        if given["unjudged"]:
            write_unjudged(given["unjudged"], sights, layout)
    if given["summary"]:
        write_summary(
            given["summary"], progress, samples, results.annotations, warnings, inputs, sights=sights, checks=checks
        )
    summarise(progress, samples, results.annotations, inputs=inputs, sights=sights, checks=checks)
