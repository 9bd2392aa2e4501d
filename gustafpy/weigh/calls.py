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
from gustafpy.model import Call, Event, Filter, Genotype, Kind
from gustafpy.runtime.jit import Floats
from gustafpy.settings import Settings
from gustafpy.weigh.filters import filters
from gustafpy.weigh.pedigree import Pedigree, posteriors
from gustafpy.weigh.tally import Tally

PHRED = 10 / math.log(10)
MAX_QUALITY = 999
MAX_GENOTYPE_QUALITY = 99
PRIOR_ODDS = -2.0  # natural logarithm of the odds that a candidate is real, before its fragments are weighed
NO_NEWS = -2.0  # a sample whose genotypes' log-likelihoods are all above this gets none
LONG_DELETION = 2000  # depth in a shorter one is too uncertain to overrule its junction
LONG_SCAR = 100  # unless so many bases stand in its place
MEASURABLE = 0.2  # the smallest share of molecules whose deletion shows in depth
LEAST_DROP = 1 / 3  # of the drop in depth that a deletion's share of molecules predicts
_HOPELESS = {Filter.LOW_SUPPORT, Filter.LOW_FRACTION}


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
        quality = min(PHRED * float(np.logaddexp(0, score + PRIOR_ODDS)), MAX_QUALITY)
        failed = tuple(filters(site, column, samples, quality, settings.min_support))
        score = round(score / math.log(10), 2)
        calls.append(Call("", site.event, round(quality, 1), score, failed, _with_de_novo(genotypes, pedigree)))
    return calls


def reported(calls: Sequence[Call], samples: Sequence[Sample], settings: Settings) -> list[Call]:
    """Our own candidates, in order of position: less those with next to no support, reconciled and numbered."""
    least = min(settings.min_support or min(sample.needed_support() for sample in samples), 2)
    kept = [_without_pseudodeletion(c) for c in calls if _support(c) >= least and not set(c.filters) >= _HOPELESS]
    for index in range(len(kept) - 1):
        if kept[index].passed and kept[index + 1].passed and _are_alleles(kept[index].event, kept[index + 1].event):
            kept[index : index + 2] = _beside(*kept[index : index + 2]), _beside(kept[index + 1], kept[index])
    numbers: Counter[str] = Counter()
    for index, call in enumerate(kept):
        numbers[prefix := call.event.kind.value.split(":")[0]] += 1
        kept[index] = replace(call, id=f"{prefix}{numbers[prefix]}")
    return kept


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


def _without_pseudodeletion(call: Call) -> Call:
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


def _are_alleles(one: Event, other: Event) -> bool:
    """Whether two changes of length claim the same bases, as two alleles of a tandem repeat do."""
    lengthwise = {one.kind, other.kind} <= {Kind.DELETION, Kind.INSERTION}
    return lengthwise and one.contig == other.contig and other.start <= one.end + len(one.junctions[0].homology)


def _beside(call: Call, other: Call) -> Call:
    """Each allele was weighed against the reference alone, so with no reference allele both look homozygous."""

    def shared(own: Genotype, rival: Genotype) -> Genotype:
        if not own.copies or not rival.copies or own.copies + rival.copies <= own.ploidy or own.copies == 1:
            return own
        return replace(
            own, copies=max(own.ploidy - rival.copies, own.ploidy // 2), quality=min(own.quality, rival.quality)
        )

    return replace(call, genotypes={name: shared(own, other.genotypes[name]) for name, own in call.genotypes.items()})
