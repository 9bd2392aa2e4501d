"""The consensus of long reads' windows: lay those of one allele on a seed window, and take the vote in each column."""

from __future__ import annotations

from collections.abc import Iterator

import mappy
import numpy as np

from gustafpy.align.changes import self_matches
from gustafpy.align.fit import FIT
from gustafpy.dna import N, decode, revcomp_codes
from gustafpy.evidence.fragments import Sequences
from gustafpy.reads.long_alignments import DELETION, INSERTION, MATCH, OPERATION, SIZE
from gustafpy.runtime.jit import Bytes, Ints, Records, kernel
from gustafpy.settings import Technology

ROUNDS = 3  # each mends errors that kept the one before from aligning well
MAX_READS = 24  # more add time and no accuracy
MAX_UNALIGNED = 150  # a mapper may leave so many bases of a noisy end unaligned
RAW_SLACK = 1.3  # on both limits, while the seed is still a raw read
MOST_MATCHES = 300_000  # of repeated seeds over all windows; minimap2 takes seconds to chain millions
MAX_INSERTED = 6  # bases that one round can add between two columns
_GAP = N + 1


class Polisher:
    def __init__(self, reads: Sequences, technology: Technology) -> None:
        self._reads = {index: (reads[index], decode(reads[index])) for index in np.flatnonzero(reads.lengths).tolist()}
        self._other_allele = technology.longest_error
        self._seed_length = technology.seed_length
        self._buffer = mappy.ThreadBuffer()

    def grow(self, seed: Bytes) -> tuple[Bytes, Records]:
        """The consensus, and the placements on it of the windows that are of its allele.

        A seed that is mostly a simple repeat stays as it is, with no window on it.
        """
        if (self_matches(seed) - len(seed)) * len(self._reads) > MOST_MATCHES:
            return seed, np.empty(0, FIT)
        for round_ in range(ROUNDS + 1):
            laid = list(self._laid_on(seed, raw=round_ == 0))
            if round_ == ROUNDS or len(laid) <= 2:
                break
            votes = np.zeros((len(seed) + 1, MAX_INSERTED + 1, _GAP + 1), np.int64)
            for index, hit, cigar in laid[:MAX_READS]:
                part = self._reads[index][0][hit.q_st : hit.q_en]
                _count(revcomp_codes(part) if hit.strand < 0 else part, hit.r_st, cigar, votes)
            polished = _elect(seed, votes)
            if np.array_equal(polished, seed):
                break
            seed = polished
        return seed, np.array([(index, 0, hit.strand < 0, hit.r_st, hit.r_en, 0, 0, 0) for index, hit, _ in laid], FIT)

    def _laid_on(self, seed: Bytes, raw: bool) -> Iterator[tuple[int, mappy.Alignment, Ints]]:
        aligner = mappy.Aligner(seq=decode(seed), preset="map-ont", k=self._seed_length)
        hits = ((index, next(aligner.map(text, buf=self._buffer), None)) for index, (_, text) in self._reads.items())
        laid = ((index, hit, np.array(hit.cigar, np.int64)) for index, hit in hits if hit)
        return (entry for entry in laid if self._is_same_allele(*entry, len(seed), raw))

    def _is_same_allele(self, index: int, hit: mappy.Alignment, cigar: Ints, length: int, raw: bool) -> bool:
        """It has no long gap, and on neither side do both it and the seed go on unaligned.

        A `raw` seed has errors of its own, which add to the window's.
        """
        slack = RAW_SLACK if raw else 1
        unaligned = hit.q_st, len(self._reads[index][0]) - hit.q_en
        sides = zip(unaligned[:: hit.strand], (hit.r_st, length - hit.r_en), strict=True)
        return (
            max(map(min, sides)) < slack * MAX_UNALIGNED
            and cigar[cigar[:, OPERATION] != MATCH, SIZE].max(initial=0) <= slack * self._other_allele
        )


@kernel
def _count(read: Bytes, column: int, cigar: Ints, votes: Ints) -> None:
    """votes[column, 0] is for the seed's base; votes[column, n] for the nth base inserted before it."""
    position = 0
    for step in range(len(cigar)):
        size, operation = cigar[step, SIZE], cigar[step, OPERATION]
        for offset in range(size):
            if operation != INSERTION:
                votes[column, 0, read[position] if operation == MATCH else _GAP] += 1
            elif offset < MAX_INSERTED:
                votes[column, offset + 1, read[position]] += 1
            column, position = column + (operation != INSERTION), position + (operation != DELETION)


def _elect(seed: Bytes, votes: Ints) -> Bytes:
    columns = 2 * votes[:-1, 0]
    columns[np.arange(len(seed)), seed] += 1  # the seed breaks ties
    inserted = votes[:-1, 1:, :N]
    wanted = 2 * inserted.sum(axis=2) > votes[:-1, 0].sum(axis=1)[:, None]
    bases = np.column_stack([np.where(wanted, inserted.argmax(axis=2), _GAP), columns.argmax(axis=1)]).ravel()
    return bases[bases != _GAP].astype(np.uint8)
