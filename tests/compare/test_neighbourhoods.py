"""Algorithm 1 against the paper's definitions, worked by brute force."""

from itertools import combinations, product

import numpy as np
import pytest

from gustafpy.compare.neighbourhoods import on_axis, similar_jumps, slides
from gustafpy.dna import revcomp
from gustafpy.events import left_of, right_of
from gustafpy.genome import Genome
from gustafpy.model import Junction


def jumps(genome, deletions, k, reverse=False):
    junctions = [Junction(left_of("c", start), right_of("c", end)) for start, end in deletions]
    return np.array([(*on_axis(genome, j.flipped() if reverse else j), k, 0) for j in junctions])


def found(genome, one, other):
    return {(i, j): (c, s) for i, j, c, s in zip(*(a.tolist() for a in similar_jumps(genome, one, other)), strict=True)}


def by_definition(text, one, other, k1, k2):
    """Minimum correction and minimum shift over the set S of Definition 4; None if that is empty."""

    def neighbourhood(deletion, k):
        every = combinations(range(len(text) + 1), 2)
        moved = ((abs(start - deletion[0]) + abs(end - deletion[1]), start, end) for start, end in every)
        return [(distance, start, text[:start] + text[end:]) for distance, start, end in moved if distance <= k]

    pairs = product(neighbourhood(one, k1), neighbourhood(other, k2))
    return min(((a[0] + b[0], abs(a[1] - b[1])) for a, b in pairs if a[2] == b[2]), default=None)


def repetitive(rng):
    units = ("".join(rng.choice(list("ACT"), rng.integers(1, 5))) * rng.integers(1, 6) for _ in range(3))
    return "".join(units) + "G"


@pytest.mark.parametrize("seed", range(120))
def test_algorithm_1_finds_what_definition_4_asks_for(seed):
    rng = np.random.default_rng(seed)
    text, (k1, k2) = repetitive(rng), rng.integers(0, 5, 2).tolist()
    genome = Genome.from_sequences([("c", text)])
    one, other = ([sorted(rng.choice(len(text) + 1, 2, replace=False).tolist()) for _ in range(6)] for _ in range(2))
    expected = {
        (i, j): least
        for (i, a), (j, b) in product(enumerate(one), enumerate(other))
        if (least := by_definition(text, a, b, k1, k2))
    }
    assert found(genome, jumps(genome, one, k1), jumps(genome, other, k2)) == expected
    assert found(genome, jumps(genome, one, k1, True), jumps(genome, other, k2, True)) == expected
    within = {tuple(sorted(pair)) for pair in found(genome, jumps(genome, one, k1), None)}
    assert within == {(i, j) for i, j in combinations(range(6), 2) if by_definition(text, one[i], one[j], k1, k1)}


@pytest.mark.parametrize("seed", range(40))
def test_a_span_stands_for_every_place_where_a_jump_may_have_been_written(seed):
    rng = np.random.default_rng(seed)
    text, (k1, k2) = repetitive(rng), rng.integers(0, 5, 2).tolist()
    genome = Genome.from_sequences([("c", text)])
    deletions = [sorted(rng.choice(len(text) + 1, 2, replace=False).tolist()) for _ in range(2)]
    rows, spellings = [], []
    for (start, end), k in zip(deletions, (k1, k2), strict=True):
        ((left, right),) = slides(genome, jumps(genome, [(start, end)], k)[:, :2].copy())
        spellings.append(jumps(genome, [(start + by, end + by) for by in range(-left, right + 1)], k))
        rows.append(spellings[-1][:1] + np.array([0, 0, 0, left + right]))
    assert found(genome, *rows).get((0, 0)) == min(found(genome, *spellings).values(), default=None)


def test_the_example_of_section_1_1():
    genome = Genome.from_sequences([("c", "ACTGCTGCA")])
    ctg, tgc, mistaken = (1, 4), (5, 8), (6, 8)  # the paper's 2-4, 6-8 and 7-8
    assert found(genome, jumps(genome, [ctg], 0), jumps(genome, [tgc, mistaken], 0)) == {(0, 0): (0, 4)}
    assert found(genome, jumps(genome, [ctg], 0), jumps(genome, [mistaken], 1)) == {(0, 0): (1, 4)}
    assert slides(genome, jumps(genome, [ctg, tgc, mistaken], 0)[:, :2].copy()) == [[0, 4], [4, 0], [0, 0]]


def test_nothing_slides_through_unknown_bases_on_either_strand():
    text = "ACACAC" + "N" * 40 + revcomp("ACACAC")
    genome = Genome.from_sequences([("c", text)])
    for reverse in (False, True):
        rooms = slides(genome, jumps(genome, [(2, 4), (10, 20), (48, 50)], 0, reverse)[:, :2].copy())
        assert rooms == [[2, 2], [0, 0], [2, 2]]
