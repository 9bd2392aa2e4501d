"""SNPs and small indels at random places."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.random import Generator

from gustafpy.dna import N, decode
from gustafpy.genome import Genome
from gustafpy.genome.intervals import merged
from gustafpy.model import Event
from gustafpy.simulate.donor import Edit
from gustafpy.simulate.genomes import random_bases
from gustafpy.simulate.plant import footprint

MAX_SMALL_INDEL = 6  # as in the benchmark of Trappe et al. 2014


def small_variants(
    genome: Genome, rng: Generator, snp_rate: float = 1e-3, indel_rate: float = 1e-4, avoid: Iterable[Event] = ()
) -> list[Edit]:
    """SNPs and indels of a few bases, at these rates a base, outside the events in `avoid`. In order of place."""
    rate = snp_rate + indel_rate
    starts = np.unique(rng.integers(0, genome.size, rng.poisson(rate * genome.size)))
    snps, sizes = rng.random(len(starts)) * rate < snp_rate, rng.integers(1, MAX_SMALL_INDEL + 1, len(starts))
    removed = np.where(snps, 1, sizes * (rng.random(len(starts)) < 0.5))
    ends = starts + removed
    regions = (region for event in avoid for region in footprint(event))
    taken = [(genome.linear(contig, start), genome.linear(contig, end)) for contig, start, end in regions]
    bounds = np.array(merged([*taken, *zip(genome.gaps[::2], genome.gaps[1::2], strict=True)]), np.int64).ravel()
    before, after = np.searchsorted(bounds, starts - 1), np.searchsorted(bounds, ends + 1, "right")
    kept = (before == after) & (before % 2 == 0)
    kept[1:] &= starts[1:] > np.maximum.accumulate(ends)[:-1]
    starts, snps, sizes, removed = starts[kept], snps[kept], sizes[kept], removed[kept]
    old = (genome.words[starts >> 5] >> (2 * (starts & 31)).astype(np.uint64)).astype(np.uint8) % N
    letters = decode((old + rng.integers(1, N, len(starts), np.uint8)) % N)
    contigs = genome.contig_numbers(starts)
    rows = zip(contigs.tolist(), (starts - genome.starts[contigs]).tolist(), removed.tolist(), strict=True)
    return [
        Edit(genome.names[contig], start, start + lost, letter if snp else "" if lost else random_bases(rng, size))
        for (contig, start, lost), snp, size, letter in zip(rows, snps.tolist(), sizes.tolist(), letters, strict=True)
    ]
