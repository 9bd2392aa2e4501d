"""Fragments that were placed nowhere, or badly. Among them are the middles of long insertions.

A human run has millions, most of them from other organisms and from satellites. So they stay in the evidence file, and
are found through a sorted table of a few k-mers of each read, which is stored with them.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from gustafpy.evidence.file import BIN, Evidence
from gustafpy.evidence.fragments import DUPLICATE, DiscordantFragments, Sequences
from gustafpy.genome.bits import U, as_int, reverse_complement, rolled, scramble
from gustafpy.runtime.jit import Bytes, Flags, Ints, Words, kernel, leaf

KMER = 18  # matches by chance once in 300 lookups among a hundred million
KEYS = 4  # of each read: one at each end, so that any overlap has one, and two between in case of errors
MIN_SHARED = 24  # k-mers that a fragment must share with a sequence to be recruited
MAX_RECRUITS = 1000  # more than that are a repeat that the reference lacks
_ROW_BITS = 30  # an entry of the table is a k-mer's hash above the number of its fragment
_ROW = U((1 << _ROW_BITS) - 1)
_NO_KMER = U(2**64 - 1)


class Recruits(NamedTuple):
    fragments: DiscordantFragments
    forward: Flags  # whether the first read has the strand of the sequence that recruited it


def table_entries(unplaced: DiscordantFragments, first_row: int) -> Words:
    """2 * KEYS for each of these fragments, which are numbered from `first_row` on."""
    reads = unplaced.sequences()
    lengths = reads.lengths * np.repeat(unplaced.rows["flags"] & DUPLICATE == 0, 2)
    return _entries(reads.codes, reads.starts, lengths, first_row)


class UnplacedPairs:
    """Of one sample."""

    def __init__(self, evidence: Evidence) -> None:
        self._evidence = evidence

    @cached_property
    def _table(self) -> Words:
        if (stored := self._evidence.unplaced_table()) is not None:
            return stored
        parts, rows = [np.empty(0, np.uint64)], 0
        for start in range(*self._evidence.unplaced_range, BIN):
            parts.append(table_entries(found := self._evidence.discordant(start, start + BIN, without=0), rows))
            rows += len(found)
        return np.sort(np.concatenate(parts))

    def overlapping(self, sequences: Sequences, share: float = 0.0) -> Recruits:
        """The fragments that overlap these sequences, with a read that has at least this share of its k-mers there."""
        kmers = _kmers(sequences.codes, sequences.starts, sequences.lengths)
        found = self._evidence.unplaced(_rows_with(kmers, self._table, max(int(share * KEYS), 1)))
        reads = found.sequences()
        along, against = _shared(kmers, reads.codes, reads.starts, reads.lengths).reshape(2, -1, 2)
        shared, possible = along + against, np.maximum(reads.lengths.reshape(-1, 2) - KMER, 1)
        wanted = (shared.sum(axis=1) >= MIN_SHARED) & (shared >= share * possible).any(axis=1)
        wanted &= wanted.sum() <= MAX_RECRUITS
        forward = along[:, 0] + against[:, 1] >= against[:, 0] + along[:, 1]
        return Recruits(found.select(wanted), forward[wanted])


@leaf
def _key(kmer: np.uint64) -> np.uint64:
    """The same on both strands."""
    return scramble(min(kmer, reverse_complement(kmer, KMER))) & ~_ROW


@kernel
def _entries(codes: Bytes, starts: Ints, lengths: Ints, first_row: int) -> Words:
    entries = np.full(KEYS * len(starts), _NO_KMER, np.uint64)
    for read in range(len(starts)):
        for key in range(KEYS if lengths[read] >= KMER else 0):
            first, kmer = starts[read] + key * (lengths[read] - KMER) // (KEYS - 1), U(0)
            for position in range(first, first + KMER):
                kmer = rolled(kmer, codes[position], KMER)
            entries[KEYS * read + key] = _key(kmer) | U(first_row + read // 2)
    return entries


@leaf
def _slot(kmers: Words, kmer: np.uint64) -> int:
    """Where a hash set has a k-mer, or has room for it."""
    slot = as_int(scramble(kmer) >> U(32)) & len(kmers) - 1
    while kmers[slot] != kmer and kmers[slot] != _NO_KMER:
        slot = slot + 1 & len(kmers) - 1
    return slot


@kernel
def _kmers(codes: Bytes, starts: Ints, lengths: Ints) -> Words:
    """As a hash set."""
    size = 2
    while size < 4 * lengths.sum():
        size *= 2
    kmers = np.full(size, _NO_KMER, np.uint64)
    for sequence in range(len(starts)):
        kmer = U(0)
        for offset in range(lengths[sequence]):
            kmer = rolled(kmer, codes[starts[sequence] + offset], KMER)
            if offset + 1 >= KMER:
                kmers[_slot(kmers, kmer)] = kmer
    return kmers


def _rows_with(kmers: Words, table: Words, least: int) -> Ints:
    """Those with at least so many of their keys among the k-mers, in order; none if they are far too many."""
    keys = np.sort(_keys(kmers[kmers != _NO_KMER]))
    low, high = np.searchsorted(table, keys), np.searchsorted(table, keys | _ROW)
    counts = (high - low) * (high - low <= 2 * KEYS * MAX_RECRUITS)
    if (total := counts.sum()) > 4 * KEYS * MAX_RECRUITS:
        return np.empty(0, np.int64)
    slots = np.arange(total) + np.repeat(low - (np.cumsum(counts) - counts), counts)
    rows, hits = np.unique(table[slots] & _ROW, return_counts=True)
    rows = rows[hits >= least].astype(np.int64)
    return rows if len(rows) <= 2 * MAX_RECRUITS else rows[:0]


@kernel
def _keys(kmers: Words) -> Words:
    keys = np.empty(len(kmers), np.uint64)
    for item in range(len(kmers)):
        keys[item] = _key(kmers[item])
    return keys


@kernel
def _shared(kmers: Words, codes: Bytes, starts: Ints, lengths: Ints) -> Ints:
    """By strand and read: how many of its k-mers are in the set. One that is there on both strands counts once."""
    counts = np.zeros((2, len(starts)), np.int64)
    for read in range(len(starts)):
        kmer = U(0)
        for offset in range(lengths[read]):
            kmer = rolled(kmer, codes[starts[read] + offset], KMER)
            if offset + 1 >= KMER:
                along = kmers[_slot(kmers, kmer)] != _NO_KMER
                counts[0, read] += along
                counts[1, read] += not along and kmers[_slot(kmers, reverse_complement(kmer, KMER))] != _NO_KMER
    return counts
