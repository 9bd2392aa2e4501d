"""Gapped alignment, against Biopython's."""

import random

import pytest
from Bio.Align import PairwiseAligner

from gustafpy.align import pairwise
from gustafpy.align.pairwise import Aligner, distant_alignment, local_alignment, piece_alignment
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


@pytest.mark.parametrize(
    ("piece", "aligner"),
    [(dna(200, 1), Aligner.PARASAIL), (dna(900, 1), Aligner.MAPPY), ("ACGGT" * 180, Aligner.PARASAIL)],
    ids=["short", "long", "tandem repeat"],
)
def test_a_piece_goes_to_the_aligner_that_suits_it(piece, aligner):
    found, maker = piece_alignment(encode(piece), encode("TT" + piece + "CC"))
    assert (found.steps, maker) == ([(len(piece), "=")], aligner)


def test_a_distant_copy_scores_above_zero_and_unrelated_bases_below():
    for seed in range(40):
        target = dna(200, seed)
        copy = changed(target, random.Random(seed).sample([*range(70), *range(130, 200)], 45))
        score, longest_gap = distant_alignment(copy[:80] + copy[120:], target)
        assert score > 50 and 30 <= longest_gap <= 50, seed
        assert distant_alignment(dna(160, f"other {seed}"), target)[0] < 0, seed
