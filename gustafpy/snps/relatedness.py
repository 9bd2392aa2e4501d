"""How samples are related, from their alleles at a thinned set of the SNPs that any of them has."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gustafpy.evidence.file import Evidence
from gustafpy.evidence.mismatches import CHANGE, SNP
from gustafpy.genome.intervals import Stretch
from gustafpy.runtime.jit import Flags, Floats, Ints, Records
from gustafpy.snps.counts import counted_at

MOST_MARKERS = 50_000  # over the genome
MOST_IN_STRETCH = 1000  # more, where heterozygosity may be lost
FEWEST_FRAGMENTS = 8  # with fewer, a heterozygote too often shows one allele
MOST_IN_HOMOZYGOTE, LEAST_IN_HETEROZYGOTE = 0.12, 0.25  # the share of the rarer allele
FEWEST_HETEROZYGOUS = 50  # markers of each sample, from which two are compared
FEWEST_TELLING = 3  # markers at which the parents have no allele in common, from which a child's are traced
LEANING = 4.0  # standard deviations by which the child's fragments must favour one parent there
LEAST_PARENT, MOST_PARENT = 0.3, 0.8  # of relatedness; a parent's is a half
MOST_OPPOSITE = 0.02  # homozygotes, for each heterozygous marker. A parent has none but by error, and a sibling 0.06
UNINHERITED = 0.06  # the same on a chromosome of which a child has no copy from the parent; strangers have 0.2
ONE_PERSON = 0.85  # of concordance; siblings have about 0.7
SHARING = 0.25  # of relatedness, which tells one person from two where too few SNPs are homozygous
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True)
class Markers:
    """The places at which every sample is counted."""

    keys: bytes = b""  # in order; each holds a linear position, and in its lowest two bits a change
    spread: bytes = b""  # by marker: whether it was drawn from the whole genome
    sources: tuple[int, ...] = ()  # the samples whose SNPs they were drawn from, each known by its count of bases

    @property
    def positions(self) -> Ints:
        return np.frombuffer(self.keys, "<i8") >> 2

    def counted_in(self, evidence: Evidence) -> bytes:
        """The fragments with each allele. A file that has no SNPs gives nothing."""
        if not (self.keys and evidence.has_snps):
            return b""
        snps = np.zeros(len(self.spread), SNP)
        snps["position"], snps["change"] = self.positions, np.frombuffer(self.keys, "<i8") & CHANGE
        return _packed(counted_at(evidence, snps))


def _packed(snps: Records) -> bytes:
    return np.column_stack([snps["ref"], snps["alt"]]).astype("<u2").tobytes()


def markers_of(samples: Iterable[Records], stretches: Sequence[Stretch], sources: Sequence[int]) -> Markers:
    """From each sample's SNPs. They are thinned by a hash, so that it does not matter how many samples have one."""
    spread, within = np.empty(0, np.int64), [np.empty(0, np.int64)] * len(stretches)
    for snps in samples:
        keys = snps["position"] << 2 | snps["change"]
        spread = _thinned(spread, keys, MOST_MARKERS)
        bounds = np.searchsorted(keys, 4 * np.reshape(stretches, (-1, 2))).tolist()
        within = [
            _thinned(own, keys[low:high], MOST_IN_STRETCH) for own, (low, high) in zip(within, bounds, strict=True)
        ]
    keys = np.unique(np.concatenate([spread, *within]))
    return Markers(keys.astype("<i8").tobytes(), np.isin(keys, spread).tobytes(), tuple(sources))


def _thinned(kept: Ints, new: Ints, most: int) -> Ints:
    def lowest(keys: Ints) -> Ints:
        return keys[np.argpartition(keys.astype(np.uint64) * _SCRAMBLE, most)[:most]] if len(keys) > most else keys

    return lowest(np.union1d(kept, lowest(new)))


class Kinship(NamedTuple):
    relatedness: float  # 1 for one person, a half for a parent and a child or for siblings, and 0 for strangers
    opposite: float  # markers at which the two are homozygous for different alleles, for each heterozygous one
    concordance: float | None  # of the first one's homozygous changes, the share that the second is homozygous for
    heterozygous: int  # markers, in the one that has more

    @property
    def could_be_parent(self) -> bool:
        """Few markers leave more room, and a deletion that a child inherits gives some opposite homozygotes."""
        slack = 1 / math.sqrt(self.heterozygous)
        return (
            LEAST_PARENT - slack <= self.relatedness <= MOST_PARENT + slack and self.opposite <= MOST_OPPOSITE + slack
        )

    @property
    def shares_nothing(self) -> bool:
        """On one chromosome: whether the two have no homologue in common."""
        return self.opposite >= UNINHERITED + 1 / math.sqrt(self.heterozygous)

    @property
    def is_one_person(self) -> bool:
        """Of a normal and its tumour, which may have lost any number of heterozygous SNPs, but no homozygous one."""
        return self.relatedness >= SHARING if self.concordance is None else self.concordance >= ONE_PERSON


