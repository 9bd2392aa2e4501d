"""Spell a locus's called and true haplotypes, and judge the one by the other.

An allele's size is its edit distance from the reference. Two alleles agree if the distance between them is a small
share of the larger one's size, so it does not matter how either was split into records, or where in a repeat they lie.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cache
from heapq import nsmallest
from itertools import product
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from gustafpy.compare.callset import Scope
from gustafpy.compare.loci import UNKNOWN, Change, extent
from gustafpy.genome import Genome
from gustafpy.model import Region

MOST_FLIPPED = 10  # blocks of unknown phase, the largest ones, that are tried both ways round
MOST_SPELLED = 16  # phasings, those whose lengths agree best, that are judged by their sequence

Distance = Callable[[str, str], int]
Phasing = dict[tuple[bool, Hashable], int]  # 1 for each block, of the calls or the truth, that is turned round


class Haplotype(NamedTuple):
    bare: str  # with its structural variants alone, which give its size
    full: str  # with the small variants of its set as well, which the other set may or may not spell


def by_length(one: str, other: str) -> int:
    return abs(len(one) - len(other))


def by_sequence(one: str, other: str) -> int:
    """Where some bases are unknown, only the lengths can be compared."""
    if UNKNOWN in one or UNKNOWN in other:
        return by_length(one, other)
    return Levenshtein.distance(one, other, score_hint=by_length(one, other))


class Allele(NamedTuple):
    gain: int  # of length, over the reference
    matched: bool


class Verdict(NamedTuple):
    """Only alleles of the sizes in scope are listed, and two haplotypes that agree are one allele."""

    region: Region
    true: list[Allele]
    called: list[Allele]
    both_right: bool

    @property
    def merit(self) -> tuple[int, bool]:
        """Alleles found, less wrong calls; and then the genotype."""
        return sum(each.matched for each in self.true) - sum(not each.matched for each in self.called), self.both_right


def judge(
    locus: Sequence[Change],
    small: Sequence[Change],
    genome: Genome,
    scope: Scope,
    similarity: float,
    distance: Distance,
) -> Verdict:
    """Records of unknown phase are given the one that suits the calls best."""
    everything, distance = sorted([*locus, *small], key=lambda change: change.region), cache(distance)
    contig, start, end = extent(everything)
    room = sum(change.region.end - change.region.start for change in everything)  # for deletions that have to slide
    reference = genome.fetch(contig, start, end + room)

    def size(haplotype: Haplotype) -> int:
        return distance(haplotype.bare, reference)

    def agree(one: Haplotype, other: Haplotype) -> bool:
        allowed = (1 - similarity) * max(size(one), size(other)) + 1e-9
        return min(size(one), size(other)) > 0 and any(distance(*pair) <= allowed for pair in product(one, other))

    def alleles(own: Sequence[Haplotype], others: Sequence[Haplotype]) -> list[Allele]:
        counted = [each for each in own if max(scope.min_size, 1) <= size(each) <= (scope.max_size or size(each))]
        found = [Allele(len(each.bare) - len(reference), any(agree(each, one) for one in others)) for each in counted]
        return [max(found, key=lambda allele: allele.matched)] if len(found) == 2 and agree(*own) else found

    def verdict(phasing: Phasing) -> Verdict:
        sides = zip(_carried(locus, phasing), _carried(everything, phasing), strict=True)
        spelled = [Haplotype(_spell(reference, start, bare), _spell(reference, start, full)) for bare, full in sides]
        true, called = spelled[:2], spelled[2:]
        pairs = zip(true, called, strict=True)
        both = all(agree(one, other) or max(size(one), size(other)) < max(scope.min_size, 1) for one, other in pairs)
        return Verdict(extent(locus), alleles(true, called), alleles(called, true), both)

    phasings = nsmallest(MOST_SPELLED, _phasings(locus), key=lambda phasing: _length_error(locus, phasing))
    return max(map(verdict, phasings), key=lambda each: each.merit)


def _phasings(locus: Sequence[Change]) -> Iterator[Phasing]:
    """The largest block stays as it is, since turning all of them round changes nothing."""
    sizes: Counter[tuple[bool, Hashable]] = Counter()
    for change in locus:
        if not all(change.on):
            sizes[change.called, change.block] += max(len(change.bases), change.region.end - change.region.start)
    blocks = [block for block, _ in sizes.most_common(MOST_FLIPPED + 1)[1:]]
    return (dict(zip(blocks, flips, strict=True)) for flips in product((0, 1), repeat=len(blocks)))


def _carried(changes: Sequence[Change], phasing: Phasing) -> list[list[Change]]:
    """By each haplotype: the two true ones, and then the two called ones."""
    return [
        [each for each in changes if each.called == called and each.on[side ^ phasing.get((called, each.block), 0)]]
        for called in (False, True)
        for side in (0, 1)
    ]


def _length_error(locus: Sequence[Change], phasing: Phasing) -> int:
    gains = [sum(change.gain for change in changes) for changes in _carried(locus, phasing)]
    return abs(gains[0] - gains[2]) + abs(gains[1] - gains[3])


def _spell(reference: str, origin: int, changes: Sequence[Change]) -> str:
    """A change that overlaps the one before slides past it: in a repeat, both were moved to their leftmost place."""
    parts, done = [], 0
    for (_, start, end), bases, *_ in changes:
        at = max(start - origin, done)
        parts += [reference[done:at], bases]
        done = at + end - start
    return "".join([*parts, reference[done:]])
