"""Turn a batch's placements into spans and discordant fragments."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from gustafpy.dna import CODES, N
from gustafpy.evidence.file import unplaced_range
from gustafpy.evidence.fragments import (
    AMBIGUOUS,
    DISCORDANT,
    PERIODIC,
    REVERSE,
    SAME_LOCUS,
    SECOND_FILING,
    SPAN,
    DiscordantFragments,
)
from gustafpy.genome import Genome
from gustafpy.reads.batch import Batch
from gustafpy.runtime.jit import Bytes, Flags, Ints, Records, kernel
from gustafpy.triage.concordance import BASES, Placements
from gustafpy.triage.placer import MIN_SCORE

MAX_NAME = 254  # as in BAM
# Scores of a placement, as a share of the read's length. The longer piece of a split read scores at least half.
POOR_SHARE = 0.8
WORTHLESS_SHARE = 0.33
WORTHLESS_SCORE = 50


@dataclass
class BatchRecords:
    """What triage took from one batch."""

    spans: Records
    discordant: DiscordantFragments
    reads: int
    placed: int
    bases: int
    errors: Ints = field(default_factory=lambda: np.zeros((3, 0), np.int64))


def short_records(
    batch: Batch, placements: Placements, libraries: Ints, outward: Flags, genome: Genome
) -> BatchRecords:
    """`libraries` and `outward` are by read group."""
    places, library = placements.places, libraries[batch.groups]
    spans = np.zeros(len(batch), SPAN)
    count, reads, placed, bases = _fill_spans(places, placements.concordant, placements.ids, library, spans)
    which = np.flatnonzero(~placements.concordant)
    kept = places.take(which, axis=0)
    # A fragment that is placed nowhere only because all its k-mers are common is no news.
    worth = (kept["start"] >= 0).any(axis=1) | ((kept["length"] >= MIN_SCORE) & (kept["repetitive"] == 0)).any(axis=1)
    which = which[worth]
    rows = np.zeros(len(which), DISCORDANT)
    rows["reads"], rows["id"], rows["library"] = kept[worth], placements.ids[which], library[which]
    rows["name_length"] = np.minimum(batch.first.rows["name_length"][which], MAX_NAME)
    data = np.empty(rows["reads"]["length"].sum() + rows["name_length"].sum(dtype=np.int64), np.uint8)
    sources = (batch.first.data, batch.second.data), (batch.first.rows, batch.second.rows)
    _fill_bases(*sources, which, outward[batch.groups[which]], places, rows, data)
    errors = placements.errors[:, : len(np.trim_zeros(placements.errors[BASES], "b"))]
    errors[BASES] = np.cumsum(errors[BASES, ::-1])[::-1]
    return BatchRecords(
        spans[:count], filed(_with_unplaced(DiscordantFragments(rows, data)), genome), reads, placed, bases, errors
    )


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
    rows["flags"] = np.where(unsure & (first >= 0), AMBIGUOUS, 0)
    apart = last - first > SAME_LOCUS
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
            length, letters, start = places[item, mate].length, data[mate], sources[mate][item].bases
            for offset in range(length):
                code = CODES[letters[start + (length - 1 - offset if outward[index] else offset)]]
                out[filled + offset] = 3 - code if outward[index] and code != N else code
            filled += length
        for offset in range(rows[index].name_length):
            out[filled + offset] = data[0][sources[0][item].name + offset]
        filled += rows[index].name_length
