"""The whole genome in one picture: each sample's depth and allele balance under arcs that lead to the calls."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import accumulate
from typing import Any

from gustafpy.depth.bedgraph import Copies
from gustafpy.depth.tracks import Point
from gustafpy.genome import Genome
from gustafpy.model import Locus, Region
from gustafpy.report import words
from gustafpy.report.entries import Entry
from gustafpy.report.scene import GUTTER, RIGHT, Scene, text_width

ARCS = 110  # pixels above the contigs, for the widest arc
LOWEST_ARC = 6
TRACK, BALANCE_TRACK = 72, 48  # pixels for a sample's copy number, and for its allele balance
USUAL_COPIES = 0.12  # a segment that is this near to the ploidy is drawn as neither gained nor lost
MOST_MARKS = 2000  # the longest events; more would hide each other
MOST_TRACKS = 24

Tracks = Mapping[str, list[Copies]]  # by sample


class _Axis:
    """The contigs, end to end."""

    def __init__(self, genome: Genome) -> None:
        self._origins = dict(zip(genome.names, accumulate(genome.lengths.values(), initial=0), strict=False))
        self._scale = (RIGHT - GUTTER) / sum(genome.lengths.values())
        spans = (self.span(Region(contig, 0, length)) for contig, length in genome.lengths.items())
        self.borders = [right for left, right in spans if right - left >= 1]

    def x_of(self, locus: Locus) -> float:
        return round(GUTTER + (self._origins[locus.contig] + locus.pos) * self._scale, 1)

    def span(self, region: Region) -> tuple[float, float]:
        return self.x_of(Locus(region.contig, region.start)), self.x_of(Locus(region.contig, region.end))


def overview(
    entries: Sequence[Entry], copies: Tracks, points: Mapping[str, list[Point]], genome: Genome, ploidy: int
) -> dict[str, Any]:
    """A scene, and over it a mark for each call that passes: its ID, its words, its kind, and an SVG path."""
    scene, axis = Scene(height=ARCS + 24), _Axis(genome)
    scene.text("label", 0, ARCS - 8, "Calls")
    for number, (contig, length) in enumerate(genome.lengths.items()):
        left, right = axis.span(Region(contig, 0, length))
        if right - left >= 1:
            scene.box("reference" if number % 2 else "undecided", left, right, ARCS, 6)
        if text_width("note", label := contig.removeprefix("chr")) <= right - left:
            scene.text("note", (left + right) / 2, ARCS + 18, label, "middle")
    for sample, segments in [track for track in copies.items() if track[1]][:MOST_TRACKS]:
        _copies_track(scene, sample, segments, points[sample], ploidy, axis)
        if any(point.minor_share is not None for point in points[sample]):
            _balance_track(scene, points[sample], axis)

    def mark(entry: Entry) -> tuple[float, list[str]]:
        event = entry.call.event
        spans = [sorted((axis.x_of(j.breakends[0].locus), axis.x_of(j.breakends[-1].locus))) for j in event.junctions]
        path = "".join(_outline(left, right, event.by_depth) for left, right in spans)
        return max(right - left for left, right in spans), [entry.call.id, words.of_call(entry.call), event.kind, path]

    marks = sorted((mark(entry) for entry in entries if not entry.filters), key=lambda each: -each[0])
    return {"scene": scene.packed(), "marks": [drawn for _, drawn in marks[:MOST_MARKS]], "passed": len(marks)}


def _outline(left: float, right: float, by_depth: bool) -> str:
    """An arc; or a bracket, for a change of depth with no junction."""
    if by_depth:
        return f"M{left} {ARCS}v-{LOWEST_ARC}H{right}v{LOWEST_ARC}"
    height = LOWEST_ARC + (ARCS - 2 * LOWEST_ARC) * ((right - left) / (RIGHT - GUTTER)) ** 0.5
    return f"M{left} {ARCS}Q{(left + right) / 2:.1f} {ARCS - 2 * height:.0f} {right} {ARCS}"


def _copies_track(
    scene: Scene, sample: str, segments: Sequence[Copies], points: Sequence[Point], ploidy: int, axis: _Axis
) -> None:
    """From no copies to two more than twice the ploidy, where higher numbers are drawn too."""
    most = 2 * ploidy + 2
    height_of = _panel(scene, "Copies", sample, TRACK, {each / most: str(each) for each in (0, ploidy, most)}, axis)
    for point in points:
        x = axis.x_of(Locus(point.contig, point.pos))
        scene.box("bar", x, x + 1, height_of(ploidy * point.depth / most) - 1, 2)
    for region, number, homologues in segments:
        left, right = axis.span(region)
        style = "cap" if abs(number - ploidy) < USUAL_COPIES else "split" if number > ploidy else "mismatch"
        scene.box(style, left, right, height_of(number / most) - 1, 3)
        if homologues and homologues[:2] != (homologues.usual, homologues.usual // 2):
            total, minor = homologues[:2]
            copies = str(total) if minor is None else f"{total - minor}+{minor}"
            if text_width("letter", copies) <= right - left:
                scene.text("letter", (left + right) / 2, height_of(1) + 10, copies, "middle")


def _balance_track(scene: Scene, points: Sequence[Point], axis: _Axis) -> None:
    """Both homologues' shares of the fragments. They lie on each other at a half where the two are balanced."""
    height_of = _panel(scene, "Alleles", "", BALANCE_TRACK, {0: "0", 0.5: "½", 1: "1"}, axis)
    for contig, pos, _, minor in points:
        x = axis.x_of(Locus(contig, pos))
        for share in () if minor is None else sorted({minor, 1 - minor}):
            scene.box("gap", x, x + 1, height_of(share) - 1, 2)


def _panel(
    scene: Scene, label: str, note: str, height: int, ticks: Mapping[float, str], axis: _Axis
) -> Callable[[float], int]:
    """Returns the y of any share of its height. `ticks` are by that share, and the second has a guide."""
    top = scene.height + 8

    def height_of(share: float) -> int:
        return round(top + height * (1 - min(share, 1)))

    scene.box("panel", GUTTER, RIGHT, top, height)
    scene.text("label", 0, top + 22, label)
    if note:
        scene.text("note", 0, top + 36, note, room=GUTTER - 22)
    for share, tick in ticks.items():
        scene.text("note", GUTTER - 4, height_of(share) + 4, tick, "end")
    scene.path("guide", [(x, height_of(list(ticks)[1])) for x in (GUTTER, RIGHT)])
    for x in axis.borders[:-1]:
        scene.path("axis", [(x, top), (x, top + height)])
    scene.height = top + height + 8
    return height_of
