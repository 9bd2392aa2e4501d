"""Stretches whose depth is not their own.

A sample may have copies of a mobile element that the reference lacks. Their reads are placed on the copies that it has,
so the depth of one of those says nothing of whether the sample has it.
"""

from __future__ import annotations

import numpy as np

from gustafpy.align.seeds import chains_anywhere
from gustafpy.genome.reference import Reference
from gustafpy.model import Region

SIZES = 1000, 10_000  # bases; depth has little say in a shorter stretch, and no element is longer
READ = 100  # bases; a copy that matches over fewer lends no reads
FEWEST_COPIES = 4  # in the reference, from which a stretch is of a family
MOSTLY = 0.75  # share of the bases; one human stretch of 3 kb in a hundred has so much in young repeats


def has_low_mappability(region: Region, reference: Reference) -> bool:
    """Whether the reference has several other copies of most of a stretch."""
    (contig, start, end), genome = region, reference.genome
    if not SIZES[0] <= end - start <= SIZES[1]:
        return False
    codes = genome.codes(genome.linear(contig, start), genome.linear(contig, end))
    chains, repetitive = chains_anywhere(codes, reference.index)
    copies = np.zeros(len(codes), np.int64)
    for chain in (chain for chain in chains if chain.covered >= READ):
        copies[chain.start : chain.end] += 1
    too_common_to_seek = np.diff(repetitive) > 0
    return bool(((copies >= FEWEST_COPIES) | too_common_to_seek).mean() >= MOSTLY)
