"""One read's split-read graph, cut down to what a person can read."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from gustafpy.align.local import OFFSET, READ_END, READ_START, LocalAlignments, local_alignments
from gustafpy.align.matches import read_matches
from gustafpy.align.pairwise import Aligner
from gustafpy.assemble.locus import joined_mates
from gustafpy.dna import decode
from gustafpy.errors import log
from gustafpy.explain.fragment import Fragment
from gustafpy.genome import Genome
from gustafpy.genome.reference import Reference
from gustafpy.genome.tandem_repeats import TandemRepeats
from gustafpy.graph.split_read_graph import Edge, Joint, SplitReadGraph, Step
from gustafpy.graph.splits import PathReader, Split
from gustafpy.graph.supplied import as_vertices, matches_of
from gustafpy.model import Region
from gustafpy.runtime.jit import Bytes
from gustafpy.settings import Settings

ALTERNATIVES = 6  # alignments that are shown besides the path's: with their edges, about a screenful
WAYS_IN = 2  # edges that are shown into each vertex, besides the path's
EDIT_WORTH = 5  # bases of length that make up for an edit, when alignments are ranked


@dataclass(frozen=True, slots=True)
class Piece:
    """A stretch of the read, and where it lies."""

    read_start: int
    read_end: int
    place: Region
    reverse: bool
    edits: int
    aligner: Aligner


@dataclass(frozen=True)
class Explanation:
    """Vertices are numbered among those shown, in order of their start in the read."""

    fragment: Fragment
    joint: Joint | None
    vertices: list[Piece]
    hidden_vertices: int
    edges: list[Edge]
    hidden_edges: int  # between the vertices shown
    path: dict[int, Piece]  # the part of each of its vertices that the shortest path uses
    splits: list[Split]

    @cached_property
    def chosen(self) -> set[Edge]:
        """The edges of the shortest path."""
        links = _links(self.path)
        return {edge for edge in self.edges if (edge.source, edge.target) in links}


def explain(fragment: Fragment, reference: Reference, settings: Settings, everything: bool = False) -> Explanation:
    genome = reference.genome
    codes, joint = joined_mates(fragment.read, fragment.mate, fragment.library)
    alignments = _alignments(codes, fragment, reference, settings)
    steps = SplitReadGraph(alignments, len(codes), genome, settings.costs, joint).shortest_path()
    pieces = [_whole(vertex, alignments, genome) for vertex in range(len(alignments.rows))]
    shown = list(range(len(pieces))) if everything else _strongest(pieces, steps)
    path = {shown.index(step.vertex): _used(step, pieces[step.vertex].aligner, genome) for step in steps}
    part = alignments.select(np.array(shown, np.int64))
    edges = list(SplitReadGraph(part, len(codes), genome, settings.costs, joint).edges())
    kept = edges if everything else _cheapest(edges, _links(path))
    splits = PathReader(genome, TandemRepeats(genome), settings.min_size).splits(steps, decode(codes))
    vertices = [pieces[vertex] for vertex in shown]
    return Explanation(fragment, joint, vertices, len(pieces) - len(shown), kept, len(edges) - len(kept), path, splits)


def _alignments(codes: Bytes, fragment: Fragment, reference: Reference, settings: Settings) -> LocalAlignments:
    genome = reference.genome
    if settings.alignments is None:
        return local_alignments(codes, genome, reference.index, [], settings.costs.min_length)
    matches = matches_of(fragment.name, fragment.number, read_matches(settings.alignments, genome))
    if not matches:
        log.warning(f"{settings.alignments}: there is no alignment of a read named {fragment.name!r}.")
    return as_vertices(codes, matches, genome)


def _whole(vertex: int, alignments: LocalAlignments, genome: Genome) -> Piece:
    row, aligner = alignments.rows[vertex].tolist(), Aligner(alignments.aligners[vertex])
    first, last = row[OFFSET], row[OFFSET] + row[READ_END] - row[READ_START]
    entry, way_out = alignments.positions[[first, last]].tolist()
    place = _region(entry, way_out, genome)
    return Piece(row[READ_START], row[READ_END], place, way_out < entry, int(alignments.edits[last]), aligner)


def _used(step: Step, aligner: Aligner, genome: Genome) -> Piece:
    place = _region(step.entry, step.exit, genome)
    return Piece(step.read_start, step.read_end, place, step.reverse, step.edits, aligner)


def _region(one: int, other: int, genome: Genome) -> Region:
    return Region(*genome.locate(min(one, other)), genome.locate(max(one, other)).pos)


def _links(path: Iterable[int]) -> set[tuple[int | None, int | None]]:
    return set(pairwise([None, *path, None]))


def _strongest(pieces: Sequence[Piece], steps: Sequence[Step]) -> list[int]:
    """The path's vertices, and the best of the rest."""

    def worth(vertex: int) -> int:
        piece = pieces[vertex]
        return piece.read_end - piece.read_start - EDIT_WORTH * piece.edits

    chosen = {step.vertex for step in steps}
    others = sorted(set(range(len(pieces))) - chosen, key=lambda vertex: (-worth(vertex), vertex))
    return sorted(chosen.union(others[:ALTERNATIVES]))


def _cheapest(edges: Sequence[Edge], chosen: set[tuple[int | None, int | None]]) -> list[Edge]:
    """The path's edges, and the cheapest other ways into each vertex."""
    ways = defaultdict(list)
    for edge in sorted(edges, key=lambda edge: edge.weight):
        if (edge.source, edge.target) not in chosen:
            ways[edge.target].append(edge)
    return [edge for edge in edges if (edge.source, edge.target) in chosen or edge in ways[edge.target][:WAYS_IN]]
