"""Where the reads of a satellite pile up on a stretch of the reference that only resembles it.

Their junctions are countless, cost seconds each, and say nothing of that place. A stretch that the sample has amplified
is as deep, but there most fragments agree with the reference.
"""

from __future__ import annotations

import numpy as np

from gustafpy.evidence.file import BIN, Evidence
from gustafpy.genome.intervals import Stretch, merged

CELL = 512  # bases; about a fragment's length
WINDOW = 7  # cells that are judged together, so that the fragments over one junction are a small part
PILED = 16  # times the usual number of fragments; assembly copes with fewer
DISCORDANT_LEAD = 2  # times the concordant fragments
LEAST_DEPTH = 5.0  # a sample of a few targets may seem shallower than any of them


def pile_ups(evidence: Evidence) -> list[Stretch]:
    """In order. Long reads are placed by their flanks, and an amplicon is meant to be deep, so those have none."""
    sample = evidence.sample
    if sample.technology.long or sample.amplicon:
        return []
    usual = max(sample.depth, LEAST_DEPTH) * CELL / max(sample.fragment_bases, 1)
    crowded = np.flatnonzero(evidence.discordant_counts() > PILED * WINDOW * usual / 2)  # a window may span two bins
    stretches = merged([(bin_ * BIN - WINDOW * CELL, (bin_ + 1) * BIN + WINDOW * CELL) for bin_ in crowded.tolist()])
    return merged([found for start, end in stretches for found in _within(evidence, start, end, usual)])


def _within(evidence: Evidence, start: int, end: int, usual: float) -> list[Stretch]:
    end = min(end, evidence.unplaced_range[0])
    discordant, concordant = (
        np.bincount((rows["position"] - start) // CELL, minlength=(end - start) // CELL)
        for rows in (evidence.discordant_rows(start, end), evidence.spans(start, end))
    )
    around, agreeing = (np.convolve(counts, np.ones(WINDOW), "same") for counts in (discordant, concordant))
    piled = (around > PILED * WINDOW * usual) & (around > DISCORDANT_LEAD * agreeing) & (discordant > usual)
    # A fragment is filed where its first read starts, and that read may be clipped there.
    return [(start + cell * CELL - CELL // 4, start + (cell + 2) * CELL) for cell in np.flatnonzero(piled).tolist()]
