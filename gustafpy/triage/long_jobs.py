"""Deal a file's long reads into jobs for threads: those that keep their alignments, and those that are mapped here."""

from __future__ import annotations

import pickle
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

from gustafpy.evidence.sample import Sample
from gustafpy.genome.reference import Reference
from gustafpy.reads.long_alignments import LongRead
from gustafpy.triage.listed import ListedStretches
from gustafpy.triage.long import long_records
from gustafpy.triage.mapper import Mapper
from gustafpy.triage.molecules import Molecules
from gustafpy.triage.records import BatchRecords, Job
from gustafpy.triage.second_copies import SecondCopies

MANY_UNMAPPED = 0.1  # of a mapped file's bases. Fewer are what any mapper leaves, and not worth indexing the genome


class LongJobs:
    """For all the files of one sample."""

    def __init__(self, reference: Reference, sample: Sample, folder: Path, threads: int) -> None:
        self.molecules = Molecules(sample)
        self._genome, self._sample, self._folder = reference.genome, sample, folder
        self._mapper, self._second_copies = Mapper(reference, sample, folder, threads), SecondCopies(reference.genome)
        self._listed, self._part = ListedStretches(sample.repeats, reference.genome), 0

    def of_file(self, batches: Iterable[list[LongRead]], number: int, mapped: bool) -> Iterator[Job]:
        """In a `mapped` file, the unmapped reads wait on disk until it is known how many they are.

        They are mapped if there are so many that no mapper can have seen them.
        """
        self._part = number if self._sample.technology.assembled else 0
        bases = waiting_bases = waiting_batches = 0
        with tempfile.TemporaryFile(dir=self._folder) as waiting:
            for batch in batches:
                reads = [read for read in batch if not self.molecules.is_copy(read)]
                bases += sum(len(read.codes) for read in reads if read.whole)
                kept, misled, unmapped = self._sorted(reads)
                if mapped and unmapped:
                    pickle.dump(unmapped, waiting)
                    waiting_bases += sum(len(read.codes) for read in unmapped)
                    waiting_batches += 1
                if kept:
                    yield partial(self._as_aligned, kept)
                if anew := misled if mapped else misled + unmapped:
                    yield partial(self.mapped_anew, anew)
            waiting.seek(0)
            triage = self.mapped_anew if waiting_bases > MANY_UNMAPPED * bases else self._as_aligned
            for _ in range(waiting_batches):
                yield partial(triage, pickle.load(waiting))

    def mapped_anew(self, reads: Sequence[LongRead]) -> list[BatchRecords]:
        return self._as_aligned(self._mapper.map(reads)) if reads else []

    def _as_aligned(self, reads: Iterable[LongRead]) -> list[BatchRecords]:
        return [long_records(reads, self._genome, self._sample, self._listed, self._part)]

    def _sorted(self, reads: Iterable[LongRead]) -> tuple[list[LongRead], list[LongRead], list[LongRead]]:
        """Those whose alignments stand, those that a second copy in the reference has misled, and those with none."""
        kept, misled, unmapped = list[LongRead](), list[LongRead](), list[LongRead]()
        for read in reads:
            if read.whole and not read.mappings:
                unmapped.append(read)
            elif not self._second_copies.misleads(read):
                kept.append(read)
            elif read.whole:
                misled.append(read)
        return kept, misled, unmapped
