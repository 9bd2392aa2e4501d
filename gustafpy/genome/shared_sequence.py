"""The long stretches that two contigs have in common to the base, as where an assembly copies X's tips onto Y."""

from __future__ import annotations

import numpy as np

from gustafpy.dna import N
from gustafpy.genome.packed import Genome
from gustafpy.model import Region
from gustafpy.runtime.jit import Ints

WORD = 32  # bases in a word of the packed genome, at whose start every contig begins
PROBES = 2000  # places on one contig that are sought on the other: a mammal's Y has one every 30 to 50 kb
LEAST_SPACING = 100  # words between them
LEAST_PROBES = 3  # in a stretch, so that it is far longer than any mobile element
_FILTER_BITS = 22  # of a word, which rule out most words before they are looked up


def shared_stretches(genome: Genome, one: str, other: str) -> list[tuple[Region, Region]]:
    """On `one` and on `other`, on the same strand, in the order of `other`."""
    spacing = max(genome.lengths[other] // WORD // PROBES, LEAST_SPACING)
    here, there = _probe_hits(genome, one, other, spacing)
    _, diagonal, counts = np.unique(here - there, return_inverse=True, return_counts=True)
    hits = np.column_stack([there, here])[counts[diagonal] >= LEAST_PROBES]
    found, done = [], 0
    for position, twin in sorted(hits.tolist()):
        if position < done:
            continue
        before, after = (_identical_run(genome, position, twin, step) for step in (-1, 1))
        if before + after >= LEAST_PROBES * spacing * WORD:
            starts = (genome.locate(each - before) for each in (twin, position))
            first, second = (Region(contig, start, start + before + after) for contig, start in starts)
            found.append((first, second))
            done = position + after
    return found


def _probe_hits(genome: Genome, one: str, other: str, spacing: int) -> tuple[Ints, Ints]:
    """Linear positions on both contigs. A probe is taken at every offset, so that one of them meets a whole word."""
    first, other_first = (genome.linear(contig, 0) // WORD for contig in (one, other))
    words = genome.words[first : first + genome.lengths[one] // WORD]
    other_words = genome.words[other_first : other_first + genome.lengths[other] // WORD]
    sites, offsets = np.arange(0, len(other_words) - 1, spacing)[:, None], np.arange(WORD)
    shifts = (2 * offsets).astype(np.uint64)
    kmers = other_words[sites] >> shifts | other_words[sites + 1] << np.uint64(1) << (np.uint64(63) - shifts)
    probes, which = np.unique(kmers, return_index=True)
    low_bits, may_match = np.uint64((1 << _FILTER_BITS) - 1), np.zeros(1 << _FILTER_BITS, np.bool_)
    may_match[probes & low_bits] = True
    likely = np.flatnonzero(may_match[words & low_bits])
    slots = np.searchsorted(probes, words[likely]).clip(max=len(probes) - 1)
    equal = probes[slots] == words[likely]
    return (first + likely[equal]) * WORD, ((other_first + sites) * WORD + offsets).ravel()[which[slots[equal]]]


def _identical_run(genome: Genome, one: int, other: int, step: int) -> int:
    """How many bases agree from two linear positions on, rightward or leftward. An N, or a contig's end, stops it."""
    run, size = 0, WORD
    while True:
        low = run if step > 0 else -run - size
        ours, theirs = (genome.codes(start + low, start + low + size)[::step] for start in (one, other))
        if (differs := (ours != theirs) | (ours == N)).any():
            return run + int(differs.argmax())
        run, size = run + size, 2 * size
