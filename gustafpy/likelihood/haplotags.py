"""The haplotype of a variant, by the HP and PS tags that its reads came with, or that their SNPs gave them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection

from gustafpy.evidence.file import Evidence
from gustafpy.evidence.windows import FLANK, tags_of, windows_over
from gustafpy.genome import Genome
from gustafpy.model import Event, Phase
from gustafpy.snps.haplotypes import is_clear


def tagged_phase(event: Event, carrying: Collection[int], evidence: Evidence, genome: Genome) -> Phase | None:
    """`carrying` are the ids of the long reads that have the variant."""
    if not carrying:
        return None
    start = genome.linear(event.contig, event.start)
    slide = FLANK + max(len(junction.homology) for junction in event.junctions)
    tags = tags_of(windows_over(evidence, start - slide, start + slide), evidence)
    votes = Counter(tags[id_] for id_ in sorted(tags.keys() & carrying))
    for phase, count in votes.most_common(1):
        if is_clear(count, votes[phase._replace(haplotype=1 - phase.haplotype)]):
            return phase
    return None
