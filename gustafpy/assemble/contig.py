"""Grow a contig from one short read, a base at a time, by the reads that overlap its end.

The next base goes to the reads with the longest overlaps, not to the most reads. That keeps to one haplotype, and to
one copy of a repeat for as long as a read can tell the copies apart. A lone read may extend the contig, so this works
at any depth.
"""

from __future__ import annotations

import numpy as np

from gustafpy.dna import N, revcomp_codes
from gustafpy.evidence.fragments import Sequences
from gustafpy.runtime.jit import Bytes, Ints, kernel, leaf

KEY = 14  # a read joins when the contig ends with one of its first k-mers of this length
KEYS = 3  # so many, end to end, in case of errors
MIN_OVERLAP = 22  # unique among the reads of a locus, and within reach of 35 bp reads
MAX_CONTIG = 12_000  # twice a full L1 element
MISMATCH = 25  # bases of overlap that one mismatch cancels
MAX_ACTIVE = 1500  # placements of reads over the contig's end
MOST_WORK = 1_000_000  # bases of reads that are compared for one end; in a satellite, every read fits at every unit
VOTERS = 3  # the longest overlaps that count for each base
_READ, _START, _ERRORS = range(3)  # `active`: a read that lies over the contig's end
_PREVIOUS, _KMER = range(2)  # `links`: the next entry in the bucket, and this one's k-mer
_LONGEST, _SECOND, _THIRD = range(VOTERS)  # `overlaps`, for each base


class ContigAssembler:
    def __init__(self, reads: Sequences) -> None:
        lengths = np.concatenate([reads.lengths, reads.lengths])
        starts = np.concatenate([reads.starts, 2 * len(reads.codes) - reads.starts - reads.lengths])
        self._reads = (np.concatenate([reads.codes, revcomp_codes(reads.codes)]), starts, lengths)
        self._table = _index(self._reads)

    def grow(self, seed: Bytes) -> Bytes:
        for _ in range(2):
            seed = revcomp_codes(_extend(seed, self._reads, *self._table))
        return seed


