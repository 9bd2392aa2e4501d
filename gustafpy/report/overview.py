"""The whole genome in one picture: each sample's copy number, under arcs for junctions that lead to their calls."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any

from gustafpy.depth.bedgraph import Copies
from gustafpy.genome import Genome
from gustafpy.model import Locus
from gustafpy.report import words
from gustafpy.report.entries import Entry
from gustafpy.report.scene import GUTTER, RIGHT, Scene, text_width

ARCS = 110  # pixels above the contigs, for the widest arc
LOWEST_ARC = 6
TRACK = 56  # pixels for a sample's copy number
MOST_MARKS = 2000  # the longest events; more would hide each other
MOST_TRACKS = 24

Tracks = Mapping[str, list[Copies]]  # by sample


def overview(entries: Sequence[Entry], copies: Tracks, genome: Genome, ploidy: int) -> dict[str, Any]:
    """A scene, and over it a mark for each call that passes: its ID, its words, its kind, and an SVG path."""
    origins = dict(zip(genome.names, accumulate(genome.lengths.values(), initial=0), strict=False))
    scale = (RIGHT - GUTTER) / sum(genome.lengths.values())

    def x_of(locus: Locus) -> float:
        return round(GUTTER + (origins[locus.contig] + locus.pos) * scale, 1)

    scene, borders = Scene(height=ARCS + 24), []
    scene.text("label", 0, ARCS - 8, "Calls")
    for number, (contig, length) in enumerate(genome.lengths.items()):
        left, right = x_of(Locus(contig, 0)), x_of(Locus(contig, length))
        if right - left >= 1:
            scene.box("reference" if number % 2 else "undecided", left, right, ARCS, 6)
            borders.append(right)
        if text_width("note", label := contig.removeprefix("chr")) <= right - left:
            scene.text("note", (left + right) / 2, ARCS + 18, label, "middle")
    for sample, segments in [track for track in copies.items() if track[1]][:MOST_TRACKS]:
        stretches = [(x_of(Locus(c, start)), x_of(Locus(c, end)), number) for (c, start, end), number in segments]
        _track(scene, sample, stretches, borders, ploidy)

    def mark(entry: Entry) -> tuple[float, list[str]]:
        event = entry.call.event
        spans = [sorted((x_of(j.breakends[0].locus), x_of(j.breakends[-1].locus))) for j in event.junctions]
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


def _track(
    scene: Scene, sample: str, stretches: Sequence[tuple[float, float, float]], borders: Sequence[float], ploidy: int
) -> None:
    """From no copies to two more than twice the ploidy, where higher numbers are drawn too."""
    top, most = scene.height + 8, 2 * ploidy + 2
    floor = top + TRACK
    scene.box("panel", GUTTER, RIGHT, top, TRACK)
    scene.text("label", 0, top + 22, "Copies")
    scene.text("note", 0, top + 36, sample, room=GUTTER - 22)
    for tick in (0, ploidy, most):
        scene.text("note", GUTTER - 4, floor - TRACK * tick / most + 4, str(tick), "end")
    scene.path("guide", [(x, floor - TRACK * ploidy / most) for x in (GUTTER, RIGHT)])
    for x in borders[:-1]:
        scene.path("axis", [(x, top), (x, floor)])
    for left, right, number in stretches:
        style = "cap" if round(number) == ploidy else "split" if number > ploidy else "mismatch"
        scene.box(style, left, right, round(floor - TRACK * min(number, most) / most) - 1, 3)
    scene.height = floor + 8
