"""The k-mer table, against a dict."""

from collections import defaultdict

import numba
import numpy as np
import pytest

from gustafpy import events
from gustafpy.dna import decode, revcomp
from gustafpy.genome import Genome
from gustafpy.genome.index import build_index, key_of, position_of, strand_at
from gustafpy.model import Region
from tests.lab import Lab, far_genome, passed
from tests.samples import dna

REPEAT = dna(80, "repeat")
CONTIGS = {
    "plain": dna(1500, 1),
    "repeats": "".join(dna(21, n) + (revcomp(REPEAT) if n % 3 else REPEAT) for n in range(12)) + "A" * 60,
    "gapped": "NN" + dna(40, 2) + "N" + dna(14, 3) + "N" * 70 + dna(45, 4),
    "tiny": "ACGT",
}


@numba.njit
def _look_up(index, kmer):
    bucket, check = key_of(index, kmer)
    positions = [position_of(index, slot, check) for slot in range(index.buckets[bucket], index.buckets[bucket + 1])]
    return [(position, strand_at(index, position, kmer)) for position in positions if position >= 0]


def look_up(index, kmer):
    word = np.uint64(sum("ACGT".index(base) << 2 * offset for offset, base in enumerate(kmer)))
    return [(position, strand) for position, strand in _look_up(index, word) if strand >= 0]


@pytest.mark.parametrize("threads", [1, 3])
def test_every_sampled_kmer_is_found_on_both_strands_and_nothing_else(threads):
    genome = Genome.from_sequences(CONTIGS.items())
    index, axis = build_index(genome, threads), decode(genome.codes(0, genome.size))
    expected = defaultdict(list)
    for position in range(0, genome.size - index.k, index.stride):
        if "N" not in (kmer := axis[position : position + index.k]):
            expected[kmer].append((position, 0))
            expected[revcomp(kmer)].append((position, 1))
    assert 2 * len(index.entries) == sum(map(len, expected.values()))
    for kmer in [*expected, *(dna(index.k, seed) for seed in range(300))]:
        assert look_up(index, kmer) == expected.get(kmer, [])


def test_a_genome_without_kmers_has_an_empty_index():
    index = build_index(Genome.from_sequences([("gap", "N" * 100)]))
    assert len(index.entries) == 0 and look_up(index, "A" * index.k) == []


def test_entries_and_calls_past_32_bits(tmp_path):
    """The deletion takes out the linear position 2^32."""
    bases = dna(6400, "far")
    lab = Lab(tmp_path, far_genome(bases, 2**32 - 3200))
    index = lab.reference.index
    for pos in (0, 3192, 3200, 6000):
        assert look_up(index, bases[pos : pos + index.k]) == [(2**32 - 3200 + pos, 0)]
    assert passed(lab.call(bases[:3000] + bases[3400:])) == [events.replacement(lab.genome, Region("far", 3000, 3400))]
