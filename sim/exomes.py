"""`python -m sim.exomes`: gains and losses in a batch of whole exomes, from simulated counts.

The counts go through the baseline, the proposals and the genotyper, as those of real reads do. There is no junction.
The default noise is what four real exomes show, which are the example of the R package ExomeDepth.
"""

from __future__ import annotations

import resource
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import NamedTuple, cast

import click
import numpy as np
from scipy.signal import lfilter

from gustafpy.baseline.applied import Captures, with_targets
from gustafpy.calls.verdicts import Verdict
from gustafpy.classify.site import Proposer, Site
from gustafpy.compare.output import aligned
from gustafpy.depth.fitting import CAPTURED
from gustafpy.depth.model import DepthModel
from gustafpy.depth.sight import Grade, Sight
from gustafpy.depth.target_steps import target_events
from gustafpy.depth.targets import Layout, Reals
from gustafpy.events.alleles import COPY_CHANGE
from gustafpy.evidence.file import Evidence
from gustafpy.evidence.sample import Sample
from gustafpy.genome import Genome
from gustafpy.genome.packed import MARGIN
from gustafpy.haplotypes.loci import LocusMaker
from gustafpy.model import Region
from gustafpy.pipeline.copy_number import ploidies_of
from gustafpy.pipeline.weigh import judge, weigh
from gustafpy.runtime.jit import Ints
from gustafpy.runtime.progress import Progress
from gustafpy.settings import Settings
from sim import common

CHROMOSOMES, SPACING = 22, 15_000  # bases for each target, as in a human genome
EXONS_A_GENE, INTRON = 10, 1700  # the second is the median
EFFICIENCY = 0.8  # the standard deviation of the logarithm of a target's mean count
DEPTHS, GC_SLOPE = 0.2, 0.7  # likewise for a sample's depth, and that of its slope against GC content
NOISE = (0.05, 0.06, 0.07, 0.14)  # of a target, beyond chance, in each of the real exomes
DRIFTING, MEMORY = 0.3, 0.9  # the share of its variance that neighbouring targets have in common, and how it decays
DEPTH = 170  # fragments in the median target, as at about 100x
OUTLIER_NOISE = 0.25
OFF_TARGET = 10  # fragments in a bin of 50 kb, for each 100 in the median target
# Of each sample: the number of targets, and the copies.
PLANTED = [(1, 1)] * 4 + [(1, 0), (2, 1), (3, 1), (3, 3), (5, 1), (5, 3), (12, 1), (12, 3)]
FEW_PLANTED = [(1, 1), (1, 1), (1, 0), (3, 1), (4, 3), (8, 1)]  # for a part of an exome


class Planted(NamedTuple):
    sample: int
    bins: Ints  # its targets
    copies: int

    @property
    def group(self) -> str:
        if len(self.bins) >= 3:
            return "3 targets or more, " + ("lost" if self.copies < 2 else "gained")
        return f"{len(self.bins)} target{'s' * (len(self.bins) > 1)}, " + (
            "one copy lost" if self.copies else "both lost"
        )


