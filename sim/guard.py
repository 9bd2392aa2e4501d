"""The accuracy guard: seeded samples of real human sequence are called, and the counts are held against a baseline.

The reference is made of chromosome 20: one contig of its tandem repeats with their flanks, and two plain stretches.
The repeats gain and lose their own units, and events of every kind are planted in the rest. A change that moves a count
by more than `SLACK`, in either direction, fails until `--update` has written the new baseline.
"""

from __future__ import annotations

import json
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import click
import numpy as np
from numpy.random import Generator

import gustafpy
from gustafpy import events
from gustafpy.cli.compare import DEFAULT_K, DEFAULT_SIMILARITY
from gustafpy.compare import alleles
from gustafpy.compare.callset import Scope, load_calls
from gustafpy.compare.output import aligned
from gustafpy.compare.similar import Tolerance
from gustafpy.genome import Genome
from gustafpy.genome.fasta import read_reference
from gustafpy.genome.tandem_repeats import LONG_REPEAT, repeat_loci
from gustafpy.model import Call, Event, Region
from gustafpy.simulate import Library, Shape, apply_events, plant, small_variants
from gustafpy.simulate.artefacts import TIDY, UNTIDY
from gustafpy.simulate.dataset import read_files, write_fasta, write_library, write_truth
from gustafpy.simulate.donor import Donor, make_donor
from gustafpy.simulate.tumour import TUMOUR_IN_NORMAL, make_patient
from gustafpy.vcf.outputs import write_calls
from sim import common

CHR20 = Path("/usr/share/doc/vt/examples/ref/20.fa.gz")  # of GRCh37, from Debian's package vt-examples
BASELINE = Path(__file__).with_suffix(".json")
SLACK = 1  # by which a count may differ from the baseline, since libraries of other versions round differently

REPEATS_FROM, PLAIN_FROM, PLAIN_LENGTH = 40_000_000, (5_000_000, 15_000_000), 150_000
REPEATS, REPEAT_LENGTHS, REPEAT_FLANK = 70, (LONG_REPEAT + 50, 1500), 2000
UNIT_KMER = 12  # two places in a repeat that share a k-mer of this length are a whole number of units apart
CHANGES = (50, 600)  # the bases that a repeat gains or loses
SHAPES = [shape for shape in Shape if shape is not Shape.EXCHANGE]
SHORT = Library(150, fragment_mean=420, fragment_sd=90)
PURITY = 0.6

Counts = dict[str, int]


def reference_of(chromosome: Genome) -> tuple[Genome, list[Region]]:
    """The guard's reference, and where its tandem repeats lie."""
    name = chromosome.names[0]
    origin, pieces, repeats, done = chromosome.linear(name, 0), list[str](), list[Region](), 0
    for low, high in repeat_loci(chromosome, origin + REPEATS_FROM, origin + REPEATS_FROM + 5_000_000):
        start, end = low - origin - REPEAT_FLANK, high - origin + REPEAT_FLANK
        if len(repeats) < REPEATS and REPEAT_LENGTHS[0] <= high - low <= REPEAT_LENGTHS[1] and start >= done:
            at = sum(map(len, pieces)) + REPEAT_FLANK
            repeats.append(Region("repeats", at, at + high - low))
            pieces.append(chromosome.fetch(name, start, done := end))
    plain = [(f"plain{n}", chromosome.fetch(name, at, at + PLAIN_LENGTH)) for n, at in enumerate(PLAIN_FROM, 1)]
    return Genome.from_sequences([("repeats", "".join(pieces)), *plain]), repeats


def unit_changes(genome: Genome, repeats: list[Region], rng: Generator) -> Iterator[Event]:
    """Each repeat loses or doubles some of its own units, as an unequal crossover would make it."""
    for contig, start, end in repeats:
        bases = genome.fetch(contig, start, end)
        for first in rng.permutation(len(bases) - UNIT_KMER).tolist():
            least = first + int(rng.integers(CHANGES[0], min(CHANGES[1], len(bases))))
            if (second := bases.find(bases[first : first + UNIT_KMER], least)) >= 0:
                gains = rng.random() < 0.6
                region = Region(contig, start + first, start + (first if gains else second))
                yield events.replacement(genome, region, bases[first:second] * gains)
                break


