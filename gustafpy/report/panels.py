"""Draw fragments on the rearranged sequence, above the same fragments on each contiguous one.

After Halper-Stromberg et al., "Visualization and probability-based scoring of structural variants within repetitive
sequences". Each junction has a column. A fragment keeps its row in all three panels, and a side that two panels share
lies at the same place in both.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from gustafpy.evidence.sample import Sample
from gustafpy.genome import Genome
from gustafpy.haplotypes.sequences import Block
from gustafpy.likelihood.fragments import flank_for
from gustafpy.likelihood.realign import VARIANT, Realigned
from gustafpy.report import words
from gustafpy.report.blocks import Rearrangement
from gustafpy.report.rows import GROUPS, Read, Row, grouped, quotas, rows_on, subset
from gustafpy.report.scene import GUTTER, RIGHT, Scene, legend, text_width
from gustafpy.report.seams import Seam, Track, seams
from gustafpy.runtime.jit import Ints

PITCH, BAR = 5, 4  # from row to row, and a read's height
CAP = 2
GROUP_GAP = 6
LEAST_GROUP = 10  # the height of a group's name
STRIP = 12  # the height of the blocks over a panel
COLUMN_GAP = 14
LONG_VIEW = 700  # bases shown beside a junction for long reads, of which triage keeps a little less
USUAL_LENGTHS = 4  # spreads from the median, within which a fragment's length is not remarked on


def panel_legend() -> Scene:
    keys = [
        ("variant", "favours the variant"),
        ("split", "split read"),
        ("undecided", "favours neither"),
        ("reference", "favours the reference"),
        ("unaligned", "does not align here"),
        ("cap", "3' end"),
        ("mismatch", "mismatch"),
        ("gap", "gap"),
        ("link", "mates"),
        ("odd link", "mates at an odd distance or strand"),
        ("homology", "homology"),
        ("unknown", "past the known sequence"),
    ]
    notes = [
        "A fragment keeps its row in every panel. Those that agree with the reference are rebuilt from it, so they "
        "show no mismatches of",
        "their own and their ends are trimmed. Outward pairs are turned inward, and long reads are cut to the stretch "
        "around a break.",
    ]
    return legend(keys, notes)


class Fragment(NamedTuple):
    group: int
    split: bool
    usual: range  # lengths
    rows: tuple[Row, ...]  # on each track
    home: Row  # where it fits best


class Column:
    """The horizontal scale of one junction's panels: pixels from `left` to `right` show bases `low` to `high`."""

    def __init__(self, left: float, right: float, low: int, high: int) -> None:
        self.left, self.right, self.low, self.high = left, right, low, high
        self._pixels: list[int] = np.linspace(left, right, high - low + 1).round().astype(int).tolist()

    def x(self, position: int) -> int:
        return self._pixels[min(max(position, self.low), self.high) - self.low]

    def box(self, scene: Scene, style: str, start: int, end: int, top: int, height: int = BAR) -> None:
        """Nearly all of a report's shapes come through here, so it calls nothing else."""
        low, high, pixels = self.low, self.high, self._pixels
        if start < high and end > low:
            left, right = pixels[start - low if start > low else 0], pixels[end - low if end < high else -1]
            scene.items[style].append((left, top, right - left or 1, height))


