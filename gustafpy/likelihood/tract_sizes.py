"""The lengths of a sample's alleles at one tract, each with the interval that its fragments leave open."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gustafpy.depth.model import DepthModel
from gustafpy.dna import revcomp
from gustafpy.evidence.in_repeat_reads import LONGEST_UNIT
from gustafpy.likelihood.matrix import genotype_logs
from gustafpy.likelihood.tracts import Noise, TractModel
from gustafpy.repeats.spellings import Tract
from gustafpy.repeats.tracts import NONE, commonest_unit, phases_of, sightings_at
from gustafpy.runtime.jit import Floats, Ints

FEWEST_FRAGMENTS = 2  # that tell one length from another; with fewer, the prior alone would give a size
TAIL = 0.025  # of an allele's posterior lies beyond each end of its interval
RARER = 1.5  # the power by which an allele is rarer, the more units it is from the reference's
HOMOZYGOUS = 0.3  # share of samples whose two alleles are alike by descent
GIVES_PAIRS = 0.75  # of a typical fragment's length; a shorter tract gives next to no in-repeat pair
SOLE = 0.75  # share of a unit's anchored reads, with which a locus is taken to be its only expansion
SURELY_OWN = 0.7  # share of its unit's in-repeat pairs that such a locus surely gave; some are PCR copies


class Sized(NamedTuple):
    """One allele. Lengths are in bases."""

    length: int
    low: int
    high: int | None  # None where it may be any longer
    unit: str  # the commonest in its reads, in any phase


class Sizes(NamedTuple):
    alleles: tuple[Sized, ...]  # the shortest first; none if too few fragments tell
    noise: Noise  # the likeliest


def model_at(tract: Tract, depth: DepthModel) -> TractModel | None:
    """None in a pile-up."""
    sightings = sightings_at(tract, depth.evidence, depth.genome)
    return None if sightings is None else TractModel(tract, sightings, depth)


def sizes_of(model: TractModel, haploid: bool) -> Sizes:
    lengths = model.lengths()
    pairs = np.column_stack([np.arange(len(lengths))] * 2 if haploid else np.triu_indices(len(lengths)))
    tried = [model.terms(lengths, noise) for noise in model.noises]
    logs = np.array([genotype_logs(terms, pairs, np.zeros(len(lengths))) for terms in tried])
    logs += np.log([noise.prior for noise in model.noises])[:, None] + np.log(_priors(model, lengths, pairs, haploid))
    chances = np.exp(logs - logs.max())
    noise = model.noises[int(chances.sum(axis=1).argmax())]
    if np.count_nonzero(np.ptp(np.log(tried[0].likelihoods), axis=0) > 1) < FEWEST_FRAGMENTS:
        return Sizes((), noise)
    bounds = []
    for allele in pairs.T[: 1 if haploid else 2]:
        cumulative = np.cumsum(np.bincount(allele, chances.sum(axis=0), len(lengths))) / chances.sum()
        low, middle, high = lengths[np.searchsorted(cumulative, (TAIL, 0.5, 1 - TAIL))].tolist()
        shown = int(lengths[-2 if model.long else -1])  # no long read has shown more of a tract
        bounds.append((min(middle, shown), min(low, shown), None if high == lengths[-1] else high))
    alleles = [Sized(*own, _unit_of(model, own[0], bounds[0][0], bounds[-1][0])) for own in bounds]
    return Sizes(_with_in_repeat_pairs(alleles, model), noise)


def _priors(model: TractModel, lengths: Ints, pairs: Ints, haploid: bool) -> Floats:
    """A length stands for those up to the next, and the last for all longer ones. A long read's stands for itself."""
    units = np.abs(lengths - model.reference_length) / model.period + 1
    widths = np.ones(len(lengths)) if model.long else np.gradient(lengths / model.period)
    widths[-1] = units[-1] / (RARER - 1)
    shares = widths * units**-RARER / (widths @ units**-RARER)
    one, other = shares[pairs.T]
    by_chance = (1 - HOMOZYGOUS) * one * other
    return one if haploid else np.where(pairs[:, 0] == pairs[:, 1], HOMOZYGOUS * one + by_chance, 2 * by_chance)


def _unit_of(model: TractModel, length: int, shortest: int, longest: int) -> str:
    """From the reads that are nearer to an allele than to the other, or that reach beyond the shorter one."""
    sightings, midway = model.sightings, (shortest + longest) / 2
    own = np.where(sightings.spanned != NONE, sightings.spanned > midway, sightings.seen > shortest + 2 * model.period)
    own = own if length > shortest else ~own | (shortest == longest)
    tracts = (sightings.bases[number] for number in np.flatnonzero(own))
    return (commonest_unit(tracts, model.period) if model.period <= LONGEST_UNIT else None) or model.tract.unit


def _with_in_repeat_pairs(alleles: list[Sized], model: TractModel) -> tuple[Sized, ...]:
    """A unit's in-repeat pairs are shared among its loci by their anchored reads, and alike among a locus's alleles.

    They give the size of an allele that is longer than a fragment. They never bound it from above, since libraries lose
    such pairs. They raise its lower bound only where no other locus could have given them, and for one allele.
    """
    sample, sightings = model.sample, model.sightings
    long = [each for each in alleles if each.high is None and each.length >= GIVES_PAIRS * sample.fragment_length]
    if not long or model.long or not model.pooled:
        return tuple(alleles)
    name = min(phases_of(long[-1].unit) + phases_of(revcomp(long[-1].unit)))
    anchored = np.count_nonzero(sightings.inside) / sightings.kept
    share = min(anchored / max(sample.anchored_reads.get(name, 0), 1), 1.0)
    pairs, scale = sample.in_repeat_pairs.get(name, 0), len(alleles) / len(long)
    least = model.length_with(scale * SURELY_OWN * max(pairs - 2 * math.sqrt(pairs), 0)) if share >= SOLE else 0

    def in_units(length: int) -> int:
        return length - (length - model.reference_length) % model.period

    length = in_units(model.length_with(scale * share * pairs))
    sized = [each._replace(length=max(each.length, length)) if each in long else each for each in alleles]
    low = min(max(sized[-1].low, in_units(least)), sized[-1].length)
    return (*sized[:-1], sized[-1]._replace(low=low))
