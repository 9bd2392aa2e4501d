"""The consensus of long reads' windows: lay those of one allele on a seed window, and take the vote in each column."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import mappy
import numpy as np

from gustafpy.align.changes import self_matches
from gustafpy.align.fit import FIT
from gustafpy.assemble.votes import edited, votes_of
from gustafpy.dna import decode, encode, revcomp
from gustafpy.evidence.fragments import Sequences
from gustafpy.reads.long_alignments import MATCH, OPERATION, SIZE
from gustafpy.runtime.jit import Bytes, Ints, Records
from gustafpy.settings import Technology

ROUNDS = 3  # each mends errors that kept the one before from aligning well
MAX_READS = 24  # more add time and no accuracy
MAX_UNALIGNED = 150  # a mapper may leave so many bases of a noisy end unaligned
RAW_SLACK = 1.3  # on both limits, while the seed is still a raw read
MOST_MATCHES = 300_000  # of repeated seeds over all windows; minimap2 takes seconds to chain millions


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
            polished = self._polished(seed, laid[:MAX_READS])
            if np.array_equal(polished, seed):
                break
            seed = polished
        return seed, np.array([(index, 0, hit.strand < 0, hit.r_st, hit.r_en, 0, 0, 0) for index, hit, _ in laid], FIT)

    def _polished(self, seed: Bytes, laid: Sequence[tuple[int, mappy.Alignment, Ints]]) -> Bytes:
        """With every edit made that most of the windows over its column call for."""
        bases, depths, parts = decode(seed), np.zeros(len(seed) + 1, np.int64), []
        for index, hit, _ in laid:
            part = self._reads[index][1][hit.q_st : hit.q_en]
            parts.append((hit.r_st, hit.r_en, revcomp(part) if hit.strand < 0 else part))
            depths[hit.r_st : hit.r_en + 1] += 1
        votes = votes_of(bases, parts)
        return encode(edited(bases, {place: own for place, own in votes.items() if 2 * len(own) > depths[place[0]]}))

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