@dataclass(frozen=True)
class Genotypes:
    """Of some samples at the markers."""

    markers: Markers
    counts: Sequence[bytes]  # by sample
    sources: Sequence[bool]  # whether its SNPs are among those that the markers were drawn from

    @cached_property
    def doses(self) -> Records:
        """By sample and marker: the copies of the change, or -1 where that is unclear."""
        doses = np.full((len(self.counts), len(self.markers.spread)), -1, np.int8)
        for sample, row in enumerate(doses):
            ref, alt = self._counts(sample)
            share, deep = alt / (ref + alt).clip(1), ref + alt >= FEWEST_FRAGMENTS
            row[deep & (share <= MOST_IN_HOMOZYGOTE)] = 0
            row[deep & (np.minimum(share, 1 - share) >= LEAST_IN_HETEROZYGOTE)] = 1
            row[deep & (share >= 1 - MOST_IN_HOMOZYGOTE)] = 2
        return doses

    def kinships(self, among: Flags, samples: Sequence[int] | None = None) -> dict[tuple[int, int], Kinship]:
        """By each ordered pair that has enough markers `among` the given ones, as KING and somalier estimate it.

        If only one of a pair was a source of the markers, those at which it has the reference's allele are lacking. Its
        opposite homozygotes are then as many again.
        """
        samples = range(len(self.counts)) if samples is None else samples
        doses = self.doses[list(samples)][:, among & np.frombuffer(self.markers.spread, np.bool_)]
        plain, single, double, known = (
            each.astype(np.float32) for each in (doses == 0, doses == 1, doses == 2, doses >= 0)
        )
        shared, opposite, heterozygous = single @ single.T, double @ plain.T, single @ known.T
        both, homozygous = double @ double.T, double @ known.T
        found = {}
        for a, b in np.argwhere(np.maximum(heterozygous, heterozygous.T) >= FEWEST_HETEROZYGOUS).tolist():
            if self.sources[samples[a]] == self.sources[samples[b]]:
                against, basis = opposite[a, b] + opposite[b, a], min(heterozygous[a, b], heterozygous[b, a])
            else:
                pair = (a, b) if self.sources[samples[a]] else (b, a)
                against, basis = 2 * opposite[pair], heterozygous[pair]
            relatedness = float(np.clip((shared[a, b] - 2 * against) / max(basis, 1), 0, 1))
            concordance = float(both[a, b] / homozygous[a, b]) if homozygous[a, b] >= FEWEST_HETEROZYGOUS else None
            most = max(heterozygous[a, b], heterozygous[b, a])
            found[samples[a], samples[b]] = Kinship(
                round(relatedness, 3), float(against / most), concordance, int(most)
            )
        return found

    def remaining_parent(self, child: int, father: int, mother: int, stretch: Stretch) -> int | None:
        """The one whose alleles outweigh the other's in the child's fragments. Homozygosity by descent favours none."""
        within = slice(*np.searchsorted(self.markers.positions, stretch))
        paternal, maternal = self.doses[[father, mother], within].astype(np.int64)
        signs: Floats = (paternal - maternal) / 2 * ((paternal + maternal == 2) & (paternal != 1) & (maternal != 1))
        ref, alt = (each[within] for each in self._counts(child))
        lead = signs @ (alt - ref)
        if np.count_nonzero(signs) < FEWEST_TELLING or lead**2 <= LEANING**2 * (np.abs(signs) @ (alt + ref)):
            return None
        return father if lead > 0 else mother

    def _counts(self, sample: int) -> Ints:
        counts = np.frombuffer(self.counts[sample] or bytes(4 * len(self.markers.spread)), "<u2")
        return counts.reshape(-1, 2).T.astype(np.int64)


def is_one_person(normal: Records, counted: Records) -> bool:
    """From a normal's SNPs, and its tumour's counts at them. Too few deny nothing."""
    normal, counted = (each[:: len(normal) // MOST_MARKERS + 1] for each in (normal, counted))
    everywhere = np.ones(len(normal), np.bool_)
    pair = Genotypes(Markers(spread=everywhere.tobytes()), [_packed(normal), _packed(counted)], [True, False])
    kinship = pair.kinships(everywhere).get((0, 1))
    return kinship is None or kinship.is_one_person
