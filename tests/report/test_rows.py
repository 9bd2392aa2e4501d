import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gustafpy.evidence.sample import Sample
from gustafpy.report.rows import SHARES, differences, quotas
from gustafpy.simulate import random_bases

LEFT, RIGHT = (random_bases(np.random.default_rng(seed), 60) for seed in (1, 2))


def marks(read, target, preset="short"):
    return differences(LEFT + read + RIGHT, LEFT + target + RIGHT, 1000 - len(LEFT), Sample("s", preset, 30))


def test_mismatches_and_gaps_lie_along_the_target():
    assert marks("ACGT", "ACGT") == ([], [])
    assert marks("ACGT", "TCGA") == ([1000, 1003], [])
    assert marks("", "NNNNN") == ([], [[1000, 1005]])
    assert marks("NNNNN", "") == ([], [[1000, 1000]])


def test_the_errors_of_long_reads_are_not_marked():
    assert marks("", "NN", "hifi") == ([], [])
    assert marks("A", "C", "hifi") == ([1000], [])
    assert marks("A", "C", "noisy") == ([], [])
    assert marks("", "N" * 20, "noisy") == ([], [[1000, 1020]])


@given(st.tuples(*[st.integers(0, 60)] * 3), st.integers(4, 40))
def test_rows_are_all_used_and_no_group_is_crowded_out(counts, rows):
    shown = quotas(counts, rows)
    assert sum(shown) == min(rows, sum(counts))
    assert all(min(n, int(share * rows)) <= got <= n for n, share, got in zip(counts, SHARES, shown, strict=True))
