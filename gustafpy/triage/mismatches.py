"""Give each span the bases at which its reads differ from the reference."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gustafpy.dna import N
from gustafpy.evidence.mismatches import CHANGE, MISSING, POOR, Spans
from gustafpy.reads.batch import Batch
from gustafpy.reads.long_alignments import DELETION, INSERTION, OPERATION, SIZE
from gustafpy.runtime.jit import Bytes, Flags, Ints, Records, kernel
from gustafpy.snps.counts import EDGE
from gustafpy.triage.concordance import CHANGE_BITS, OFFSET_BITS, Placements
from gustafpy.triage.packing import POOR_QUALITY


def of_short_reads(spans: Records, batch: Batch, placements: Placements, outward: Flags) -> Spans:
    """`spans` are those of the concordant fragments. Where two mates overlap, the left one speaks for both."""
    notes = placements.mismatches
    noted = np.flatnonzero(notes)
    reads, offsets = noted // notes.shape[2], notes.reshape(-1)[noted].astype(np.int64)
    kinds, along = offsets & CHANGE, offsets >> CHANGE_BITS & (1 << OFFSET_BITS) - 1
    places, items = placements.places.reshape(-1).take(reads), reads // 2
    positions = places["start"] - places["clip_left"] + (offsets >> CHANGE_BITS + OFFSET_BITS)
    cycles = np.where(places["reverse"] != outward[batch.groups[items]], places["length"] - 1 - along, along)
    for mate, source in enumerate((batch.first, batch.second) if batch.quality_offset else ()):
        own = np.flatnonzero(reads % 2 == mate)
        starts = source.rows["qualities"][items[own]]
        kinds[own[(starts >= 0) & (source.data[starts + cycles[own]] < POOR_QUALITY + batch.quality_offset)]] |= POOR
    owners = np.cumsum(placements.concordant)[items] - 1
    rows = spans.take(owners)
    offsets, from_left = positions - rows["position"], (places["reverse"] == 0) | (rows["right_length"] == 0)
    kept = np.flatnonzero((offsets >= EDGE) & ((offsets < rows["left_length"].astype(np.int64) - EDGE) == from_left))
    kept = kept[np.argsort(owners[kept] << 32 | offsets[kept], kind="stable")]
    return Spans.of(spans, owners[kept], positions[kept], kinds[kept])


def of_long_reads(spans: Records, mismatches: Sequence[Ints]) -> Spans:
    """`mismatches` are by span: rows of linear position and kind, in order, which may reach beyond it."""
    bounds = np.column_stack([spans["position"], spans["position"] + spans["length"]])
    own = [rows[slice(*rows[:, 0].searchsorted(ends))] for rows, ends in zip(mismatches, bounds, strict=True)]
    positions, kinds = np.concatenate([np.empty((0, 2), np.int64), *own]).T
    return Spans.of(spans, np.arange(len(own)).repeat([len(rows) for rows in own]), positions, kinds)


@kernel
def along_cigar(read: Bytes, reference: Bytes, cigar: Ints, start: int) -> Ints:
    """Rows of linear position and kind, for a read that lies on the reference from `start`."""
    found, count, q, r = np.empty((len(reference), 2), np.int64), 0, 0, 0
    for step in range(len(cigar)):
        size, operation = cigar[step, SIZE], cigar[step, OPERATION]
        if operation == INSERTION:
            q += size
            continue
        for offset in range(min(size, len(reference) - r, size if operation == DELETION else len(read) - q)):
            base, own = N if operation == DELETION else read[np.uint64(q + offset)], reference[np.uint64(r + offset)]
            if base != own and own != N:
                found[count, 0], found[count, 1] = start + r + offset, MISSING if base == N else base ^ own
                count += 1
        q, r = q + size * (operation != DELETION), r + size
    return found[:count].copy()
