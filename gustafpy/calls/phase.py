"""Phase the heterozygous calls that long reads or contigs link.

A read with both variants, or neither, puts two calls on one haplotype, and a read with one of them puts them on two.
The surest links are taken first, as a maximum spanning forest, and each tree is a phase set. A call whose reads
are tagged has the phase set of their tags instead, and passes it on to the calls that are linked to it.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

import networkx as nx

from gustafpy.calls.verdicts import Verdict
from gustafpy.evidence.sample import Sample
from gustafpy.genotype.states import Support
from gustafpy.model import Event, Phase
from gustafpy.snps.haplotypes import LEAST_LEAD, is_clear


def phases_of(calls: Sequence[Verdict], column: int, sample: Sample, without: Collection[int] = ()) -> dict[int, Phase]:
    """By the numbers of the calls, for the sample in one column. An amplicon's alleles are no two haplotypes."""
    if sample.amplicon or not sample.technology.long:
        return {}
    own = {
        number: (call.event, call.supports[column])
        for number, call in enumerate(calls)
        if _can_be_phased(call, column) and number not in without
    }
    phases = {number: support.tagged for number, (_, support) in own.items() if support.tagged}
    taken = {(calls[number].event.contig, phase.phase_set) for number, phase in phases.items()}
    forest = nx.maximum_spanning_tree(_links(own, 1 if sample.is_assembly else LEAST_LEAD))
    for tree in sorted(nx.connected_components(forest), key=min):
        if tree.isdisjoint(phases):
            first = min(tree, key=lambda number: (calls[number].event.start, number))
            contig, phase_set = calls[first].event.contig, max(calls[first].event.start, 1)
            while (contig, phase_set) in taken:
                phase_set += 1
            taken.add((contig, phase_set))
            phases[first] = Phase(phase_set, 1)
        known = sorted(tree.intersection(phases))
        for number in known:  # which grows as it is walked
            for other in sorted(forest[number].keys() - phases.keys()):
                phase_set, haplotype = phases[number]
                phases[other] = Phase(phase_set, haplotype ^ forest.edges[number, other]["apart"])
                known.append(other)
    return phases


def _links(calls: Mapping[int, tuple[Event, Support]], least: int) -> nx.Graph[int]:
    """Each read links the calls that follow one another along it."""
    seen: dict[tuple[str, int], list[tuple[int, int]]] = defaultdict(list)
    for number, (event, support) in sorted(calls.items(), key=lambda item: item[1][0].start):
        for allele, reads in enumerate(support.reads):
            for read in reads:
                seen[event.contig, read].append((number, allele))
    votes = Counter((one, other, a != b) for each in seen.values() for (one, a), (other, b) in pairwise(each))
    links: nx.Graph[int] = nx.Graph()
    for (one, other, apart), count in sorted(votes.items()):
        against = votes[one, other, not apart]
        if is_clear(count, against, least):
            links.add_edge(one, other, weight=count - against, apart=int(apart))
    return links


def _can_be_phased(call: Verdict, column: int) -> bool:
    """An event with records at two places would need a phase at each."""
    genotype, local = call.genotypes[column], call.event.target is None and call.event.size is not None
    return call.passed and local and (genotype.copies, genotype.ploidy) == (1, 2)
