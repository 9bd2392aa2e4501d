"""Gapped alignment of two sequences. The only module that knows parasail, which has no wheels for some machines."""

from __future__ import annotations

import re
from enum import IntEnum
from functools import cache
from typing import Any, NamedTuple

import mappy
import numpy as np

from gustafpy.align.changes import self_matches
from gustafpy.dna import decode
from gustafpy.runtime.jit import Bytes

MATCH, MISMATCH, GAP_OPEN, GAP_EXTEND = 1, -4, 6, 1  # BWA-MEM's
DISTANT_MATCH, DISTANT_OPEN = 2, 16  # a mismatch costs what a match gains, for copies with a quarter of them
MAX_CELLS = 4_000_000  # a larger matrix is left to minimap2, which fills only a band of it
LONG_PIECE = 500  # bases, from which minimap2 aligns a piece of a read faster than a whole matrix is filled
MOST_SELF_MATCHES = 20_000  # pairs of equal k-mers in a piece; minimap2 takes milliseconds to chain more
MAX_GLOBAL_CELLS = 16_000_000  # a larger matrix is not aligned at all
ONE_CHANGE = 60  # to open a gap in a repeat: about six mismatches
_SPELL_MATCHES = 0x4000000  # minimap2's MM_F_EQX
_STEP = re.compile(r"(\d+)([=XID])")


class Aligner(IntEnum):
    PARASAIL = 0
    MAPPY = 1


class Alignment(NamedTuple):
    query_start: int
    target_start: int
    steps: list[tuple[int, str]]  # lengths of =, X, I (only in the query) and D (only in the target)


@cache
def _library(match: int, mismatch: int) -> tuple[Any, Any]:
    import parasail

    return parasail, parasail.matrix_create("ACGT", match, mismatch)


def local_alignment(query: Bytes, target: Bytes, gap_extend: int = GAP_EXTEND) -> Alignment:
    """The best one, by Smith and Waterman; it has no steps if nothing matches."""
    if not len(query) or not len(target):
        return Alignment(0, 0, [])
    if len(query) * len(target) > MAX_CELLS:
        return _banded_alignment(query, target)
    parasail, matrix = _library(MATCH, MISMATCH)
    # Under MAX_CELLS the shorter sequence has at most 2,000 bases, so no score overflows 16 bits.
    result = parasail.sw_trace_striped_16(decode(query), decode(target), GAP_OPEN, gap_extend, matrix)
    if result.score <= 0:
        return Alignment(0, 0, [])
    cigar = result.cigar  # valid only while `result` lives
    steps = _steps(cigar.decode.decode())
    query_start, target_start = cigar.beg_query, cigar.beg_ref
    while steps[0][1] in "ID":  # parasail writes the unaligned start as gaps
        size, operation = steps.pop(0)
        query_start, target_start = query_start + size * (operation == "I"), target_start + size * (operation == "D")
    return Alignment(query_start, target_start, steps)


def suits_mappy(query: Bytes) -> bool:
    """Whether a piece is long, and has too little of a tandem repeat to make minimap2 slow."""
    return len(query) >= LONG_PIECE and self_matches(query) - len(query) <= MOST_SELF_MATCHES


def piece_alignment(query: Bytes, target: Bytes, gap_extend: int = GAP_EXTEND) -> tuple[Alignment, Aligner]:
    """Of a piece of a read, with the place that its seeds point to: mappy's where that suits, or else parasail's."""
    if suits_mappy(query) and len(target) and (found := _banded_alignment(query, target)).steps:
        return found, Aligner.MAPPY
    return local_alignment(query, target, gap_extend), Aligner.PARASAIL


def _banded_alignment(query: Bytes, target: Bytes) -> Alignment:
    hits = mappy.Aligner(seq=decode(target), preset="map-ont", extra_flags=_SPELL_MATCHES).map(decode(query))
    hit = next((hit for hit in hits if hit.strand > 0), None)
    return Alignment(hit.q_st, hit.r_st, _steps(hit.cigar_str)) if hit else Alignment(0, 0, [])


def _steps(cigar: str) -> list[tuple[int, str]]:
    return [(int(size), operation) for size, operation in _STEP.findall(cigar)]


def distant_alignment(query: str, target: str) -> tuple[int, int]:
    """The score of a global alignment of two distant copies, and its longest gap.

    The one gap that their lengths call for is free, so unrelated sequences score under 0 whatever their lengths.
    """
    excess = abs(len(query) - len(target))
    if not 0 < len(query) * len(target) <= MAX_GLOBAL_CELLS:
        return 0, excess
    parasail, matrix = _library(DISTANT_MATCH, -DISTANT_MATCH)
    result = parasail.nw_trace_scan_32(query, target, DISTANT_OPEN, GAP_EXTEND, matrix)
    gaps = [size for size, operation in _steps(result.cigar.decode.decode()) if operation in "ID"]
    return result.score + (DISTANT_OPEN + GAP_EXTEND * (excess - 1) if excess else 0), max(gaps, default=0)


def differing_stretch(query: Bytes, target: Bytes, least_gap: int) -> tuple[int, int, Bytes]:
    """From the first long gap of a global alignment to the last: its bounds in the target, and the query's bases.

    Gaps are dear to open, so that one change in a repeat is not spread over many units to save a few mismatches.
    """
    shorter = min(len(query), len(target))
    head = int(np.append(query[:shorter] != target[:shorter], True).argmax())
    tail = int(np.append(query[::-1][: shorter - head] != target[::-1][: shorter - head], True).argmax())
    query, target = query[head : len(query) - tail], target[head : len(target) - tail]
    if not 0 < len(query) * len(target) <= MAX_GLOBAL_CELLS:
        return head, head + len(target), query
    parasail, matrix = _library(2, -8)
    result = parasail.nw_trace_scan_32(decode(query), decode(target), ONE_CHANGE, 1, matrix)
    gaps, here, there = [], 0, 0
    for size, operation in _steps(result.cigar.decode.decode()):
        before = here, there
        here, there = here + size * (operation != "D"), there + size * (operation != "I")
        gaps += [before, (here, there)] if operation in "ID" and size >= least_gap else []
    (low, start), (high, end) = (gaps[0], gaps[-1]) if gaps else ((0, 0), (0, 0))
    return head + start, head + end, query[low:high]
