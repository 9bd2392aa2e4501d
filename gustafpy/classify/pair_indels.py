"""Bring in what the lengths of pairs show: sizes for open insertions, and indels that no read crosses."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from gustafpy import events
from gustafpy.classify.breakpoints import Breakpoints
from gustafpy.classify.site import Proposer, Site
from gustafpy.evidence.file import Evidence
from gustafpy.genome import Genome
from gustafpy.genome.intervals import Stretch, overlaps_any
from gustafpy.graph.candidates import SAME_BREAKPOINT
from gustafpy.model import Event, Junction, Kind, Side
from gustafpy.pairs.cliques import Clique
from gustafpy.pairs.indels import PairIndel, measure, measure_at

USUAL_REACH = 300  # bases within which an event explains the pairs of an ordinary library


def with_pair_indels(
    sites: Sequence[Site],
    cliques: Sequence[Clique],
    searched: Sequence[Stretch],
    evidence: Sequence[Evidence],
    genome: Genome,
    min_size: int,
) -> list[Site]:
    """`searched` are the tandem repeats whose haplotypes are known, and whose pairs have been heard already."""
    fragment = max(file.sample.fragment_length for file in evidence)
    reach = max(fragment // 4, min(fragment // 2, USUAL_REACH))  # too few pairs span only one of two events this close
    result = [site for site in sites if site.event.junctions[0].second]
    breakpoints = Breakpoints([site.event for site in result if not site.unresolved], genome)
    for site in (site for site in sites if not site.event.junctions[0].second):
        position = genome.linear(site.event.contig, site.event.start)
        heard = breakpoints.meets(site.event, reach) or (site.unresolved and overlaps_any(searched, position, position))
        sized = (
            site
            if heard
            else _sized(
                site, breakpoints.within(position - 2 * fragment, position + 2 * fragment), evidence, genome, min_size
            )
        )
        result.append(sized)
        if not sized.unresolved:
            breakpoints.add(sized.event)
    for clique in cliques:
        around = clique.position - reach, clique.position + reach
        if breakpoints.within(*around) or overlaps_any(searched, *around):
            continue
        indel = measure(
            clique, evidence[clique.sample], breakpoints.within(clique.start - fragment, clique.end + fragment)
        )
        if indel and abs(indel.shift.size) >= min_size and not breakpoints.meets(event := _event(indel, genome), reach):
            breakpoints.add(event)
            result.append(Site(event, len(indel.supporting), proposer=Proposer.PAIRS))
    return result


def _sized(site: Site, others: Sequence[int], evidence: Sequence[Evidence], genome: Genome, min_size: int) -> Site:
    """A single breakend or an open insertion, as the indel that the pairs over it show, if they show one.

    `others` are the breakpoints of events nearby, whose pairs are left out.
    """
    breakpoint = genome.linear(site.event.contig, site.event.start)
    found = filter(None, (measure_at(breakpoint, number, file, others) for number, file in enumerate(evidence)))
    indel = max(found, key=lambda indel: indel.shift.evidence, default=None)
    if indel is None or abs(size := indel.shift.size) < min_size or (size > 0 and site.event.kind is Kind.INSERTION):
        return site
    if size > 0 and site.event.junctions[0].first.side is Side.RIGHT:
        indel = replace(indel, position=breakpoint - size)
    event = _event(replace(indel, uncertainty=SAME_BREAKPOINT), genome)
    if site.event.kind is Kind.INSERTION:
        event = replace(site.event, size=event.size, size_uncertainty=event.size_uncertainty)
    return Site(event, len(site.supporting | indel.supporting), site.ambiguous, proposer=Proposer.PAIRS)


def _event(indel: PairIndel, genome: Genome) -> Event:
    contig, pos = site = genome.locate(indel.position)
    shift = min(indel.shift.size, genome.lengths[contig] - pos)
    if shift < 0:
        event = events.open_insertion(site, size=-shift)
    else:
        junction = Junction(
            events.left_of(contig, pos), events.right_of(contig, pos + shift), uncertainty=indel.uncertainty
        )
        event = Event(Kind.DELETION, contig, pos, pos + shift, (junction,), shift)
    vague = max(indel.shift.size - indel.shift.low, indel.shift.high - indel.shift.size, 1)
    return replace(event, uncertainty=indel.uncertainty, size_uncertainty=vague)
