"""Group the sites into loci, and list the haplotypes of each."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, groupby, pairwise

from networkx.utils import UnionFind

from gustafpy.classify.readings import other_reading
from gustafpy.classify.site import Site
from gustafpy.depth.model import USUAL, DepthModel, DepthRatio
from gustafpy.events.alleles import COPY_CHANGE
from gustafpy.genome import Genome
from gustafpy.genome.intervals import Stretch, merged
from gustafpy.haplotypes.competition import competing_pairs, exclude_each_other
from gustafpy.haplotypes.locus import DepthStretch, Haplotype, Locus
from gustafpy.haplotypes.priors import Breaks, priors_of, repeat_prior
from gustafpy.haplotypes.repeats import Intruders, in_repeats
from gustafpy.model import Event, Region
from gustafpy.repeats.spellings import Searched

MOST_SITES = 16  # that are called at one locus, so that its cost is bounded
MOST_RIVALS = 4  # that a locus takes from those which it could not be joined with
COMBINED = 4  # a locus's best supported sites, of which every combination is a haplotype
SHORTEST_STRETCH = 300  # in a shorter one, depth says nothing that the fragments at its junctions do not


@dataclass(frozen=True)
class LocusMaker:
    genome: Genome
    has_low_mappability: Callable[[Region], bool]
    normal: DepthModel | None = None

    def loci(self, sites: Sequence[Site], searched: Mapping[Stretch, Searched]) -> list[Locus]:
        """In order of position. Every site is called at one of them, or is one with another allele of its repeat."""
        repeats, others = in_repeats(sites, searched, self.genome)
        intruders = Intruders(others, self.genome)
        loci = [_of_repeat(own, searched[repeat], intruders.into(repeat, own)) for repeat, own in repeats.items()]
        others, breaks = sorted(others, key=_rank), Breaks(others)
        found = [site for alleles in repeats.values() for site in alleles if site.support]
        loci += [self._locus(own, rivals, breaks) for own, rivals in self._groups(others, found)]
        return sorted(
            loci, key=lambda locus: self.genome.linear(locus.sites[0].event.contig, locus.sites[0].event.start)
        )

    def _groups(self, sites: Sequence[Site], closed: Sequence[Site]) -> Iterator[tuple[list[Site], list[Site]]]:
        """Each locus's own sites and its rivals. The `closed` sites have their loci already.

        The best supported are joined first. A vague site may reach several that do not compete with each other, so it
        joins only one.
        """
        everything, groups = [*sites, *closed], UnionFind(range(len(sites)))
        rivals, placed = defaultdict(list), set[int]()
        for stronger, weaker in sorted(competing_pairs(everything, self.genome), key=lambda pair: pair[::-1]):
            if weaker >= len(sites):
                rivals[stronger].append(weaker)
            elif groups[stronger] != groups[weaker]:
                vague = {number for number in (stronger, weaker) if _is_vague(sites[number])}
                if groups.weights[groups[stronger]] + groups.weights[groups[weaker]] > MOST_SITES or vague & placed:
                    rivals[weaker].append(stronger)
                    rivals[stronger] += [weaker] * bool(vague)
                else:
                    groups.union(stronger, weaker)
                    placed |= vague
        for group in groups.to_sets():
            others = {rival for number in group for rival in rivals[number]} - group
            strongest = sorted((everything[number] for number in sorted(others)), key=_rank)[:MOST_RIVALS]
            yield [sites[number] for number in sorted(group)], strongest

    def _locus(self, own: list[Site], rivals: list[Site], breaks: Breaks) -> Locus:
        measured = [site for site in (*own, *rivals) if self._shows_in_depth(site)]
        second = {n: other for n, site in enumerate(own) if site in measured and (other := other_reading(site))}
        sites = (*own, *second.values(), *rivals)
        readings = (*range(len(own)), *second, *range(len(own) + len(second), len(sites)))
        return Locus(
            sites,
            len(own) + len(second),
            readings,
            _haplotypes(sites, readings, self.genome),
            priors_of(sites),
            tuple(map(breaks.balanced_ends, sites)),
            tuple(self._stretches(measured)),
        )

    def _shows_in_depth(self, site: Site) -> bool:
        """A mapper spreads the gaps of a tandem repeat's allele anywhere in it, so depth there says nothing."""
        event = site.event
        if event.kind not in COPY_CHANGE or site.repeat or event.end - event.start < SHORTEST_STRETCH:
            return event.by_depth
        return event.by_depth or not self.has_low_mappability(Region(event.contig, event.start, event.end))

    def _stretches(self, sites: Sequence[Site]) -> Iterator[DepthStretch]:
        """The sites' spans, cut at each other's ends. A step of depth is one from the usual, not from its flanks."""
        events = sorted((site.event for site in sites), key=lambda event: event.contig)
        for contig, group in groupby(events, lambda event: event.contig):
            own = list(group)
            for low, high in merged([(event.start, event.end) for event in own]):
                inside = [event for event in own if low <= event.start < high]
                by_depth = any(event.by_depth for event in inside)
                cuts = sorted({pos for event in inside for pos in (event.start, event.end)})
                shortest = 1 if any(event.targets for event in inside) else min(SHORTEST_STRETCH, high - low)
                for region in (Region(contig, *bounds) for bounds in pairwise(cuts)):
                    if region.end - region.start >= shortest:
                        within = None if by_depth else Region(contig, low, high)
                        yield DepthStretch(region, within, self._bias(region) if by_depth else None)

    def _bias(self, region: Region) -> DepthRatio | None:
        """A normal with the usual copies shows the bias of the place, unless a baseline of targets has removed it."""
        found = self.normal.bias(region) if self.normal and not self.normal.by_targets else None
        return found if found and abs(found.ratio - 1) < USUAL else None


