"""Join the samples' tallies into calls: genotypes, quality and filters."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gustafpy import events
from gustafpy.classify.site import Site
from gustafpy.evidence.sample import Sample
from gustafpy.model import Call, Event, Filter, Genotype, Junction, Kind
from gustafpy.runtime.jit import Floats
from gustafpy.settings import Settings
from gustafpy.weigh.pedigree import Pedigree, posteriors
from gustafpy.weigh.phase import phased
from gustafpy.weigh.quality import PHRED, judgement
from gustafpy.weigh.tally import Tally

MAX_GENOTYPE_QUALITY = 99
NO_NEWS = -2.0  # a sample whose genotypes' log-likelihoods are all above this gets none
LONG_DELETION = 2000  # depth in a shorter one is too uncertain to overrule its junction
LONG_SCAR = 100  # unless so many bases stand in its place
MEASURABLE = 0.2  # the smallest share of molecules whose deletion shows in depth
LEAST_DROP = 1 / 3  # of the drop in depth that a deletion's share of molecules predicts
HOPELESS = 0.1  # a candidate whose QUAL is lower is written only if it has so many fragments:
NOTEWORTHY = 5


def judge(
    sites: Sequence[Site],
    tallies: Sequence[Sequence[Tally]],
    samples: Sequence[Sample],
    settings: Settings,
    pedigree: Pedigree,
) -> list[Call]:
    """One call for each site, in order. `tallies` are by sample and then by site."""
    names = [sample.name for sample in samples]
    logs = np.array([[tally.likelihoods for tally in row] for row in tallies])
    logs = logs.reshape(len(names), len(sites), settings.ploidy + 1)
    beliefs = posteriors(np.exp(np.maximum(logs, -200)), names, pedigree)
    calls = []
    for index, site in enumerate(sites):
        column = [row[index] for row in tallies]
        genotypes = dict(zip(names, map(_genotype, column, beliefs[:, index]), strict=True))
        carried = logs[:, index, 1:].max(axis=1) - logs[:, index, 0]
        score = float(carried.clip(0).sum() if carried.max() > 0 else carried.max())
        quality, failed = judgement(site, column, samples, score, settings.min_support)
        event = site.event
        if site.frequency is None and (fit := min(column, key=lambda tally: tally.likelihoods[0]).repeat_fit):
            event = _as_measured(event, fit.size_uncertainty)
        genotypes, known = _with_de_novo(genotypes, pedigree), site.frequency is not None
        calls.append(Call("", event, quality, round(score / math.log(10), 2), failed, genotypes, known))
    for sample, row in zip(samples, tallies, strict=True):
        calls = phased(calls, row, sample)
    return calls


def reported(calls: Sequence[Call], samples: Sequence[Sample], settings: Settings) -> list[Call]:
    """Our own candidates, in order of position: less the losers and those with next to no support, and numbered."""
    least = min(settings.min_support or min(sample.needed_support() for sample in samples), 2)
    kept = [without_pseudodeletion(call) for call in calls if _is_worth_writing(call, least, settings.min_size)]
    numbers: Counter[str] = Counter()
    for index, call in enumerate(kept):
        numbers[prefix := call.event.kind.value.split(":")[0]] += 1
        kept[index] = replace(call, id=f"{prefix}{numbers[prefix]}")
    return kept


def _is_worth_writing(call: Call, least: int, min_size: int) -> bool:
    """An event under the smallest size was weighed only as a competitor of larger ones."""
    event = call.event
    if event.size is not None and max(event.size, event.end - event.start, len(event.inserted)) < min_size:
        return False
    if call.passed or call.known or (call.score or 0) <= 0:
        return call.passed
    return _support(call) >= (least if (call.quality or 0) >= HOPELESS else NOTEWORTHY)


def _support(call: Call) -> int:
    return sum(genotype.split_reads[1] + genotype.pairs[1] for genotype in call.genotypes.values())


def _genotype(tally: Tally, belief: Floats) -> Genotype:
    copies = int(belief.argmax())
    wrong = float(np.delete(belief, copies).sum())
    return Genotype(
        copies=None if tally.fraction is None and min(tally.likelihoods) > NO_NEWS else copies,
        ploidy=len(belief) - 1,
        quality=min(round(-PHRED * math.log(max(wrong, 1e-30))), MAX_GENOTYPE_QUALITY),
        likelihoods=tuple(round(-PHRED * value) for value in tally.likelihoods),
        split_reads=tally.split_reads,
        pairs=tally.pairs,
        fraction=tally.fraction,
        depth_ratio=tally.depth_ratio,
    )


def _with_de_novo(genotypes: dict[str, Genotype], pedigree: Pedigree) -> dict[str, Genotype]:
    lacking = {name for name, genotype in genotypes.items() if genotype.copies == 0}
    return {
        name: replace(genotype, de_novo=True)
        if genotype.copies and lacking >= set(pedigree.get(name, [None]))
        else genotype
        for name, genotype in genotypes.items()
    }


def without_pseudodeletion(call: Call) -> Call:
    """A deletion-like junction that leaves the depth as it was is half of some other event."""
    event, scarred = call.event, len(call.event.inserted) >= LONG_SCAR
    if event.kind is not Kind.DELETION or (event.end - event.start < LONG_DELETION and not scarred):
        return call
    measured = (
        (g.depth_ratio, g.fraction or 0.0) for g in call.genotypes.values() if g.depth_ratio is not None and g.copies
    )
    drops = [(1 - ratio) / fraction for ratio, fraction in measured if fraction >= MEASURABLE]
    if not drops or max(drops) >= LEAST_DROP:
        return call
    failed = (*call.filters, Filter.UNRESOLVED) if scarred and Filter.UNRESOLVED not in call.filters else call.filters
    return replace(call, event=events.of_junctions(Kind.BREAKEND, event.junctions), filters=failed)


def _as_measured(event: Event, uncertainty: int) -> Event:
    """An allele of a repeat whose size the reads leave open is a plain gain or loss, of about that size."""
    if not uncertainty or event.size is None or event.kind not in (Kind.DELETION, Kind.INSERTION):
        return event
    start, inserted = event.start, event.inserted[: event.size] if event.kind is Kind.INSERTION else ""
    end = start if inserted else start + event.size
    junction = Junction(events.left_of(event.contig, start), events.right_of(event.contig, end), inserted)
    vague = max(event.end - end, len(event.junctions[0].homology))
    return Event(
        event.kind,
        event.contig,
        start,
        end,
        (junction,),
        event.size,
        inserted,
        uncertainty=vague,
        size_uncertainty=uncertainty,
    )
