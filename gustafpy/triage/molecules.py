"""Count a molecule once, though a long-read file may hold several reads of it."""

from __future__ import annotations

import re
from array import array
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gustafpy.errors import log
from gustafpy.evidence.sample import Sample
from gustafpy.reads.long_alignments import DUPLEX_PARENT_TAG, DUPLEX_TAG, LongRead
from gustafpy.runtime.jit import Ints
from gustafpy.triage.long import read_id
from gustafpy.triage.usage import COPIED, DUPLEX_PARENT, no_usage

# dorado names a duplex read after the two strands that it was made from, which it also writes as simplex reads.
_DUPLEX_NAME = re.compile(r"([0-9a-f-]{36});([0-9a-f-]{36})")
# PacBio names a subread, and the consensus of one strand, after the movie and the well that held the molecule.
_PACBIO_PASS = re.compile(r"(m\w+/\d+)/(?:\d+_\d+|ccs/fwd|ccs/rev)")


class Molecules:
    """A read that is tagged as a copy is left out at once. One that only another read's name gives away may have
    been taken already, so its id is kept for the merge.
    """

    def __init__(self, sample: Sample) -> None:
        self._sample, self._usage = sample, no_usage()
        self._parents, self._has_duplex = array("I"), False

    def is_copy(self, read: LongRead) -> bool:
        if named := _DUPLEX_NAME.fullmatch(read.name):
            self._parents.extend(read_id(parent, self._sample) for parent in named.groups())
        self._has_duplex |= bool(named) or read.duplex == DUPLEX_TAG
        if read.duplex == DUPLEX_PARENT_TAG:
            fate = DUPLEX_PARENT
        elif read.duplicate and not self._sample.amplicon:
            fate = COPIED
        else:
            return False
        self._usage[fate] += len(read.codes) if read.whole else 0
        return True

    @property
    def copy_ids(self) -> NDArray[np.uint32]:
        """Sorted."""
        return np.unique(np.array(self._parents, np.uint32))

    @property
    def usage(self) -> Ints:
        """Of the reads that were left out. Parents are no loss where the duplex reads are there."""
        usage = self._usage.copy()
        if self._has_duplex:
            usage[DUPLEX_PARENT] = 0
        return usage


def warn_of_passes(path: Path, names: Iterable[str]) -> None:
    """`names` are those of a file's first reads."""
    wells = Counter(found[1] for name in names if (found := _PACBIO_PASS.fullmatch(name)))
    if repeated := next((well for well, count in wells.items() if count > 1), None):
        log.warning(
            f"{path}: several reads are passes over one molecule, such as those of {repeated}, and each counts as "
            "support of its own. Give one read a molecule, from `ccs` or `pbmm2 align --median-filter`."
        )
