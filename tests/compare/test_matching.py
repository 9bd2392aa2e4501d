from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from gustafpy.compare.matching import Fate, compare, maximum_matching
from gustafpy.compare.merge import cliques
from gustafpy.compare.similar import Pair, Tolerance
from gustafpy.model import Region
from gustafpy.simulate import random_genome
from gustafpy.vcf.read_alleles import bare_deletion


def deletions(*ends):
    """Of chr1, each from the thousand below its end."""
    return [bare_deletion(Region("chr1", end // 1000 * 1000, end)) for end in ends]


@pytest.mark.parametrize("seed", range(30))
def test_the_matching_is_largest_and_of_those_cheapest(seed):
    rng = np.random.default_rng(seed)
    pairs = [Pair(i, j, int(rng.integers(20)), 0) for i in range(8) for j in range(7) if rng.random() < 0.2]
    graph = nx.Graph((pair.one, ~pair.other, {"weight": 100 - pair.correction}) for pair in pairs)
    best = nx.max_weight_matching(graph, maxcardinality=True)
    found = maximum_matching(pairs, deletions(100) * 8, deletions(100) * 7)
    assert len({pair.one for pair in found}) == len({pair.other for pair in found}) == len(found) == len(best)
    assert sum(100 - pair.correction for pair in found) == sum(graph.edges[edge]["weight"] for edge in best)


def test_leftovers_are_similar_to_a_match_or_fall_into_false_components():
    genome = random_genome(np.random.default_rng(0), [6000])
    calls, truth = deletions(1200, 1203, 2200, 2208, 2216, 3200), deletions(1200, 1199, 4200, 4201)
    result = compare(genome, calls, deletions(1200, 4200, 4201), Tolerance(5, 1))
    assert result.calls.fates == [Fate.MATCHED, Fate.SIMILAR, *[Fate.FALSE] * 4]
    assert len(set(result.calls.components[2:])) == 2 and len(set(result.truth.components[1:])) == 1
    assert compare(genome, calls[:1], truth, Tolerance(5, 1)).truth.fates[:2] == [Fate.MATCHED, Fate.SIMILAR]


@pytest.mark.parametrize("seed", range(30))
def test_merged_groups_are_cliques_and_no_two_could_join(seed):
    rng = np.random.default_rng(seed)
    pairs = [Pair(i, j, int(rng.integers(5)), 0) for i, j in combinations(range(10), 2) if rng.random() < 0.5]
    labels, edges = cliques(10, pairs), {pair[:2] for pair in pairs}

    def is_clique(*chosen):
        return edges.issuperset(combinations([node for node in range(10) if labels[node] in chosen], 2))

    assert all(is_clique(label) for label in labels)
    assert not any(is_clique(*two) for two in combinations(set(labels), 2))
