"""The evidence for a deletion or a duplication, as SVCLAIM has it."""

from __future__ import annotations

from gustafpy.events.alleles import COPY_CHANGE
from gustafpy.model import Call

MEASURABLE = 0.2  # the smallest share of molecules whose event shows in depth
VERY_LONG = 100_000  # unless it has so many bases, over which any share that gets called shows
LEAST_CHANGE = 1 / 3  # of the change in depth that an event's share of molecules predicts


def claim(call: Call) -> str | None:
    """D for depth, J for a junction, and DJ where some carrier's depth bears the junction out."""
    event = call.event
    if event.kind not in COPY_CHANGE:
        return None
    if event.by_depth:
        return "D"
    if event.target:  # VCF 4.4 takes J on a <DUP> to mean that it is tandem
        return None
    for own in call.genotypes.values():
        if own.copies and own.fraction and own.depth_ratio is not None and own.copy_number is not None:
            shows = own.fraction >= MEASURABLE or event.end - event.start > VERY_LONG
            if shows and COPY_CHANGE[event.kind] * (own.depth_ratio - 1) >= LEAST_CHANGE * own.fraction:
                return "DJ"
    return "J"
