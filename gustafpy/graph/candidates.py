"""Junctions as they were seen, with the fragments that show them; and pooling those that are the same."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from gustafpy.events.junctions import as_replacement
from gustafpy.model import Junction

SAME_BREAKPOINT = 12  # an error or a SNP beside a junction moves it this far at most
SAME_SIZE = 0.15  # alleles of a repeat that differ by less are not told apart, unless their reads are of two haplotypes
SMALL_PART = 0.01  # of an allele of a repeat; a smaller difference is a small indel, and no other count of units
SMALL_INDELS = 10  # bases by which the two haplotypes of one allele may differ
WORD, RELATED = 12, 0.1  # two readings of one insertion share more of their words of this length, however noisy
_CELL = 512  # bases; twins are sought in a cell of the reference and the two beside it


class Haplotag(NamedTuple):
    """The haplotype of a long read."""

    sample: int
    phase_set: int
    haplotype: int

    @property
    def opposite(self) -> Haplotag:
        return self._replace(haplotype=1 - self.haplotype)


@dataclass(frozen=True, slots=True)
class Candidate:
    junction: Junction
    supporting: frozenset[int] = frozenset()  # fragments' ids, with the sample's number in the high bits
    ambiguous: bool = False  # a side fits a distant place as well
    repeat: tuple[int, int] | None = None  # linear bounds of the tandem repeat whose length it changes
    common: bool = False  # a side has many paralogues in the genome
    haplotypes: frozenset[Haplotag] = frozenset()  # those that have it, while their opposites do not
    parted: bool = False  # its reads have a length of their own, which is near that of another allele

    @property
    def support(self) -> int:
        return len(self.supporting)

    @property
    def gain(self) -> int:
        """Bases gained by a junction that keeps contig and strand; else 0."""
        parts = as_replacement(self.junction)
        return len(parts[2]) + parts[0] - parts[1] if parts else 0


def strongest_first(candidates: Iterable[Candidate]) -> list[Candidate]:
    def rank(candidate: Candidate) -> tuple[object, ...]:
        junction = candidate.junction
        scar = len(junction.inserted) if junction.second else -len(junction.inserted)
        return junction.uncertainty, -candidate.support, scar, junction.breakends, junction.inserted

    return sorted(candidates, key=rank)


def pooled(candidates: Iterable[Candidate]) -> list[Candidate]:
    """The best-supported spelling of each junction, with the supporting fragments of all its spellings."""
    exact: dict[Junction, Candidate] = {}
    for candidate in candidates:
        known = exact.get(candidate.junction)
        exact[candidate.junction] = _joined(known, candidate) if known else candidate
    pool: list[Candidate] = []
    cells: dict[object, list[int]] = defaultdict(list)
    for candidate in strongest_first(exact.values()):
        contig, pos, _ = candidate.junction.first
        keys = [candidate.repeat] if candidate.repeat else [(contig, pos // _CELL + step) for step in (0, -1, 1)]
        twin = next((index for key in keys for index in cells[key] if _alike(pool[index], candidate)), None)
        if twin is None:
            cells[keys[0]].append(len(pool))
            pool.append(candidate)
        else:
            pool[twin] = _joined(pool[twin], candidate)
    return strongest_first(pool)


def _joined(kept: Candidate, other: Candidate) -> Candidate:
    supporting, haplotypes = kept.supporting | other.supporting, kept.haplotypes | other.haplotypes
    return replace(kept, supporting=supporting, ambiguous=kept.ambiguous and other.ambiguous, haplotypes=haplotypes)


def are_unrelated(one: str, other: str) -> bool:
    """Whether two insertions are of different sequence, wherever each was cut from its flanks."""
    words = {one[start : start + WORD] for start in range(len(one) - WORD + 1)}
    shared = sum(other[start : start + WORD] in words for start in range(len(other) - WORD + 1))
    return min(len(one), len(other)) >= 3 * WORD and shared < RELATED * min(len(one), len(other))


def _alike(one: Candidate, other: Candidate) -> bool:
    a, b = one.junction, other.junction
    if abs(one.gain - other.gain) >= SMALL_INDELS and any(tag.opposite in other.haplotypes for tag in one.haplotypes):
        return False
    sizes_agree = abs(one.gain - other.gain) <= max(SAME_SIZE * abs(one.gain), 2)
    if one.repeat and one.parted and other.parted:
        return abs(one.gain - other.gain) < max(SMALL_PART * abs(one.gain), 2)
    if one.repeat:
        return sizes_agree
    if a.second and b.second and not one.supporting & other.supporting and are_unrelated(a.inserted, b.inserted):
        return False
    shared = (
        2 * len(one.supporting & other.supporting) > other.support > 1
        and abs(a.first.pos - b.first.pos) < abs(one.gain) / 2
    )
    if shared and one.gain and abs(one.gain - other.gain) <= SAME_BREAKPOINT + abs(one.gain) // 30:
        return True  # a noisy reading of the same molecules
    if (
        one.gain
        and sizes_agree
        and max(a.breakends[-1].pos, b.breakends[-1].pos) - min(a.first.pos, b.first.pos) <= 3 * SAME_BREAKPOINT
    ):
        return True  # the same insertion, with its breakends in either order
    slack = SAME_BREAKPOINT + max(len(a.homology), len(b.homology))
    scars_agree = abs(len(a.inserted) - len(b.inserted)) <= max(2 * SAME_BREAKPOINT, SAME_SIZE * len(a.inserted))
    return a.is_near(b, slack) and (scars_agree or a.second is None)
