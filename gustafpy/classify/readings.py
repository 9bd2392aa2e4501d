"""The second reading of a junction that looks like a loss or a gain.

Such a junction is a deletion or a duplication only if the depth of its stretch changes. Otherwise it is part of some
other event. Both readings become haplotypes, and the likelihood chooses.
"""

from __future__ import annotations

from dataclasses import replace

from gustafpy import events
from gustafpy.classify.chains import LONGEST_PIECE
from gustafpy.classify.patterns import LONGEST_SCAR
from gustafpy.classify.site import Site
from gustafpy.events.alleles import COPY_CHANGE
from gustafpy.model import Event, Kind

SHORTEST = 2000  # bases; depth in a shorter stretch is too uncertain to overrule its junction
BESIDE = 0.1  # of a piece's length; an inverted copy that near to it, which adds no depth, is the piece turned round


def other_reading(site: Site) -> Site | None:
    """What the site's junctions are if the depth stays as it was; None where depth could not tell."""
    event = site.event
    if event.kind not in COPY_CHANGE or event.by_depth or site.repeat:
        return None
    replaces = event.kind is Kind.DELETION and len(event.inserted) >= LONGEST_SCAR
    # A shorter copy may be of a mobile element, whose depth the others share. Its two junctions vouch for it anyway.
    if event.end - event.start < (LONGEST_PIECE if event.target else SHORTEST) and not replaces:
        return None
    other = _turned_in_place(event) or events.of_junctions(Kind.BREAKEND, event.junctions)
    return replace(site, event=other, unresolved=site.unresolved or replaces, frequency=None)


def _turned_in_place(event: Event) -> Event | None:
    if not event.inverted or not event.target or event.target.contig != event.contig:
        return None
    if max(event.start - event.target.pos, event.target.pos - event.end) > BESIDE * (event.end - event.start):
        return None
    junctions = tuple(sorted(event.junctions, key=lambda junction: junction.first.side))
    return replace(event, kind=Kind.INVERSION, junctions=junctions, target=None, inverted=False)
