from contextlib import suppress

import pytest
from hypothesis import given

from gustafpy.errors import InputError
from gustafpy.genome.region import parse_region
from tests.samples import GENOME, mutations


@pytest.mark.parametrize(
    ("text", "region"),
    [
        ("chr1", ("chr1", 0, 5000)),
        ("chr1:1,001-2,000", ("chr1", 1000, 2000)),
        ("chr1:101", ("chr1", 100, 5000)),
        ("chr1:-100", ("chr1", 0, 100)),
        (" chr1: 0 - 9999 ", ("chr1", 0, 5000)),
        ("HLA-A*01:01:01:01", ("HLA-A*01:01:01:01", 0, 3000)),
        ("HLA-A*01:01:01:01:5-5", ("HLA-A*01:01:01:01", 4, 5)),
        ("{gi|96|ref|NC_1.1|}:2..3", ("gi|96|ref|NC_1.1|", 1, 3)),
    ],
)
def test_regions(text, region):
    assert parse_region(text, GENOME) == region


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1:5-6", "no contig '1'.*such as chr1"),
        ("chr1:1.5-2", "not a range"),
        ("chr1:1,5-20", "not a range"),
        ("chr1:20-10", "ends before it starts"),
        ("chr1:5001-6000", "past the end"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        parse_region(text, GENOME)


@given(mutations(b"chr1:1,001-2,000"))
def test_any_text_is_a_region_of_the_reference_or_refused(data):
    with suppress(InputError):
        contig, start, end = parse_region(data.decode(errors="surrogateescape"), GENOME)
        assert 0 <= start < end <= GENOME.lengths[contig]
