"""Gapped alignment, against Biopython's and rapidfuzz's."""

import random

import pytest
from Bio.Align import PairwiseAligner
from hypothesis import given
from hypothesis import strategies as st
from rapidfuzz.distance import Levenshtein

from gustafpy.align import pairwise
from gustafpy.align.pairwise import edit_distance, local_alignment, local_columns
from gustafpy.dna import encode
from tests.lab import changed
from tests.samples import dna

ALIGNER = PairwiseAligner(
    mode="local",
    match_score=pairwise.MATCH,
    mismatch_score=pairwise.MISMATCH,
    open_gap_score=-pairwise.GAP_OPEN,
    extend_gap_score=-pairwise.GAP_EXTEND,
)


def replayed_score(query, target):
    """Of the alignment's steps, each of which must say what the bases say."""
    q, t, steps = local_alignment(encode(query), encode(target))
    score = 0
    for size, operation in steps:
        if operation in "=X":
            assert [query[q + n] == target[t + n] for n in range(size)] == [operation == "="] * size
            score += size * (pairwise.MATCH if operation == "=" else pairwise.MISMATCH)
        else:
            score -= pairwise.GAP_OPEN + (size - 1) * pairwise.GAP_EXTEND
        q, t = q + size * (operation != "D"), t + size * (operation != "I")
    return score


def test_the_local_alignment_is_the_best():
    for seed in range(200):
        rng, target = random.Random(seed), dna(150, seed)
        query = changed(target, rng.sample(range(150), 4))
        query = (
            dna(rng.randint(0, 9), "head") + query[20:60] + dna(rng.randint(0, 5), "gap") + query[rng.randint(60, 66) :]
        )
        assert replayed_score(query, target) == ALIGNER.score(query, target), seed


def test_long_sequences_are_aligned_too():
    target = dna(6000, 1)
    query = changed(target[500:3000] + target[3020:5500], [700, 4000])
    assert replayed_score(query, target) == ALIGNER.score(query, target)


@pytest.mark.parametrize(
    ("query", "target"), [("", "ACGT"), ("ACGT", ""), ("AAAA", "CCCC"), (dna(3000, 1), dna(3000, 2))], ids=range(4)
)
def test_nothing_alike_has_no_steps(query, target):
    assert local_alignment(encode(query), encode(target)).steps == []


def test_columns_give_edits_and_target_cut_at_each_query_cut():
    left, right = "ACGTTGCATGCCGATAGCTC", "GATTCAGGCTAACGTCCATG"
    start, edits, positions = local_columns(encode("TT" + left + right), encode("GGG" + left + "AA" + right))
    assert start == 2
    assert edits.tolist() == [0] * 21 + [2] * 20
    assert positions.tolist() == [*range(3, 24), *range(26, 46)]


@given(st.text("ACGT", max_size=60), st.text("ACGT", max_size=60))
def test_edit_distance(one, other):
    assert edit_distance(one, other) == Levenshtein.distance(one, other)
