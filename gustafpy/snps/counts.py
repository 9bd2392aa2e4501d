"""Find where a sample's reads disagree with the reference, and count any sample's alleles at any such place."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gustafpy.evidence.file import Evidence, tiles
from gustafpy.evidence.fragments import join_records
from gustafpy.evidence.mismatches import CHANGE, KIND_SHIFT, LONGEST_STEP, MISSING, POOR, SNP, Spans
from gustafpy.runtime.jit import Bytes, Ints, Records, kernel
from gustafpy.runtime.parallel import in_threads

EDGE = 5  # bases at each end of a read that count for neither allele, since an indel there passes as a mismatch
FEWEST_ALT = 3  # fragments; errors give two at one place in some thousands
LEAST_SHARE = 0.2  # of the fragments; errors, and most contaminants, stay below this
LEAST_GOOD = 2  # of those fragments, with a base of good quality. Errors that recur at one place have poor ones
REF, ALT, OTHER, UNREAD = range(4)  # what a fragment has at a SNP


class Observations(NamedTuple):
    """One for each span at each SNP that it reads."""

    spans: Ints
    snps: Ints
    alleles: Bytes


def depths_of(snps: Records) -> Ints:
    """The fragments that have either allele."""
    return snps["alt"].astype(np.int64) + snps["ref"]


def fewest_alt(depths: Ints) -> Ints:
    """The fragments with a change, from which a place with so many in all is a SNP of the sample."""
    return np.maximum(np.ceil(LEAST_SHARE * depths), FEWEST_ALT).astype(np.int64)


def own_snps(evidence: Evidence, threads: int = 1) -> Records:
    """In order of position. Of two changes at one place, the commoner is kept."""

    def within(tile: tuple[int, int]) -> Records:
        spans = evidence.spans_over(*tile)
        snps = _counted(spans, _recurring(spans, *tile))
        return snps[snps["alt"] >= fewest_alt(depths_of(snps))]

    return join_records(list(in_threads(within, tiles([evidence]), threads)), SNP)


def counted_at(evidence: Evidence, snps: Records) -> Records:
    """The same SNPs, with this sample's counts."""
    counted = snps.copy()
    counted["ref"] = counted["alt"] = counted["others"] = 0
    for part, spans in spans_at(evidence, snps):
        counted[part] = _counted(spans, snps[part])
    return counted


def spans_at(evidence: Evidence, snps: Records) -> Iterator[tuple[slice, Spans]]:
    """The SNPs a tile at a time, with the spans that may read them."""
    positions = np.ascontiguousarray(snps["position"])
    cuts = np.searchsorted(positions, [start for start, _ in tiles([evidence])]).tolist()
    for low, high in zip([0, *cuts], [*cuts, len(snps)], strict=True):
        if low < high:
            yield slice(low, high), evidence.spans_over(int(positions[low]), int(positions[high - 1]) + 1)


def observed(spans: Spans, snps: Records) -> Observations:
    """A fragment whose mates overlap is seen once."""
    positions, changes = np.ascontiguousarray(snps["position"]), np.ascontiguousarray(snps["change"])
    firsts = np.searchsorted(positions, spans.rows["position"])
    most = int((np.searchsorted(positions, spans.rows["position"] + spans.rows["length"]) - firsts).sum())
    found = Observations(np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most, np.uint8))
    count = _observe(spans.rows, spans.entries, spans.bounds, firsts, positions, changes, found)
    return Observations(found.spans[:count], found.snps[:count], found.alleles[:count])


def _recurring(spans: Spans, start: int, end: int) -> Records:
    """The places in a stretch at which enough spans have the same change."""
    positions, kinds = spans.mismatches()
    wanted = (start <= positions) & (positions < end) & (kinds & CHANGE > 0)
    keys = np.sort(((positions - start) << 3 | (kinds & CHANGE) << 1 | kinds // POOR)[wanted].astype(np.uint32))
    changes = keys >> 1
    common = np.unique(changes[FEWEST_ALT - 1 :][changes[FEWEST_ALT - 1 :] == changes[: 1 - FEWEST_ALT]])
    first, poor, last = np.searchsorted(keys, 2 * common + np.arange(3, dtype=np.uint32)[:, None])
    common, counts = common[poor - first >= LEAST_GOOD], (last - first)[poor - first >= LEAST_GOOD]
    common = common[np.lexsort((-counts, common >> 2))].astype(np.int64)
    common = common[np.diff(common >> 2, prepend=-1) > 0]
    snps = np.zeros(len(common), SNP)
    snps["position"], snps["change"] = start + (common >> 2), common & CHANGE
    return snps


def _counted(spans: Spans, snps: Records) -> Records:
    _, which, alleles = observed(spans, snps)
    counts = np.bincount(which * UNREAD + alleles, minlength=len(snps) * UNREAD).reshape(-1, UNREAD)
    counts //= counts.max(axis=1, keepdims=True) // np.iinfo(SNP["alt"]).max + 1
    counted = snps.copy()
    counted["ref"], counted["alt"] = counts[:, REF], counts[:, ALT]
    counted["others"] = counts[:, OTHER].clip(max=np.iinfo(SNP["others"]).max)
    return counted


@kernel
def _observe(
    rows: Records, entries: Records, bounds: Ints, firsts: Ints, positions: Ints, changes: Bytes, found: Observations
) -> int:
    count = 0
    for number in range(len(rows)):
        span, snp, entry = rows[number], firsts[number], bounds[number]
        reached, kind, end = span.position, 0, span.position + span.length
        while snp < len(positions) and positions[snp] < end - EDGE:
            position = positions[snp]
            while reached < position and entry < bounds[number + 1]:
                reached, kind = reached + (entries[entry] & LONGEST_STEP), entries[entry] >> KIND_SHIFT & CHANGE + POOR
                entry += 1
            on_left = span.position + EDGE <= position < span.position + span.left_length - EDGE
            own = kind if reached == position else 0
            if (on_left or position >= end - span.right_length + EDGE) and own != MISSING:
                found.spans[count], found.snps[count] = number, snp
                found.alleles[count] = REF if own == 0 else ALT if own & CHANGE == changes[snp] else OTHER
                count += 1
            snp += 1
    return count
