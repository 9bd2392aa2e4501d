"""Fragment lengths over a position, checked by throwing fragments at a line."""

import itertools

import numpy as np
import pytest
from scipy import stats

from gustafpy.evidence.lengths import Distribution, FragmentLengths, spanning_moments

MEAN, DEVIATION, READ = 2955, 524, 75  # the library of Sahlin et al.


def draw(rng, count):
    return rng.normal(MEAN, DEVIATION, count).round().clip(2 * READ, 5999).astype(np.int64)


LIBRARY = FragmentLengths(np.bincount(draw(np.random.default_rng(0), 400_000), minlength=6000))


def spanning(rng, count, inserted=0):
    """Lengths of fragments that start anywhere and have a whole read on each side of so many bases at position 0."""
    lengths, starts = draw(rng, 30 * count), rng.integers(-6000, 0, 30 * count)
    return lengths[(starts + READ <= 0) & (starts + lengths - READ >= inserted)][:count]


def test_the_closed_form_gives_the_papers_figures():
    assert spanning_moments(MEAN, DEVIATION, READ) == pytest.approx((3053, 515), abs=0.5)


def test_the_closed_form_the_empirical_null_and_a_simulation_agree():
    null, seen = LIBRARY.spanning(2 * READ), spanning(np.random.default_rng(1), 40_000)
    assert (seen.mean(), seen.std()) == pytest.approx((3053, 515), abs=8)
    assert (null.mean, null.deviation) == pytest.approx((3053, 515), abs=8)


@pytest.mark.parametrize("pairs", [4, 40])
def test_p_values_without_a_variant_are_uniform_only_under_the_corrected_null(pairs):
    totals = spanning(np.random.default_rng(2), 1000 * pairs).reshape(-1, pairs).sum(axis=1).tolist()
    corrected, plain = (
        stats.kstest([null.tails(pairs, total)[1] for total in totals], "uniform")
        for null in (LIBRARY.spanning(2 * READ), LIBRARY)
    )
    assert corrected.pvalue > 0.01
    assert plain.statistic > 0.1


def test_tails_of_a_few_lengths_are_exact():
    weights = np.array([0.0, 5, 1, 0, 2])
    for total in range(14):
        throws = [(sum(t), weights[list(t)].prod() / 8**3) for t in itertools.product(range(5), repeat=3)]
        expected = sum(p for s, p in throws if s <= total), sum(p for s, p in throws if s >= total)
        assert Distribution(weights).tails(3, total) == pytest.approx(expected)


@pytest.mark.parametrize("shift", [800, 200, 0, -200, -800, -1500])
def test_a_deletion_is_a_positive_shift_an_insertion_a_negative_one_and_the_interval_covers(shift):
    """On the reference, mates lie further apart by what the sample lost, and closer by what it gained."""
    rng = np.random.default_rng(3)
    fits = [LIBRARY.likeliest_shift(spanning(rng, 40, max(-shift, 0)) + shift, 2 * READ) for _ in range(100)]
    assert np.mean([fit.size for fit in fits]) == pytest.approx(shift, abs=35)
    assert np.mean([fit.low <= shift <= fit.high for fit in fits]) >= 0.85
    assert np.mean([fit.high - fit.low for fit in fits]) < DEVIATION
    assert (np.median([fit.evidence for fit in fits]) > 1) == bool(shift)


@pytest.mark.parametrize("shift", [1500, -1500])
def test_a_heterozygous_indel_keeps_its_whole_size(shift):
    rng, inserted = np.random.default_rng(4), max(-shift, 0)
    carrying = round(200 * (MEAN - 2 * READ - inserted) / (MEAN - 2 * READ))
    observed = np.append(spanning(rng, 200), spanning(rng, carrying, inserted) + shift)
    assert LIBRARY.likeliest_shift(observed, 2 * READ, share=0.5).size == pytest.approx(shift, abs=150)


def test_a_library_of_one_length_still_allows_others():
    lengths = FragmentLengths(np.bincount([300] * 50, minlength=1501))
    assert lengths.median == 300 <= lengths.longest < 320
    assert (lengths.density(np.array([-5, 0, 900, 10**6])) > 0).all()
    assert lengths.likeliest_shift(np.array([400] * 5), 200).size == pytest.approx(100, abs=1)
