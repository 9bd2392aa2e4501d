"""Bases as text and as codes."""

import pytest
from Bio.Seq import reverse_complement
from hypothesis import given
from hypothesis import strategies as st

from gustafpy.dna import common_prefix, decode, encode, revcomp, revcomp_codes


@pytest.mark.parametrize("letters", ["ACGTacgtUuNRy-é", b"ACGTacgtUuNRy-\xff"])
def test_any_letter_has_a_code(letters):
    assert encode(letters).tolist() == [0, 1, 2, 3, 0, 1, 2, 3, 3, 3, 4, 4, 4, 4, 4]


@given(st.text("ACGTN"))
def test_text_and_codes_agree_on_both_strands(bases):
    assert decode(encode(bases)) == bases
    assert decode(revcomp_codes(encode(bases))) == revcomp(bases) == reverse_complement(bases)


@pytest.mark.parametrize(
    ("one", "other", "shared"), [("ACGT", "ACCT", 2), ("AC", "ACGT", 2), ("ANG", "ANG", 1), ("", "A", 0)]
)
def test_common_prefix(one, other, shared):
    assert common_prefix(one, other) == common_prefix(other, one) == shared
