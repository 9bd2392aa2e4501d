"""Warn of what a mapper has done to reads that cannot be undone, as the first records' CIGARs show it."""

from __future__ import annotations

import numpy as np

from gustafpy.errors import log
from gustafpy.reads.bam_records import HARD_CLIP, SKIP, cigar_operations
from gustafpy.runtime.jit import Bytes, Records
from gustafpy.runtime.text import AnyPath

SAMPLED_RECORDS = 5000  # of which dozens are clipped in any library
LONG_CLIP = 35  # bases; a primer that was trimmed on purpose is shorter


def warn_of_cigars(path: AnyPath, data: Bytes, entries: Records) -> None:
    entries = entries[:SAMPLED_RECORDS]
    record, operation, size = cigar_operations(data, entries)
    inner = np.append(record[1:] == record[:-1], False)[: len(record)]  # the stand-in for a CG tag ends in N
    of_first = f"of the first {len(entries):,} reads"
    if spliced := len(np.unique(record[(operation == SKIP) & inner])):
        log.warning(
            f"{path}: {spliced:,} {of_first} are spliced (N in the CIGAR). "
            "If these are reads of RNA, introns will be called as deletions."
        )
    if clipped := len(np.unique(record[(operation == HARD_CLIP) & (size >= LONG_CLIP)])):
        log.warning(
            f"{path}: {clipped:,} {of_first} have lost bases to a hard clip in their primary record, and with them "
            "any junction. Give the raw reads, or map them with soft clips."
        )
