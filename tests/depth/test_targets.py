"""The bins of captured data, and the counting of fragments in bins."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest

from gustafpy.depth.bins import count_fragments
from gustafpy.depth.targets import OFF_TARGET, SPILL, Layout
from gustafpy.evidence.fragments import AMBIGUOUS, DISCORDANT, DUPLICATE, SPAN
from gustafpy.evidence.sample import Sample
from gustafpy.genome import Genome
from gustafpy.model import Region
from tests.samples import dna

GENOME = Genome.from_sequences([("a", dna(90_000, 1) + "N" * 10_000 + dna(70_000, 2)), ("b", dna(20_000, 3))])


@pytest.mark.parametrize("seed", range(20))
def test_each_fragment_is_counted_where_its_middle_lies(seed):
    rng = np.random.default_rng(seed)
    spans = np.zeros(rng.integers(200), SPAN)
    spans["position"], spans["length"] = np.sort(rng.integers(0, 5000, len(spans))), rng.integers(50, 900, len(spans))
    spans["flags"] = rng.choice([0, 0, AMBIGUOUS, DUPLICATE], len(spans))
    edges = np.sort(rng.integers(0, 6000, rng.integers(2, 30)))
    evidence = SimpleNamespace(
        sample=Sample("s", "short", 30),
        spans=lambda *_, without: spans,
        discordant_rows=lambda *_: np.zeros(0, DISCORDANT),
        unplaced_range=(10_000, 10_000),
    )
    counts = np.zeros((3, len(edges) - 1))
    count_fragments(evidence, (0, 6000), edges, counts)
    middles = spans["position"] + spans["length"] // 2
    for row, chosen in zip(counts, (spans["flags"] != DUPLICATE, spans["flags"] == AMBIGUOUS), strict=False):
        assert row.tolist() == [
            sum(chosen & (low <= middles) & (middles < high)) for low, high in itertools.pairwise(edges)
        ]


@pytest.mark.parametrize("seed", range(10))
def test_bins_hold_the_targets_and_keep_clear_of_them_and_of_gaps(seed):
    rng = np.random.default_rng(seed)
    bounds = np.sort(rng.choice(90_000, 2 * rng.integers(1, 12), replace=False)).reshape(-1, 2).tolist()
    layout = Layout.of([(GENOME.linear("a", start), GENOME.linear("a", end)) for start, end in bounds], GENOME)
    assert layout.target_regions() == [Region("a", *each) for each in bounds]
    assert (layout.starts < layout.ends).all() and (layout.ends[:-1] <= layout.starts[1:]).all()
    for number in np.flatnonzero(~layout.on_target):
        contig, start, end = region = layout.region(number, number)
        assert end - start <= OFF_TARGET[1] and "N" not in GENOME.fetch(*region)
        assert not layout.on_target[layout.touching(Region(contig, start - SPILL, end + SPILL))].any()
