"""Part two alleles of like size, which the reads' errors would blur into one: by haplotypes, or by lengths."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from statistics import median

import numpy as np

from gustafpy.assemble.alleles import MIN_VOTERS, Allele, alleles_of
from gustafpy.graph.candidates import Haplotag
from gustafpy.runtime.jit import Ints
from gustafpy.settings import Technology
from gustafpy.snps.haplotypes import is_clear

ACCURATE = 0.02  # with more errors, the two strands of a repeat may be read at two lengths
LEAST_SCATTER = 0.4  # bases; with it, a few reads that have slipped by two bases make no allele
TWO_LENGTHS = 4.0  # nats by which two must fit better


def parted(
    alleles: Iterable[Allele], reads: Mapping[int, str], tags: Mapping[int, Haplotag], technology: Technology
) -> Iterator[Allele]:
    """An allele is two if its reads have two lengths. Any other read goes with the nearer."""
    for allele in alleles:
        sides = [{id_: reads[id_] for id_ in own} for own in _by_haplotype(allele.reads, tags)]
        lengths = [median(map(len, own.values())) for own in sides]
        if not sides or abs(lengths[0] - lengths[1]) < technology.longest_error:
            sides = _by_length({id_: reads[id_] for id_ in allele.reads}) if technology.error_rate <= ACCURATE else []
        if sides:
            both = [Allele(alleles_of(own, technology, 1)[0].bases, list(own), parted=True) for own in sides]
            for id_ in sorted(set(allele.reads).difference(*sides)):
                min(both, key=lambda each: abs(len(each.bases) - len(reads[id_]))).reads.append(id_)
            yield from both
        else:
            yield allele


def _by_length(reads: Mapping[int, str]) -> list[dict[int, str]]:
    """The shorter reads and the longer ones, if two lengths with little scatter fit far better than one with much."""
    ids = sorted(reads, key=lambda id_: (len(reads[id_]), id_))
    lengths = np.array([len(reads[id_]) for id_ in ids])

    def log_likelihood(*groups: Ints) -> float:
        """With a Laplace distribution of errors around the median of each group."""
        scatter = sum(np.abs(own - np.median(own)).sum() for own in groups) / len(lengths) + LEAST_SCATTER
        return sum(len(own) * math.log(len(own) / len(lengths) / scatter) for own in groups)

    cuts = [cut for cut in range(MIN_VOTERS, len(ids) - MIN_VOTERS + 1) if lengths[cut] > lengths[cut - 1]]
    cut = max(cuts, key=lambda cut: log_likelihood(lengths[:cut], lengths[cut:]), default=0)
    if not cut or log_likelihood(lengths[:cut], lengths[cut:]) - log_likelihood(lengths) < TWO_LENGTHS:
        return []
    return [{id_: reads[id_] for id_ in own} for own in (ids[:cut], ids[cut:])]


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
