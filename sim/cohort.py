"""`make scale ARGS="--cohort 100"`: time and memory of the workflow, for small samples and a tenth as many."""

from __future__ import annotations

import shutil
from pathlib import Path

import click
import numpy as np

from gustafpy.compare.output import aligned
from gustafpy.compare.tally import ALL
from gustafpy.genome import Genome
from gustafpy.simulate import Library, Shape, apply_events, plant, random_genome
from gustafpy.simulate.artefacts import UNTIDY
from gustafpy.simulate.dataset import read_files, write_fasta, write_library, write_truth
from gustafpy.simulate.donor import Donor
from sim import common
from sim.measure import GUSTAFPY, Usage, run

CONTIGS = [60_000, 40_000]
EVENTS = dict.fromkeys([Shape.DELETION, Shape.INSERTION, Shape.INVERSION, Shape.TANDEM], 10)
RAREST, COMMONEST = 0.01, 0.5  # frequencies of alleles, which are spread evenly over the logarithm between them
LIBRARY = Library(read_length=150, depth=20, fragment_mean=420, fragment_sd=90)
PARTS = 2
RULES = ("extract", "survey", "assemble", "discover", "weigh", "join")


def report(out: Path, samples: int, seed: int, cores: int) -> str:
    """The smaller cohort is also run again with one more sample."""
    few = max(samples // 10, 1)
    genome, donors = _population(out, max(samples, few + 1), seed)
    columns = {}
    for title, count in ((str(few), few), (f"{few} + 1", few + 1), (str(samples), samples)):
        click.echo(f"{title} samples ...", err=True)
        shutil.rmtree(out / "results" / ("logs" if "+" in title else ""), ignore_errors=True)
        columns[title] = _figures(out, genome, dict(list(donors.items())[:count]), cores)
    first, *_, last = columns.values()
    rows: list[list[object]] = [["samples", *columns, "ratio"]]
    for name in first:
        ratio = f"{last[name] / first[name]:.1f}" if first[name] else None
        rows.append([name, *(f"{column[name]:,}" for column in columns.values()), ratio])
    heading = f"Samples of {sum(CONTIGS):,} bases at {LIBRARY.depth}x, in untidy pairs of 150 bp; {cores} jobs at once."
    return f"{heading}\n\n{aligned(rows)}\n\n{common.SIMULATED}\n"


def _population(out: Path, samples: int, seed: int) -> tuple[Genome, dict[str, Donor]]:
    """Writes the reference, and each sample's reads."""
    rng = np.random.default_rng(seed)
    genome = random_genome(rng, CONTIGS, common.REPEATS)
    write_fasta(out / "ref.fa", apply_events(genome, []).items())
    events = plant(genome, rng, EVENTS, (50, 500))
    frequencies, donors = rng.permutation(np.geomspace(RAREST, COMMONEST, len(events))), {}
    for name in (f"sample{number}" for number in range(1, samples + 1)):
        phases = (rng.random((len(events), 2)) < frequencies[:, None]).tolist()
        carried = {event: tuple(phase) for event, phase in zip(events, phases, strict=True) if any(phase)}
        donors[name] = Donor(2, carried, {})
        write_library(read_files(out, LIBRARY, f"{name}."), genome, donors[name], LIBRARY, UNTIDY, rng)
    return genome, donors


def _figures(out: Path, genome: Genome, donors: dict[str, Donor], cores: int) -> dict[str, float]:
    """Each rule's seconds are those that its jobs report, so they leave out the start of Python."""
    rows = (f"{name},{name}.r1.fq,{name}.r2.fq\n" for name in donors)
    (out / "samples.csv").write_text("sample,reads,mates\n" + "".join(rows))
    write_truth(out / "truth.vcf", genome, donors)
    config = "ref=ref.fa", "samples=samples.csv", "threads=1", f"parts={PARTS}"
    usage = run([*GUSTAFPY, "workflow", "--cores", cores, "--config", *config], out)
    tally = common.score(genome, out / "results" / "calls.vcf.gz", out / "truth.vcf").table()[ALL, ALL]

    def seconds(rule: str) -> float:
        logs = (Usage(0, 0, 0, path.read_text()) for path in (out / "results" / "logs").glob(f"{rule}.*"))
        return round(sum(sum(log.stage_seconds.values()) for log in logs), 1)

    return {f"{rule} s": seconds(rule) for rule in RULES} | {
        "jobs": len(list((out / "results" / "logs").iterdir())),
        "CPU s": round(usage.cpu_seconds),
        "peak MB, largest job": round(usage.peak_mb),
        "events carried": tally.tp + tally.truth.false,
        "events found": tally.tp,
        "false calls": tally.calls.false,
    }
