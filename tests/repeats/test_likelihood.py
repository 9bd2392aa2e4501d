"""The compiled placement of reads on a haplotype, against a plain search."""

import re

from hypothesis import given
from hypothesis import strategies as st

from gustafpy.dna import decode, encode
from gustafpy.repeats.likelihood import ANCHORS, placements
from tests.lab import Lab
from tests.repeats.arrays import LIBRARY, haplotype, solved, units

ARRAY = units(4, 1) * 3


def test_every_exact_placement_is_found(tmp_path):
    lab = Lab(tmp_path, chr1=haplotype(ARRAY))
    model = solved(lab, lab.sequence(haplotype(ARRAY), library=LIBRARY)).reads.model
    reads = [decode(model.reads.codes[start:][:length]) for start, length in zip(*model.reads[1:3], strict=True)]

    @given(st.lists(st.integers(0, 2), max_size=6))
    def check(starts):
        bases = "".join(unit for start in starts for unit in ARRAY[start : start + 6])
        expected = [
            (number, match.start())
            for number, read in enumerate(reads[ANCHORS:], ANCHORS)
            for match in re.finditer(f"(?={read})", bases)
        ]
        assert list(zip(*placements(model, encode(bases)), strict=True)) == expected
        assert expected or not starts

    check()
