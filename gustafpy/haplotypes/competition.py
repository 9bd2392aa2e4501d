"""Which sites compete for the same fragments, and which of those no one molecule can have together."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gustafpy.classify.site import Site
from gustafpy.events.alleles import COPY_CHANGE, HOMOLOGUE_CHANGE, SAME_BREAKPOINT, gain_of, overlap
from gustafpy.genome import Genome
from gustafpy.model import Event, Kind, Region, Side

NEAR = 250  # bases within which two changes of length share most of their fragments, and may be readings of one
PAIR_REACH = 500  # by which pairs may miss the junction that they come from


class _Claim(NamedTuple):
    """A stretch of linear positions at which a site takes the place of the reference's own adjacency."""

    low: int
    high: int
    side: Side | None  # None if it may be either
    site: int
    source: bool = False  # an end of a copy's source, which stays as it was


def competing_pairs(sites: Sequence[Site], genome: Genome) -> set[tuple[int, int]]:
    """The numbers of sites that join the same side of one breakpoint, lie close, or explain one change of depth."""
    claims = [claim for number, site in enumerate(sites) for claim in _claims(site, number, genome)]
    claims += [claim for number, site in enumerate(sites) for claim in _surroundings(site, number, genome)]
    pairs = [*_clashes(claims, sites), *_same_change_of_depth(sites)]
    return {(min(pair), max(pair)) for pair in pairs if pair[0] != pair[1]}


def exclude_each_other(one: Site, other: Site, genome: Genome) -> bool:
    """Whether no haplotype can have both."""
    if one.event.by_depth or other.event.by_depth:
        return {one.event.kind, other.event.kind} <= HOMOLOGUE_CHANGE.keys() and overlap(one.event, other.event) > 0
    own, theirs = _replaced(one.event), _replaced(other.event)
    if any(a.contig == b.contig and a.start <= b.end and b.start <= a.end for a in own for b in theirs):
        return True
    if all(site.repeat and not site.event.imprecise for site in (one, other)):  # either can slide clear of the other
        return False
    claims = [*_claims(one, 0, genome), *_claims(other, 1, genome)]
    return any(first != second for first, second in _clashes(claims, (one, other)))


def _replaced(event: Event) -> list[Region]:
    """The stretches and the points at which a haplotype with the event departs from the reference."""
    target = [Region(*event.target, event.target.pos)] if event.target else []
    if event.kind is Kind.DISPERSED_DUPLICATION:
        return target
    return target if event.kind is Kind.BREAKEND else [Region(event.contig, event.start, event.end), *target]


def _clashes(claims: list[_Claim], sites: Sequence[Site]) -> Iterator[tuple[int, int]]:
    claims = sorted(claims, key=lambda claim: claim.low)
    lows = [claim.low for claim in claims]
    for rank, one in enumerate(claims):
        for other in claims[rank + 1 : bisect_left(lows, one.high + 1)]:
            if one.source or other.source:
                # Only a lone junction competes there: it may be the same reads with their far side misplaced.
                rival = sites[(other if one.source else one).site].event
                clash = rival.kind is Kind.BREAKEND and one.side == other.side
            else:
                clash = one.side is None or other.side in (None, one.side)
            if clash:
                yield one.site, other.site


def _claims(site: Site, number: int, genome: Genome) -> Iterator[_Claim]:
    event = site.event
    for junction in () if event.by_depth else event.junctions:
        slack = SAME_BREAKPOINT // 2 + len(junction.homology) + (PAIR_REACH if junction.uncertainty else 0)
        slack += event.uncertainty if junction.second is None else junction.uncertainty
        for end in junction.breakends:
            away = event.target and (end.contig != event.target.contig or abs(end.pos - event.target.pos) > 2 * slack)
            source = bool(event.kind is Kind.DISPERSED_DUPLICATION and away)
            position, vague = genome.linear(*end.locus), junction.uncertainty or site.unresolved
            yield _Claim(position - slack, position + slack, None if vague else end.side, number, source)


def _surroundings(site: Site, number: int, genome: Genome) -> Iterator[_Claim]:
    """Where a site shares fragments with others, though one molecule may have them all."""
    event, reach = site.event, NEAR // 2
    if site.repeat:
        yield _Claim(site.repeat[0] - reach, site.repeat[1] + reach, None, number)
    elif event.target:
        position = genome.linear(*event.target)
        yield _Claim(position - reach, position + reach, None, number)
    elif event.kind is Kind.INSERTION:  # a poor read spells one together with the errors around it
        start, end = (genome.linear(event.contig, pos) for pos in (event.start, event.end))
        yield _Claim(start - reach, end + len(event.junctions[0].homology) + reach, None, number)
    elif not event.by_depth:
        for junction in event.junctions:
            for breakend in junction.breakends:
                position, side = genome.linear(*breakend.locus), None if gain_of(event) else breakend.side
                yield _Claim(position - reach, position + len(junction.homology) + reach, side, number)


def _same_change_of_depth(sites: Sequence[Site]) -> Iterator[tuple[int, int]]:
    """A loss or gain competes with the steps of depth that lie mostly in it, if together they cover most of it.

    Targets say nothing of the bases between them, so a change of targets competes with any that overlaps it.
    """
    steps = defaultdict(list)
    for number, site in enumerate(sites):
        if site.event.by_depth:
            steps[site.event.contig, COPY_CHANGE.get(site.event.kind, site.event.kind)].append(number)
    for number, event in enumerate(site.event for site in sites):
        others = steps.get((event.contig, COPY_CHANGE.get(event.kind, event.kind)), [])
        shared = {other: overlap(event, sites[other].event) for other in others if other != number}
        yield from ((number, other) for other, bases in shared.items() if bases and sites[other].event.targets)
        inside = {other: bases for other, bases in shared.items() if 2 * bases >= (sites[other].event.size or 0)}
        if 2 * sum(inside.values()) >= event.end - event.start:
            yield from ((number, other) for other in inside)
