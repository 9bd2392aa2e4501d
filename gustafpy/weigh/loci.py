"""Group the sites that compete for the same fragments into loci."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import networkx as nx

from gustafpy.classify.site import Site
from gustafpy.genome import Genome
from gustafpy.model import Event, Junction, Kind, Side

SAME_BREAKPOINT = 25  # beyond homology; an error or a target-site duplication moves a breakend less
NEAR_JUNCTION = 150  # by which a noisy reading may miss both ends of a long junction
PAIR_REACH = 500  # by which pairs may miss the junction that they come from
ALIKE = 0.75  # two changes of length at one place, with sizes in this ratio or nearer, are spellings of one
MOST_SITES = 12  # at one locus, so that its cost is bounded; weaker ones are weighed apart, with the strongest


class _Claim(NamedTuple):
    """A stretch of linear positions at which a site takes the place of the reference's own adjacency."""

    low: int
    high: int
    side: Side | None  # None if it may be either
    site: int
    source: bool = False  # an end of a copy's source, which stays as it was


def loci_of(sites: Sequence[Site], genome: Genome) -> list[list[int]]:
    """The numbers of each locus's sites, the best supported first.

    Two sites compete if they join the same side of one breakpoint, so that no molecule can have both; if they have
    nearly the same junction; if one replaces the other's place by about as many new bases; or if they change the same
    tandem repeat.
    """
    graph = nx.empty_graph(len(sites))
    claims = sorted(
        (claim for number, site in enumerate(sites) for claim in _claims(site, number, genome)),
        key=lambda claim: claim.low,
    )
    lows = [claim.low for claim in claims]
    for rank, claim in enumerate(claims):
        for other in claims[rank + 1 : bisect_left(lows, claim.high + 1)]:
            if _exclude_each_other(claim, other, sites):
                graph.add_edge(claim.site, other.site)
    graph.add_edges_from([*_near_junctions(sites), *_nested_gains(sites, genome)])
    # A vague site may reach several that do not compete with each other. It joins only the best supported.
    vague = {number for number, site in enumerate(sites) if site.is_partial or site.event.uncertainty}
    for number in sorted(vague):
        exact = sorted(set(graph[number]) - vague, key=lambda n: (-sites[n].support, n))
        if exact:
            graph.remove_edges_from([(number, other) for other in list(graph[number]) if other != exact[0]])
    groups = (sorted(group, key=lambda n: (-sites[n].support, n)) for group in nx.connected_components(graph))
    return sorted(groups, key=min)


def _exclude_each_other(one: _Claim, other: _Claim, sites: Sequence[Site]) -> bool:
    """At a copy's source, only a lone junction competes: it may be the same reads with their far side misplaced."""
    if one.source or other.source:
        rival = sites[(other if one.source else one).site].event
        return rival.kind is Kind.BREAKEND and one.side == other.side
    return one.side is None or other.side in (None, one.side)


def _claims(site: Site, number: int, genome: Genome) -> Iterator[_Claim]:
    event = site.event
    if site.repeat:
        yield _Claim(*site.repeat, None, number)
    for junction in event.junctions:
        slack = SAME_BREAKPOINT // 2 + len(junction.homology) + (PAIR_REACH if junction.uncertainty else 0)
        slack += event.uncertainty if junction.second is None else junction.uncertainty
        for end in junction.breakends:
            away = event.target and (end.contig != event.target.contig or abs(end.pos - event.target.pos) > 2 * slack)
            source = bool(event.kind is Kind.DISPERSED_DUPLICATION and away)
            position, vague = genome.linear(*end.locus), junction.uncertainty or site.unresolved
            yield _Claim(position - slack, position + slack, None if vague else end.side, number, source)


def _near_junctions(sites: Sequence[Site]) -> Iterator[tuple[int, int]]:
    junctions = [
        (sorted(junction.breakends), number)
        for number, site in enumerate(sites)
        for junction in site.event.junctions
        if junction.second
    ]
    junctions.sort()
    for rank, ((first, second), number) in enumerate(junctions):
        slack = NEAR_JUNCTION if first.contig != second.contig else min(NEAR_JUNCTION, (second.pos - first.pos) // 4)
        last = bisect_left(junctions, ([first._replace(pos=first.pos + slack + 1, side=Side.LEFT)],), rank)
        for others, other in junctions[rank + 1 : last]:
            if Junction(first, second).is_near(Junction(others[0], others[1]), slack):
                yield number, other


def _nested_gains(sites: Sequence[Site], genome: Genome) -> Iterator[tuple[int, int]]:
    """A poor read spells an insertion together with the errors around it, as the replacement of a longer stretch."""
    gains = sorted(
        (genome.linear(site.event.contig, site.event.start), number)
        for number, site in enumerate(sites)
        if site.event.kind is Kind.INSERTION
    )
    for rank, (start, number) in enumerate(gains):
        event = sites[number].event
        for _, other in gains[rank + 1 : bisect_left(gains, (start + event.end - event.start + 1,))]:
            if are_alike(gain_of(event), gain_of(sites[other].event)):
                yield number, other


def other_breakpoints(sites: Sequence[Site], site: Site, genome: Genome) -> list[int]:
    """Those of a locus's other sites. Triage may have filed a fragment of this one there, at a copy of its sequence."""
    ends = (
        end for other in sites if other is not site for junction in other.event.junctions for end in junction.breakends
    )
    return sorted({genome.linear(*end.locus) for end in ends})


def gain_of(event: Event) -> int | None:
    """Bases that an event adds at its place, if it is no more than a change of length."""
    if event.size is None or event.kind in (Kind.INVERSION, Kind.TRANSLOCATION):
        return None
    return -event.size if event.kind is Kind.DELETION else event.size


def are_alike(one: int | None, other: int | None) -> bool:
    """Whether two changes of length at one locus are near enough for either to stand for the other."""
    return bool(one and other and ALIKE <= one / other <= 1 / ALIKE)
