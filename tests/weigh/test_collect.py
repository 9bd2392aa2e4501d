"""Fetching the fragments of an event takes memory in proportion to them."""

import tracemalloc

from gustafpy import events
from gustafpy.model import Region
from gustafpy.simulate import Library
from gustafpy.likelihood.fragments import collect
from gustafpy.haplotypes.sequences import haplotypes
from tests.lab import Lab, changed, reads_of
from tests.samples import dna

REF = dna(6000, "collect")


def test_a_pile_up_is_read_once_however_many_breakpoints_lie_in_it(tmp_path):
    lab = Lab(tmp_path, chr1=REF)
    evidence = lab.triage(reads_of(changed(REF[2500:3500], range(0, 1000, 22)), library=Library(depth=400)))
    windows = haplotypes(events.replacement(lab.genome, Region("chr1", 2900, 3000)), lab.genome, 500).reference

    def fetched(breakpoints):
        tracemalloc.start()
        ids = collect(evidence, lab.genome, windows, [lab.genome.linear("chr1", pos) for pos in breakpoints]).ids
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return ids.tolist(), peak

    fetched([])  # which loads the kernels
    (ids, little), (same_ids, much) = fetched([]), fetched(range(2600, 3400, 20))
    assert len(ids) > 1000 and same_ids == ids and much < 2 * little
