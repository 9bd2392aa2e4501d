"""`gustafpy simulate`: a donor with known variants, and its reads."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gustafpy.errors import InputError

if TYPE_CHECKING:
    from numpy.random import Generator

    from gustafpy.genome import Genome
    from gustafpy.model import Event
    from gustafpy.simulate import Library
    from gustafpy.simulate.donor import Donor

_PLANTING = ("repeat_changes", "snp_rate", "indel_rate", "ploidy")  # what --variants leaves no say
_SOMATIC = ("count", "shapes", "min_size", "max_size")  # the same, but for a tumour's events
_SHARE = click.FloatRange(0, 0.2)
_POSITIVE = click.IntRange(1)


@click.command("simulate", context_settings={"show_default": True})
@click.option("-o", "--output", type=Path, required=True, metavar="FOLDER", help="Where to write the files.")
@click.option("--ref", metavar="FASTA", help="The genome to change.  [default: a random one]")
@click.option("--length", type=click.IntRange(1000), default=300_000, help="Bases in a random genome.")
@click.option("--contigs", type=click.IntRange(1, 1000), default=3, help="Contigs in a random genome.")
@click.option("--repeats", type=click.FloatRange(0, 1), default=0.1, help="Share of repeats in a random genome.")
@click.option("--seed", type=click.IntRange(0), default=1, help="The same seed gives the same files.")
@click.option("--variants", metavar="VCF", help="Sequence the haplotypes of this phased VCF, and plant nothing.")
@click.option("--sample", help="Whose haplotypes, if that file has several samples.")
@click.option("--events", "count", type=click.IntRange(0), default=2, help="Events of each shape.")
@click.option("--shapes", metavar="NAME[=N],...", help="Only these, such as deletion=20,inversion.")
@click.option("--repeat-changes", type=click.IntRange(0), default=0, help="Tandem repeats to expand or contract.")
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
@click.option("--untidy", is_flag=True, help="Add a real library's artefacts, such as chimeras and PCR copies.")
@click.option("--stream", is_flag=True, help="Write the reads to standard output, with mates interleaved.")
@click.option("--tumour", is_flag=True, help="Make a tumour, at --depth, and its normal.")
@click.option("--purity", type=click.FloatRange(0, 1), default=0.6, help="Share of tumour cells in the tumour sample.")
@click.option("--normal-depth", type=click.FloatRange(0, 1e6), default=30, help="Of the normal sample.")
def command(output: Path, **given: Any) -> None:
    """Plant variants of every kind in a genome, or take a person's, and sequence it.

    Writes ref.fa (for a random genome), donor.fa, truth.vcf, small.vcf (SNPs and small indels), and r1.fq and r2.fq,
    or reads.fq.
    """
    import numpy as np

    from gustafpy.genome.fasta import read_reference
    from gustafpy.runtime.output import check_writable
    from gustafpy.simulate import NoRoomError, random_genome
    from gustafpy.simulate.artefacts import TIDY, UNTIDY
    from gustafpy.simulate.dataset import stream_dataset, write_dataset, write_patient
    from gustafpy.simulate.tumour import make_patient

    options = _Options(**given)
    library, artefacts = options.library(), UNTIDY if options.untidy else TIDY
    options.check(library)
    check_writable(output / "truth.vcf" if output.exists() else output)
    rng, lengths = np.random.default_rng(options.seed), [options.length // options.contigs] * options.contigs
    genome = read_reference(options.ref) if options.ref else random_genome(rng, lengths, options.repeats)
    if not genome.known_bases:
        raise InputError.at(options.ref or "", None, "the reference is all N", "Give one with bases")
    try:
        donor, somatic = options.variants_in(genome, rng)
    except NoRoomError as error:
        raise InputError(f"the genome has {error}. Ask for fewer or smaller events, or a larger genome.") from error
    if options.tumour:
        patient, purity, depth = make_patient(rng, donor, somatic), options.purity, options.normal_depth
        fragments = write_patient(output, genome, patient, purity, library, depth, rng, not options.ref, artefacts)
    else:
        write = stream_dataset if options.stream else write_dataset
        fragments = write(output, genome, donor, library, rng, not options.ref, artefacts)
    events = f"{len(donor.events):,} events" + (f" in the germline, {len(somatic):,} somatic" if options.tumour else "")
    click.echo(f"{output}: {events}, {len(donor.small):,} small variants, {fragments:,} fragments.", err=True)


@dataclass(frozen=True)
class _Options:
    ref: str | None
    length: int
    contigs: int
    repeats: float
    seed: int
    variants: str | None
    sample: str | None
    count: int
    shapes: str | None
    repeat_changes: int
    min_size: int
    max_size: int
    snp_rate: float
    indel_rate: float
    ploidy: int
    paired: bool
    long_reads: bool
    outward: bool
    read_length: int | None
    depth: float
    fragment_size: int
    fragment_sd: int
    error_rate: float
    untidy: bool
    stream: bool
    tumour: bool
    purity: float
    normal_depth: float

    def library(self) -> Library:
        from gustafpy.simulate import Library

        if self.long_reads:
            return Library.long(self.read_length or 10_000, self.depth, self.error_rate)
        sizes, outward = (self.fragment_size, self.fragment_sd), self.outward and self.paired
        return Library(self.read_length or 100, self.depth, self.paired, *sizes, self.error_rate, outward=outward)

    def check(self, library: Library) -> None:
        planting = _typed(*_PLANTING, *(() if self.tumour else _SOMATIC))
        faults = {
            "--max-size is below --min-size.": self.max_size < self.min_size,
            "--fragment-size is below --read-length.": library.paired and self.fragment_size < library.read_length,
            "--untidy is for short pairs that face inward.": self.untidy and (library.outward or not library.paired),
            "--variants needs the --ref that they refer to.": self.variants and not self.ref,
            f"--variants gives all the variants, so leave out {planting}.": self.variants and planting,
            "--sample names a sample of --variants.": self.sample and not self.variants,
            "--purity and --normal-depth need --tumour.": _typed("purity", "normal_depth") and not self.tumour,
            "--stream writes one sample, and --tumour makes two.": self.stream and self.tumour,
        }
        if fault := next((fault for fault, found in faults.items() if found), None):
            raise click.UsageError(fault)

    def variants_in(self, genome: Genome, rng: Generator) -> tuple[Donor, list[Event]]:
        """The germline, and any somatic events."""
        from gustafpy.simulate import Shape, plant, small_variants
        from gustafpy.simulate.donor import make_donor
        from gustafpy.simulate.person import read_person, without_small_variants_in
        from gustafpy.simulate.plant import parse_shapes
        from gustafpy.simulate.slippage import changed_repeats

        counts, sizes = parse_shapes(self.shapes, self.count, len(genome.names)), (self.min_size, self.max_size)
        if self.variants:
            person = read_person(self.variants, genome, rng, self.sample)
            somatic = plant(genome, rng, counts, sizes, avoid=person.events) if self.tumour else []
            return without_small_variants_in(person, somatic), somatic
        somatic = plant(genome, rng, counts, sizes) if self.tumour else []
        inherited = counts | {Shape.EXCHANGE: 0} if self.tumour else counts  # a contig takes part in one exchange
        events = plant(genome, rng, inherited, sizes, avoid=somatic)
        repeats = changed_repeats(genome, rng, self.repeat_changes, sizes, self.ploidy, [*somatic, *events])
        small = small_variants(genome, rng, self.snp_rate, self.indel_rate, [*somatic, *events, *repeats])
        donor = make_donor(rng, events, small, self.ploidy)
        return replace(donor, events={**donor.events, **repeats}), somatic


def _typed(*names: str) -> str:
    """Those of the options that the command line has, as it spells them."""
    context, default = click.get_current_context(), click.core.ParameterSource.DEFAULT
    options = (option for option in context.command.params if option.name in names)
    return ", ".join(option.opts[0] for option in options if context.get_parameter_source(option.name or "") != default)
