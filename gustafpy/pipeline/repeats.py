"""Discovery in tandem repeats: search each one's haplotypes, in a sample of short reads."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gustafpy.classify.site import Proposer, Site
from gustafpy.depth.model import DepthModel
from gustafpy.events.alleles import edit_of
from gustafpy.evidence.file import occupied
from gustafpy.evidence.fragments import among
from gustafpy.genome import Genome
from gustafpy.genome.intervals import Stretch, overlaps_any
from gustafpy.genome.tandem_repeats import LONG_REPEAT, repeat_loci
from gustafpy.graph.candidates import Candidate
from gustafpy.model import Event
from gustafpy.pipeline.catalogue import Catalogue
from gustafpy.pipeline.expansions import expansions_of
from gustafpy.pipeline.scope import Scope
from gustafpy.repeats.alleles import Allele, RepeatAlleles, alleles_of
from gustafpy.repeats.fragments import MARGIN
from gustafpy.repeats.solver import RepeatSolver, is_measurable
from gustafpy.repeats.spellings import Searched, Spelling, Tract, fingerprint
from gustafpy.runtime.jit import Ints
from gustafpy.runtime.parallel import in_processes, in_threads
from gustafpy.runtime.progress import Progress
from gustafpy.settings import Settings


@dataclass(frozen=True)
class RepeatSites:
    sites: list[Site]
    explained: Ints  # sorted ids of the fragments that their haplotypes explain, with the sample's number on top
    searched: frozenset[Stretch]  # in which haplotypes were found
    spellings: dict[str, list[tuple[Stretch, list[Spelling]]]]  # by the sample's fingerprint: each repeat tried
    tracts: list[tuple[Stretch, Tract]] = field(default_factory=list)  # that are expanded, each with its repeat

    def leave(self, candidate: Candidate) -> bool:
        """Whether most of a junction's fragments are still unexplained."""
        ids = np.array(list(candidate.supporting), np.int64)
        return bool(2 * among(ids, self.explained).sum() <= len(ids))

    def filed(self, sites: Sequence[Site]) -> tuple[list[Site], dict[Stretch, Searched]]:
        """The sites, and the repeats that have any. Samples may differ over the bounds of an expanded tract."""
        expanded: dict[Stretch, Tract] = {}
        same: dict[Stretch | None, Stretch] = {}
        for repeat, tract in sorted(self.tracts):
            last = next(reversed(expanded), None)
            same[repeat] = last if last and repeat[0] <= last[1] else repeat
            expanded.setdefault(same[repeat], tract)
        sites = [replace(site, repeat=same[site.repeat]) if site.repeat in same else site for site in sites]
        found: dict[Stretch, dict[str, list[Spelling]]] = {site.repeat: {} for site in sites if site.repeat}
        for sample, tried in self.spellings.items():
            for repeat, spellings in tried:
                if repeat in found:
                    found[repeat][sample] = spellings
        wanted = (repeat for repeat in found if self.spellings or repeat in expanded)
        return sites, {repeat: Searched.of(repeat, found[repeat], expanded.get(repeat)) for repeat in wanted}


def search_repeats(
    depth: DepthModel, loci: Sequence[Stretch], known: Catalogue, scope: Scope, settings: Settings, progress: Progress
) -> RepeatSites:
    """Every repeat that is longer than a read is searched; a shorter one only in the `loci`, where reads break off.

    One that is expanded is sized by its length alone.
    """
    genome, sample = scope.genome, depth.evidence.sample
    expansions, pairs = expansions_of(depth, scope, settings)
    sites, explained = [site for each in expansions for site in each.sites], [pairs, *(each.ids for each in expansions)]
    searched, tracts = {each.repeat for each in expansions}, [(each.repeat, each.tract) for each in expansions]
    if not is_measurable(depth, settings.ploidy):
        return RepeatSites(sites, np.sort(np.concatenate(explained)), frozenset(searched), {}, tracts)
    solver, long = RepeatSolver(depth, settings.ploidy), max(LONG_REPEAT, sample.read_length)

    def wanted_in(tile: Stretch) -> list[Stretch]:
        found = repeat_loci(genome, *tile) if tile[0] < genome.size else []
        found = [each for each in found if tile[0] <= each[0] and scope.touches(*each) and each not in searched]
        return [(low, high) for low, high in found if high - low >= long or overlaps_any(loci, low, high)]

    def search(repeat: Stretch) -> tuple[list[Site], RepeatAlleles | None]:
        seeds = known.within(repeat[0] - MARGIN, repeat[1] + MARGIN)
        if (reads := solver.reads_at(repeat)) is None:
            return [], None
        origin, window = reads.fragments.origin, reads.fragments.reference
        if (solution := solver.search(reads, seeds, known.phased.haplotypes(origin, origin + len(window)))) is None:
            return [], None
        found = alleles_of(solution, genome, seeds, settings.min_size)
        return [_site(allele, repeat, seeds.get(allele.event)) for allele in found.alleles], found

    repeats = [each for part in in_threads(wanted_in, occupied([depth.evidence]), settings.threads) for each in part]
    results = progress.counting(in_processes(search, repeats, settings.threads), len(repeats), "repeats")
    spellings = []
    for repeat, (own, found) in zip(repeats, results, strict=True):
        spellings.append((repeat, found.spellings if found else []))
        if found:
            sites += own
            explained.append(found.explained)
            searched.add(repeat)
    ids = np.sort(np.concatenate(explained))
    return RepeatSites(sites, ids, frozenset(searched), {fingerprint(sample): spellings}, tracts)


def _site(allele: Allele, repeat: Stretch, frequency: float | None) -> Site:
    proposer = Proposer.CATALOGUE if frequency else Proposer.REPEAT_SEARCH
    return Site(
        allele.event,
        allele.support,
        repeat=None if allele.in_flank else repeat,
        frequency=allele.frequency or frequency,
        size_uncertainty=allele.size_uncertainty,
        proposer=Proposer.KNOWN_HAPLOTYPE if allele.frequency else proposer,
        prior=allele.prior,
    )


def repeat_around(event: Event, genome: Genome) -> Stretch | None:
    """The tandem repeat of which an event is an allele: an exact change of length that lies within it."""
    if (edit := edit_of(event)) is None:
        return None
    low, high = sorted(genome.linear(event.contig, pos) for pos in edit[:2])
    slide = len(event.junctions[0].homology)
    found = repeat_loci(genome, low, low + slide + MARGIN)
    return next(((a, b) for a, b in found if a - MARGIN <= low + slide and high <= b + MARGIN), None)
