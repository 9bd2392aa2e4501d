"""Sort long reads into two haplotypes by their heterozygous SNPs.

The SNPs of a contig are taken from left to right. The reads that earlier SNPs have sorted vote on which haplotype has
the next one's change, and it then helps to sort its own reads. A SNP on which they disagree is an error or a
paralogue's, and is passed over. Where too few of them reach it, a new phase set begins.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from gustafpy.evidence.file import Evidence, tiles
from gustafpy.evidence.fragments import among, join_records
from gustafpy.evidence.mismatches import HAPLOTAG
from gustafpy.genome import Genome
from gustafpy.runtime.jit import Ints, Records, kernel
from gustafpy.snps.counts import ALT, OTHER, depths_of, fewest_alt, observed, spans_at

LEAST_LEAD = 2  # reads by which one phase must lead, since a single read may be a chimera
NOISY = 0.05  # from this rate of errors on, a SNP needs one read more
AGREEMENT = 0.6  # the lead as a share of the reads that tell: four in five agree
DENYING = 5  # sorted reads, which show a SNP to be false if they disagree; fewer may only fail to link it
_SET, _LEAD, _SNPS = range(3)  # of a read: its phase set's first SNP; its lead for haplotype 1; the SNPs that gave that


def is_clear(count: int, against: int, least: int = LEAST_LEAD) -> bool:
    """Whether so many reads for one phase, and so many against it, settle it."""
    return count - against >= max(least, AGREEMENT * (count + against))


def haplotags_of(evidence: Evidence, snps: Records, genome: Genome) -> Records:
    """In order of id, for the reads that have a window. There are none if the reads came with tags."""
    if not evidence.sample.technology.long or _is_tagged(evidence):
        return np.empty(0, HAPLOTAG)
    snps = snps[snps["ref"] >= fewest_alt(depths_of(snps))]
    cuts = np.searchsorted(snps["position"], [*genome.starts, genome.size]).tolist()
    tags = join_records(
        [
            _of_contig(evidence, snps[low:high], origin)
            for (low, high), origin in zip(pairwise(cuts), genome.starts.tolist(), strict=True)
            if low < high
        ],
        HAPLOTAG,
    )
    tags = tags[np.argsort(tags["id"], kind="stable")]
    alone = (np.diff(tags["id"].astype(np.int64), prepend=-1) > 0) & (np.diff(tags["id"], append=1 << 32) > 0)
    return tags[alone]  # a read on two contigs would carry a phase set of one to the other


def _is_tagged(evidence: Evidence) -> bool:
    return any(evidence.discordant_rows(*tile)["reads"]["edits"].any() for tile in tiles([evidence]))


def _of_contig(evidence: Evidence, snps: Records, origin: int) -> Records:
    parts = []
    for part, spans in spans_at(evidence, snps):
        rows, which, alleles = observed(spans, snps[part])
        order = np.flatnonzero(alleles != OTHER)
        order = order[np.argsort(which[order], kind="stable")]
        counts = np.bincount(which[order], minlength=part.stop - part.start)
        parts.append((spans.rows["id"][rows[order]], np.where(alleles[order] == ALT, 1, -1).astype(np.int8), counts))
    ids, signs, counts = map(np.concatenate, zip(*parts, strict=True))
    ids, reads = np.unique(ids, return_inverse=True)
    least = LEAST_LEAD + (evidence.sample.technology.error_rate >= NOISY)
    best = _sorted_reads(reads, signs, np.append(0, np.cumsum(counts)), len(ids), least)
    clear = np.abs(best[:, _LEAD]) >= np.maximum(AGREEMENT * best[:, _SNPS], 1)
    kept = np.flatnonzero(clear & among(ids, evidence.discordant_ids))
    tags = np.zeros(len(kept), HAPLOTAG)
    tags["id"], tags["haplotype"] = ids[kept], best[kept, _LEAD] > 0
    tags["phase_set"] = snps["position"][best[kept, _SET]] - origin + 1
    return tags


@kernel
def _sorted_reads(reads: Ints, signs: Records, bounds: Ints, count: int, least: int) -> Ints:
    """By read, for the phase set in which it has most SNPs. `bounds` say which observations are of each SNP."""
    now, best = np.zeros((count, 3), np.int64), np.zeros((count, 3), np.int64)
    phase_set, size = -1, 0
    for snp in range(len(bounds) - 1):
        lead = voters = 0
        for seen in range(bounds[snp], bounds[snp + 1]):
            own = now[reads[seen]]
            if own[_SET] == phase_set and own[_LEAD]:
                lead, voters = lead + signs[seen] * np.sign(own[_LEAD]), voters + 1
        if abs(lead) < max(least, AGREEMENT * voters):
            if voters >= DENYING and size > 1:  # a set of one SNP may itself be the false one
                continue
            phase_set, size, lead = snp, 0, 1
        size += 1
        for seen in range(bounds[snp], bounds[snp + 1]):
            own, kept = now[reads[seen]], best[reads[seen]]
            if own[_SET] != phase_set:
                own[_SET], own[_LEAD], own[_SNPS] = phase_set, 0, 0
            own[_LEAD], own[_SNPS] = own[_LEAD] + signs[seen] * np.sign(lead), own[_SNPS] + 1
            if own[_SNPS] >= kept[_SNPS]:
                kept[_SET], kept[_LEAD], kept[_SNPS] = own[_SET], own[_LEAD], own[_SNPS]
    return best
