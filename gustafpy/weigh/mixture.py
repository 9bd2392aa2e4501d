"""The alleles of a locus compete for its fragments.

If shares a of the molecules carry each allele, a fragment has the likelihood

    sum(a * likelihood) / sum(a * opportunity)

where an allele's opportunity is how many fragments a molecule of it offers. Allele 0 is the reference.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gustafpy.runtime.jit import Floats, Ints, kernel

SHARES = np.linspace(0, 1, 201)
STRAY = 0.005  # share of a homozygote's fragments that look like another allele all the same
ALLELE_COST = 12.0  # nats that one more allele must gain; reading noise as an allele gains less
ROUNDS = 60  # of expectation and maximisation


@dataclass(frozen=True)
class Mixture:
    likelihoods: Floats  # by allele and fragment, relative to the fragment's best
    opportunities: Floats

    def fit(self, alleles: Sequence[int]) -> tuple[Floats, float]:
        """The likeliest share of every allele, if only these have any; and the log-likelihood."""
        shares = _likeliest(self.likelihoods, self.opportunities, np.array(alleles, np.int64))
        return shares, self.log_likelihood(shares)

    def log_likelihood(self, shares: Floats) -> float:
        return float(np.log(shares @ self.likelihoods / (shares @ self.opportunities)).sum())

    def among(self, fragments: Ints) -> Mixture:
        return Mixture(self.likelihoods[:, fragments], self.opportunities)

    def needed(self, priors: Sequence[float]) -> list[int]:
        """The alleles that the fragments call for. The others go one at a time, by their loss and their log prior."""
        alleles = list(range(len(self.opportunities)))
        while len(alleles) > 2:
            whole = self.fit(alleles)[1]
            losses = {one: whole - self.fit([other for other in alleles if other != one])[1] for one in alleles[1:]}
            spare = [one for one, loss in losses.items() if loss < ALLELE_COST]
            if not spare:
                break
            alleles.remove(min(spare, key=lambda one: (round(losses[one] + priors[one], 1), -one)))
        return alleles

    def curve(self, allele: int, rest: Floats) -> Floats:
        """The log-likelihood at each of SHARES of one allele, where the others keep the proportions of `rest`."""
        shares = SHARES.clip(STRAY / 10, 1 - STRAY)
        own, others = self.likelihoods[allele], rest @ self.likelihoods
        ratios, counts = np.unique(np.round(np.log(own / others), 1), return_counts=True)
        each = np.log(1 - shares + shares * np.exp(ratios)[:, None])
        offered = (1 - shares) * (rest @ self.opportunities) + shares * self.opportunities[allele]
        return np.log(others).sum() + counts @ each - len(own) * np.log(offered)


@kernel
def _likeliest(likelihoods: Floats, opportunities: Floats, alleles: Ints) -> Floats:
    """Shares of fragments are fitted, and turned into shares of molecules by the opportunities."""
    shares, taken = np.zeros(len(opportunities)), np.zeros(len(opportunities))
    for allele in alleles:
        shares[allele] = 1.0
    for _ in range(ROUNDS):
        for allele in alleles:
            taken[allele] = STRAY if allele else 2 * STRAY
        for item in range(likelihoods.shape[1]):
            total = 0.0
            for allele in alleles:
                total += shares[allele] * likelihoods[allele, item]
            for allele in alleles:
                taken[allele] += shares[allele] * likelihoods[allele, item] / total
        total = 0.0
        for allele in alleles:
            total += taken[allele] / opportunities[allele]
        for allele in alleles:
            shares[allele] = taken[allele] / opportunities[allele] / total
    return shares
