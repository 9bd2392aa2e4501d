"""Find the targets of a capture from where its reads pile up."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from gustafpy.depth.bins import count_fragments
from gustafpy.depth.targets import BAIT, PADDING
from gustafpy.evidence.file import Evidence, occupied
from gustafpy.genome.intervals import Stretch, merged
from gustafpy.genome.packed import Genome
from gustafpy.runtime.jit import Floats

MOST_SAMPLES = 8  # the deepest, which are pooled
CELL = 32  # bases, in which the middles of fragments are counted
SMOOTHED = 5  # cells
LEAST_DEPTH = 0.1  # of the typical read's. Reads off target give a few hundredths
FEWEST_FRAGMENTS = 12  # in the smoothed cells, so that a shallow batch's chance pile-ups are no targets
SHOULDER = 0.4  # of a target's peak, at which its edges are put
BRIDGED = 3 * CELL  # bases of a dip within one target


def found_targets(files: Sequence[Evidence], genome: Genome) -> list[Stretch]:
    """They are linear and in order."""
    pooled = sorted(files, key=lambda file: (-file.sample.depth, -file.sample.bases))[:MOST_SAMPLES]
    typical = sum(file.sample.depth / max(file.sample.fragment_bases, 1) for file in pooled) * CELL * SMOOTHED
    least = max(LEAST_DEPTH * typical, FEWEST_FRAGMENTS)
    found = []
    for start, end in occupied(pooled):
        if start < genome.size:
            edges = np.arange(start - SMOOTHED * CELL, min(end, genome.size) + (SMOOTHED + 1) * CELL, CELL)
            counts = np.zeros((3, len(edges) - 1))
            for file in pooled:
                count_fragments(file, (edges[0] - file.sample.longest_fragment, edges[-1]), edges, counts)
            peaks = _peaks(np.convolve(counts[0], np.ones(SMOOTHED), "same"), least)
            found += [(int(edges[low]), int(edges[high]) + BRIDGED) for low, high in peaks]
    fragment = max(file.sample.fragment_length for file in pooled)
    baits = (_baits(start, end - BRIDGED, fragment) for start, end in merged(found))
    return [part for start, end in baits for part in _within_contigs(start, end, genome)]


def _baits(start: int, end: int, fragment: int) -> Stretch:
    """The middles of captured fragments reach half of a fragment beyond them."""
    overhang = max(min(fragment // 2, PADDING // 2, (end - start - BAIT) // 2), 0)
    return start + overhang, end - overhang


def _peaks(depths: Floats, least: float) -> Iterator[Stretch]:
    """A stretch that reaches the `least` depth goes on while it has half of that."""
    for low, high in np.flatnonzero(np.diff(depths >= least / 2, prepend=False, append=False)).reshape(-1, 2).tolist():
        if (peak := depths[low:high].max()) >= least:
            kept = np.flatnonzero(depths[low:high] >= min(SHOULDER * peak, 2 * least))
            yield low + int(kept[0]), low + int(kept[-1]) + 1


def _within_contigs(start: int, end: int, genome: Genome) -> Iterator[Stretch]:
    first, last = genome.contig_numbers(np.array([start, end - 1])).clip(0).tolist()
    for contig in genome.names[first : last + 1]:
        low, high = max(start, genome.linear(contig, 0)), min(end, genome.linear(contig, genome.lengths[contig]))
        if low < high:
            yield low, high
