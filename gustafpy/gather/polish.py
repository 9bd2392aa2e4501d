"""The consensus of long reads' windows: lay those of one allele on a seed window, and take the vote in each column."""

from __future__ import annotations

import mappy
import numpy as np

from gustafpy.dna import N, decode, revcomp_codes
from gustafpy.fragments import Sequences
from gustafpy.jit import Bytes, Ints, kernel

ROUNDS = 3  # each mends errors that kept the one before from aligning well
MAX_READS = 24  # more add time and no accuracy
MIN_COVER = 0.7  # a window that aligns over less of itself and of the seed shares only a flank with it
MAX_INSERTED = 6  # bases that one round can add between two columns
_GAP = N + 1


class Polisher:
    def __init__(self, reads: Sequences, min_size: int) -> None:
        self._reads = [reads[index] for index in np.flatnonzero(reads.lengths).tolist()]
        self._texts = [decode(read) for read in self._reads]
        self._other_allele = max(2 * min_size // 3, 12)  # a gap against the seed that is not an error

    def grow(self, seed: Bytes) -> Bytes:
        for _ in range(ROUNDS if len(self._reads) > 2 else 0):
            aligner = mappy.Aligner(seq=decode(seed), preset="map-ont")
            votes, voters = np.zeros((len(seed) + 1, MAX_INSERTED + 1, _GAP + 1), np.int64), 0
            for read, text in zip(self._reads, self._texts, strict=True):
                hit = next(aligner.map(text), None) if voters < MAX_READS else None
                if hit is None or hit.q_en - hit.q_st < MIN_COVER * min(len(read), len(seed)):
                    continue
                cigar = np.array(hit.cigar, np.int64)
                if cigar[cigar[:, 1] != 0, 0].max(initial=0) < self._other_allele:
                    part = read[hit.q_st : hit.q_en]
                    _count(revcomp_codes(part) if hit.strand < 0 else part, hit.r_st, cigar, votes)
                    voters += 1
            polished = _elect(seed, votes)
            if np.array_equal(polished, seed):
                break
            seed = polished
        return seed


@kernel
def _count(read: Bytes, column: int, cigar: Ints, votes: Ints) -> None:
    """votes[column, 0] is for the seed's base; votes[column, n] for the nth base inserted before it."""
    position = 0
    for step in range(len(cigar)):
        size, operation = cigar[step, 0], cigar[step, 1]
        for offset in range(size):
            if operation != 1:
                votes[column, 0, read[position] if operation == 0 else _GAP] += 1
            elif offset < MAX_INSERTED:
                votes[column, offset + 1, read[position]] += 1
            column, position = column + (operation != 1), position + (operation != 2)


def _elect(seed: Bytes, votes: Ints) -> Bytes:
    columns = 2 * votes[:-1, 0]
    columns[np.arange(len(seed)), seed] += 1  # the seed breaks ties
    inserted = votes[:-1, 1:, :N]
    wanted = 2 * inserted.sum(axis=2) > votes[:-1, 0].sum(axis=1)[:, None]
    bases = np.column_stack([np.where(wanted, inserted.argmax(axis=2), _GAP), columns.argmax(axis=1)]).ravel()
    return bases[bases != _GAP].astype(np.uint8)
