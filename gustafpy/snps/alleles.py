"""How a SNP's fragments divide between its two alleles in one sample, and the fit of that to the sample's own SNPs.

A SNP is heterozygous, homozygous, a contaminant's, or an artefact such as a paralogue's base. Only at a heterozygous
one do the counts depend on the *minor share*: that of the fragments which come from the rarer homologue. A place is
known as a SNP only if enough fragments have its change, so every chance is conditional on that.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import betaln, gammaln

from gustafpy.runtime.jit import Flags, Floats, Ints, Records
from gustafpy.snps.counts import LEAST_SHARE, depths_of, fewest_alt

BALANCED = 0.5
DEEPEST = 200  # fragments; more are scaled down, since bias then outweighs chance
ARTEFACTS = 0.02  # of the SNPs, which may have any counts
OWN_HETEROZYGOUS, OWN_HOMOZYGOUS = 0.8, 0.4  # SNPs of a wholly foreign contaminant, for each of the sample
LEAST_ERROR = 0.0005  # the chance that a read has the other allele's base by mistake
FEWEST_SNPS = 100  # to which a model is fitted
FEWEST_HOMOZYGOUS, LEAST_HOMOZYGOUS = 30, 0.05  # from which contamination is measured: a count, and a share of the SNPs
SURE_DEPTH = 12  # fragments, of which a heterozygous SNP seldom has next to all with its change
RUN = 300  # SNPs in a row, which are judged together as balanced or not
MOST_RUNS = 500  # that are looked at; more add nothing to a fit
# A sample with a smaller share of balanced runs is inbred, haploid or a pool, and has no usual balance.
LEAST_BALANCED = 0.25
# These are the shares of reads that a run's rarer alleles may have, and the chance of each.
RIVAL_SHARES = np.array([BALANCED, 0.43, 0.38, 0.3, 0.22, 0.13, 0.06, 0])
RIVAL_PRIORS = np.log([0.7, 0.18, *[0.02] * 6])
DISPERSIONS = 0.0005, 0.002, 0.004, 0.007, 0.01, 0.015, 0.025, 0.04
# The values that are tried. The first `foreignness` is that of two people, as the neutral spectrum of alleles gives it.
TRIALS = {
    "heterozygous": np.linspace(0.2, 0.98, 14),
    "bias": np.linspace(0.8, 1.06, 14),
    "contamination": np.concatenate([np.arange(10) / 500, np.arange(4, 20) / 200, np.arange(10, 31) / 100]),
    "foreignness": np.array([1 / 3, 0.25, 0.5, 0.75, 1]),
}
MOST_ROUNDS = 6  # of fitting each in turn. Two are enough, unless contamination is heavy
UNUSUAL_STRANGER = 2.0  # nats that any other foreignness costs
_DOSES = np.array([0, 0.5, 1])  # of the change, in a contaminant


class Cells:
    """Every count of the change that some SNPs could have had, for each of their depths."""

    def __init__(self, snps: Records, selected: bool = True) -> None:
        """They are `selected` if they are the sample's own, and so have at least the fewest fragments of a SNP."""
        depths = depths_of(snps)
        alt, depths = np.rint(snps["alt"] * DEEPEST / depths.clip(DEEPEST)).astype(np.int64), depths.clip(max=DEEPEST)
        rows = np.flatnonzero(np.bincount(depths, minlength=1))
        lowest = fewest_alt(rows) * selected
        self.sizes, row = rows + 1 - lowest, np.searchsorted(rows, depths)
        self.starts = np.cumsum(self.sizes) - self.sizes
        self.depths = rows.repeat(self.sizes)
        self.alt = np.arange(len(self.depths)) - (self.starts - lowest).repeat(self.sizes)
        self.of_snps: Ints = self.starts[row] + (alt - lowest[row]).clip(0)

    @cached_property
    def _ways(self) -> Floats:
        return gammaln(self.depths + 1) - gammaln(self.alt + 1) - gammaln(self.depths - self.alt + 1)

    def chances(self, share: float, dispersion: float) -> Floats:
        """Beta-binomial."""
        ref = self.depths - self.alt
        if not dispersion:
            return np.exp(self._ways + self.alt * np.log(share) + ref * np.log1p(-share))
        a, b = share * (1 / dispersion - 1), (1 - share) * (1 / dispersion - 1)
        return np.exp(self._ways + betaln(self.alt + a, ref + b) - betaln(a, b))


