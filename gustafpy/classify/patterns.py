"""Name the events that a set of junctions makes, the surest patterns first."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

from gustafpy import events
from gustafpy.classify.chains import chains, replacements
from gustafpy.classify.diverged import structural_parts
from gustafpy.classify.inversions import inversions, is_inverting
from gustafpy.classify.junction_graph import LOCAL, SAME_BREAKPOINT, JunctionGraph
from gustafpy.classify.leftovers import half_known, lone_event
from gustafpy.classify.pieces import exchanges, pasted_pieces, with_moves
from gustafpy.classify.site import Site, site_of
from gustafpy.events.junctions import as_replacement, normalised
from gustafpy.genome import Genome
from gustafpy.graph.candidates import Candidate
from gustafpy.model import Junction, Kind, Region

MAX_SLIDE = 20  # a junction in a tandem repeat with more homology is the repeat's own variation
LONGEST_SCAR = 100  # more new bases at a junction are an event's content, and no mark of its repair


def classify(candidates: Sequence[Candidate], genome: Genome, min_size: int, shallow: bool = False) -> list[Site]:
    """`candidates` come strongest first. In `shallow` data, an inversion's second junction may well be in no read."""
    candidates = _without_mates_in_insertions(candidates)
    graph = JunctionGraph([candidate for candidate in candidates if not _is_complete(candidate)])
    sites = [*inversions(graph, genome, scarred=False), *chains(graph, genome, shallow), *pasted_pieces(graph, genome)]
    sites += [*inversions(graph, genome, scarred=True), *exchanges(graph)]
    sites += [*replacements(graph, genome), *half_known(graph, genome, shallow)]
    lone = graph.take(*graph.graph) + [candidate for candidate in candidates if _is_complete(candidate)]
    for candidate in lone:
        event = lone_event(candidate, genome, min_size)
        if shallow and is_inverting(junction := candidate.junction) and not junction.uncertainty:
            (contig, start, _), (_, end, _) = junction.breakends
            event = events.inversion(genome, Region(contig, start, end)) if 0 < end - start <= LOCAL else event
        sites.append(site_of(event, [candidate]))
    return with_moves([part for site in sites for part in structural_parts(site, genome, min_size)], genome)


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
    graph = JunctionGraph([Candidate(event.junctions[0]) for event in deletions])
    for meeting in graph.meetings():
        breakpoint = graph.breakpoint_of(meeting)
        one, other = (graph.moved(end, breakpoint).breakends[1] for end in meeting[:2])
        wanted.append(Junction(one.facing, other.facing))
    return [normalised(genome, junction) for junction in wanted]


def _without_mates_in_insertions(candidates: Sequence[Candidate]) -> list[Candidate]:
    """Pairs that point into an assembled insertion have their mates in it, wherever those were placed."""
    insertions = (each.junction for each in candidates if len(each.junction.inserted) >= LONGEST_SCAR)
    edges = sorted((end.side, *end.locus) for junction in insertions if junction.second for end in junction.breakends)

    def is_explained(junction: Junction) -> bool:
        slack = junction.uncertainty
        return slack > 0 and any(
            bisect_left(edges, (side, contig, pos - slack)) < bisect_right(edges, (side, contig, pos + slack))
            for contig, pos, side in junction.breakends
        )

    return [candidate for candidate in candidates if not is_explained(candidate.junction)]


def _is_complete(candidate: Candidate) -> bool:
    """An insertion, a replacement, or a change in a tandem repeat's length, needs no other junction."""
    junction, parts = candidate.junction, as_replacement(candidate.junction)
    if candidate.repeat and (junction.inserted or len(junction.homology) > MAX_SLIDE):
        return True
    if parts is None:
        return False
    jump, inserted = abs(parts[0] - parts[1]), len(parts[2])
    return jump < min(inserted, SAME_BREAKPOINT) or inserted >= max(LONGEST_SCAR, jump / 2)