def panels(blocks: Rearrangement, laid: Realigned, sample: Sample, genome: Genome, rows: int) -> Scene:
    """With at most so many rows in a panel."""
    found = sorted(seams(laid.sequences), key=lambda seam: blocks.joins_of(seam.breakends))
    scene = Scene(height=24)
    if not found:
        scene.text("label", GUTTER, 16, "No sequence is known across this event, so there is nothing to lay reads on.")
        return scene
    groups = grouped(blocks.event, laid, found, sample)
    room = quotas([max(len(column[group]) for column in groups) for group in range(len(GROUPS))], rows)
    offsets = list(accumulate((count and max(count * PITCH, LEAST_GROUP) + GROUP_GAP for count in room), initial=0))
    height = offsets[-1] or 26
    flank = 2 * LONG_VIEW if sample.technology.long else flank_for(sample)
    tracks = [seam.forward().tracks(genome, flank + blocks.event.uncertainty) for seam in found]
    tops = [40 + index * (height + STRIP + 26) for index in range(max(map(len, tracks)))]
    for index, seam in enumerate(seam.forward() for seam in found):
        column = _column(seam, index, len(found), sample)
        chosen = [members[:count] for members, count in zip(groups[index], room, strict=True)]
        _heading(scene, column, label(blocks, seam), groups[index], sum(map(len, chosen)))
        fragments = _fragments(laid, chosen, tracks[index], sample)
        for number, (track, top) in enumerate(zip(tracks[index], tops, strict=False)):
            _frame(scene, column, blocks, seam, track, top, height, genome)
            for fragment, y in zip(fragments, _levels(chosen, offsets, top + STRIP + 4), strict=True):
                _fragment(scene, column, seam, fragment, track, number, y)
        if not fragments:
            scene.text("note", column.left + 8, tops[0] + STRIP + 18, "No fragment spans it.")
    for top in tops:
        for name, offset, count in zip(GROUPS, offsets, room, strict=False):
            if count:
                scene.text("note", GUTTER - 6, top + STRIP + offset + count * PITCH / 2 + 8, name, "end")
    scene.height = tops[-1] + STRIP + height + 8
    return scene


def label(blocks: Rearrangement, seam: Seam) -> str:
    return " and ".join(join.label for join in blocks.joins_of(seam.breakends))


