"""The matrix of one locus in one sample, and the one formula that turns it into the likelihood of a state.

A state gives each row a share w of the molecules. Its log-likelihood is

    sum over fragments of log(sum(w * likelihood))
    + the likelihood of their number, where sum(w * expected) are due
    + that of each stretch's depth and allele balance, where sum(w * copies) is due
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gustafpy.depth.counts import count_likelihood
from gustafpy.runtime.jit import Flags, Floats, Ints, kernel, leaf

MISPLACED = 1e-3  # the chance that a fragment is a chimera, or from somewhere else
DECISIVE = 3.0  # the log-likelihood ratio at which a fragment counts for an allele
UNMISTAKABLE = 999.0  # that of a fragment's junction over small variants, if none could explain it
LEAST_VARIANCE = 0.2  # of that at the usual depth; misplaced reads give some even to a stretch that is absent
COPY_STEPS = 200  # at which the likelihood of allele balance is given, from one number of copies to the next
REFINEMENTS = 16  # of a mixture's share, by golden section
# A mixture's share is first sought on this grid.
SHARES = np.array([0, 0.005, 0.01, 0.02, 0.035, 0.06, 0.1, 0.15, 0.25, 0.35, 0.5, 0.75, 1])
# What is known of a stretch: its depth, the error of that, and the nats that it may weigh.
RATIO, ERROR, MOST = range(3)


class Terms(NamedTuple):
    """What the formula needs."""

    likelihoods: Floats  # by row and fragment
    expected: Floats  # by row: the fragments that the sample would give, if all its molecules were this
    copies: Floats  # by row and stretch
    depths: Floats  # by stretch
    shape: float = 0.0  # of the gamma distribution by which `expected` varies; 0 if only its proportions are known
    dropout: float = math.inf  # the most nats that missing fragments can be worth
    counted: float = 0.0  # a fragment that is less likely than this comes from elsewhere, and is not counted
    temperature: float = 1.0  # by which the log-likelihood overstates the evidence
    # By stretch and step of the copies: the log-likelihood of its SNPs, if they tell.
    balances: Floats = np.empty((0, 0))
    # By row, if they differ: the nats by which it is rarer than the commonest spelling of its haplotype.
    rarities: Floats = np.empty(0)


class RepeatFit(NamedTuple):
    """How well a haplotype of a tandem repeat is worked out."""

    unplaced: float  # the share of the repeat's reads that lie on none of the sample's haplotypes
    widest_step: float  # between two reads along this one, in mean steps


@dataclass(frozen=True)
class Matrix:
    """A haplotype has one row, or in a tandem repeat a row for each spelling of its small variants."""

    terms: Terms
    haplotypes: Ints  # by row; the first is the reference as it stands
    ids: Ints  # by fragment
    split: Flags  # by row and fragment: whether one read alone tells the row from the reference
    over_small_variants: Floats | None = None  # likewise: what those would cost that let the reference explain it
    unexplained: float = 0.0  # the share of the fragments that fit no haplotype
    repeat_fit: Callable[[int, list[int]], RepeatFit] | None = field(default=None, repr=False)  # of a row among some

    @classmethod
    def of(
        cls, logs: Floats, expected: Floats, ids: Ints, split: Flags, over_small_variants: Floats | None = None
    ) -> Matrix:
        """From log-likelihoods by haplotype and fragment. Any fragment may be an artefact of just the right shape."""
        likelihoods = np.ascontiguousarray(np.exp(logs - logs.max(axis=0)).clip(MISPLACED))
        terms = Terms(likelihoods, expected.astype(np.float64), np.empty((len(logs), 0)), np.empty((0, 3)))
        return cls(terms, np.arange(len(logs)), ids, split, over_small_variants)


def genotype_logs(terms: Terms, genotypes: Ints, minors: Floats) -> Floats:
    """The log-likelihood of each genotype, given as the rows that it has, beside the shares of some minor rows."""
    return _genotype_logs(terms, genotypes, minors)


class Mixed(NamedTuple):
    row: int
    share: float
    log: float
    curve: Floats  # the log-likelihood at each of SHARES


def best_mixture(terms: Terms, weights: Floats, rows: Ints, most: float = 1.0) -> Mixed:
    """The likeliest way to give one of these rows a share of up to `most`, at the expense of a state's own rows."""
    curves = _curves(terms, weights, rows, SHARES)
    row, step = divmod(int(np.where(most >= SHARES, curves, -np.inf).argmax()), len(SHARES))
    low, high = SHARES[max(step - 1, 0)], min(SHARES[min(step + 1, len(SHARES) - 1)], most)
    share, log = _refined(terms, weights, rows[row], low, high)
    if log <= curves[row, step]:
        share, log = SHARES[step], curves[row, step]
    return Mixed(int(rows[row]), float(share), float(log), curves[row])


