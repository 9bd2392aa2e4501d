"""Merge sorted runs, or shards, into one evidence file.

The merge sees every fragment at a position together, in an order that does not depend on the input's. So it is the
place to mark PCR copies and to measure the sample.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gustafpy.evidence.artefacts import SHAPES, scattered_artefacts
from gustafpy.evidence.file import BIN, UNPLACED_BINS, Evidence, count_unplaced, tiles, unplaced_range, writing_evidence
from gustafpy.evidence.fragments import (
    AMBIGUOUS,
    DUPLICATE,
    IN_REPEAT,
    PERIODIC,
    REVERSE,
    SECOND_FILING,
    DiscordantFragments,
)
from gustafpy.evidence.mismatches import Spans
from gustafpy.evidence.sample import Sample
from gustafpy.evidence.signals import SAME_BREAK, is_clip, neighbours, signals
from gustafpy.evidence.unplaced import KEYS, table_entries
from gustafpy.genome import Genome
from gustafpy.runtime.jit import Flags, Floats, Ints, Records
from gustafpy.runtime.parallel import in_threads
from gustafpy.runtime.progress import Progress

DEPTH_GRID = 256  # depth is sampled at every so many bases
ZONES, UNPLACED_ZONES = 32, 8
LEAST_ZONE = 64  # bins; a genome under a megabase is measured in one piece
_ODD = 0x9E3779B1
SATURATED = 50  # with more single reads starting within 100 bases, equal starts are chance and not copies


class Unsorted(NamedTuple):
    """All the records of one tile."""

    start: int
    spans: Spans
    discordant: DiscordantFragments


class _Tile(NamedTuple):
    spans: Spans
    discordant: DiscordantFragments
    lengths: dict[int, Ints]  # counts by library
    depths: Floats  # how many points of the grid have each depth, and below that the weight of the reads there
    bases: int  # in spans
    strays: int
    artefacts: Counter[str]  # by shape


def zone_bounds(genome: Genome) -> Ints:
    placed = unplaced_range(genome)[0] // BIN
    zones = min(max(placed // LEAST_ZONE, 1), ZONES)
    bins = np.append(np.linspace(0, placed, zones + 1), placed + np.linspace(0, UNPLACED_BINS, UNPLACED_ZONES + 1))
    return np.unique(bins.astype(np.int64)) * BIN


def by_zone(tiles: Sequence[tuple[int, int]], bounds: Ints) -> Iterator[list[tuple[int, int]]]:
    """A sample is measured a tile at a time, so runs and shards must be cut alike to give the same file."""
    for first, last in pairwise(bounds.tolist()):
        yield [(max(start, first), min(end, last)) for start, end in tiles if start < last and end > first]


def shard_tiles(shards: Sequence[Evidence], renumber: Sequence[Ints], genome: Genome) -> Iterator[Unsorted]:
    """`renumber` gives each shard's libraries their new numbers."""
    for start, end in chain.from_iterable(by_zone(tiles(shards), zone_bounds(genome))):
        pieces = [(each.spans_with_mismatches(start, end), each.discordant(start, end, without=0)) for each in shards]
        for (spans, discordant), numbers in zip(pieces, renumber, strict=True):
            for rows in (spans.rows, discordant.rows):
                rows["library"] = numbers[rows["library"]]
        span_parts, discordant_parts = zip(*pieces, strict=True)
        yield Unsorted(start, Spans.joined(span_parts), DiscordantFragments.joined(discordant_parts))


def with_copies_marked(parts: Iterable[Unsorted], ids: NDArray[np.uint32]) -> Iterator[Unsorted]:
    """`ids` are sorted, and are those of the long reads that repeat another's molecule."""
    for part in parts:
        for rows in (part.spans.rows, part.discordant.rows) if len(ids) else ():
            rows["flags"][ids.take(np.searchsorted(ids, rows["id"]), mode="clip") == rows["id"]] |= DUPLICATE
        yield part


