"""How likely a repeat's fragments are, given its haplotypes.

Fragments start at every base of a haplotype at one rate. So a fragment's likelihood on a haplotype is a sum, over all
its placements there, of the density of its length; and a longer haplotype should have given more fragments. That
one formula scores reads that span the repeat, pairs that span it, pairs inside it, and the depth of each kind of unit.

A read that does not fit whole is placed by a half of it. It then counts for less, but still shows a length. So a slip,
an indel or a small variant that the haplotype lacks costs about what it should, and does not lose the pair.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gustafpy.depth.counts import count_likelihood
from gustafpy.evidence.sample import Sample
from gustafpy.genome.bits import as_int
from gustafpy.repeats.fragments import INSIDE, LEFT, RIGHT, RepeatFragments
from gustafpy.runtime.jit import Bytes, Floats, Ints, Words, kernel, leaf

UNEXPLAINED = 2e-3  # the likelihood of a read that lies nowhere, or of a length that the library does not have
COUNTED = 0.01  # a fragment that is likelier than this comes from the haplotypes, and counts toward their depth
# PCR loses some repeats almost wholly, and that looks like a deletion. The more even a library, the rarer that is: its
# cost in nats is this over the square of the unevenness.
DROPOUT = 0.06
MAX_PLACEMENTS = 100_000  # of all reads on one haplotype
SAMPLED_PLACEMENTS = 12  # of one mate, at most
FINEST = 20  # bases between those of the other; no library's lengths have finer detail
MISSING = -1  # in place of a read's number
ANCHORS = 2  # the flanks are reads 0 and 1, each with one placement
_BASE = np.uint64(0x9E3779B97F4A7C15)  # of the polynomial hash


class Reads(NamedTuple):
    """The distinct reads of a repeat, in a hash table by their first k bases."""

    codes: Bytes
    starts: Ints
    lengths: Ints
    hashes: Words
    heads: Ints
    links: Ints
    powers: Words  # of the hash's base
    k: int


class Model(NamedTuple):
    reads: Reads
    pieces: Reads  # those, and then the two halves of each
    near_miss: float  # the likelihood of a read of which only a half fits, over that of one that fits whole
    mates: Ints  # for each fragment, the numbers of its left and right read
    outer: Ints  # for each of those, from its placement to the fragment's end
    libraries: Ints
    ids: Ints
    densities: Floats  # by library and length, relative to the commonest
    reference_length: int
    expected: float  # fragments from a haplotype of the reference's length
    rate: float  # and more for each base gained
    shape: float  # of the gamma distribution by which depth varies from place to place
    dropout: float  # the most nats that missing fragments can give a shorter haplotype


def model_of(fragments: RepeatFragments, sample: Sample, rate: float, unevenness: float, near_miss: float) -> Model:
    """`rate` is that of one haplotype's fragments, for each base."""
    sequences = fragments.reads
    whole, bounds = sequences.codes.tobytes(), zip(sequences.starts.tolist(), sequences.lengths.tolist(), strict=True)
    texts = [whole[start : start + length] for start, length in bounds]
    distinct = sorted(set(texts) - {b""})
    number = {text: index for index, text in enumerate(distinct, ANCHORS)} | {b"": MISSING}
    mates = np.where(fragments.flanks == INSIDE, [number[text] for text in texts], fragments.flanks).astype(np.int64)
    lengths = np.array([0] * ANCHORS + [len(text) for text in distinct], np.int64)
    codes = np.frombuffer(bytearray(b"".join(distinct)), np.uint8)
    starts = np.cumsum(lengths) - lengths
    reads = _hashed(codes, starts, lengths, fragments.k)
    places = fragments.core[1] - fragments.core[0] + sample.fragment_length
    halves = np.where(lengths >= 2 * fragments.k, lengths // 2, 0)
    first, second = (np.column_stack(each).ravel() for each in ((starts, starts + lengths - halves), (halves, halves)))
    return Model(
        reads,
        _hashed(codes, np.append(starts, first), np.append(lengths, second), fragments.k),
        near_miss,
        mates.reshape(-1, 2),
        fragments.outer.reshape(-1, 2),
        fragments.libraries,
        fragments.ids,
        sample.length_densities,
        len(fragments.reference),
        rate * places,
        rate,
        unevenness**-2,
        DROPOUT / unevenness**2,
    )


def _hashed(codes: Bytes, starts: Ints, lengths: Ints, k: int) -> Reads:
    hashes, links = np.zeros(len(starts), np.uint64), np.full(len(starts), -1)
    heads, powers = np.full(16 << len(starts).bit_length(), -1), np.ones(max(lengths.max(), k) + 1, np.uint64)
    _fill_table(reads := Reads(codes, starts, lengths, hashes, heads, links, powers, k))
    return reads


@kernel
def _fill_table(reads: Reads) -> None:
    codes, starts, lengths, hashes, heads, links, powers, k = reads
    for length in range(1, len(powers)):
        powers[length] = powers[length - 1] * _BASE
    for read in range(ANCHORS, len(starts)):
        for offset in range(lengths[read]):
            hashes[read] = hashes[read] * _BASE + np.uint64(codes[starts[read] + offset] + 1)
            if offset + 1 == k:
                bucket = _bucket(hashes[read], len(heads))
                links[read], heads[bucket] = heads[bucket], read


@leaf
def _bucket(hashed: np.uint64, size: int) -> int:
    return as_int(hashed * _BASE >> np.uint64(40)) & size - 1


@leaf
def hash_prefixes(bases: Bytes, prefixes: Words) -> None:
    prefixes[0] = 0
    for position in range(len(bases)):
        prefixes[position + 1] = prefixes[position] * _BASE + np.uint64(bases[position] + 1)


@leaf
def hash_of(reads: Reads, prefixes: Words, start: int, length: int) -> np.uint64:
    return prefixes[start + length] - prefixes[start] * reads.powers[length]


@leaf
def first_read_at(reads: Reads, prefixes: Words, position: int) -> int:
    """The first of the reads that may start at a position, or -1; `links` leads to the others."""
    return reads.heads[_bucket(hash_of(reads, prefixes, position, reads.k), len(reads.heads))]


class Scratch(NamedTuple):
    prefixes: Words
    found: Ints  # placements in order of position, each with its read in the low half of the word
    positions: Ints  # the same in order of read
    bounds: Ints  # of each read's placements

    @classmethod
    def new(cls, model: Model, longest: int) -> Scratch:
        found, positions = np.empty((2, MAX_PLACEMENTS), np.int64)
        return cls(np.empty(longest + 1, np.uint64), found, positions, np.empty(len(model.pieces.starts) + 2, np.int64))


@leaf
def fragment_likelihoods(model: Model, haplotype: Bytes, scratch: Scratch, likelihoods: Floats) -> None:
    """Fill in each fragment's, on one haplotype."""
    _place(model, haplotype, scratch)
    bounds, positions = scratch.bounds, scratch.positions
    for item in range(len(likelihoods)):
        left, to_left, weight = _fitting(model, model.mates[item, LEFT], bounds)
        right, to_right, other = _fitting(model, model.mates[item, RIGHT], bounds)
        weight *= other
        lefts = bounds[left + 1] - bounds[left] if left != MISSING else 0
        rights = bounds[right + 1] - bounds[right] if right != MISSING else 0
        if left == MISSING or right == MISSING:
            likelihoods[item] = UNEXPLAINED + weight * (lefts + rights if max(left, right) >= ANCHORS else 0)
            continue
        if not (lefts and rights):
            likelihoods[item] = UNEXPLAINED * max(weight, UNEXPLAINED) if lefts or rights else UNEXPLAINED**2
            continue
        starts, ends = positions[bounds[left] : bounds[left + 1]], positions[bounds[right] : bounds[right + 1]]
        fewer, more, sign = (starts, ends, 1) if lefts <= rights else (ends, starts, -1)
        extent = model.outer[item, RIGHT] - to_right - model.outer[item, LEFT] + to_left
        paired = _over_pairs(fewer, more, sign, extent, model.densities[model.libraries[item]])
        likelihoods[item] = weight * (2 * UNEXPLAINED + paired) + _floor(model, item, bounds)


@leaf
def _floor(model: Model, item: int, bounds: Ints) -> float:
    """What a pair would have if the reads that fit only in part lay nowhere."""
    left, right = model.mates[item, LEFT], model.mates[item, RIGHT]
    whole = (bounds[left + 1] > bounds[left]) + (bounds[right + 1] > bounds[right])
    return 0.0 if whole == 2 else UNEXPLAINED if whole else UNEXPLAINED**2


@leaf
def _fitting(model: Model, read: int, bounds: Ints) -> tuple[int, int, float]:
    """The piece that stands for a read, its offset there, and its weight. Of two halves, that with fewer places."""
    if read == MISSING or bounds[read + 1] > bounds[read]:
        return read, 0, 1.0
    first = len(model.reads.starts) + 2 * read
    firsts, seconds = bounds[first + 1] - bounds[first], bounds[first + 2] - bounds[first + 1]
    if not firsts and not seconds:
        return read, 0, 1.0
    if firsts and (not seconds or firsts <= seconds):
        return first, 0, model.near_miss
    return first + 1, model.pieces.starts[first + 1] - model.pieces.starts[first], model.near_miss


@leaf
def _over_pairs(fewer: Ints, more: Ints, sign: int, extent: int, densities: Floats) -> float:
    """The sum of the length's density over all placements of two mates. `sign` is 1 if `more` are the right one's.

    In a perfect repeat there are thousands, and evenly spaced ones stand for the others.
    """
    samples, total, first = min(len(fewer), SAMPLED_PLACEMENTS), 0.0, 0
    step = max(FINEST * (len(more) - 1) // max(more[-1] - more[0], 1), 1)
    for sample in range(samples):
        position = fewer[(2 * sample + 1) * len(fewer) // (2 * samples)]
        low = position - extent if sign > 0 else position + extent - len(densities) + 1
        while first < len(more) and more[first] < low:
            first += 1
        for other in range(first, len(more), step):
            if more[other] >= low + len(densities):
                break
            total += densities[sign * (more[other] - position) + extent]
    return total * step * len(fewer) / samples


@leaf
def _place(model: Model, haplotype: Bytes, scratch: Scratch) -> None:
    reads, prefixes, found, bounds = model.pieces, scratch.prefixes, scratch.found, scratch.bounds
    hash_prefixes(haplotype, prefixes)
    found[LEFT], found[RIGHT] = LEFT, len(haplotype) - model.reference_length << 32 | RIGHT
    count = ANCHORS
    for position in range(len(haplotype) - reads.k + 1):
        read = first_read_at(reads, prefixes, position)
        while read >= 0 and count < len(found):
            length = reads.lengths[read]
            if position + length <= len(haplotype) and hash_of(reads, prefixes, position, length) == reads.hashes[read]:
                found[count] = position << 32 | read
                count += 1
            read = reads.links[read]
    bounds.fill(0)
    for placement in found[:count]:
        bounds[(placement & 0xFFFFFFFF) + 2] += 1
    for read in range(2, len(bounds)):
        bounds[read] += bounds[read - 1]
    for placement in found[:count]:
        slot = (placement & 0xFFFFFFFF) + 1
        scratch.positions[bounds[slot]] = placement >> 32
        bounds[slot] += 1


def likelihoods_on(model: Model, haplotypes: Sequence[Bytes]) -> Floats:
    """By haplotype and fragment."""
    scratch, likelihoods = Scratch.new(model, max(map(len, haplotypes))), np.empty((len(haplotypes), len(model.mates)))
    for haplotype, row in zip(haplotypes, likelihoods, strict=True):
        _fill_row(model, haplotype, scratch, row)
    return likelihoods


@kernel
def _fill_row(model: Model, haplotype: Bytes, scratch: Scratch, likelihoods: Floats) -> None:
    fragment_likelihoods(model, haplotype, scratch, likelihoods)


def placements(model: Model, haplotype: Bytes) -> tuple[Ints, Ints]:
    """The read and the position of each, in order of read."""
    _place_once(model, haplotype, scratch := Scratch.new(model, len(haplotype)))
    counts = np.diff(scratch.bounds[: len(model.reads.starts) + 1])
    return np.repeat(np.arange(len(counts)), counts)[ANCHORS:], scratch.positions[ANCHORS : counts.sum()]


@kernel
def _place_once(model: Model, haplotype: Bytes, scratch: Scratch) -> None:
    _place(model, haplotype, scratch)


@leaf
def pair_likelihood(model: Model, one: Floats, other: Floats, gained: int) -> float:
    """The logarithm, for two haplotypes with these fragment likelihoods that together gain so many bases."""
    total, product, counted = 0.0, 1.0, 0
    for item in range(len(one)):
        product *= one[item] + other[item]
        counted += one[item] + other[item] > 2 * COUNTED
        if item & 31 == 31:
            total, product = total + math.log(product), 1.0
    expected = 2 * model.expected
    by_count = count_likelihood(counted, expected + model.rate * gained, expected, model.shape, model.dropout)
    return total + math.log(product) + by_count
