"""One sample's tally of every site, a locus at a time."""

from __future__ import annotations

from collections.abc import Sequence

from gustafpy.classify.site import Site
from gustafpy.copy_number.profile import Profile
from gustafpy.evidence.file import Evidence
from gustafpy.genome import Genome
from gustafpy.repeats.solver import RepeatSolver, is_measurable
from gustafpy.runtime.parallel import in_processes
from gustafpy.runtime.progress import Progress
from gustafpy.settings import Settings
from gustafpy.weigh.copy_tally import depth_tally, with_copy_number
from gustafpy.weigh.loci import MOST_SITES, loci_of
from gustafpy.weigh.repeat_tally import tally_repeat
from gustafpy.weigh.tally import Tally, tally_locus


def weigh(
    sites: Sequence[Site],
    evidence: Evidence,
    profile: Profile | None,
    genome: Genome,
    settings: Settings,
    progress: Progress,
) -> list[Tally]:
    with_junctions = [site for site in sites if not site.event.by_depth]
    tallies = iter(_by_fragments(with_junctions, evidence, genome, settings, progress))
    return [
        depth_tally(site.event, profile, settings.ploidy)
        if site.event.by_depth
        else with_copy_number(next(tallies), site.event, None if site.borrows_depth else profile)
        for site in sites
    ]


def _by_fragments(
    sites: Sequence[Site], evidence: Evidence, genome: Genome, settings: Settings, progress: Progress
) -> list[Tally]:
    solver, ploidy = None, settings.ploidy
    if is_measurable(evidence.sample, ploidy) and any(site.repeat for site in sites):
        solver = RepeatSolver(evidence, genome, ploidy)

    def of_locus(numbers: list[int]) -> dict[int, Tally]:
        """The alleles of a repeat are weighed as its haplotypes where that can be done, and all else by junctions."""
        tallies: dict[int, Tally] = {}
        for repeat in {sites[number].repeat for number in numbers} if solver else ():
            alleles = {number: sites[number] for number in numbers if sites[number].repeat == repeat}
            seeds = {site.event: site.frequency for site in alleles.values()}
            if repeat and solver and (posterior := solver.solve(repeat, seeds)):
                found = tally_repeat([*alleles.values()], posterior, evidence, genome, ploidy)
                tallies.update(zip(alleles, found, strict=True))
        if len(tallies) == len(numbers):
            return tallies
        strongest = numbers[: MOST_SITES // 2]
        for start in range(0, len(numbers), MOST_SITES):
            group = list(dict.fromkeys(numbers[start : start + MOST_SITES] + strongest))
            found = tally_locus([sites[number] for number in group], evidence, genome, ploidy)
            tallies = dict(zip(group, found, strict=True)) | tallies
        return tallies

    loci, tallies = loci_of(sites, genome), dict[int, Tally]()
    for found in progress.counting(in_processes(of_locus, loci, settings.threads), len(loci)):
        tallies |= found
    return [tallies[number] for number in range(len(sites))]
