"""How many copies of a place a sample normally has."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from gustafpy.depth.purity import Purity
from gustafpy.errors import InputError
from gustafpy.genome import Genome
from gustafpy.genome.bed import contig_alias, read_rows
from gustafpy.genome.chromosomes import pseudoautosomal, sex_chromosome
from gustafpy.model import Locus, Region
from gustafpy.runtime.text import AnyPath
from gustafpy.settings import DIPLOID

MALE, FEMALE = {"X": 1, "Y": 1, "Z": 2, "W": 0}, {"X": 2, "Y": 0, "Z": 1, "W": 1}

Stated = Sequence[tuple[Region, int]]


@dataclass(frozen=True)
class Ploidy:
    """One sample's."""

    usual: int = DIPLOID
    contigs: Mapping[str, int] = field(default_factory=dict)  # the sex chromosomes
    regions: Stated = ()  # these hold over both; of two that overlap, the later
    aneuploid: Mapping[str, int] = field(default_factory=dict)  # chromosomes whose depth shows other copies
    fits: Sequence[Purity] = ()  # of a tumour: the best, and any that is nearly as good

    def at(self, locus: Locus) -> int:
        for (contig, start, end), copies in reversed(self.regions):
            if contig == locus.contig and start <= locus.pos < end:
                return copies
        return self.contigs.get(locus.contig, self.usual)

    def __str__(self) -> str:
        text = ", ".join([str(self.usual), *(f"{contig} {copies}" for contig, copies in self.contigs.items())])
        if self.fits:
            return f"{text}; tumour: {'; or '.join(map(str, self.fits))}"
        changed = ", ".join(f"{contig} {copies}" for contig, copies in self.aneuploid.items())
        return f"{text}; copies by depth: {changed}" if changed else text


def ploidy_of(
    genome: Genome, depths: Mapping[str, float], given: int | None, sex: Mapping[str, int] | None, stated: Stated
) -> Ploidy:
    """What is `given` holds everywhere. Otherwise a BED's word comes first, then a pedigree's sex, and then depth.

    `depths` are those of chromosomes, over that of the autosomes.
    """
    usual, contigs, regions = given or DIPLOID, {}, []
    copies = {contig: round(usual * depth) for contig, depth in depths.items()}
    for contig in () if given else genome.names:
        if kind := sex_chromosome(contig):
            contigs[contig] = sex[kind] if sex else min(copies.get(contig, usual), usual)
            regions += [(region, usual) for region in pseudoautosomal(genome, contig)]
    aneuploid = {contig: count for contig, count in copies.items() if count != contigs.get(contig, usual)}
    return Ploidy(usual, contigs, [*regions, *stated], aneuploid)


def read_ploidy_bed(path: AnyPath, genome: Genome, samples: Collection[str] | None) -> dict[str | None, Stated]:
    """By sample, with None for all. `samples` are the names that the file may use, if they are known yet."""
    stated: dict[str | None, list[tuple[Region, int]]] = {}
    for line, region, rest in read_rows(path):
        copies, sample = [*rest, "", ""][:2]
        if (contig := contig_alias(region.contig, genome)) is None:
            fault = f"the reference has no contig {region.contig!r}"
            raise InputError.at(path, f"line {line}", fault, "Give a BED file made for it")
        if copies not in map(str, range(DIPLOID + 1)):
            raise InputError.at(path, f"line {line}", f"the ploidy is {copies!r}", "Give 0, 1 or 2 in column 4")
        if sample and samples is not None and sample not in samples:
            remedy = "Give a sample's name in column 5, or nothing for all samples"
            raise InputError.at(path, f"line {line}", f"there is no sample {sample!r}", remedy)
        stated.setdefault(sample or None, []).append((region._replace(contig=contig), int(copies)))
    return dict(stated)
