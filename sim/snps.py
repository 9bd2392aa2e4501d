"""Tumours and mosaics on real haplotypes, and the fit of purity to a table of real counts.

python -m sim.snps tumours --ref 20.fa.gz --haplotypes reference.vcf.gz
"""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, pairwise, product
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
import pysam
from numpy.random import Generator
from xopen import xopen

from gustafpy.compare.output import aligned
from gustafpy.depth.against_normal import Counts, Part, curve_of, measured, overdispersion, tumour_runs
from gustafpy.depth.purity import fit_purity
from gustafpy.depth.segmentation import BinBalance
from gustafpy.evidence.mismatches import SNP
from gustafpy.genome import Genome
from gustafpy.genome.chromosomes import sex_chromosome
from gustafpy.genome.fasta import read_reference
from gustafpy.simulate import Library
from gustafpy.simulate.artefacts import Artefacts
from gustafpy.simulate.dataset import write_fasta
from gustafpy.simulate.donor import Donor
from gustafpy.simulate.pairs import PairedRun
from gustafpy.snps.alleles import AlleleModel, Cells
from gustafpy.snps.balance import MINOR_SHARES, OUTLIER
from sim.common import FILE, folder_option, main, seed_option, threads_option
from sim.measure import GUSTAFPY, run

ARTEFACTS = Artefacts(chimeras=0.002, adapters=0.03, pcr_copies=0.05, gc_bias=0.2)
PURITIES, PLOIDIES = (0.2, 0.35, 0.5, 0.75, 1.0), (1.6, 2.0, 2.6, 3.3, 4.0)
DOUBLED_FROM = 3.0  # of ploidy
CONTIGS, SEGMENTS = 4, 12  # of a tumour's genome
MOSAICS = {"DEL": (0, 1), "DUP": (2, 1), "CNV": (2, 0), "none": (1, 1)}  # the homologues of the changed cells
FRAGMENT = 420  # bases
MEGABASE = 1_000_000


class Piece(NamedTuple):
    """A stretch of a person, and each homologue's mean copies over a sample's cells."""

    start: int
    end: int
    copies: Sequence[float]


