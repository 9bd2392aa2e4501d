"""Mend the sequencing errors in one repeat's reads, so that a read of a haplotype is an exact part of it.

An error makes k-mers that are rare beside the true ones. A base is changed where another would make a much commoner
k-mer. Then each read is trimmed to its longest stretch without a rare k-mer or a base that is still in doubt.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gustafpy.dna import N
from gustafpy.evidence.fragments import Sequences
from gustafpy.genome.bits import as_int
from gustafpy.runtime.jit import Bytes, Flags, Ints, kernel, leaf

LONGEST_KMER = 31  # fills a word, and tells most units of a repeat apart
SHALLOW = 12  # below this depth, too many true k-mers are in one read only for any to be trimmed
DEEP = 18  # from this depth on, a k-mer in two reads is likelier from one pair of overlapping mates than true
WORTHLESS_QUALITY = 14  # a base below this cannot choose between two units of a repeat
COMMONER = 3  # times, by which a k-mer must outnumber the one that it replaces
GOOD_ERRORS, POOR_ERRORS = 0.012, 0.05  # share of a k-mer's copies that one error may have, in a good and a poor base
BEYOND_DOUBT = 8  # copies of a k-mer that ends in a good base, over those that the same error makes by chance:
RECURRING = 0.002  # this share of a common k-mer's, which in a perfect repeat has thousands
MOST_MENDED = 8  # good bases of a read; one that needs more has other sequence, which is trimmed and not overwritten
WALKS = 4  # along a read, in turns forward and backward
POOR_QUALITY = 20  # a base below this is suspect even where several reads agree with it
_KMER, _COUNT = range(2)


def corrected(reads: Sequences, reference: Bytes, k: int, depth: float, exact: int = 0) -> tuple[Sequences, Ints]:
    """The reads, all on the reference's strand; and how many bases were trimmed from the start of each.

    The first `exact` reads are known to be the reference's. `depth` is that at the repeat's GC content.
    """
    codes, starts, lengths = reads.codes.copy(), reads.starts.copy(), reads.lengths.copy()
    table = np.full((2 << int(lengths[exact:].sum() + len(reference)).bit_length(), 2), -1)
    doubtful = (reads.qualities > 0) & (reads.qualities < WORTHLESS_QUALITY)
    counts = _Counts(table, k, 1 + (depth >= SHALLOW) + (depth >= DEEP))
    _correct(codes, reads.codes, starts, lengths, reads.qualities, doubtful, reference, counts, exact)
    lengths[lengths < k] = 0
    return Sequences(codes, starts, lengths, reads.qualities), starts - reads.starts


class _Counts(NamedTuple):
    table: Ints
    k: int
    solid: int  # copies from which a k-mer is believed. The reference counts as so many


@kernel
def _correct(
    codes: Bytes,
    as_read: Bytes,
    starts: Ints,
    lengths: Ints,
    qualities: Bytes,
    doubtful: Flags,
    reference: Bytes,
    counts: _Counts,
    exact: int,
) -> None:
    """The counts stay as they were read: a mended read has only k-mers that were common already."""
    _count(counts.table, reference, counts.k, counts.solid)
    for read in range(len(starts)):
        _count(counts.table, codes[starts[read] : starts[read] + lengths[read]], counts.k, 1)
    commonest = 0
    for slot in range(len(counts.table)):
        commonest = max(commonest, counts.table[slot, _COUNT])
    sure = BEYOND_DOUBT + int(RECURRING * commonest)
    for read in range(exact, len(starts)):
        start, end = starts[read], starts[read] + lengths[read]
        for turn in range(WALKS):
            step = -1 if turn & 1 else 1
            changed = _mend(counts, codes[start:end], qualities[start:end], doubtful[start:end], step, sure)
            if turn and not changed:
                break
        mended = 0
        for at in range(start, end):
            mended += codes[at] != as_read[at] and not 0 < qualities[at] < POOR_QUALITY
        for at in range(start, end if mended > MOST_MENDED else start):
            codes[at] = as_read[at]
        low, high = _solid_stretch(counts, codes[start:end], doubtful[start:end])
        starts[read], lengths[read] = start + low, high - low


@leaf
def _slot(table: Ints, kmer: int) -> int:
    slot = as_int(np.uint64(kmer) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(36)) & len(table) - 1
    while table[slot, _KMER] != kmer and table[slot, _KMER] >= 0:
        slot = slot + 1 & len(table) - 1
    return slot


@leaf
def _copies(table: Ints, kmer: int) -> int:
    return table[_slot(table, kmer), _COUNT] + 1


@leaf
def _count(table: Ints, bases: Bytes, k: int, weight: int) -> None:
    kmer = 0
    for position in range(len(bases)):
        kmer = (kmer << 2 | bases[position] & 3) & (1 << 2 * k) - 1
        if position + 1 >= k:
            slot = _slot(table, kmer)
            table[slot, _KMER] = kmer
            table[slot, _COUNT] += weight


@leaf
def _mend(counts: _Counts, bases: Bytes, qualities: Bytes, doubtful: Flags, step: int, sure: int) -> bool:
    """Walk one way, judging each base by the k-mer that ends with it. Returns whether any changed.

    A base stops being doubtful where only one can follow the bases before it. A good one whose k-mer has `sure` copies
    is not looked at.
    """
    table, k, changed = counts.table, counts.k, False
    context, shift = 0, 0 if step > 0 else 2 * k - 2
    for done in range(len(bases)):
        position = done if step > 0 else len(bases) - 1 - done
        context = context << 2 & (1 << 2 * k) - 1 if step > 0 else context >> 2
        base = as_int(bases[position] & 3)
        if done + 1 >= k:
            own = _copies(table, context | base << shift) if bases[position] != N else 0
            poor = 0 < qualities[position] < POOR_QUALITY
            best, most, second = base, 0, 0
            for other in range(4 if own < sure or poor else 0):
                copies = _copies(table, context | other << shift)
                best, most, second = other if copies > most else best, max(most, copies), max(second, min(most, copies))
            errors = 3 + POOR_ERRORS * most if poor else 2 + GOOD_ERRORS * most
            if most >= COMMONER * own and own <= errors and (poor or own + 1 <= BEYOND_DOUBT + RECURRING * most):
                base = best
            doubtful[position] &= most < counts.solid or (second > errors or COMMONER * second > most)
            changed |= base != bases[position]
            bases[position] = base
        context |= base << shift
    return changed


@leaf
def _solid_stretch(counts: _Counts, bases: Bytes, doubtful: Flags) -> tuple[int, int]:
    kmer = low = best_low = best_high = 0
    for position in range(len(bases)):
        kmer = (kmer << 2 | bases[position] & 3) & (1 << 2 * counts.k) - 1
        if doubtful[position]:
            low = position + 1
        elif position + 1 - low < counts.k:
            continue
        elif _copies(counts.table, kmer) < counts.solid:
            low = position + 2 - counts.k
        elif position + 1 - low > best_high - best_low:
            best_low, best_high = low, position + 1
    return best_low, best_high
