"""A small trio on disk, and the command line run in this process, for the tests of whole commands."""

import io
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from gustafpy.cli import main
from gustafpy.genome import Genome
from gustafpy.model import Event
from gustafpy.simulate import Library, Shape, apply_events, plant, random_genome, write_reads
from gustafpy.simulate.dataset import write_fasta, write_truth
from gustafpy.simulate.donor import Donor

SHEET = """sample,reads,mates
child,child.a.1.fq,child.a.2.fq
father,father.1.fq,father.2.fq
mother,mother.1.fq,mother.2.fq
child,child.b.1.fq,child.b.2.fq
"""


@dataclass(frozen=True)
class Family:
    folder: Path  # with ref.fa, truth.vcf, samples.csv, family.ped and the reads
    genome: Genome
    donors: dict[str, Donor]

    @property
    def events(self) -> list[Event]:
        return list(self.donors["child"].events)

    @property
    def ref(self) -> Path:
        return self.folder / "ref.fa"

    def reads(self, lane: str) -> list[Path]:
        return [self.folder / f"{lane}.{mate}.fq" for mate in (1, 2)]


def make_family(folder: Path) -> Family:
    """One event of each shape. The child, whose reads are in two lanes, has each parent's first haplotype."""
    rng = np.random.default_rng(5)
    genome = random_genome(rng, [22_000, 14_000])
    events = plant(genome, rng, dict.fromkeys(Shape, 1), (40, 300))
    phases = [((1, 0), (0, 0)), ((1, 1), (1, 0)), ((0, 1), (1, 0)), ((0, 0), (1, 1))]
    father, mother = ({event: phases[n % 4][parent] for n, event in enumerate(events)} for parent in (0, 1))
    child = {event: (father[event][0], mother[event][0]) for event in events}
    donors = {name: Donor(2, own, {}) for name, own in (("child", child), ("father", father), ("mother", mother))}
    family = Family(folder, genome, donors)
    for lane, depth in (("child.a", 20), ("child.b", 10), ("father", 30), ("mother", 30)):
        haplotypes = donors[lane.partition(".")[0]].haplotypes(genome)
        write_reads(haplotypes, Library(depth=depth), rng, *family.reads(lane), prefix=lane)
    write_fasta(family.ref, apply_events(genome, []).items())
    write_truth(folder / "truth.vcf", genome, donors)
    (folder / "samples.csv").write_text(SHEET)
    (folder / "family.ped").write_text("f child father mother\n")
    return family


class Outcome(NamedTuple):
    out: str
    err: str


def run(*arguments: object, status: int = 0) -> Outcome:
    with (
        redirect_stdout(io.StringIO()) as out,
        redirect_stderr(io.StringIO()) as err,
        pytest.raises(SystemExit) as stop,
    ):
        main([str(argument) for argument in arguments])
    assert stop.value.code == status, err.getvalue()
    return Outcome(out.getvalue(), err.getvalue())


def refusal(*arguments: object) -> str:
    """The one line with which a command fails."""
    outcome = run(*arguments, status=1)
    (line,) = outcome.err.splitlines()
    assert line.startswith("gustafpy: error: ") and not outcome.out
    return line


def body(vcf: str) -> list[str]:
    """The line of columns, and the records."""
    return [line for line in vcf.splitlines() if not line.startswith("##")]
