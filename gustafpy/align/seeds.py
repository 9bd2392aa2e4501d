"""Where a sequence is worth aligning: chains of the k-mers that it shares with the reference.

Seeds come from the genome's index, or from shorter k-mers in a neighbourhood. Those on one diagonal make a run, and
runs that a small indel parts make a chain. Nothing here compares the bases between seeds: the aligners do that.

A *diagonal* is a position less the read's offset that lies against it. Positions on the reverse strand are the linear
ones negated, so that on either strand they grow along the read.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gustafpy.dna import N, revcomp_codes
from gustafpy.genome.bits import U, as_int, prefetch, rolled
from gustafpy.genome.index import SeedIndex, entries_of, key_of, position_of, strand_at
from gustafpy.genome.intervals import Stretch
from gustafpy.genome.packed import Genome
from gustafpy.runtime.jit import Bytes, Ints, kernel, leaf
from gustafpy.settings import SMALLEST_SIZE

NEAR_SEED = 11  # found by chance once in a few searches of a neighbourhood
MAX_COPIES = 24  # a k-mer with more entries is no seed; a piece that has no rarer ones cannot be placed anyway
LONG_GAP = SMALLEST_SIZE  # a gap this long may be a variant to call, so it ends a chain and an alignment
RUN_GAP = 12  # bases between two seeds of a run: two mismatches may leave so many without a seed
CHAIN_GAP = 80  # bases between two runs of a chain; a copy that differs by a tenth seldom has more without a seed
COPIES = 6  # chains over one base of the read: enough to tell that it is of a family
TELLING = 14  # bases; a chain that covers fewer is chance, unless it has them to itself and lies beside a stronger one
BESIDE = 12  # bases; a short piece with a SNP has its one seed so near to its junction
NEW_BASES = 6  # that a chain must cover, and no stronger one, to add to what a path can explain
RIVAL = 0.8  # of the strongest chain's seeds; another with so many may fit the same bases as well
RIVALS = 1  # that are aligned over one base: enough to show that its place is in doubt
_SLOTS = 16381  # a prime, for the table of the read's k-mers
_AHEAD = 12  # k-mers

_BUCKET, _CHECK = range(2)  # the columns of a k-mer's key
_START, _END, _REVERSE, _DIAGONAL, _COVERED = range(5)  # the columns of a run


class Chain(NamedTuple):
    """Seeds of read[start:end] that lie on the diagonals from `lowest` to `highest`, and the bases that they cover."""

    start: int
    end: int
    reverse: int
    lowest: int
    highest: int
    covered: int
    promising: int  # whether it has bases to itself, or may fit as well as the strongest chain over them

    @property
    def place(self) -> Stretch:
        """In linear positions."""
        low, high = self.start + self.lowest, self.end + self.highest
        return (-high, -low) if self.reverse else (low, high)


class _Pool(NamedTuple):
    """The runs that chains are made of, the strongest first."""

    runs: Ints
    free: Ints  # whether each is in no chain yet
    order: Ints  # that sorts them by diagonal
    diagonals: Ints  # in that order


def strand_codes(genome: Genome, low: int, high: int, reverse: int) -> Bytes:
    """The bases between two positions of a strand."""
    return revcomp_codes(genome.codes(-high, -low)) if reverse else genome.codes(low, high)


def chains_anywhere(codes: Bytes, index: SeedIndex, copies: int = COPIES) -> tuple[list[Chain], Ints]:
    """The best first; and how many of the read's k-mers before each offset were too common to look up."""
    runs, repetitive = _runs_in_index(codes, index)
    return _best_first(_chained(runs, len(codes), copies)), repetitive


def chains_within(codes: Bytes, genome: Genome, stretches: Iterable[Stretch]) -> list[Chain]:
    """The best first. They may be too short for the index to find."""
    runs = [_runs_in_target(codes, genome.codes(start, end), start) for start, end in stretches]
    return _best_first(_chained(np.concatenate(runs), len(codes), 1 + RIVALS)) if runs else []


