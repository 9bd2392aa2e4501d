"""Whether an event is a tumour's own.

Three explanations compete for the normal's fragments. If the event is somatic, the normal has a trace of it at most. If
it is germline, the normal has whole copies. If it is an artefact of the place, both samples have about the same share.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gustafpy.classify.site import Site
from gustafpy.copy_number.balance import CHANGE
from gustafpy.copy_number.profile import SYSTEMATIC
from gustafpy.model import Genotype
from gustafpy.runtime.jit import Floats
from gustafpy.weigh.priors import log_rate
from gustafpy.weigh.quality import quality_of
from gustafpy.weigh.tally import KEPT_SHARES, MOSAIC, Tally, relative

# The share of the normal sample that is tumour, and the chance of each before any event is seen.
CONTAMINATION, CONTAMINATION_PRIOR = np.array([0, 0.01, 0.02, 0.05, 0.1]), np.array([0.6, 0.15, 0.12, 0.1, 0.03])
SHARED = 0.01  # artefacts that give both samples one share, for each germline event
LEAST_RATE = 0.01  # somatic events of any kind and size in a megabase: tumours have the kinds that the germline lacks
PRIOR_GERMLINE = 10  # events for each somatic one, before any of the patient's is counted
CLEAR = 5.0  # nats from the normal, with which an event is counted as somatic or as germline
MISSED_IN_REPEAT = 0.01  # the chance that the search of a tandem repeat misses one of the normal's alleles
FEWEST_COPIES = 0.25  # with less depth than this gives in the normal, a ratio to it is noise


class Column(NamedTuple):
    """One site's tallies, by sample."""

    tallies: list[Tally]
    absence: float | None = None  # as in a Call


class _Fits(NamedTuple):
    """The likelihood of the normal's fragments under each explanation of an event."""

    somatic: Floats  # by CONTAMINATION
    germline: float
    shared: float

    @property
    def otherwise(self) -> float:
        return self.germline + SHARED * self.shared

    def odds(self, contamination: Floats) -> float:
        """Their logarithm, against a somatic event, if such were as common as germline ones."""
        return math.log(self.otherwise / (contamination @ self.somatic))


class _Patient(NamedTuple):
    share: float  # somatic events for each germline one
    contamination: Floats  # the chance of each of CONTAMINATION


def against_normal(
    sites: Sequence[Site], columns: Sequence[Column], normal: int, passes: Callable[[Site, Column], bool]
) -> list[Column]:
    """The columns as they stand once the normal is heard. `passes` says which events need no help from it."""
    columns = [_with_depth_ratios(site, column, normal) for site, column in zip(sites, columns, strict=True)]
    found = [(site, column, _fits(column.tallies, normal)) for site, column in zip(sites, columns, strict=True)]
    patient = _patient([fits for site, column, fits in found if passes(site, column)])
    return [_paired(site, column.tallies, normal, fits, patient) for site, column, fits in found]


def _fits(column: Sequence[Tally], normal: int) -> _Fits:
    """Beside the tumour that favours the event most."""
    own, tumours = column[normal], [*column[:normal], *column[normal + 1 :]]
    tumour, ploidy = min(tumours, key=lambda each: (each.likelihoods[0], -each.support)), len(own.likelihoods) - 1
    if own.by_share and tumour.by_share:
        shares = KEPT_SHARES[1:]
        weights = _at(tumour, shares) / _at(tumour, shares).sum()
        somatic, shared = _at(own, CONTAMINATION[:, None] * shares) @ weights, _at(own, shares) @ weights
        germline, missed = _at(own, np.arange(1, ploidy + 1) / ploidy).sum(), float(_at(tumour, KEPT_SHARES)[0])
    else:  # they were weighed in whole copies only
        whole = np.exp(np.maximum(own.likelihoods, -200))
        somatic, shared, germline = np.full(len(CONTAMINATION), whole[0]), 0.0, whole[1:].sum()
        missed = math.exp(tumour.likelihoods[0]) + MISSED_IN_REPEAT * bool(own.repeat_fit or tumour.repeat_fit)
    # The normal lacks the event too if the tumour's is a misreading of an allele that both have.
    return _Fits(somatic, float(germline + missed * somatic[0]), float(shared))


