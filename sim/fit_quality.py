"""Fit the weights of `gustafpy/calls/unresolved.py`, and print them.

Each FOLDER holds one person's ref.fa and phased truth.vcf, with the files `sites` and `tallies` that `discover` and
`weigh` made from the reads. Fit on some contigs, and check the calls on the others.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
from scipy.optimize import minimize

from gustafpy.calls.unresolved import WEIGHTS, Signs
from gustafpy.calls.verdicts import Verdict
from gustafpy.compare.alleles import SMALL, USUAL_MIN_SIZE
from gustafpy.compare.callset import load_calls
from gustafpy.depth.ploidy import Ploidy
from gustafpy.events.alleles import are_alike, gain_of
from gustafpy.genome.fasta import read_reference
from gustafpy.model import Event, Region
from gustafpy.pipeline.files import SitesFile, read_tallies
from gustafpy.pipeline.weigh import judge
from gustafpy.runtime.jit import Floats
from gustafpy.settings import Settings
from sim import common

REACH = 1000  # bases within which true variants may add up to one allele
SHRINKAGE = 0.02  # of each squared weight, so that a sign which few records show gets little
LEAST_ODDS = -7.0  # of a record with no sign at all; a thousand examples cannot show less
MOST_ODDS = 0.0  # a record that is likelier wrong than right for other reasons says nothing of these weights


class Example(NamedTuple):
    signs: Signs
    other_odds: float  # their logarithm, against the record for all other reasons
    wrong: bool


def place_of(event: Event) -> Region:
    return Region(*event.target, event.target.pos) if event.target else Region(event.contig, event.start, event.end)


def true_gains(place: Region, truth: list[tuple[Event, list[bool]]]) -> list[int]:
    """Those of the true variants near a place, and their sum on each haplotype."""
    contig, start, end = place
    near = [
        (gain_of(true) or 0, on)
        for true, on in truth
        if true.contig == contig and true.start - REACH <= end and start <= true.end + REACH
    ]
    return [gain for gain, _ in near] + [sum(gain for gain, on in near if on[haplotype]) for haplotype in (0, 1)]


def examples_in(folder: Path, contigs: re.Pattern[str]) -> Iterator[Example]:
    genome = read_reference(folder / "ref.fa")
    sites = SitesFile(folder / "sites", genome)
    weighing, truth = read_tallies(folder / "tallies", sites), []
    for variant in load_calls(folder / "truth.vcf", genome).variants:
        (genotype,) = variant.genotypes.values()
        second = bool(genotype.phase and genotype.phase.haplotype)
        on = [genotype.copies == 2 or second == bool(haplotype) for haplotype in (0, 1)]
        truth += [(variant.event, on)] * ((variant.event.size or 0) >= SMALL)
    for verdict in judge(sites.candidates.loci, [weighing.likelihoods], [weighing.sample], Settings(), {}, [Ploidy()]):
        if contigs.fullmatch(verdict.event.contig) and _can_be_judged(verdict):
            gains = true_gains(place_of(verdict.event), truth)
            if repeat := verdict.site.repeat:
                contig, start = genome.locate(repeat[0])
                gains += true_gains(Region(contig, start, start + repeat[1] - repeat[0]), truth)
            right = any(are_alike(gain_of(verdict.event), gain) for gain in gains)
            if verdict.other_odds < MOST_ODDS:
                yield Example(verdict.signs, verdict.other_odds, not right)


def _can_be_judged(verdict: Verdict) -> bool:
    event = verdict.event
    sized = event.size >= USUAL_MIN_SIZE if event.size else event.junctions[0].second is not None
    return sized and bool(verdict.carriers) and not event.by_depth


def fitted(examples: list[Example]) -> Signs:
    signs = np.array([[each.signs.get(name, 0.0) for name in WEIGHTS] for each in examples])
    others, wrong = np.array([each.other_odds for each in examples]), np.array([each.wrong for each in examples])
    constant = np.isin(signs, (0, 1)).mean(axis=0) == 1

    def loss(weights: Floats) -> float:
        odds = np.logaddexp(others, signs @ weights)
        return float(np.logaddexp(0, np.where(wrong, -odds, odds)).sum() + SHRINKAGE * (weights[~constant] ** 2).sum())

    bounds = [(LEAST_ODDS, None) if each else (0, None) for each in constant]  # no sign can make a record surer
    found = minimize(loss, np.where(constant, -4.0, 0.5), bounds=bounds).x
    return dict(zip(WEIGHTS, np.round(found, 2).tolist(), strict=True))


@click.command(help=__doc__)
@click.argument("folders", nargs=-1, required=True, type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--contigs", default=".*", metavar="REGEX", help="Those to fit on.  [default: all]")
def command(folders: tuple[Path, ...], contigs: str) -> None:
    examples = [each for folder in folders for each in examples_in(folder, re.compile(contigs))]
    click.echo(f"{len(examples):,} records, of which {sum(each.wrong for each in examples):,} are wrong.")
    for name, weight in fitted(examples).items():
        click.echo(f'    "{name}": {weight},')


if __name__ == "__main__":
    common.main(command)
