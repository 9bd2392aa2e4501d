"""`gustafpy merge`: one call set from several, or from one with duplicates."""

from __future__ import annotations

import click

from gustafpy.cli.compare import DEFAULT_K, NEIGHBOURHOOD, divergence_option, filtered_option, reference_option


@click.command("merge")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@reference_option
@click.option("-k", type=NEIGHBOURHOOD, default=DEFAULT_K, show_default=True, help="Bases that each may be off by.")
@divergence_option
@filtered_option
@click.option("-o", "--output", metavar="OUT", help="A .vcf, .vcf.gz or .bcf file.  [default: standard output]")
def command(
    files: tuple[str, ...], ref: str, k: int, divergence: float, include_filtered: bool, output: str | None
) -> None:
    """Merge the variants that are the same, within or across files.

    Each FILE is VCF, BCF, BED or BEDPE. Variants are merged only if every two of them make the same genome, within k.
    The result says which files, samples and records hold each event.
    """
    from gustafpy.compare.callset import load_calls, uncollected
    from gustafpy.compare.merge import merge
    from gustafpy.compare.merged_vcf import file_labels, merged_lines
    from gustafpy.compare.similar import Tolerance
    from gustafpy.genome.reference import read_genome
    from gustafpy.vcf.outputs import VCF_SUFFIXES, check_output
    from gustafpy.vcf.write import write_vcf

    if len(set(files)) < len(files):
        raise click.UsageError(f"{max(files, key=files.count)} is given twice.")
    check_output(output, VCF_SUFFIXES)
    genome = read_genome(ref)
    paths = [path for _, path in sorted(zip(file_labels(files), files, strict=True))]
    with uncollected():
        sets = [load_calls(path, genome, filtered=include_filtered, uncarried=True) for path in paths]
        groups = merge(genome, sets, Tolerance(k, k, divergence))
        write_vcf(output, merged_lines(genome, sets, groups), genome)
    sizes = [len(group.members) for group in groups]
    several = sum(size > 1 for size in sizes)
    click.echo(f"{sum(sizes):,} variants make {len(sizes):,} events, {several:,} of them from more than one.", err=True)
