"""Pairs that were placed nowhere are found by their sequence, among any number of others."""

import pytest

from gustafpy.dna import encode, revcomp
from gustafpy.evidence.file import Evidence
from gustafpy.evidence.fragments import Sequences
from gustafpy.evidence.unplaced import MAX_RECRUITS, UnplacedPairs
from tests.lab import Lab, changed, mates
from tests.samples import dna

NOVEL, SATELLITE, FOREIGN = dna(3000, "novel"), dna(171, "satellite"), dna(200_000, "foreign")
STARTS = range(0, 2700, 30)


@pytest.fixture(scope="module")
def evidence(tmp_path_factory):
    own = [mates((revcomp if start % 60 else str)(NOVEL[start : start + 300])) for start in STARTS]
    foreign = [mates(FOREIGN[start : start + 300]) for start in range(0, 199_000, 50)]
    array = [mates(changed((SATELLITE * 4)[n % 171 :][:300], [n // 171])) for n in range(3 * MAX_RECRUITS)]
    return Lab(tmp_path_factory.mktemp("unplaced"), chr1=dna(5000, "ref")).triage(own + foreign + array)


def recruited(evidence, bases, share=0.0):
    """The start of each fragment on the novel sequence, and whether its first read is said to run along that."""
    found, forward = UnplacedPairs(evidence).overlapping(Sequences.of([encode(bases)]), share)
    return sorted((STARTS[int(found.name(row)[1:])], bool(forward[row])) for row in range(len(found)))


@pytest.mark.parametrize("stored", [True, False], ids=["with a stored table", "without"])
def test_all_that_overlap_are_found_and_no_others(evidence, monkeypatch, stored):
    if not stored:
        monkeypatch.setattr(Evidence, "unplaced_table", lambda _: None)
    low, high = 1005, 1405
    shared = [sum(max(min(at + 100, high) - max(at, low) - 17, 0) for at in (n, n + 200)) for n in STARTS]
    expected = [(start, start % 60 == 0) for start, count in zip(STARTS, shared, strict=True) if count >= 24]
    assert recruited(evidence, NOVEL[low:high]) == expected
    assert recruited(evidence, revcomp(NOVEL[low:high])) == [(start, not way) for start, way in expected]


def test_a_share_asks_for_most_of_one_read(evidence):
    assert [start for start, _ in recruited(evidence, NOVEL[1200:1300], 0.9)] == [1200]


def test_a_satellite_recruits_nothing(evidence):
    assert recruited(evidence, SATELLITE * 2) == []
