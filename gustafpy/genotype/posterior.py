"""The posterior over each sample's states at a locus. Every genotype that is written comes from here.

A state's prior is the product of its sites' priors. The other samples raise the prior of a site that they have, a
pedigree puts Mendel's laws in the place of a child's prior, and a normal decides what a tumour's minor haplotypes cost.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gustafpy.classify.site import Proposer
from gustafpy.depth.ploidy import Ploidy
from gustafpy.evidence.sample import Sample
from gustafpy.genome.chromosomes import sex_chromosome
from gustafpy.genotype.artefacts import artefact_odds
from gustafpy.genotype.lone_tumour import LoneTumour
from gustafpy.genotype.pedigree import DE_NOVO, Pedigree, inherited_priors, sources
from gustafpy.genotype.somatic import Origin, Patient
from gustafpy.genotype.states import MOSAIC, Likelihoods, genotypes_of
from gustafpy.haplotypes.locus import Locus
from gustafpy.haplotypes.priors import CANDIDATE_ODDS
from gustafpy.likelihood.matrix import SHARES
from gustafpy.model import Event, Kind
from gustafpy.model import Locus as Point
from gustafpy.runtime.jit import Flags, Floats, Ints

MOSAIC_IN_REPEAT = -9.0  # the log prior of a minor haplotype there, where the reads of other repeats explain most
TWO_SPELLINGS = -5.0  # and of two alleles that are alike in one sample, which is usual only in a tandem repeat
# A person has half as many variants on both copies as on one. Nothing is known of a variant that a user gives.
HOMOZYGOTE = -math.log(2)
WHOLE_SHARE = 0.25  # of a sample's molecules, from which its fragments vouch for a site in the other samples
REAL, CHIMERA, STRAY, TRACE = range(4)  # what a minor haplotype may be; a trace is a tumour's, in its normal


@dataclass(frozen=True)
class Posterior:
    """Of one sample. Its states are the genotypes, in order, and then the mixtures."""

    genotypes: Ints  # by state: the haplotypes of its genotype
    minors: list[tuple[int, ...]]  # by state: its minor haplotypes
    copies: Ints  # by state and site: those in its genotype
    explanations: Floats  # by state, site and REAL to TRACE: what the site is, if a minor haplotype brings it
    against_genotype: Callable[[int], Floats]  # of a site: the odds of CHIMERA and STRAY, where a genotype brings it
    likelihoods: Floats  # by state, as logarithms
    chances: Floats  # by state
    ploidy: int  # at the locus
    left: Ints  # by site: the copies that could have it, since the sample has lost the others


class Posteriors(NamedTuple):
    samples: list[Posterior]
    origins: list[Origin]  # by site, if there is a normal
    parents: list[tuple[int | None, ...]]  # by sample: the numbers of those from whom it has the locus


@dataclass(frozen=True)
class Genotyper:
    samples: Sequence[Sample]
    ploidies: Sequence[Ploidy]
    ploidy: int  # at which the likelihoods were worked out. A sample with fewer copies is held as a homozygote
    pedigree: Pedigree
    patient: Patient | None = None
    alone: LoneTumour | None = None  # of one sample with a panel, which may be a tumour

    def posteriors(self, locus: Locus, column: Sequence[Likelihoods], lost: Ints) -> Posteriors:
        """`lost` is by sample and site: the copies of its place that a longer deletion has taken."""
        places = _places(locus.sites[0].event)
        ploidies = [max(map(ploidy.at, places)) for ploidy in self.ploidies]
        paternal = all(sex_chromosome(place.contig) in ("Y", "Z") for place in places)
        numbers: dict[str | None, int] = {sample.name: number for number, sample in enumerate(self.samples)}
        parents = [
            tuple(map(numbers.get, sources(sample.name, self.pedigree, ploidy < 2, paternal)))
            for sample, ploidy in zip(self.samples, ploidies, strict=True)
        ]
        supports = list(zip(*(each.sites for each in column), strict=True))
        origins = list(map(self.patient.origin, locus.sites, supports)) if self.patient else []
        shared = _Shared(locus, column, genotypes_of(len(locus.haplotypes), self.ploidy), origins)
        states = [
            _States(shared, number, sample, ploidies[number], lost[number], parents[number], self.patient)
            for number, sample in enumerate(self.samples)
        ]
        priors = _cohort_priors(states, locus)
        germline = [each.founder(own) for each, own in zip(states, priors, strict=True)]
        if self.pedigree:
            germline = self._inherited(shared, states, priors, germline, paternal)
        return Posteriors(list(map(_States.posterior, states, priors, germline)), origins, parents)

    def _inherited(
        self, shared: _Shared, states: list[_States], priors: list[Floats], founders: list[Floats], paternal: bool
    ) -> list[Floats]:
        names, locus = [sample.name for sample in self.samples], shared.locus
        likelihoods = {name: each.by_genotype(own) for name, each, own in zip(names, states, priors, strict=True)}
        own: dict[str | None, Floats] = dict(zip(names, map(np.exp, founders), strict=True))
        own[None] = np.exp(shared.has @ np.mean(priors, axis=0) + shared.spellings)
        mutations = np.exp(locus.carried @ (np.array(locus.priors) - max(locus.priors)))
        haploid = [name for name, each in zip(names, states, strict=True) if each.ploidy < self.ploidy]
        found = inherited_priors(self.pedigree, shared.genotypes, likelihoods, own, mutations, haploid, paternal)
        return [np.log(found[name]) for name in names]


def _places(event: Event) -> list[Point]:
    """A copy is inherited with its target, and a junction between contigs with the one that has more copies."""
    if event.kind in (Kind.BREAKEND, Kind.TRANSLOCATION):
        return [end.locus for junction in event.junctions for end in junction.breakends]
    return [event.target or Point(event.contig, (event.start + event.end) // 2)]


def _cohort_priors(states: Sequence[_States], locus: Locus) -> list[Floats]:
    """Each sample's priors of the sites: no less than the share of the other samples that have them.

    Samples are taken in turn, and twice, so that they settle on one of several spellings that fit alike. Depth is too
    vague for that: a faint change in one sample would raise the others' priors, and they its own. So there, each
    sample counts by what it shows alone.
    """
    own = np.array(locus.priors)
    priors = [own] * len(states)
    if len(states) > 1:
        carried = np.array([each.carried(own) for each in states])
        total = carried.sum(axis=0)
        by_depth = [site.event.by_depth for site in locus.sites]
        for number in [*range(len(states))] * 2:
            others = total - carried[number]
            priors[number] = np.log(np.maximum(others / (len(states) - 1), np.exp(own)))
            if not all(by_depth):
                carried[number] = np.where(by_depth, carried[number], states[number].carried(priors[number]))
            total = others + carried[number]
    return priors


class _Shared:
    """What all samples' states at a locus have in common."""

    def __init__(self, locus: Locus, column: Sequence[Likelihoods], genotypes: Ints, origins: list[Origin]) -> None:
        self.locus, self.column, self.genotypes, self.origins = locus, column, genotypes, origins
        self.copies: Ints = locus.carried[genotypes].sum(axis=1)
        self.has: Flags = self.copies > 0
        self.homozygous: Flags = (genotypes == genotypes[:, :1]).all(axis=1)
        self.discovered: Flags = np.array([site.proposer is not Proposer.GIVEN for site in locus.sites])
        self.seconds = np.array([0.0 if site.repeat else TWO_SPELLINGS for site in locus.sites])
        twice = (self.has @ (locus.alike & ~locus.same_junctions)) & self.has
        self.spellings: Floats = (twice * self.seconds).min(axis=1)
        self.counts: Ints = np.array([[each.count for each in own.sites] for own in column])
        whole = np.array([[(each.fraction or 0) >= WHOLE_SHARE for each in own.sites] for own in column])
        self.vouching: Ints = self.counts * whole
        self.vouched: Ints = self.vouching.sum(axis=0)


