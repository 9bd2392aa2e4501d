"""What the page says of the run as a whole."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gustafpy.evidence.sample import Library, Sample
from gustafpy.report import words
from gustafpy.report.entries import Entry
from gustafpy.report.scene import GUTTER, RIGHT, Scene

SIZE_BOUNDS = (100, 300, 1000, 10_000, 100_000)
SIZE_NAMES = ("< 100 bp", "100-299 bp", "300-999 bp", "1-10 kb", "10-100 kb", "≥ 100 kb", "no size")
LOW_DEPTH = 8  # below this, many heterozygous junctions have too few supporting fragments to be called
WIDE_LIBRARY = 0.35  # spread over median; pairs from a wider library say little about small deletions
HISTOGRAM_BARS = 100


def library_warnings(sample: Sample) -> Iterator[str]:
    if sample.reads and sample.depth < LOW_DEPTH and not sample.technology.assembled:
        yield f"{sample.name}: at a depth of {sample.depth:.1f}, many heterozygous events will be missed."
    for library in sample.libraries if sample.reads and not sample.technology.long else ():
        name, lengths = library_name(sample, library), library.lengths
        if lengths is None:
            yield f"{name}: single reads, or too few pairs to measure, so calls rest on split reads."
        elif lengths.median < sample.read_length:
            yield f"{name}: most fragments are shorter than a read, so pairs add nothing to split reads."
        elif lengths.spread > WIDE_LIBRARY * lengths.median:
            yield f"{name}: fragment lengths vary widely, so pairs say little about small events."


def library_name(sample: Sample, library: Library) -> str:
    return f"{sample.name}, library {library.name}" if library.name else sample.name


def histograms(samples: Sequence[Sample]) -> Iterator[tuple[str, Scene]]:
    """A caption and a picture for each library of pairs."""
    for sample in samples:
        for library in sample.libraries:
            if lengths := library.lengths:
                facts = (
                    f"{'outward' if library.outward else 'inward'} pairs, {lengths.median:,} ± {lengths.spread:,.0f} bp"
                )
                yield (
                    f"{library_name(sample, library)}: {facts}",
                    _histogram(library.counts, lengths.median, lengths.longest),
                )


def _histogram(counts: Sequence[int], median: int, longest: int) -> Scene:
    scene, floor, tallest = Scene(height=168), 130, 112
    step = max(-(-longest * 5 // (4 * HISTOGRAM_BARS)), 1)
    bars = np.bincount(np.arange(len(counts)) // step, counts, HISTOGRAM_BARS)[:HISTOGRAM_BARS]
    scale = (RIGHT - GUTTER) / (step * HISTOGRAM_BARS)
    for index, height in enumerate(np.ceil(bars * tallest / bars.max()).astype(int).tolist()):
        scene.box("bar", GUTTER + index * step * scale, GUTTER + (index + 1) * step * scale - 1, floor - height, height)
    scene.path("axis", [(GUTTER, floor - tallest), (GUTTER, floor), (RIGHT, floor)])
    tick = next(n * 10**power for power in range(1, 9) for n in (1, 2, 5) if n * 10**power * scale >= 70)
    for length in range(0, int((RIGHT - GUTTER - 20) / scale), tick):
        scene.path("axis", [(GUTTER + length * scale, floor), (GUTTER + length * scale, floor + 4)])
        scene.text("note", GUTTER + length * scale, floor + 16, f"{length:,}", "middle")
    scene.path("guide", [(GUTTER + median * scale, floor - tallest - 4), (GUTTER + median * scale, floor)])
    scene.text("note", GUTTER + median * scale, floor - tallest - 7, "median", "middle")
    scene.text("note", GUTTER - 6, floor - tallest + 8, f"{bars.max():,.0f}", "end")
    scene.text("label", GUTTER - 6, floor - tallest / 2, "Fragments", "end")
    scene.text("label", (GUTTER + RIGHT) / 2, floor + 33, f"Fragment length (bp), in bins of {step}", "middle")
    return scene


def kinds_by_size(entries: Sequence[Entry]) -> list[dict[str, Any]]:
    """For each kind that occurs: calls that pass, in each class of size and in all; the somatic; and the filtered."""
    somatic = Counter(entry.event.kind for entry in entries if entry.call.somatic)
    counts: Counter[tuple[str, int | None]] = Counter()
    for entry in entries:
        event = entry.event
        size = len(SIZE_NAMES) - 1 if event.size is None else bisect_right(SIZE_BOUNDS, event.size)
        counts[event.kind, None if entry.filters else size] += 1
    return [
        {"name": name, "sizes": sizes, "passed": sum(sizes), "somatic": somatic[kind], "filtered": counts[kind, None]}
        for kind, name in words.KIND_NAMES.items()
        if any(sizes := [counts[kind, size] for size in range(len(SIZE_NAMES))]) or counts[kind, None]
    ]
