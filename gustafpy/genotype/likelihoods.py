"""From one sample's matrix to the likelihoods of its states.

Every genotype is scored. Mixtures are too many for that, so they are grown: each site is added, in its likeliest
share, to the best genotype that lacks it; and then to the best state of any kind that does, until none changes.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gustafpy.genotype.states import MOSAIC, Likelihoods, Minor, Mixture, genotypes_of
from gustafpy.genotype.support import support_of, with_depth
from gustafpy.haplotypes.locus import Locus
from gustafpy.likelihood.matrix import Matrix, Mixed, best_mixture, genotype_logs
from gustafpy.likelihood.realign import deciding_ratios
from gustafpy.likelihood.scorer import Scorer
from gustafpy.runtime.jit import Flags, Floats

MOST_MINORS = 5  # haplotypes of a mixture beside its genotype
MOST_SHARE = 0.5  # of a minor haplotype. It may also be the reference or one of the genotype's own, which skews that
WORTHWHILE = 1.0  # nats that a minor haplotype must gain, for its state to be kept
RUNNERS_UP = 3  # genotypes that are kept with any minor haplotypes, beside those that decide a site
OUT_OF_REACH = 60.0  # nats below the best of them, from which one is not


def likelihoods_at(locus: Locus, scorer: Scorer) -> Likelihoods:
    found = likelihoods_of(locus, scorer.matrix(locus), scorer.ploidy, scorer.evidence.sample.technology.long)
    return replace(found, sites=tuple(with_depth(locus, n, each, scorer) for n, each in enumerate(found.sites)))


def likelihoods_of(locus: Locus, matrix: Matrix, ploidy: int, with_reads: bool = False) -> Likelihoods:
    """`with_reads` keeps the ids of the fragments, by which long reads link calls."""
    states = _States(locus, matrix, ploidy)
    states.grow(on_mixtures=False)  # or the first of two explanations of one change would be in every state
    for _ in range(MOST_MINORS):
        if not states.grow():
            break
    top, best = float(states.logs.max()), states.best()
    ordered = sorted(states.mixtures(), key=lambda each: each.log)  # so that the likeliest shares of each are kept
    mixtures = {(each.genotype, frozenset(minor.haplotype for minor in each.minors)): each for each in ordered}
    return Likelihoods(
        tuple(np.round(states.by_genotype(states.logs) - top, 3).tolist()),
        tuple(each._replace(log=round(each.log - top, 3)) for each in mixtures.values()),
        tuple(
            support_of(locus, site, matrix, best.weights, states.best(lacking).log, with_reads)
            for site, lacking in enumerate(locus.same_junctions)
        ),
    )


class _State(NamedTuple):
    weights: Floats  # by row
    of_minors: Floats  # the part of those that its minor haplotypes have
    has: Flags  # by site
    germline: Flags  # those of them that its genotype has
    minors: tuple[Minor, ...]
    log: float
    score: float  # with the priors


class _States:
    def __init__(self, locus: Locus, matrix: Matrix, ploidy: int) -> None:
        self.locus, self.matrix, self.priors = locus, matrix, np.array(locus.priors)
        self.carried = locus.carried[matrix.haplotypes]  # by row and site
        self.rows = genotypes_of(len(self.carried), ploidy)
        self.logs = genotype_logs(matrix.terms, self.rows, np.zeros(len(self.carried)))
        self.scores = self.logs + (self.carried[self.rows].sum(axis=1) > 0) @ self.priors
        genotypes = genotypes_of(len(locus.haplotypes), ploidy)
        self.has: Flags = locus.carried[genotypes].sum(axis=1) > 0  # by genotype and site
        self.numbers = np.arange(len(self.rows))  # of the genotype that each combination of rows spells
        if len(self.carried) > len(locus.haplotypes):
            digits = len(locus.haplotypes) ** np.arange(ploidy)[::-1]
            self.numbers = np.searchsorted(genotypes @ digits, np.sort(matrix.haplotypes[self.rows]) @ digits)
        self.grown: list[_State] = []
        self.tried = np.full(len(self.priors), -np.inf)  # by site: the score of the last state that it was added to
        if (best := self.best()).has.any():
            rows = np.flatnonzero((best.weights > 0) | (matrix.haplotypes == 0))
            self._keep(best, best_mixture(matrix.terms, best.weights, rows, MOST_SHARE), None)

    def by_genotype(self, logs: Floats) -> Floats:
        """A genotype is as likely as the best spelling of its haplotypes."""
        best = np.full(len(self.has), -np.inf)
        np.maximum.at(best, self.numbers, logs)
        return best

    def best(self, lacking: Flags | None = None, with_mixtures: bool = True) -> _State:
        """Of the states that have none of some sites."""
        lacking = np.zeros(len(self.priors), np.bool_) if lacking is None else lacking
        state = int(np.where((self.has @ lacking)[self.numbers], -np.inf, self.scores).argmax())
        weights, has = np.bincount(self.rows[state], minlength=len(self.carried)), self.has[self.numbers[state]]
        plain = _State(
            weights / weights.sum(), np.zeros(len(weights)), has, has, (), self.logs[state], self.scores[state]
        )
        states = [plain, *(each for each in self.grown if with_mixtures and not each.has @ lacking)]
        return max(states, key=lambda each: each.score)

    def grow(self, on_mixtures: bool = True) -> bool:
        """Returns whether any mixture was added."""
        before = len(self.grown)
        for site, readings in enumerate(self.locus.same_junctions):
            if (base := self.best(readings, on_mixtures)).score > self.tried[site]:
                self.tried[site] = base.score
                rows = self.carried[:, site] & ~(self.carried @ ~(base.has | readings))
                self._keep(base, best_mixture(self.matrix.terms, base.weights, np.flatnonzero(rows), MOST_SHARE), site)
        return len(self.grown) > before

    def _keep(self, base: _State, mixed: Mixed, site: int | None) -> None:
        if mixed.log < base.log + WORTHWHILE:
            return
        support, likelihoods = 0, self.matrix.terms.likelihoods
        if site is not None:
            ratios = np.log(likelihoods[mixed.row] / likelihoods[base.weights > 0].max(axis=0))
            bars = deciding_ratios(self.locus.sites[site].as_written, self.matrix.split[mixed.row])
            if not (support := int(np.count_nonzero(ratios >= bars))) and not len(self.matrix.terms.depths):
                return  # it only shifts the proportions of what the state has already
        added, has = mixed.share * (np.arange(len(self.carried)) == mixed.row), base.has | self.carried[mixed.row]
        weights, of_minors = ((1 - mixed.share) * each + added for each in (base.weights, base.of_minors))
        minors = (*base.minors, Minor(int(self.matrix.haplotypes[mixed.row]), support))
        score = mixed.log + float(has @ self.priors) + MOSAIC * len(minors)
        self.grown.append(_State(weights, of_minors, has, base.germline, minors, mixed.log, score))

    def mixtures(self) -> Iterator[Mixture]:
        """Each set of minor haplotypes goes with any genotype, or else it would speak for the one that it grew on.

        Kept are the best genotypes that have each site, and the best that lack it.
        """
        for state in self.grown:
            logs = self.by_genotype(genotype_logs(self.matrix.terms, self.rows, state.of_minors))
            sites = self.carried[state.of_minors > 0].any(axis=0)
            fitting = (self.has[:, sites] == state.germline[sites]).all(axis=1)
            scores = np.where(fitting, logs + self.has @ self.priors, -np.inf)
            kinds = np.column_stack([self.has, ~self.has])
            chosen = {*np.where(kinds, scores[:, None], -np.inf).argmax(axis=0), *np.argsort(-scores)[:RUNNERS_UP]}
            for genotype in sorted(chosen):
                if scores[genotype] > scores.max() - OUT_OF_REACH:
                    yield Mixture(int(genotype), state.minors, float(logs[genotype]))
