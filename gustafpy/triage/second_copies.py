"""Which of a mapper's placements to drop, because the reference holds their sequence twice.

The mapper shares reads between an ALT contig and its chromosome, and is sure of neither. Such reads are placed again
without the second copies, so that they all lie on the primary sequence.
"""

from __future__ import annotations

import numpy as np

from gustafpy.genome import Genome
from gustafpy.genome.chromosomes import pseudoautosomal, second_copies, sex_chromosome
from gustafpy.genome.intervals import merged
from gustafpy.model import Region
from gustafpy.reads.batch import UNPLACED, Batch
from gustafpy.reads.long_alignments import LongRead
from gustafpy.runtime.jit import Flags, Ints
from gustafpy.triage.concordance import SURE_MAPQ


class SecondCopies:
    def __init__(self, genome: Genome) -> None:
        copies = [copy for copy in second_copies(genome) if not _is_masked(copy, genome)]
        if any(not sex_chromosome(copy.contig) for copy in copies):  # a name does not say where an ALT contig belongs
            primary = [Region(name, 0, length) for name, length in genome.lengths.items()]
        else:
            primary = [region for name in genome.names if copies for region in pseudoautosomal(genome, name)]
        self._copies, self._primary = _bounds(copies, genome), _bounds(primary, genome)

    def drop_hints(self, batch: Batch) -> None:
        for rows in (batch.first.rows, batch.second.rows) if len(self._copies) else ():
            unsure = (rows["hint_quality"] < SURE_MAPQ) & _inside(rows["hint"], self._primary)
            rows["hint"][unsure | _inside(rows["hint"], self._copies)] = UNPLACED

    def misleads(self, read: LongRead) -> bool:
        """The answer is the same for all of a read's records."""
        if not len(self._copies) or not read.parts:
            return False
        starts, qualities = np.array(read.parts).T
        unsure = (qualities < SURE_MAPQ) & _inside(starts, self._primary)
        return bool(unsure.all() or _inside(starts, self._copies).any())


def _is_masked(region: Region, genome: Genome) -> bool:
    """Many references have N in place of Y's pseudoautosomal regions."""
    middle = genome.linear(region.contig, (region.start + region.end) // 2)
    return bool(sex_chromosome(region.contig) and _inside(np.array([middle]), genome.gaps)[0])


def _bounds(regions: list[Region], genome: Genome) -> Ints:
    stretches = [(genome.linear(name, start), genome.linear(name, end)) for name, start, end in regions]
    return np.array(merged(stretches), np.int64).ravel()


def _inside(positions: Ints, bounds: Ints) -> Flags:
    return np.searchsorted(bounds, positions, "right") % 2 == 1
