"""Join two single breakends that are the two sides of one junction.

With very short reads, or very few, neither side's reads reach far enough to place the other side. Together they do.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rapidfuzz.distance import Hamming

from gustafpy.dna import revcomp
from gustafpy.events.junctions import normalised
from gustafpy.genome import Genome
from gustafpy.graph.candidates import Candidate
from gustafpy.model import Junction

EACH_SIDE = 10  # bases of reference on each side of the junction, which the other side's reads must show
MAX_BETWEEN = 10  # bases of homology, or inserted ones
MAX_SHARING = 64  # bases that begin more breakends' sides, as a run of A does, single out none of them

# By the first bases of a side: each breakend that has them, with the bases of homology that it then gives up.
Sides = dict[str, list[tuple[Candidate, int]]]


def with_joined_ends(candidates: Sequence[Candidate], genome: Genome) -> list[Candidate]:
    candidates = _with_own_singles(candidates, genome)
    singles = [candidate for candidate in candidates if candidate.junction.second is None]
    by_start: Sides = defaultdict(list)
    for candidate in singles:
        for shift in range(MAX_BETWEEN + 1):
            by_start[genome.departure(candidate.junction.first.extended(-shift), EACH_SIDE)].append((candidate, shift))
    joined, spent = [], set[Candidate]()
    for candidate in singles:
        options = {junction: other for other, junction in _partners(candidate, by_start, genome)}
        if len(options) == 1 and not spent & {candidate, *options.values()}:
            ((junction, other),) = options.items()
            supporting, ambiguous = candidate.supporting | other.supporting, candidate.ambiguous or other.ambiguous
            joined.append(replace(candidate, junction=junction, supporting=supporting, ambiguous=ambiguous))
            spent |= {candidate, other}
    return [candidate for candidate in candidates if candidate not in spent] + joined


def _with_own_singles(candidates: Sequence[Candidate], genome: Genome) -> list[Candidate]:
    """A single breakend that runs on as a whole junction does is that junction, seen by reads that were not placed."""
    singles = {each.junction.first: each for each in reversed(candidates) if each.junction.second is None}
    found, spent = [], set[Candidate]()
    for candidate in candidates:
        junction = candidate.junction
        for reading in (junction, junction.flipped()) if junction.second and not junction.uncertainty else ():
            if (single := singles.get(reading.first)) and single not in spent:
                tail = single.junction.inserted
                if _agree(tail, reading.inserted + genome.departure(reading.breakends[1], len(tail))):
                    candidate = replace(candidate, supporting=candidate.supporting | single.supporting)
                    spent.add(single)
        found.append(candidate)
    return [candidate for candidate in found if candidate not in spent]


def _partners(candidate: Candidate, by_start: Sides, genome: Genome) -> Iterator[tuple[Candidate, Junction]]:
    first, tail = candidate.junction.first, candidate.junction.inserted
    approach = genome.approach(first, MAX_BETWEEN + EACH_SIDE)
    for between in range(min(MAX_BETWEEN, len(tail) - EACH_SIDE) + 1):
        sharing = by_start.get(tail[between : between + EACH_SIDE], ())
        back = revcomp(approach + tail[:between])
        for other, shift in sharing if len(sharing) <= MAX_SHARING else ():
            start = other.junction.inserted[:EACH_SIDE]
            is_far = Hamming.distance(start, back[shift : shift + len(start)]) > EACH_SIDE // 4
            if other is candidate or (between and shift) or is_far:
                continue
            second = other.junction.first.extended(-shift)
            ahead = tail[:between] + genome.departure(second, len(tail))
            behind = revcomp(genome.approach(first, 2 * len(other.junction.inserted) + shift) + tail[:between])
            if _agree(tail, ahead) and _agree(other.junction.inserted, behind[shift:]):
                yield other, normalised(genome, Junction(first, second, tail[:between]))


def _agree(tail: str, expected: str) -> bool:
    """The last bases of a tail rest on one read."""
    return len(expected) >= len(tail) and Hamming.distance(tail, expected[: len(tail)]) <= len(tail) // 12
