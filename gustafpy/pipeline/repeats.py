"""Discovery in tandem repeats: search each one's haplotypes, in each sample of short reads."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gustafpy.classify.breakpoints import Breakpoints
from gustafpy.classify.site import Site
from gustafpy.evidence.file import Evidence, occupied
from gustafpy.evidence.fragments import among
from gustafpy.genome import Genome
from gustafpy.genome.intervals import Stretch, overlaps_any
from gustafpy.genome.tandem_repeats import LONG_REPEAT, repeat_loci
from gustafpy.graph.candidates import Candidate
from gustafpy.model import Event, Kind
from gustafpy.pipeline.catalogue import Catalogue
from gustafpy.pipeline.scope import Scope
from gustafpy.repeats.alleles import NEARBY, alleles_of, is_part_of
from gustafpy.repeats.fragments import MARGIN
from gustafpy.repeats.solver import RepeatSolver, edit_of, is_measurable
from gustafpy.runtime.jit import Ints
from gustafpy.runtime.parallel import in_processes, in_threads
from gustafpy.runtime.progress import Progress
from gustafpy.settings import Settings
from gustafpy.weigh.loci import ALIKE, gain_of

DISRUPTING = 0.2  # of the depth: an event with so much support, and a breakpoint in a repeat, misleads the search


@dataclass(frozen=True)
class RepeatSites:
    sites: list[Site]
    explained: Ints  # sorted ids of the fragments that their haplotypes explain, with the sample's number on top
    searched: frozenset[Stretch]

    def leave(self, candidate: Candidate) -> bool:
        """Whether most of a junction's fragments are still unexplained."""
        ids = np.array(list(candidate.supporting), np.int64)
        return bool(2 * among(ids, self.explained).sum() <= len(ids))


def search_repeats(
    evidence: Sequence[Evidence],
    loci: Sequence[Stretch],
    known: Catalogue,
    scope: Scope,
    settings: Settings,
    progress: Progress,
) -> RepeatSites:
    """Every repeat that is longer than a read is searched; a shorter one only in the `loci`, where reads break off."""
    genome, ploidy = scope.genome, settings.ploidy
    files = {number: file for number, file in enumerate(evidence) if is_measurable(file.sample, ploidy)}
    if not files:
        return RepeatSites([], np.empty(0, np.int64), frozenset())
    solvers = {number: RepeatSolver(file, genome, ploidy) for number, file in files.items()}

    long = max(LONG_REPEAT, min(file.sample.read_length for file in files.values()))

    def wanted_in(tile: Stretch) -> list[Stretch]:
        found = repeat_loci(genome, *tile) if tile[0] < genome.size else []
        found = [(low, high) for low, high in found if tile[0] <= low and scope.touches(low, high)]
        return [(low, high) for low, high in found if high - low >= long or overlaps_any(loci, low, high)]

    def search(repeat: Stretch) -> tuple[list[Site], list[Ints]]:
        seeds = known.within(repeat[0] - MARGIN, repeat[1] + MARGIN)
        sites, explained = list[Site](), []
        for number, solver in solvers.items():
            if posterior := solver.solve(repeat, seeds):
                alleles = alleles_of(posterior, genome, seeds, settings.min_size)
                sites += (Site(event, 0, repeat=repeat, frequency=seeds.get(event)) for event in alleles.events)
                sites += (Site(event, 0) for event in alleles.beside)
                explained.append(alleles.explained + (number << 32))
        return sites, explained

    repeats = [each for part in in_threads(wanted_in, occupied([*files.values()]), settings.threads) for each in part]
    results = list(progress.counting(in_processes(search, repeats, settings.threads), len(repeats), "repeats"))
    explained = np.sort(np.concatenate([np.empty(0, np.int64), *(ids for _, parts in results for ids in parts)]))
    searched = frozenset(repeat for repeat, (_, parts) in zip(repeats, results, strict=True) if parts)
    return RepeatSites([site for sites, _ in results for site in sites], explained, searched)


def repeat_around(event: Event, genome: Genome) -> Stretch | None:
    """The tandem repeat of which an event is an allele: an exact change of length that lies within it."""
    if (edit := edit_of(event)) is None:
        return None
    low, high = sorted(genome.linear(event.contig, pos) for pos in edit[:2])
    slide = len(event.junctions[0].homology)
    found = repeat_loci(genome, low, low + slide + MARGIN)
    return next(((a, b) for a, b in found if a - MARGIN <= low + slide and high <= b + MARGIN), None)


def _without_parts(sites: Sequence[Site], alleles: Sequence[Site], genome: Genome) -> list[Site]:
    """A contig that ends within a long expansion looks like a smaller gain, wherever it resembles the reference."""
    by_repeat: dict[Stretch, list[Event]] = {}
    for site in alleles:
        if site.repeat:
            by_repeat.setdefault(site.repeat, []).append(site.event)
    repeats = sorted(by_repeat)

    def is_part(event: Event) -> bool:
        start, gain = genome.linear(event.contig, event.start), gain_of(event) or 0
        rank = bisect_left(repeats, start - NEARBY, key=lambda repeat: repeat[1])
        if gain <= 0 or rank == len(repeats) or start < repeats[rank][0] - NEARBY:
            return False
        found = by_repeat[repeats[rank]]
        much_longer = all(ALIKE * (gain_of(allele) or 0) > gain for allele in found)
        return much_longer and any(is_part_of(event, allele, genome) for allele in found)

    return [site for site in sites if site.repeat or not is_part(site.event)]


def with_repeat_alleles(sites: Sequence[Site], alleles: Sequence[Site], genome: Genome, depth: float) -> list[Site]:
    """The search knows only of its repeat. Where a larger event has a breakpoint there, that is what the reads show."""
    sites = _without_parts(sites, alleles, genome)
    exact = (site for site in sites if site.event.junctions[0].second and not site.event.imprecise)
    named = [
        site.event
        for site in exact
        if site.event.kind is not Kind.BREAKEND
        and not (site.repeat or site.ambiguous)
        and site.support >= DISRUPTING * depth
    ]
    breakpoints = Breakpoints(named, genome)

    def is_disrupted(site: Site) -> bool:
        return bool(site.repeat and breakpoints.within(site.repeat[0] - MARGIN, site.repeat[1] + MARGIN))

    kept = {site.event: site for site in alleles if not site.repeat and not breakpoints.meets(site.event, MARGIN)}
    kept |= {site.event: site for site in alleles if site.repeat and not is_disrupted(site)}
    others = (replace(site, repeat=None) if is_disrupted(site) else site for site in sites if site.event not in kept)
    return [*kept.values(), *others]
