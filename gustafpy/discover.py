"""From the evidence of all samples to candidate events: gather junctions, then classify them."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

from gustafpy import events
from gustafpy.align import merged
from gustafpy.classify.paired import with_pair_indels
from gustafpy.classify.patterns import Site, classify, lone_event, missing_junctions
from gustafpy.classify.sift import sifted
from gustafpy.errors import log
from gustafpy.formats.evidence import Evidence, tiles
from gustafpy.gather.cliques import Clique, find_cliques, significant
from gustafpy.gather.expansions import alleles
from gustafpy.gather.findings import Finding, pooled
from gustafpy.gather.local import Examiner
from gustafpy.gather.loci import find_loci
from gustafpy.gather.loose import with_joined_ends
from gustafpy.gather.odd_pairs import odd_pair_junctions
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
        self.tiles = tiles(evidence)
        self.needed = settings.min_support or min(file.sample.needed_support() for file in evidence)
        self.tracts = Tracts(self.genome)
        self.groups: dict[str, list[tuple[int, Evidence]]] = {}  # samples of one technology are assembled together
        for number, file in enumerate(evidence):
            self.groups.setdefault(file.sample.preset, []).append((number, file))
        self.orphans = Orphans(self.groups["short"], self.genome) if "short" in self.groups else None

    def run(self, supplied: Sequence[Finding] | None) -> list[Site]:
        odd, cliques = self._from_pairs()
        seen = pooled(self._from_reads(odd, cliques) if supplied is None else supplied)
        precise = self._settled(pooled(with_joined_ends(seen, self.genome)))
        findings = self._with_pairs(precise, odd)
        sites = classify(findings, self.genome, self.settings.min_size, self.needed <= 2)
        wanted = missing_junctions([site for site in sites if site.support >= max(self.needed - 1, 2)], self.genome)
        if found := [f for f in in_processes(self._seek, wanted, self.settings.threads) if f.witnesses]:
            sites = classify(
                self._with_pairs(pooled(precise + found), odd), self.genome, self.settings.min_size, self.needed <= 2
            )
        sites = sifted(sites, self.genome, self.settings.min_size, max(min(self.needed, 2), self.needed - 1))
        sites = with_pair_indels(sites, cliques, self.evidence, self.genome, self.settings.min_size)
        sites = [site for site in sites if self.scope.admits(site.event)]
        return sorted(
            sites, key=lambda site: (self.genome.linear(site.event.contig, site.event.start), repr(site.event))
        )

    def _from_pairs(self) -> tuple[list[Finding], list[Clique]]:
        def scan(job: tuple[int, Stretch]) -> tuple[list[Finding], list[Clique], int]:
            number, tile = job
            file = self.evidence[number]
            return list(odd_pair_junctions(number, file, self.genome, *tile)), *find_cliques(number, file, *tile)

        jobs = [(number, tile) for number, file in enumerate(self.evidence) for tile in tiles([file])]
        results = list(in_threads(scan, jobs, self.settings.threads))
        cliques = significant(
            [clique for result in results for clique in result[1]], sum(result[2] for result in results)
        )
        return [finding for result in results for finding in result[0]], cliques

    def _from_reads(self, odd: Sequence[Finding], cliques: Sequence[Clique]) -> list[Finding]:
        hints = [(clique.start - 200, clique.end + 200) for clique in cliques]
        for junction in (finding.junction for finding in odd):
            cuts = [self.genome.linear(*end.locus) for end in junction.breakends]
            hints += [(cut - junction.uncertainty, cut + junction.uncertainty) for cut in cuts]
        hints = merged(hints) if self.needed > 2 else [(0, self.genome.size)]
        found = in_threads(
            lambda tile: find_loci(self.evidence, *tile, hints, self.tracts), self.tiles, self.settings.threads
        )
        loci = [locus for part in found for locus in part if self.scope.touches(*locus)]
        reader = PathReader(self.genome, self.tracts, self.settings.min_size)
        examiner = Examiner(self.genome, self.reference.index, reader, self.settings.costs, self.orphans, self.needed)

        def examine(locus: Stretch) -> tuple[list[Finding], bool]:
            piles = [Pile.fetch(group, *locus) for group in self.groups.values()]
            return [finding for pile in piles for finding in examiner.examine(pile)], any(
                pile.thinned for pile in piles
            )

        results = list(self.progress.counting(in_processes(examine, loci, self.settings.threads), len(loci)))
        if deep := [locus for locus, (_, thinned) in zip(loci, results, strict=True) if thinned]:
            contig, pos = self.genome.locate(deep[0][0])
            log.warning(
                f"{len(deep):,} pile-up(s), the first at {contig}:{pos + 1:,}: discovery skipped all but {MAX_FRAGMENTS:,} fragments of each."
            )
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

        return plain + [finding for found in by_tract.values() for finding in settle(found)]

    def _with_pairs(self, precise: Sequence[Finding], odd: Sequence[Finding]) -> list[Finding]:
        """Pairs add their witnesses to the junction that they point at, or else stand as a junction of their own."""
        findings = list(precise)
        paired = sorted((f.junction.first, index) for index, f in enumerate(precise) if f.junction.second)
        for proposal in odd:
            (contig, pos, _), slack = proposal.junction.first, 2 * proposal.junction.uncertainty + 300
            low, high = (bisect_left(paired, ((contig, pos + step),)) for step in (-slack, slack))
            fitting = [
                index for _, index in paired[low:high] if _points_at(proposal.junction, precise[index].junction, slack)
            ]
            if fitting:
                findings[min(fitting)] = replace(
                    findings[min(fitting)], witnesses=findings[min(fitting)].witnesses | proposal.witnesses
                )
            else:
                findings.append(proposal)
        return findings

    def _seek(self, junction: Junction) -> Finding:
        event = events.of_junctions(Kind.BREAKEND, [junction])
        ids = [
            (number << 32) + id_
            for number, file in enumerate(self.evidence)
            for id_ in witnesses(event, file, self.genome)
        ]
        return Finding(junction, frozenset(ids))


def _points_at(proposal: Junction, junction: Junction, slack: int) -> bool:
    return all(
        (a.contig, a.side) == (b.contig, b.side) and abs(a.pos - b.pos) <= slack
        for a, b in zip(proposal.breakends, junction.breakends, strict=True)
    )
