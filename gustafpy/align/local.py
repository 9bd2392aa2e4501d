"""Local alignments of one sequence: the vertices of its split-read graph.

Seeds come from the genome's index, and from shorter k-mers near the places that matter: the anchors, and the best hits.
Each seed is extended without gaps, since the graph joins alignments over a small indel as it does over a large one.
Alignments from elsewhere, which may have gaps, are realigned by parasail into the same form.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gustafpy.align.pairwise import local_columns
from gustafpy.dna import N, revcomp_codes
from gustafpy.genome.bits import U, as_int, rolled
from gustafpy.genome.index import SeedIndex, entries_of, key_of, position_of, strand_at
from gustafpy.genome.intervals import merged
from gustafpy.genome.packed import Genome, unpack_into
from gustafpy.runtime.jit import Bytes, Ints, Words, kernel, leaf

NEAR_SEED = 11  # found by chance once in a few searches of a neighbourhood, and then dropped as too short
NEIGHBOURHOOD = 1500  # how far around an anchor short pieces are sought
NEIGHBOURHOODS = 3  # how many of the best hits have theirs searched too
MAX_COPIES = 24  # a k-mer with more entries is no seed; a piece that has no rarer ones cannot be placed anyway
MAX_ALIGNMENTS = 160  # for each kilobase of sequence; the graph is quadratic in those that overlap
ANCHORED_END = 80  # bases at each end of a long read's window that stay where the mapper put them
LONG_GAP = 8  # in another aligner's alignment; a longer one is a split
MISMATCH = 4  # against 1 for a match, as in BWA-MEM
X_DROP = 11  # an extension ends at three mismatches close together
_TRIED = 1 << 12  # slots that remember how far each diagonal has been extended

READ_START, READ_END, REVERSE, OFFSET = range(4)  # the columns of an alignment
# A hit, which is a gapless match, has the same first three. The read's offset p lies against the linear position
# DIAGONAL + p on the forward strand, and DIAGONAL - p on the reverse.
DIAGONAL, SCORE = 3, 4
_KEY, _FROM, _TO = range(3)  # the columns of `tried`: a diagonal with its strand, and the read's bases covered on it


class LocalAlignments(NamedTuple):
    """Row i covers read[READ_START:READ_END]. For each offset p of the read in that range, at OFFSET + p - READ_START,
    `edits` has the edit distance up to p, and `positions` the linear position that lies against p."""

    rows: Ints
    edits: Ints
    positions: Ints
    repetitive: Ints  # how many of the read's k-mers before each offset were too common to look up


def local_alignments(
    codes: Bytes, genome: Genome, index: SeedIndex | None, anchors: Iterable[tuple[int, int]], min_length: int
) -> LocalAlignments:
    """`anchors` are stretches of linear positions where the sequence is known to have a part.

    Without an index, only they are searched.
    """
    hits, repetitive = np.empty((0, 5), np.int64), np.zeros(len(codes) + 1, np.int64)
    if index:
        hits, repetitive = _seed_widely(codes, index, genome.gaps)
    places = list(anchors)
    for start, end, reverse, diagonal, _ in hits[np.argsort(-hits[:, SCORE], kind="stable")[:NEIGHBOURHOODS]].tolist():
        places.append((diagonal - end, diagonal - start) if reverse else (diagonal + start, diagonal + end))
    found = [hits]
    for start, end in merged([(start - NEIGHBOURHOOD, end + NEIGHBOURHOOD) for start, end in places]):
        found.append(_seed_nearby(codes, genome.codes(start, end), start))
    hits = _strongest(np.concatenate(found), len(codes), min_length)
    return LocalAlignments(*_profiles(hits, codes, genome.words, genome.gaps), repetitive)


def with_anchored_ends(alignments: LocalAlignments, length: int, anchors: tuple[Ints, Ints]) -> LocalAlignments:
    """Without those that would lead an end of the sequence away from its anchors, where one near them covers it.

    A window of a long read may end inside a repeat, but the whole read has shown which copy that is.
    """
    rows, keep = alignments.rows, np.ones(len(alignments.rows), np.bool_)
    ends = rows[:, READ_START] < ANCHORED_END, rows[:, READ_END] > length - ANCHORED_END
    for at_end, own in zip(ends, anchors, strict=True):
        near = (np.abs(alignments.positions[rows[:, OFFSET], None] - own) < NEIGHBOURHOOD + length).any(axis=1)
        if (at_end & near & (rows[:, READ_END] - rows[:, READ_START] >= ANCHORED_END)).any():
            keep &= near | ~at_end
    return alignments._replace(rows=rows[keep])


def realigned(codes: Bytes, genome: Genome, matches: Iterable[tuple[int, int, int, int, bool]]) -> LocalAlignments:
    """From another aligner's read start and end, linear start and end, and strand."""
    rows, edits, positions, filled = [], [np.empty(0, np.int64)], [np.empty(0, np.int64)], 0
    for read_start, read_end, start, end, reverse in sorted(matches):
        target = revcomp_codes(genome.codes(start, end)) if reverse else genome.codes(start, end)
        skipped, distance, consumed = local_columns(codes[read_start:read_end], target)
        for low, high in _between_long_gaps(consumed):
            rows.append((read_start + skipped + low, read_start + skipped + high, reverse, filled))
            edits.append(distance[low : high + 1] - distance[low])
            positions.append(end - consumed[low : high + 1] if reverse else start + consumed[low : high + 1])
            filled += high + 1 - low
    table = np.array(sorted(rows), np.int64).reshape(-1, 4)
    return LocalAlignments(table, np.concatenate(edits), np.concatenate(positions), np.zeros(len(codes) + 1, np.int64))


