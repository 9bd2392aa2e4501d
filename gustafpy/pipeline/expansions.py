"""Discovery of expansions: tracts of a short unit that have grown longer than a short read."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gustafpy import events
from gustafpy.classify.site import Proposer, Site
from gustafpy.depth.model import DepthModel
from gustafpy.evidence.file import occupied
from gustafpy.genome import Genome
from gustafpy.genome.intervals import Stretch
from gustafpy.genome.tandem_repeats import repeat_loci
from gustafpy.likelihood.tract_sizes import Sized, model_at, sizes_of
from gustafpy.model import Event, Region
from gustafpy.pipeline.scope import Scope
from gustafpy.repeats.alleles import SMALL_INDEL
from gustafpy.repeats.expansions import expansions_in
from gustafpy.repeats.spellings import Tract
from gustafpy.repeats.tracts import NONE, phases_of
from gustafpy.runtime.jit import Ints
from gustafpy.runtime.parallel import in_processes, in_threads
from gustafpy.settings import Settings

MOST_BESIDE = 100  # bases of other repeats that may adjoin a tract. With more, it is part of one that is searched
PERFECT = 1 / 3  # of a read's length: most reads of a tract that cannot be assembled have a perfect run so long


class Expansion(NamedTuple):
    repeat: Stretch  # the reference's, or else the tract
    tract: Tract
    sites: list[Site]
    ids: Ints  # of its fragments


def expansions_of(depth: DepthModel, scope: Scope, settings: Settings) -> tuple[list[Expansion], Ints]:
    """And the ids of the sample's in-repeat pairs."""
    evidence, genome, nothing = depth.evidence, depth.genome, np.empty(0, np.int64)
    if evidence.sample.technology.long:
        return [], nothing
    tiles = [tile for tile in occupied([evidence]) if tile[0] < genome.size]
    found = list(in_threads(lambda tile: expansions_in(tile, evidence, genome), tiles, settings.threads))
    tracts = sorted({tract for each in found for tract in each.tracts if scope.touches(tract.start, tract.end)})
    expansions: list[Expansion] = []
    for each in in_processes(lambda tract: _expansion(tract, depth, settings), tracts, settings.threads):
        if each and not (expansions and each.repeat[0] <= expansions[-1].repeat[1]):
            expansions.append(each)
    return expansions, np.concatenate([nothing, *(each.pairs for each in found)])


def _expansion(tract: Tract, depth: DepthModel, settings: Settings) -> Expansion | None:
    """None where the reads can spell the alleles after all, or where the tract is only part of a longer repeat."""
    genome, read_length = depth.genome, depth.evidence.sample.read_length
    repeat = next(iter(repeat_loci(genome, tract.start, tract.end)), (tract.start, tract.end))
    if (repeat[1] - repeat[0]) - (tract.end - tract.start) > MOST_BESIDE or not (model := model_at(tract, depth)):
        return None
    alleles, sightings = sizes_of(model, settings.ploidy == 1).alleles, model.sightings
    if not alleles or (alleles[-1].high or math.inf) < read_length:
        return None
    run = alleles[-1].unit * -(-round(PERFECT * read_length) // len(tract.unit))
    perfect = [run in bases for bases in sightings.bases if len(bases) > max(model.reference_length, 2 * len(run))]
    if 2 * sum(perfect) <= len(perfect):
        return None
    sites = []
    for allele in alleles:
        gain = allele.length - model.reference_length
        if abs(gain) >= max(settings.min_size - SMALL_INDEL, 1):
            beyond = (sightings.spanned == NONE) & (sightings.seen > model.reference_length)
            support = np.count_nonzero(beyond | (abs(sightings.spanned - allele.length) < len(tract.unit)))
            vague = max(allele.length - allele.low, 0 if allele.high is None else allele.high - allele.length)
            site = Site(
                _event_of(allele, tract, genome),
                max(int(support), 1),
                repeat=repeat,
                size_uncertainty=min(vague, abs(gain)) if allele.length > read_length or allele.high is None else 0,
                proposer=Proposer.IN_REPEAT_READS,
                open_ended=allele.high is None and gain > 0,
            )
            sites.append(site)
    if len(sites) == 2 and sites[0].open_ended:  # one record stands for both, so it gets the bound of the shorter
        sites = sites[:1]
    return Expansion(repeat, tract, sites, sightings.ids)


def _event_of(allele: Sized, tract: Tract, genome: Genome) -> Event:
    """More or fewer units, where the reference has that unit; and else that unit in place of the whole tract."""
    contig, start = genome.locate(tract.start)
    reference = genome.fetch(contig, start, end := start + tract.end - tract.start)
    gain, period = allele.length - len(reference), len(allele.unit)
    if gain < 0:
        return events.replacement(genome, Region(contig, start, start - gain))
    if places := [(at, unit) for unit in phases_of(allele.unit) if (at := reference.find(2 * unit)) >= 0]:
        at, unit = min(places)
        return events.replacement(genome, Region(contig, start + at, start + at), unit * (gain // period))
    bases = (allele.unit * (allele.length // period + 1))[: allele.length]
    return events.replacement(genome, Region(contig, start, end), bases)
