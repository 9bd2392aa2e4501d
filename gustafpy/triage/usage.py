"""What became of a sample's bases, so that a run which can use few of them says why."""

from __future__ import annotations

import numpy as np

from gustafpy.genome.bits import as_int
from gustafpy.reads.batch import Batch
from gustafpy.runtime.jit import Ints, Records, kernel
from gustafpy.triage.packing import MAX_SHORT_READ

# Each base has one fate. A usage is an array of the bases that met each.
FATES = 10
USED, TRIMMED, UNPLACED, POOR, AMBIGUOUS, TOO_LONG, COPIED, FAILED, ABSENT, DUPLEX_PARENT = range(FATES)
POOR_SHARE = 0.8  # of a read's length, which its placement must score. The longer piece of a split read scores half


def no_usage() -> Ints:
    return np.zeros(FATES, np.int64)


def short_usage(batch: Batch, places: Records) -> Ints:
    """Of short reads, by their placements."""
    usage = no_usage()
    _count((batch.first.rows, batch.second.rows), places, usage)
    return usage


@kernel
def _count(rows: tuple[Records, Records], places: Records, usage: Ints) -> None:
    for item in range(len(places)):
        for mate in range(2):
            length, place, other = as_int(rows[mate][item].length), places[item, mate], places[item, 1 - mate]
            usage[TOO_LONG if length > MAX_SHORT_READ else TRIMMED] += length - place.length
            anchored = other.start >= 0 and not other.ambiguous
            if place.start < 0:
                fate = AMBIGUOUS if place.repetitive else UNPLACED
            elif place.score <= POOR_SHARE * place.length:
                fate = POOR
            else:
                fate = AMBIGUOUS if place.ambiguous and not anchored else USED
            usage[fate] += place.length
