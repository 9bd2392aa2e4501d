"""The alleles of a tandem repeat that short reads have searched: those of all samples, each once."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

from gustafpy.classify.site import SIZING, Proposer, Site
from gustafpy.events.alleles import are_alike, edit_of, gain_of
from gustafpy.genome import Genome
from gustafpy.genome.intervals import Stretch
from gustafpy.haplotypes.competition import NEAR
from gustafpy.model import Event
from gustafpy.repeats.alleles import NEARBY, is_part_of
from gustafpy.repeats.fragments import MARGIN

SAME_SIZE = 2  # bases; alleles that differ by no more are one, with a small indel
MOST_ALLELES = 40  # of one repeat; in a large cohort, the haplotypes of rarer ones count for those that they resemble


def in_repeats(
    sites: Sequence[Site], searched: Collection[Stretch], genome: Genome
) -> tuple[dict[Stretch, list[Site]], list[Site]]:
    """The alleles of each searched repeat, and the other sites."""
    by_repeat, others = defaultdict[Stretch, list[Site]](list), list[Site]()
    for site in _filed(sites, searched, genome):
        (by_repeat[site.repeat] if site.repeat and site.repeat in searched else others).append(site)
    return {repeat: _distinct(own) for repeat, own in by_repeat.items() if not all(map(_is_runner_up, own))}, others


class Intruders:
    """The events that would mislead the search of a repeat, which knows only of that repeat.

    One kind has a breakpoint in it. The other is a change of length beside it, which the pairs over both show too.
    """

    def __init__(self, sites: Sequence[Site], genome: Genome) -> None:
        self._events = [site.event for site in sites if not (site.is_partial or site.event.by_depth or site.repeat)]
        self._breakpoints = sorted(
            (genome.linear(*end.locus), number)
            for number, event in enumerate(self._events)
            for junction in event.junctions
            for end in junction.breakends
            if event.size is not None
        )

    def into(self, repeat: Stretch, alleles: Sequence[Site]) -> tuple[Event, ...]:
        low, high = (bisect_left(self._breakpoints, (at,)) for at in (repeat[0] - NEAR, repeat[1] + NEAR))
        found = [
            number
            for position, number in self._breakpoints[low:high]
            if (repeat[0] - MARGIN <= position <= repeat[1] + MARGIN and not self._events[number].imprecise)
            or any(are_alike(gain_of(site.event), gain_of(self._events[number])) for site in alleles)
        ]
        return tuple(self._events[number] for number in sorted(set(found)))


def _is_runner_up(site: Site) -> bool:
    """Whether the search kept it only to show how much better another haplotype fits."""
    return (site.proposer is Proposer.REPEAT_SEARCH or site.prior is not None) and not site.support


def _filed(sites: Sequence[Site], searched: Collection[Stretch], genome: Genome) -> list[Site]:
    """A change of length that touches a repeat is one of its alleles, if the reads there can see all of it.

    So is a smaller gain beside the repeat that is part of an allele: a contig that ended within a long expansion.
    """
    found = defaultdict[Stretch, list[Event]](list)
    for site in sites:
        if site.repeat and site.repeat in searched:
            found[site.repeat] += [site.event] * (site.proposer in SIZING and site.support > 0)
    repeats = sorted(found)

    def filed(site: Site) -> Site:
        if site.repeat or not (edit := edit_of(site.event)):
            return site
        start, end = sorted(genome.linear(site.event.contig, pos) for pos in edit[:2])
        slide = len(site.event.junctions[0].homology)
        first = bisect_left(repeats, start - NEARBY, key=lambda repeat: repeat[1])
        for low, high in repeats[first : first + 2]:
            touches = start <= high + MARGIN and low - MARGIN <= end + slide
            seen = low - NEARBY <= start and end <= high + NEARBY
            if seen and (touches or _is_part(site.event, found[low, high], genome)):
                return replace(site, repeat=(low, high))
        return site

    return list(map(filed, sites))


def _is_part(event: Event, alleles: Sequence[Event], genome: Genome) -> bool:
    gain = gain_of(event) or 0
    shorter = all(0 < gain < (gain_of(allele) or 0) and not are_alike(gain, gain_of(allele)) for allele in alleles)
    return shorter and any(is_part_of(event, allele, genome) for allele in alleles)


def _distinct(sites: Sequence[Site]) -> list[Site]:
    """Alleles that no fragment can tell apart are one. It is spelled as a user gave it, or else as best it is known."""

    def rank(site: Site) -> tuple[object, ...]:
        order = Proposer.GIVEN, *SIZING[:-1], Proposer.CATALOGUE, Proposer.REPEAT_SEARCH, site.proposer
        return _is_runner_up(site), order.index(site.proposer), site.size_uncertainty, -site.support

    kept: list[Site] = []
    for site in sorted(sites, key=rank):
        same = next((number for number, other in enumerate(kept) if _is_covered(site, other)), None)
        if same is not None:
            first = _with_lower_bound(kept[same], site) if site.open_ended else kept[same]
            kept[same] = replace(
                first, support=first.support + site.support, supporting=first.supporting | site.supporting
            )
        elif len(kept) < MOST_ALLELES or site.proposer is Proposer.GIVEN:
            kept.append(site)
    return kept


def _with_lower_bound(site: Site, other: Site) -> Site:
    """One record stands for all samples' alleles that no fragment spans, so its bound must hold for each of them."""
    least = min((each.event.size or 0) - each.size_uncertainty for each in (site, other))
    return replace(site, size_uncertainty=(site.event.size or 0) - least)


def _is_covered(site: Site, other: Site) -> bool:
    if site.open_ended or other.open_ended:
        return site.open_ended and other.open_ended
    gain, theirs = gain_of(site.event) or 0, gain_of(other.event) or 0
    if site.proposer is Proposer.GIVEN or not are_alike(gain, theirs):
        return False
    if _is_runner_up(site) or other.proposer is Proposer.GIVEN:
        return True
    vague = max(site.size_uncertainty, other.size_uncertainty) if site.proposer in SIZING else 0
    return abs(gain - theirs) <= max(vague, SAME_SIZE)
