"""A table of where the reference's k-mers lie.

Only every `stride`-th k-mer is stored, so any exact match of `k + stride - 1` bases is found by looking up `stride`
k-mers in a row. A k-mer and its reverse complement share a bucket. An entry is 32 bits: the position over the stride,
and above it whatever bits of the hash still fit, which spare most trips to the reference.
"""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gustafpy.errors import InputError
from gustafpy.genome.bits import U, as_int, first_bases, prefetch, reverse_complement, scramble, word_at
from gustafpy.genome.chromosomes import masked
from gustafpy.genome.packed import Genome
from gustafpy.runtime.jit import Ints, Words, kernel, leaf

# Genome size up to which (k, stride) applies: k-mers stay mostly unique, and the table stays under a byte a base.
_SHAPES = ((1 << 24, 15, 4), (1 << 28, 20, 8), ((1 << 35) - 8, 24, 8))
_LOOKAHEAD = 32  # k-mers whose buckets are fetched together while building
_SAMPLED_ENTRIES = 200_000  # one for every 16 kb of a human genome, whose ALT contigs are far longer
_BUCKET, _ENTRY = range(2)  # `pending`: those k-mers


class SeedIndex(NamedTuple):
    words: Words  # the genome's
    buckets: NDArray[np.uint32]  # bucket b holds entries[buckets[b]:buckets[b + 1]], in order of position
    entries: NDArray[np.uint32]
    k: int
    stride: int
    bucket_bits: int
    position_bits: int


def build_index(genome: Genome, threads: int = 1) -> SeedIndex:
    shape = next((shape for shape in _SHAPES if genome.size <= shape[0]), None)
    if shape is None:
        raise InputError("the reference has more than 34 billion bases. Split it, and call each part.")
    _, k, stride = shape
    position_bits = (genome.size // stride).bit_length()
    bucket_bits = min(position_bits - 1, max(position_bits - 2, 26))
    # One spare slot in front lets counting, summing and filling all happen in place.
    table = np.zeros((1 << bucket_bits) + 2, np.uint32)
    index = SeedIndex(genome.words, table, np.empty(0, np.uint32), k, stride, bucket_bits, position_bits)
    shares = np.linspace(0, 1 << bucket_bits, threads + 1).astype(np.int64).tolist()

    gaps = np.array(masked(genome), np.int64).ravel()  # reads of second copies belong on the primary sequence

    def sweep(index: SeedIndex, filling: bool) -> None:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(lambda low, high: _sweep(index, gaps, low, high, filling), shares, shares[1:]))

    sweep(index, filling=False)
    np.cumsum(table, out=table)
    index = index._replace(entries=np.empty(int(table[-1]), np.uint32))
    sweep(index, filling=True)
    return index._replace(buckets=table[:-1])


def holds_masked(index: SeedIndex, genome: Genome) -> bool:
    """Whether it has k-mers of what is now masked, as it may if a release that knew fewer ALT contigs stored it."""
    sampled = index.entries[:: len(index.entries) // _SAMPLED_ENTRIES + 1].astype(np.int64)
    positions = (sampled & (1 << index.position_bits) - 1) * index.stride
    return bool((np.searchsorted(np.ravel(masked(genome)), positions, "right") % 2).any())


@leaf
def key_of(index: SeedIndex, kmer: np.uint64) -> tuple[int, int]:
    """A k-mer's bucket, and the check bits of its entries."""
    hashed = scramble(min(kmer, reverse_complement(kmer, index.k)))
    check = (hashed >> U(index.position_bits) << U(index.position_bits)) & U(0xFFFFFFFF)
    return as_int(hashed >> U(64 - index.bucket_bits)), as_int(check)


@leaf
def entries_of(index: SeedIndex, bucket: int) -> tuple[int, int]:
    """A bucket's first slot, and the one past its last."""
    return as_int(index.buckets[U(bucket)]), as_int(index.buckets[U(bucket + 1)])


@leaf
def position_of(index: SeedIndex, slot: int, check: int) -> int:
    """The linear position in an entry, or -1 if its check bits show it to be another k-mer's."""
    value = as_int(index.entries[U(slot)]) ^ check
    return -1 if value >> index.position_bits else value * index.stride


@leaf
def strand_at(index: SeedIndex, position: int, kmer: np.uint64) -> int:
    """0 if the reference has the k-mer at a position, 1 if its reverse complement, and -1 if neither."""
    found = word_at(index.words, position) & first_bases(index.k)
    return 0 if found == kmer else 1 if found == reverse_complement(kmer, index.k) else -1


@kernel
def _sweep(index: SeedIndex, gaps: Ints, low: int, high: int, filling: bool) -> None:
    """Count, or enter, the k-mers whose buckets lie in low..high."""
    pending = np.empty((_LOOKAHEAD + 1, 2), np.int64)
    slot_shift = 1 if filling else 2
    for gap in range(1, len(gaps) - 1, 2):
        position, last = -(-gaps[gap] // index.stride) * index.stride, gaps[gap + 1] - index.k
        while position <= last:
            count = 0
            while position <= last and count < _LOOKAHEAD:
                bucket, check = key_of(index, word_at(index.words, position) & first_bases(index.k))
                pending[count, _BUCKET], pending[count, _ENTRY] = bucket + slot_shift, check | position // index.stride
                count += (low <= bucket) & (bucket < high)
                position += index.stride
            for item in range(count):
                prefetch(index.buckets, pending[item, _BUCKET])
            for item in range(count):
                if filling:
                    index.entries[index.buckets[pending[item, _BUCKET]]] = pending[item, _ENTRY]
                index.buckets[pending[item, _BUCKET]] += 1
