"""Whether the samples are what they are said to be: their contamination, their relatedness and their sex."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from pathlib import Path

import numpy as np

from gustafpy.calls.homologues import Karyotype
from gustafpy.classify.site import Site
from gustafpy.depth.bedgraph import Copies
from gustafpy.depth.ploidy import FEMALE, MALE
from gustafpy.errors import log
from gustafpy.evidence.file import Evidence
from gustafpy.evidence.sample import Sample
from gustafpy.genome import Genome
from gustafpy.genome.chromosomes import pseudoautosomal, sex_chromosome
from gustafpy.genotype.ped import read_sexes
from gustafpy.genotype.pedigree import Pedigree
from gustafpy.model import Kind, Region
from gustafpy.pipeline.tumours import Tumour, warn_of_fits
from gustafpy.settings import DIPLOID
from gustafpy.snps.alleles import FEWEST_SNPS, AlleleFit
from gustafpy.snps.counts import depths_of, fewest_alt
from gustafpy.snps.relatedness import Genotypes, Kinship, Markers, markers_of

CONTAMINATED = 0.03  # from this share on, a stranger's variants begin to pass as mosaics
NOISY = 0.05  # with a higher rate of errors, misaligned bases look like as much contamination
# A sex chromosome has one copy if less than the first share of its SNPs are heterozygous, and two above the second.
ONE_COPY, TWO_COPIES = 0.15, 0.35
MOST_LISTED = 50  # samples of which every pair is listed. Of more, only the pairs that are related:
LEAST_LISTED = 0.1


@dataclass(frozen=True)
class Alleles:
    """What one sample's SNPs say, as its tallies keep it."""

    contamination: float | None = None
    heterozygous: dict[str, float] = field(default_factory=dict)  # the share of the SNPs of each sex chromosome
    counts: bytes = b""  # at the markers


def alleles_of(evidence: Evidence, fit: AlleleFit | None, markers: Markers, genome: Genome) -> Alleles:
    snps, heterozygous = evidence.snps(), {}
    for contig in filter(sex_chromosome, genome.names) if fit and fit.is_outbred else ():
        own = snps[
            slice(*np.searchsorted(snps["position"], _stretch(Region(contig, 0, genome.lengths[contig]), genome)))
        ]
        for start, end in (_stretch(region, genome) for region in pseudoautosomal(genome, contig)):
            own = own[(own["position"] < start) | (own["position"] >= end)]
        if len(own) >= FEWEST_SNPS:
            heterozygous[contig] = round(float(np.mean(own["ref"] >= fewest_alt(depths_of(own)))), 3)
    measurable = fit and evidence.sample.technology.error_rate < NOISY
    return Alleles(fit.contamination if fit and measurable else None, heterozygous, markers.counted_in(evidence))


def markers_for(evidence: Sequence[Evidence], sites: Sequence[Site], genome: Genome) -> Markers:
    """They are denser where a sample may have lost heterozygosity, so that a child's alleles there can be traced."""
    events = [site.event for site in sites]
    regions = [Region(each.contig, each.start, each.end) for each in events if each.kind is Kind.LOST_HETEROZYGOSITY]
    sources = [file.sample.bases for file in evidence if file.has_snps]
    return markers_of((file.snps() for file in evidence), [_stretch(each, genome) for each in regions], sources)


