"""Which events make the same genome, within k, whichever way each is written. docs/compare.md has the rules."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from gustafpy import events as build
from gustafpy.compare.neighbourhoods import on_axis, similar_jumps
from gustafpy.dna import common_prefix, revcomp
from gustafpy.events.junctions import as_replacement
from gustafpy.genome import Genome
from gustafpy.model import Event, Junction, Kind, Region, Side
from gustafpy.runtime.jit import Ints

REACH = 1000  # how far apart two insertions are sought beyond where they can slide, for repeats with a few flaws
MAX_WIDENING = 100  # of a neighbourhood by untemplated bases, which may stand for reference bases with a SNP


@dataclass(frozen=True, slots=True)
class Tolerance:
    k1: int
    k2: int
    divergence: float = 0  # further edits allowed for each inserted base

    def edits(self, inserted: int) -> int:
        return self.k1 + self.k2 + int(self.divergence * inserted)


class Pair(NamedTuple):
    one: int  # index of an event
    other: int
    correction: int  # bases by which they differ
    shift: int  # bases that one slides along a repeat to meet the other; 0 where sequences were compared


class _Gain(NamedTuple):
    """An event that only adds bases at one place, and the linear positions between which that place can slide."""

    low: int
    high: int
    event: int
    contig: str
    size: int | None
    junction: Junction | None  # None if the bases are unknown


class _Sorted:
    """Events by the way in which they are compared."""

    def __init__(self, genome: Genome, events: Sequence[Event], k: int) -> None:
        self.events = events
        self.gains: list[_Gain] = []
        self.singles: list[tuple[tuple[str, int], int, int]] = []  # contig and side, position, event
        self.junctions: list[tuple[int, int, Junction]] = []  # event, which of its junctions, one reading of it
        self._rows: list[tuple[int, int, int, int]] = []
        for index, event in enumerate(events):
            if event.kind is not Kind.DELETION and (gain := _gain(genome, index, event)):
                self.gains.append(gain)
            elif (junction := event.junctions[0]).second is None:
                kept = common_prefix(junction.inserted, genome.beyond(junction.first, len(junction.inserted)))
                contig, pos, side = junction.first.extended(kept)
                self.singles.append(((contig, side), pos, index))
            else:
                self._add_junctions(genome, index, event, k)
        self.gains.sort(key=lambda gain: gain[:3])
        self.singles.sort()
        self.jumps: Ints = np.array(self._rows, np.int64).reshape(-1, 4)

    def _add_junctions(self, genome: Genome, index: int, event: Event, k: int) -> None:
        for number, junction in enumerate(event.junctions):
            first, second, span = junction.first, junction.second, len(junction.homology)
            (start, end), back = on_axis(genome, junction), span if first.side is Side.RIGHT else 0
            start, end, widened = start - back, end - back, k + min(len(junction.inserted), MAX_WIDENING)
            self.junctions.append((index, number, junction))
            self._rows.append((start, end, widened, span))
            if (
                second and first.side == second.side and first.contig == second.contig
            ):  # either breakpoint may come first
                self.junctions.append((index, number, junction.flipped()))
                self._rows.append((-end - span, -start - span, widened, span))


def similar_events(
    genome: Genome, one: Sequence[Event], other: Sequence[Event] | None, tolerance: Tolerance
) -> list[Pair]:
    """Every similar pair, in order. With no `other`, the duplicates within one list, each pair once."""
    first = _Sorted(genome, one, tolerance.k1)
    second = first if other is None else _Sorted(genome, other, tolerance.k2)
    found = [
        *_by_junctions(genome, first, second, tolerance),
        *_gains(genome, first, second, tolerance),
        *_singles(first, second, tolerance),
    ]
    return sorted(found if other is not None else {pair for pair in found if pair.one < pair.other})


def _gain(genome: Genome, index: int, event: Event) -> _Gain | None:
    if event.kind is Kind.DISPERSED_DUPLICATION and event.target:
        bases = genome.fetch(event.contig, event.start, event.end)
        site = Region(*event.target, event.target.pos)
        event = build.replacement(genome, site, revcomp(bases) if event.inverted else bases)
    origin, junction = genome.linear(event.contig, 0), event.junctions[0]
    if event.kind is Kind.INSERTION and junction.second is None:
        return _Gain(origin + event.start, origin + event.end, index, event.contig, event.size, None)
    if len(event.junctions) > 1 or (flanks := as_replacement(junction)) is None:
        return None
    left, right, bases = flanks
    low, high = origin + min(left, right), origin + max(left, right) + len(junction.homology)
    forward = Junction(build.left_of(event.contig, left), build.right_of(event.contig, right), bases)
    size = left - right + len(bases)
    return _Gain(low, high, index, event.contig, size, forward) if size > 0 else None


def edit_distance(genome: Genome, one: Junction, other: Junction, most: int) -> int | None:
    """Between the sequences across two junctions of like contigs and sides; None if it is over `most`.

    It must also cost less than undoing one and making the other, or any two small variants would be alike.
    """
    (start, end), (start2, end2) = on_axis(genome, one), on_axis(genome, other)
    most = min(most, abs(end - start) + len(one.inserted) + abs(end2 - start2) + len(other.inserted) - 1)

    def across(junction: Junction, before: int, after: int) -> str:
        assert junction.second is not None
        return genome.approach(junction.first, before) + junction.inserted + genome.departure(junction.second, after)

    low, high = min(start, start2), max(end, end2)
    texts = across(one, start - low, high - end), across(other, start2 - low, high - end2)
    distance = Levenshtein.distance(*texts, score_cutoff=most)
    return distance if distance <= most else None


def _by_junctions(genome: Genome, first: _Sorted, second: _Sorted, tolerance: Tolerance) -> Iterator[Pair]:
    """Events with as many junctions, each similar to one of the other's. The worst junction speaks for the pair."""
    partial: dict[tuple[int, int], dict[tuple[int, int], tuple[int, int]]] = defaultdict(dict)
    similar = similar_jumps(genome, first.jumps, None if first is second else second.jumps)
    for row, column, correction, shift in zip(*(array.tolist() for array in similar), strict=True):
        ends = first.junctions[row], second.junctions[column]
        (i, number, one), (j, number2, other) = ends[::-1] if first is second and ends[1][0] < ends[0][0] else ends
        count = len(first.events[i].junctions)
        if count != len(second.events[j].junctions) or _contigs(one) != _contigs(other):
            continue
        if one.inserted or other.inserted:
            most = tolerance.edits(max(len(one.inserted), len(other.inserted)))
            correction, shift = edit_distance(genome, one, other, most), 0
        if correction is not None and first.events[i].kind is Kind.DELETION is second.events[j].kind:
            yield Pair(i, j, correction, shift)
        elif correction is not None:
            best = partial[i, j]
            for key in ((0, number), (1, number2)):
                best[key] = min(best.get(key, (correction, shift)), (correction, shift))
    for (i, j), best in partial.items():
        if len(best) == 2 * len(first.events[i].junctions):
            yield Pair(i, j, *max(best.values()))