@kernel
def _genotype_logs(terms: Terms, genotypes: Ints, minors: Floats) -> Floats:
    logs, weights, mixed = np.empty(len(genotypes)), np.empty(len(terms.expected)), np.empty(terms.likelihoods.shape[1])
    for state in range(len(genotypes)):
        left = 1.0
        for row in range(len(weights)):
            weights[row], left = minors[row], left - minors[row]
        for row in genotypes[state]:
            weights[row] += left / genotypes.shape[1]
        logs[state] = _log_likelihood(terms, weights, 0, 0.0, mixed)
    return logs


@kernel
def _curves(terms: Terms, weights: Floats, rows: Ints, shares: Floats) -> Floats:
    curves, mixed = np.empty((len(rows), len(shares))), np.empty(terms.likelihoods.shape[1])
    for number in range(len(rows)):
        for step in range(len(shares)):
            curves[number, step] = _log_likelihood(terms, weights, rows[number], shares[step], mixed)
    return curves


@kernel
def _refined(terms: Terms, weights: Floats, row: int, low: float, high: float) -> tuple[float, float]:
    mixed, best, most = np.empty(terms.likelihoods.shape[1]), low, -np.inf
    for _ in range(REFINEMENTS):
        share = best + 0.382 * (high - best if high - best > best - low else low - best)
        log = _log_likelihood(terms, weights, row, share, mixed)
        worse, best, most = (best, share, log) if log > most else (share, best, most)
        low, high = (worse, high) if worse < best else (low, worse)
    return best, most


@leaf
def _log_likelihood(terms: Terms, weights: Floats, extra: int, share: float, mixed: Floats) -> float:
    """Of a state, once the row `extra` has taken a share of it. `mixed` is room to work in."""
    mixed.fill(0.0)
    expected = rarity = 0.0
    for row in range(len(weights)):
        weight = (1 - share) * weights[row] + share * (row == extra)
        expected += weight * terms.expected[row]
        rarity += terms.rarities[row] if len(terms.rarities) and weight > 0 else 0.0
        for fragment in range(len(mixed) if weight > 0 else 0):
            mixed[fragment] += weight * terms.likelihoods[row, fragment]
    total, product, count = -rarity, 1.0, 0
    for fragment in range(len(mixed)):
        product *= mixed[fragment]
        count += mixed[fragment] > terms.counted
        if fragment & 31 == 31:
            total, product = total + math.log(product), 1.0
    total += math.log(product) + count_likelihood(count, expected, terms.expected[0], terms.shape, terms.dropout)
    for stretch in range(len(terms.depths)):
        due = share * terms.copies[extra, stretch]
        for row in range(len(weights)):
            due += (1 - share) * weights[row] * terms.copies[row, stretch]
        deviation = (terms.depths[stretch, RATIO] - due) / terms.depths[stretch, ERROR]
        total -= min(0.5 * deviation**2 / max(due, LEAST_VARIANCE), terms.depths[stretch, MOST])
        if len(terms.balances):
            steps = min(due * COPY_STEPS, terms.balances.shape[1] - 1.0)
            step = min(int(steps), terms.balances.shape[1] - 2)
            below, above = terms.balances[stretch, step], terms.balances[stretch, step + 1]
            total += below + (steps - step) * (above - below)
    return total / terms.temperature
