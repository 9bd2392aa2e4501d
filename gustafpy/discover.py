"""From the evidence of all samples to candidate events: gather junctions, then classify them."""

from __future__ import annotations

from collections.abc import Sequence

from gustafpy import events
from gustafpy.align import merged
from gustafpy.classify.leftovers import lone_event
from gustafpy.classify.paired import with_pair_indels
from gustafpy.classify.patterns import classify, missing_junctions
from gustafpy.classify.sift import sifted
from gustafpy.classify.site import Site
from gustafpy.errors import log
from gustafpy.formats.evidence import Evidence, tiles
from gustafpy.gather.cliques import Clique, find_cliques, significant
from gustafpy.gather.expansions import alleles
from gustafpy.gather.findings import Finding, pooled
from gustafpy.gather.local import Examiner
from gustafpy.gather.loci import find_loci
from gustafpy.gather.loose import with_joined_ends
from gustafpy.gather.odd_pairs import odd_pair_junctions, with_odd_pairs
from gustafpy.gather.orphans import Orphans
from gustafpy.gather.pile import MAX_FRAGMENTS, Pile
from gustafpy.gather.splits import PathReader
from gustafpy.model import Junction, Kind
from gustafpy.parallel import in_processes, in_threads
from gustafpy.progress import Progress
from gustafpy.reference import Reference
from gustafpy.repeats import Tracts
from gustafpy.scope import Scope
from gustafpy.settings import Settings
from gustafpy.weigh.tally import tally, witnesses

HINT_MARGIN = 200  # a clique's pairs end about a read's length short of the junction

Stretch = tuple[int, int]


def discover(
    evidence: Sequence[Evidence],
    reference: Reference,
    settings: Settings,
    progress: Progress,
    supplied: Sequence[Finding] | None = None,
) -> list[Site]:
    """`supplied` are findings from another aligner's alignments, which then stand in for ours."""
    return _Discovery(evidence, reference, settings, progress).run(supplied)


class _Discovery:
    def __init__(
        self, evidence: Sequence[Evidence], reference: Reference, settings: Settings, progress: Progress
    ) -> None:
        self.evidence, self.reference, self.settings, self.progress = evidence, reference, settings, progress
        self.genome = reference.genome
        self.scope = Scope.of(settings, self.genome)
        self.needed = settings.min_support or min(file.sample.needed_support() for file in evidence)
        self.tracts = Tracts(self.genome)
        self.groups: dict[str, list[tuple[int, Evidence]]] = {}  # samples of one technology are assembled together
        for number, file in enumerate(evidence):
            self.groups.setdefault(file.sample.preset, []).append((number, file))
        self.orphans = Orphans(self.groups["short"], self.genome) if "short" in self.groups else None

    def run(self, supplied: Sequence[Finding] | None) -> list[Site]:
        genome, min_size, shallow = self.genome, self.settings.min_size, self.needed <= 2
        least = max(min(self.needed, 2), self.needed - 1)  # weighing may find a witness more
        odd, cliques = self._from_pairs()
        seen = pooled(self._from_reads(odd, cliques) if supplied is None else supplied)
        precise = self._settled(pooled(with_joined_ends(seen, genome)))
        sites = classify(with_odd_pairs(precise, odd), genome, min_size, shallow)
        wanted = missing_junctions([site for site in sites if site.support >= max(least, 2)], genome)
        if found := [f for f in in_processes(self._seek, wanted, self.settings.threads) if f.witnesses]:
            sites = classify(with_odd_pairs(pooled(precise + found), odd), genome, min_size, shallow)
        sites = with_pair_indels(sifted(sites, genome, min_size, least), cliques, self.evidence, genome, min_size)
        sites = [site for site in sites if self.scope.admits(site.event)]
        return sorted(sites, key=lambda site: (genome.linear(site.event.contig, site.event.start), repr(site.event)))

    def _from_pairs(self) -> tuple[list[Finding], list[Clique]]:
        def scan(job: tuple[int, Stretch]) -> tuple[list[Finding], list[Clique], int]:
            number, tile = job
            file = self.evidence[number]
            return list(odd_pair_junctions(number, file, self.genome, *tile)), *find_cliques(number, file, *tile)

        jobs = [(number, tile) for number, file in enumerate(self.evidence) for tile in tiles([file])]
        odd, cliques, tested = [], [], 0
        for findings, found, count in in_threads(scan, jobs, self.settings.threads):
            odd += findings
            cliques += found
            tested += count
        return odd, significant(cliques, tested)

    def _loci(self, odd: Sequence[Finding], cliques: Sequence[Clique]) -> list[Stretch]:
        """Where pairs point, and everywhere in shallow data, one broken read makes a locus."""
        hints = [(clique.start - HINT_MARGIN, clique.end + HINT_MARGIN) for clique in cliques]
        for junction in (finding.junction for finding in odd):
            cuts = [self.genome.linear(*end.locus) for end in junction.breakends]
            hints += [(cut - junction.uncertainty, cut + junction.uncertainty) for cut in cuts]
        hints = merged(hints) if self.needed > 2 else [(0, self.genome.size)]

        def scan(tile: Stretch) -> list[Stretch]:
            return [
                locus for locus in find_loci(self.evidence, *tile, hints, self.tracts) if self.scope.touches(*locus)
            ]

        return [locus for part in in_threads(scan, tiles(self.evidence), self.settings.threads) for locus in part]

    def _from_reads(self, odd: Sequence[Finding], cliques: Sequence[Clique]) -> list[Finding]:
        loci = self._loci(odd, cliques)
        reader = PathReader(self.genome, self.tracts, self.settings.min_size)
        examiner = Examiner(self.genome, self.reference.index, reader, self.settings.costs, self.orphans, self.needed)

        def examine(locus: Stretch) -> tuple[list[Finding], bool]:
            piles = [Pile.fetch(group, *locus) for group in self.groups.values()]
            findings = [finding for pile in piles for finding in examiner.examine(pile)]
            return findings, any(pile.thinned for pile in piles)

        results = list(self.progress.counting(in_processes(examine, loci, self.settings.threads), len(loci)))
        if deep := [locus for locus, (_, thinned) in zip(loci, results, strict=True) if thinned]:
            contig, pos = self.genome.locate(deep[0][0])
            where = f"{len(deep):,} pile-up(s), the first at {contig}:{pos + 1:,}"
            log.warning(f"{where}: discovery skipped all but {MAX_FRAGMENTS:,} fragments of each.")
        return [finding for findings, _ in results for finding in findings]

    def _settled(self, findings: Sequence[Finding]) -> list[Finding]:
        """With only the credible alleles of each tandem repeat."""
        by_tract: dict[Stretch | None, list[Finding]] = {}
        for finding in findings:
            by_tract.setdefault(finding.tract, []).append(finding)
        plain = by_tract.pop(None, [])

        def share(finding: Finding, file: Evidence) -> float:
            event = lone_event(finding, self.genome, self.settings.min_size)
            return tally(event, file, self.genome, self.settings.ploidy).fraction or 0.0

        def settle(found: list[Finding]) -> list[Finding]:
            return alleles(found, self.evidence, self.genome, self.orphans, self.settings.ploidy, share)

        settled = in_processes(settle, list(by_tract.values()), self.settings.threads)
        return plain + [finding for found in settled for finding in found]

    def _seek(self, junction: Junction) -> Finding:
        event = events.of_junctions(Kind.BREAKEND, [junction])
        ids = [
            (number << 32) + id_
            for number, file in enumerate(self.evidence)
            for id_ in witnesses(event, file, self.genome)
        ]
        return Finding(junction, frozenset(ids))
