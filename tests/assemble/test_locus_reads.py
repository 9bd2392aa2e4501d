"""Which fragments are assembled at a locus."""

import numpy as np
import pytest

from gustafpy.assemble.locus_reads import LocusReads
from gustafpy.simulate import Library
from tests.lab import Lab, changed, reads_of
from tests.samples import dna

REF = dna(60_000, "locus reads")


@pytest.mark.parametrize(("copies", "kept"), [(1, 1.0), (10, 0.0)])
def test_a_pile_of_diverged_copies_is_left_out_and_one_diverged_copy_is_not(tmp_path, copies, kept):
    lab, copy = Lab(tmp_path, chr1=REF), changed(REF[5000:7000], range(0, 2000, 22))
    pile = reads_of(copy, library=Library(depth=10 * copies))
    evidence = lab.triage(reads_of(REF, library=Library(depth=10)) + pile)
    bounds = (lab.genome.linear("chr1", pos) for pos in (5000, 7000))
    share = len(LocusReads.fetch([(0, evidence)], *bounds, np.empty(0, np.int64)).ids) / len(pile)
    assert share == pytest.approx(kept, abs=0.2)
