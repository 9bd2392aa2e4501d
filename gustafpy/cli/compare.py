"""`gustafpy compare`: calls against the truth."""

from __future__ import annotations

import json
from pathlib import Path

import click

from gustafpy.errors import InputError

DEFAULT_K = 10  # what Wittler et al. chose for split-read callers and for their truth
DEFAULT_SIMILARITY = 0.7  # as Truvari asks of size and of sequence
MAX_K = 10_000  # time grows with k, and with its square for each similar pair
NEIGHBOURHOOD = click.IntRange(0, MAX_K)
PLOT_SUFFIXES = (".png", ".svg", ".pdf")

reference_option = click.option("--ref", required=True, metavar="FASTA", help="The files' reference, or its index.")
filtered_option = click.option("--include-filtered", is_flag=True, help="Use records that did not pass, too.")
divergence_option = click.option(
    "--divergence",
    type=click.FloatRange(0, 0.5),
    default=0.0,
    metavar="SHARE",
    help="Further edits allowed for each inserted base, such as 0.1 for sequence from noisy reads.",
)


@click.command("compare")
@click.argument("calls")
@click.argument("truth")
@reference_option
@click.option("-k", type=NEIGHBOURHOOD, default=DEFAULT_K, show_default=True, help="Bases that a call may be off by.")
@click.option("--truth-k", type=NEIGHBOURHOOD, help="The same for a true event.  [default: as -k]")
@divergence_option
@click.option("--by-haplotype", is_flag=True, help="Score what the records of each locus spell together.")
@click.option(
    "--similarity",
    type=click.FloatRange(0.5, 1),
    metavar="SHARE",
    help=f"How much of an allele must be right, by haplotype.  [default: {DEFAULT_SIMILARITY}]",
)
@click.option("--json", "as_json", is_flag=True, help="Print an object keyed by kind instead of the table.")
@click.option(
    "--min-size", type=click.IntRange(0), help="Count no event smaller than this.  [default: 0; 50 by haplotype]"
)
@click.option("--max-size", type=click.IntRange(1), help="Count no event larger than this.")
@click.option(
    "--regions", metavar="BED", help="Count only events whose every breakpoint lies in these confident regions."
)
@filtered_option
@click.option("--sample", help="Use the calls of this sample alone.")
@click.option("--truth-sample", help="The same for the truth.  [default: as --sample, if it is there]")
@click.option(
    "--overlap",
    type=click.FloatRange(0, 1, min_open=True),
    is_flag=False,
    flag_value=0.5,
    metavar="[SHARE]",
    help="Also count matches by this reciprocal overlap (0.5 if none is given).",
)
@click.option("--sweep", type=Path, metavar="PLOT", help="Try k from 0 to 120, and plot it as .png, .svg or .pdf.")
@click.option("--records", type=Path, metavar="FOLDER", help="Write the matched and unmatched records there as VCFs.")
def command(
    calls: str,
    truth: str,
    ref: str,
    k: int,
    truth_k: int | None,
    divergence: float,
    by_haplotype: bool,
    similarity: float | None,
    as_json: bool,
    min_size: int | None,
    max_size: int | None,
    regions: str | None,
    include_filtered: bool,
    sample: str | None,
    truth_sample: str | None,
    overlap: float | None,
    sweep: Path | None,
    records: Path | None,
) -> None:
    """Score calls against the truth, knowing about repeats.

    CALLS and TRUTH are VCF, BCF, BED or BEDPE. Two variants match if they make the same genome, within k, however each
    is written.

    SP and SN are unmatched duplicates of matched events. FPC and FNC count false events that are similar to each other
    once, and give the precision and recall.

    Use --by-haplotype for real variants. Most lie in tandem repeats, where one change may be several records.
    """
    from gustafpy.compare import alleles, output, tally
    from gustafpy.compare.callset import Scope, load_calls, uncollected
    from gustafpy.compare.matching import compare
    from gustafpy.compare.similar import Tolerance
    from gustafpy.genome.bed import read_regions
    from gustafpy.genome.reference import read_genome

    if by_haplotype and (overlap or sweep):
        raise click.UsageError("--overlap and --sweep score single records, so they do not go with --by-haplotype.")
    if similarity and not by_haplotype:
        raise click.UsageError("--similarity needs --by-haplotype.")
    min_size = alleles.USUAL_MIN_SIZE * by_haplotype if min_size is None else min_size
    if max_size is not None and max_size < min_size:
        raise click.UsageError("--max-size is below --min-size.")
    _check_outputs(sweep, records)
    genome = read_genome(ref)
    click.get_current_context().with_resource(uncollected())
    scope = Scope(min_size, max_size, None if regions is None else sorted(read_regions(regions, genome)))
    called = load_calls(calls, genome, sample, filtered=include_filtered)
    true = load_calls(truth, genome, truth_sample, filtered=include_filtered, preferred=sample)
    tolerance = Tolerance(k, k if truth_k is None else truth_k, divergence)
    if by_haplotype:
        score = alleles.score(genome, called, true, scope, similarity or DEFAULT_SIMILARITY, tolerance)
        if records:
            records.mkdir(exist_ok=True)
            alleles.write_loci(records, score)
        click.echo(json.dumps(alleles.as_json(score), indent=2) if as_json else alleles.as_text(score))
        return
    comparison = compare(genome, called.events, true.events, tolerance)
    table = tally.tabulate(comparison, called, true, scope)
    if overlap:
        tally.add_overlaps(table, called.events, true.events, scope, overlap)
    tallies = tally.sweep(genome, called, true, scope, tolerance) if sweep else {}
    if sweep:
        output.plot_sweep(sweep, tallies)
    if records:
        records.mkdir(exist_ok=True)
        output.write_records(records, comparison, called, true)
    results = table, called, true, tallies
    click.echo(json.dumps(output.as_json(*results), indent=2) if as_json else output.as_text(*results))


def _check_outputs(sweep: Path | None, records: Path | None) -> None:
    from gustafpy.runtime.output import check_writable

    if sweep and sweep.suffix.lower() not in PLOT_SUFFIXES:
        raise InputError.at(sweep, None, "not the name of a plot", f"End it in one of {', '.join(PLOT_SUFFIXES)}")
    if sweep:
        check_writable(sweep)
    if records:
        check_writable(records / "fp.vcf" if records.exists() else records)
