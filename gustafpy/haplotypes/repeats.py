"""The alleles of a tandem repeat that short reads have searched: those of all samples, each once."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from gustafpy.classify.breakpoints import Breakpoints
from gustafpy.classify.site import Proposer, Site
from gustafpy.events.alleles import are_alike, gain_of
from gustafpy.genome import Genome
from gustafpy.genome.intervals import Stretch
from gustafpy.model import Kind
from gustafpy.repeats.alleles import NEARBY, is_part_of
from gustafpy.repeats.fragments import MARGIN
from gustafpy.repeats.spellings import Searched

DISRUPTING = 0.2  # of the depth: an event with so much support, and a breakpoint in a repeat, misleads the search
SAME_SIZE = 2  # bases; alleles that differ by no more are one, with a small indel
MOST_ALLELES = 40  # of one repeat; in a large cohort, the haplotypes of rarer ones count for those that they resemble


def in_repeats(
    sites: Sequence[Site], searched: Mapping[Stretch, Searched], genome: Genome
) -> tuple[dict[Stretch, list[Site]], list[Site]]:
    """The alleles of each searched repeat, and the other sites.

    The search knows only of its repeat. Where a larger event has a breakpoint in it, its alleles are therefore weighed
    beside that event, like any other sites.
    """
    by_repeat, others = defaultdict[Stretch | None, list[Site]](list), list[Site]()
    for site in _with_parts(sites, searched, genome):
        (by_repeat[site.repeat] if site.repeat in searched else others).append(site)
    named = sorted(filter(_is_named, others), key=lambda site: site.support)
    breakpoints = [(site.support, Breakpoints([site.event], genome).within(0, genome.size)) for site in named]
    support = {position: count for count, positions in breakpoints for position in positions}
    positions, alleles = sorted(support), {}
    for repeat, own in by_repeat.items():
        assert repeat
        low, high = (bisect_left(positions, at) for at in (repeat[0] - MARGIN, repeat[1] + MARGIN + 1))
        if any(support[at] >= DISRUPTING * searched[repeat].depth for at in positions[low:high]):
            others += [site for site in _distinct(own) if not _is_runner_up(site)]
        elif not all(map(_is_runner_up, own)):
            alleles[repeat] = _distinct(own)
    return alleles, others


def _is_named(site: Site) -> bool:
    exact = site.event.junctions[0].second and not site.event.imprecise
    return bool(exact) and site.event.kind is not Kind.BREAKEND and not (site.repeat or site.ambiguous)


def _is_runner_up(site: Site) -> bool:
    """Whether the search kept it only to show how much better another haplotype fits."""
    return site.proposer is Proposer.REPEAT_SEARCH and not site.support


def _with_parts(sites: Sequence[Site], searched: Mapping[Stretch, Searched], genome: Genome) -> list[Site]:
    """A contig that ends within a long expansion looks like a smaller gain beside the repeat. It is a rival allele."""
    found = defaultdict(list)
    for site in sites:
        if site.repeat in searched and site.proposer is Proposer.REPEAT_SEARCH and site.support:
            found[site.repeat].append(site.event)
    repeats = sorted(filter(None, found))

    def filed(site: Site) -> Site:
        start, gain = genome.linear(site.event.contig, site.event.start), gain_of(site.event) or 0
        rank = bisect_left(repeats, start - NEARBY, key=lambda repeat: repeat[1])
        if site.repeat or gain <= 0 or rank == len(repeats) or start < repeats[rank][0] - NEARBY:
            return site
        alleles = found[repeats[rank]]
        shorter = all(gain < (gain_of(allele) or 0) and not are_alike(gain, gain_of(allele)) for allele in alleles)
        is_part = shorter and any(is_part_of(site.event, allele, genome) for allele in alleles)
        return replace(site, repeat=repeats[rank]) if is_part else site

    return list(map(filed, sites))


def _distinct(sites: Sequence[Site]) -> list[Site]:
    """Alleles that no fragment can tell apart are one. It is spelled as a user gave it, or else as best it is known."""

    def rank(site: Site) -> tuple[object, ...]:
        order = Proposer.GIVEN, Proposer.CATALOGUE, Proposer.REPEAT_SEARCH, site.proposer
        return _is_runner_up(site), order.index(site.proposer), site.size_uncertainty, -site.support

    kept: list[Site] = []
    for site in sorted(sites, key=rank):
        same = next((number for number, other in enumerate(kept) if _is_covered(site, other)), None)
        if same is not None:
            first = kept[same]
            kept[same] = replace(
                first, support=first.support + site.support, supporting=first.supporting | site.supporting
            )
        elif len(kept) < MOST_ALLELES or site.proposer is Proposer.GIVEN:
            kept.append(site)
    return kept


def _is_covered(site: Site, other: Site) -> bool:
    gain, theirs = gain_of(site.event) or 0, gain_of(other.event) or 0
    if site.proposer is Proposer.GIVEN or not are_alike(gain, theirs):
        return False
    if _is_runner_up(site) or other.proposer is Proposer.GIVEN:
        return True
    vague = max(site.size_uncertainty, other.size_uncertainty) if site.proposer is Proposer.REPEAT_SEARCH else 0
    return abs(gain - theirs) <= max(vague, SAME_SIZE)
