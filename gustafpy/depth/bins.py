"""The linear axis in bins: what the reference has in each, and how many fragments a sample has there."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gustafpy.evidence.file import Evidence, tiles
from gustafpy.evidence.fragments import AMBIGUOUS, SECOND_FILING
from gustafpy.genome import Genome
from gustafpy.genome.chromosomes import masked
from gustafpy.genome.index import SeedIndex
from gustafpy.runtime.jit import Bytes, Flags, Floats, Ints

BIN = 1024  # bases; a few fragments long, and a whole number of the packed genome's words
HALF = BIN // 2  # about one fragment, whose GC content is what PCR acts on
COMMON_KMER = 48  # copies, beyond which triage does not look a k-mer up, and may lose the read
MOST_COMMON = 0.5  # share of a bin's k-mers; with fewer, a pair has a rare one to be placed by
_STRONG = np.array([sum((byte >> shift) & 3 in (1, 2) for shift in (0, 2, 4, 6)) for byte in range(256)], np.uint8)
_AT_ONCE = 1 << 16  # bins


def bin_count(genome: Genome) -> int:
    return genome.size // BIN


def bins_within(genome: Genome, contig: str, start: int = 0, end: int | None = None) -> slice:
    """Those that lie wholly in a contig, or in a stretch of it."""
    first = -(-genome.linear(contig, start) // BIN)
    return slice(first, max(genome.linear(contig, genome.lengths[contig] if end is None else end) // BIN, first))


def gc_percent(genome: Genome) -> Bytes:
    """By bin and half."""
    rows = genome.words.view(np.uint8)[: bin_count(genome) * BIN // 4].reshape(-1, HALF // 4)
    parts = [_STRONG[rows[low : low + _AT_ONCE]].sum(axis=1, dtype=np.int64) for low in range(0, len(rows), _AT_ONCE)]
    return np.rint(np.concatenate([np.empty(0), *parts]) * 100 / HALF).astype(np.uint8).reshape(-1, 2)


def known_bins(genome: Genome) -> Flags:
    """Those without N, outside the reference's second copies."""
    known = np.ones(bin_count(genome), bool)
    for start, end in masked(genome):
        known[start // BIN : -(-end // BIN)] = False
    return known


def repetitive_bins(genome: Genome, index: SeedIndex) -> Flags:
    """Those in which reads cannot be placed, so that a lack of reads is no loss."""
    common = np.zeros(bin_count(genome) + 1, np.int64)
    for low in range(0, len(index.buckets) - 1, _AT_ONCE * BIN // index.stride):
        bounds = index.buckets[low : low + _AT_ONCE * BIN // index.stride + 1].astype(np.int64)
        sizes = np.diff(bounds)
        entries = index.entries[bounds[0] : bounds[-1]][np.repeat(sizes > COMMON_KMER, sizes)].astype(np.int64)
        positions = (entries & ((1 << index.position_bits) - 1)) * index.stride
        common += np.bincount(positions // BIN, minlength=len(common))
    return common[:-1] > MOST_COMMON * BIN / index.stride


class Counts(NamedTuple):
    halves: Floats  # of fragments, by bin and half
    ambiguous: Floats  # by bin: those that fit another place as well
    discordant: Floats  # by bin: the short ones that disagree with the reference
    concordant: float  # the usual share of those that agree


def fragment_counts(evidence: Evidence, genome: Genome) -> Counts:
    """A short fragment counts where its middle lies. A long read is shared among the bins that it covers."""
    counts, sample, concordant = np.zeros((3, 2 * bin_count(genome) + 1)), evidence.sample, []
    for start, end in tiles([evidence]):
        if start >= genome.size:
            break
        spans = evidence.spans(start, end)
        starts, lengths, flags = spans["position"], spans["length"], spans["flags"]
        if sample.technology.long:
            for row, which in zip(counts[:2], (slice(None), flags & AMBIGUOUS > 0), strict=True):
                _add_bases(row, starts[which], starts[which] + lengths[which], 1 / max(sample.read_length, 1))
            continue
        rows = evidence.discordant_rows(start, min(end, genome.size))
        rows = rows[rows["flags"] & SECOND_FILING == 0]
        middles = np.append(starts + lengths // 2, rows["position"] + sample.read_length // 2)
        halves = (middles // HALF).clip(0, counts.shape[1] - 1)
        kinds = slice(None), np.append(flags, rows["flags"]) & AMBIGUOUS > 0, slice(len(spans), None)
        for row, which in zip(counts, kinds, strict=True):
            _add(row, halves[which])
        concordant += [len(spans) / len(middles)] if len(middles) else []
    halves, ambiguous, discordant = counts[:, :-1].reshape(3, -1, 2)
    return Counts(halves, ambiguous.sum(axis=1), discordant.sum(axis=1), float(np.median(concordant or [1.0])))


def _add(row: Floats, bins: Ints) -> None:
    if len(bins):
        found = np.bincount(bins - (first := int(bins.min())))
        row[first : first + len(found)] += found


def _add_bases(row: Floats, starts: Ints, ends: Ints, weight: float) -> None:
    if not len(starts):
        return
    first, last = int(starts.min()) // HALF, min(int(ends.max()) // HALF + 1, len(row))
    edges = np.arange(first, last + 1) * HALF

    def bases_past(bounds: Ints) -> Ints:
        """For each edge, the summed distance to it from the bounds on its left."""
        bounds = np.sort(bounds)
        before = np.searchsorted(bounds, edges)
        return before * edges - np.append(0, np.cumsum(bounds))[before]

    row[first:last] += weight * np.diff(bases_past(starts) - bases_past(ends))
