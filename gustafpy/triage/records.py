"""Turn a batch's placements into spans and discordant fragments."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from gustafpy.dna import CODES, N
from gustafpy.evidence.file import unplaced_range
from gustafpy.evidence.fragments import (
    AMBIGUOUS,
    DISCORDANT,
    IN_REPEAT,
    PERIODIC,
    QUALITY_SHIFT,
    REVERSE,
    SAME_LOCUS,
    SECOND_FILING,
    SPAN,
    DiscordantFragments,
)
from gustafpy.evidence.in_repeat_reads import anchors_of, are_in_repeat_pairs, counted_by_unit, units_of
from gustafpy.evidence.mismatches import Spans
from gustafpy.genome import Genome
from gustafpy.genome.reference import Reference
from gustafpy.reads.batch import Batch
from gustafpy.runtime.jit import Bytes, Flags, Ints, Records, kernel
from gustafpy.triage.concordance import BASES, Placements
from gustafpy.triage.listed import ListedStretches
from gustafpy.triage.mismatches import of_short_reads
from gustafpy.triage.placer import MIN_SCORE
from gustafpy.triage.usage import POOR_SHARE, short_usage

MAX_NAME = 254  # as in BAM
WORTHLESS_SHARE = 0.33  # a placement's score over the read's length. The longer piece of a split read scores half
WORTHLESS_SCORE = 50
_TOP_QUALITY = 255 >> QUALITY_SHIFT


@dataclass
class BatchRecords:
    """What triage took from one batch."""

    spans: Spans
    discordant: DiscordantFragments
    reads: int
    placed: int
    bases: int
    usage: Ints
    errors: Ints = field(default_factory=lambda: np.zeros((3, 0), np.int64))
    # Of long reads: the reads, placed and bases of those among them that are no longer than a short read.
    stubs: Ints = field(default_factory=lambda: np.zeros(3, np.int64))
    in_repeat_pairs: Counter[str] = field(default_factory=Counter)  # as in a Sample
    anchored_reads: Counter[str] = field(default_factory=Counter)


Job = Callable[[], list[BatchRecords]]


def short_records(
    batch: Batch, placements: Placements, libraries: Ints, outward: Flags, reference: Reference, listed: ListedStretches
) -> BatchRecords:
    """`libraries` and `outward` are by read group."""
    places, library = placements.places, libraries[batch.groups]
    spans = np.zeros(len(batch), SPAN)
    count, reads, placed, bases = _fill_spans(places, placements.concordant, placements.ids, library, spans)
    spans, concordant = spans[:count], np.flatnonzero(placements.concordant)
    in_repeat = _differs_in_repeat(places, concordant, reference, listed)
    spans["flags"][in_repeat] |= IN_REPEAT
    discordant = np.flatnonzero(~placements.concordant)
    kept = places.take(discordant, axis=0)
    # A fragment that is placed nowhere only because all its k-mers are common is no news.
    worth = (kept["start"] >= 0).any(axis=1) | ((kept["length"] >= MIN_SCORE) & (kept["repetitive"] == 0)).any(axis=1)
    found = _with_bases(batch, placements, discordant, library, outward, flags=0)
    units = units_of(found)
    pairs, anchored = units[are_in_repeat_pairs(units), 0], units[anchors_of(found.rows, units)[:, ::-1]]
    parts = [
        _with_unplaced(found.select(worth)),
        _with_bases(batch, placements, concordant[in_repeat], library, outward, flags=IN_REPEAT),
    ]
    errors = placements.errors[:, : len(np.trim_zeros(placements.errors[BASES], "b"))]
    errors[BASES] = np.cumsum(errors[BASES, ::-1])[::-1]
    fragments = filed(DiscordantFragments.joined(parts), reference.genome)
    with_mismatches = of_short_reads(spans, batch, placements, outward)
    records = BatchRecords(with_mismatches, fragments, reads, placed, bases, short_usage(batch, places), errors)
    return replace(records, in_repeat_pairs=counted_by_unit(pairs), anchored_reads=counted_by_unit(anchored))


def _differs_in_repeat(places: Records, items: Ints, reference: Reference, listed: ListedStretches) -> Ints:
    """Which of these fragments have a read that touches a long or listed repeat and is not exactly the reference's."""
    inexact = np.flatnonzero((places["score"] < places["length"]).take(items, axis=0))
    reads = places.reshape(-1).take(2 * items[inexact // 2] + inexact % 2)
    starts, ends = reads["start"], reads["end"]
    at_listed = listed.touched(starts - reads["clip_left"], ends + reads["clip_right"])
    return np.unique(inexact[reference.repeat_mask.touched(starts, ends) | at_listed] // 2)


def _with_bases(
    batch: Batch, placements: Placements, which: Ints, library: Ints, outward: Flags, flags: int
) -> DiscordantFragments:
    rows = np.zeros(len(which), DISCORDANT)
    rows["reads"], rows["id"] = placements.places.take(which, axis=0), placements.ids[which]
    rows["library"], rows["flags"] = library[which], flags
    rows["name_length"] = 0 if flags & IN_REPEAT else np.minimum(batch.first.rows["name_length"][which], MAX_NAME)
    data = np.empty(rows["reads"]["length"].sum() + rows["name_length"].sum(dtype=np.int64), np.uint8)
    sources = (batch.first.data, batch.second.data), (batch.first.rows, batch.second.rows)
    _fill_bases(*sources, batch.quality_offset, which, outward[batch.groups[which]], placements.places, rows, data)
    return DiscordantFragments(rows, data)


def _with_unplaced(discordant: DiscordantFragments) -> DiscordantFragments:
    """A fragment with no good placement may be from an insertion that only resembles the place where it was laid.

    So it becomes an unplaced pair: instead, if its placements are worthless, and as well, if they are only poor.
    """
    rows, reads = discordant.rows, discordant.rows["reads"]
    worthless = (
        reads["score"] < np.minimum(WORTHLESS_SHARE * reads["length"], WORTHLESS_SCORE) + (reads["length"] == 0)
    ).all(axis=1)
    poor = (reads["score"] <= POOR_SHARE * reads["length"]).all(axis=1)
    unplaced = rows[poor]
    unplaced["reads"]["start"] = unplaced["reads"]["end"] = -1
    return DiscordantFragments(np.concatenate([rows[~worthless], unplaced]), discordant.data)


def filed(discordant: DiscordantFragments, genome: Genome) -> DiscordantFragments:
    """Each fragment under the position of each distinct anchor; an ambiguous one counts only if there is no other."""
    rows, reads = discordant.rows, discordant.rows["reads"]
    sure = (reads["start"] >= 0) & (reads["ambiguous"] == 0)
    unsure = ~sure.any(axis=1)
    anchors = np.where(sure | unsure[:, None], reads["start"], -1)
    last = anchors.max(axis=1)
    first = np.where(anchors.min(axis=1) < 0, last, anchors.min(axis=1))
    start, end = unplaced_range(genome)
    rows["position"] = np.where(first < 0, start + rows["id"].astype(np.int64) % (end - start), first)
    rows["flags"][unsure & (first >= 0)] |= AMBIGUOUS
    apart = (last - first > SAME_LOCUS) & (rows["flags"] & IN_REPEAT == 0)
    again = rows[apart]
    again["position"] = last[apart]
    again["flags"] |= SECOND_FILING
    return DiscordantFragments(np.concatenate([rows, again]), discordant.data)


@kernel
def _fill_spans(
    places: Records, concordant: Flags, ids: Records, library: Ints, spans: Records
) -> tuple[int, int, int, int]:
    """Returns the number of spans, of reads, of those placed, and of bases."""
    count = reads = placed = bases = 0
    for item in range(len(concordant)):
        for mate in range(2):
            place = places[item, mate]
            reads += place.length > 0
            placed += place.start >= 0 or place.repetitive > 0
            bases += place.length
        if not concordant[item]:
            continue
        one, other = places[item, 0], places[item, 1]
        paired = one.start >= 0 and other.start >= 0
        left = other if one.start < 0 or (paired and one.reverse) else one
        right = (one if one.reverse else other) if paired else left
        span = spans[count]
        span.position, span.id, span.library = left.start - left.clip_left, ids[item], library[item]
        span.length = right.end + right.clip_right - span.position
        span.left_length = min(left.end - span.position, span.length) if paired else span.length
        span.right_length = min(right.end + right.clip_right - right.start, span.length) if paired else 0
        span.edits = one.edits + other.edits
        span.flags = AMBIGUOUS * (left.ambiguous & right.ambiguous) + PERIODIC * (left.periodic | right.periodic)
        span.flags += REVERSE * (one.reverse if paired else left.reverse)
        count += 1
    return count, reads, placed, bases


@kernel
def _fill_bases(
    data: tuple[Bytes, Bytes],
    sources: tuple[Records, Records],
    quality_offset: int,
    which: Ints,
    outward: Flags,
    places: Records,
    rows: Records,
    out: Bytes,
) -> None:
    filled = 0
    for index in range(len(which)):
        item = which[index]
        rows[index].offset = filled
        for mate in range(2):
            length, letters, read = places[item, mate].length, data[mate], sources[mate][item]
            for offset in range(length):
                source = length - 1 - offset if outward[index] else offset
                code, quality = CODES[letters[read.bases + source]], 0
                if read.qualities >= 0 and quality_offset:
                    quality = min(max((letters[read.qualities + source] - quality_offset) // 2, 1), _TOP_QUALITY)
                out[filled + offset] = (3 - code if outward[index] and code != N else code) | quality << QUALITY_SHIFT
            filled += length
        for offset in range(rows[index].name_length):
            out[filled + offset] = data[0][sources[0][item].name + offset]
        filled += rows[index].name_length
