"""Deletions of 10 to 199 bases in a family, where neither a read's alignment nor a pair's span shows them plainly."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from gustafpy.compare.output import aligned
from gustafpy.compare.tally import ALL
from gustafpy.genome import Genome
from gustafpy.model import Event
from gustafpy.simulate import Library, Shape, apply_events, plant, small_variants, write_reads
from gustafpy.simulate.dataset import write_fasta, write_truth
from gustafpy.simulate.donor import Donor, Phase
from sim.common import Scored
from sim.measure import GUSTAFPY, run
from sim.paper import MEGABASE

RANGES = ((10, 29), (30, 49), (50, 199))
PER_MEGABASE = 120  # deletions in each range
FREQUENCY = 0.4  # of every variant among the parents' haplotypes, so that all three genotypes are common
LIBRARY = Library(depth=12, fragment_mean=500, fragment_sd=50)  # for each person
CHILD = "child"

_Variant = TypeVar("_Variant", bound=Hashable)


def _inherited(rng: Generator, variants: Iterable[_Variant]) -> list[dict[_Variant, Phase]]:
    """For father, mother and child, who gets the first haplotype of each."""
    draws = {variant: (rng.random(4) < FREQUENCY).tolist() for variant in variants}
    return [{v: (on[a], on[b]) for v, on in draws.items() if on[a] or on[b]} for a, b in ((0, 1), (2, 3), (0, 2))]


def simulate(folder: Path, genome: Genome, seed: int) -> None:
    rng = np.random.default_rng([seed, 2])
    count = max(round(PER_MEGABASE * genome.known_bases / MEGABASE), 1)
    events: list[Event] = []
    for sizes in RANGES:
        events += plant(genome, rng, {Shape.DELETION: count}, sizes, spacing=1000, avoid=events)
    phases = zip(_inherited(rng, events), _inherited(rng, small_variants(genome, rng, avoid=events)), strict=True)
    family = {name: Donor(2, *each) for name, each in zip(("father", "mother", CHILD), phases, strict=True)}
    folder.mkdir(exist_ok=True)
    write_fasta(folder / "ref.fa", apply_events(genome, []).items())
    for name, donor in family.items():
        write_reads(donor.haplotypes(genome), LIBRARY, rng, folder / f"{name}.r1.fq", folder / f"{name}.r2.fq")
    rows = ["sample\treads\tmates", *(f"{name}\t{name}.r1.fq\t{name}.r2.fq" for name in family)]
    (folder / "sheet.tsv").write_text("\n".join(rows) + "\n")
    (folder / "family.ped").write_text(f"f father 0 0 1 0\nf mother 0 0 2 0\nf {CHILD} father mother 0 0\n")
    write_truth(folder / "truth.vcf", genome, family)


def call(folder: Path, threads: int) -> Path:
    options = f"--samples sheet.tsv --ped family.ped --ref ref.fa --min-size {RANGES[0][0]} -o gustafpy.vcf"
    run([*GUSTAFPY, "call", *options.split(), "--threads", threads], folder)
    return folder / "gustafpy.vcf"


def table(results: Mapping[str, Scored]) -> str:
    rows: list[list[object]] = [["deletions", "caller", "true", "sensitivity", "precision", "F1", "genotypes right"]]
    for low, high in RANGES:
        for caller, scored in results.items():
            tally = scored.table(low, high)["DEL", ALL]
            shares = tally.recall, tally.precision, tally.f1, tally.genotype_agreement
            rows.append([f"{low}-{high} bp", caller, tally.tp + tally.truth.false, *shares])
    return aligned(rows, labels=2)
