"""Measure a library's stutter: how often a polymerase slips by a unit in a short, perfect repeat.

Triage keeps the reads of the long repeats, and many of those hold such a run. Where most reads agree on its length, the
few that are one unit off have slipped.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice

from gustafpy.dna import decode
from gustafpy.evidence.file import Evidence, occupied
from gustafpy.genome import Genome
from gustafpy.genome.tandem_repeats import LONG_REPEAT, repeat_loci
from gustafpy.repeats.fragments import overlapping

RUNS = 100  # that are looked at; their reads show a stutter of 1% to a quarter of itself
MOST_SCANNED = 5_000_000  # bases of the reference in which they are sought
USUAL, USUAL_READS = 0.01, 100  # the stutter of a library without PCR, and the reads that this guess counts for
MINOR = 0.3  # share of the commonest length's reads; another length that has more is a second allele
KEY = 8  # bases on each side by which a run is found in a read
_RUN = re.compile(r"([ACGT]{1,6}?)\1{5,}")
_SHORTEST, _LONGEST = 12, 50  # bases of a run
_BLOCK = 1 << 18


@lru_cache(maxsize=1)
def stutter_of(evidence: Evidence, genome: Genome) -> float:
    """The share of short reads over such a run that have slipped."""
    slipped, reads = USUAL * USUAL_READS, USUAL_READS
    for start, end, period in islice(_runs(evidence, genome), RUNS):
        lengths = _lengths(start, end, evidence, genome)
        for commonest, most in lengths.most_common(1):
            neighbours = lengths[commonest - period], lengths[commonest + period]
            if max(neighbours) <= MINOR * most:
                slipped, reads = slipped + sum(neighbours), reads + most + sum(neighbours)
    return slipped / reads


def _runs(evidence: Evidence, genome: Genome) -> Iterator[tuple[int, int, int]]:
    """The start, end and period of one in each long repeat."""
    tiles = (tile for tile in occupied([evidence]) if tile[0] < genome.size)
    blocks = ((low, min(low + _BLOCK, end)) for start, end in tiles for low in range(start, end, _BLOCK))
    for block in islice(blocks, MOST_SCANNED // _BLOCK):
        for low, high in repeat_loci(genome, *block):
            found = _RUN.finditer(decode(genome.codes(low, high))) if high - low >= LONG_REPEAT else ()
            if run := next((each for each in found if _SHORTEST <= len(each[0]) <= _LONGEST), None):
                yield low + run.start(), low + run.end(), len(run[1])


def _lengths(start: int, end: int, evidence: Evidence, genome: Genome) -> Counter[int]:
    """Of a run, with one vote for each fragment. None where the bases beside it recur in its repeat."""
    left, right = (decode(genome.codes(at, at + KEY)) for at in (start - KEY, end))
    if (found := overlapping((start, end), evidence, genome)) is None or decode(found.reference).count(left) > 1:
        return Counter()
    between = re.compile(f"{left}(.{{{max(end - start - 6, 0)},{end - start + 6}}}?){right}")
    reads = found.part.reads
    pairs = (f"{decode(reads[2 * item])} {decode(reads[2 * item + 1])}" for item in range(len(found.part.ids)))
    return Counter(len(match[1]) for pair in pairs if (match := between.search(pair)))
