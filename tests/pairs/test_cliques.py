"""Cliques of compatible pairs, against networkx's maximal cliques."""

import random
from itertools import combinations
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from gustafpy.evidence.fragments import SPAN
from gustafpy.evidence.sample import Library
from gustafpy.pairs import cliques
from gustafpy.pairs.cliques import Clique, Pairs, clique_p_value, find_cliques, significant

LIBRARY = Library("lib", counts=np.round(1e6 * stats.norm.pdf(np.arange(1501), 500, 40)).astype(int).tolist())


def search(pairs):
    """From starts and lengths, with mates of 50 bases: the inner segments, the cliques and the number of tests."""
    spans = np.array([(start, length, n, 50, 50, 0, 0, 0) for n, (start, length) in enumerate(sorted(pairs))], SPAN)
    evidence = SimpleNamespace(sample=SimpleNamespace(libraries=[LIBRARY]), spans=lambda *_: spans)
    return Pairs.of(spans, 0), *find_cliques(0, evidence, 0, 10**6)


def maximal_cliques(count, compatible):
    graph = nx.empty_graph(count)
    graph.add_edges_from(pair for pair in combinations(range(count), 2) if compatible(*pair))
    return [frozenset(clique) for clique in nx.find_cliques(graph)]


def brute_force(pairs, null):
    """The maximal cliques, and the maximal sets of pairs that overlap whatever their lengths."""

    def overlap(a, b):
        return pairs.starts[a] < pairs.ends[b] and pairs.starts[b] < pairs.ends[a]

    def alike(a, b):
        return abs(pairs.lengths[a] - pairs.lengths[b]) <= cliques.COMPATIBLE * null.spread

    count = len(pairs.starts)
    return maximal_cliques(count, lambda a, b: overlap(a, b) and alike(a, b)), maximal_cliques(count, overlap), alike


def test_the_sweep_tests_the_maximal_cliques_of_every_position():
    for seed in range(60):
        rng = random.Random(seed)
        pairs, _, tested = search([(rng.randrange(1500), rng.randint(300, 700)) for _ in range(25)])
        everywhere, groups, alike = brute_force(pairs, LIBRARY.lengths.spanning(pairs.anchors))
        local = [
            frozenset(locus[n] for n in clique)
            for locus in map(sorted, groups)
            for clique in maximal_cliques(len(locus), lambda a, b, locus=locus, alike=alike: alike(locus[a], locus[b]))
        ]
        assert set(everywhere) <= set(local), seed
        assert tested == sum(len(members) >= cliques.MIN_CLIQUE for members in local + groups), seed


@pytest.mark.parametrize("shift", [250, -250])
def test_a_heterozygous_indels_pairs_stand_apart_as_a_maximal_clique(shift):
    for seed in range(10):
        rng = random.Random(seed)
        lengths = [rng.randint(460, 540) + shift * (n < 8) for n in range(20)]
        pairs, found, _ = search([(5000 - length // 2 + rng.randint(-30, 30), length) for length in lengths])
        null = LIBRARY.lengths.spanning(pairs.anchors)
        totals = [(len(each), int(pairs.lengths[list(each)].sum())) for each in brute_force(pairs, null)[0]]
        (clique,) = found
        assert clique.longer == (shift > 0) and abs(clique.position - 5000) < 250, seed
        assert (8, sum(lengths[:8])) in totals, seed
        assert clique.p_value == pytest.approx(clique_p_value(null, 8, sum(lengths[:8]), 20), rel=1e-6, abs=0), seed


def test_nothing_is_significant_without_a_variant():
    rng = np.random.default_rng(0)
    _, found, tested = search(zip(rng.integers(0, 500_000, 30_000), rng.normal(500, 40, 30_000).round(), strict=True))
    assert tested > 10_000 and significant(found, tested) == []


def test_a_pile_up_is_thinned_and_still_tested():
    _, found, _ = search([(5000 + n % 50, 700 + n % 30) for n in range(3000)])
    assert [clique.longer for clique in found] == [True]


def test_significance_is_benjamini_and_hochbergs():
    for seed in range(20):
        p_values = np.sort(np.random.default_rng(seed).random(50) ** 4)
        kept = significant([Clique(0, 0, 0, 1, 0, True, p) for p in p_values[:30][::-1]], 50)
        expected = p_values[stats.false_discovery_control(p_values) <= cliques.FALSE_DISCOVERY_RATE]
        assert [clique.p_value for clique in kept] == expected.tolist()
