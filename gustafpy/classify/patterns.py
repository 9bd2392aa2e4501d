"""Name the events that a set of junctions makes, the surest patterns first."""

from __future__ import annotations

from collections.abc import Sequence

from gustafpy import events
from gustafpy.classify.graph import LOCAL, SAME_CUT, JunctionGraph
from gustafpy.classify.inversions import inversions, is_inverting
from gustafpy.classify.leftovers import half_known, lone_event
from gustafpy.classify.pieces import exchanges, pasted_pieces, with_moves
from gustafpy.classify.site import Site, site_of
from gustafpy.gather.findings import Finding
from gustafpy.genome import Genome
from gustafpy.junctions import as_replacement, normalised
from gustafpy.model import Junction, Kind, Region

MAX_SLIDE = 20  # a junction in a tandem repeat with more homology is the repeat's own variation


def classify(findings: Sequence[Finding], genome: Genome, min_size: int, shallow: bool = False) -> list[Site]:
    """`findings` come strongest first. In `shallow` data, an inversion's second junction may well be in no read."""
    graph = JunctionGraph([finding for finding in findings if not _is_complete(finding)])
    sites = [*inversions(graph, genome, scarred=False), *pasted_pieces(graph, genome)]
    sites += [*inversions(graph, genome, scarred=True), *exchanges(graph), *half_known(graph, genome, shallow)]
    lone = graph.take(*graph.graph) + [finding for finding in findings if _is_complete(finding)]
    for finding in lone:
        event = lone_event(finding, genome, min_size)
        if shallow and is_inverting(junction := finding.junction) and not junction.uncertainty:
            (contig, start, _), (_, end, _) = junction.breakends
            event = events.inversion(genome, Region(contig, start, end)) if 0 < end - start <= LOCAL else event
        sites.append(site_of(event, [finding]))
    return with_moves(sites, genome)


def missing_junctions(sites: Sequence[Site], genome: Genome) -> list[Junction]:
    """Those that would turn an event into a likelier one, and are worth seeking in the reads with a lower bar."""
    wanted = []
    deletions = [site.event for site in sites if site.event.kind is Kind.DELETION and not site.event.imprecise]
    for event in (site.event for site in sites if not (site.event.imprecise or site.ambiguous)):
        first, second = event.junctions[0].first, event.junctions[0].second
        if event.kind is Kind.DISPERSED_DUPLICATION:
            wanted.append(Junction(events.left_of(event.contig, event.start), events.right_of(event.contig, event.end)))
        elif event.kind is Kind.BREAKEND and second:
            wanted.append(Junction(first.facing, second.facing))
    graph = JunctionGraph([Finding(event.junctions[0]) for event in deletions])
    for meeting in graph.meetings():
        cut = graph.cut_of(meeting)
        one, other = (graph.moved(end, cut).breakends[1] for end in meeting[:2])
        wanted.append(Junction(one.facing, other.facing))
    return [normalised(genome, junction) for junction in wanted]


def _is_complete(finding: Finding) -> bool:
    """An insertion, or a change in a tandem repeat's length, needs no other junction."""
    junction, parts = finding.junction, as_replacement(finding.junction)
    if finding.tract and (finding.measured or junction.inserted or len(junction.homology) > MAX_SLIDE):
        return True
    return parts is not None and abs(parts[0] - parts[1]) < min(len(parts[2]), SAME_CUT)
