"""`gustafpy simulate`: a donor with known variants, and its reads."""

from __future__ import annotations

from pathlib import Path

import click

from gustafpy.errors import InputError

_SHARE = click.FloatRange(0, 0.2)
_POSITIVE = click.IntRange(1)


@click.command("simulate", context_settings={"show_default": True})
@click.option("-o", "--output", type=Path, required=True, metavar="FOLDER", help="Where to write the files.")
@click.option("--ref", metavar="FASTA", help="The genome to change.  [default: a random one]")
@click.option("--length", type=click.IntRange(1000), default=300_000, help="Bases in a random genome.")
@click.option("--contigs", type=click.IntRange(1, 1000), default=3, help="Contigs in a random genome.")
@click.option("--repeats", type=click.FloatRange(0, 1), default=0.1, help="Share of repeats in a random genome.")
@click.option("--seed", type=click.IntRange(0), default=1, help="The same seed gives the same files.")
@click.option("--events", "count", type=click.IntRange(0), default=2, help="Events of each shape.")
@click.option("--shapes", metavar="NAME[=N],...", help="Only these, such as deletion=20,inversion.")
@click.option("--min-size", type=_POSITIVE, default=30, help="Of an event.")
@click.option("--max-size", type=_POSITIVE, default=500, help="Of an event.")
@click.option("--snp-rate", type=_SHARE, default=0.001, help="SNPs a base.")
@click.option("--indel-rate", type=_SHARE, default=0.0001, help="Indels of 1 to 6 bases, a base.")
@click.option("--ploidy", type=click.IntRange(1, 8), default=2, help="Haplotypes; a variant is on one or more of them.")
@click.option("--paired/--single", default=True, help="Pairs, or single reads.")
@click.option(
    "--long", "long_reads", is_flag=True, help="Single reads of varied length, whose errors are mostly indels."
)
@click.option("--outward", is_flag=True, help="Mates face away from each other.")
@click.option("--read-length", type=_POSITIVE, help="[default: 100; 10000 with --long]")
@click.option("--depth", type=click.FloatRange(0, 1e6), default=30, help="Over all haplotypes together.")
@click.option("--fragment-size", type=_POSITIVE, default=300, help="Mean, for pairs.")
@click.option("--fragment-sd", type=click.IntRange(0), default=30, help="Its standard deviation.")
@click.option("--error-rate", type=_SHARE, default=0.004, help="Sequencing errors a base.")
def command(
    output: Path,
    ref: str | None,
    length: int,
    contigs: int,
    repeats: float,
    seed: int,
    count: int,
    shapes: str | None,
    min_size: int,
    max_size: int,
    snp_rate: float,
    indel_rate: float,
    ploidy: int,
    paired: bool,
    long_reads: bool,
    outward: bool,
    read_length: int | None,
    depth: float,
    fragment_size: int,
    fragment_sd: int,
    error_rate: float,
) -> None:
    """Plant variants of every kind in a genome, and sequence it.

    Writes ref.fa (for a random genome), donor.fa, truth.vcf, small.vcf (SNPs and small indels), and r1.fq and r2.fq,
    or reads.fq.
    """
    import numpy as np

    from gustafpy.genome.fasta import read_reference
    from gustafpy.runtime.output import check_writable
    from gustafpy.simulate import Library, NoRoomError, plant, random_genome, small_variants
    from gustafpy.simulate.dataset import make_donor, parse_shapes, write_dataset

    if max_size < min_size:
        raise click.UsageError("--max-size is below --min-size.")
    if long_reads:
        library = Library.long(read_length or 10_000, depth, error_rate)
    else:
        library = Library(
            read_length or 100, depth, paired, fragment_size, fragment_sd, error_rate, outward=outward and paired
        )
    if library.paired and fragment_size < library.read_length:
        raise click.UsageError("--fragment-size is below --read-length.")
    check_writable(output / "truth.vcf" if output.exists() else output)
    rng = np.random.default_rng(seed)
    genome = read_reference(ref) if ref else random_genome(rng, [length // contigs] * contigs, repeats)
    try:
        events = plant(genome, rng, parse_shapes(shapes, count, len(genome.names)), (min_size, max_size))
    except NoRoomError as error:
        raise InputError(f"the genome has {error}. Ask for fewer or smaller events, or a larger genome.") from error
    donor = make_donor(rng, events, small_variants(genome, rng, snp_rate, indel_rate, events), ploidy)
    fragments = write_dataset(output, genome, donor, library, rng, with_reference=not ref)
    click.echo(
        f"{output}: {len(events):,} events, {len(donor.small):,} small variants, {fragments:,} fragments.", err=True
    )
