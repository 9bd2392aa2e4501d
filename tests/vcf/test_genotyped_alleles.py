"""One genotype from those of several ALTs."""

import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gustafpy.model import Genotype
from gustafpy.vcf.genotyped_alleles import sample_column
from gustafpy.vcf.header import FORMAT_KEYS


def weighed(*likelihoods, split_reads=(0, 0), pairs=(0, 0)):
    return Genotype(likelihoods.index(0), len(likelihoods) - 1, 50, likelihoods, split_reads, pairs)


def column(alleles, alts, ploidy=2):
    return dict(zip(FORMAT_KEYS.split(":"), sample_column(alleles, alts, ploidy).split(":"), strict=True))


ABSENT, HALF = weighed(0, 60, 600, split_reads=(20, 0)), weighed(300, 0, 300, split_reads=(10, 10))
ALL = weighed(600, 60, 0, split_reads=(0, 20))


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (ABSENT, ABSENT, "0/0"),
        (ABSENT, HALF, "0/2"),
        (ALL, ABSENT, "1/1"),
        (HALF, HALF, "1/2"),
    ],
)
def test_two_alts(first, second, expected):
    fields = column({1: first, 2: second}, 2)
    assert fields["GT"] == expected
    assert fields["PL"].split(",")[["0/0", "0/1", "1/1", "0/2", "1/2", "2/2"].index(expected)] == "0"


def test_of_a_mixture_of_more_alts_than_copies_the_commonest_are_written():
    assert column({n: replace(HALF, fraction=share) for n, share in enumerate((0.2, 0.3, 0.4), 1)}, 3)["GT"] == "2/3"


@given(st.integers(1, 4), st.integers(2, 4), st.data())
def test_every_field_has_as_many_values_as_vcf_asks(ploidy, alts, data):
    likelihoods = st.lists(st.integers(1, 500), min_size=ploidy, max_size=ploidy).flatmap(
        lambda others: st.permutations([0, *others])
    )
    drawn = data.draw(st.dictionaries(st.integers(1, alts), likelihoods, min_size=1))
    fields = column({allele: weighed(*values) for allele, values in drawn.items()}, alts, ploidy)
    called = [int(allele) for allele in fields["GT"].split("/")]
    assert len(called) == ploidy and called == sorted(called) and set(called) <= {0, *drawn}
    counts = [len(fields[key].split(",")) for key in ("PL", "SR", "PR", "AF")]
    assert counts == [math.comb(alts + ploidy, ploidy), alts + 1, alts + 1, alts]
