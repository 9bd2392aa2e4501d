"""Part two alleles of like size by the haplotypes of their reads, which the reads' errors would blur into one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from statistics import median

from gustafpy.assemble.alleles import MIN_VOTERS, Allele, alleles_of
from gustafpy.graph.candidates import Haplotag
from gustafpy.settings import Technology
from gustafpy.snps.haplotypes import is_clear


def parted(
    alleles: Iterable[Allele], reads: Mapping[int, str], tags: Mapping[int, Haplotag], technology: Technology
) -> Iterator[Allele]:
    """An allele is two if a sample's haplotypes give it two lengths. Any other read goes with the nearer."""
    for allele in alleles:
        sides = [{id_: reads[id_] for id_ in own} for own in _by_haplotype(allele.reads, tags)]
        lengths = [median(map(len, own.values())) for own in sides]
        if sides and abs(lengths[0] - lengths[1]) >= technology.longest_error:
            both = [Allele(alleles_of(own, technology, 1)[0].bases, list(own)) for own in sides]
            for id_ in sorted(set(allele.reads).difference(*sides)):
                min(both, key=lambda each: abs(len(each.bases) - len(reads[id_]))).reads.append(id_)
            yield from both
        else:
            yield allele


def _by_haplotype(reads: Sequence[int], tags: Mapping[int, Haplotag]) -> list[list[int]]:
    """The reads of two opposite haplotypes, if there are enough of each for a consensus."""
    counts = Counter(tags[id_] for id_ in reads if id_ in tags)
    tag = max(counts, key=lambda each: (min(counts[each], counts[each.opposite]), each), default=None)
    if tag is None or min(counts[tag], counts[tag.opposite]) < MIN_VOTERS:
        return []
    return [[id_ for id_ in reads if tags.get(id_) == each] for each in (tag, tag.opposite)]


def haplotypes_of(reads: Iterable[int], tags: Mapping[int, Haplotag]) -> frozenset[Haplotag]:
    """Those that clearly have an allele with these reads, while their opposites do not."""
    counts = Counter(tags[id_] for id_ in reads if id_ in tags)
    return frozenset(tag for tag, count in counts.items() if is_clear(count, counts[tag.opposite], MIN_VOTERS))
