"""Pooling the spellings of one junction."""

from itertools import permutations

import pytest

from gustafpy.events import left_of, right_of
from gustafpy.graph.candidates import Candidate, pooled
from gustafpy.model import Junction


def deletion(start, end, *supporting, **fields):
    return Candidate(Junction(left_of("c", start), right_of("c", end)), frozenset(supporting), **fields)


def test_the_best_supported_spelling_takes_all_fragments_in_any_order():
    candidates = [deletion(511, 900, 1, 2), deletion(511, 900, 2, 3), deletion(514, 903, 4, 5), deletion(511, 1200, 6)]
    for order in permutations(candidates):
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
    assert len(pooled([deletion(500, 900, 1), Candidate(other, frozenset([2]))])) == 2


def test_in_a_tandem_repeat_only_the_size_matters():
    repeat = (400, 1000)
    candidates = [
        deletion(500, 560, 1, 2, repeat=repeat),
        deletion(800, 860, 3, repeat=repeat),
        deletion(500, 620, 4, repeat=repeat),
    ]
    assert [(candidate.gain, candidate.support) for candidate in pooled(candidates)] == [(-60, 3), (-120, 1)]
