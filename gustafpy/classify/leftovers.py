"""What junctions are when they complete no pattern."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rapidfuzz.distance import Hamming

from gustafpy import events
from gustafpy.classify.junction_graph import LOCAL, JunctionGraph
from gustafpy.classify.site import MAX_PIECE, Site, site_of
from gustafpy.dna import revcomp
from gustafpy.events.junctions import as_replacement, normalised
from gustafpy.genome import Genome
from gustafpy.graph.candidates import Candidate
from gustafpy.graph.paths import MAX_SCAR
from gustafpy.model import Event, Junction, Kind, Locus, Region, Side

MOST_OF_CONTIG = 0.8  # a step back over more of a contig closes a circle, and duplicates nothing
KNOWN_END = 300  # bases of an insertion's end that are taken from the reference copy that it resembles
TELLING_END = 20  # bases; shorter ends of an insertion may as well be another junction's far sides, misread
SMALL_INDEL = 30  # reads cross a smaller one so often that those which only just do can form clusters of their own
REJOINED = 10  # bases that show a read to be back on the reference; one in as many may be wrong


def half_known(graph: JunctionGraph, genome: Genome, shallow: bool) -> Iterator[Site]:
    """Two breakends that meet, but lead to no one piece: something was put in there."""
    for meeting in graph.meetings():
        found = [graph.candidates[end.candidate] for end in meeting[:2]]
        if any(candidate.junction.uncertainty for candidate in found):
            continue
        breakpoint = graph.breakpoint_of(meeting)
        seen = [
            graph.moved(end, breakpoint) if graph.junction(end).second else graph.junction(end) for end in meeting[:2]
        ]
        placed = [j for j, candidate in zip(seen, found, strict=True) if not candidate.ambiguous]
        nearby = [j for j in placed if (parts := as_replacement(j)) and abs(parts[0] - parts[1]) <= MAX_PIECE]
        half_placed = len(nearby) == 1 and not all(j.second for j in seen) and min(f.support for f in found) >= 2
        if half_placed and (event := _imprecise_duplication(nearby[0], genome)) is not None:
            yield site_of(event, graph.take(meeting.left.candidate, meeting.right.candidate), unresolved=True)
        elif (half_placed and not any(each.common for each in found)) or _is_clean_break(found, meeting.gap):
            continue
        elif not any(map(_is_local, placed)) and min(f.support for f in found) >= (1 if shallow else 2):
            head, tail = (j.inserted + (genome.departure(j.second, KNOWN_END) if j.second else "") for j in seen)
            (contig, left, _), (_, right, _) = (junction.first for junction in seen)
            site = min(left, right)
            head, tail = genome.fetch(contig, site, left) + head, revcomp(tail)
            graph.take(meeting.left.candidate, meeting.right.candidate)
            if (event := _small_indel(genome, Region(contig, site, right), head, tail)) is None:
                event = events.open_insertion(Locus(contig, site), head, tail)
                ends = (event.junctions[0], replace(event.junctions[1], first=seen[1].first))
                event = replace(event, end=right, junctions=ends)
            vague = event.size is None and max(len(head), len(tail)) < TELLING_END
            yield replace(site_of(event, found, unresolved=vague), ambiguous=False)


def _is_clean_break(found: Sequence[Candidate], gap: int) -> bool:
    """Whether both sides of a break are joined, without a scar, to unique sequence: then nothing need be put in."""
    placed = all(each.junction.second and not each.ambiguous for each in found)
    unique = placed and not all(each.common for each in found)  # both ends of a mobile element are common
    return unique and max(gap, *(len(each.junction.inserted) for each in found)) <= MAX_SCAR


def _small_indel(genome: Genome, breakpoints: Region, head: str, tail: str) -> Event | None:
    """The one short allele, if any, that both what follows the first breakpoint and what precedes the second spell."""
    contig, start, end = breakpoints
    before = genome.fetch(contig, start - len(tail), start)
    after = genome.fetch(contig, start, end + len(head) + SMALL_INDEL)
    for shift in sorted(range(1 - SMALL_INDEL, SMALL_INDEL), key=abs)[1:]:
        gained, lost = max(shift, 0), max(-shift, 0)
        leading = (before + head[:gained] + after[lost:])[: len(before) + end - start + shift]
        if _rejoins(head[gained:], after[lost:]) and _rejoins(tail[::-1], leading[::-1]):
            return events.replacement(genome, Region(contig, start, start + lost), head[:gained])
    return None


def _rejoins(bases: str, expected: str) -> bool:
    return len(bases) >= REJOINED and Hamming.distance(bases, expected[: len(bases)]) <= len(bases) // REJOINED


def _is_local(junction: Junction) -> bool:
    first, second = junction.first, junction.second
    return second is not None and first.contig == second.contig and abs(first.pos - second.pos) <= LOCAL


def _imprecise_duplication(junction: Junction, genome: Genome) -> Event | None:
    """A duplication-like junction, read from the target, whose pseudodeletion was not placed: one end is unknown."""
    target, far = junction.breakends
    if (far.pos < target.pos) != (far.side is Side.RIGHT):
        return None
    middle = (target.pos + far.pos) // 2
    event = events.dispersed_duplication(genome, Region(far.contig, *sorted((far.pos, middle))), target.locus)
    return replace(event, junctions=(normalised(genome, junction),), uncertainty=abs(far.pos - middle))


def lone_event(candidate: Candidate, genome: Genome, min_size: int) -> Event:
    """What one junction is, if nothing else meets it."""
    junction = candidate.junction
    if (parts := as_replacement(junction)) is None:
        return events.of_junctions(Kind.BREAKEND, [junction])
    contig, (left, right, inserted) = junction.first.contig, parts
    if left - right > MOST_OF_CONTIG * genome.lengths[contig]:
        return events.of_junctions(Kind.BREAKEND, [junction])
    if junction.uncertainty:
        kind = Kind.DELETION if left <= right else Kind.TANDEM_DUPLICATION
        start, end = sorted((left, right))
        event = Event(kind, contig, start, end, (junction,), end - start)
        return replace(event, uncertainty=junction.uncertainty, size_uncertainty=junction.uncertainty)
    if left <= right:
        return events.replacement(genome, Region(contig, left, right), inserted)
    if candidate.repeat is None and left - right >= max(min_size // 2, 2 * len(inserted)):
        event = events.tandem_duplication(genome, Region(contig, right, left))
        return replace(event, start=right, end=left, junctions=(junction,), inserted=inserted) if inserted else event
    return events.replacement(genome, Region(contig, left, left), inserted + genome.fetch(contig, right, left))
