"""The calls of the listed repeats: one for each, whatever its alleles are."""

from __future__ import annotations

from collections.abc import Sequence

from gustafpy.depth.ploidy import Ploidy
from gustafpy.evidence.sample import Sample
from gustafpy.genome import Genome
from gustafpy.likelihood.listed import Counted
from gustafpy.likelihood.tract_sizes import Sized
from gustafpy.model import Call, Event, Filter, Genotype, Kind, ListedRepeat, Locus, Pathogenic, RepeatAllele
from gustafpy.repeats.tracts import phases_of

_BASES = dict(
    zip(
        "ACGTRYSWKMBDHVN",
        ["A", "C", "G", "T", "AG", "CT", "CG", "AT", "GT", "AC", "CGT", "AGT", "ACT", "ACG", "ACGT"],
        strict=True,
    )
)


def with_listed(
    variants: Sequence[Call],
    samples: Sequence[Sample],
    counts: Sequence[Sequence[Counted]],
    ploidies: Sequence[Ploidy],
    genome: Genome,
) -> list[Call]:
    """All calls, in order of position. `counts` are by sample, and follow the list that it was extracted with."""
    by_sample = [dict(zip(sample.repeats, own, strict=True)) for sample, own in zip(samples, counts, strict=True)]
    repeats = dict.fromkeys(repeat for own in by_sample for repeat in own)
    calls = list(variants)
    for number, repeat in enumerate(sorted(repeats, key=lambda repeat: genome.linear(*repeat.region[:2])), 1):
        genotypes = {
            sample.name: _genotype(repeat, own.get(repeat, Counted()), ploidy.at(Locus(*repeat.region[:2])))
            for sample, own, ploidy in zip(samples, by_sample, ploidies, strict=True)
        }
        filters = () if any(each.repeat_alleles for each in genotypes.values()) else (Filter.LOW_SUPPORT,)
        event = Event(Kind.REPEAT, *repeat.region, ())
        calls.append(Call(f"TR{number}", event, filters=filters, genotypes=genotypes, repeat=repeat))
    return sorted(calls, key=lambda call: genome.linear(call.event.contig, call.event.start))


def _genotype(repeat: ListedRepeat, counted: Counted, ploidy: int) -> Genotype:
    """Of a sample with more than two copies, the two lengths that fit best are given."""
    sized = (counted.haploid if ploidy == 1 else counted.diploid) if ploidy else ()
    alleles = tuple(_allele(repeat, each) for each in sized)
    changed = sum(each.units != repeat.reference_count or not _fits(repeat.unit, each.unit) for each in alleles)
    return Genotype(
        changed if alleles else None,
        len(alleles) or max(ploidy, 1),
        split_reads=(0, counted.reads),
        pairs=(0, counted.others),
        repeat_alleles=alleles,
    )


def _allele(repeat: ListedRepeat, sized: Sized) -> RepeatAllele:
    def units(length: int) -> int:
        gain = length - (repeat.region.end - repeat.region.start)
        return max(repeat.reference_count + round(gain / len(repeat.unit)), 0)

    high = None if sized.high is None else units(sized.high)
    unit = next((each for each in (repeat.unit, *repeat.pathogenic_units) if _fits(each, sized.unit)), sized.unit)
    allele = RepeatAllele(units(sized.length), units(sized.low), high, unit)
    return allele._replace(pathogenic=_pathogenic(repeat, allele))


def _pathogenic(repeat: ListedRepeat, allele: RepeatAllele) -> Pathogenic | None:
    """Where the reference itself has the pathogenic count, disease comes of a loss or of any change.

    A run of the pathogenic unit may hide within a long run of another, where no short read reaches.
    """
    if repeat.pathogenic is None:
        return None
    if repeat.pathogenic <= repeat.reference_count and _has_pathogenic_unit(repeat, repeat.unit):
        return Pathogenic.NO if allele.low == allele.high == repeat.reference_count else Pathogenic.POSSIBLE
    if allele.units >= repeat.pathogenic and _has_pathogenic_unit(repeat, allele.unit):
        return Pathogenic.REACHED
    is_seen_whole = allele.low == allele.high and not _has_pathogenic_unit(repeat, allele.unit)
    reaches = allele.high is None or allele.high >= repeat.pathogenic
    return Pathogenic.POSSIBLE if reaches and not is_seen_whole else Pathogenic.NO


def _has_pathogenic_unit(repeat: ListedRepeat, unit: str) -> bool:
    return not repeat.pathogenic_units or any(
        _fits(each, unit) or _fits(unit, each) for each in repeat.pathogenic_units
    )


def _fits(pattern: str, unit: str) -> bool:
    """Whether a unit, in some phase, is one that a pattern of IUPAC codes stands for."""
    return len(pattern) == len(unit) and any(
        all(base == code or base in _BASES[code] for code, base in zip(pattern, phase, strict=True))
        for phase in phases_of(unit)
    )
