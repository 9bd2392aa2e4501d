"""`make demo`: a small genome with one event of each kind, called, and the truth beside the calls."""

from __future__ import annotations

from pathlib import Path

import click
import numpy as np

from gustafpy.compare.matching import Fate
from gustafpy.compare.output import aligned
from gustafpy.model import Event
from gustafpy.simulate import Library, Shape, plant, random_genome, small_variants
from gustafpy.simulate.dataset import write_dataset
from gustafpy.simulate.donor import make_donor
from gustafpy.vcf.header import alleles
from gustafpy.vcf.read import Variant
from sim import common
from sim.measure import GUSTAFPY, run

CONTIGS = (60_000, 30_000)
SHAPES = (
    Shape.DELETION, Shape.INSERTION, Shape.INVERSION, Shape.TANDEM, Shape.COPY_DOWNSTREAM, Shape.COPY_INVERTED,
    Shape.MOVE_OTHER_CONTIG, Shape.EXCHANGE,
)  # fmt: skip
CALL = "call r1.fq r2.fq --ref ref.fa -o calls.vcf"


def place(event: Event) -> str:
    """1-based, as a genome browser shows it."""
    if event.size is None:
        cuts = event.junctions[0].breakends
        return " with ".join(f"{contig}:{pos}" for contig, pos, _ in cuts)
    if event.start == event.end:
        return f"{event.contig}:{event.start} +{event.size} bp"
    span = f"{event.contig}:{event.start + 1}-{event.end}"
    return f"{span} to {event.target.contig}:{event.target.pos}{' inv' * event.inverted}" if event.target else span


def described(variant: Variant | None) -> list[str]:
    if variant is None:
        return ["-", "", ""]
    return [variant.event.kind, place(variant.event), *map(alleles, variant.genotypes.values())]


def side_by_side(scored: common.Scored) -> str:
    matches = {pair.other: pair for pair in scored.comparison.matches}
    rows = [["planted", "", "", "called", "", "", ""]]
    for index, true in enumerate(scored.truth.variants):
        pair = matches.get(index)
        verdict = "missed" if pair is None else f"{pair.correction} bp off" if pair.correction else "same sequence"
        rows.append([*described(true), *described(scored.calls.variants[pair.one] if pair else None), verdict])
    for call, fate in zip(scored.calls.variants, scored.comparison.calls.fates, strict=True):
        if fate is not Fate.MATCHED:
            rows.append([*described(None), *described(call), "false"])
    return aligned(rows, labels=len(rows[0]))


@click.command()
@common.folder_option("demo")
@common.seed_option
def demo(out: Path, seed: int) -> None:
    """Plant one event of each kind, sequence the donor at 30x, and call it."""
    rng = np.random.default_rng(seed)
    genome = random_genome(rng, CONTIGS)
    events = plant(genome, rng, dict.fromkeys(SHAPES, 1), (50, 300))
    out.mkdir(parents=True, exist_ok=True)
    write_dataset(out, genome, make_donor(rng, events, small_variants(genome, rng, avoid=events), 2), Library(), rng)
    click.echo(f"In {out}, running (the first run also compiles):\n\n    gustafpy {CALL}\n")
    click.echo(run([*GUSTAFPY, *CALL.split()], out).log)
    click.echo(side_by_side(common.score(genome, out / "calls.vcf", out / "truth.vcf")))


if __name__ == "__main__":
    common.main(demo)