class People:
    """The stretch of the reference over which a phased VCF has variants, and its people's SNPs."""

    def __init__(self, ref: Path, haplotypes: Path) -> None:
        with pysam.VariantFile(str(haplotypes)) as file:
            records = [str(record).rstrip().split("\t") for record in file]
        snps = [row for row in records if len(row[3]) == len(row[4]) == 1 and row[0] == records[0][0]]
        origin = int(snps[0][1]) - 1
        self.bases = read_reference(ref).fetch(snps[0][0], origin, int(snps[-1][1]))
        self._places = np.array([int(row[1]) - 1 - origin for row in snps])
        self._changes = np.frombuffer("".join(row[4] for row in snps).encode(), np.uint8)
        self._carried = np.array([[allele == "1" for column in row[9:] for allele in column[:3:2]] for row in snps])

    def someone(self, rng: Generator) -> list[str]:
        """Their two haplotypes."""
        first, found = 2 * int(rng.integers(self._carried.shape[1] // 2)), []
        for carried in self._carried[:, first : first + 2].T:
            letters = np.frombuffer(self.bases.encode(), np.uint8).copy()
            letters[self._places[carried]] = self._changes[carried]
            found.append(letters.tobytes().decode())
        return found


def sequence(path: Path, person: Sequence[str], pieces: Sequence[Piece], depth: float, rng: Generator) -> None:
    """Interleaved pairs. No fragment runs from one piece into the next, so no junction shows a change."""
    mean = np.average([sum(each.copies) for each in pieces], weights=[each.end - each.start for each in pieces])
    with path.open("wb") as file:
        for (start, end, copies), (side, bases) in product(pieces, enumerate(person)):
            own = depth * copies[side] / mean * _kept(bases[start:end]) / _kept(bases)
            library = Library(150, own, fragment_mean=FRAGMENT, fragment_sd=90)
            molecule = Genome.from_sequences([("piece", bases[start:end])])
            for block in (
                PairedRun(molecule, Donor(1, {}, {}), library, ARTEFACTS, rng).blocks() if copies[side] else ()
            ):
                file.write(block.data)


def _kept(bases: str) -> float:
    """The share of a stretch's fragments that outlast the bias of GC content. A run makes up for the others."""
    strong = np.isin(np.frombuffer(bases.encode(), np.uint8), list(b"GC"))[: len(bases) // FRAGMENT * FRAGMENT]
    return float(ARTEFACTS.kept_by_gc()[np.rint(100 * strong.reshape(-1, FRAGMENT).mean(axis=1)).astype(int)].mean())


def karyotype(ploidy: float, rng: Generator) -> list[tuple[int, int]]:
    """Each segment's homologues, after gains and losses at random and perhaps a doubling between them."""
    while True:
        copies, losing = np.ones((SEGMENTS, 2), np.int64), rng.random()
        if ploidy >= DOUBLED_FROM:
            copies[rng.random(SEGMENTS) < 0.25, 1] = 0
            copies *= 2
        for segment, side in rng.integers((SEGMENTS, 2), size=(SEGMENTS * 3 // 4, 2)).tolist():
            copies[segment, side] += (-1 if rng.random() < losing else 1) * (copies[segment, side] > 0)
        if copies.sum(axis=1).all() and abs(copies.sum() / SEGMENTS - ploidy) < 0.1:
            return [(max(row), min(row)) for row in copies.tolist()]


def passing(path: Path) -> Iterator[pysam.VariantRecord]:
    with pysam.VariantFile(str(path)) as file:
        yield from (record for record in file if "PASS" in record.filter)


def people_options(command: Callable[..., None]) -> Callable[..., None]:
    ref = click.option("--ref", type=FILE, required=True, help="The reference of the haplotypes.")
    haplotypes = click.option("--haplotypes", type=FILE, required=True, help="A phased VCF of 3 Mb or more.")
    return ref(haplotypes(seed_option(threads_option(folder_option("snps")(command)))))


@click.group(help=__doc__)
def command() -> None:
    pass


@command.command()
@people_options
@click.option("--purity", "purities", type=float, multiple=True, default=PURITIES, show_default=True)
@click.option("--ploidy", "ploidies", type=float, multiple=True, default=PLOIDIES, show_default=True)
@click.option("--depth", type=float, default=60, show_default=True, help="Of the tumour; the normal has half.")
def tumours(
    ref: Path,
    haplotypes: Path,
    seed: int,
    threads: int,
    out: Path,
    purities: Sequence[float],
    ploidies: Sequence[float],
    depth: float,
) -> None:
    """A tumour of each purity and ploidy, each of another person."""
    people, rows = People(ref, haplotypes), list[list[object]]()
    size = len(people.bases) // SEGMENTS
    length = size * SEGMENTS // CONTIGS
    out.mkdir(parents=True, exist_ok=True)
    write_fasta(out / "ref.fa", [(f"chr{n + 1}", people.bases[n * length : (n + 1) * length]) for n in range(CONTIGS)])
    (out / "sheet.tsv").write_text("sample\treads\ntumour\ttumour.fq\nnormal\tnormal.fq\n")
    for purity, ploidy in product(purities, ploidies):
        rng = np.random.default_rng([seed, round(100 * purity), round(10 * ploidy)])
        person, states = people.someone(rng), karyotype(ploidy, rng)
        means = [rng.permutation(state) * purity + 1 - purity for state in states]
        sequence(
            out / "tumour.fq", person, [Piece(n * size, (n + 1) * size, own) for n, own in enumerate(means)], depth, rng
        )
        sequence(
            out / "normal.fq",
            person,
            [Piece(n * length, (n + 1) * length, (1, 1)) for n in range(CONTIGS)],
            depth / 2,
            rng,
        )
        options = "--samples sheet.tsv --normal normal --ref ref.fa -o calls.vcf --summary summary.json"
        run([*GUSTAFPY, "call", *options.split(), "--threads", threads], out)
        called, true = np.tile((2, 1), (size * SEGMENTS, 1)), np.repeat([(a + b, b) for a, b in states], size, axis=0)
        for record in passing(out / "calls.vcf"):
            own, origin = record.samples["tumour"], (int(record.contig[3:]) - 1) * length
            if own.get("TCN") is not None and "SOMATIC" in record.info:
                called[origin + record.pos : origin + record.stop] = (
                    own["TCN"],
                    -1 if own.get("MCN") is None else own["MCN"],
                )
        fit = json.loads((out / "summary.json").read_text())["samples"]["tumour"]
        right, other = float((called == true).all(axis=1).mean()), fit["other_fit"]
        rival = f"{other['purity']:.2f}, {other['ploidy']:.2f}" if other else ""
        rows.append([purity, float(true[:, 0].mean()), fit["purity"], float(fit["ploidy"]), right, rival])
    click.echo(
        aligned([["purity", "ploidy", "fitted purity", "fitted ploidy", "bases right", "other fit"], *rows], labels=0)
    )


@command.command()
@people_options
@click.option("--cells", "shares", type=float, multiple=True, default=(0.15, 0.25), show_default=True)
@click.option("--people", "count", type=click.IntRange(1), default=10, show_default=True)
def mosaics(
    ref: Path, haplotypes: Path, seed: int, threads: int, out: Path, shares: Sequence[float], count: int
) -> None:
    """A change of one megabase in a share of the cells, at 30x and with no junction; and people with no change."""
    people, rows = People(ref, haplotypes), list[list[object]]()
    out.mkdir(parents=True, exist_ok=True)
    write_fasta(out / "ref.fa", [("chr1", people.bases)])
    for cells, (kind, state) in [*product(shares, list(MOSAICS.items())[:-1]), (0, ("none", MOSAICS["none"]))]:
        fractions, false = [], 0
        for number in range(count):
            rng = np.random.default_rng([seed, number, round(100 * cells), *state])
            start = int(rng.integers(MEGABASE // 4, len(people.bases) - MEGABASE * 5 // 4))
            copies = [(1, 1), [1 + cells * (each - 1) for each in state], (1, 1)]
            bounds = pairwise((0, start, start + MEGABASE, len(people.bases)))
            pieces = [Piece(*ends, own) for ends, own in zip(bounds, copies, strict=True)]
            sequence(out / "reads.fq", people.someone(rng), pieces, 30, rng)
            run([*GUSTAFPY, "call", "reads.fq", "--ref", "ref.fa", "-o", "calls.vcf", "--threads", threads], out)
            for record in passing(out / "calls.vcf"):
                shared = min(record.stop, start + MEGABASE) - max(record.pos, start)
                if record.info["SVTYPE"] == kind and 2 * shared > max(MEGABASE, record.stop - record.pos):
                    fractions.append(record.samples[0]["AF"][0])
                else:
                    false += 1
        fractions.sort()
        span = f"{fractions[0]:.3f} to {fractions[-1]:.3f}" if fractions else ""
        rows.append([kind, cells, f"{len(fractions)} of {count}", span, false])
    click.echo(aligned([["change", "cells", "found", "AF", "other calls"], *rows], labels=1))


@command.command()
@click.argument("seqz", type=FILE)
def counts(seqz: Path) -> None:
    """Fit purity and ploidy to a table in Sequenza's seqz format. Each of its heterozygous rows stands for a bin."""
    with xopen(seqz) as file:
        header, *lines = (line.rstrip("\n").split("\t") for line in file)
    rows = [dict(zip(header, line, strict=True)) for line in lines]
    rows = [row for row in rows if row["zygosity.normal"] == "het" and not sex_chromosome(row["chromosome"])]
    normal, tumour, share, good, gc = (
        np.array([float(row[key]) for row in rows])
        for key in ("depth.normal", "depth.tumor", "Bf", "good.reads", "GC.percent")
    )
    percent = gc.astype(np.int64)
    by_gc = (np.bincount(percent, tumour) + tumour.mean()) / (np.bincount(percent, normal) + normal.mean())
    whole = Counts(np.array([tumour, normal]), np.array([normal * by_gc[percent], normal]))
    snps = np.zeros(len(rows), SNP)
    snps["alt"], snps["ref"] = np.rint(share * good), good - np.rint(share * good)
    cells, model = Cells(snps, selected=False), AlleleModel(heterozygous=1, selected=False)
    logs = model.log_likelihoods(cells, MINOR_SHARES.tolist()).T[cells.of_snps]
    logs = np.maximum(logs - logs.max(axis=1, keepdims=True), -OUTLIER)
    spread, parts, first = overdispersion(whole), [], 0
    for _, group in groupby(row["chromosome"] for row in rows):
        own = slice(first, first := first + len(list(group)))
        contig, balance = whole.within(own.start, first), BinBalance(logs[own], np.arange(first - own.start))
        for start, end, *_ in tumour_runs(contig, spread, balance):
            parts.append(Part(contig.within(start, end), end - start, curve_of(balance, start, end)))
    fits = "; or ".join(map(str, fit_purity(measured(parts, spread)[0]))) or "no fit"
    click.echo(f"{len(rows):,} SNPs in {len(parts)} segments: {fits}")


if __name__ == "__main__":
    main(command)