@kernel
def _index(reads: tuple[Bytes, Ints, Ints]) -> tuple[Ints, Ints]:
    """A hash table of the first k-mers of each read; an entry is KEYS * read + which k-mer."""
    codes, starts, lengths = reads
    heads, links = np.full(8 * len(starts) + 1, -1, np.int64), np.empty((KEYS * len(starts), 2), np.int64)
    for read in range(len(starts)):
        for key in range(min(KEYS, lengths[read] // KEY)):
            kmer = 0
            for position in range(starts[read] + key * KEY, starts[read] + (key + 1) * KEY):
                kmer = kmer << 2 | codes[position] & 3
            links[KEYS * read + key, _PREVIOUS], links[KEYS * read + key, _KMER] = heads[kmer % len(heads)], kmer
            heads[kmer % len(heads)] = KEYS * read + key
    return heads, links


@kernel
def _extend(seed: Bytes, reads: tuple[Bytes, Ints, Ints], heads: Ints, links: Ints) -> Bytes:
    """Walk along the seed, picking up reads, and then on past its end. Returns the contig, with lone errors mended."""
    codes, starts, lengths = reads
    contig = np.empty(max(MAX_CONTIG, len(seed)), np.uint8)
    counts = np.zeros((len(contig), N + 1), np.int16)
    wear = np.zeros(len(starts) // 2, np.int64)  # a read is spent after one exact use or two inexact ones
    active, overlaps = np.empty((MAX_ACTIVE, 3), np.int64), np.empty((N + 1, VOTERS), np.int64)
    seen = np.full(1 << 15, -1, np.int64)  # the contig's own k-mers
    size = count = kmer = repeating = work = 0
    while size < len(contig) and (size < len(seed) or work < MOST_WORK):
        base = seed[size] if size < len(seed) else _elect(reads, active[:count], size, repeating > 0, overlaps)
        if base < 0:
            break
        contig[size], size, kmer = base, size + 1, (kmer << 2 | base & 3) & 4**KEY - 1
        repeating = KEY if seen[kmer % 32749] == kmer else repeating - 1
        seen[kmer % 32749], kept, work = kmer, 0, work + count * (size > len(seed))
        for item in range(count):
            read, start = active[item, _READ], active[item, _START]
            errors = active[item, _ERRORS] + _differ(codes[starts[read] + size - 1 - start], base)
            if errors > _allowed(size - start) or wear[read % len(wear)] >= 2:
                continue
            if size - start == lengths[read]:
                wear[read % len(wear)] += 1 if errors else 2
                for offset in range(lengths[read]):
                    counts[start + offset, codes[starts[read] + offset]] += 1
                continue
            active[kept, _READ], active[kept, _START], active[kept, _ERRORS] = read, start, errors
            kept += 1
        count = _admit(reads, heads, links, kmer, contig[:size], wear, active, kept) if size >= KEY else kept
    for position in range(size):
        for base in range(N):
            held = counts[position, contig[position]] if contig[position] != N else 0
            if counts[position, base] > held and (held <= 1 or counts[position, base] >= 6 * held):
                contig[position] = base
    return contig[:size]


@leaf
def _differ(one: int, other: int) -> bool:
    return one != other and one != N and other != N


@leaf
def _is_active(active: Ints, read: int, start: int, key: int) -> bool:
    """Whether an earlier k-mer of the read has laid it there already."""
    for item in range(len(active) - 1, -1 if key else len(active), -1):
        if active[item, _READ] == read and active[item, _START] == start:
            return True
    return False


@leaf
def _allowed(overlap: int) -> int:
    return 1 + overlap // 40


@leaf
def _elect(reads: tuple[Bytes, Ints, Ints], active: Ints, size: int, repeating: bool, overlaps: Ints) -> int:
    """The next base, or -1 if no read reaches it. Where the contig repeats itself, a short overlap proves nothing."""
    codes, starts, lengths = reads
    overlaps[:] = 0
    for row in active:
        overlap = size - row[_START] - MISMATCH * row[_ERRORS]
        longest = overlaps[codes[starts[row[_READ]] + size - row[_START]]]
        least = max(MIN_OVERLAP, lengths[row[_READ]] // 2 if repeating else 0)
        for rank in range(VOTERS if overlap >= least else 0):
            longest[rank], overlap = max(longest[rank], overlap), min(longest[rank], overlap)
    winner, most = -1, 0
    for base in range(N):
        # The second-longest counts most: the longest is at a read's very end, where errors are commonest.
        weight = 2 * overlaps[base, _LONGEST] + 4 * overlaps[base, _SECOND] + overlaps[base, _THIRD]
        if weight > most:
            winner, most = base, weight
    return winner


@leaf
def _admit(
    reads: tuple[Bytes, Ints, Ints],
    heads: Ints,
    links: Ints,
    kmer: int,
    contig: Bytes,
    wear: Ints,
    active: Ints,
    count: int,
) -> int:
    """Add the reads that one of their first k-mers lays on the contig's end."""
    codes, starts, lengths = reads
    entry = heads[kmer % len(heads)]
    while entry >= 0 and count < len(active):
        read, overlap = entry // KEYS, (entry % KEYS + 1) * KEY
        if (
            links[entry, _KMER] == kmer
            and overlap <= len(contig)
            and overlap < lengths[read]
            and wear[read % len(wear)] < 2
        ):
            errors = 0
            for offset in range(overlap - KEY):
                if _differ(codes[starts[read] + offset], contig[len(contig) - overlap + offset]):
                    errors += 1
            start = len(contig) - overlap
            if errors <= _allowed(overlap) and not _is_active(active[:count], read, start, entry % KEYS):
                active[count, _READ], active[count, _START], active[count, _ERRORS] = read, start, errors
                count += 1
        entry = links[entry, _PREVIOUS]
    return count
