"""A reference and its index: the stored one if there is one, or else one built when it is first needed."""

from __future__ import annotations

import os
from functools import cached_property
from pathlib import Path

from gustafpy.genome.fasta import read_reference
from gustafpy.genome.index import SeedIndex, build_index
from gustafpy.genome.index_file import StoredIndex, index_path
from gustafpy.genome.packed import Genome
from gustafpy.genome.tandem_repeats import RepeatMask
from gustafpy.runtime.stored import is_ours


def read_genome(path: str) -> Genome:
    """From a FASTA or GenBank file, or an index, for a command that looks up no k-mers."""
    return StoredIndex(Path(path)).genome if is_ours(Path(path)) else read_reference(path)


class Reference:
    def __init__(self, path: Path, genome: Genome, threads: int = 1, stored: StoredIndex | None = None) -> None:
        self.path, self.genome, self._threads, self._stored = path, genome, threads, stored

    @classmethod
    def open(cls, path: Path, threads: int = 1) -> Reference:
        """From a FASTA or GenBank file, with or without an index beside it, or from an index alone."""
        if is_ours(path):
            stored = StoredIndex(path)
        elif os.access(path, os.R_OK) and path.is_file() and os.access(index_path(path), os.F_OK):
            stored = StoredIndex(index_path(path), path)
        else:
            return cls(path, read_reference(path), threads)
        return cls(stored.reference, stored.genome, threads, stored)

    @cached_property
    def repeat_mask(self) -> RepeatMask:
        return RepeatMask(self.genome)

    @cached_property
    def index(self) -> SeedIndex:
        return self._stored.seeds() if self._stored else build_index(self.genome, self._threads)