def exome_layout(targets: int, rng: np.random.Generator) -> Layout:
    """On a genome whose bases are never read, and so take no memory."""
    each = targets // CHROMOSOMES
    length = each * SPACING // 32 * 32
    starts = MARGIN + np.arange(CHROMOSOMES) * (length + 64)
    gaps = np.concatenate([[0], np.column_stack([starts, starts + length]).ravel(), [starts[-1] + length + MARGIN]])
    names = [f"chr{number + 1}" for number in range(CHROMOSOMES)]
    genome = Genome(names, starts, np.full(CHROMOSOMES, length), np.zeros(gaps[-1] // 32, np.uint64), gaps)
    stretches = []
    for origin in starts.tolist():
        sizes = rng.lognormal(np.log(140), 0.5, each).astype(int) + 20
        introns = rng.lognormal(np.log(INTRON), 1, each) + 100
        between = rng.exponential(size=each) * (rng.random(each) < 1 / EXONS_A_GENE) + 1e-9
        ends = np.cumsum(sizes + introns + between / between.sum() * (0.99 * length - sizes.sum() - introns.sum()))
        stretches += [(origin + int(end) - int(size), origin + int(end)) for end, size in zip(ends, sizes, strict=True)]
    layout = Layout.of(stretches, genome)
    vars(layout)["gc"] = 0.48 + 0.07 * _drifting(rng, len(layout)) + 0.06 * rng.standard_normal(len(layout))
    vars(layout)["fragment_gc"] = layout.gc
    return layout


def _drifting(rng: np.random.Generator, size: int) -> Reals:
    return lfilter([np.sqrt(1 - MEMORY**2)], [1, -MEMORY], rng.standard_normal(size))


def _stretch_of(count: int, targets: Ints, layout: Layout, rng: np.random.Generator) -> Ints:
    """So many neighbouring targets, on one chromosome."""
    while True:
        bins = targets[rng.integers(len(targets) - count) :][:count]
        if np.ptp(layout.genome.contig_numbers(layout.starts[bins])) == 0:
            return bins


def simulated(
    layout: Layout,
    samples: int,
    depth: float,
    outliers: float,
    rng: np.random.Generator,
    events: Sequence[tuple[int, int]] = PLANTED,
) -> tuple[Reals, list[Planted]]:
    size, targets = len(layout), np.flatnonzero(layout.on_target)
    beside = OFF_TARGET / 100 * (layout.ends - layout.starts) / 50_000
    usual = depth * np.where(layout.on_target, rng.lognormal(0, EFFICIENCY, size), beside)
    counts, planted = np.zeros((samples, size), np.float32), []
    for sample in range(samples):
        own = np.sqrt(DRIFTING) * _drifting(rng, size) + np.sqrt(1 - DRIFTING) * rng.standard_normal(size)
        logs = NOISE[sample % len(NOISE)] * own + (rng.random(size) < outliers) * rng.normal(0, OUTLIER_NOISE, size)
        means = usual * np.exp(logs + rng.normal(0, DEPTHS) + rng.normal(0, GC_SLOPE) * (layout.gc - 0.48))
        for count, copies in events:
            bins = _stretch_of(count, targets, layout, rng)
            means[bins[0] : bins[-1] + 1] *= max(copies / 2, 0.005)
            planted.append(Planted(sample, bins, copies))
        counts[sample] = rng.poisson(means)
    return counts, planted


def called(layout: Layout, counts: Reals) -> tuple[list[Verdict], list[Sight]]:
    """The steps of `Run.call` that depth goes through, for samples that have counts and no reads."""
    genome, settings = layout.genome, Settings()
    captures = Captures.of(layout, counts, [True] * len(counts), None, settings.ploidy)
    bins = [captures.bins_of(row) for row in counts]
    sites = [Site(event, 0, proposer=Proposer.DEPTH) for event in target_events(bins)]
    loci = LocusMaker(genome, lambda _: False).loci(sites, {})
    sample = Sample("", "short", settings.min_size, reads=1, bases=100, depth=100)
    own = DepthModel(cast(Evidence, SimpleNamespace(sample=sample)), genome, np.ones(101), CAPTURED)
    depths = {f"sample{number}": with_targets(own, each) for number, each in enumerate(bins)}
    table = [weigh(loci, each, settings, Progress()) for each in depths.values()]
    ploidies = ploidies_of({name: each.depths for name, each in depths.items()}, genome, settings, None)
    samples = [replace(sample, name=name) for name in depths]
    return judge(loci, table, samples, settings, {}, ploidies), list(map(Sight.of, bins))


def matched(planted: Sequence[Planted], calls: Sequence[tuple[int, int, set[int]]]) -> tuple[list[bool], int]:
    """Whether each event is found, and how many calls are false. A call is its sample, its sign and its bins."""
    hits = [
        {
            n
            for n, (sample, sign, bins) in enumerate(calls)
            if (sample, sign) == (each.sample, np.sign(each.copies - 2)) and not bins.isdisjoint(each.bins.tolist())
        }
        for each in planted
    ]
    return list(map(bool, hits)), len(calls) - len(set().union(*hits))


def scored(layout: Layout, planted: list[Planted], verdicts: list[Verdict], sights: list[Sight]) -> str:
    """A call is right if it has the event's sample and sign, and one of its targets."""
    calls = [
        (
            sample,
            COPY_CHANGE[each.event.kind],
            {*layout.within(Region(each.event.contig, each.event.start, each.event.end)).tolist()},
        )
        for each in verdicts
        if each.passed
        for sample in each.carriers
    ]
    hits, false = matched(planted, calls)
    tally = Counter[tuple[str, bool, bool]]()
    for event, hit in zip(planted, hits, strict=True):
        judged = all(sights[event.sample].grades[target] == Grade.JUDGED for target in layout.targets[event.bins])
        tally[event.group, judged, hit] += 1

    def found(group: str, *judged: bool) -> str:
        hits, misses = (sum(tally[group, each, hit] for each in judged) for hit in (True, False))
        return f"{hits / (hits + misses):.1%} of {hits + misses}" if hits + misses else "-"

    groups = sorted({event.group for event in planted})
    rows: list[list[object]] = [["events", "found", "at judged targets"]]
    rows += [[group, found(group, True, False), found(group, True)] for group in groups]
    judged_share = 1 - np.mean([each.unjudged / len(each.grades) for each in sights])
    return (
        f"{aligned(rows)}\n\nFalse calls for each exome: {false / len(sights):.2f}. Targets judged: {judged_share:.0%}."
    )


@click.command(help=__doc__)
@click.option("--samples", type=click.IntRange(3), default=20, show_default=True)
@click.option("--targets", type=click.IntRange(1000), default=200_000, show_default=True)
@click.option(
    "--depth", type=click.FloatRange(1), default=DEPTH, show_default=True, help="Fragments in the median target."
)
@click.option("--outliers", type=click.FloatRange(0, 1), default=0, help="The share of counts with far more noise.")
@common.seed_option
def command(samples: int, targets: int, depth: float, outliers: float, seed: int) -> None:
    rng = np.random.default_rng(seed)
    layout = exome_layout(targets, rng)
    counts, planted = simulated(layout, samples, depth, outliers, rng)
    start = time.process_time()
    verdicts, sights = called(layout, counts)
    seconds, megabytes = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    click.echo(scored(layout, planted, verdicts, sights))
    click.echo(f"{len(verdicts):,} candidates; {seconds:.0f} CPU seconds and {megabytes:,.0f} MB. {common.SIMULATED}")


if __name__ == "__main__":
    common.main(command)
