"""What each fragment shows of the length of a tract: the stretch of a short tandem repeat between its two flanks.

Only the flanks are matched, so neither an interruption, nor an error, nor another unit keeps a read from counting.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from rapidfuzz import fuzz

from gustafpy.dna import N, common_prefix, decode
from gustafpy.evidence.file import Evidence
from gustafpy.evidence.fragments import DUPLICATE, IN_REPEAT, among
from gustafpy.genome import Genome
from gustafpy.genome.tandem_repeats import extent_of
from gustafpy.repeats.fragments import LEFT, RIGHT, overlapping
from gustafpy.repeats.spellings import Tract
from gustafpy.runtime.jit import Bytes, Flags, Floats, Ints

# A flank is matched without gaps, outward from the tract. Its far half counts less: it may be a second repeat.
FLANK_WEIGHTS = np.repeat([1.0, 0.5], 12)
MISMATCH = 2.5  # matching bases that one costs
CLIP = 4.0  # and that it costs to stop before the read's end
LEAST_FLANK = 6  # the score with which a read is taken to reach a flank
TELLING = 2  # of its bases there must differ from what more units would give
CONTEXT = 6  # bases inside the tract, which choose between two offsets that fit a flank about alike
REPEAT_LIKE = 0.7  # share of its bases with which a read is taken to lie in the tract; other sequence has a quarter
WORD = 12  # bases that show a read to be of the reference's tract, where the unit is too long to recur in it
LONG_FLANK, LONG_ALIKE = 100, 80  # bases by which a flank is found in a long read, and the percent that must agree
LONG_SHIFT = 25  # by which indels there may put it off
NONE = -1


class Sightings(NamedTuple):
    """By fragment. A distance is NONE where that end of the fragment is not in a flank."""

    ids: Ints
    libraries: Ints
    spanned: Ints  # the tract's length, where one read has both flanks; or NONE
    seen: Ints  # the most bases of the tract that one of its reads has
    before: Ints  # from its left end to the tract
    after: Ints  # from the tract to its right end
    inside: Ints  # how many of its reads lie wholly in the tract
    bases: list[str]  # those `seen`
    kept: float  # the share of fragments that thinning left

    def chosen(self, which: Ints) -> Sightings:
        ids, libraries, spanned, seen, before, after, inside = (column[which] for column in self[:7])
        bases = [self.bases[number] for number in which]
        return Sightings(ids, libraries, spanned, seen, before, after, inside, bases, self.kept)


class _Reach(NamedTuple):
    """Of one read: the offsets at which the tract starts and ends, or NONE; and the bases that it has of it."""

    entry: int = NONE
    exit: int = NONE
    bases: str = ""

    @property
    def is_inside(self) -> bool:
        return self.entry == self.exit == NONE and bool(self.bases)


def widened(tract: Tract, genome: Genome) -> Tract:
    """Over the bases on each side that go on as its units do, or that a read could take for a part of it."""
    period, room = len(tract.unit), 10 * LONG_FLANK
    ahead = decode(genome.codes(tract.end - period, tract.end + room))
    behind = decode(genome.codes(tract.start - room, tract.start + period))[::-1]
    left, right = (common_prefix(bases, bases[period:]) for bases in (behind, ahead))
    tract = tract._replace(start=tract.start - left, end=tract.end + right)
    for _ in range(room // CONTEXT):
        left, right = _Reader(tract, genome).flanks_within()
        if not left and not right:
            break
        tract = tract._replace(start=tract.start - CONTEXT * left, end=tract.end + CONTEXT * right)
    return tract


def sightings_at(tract: Tract, evidence: Evidence, genome: Genome) -> Sightings | None:
    """The tract is `widened`. None in a pile-up."""
    reader = _Reader(tract, genome)
    return reader.of_long_reads(evidence) if evidence.sample.technology.long else reader.of_short_reads(evidence)


def commonest_unit(tracts: Iterable[str], period: int) -> str | None:
    """The commonest word of this length that follows a copy of itself, in the first of its phases by the alphabet."""
    words = Counter(
        bases[at : at + period]
        for bases in tracts
        for at in range(len(bases) - 2 * period + 1)
        if bases.startswith(bases[at : at + period], at + period)
    )
    units = Counter[str]()
    for word, count in sorted(words.items()):
        units[min(phases_of(word))] += count
    return units.most_common(1)[0][0] if units else None


def phases_of(unit: str) -> list[str]:
    return [unit[shift:] + unit[:shift] for shift in range(len(unit))]


class _Reader:
    def __init__(self, tract: Tract, genome: Genome) -> None:
        self.tract, self.genome, self.period = tract, genome, len(tract.unit)
        inner = max(self.period, CONTEXT)
        self.left = genome.codes(tract.start - LONG_FLANK, tract.start + inner)
        self.right = genome.codes(tract.end - inner, tract.end + LONG_FLANK)[::-1].copy()  # read toward the tract too
        self.words = np.sort(_words(genome.codes(tract.start, tract.end)))

    def flanks_within(self) -> tuple[bool, bool]:
        """Whether each flank fits somewhere in the tract itself, as a worn copy of its unit may."""
        (start, end, _), half = self.tract, len(FLANK_WEIGHTS) // 2
        onward, backward = self.genome.codes(start, end + half), self.genome.codes(start - half, end)[::-1]
        past = slice(half, None)
        return self._edge(onward, self.left, past)[0] != NONE, self._edge(backward, self.right, past)[0] != NONE

    def of_short_reads(self, evidence: Evidence) -> Sightings | None:
        if (found := overlapping((self.tract.start, self.tract.end), evidence, self.genome)) is None:
            return None
        part, (start, end), rows = found.part, found.core, []
        flanks, outer = (part.ends[name].reshape(-1, 2).tolist() for name in ("flank", "outer"))
        for item in range(len(part.ids)):
            reads = part.reads[2 * item], part.reads[2 * item + 1]
            left, right = reaches = [self._reach(read) for read in reads]
            before = start - outer[item][LEFT] if flanks[item][LEFT] == LEFT else left.entry
            after = NONE if right.exit == NONE else len(reads[RIGHT]) - right.exit
            after = outer[item][RIGHT] - end if flanks[item][RIGHT] == RIGHT else after
            whole = next((each for each in reaches if NONE not in (each.entry, each.exit)), None)
            bases = (whole or max(reaches, key=lambda each: len(each.bases))).bases
            inside = left.is_inside + right.is_inside
            if whole or bases or NONE not in (before, after):
                row = len(bases) if whole else NONE, len(bases), before, after, inside
                rows.append((part.ids[item], part.libraries[item], *row, bases))
        return _table(rows, found.kept)

    def of_long_reads(self, evidence: Evidence) -> Sightings:
        """Triage has filed each read's bases at the start of each listed repeat."""
        found = evidence.discordant(self.tract.start, self.tract.end + 1, without=DUPLICATE)
        found = found.select(np.flatnonzero(found.rows["flags"] & IN_REPEAT))
        found = found.select(np.unique(found.rows["id"], return_index=True)[1])
        reads, rows = found.sequences(), []
        for item, id_ in enumerate(found.rows["id"].tolist()):
            entry, way_out, bases = self._reach(reads[2 * item], long=True)
            if entry != NONE or way_out != NONE:
                spanned = len(bases) if NONE not in (entry, way_out) else NONE
                rows.append((id_, 0, spanned, len(bases), NONE, NONE, 0, bases))
        return _table(rows, 1.0)

    def _reach(self, read: Bytes, long: bool = False) -> _Reach:
        if not len(read):
            return _Reach()
        find = self._long_edge if long else self._edge
        (entry, first), (back, last) = find(read, self.left), find(read[::-1], self.right)
        way_out = NONE if back == NONE else len(read) - back
        if NONE not in (entry, way_out):
            if entry <= way_out + self.period:
                return _Reach(entry, max(way_out, entry), decode(read[entry:way_out]))
            entry, way_out = (entry, NONE) if first >= last else (NONE, way_out)
        if entry != NONE:
            return _Reach(entry, NONE, decode(read[entry : entry + extent_of(self._is_repeat(read[entry:]))]))
        if way_out != NONE:
            length = extent_of(self._is_repeat(read[:way_out])[::-1])
            return _Reach(NONE, way_out, decode(read[way_out - length : way_out]))
        dark = self.period > 1 and np.mean(read[1:] == read[:-1]) > 1 - (1 - REPEAT_LIKE) / 2  # as poly-G is
        return _Reach(bases=decode(read) if self._is_repeat(read).mean() >= REPEAT_LIKE and not dark else "")

    def _is_repeat(self, bases: Bytes) -> Flags:
        """By base. The first unit counts if the second repeats it."""
        marks, period = np.zeros(len(bases), np.bool_), self.period
        if len(bases) > period:
            marks[period:] = bases[period:] == bases[:-period]
            marks[: min(period, len(bases) - period)] = marks[period : 2 * period]
        if len(bases) >= WORD:
            marks |= np.convolve(among(_words(bases), self.words), np.ones(WORD)) > 0
        return marks

    def _edge(self, read: Bytes, flank: Bytes, offsets: slice = slice(None)) -> tuple[int, float]:
        """The offset at which a read leaves a flank for the tract, and its score there."""
        width, outside = len(FLANK_WEIGHTS), N + 1
        padded = np.concatenate([np.full(width, outside), read, np.full(CONTEXT, outside)])
        windows = sliding_window_view(padded, width + CONTEXT)[offsets]
        outward, wanted = windows[:, width - 1 :: -1], flank[LONG_FLANK - 1 :: -1][:width]
        same, more_units = outward == wanted, flank[LONG_FLANK + (-1 - np.arange(width)) % self.period]
        scores: Floats = np.cumsum(np.where(same, 1.0, -MISMATCH * (outward != outside)) * FLANK_WEIGHTS, axis=1)
        scores[:, :-1] -= CLIP
        scores[np.cumsum(same & (wanted != more_units), axis=1) < TELLING] = 0.0
        best = scores.max(axis=1, initial=0.0)
        context = (windows[:, width:] == flank[LONG_FLANK : LONG_FLANK + CONTEXT]).sum(axis=1)
        if not len(best) or best.max() < LEAST_FLANK:
            return NONE, 0.0
        at = int(((best + context) * (best >= LEAST_FLANK)).argmax())
        return (offsets.start or 0) + at, float(best[at])

    def _long_edge(self, read: Bytes, flank: Bytes) -> tuple[int, float]:
        found = fuzz.partial_ratio_alignment(decode(flank[:LONG_FLANK]), decode(read), score_cutoff=LONG_ALIKE)
        if found is None or len(read) <= LONG_FLANK or found.dest_end == len(read):
            return NONE, 0.0
        exact, _ = self._edge(read, flank, slice(max(found.dest_end - LONG_SHIFT, 0), found.dest_end + LONG_SHIFT))
        return found.dest_end if exact == NONE else exact, found.score


def _words(bases: Bytes) -> Ints:
    return np.convolve(bases & 3, 4 ** np.arange(WORD), "valid") if len(bases) >= WORD else np.empty(0, np.int64)


def _table(rows: Sequence[tuple[int | str, ...]], kept: float) -> Sightings:
    ids, libraries, spanned, seen, before, after, inside = (
        np.array([row[:-1] for row in rows], np.int64).reshape(-1, 7).T
    )
    return Sightings(ids, libraries, spanned, seen, before, after, inside, [str(row[-1]) for row in rows], kept)
