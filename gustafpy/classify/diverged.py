"""Find what is structural in a stretch that was replaced by a diverged copy of itself.

Between strains, or after gene conversion, a stretch can differ in so many bases that no seed matches. It is then read
as deleted, with all its bases inserted again. Only the long gaps of their alignment are events.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from gustafpy import events
from gustafpy.align.pairwise import distant_alignment, local_alignment
from gustafpy.classify.site import Site
from gustafpy.dna import encode
from gustafpy.genome import Genome
from gustafpy.model import Kind, Region

ANCHOR = 60  # matching bases of an alignment that parts two events; a shorter one belongs to the one around it
RELATED = 10  # the score of a global alignment, less its net gap, that unrelated bases seldom reach
UNPLACEABLE = 200  # bases; no short read is placed in so long a stretch without an anchor, related or not
LONGEST = 20_000  # bases that are compared; the cost is their square


def structural_parts(site: Site, genome: Genome, min_size: int) -> list[Site]:
    event = site.event
    replaces = event.kind in (Kind.DELETION, Kind.INSERTION) and not (site.repeat or event.imprecise)
    lengths = event.end - event.start, len(event.inserted)
    if not replaces or min(lengths) < min_size // 2 or max(lengths) > LONGEST:
        return [site]
    lost = genome.fetch(event.contig, event.start, event.end)
    parts = [
        events.replacement(genome, Region(event.contig, event.start + start, event.start + end), bases)
        for start, end, bases in _gaps(lost, event.inserted, 0, min_size)
    ]
    return [replace(site, event=part) for part in parts]


def _gaps(lost: str, gained: str, offset: int, min_size: int) -> Iterator[tuple[int, int, str]]:
    """Stretches of `lost` with the bases that stand there: those beside its best alignment, and those within it."""
    here, there, steps = local_alignment(encode(gained), encode(lost))
    if sum(size for size, operation in steps if operation == "=") < ANCHOR:
        if _is_structural(lost, gained, min_size):
            yield offset, offset + len(lost), gained
        return
    yield from _gaps(lost[:there], gained[:here], offset, min_size)
    for size, operation in steps:
        read, passed = size * (operation != "D"), size * (operation != "I")
        if abs(read - passed) >= min_size:
            yield offset + there, offset + there + passed, gained[here : here + read]
        here, there = here + read, there + passed
    yield from _gaps(lost[there:], gained[here:], offset + there, min_size)


def _is_structural(lost: str, gained: str, min_size: int) -> bool:
    """Of two stretches that share no anchor: whether they are unrelated, or related but for a long gap.

    A few small variants side by side can make short ones look unrelated.
    """
    shorter, longer = sorted((len(lost), len(gained)))
    if longer - shorter < min_size and shorter < max(ANCHOR, min_size):
        return False
    if shorter >= max(UNPLACEABLE, min_size):
        return True
    score, longest_gap = distant_alignment(gained, lost)
    return score < RELATED or longest_gap >= min_size
