"""Find what is structural in a stretch that was replaced by a diverged copy of itself.

Between strains, or after gene conversion, a stretch can differ in so many bases that no seed matches. It is then read
as deleted, with all its bases inserted again. Only the long gaps of their alignment are events.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rapidfuzz.distance import Levenshtein

from gustafpy import events
from gustafpy.align.pairwise import DISTANT, GAP_EXTEND, local_alignment
from gustafpy.classify.site import Site
from gustafpy.dna import common_prefix, encode
from gustafpy.genome import Genome
from gustafpy.model import Kind, Region

RELATED = 50  # the score of an alignment that parts two events; unrelated kilobases reach about 35
FLANK = 14  # bases aligned on each side too, so that less is asked of an alignment that carries a flank on
FEW_VARIANTS = 60  # bases; small variants side by side can make a shorter stretch look unrelated
UNRELATED = 0.48  # edits a base; unrelated sequences have about 0.55, and copies of a gene under 0.4
UNPLACEABLE = 200  # bases; no short read is placed in so long a stretch without an anchor, related or not
LONGEST = 20_000  # bases that are compared; the cost is their square


def structural_parts(site: Site, genome: Genome, min_size: int) -> list[Site]:
    event = site.event
    replaces = event.kind in (Kind.DELETION, Kind.INSERTION) and not (site.repeat or event.imprecise)
    lengths = event.end - event.start, len(event.inserted)
    if not replaces or min(lengths) < min_size // 2 or max(lengths) > LONGEST:
        return [site]
    contig, start, end = event.contig, event.start, event.end
    before, after = genome.fetch(contig, start - FLANK, start), genome.fetch(contig, end, end + FLANK)
    lost, gained = (before + bases + after for bases in (genome.fetch(contig, start, end), event.inserted))
    gaps = _gaps(lost, gained, start - len(before), min_size)
    parts = [events.replacement(genome, Region(contig, low, high), bases) for low, high, bases in gaps]
    return [replace(site, event=part) for part in parts]


def _gaps(lost: str, gained: str, offset: int, min_size: int) -> Iterator[tuple[int, int, str]]:
    """Stretches of `lost` with the bases that stand there: those beside its best alignment, and those within it."""
    here, there, steps, _ = local_alignment(encode(gained), encode(lost), DISTANT)
    if _score(steps) < RELATED:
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


def _score(steps: Sequence[tuple[int, str]]) -> int:
    match, mismatch, gap_open = DISTANT
    by_base = {"=": match, "X": mismatch}
    return sum(size * by_base[kind] if kind in by_base else -gap_open - GAP_EXTEND * (size - 1) for size, kind in steps)


def _is_structural(lost: str, gained: str, min_size: int) -> bool:
    """Of two stretches that have no alignment, but for a flank that they share."""
    head = common_prefix(lost, gained)
    tail = common_prefix(lost[head:][::-1], gained[head:][::-1])
    lost, gained = lost[head : len(lost) - tail], gained[head : len(gained) - tail]
    shorter, longer = sorted((len(lost), len(gained)))
    if longer - shorter >= min_size or shorter >= max(UNPLACEABLE, min_size):
        return True
    return shorter >= max(FEW_VARIANTS, min_size) and Levenshtein.distance(lost, gained) >= UNRELATED * longer
