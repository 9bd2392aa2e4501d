"""The one formula, against a few obvious lines of Python."""

import numpy as np
import pytest
from scipy.stats import nbinom

from gustafpy.genotype.states import genotypes_of
from gustafpy.likelihood.matrix import LEAST_VARIANCE, SHARES, Matrix, Terms, best_mixture, genotype_logs


def obvious(terms, weights):
    mixed, expected = weights @ terms.likelihoods, weights @ terms.expected
    log = np.log(mixed / expected).sum() + nbinom.logpmf(
        len(mixed), terms.shape, terms.shape / (terms.shape + expected)
    )
    due, (ratio, error, most) = weights @ terms.copies, terms.depths.T
    return log - np.minimum(0.5 * ((ratio - due) / error) ** 2 / due.clip(LEAST_VARIANCE), most).sum()


@pytest.mark.parametrize("seed", range(5))
def test_genotypes_and_mixtures_differ_as_the_formula_says(seed):
    rng = np.random.default_rng(seed)
    depths = np.column_stack([rng.uniform(0, 2, 3), rng.uniform(0.05, 0.3, 3), rng.uniform(3, 30, 3)])
    copies = rng.integers(0, 3, (4, 3)).astype(float)
    terms = Terms(rng.uniform(0.001, 1, (4, 90)), rng.uniform(50, 150, 4), copies, depths, shape=40.0)
    genotypes, minors = genotypes_of(4, 3), np.array([0, 0, 0.1, 0.05])
    found = genotype_logs(terms, genotypes, minors)
    expected = np.array([obvious(terms, minors + 0.85 * np.bincount(each, minlength=4) / 3) for each in genotypes])
    assert found - found[0] == pytest.approx(expected - expected[0])

    base, extra = np.array([0.5, 0.5, 0, 0]), np.eye(4)[3]
    mixed = best_mixture(terms, base, np.array([3]))
    curve = np.array([obvious(terms, (1 - share) * base + share * extra) for share in SHARES])
    assert mixed.curve - mixed.curve[0] == pytest.approx(curve - curve[0]) and mixed.log >= mixed.curve.max()


def test_a_share_of_molecules_allows_for_how_many_fragments_each_haplotype_gives():
    logs = 30.0 * np.repeat(np.eye(2), [300, 100], axis=1)
    matrix = Matrix.of(logs, np.array([1, 0.5]), np.arange(400), logs > 0)
    assert best_mixture(matrix.terms, np.array([1.0, 0.0]), np.array([1])).share == pytest.approx(0.4, abs=0.003)