def _best_first(rows: Ints) -> list[Chain]:
    return sorted(map(Chain._make, rows.tolist()), key=lambda chain: -chain.covered)


@leaf
def _add_seed(runs: Ints, count: int, latest: Ints, start: int, end: int, reverse: int, diagonal: int) -> int:
    """Add a seed to the latest run of its diagonal, or begin a run with it. Returns the number of runs."""
    slot = (2 * diagonal + reverse) & (len(latest) - 1)
    run = latest[slot]
    if run >= 0 and runs[run, _DIAGONAL] == diagonal and runs[run, _REVERSE] == reverse:
        beyond = max(end - runs[run, _END], runs[run, _START] - start)
        if beyond <= end - start + RUN_GAP:
            runs[run, _START], runs[run, _END] = min(start, runs[run, _START]), max(end, runs[run, _END])
            runs[run, _COVERED] += min(beyond, end - start)
            return count
    runs[count, _START], runs[count, _END], runs[count, _COVERED] = start, end, end - start
    runs[count, _REVERSE], runs[count, _DIAGONAL], latest[slot] = reverse, diagonal, count
    return count + 1


@leaf
def _slots(length: int) -> int:
    """A power of two, with a slot for each diagonal of either strand that passes through one base of the target."""
    slots = 1024
    while slots < 4 * length:
        slots *= 2
    return slots


@kernel
def _runs_in_index(codes: Bytes, index: SeedIndex) -> tuple[Ints, Ints]:
    runs, count = np.empty((MAX_COPIES * len(codes), 5), np.int64), 0
    latest, repetitive = np.full(_slots(len(codes)), -1, np.int64), np.zeros(len(codes) + 1, np.int64)
    kmers, keys, kmer = np.empty(len(codes) + 1, np.uint64), np.empty((len(codes) + 1, 2), np.int64), U(0)
    for end in range(1, len(codes) + 1):
        kmers[end] = kmer = rolled(kmer, codes[end - 1], index.k)
        keys[end, _BUCKET], keys[end, _CHECK] = key_of(index, kmer)
    for end in range(index.k, len(codes) + 1):
        # The index is far larger than the caches, so the memory of later k-mers is asked for early.
        prefetch(index.buckets, keys[min(end + 2 * _AHEAD, len(codes)), _BUCKET])
        prefetch(index.entries, as_int(index.buckets[keys[min(end + _AHEAD, len(codes)), _BUCKET]]))
        repetitive[end], start, kmer, check = repetitive[end - 1], end - index.k, kmers[end], keys[end, _CHECK]
        low, high = entries_of(index, keys[end, _BUCKET])
        if high - low > MAX_COPIES:
            repetitive[end] += 1
            continue
        for slot in range(low, high):
            position = position_of(index, slot, check)
            reverse = strand_at(index, position, kmer) if position >= 0 else -1
            if reverse >= 0:
                diagonal = -position - end if reverse else position - start
                count = _add_seed(runs, count, latest, start, end, reverse, diagonal)
    return runs[:count], repetitive


@kernel
def _runs_in_target(codes: Bytes, target: Bytes, origin: int) -> Ints:
    """The target starts at the linear position `origin`."""
    heads, links = np.full(_SLOTS, -1, np.int32), np.empty(2 * len(codes) + 2, np.int32)
    kmers, mask = np.empty(2 * len(codes) + 2, np.int64), (1 << 2 * NEAR_SEED) - 1
    forward = backward = known = 0
    for end in range(1, len(codes) + 1):
        code, known = as_int(codes[end - 1] & 3), 0 if codes[end - 1] == N else known + 1
        forward, backward = (forward << 2 | code) & mask, backward >> 2 | (3 - code) << (2 * NEAR_SEED - 2)
        for reverse in range(2 if known >= NEAR_SEED else 0):
            entry, kmer = 2 * end + reverse, backward if reverse else forward
            kmers[entry], links[entry] = kmer, heads[kmer % _SLOTS]
            heads[kmer % _SLOTS] = entry
    runs, count = np.empty((16 * (len(codes) + len(target)), 5), np.int64), 0  # only a long satellite fills it
    latest, kmer, known = np.full(_slots(len(codes)), -1, np.int64), 0, 0
    for stop in range(1, len(target) + 1):
        kmer, known = (kmer << 2 | as_int(target[stop - 1] & 3)) & mask, 0 if target[stop - 1] == N else known + 1
        entry = heads[kmer % _SLOTS] if known >= NEAR_SEED else -1
        while entry >= 0 and count < len(runs):
            if kmers[entry] == kmer:
                reverse, end = entry & 1, entry // 2
                diagonal = NEAR_SEED - origin - stop - end if reverse else origin + stop - end
                count = _add_seed(runs, count, latest, end - NEAR_SEED, end, reverse, diagonal)
            entry = links[entry]
    return runs[:count]