def _patient(sure: Sequence[_Fits]) -> _Patient:
    odds = np.array([fits.odds(CONTAMINATION_PRIOR) for fits in sure])
    share = float((np.sum(odds < -CLEAR) + 1) / (np.sum(odds > CLEAR) + PRIOR_GERMLINE))
    logs = np.log(CONTAMINATION_PRIOR) + sum(np.log(share * fits.somatic + fits.otherwise) for fits in sure)
    return _Patient(share, np.exp(logs - np.logaddexp.reduce(logs)))


def _paired(site: Site, column: Sequence[Tally], normal: int, fits: _Fits, patient: _Patient) -> Column:
    """Where the normal lacks the event, its trace there is no copy, and a small share in a tumour is no surprise.

    A somatic event is never taken to be likelier beforehand than a germline one, so only reads can make it somatic.
    """
    rarity = min(max(math.log(patient.share), math.log(LEAST_RATE) - log_rate(site)), 0.0)
    against = fits.odds(patient.contamination)
    if (odds := against - rarity) >= 0:
        return Column(list(column), quality_of(odds))
    # Stray fragments and a hot spot's chimeras would be in the normal as well.
    unshared = max(math.log(patient.contamination @ fits.somatic / fits.shared), 0.0) if fits.shared else 0.0
    tallies = [_as_somatic(tally, rarity + unshared) for tally in column]
    absent = np.array([0.0, against, *np.minimum(column[normal].likelihoods[2:], against)])
    tallies[normal] = replace(column[normal], likelihoods=relative(absent))
    return Column(tallies, quality_of(odds))


def _with_depth_ratios(site: Site, column: Column, normal: int) -> Column:
    """Where only depth shows an event, and the normal lacks it, each tumour is weighed by its ratio to the normal."""
    own = column.tallies[normal]
    if not site.event.by_depth or own.likelihoods[0] < 0:
        return column
    return Column([each if each is own else _by_ratio(each, own, CHANGE[site.event.kind]) for each in column.tallies])


def with_copies_against_normal(genotypes: Sequence[Genotype], column: Sequence[Tally], normal: int) -> list[Genotype]:
    """A tumour's copy number is the normal's, times the ratio of their depths."""
    own, depth = genotypes[normal], column[normal].relative_depth or 0.0
    copies, weighed_at = own.copy_number if own.copies else own.ploidy, len(column[normal].likelihoods) - 1
    scale = copies / depth if copies and depth * weighed_at >= FEWEST_COPIES else weighed_at
    return [
        genotype
        if number == normal or tally.relative_depth is None
        else replace(genotype, copy_number=round(scale * tally.relative_depth, 2))
        for number, (genotype, tally) in enumerate(zip(genotypes, column, strict=True))
    ]


def _at(tally: Tally, shares: Floats) -> Floats:
    """The likelihood of each share, relative to the best."""
    return 10 ** (-np.interp(shares, KEPT_SHARES, tally.by_share) / 10)


def _as_somatic(tally: Tally, prior: float) -> Tally:
    """`prior` takes the place of the price that a single sample pays for less than a whole copy."""
    if not tally.by_share:
        return tally
    likelihoods = np.array(tally.likelihoods)
    if tally.support and (tally.fraction or 0) < 1 / (len(likelihoods) - 1):
        likelihoods[1] -= max(tally.plausibility, MOSAIC)
    return replace(tally, likelihoods=relative(likelihoods), plausibility=prior)


def _by_ratio(tumour: Tally, normal: Tally, sign: int) -> Tally:
    ploidy = len(tumour.likelihoods) - 1
    depth = normal.relative_depth or 0.0
    if (
        tumour.relative_depth is None
        or not tumour.depth_error
        or not normal.depth_error
        or depth * ploidy < FEWEST_COPIES
    ):
        return replace(tumour, likelihoods=(0.0,) * (ploidy + 1), fraction=None)
    ratio = tumour.relative_depth / depth
    share = float(np.clip(sign * (ratio - 1), 0, 1))
    variance = tumour.depth_error**2 + normal.depth_error**2 - SYSTEMATIC**2  # they share most of their bias
    likelihoods = -0.5 * (share - np.arange(ploidy + 1) / ploidy) ** 2 / variance
    if share < 1 / ploidy:
        likelihoods[1] = max(likelihoods[1], MOSAIC)
    return replace(tumour, likelihoods=relative(likelihoods), fraction=round(share, 3), depth_ratio=round(ratio, 2))
