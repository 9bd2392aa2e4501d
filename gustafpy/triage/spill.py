"""Keep memory flat: batches' records go to disk in sorted runs, and runs (or shards) merge into one evidence file.

The merge sees every fragment at a position together, in an order that does not depend on the input's. So it is the
place to mark PCR copies and to measure the sample.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from threading import Lock
from typing import NamedTuple

import numpy as np

from gustafpy.evidence.artefacts import SHAPES, scattered_artefacts
from gustafpy.evidence.file import Evidence, tiles, writing_evidence
from gustafpy.evidence.fragments import (
    AMBIGUOUS,
    DUPLICATE,
    IN_REPEAT,
    PERIODIC,
    REVERSE,
    SECOND_FILING,
    SPAN,
    DiscordantFragments,
    join_records,
)
from gustafpy.evidence.sample import Sample
from gustafpy.evidence.signals import SAME_BREAK, is_clip, neighbours, signals
from gustafpy.genome import Genome
from gustafpy.runtime.jit import Flags, Ints, Records
from gustafpy.runtime.parallel import in_threads

RUN_BYTES = 16 << 20  # held before they go to disk
DEPTH_GRID = 256  # depth is sampled at every so many bases
_ODD = 0x9E3779B1
SATURATED = 50  # with more single reads starting within 100 bases, equal starts are chance and not copies


class Runs:
    """Safe to add to from several threads."""

    def __init__(self, folder: Path, genome: Genome) -> None:
        self._folder, self._genome, self._lock = folder, genome, Lock()
        self._held: list[tuple[Records, DiscordantFragments]] = []
        self._bytes = 0
        self._paths: list[Path] = []

    def add(self, spans: Records, discordant: DiscordantFragments, flush: bool = False) -> None:
        with self._lock:
            self._held.append((spans, discordant))
            self._bytes += spans.nbytes + discordant.rows.nbytes + discordant.data.nbytes
            if self._bytes < RUN_BYTES and not flush:
                return
            held, self._held, self._bytes = self._held, [], 0
            self._paths.append(path := self._folder / f"run{len(self._paths)}")
        spans, discordant = (
            join_records([part[0] for part in held], SPAN),
            DiscordantFragments.joined([part[1] for part in held]),
        )
        spans = spans.take(np.argsort(spans["position"]))
        discordant = discordant.select(np.argsort(discordant.rows["position"])).compacted()
        sizes = {"spans": spans.nbytes, "misfits": discordant.rows.nbytes, "bases": discordant.data.nbytes}
        with writing_evidence(path, self._genome, sizes, None) as writer:
            writer.append(spans, discordant)

    def finish(self) -> list[Evidence]:
        self.add(np.empty(0, SPAN), DiscordantFragments.joined([]), flush=True)
        return [Evidence(path, self._genome, verify=False) for path in self._paths]


class _Tile(NamedTuple):
    spans: Records
    discordant: DiscordantFragments
    lengths: dict[int, Ints]  # counts by library
    depths: Ints  # how many points of the grid have each depth
    strays: int
    artefacts: Counter[str]  # by shape


def merge(
    parts: Sequence[Evidence], renumber: Sequence[Ints] | None, sample: Sample, path: Path, genome: Genome, threads: int
) -> Evidence:
    """Write one file, and complete `sample` on the way. `renumber` gives each part's libraries their new numbers."""
    sizes = {name: sum(part.sizes()[name] for part in parts) for name in parts[0].sizes()}
    lengths = [np.zeros(library.reach + 1, np.int64) for library in sample.libraries]
    depths: Counter[int] = Counter()
    strays, artefacts = 0, Counter[str]()
    with writing_evidence(path, genome, sizes, sample) as writer:
        for tile in in_threads(lambda bounds: _tile(parts, renumber, sample, genome, *bounds), tiles(parts), threads):
            writer.append(tile.spans, tile.discordant)
            depths.update(dict(enumerate(tile.depths.tolist())))
            strays += tile.strays
            artefacts += tile.artefacts
            for library, counts in tile.lengths.items():
                lengths[library] += counts
        for library, counts in enumerate(lengths):
            sample.libraries[library].counts = counts.tolist() if counts.any() else []
        sample.depth = _typical_depth(depths)
        sample.chimera_rate = strays / max(sample.bases, 1)
        pairs = sum(int(counts.sum()) for counts in lengths)
        sample.artefacts = {shape: artefacts[shape] / (pairs + artefacts.total()) for shape in SHAPES if pairs}
    return Evidence(path, genome, verify=False)