def _of_repeat(alleles: Sequence[Site], searched: Searched, intruders: tuple[Event, ...]) -> Locus:
    """Each allele stands for a whole haplotype of the repeat, so there are no combinations."""
    numbers = tuple(range(len(alleles)))
    haplotypes, priors = ((), *((number,) for number in numbers)), tuple(map(repeat_prior, alleles))
    return Locus(
        tuple(alleles), len(alleles), numbers, haplotypes, priors, (0,) * len(alleles), (), searched, intruders
    )


def _rank(site: Site) -> tuple[bool, int]:
    return not site.event.by_depth, -site.support


def _is_vague(site: Site) -> bool:
    return not site.event.by_depth and (site.is_partial or site.event.uncertainty > 0)


def _haplotypes(sites: Sequence[Site], readings: Sequence[int], genome: Genome) -> tuple[Haplotype, ...]:
    """The reference; each site alone; any combination of the best supported; and each site with all of those."""
    numbers = sorted(range(len(sites)), key=lambda number: _rank(sites[number]))
    apart = {
        frozenset((one, other))
        for one, other in combinations(numbers, 2)
        if readings[one] == readings[other] or exclude_each_other(sites[one], sites[other], genome)
    }

    def can_hold(members: Sequence[int]) -> bool:
        return apart.isdisjoint(map(frozenset, combinations(members, 2)))

    firm = [number for number in numbers if sites[number].event.by_depth]
    firm += [number for number in numbers if number not in firm and not _is_vague(sites[number])][:COMBINED]
    found = [(), *((number,) for number in range(len(sites)))]
    found += [each for size in range(2, COMBINED + 1) for each in combinations(firm[:COMBINED], size) if can_hold(each)]
    for number in numbers:
        members = [number]
        for other in firm:
            members += [other] * (other != number and can_hold([*members, other]))
        found.append(tuple(members))
    return tuple(dict.fromkeys(tuple(sorted(each)) for each in found))
