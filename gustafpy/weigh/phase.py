"""Phase the heterozygous calls that long reads or contigs link.

A read with both variants, or neither, puts two calls on one haplotype, and a read with one of them puts them on two.
The surest links are taken first, as a maximum spanning forest, and each tree is a phase set. A call whose reads
are tagged has the phase set of their tags instead, and passes it on to the calls that are linked to it.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import networkx as nx

from gustafpy.evidence.sample import Sample
from gustafpy.model import Call, Phase
from gustafpy.weigh.haplotags import LEAST_LEAD, is_clear
from gustafpy.weigh.tally import Tally


def phased(calls: Sequence[Call], tallies: Sequence[Tally], sample: Sample) -> list[Call]:
    """`tallies` are the sample's, one for each call."""
    phases = {n: tally.tagged for n, tally in enumerate(tallies) if tally.tagged and _can_be_phased(calls[n], sample)}
    taken = {(calls[number].event.contig, phase.phase_set) for number, phase in phases.items()}
    forest = nx.maximum_spanning_tree(_links(calls, tallies, sample))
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
    return [_with_phase(call, sample.name, phases[n]) if n in phases else call for n, call in enumerate(calls)]


def _with_phase(call: Call, name: str, phase: Phase) -> Call:
    return replace(call, genotypes={**call.genotypes, name: replace(call.genotypes[name], phase=phase)})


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
        if is_clear(count, against, 1 if sample.is_assembly else LEAST_LEAD):
            links.add_edge(one, other, weight=count - against, apart=int(apart))
    return links


def _can_be_phased(call: Call, sample: Sample) -> bool:
    """An event with records at two places would need a phase at each. An amplicon's alleles are no two haplotypes."""
    genotype, event = call.genotypes[sample.name], call.event
    local = event.target is None and event.size is not None
    return call.passed and local and (genotype.copies, genotype.ploidy) == (1, 2) and not sample.amplicon
