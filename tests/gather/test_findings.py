"""Pooling the spellings of one junction."""

from itertools import permutations

import pytest

from gustafpy.events import left_of, right_of
from gustafpy.gather.findings import Finding, pooled
from gustafpy.model import Junction


def deletion(start, end, *witnesses, **fields):
    return Finding(Junction(left_of("c", start), right_of("c", end)), frozenset(witnesses), **fields)


def test_the_best_supported_spelling_takes_all_witnesses_in_any_order():
    findings = [deletion(511, 900, 1, 2), deletion(511, 900, 2, 3), deletion(514, 903, 4, 5), deletion(511, 1200, 6)]
    for order in permutations(findings):
        assert pooled(order) == [deletion(511, 900, 1, 2, 3, 4, 5), deletion(511, 1200, 6)]


@pytest.mark.parametrize(
    "other",
    [
        Junction(left_of("c", 500), left_of("c", 900)),
        Junction(right_of("c", 500), left_of("c", 900)),
        Junction(left_of("c", 500), right_of("d", 900)),
        Junction(left_of("c", 500), right_of("c", 900), "ACGT" * 50),
        Junction(left_of("c", 500), None, "ACGT" * 10),
    ],
    ids=["inverting", "duplication-like", "other contig", "inserted bases", "single"],
)
def test_different_junctions_at_one_cut_stay_apart(other):
    assert len(pooled([deletion(500, 900, 1), Finding(other, frozenset([2]))])) == 2


def test_in_a_tandem_repeat_only_the_size_matters():
    tract = (400, 1000)
    findings = [
        deletion(500, 560, 1, 2, tract=tract),
        deletion(800, 860, 3, tract=tract),
        deletion(500, 620, 4, tract=tract),
    ]
    assert [(finding.gain, finding.support) for finding in pooled(findings)] == [(-60, 3), (-120, 1)]
