"""Fetching the fragments of an event takes memory in proportion to them."""

import tracemalloc

from gustafpy import events
from gustafpy.haplotypes.sequences import sequences_of
from gustafpy.likelihood.fragments import collect
from gustafpy.model import Region
from gustafpy.simulate import Library
from tests.lab import Lab, changed, reads_of
from tests.samples import dna

REF = dna(6000, "collect")


def test_a_pile_up_is_read_once_however_many_breakpoints_lie_in_it(tmp_path):
    lab = Lab(tmp_path, chr1=REF)
    evidence = lab.triage(reads_of(changed(REF[2500:3500], range(0, 1000, 22)), library=Library(depth=400)))

    def fetched(breakpoints):
        losses = [[events.replacement(lab.genome, Region("chr1", pos, 3400))] for pos in (2600, *breakpoints)]
        windows = sequences_of([[], *losses], lab.genome, 500).of(0)
        tracemalloc.start()
        ids = collect(evidence, lab.genome, windows).ids
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return ids.tolist(), peak

    fetched([])  # which loads the kernels
    (ids, little), (same_ids, much) = fetched([]), fetched(range(2600, 3400, 20))
    assert len(ids) > 1000 and same_ids == ids and much < 2 * little
