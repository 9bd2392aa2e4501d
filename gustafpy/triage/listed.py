"""Keep the bases of the reads at listed repeats, where a single unit counts and triage would pass over it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from gustafpy.dna import revcomp_codes
from gustafpy.genome import Genome
from gustafpy.model import ListedRepeat
from gustafpy.reads.long_alignments import LongRead, Mapping
from gustafpy.runtime.jit import Bytes, Flags, Ints

FLANK = 300  # bases on each side that are kept of a long read
DRIFT = 0.02  # of an alignment's length, by which small gaps may take a base from its place


class ListedStretches:
    """The linear stretches of the listed repeats."""

    def __init__(self, repeats: Sequence[ListedRepeat], genome: Genome) -> None:
        bounds = [(genome.linear(contig, start), genome.linear(contig, end)) for (contig, start, end), *_ in repeats]
        self._starts, self._ends = np.array(sorted(set(bounds)), np.int64).reshape(-1, 2).T
        self._reached = np.maximum.accumulate(self._ends)  # repeats may overlap

    def touched(self, starts: Ints, ends: Ints) -> Flags:
        return np.searchsorted(self._reached, starts) < np.searchsorted(self._starts, ends, "right")

    def excerpts(self, read: LongRead) -> Iterator[tuple[int, Bytes]]:
        """For each stretch that a long read reaches: its start, and the read's bases there, on the forward strand.

        A mapper may split the read at an expansion, or clip it. So all is kept that lies beyond a mapped flank.
        """
        reaching: dict[int, list[Mapping]] = {}
        for mapping in read.mappings if read.whole and len(self._starts) else ():
            first = int(np.searchsorted(self._reached, mapping.start - FLANK))
            for number in range(first, int(np.searchsorted(self._starts, mapping.end + FLANK))):
                reaching.setdefault(number, []).append(mapping)
        for number, mappings in reaching.items():
            reverse = max(mappings, key=lambda mapping: mapping.end - mapping.start).reverse
            codes = revcomp_codes(read.codes) if reverse else read.codes
            along = [_forward(mapping, len(codes)) for mapping in mappings if mapping.reverse == reverse]
            low, high = int(self._starts[number]) - FLANK, int(self._ends[number]) + FLANK
            first = min((_offsets(each, low)[0] for each in along if each.start < low), default=0)
            last = max((_offsets(each, high)[1] for each in along if each.end > high), default=len(codes))
            if max(first, 0) < min(last, len(codes)):
                yield int(self._starts[number]), codes[max(first, 0) : last]


def _forward(mapping: Mapping, length: int) -> Mapping:
    """With its offsets in the read as that lies on the reference."""
    if not mapping.reverse:
        return mapping
    return mapping._replace(read_start=length - mapping.read_end, read_end=length - mapping.read_start)


def _offsets(mapping: Mapping, position: int) -> tuple[int, int]:
    """The lowest and the highest offset that may lie at a position, wherever the alignment has its gaps."""
    from_start, from_end = mapping.read_start + position - mapping.start, mapping.read_end + position - mapping.end
    drift = round(DRIFT * (mapping.end - mapping.start))
    return min(from_start, from_end) - drift, max(from_start, from_end) + drift
