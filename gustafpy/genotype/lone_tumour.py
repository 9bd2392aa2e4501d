"""A tumour without a normal: the panel stands in for one, as far as it can.

An allele that the panel has is inherited, or an artefact. One that it lacks is somatic, or else the patient's own rare
variant. Its share of the molecules tells those two apart, and so does how many more such alleles the tumour has than a
person would.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gustafpy.classify.site import Site
from gustafpy.genotype.states import Support
from gustafpy.likelihood.matrix import SHARES
from gustafpy.runtime.jit import Floats

IN_PANEL = 7.0  # the log odds that an allele which the panel has is not somatic
PRIVATE = 2.0  # a person has so many variants that n others lack, for n that they share; twice a constant population's
SURE = 10.0  # nats, with which an allele is counted
SKEWED = 0.1  # the chance that a change of copies has moved an inherited allele's share
LEAST_INHERITED = 0.15  # and the share that it keeps even then
OVER_HALF = 0.1  # the chance that a somatic allele is in most molecules
_GRID = np.linspace(0.025, 1, 40)


@dataclass(frozen=True)
class LoneTumour:
    ploidy: int
    somatic: float  # such alleles for each inherited one, among those that the panel lacks

    @classmethod
    def learnt(cls, seen: Iterable[tuple[Site, Support]], ploidy: int) -> LoneTumour:
        sure = [site.panel for site, own in seen if site.panel and own.by_share[0] < -SURE]
        private = sum(PRIVATE / each.members for each in sure if each.frequency)
        return cls(ploidy, (max(sum(not each.frequency for each in sure) - private, 0) + 1) / (private + 1))

    def inherited(self, site: Site, support: Support) -> float:
        """The log odds that a site is not somatic."""
        if site.panel and site.panel.frequency:
            return IN_PANEL

        def fit(shares: Floats) -> float:
            return float(np.exp(np.interp(shares, SHARES, support.by_share)).mean()) + 1e-30

        germline = (1 - SKEWED) * fit(np.arange(1, self.ploidy + 1) / self.ploidy)
        germline += SKEWED * fit(_GRID[_GRID >= LEAST_INHERITED])
        somatic = (1 - OVER_HALF) * fit(_GRID[_GRID <= 0.5]) + OVER_HALF * fit(_GRID[_GRID > 0.5])
        return math.log(germline / (somatic * self.somatic))
