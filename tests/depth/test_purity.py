"""Purity and ploidy, from segments that are made up here."""

import numpy as np
import pytest

from gustafpy.depth.purity import Measured, Purity, fit_purity, homologues_of
from gustafpy.snps.balance import MINOR_SHARES

DIPLOID = [(1, 1)] * 6 + [(1, 0), (1, 0), (2, 1), (2, 0), (3, 1)]
DOUBLED = [(2, 2)] * 4 + [(2, 0), (2, 0), (2, 1), (3, 2), (3, 2), (4, 2), (3, 0)]


def measured(states, purity, seed=0):
    rng, copies = np.random.default_rng(seed), np.array(states) * purity + 1 - purity
    ratios = copies.sum(axis=1) / np.median(copies.sum(axis=1)) * rng.normal(1, 0.008, len(states))
    shares = copies[:, 1] / copies.sum(axis=1) + rng.normal(0, 0.003, len(states))
    curves = -0.5 * ((MINOR_SHARES - shares[:, None]) / 0.005) ** 2
    return [
        Measured(10**7, ratio, 0.012 * ratio, curve - curve.max()) for ratio, curve in zip(ratios, curves, strict=True)
    ]


@pytest.mark.parametrize("states", [DIPLOID, DOUBLED])
@pytest.mark.parametrize("purity", [0.2, 0.47, 0.8, 1])
def test_purity_ploidy_and_copies_are_found(states, purity):
    segments = measured(states, purity, round(100 * purity))
    fit = fit_purity(segments)[0]
    assert fit.purity == pytest.approx(purity, abs=0.03) and fit.doubled == (states is DOUBLED)
    assert fit.ploidy == pytest.approx(np.sum(states) / len(states), abs=0.1)
    assert [homologues_of(each, fit)[:3] for each in segments] == [(a + b, b, 1) for a, b in states]


def test_a_genome_without_a_change_has_no_fit_unless_a_purity_is_given():
    segments = measured([(1, 1)] * 10, 0.6)
    assert fit_purity(segments) == []
    assert [fit[:3] for fit in fit_purity(segments, 0.6)] == [(0.6, pytest.approx(2, abs=0.05), False)]


def test_a_fit_that_is_nearly_as_good_is_given_too():
    """One change in two segments leaves open which of them has the usual copies."""
    fits = fit_purity(measured([(1, 1), (1, 0)], 0.4))
    assert len(fits) == 2 and fits[0].purity == pytest.approx(0.4, abs=0.02) and abs(fits[1].purity - 0.4) > 0.08


def test_a_subclone_moves_no_fit_and_gets_its_share():
    segments = measured([*DIPLOID, (1, 0.5)], 0.8)
    fit = fit_purity(segments)[0]
    assert fit.purity == pytest.approx(0.8, abs=0.02)
    assert homologues_of(segments[-1], fit)[:3] == (1, 0, pytest.approx(0.5, abs=0.05))


def test_an_amplification_without_snps_has_no_minor_copies():
    segment = Measured(50_000, 10.5, 0.1, np.zeros(len(MINOR_SHARES)))
    assert homologues_of(segment, Purity(0.5, 2, False, 1))[:2] == (40, None)
