"""Name an inserted sequence after the mobile element of the reference that it is a copy of."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate

import mappy

from gustafpy.annotate.genes import Element
from gustafpy.genome import Genome
from gustafpy.model import Event, Kind

COPIES = 3  # of each name, that are compared: the longest, since many copies are fragments
SIZES = range(40, 50_000)  # of an element, and of what is known of an insertion
LEAST_SHARE = 0.5  # of the known bases, that must match; a transposase is only part of its element
_SPACER = "N" * 1000  # between copies: wider than any gap that an alignment crosses
_SHORT_ALIGNMENTS = {"k": 13, "w": 5, "min_chain_score": 25, "min_dp_score": 40, "bw": 100, "best_n": 20}


class Elements:
    def __init__(self, elements: Sequence[Element], genome: Genome) -> None:
        self._genome = genome
        by_name: dict[str, list[Element]] = {}
        for element in sorted(elements, key=lambda each: (each.region.start - each.region.end, each)):
            if element.region.end - element.region.start in SIZES:
                by_name.setdefault(element.name, []).append(element)
        self._copies = [element for own in by_name.values() for element in own[:COPIES]]
        sizes = (region.end - region.start + len(_SPACER) for _, region in self._copies)
        self._starts = list(accumulate(sizes, initial=0))

    @cached_property
    def _aligner(self) -> mappy.Aligner:
        copies = (self._genome.fetch(*region).ljust(region.end - region.start, "N") for _, region in self._copies)
        return mappy.Aligner(seq=_SPACER.join(copies), preset="map-ont", **_SHORT_ALIGNMENTS)

    def name_of(self, event: Event) -> str | None:
        """The one with most matching bases. Of two that match alike, as IS10 and Tn10 may, the shorter."""
        known = [bases for bases in self._known_bases(event) if len(bases) in SIZES] if self._copies else []
        matches: dict[Element, int] = {}
        for bases in known:
            best: dict[Element, int] = {}
            for hit in self._aligner.map(bases):
                element = self._copies[bisect_right(self._starts, hit.r_st) - 1]
                best[element] = max(best.get(element, 0), hit.mlen)
            matches |= {element: matches.get(element, 0) + count for element, count in best.items()}
        if not matches or max(matches.values()) < LEAST_SHARE * sum(map(len, known)):
            return None
        return min(matches, key=lambda each: (-matches[each], each.region.end - each.region.start, each.name)).name

    def _known_bases(self, event: Event) -> list[str]:
        if event.target and event.end - event.start in SIZES:
            return [self._genome.fetch(event.contig, event.start, event.end)]
        if event.kind in (Kind.INSERTION, Kind.DELETION, Kind.BREAKEND):
            return [junction.inserted for junction in event.junctions]
        return []