@kernel
def _chained(runs: Ints, length: int, copies: int) -> Ints:
    """Each run, the strongest first, begins a chain, unless it is in one or all its bases have so many `copies`."""
    runs = runs[np.argsort(-runs[:, _COVERED], kind="mergesort")]
    order = np.argsort(runs[:, _DIAGONAL])
    pool = _Pool(runs, np.ones(len(runs), np.int64), order, runs[order, _DIAGONAL])
    chains, count = np.empty((len(runs), 7), np.int64), 0
    depths, strongest = np.zeros(length, np.int64), np.zeros(length, np.int64)  # of the chains over each base
    for first in range(len(runs)):
        run, depth = runs[first], copies
        for offset in range(run[_START], run[_END] if pool.free[first] else 0):
            depth = min(depth, depths[offset])
        if depth == copies:
            continue
        start, end, lowest, highest, covered, new = run[_START], run[_END], run[_DIAGONAL], run[_DIAGONAL], 0, 0
        for onward in range(2):
            member = _neighbour(pool, first, onward) if onward else first
            while member >= 0:
                own, pool.free[member] = runs[member], 0
                for offset in range(own[_START], own[_END]):
                    new += depths[offset] == 0
                    depths[offset] += 1
                start, end, covered = min(start, own[_START]), max(end, own[_END]), covered + own[_COVERED]
                lowest, highest = min(lowest, own[_DIAGONAL]), max(highest, own[_DIAGONAL])
                member = _neighbour(pool, member, onward)
        covered = min(covered, end - start)
        is_rival = depth <= RIVALS and covered >= max(RIVAL * strongest[(run[_START] + run[_END]) // 2], TELLING)
        is_telling = covered >= TELLING or strongest[max(start - BESIDE, 0) : end + BESIDE].max() >= 2 * TELLING
        chain, count = chains[count], count + 1
        chain[0], chain[1], chain[2], chain[3], chain[4] = start, end, run[_REVERSE], lowest, highest
        chain[5], chain[6] = covered, is_rival or (is_telling and new >= NEW_BASES)
        for offset in range(start, end):
            strongest[offset] = max(strongest[offset], covered)
    return chains[:count]


@leaf
def _neighbour(pool: _Pool, last: int, onward: int) -> int:
    """The strongest free run that carries a chain on by a seed's length or more, onward or backward; or else -1."""
    runs, best, diagonal = pool.runs, -1, pool.runs[last, _DIAGONAL]
    low = np.searchsorted(pool.diagonals, diagonal - LONG_GAP + 1)
    for slot in range(low, np.searchsorted(pool.diagonals, diagonal + LONG_GAP)):
        other = pool.order[slot]
        if pool.free[other] and runs[other, _REVERSE] == runs[last, _REVERSE] and not 0 <= best < other:
            left, right = (last, other) if onward else (other, last)
            edge = _END if onward else _START
            gained, gap = runs[right, edge] - runs[left, edge], runs[right, _START] - runs[left, _END]
            if gained >= NEAR_SEED and gap <= CHAIN_GAP:
                best = other
    return best
