"""How likely a repeat's fragments are, given its haplotypes.

Fragments start at every base of a haplotype at one rate. So a fragment's likelihood on a haplotype is a sum, over all
its exact placements there, of the density of its length; and a longer haplotype should have given more fragments. That
one formula hears reads that span the repeat, pairs that span it, pairs inside it, and the depth of each kind of unit.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gustafpy.evidence.sample import Sample
from gustafpy.genome.bits import as_int
from gustafpy.repeats.fragments import INSIDE, LEFT, RIGHT, RepeatFragments
from gustafpy.runtime.jit import Bytes, Floats, Ints, Words, kernel, leaf

UNEXPLAINED = 2e-3  # the likelihood of a read that lies nowhere, or of a length that the library does not have
COUNTED = 0.01  # a fragment that is likelier than this comes from the haplotypes, and counts toward their depth
MAX_PLACEMENTS = 100_000  # of all reads on one haplotype
SAMPLED_PLACEMENTS = 16  # of a read that has more, as in a perfect repeat, evenly spaced ones stand for the others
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
    mates: Ints  # for each fragment, the numbers of its left and right read
    outer: Ints  # for each of those, from its placement to the fragment's end
    libraries: Ints
    ids: Ints
    densities: Floats  # by library and length, relative to the commonest
    reference_length: int
    even: bool  # whether coverage is even enough for depth to count; if not, only a best placement does
    expected: float  # fragments from a haplotype of the reference's length
    rate: float  # and more for each base gained
    shape: float  # of the gamma distribution by which depth varies from place to place


def model_of(fragments: RepeatFragments, sample: Sample, rate: float, unevenness: float | None) -> Model:
    """`rate` is that of one haplotype's fragments, for each base. `unevenness` is None if depth tells nothing."""
    sequences = fragments.reads
    texts = [sequences[read].tobytes() for read in range(len(sequences))]
    distinct = sorted(set(texts) - {b""})
    number = {text: index for index, text in enumerate(distinct, ANCHORS)} | {b"": MISSING}
    mates = np.where(fragments.flanks == INSIDE, [number[text] for text in texts], fragments.flanks).astype(np.int64)
    lengths = np.array([0] * ANCHORS + [len(text) for text in distinct], np.int64)
    codes = np.frombuffer(bytearray(b"".join(distinct)), np.uint8)
    starts = np.cumsum(lengths) - lengths
    reads = _hashed(codes, starts, lengths, fragments.k)
    places = fragments.core[1] - fragments.core[0] + sample.fragment_length
    return Model(
        reads,
        mates.reshape(-1, 2),
        fragments.outer.reshape(-1, 2),
        fragments.libraries,
        fragments.ids,
        sample.length_densities,
        len(fragments.reference),
        unevenness is not None,
        rate * places,
        rate if unevenness else 0.0,
        unevenness**-2 if unevenness else 1.0,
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
        return cls(np.empty(longest + 1, np.uint64), found, positions, np.empty(len(model.reads.starts) + 2, np.int64))


@leaf
def fragment_likelihoods(model: Model, haplotype: Bytes, scratch: Scratch, likelihoods: Floats) -> None:
    """Fill in each fragment's, on one haplotype."""
    _place(model, haplotype, scratch)
    bounds, positions = scratch.bounds, scratch.positions
    for item in range(len(likelihoods)):
        left, right = model.mates[item, LEFT], model.mates[item, RIGHT]
        lefts = bounds[left + 1] - bounds[left] if left != MISSING else 0
        rights = bounds[right + 1] - bounds[right] if right != MISSING else 0
        if left == MISSING or right == MISSING:
            places = lefts + rights if max(left, right) >= ANCHORS else 0
            likelihoods[item] = UNEXPLAINED + (places if model.even else min(places, 1))
            continue
        densities, total, best, tried = model.densities[model.libraries[item]], 0.0, 0.0, 0
        extent = model.outer[item, RIGHT] - model.outer[item, LEFT]
        left_step, right_step = lefts // SAMPLED_PLACEMENTS + 1, rights // SAMPLED_PLACEMENTS + 1
        for one in range(bounds[left] + left_step // 2, bounds[left + 1], left_step):
            for other in range(bounds[right] + right_step // 2, bounds[right + 1], right_step):
                length = positions[other] - positions[one] + extent
                density = densities[length] if 0 <= length < len(densities) else 0.0
                total, best, tried = total + density, max(best, density), tried + 1
        floor = 2 * UNEXPLAINED if lefts and rights else UNEXPLAINED if lefts or rights else UNEXPLAINED**2
        likelihoods[item] = floor + (total * lefts * rights / max(tried, 1) if model.even else best)


@leaf
def _place(model: Model, haplotype: Bytes, scratch: Scratch) -> None:
    reads, prefixes, found, bounds = model.reads, scratch.prefixes, scratch.found, scratch.bounds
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


def placements(model: Model, haplotype: Bytes) -> tuple[Ints, Ints]:
    """The read and the position of each, in order of read."""
    _place_once(model, haplotype, scratch := Scratch.new(model, len(haplotype)))
    counts = np.diff(scratch.bounds[:-1])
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
    expected = max(2 * model.expected + model.rate * gained, 0.0)
    count = math.lgamma(counted + model.shape) - (counted + model.shape) * math.log(model.shape + expected)
    return total + math.log(product) + (count if model.even else 0.0)
