"""Where a long read breaks with the reference. Edits add *trouble*, matches take it away, and too much is a break."""

from __future__ import annotations

import numpy as np

from gustafpy.genome.bits import U
from gustafpy.reads.long_alignments import INSERTION, MATCH, OPERATION, SIZE
from gustafpy.runtime.jit import Bytes, Ints, kernel

MIN_END_CLIP = 100  # a mapper often gives up on a noisy read's last bases
MISMATCH, GAP = 3.0, 2.0  # their trouble; each base of a gap adds 1
_READ_START, _READ_END, _START, _END = range(4)  # of a clean stretch, in the read and on the reference


def match_credit(gaps: int, length: int) -> float:
    """A match forgives more in a read that is noisy throughout."""
    return 0.2 + 8.0 * gaps / max(length, 1)


def break_threshold(min_size: int) -> float:
    return min(0.6 * min_size + GAP, 20.0)


@kernel
def clean_stretches(read: Bytes, reference: Bytes, cigar: Ints, credit: float, threshold: float) -> Ints:
    """Cut an alignment wherever edits pile up: at a long gap, a gap in pieces, or a short inversion forced through.

    Returns the read's and the reference's start and end of each stretch between the cuts.
    """
    stretches, count = np.empty((len(read) // 2 + len(cigar) + 2, 4), np.int64), 0
    stretches[0, _READ_START] = stretches[0, _START] = q = r = 0
    trouble = peak = 0.0
    onset = crest = (0, 0)
    for step in range(len(cigar) + 1):
        size, operation = (cigar[step, SIZE], cigar[step, OPERATION]) if step < len(cigar) else (1, -1)
        left = min(size, len(read) - q, len(reference) - r) if operation == MATCH else 1
        while left > 0:
            if trouble == 0:
                while operation == MATCH and left > 1 and read[U(q)] == reference[U(r)]:  # most bases pass here
                    q, r, left = q + 1, r + 1, left - 1
                onset = (q, r)
            if operation == MATCH:
                trouble += -credit if read[U(q)] == reference[U(r)] else MISMATCH
                q, r = q + 1, r + 1
            elif operation > MATCH:
                trouble += GAP + size
                q, r = (q + size, r) if operation == INSERTION else (q, r + size)
            left -= 1
            if trouble > peak:
                peak, crest = trouble, (q, r)
            if trouble <= max(peak - 2 * threshold, 0) or operation < 0:
                if peak >= threshold:
                    stretches[count, _READ_END], stretches[count, _END] = onset
                    count += 1
                    stretches[count, _READ_START], stretches[count, _START] = crest
                trouble = peak = 0.0
    stretches[count, _READ_END], stretches[count, _END] = q, r
    return stretches[: count + 1]