def merge(
    parts: Iterable[Unsorted],
    contents: Ints,
    sample: Sample,
    path: Path,
    genome: Genome,
    threads: int,
    progress: Progress,
) -> Evidence:
    """Write one file, and complete `sample` on the way. `contents` is the table of contents that it will have."""
    lengths = [np.zeros(library.reach + 1, np.int64) for library in sample.libraries]
    depths = np.zeros((2, 1))
    strays, spanned, artefacts, unplaced = 0, 0, Counter[str](), 0
    table = np.empty((count_unplaced(contents), 2 * KEYS), np.uint64)
    with writing_evidence(path, genome, contents, table, sample) as writer:
        for tile in in_threads(lambda part: _tile(part, sample, genome), parts, threads):
            found = tile.discordant.select(tile.discordant.rows["position"] >= unplaced_range(genome)[0])
            if len(found):
                table[unplaced : unplaced + len(found)] = table_entries(found, unplaced).reshape(len(found), -1)
                unplaced += len(found)
            writer.append(tile.spans, tile.discordant)
            progress.advance(writer.share)
            depths = np.pad(depths, ((0, 0), (0, max(tile.depths.shape[1] - depths.shape[1], 0))))
            depths[:, : tile.depths.shape[1]] += tile.depths
            strays, spanned = strays + tile.strays, spanned + tile.bases
            artefacts += tile.artefacts
            for library, counts in tile.lengths.items():
                lengths[library] += counts
        table.reshape(-1).sort()
        for library, counts in enumerate(lengths):
            sample.libraries[library].counts = counts.tolist() if counts.any() else []
        sample.depth = _typical_depth(*depths)
        read = max(spanned, sample.bases) if sample.technology.long else sample.bases  # which may leave stubs out
        sample.chimera_rate = strays / max(read, 1)
        pairs = sum(int(counts.sum()) for counts in lengths)
        sample.artefacts = {shape: artefacts[shape] / (pairs + artefacts.total()) for shape in SHAPES if pairs}
    return Evidence(path, genome, verify=False)


def _tile(part: Unsorted, sample: Sample, genome: Genome) -> _Tile:
    (ordered, key), discordant = _in_order(part.spans, part.start), part.discordant
    spans = ordered.rows
    discordant = discordant.select(
        np.lexsort((discordant.rows["flags"] & SECOND_FILING, discordant.rows["id"], discordant.rows["position"]))
    )
    if not sample.technology.long:  # a long read's ends do not tell, so it keeps any mark that it came with
        for rows in (spans, discordant.rows):
            rows["flags"] &= ~np.uint8(DUPLICATE)
        if not sample.amplicon:
            _mark_copies(spans, key >> 22, discordant.rows)
        _tell_apart(spans)
        _tell_apart(discordant.rows)
    originals = spans.compress(spans["flags"] & DUPLICATE == 0)
    rows = discordant.rows[discordant.rows["flags"] & (DUPLICATE | IN_REPEAT) == 0]
    found = signals(rows)
    strays = int((neighbours(found["position"][is_clip(found)], SAME_BREAK) == 1).sum())
    return _Tile(
        ordered,
        discordant.compacted(),
        _length_counts(originals, sample),
        _depth_counts(originals, genome, sample.technology.long),
        int(originals["length"].sum()),
        strays,
        scattered_artefacts(rows, originals["position"], genome),
    )


def _in_order(spans: Spans, start: int) -> tuple[Spans, Ints]:
    """By position, shape and id, which make up their keys; and copies by their mismatches."""
    rows = spans.rows
    shape = rows["length"].astype(np.int64) % (1 << 15) * 2 + (
        (rows["right_length"] == 0) & (rows["flags"] & REVERSE > 0)
    )
    key = (rows["position"] - start) << 38 | shape << 22 | rows["id"] >> 10
    order = np.argsort(key)
    key = key[order]
    if len(repeats := np.flatnonzero(key[1:] == key[:-1])):
        tied = np.union1d(repeats, repeats + 1)
        order[tied] = order[tied][np.lexsort((spans.take(order[tied]).checksums(), key[tied]))]
    return spans.take(order), key


