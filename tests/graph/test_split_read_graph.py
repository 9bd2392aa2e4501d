"""The split-read graph, with Figures 2 and 3 of Trappe et al. as worked examples."""

import random
from dataclasses import replace
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

from gustafpy.align.local import LocalAlignments, local_alignments
from gustafpy.dna import encode, revcomp
from gustafpy.genome import Genome
from gustafpy.genome.index import build_index
from gustafpy.graph.split_read_graph import Joint, SplitReadGraph
from gustafpy.settings import GraphCosts
from tests.lab import changed
from tests.samples import dna

PAPER = GraphCosts(
    max_gap=5,
    max_end=15,
    unaligned_base=1,
    distance=0,
    indel_penalty=0,
    inversion_penalty=5,
    duplication_penalty=5,
    translocation_penalty=5,
)
REF = dna(3000, "chain")


def graph_of(read, reference, matches, costs=PAPER, joint=None):
    """From gapless matches: read start and end, the position against the read start, and strand."""
    genome, rows, edits, positions = Genome.from_sequences([("g", reference)]), [], [], []
    for start, end, pos, reverse in matches:
        size = end - start
        target = revcomp(reference[pos - size : pos]) if reverse else reference[pos : pos + size]
        rows.append((start, end, reverse, len(positions)))
        edits += [0, *np.cumsum([a != b for a, b in zip(read[start:end], target, strict=True)])]
        positions += [genome.linear("g", pos - n if reverse else pos + n) for n in range(size + 1)]
    copies = [(start, end, genome.linear("g", pos)) for start, end, pos, _ in matches]
    columns = rows, edits, positions, [0] * (len(read) + 1), copies, [0] * len(rows)
    arrays = (np.array(values, np.int64) for values in columns)
    return SplitReadGraph(LocalAlignments(*arrays), len(read), genome, costs, joint), genome


def steps(graph, genome):
    return [
        (step.read_start, step.read_end, genome.locate(step.entry).pos, genome.locate(step.exit).pos, step.edits)
        for step in graph.shortest_path()
    ]


def weights(graph):
    return {(edge.source, edge.target): edge.weight for edge in graph.edges()}


def test_figure_2_cutting_the_sloppy_ends_gains_4():
    """The read joins blocks 1 and 3. Both alignments run over its bases GCTG|GAGA, each with two errors."""
    block1, block2, block3 = dna(36, 1) + "GCTG", "CTGA" + dna(92, 2) + "GCAC", "GAGA" + dna(36, 3)
    graph, genome = graph_of(block1 + block3, block1 + block2 + block3, [(0, 44, 0, False), (36, 80, 136, False)])
    start, split, _ = graph.edges()
    assert (start.distance, split.distance, split.gain, split.penalty, split.split) == (2, 2, 4, 0, "indel")
    assert sum(weights(graph).values()) == 0
    assert steps(graph, genome) == [(0, 40, 0, 40, 0), (40, 80, 140, 180, 0)]


def test_figure_3_the_inversion_goes_to_the_better_copy_of_block_2():
    """The read joins block 1 to block 2 inverted. Upstream lies a block like 2, with two differences."""
    block1, inverted, block3 = dna(36, 1) + "GCTG", "GAGA" + dna(32, 2) + "TCAG", "GTGC" + dna(36, 3)
    block2 = revcomp(inverted)
    reference = changed(block2, [10, 20]) + block3 + block1 + block2 + block3
    a1, a2, a3 = (0, 44, 80, False), (36, 80, 164, True), (36, 80, 44, True)
    graph, genome = graph_of(block1 + inverted, reference, [a1, a2, a3])
    splits = [
        (edge.target, edge.distance, edge.gain, edge.penalty, edge.split) for edge in graph.edges() if edge.source == 0
    ]
    assert splits == [(1, 2, 4, 5, "inversion"), (2, 4, 4, 5, "inversion")]
    assert [weights(graph)[edge] for edge in [(None, 0), (0, 1), (1, None)]] == [2, 2 - 4 + 5, 0]
    assert [step.vertex for step in graph.shortest_path()] == [0, 1]
    assert steps(graph, genome) == [(0, 40, 80, 120, 0), (40, 80, 160, 120, 0)]


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize(("second", "split", "penalty"), [(1500, "indel", 0), (500, "duplication", 5)])
def test_figure_1_parts_out_of_order_are_duplication_like(second, split, penalty, reverse):
    read, matches = REF[1000:1050] + REF[second : second + 50], [(0, 50, 1000, False), (50, 100, second, False)]
    if reverse:
        read, matches = revcomp(read), [(0, 50, second + 50, True), (50, 100, 1050, True)]
    graph, _ = graph_of(read, REF, matches)
    assert [(edge.split, edge.penalty) for edge in graph.edges() if edge.split] == [(split, penalty)]


