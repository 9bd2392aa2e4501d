"""The states that a sample can be in at a locus, and their likelihoods: what a file of tallies holds.

A genotype is as many haplotypes as the sample's ploidy. A mixture is a genotype in most molecules, and other haplotypes
in some share of them: a mosaic, a subclone, a population, or the artefacts of the library.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache
from itertools import combinations, combinations_with_replacement
from typing import NamedTuple

import numpy as np

from gustafpy.likelihood.matrix import UNMISTAKABLE, RepeatFit
from gustafpy.model import Phase
from gustafpy.runtime.jit import Ints

MOST_GENOTYPES = 5000  # where a high ploidy would give more, only those of two different haplotypes are listed
MOSAIC = -4.6  # the log prior of a haplotype in a share of the molecules that no genotype gives


@cache
def genotypes_of(haplotypes: int, ploidy: int) -> Ints:
    """Each row is the sorted haplotypes of one genotype. The rows are in order, so the first is all reference."""
    if math.comb(haplotypes + ploidy - 1, ploidy) <= MOST_GENOTYPES or ploidy <= 2:
        return np.array(list(combinations_with_replacement(range(haplotypes), ploidy)))
    pairs = combinations(range(haplotypes), 2)
    return np.array(sorted({each for pair in pairs for each in combinations_with_replacement(pair, ploidy)}))


class Minor(NamedTuple):
    """A haplotype that a mixture has beside its genotype."""

    haplotype: int
    support: int  # the fragments that it alone explains


class Mixture(NamedTuple):
    genotype: int  # its row in `genotypes_of`
    minors: tuple[Minor, ...]
    log: float  # the log-likelihood, at the likeliest shares


@dataclass(frozen=True, slots=True)
class Support:
    """What one sample shows of one site. Pairs of counts are (reference, variant); other alleles are in neither."""

    split_reads: tuple[int, int] = (0, 0)
    pairs: tuple[int, int] = (0, 0)
    fraction: float | None = None  # the likeliest share of molecules; None if nothing tells
    by_share: tuple[float, ...] = ()  # the log-likelihood of each of SHARES, less the best
    over_small_variants: float = UNMISTAKABLE  # the log-likelihood ratio of the site over SNPs that would mimic it
    indirect: float = 0.0  # that for the site from depth, and from the fragments that are not decisive
    unexplained: float = 0.0  # the share of the locus's fragments that fit no haplotype, beyond the usual
    pile_up: float = 1.0  # the depth at the site over the usual
    depth_ratio: float | None = None  # that in a lost or gained stretch, over that beside it
    relative_depth: float | None = None  # and over that of the autosomes
    repeat_fit: RepeatFit | None = None  # where reads were placed exactly on the haplotypes of a tandem repeat
    reads: tuple[tuple[int, ...], tuple[int, ...]] = ((), ())  # ids of the long reads without the variant, and with it
    tagged: Phase | None = None  # the haplotype of those with it, by their tags

    @property
    def count(self) -> int:
        return self.split_reads[1] + self.pairs[1]

    @property
    def depth(self) -> int:
        return sum(self.split_reads) + sum(self.pairs)


@dataclass(frozen=True, slots=True)
class Likelihoods:
    """One sample at one locus. The logarithms are relative to the best genotype's."""

    genotypes: tuple[float, ...]  # in the order of `genotypes_of`
    mixtures: tuple[Mixture, ...]  # those that could matter
    sites: tuple[Support, ...]