def _column(seam: Seam, index: int, count: int, sample: Sample) -> Column:
    view = LONG_VIEW if sample.technology.long else max((sample.fragment_length + sample.longest_fragment) // 2, 50)
    width = (RIGHT - GUTTER + COLUMN_GAP) / count
    left = GUTTER + index * width
    return Column(left, left + width - COLUMN_GAP, -view, seam.right - seam.left + view)


def _heading(scene: Scene, column: Column, name: str, groups: Sequence[Ints], drawn: int) -> None:
    counts = ", ".join(f"{len(members):,} {group}" for group, members in zip(GROUPS, groups, strict=True))
    scene.text("heading", column.left, 14, name)
    more = f"; {drawn} drawn" if drawn < sum(map(len, groups)) else ""
    left = column.left + 8 * len(name) + 8
    fits = text_width("note", counts + more) <= column.right + COLUMN_GAP - left
    scene.text("note", left, 14, counts + more if fits else counts)


def _levels(chosen: Sequence[Ints], offsets: Sequence[int], top: int) -> Iterator[int]:
    for members, offset in zip(chosen, offsets, strict=False):
        yield from range(top + offset, top + offset + PITCH * len(members), PITCH)


def _fragments(laid: Realigned, chosen: Sequence[Ints], tracks: Sequence[Track], sample: Sample) -> list[Fragment]:
    """By group, and then from left to right."""
    members = np.concatenate(chosen)
    if not len(members):
        return []
    fragments, usual = subset(laid.fragments, members), list(_usual_lengths(sample))
    groups = [group for group, part in enumerate(chosen) for _ in range(len(part))]
    laid_rows = zip(*(rows_on(track, fragments, sample) for track in tracks), strict=True)
    splits, libraries = laid.split[members, VARIANT].tolist(), fragments.libraries.tolist()
    keyed = []
    for group, split, library, rows in zip(groups, splits, libraries, laid_rows, strict=True):
        home = min(range(1, len(rows)), key=lambda track: _cost(rows[track])) if GROUPS[group] == "reference" else 0
        order = (group, home, min((read.start for read in rows[home] if read), default=0))
        keyed.append((order, Fragment(group, split and GROUPS[group] == "variant", usual[library], rows, rows[home])))
    return [fragment for _, fragment in sorted(keyed, key=lambda pair: pair[0])]


def _cost(row: Row) -> tuple[int, float]:
    return row.count(None), sum(read.cost for read in row if read)


def _usual_lengths(sample: Sample) -> Iterator[range]:
    for library in sample.libraries:
        lengths = library.lengths
        least = int(lengths.median - USUAL_LENGTHS * lengths.spread) if lengths else 0
        yield range(max(least, 0), int(lengths.median + USUAL_LENGTHS * lengths.spread) if lengths else library.reach)


def _frame(
    scene: Scene, column: Column, blocks: Rearrangement, seam: Seam, track: Track, top: int, height: int, genome: Genome
) -> None:
    """A panel without its reads: title, blocks, homology and breakpoints."""
    width, floor, inserted = column.right - column.left, top + STRIP + height + 2, seam.right - seam.left
    scene.box("panel", column.left, column.right, top + STRIP + 1, height + 1)
    if track.breakpoint:
        scene.text("label", column.left, top - 5, f"Reference at {words.place(track.breakpoint.locus)}", room=width)
        breakpoints = {0 if track.breakpoint == seam.before else inserted}
    else:
        scene.text("label", column.left, top - 5, "Rearranged")
        scene.text("note", column.right, top - 5, f"{words.length(column.high - column.low)} across", "end")
        breakpoints = {0, inserted}
    if any(slide := seam.homology(genome)):
        column.box(scene, "homology", -slide[0], slide[1], top + STRIP + 1, height + 1)
    for breakpoint in sorted(breakpoints):
        scene.path("guide", [(column.x(breakpoint), top + STRIP), (column.x(breakpoint), floor)])
    for style, name, start, end, reverse in _stretches(blocks, track):
        if (right := column.x(end)) - (left := column.x(start)) >= 1:
            scene.arrow(style, left, right, top, STRIP, reverse)
            if right - left > 10 * len(name):
                scene.text("letter", (left + right) / 2, top + STRIP - 2, name, "middle")


def _stretches(blocks: Rearrangement, track: Track) -> Iterator[tuple[str, str, int, int, bool]]:
    """The diagram's blocks along a track: style, name, start, end and whether reversed."""
    for at, piece in track.pieces:
        if isinstance(piece, Block):
            for segment in blocks.segments:
                start, end = max(segment.start, piece.start), min(segment.end, piece.end)
                if segment.contig == piece.contig and start < end:
                    offset = at + (piece.end - end if piece.reverse else start - piece.start)
                    yield segment.style, segment.letter, offset, offset + end - start, piece.reverse
        else:
            yield "new", "new", at, at + len(piece), False


def _fragment(scene: Scene, column: Column, seam: Seam, fragment: Fragment, track: Track, number: int, y: int) -> None:
    """A read that has no place here is drawn as unaligned, where it lies in the panel that the fragment fits."""
    row, inserted = fragment.rows[number], seam.right - seam.left
    if row == (None, None):
        return
    extents = []
    for read, home in zip(row, fragment.home, strict=True):
        if read:
            crosses = fragment.split and home and (home.start < 0 < home.end or home.start < inserted < home.end)
            _read(scene, column, read, "split" if crosses else GROUPS[fragment.group], track, y)
        if shown := read or home:
            extents.append((shown.start - shown.clip_left, shown.end + shown.clip_right, shown.reverse))
            if not read:
                column.box(scene, "unaligned", *extents[-1][:2], y)
    if len(extents) == 2:
        (_, inner_start, _), (inner_end, _, _) = sorted(extents)
        forward, backward = sorted(extents, key=lambda extent: extent[2])
        proper = forward[2] != backward[2] and backward[1] - forward[0] in fragment.usual
        if inner_start < inner_end:
            column.box(scene, "link" if proper else "odd link", inner_start, inner_end, y + 1, 1 if proper else 2)


def _read(scene: Scene, column: Column, read: Read, style: str, track: Track, y: int) -> None:
    start, end = read.start - read.clip_left, read.end + read.clip_right
    column.box(scene, style, read.start, read.end, y)
    if read.clip_left:
        column.box(scene, "unknown" if read.start == track.start else "unaligned", start, read.start, y)
    if read.clip_right:
        beyond = read.end == track.start + len(track.codes)
        column.box(scene, "unknown" if beyond else "unaligned", read.end, end, y)
    for low, high in read.gaps:
        column.box(scene, "gap", low, high, y)
    for position in read.mismatches:
        column.box(scene, "mismatch", position, position + 1, y)
    if column.low < (tip := start if read.reverse else end) < column.high:
        scene.items["cap"].append((column.x(tip) - (0 if read.reverse else CAP), y, CAP, BAR))
