"""A haplotype against the reference, by their unique words."""

import pytest

from gustafpy.align.changes import ANCHOR, Anchors, changes
from gustafpy.dna import revcomp
from gustafpy.genome import Genome
from tests.lab import changed
from tests.samples import dna

REF = dna(2000, "changes")


def test_long_changes_are_found_and_small_variants_are_not():
    query = changed(REF[:300], [100, 104]) + REF[350:800] + dna(70, "new") + REF[800:1200] + REF[1203:1500]
    query += revcomp(REF[1500:1560]) + REF[1560:]
    found = [(c.start, c.query_end - c.query_start - (c.end - c.start)) for c in changes(query, REF)]
    assert found == [(pytest.approx(start, abs=5), gain) for start, gain in ((300, -50), (800, 70), (1500, 0))]


def test_anchors_lie_beyond_a_repeat_of_any_period():
    genome = Genome.from_sequences([("chr1", REF[:1000] + dna(700, "unit") * 3 + REF[1000:])])
    origin = genome.linear("chr1", 0)
    low, high = Anchors(genome, origin + 2000, origin + 2000).around(origin + 2000, origin + 2000)
    assert (low - origin, high - origin) == pytest.approx((1000 - ANCHOR, 3100 + ANCHOR), abs=25)