def _contigs(junction: Junction) -> tuple[str, str | None]:
    return junction.first.contig, junction.second and junction.second.contig


def _gains(genome: Genome, first: _Sorted, second: _Sorted, tolerance: Tolerance) -> Iterator[Pair]:
    if first is second:
        for one, other in _within_reach(first.gains, first.gains, tolerance, ties=True):
            if one[:3] < other[:3] and (correction := _gain_distance(genome, one, other, tolerance)) is not None:
                yield Pair(min(one.event, other.event), max(one.event, other.event), correction, 0)
        return
    backward = ((one, other) for other, one in _within_reach(second.gains, first.gains, tolerance, ties=False))
    for pairs in (_within_reach(first.gains, second.gains, tolerance, ties=True), backward):
        for one, other in pairs:
            if (correction := _gain_distance(genome, one, other, tolerance)) is not None:
                yield Pair(one.event, other.event, correction, 0)


def _within_reach(
    gains: list[_Gain], others: list[_Gain], tolerance: Tolerance, ties: bool
) -> Iterator[tuple[_Gain, _Gain]]:
    """Pairs of about one size in which the other's range starts later, or at the same place if `ties`."""
    lows = [other.low for other in others]
    sizes = np.array([other.size or np.nan for other in others])
    for gain in gains:
        begin = (bisect_left if ties else bisect_right)(lows, gain.low)
        near = sizes[begin : bisect_right(lows, gain.high + REACH + tolerance.edits(0))]
        size = gain.size or np.nan
        apart = np.abs(near - size) > tolerance.edits(0) + tolerance.divergence * np.maximum(near, size)
        yield from ((gain, others[begin + offset]) for offset in np.flatnonzero(~apart).tolist())


def _gain_distance(genome: Genome, one: _Gain, other: _Gain, tolerance: Tolerance) -> int | None:
    if one.contig != other.contig:
        return None
    most = tolerance.edits(max(one.size or 0, other.size or 0))
    if one.junction and other.junction:
        return edit_distance(genome, one.junction, other.junction, most)
    apart = max(one.low - other.high, other.low - one.high, 0)
    if one.size and other.size:
        distance = apart + abs(one.size - other.size)
        return distance if apart <= tolerance.edits(0) and distance <= most else None
    if max(one.high - one.low, other.high - other.low) > REACH:  # not just anywhere inside a long duplication
        apart = min(abs(one.low - other.low), abs(one.high - other.high))
    unaccounted = one.size or other.size or 0  # so that a match in place alone is never exact, and never preferred
    return apart + unaccounted if apart <= tolerance.edits(0) else None


def _singles(first: _Sorted, second: _Sorted, tolerance: Tolerance) -> Iterator[Pair]:
    most = tolerance.edits(0)
    for place, pos, one in first.singles:
        low, high = (
            bisect_left(second.singles, (place, pos - most)),
            bisect_left(second.singles, (place, pos + most + 1)),
        )
        yield from (Pair(one, other, abs(pos - other_pos), 0) for _, other_pos, other in second.singles[low:high])


def overlapping_events(one: Sequence[Event], other: Sequence[Event], share: float) -> list[Pair]:
    """The usual criterion, for contrast: one kind, and intervals that each have this share in common."""
    spans = sorted((event.contig, event.kind, event.start, event.end, index) for index, event in enumerate(other))
    pairs = []
    for index, event in enumerate(one):
        contig, kind, start, end = event.contig, event.kind, event.start, event.end
        low = bisect_left(spans, (contig, kind, end - (end - start) / share - 1))
        for *_, other_start, other_end, other_index in spans[low : bisect_left(spans, (contig, kind, end))]:
            shared = min(end, other_end) - max(start, other_start)
            if has_interval(event) and shared >= share * max(end - start, other_end - other_start):
                pairs.append(Pair(index, other_index, abs(start - other_start) + abs(end - other_end), 0))
    return pairs


def has_interval(event: Event) -> bool:
    return event.start < event.end and event.kind is not Kind.INSERTION
