"""Junctions proposed by mates that lie too far apart, the wrong way round, or on two contigs."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gustafpy.evidence.artefacts import SHORT_SHAPES, WASTED, shape_of
from gustafpy.evidence.file import Evidence
from gustafpy.evidence.fragments import SECOND_FILING
from gustafpy.evidence.sample import beyond_chance
from gustafpy.genome import Genome
from gustafpy.graph.candidates import Candidate
from gustafpy.model import Breakend, Junction, Side
from gustafpy.runtime.jit import Ints

MIN_PAIRS = 3  # two chimeras agree by chance now and then
MIN_SCORE = 30  # of each mate's placement
POINTING = 300  # by which pairs may miss their junction, as they do past a short piece
MAX_OVERSHOOT = 20  # by which inward mates may pass each other


def discordant_junctions(number: int, evidence: Evidence, genome: Genome, start: int, end: int) -> Iterator[Candidate]:
    """Those whose first pair is filed in a tile. A chimeric library folds and jumps back everywhere, so needs more."""
    sample = evidence.sample
    if sample.technology.long:
        return
    longest = sample.longest_fragment
    least = {shape: beyond_chance(sample.usual_pairs(shape), WASTED) for shape in SHORT_SHAPES if sample.is_chimeric}
    rows = evidence.discordant_rows(start - longest, end + longest)
    reads = rows["reads"]
    rows = rows[
        ((reads["score"] >= MIN_SCORE) & (reads["ambiguous"] | reads["periodic"] == 0)).all(axis=1)
        & (rows["flags"] & SECOND_FILING == 0)
    ]
    reads = np.take_along_axis(rows["reads"], np.argsort(rows["reads"]["start"], axis=1, kind="stable"), axis=1)
    reverse = reads["reverse"].astype(np.bool_)
    inner, outer = np.where(reverse, reads["start"], reads["end"]), np.where(reverse, reads["end"], reads["start"])
    length = np.where(reverse, outer, -outer).sum(axis=1)
    reach = np.array([library.reach for library in sample.libraries], np.int64)[rows["library"]]
    ordinary = (reverse.sum(axis=1) == 1) & (length > -MAX_OVERSHOOT) & (length <= reach)
    for strands in range(4):
        for near in _groups(np.flatnonzero(~ordinary & (reverse @ np.array([2, 1]) == strands)), outer[:, 0], longest):
            for group in _groups(near, outer[:, 1], longest):
                if start <= rows["position"][group].min() < end:
                    junction = _junction(inner[group], outer[group], reverse[group[0]], sample.fragment_length, genome)
                    if len(group) >= least.get(shape_of(junction), 0):
                        ids = rows["id"][group].astype(np.int64) + (number << 32)
                        yield Candidate(junction, frozenset(ids.tolist()))


def with_discordant_pairs(precise: Sequence[Candidate], odd: Sequence[Candidate]) -> list[Candidate]:
    """Pairs support the strongest junction that they point at, or else stand as one of their own."""
    candidates = list(precise)
    paired = sorted((f.junction.first, index) for index, f in enumerate(precise) if f.junction.second)
    for proposal in odd:
        (contig, pos, _), slack = proposal.junction.first, 2 * proposal.junction.uncertainty + POINTING
        low, high = (bisect_left(paired, ((contig, pos + step),)) for step in (-slack, slack))
        fitting = (index for _, index in paired[low:high] if proposal.junction.is_near(precise[index].junction, slack))
        if (index := min(fitting, default=None)) is None:
            candidates.append(proposal)
        else:
            candidates[index] = replace(
                candidates[index], supporting=candidates[index].supporting | proposal.supporting
            )
    return candidates


def _groups(members: Ints, positions: Ints, gap: int) -> list[Ints]:
    members = members[np.argsort(positions[members], kind="stable")]
    cuts = np.concatenate([[0], np.flatnonzero(np.diff(positions[members]) > gap // 2) + 1, [len(members)]])
    return [members[cuts[index] : cuts[index + 1]] for index in np.flatnonzero(np.diff(cuts) >= MIN_PAIRS)]


def _junction(inner: Ints, outer: Ints, reverse: Ints, fragment_length: int, genome: Genome) -> Junction:
    """Each cut lies past the innermost read; what the fragments' length leaves over is shared between the two."""
    edges = np.where(reverse, inner.min(axis=0), inner.max(axis=0))
    spare = max(int(fragment_length - np.median(np.abs(edges - outer).sum(axis=1))), 0)
    first, second = (
        Breakend(*genome.locate(edge + (-spare if turned else spare) // 2), Side.RIGHT if turned else Side.LEFT)
        for edge, turned in zip(edges.tolist(), reverse.tolist(), strict=True)
    )
    junction = Junction(first, second, uncertainty=spare // 2 + fragment_length // (len(inner) + 1) + 10)
    return junction.flipped() if second < first else junction
