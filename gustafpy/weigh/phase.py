"""Phase the heterozygous calls that long reads or contigs link.

A read with both variants, or neither, puts two calls on one haplotype, and a read with one of them puts them on two.
The surest links are taken first, as a maximum spanning forest, and each tree is a phase set.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import networkx as nx

from gustafpy.evidence.sample import Sample
from gustafpy.model import Call, Phase
from gustafpy.weigh.tally import Tally

LEAST_LEAD = 2  # reads by which one phase must lead, since a single read may be a chimera
AGREEMENT = 0.6  # the lead as a share of the linking reads: four in five agree


def phased(calls: Sequence[Call], tallies: Sequence[Tally], sample: Sample) -> list[Call]:
    """`tallies` are the sample's, one for each call."""
    result, taken = list(calls), set[tuple[str, int]]()
    forest = nx.maximum_spanning_tree(_links(calls, tallies, sample))
    for tree in sorted(nx.connected_components(forest), key=min):
        first = min(tree, key=lambda number: (calls[number].event.start, number))
        contig, phase_set = calls[first].event.contig, max(calls[first].event.start, 1)
        while (contig, phase_set) in taken:
            phase_set += 1
        taken.add((contig, phase_set))
        haplotypes = {first: 1}
        for known, new in nx.bfs_edges(forest, first):
            haplotypes[new] = haplotypes[known] ^ forest.edges[known, new]["apart"]
        for number, haplotype in haplotypes.items():
            genotype = replace(calls[number].genotypes[sample.name], phase=Phase(phase_set, haplotype))
            result[number] = replace(calls[number], genotypes={**calls[number].genotypes, sample.name: genotype})
    return result


def _links(calls: Sequence[Call], tallies: Sequence[Tally], sample: Sample) -> nx.Graph[int]:
    """Each read links the calls that follow one another along it."""
    seen: dict[tuple[str, int], list[tuple[int, int]]] = defaultdict(list)
    for number in sorted(range(len(calls)), key=lambda number: calls[number].event.start):
        if _can_be_phased(calls[number], sample):
            for allele, reads in enumerate(tallies[number].reads):
                for read in reads:
                    seen[calls[number].event.contig, read].append((number, allele))
    votes = Counter((one, other, a != b) for each in seen.values() for (one, a), (other, b) in pairwise(each))
    links: nx.Graph[int] = nx.Graph()
    for (one, other, apart), count in sorted(votes.items()):
        against = votes[one, other, not apart]
        if count - against >= max(1 if sample.is_assembly else LEAST_LEAD, AGREEMENT * (count + against)):
            links.add_edge(one, other, weight=count - against, apart=int(apart))
    return links


def _can_be_phased(call: Call, sample: Sample) -> bool:
    """An event with records at two places would need a phase at each. An amplicon's alleles are no two haplotypes."""
    genotype, event = call.genotypes[sample.name], call.event
    local = event.target is None and event.size is not None
    return call.passed and local and (genotype.copies, genotype.ploidy) == (1, 2) and not sample.amplicon
