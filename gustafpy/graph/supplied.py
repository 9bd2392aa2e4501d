"""Junctions from another aligner's local alignments."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from gustafpy.align.local import LocalAlignments, realigned
from gustafpy.align.matches import Match
from gustafpy.dna import decode, encode
from gustafpy.genome import Genome
from gustafpy.graph.candidates import Candidate
from gustafpy.graph.split_read_graph import SplitReadGraph
from gustafpy.graph.splits import PathReader
from gustafpy.reads.batch import Batch
from gustafpy.runtime.jit import Bytes
from gustafpy.settings import GraphCosts


def as_vertices(codes: Bytes, matches: Sequence[Match], genome: Genome) -> LocalAlignments:
    linear = [
        (
            m.read_start,
            min(m.read_end, len(codes)),
            genome.linear(m.contig, m.start),
            genome.linear(m.contig, m.end),
            m.reverse,
        )
        for m in matches
    ]
    return realigned(codes, genome, linear)


def matches_of(name: str, mate: int, matches: Mapping[str, Sequence[Match]]) -> Sequence[Match]:
    """Where two mates share a name, each gets both's matches: those of the other fall away in realignment."""
    return matches.get(f"{name}/{mate + 1}") or matches.get(name, ())


def supplied_candidates(
    batches: Iterable[Batch], matches: Mapping[str, Sequence[Match]], reader: PathReader, costs: GraphCosts
) -> Iterator[Candidate]:
    fragments = ((batch, row) for batch in batches for row in range(len(batch)))
    for number, (batch, row) in enumerate(fragments):
        for mate, reads in enumerate((batch.first, batch.second)):
            if reads.rows["length"][row] and (own := matches_of(reads.name(row), mate, matches)):
                codes = encode(reads.bases(row))
                graph = SplitReadGraph(as_vertices(codes, own, reader.genome), len(codes), reader.genome, costs)
                for split in reader.splits(graph.shortest_path(), decode(codes)):
                    yield replace(split.candidate, supporting=frozenset([number]))
