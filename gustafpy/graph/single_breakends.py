"""Join two single breakends that are the two sides of one junction.

With very short reads, or very few, neither side's reads reach far enough to place the other side. Together they do.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from gustafpy.dna import revcomp
from gustafpy.events.junctions import normalised
from gustafpy.genome import Genome
from gustafpy.graph.candidates import Candidate
from gustafpy.model import Junction

EACH_SIDE = 10  # bases of reference on each side of the junction, which the other side's reads must show
MAX_BETWEEN = 10  # bases of homology, or inserted ones


def with_joined_ends(candidates: Sequence[Candidate], genome: Genome) -> list[Candidate]:
    singles = [candidate for candidate in candidates if candidate.junction.second is None]
    by_start: dict[str, list[Candidate]] = defaultdict(list)
    for candidate in singles:
        for shift in range(MAX_BETWEEN + 1):
            by_start[genome.departure(candidate.junction.first.extended(-shift), EACH_SIDE)].append(candidate)
    joined, spent = [], set[Candidate]()
    for candidate in singles:
        options = {junction: other for other, junction in _partners(candidate, by_start, genome)}
        if len(options) == 1 and not spent & {candidate, *options.values()}:
            ((junction, other),) = options.items()
            supporting, ambiguous = candidate.supporting | other.supporting, candidate.ambiguous or other.ambiguous
            joined.append(replace(candidate, junction=junction, supporting=supporting, ambiguous=ambiguous))
            spent |= {candidate, other}
    return [candidate for candidate in candidates if candidate not in spent] + joined


def _partners(
    candidate: Candidate, by_start: dict[str, list[Candidate]], genome: Genome
) -> Iterator[tuple[Candidate, Junction]]:
    first, tail = candidate.junction.first, candidate.junction.inserted
    for between in range(min(MAX_BETWEEN, len(tail) - EACH_SIDE) + 1):
        for other in dict.fromkeys(by_start.get(tail[between : between + EACH_SIDE], ())):
            for shift in range(1 if between else MAX_BETWEEN + 1):
                second = other.junction.first.extended(-shift)
                ahead = tail[:between] + genome.departure(second, len(tail))
                behind = revcomp(genome.approach(first, 2 * len(other.junction.inserted) + shift) + tail[:between])
                if other is not candidate and _agree(tail, ahead) and _agree(other.junction.inserted, behind[shift:]):
                    yield other, normalised(genome, Junction(first, second, tail[:between]))


def _agree(tail: str, expected: str) -> bool:
    """The last bases of a tail rest on one read."""
    return len(expected) >= len(tail) and sum(a != b for a, b in zip(tail, expected, strict=False)) <= len(tail) // 12
