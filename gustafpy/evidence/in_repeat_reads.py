"""In-repeat reads: short reads that hold nothing but one short unit, over and over.

Such a read fits every repeat of its unit, so only its mate can say where it is from. The term and the idea are from
Dolzhenko and others, "Detection of long repeat expansions from PCR-free whole-genome sequence data".
"""

from __future__ import annotations

from collections import Counter

import numpy as np

from gustafpy.dna import decode
from gustafpy.evidence.fragments import DiscordantFragments, Sequences
from gustafpy.genome.bits import as_int, eight_bytes
from gustafpy.runtime.jit import Bytes, Flags, Ints, Records, kernel, leaf

LONGEST_UNIT = 20  # a longer one is seldom shared by two loci, so its reads are placed where they belong
SHORTEST_READ = 40  # a shorter read is periodic by chance too often
IMPURITY = 0.1  # share of a read's bases that may differ from the one a unit further on. An error makes two
POOR_QUALITY = 12  # a base below this does not count against the read
PROBES = 3  # places at which a read is tried for a period before it is read through
WELL_PLACED = 0.5  # a placement's score over the read's length, from which a mate can be an anchor


def units_of(fragments: DiscordantFragments) -> Ints:
    """By fragment and mate: a number for the read's unit, in any phase and on either strand; 0 for other reads."""
    return units_of_reads(fragments.sequences()).reshape(-1, 2)


def units_of_reads(reads: Sequences) -> Ints:
    return _units(reads.codes, reads.qualities, reads.starts, reads.lengths)


def unit_name(number: int) -> str:
    """The first in alphabetical order of a unit's phases and strands."""
    places = 2 * np.arange(number.bit_length() // 2)[::-1]
    return decode((number >> places & 3).astype(np.uint8))


def anchors_of(rows: Records, units: Ints) -> Flags:
    """By fragment and mate: the reads that have one place of their own, and an in-repeat read as their mate."""
    reads = rows["reads"]
    placed = (reads["start"] >= 0) & (reads["ambiguous"] == 0) & (reads["score"] >= WELL_PLACED * reads["length"])
    return placed & (units == 0) & (units[:, ::-1] > 0)


def are_in_repeat_pairs(units: Ints) -> Flags:
    return (units[:, 0] > 0) & (units[:, 0] == units[:, 1])


def counted_by_unit(numbers: Ints) -> Counter[str]:
    distinct, counts = np.unique(numbers, return_counts=True)
    return Counter(dict(zip(map(unit_name, distinct.tolist()), counts.tolist(), strict=True)))


@kernel
def _units(codes: Bytes, qualities: Bytes, starts: Ints, lengths: Ints) -> Ints:
    units = np.zeros(len(starts), np.int64)
    for read in range(len(starts)):
        start, end = starts[read], starts[read] + lengths[read]
        for period in range(1, LONGEST_UNIT + 1 if end - start >= SHORTEST_READ else 0):
            if _has_period(codes[start:end], qualities[start:end], period):
                units[read] = _unit(codes[start:end], period) if period > 1 else 0  # a run of one base is a bad cycle
                break
    return units


@leaf
def _has_period(bases: Bytes, qualities: Bytes, period: int) -> bool:
    hits = 0
    for probe in range(PROBES):
        at = probe * (len(bases) - LONGEST_UNIT - 8) // PROBES
        hits += eight_bytes(bases, at) == eight_bytes(bases, at + period)
    if not hits:
        return False
    compared = unlike = 0
    for at in range(len(bases) - period):
        if not 0 < min(qualities[at], qualities[at + period]) < POOR_QUALITY:
            compared, unlike = compared + 1, unlike + (bases[at] != bases[at + period])
    return 2 * compared >= len(bases) and unlike <= IMPURITY * compared


@leaf
def _unit(bases: Bytes, period: int) -> int:
    """That of the read's longest perfect stretch: two bits for each base, under a bit that gives the length."""
    run = longest = end = 0
    for at in range(period, len(bases)):
        run = run + 1 if bases[at] == bases[at - period] else 0
        if run > longest:
            longest, end = run, at + 1
    least = 1 << 2 * period
    for phase in range(period):
        forward = backward = 0
        for offset in range(period):
            base = as_int(bases[end - period + (phase + offset) % period] & 3)
            forward, backward = forward << 2 | base, backward | 3 - base << 2 * offset
        least = min(least, forward, backward)
    return 1 << 2 * period | least
