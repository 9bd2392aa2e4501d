"""Junctions that lead into a mobile element, of which the reference has several copies.

An insertion whose two ends belong to one family is filled in from a copy, and a deletion is traced to its copy.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from gustafpy import events
from gustafpy.align.pairwise import MATCH, MISMATCH, local_alignment
from gustafpy.classify.pieces import LONGEST_ELEMENT
from gustafpy.classify.site import MAX_PIECE, Site
from gustafpy.classify.sources import matches
from gustafpy.depth.model import DepthModel
from gustafpy.dna import decode, encode, revcomp, revcomp_codes
from gustafpy.genome.reference import Reference
from gustafpy.genome.tandem_repeats import has_long_repeat
from gustafpy.graph.paths import MAX_SCAR
from gustafpy.model import Kind, Region, Side
from gustafpy.runtime.jit import Bytes

END = 300  # bases at each end of the insertion that are compared with the family
COPIES = 6  # that are tried, for each end: those that it matches best
MIN_SCORE = 35  # of each end's alignment; chance does not give this within an element's length
SIZE_SPREAD, LEAST_SPREAD = 0.02, 10  # copies of one family differ in length by this share, or so many bases
PROBE = 80  # bases beyond a junction, by which the copies that it may lead into are found
SHORTEST_LOSS = 500  # bases; depth cannot tell in fewer
DEPLETED = 0.7  # of the usual depth; a heterozygous deletion leaves half


class _Filling(NamedTuple):
    score: int
    bases: str
    middle: str  # the part that no read showed


def with_family_sequence(site: Site, reference: Reference) -> Site:
    """The site itself, unless it is an open insertion whose ends lie in order on one copy.

    A copy with a tandem repeat between them, as an SVA has, says nothing of another's length.
    """
    event = site.event
    if event.kind is not Kind.INSERTION or event.size is not None:
        return site
    head, tail = event.junctions[0].inserted[:END], revcomp(event.junctions[-1].inserted)[-END:]
    fillings = [_filled(head, tail, copy) for copy in _copies(head, reference)]
    fillings += [_filled(head, tail, revcomp_codes(copy)) for copy in _copies(revcomp(tail), reference)]
    if (best := max(filter(None, fillings), default=None)) is None or has_long_repeat(encode(best.middle)):
        return site
    whole = events.replacement(reference.genome, Region(event.contig, event.start, event.end), best.bases)
    return replace(site, event=replace(whole, size_uncertainty=max(round(SIZE_SPREAD * len(best.bases)), LEAST_SPREAD)))


def _copies(end: str, reference: Reference) -> Iterator[Bytes]:
    """The reference from each place that matches an end, onward as the end reads."""
    genome = reference.genome
    for match in matches(end, reference)[:COPIES]:
        origin = match.origin
        if match.reverse:
            yield revcomp_codes(genome.codes(origin - LONGEST_ELEMENT, origin + END))
        else:
            yield genome.codes(origin - END, origin + LONGEST_ELEMENT)


def _filled(head: str, tail: str, copy: Bytes) -> _Filling | None:
    (_, head_end, start, middle, head_score), (tail_start, tail_end, resume, end, tail_score) = (
        _aligned(bases, copy) for bases in (head, tail)
    )
    if min(head_score, tail_score) < MIN_SCORE or resume < start or end < middle:
        return None
    between = decode(copy[middle:resume]) + tail[min(tail_start + max(middle - resume, 0), tail_end) :]
    # Of two copies that fit alike, the one that makes the shorter element is likelier to be a single one.
    return _Filling(
        head_score + tail_score - len(between) // END, head[:head_end] + between, decode(copy[middle:resume])
    )


def _aligned(bases: str, copy: Bytes) -> tuple[int, int, int, int, int]:
    """Start and end in the bases, start and end in the copy, and the score."""
    found = local_alignment(encode(bases), copy)
    in_bases, in_copy = (sum(size for size, operation in found.steps if operation != gap) for gap in "DI")
    score = sum(size * MATCH if operation == "=" else MISMATCH * size for size, operation in found.steps)
    return found.query_start, found.query_start + in_bases, found.target_start, found.target_start + in_copy, score


def deletion_from_element(site: Site, depths: Sequence[DepthModel], reference: Reference) -> Site:
    """The site itself, unless it is a deletion that starts at one of several copies of an element.

    Reads cannot tell which copy a junction leads into. Depth can, if it drops between the nearest and the junction.
    """
    junction, genome = site.event.junctions[0], reference.genome
    if not (site.ambiguous or site.unresolved) or len(site.event.junctions) > 1 or junction.uncertainty:
        return site
    for reading in (junction, junction.flipped()) if junction.second else (junction,):
        contig, position, side = reading.first
        beyond = (reading.inserted + (genome.departure(reading.second, PROBE) if reading.second else ""))[:PROBE]
        here, onward = genome.linear(contig, position), 1 if side is Side.LEFT else -1
        least = max(MIN_SCORE, len(beyond) - MAX_SCAR)
        copies = (m for m in matches(beyond, reference) if m.score >= least and m.reverse == side)
        distances = (onward * (copy.origin - here) for copy in copies)
        size = min((distance for distance in distances if distance > MAX_SCAR), default=MAX_PIECE)
        start, end = sorted((position, position + onward * size))
        nearby = size < MAX_PIECE and start >= 0 and end <= genome.lengths[contig]
        if nearby and size >= SHORTEST_LOSS and any(_is_depleted(Region(contig, start, end), each) for each in depths):
            event = events.replacement(genome, Region(contig, start, end))
            return replace(site, event=event, ambiguous=False, unresolved=False)
    return site


def _is_depleted(region: Region, depth: DepthModel) -> bool:
    """Both halves must be, or else the stretch may only hold some other loss."""
    contig, start, end = region
    halves = (depth.ratio(Region(contig, *half)) for half in pairwise((start, (start + end) // 2, end)))
    return all(half is not None and half.ratio < DEPLETED for half in halves)
