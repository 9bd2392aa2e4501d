"""From one sample's matrix to the likelihoods of its states, and to what it shows of each site.

Every genotype is scored. Mixtures are too many for that, so they are grown: each site is added, in its likeliest
share, to the best state that lacks it, until no such state changes.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gustafpy.events.alleles import COPY_CHANGE
from gustafpy.genotype.states import MOSAIC, Likelihoods, Minor, Mixture, Support, genotypes_of
from gustafpy.haplotypes.locus import DepthStretch, Locus
from gustafpy.likelihood.haplotags import tagged_phase
from gustafpy.likelihood.matrix import UNMISTAKABLE, Matrix, Mixed, best_mixture, genotype_logs
from gustafpy.likelihood.realign import deciding_ratios
from gustafpy.likelihood.scorer import Scorer
from gustafpy.model import Locus as Point
from gustafpy.model import Region
from gustafpy.runtime.jit import Flags, Floats

MOST_MINORS = 5  # haplotypes of a mixture beside its genotype
MOST_SKEW = 0.35  # the share that a genotype may lose to the reference, or to one of its own haplotypes
WORTHWHILE = 1.0  # nats that a minor haplotype must gain, for its state to be kept
LEANING = 0.1  # the ratio at which a fragment is counted, where none is decisive alone


def likelihoods_at(locus: Locus, scorer: Scorer) -> Likelihoods:
    found = likelihoods_of(locus, scorer.matrix(locus), scorer.ploidy, scorer.evidence.sample.technology.long)
    return replace(found, sites=tuple(_with_depth(locus, n, each, scorer) for n, each in enumerate(found.sites)))


def likelihoods_of(locus: Locus, matrix: Matrix, ploidy: int, with_reads: bool = False) -> Likelihoods:
    """`with_reads` keeps the ids of the fragments, by which long reads link calls."""
    states = _States(locus, matrix, ploidy)
    for _ in range(MOST_MINORS):
        if not states.grow():
            break
    top = float(states.logs.max())
    return Likelihoods(
        tuple(np.round(states.by_genotype() - top, 3).tolist()),
        tuple(Mixture(each.genotype, each.minors, round(each.log - top, 3)) for each in states.mixtures),
        tuple(states.support(number, with_reads) for number in range(len(locus.sites))),
    )


class _State(NamedTuple):
    weights: Floats  # by row
    has: Flags  # by site
    genotype: int
    minors: tuple[Minor, ...]
    log: float
    score: float  # with the priors


class _States:
    def __init__(self, locus: Locus, matrix: Matrix, ploidy: int) -> None:
        self.locus, self.matrix, self.priors = locus, matrix, np.array(locus.priors)
        self.carried = locus.carried[matrix.haplotypes]  # by row and site
        self.rows = genotypes_of(len(self.carried), ploidy)
        self.logs = genotype_logs(matrix.terms, self.rows)
        self.has = self.carried[self.rows].sum(axis=1) > 0
        self.scores = self.logs + self.has @ self.priors
        self.genotypes = genotypes_of(len(locus.haplotypes), ploidy)
        self.numbers = np.arange(len(self.rows))  # of each state's genotype
        if len(self.carried) > len(locus.haplotypes):
            digits = len(locus.haplotypes) ** np.arange(ploidy)[::-1]
            self.numbers = np.searchsorted(self.genotypes @ digits, np.sort(matrix.haplotypes[self.rows]) @ digits)
        self.mixtures: list[_State] = []
        self.added: dict[int, tuple[_State, Mixed]] = {}  # by site: the best state that lacks it, and its share there
        if (best := self.best()).has.any():
            rows = np.flatnonzero((best.weights > 0) | (matrix.haplotypes == 0))
            self._keep(best, best_mixture(matrix.terms, best.weights, rows, MOST_SKEW), None)

    def by_genotype(self) -> Floats:
        """A genotype is as likely as the best spelling of its haplotypes."""
        logs = np.full(len(self.genotypes), -np.inf)
        np.maximum.at(logs, self.numbers, self.logs)
        return logs

    def best(self, lacking: Flags | None = None) -> _State:
        """Of the states that have none of some sites."""
        lacking = np.zeros(len(self.priors), np.bool_) if lacking is None else lacking
        state = int(np.where(self.has @ lacking, -np.inf, self.scores).argmax())
        weights = np.bincount(self.rows[state], minlength=len(self.carried)) / self.rows.shape[1]
        plain = _State(weights, self.has[state], int(self.numbers[state]), (), self.logs[state], self.scores[state])
        return max([plain, *(each for each in self.mixtures if not each.has @ lacking)], key=lambda each: each.score)

    def grow(self) -> bool:
        """Returns whether any mixture was added."""
        before, terms = len(self.mixtures), self.matrix.terms
        for site, readings in enumerate(self.locus.same_junctions):
            base = self.best(readings)
            if site not in self.added or base.score > self.added[site][0].score:
                rows = self.carried[:, site] & ~(self.carried & ~base.has & ~readings).any(axis=1)
                self.added[site] = base, best_mixture(terms, base.weights, np.flatnonzero(rows))
                self._keep(*self.added[site], site)
        return len(self.mixtures) > before

    def _keep(self, base: _State, mixed: Mixed, site: int | None) -> None:
        if mixed.log < base.log + WORTHWHILE:
            return
        support = 0
        if site is not None:
            ratios = self._logs(np.arange(len(self.carried)) == mixed.row) - self._logs(base.weights > 0)
            support = int(np.count_nonzero(ratios >= self._bars(site, mixed.row)))
            if not support and not len(self.matrix.terms.depths):
                return  # it only shifts the proportions of what the state has already
        weights, has = (1 - mixed.share) * base.weights, base.has | self.carried[mixed.row]
        weights[mixed.row] += mixed.share
        minors = (*base.minors, Minor(int(self.matrix.haplotypes[mixed.row]), support))
        score = mixed.log + float(has @ self.priors) + MOSAIC * len(minors)
        self.mixtures.append(_State(weights, has, base.genotype, minors, mixed.log, score))

    def _logs(self, rows: Flags) -> Floats:
        """Of each fragment, on the best of some rows."""
        return np.log(self.matrix.terms.likelihoods[rows].max(axis=0))

    def _bars(self, site: int, row: int) -> Floats:
        return deciding_ratios(self.locus.sites[site].as_written, self.matrix.split[row])

    def support(self, site: int, with_reads: bool) -> Support:
        """The site's haplotype is held against the reference, and against the sample's other alleles."""
        matrix, (base, mixed), best = self.matrix, self.added[site], self.best()
        others = best.has & ~self.locus.same_junctions[site]
        within = ~(self.carried & ~others).any(axis=1)
        own = self.carried[:, site] & (best.weights > 0)
        own = own if own.any() else np.arange(len(own)) == mixed.row
        row = int(own.argmax())
        reference, rival, variant = (self._logs(rows) for rows in (matrix.haplotypes == 0, within, own))
        bars, split = self._bars(site, row), matrix.split[row]
        decisive = variant - rival >= bars
        if best.has[site] and not (decisive | ((reference - variant >= bars) & (rival - reference < bars))).any():
            bars = np.full(len(bars), LEANING)
        having, lacking = variant - rival >= bars, rival - variant >= bars
        as_reference = (reference - variant >= bars) & (rival - reference < np.maximum(bars, 1))
        gained = np.log1p(mixed.share * (np.exp(variant) / (base.weights @ matrix.terms.likelihoods) - 1))
        small = matrix.over_small_variants[row, decisive] if matrix.over_small_variants is not None else np.empty(0)
        rows = np.flatnonzero(best.weights).tolist()
        return Support(
            (int(np.count_nonzero(as_reference & split)), int(np.count_nonzero(having & split))),
            (int(np.count_nonzero(as_reference & ~split)), int(np.count_nonzero(having & ~split))),
            round(mixed.share, 3) if (having | lacking).any() or np.ptp(mixed.curve) > WORTHWHILE else None,
            tuple(np.round(mixed.curve - mixed.log, 1).tolist()),
            round(float(np.sort(small)[-2:].min(initial=UNMISTAKABLE)), 1),  # one fragment may owe its own to errors
            round(max(mixed.log - base.log - gained[decisive].sum() / matrix.terms.temperature, 0.0), 1),
            repeat_fit=matrix.repeat_fit(row, rows) if matrix.repeat_fit else None,
            reads=(tuple(matrix.ids[lacking & with_reads].tolist()), tuple(matrix.ids[having & with_reads].tolist())),
        )


def _with_depth(locus: Locus, number: int, support: Support, scorer: Scorer) -> Support:
    """With what is reported of a site beside its likelihood."""
    event, depth = locus.sites[number].event, scorer.depth
    region, ratio, copies = Region(event.contig, event.start, event.end), None, None
    stretches = [each for each in locus.stretches if event.contig == each.region.contig]
    if event.kind in COPY_CHANGE and any(event.start <= each.region.start < event.end for each in stretches):
        bias = next((each.bias for each in stretches if each.region == region), None)
        stretch = DepthStretch(region, None if event.by_depth else region, bias)
        if found := scorer.depth_of(stretch, COPY_CHANGE[event.kind] > 0):
            ratio, copies = round(found.ratio, 2), depth.copies(region, however_vague=event.by_depth)
    pile_up = round(depth.pile_up(Point(event.contig, event.start)), 2) if support.count else 1.0
    tagged = tagged_phase(event, support.reads[1], scorer.evidence, scorer.genome)
    return replace(support, pile_up=pile_up, depth_ratio=ratio, relative_depth=copies, tagged=tagged)