class Samples:
    """Simulates, calls and scores the samples of one part of the guard."""

    def __init__(self, genome: Genome, repeats: list[Region], folder: Path, seed: int) -> None:
        self.genome, self.folder, self.rng = genome, folder, np.random.default_rng(seed)
        self.plain = [Region(name, 0, PLAIN_LENGTH) for name in genome.names[1:]]
        self.events = [*unit_changes(genome, repeats, self.rng), *self.planted(3, [])]
        self.small = small_variants(genome, self.rng, avoid=self.events)
        self.sheet = ["sample\treads\tmates"]
        write_fasta(folder / "ref.fa", apply_events(genome, []).items())

    def planted(self, count: int, avoid: list[Event]) -> list[Event]:
        return plant(self.genome, self.rng, dict.fromkeys(SHAPES, count), (50, 1000), within=self.plain, avoid=avoid)

    def person(self) -> Donor:
        return make_donor(self.rng, self.events, self.small, 2)

    def sequence(self, name: str, donor: Donor, library: Library, shares: list[float] | None = None) -> None:
        paths = read_files(self.folder, library, f"{name}.")
        write_library(paths, self.genome, donor, library, UNTIDY if library.paired else TIDY, self.rng, shares)
        self.sheet.append("\t".join([name, *(path.name for path in paths), ""][:3]))

    def call(self, normal: str | None = None, ped: Path | None = None) -> list[Call]:
        (self.folder / "samples.tsv").write_text("\n".join(self.sheet) + "\n")
        sheet, ref = self.folder / "samples.tsv", self.folder / "ref.fa"
        return gustafpy.call(samples=sheet, ref=ref, threads=2, normal=normal, ped=ped)

    def counts(self, calls: list[Call], name: str, truth: Donor) -> Counts:
        """Of the alleles that passing calls give to one sample, by the haplotypes that they spell."""
        write_truth(self.folder / "truth.vcf", self.genome, {name: truth})
        own = [call for call in calls if call.passed and call.genotypes[name].copies]
        write_calls(self.folder / "calls.vcf", own, self.genome, [name])
        called, true = (load_calls(self.folder / file, self.genome) for file in ("calls.vcf", "truth.vcf"))
        scope, tolerance = Scope(alleles.USUAL_MIN_SIZE), Tolerance(DEFAULT_K, DEFAULT_K)
        score = alleles.score(self.genome, called, true, scope, DEFAULT_SIMILARITY, tolerance)
        total = score.rows("length")["ALL"]
        genotypes = sum(verdict.both_right for verdict in score.verdicts["length"] if verdict.true)
        return {"true": total.true, "found": total.found, "wrong": total.called - total.right, "genotypes": genotypes}


def one_person(library: Library) -> Callable[[Samples], Counts]:
    def part(samples: Samples) -> Counts:
        samples.sequence("person", donor := samples.person(), library)
        return samples.counts(samples.call(), "person", donor)

    return part


def trio(samples: Samples) -> Counts:
    """The child has the first haplotype of each parent, and some new events on one of them."""
    father, mother, new = samples.person(), samples.person(), samples.planted(1, samples.events)
    inherited = {event: (father.events[event][0], mother.events[event][0]) for event in samples.events}
    small = {edit: (father.small[edit][0], mother.small[edit][0]) for edit in samples.small}
    untouched = {edit: phase for edit, phase in small.items() if edit.contig == "repeats"}
    carried = {event: phase for event, phase in inherited.items() if any(phase)} | dict.fromkeys(new, (True, False))
    for name, donor in (("child", child := Donor(2, carried, untouched)), ("father", father), ("mother", mother)):
        samples.sequence(name, donor, replace(SHORT, depth=24))
    (ped := samples.folder / "family.ped").write_text("f\tchild\tfather\tmother\t0\t0\n")
    calls = samples.call(ped=ped)
    de_novo = [call for call in calls if call.genotypes["child"].de_novo]
    of_new = samples.counts(de_novo, "child", Donor(2, dict.fromkeys(new, (True, False)), {}))
    return samples.counts(calls, "child", child) | {f"de novo {key}": of_new[key] for key in ("true", "found", "wrong")}


def tumour(samples: Samples) -> Counts:
    somatic = samples.planted(3, samples.events)
    samples.small = small_variants(samples.genome, samples.rng, avoid=[*samples.events, *somatic])
    patient = make_patient(samples.rng, samples.person(), somatic)
    samples.sequence("tumour", patient.cells, replace(SHORT, depth=60), patient.shares(PURITY))
    samples.sequence("normal", patient.cells, SHORT, patient.shares(PURITY * TUMOUR_IN_NORMAL))
    return samples.counts([call for call in samples.call("normal") if call.somatic], "tumour", patient.somatic)


PARTS: dict[str, Callable[[Samples], Counts]] = {
    "trio": trio,
    "tumour": tumour,
    "short reads": one_person(SHORT),
    "accurate long reads": one_person(Library.long(error_rate=0.005)),
    "noisy long reads": one_person(Library.long(error_rate=0.05)),
}


def measured(chromosome: Path, seed: int) -> dict[str, Counts]:
    genome, repeats = reference_of(read_reference(chromosome))

    def counts_of(name: str) -> Counts:
        with tempfile.TemporaryDirectory() as folder:
            return PARTS[name](Samples(genome, repeats, Path(folder), seed + list(PARTS).index(name)))

    return {name: counts_of(name) for name in PARTS}


def departures(found: Mapping[str, Counts], baseline: Mapping[str, Counts]) -> list[str]:
    return [
        f"{part}: {key} is {count}, and was {before}"
        for part, counts in found.items()
        for key, count in counts.items()
        if (before := baseline.get(part, {}).get(key)) is None or abs(count - before) > SLACK
    ]


@click.command(help=__doc__)
@click.option("--chr20", type=common.FILE, default=CHR20, show_default=True, help="Chromosome 20 of GRCh37.")
@click.option("--update", is_flag=True, help="Write these counts as the new baseline.")
def command(chr20: Path, update: bool) -> None:
    found = measured(chr20, seed=1)
    rows = [[part, key, count] for part, counts in found.items() for key, count in counts.items()]
    click.echo(aligned([["sample", "alleles", "count"], *rows], labels=2))
    if update:
        BASELINE.write_text(json.dumps(found, indent=1) + "\n")
    elif moved := departures(found, json.loads(BASELINE.read_text())):
        raise click.ClickException("\n".join([*moved, "If that is meant, run `make guard ARGS=--update` and say why."]))


if __name__ == "__main__":
    common.main(command)