def _between_long_gaps(positions: Ints) -> list[tuple[int, int]]:
    """Ranges of the read's offsets. A long gap inside an alignment is a split like any other."""
    advancing = np.flatnonzero((np.diff(positions) > 0) & (np.diff(positions) <= LONG_GAP))
    apart = (np.diff(advancing) > LONG_GAP) | (np.diff(positions[advancing]) > LONG_GAP)
    runs = np.split(advancing, np.flatnonzero(apart) + 1)
    return [(int(run[0]), int(run[-1]) + 1) for run in runs if len(run) >= NEAR_SEED]


def wide_hits(codes: Bytes, genome: Genome, index: SeedIndex) -> Ints:
    """Gapless matches anywhere, as rows of read start, read end, strand, diagonal and score."""
    return _seed_widely(codes, index, genome.gaps)[0]


def _strongest(hits: Ints, length: int, min_length: int) -> Ints:
    """Distinct hits in order of read start. If there are too many, each part of the read keeps its best."""
    hits = hits[hits[:, READ_END] - hits[:, READ_START] >= min_length]
    hits = hits[np.lexsort(hits.T[::-1])]
    hits = hits[np.append(True, (hits[1:] != hits[:-1]).any(axis=1))[: len(hits)]]
    if len(hits) <= (most := MAX_ALIGNMENTS * (1 + length // 1000)):
        return hits
    part = (hits[:, READ_START] + hits[:, READ_END]) // 100
    order = np.lexsort((-hits[:, SCORE], part))
    rank = np.arange(len(hits)) - np.searchsorted(part[order], part[order])
    return hits[np.sort(order[np.lexsort((-hits[order, SCORE], rank))[:most]])]


@leaf
def _matches(codes: Bytes, p: int, reverse: int, diagonal: int, target: Bytes) -> int:
    """1 or 0 for the read's base p; -1 past the end of either sequence, or at an N of the reference."""
    at = diagonal - p - 1 if reverse else diagonal + p
    if not (0 <= p < len(codes) and 0 <= at < len(target)) or target[at] == N:
        return -1
    return 1 if codes[p] == (3 - target[at] if reverse else target[at]) else 0


@leaf
def _extend(codes: Bytes, p: int, reverse: int, diagonal: int, target: Bytes, hit: Ints) -> None:
    """Both ways from the read's offset p. Here the diagonal is in the target's own positions."""
    total = 0
    for side in range(2):
        step, position = (1, p) if side else (-1, p - 1)
        score = best = 0
        edge = READ_END if side else READ_START
        hit[edge] = p
        while score > best - X_DROP:
            match = _matches(codes, position, reverse, diagonal, target)
            if match < 0:
                break
            score += 1 if match else -MISMATCH
            if score > best:
                best, hit[edge] = score, position + side
            position += step
        total += best
    hit[REVERSE], hit[SCORE] = reverse, total


@leaf
def _is_new(tried: Ints, reverse: int, diagonal: int, p: int) -> bool:
    slot = tried[(2 * diagonal + reverse) % _TRIED]
    return not (slot[_KEY] == 2 * diagonal + reverse and slot[_FROM] <= p < slot[_TO])


@leaf
def _remember(tried: Ints, hit: Ints) -> None:
    slot = tried[(2 * hit[DIAGONAL] + hit[REVERSE]) % _TRIED]
    slot[_KEY], slot[_FROM], slot[_TO] = 2 * hit[DIAGONAL] + hit[REVERSE], hit[READ_START], hit[READ_END]


@kernel
def _seed_widely(codes: Bytes, index: SeedIndex, gaps: Ints) -> tuple[Ints, Ints]:
    hits, count = np.empty((4 * len(codes) + 2000, 5), np.int64), 0
    tried, repetitive = np.zeros((_TRIED, 3), np.int64), np.zeros(len(codes) + 1, np.int64)
    target = np.empty(len(codes), np.uint8)
    kmer = U(0)
    for end in range(1, len(codes) + 1):
        kmer = rolled(kmer, codes[end - 1], index.k)
        repetitive[end], p = repetitive[end - 1], end - index.k
        if p < 0:
            continue
        bucket, check = key_of(index, kmer)
        low, high = entries_of(index, bucket)
        if high - low > MAX_COPIES:
            repetitive[end] += 1
            continue
        # When room runs short, it is left to the k-mers that are nearly unique.
        for slot in range(low, high if high - low < 8 or count < len(hits) // 2 else low):
            position = position_of(index, slot, check)
            reverse = strand_at(index, position, kmer) if position >= 0 else -1
            diagonal = position + end if reverse else position - p
            if reverse >= 0 and count < len(hits) and _is_new(tried, reverse, diagonal, p):
                _extend_in_genome(codes, p, reverse, diagonal, index.words, gaps, target, hits[count])
                _remember(tried, hits[count])
                count += 1
    return hits[:count], repetitive


@leaf
def _extend_in_genome(
    codes: Bytes, p: int, reverse: int, diagonal: int, words: Words, gaps: Ints, target: Bytes, hit: Ints
) -> None:
    """Unpacks little at first, since most hits are short, and more when the extension reaches the edge."""
    radius = 64
    while True:
        low, high = max(p - radius, 0), min(p + radius, len(codes))
        start = diagonal - high if reverse else diagonal + low
        unpack_into(words, gaps, start, target[: high - low])
        _extend(codes, p, reverse, diagonal - start, target[: high - low], hit)
        if (low == 0 or hit[READ_START] > low + 24) and (high == len(codes) or hit[READ_END] < high - 24):
            hit[DIAGONAL] = diagonal
            return
        radius *= 4


@kernel
def _seed_nearby(codes: Bytes, target: Bytes, origin: int) -> Ints:
    heads, links = np.full(1 << 14, -1, np.int32), np.empty(2 * len(codes) + 2, np.int32)
    kmers, mask = np.empty(2 * len(codes) + 2, np.int64), (1 << 2 * NEAR_SEED) - 1
    forward = backward = 0
    for end in range(1, len(codes) + 1):
        code = as_int(codes[end - 1] & 3)
        forward, backward = (forward << 2 | code) & mask, backward >> 2 | (3 - code) << (2 * NEAR_SEED - 2)
        for reverse in range(2 if end >= NEAR_SEED else 0):
            entry, kmer = 2 * end + reverse, backward if reverse else forward
            kmers[entry], links[entry] = kmer, heads[kmer % 16381]
            heads[kmer % 16381] = entry
    hits, count = np.empty((4 * len(codes) + 4000, 5), np.int64), 0
    tried, kmer = np.zeros((_TRIED, 3), np.int64), 0
    for stop in range(1, len(target) + 1):
        kmer = (kmer << 2 | as_int(target[stop - 1] & 3)) & mask
        entry = heads[kmer % 16381] if stop >= NEAR_SEED and target[stop - 1] != N else -1
        while entry >= 0 and count < len(hits):
            reverse, p = entry & 1, entry // 2 - NEAR_SEED
            diagonal = stop + p if reverse else stop - NEAR_SEED - p
            if kmers[entry] == kmer and _is_new(tried, reverse, origin + diagonal, p):
                _extend(codes, p, reverse, diagonal, target, hits[count])
                hits[count, DIAGONAL] = origin + diagonal
                _remember(tried, hits[count])
                count += hits[count, SCORE] > NEAR_SEED + 2
            entry = links[entry]
    return hits[:count]


@kernel
def _profiles(hits: Ints, codes: Bytes, words: Words, gaps: Ints) -> tuple[Ints, Ints, Ints]:
    size = 0
    for hit in hits:
        size += hit[READ_END] - hit[READ_START] + 1
    rows, edits, positions = np.empty((len(hits), 4), np.int64), np.zeros(size, np.int64), np.empty(size, np.int64)
    target, filled = np.empty(len(codes), np.uint8), 0
    for row in range(len(hits)):
        start, end, reverse, diagonal = (
            hits[row, READ_START],
            hits[row, READ_END],
            hits[row, REVERSE],
            hits[row, DIAGONAL],
        )
        rows[row, READ_START], rows[row, READ_END], rows[row, REVERSE], rows[row, OFFSET] = start, end, reverse, filled
        origin = diagonal - end if reverse else diagonal + start
        unpack_into(words, gaps, origin, target[: end - start])
        for p in range(start, end + 1):
            positions[filled] = diagonal - p if reverse else diagonal + p
            if p > start:
                edits[filled] = edits[filled - 1] + (_matches(codes, p - 1, reverse, diagonal - origin, target) != 1)
            filled += 1
    return rows, edits, positions
