"""Place long reads and contigs: by minimap2, unless a read is plainly unbroken."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator
from pathlib import Path

import mappy
import numpy as np

from gustafpy.dna import decode
from gustafpy.evidence.sample import Sample
from gustafpy.genome.chromosomes import second_copies
from gustafpy.genome.reference import Reference
from gustafpy.reads.long_alignments import LongRead, Mapping
from gustafpy.runtime.jit import Bytes
from gustafpy.triage.unbroken import unbroken_mapping


class Mapper:
    """minimap2's index is built on first use, and threads share it."""

    def __init__(self, reference: Reference, sample: Sample, folder: Path, threads: int) -> None:
        self._genome, self._technology, self._min_size = reference.genome, sample.technology, sample.min_size
        self._reference, self._folder, self._threads = reference, folder, threads
        self._aligner: mappy.Aligner | None = None
        self._lock = threading.Lock()

    def map(self, reads: Iterable[LongRead]) -> Iterator[LongRead]:
        """Each with new mappings in place of any that it had. It keeps its phase."""
        buffer = mappy.ThreadBuffer()
        for read in reads:
            mappings = self._unbroken(read.codes) or [
                self._mapping(hit) for hit in self._ready().map(decode(read.codes), buf=buffer) if hit.is_primary
            ]
            yield read._replace(mappings=mappings, parts=())

    def _unbroken(self, codes: Bytes) -> list[Mapping]:
        if self._technology.assembled:  # a contig is long enough to hold a variant nearly always
            return []
        found = unbroken_mapping(codes, self._genome, self._reference.index, self._min_size)
        return [found] if found else []

    def _mapping(self, hit: mappy.Alignment) -> Mapping:
        origin, cigar = int(self._genome.starts[int(hit.ctg)]), np.array(hit.cigar, np.int64)
        return Mapping(hit.q_st, hit.q_en, origin + hit.r_st, origin + hit.r_en, hit.strand < 0, hit.mapq, cigar)

    def _ready(self) -> mappy.Aligner:
        with self._lock:
            if self._aligner is None:
                path = self._folder / "reference.fa"  # the user's file may be in a form that mappy cannot read
                copies = second_copies(self._genome)  # their reads belong on the primary sequence
                with path.open("w") as file:
                    for number, (name, length) in enumerate(self._genome.lengths.items()):
                        bases = self._genome.fetch(name, 0, length)
                        for _, start, end in (copy for copy in copies if copy.contig == name):
                            bases = bases[:start] + "N" * (end - start) + bases[end:]
                        file.write(f">{number}\n{bases}\n")
                self._aligner = mappy.Aligner(str(path), preset=self._technology.mapper_preset, n_threads=self._threads)
                path.unlink()
                if not self._aligner:
                    raise MemoryError
            return self._aligner
