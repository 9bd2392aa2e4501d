"""A normal sample as a prior: whether an event is a tumour's own.

Three explanations compete for the normal's fragments. If the event is somatic, the normal has a trace of it at most. If
it is germline, the normal has whole copies. If it is an artefact of the place, both samples have about the same share.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gustafpy.classify.site import Site
from gustafpy.genotype.states import Support
from gustafpy.haplotypes.priors import log_rate
from gustafpy.likelihood.matrix import SHARES
from gustafpy.runtime.jit import Floats

# The share of the normal sample that is tumour, and the chance of each before any event is seen.
CONTAMINATION, CONTAMINATION_PRIOR = np.array([0, 0.01, 0.02, 0.05, 0.1]), np.array([0.6, 0.15, 0.12, 0.1, 0.03])
SHARED = 0.01  # artefacts that give both samples one share, for each germline event
LEAST_RATE = 0.01  # somatic events of any kind and size in a megabase: tumours have the kinds that the germline lacks
PRIOR_GERMLINE = 10  # events for each somatic one, before any of the patient's is counted
CLEAR = 5.0  # nats from the normal, with which an event is counted as somatic or as germline
SURE = 25.0  # nats from a tumour, with which an event is real enough to learn from
MISSED_IN_REPEAT = 0.01  # the chance that the search of a tandem repeat misses one of the normal's alleles
_LEAST_LOG = -200.0


class Origin(NamedTuple):
    """What the normal says of one site. All are logarithms."""

    inherited: float  # the odds that it is germline, or an artefact of both samples
    rarity: float  # the prior of a somatic event like this one, over that of a germline one
    unshared: float  # the odds against an artefact, which would be in the normal as well

    @property
    def is_somatic(self) -> bool:
        return self.inherited < 0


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


@dataclass(frozen=True)
class Patient:
    normal: int  # the sample's number
    ploidy: int
    share: float  # somatic events for each germline one
    contamination: Floats  # the chance of each of CONTAMINATION

    @classmethod
    def learnt(cls, columns: Iterable[Sequence[Support]], normal: int, ploidy: int) -> Patient:
        """From each site's support in all samples."""
        sure = [_fits(each, normal, ploidy) for each in columns if _tumour(each, normal).by_share[0] < -SURE]
        odds = np.array([fits.odds(CONTAMINATION_PRIOR) for fits in sure])
        share = float((np.sum(odds < -CLEAR) + 1) / (np.sum(odds > CLEAR) + PRIOR_GERMLINE))
        logs = np.log(CONTAMINATION_PRIOR) + sum(np.log(share * fits.somatic + fits.otherwise) for fits in sure)
        return cls(normal, ploidy, share, np.exp(logs - np.logaddexp.reduce(logs)))

    def origin(self, site: Site, column: Sequence[Support]) -> Origin:
        """A somatic event is never taken to be likelier beforehand than a germline one, so only reads can show it."""
        fits = _fits(column, self.normal, self.ploidy)
        rarity = min(max(math.log(self.share), math.log(LEAST_RATE) - log_rate(site)), 0.0)
        unshared = max(math.log(self.contamination @ fits.somatic / fits.shared), 0.0)
        return Origin(fits.odds(self.contamination) - rarity, rarity, unshared)


def _tumour(column: Sequence[Support], normal: int) -> Support:
    """The one that favours the event most."""
    return min([*column[:normal], *column[normal + 1 :]], key=lambda each: (each.by_share[0], -each.count))


def _fits(column: Sequence[Support], normal: int, ploidy: int) -> _Fits:
    own, tumour, shares = column[normal], _tumour(column, normal), SHARES[1:]
    weights = _at(tumour, shares) / _at(tumour, shares).sum()
    somatic, shared = _at(own, CONTAMINATION[:, None] * shares) @ weights, _at(own, shares) @ weights
    germline = _at(own, np.arange(1, ploidy + 1) / ploidy).sum()
    # The normal lacks the event too if the tumour's is a misreading of an allele that both have.
    missed = _at(tumour, SHARES)[0] + MISSED_IN_REPEAT * bool(own.repeat_fit or tumour.repeat_fit)
    return _Fits(somatic, float(germline + missed * somatic[0]), float(shared))


def _at(support: Support, shares: Floats) -> Floats:
    """The likelihood of each share, relative to the best."""
    return np.exp(np.interp(shares, SHARES, support.by_share).clip(_LEAST_LOG))
