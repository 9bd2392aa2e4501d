"""The linear axis in bins: what the reference has in each, and how many fragments a sample has there."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gustafpy.evidence.file import Evidence, tiles
from gustafpy.evidence.fragments import AMBIGUOUS, DUPLICATE, SECOND_FILING, SPAN
from gustafpy.genome import Genome
from gustafpy.genome.chromosomes import masked
from gustafpy.genome.index import SeedIndex
from gustafpy.genome.intervals import Stretch
from gustafpy.runtime.jit import Bytes, Flags, Floats, Ints, Records, kernel

BIN = 1024  # bases; a few fragments long, and a whole number of the packed genome's words
HALF = BIN // 2  # about one fragment, whose GC content is what PCR acts on
COMMON_KMER = 48  # copies, beyond which triage does not look a k-mer up, and may lose the read
MOST_COMMON = 0.5  # share of a bin's k-mers; with fewer, a pair has a rare one to be placed by
_STRONG = np.array([sum((byte >> shift) & 3 in (1, 2) for shift in (0, 2, 4, 6)) for byte in range(256)], np.uint8)
_AT_ONCE = 1 << 16  # bins
_BOTH = np.ones(2)  # of a bin's halves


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


def gc_shares(genome: Genome, starts: Ints, ends: Ints) -> Floats:
    """Of linear stretches, to the nearest four bases."""
    packed, bounds = genome.words.view(np.uint8), zip((starts // 4).tolist(), (ends // 4 + 1).tolist(), strict=True)
    return np.array([_STRONG.take(packed[low:high]).sum() / (4 * (high - low)) for low, high in bounds])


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
    counts, concordant = np.zeros((3, 2 * bin_count(genome))), []
    edges = np.arange(counts.shape[1] + 1) * HALF
    for tile in tiles([evidence]):
        if tile[0] < genome.size:
            spans, others = count_fragments(evidence, tile, edges, counts)
            concordant += [spans / (spans + others)] if spans + others else []
    halves, ambiguous, discordant = counts.reshape(3, -1, 2)
    return Counts(halves, ambiguous @ _BOTH, discordant @ _BOTH, float(np.median(concordant or [1.0])))


def count_fragments(evidence: Evidence, tile: Stretch, edges: Ints, counts: Floats) -> tuple[int, int]:
    """Add a tile's fragments to the bins between `edges`. Returns how many were concordant, and how many were not.

    The rows of `counts` are all fragments, the ambiguous ones and the discordant ones. A short fragment counts where
    its middle lies. A long read is shared among the bins that it covers.
    """
    sample, spans = evidence.sample, evidence.spans(*tile, without=0)
    if sample.technology.long:
        spans = spans[spans["flags"] & DUPLICATE == 0]
        for row, own in zip(counts[:2], (spans, spans[spans["flags"] & AMBIGUOUS > 0]), strict=True):
            _add_bases(row, edges, own["position"], own["position"] + own["length"], 1 / max(sample.read_length, 1))
        return len(spans), 0
    rows = evidence.discordant_rows(tile[0], min(tile[1], evidence.unplaced_range[0]))
    others = np.zeros(len(rows := rows[rows["flags"] & SECOND_FILING == 0]), SPAN)
    others["position"], others["length"], others["flags"] = rows["position"], sample.read_length, rows["flags"]
    return _add_middles(spans, edges, counts, False), _add_middles(others, edges, counts, True)


@kernel
def _add_middles(spans: Records, edges: Ints, counts: Floats, discordant: bool) -> int:
    """The spans are in order, so each one's bin is sought from that of the last."""
    total, last = 0, len(edges) - 2
    at = min(np.searchsorted(edges, spans[0].position), last) if len(spans) else 0
    for span in spans:
        if span.flags & DUPLICATE:
            continue
        total, middle = total + 1, span.position + span.length // 2
        while at > 0 and middle < edges[at]:
            at -= 1
        while at < last and middle >= edges[at + 1]:
            at += 1
        if edges[at] <= middle < edges[at + 1]:
            counts[0, at] += 1
            counts[1, at] += span.flags & AMBIGUOUS > 0
            counts[2, at] += discordant
    return total


def _add_bases(row: Floats, edges: Ints, starts: Ints, ends: Ints, weight: float) -> None:
    if not len(starts):
        return
    first = max(int(np.searchsorted(edges, starts.min(), "right")) - 1, 0)
    edges = edges[first : np.searchsorted(edges, ends.max(), "right") + 1]

    def bases_past(bounds: Ints) -> Ints:
        """For each edge, the summed distance to it from the bounds on its left."""
        bounds = np.sort(bounds)
        before = np.searchsorted(bounds, edges)
        return before * edges - np.append(0, np.cumsum(bounds))[before]

    row[first : first + len(edges) - 1] += weight * np.diff(bases_past(starts) - bases_past(ends))
