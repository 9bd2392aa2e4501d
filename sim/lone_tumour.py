"""`python -m sim.lone_tumour`: a tumour without a normal, called with a panel of other people."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import click
import numpy as np

import gustafpy
from gustafpy.compare.output import aligned
from gustafpy.genome.fasta import read_reference
from gustafpy.model import Call, Event
from gustafpy.simulate import Library, Shape, apply_events, plant
from gustafpy.simulate.artefacts import UNTIDY
from gustafpy.simulate.dataset import read_files, write_fasta, write_library
from gustafpy.simulate.donor import Donor
from gustafpy.simulate.tumour import make_patient
from gustafpy.vcf.read import read_variants
from sim import common
from sim.measure import GUSTAFPY, run

INHERITED = {Shape.DELETION: 100, Shape.INSERTION: 80, Shape.TANDEM: 15, Shape.INVERSION: 5}  # in a megabase
SOMATIC = dict.fromkeys([Shape.DELETION, Shape.INSERTION, Shape.TANDEM, Shape.INVERSION], 10)
RAREST, COMMONEST = 0.003, 0.9  # frequencies of alleles, which are spread evenly over the logarithm between them
LIBRARY = Library(read_length=150, depth=30, fragment_mean=420, fragment_sd=90)
TUMOUR_DEPTH, PURITY = 80, 0.6
APART = 1000  # bases between any two events


def _are_near(event: Event, other: Event, distance: int) -> bool:
    """A copy lies at its target."""
    one, two = ((*e.target, e.target.pos) if e.target else (e.contig, e.start, e.end) for e in (event, other))
    return one[0] == two[0] and one[1] - distance < two[2] and two[1] < one[2] + distance


def _apart(events: list[Event]) -> list[Event]:
    """Of those that lie close, the first."""
    kept: list[Event] = []
    for event in events:
        if not any(_are_near(event, other, APART) for other in kept):
            kept.append(event)
    return kept


def _people(alleles: list[Event], count: int, rng: np.random.Generator) -> list[Donor]:
    frequencies = rng.permutation(np.geomspace(RAREST, COMMONEST, len(alleles)))
    tables = (rng.random((count, len(alleles), 2)) < frequencies[:, None]).tolist()
    return [
        Donor(2, {e: tuple(phase) for e, phase in zip(alleles, own, strict=True) if any(phase)}, {}) for own in tables
    ]


def _table(calls: list[Call], groups: dict[str, list[Event]]) -> str:
    """A call belongs to the event that it lies at, since the events are far apart."""

    found = {
        name: [call for call in calls if any(_are_near(call.event, e, APART // 2) for e in events)]
        for name, events in groups.items()
    }
    found["at no event"] = [call for call in calls if not any(call in own for own in found.values())]
    rows: list[list[object]] = [["calls that pass", "in all", "with PANEL_AF", "SOMATIC"]]
    for name, own in found.items():
        rows.append(
            [name, len(own), sum(bool(call.panel_frequency) for call in own), sum(call.somatic for call in own)]
        )
    return aligned(rows)


@click.command(help=__doc__)
@common.folder_option("lone_tumour")
@common.ref_option
@click.option("--variants", type=common.FILE, help="The population's alleles, on all of --ref.  [default: planted]")
@click.option(
    "--length", type=click.IntRange(100_000), default=1_000_000, show_default=True, help="Without --variants."
)
@click.option("--members", type=click.IntRange(1), default=20, show_default=True)
@common.seed_option
@common.threads_option
def command(
    out: Path, ref: Path | None, variants: Path | None, length: int, members: int, seed: int, threads: int
) -> None:
    out.mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng(seed)
    genome = read_reference(ref) if ref and variants else common.stretch(ref, length, seed)
    write_fasta(out / "ref.fa", apply_events(genome, []).items())
    if variants:
        alleles = _apart([each.event for each in read_variants(variants, genome).variants])
    else:
        alleles = _apart(plant(genome, rng, {shape: n * length // 10**6 for shape, n in INHERITED.items()}, (50, 500)))
    somatic = _apart(alleles + plant(genome, rng, SOMATIC, (50, 1000)))[len(alleles) :]
    germline, *normals = _people(alleles, members + 1, rng)
    for number, donor in enumerate(normals):
        write_library(read_files(out, LIBRARY, f"n{number}."), genome, donor, LIBRARY, UNTIDY, rng)
    (out / "normals.csv").write_text(
        "sample,reads,mates\n" + "".join(f"n{n},n{n}.r1.fq,n{n}.r2.fq\n" for n in range(members))
    )
    patient, deep = make_patient(rng, germline, somatic), replace(LIBRARY, depth=TUMOUR_DEPTH)
    write_library(
        reads := read_files(out, deep, "tumour."), genome, patient.cells, deep, UNTIDY, rng, patient.shares(PURITY)
    )
    run([*GUSTAFPY, "panel", "--samples", "normals.csv", "--ref", "ref.fa", "-o", "normals.panel", "-t", threads], out)
    shared = {event for donor in normals for event in donor.events}
    groups = {
        "inherited, and in the panel's people": [event for event in germline.events if event in shared],
        "inherited, and in none of them": [event for event in germline.events if event not in shared],
        "somatic": somatic,
    }
    for title, panel in (("Without the panel", None), ("With the panel", out / "normals.panel")):
        calls = gustafpy.call(reads[0], reads[1], ref=out / "ref.fa", panel=panel, threads=threads)
        click.echo(f"{title}:\n{_table([call for call in calls if call.passed], groups)}\n")
    click.echo(common.SIMULATED)


if __name__ == "__main__":
    common.main(command)
