"""What a reference's names, lengths and bases tell: its sex chromosomes, and the sequence that it holds twice."""

from __future__ import annotations

from weakref import WeakKeyDictionary

from gustafpy.genome.contig_names import ANY_CHROMOSOME, alternate_of, chromosome, is_unplaced
from gustafpy.genome.intervals import Stretch, merged
from gustafpy.genome.packed import Genome
from gustafpy.genome.shared_sequence import shared_stretches
from gustafpy.model import Region

__all__ = ["is_unplaced", "masked", "pseudoautosomal", "second_copies", "sex_chromosome"]

# The pseudoautosomal regions of GRCh37, GRCh38 and T2T-CHM13, by the chromosome and its length.
_PSEUDOAUTOSOMAL = {
    ("X", 155_270_560): ((60_000, 2_699_520), (154_931_043, 155_260_560)),
    ("Y", 59_373_566): ((10_000, 2_649_520), (59_034_049, 59_363_566)),
    ("X", 156_040_895): ((10_000, 2_781_479), (155_701_382, 156_030_895)),
    ("Y", 57_227_415): ((10_000, 2_781_479), (56_887_902, 57_217_415)),
    ("X", 154_259_566): ((0, 2_394_410), (153_925_834, 154_259_566)),
    ("Y", 62_460_029): ((0, 2_458_320), (62_122_809, 62_460_029)),
}
_SHARED: WeakKeyDictionary[Genome, list[Region]] = WeakKeyDictionary()  # of other references, once they are known


def sex_chromosome(contig: str) -> str | None:
    """X, Y, Z or W, if the contig is named as one."""
    name = chromosome(contig)
    return name if name in ("X", "Y", "Z", "W") else None


def pseudoautosomal(genome: Genome, contig: str) -> list[Region]:
    """Those of a human reference; of any other, the long stretches that X and Y share to the base."""
    if (kind := sex_chromosome(contig)) is None:
        return []
    if bounds := _PSEUDOAUTOSOMAL.get((kind, genome.lengths[contig])):
        return [Region(contig, start, end) for start, end in bounds]
    if genome not in _SHARED:
        pair = _x_and_y(genome)
        _SHARED[genome] = [region for both in shared_stretches(genome, *pair) for region in both] if pair else []
    return [region for region in _SHARED[genome] if region.contig == contig]


def _x_and_y(genome: Genome) -> tuple[str, str] | None:
    sexes = {sex_chromosome(name): name for name in genome.names}
    return (sexes["X"], sexes["Y"]) if "X" in sexes and "Y" in sexes else None


def second_copies(genome: Genome) -> list[Region]:
    """ALT contigs, patches and Y's pseudoautosomal regions, if the reference has the primary sequence too."""
    alternates = {name: own for name in genome.names if (own := alternate_of(name)) is not None}
    primary = {chromosome(name) or name.removeprefix("chr") for name in genome.names if name not in alternates}
    if any(map(chromosome, genome.names)):
        primary.add(ANY_CHROMOSOME)
    regions = [Region(name, 0, genome.lengths[name]) for name, own in alternates.items() if own in primary]
    return regions + (pseudoautosomal(genome, pair[1]) if (pair := _x_and_y(genome)) else [])


def masked(genome: Genome) -> list[Stretch]:
    """The linear stretches on which no read is sought: runs of N, and second copies."""
    copies = [(genome.linear(name, start), genome.linear(name, end)) for name, start, end in second_copies(genome)]
    return merged(copies + [(start, end) for start, end in genome.gaps.reshape(-1, 2).tolist()])
