"""Only a long read with one place, and no break there, is spared the mapper."""

import random

import pytest

from gustafpy.dna import encode, revcomp
from gustafpy.triage.unbroken import unbroken_mapping
from tests.lab import Lab, changed, with_errors
from tests.samples import dna

REPEAT, TWICE = "ACGGT" * 40, dna(6000, "twice")
REF = dna(10_000, "left") + REPEAT + dna(10_000, "right") + TWICE + dna(500, "between") + changed(TWICE, [2000, 4000])


@pytest.fixture(scope="module")
def placed(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("unbroken"), chr1=REF)

    def placed(read, min_size=30):
        found, origin = unbroken_mapping(encode(read), lab.genome, lab.reference.index, min_size), lab.genome.starts[0]
        return found and (found.read_start, found.read_end, found.start - origin, found.end - origin, found.reverse)

    return placed


@pytest.mark.parametrize("rate", [0, 0.01, 0.04])
def test_a_read_with_errors_alone_is_placed_from_end_to_end(placed, rate):
    for seed in range(20):
        start, reverse = random.Random(seed).randrange(4000), seed % 2 == 1
        read = with_errors(REF[start : start + 5000], rate, seed)
        expected = (0, len(read), start, start + 5000, reverse)
        assert placed(revcomp(read) if reverse else read) == pytest.approx(expected, abs=50 if rate else 0)


@pytest.mark.parametrize("rate", [0, 0.01, 0.05, 0.1])
@pytest.mark.parametrize(
    "donor",
    [
        REF[1000:3000] + REF[3030:6000],
        REF[1000:3000] + dna(30, "new") + REF[3000:6000],
        REF[1000:3000] + revcomp(REF[3000:3060]) + REF[3060:6000],
        REF[8000:10_100] + REF[10_070:13_000],
        REF[8000:10_100] + REF[10_130:13_000],
        REF[1000:6000] + dna(150, "end"),
        REF[1000:4000] + REF[15_000:15_300],
        TWICE[500:5500],
        dna(5000, "foreign"),
        REF[1000:1010],
    ],
    ids=["deletion", "insertion", "inversion", "more units", "fewer", "clip", "split", "two places", "none", "tiny"],
)
def test_any_other_read_is_left_to_the_mapper(placed, donor, rate):
    reads = [with_errors(donor, rate, seed) for seed in range(10)]
    assert [placed(strand(read)) for read in reads for strand in (str, revcomp)] == [None] * 20


def test_a_smaller_least_size_makes_a_break_of_a_shorter_gap(placed):
    read = REF[1000:3000] + REF[3012:6000]
    assert (placed(read), placed(read, min_size=10)) == ((0, 4988, 1000, 6000, False), None)