@dataclass(frozen=True)
class Checks:
    samples: Sequence[Sample]
    alleles: Sequence[Alleles]  # by sample
    markers: Markers
    genome: Genome
    pedigree: Pedigree
    normal: str | None
    tumours: Mapping[str, Tumour]

    @cached_property
    def contamination(self) -> dict[str, float | None]:
        """A tumour's is measured where its normal is homozygous, since its own imbalance would pass for some."""
        found = {name: own.contamination for name, own in zip(self._numbers, self.alleles, strict=True)}
        paired = {name: each.contamination for name, each in self.tumours.items() if each.contamination is not None}
        return found | {name: share for name, share in paired.items() if self._is_precise(name)}

    @cached_property
    def relatedness(self) -> dict[tuple[str, str], float | None]:
        """Of each pair, once."""
        found = {
            pair: own.relatedness if (own := self._kinship(*pair)) else None for pair in combinations(self._numbers, 2)
        }
        return {
            pair: value
            for pair, value in found.items()
            if len(self.samples) <= MOST_LISTED or (value or 0) >= LEAST_LISTED
        }

    def karyotypes(self, copies: Mapping[str, Sequence[Copies]]) -> list[Karyotype]:
        """By sample."""
        purities = {name: each.fits[0].purity for name, each in self.tumours.items() if each.fits}
        return [Karyotype(copies[name], purities.get(name), self._tracer(name)) for name in self._numbers]

    def warn(self, depths: Mapping[str, Mapping[str, float]], ped: Path | None) -> None:
        """`depths` are by sample, and then by chromosome."""
        for name, share in self.contamination.items():
            if share and share >= CONTAMINATED:
                log.warning(
                    f"{name}: about {share:.0%} of the reads are someone else's, whose variants may pass as mosaics."
                )
        for message in (*self._denied_parents(), *self._denied_tumours(), *self._denied_sexes(depths, ped)):
            log.warning(message)
        warn_of_fits(self.tumours)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {sample.name: number for number, sample in enumerate(self.samples)}

    @cached_property
    def _genotypes(self) -> Genotypes:
        sources = [sample.bases in self.markers.sources for sample in self.samples]
        return Genotypes(self.markers, [own.counts for own in self.alleles], sources)

    @cached_property
    def _contigs(self) -> np.ndarray:
        return self.genome.contig_numbers(self.markers.positions)

    @cached_property
    def _autosomes(self) -> list[int]:
        return [number for number in np.unique(self._contigs).tolist() if not sex_chromosome(self.genome.names[number])]

    @cached_property
    def _kinships(self) -> dict[tuple[int, int], Kinship]:
        return self._genotypes.kinships(np.isin(self._contigs, self._autosomes))

    def _kinship(self, one: str, other: str) -> Kinship | None:
        return self._kinships.get((self._numbers[one], self._numbers[other]))

    def _is_precise(self, name: str) -> bool:
        return self.samples[self._numbers[name]].technology.error_rate < NOISY

    def _tracer(self, child: str) -> Callable[[Region], str | None] | None:
        father, mother = self.pedigree.get(child, (None, None))
        if father is None or mother is None:
            return None
        trio = self._numbers[child], self._numbers[father], self._numbers[mother]
        names = {trio[1]: "father", trio[2]: "mother", None: None}
        return lambda region: names[self._genotypes.remaining_parent(*trio, _stretch(region, self.genome))]

    def _denied_parents(self) -> Iterator[str]:
        for child, parents in self.pedigree.items():
            for role, parent in zip(("father", "mother"), parents, strict=True):
                if parent is None or (kinship := self._kinship(child, parent)) is None:
                    continue
                lacking, rest = self._uninherited(child, parent)
                if not (rest or kinship).could_be_parent:
                    yield (
                        f"{parent} is given as the {role} of {child}, but their SNPs deny that: their relatedness is "
                        f"{kinship.relatedness:.2f}. Check the pedigree, and whether samples were swapped."
                    )
                elif lacking:
                    yield f"{child} has no copy of {', '.join(lacking)} from the {role}, as in uniparental disomy."

    def _uninherited(self, child: str, parent: str) -> tuple[list[str], Kinship | None]:
        """The chromosomes on which the two are as strangers, unless most are; and their kinship on the others."""
        pair = self._numbers[child], self._numbers[parent]
        kinships = {
            number: self._genotypes.kinships(self._contigs == number, pair).get(pair) for number in self._autosomes
        }
        lacking = [number for number, own in kinships.items() if own and own.shares_nothing]
        if not lacking or 2 * len(lacking) > sum(map(bool, kinships.values())):
            return [], None
        rest = self._genotypes.kinships(np.isin(self._contigs, np.setdiff1d(self._autosomes, lacking)), pair)
        return [self.genome.names[number] for number in lacking], rest.get(pair)

    def _denied_tumours(self) -> Iterator[str]:
        for name in self._numbers if self.normal else ():
            kinship = self._kinship(self.normal or "", name)
            if name != self.normal and kinship and not kinship.is_one_person:
                yield (
                    f"{name} and its normal, {self.normal}, are not of one person: their relatedness is "
                    f"{kinship.relatedness:.2f}. The patient's own variants will pass as somatic. Check --normal."
                )

    def _denied_sexes(self, depths: Mapping[str, Mapping[str, float]], ped: Path | None) -> Iterator[str]:
        """Depth tells the copies of a sex chromosome; in captured reads, its SNPs do. A tumour may have lost one."""
        for name, is_male in (read_sexes(ped, self._numbers) if ped else {}).items():
            shares = self.alleles[self._numbers[name]].heterozygous
            seen = {
                contig: 1 + (share > TWO_COPIES)
                for contig, share in shares.items()
                if not ONE_COPY <= share <= TWO_COPIES
            }
            seen |= {contig: round(DIPLOID * depth) for contig, depth in depths[name].items()}
            stated, other = (MALE, FEMALE) if is_male else (FEMALE, MALE)
            denying = [
                f"{copies} of {contig}"
                for contig, copies in seen.items()
                if (kind := sex_chromosome(contig)) and stated[kind] != copies == other[kind]
            ]
            if denying and self.normal in (None, name):
                sex = "male" if is_male else "female"
                yield (
                    f"{ped}: {name} is given as {sex}, but the copies in the reads are {' and '.join(denying)}. "
                    "Check the sex, and whether samples were swapped."
                )


def _stretch(region: Region, genome: Genome) -> tuple[int, int]:
    return genome.linear(region.contig, region.start), genome.linear(region.contig, region.end)