@dataclass(frozen=True)
class AlleleModel:
    error: float = LEAST_ERROR
    heterozygous: float = 0.62  # the share of the SNPs; this is a person's
    bias: float = 1.0  # the odds that a fragment with the change is counted, over those of one without
    dispersion: float = 0.003  # of a balanced SNP, beyond chance
    contamination: float = 0.0  # the share of the fragments that are someone else's
    foreignness: float = 1 / 3  # the share of those that lack the change, where the sample is homozygous for it
    selected: bool = True  # whether the SNPs are the sample's own, so that some may be a contaminant's

    def log_likelihoods(self, cells: Cells, minor_shares: Iterable[float] = (BALANCED,)) -> Floats:
        """By minor share and cell."""
        others = ARTEFACTS / (cells.depths + 1) + (1 - self.heterozygous) * self._chances(cells, 1)
        others += self.selected * self._chances(cells, 0)
        rows = []
        for minor in minor_shares:
            either = [self._chances(cells, dose) for dose in {minor, 1 - minor}]
            chances = others + self.heterozygous * np.mean(either, axis=0)
            rows.append(np.log(chances / np.add.reduceat(chances, cells.starts).repeat(cells.sizes)))
        return np.array(rows)

    def _chances(self, cells: Cells, dose: float) -> Floats:
        """Where a `dose` of the sample's own fragments has the change."""
        shares = (1 - self.contamination) * dose + self.contamination * _DOSES
        shares = shares * self.bias / (shares * self.bias + 1 - shares)
        shares = self.error + shares * (1 - 2 * self.error)
        dispersion = self.dispersion * 4 * dose * (1 - dose)
        if not self.contamination:
            return cells.chances(shares[0], dispersion)
        return self._weights(dose) @ np.array([cells.chances(share, dispersion) for share in shares])

    def _weights(self, dose: float) -> Floats:
        """Of each of a contaminant's doses, by Pólya's urn. Its changes are likelier where the sample has more.

        Those that the sample lacks are given for each SNP that it has.
        """
        if not dose:
            return self.foreignness * np.array([0, OWN_HETEROZYGOUS, OWN_HOMOZYGOUS * self.foreignness])
        mean = self.foreignness if dose == 1 else (3 * self.foreignness + 1) / 4
        lacking = mean * (3 * mean + 1) / 4
        return np.array([lacking, 2 * (mean - lacking), 1 - 2 * mean + lacking])


@dataclass(frozen=True)
class AlleleFit:
    model: AlleleModel
    contamination: float | None  # None where too few SNPs are surely homozygous
    is_outbred: bool  # whether the sample has two homologues that differ, and in equal shares, over enough of it


class _Seen(NamedTuple):
    """Some SNPs of one minor share."""

    cells: Cells
    counts: Records  # by cell
    minor_share: float = BALANCED

    def log_likelihood(self, model: AlleleModel) -> float:
        return float(model.log_likelihoods(self.cells, [self.minor_share])[0] @ self.counts)


