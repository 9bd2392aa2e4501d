"""From the evidence of all samples to candidate events: find junctions, then name the events that they make."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from gustafpy import events
from gustafpy.assemble.loci import find_loci
from gustafpy.assemble.locus import LocusAssembler
from gustafpy.assemble.locus_reads import MAX_FRAGMENTS, LocusReads
from gustafpy.classify.breakpoints import Breakpoints, closes_circle, only_joins_scaffolds, past_origin
from gustafpy.classify.mobile_elements import deletion_from_element, with_family_sequence
from gustafpy.classify.pair_indels import with_pair_indels
from gustafpy.classify.patterns import classify, missing_junctions
from gustafpy.classify.site import SIZING, Proposer, Site
from gustafpy.classify.sources import as_new_copy
from gustafpy.classify.tiny_reads import tiny_read_junctions
from gustafpy.depth.fitting import fit_depth
from gustafpy.depth.model import DepthModel
from gustafpy.errors import log
from gustafpy.evidence.file import Evidence, tiles
from gustafpy.evidence.pile_ups import pile_ups
from gustafpy.evidence.unplaced import UnplacedPairs
from gustafpy.genome.intervals import Stretch, merged, overlaps_any
from gustafpy.genome.reference import Reference
from gustafpy.genome.tandem_repeats import TandemRepeats
from gustafpy.graph.candidates import Candidate, pooled
from gustafpy.graph.single_breakends import with_joined_ends
from gustafpy.graph.splits import PathReader
from gustafpy.likelihood.realign import crossing_fragments
from gustafpy.model import Event, Junction, Kind
from gustafpy.pairs.cliques import Clique, find_cliques, significant
from gustafpy.pairs.discordant import discordant_junctions, with_discordant_pairs
from gustafpy.pipeline.catalogue import Catalogue, distinct_alleles
from gustafpy.pipeline.parts import NOTHING_DONE, WHOLE, Assembly, Done, Part, Survey, joined_surveys
from gustafpy.pipeline.repeats import repeat_around, search_repeats
from gustafpy.pipeline.scope import Scope
from gustafpy.repeats.spellings import Searched
from gustafpy.runtime.jit import Ints
from gustafpy.runtime.parallel import in_processes, in_threads
from gustafpy.runtime.progress import Progress
from gustafpy.settings import Settings

HINT_MARGIN = 200  # a clique's pairs end about a read's length short of the junction
MOST_STRAYS = 20_000  # reads that break off alone. Chaining so many takes a minute, and nearly all are chimeras
KNOWN_MARGIN = 300  # by which homology may part a known allele's start from where reads break off


class Proposals(NamedTuple):
    sites: list[Site]
    searched: dict[Stretch, Searched]  # the tandem repeats that have a site, with the haplotypes that were found there


def discover(
    depths: Sequence[DepthModel],
    reference: Reference,
    settings: Settings,
    progress: Progress,
    known: Catalogue,
    supplied: Sequence[Candidate] | None = None,
    done: Done = NOTHING_DONE,
) -> Proposals:
    """`supplied` are candidates from another aligner's alignments, which then stand in for ours."""
    evidence = [depth.evidence for depth in depths]
    search = _Search(evidence, reference, settings, progress)
    search.warn_of(search.piled, "most reads there are of a repeat that the reference lacks, so discovery skipped them")
    surveyed = search.surveyed(depths.__getitem__, known, done, assembling=supplied is None)
    cliques, repeats = surveyed.cliques, surveyed.repeats
    discordant = list(filter(repeats.leave, surveyed.discordant))
    loci, split = done.assembly or search.assembled(surveyed, supplied=supplied)
    split = [*split, *tiny_read_junctions(evidence, search.genome, settings.min_size)]
    split = [past_origin(candidate, search.genome) for candidate in split]
    junctions = pooled(with_joined_ends(pooled(split), search.genome))
    sites = search.named(junctions, discordant)
    if completing := search.completing_junctions(sites):
        sites = search.named(pooled(junctions + completing), discordant)
    sites = [*search.with_elements(search.worth_weighing(sites), depths), *repeats.sites]
    sites = search.with_known(sites, known, loci, cliques, repeats.searched)
    sites = with_pair_indels(sites, cliques, sorted(repeats.searched), evidence, search.genome, settings.min_size)
    sites = search.in_scope(sites)
    return Proposals(*repeats.filed(sites))


def survey(depth: DepthModel, reference: Reference, settings: Settings, progress: Progress, known: Catalogue) -> Survey:
    """The part of discovery that needs no other sample."""
    return _Search([depth.evidence], reference, settings, progress).surveyed(lambda _: depth, known, NOTHING_DONE)


def assemble_part(
    evidence: Sequence[Evidence],
    reference: Reference,
    settings: Settings,
    progress: Progress,
    known: Catalogue,
    done: Done,
    part: Part,
) -> Assembly:
    """The part of discovery that needs all samples, but only one region."""
    search = _Search(evidence, reference, settings, progress)
    surveyed = search.surveyed(lambda number: fit_depth(evidence[number], reference.genome), known, done)
    return search.assembled(surveyed, part)


