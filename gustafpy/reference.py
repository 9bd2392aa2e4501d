"""A reference and its index: the stored one if there is one, or else one built when it is first needed."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path

from gustafpy.formats.fasta import read_reference
from gustafpy.formats.index import index_path, read_index
from gustafpy.genome import Genome
from gustafpy.index import SeedIndex, build_index


class Reference:
    def __init__(self, path: Path, genome: Genome, threads: int = 1) -> None:
        self.path, self.genome, self._threads = path, genome, threads

    @classmethod
    def open(cls, path: Path, threads: int = 1) -> Reference:
        if not (stored := index_path(path)).exists():
            return cls(path, read_reference(path), threads)
        genome, index = read_index(stored, path)
        reference = cls(path, genome)
        reference.index = index
        return reference

    @cached_property
    def index(self) -> SeedIndex:
        return build_index(self.genome, self._threads)
