"""Compare a haplotype with the stretch of the reference that it stands in for, by the words that each has only once."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from gustafpy.dna import N, encode
from gustafpy.genome import Genome
from gustafpy.genome.intervals import Stretch
from gustafpy.runtime.jit import Bytes, Flags, Ints

PIN = 14  # bases; unrelated kilobases seldom share such a word
LEAST_GAP = 8  # a shorter one is a small variant, or an error
LEAST_REPLACED = 20  # bases that differ without a change of length, as those of an inversion do
UNRELATED = 0.3  # edits a base; unrelated sequences have about 0.55
REPEAT_WORD = 11  # short enough to recur in a worn repeat, and too long to do so often by chance
CONTEXT = 3000  # bases on each side in which a word's other copies are sought
ANCHOR = 60  # bases of unique sequence that hold a read in place
RECURRING = 0.2  # the highest share of recurring words in unique sequence


class Change(NamedTuple):
    """The haplotype has query_start..query_end in place of the target's start..end."""

    start: int
    end: int
    query_start: int
    query_end: int


def changes(query: str, target: str) -> Iterator[Change]:
    """From left to right. Both sequences begin and end at the same places."""
    pins = [(-PIN, -PIN), *_pins(encode(query), encode(target)), (len(target), len(query))]
    for (start, query_start), (end, query_end) in pairwise(pins):
        lost, gained = end - start - PIN, query_end - query_start - PIN
        if abs(lost - gained) >= LEAST_GAP or (
            lost >= LEAST_REPLACED
            and Levenshtein.distance(target[start:end], query[query_start:query_end]) >= UNRELATED * lost
        ):
            kept = PIN + min(lost, gained, 0)  # two pins overlap where a gap can slide
            yield Change(start + max(kept, -start), end, query_start + max(kept, -start), query_end)


def _pins(query: Bytes, target: Bytes) -> list[tuple[int, int]]:
    """The longest chain of shared unique words that is in order on both, as (target's offset, query's offset)."""
    (ours, here), (theirs, there) = _unique_words(query), _unique_words(target)
    _, mine, yours = np.intersect1d(ours, theirs, assume_unique=True, return_indices=True)
    order = np.argsort(there[yours])
    shared = list(zip(there[yours][order].tolist(), here[mine][order].tolist(), strict=True))
    tails: list[int] = []  # by length of chain: the least query offset at which one ends
    ranks = []
    for _, offset in shared:
        ranks.append(rank := bisect_left(tails, offset))
        tails[rank : rank + 1] = [offset]
    chain, wanted = [], len(tails) - 1
    for pin, rank in zip(reversed(shared), reversed(ranks), strict=True):
        if rank == wanted:
            chain.append(pin)
            wanted -= 1
    return chain[::-1]


def _words(codes: Bytes, length: int) -> Ints:
    words = np.zeros(max(len(codes) - length + 1, 0), np.int64)
    for offset in range(length):
        words *= N + 1
        words += codes[offset : offset + len(words)]
    return words


def _recurring(words: Ints) -> Flags:
    order = np.argsort(words)
    same = np.diff(words[order]) == 0
    recurring = np.zeros(len(words), np.bool_)
    recurring[order[1:][same]] = recurring[order[:-1][same]] = True
    return recurring


def self_matches(codes: Bytes) -> int:
    """Pairs of equal words, with which the cost of chaining seeds grows."""
    return int((np.unique(_words(codes, PIN), return_counts=True)[1] ** 2).sum())


def _unique_words(codes: Bytes) -> tuple[Ints, Ints]:
    words = _words(codes, PIN)
    offsets = np.flatnonzero(~_recurring(words))
    return words[offsets], offsets


class Anchors:
    """The unique sequence around a linear stretch. A gap can slide through a repeat, but not past an anchor."""

    def __init__(self, genome: Genome, start: int, end: int) -> None:
        contig = genome.locate(start).contig
        first = genome.linear(contig, 0)
        self._low, self._high = max(start - CONTEXT, first), min(end + CONTEXT, first + genome.lengths[contig])
        counts = np.append(0, np.cumsum(_recurring(_words(genome.codes(self._low, self._high), REPEAT_WORD))))
        words = ANCHOR - REPEAT_WORD + 1
        self._starts = self._low + np.flatnonzero(counts[words:] - counts[:-words] <= RECURRING * words)

    def around(self, start: int, end: int) -> Stretch:
        """The stretch, widened to take in the nearest anchor on each side."""
        before, after = np.searchsorted(self._starts, (start - ANCHOR + 1, end)).tolist()
        low = int(self._starts[before - 1]) if before else self._low
        return low, int(self._starts[after]) + ANCHOR if after < len(self._starts) else self._high