class _Search:
    """The steps of discovery, and what they share."""

    def __init__(
        self, evidence: Sequence[Evidence], reference: Reference, settings: Settings, progress: Progress
    ) -> None:
        self.evidence, self.reference, self.settings, self.progress = evidence, reference, settings, progress
        self.genome = reference.genome
        self.piled = merged([stretch for file in evidence for stretch in pile_ups(file)])
        self.scope = Scope.of(settings, self.genome).without(self.piled)
        self.needed = settings.min_support or min(file.sample.needed_support() for file in evidence)
        self.least = max(min(self.needed, 2), self.needed - 1)  # weighing may find a fragment more
        self.repeats = TandemRepeats(self.genome)
        self.groups: dict[str, list[tuple[int, Evidence]]] = {}  # samples of one technology are assembled together
        for number, file in enumerate(evidence):
            self.groups.setdefault(file.sample.preset, []).append((number, file))
        self.unplaced = [UnplacedPairs(file) for _, file in self.groups.get("short", ())]

    def surveyed(
        self, depth_of: Callable[[int], DepthModel], known: Catalogue, done: Done, assembling: bool = True
    ) -> Survey:
        """Each sample is surveyed alone, so that what is found in it does not change when another is added."""

        def of(number: int, file: Evidence) -> Survey:
            alone = self if len(self.evidence) == 1 else _Search([file], self.reference, self.settings, self.progress)
            discordant, cliques = alone.pair_signals()
            loci = alone.loci(alone.hints(discordant, cliques))
            broken = loci if assembling else []
            repeats = search_repeats(depth_of(number), broken, known, alone.scope, self.settings, self.progress)
            return Survey(discordant, cliques, repeats, loci)

        return joined_surveys(
            [done.surveys.get(number) or of(number, file) for number, file in enumerate(self.evidence)]
        )

    def assembled(self, surveyed: Survey, part: Part = WHOLE, supplied: Sequence[Candidate] | None = None) -> Assembly:
        """The samples' reads are pooled, so that those of several shallow ones can show a junction together."""
        hints = self.hints(surveyed.discordant, surveyed.cliques)
        loci = surveyed.loci if surveyed.loci is not None and part == WHOLE else self.loci(hints, part)
        if supplied is not None:
            return Assembly(loci, list(supplied))
        return Assembly(loci, self.split_junctions(loci, hints, surveyed.repeats.explained))

    def named(self, junctions: Sequence[Candidate], discordant: Sequence[Candidate]) -> list[Site]:
        candidates = with_discordant_pairs(junctions, discordant)
        return classify(candidates, self.genome, self.settings.min_size, shallow=self.needed <= 2)

    def completing_junctions(self, sites: Sequence[Site]) -> list[Candidate]:
        """Those that would complete an event, and that a read crosses."""
        wanted = missing_junctions([site for site in sites if site.support >= max(self.least, 2)], self.genome)
        wanted = [junction for junction in wanted if not self.scope.excludes(junction)]
        found = self.progress.counting(in_processes(self._seek, wanted, self.settings.threads), len(wanted), "events")
        return [candidate for candidate in found if candidate.supporting]

    def with_elements(self, sites: Sequence[Site], depths: Sequence[DepthModel]) -> list[Site]:
        def traced(site: Site) -> Site:
            site = with_family_sequence(as_new_copy(site, self.reference), self.reference)
            return deletion_from_element(site, depths, self.reference)

        return list(self.progress.counting(in_processes(traced, sites, self.settings.threads), len(sites), "elements"))

    def worth_weighing(self, sites: Sequence[Site]) -> list[Site]:
        kept = (site for site in sites if site.support >= self.least and not closes_circle(site.event, self.genome))
        kept = (site for site in kept if not only_joins_scaffolds(site.event, self.genome))
        if "short" not in self.groups:  # only the search by short reads needs a repeat's usual bounds
            return list(kept)
        return [replace(site, repeat=repeat_around(site.event, self.genome)) if site.repeat else site for site in kept]

    def with_known(
        self,
        sites: Sequence[Site],
        known: Catalogue,
        loci: Sequence[Stretch],
        cliques: Sequence[Clique],
        searched: Collection[Stretch],
    ) -> list[Site]:
        """A known allele is weighed only where reads or pairs disagree with the reference."""
        stretches = [*loci, *((clique.start, clique.end) for clique in cliques)]
        stretches += [
            (low, low) for low in Breakpoints([site.event for site in sites], self.genome).within(0, self.genome.size)
        ]
        alleles: dict[Event, float] = {}
        for start, end in merged([(start - KNOWN_MARGIN, end + KNOWN_MARGIN) for start, end in stretches]):
            alleles |= known.within(start, end)
        alleles = distinct_alleles(alleles, (site.event for site in sites if not site.repeat))
        marked = [replace(site, frequency=alleles.pop(site.event, site.frequency)) for site in sites]
        new = (
            Site(event, 0, repeat=repeat_around(event, self.genome), frequency=share, proposer=Proposer.CATALOGUE)
            for event, share in alleles.items()
        )
        return marked + [site for site in new if site.repeat not in searched]

    def in_scope(self, sites: Sequence[Site]) -> list[Site]:
        """Each event once, in order of position. The search of a repeat knows best how sure a size there is."""

        def rank(site: Site) -> tuple[bool, bool, int]:
            return site.proposer in SIZING and site.support > 0, not site.ambiguous, site.support

        best, supporting = dict[Event, Site](), defaultdict[Event, frozenset[int]](frozenset)
        for site in sorted(sites, key=rank):
            supporting[site.event] |= site.supporting
            best[site.event] = replace(site, supporting=supporting[site.event])
        kept = (site for site in best.values() if self.scope.admits(site.event))
        return sorted(
            kept, key=lambda site: (self.genome.linear(site.event.contig, site.event.start), repr(site.event))
        )

    def pair_signals(self) -> tuple[list[Candidate], list[Clique]]:
        """The junctions that discordant pairs propose, and the cliques of pairs with unusual lengths."""

        def scan(job: tuple[int, Stretch]) -> tuple[list[Candidate], list[Clique], int]:
            number, tile = job
            file = self.evidence[number]
            return list(discordant_junctions(number, file, self.genome, *tile)), *find_cliques(number, file, *tile)

        jobs = [(number, tile) for number, file in enumerate(self.evidence) for tile in tiles([file])]
        discordant, cliques, tested = [], [], 0
        for candidates, found, count in self.progress.counting(
            in_threads(scan, jobs, self.settings.threads), len(jobs), "pairs"
        ):
            discordant += candidates
            cliques += found
            tested += count
        return discordant, significant(cliques, tested)

    def hints(self, discordant: Sequence[Candidate], cliques: Sequence[Clique]) -> list[Stretch]:
        """Where one broken read is worth a look: where pairs point, and everywhere in shallow, clean data."""
        strays = sum(file.sample.chimera_rate * file.sample.bases for file in self.evidence)
        if self.needed <= 2 and strays <= MOST_STRAYS:
            return [(0, self.genome.size)]
        hints = [(clique.start - HINT_MARGIN, clique.end + HINT_MARGIN) for clique in cliques]
        for junction in (candidate.junction for candidate in discordant):
            breakpoints = [self.genome.linear(*end.locus) for end in junction.breakends]
            hints += [
                (breakpoint - junction.uncertainty, breakpoint + junction.uncertainty) for breakpoint in breakpoints
            ]
        return merged(hints)

    def loci(self, hints: Sequence[Stretch], part: Part = WHOLE) -> list[Stretch]:
        def scan(tile: Stretch) -> list[Stretch]:
            return [
                locus for locus in find_loci(self.evidence, *tile, hints, self.genome) if self.scope.touches(*locus)
            ]

        stretches = part.of(tiles(self.evidence))
        parts = self.progress.counting(in_threads(scan, stretches, self.settings.threads), len(stretches), "loci")
        return [locus for part in parts for locus in part]

    def split_junctions(self, loci: Sequence[Stretch], hints: Sequence[Stretch], explained: Ints) -> list[Candidate]:
        """Assemble each locus, and read the junctions off the split-read graph of each consensus."""
        reader = PathReader(self.genome, self.repeats, self.settings.min_size)
        assembler = LocusAssembler(
            self.genome, self.reference.index, reader, self.settings.costs, self.unplaced, self.needed
        )

        def assemble(bounds: Stretch) -> tuple[list[Candidate], bool]:
            groups = [LocusReads.fetch(group, *bounds, explained) for group in self.groups.values()]
            hinted = overlaps_any(hints, *bounds)
            candidates = [candidate for locus in groups for candidate in assembler.assemble(locus, hinted)]
            return candidates, any(locus.thinned for locus in groups)

        results = list(
            self.progress.counting(in_processes(assemble, loci, self.settings.threads), len(loci), "assemble")
        )
        deep = [locus for locus, (_, thinned) in zip(loci, results, strict=True) if thinned]
        self.warn_of(deep, f"discovery skipped all but {MAX_FRAGMENTS:,} fragments of each")
        return [candidate for candidates, _ in results for candidate in candidates]

    def warn_of(self, piled: Sequence[Stretch], consequence: str) -> None:
        if piled:
            contig, pos = self.genome.locate(piled[0][0])
            log.warning(f"{len(piled):,} pile-up(s), the first at {contig}:{pos + 1:,}: {consequence}.")

    def _seek(self, junction: Junction) -> Candidate:
        event = events.of_junctions(Kind.BREAKEND, [junction])
        ids = [
            (number << 32) + id_
            for number, file in enumerate(self.evidence)
            for id_ in crossing_fragments(event, file, self.genome)
        ]
        return Candidate(junction, frozenset(ids))
