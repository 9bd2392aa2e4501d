"""Find the reference's tandem repeats, where they are needed and without an annotation."""

from __future__ import annotations

import numpy as np

from gustafpy.dna import N
from gustafpy.genome.intervals import Stretch, merged
from gustafpy.genome.packed import Genome
from gustafpy.runtime.jit import Bytes, Flags, Ints, kernel

KMER = 12  # recurs by chance within a period once in 40,000 bases
MAX_PERIOD = 400  # reads and pairs resolve longer units as ordinary duplications
MAX_INTERRUPTION = 40  # bases in which no k-mer recurs, within one repeat
MIN_LENGTH = 24  # a shorter one cannot hide a junction
MIN_DENSITY = 0.5  # share of a repeat's bases in recurring k-mers
SLACK = 12  # how far outside a repeat its variants' breakends can lie
LONG_REPEAT = 100  # from this length on, a repeat can change without any read being clipped
LONGEST_REPEAT = 10_000  # a longer one is a satellite, whose reads come from all over the genome
ADJOINING = 50  # reads cannot tell in which of two repeats this close together a change lies
IMPURE = 1.5  # bases of a repeat that make up for one that breaks its period
SHORT_PERIOD, INTERRUPTION = 12, 4.0  # up to this period so many must, since a flank of few kinds of base mimics it
_BLOCK = 1 << 13
_MASK_BLOCK, _MASK_CELL = 1 << 20, 1 << 6
_KMER = _START = 0  # the columns of `seen`, which has where each k-mer last ended, and of a repeat
_END = 1
_NONE, _SHORT, _LONG = range(3)


class TandemRepeats:
    """Looks repeats up by linear position, and remembers the blocks of the reference that it has scanned."""

    def __init__(self, genome: Genome) -> None:
        self._genome = genome
        self._blocks: dict[int, list[list[int]]] = {}

    def around(self, *positions: int) -> tuple[int, int] | None:
        """The repeat that holds all these positions."""
        low, high = min(positions), max(positions)
        if (block := low // _BLOCK) not in self._blocks:
            origin = (block - 1) * _BLOCK
            self._blocks[block] = (_scan(self._genome.codes(origin, origin + 3 * _BLOCK)) + origin).tolist()
        return next(((a, b) for a, b in self._blocks[block] if a - SLACK <= low and high <= b + SLACK), None)


def repeat_loci(genome: Genome, start: int, end: int) -> list[Stretch]:
    """The repeats that overlap a linear stretch, with adjoining ones joined, and without satellites."""
    origin = start - LONGEST_REPEAT
    found = _scan(genome.codes(origin, end + LONGEST_REPEAT)) + origin
    joined = ((low, high - ADJOINING) for low, high in merged([(a, b + ADJOINING) for a, b in found.tolist()]))
    return [(low, high) for low, high in joined if low < end and start < high and high - low < LONGEST_REPEAT]


def has_long_repeat(codes: Bytes) -> bool:
    return bool((np.diff(_scan(codes)) >= LONG_REPEAT).any())


def periodic_extent(codes: Bytes, period: int) -> int:
    """How many of the bases that follow a first unit go on as a repeat of it."""
    marks = (codes[period:] == codes[:-period]) & (codes[period:] != N)
    return extent_of(marks, INTERRUPTION if period <= SHORT_PERIOD else IMPURE)


def extent_of(marks: Flags, cost: float = IMPURE) -> int:
    """How far from the start nearly all bases are marked as a repeat's."""
    return int(np.cumsum(np.append(0, np.where(marks, 1.0, -cost))).argmax())


class RepeatMask:
    """Tells which of many stretches touch a repeat. Threads may share it: at worst they scan a block twice."""

    def __init__(self, genome: Genome) -> None:
        self._genome = genome
        self._scanned = np.zeros(genome.size // _MASK_BLOCK + 1, np.bool_)
        self._cells = np.zeros(len(self._scanned) * _MASK_BLOCK // _MASK_CELL, np.uint8)  # of _NONE, _SHORT or _LONG

    def touched(self, starts: Ints, ends: Ints, long_only: bool = True) -> Flags:
        """The stretches are reads, so that their two ends and their middle stand for them."""
        positions = np.stack([starts, (starts + ends) // 2, ends]).clip(0, self._genome.size)
        blocks = positions // _MASK_BLOCK
        for block in np.unique(blocks[~self._scanned[blocks]]).tolist():
            for low, high in repeat_loci(self._genome, block * _MASK_BLOCK, (block + 1) * _MASK_BLOCK):
                cells = self._cells[low // _MASK_CELL : high // _MASK_CELL + 1]
                np.maximum(cells, _LONG if high - low >= LONG_REPEAT else _SHORT, out=cells)
            self._scanned[block] = True
        return self._cells[positions // _MASK_CELL].max(axis=0) > (_SHORT if long_only else _NONE)


@kernel
def _scan(codes: Bytes) -> Ints:
    seen, recurring = np.full((1 << 13, 2), -1, np.int64), np.zeros(len(codes) + MAX_INTERRUPTION + 2, np.bool_)
    kmer = known = 0
    for end in range(1, len(codes) + 1):
        kmer, known = (kmer << 2 | codes[end - 1] & 3) & 4**KMER - 1, known + 1 if codes[end - 1] != N else 0
        slot = np.uint64(kmer) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(51)
        if known >= KMER:
            if seen[slot, _KMER] == kmer and end - seen[slot, _END] <= MAX_PERIOD:
                for offset in range(1, KMER + 1):
                    recurring[end - offset] = recurring[seen[slot, _END] - offset] = True
            seen[slot, _KMER], seen[slot, _END] = kmer, end
    repeats, count = np.empty((len(codes) // MIN_LENGTH + 1, 2), np.int64), 0
    start, last, marked = 0, 0, 0
    for position in range(len(recurring)):
        if recurring[position]:
            start, last, marked = start if marked else position, position + 1, marked + 1
        elif marked and position - last >= MAX_INTERRUPTION:
            if last - start >= MIN_LENGTH and marked >= MIN_DENSITY * (last - start):
                repeats[count, _START], repeats[count, _END] = start, last
                count += 1
            marked = 0
    return repeats[:count]
