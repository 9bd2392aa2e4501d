"""Alleles compete for fragments."""

import numpy as np
import pytest

from gustafpy.weigh.mixture import SHARES, Mixture


def mixture(fragments, opportunities):
    """`fragments` gives, for each set of alleles, how many fragments fit just those."""
    columns = [[1.0 if allele in fits else 1e-9 for allele in range(len(opportunities))] for fits in fragments]
    return Mixture(np.repeat(columns, list(fragments.values()), axis=0).T.copy(), np.array(opportunities, float))


def test_shares_of_molecules_allow_for_what_each_allele_offers():
    shares, _ = mixture({(0,): 200, (1,): 50, (2,): 100}, [1, 0.5, 1]).fit([0, 1, 2])
    assert shares == pytest.approx([0.5, 0.25, 0.25], abs=0.002)


def test_the_curve_peaks_at_the_likeliest_share_and_agrees_with_the_likelihood():
    alleles = mixture({(0,): 30, (1,): 10}, [1, 0.5])
    curve = alleles.curve(1, np.array([1.0, 0.0]))
    assert SHARES[curve.argmax()] == pytest.approx(0.4)
    assert curve[100] == pytest.approx(alleles.log_likelihood(np.array([0.5, 0.5])), abs=1)


@pytest.mark.parametrize(
    ("fragments", "priors", "needed"),
    [
        ({(0,): 20, (1, 2): 2, (1,): 18}, [0, 0, 5], [0, 1]),
        ({(1,): 20, (2,): 20}, [0, 0, 0], [0, 1, 2]),
        ({(0,): 20, (1, 2): 20}, [0, -4, 0], [0, 2]),
    ],
    ids=["one explains more", "each has its own", "a tie goes to the likelier kind"],
)
def test_the_alleles_that_are_needed(fragments, priors, needed):
    assert mixture(fragments, [1, 1, 1]).needed(priors) == needed
