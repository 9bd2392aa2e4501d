"""Find the reference's tandem repeats, where they are needed and without an annotation."""

from __future__ import annotations

import numpy as np

from gustafpy.dna import N
from gustafpy.genome.packed import Genome
from gustafpy.runtime.jit import Bytes, Ints, kernel

KMER = 12  # recurs by chance within a period once in 40,000 bases
MAX_PERIOD = 400  # reads and pairs resolve longer units as ordinary duplications
MAX_INTERRUPTION = 40  # bases in which no k-mer recurs, within one repeat
MIN_LENGTH = 24  # a shorter one cannot hide a junction
MIN_DENSITY = 0.5  # share of a repeat's bases in recurring k-mers
SLACK = 12  # how far outside a repeat its variants' breakends can lie
_BLOCK = 1 << 13
_KMER, _END = range(2)  # `seen`: where each k-mer last ended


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


@kernel
def _scan(codes: Bytes) -> Ints:
    seen, recurring = np.full((1 << 13, 2), -1, np.int64), np.zeros(len(codes) + MAX_INTERRUPTION + 2, np.bool_)
    kmer = known = 0
    for end in range(1, len(codes) + 1):
        kmer, known = (kmer << 2 | codes[end - 1] & 3) & 4**KMER - 1, known + 1 if codes[end - 1] != N else 0
        slot = kmer % 8191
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
                repeats[count, 0], repeats[count, 1] = start, last  # a row at once takes 2 s more to compile
                count += 1
            marked = 0
    return repeats[:count]
