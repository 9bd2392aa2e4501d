"""New copies of a mobile element, a virus or a vector, and the sources that they have in the reference.

Such a copy is an insertion where it lands. It is no duplication of its source: any sibling of an element may be the
donor, and a virus or a vector is no part of the genome that it enters.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from gustafpy import events
from gustafpy.align.local import AlignmentSearch, Vertex
from gustafpy.align.seeds import COPIES, MAX_COPIES, NEAR_SEED, chains_anywhere
from gustafpy.classify.junction_graph import SAME_BREAKPOINT
from gustafpy.classify.pieces import LONGEST_ELEMENT
from gustafpy.classify.site import Site
from gustafpy.dna import encode, revcomp
from gustafpy.genome import Genome
from gustafpy.genome.reference import Reference
from gustafpy.graph.paths import DIVERGED
from gustafpy.model import Event, Kind, Locus, Region, Side

SHORTEST_ELEMENT = 100  # bases; the smallest transposable elements are about so long
SHORTEST_TAIL = 10  # bases of one kind, which a scar does not have by chance
SIBLINGS = 2  # other copies in the reference, from which a piece is of a family
FLANK = 4 * SAME_BREAKPOINT  # bases beside a piece, which show whether its other copies end where it does
LONGEST_VECTOR = 250_000  # bases; herpesviruses and artificial chromosomes are no longer
HOST = 10  # times; a contig that is so much longer than another is not its peer
MOSTLY = 0.9  # of an insertion's bases lie in one alignment, if it is a copy of one place


class Source(NamedTuple):
    region: Region
    inverted: bool


def matches(bases: str, reference: Reference, most: int | None = None) -> list[Vertex]:
    """The alignments of some bases with each of their copies that the index can find, the best first.

    A tandem repeat has hundreds of chains, so `most` limits them to those with the most seeds.
    """
    codes = encode(bases)
    search = AlignmentSearch(codes, reference.genome, NEAR_SEED)
    search.align(chains_anywhere(codes, reference.index, MAX_COPIES)[0][:most])
    return sorted(search.vertices, key=lambda match: -match.score)


def source_of(event: Event, reference: Reference) -> Source | None:
    """The place that an insertion's bases match best, if they are a copy of one, other than the bases beside them."""
    if event.kind is not Kind.INSERTION or len(event.inserted) < SHORTEST_ELEMENT:
        return None
    best = next(iter(matches(event.inserted, reference, COPIES)), None)
    if best is None or best.end - best.start < MOSTLY * len(event.inserted) - SAME_BREAKPOINT:
        return None
    contig, start = reference.genome.locate(int(best.positions.min()))
    end = start + int(best.positions.max() - best.positions.min())
    is_beside = contig == event.contig and max(start - event.end, event.start - end) <= len(event.inserted)
    return None if is_beside else Source(Region(contig, start, end), bool(best.reverse))


def as_new_copy(site: Site, reference: Reference) -> Site:
    """The site itself, unless it is a copy of an element, a virus or a vector that was read as something else.

    Where siblings differ a little, the pieces of one copy may be placed on several of them, and so make a chain.
    """
    event, genome = site.event, reference.genome
    if site.chain:
        return replace(site, chain=(), ambiguous=False) if source_of(event, reference) else site
    if event.kind is not Kind.DISPERSED_DUPLICATION or event.target is None or event.imprecise:
        return site
    source = Region(event.contig, event.start, event.end)
    if not (
        _is_vector(source.contig, event.target.contig, genome) or _has_tail(event) or _is_element(source, reference)
    ):
        return site
    return replace(site, event=_landed(event, event.target, genome), ambiguous=False)


def _is_vector(contig: str, host: str, genome: Genome) -> bool:
    return genome.lengths[contig] <= min(LONGEST_VECTOR, genome.lengths[host] // HOST)


def _has_tail(event: Event) -> bool:
    """A poly(A) tail shows a copy that was made from RNA, however few siblings the reference has."""
    tails = (base * SHORTEST_TAIL in junction.inserted for junction in event.junctions for base in "AT")
    return event.end - event.start <= LONGEST_ELEMENT and any(tails)


def _is_element(source: Region, reference: Reference) -> bool:
    """Whether close copies begin and end where a piece does. Those of a mere stretch of a repeat go on beyond it."""
    contig, start, end = source
    if not SHORTEST_ELEMENT <= end - start <= LONGEST_ELEMENT:
        return False
    first = min(start, FLANK)
    found = matches(reference.genome.fetch(contig, start - FLANK, end + FLANK), reference)
    alike = (match for match in found if match.edits[-1] <= DIVERGED * (match.end - match.start))
    misfits = (max(abs(match.start - first), abs(match.end - first - (end - start))) for match in alike)
    return sum(misfit <= SAME_BREAKPOINT for misfit in misfits) >= SIBLINGS


def _landed(event: Event, target: Locus, genome: Genome) -> Event:
    """The insertion that a dispersed copy's two junctions spell, with the bases lost or doubled at its target."""
    readings = [reading for junction in event.junctions for reading in (junction, junction.flipped())]
    readings.sort(key=lambda reading: (reading.first.contig != target.contig, abs(reading.first.pos - target.pos)))
    left, right = (next(reading for reading in readings if reading.first.side is side) for side in Side)
    entry, way_out = left.breakends[1], right.breakends[1]
    piece = genome.departure(entry, abs(way_out.pos - entry.pos))
    start, end = left.first.pos, right.first.pos
    bases = left.inserted + piece + revcomp(right.inserted) + genome.fetch(target.contig, min(start, end), start)
    return events.replacement(genome, Region(target.contig, start, max(start, end)), bases)
