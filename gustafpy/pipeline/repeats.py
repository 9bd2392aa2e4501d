"""Discovery in tandem repeats: search each one's haplotypes, in a sample of short reads."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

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
from gustafpy.pipeline.scope import Scope
from gustafpy.repeats.alleles import Allele, RepeatAlleles, alleles_of
from gustafpy.repeats.fragments import MARGIN
from gustafpy.repeats.solver import RepeatSolver, is_measurable
from gustafpy.repeats.spellings import Spelling, fingerprint
from gustafpy.runtime.jit import Ints
from gustafpy.runtime.parallel import in_processes, in_threads
from gustafpy.runtime.progress import Progress
from gustafpy.settings import Settings


@dataclass(frozen=True)
class RepeatSites:
    sites: list[Site]
    explained: Ints  # sorted ids of the fragments that their haplotypes explain, with the sample's number on top
    searched: frozenset[Stretch]  # in which haplotypes were found
    spellings: dict[
        str, list[tuple[Stretch, list[Spelling]]]
    ]  # by the sample's fingerprint: each repeat that was tried

    def leave(self, candidate: Candidate) -> bool:
        """Whether most of a junction's fragments are still unexplained."""
        ids = np.array(list(candidate.supporting), np.int64)
        return bool(2 * among(ids, self.explained).sum() <= len(ids))


def search_repeats(
    depth: DepthModel, loci: Sequence[Stretch], known: Catalogue, scope: Scope, settings: Settings, progress: Progress
) -> RepeatSites:
    """Every repeat that is longer than a read is searched; a shorter one only in the `loci`, where reads break off."""
    genome, sample = scope.genome, depth.evidence.sample
    if not is_measurable(depth, settings.ploidy):
        return RepeatSites([], np.empty(0, np.int64), frozenset(), {})
    solver, long = RepeatSolver(depth, settings.ploidy), max(LONG_REPEAT, sample.read_length)

    def wanted_in(tile: Stretch) -> list[Stretch]:
        found = repeat_loci(genome, *tile) if tile[0] < genome.size else []
        found = [(low, high) for low, high in found if tile[0] <= low and scope.touches(low, high)]
        return [(low, high) for low, high in found if high - low >= long or overlaps_any(loci, low, high)]

    def search(repeat: Stretch) -> tuple[list[Site], RepeatAlleles | None]:
        seeds = known.within(repeat[0] - MARGIN, repeat[1] + MARGIN)
        if (reads := solver.reads_at(repeat)) is None or (solution := solver.search(reads, seeds)) is None:
            return [], None
        found = alleles_of(solution, genome, seeds, settings.min_size)
        return [_site(allele, repeat, seeds.get(allele.event)) for allele in found.alleles], found

    repeats = [each for part in in_threads(wanted_in, occupied([depth.evidence]), settings.threads) for each in part]
    results = progress.counting(in_processes(search, repeats, settings.threads), len(repeats), "repeats")
    sites, explained, searched, spellings = list[Site](), [np.empty(0, np.int64)], set(), []
    for repeat, (own, found) in zip(repeats, results, strict=True):
        spellings.append((repeat, found.spellings if found else []))
        if found:
            sites += own
            explained.append(found.explained)
            searched.add(repeat)
    return RepeatSites(sites, np.sort(np.concatenate(explained)), frozenset(searched), {fingerprint(sample): spellings})


def _site(allele: Allele, repeat: Stretch, frequency: float | None) -> Site:
    return Site(
        allele.event,
        allele.support,
        repeat=None if allele.in_flank else repeat,
        frequency=frequency,
        size_uncertainty=allele.size_uncertainty,
        proposer=Proposer.CATALOGUE if frequency else Proposer.REPEAT_SEARCH,
    )


def repeat_around(event: Event, genome: Genome) -> Stretch | None:
    """The tandem repeat of which an event is an allele: an exact change of length that lies within it."""
    if (edit := edit_of(event)) is None:
        return None
    low, high = sorted(genome.linear(event.contig, pos) for pos in edit[:2])
    slide = len(event.junctions[0].homology)
    found = repeat_loci(genome, low, low + slide + MARGIN)
    return next(((a, b) for a, b in found if a - MARGIN <= low + slide and high <= b + MARGIN), None)