def fit_alleles(snps: Records) -> AlleleFit | None:
    """To a sample's own SNPs, where they are balanced. So a mosaic, which is local, is not taken for contamination.

    A sample with no balanced part is fitted at its commonest share. A small one there is itself contamination.
    """
    if len(snps) < FEWEST_SNPS:
        return None
    runs = np.arange(len(snps)) * max(len(snps) // RUN, 1) // len(snps)
    step = int(runs[-1]) // MOST_RUNS + 1
    snps, runs = snps[runs % step == 0], runs[runs % step == 0] // step
    cells, model = Cells(snps), AlleleModel(error=_error_of(snps))
    by_run = np.zeros((len(cells.depths), runs[-1] + 1), np.float32)
    np.add.at(by_run, (cells.of_snps, runs), 1)
    for _ in range(MOST_ROUNDS):
        before, trials = model, [replace(model, dispersion=value) for value in DISPERSIONS]
        logs = np.array([each.log_likelihoods(cells, RIVAL_SHARES) for each in trials]) @ by_run + RIVAL_PRIORS[:, None]
        best = int(np.logaddexp.reduce(logs, axis=1).sum(axis=1).argmax())
        model, rivals = trials[best], logs[best].argmax(axis=0)
        outbred = bool(np.mean(rivals == 0) >= LEAST_BALANCED)
        usual = 0 if outbred else np.bincount(rivals).argmax()
        seen = _Seen(cells, by_run @ (rivals == usual), RIVAL_SHARES[usual] * (RIVAL_SHARES[usual] >= LEAST_SHARE))
        model = _fitted(model, seen, ("heterozygous", "bias"))
        if measurable := _has_homozygous(snps[rivals[runs] == usual]):
            model = _with_contamination(model, seen)
        if model == before:
            break
    return AlleleFit(model, model.contamination if measurable else None, outbred)


def fit_against(counted: Records, homozygous: Flags, normal: AlleleModel) -> AlleleFit:
    """A tumour's model at its normal's heterozygous SNPs. It is `counted` at all, and no clone changes the others."""
    model = replace(normal, error=_error_of(counted), heterozygous=0.0, contamination=0.0, selected=False)
    counted = counted[homozygous & (depths_of(counted) > 0)]
    if measurable := len(counted) >= FEWEST_HOMOZYGOUS:
        cells = Cells(counted, selected=False)
        model = _with_contamination(model, _Seen(cells, np.bincount(cells.of_snps, minlength=len(cells.depths))))
    return AlleleFit(replace(model, heterozygous=1.0), model.contamination if measurable else None, True)


def _has_homozygous(snps: Records) -> bool:
    """Whether enough surely are. Among a few fragments, a heterozygous SNP often shows only its change."""
    deep = snps[depths_of(snps) >= SURE_DEPTH]
    count = np.count_nonzero(deep["ref"] < fewest_alt(depths_of(deep)))
    return bool(count >= max(FEWEST_HOMOZYGOUS, LEAST_HOMOZYGOUS * len(deep)))


def _error_of(snps: Records) -> float:
    """A mistake gives each of the two bases that no allele has as often as it gives the other allele's."""
    return max(float(snps["others"].sum()) / max(2 * int(depths_of(snps).sum()), 1), LEAST_ERROR)


def _with_contamination(model: AlleleModel, seen: _Seen) -> AlleleModel:
    """A little of a distant genome looks much like more of a near one, so the two are fitted together."""
    fits = [
        _fitted(replace(model, foreignness=foreignness), seen, ("contamination",))
        for foreignness in TRIALS["foreignness"].tolist()
    ]
    scores = np.array(list(map(seen.log_likelihood, fits)))
    scores[1:] -= UNUSUAL_STRANGER
    return fits[int(scores.argmax())]


def _fitted(model: AlleleModel, seen: _Seen, names: Iterable[str]) -> AlleleModel:
    """Each parameter in turn. The likelihood has one peak in each, which is found by bisection."""
    for name in names:
        trials = [replace(model, **{name: value}) for value in TRIALS[name].tolist()]
        while len(trials) > 1:
            middle = len(trials) // 2
            left, right = map(seen.log_likelihood, trials[middle - 1 : middle + 1])
            trials = trials[middle:] if right > left else trials[:middle]
        model = trials[0]
    return model