class _States:
    """One sample's, with all of their weights that do not depend on the sites' priors."""

    def __init__(
        self,
        shared: _Shared,
        number: int,
        sample: Sample,
        ploidy: int,
        lost: Ints,
        parents: tuple[int | None, ...],
        patient: Patient | None,
    ) -> None:
        self.shared, self.number, self.sample, self.ploidy, self.parents = shared, number, sample, ploidy, parents
        self.is_normal, self.left = bool(patient and patient.normal == number), np.maximum(ploidy - lost, 0)
        own, count = shared.column[number], len(shared.genotypes)
        self.bases = np.array([*range(count), *(each.genotype for each in own.mixtures)])  # by state: its genotype
        self.likelihoods = np.array([*own.genotypes, *(each.log for each in own.mixtures)]) * bool(ploidy)
        self._minors: dict[tuple[int, int, bool], tuple[Floats, float]] = {}
        self.explanations = np.zeros((len(self.bases), len(lost), TRACE + 1))
        self.weights = self.likelihoods + np.where(self._allowed(lost), 0.0, -np.inf)[self.bases]
        for state, mixture in enumerate(own.mixtures, count):
            has = shared.has[mixture.genotype]
            for haplotype, support in mixture.minors:
                own_sites = shared.locus.carried[haplotype]
                new = [self._minor(state, site, support, has) for site in np.flatnonzero(own_sites & ~has).tolist()]
                self.weights[state] += sum(new) if new else MOSAIC
                has = has | own_sites
        self.minor: Flags = self.explanations.sum(axis=2) > 0

    def _allowed(self, lost: Ints) -> Flags:
        """The genotypes that the sample's copies can hold. A lost copy is held as the reference or the other."""
        shared = self.shared
        allowed = shared.homozygous | (self.ploidy == shared.genotypes.shape[1])
        if lost.any():
            inside = (shared.locus.carried @ (lost > 0))[shared.genotypes]
            distinct = inside & (np.diff(shared.genotypes, axis=1, prepend=-1) > 0)
            allowed &= ~(shared.has @ (self.left == 0)) & (distinct.sum(axis=1) <= max(self.left[lost > 0].max(), 1))
        return allowed

    def _minor(self, state: int, site: int, count: int, others: Flags) -> float:
        """The log prior of a minor haplotype's site, over that of a genotype's. Its explanations are filled in."""
        key = site, count, bool(self.shared.locus.alike[site] @ others)
        if key not in self._minors:
            self._minors[key] = self._explained(*key)
        self.explanations[state, site], weight = self._minors[key]
        return weight

    def _odds(self, site: int, count: int, beside: bool = False) -> Floats:
        """From REAL to TRACE: the log prior of each explanation of a site's fragments, over that of whole copies."""
        shared, locus = self.shared, self.shared.locus
        support = shared.column[self.number].sites[site]
        artefacts = artefact_odds(locus.sites[site], count, support, self.sample, locus.balanced_ends[site], beside)
        odds = np.array([MOSAIC_IN_REPEAT if support.repeat_fit else MOSAIC, *artefacts, -np.inf])
        odds[REAL] += beside * shared.seconds[site]
        if shared.origins and (origin := shared.origins[site]).is_somatic:
            if self.is_normal:
                return np.array([-np.inf, -np.inf, -np.inf, 0.0])
            odds[REAL] += origin.rarity - MOSAIC
            odds[CHIMERA:TRACE] -= origin.unshared
        return odds

    def _vouched(self, site: int, count: int) -> int:
        """With the fragments of the other samples that have whole copies, which show that a junction is no artefact."""
        return count and count + int(self.shared.vouched[site] - self.shared.vouching[self.number, site])

    def _explained(self, site: int, count: int, beside: bool) -> tuple[Floats, float]:
        shared = self.shared
        if shared.column[self.number].sites[site].repeat_fit:  # the search proposes no allele from one read
            count = int(shared.counts[self.number, site])
        odds = self._odds(site, count, beside)
        explanations = np.exp(odds - np.logaddexp.reduce(odds)) if self.left[site] else np.eye(TRACE + 1)[STRAY]
        weight = float(np.logaddexp.reduce(self._odds(site, self._vouched(site, count), beside)))
        weight = min(weight, -CANDIDATE_ODDS)  # an artefact may be all but certain, and no more
        is_new = all(parent is not None and not shared.counts[parent, site] for parent in self.parents)
        return explanations, weight + (math.log(DE_NOVO) - max(shared.locus.priors)) * is_new

    def _against_genotype(self, site: int) -> Floats:
        """The odds that a genotype's site is a chimera, or strays. Those may have any share; it has a whole one."""
        support, weighed_at = self.shared.column[self.number].sites[site], self.shared.genotypes.shape[1]
        odds = self._odds(site, self._vouched(site, support.count))
        whole = np.interp(np.arange(1, weighed_at + 1) / weighed_at, SHARES, support.by_share).max()
        return np.exp(odds[CHIMERA:TRACE] - max(whole, odds[REAL], MOSAIC))

    def founder(self, priors: Floats) -> Floats:
        """The log prior of each genotype, for a sample whose parents are not known."""
        twice = self.shared.homozygous & (self.shared.has @ self.shared.discovered) & (self.ploidy > 1)
        return self.shared.has @ priors + self.shared.spellings + HOMOZYGOTE * twice

    def _chances(self, priors: Floats, germline: Floats) -> Floats:
        logs = self.weights + self.minor @ priors + germline[self.bases]
        chances = np.exp(logs - logs.max())
        return chances / chances.sum()

    def carried(self, priors: Floats) -> Floats:
        """The chance that the sample has each site, taken alone."""
        real = self.shared.has[self.bases] + self.explanations[:, :, REAL]
        return self._chances(priors, self.founder(priors)) @ real * bool(self.ploidy)

    def by_genotype(self, priors: Floats) -> Floats:
        """The likelihood of each genotype, with or without minor haplotypes."""
        return np.bincount(self.bases, self._chances(priors, np.zeros(len(self.shared.genotypes)))).astype(float)

    def posterior(self, priors: Floats, germline: Floats) -> Posterior:
        shared, own = self.shared, self.shared.column[self.number]
        minors = [()] * len(shared.genotypes) + [
            tuple(minor.haplotype for minor in each.minors) for each in own.mixtures
        ]
        return Posterior(
            shared.genotypes[self.bases],
            minors,
            shared.copies[self.bases],
            self.explanations,
            self._against_genotype,
            self.likelihoods,
            self._chances(priors, germline),
            self.ploidy,
            self.left,
        )