def _tile(
    parts: Sequence[Evidence], renumber: Sequence[Ints] | None, sample: Sample, genome: Genome, start: int, end: int
) -> _Tile:
    pieces = [(part.spans(start, end, without=0), part.discordant(start, end, without=0)) for part in parts]
    for (spans, discordant), numbers in zip(pieces, renumber or (), strict=False):
        spans["library"], discordant.rows["library"] = numbers[spans["library"]], numbers[discordant.rows["library"]]
    spans, discordant = (
        join_records([piece[0] for piece in pieces], SPAN),
        DiscordantFragments.joined([piece[1] for piece in pieces]),
    )
    shape = spans["length"].astype(np.int64) % (1 << 15) * 2 + (
        (spans["right_length"] == 0) & (spans["flags"] & REVERSE > 0)
    )
    key = (spans["position"] - start) << 38 | shape << 22 | spans["id"] >> 10
    order = np.argsort(key)
    spans, key = spans.take(order), key[order]
    discordant = discordant.select(
        np.lexsort((discordant.rows["flags"] & SECOND_FILING, discordant.rows["id"], discordant.rows["position"]))
    )
    for rows in (spans, discordant.rows):
        rows["flags"] &= ~np.uint8(DUPLICATE)
    if not (sample.amplicon or sample.technology.long):
        _mark_copies(spans, key >> 22, discordant.rows)
    if not sample.technology.long:
        _tell_apart(spans)
        _tell_apart(discordant.rows)
    originals = spans.compress(spans["flags"] & DUPLICATE == 0)
    rows = discordant.rows[discordant.rows["flags"] & (DUPLICATE | IN_REPEAT) == 0]
    found = signals(rows)
    strays = int((neighbours(found["position"][is_clip(found)], SAME_BREAK) == 1).sum())
    return _Tile(
        spans,
        discordant.compacted(),
        _length_counts(originals, sample),
        _depth_counts(originals, genome),
        strays,
        scattered_artefacts(rows, originals["position"], genome),
    )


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


def _depth_counts(spans: Records, genome: Genome) -> Ints:
    """Each contig has a grid of its own, so other contigs do not move it. `spans` are in order of position."""
    contigs = genome.contig_numbers(spans["position"]).clip(0)
    on_grid = (genome.starts // DEPTH_GRID + np.arange(len(genome.starts))) * DEPTH_GRID
    starts = spans["position"] + (on_grid - genome.starts)[contigs]
    starts -= starts[:1] // DEPTH_GRID * DEPTH_GRID
    ends = starts + spans["length"]
    size = int(ends.max(initial=0)) // DEPTH_GRID + 1
    edges = [starts, ends - spans["right_length"], starts + spans["left_length"], ends]
    opened, reopened, paused, closed = (np.bincount(edge // DEPTH_GRID, minlength=size) for edge in edges)
    return np.bincount(np.cumsum(opened + reopened - paused - closed))


def _typical_depth(points: Counter[int]) -> float:
    """The mean depth of the points that lie within a factor of two of the depth of the median read."""
    depths = np.array(sorted(points), np.int64)
    counts = np.array([points[depth] for depth in depths.tolist()], np.int64)
    if not (bases := np.cumsum(depths * counts))[-1:].any():
        return 0.0
    median = depths[np.searchsorted(bases, bases[-1] / 2)]
    usual = (depths >= (median - 4) / 2) & (depths > 0) & (depths <= 2 * median + 4)
    return round(float(np.average(depths[usual], weights=counts[usual])), 2)
