"""The stored index: the packed reference and its k-mer table, beside the FASTA or in its stead."""

from __future__ import annotations

import os
from functools import cached_property
from pathlib import Path

import numpy as np

from gustafpy.errors import log
from gustafpy.genome.fasta import read_reference
from gustafpy.genome.index import SeedIndex, build_index, holds_masked
from gustafpy.genome.packed import Genome
from gustafpy.runtime.jit import Records
from gustafpy.runtime.stored import Format, Stored, write_whole

INDEX = Format("index", 1, "index")
SUFFIX = ".gustafpy"
_DESCRIPTORS = ("/dev/fd/", "/dev/stdin")  # such a path names another file in each process
_SHAPE = ("k", "stride", "bucket_bits", "position_bits")


def index_path(reference: Path) -> Path:
    return reference.with_name(reference.name + SUFFIX)


def write_index(path: Path, reference: Path, genome: Genome, index: SeedIndex) -> None:
    arrays: dict[str, Records] = {
        "words": genome.words,
        "gaps": genome.gaps,
        "starts": genome.starts,
        "buckets": index.buckets,
        "entries": index.entries,
    }
    source = {"source": str(reference.absolute()), "stamp": _stamp(reference)}
    facts = {"contigs": genome.lengths, "checksum": genome.checksum, **source}
    write_whole(path, INDEX, arrays, facts | {name: getattr(index, name) for name in _SHAPE})


class StoredIndex:
    """Each part is checked when it is first asked for, so that a stage that needs no k-mers does not read them."""

    def __init__(self, path: Path, reference: Path | None = None) -> None:
        """Without a `reference`, the index stands for the FASTA that it was made from, which need not be there."""
        self._stored = Stored(path, INDEX, verify=False)
        facts = self._stored.facts
        self.reference = reference or Path(facts["source"])
        # The FASTA is read only if its size or time has changed, to see whether its contents have.
        if (
            _stamp(self.reference) not in (None, facts["stamp"])
            and read_reference(self.reference).checksum != facts["checksum"]
        ):
            raise INDEX.refusal(path, f"the index is stale: it was not made from what {self.reference} now holds")

    @cached_property
    def genome(self) -> Genome:
        stored, contigs = self._stored, self._stored.facts["contigs"]
        stored.verify("starts", "words", "gaps")
        starts, lengths = stored.read("starts", np.int64), np.array(list(contigs.values()), np.int64)
        genome = Genome(contigs, starts, lengths, stored.mapped("words", np.uint64), stored.read("gaps", np.int64))
        genome.checksum = stored.facts["checksum"]
        return genome

    def seeds(self) -> SeedIndex:
        stored = self._stored
        stored.verify("buckets", "entries")
        tables = stored.mapped("buckets", np.uint32), stored.mapped("entries", np.uint32)
        index = SeedIndex(self.genome.words, *tables, *(stored.facts[name] for name in _SHAPE))
        if not holds_masked(index, self.genome):
            return index
        log.warning(
            f"{stored.path}: this index holds ALT contigs or a second copy of X, so another is built in memory. "
            "Run `gustafpy index` again to save that time."
        )
        return build_index(self.genome)


def _stamp(reference: Path) -> list[int] | None:
    """None for a pipe, or a file that is not there."""
    if not os.access(reference, os.R_OK) or not reference.is_file() or str(reference).startswith(_DESCRIPTORS):
        return None
    return [(status := reference.stat()).st_size, status.st_mtime_ns]
