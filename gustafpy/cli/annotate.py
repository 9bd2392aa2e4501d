"""`gustafpy annotate`: say what anyone's calls do to genes, and add a reviewer's marks."""

from __future__ import annotations

from pathlib import Path

import click

from gustafpy.cli import options
from gustafpy.cli.compare import DEFAULT_K
from gustafpy.errors import log


@click.command("annotate")
@click.argument("calls", type=options.FILE)
@options.together(options.ref, options.genes)
@click.option("--marks", type=options.FILE, metavar="TSV", help="A reviewer's marks, as the report saves them.")
@click.option("--population", type=options.FILE, metavar="VCF", help="A catalogue such as gnomAD-SV, for frequencies.")
@click.option(
    "-k",
    type=click.IntRange(0, 1_000_000),
    default=DEFAULT_K,
    show_default=True,
    help="Bases by which a call and an allele of the population may each be off.",
)
@options.output
def command(
    calls: Path,
    ref: Path,
    genes: Path | None,
    marks: Path | None,
    population: Path | None,
    k: int,
    output: tuple[Path, ...],
) -> None:
    """Say what anyone's calls do to genes and how common they are, or turn them into a table.

    CALLS is VCF, BCF, BED or BEDPE. In a VCF that is written, every record is kept as it is, with more INFO.
    """
    from gustafpy.annotate.calls import annotated
    from gustafpy.annotate.marks import with_marks
    from gustafpy.annotate.read import genes_for
    from gustafpy.cli.console import summarise
    from gustafpy.cli.results import check_outputs
    from gustafpy.compare.callset import uncollected
    from gustafpy.compare.population import with_frequencies
    from gustafpy.genome.reference import Reference
    from gustafpy.runtime.progress import Progress
    from gustafpy.vcf.ann import ANNOTATION_LINES, keys_for
    from gustafpy.vcf.as_calls import calls_of
    from gustafpy.vcf.outputs import is_vcf, write_annotated
    from gustafpy.vcf.read import read_variants, warn_of_unusable
    from gustafpy.vcf.rewritten import add_annotations, annotated_lines
    from gustafpy.vcf.write import write_vcf

    check_outputs(output, inputs=[genes, marks, ref, population])
    if population is None:
        options.refuse_given("a run without --population", "k")
    click.get_current_context().with_resource(uncollected())
    progress, command_line = Progress(), options.command_line()
    with progress.stage("reference"):
        genome = (reference := Reference.open(ref)).genome
    with progress.stage("genes"):
        model = genes_for(genes, reference.path, genome)
    if model is None and marks is None and population is None and all(map(is_vcf, output)):
        raise click.UsageError(
            "There is nothing to add. Give --genes, --marks, --population, or a GenBank file as --ref."
        )
    with progress.stage("annotate"):
        file = read_variants(calls, genome)
        warn_of_unusable(file.path, file.unusable)
        if model is None and ANNOTATION_LINES["ANN"] in file.header and not all(map(is_vcf, output)):
            log.warning(f"{calls}: its ANN is kept only in a VCF. For genes in another format, give --genes again.")
        annotations = annotated(calls_of(file), model, genome)
        annotations = with_marks(annotations, marks) if marks else annotations
        annotations = with_frequencies(annotations, population, genome, k) if population else annotations
    with progress.stage("write"):
        add_annotations(file, annotations, keys_for(annotations, model is not None, population is not None))
        for path in output or [None]:
            if is_vcf(path):
                write_vcf(path, annotated_lines(file, command_line), genome)
            else:
                write_annotated(path, annotations, genome, file.samples, with_genes=model is not None)
    summarise(progress, annotations=annotations)
