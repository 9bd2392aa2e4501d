"""Draw the reference's blocks over the sample's, with depth above them."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from gustafpy.evidence.file import Evidence
from gustafpy.genome import Genome
from gustafpy.model import Kind
from gustafpy.report import words
from gustafpy.report.blocks import Part, Rearrangement, Segment
from gustafpy.report.depth import depth_profile
from gustafpy.report.scene import GUTTER, RIGHT, Scene, legend

BLOCK_HEIGHT = 22
RIBBON_HEIGHT = 46
DEPTH_HEIGHT = 46
BINS = 14  # of depth, in a block
BREAK = 0.3  # between contigs, in widths of a block
FLANKS = (1000, 10_000)  # least and most bases of depth beside an event; between these, as many as it has

Extent = tuple[float, float]


def diagram_legend() -> Scene:
    keys = [
        ("piece", "the event's piece"),
        ("flank0", "its neighbours"),
        ("new", "new sequence"),
        ("junction", "junction"),
        ("bar", "depth"),
        ("guide", "the sample's usual depth"),
    ]
    return legend(
        keys, ["Blocks point along the reference and are not to scale. A breakpoint is named by the base before it."]
    )


def diagram(blocks: Rearrangement, evidence: Sequence[Evidence], genome: Genome) -> Scene:
    contigs = [[Part(s) for s in group] for _, group in groupby(blocks.segments, lambda segment: segment.contig)]
    unit = (RIGHT - GUTTER) / max(_units(contigs), _units(blocks.molecules))
    extents = [extent for row in _extents(contigs, unit) for extent in row]
    above = dict(zip(blocks.segments, extents, strict=True))
    flank = min(max(blocks.event.end - blocks.event.start, FLANKS[0]), FLANKS[1])
    scene = Scene(height=4)
    for file in evidence:
        _depth(scene, above, flank, file, genome)
    _reference(scene, above, flank)
    _sample(scene, blocks, above, _extents(blocks.molecules, unit))
    return scene


def _units(molecules: Sequence[Sequence[Part]]) -> float:
    return sum(map(len, molecules)) + BREAK * (len(molecules) - 1)


def _extents(molecules: Sequence[Sequence[Part]], unit: float) -> list[list[Extent]]:
    """Side by side, and centred."""
    left, extents = (GUTTER + RIGHT - unit * _units(molecules)) / 2, []
    for parts in molecules:
        extents.append([(left + unit * index + 1, left + unit * (index + 1) - 1) for index in range(len(parts))])
        left += unit * (len(parts) + BREAK)
    return extents


def _shown(segment: Segment, flank: int) -> tuple[int, int]:
    start = max(segment.end - flank, 0) if segment.first else segment.start
    return start, min(start + flank, segment.end) if segment.last else segment.end


def _depth(scene: Scene, extents: dict[Segment, Extent], flank: int, evidence: Evidence, genome: Genome) -> None:
    stretches = ([genome.linear(segment.contig, pos) for pos in _shown(segment, flank)] for segment in extents)
    profiles = [depth_profile(evidence, start, end, BINS) for start, end in stretches]
    usual, floor = evidence.sample.depth, scene.height + DEPTH_HEIGHT
    highest = max(1.25 * usual, 1, *(profile.max(initial=0) for profile in profiles))
    for (left, right), profile in zip(extents.values(), profiles, strict=True):
        edges = np.linspace(left, right, len(profile) + 1).repeat(2).tolist()
        levels = (floor - np.ceil(profile * DEPTH_HEIGHT / highest)).repeat(2).tolist()
        scene.path("depth", zip(edges, [floor, *levels, floor], strict=True))
        scene.path("axis", [(left, floor), (right, floor)])
        if len(profile):
            scene.text("note", (left + right) / 2, floor + 12, f"{np.median(profile):,.0f}x", "middle")
    level, bounds = floor - usual * DEPTH_HEIGHT / highest, [x for extent in extents.values() for x in extent]
    scene.path("guide", [(bounds[0], level), (bounds[-1], level)])
    scene.text("label", 0, floor - 20, "Depth")
    scene.text("note", 0, floor - 6, evidence.sample.name, room=GUTTER - 4)
    scene.height = floor + 18


def _reference(scene: Scene, extents: dict[Segment, Extent], flank: int) -> None:
    top = scene.height + 16
    scene.text("label", 0, top + 15, "Reference")
    for segment, (left, right) in extents.items():
        start, end = _shown(segment, flank)
        size = words.length(end - start)
        if (start, end) != (segment.start, segment.end):
            size = f"last {size}" if segment.first else f"first {size}"
        _block(scene, Part(segment), (left, right), top, f"{segment.letter}  ·  {size}")
        if not segment.last:
            scene.path("axis", [(right + 1, top - 3), (right + 1, top + BLOCK_HEIGHT)])
            scene.text("note", right, top - 6, f"{segment.contig}:{segment.end:,}", "middle", room=right - left)
    scene.height = top + BLOCK_HEIGHT


def _sample(scene: Scene, blocks: Rearrangement, above: dict[Segment, Extent], below: list[list[Extent]]) -> None:
    event, top = blocks.event, scene.height + RIBBON_HEIGHT
    scene.text("label", 0, top + 15, "Sample")
    inserted = f"new  ·  {words.length(len(event.inserted) or event.size)}" if event.size else "new  ·  size unknown"
    for parts, extents in zip(blocks.molecules, below, strict=True):
        for part, extent in zip(parts, extents, strict=True):
            if segment := part.segment:
                start, end = extent[::-1] if part.reverse else extent
                corners = [*((x, scene.height) for x in above[segment]), (end, top), (start, top)]
                scene.path(f"{segment.style} ribbon", corners)
                _block(scene, part, extent, top, segment.letter + " inverted" * part.reverse)
            else:
                _block(scene, part, extent, top, inserted if event.kind is Kind.INSERTION else "not placed")
    for join in blocks.joins:
        x = below[join.molecule][join.part][0] - 1
        scene.path("junction", [(x, top - 3), (x, top + BLOCK_HEIGHT + 5)])
        scene.text("heading", x, top + BLOCK_HEIGHT + 19, join.label, "middle")
    scene.height = top + BLOCK_HEIGHT + 24


def _block(scene: Scene, part: Part, extent: Extent, top: int, label: str) -> None:
    scene.arrow(part.segment.style if part.segment else "new", *extent, top, BLOCK_HEIGHT, part.reverse)
    scene.text("label", sum(extent) / 2, top + 15, label, "middle")
