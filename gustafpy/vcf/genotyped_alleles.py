"""One sample's column for a record of any number of ALTs, from the genotype of each."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from itertools import combinations_with_replacement

from gustafpy.model import Genotype
from gustafpy.vcf.header import FORMAT_KEYS, decimal, format_genotype

MOST_GENOTYPES = 5000  # that PL lists; a diploid reaches this at 98 ALTs

Alleles = tuple[int, ...]  # a genotype: sorted, with 0 for the reference


def sample_column(weighed: Mapping[int, Genotype], alts: int, ploidy: int) -> str:
    """`weighed` is by the number of the ALT, and lacks those that could not be weighed."""
    if not weighed:
        return ":".join(["/".join("." * ploidy), *"." * FORMAT_KEYS.count(":")])
    if alts == 1:
        return format_genotype(weighed[1])
    ploidy = max(genotype.ploidy for genotype in weighed.values())
    each = [weighed.get(allele) for allele in range(1, alts + 1)]
    told = [genotype for genotype in weighed.values() if genotype.depth] or list(weighed.values())
    # A fragment is the reference's only if no ALT claims it.
    split_reads = [min(g.split_reads[0] for g in told), *(g.split_reads[1] if g else None for g in each)]
    pairs = [min(g.pairs[0] for g in told), *(g.pairs[1] if g else None for g in each)]
    chosen, quality = _side_by_side(weighed, ploidy)
    carried = [weighed[allele] for allele in chosen or () if allele]
    fields = {
        "GT": "/".join(map(str, chosen or "." * ploidy)),
        "GQ": quality if chosen else ".",
        "PL": _listed(_likelihoods(weighed, alts, ploidy)),
        "DP": sum(count or 0 for count in split_reads + pairs),
        "SR": _listed(split_reads),
        "PR": _listed(pairs),
        "AF": ",".join(decimal(genotype.fraction if genotype else None, 4) for genotype in each),
        "DR": decimal((carried or told)[0].depth_ratio, 2),
        "DN": int(any(genotype.de_novo for genotype in carried)),
    }
    return ":".join(str(fields.get(key, ".")) for key in FORMAT_KEYS.split(":"))


def _side_by_side(weighed: Mapping[int, Genotype], ploidy: int) -> tuple[Alleles | None, int]:
    """The ALTs are haplotypes of one locus, so their copies fit into one genotype. Of a mixture, the commonest do."""
    known = {allele: genotype for allele, genotype in weighed.items() if genotype.copies is not None}
    if not known:
        return None, 0
    commonest = sorted(known, key=lambda allele: -(known[allele].fraction or 0))
    claimed = sorted([allele for allele in commonest for _ in range(known[allele].copies or 0)][:ploidy])
    return (0,) * (ploidy - len(claimed)) + tuple(claimed), min(genotype.quality for genotype in known.values())


def _summed_cost(weighed: Mapping[int, Genotype], alleles: Alleles) -> float:
    return sum(genotype.likelihoods[alleles.count(allele)] for allele, genotype in weighed.items())


def _likelihoods(weighed: Mapping[int, Genotype], alts: int, ploidy: int) -> list[int | None]:
    """Phred-scaled, in VCF's order; unknown for a genotype with an ALT that was not weighed."""
    if math.comb(alts + ploidy, ploidy) > MOST_GENOTYPES:
        return [None]
    options = sorted(combinations_with_replacement(range(alts + 1), ploidy), key=lambda option: option[::-1])
    costs = [_summed_cost(weighed, option) if set(option) <= {0, *weighed} else None for option in options]
    least = min(value for value in costs if value is not None)
    return [None if value is None else round(value - least) for value in costs]


def _listed(values: Iterable[int | None]) -> str:
    return ",".join("." if value is None else str(value) for value in values)