def _mark_copies(spans: Records, shapes: Ints, discordant: Records) -> None:
    """Fragments with the same two ends are copies of one molecule."""
    singles = spans["position"][spans["right_length"] == 0]

    def unsaturated(positions: Ints) -> Flags:
        return np.searchsorted(singles, positions + 50) - np.searchsorted(singles, positions - 50) < SATURATED

    repeats = np.flatnonzero(shapes[1:] == shapes[:-1]) + 1
    spans["flags"][repeats[(spans["right_length"][repeats] > 0) | unsaturated(spans["position"][repeats])]] |= DUPLICATE

    reads = discordant["reads"]
    ends = np.where(reads["reverse"], -reads["end"] - reads["clip_right"], reads["start"] - reads["clip_left"])
    ends = np.sort(np.where(reads["start"] < 0, 0, ends), axis=1)
    keys = np.column_stack([ends, discordant["flags"] & (SECOND_FILING | IN_REPEAT)])
    order = np.lexsort((discordant["id"], *keys.T))
    repeats = order[1:][(keys[order[1:]] == keys[order[:-1]]).all(axis=1) & ends[order[1:]].any(axis=1)]
    discordant["flags"][repeats[ends[repeats].all(axis=1) | unsaturated(discordant["position"][repeats])]] |= DUPLICATE


def _tell_apart(rows: Records) -> None:
    """An id is a hash of the bases, so identical fragments, which lie side by side, need their rank added to it."""
    ids, index = rows["id"], np.arange(len(rows))
    if (repeated := np.append(False, (np.diff(ids) == 0) & (np.diff(rows["position"]) == 0))[: len(rows)]).any():
        rows["id"] = ids + (index - np.maximum.accumulate(index * ~repeated)) * _ODD & 0xFFFFFFFF


def _length_counts(spans: Records, sample: Sample) -> dict[int, Ints]:
    usable = (spans["right_length"] > 0) & (spans["flags"] & (AMBIGUOUS | PERIODIC) == 0)
    libraries, lengths = spans["library"][usable], spans["length"][usable]
    sizes = {
        library: sample.libraries[library].reach + 1 for library in np.flatnonzero(np.bincount(libraries)).tolist()
    }
    return {library: np.bincount(lengths[libraries == library], minlength=n)[:n] for library, n in sizes.items()}


def _depth_counts(spans: Records, genome: Genome, by_length: bool) -> Floats:
    """Each contig has a grid of its own, so other contigs do not move it. `spans` are in order of position.

    A read weighs 1, or as much as it is long. The targets of adaptive sampling then outweigh the rejected reads.
    """
    contigs = genome.contig_numbers(spans["position"]).clip(0)
    on_grid = (genome.starts // DEPTH_GRID + np.arange(len(genome.starts))) * DEPTH_GRID
    starts = spans["position"] + (on_grid - genome.starts)[contigs]
    starts -= starts[:1] // DEPTH_GRID * DEPTH_GRID
    ends = starts + spans["length"]
    size = int(ends.max(initial=0)) // DEPTH_GRID + 1
    edges = [starts, ends - spans["right_length"], starts + spans["left_length"], ends]

    def at_points(weights: Ints | None) -> Floats:
        opened, reopened, paused, closed = (np.bincount(edge // DEPTH_GRID, weights, size) for edge in edges)
        return np.cumsum(opened + reopened - paused - closed)

    depths = at_points(None).astype(np.int64)
    return np.array([np.bincount(depths), np.bincount(depths, at_points(spans["length"]) if by_length else depths)])


def _typical_depth(points: Floats, weights: Floats) -> float:
    """The mean depth of the points that lie within a factor of two of the depth of the median read.

    `points` and `weights` hold a total for each depth.
    """
    if not weights.any():
        return 0.0
    depths, median = np.arange(len(points)), np.searchsorted(np.cumsum(weights), weights.sum() / 2)
    usual = (depths >= (median - 4) / 2) & (depths > 0) & (depths <= 2 * median + 4)
    return round(float(np.average(depths[usual], weights=points[usual])), 2)