@pytest.mark.parametrize(
    ("gap", "jump", "tail", "adjacent"),
    [(5, 500, 0, True), (6, 500, 0, False), (40, 0, 0, True), (0, 500, 15, True), (0, 500, 16, False)],
)
def test_the_gap_and_end_thresholds(gap, jump, tail, adjacent):
    """Alignments are adjacent in the read or, around an insertion, in the reference."""
    read = REF[:50] + dna(gap, "gap") + REF[50 + jump : 100 + jump] + dna(tail, "tail")
    graph, _ = graph_of(read, REF, [(0, 50, 0, False), (50 + gap, 100 + gap, 50 + jump, False)])
    assert len(graph.shortest_path()) == (2 if adjacent else 0)


@pytest.mark.parametrize(("bonus", "entry"), [(3, 250), (0, 2000)])
def test_the_bonus_keeps_a_mate_where_the_library_would_have_it(bonus, entry):
    """The second mate fits a distant copy a little better."""
    mate = changed(REF[250:300], [25])
    reference, matches = REF[:2000] + mate, [(0, 50, 0, False), (50, 100, 250, False), (50, 100, 2000, False)]
    graph, genome = graph_of(REF[:50] + mate, reference, matches, replace(PAPER, mate_bonus=bonus), Joint(50, 100, 300))
    assert steps(graph, genome)[1][2] == entry


def random_graph(rng):
    """A read of several parts, each of which has copies on either strand, aligned with sloppy ends."""
    parts = [dna(50, rng.random()) for _ in range(rng.randint(1, 5))]
    copies = [(part, rng.random() < 0.5) for part in range(len(parts)) for _ in range(rng.randint(1, 3))]
    reference, matches = dna(20, "start"), []
    for part, reverse in rng.sample(copies, len(copies)):
        early, late, bases = rng.randint(-3, 3), rng.randint(-3, 3), changed(parts[part], rng.choice([[], [25]]))
        pos = len(reference) + (50 - early if reverse else early)
        matches.append((10 + 50 * part + early, 60 + 50 * part + late, pos, reverse))
        reference += (revcomp(bases) if reverse else bases) + dna(rng.randint(10, 200), rng.random())
    costs = replace(rng.choice([PAPER, GraphCosts()]), indel_penalty=4, duplication_penalty=5, inversion_penalty=6)
    read, joint = dna(10, "head") + "".join(parts) + dna(10, "tail"), rng.choice([None, Joint(60, 0, 500)])
    return graph_of(read, reference, sorted(matches), costs, joint)[0]


def test_the_path_is_as_short_as_networkx_finds():
    for seed in range(200):
        graph = random_graph(random.Random(seed))
        plain = nx.DiGraph()
        plain.add_nodes_from("st")
        for (source, target), weight in weights(graph).items():
            plain.add_edge("s" if source is None else source, "t" if target is None else target, weight=weight)
        path = [step.vertex for step in graph.shortest_path()]
        assert bool(path) == nx.has_path(plain, "s", "t"), seed
        if path:
            shortest = nx.bellman_ford_path_length(plain, "s", "t")
            assert nx.path_weight(plain, ["s", *path, "t"], "weight") == pytest.approx(shortest), seed


def test_a_read_may_split_many_times_over_strands_and_contigs():
    other = dna(1000, "other")
    genome = Genome.from_sequences([("g", REF + dna(3000, "apart") + REF[2000:2100]), ("h", other)])
    read = REF[100:160] + revcomp(other[500:560]) + REF[900:960] + revcomp(REF[300:360]) + REF[2020:2080]
    alignments = local_alignments(encode(read), genome, build_index(genome), [], 14)
    path = SplitReadGraph(alignments, len(read), genome, GraphCosts()).shortest_path()
    assert [(genome.locate(step.entry).contig, step.reverse, step.edits, step.alternatives) for step in path] == [
        ("g", False, 0, 0),
        ("h", True, 0, 0),
        ("g", False, 0, 0),
        ("g", True, 0, 0),
        ("g", False, 0, 1),
    ]
    assert all(one.read_end == other.read_start for one, other in pairwise(path))
    assert sum(step.length for step in path) == len(read)
