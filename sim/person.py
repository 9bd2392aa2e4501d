"""The benchmark on a real person's variants: simulated reads of their haplotypes, and calls scored by haplotype."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

from gustafpy.cli.compare import DEFAULT_K, DEFAULT_SIMILARITY
from gustafpy.compare import alleles
from gustafpy.compare.callset import CallSet, Scope, load_calls
from gustafpy.compare.output import aligned
from gustafpy.compare.similar import Tolerance
from gustafpy.genome import Genome
from gustafpy.genome.fasta import read_reference
from gustafpy.runtime.output import write_lines
from sim import common, peers, plots
from sim.alignments import align_long_reads, align_pairs
from sim.measure import GUSTAFPY, Command, run

NOTE = (
    "The variants are a real person's, and the reads are from gustafpy's own simulator. PASS records are scored by\n"
    "`gustafpy compare --by-haplotype`, from 50 bp. gustafpy gets the reads, and the others a BAM of them."
)
CURVE_POINTS = 12


class ReadSet(NamedTuple):
    title: str
    options: str  # of `gustafpy simulate`
    peers: tuple[str, ...]
    preset: str | None = None  # minimap2's, for long reads


SETS = {
    "short": ReadSet("Untidy pairs of 150 bp, 30x", f"{common.SHORT_READS} --untidy", ("delly", "dysgu")),
    "hifi": ReadSet("10 kb reads, 99% right, 20x", "--long --depth 20 --error-rate 0.01", ("sniffles",), "map-hifi"),
    "noisy": ReadSet("10 kb reads, 95% right, 20x", "--long --depth 20 --error-rate 0.05", ("sniffles",), "map-ont"),
}


@dataclass(frozen=True, slots=True)
class Bench:
    out: Path  # with ref.fa
    person: Sequence[str | Path]  # the options of `gustafpy simulate` that say whom to sequence
    known: Path | None
    threads: int
    with_peers: bool
    reuse: bool
    given: Mapping[str, str]  # other callers' files, by name, with {set} in each path

    def report(self, names: Sequence[str]) -> str:
        genome, tables, curves, results = read_reference(self.out / "ref.fa"), [], {}, {}
        for name in names:
            click.echo(f"{name} ...", err=True)
            outputs = self._calls(name, genome)
            truth = load_calls(_whole_truth(self.out / name), genome)
            calls = {caller: load_calls(path, genome, filtered=True) for caller, path in outputs.items()}
            scores = {caller: _score(genome, _passed(each), truth) for caller, each in calls.items()}
            curves[SETS[name].title] = {
                caller: plots.Curve(_point(scores[caller]), list(_curve(genome, each, truth)))
                for caller, each in calls.items()
            }
            results[name] = {caller: alleles.as_json(score) for caller, score in scores.items()}
            tables.append(f"{SETS[name].title}\n{_table(scores)}")
        (self.out / "person.json").write_text(json.dumps(results, indent=1))
        plots.plot_precision_recall(self.out / "precision-recall.png", curves)
        return "\n\n".join([f"{NOTE} {genome.known_bases:,} bases were sequenced.", *tables])

    def _calls(self, name: str, genome: Genome) -> dict[str, Path]:
        folder, reads = self.out / name, SETS[name]
        if not (self.reuse and (folder / "truth.vcf").exists()):
            common.simulate(folder, self.out / "ref.fa", [*self.person, *reads.options.split()])
        files = ["reads.fq"] if reads.preset else ["r1.fq", "r2.fq"]
        modes: dict[str, Command] = {"gustafpy": []}
        modes |= {"gustafpy --known": ["--known", self.known]} if self.known else {}
        outputs = {caller: folder / f"{caller.replace(' -', '')}.vcf" for caller in modes}
        for caller, options in modes.items():
            run(
                [*GUSTAFPY, "call", *files, "--ref", "ref.fa", *options, "-t", self.threads, "-o", outputs[caller]],
                folder,
            )
        if callers := peers.installed(reads.peers) if self.with_peers else []:
            if not (folder / "reads.bam.bai").exists():
                if reads.preset:
                    align_long_reads(folder, reads.preset, self.threads)
                else:
                    align_pairs(folder, genome, self.threads)
            outputs |= peers.run_peers(callers, folder, self.threads)
        return outputs | peers.given_calls(self.given, name)


def _whole_truth(folder: Path) -> Path:
    """With the small variants, which an aligner may have written in place of part of a large one."""
    small = (line for line in (folder / "small.vcf").read_text().splitlines() if not line.startswith("#"))
    write_lines(folder / "all.vcf", [*(folder / "truth.vcf").read_text().splitlines(), *small])
    return folder / "all.vcf"


def _passed(calls: CallSet) -> CallSet:
    return replace(calls, variants=[variant for variant in calls.variants if variant.passed])


def _score(genome: Genome, calls: CallSet, truth: CallSet) -> alleles.Score:
    scope = Scope(alleles.USUAL_MIN_SIZE)
    return alleles.score(genome, calls, truth, scope, DEFAULT_SIMILARITY, Tolerance(DEFAULT_K, DEFAULT_K))


def _point(score: alleles.Score) -> plots.Point:
    counts = score.rows("sequence")["ALL"]
    return counts.recall, counts.precision


def _curve(genome: Genome, calls: CallSet, truth: CallSet) -> Iterator[plots.Point]:
    """All records, passed or not, from each of a few values of QUAL up."""
    qualities = [variant.quality or 0 for variant in calls.variants]
    for least in np.unique(np.quantile(qualities, np.linspace(0, 0.9, CURVE_POINTS))) if qualities else ():
        kept = [variant for variant, quality in zip(calls.variants, qualities, strict=True) if quality >= least]
        yield _point(_score(genome, replace(calls, variants=kept), truth))


def _table(scores: Mapping[str, alleles.Score]) -> str:
    rows: list[list[object]] = [["caller", "by", "true", "called", "recall", "precision", "F1", "both haplotypes"]]
    for measure in alleles.MEASURES:
        for caller, score in scores.items():
            counts = score.rows(measure)["ALL"]
            rates = counts.recall, counts.precision, counts.f1, score.genotypes(measure)
            rows.append([caller, measure, counts.true, counts.called, *rates])
    return aligned(rows, labels=2)
