"""One sample's column for a record of any number of ALTs, each of which was weighed against the reference alone."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import combinations_with_replacement

from gustafpy.model import Genotype
from gustafpy.vcf.header import FORMAT_KEYS, decimal, format_genotype
from gustafpy.weigh.calls import MAX_GENOTYPE_QUALITY

MOST_GENOTYPES = 5000  # that PL lists; a diploid reaches this at 98 ALTs
MOST_ALLELES = 5  # alleles among which a genotype is sought: few enough to try every one at any ploidy
ENOUGH_SPLIT_READS = 8  # with so many, an allele on one of two haplotypes lacks them less than once in 200 times
STRAY_SHARE = 0.05  # of a site's reads that count for an ALT which the sample lacks, since ALTs resemble each other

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
    if sum(genotype.copies or 0 for genotype in weighed.values()) <= ploidy:
        cost, (chosen, quality) = partial(_summed_cost, weighed), _side_by_side(weighed, ploidy)
    else:
        votes = _votes(split_reads, pairs)
        cost, (chosen, quality) = partial(_shared_cost, votes), _by_votes(votes, ploidy)
    carried = [weighed[allele] for allele in chosen or () if allele]
    fields = {
        "GT": "/".join(map(str, chosen or "." * ploidy)),
        "GQ": quality if chosen else ".",
        "PL": _listed(_likelihoods(cost, {0, *weighed}, alts, ploidy)),
        "DP": sum(count or 0 for count in split_reads + pairs),
        "SR": _listed(split_reads),
        "PR": _listed(pairs),
        "AF": ",".join(decimal(genotype.fraction if genotype else None, 4) for genotype in each),
        "DR": decimal((carried or told)[0].depth_ratio, 2),
        "DN": int(any(genotype.de_novo for genotype in carried)),
    }
    return ":".join(str(fields.get(key, ".")) for key in FORMAT_KEYS.split(":"))


def _side_by_side(weighed: Mapping[int, Genotype], ploidy: int) -> tuple[Alleles | None, int]:
    """The ALTs' own genotypes, which have heard the pedigree, where they fit into one."""
    known = {allele: genotype for allele, genotype in weighed.items() if genotype.copies is not None}
    if not known:
        return None, 0
    claimed = [allele for allele in sorted(known) for _ in range(known[allele].copies or 0)]
    return (0,) * (ploidy - len(claimed)) + tuple(claimed), min(genotype.quality for genotype in known.values())


def _summed_cost(weighed: Mapping[int, Genotype], alleles: Alleles) -> float:
    return sum(genotype.likelihoods[alleles.count(allele)] for allele, genotype in weighed.items())


def _votes(split_reads: Sequence[int | None], pairs: Sequence[int | None]) -> dict[int, int]:
    """By allele. Pairs are heard only for lack of split reads, since a pair fits any ALT of about the right size."""
    few = sum(count or 0 for count in split_reads[1:]) < ENOUGH_SPLIT_READS
    return {allele: own + few * (pairs[allele] or 0) for allele, own in enumerate(split_reads) if own is not None}


def _by_votes(votes: Mapping[int, int], ploidy: int) -> tuple[Alleles | None, int]:
    """Where the reference has no reads, each ALT that has any seems homozygous. Their shares then decide."""
    likeliest = sorted(sorted(votes, key=lambda allele: -votes[allele])[:MOST_ALLELES])
    options = combinations_with_replacement(likeliest, ploidy)
    (least, best), (second, _), *_ = sorted((_shared_cost(votes, option), option) for option in options)
    return best, min(round(second - least), MAX_GENOTYPE_QUALITY)


def _shared_cost(votes: Mapping[int, int], alleles: Alleles) -> float:
    shares = {allele: max(alleles.count(allele) / len(alleles), STRAY_SHARE) for allele in votes}
    return -10 * sum(count * math.log10(shares[allele]) for allele, count in votes.items())


def _likelihoods(cost: Callable[[Alleles], float], usable: set[int], alts: int, ploidy: int) -> list[int | None]:
    """Phred-scaled, in VCF's order; unknown for a genotype with an ALT that was not weighed."""
    if math.comb(alts + ploidy, ploidy) > MOST_GENOTYPES:
        return [None]
    options = sorted(combinations_with_replacement(range(alts + 1), ploidy), key=lambda option: option[::-1])
    costs = [cost(option) if set(option) <= usable else None for option in options]
    least = min(value for value in costs if value is not None)
    return [None if value is None else round(value - least) for value in costs]


def _listed(values: Iterable[int | None]) -> str:
    return ",".join("." if value is None else str(value) for value in values)
