"""Join the samples' tallies into calls: genotypes, quality and filters."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gustafpy import events
from gustafpy.classify.patterns import Site
from gustafpy.jit import Floats
from gustafpy.model import Call, Event, Filter, Genotype, Kind
from gustafpy.sample import Sample, beyond_chance
from gustafpy.settings import Settings
from gustafpy.weigh.pedigree import Pedigree, posteriors
from gustafpy.weigh.tally import Tally

PHRED = 10 / math.log(10)
MAX_QUALITY = 999
MAX_GENOTYPE_QUALITY = 99
PRIOR_ODDS = -2.0  # natural logarithm of the odds that a candidate is real, before its fragments are weighed
MIN_QUALITY = 20
MIN_FRACTION = 0.1
DEEP_SUPPORT = 20  # so many fragments make a variant credible in down to MIN_DEEP_FRACTION of molecules
MIN_DEEP_FRACTION = 0.015
FOLD_BACK = 2000  # a fragment can fold back on itself within this distance
DIRTY = 0.03  # share of chimeric fragments above which a lone fold-back is taken for one of them
CHIMERA_EXCESS = 2  # times the share of chimeras, which a variant's share of fragments must exceed
FOLD_BACK_EXCESS = 12
MOST_DEMANDED = 0.35  # a heterozygous variant must stay within reach
PILE_UP = 6  # times the sample's depth
NO_DROP = 0.85  # a long deletion whose depth ratio is higher removes nothing
LONG_DELETION = 2000
LONG_SLIP = 50  # a shorter change of a repeat's length is cheap enough as a gap never to be clear
MIN_CLEAR_READ = 70  # and a shorter read never is


def judge(
    sites: Sequence[Site],
    tallies: Sequence[Sequence[Tally]],
    samples: Sequence[Sample],
    settings: Settings,
    pedigree: Pedigree,
) -> list[Call]:
    """One call for each site, in order. `tallies` are by sample and then by site."""
    names, ploidy = [sample.name for sample in samples], settings.ploidy
    logs = np.array([[tally.likelihoods for tally in row] for row in tallies]).reshape(
        len(names), len(sites), ploidy + 1
    )
    beliefs = posteriors(np.exp(np.maximum(logs, -200)), names, pedigree)
    calls = []
    for index, site in enumerate(sites):
        column = [row[index] for row in tallies]
        genotypes = {
            name: _genotype(tally, belief) for name, tally, belief in zip(names, column, beliefs[:, index], strict=True)
        }
        for child, parents in pedigree.items():
            if (
                child in genotypes
                and genotypes[child].copies
                and all(p in genotypes and genotypes[p].copies == 0 for p in parents)
            ):
                genotypes[child] = replace(genotypes[child], de_novo=True)
        carried = logs[:, index, 1:].max(axis=1) - logs[:, index, 0]
        score = float(carried.clip(0).sum() if carried.max() > 0 else carried.max())
        quality = min(PHRED * float(np.logaddexp(0, score + PRIOR_ODDS)), MAX_QUALITY)
        filters = tuple(_filters(site, column, samples, quality, settings))
        calls.append(Call("", site.event, round(quality, 1), round(score / math.log(10), 2), filters, genotypes))
    return calls


def reported(calls: Sequence[Call], samples: Sequence[Sample], settings: Settings) -> list[Call]:
    """Our own candidates, less those with next to no support, named and numbered."""
    min_support = min(settings.min_support or min(sample.needed_support() for sample in samples), 2)
    kept = [
        _without_pseudodeletion(call) for call in calls if sum(map(_support, call.genotypes.values())) >= min_support
    ]
    numbers: Counter[str] = Counter()
    for index, call in enumerate(kept):
        numbers[prefix := call.event.kind.value.split(":")[0]] += 1
        kept[index] = replace(call, id=f"{prefix}{numbers[prefix]}")
    return kept


def _support(genotype: Genotype) -> int:
    return genotype.split_reads[1] + genotype.pairs[1]


def _genotype(tally: Tally, belief: Floats) -> Genotype:
    copies = int(belief.argmax())
    wrong = float(np.delete(belief, copies).sum())
    return Genotype(
        copies=None if tally.fraction is None and min(tally.likelihoods) > -2 else copies,
        ploidy=len(belief) - 1,
        quality=min(round(-PHRED * math.log(max(wrong, 1e-30))), MAX_GENOTYPE_QUALITY),
        likelihoods=tuple(round(-PHRED * value) for value in tally.likelihoods),
        split_reads=tally.split_reads,
        pairs=tally.pairs,
        fraction=tally.fraction,
        depth_ratio=tally.depth_ratio,
    )


def _filters(
    site: Site, tallies: Sequence[Tally], samples: Sequence[Sample], quality: float, settings: Settings
) -> Iterator[Filter]:
    best, sample = max(zip(tallies, samples, strict=True), key=lambda pair: pair[0].support)
    needed = settings.min_support or sample.needed_support(best.depth)
    split, support = sum(tally.split_reads[1] for tally in tallies), sum(tally.support for tally in tallies)
    # Pairs need not agree on a place, so in a library full of chimeras they count only in numbers.
    crowd = beyond_chance(sample.chimera_share * (best.support + best.split_reads[0] + best.pairs[0]))
    if split < needed and support < max(needed, 0 if settings.min_support else crowd):
        yield Filter.LOW_SUPPORT
    if quality < MIN_QUALITY * min(needed, 2) / 2:
        yield Filter.LOW_SCORE
    if not any((tally.fraction or 0) >= _least_fraction(site.event, tally, sample) for tally in tallies):
        yield Filter.LOW_FRACTION
    if _is_ambiguous(site, sum(tally.clear for tally in tallies), needed, sample):
        yield Filter.AMBIGUOUS
    if not sample.amplicon and best.depth > PILE_UP * max(sample.depth, 5) and (best.fraction or 0) < 0.5:
        yield Filter.HIGH_DEPTH
    if site.event.kind is Kind.BREAKEND and _folds_back(site.event) and sample.chimera_share > DIRTY:
        yield Filter.FOLD_BACK
    if site.unresolved or (site.event.kind is Kind.BREAKEND and site.event.imprecise):
        yield Filter.UNRESOLVED


def _least_fraction(event: Event, tally: Tally, sample: Sample) -> float:
    """Chimeras favour some places, above all those where a strand can fold back on itself."""
    floor = MIN_DEEP_FRACTION if tally.support >= DEEP_SUPPORT else MIN_FRACTION
    return max(
        floor, min(sample.chimera_share * (FOLD_BACK_EXCESS if _folds_back(event) else CHIMERA_EXCESS), MOST_DEMANDED)
    )


def _folds_back(event: Event) -> bool:
    first, *second = event.junctions[0].breakends
    return any(
        end.contig == first.contig and end.side == first.side and end.pos - first.pos < FOLD_BACK for end in second
    )


def _is_ambiguous(site: Site, clear: int, needed: int, sample: Sample) -> bool:
    """Between copies of a repeat, a few SNPs look like a junction. Some fragment must show more than that."""
    event = site.event
    distant = event.kind is Kind.BREAKEND or event.end - event.start >= LONG_DELETION
    if distant and site.ambiguous:
        return True
    wanted = min(needed, 2) if distant else int(site.periodic and (event.size or 0) >= LONG_SLIP)
    return clear < wanted and sample.read_length >= MIN_CLEAR_READ


def _without_pseudodeletion(call: Call) -> Call:
    """A long deletion-like junction that leaves the depth as it was is half of some other event."""
    event: Event = call.event
    carriers = [
        g for g in call.genotypes.values() if g.depth_ratio is not None and g.copies and (g.fraction or 0) >= 0.3
    ]
    if event.kind is Kind.DELETION and event.end - event.start >= LONG_DELETION and carriers:
        if all((genotype.depth_ratio or 0) > NO_DROP for genotype in carriers):
            return replace(call, event=events.of_junctions(Kind.BREAKEND, event.junctions))
    return call
