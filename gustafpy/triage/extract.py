"""Run triage over a sample's files, on threads, into one evidence file."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, zip_longest
from pathlib import Path

import numpy as np

from gustafpy.dna import decode
from gustafpy.errors import InputError, log
from gustafpy.evidence.file import Evidence, joint_contents
from gustafpy.evidence.sample import MIN_PAIRS, Library, Sample
from gustafpy.genome import Genome
from gustafpy.genome.index import SeedIndex
from gustafpy.genome.reference import Reference
from gustafpy.genome.region import parse_region
from gustafpy.model import Region
from gustafpy.reads.batch import UNPLACED, Batch
from gustafpy.reads.htslib import has_index
from gustafpy.reads.inputs import DEFAULT_NAME, Input, sample_in_stream
from gustafpy.reads.long_alignments import LongRead, is_seekable_bam, long_read_batches
from gustafpy.reads.sources import ReadSource, open_reads
from gustafpy.runtime.jit import Flags, Ints
from gustafpy.runtime.parallel import in_threads
from gustafpy.runtime.progress import Progress
from gustafpy.runtime.stored import in_huge_pages
from gustafpy.settings import Settings, Technology
from gustafpy.triage import pilot
from gustafpy.triage.concordance import place_fragments, trusted_hints
from gustafpy.triage.diagnosis import placed_share, warn_of_surprises
from gustafpy.triage.disk import DiskForecast
from gustafpy.triage.long import long_records
from gustafpy.triage.mapper import Mapper
from gustafpy.triage.merge import merge, shard_tiles
from gustafpy.triage.packing import MAX_SHORT_READ
from gustafpy.triage.records import BatchRecords, short_records
from gustafpy.triage.second_copies import SecondCopies
from gustafpy.triage.spill import Runs
from gustafpy.triage.technology import recognise

MANY_UNMAPPED = 0.1  # of a long-read BAM's bases. Fewer are what any mapper leaves, and not worth indexing the genome
MAX_BRIDGE = 16  # the longest indel that triage passes over; a longer one may be a piece of a gap in a repeat
READ_WHOLE = 500_000_000  # bytes; an indexed file this small takes seconds
REGION_MARGIN = 1_000_000  # holds the far breakpoints of most events
WORTH_COPYING = 40  # entries of the index for each read, below which a private copy has paid for itself many times
PILOT_TRIES = 3  # batches in which a read group's layout is sought before the default stands

Job = Callable[[], list[BatchRecords]]


def extract(
    name: str | None, inputs: Sequence[Input], reference: Reference, settings: Settings, path: Path, progress: Progress
) -> Evidence:
    """Without a `name`, the sample takes that of its first read group."""
    with tempfile.TemporaryDirectory(prefix="gustafpy-", dir=settings.tmp_dir) as folder:
        triage = _Triage(name, reference, settings, Path(folder))
        for files in inputs:
            progress.begin("triage")
            triage.take(files, progress)
        runs, sample = triage.runs, triage.sample
        del triage  # with its copy of the index
        runs.flush()
        progress.begin("merge")
        evidence = merge(runs.tiles(), runs.contents, sample, path, reference.genome, settings.threads, progress)
    warn_of_surprises(evidence, inputs[0].reads, reference.path)
    return evidence


def join_shards(shards: Sequence[Evidence], genome: Genome, path: Path, threads: int, progress: Progress) -> Evidence:
    """One evidence file from several of the same sample, as if its reads had been extracted together."""
    sample = replace(shards[0].sample, libraries=[], reads=0, placed=0, bases=0, errors=[[], [], []])
    numbers = []
    for shard in shards:
        part = shard.sample
        if part.reads and sample.reads:
            _check_alike(shard.path, part.technology, sample)
        sample.preset = sample.preset if sample.reads else part.preset
        sample.min_size = max(sample.min_size, part.min_size)
        placed = round(placed_share(part) * (part.bases if sample.technology.assembled else part.reads))
        _add_counts(sample, part.reads, placed, part.bases, part.errors)
        numbers.append(np.array([_number_of(library, sample) for library in part.libraries], np.int64))
    return merge(shard_tiles(shards, numbers, genome), joint_contents(shards), sample, path, genome, threads, progress)


class _Triage:
    def __init__(self, name: str | None, reference: Reference, settings: Settings, folder: Path) -> None:
        self.sample = Sample(name or "", settings.preset or "short", settings.min_size, settings.amplicon)
        self.runs = Runs(folder, reference.genome)
        self._reference, self._settings, self._folder = reference, settings, folder
        self._region = parse_region(settings.region, reference.genome) if settings.region else None
        self._mapper: Mapper | None = None
        self._own_index: SeedIndex | None = None
        self._second_copies = SecondCopies(reference.genome)
        self._files = 0  # that have been taken

    def take(self, files: Input, progress: Progress) -> None:
        reference, settings, sample = self._reference, self._settings, self.sample
        region = self._region_of(files.reads)
        sample.region = region or sample.region
        opened = partial(open_reads, threads=settings.threads, region=region, tmp_dir=self._folder)
        with opened(files.reads, files.mates, reference.genome, reference.path) as source:
            tags = list(dict.fromkeys(group.sample for group in source.groups if group.sample))
            if not files.reads.is_file():
                files = sample_in_stream(files, tags, sample.name or None)
            sample.name = sample.name or (tags[0] if tags else DEFAULT_NAME)
            batches = _of_sample(source, files)
            head = pilot.head_of(batches)
            self._learn_technology(head, files)
            mapped = source.aligned and any((batch.first.rows["hint"] != UNPLACED).any() for batch in head)
            if sample.technology.long and mapped and is_seekable_bam(files.reads):
                jobs = self._aligned_jobs(files, source)
            else:
                jobs = self._jobs(head, batches, [files.library or group.name for group in source.groups])
            forecast = DiskForecast(self._folder, self.runs.bytes)
            for parts in in_threads(self._run, jobs, settings.threads):
                for part in parts:
                    _add_counts(sample, part.reads, part.placed, part.bases, part.errors.tolist())
                progress.advance(share := source.progress())
                forecast.check(self.runs.bytes, share)
        self._files += 1

    def _region_of(self, path: Path) -> Region | None:
        """What to take of a file. An event in --region may reach outside it, so more is better if it is cheap."""
        if self._region is None or not has_index(path) or path.stat().st_size < READ_WHOLE:
            return None
        contig, start, end = self._region
        return Region(
            contig, max(start - REGION_MARGIN, 0), min(end + REGION_MARGIN, self._reference.genome.lengths[contig])
        )

    def _learn_technology(self, head: Sequence[Batch], files: Input) -> None:
        if head and not self._settings.preset:
            technology = recognise(head, self._reference)
            if not self.sample.reads:
                self.sample.preset = technology.name
            else:
                _check_alike(files.reads, technology, self.sample)
        if head and self._mapper is None:
            self._mapper = Mapper(self._reference, self.sample, self._folder, self._settings.threads)

    def _run(self, job: Job) -> list[BatchRecords]:
        parts = job()
        for part in parts:
            self.runs.add(part.spans, part.discordant)
        return parts

    def _aligned_jobs(self, files: Input, source: ReadSource) -> Iterator[Job]:
        """Unmapped reads are mapped here, in a second pass, if there are so many that no mapper can have seen them."""
        genome = self._reference.genome
        _number_of(Library(""), self.sample)
        groups = (
            {group.name for group in source.groups if group.sample == files.only_sample} if files.only_sample else None
        )
        region = self._region_of(files.reads)
        names, threads = source.contig_names, self._settings.threads
        batches = partial(long_read_batches, files.reads, genome, names, region, groups, threads, self._folder)
        bases = unmapped_reads = unmapped_bases = 0
        for reads in batches():
            lengths = [len(read.codes) for read in reads if _is_unmapped(read)]
            unmapped_reads, unmapped_bases = unmapped_reads + len(lengths), unmapped_bases + sum(lengths)
            bases += sum(len(read.codes) for read in reads if read.whole)
            kept, misled = list[LongRead](), list[LongRead]()
            for read in (read for read in reads if not _is_unmapped(read)):
                (misled if self._second_copies.misleads(read) else kept).append(read)
            yield partial(self._triage_aligned, kept)
            yield partial(self._triage_again, [read for read in misled if read.whole])
        if unmapped_bases <= MANY_UNMAPPED * bases:
            _add_counts(self.sample, unmapped_reads, 0, unmapped_bases, [[], [], []])
            return
        for reads in batches():
            yield partial(self._triage_again, [read for read in reads if _is_unmapped(read)])

    def _triage_again(self, reads: Sequence[LongRead]) -> list[BatchRecords]:
        return self._triage_unmapped([(read.name, decode(read.codes).encode()) for read in reads])

    def _triage_aligned(self, reads: Iterable[LongRead]) -> list[BatchRecords]:
        return [
            long_records(reads, self._reference.genome, self.sample, self._files * self.sample.technology.assembled)
        ]

    def _triage_unmapped(self, reads: Sequence[tuple[str, bytes]]) -> list[BatchRecords]:
        return self._triage_aligned(self._mapper.map(reads)) if reads and self._mapper else []

    def _jobs(self, head: Sequence[Batch], rest: Iterable[Batch], names: Sequence[str]) -> Iterator[Job]:
        """A read group's layout is learnt from the head, or from the first batch that has enough of it."""
        index, paired = self._reference.index, not self.sample.technology.long
        layouts = pilot.layouts(head, index, len(names)) if paired else {}
        numbers, tries = np.zeros(len(names), np.int64), np.zeros(len(names), np.int64)
        for batch in chain(head, rest):
            present = np.bincount(batch.groups, batch.second.rows["length"] > 0)
            unknown = [
                g for g in np.flatnonzero(present >= MIN_PAIRS).tolist() if g not in layouts and tries[g] < PILOT_TRIES
            ]
            if unknown and paired:
                tries[unknown] += 1
                layouts = pilot.layouts([batch], index, len(names)) | layouts
            for group in np.flatnonzero(np.bincount(batch.groups)).tolist():
                numbers[group] = _number_of(Library(names[group], *layouts.get(group, ())), self.sample)
            libraries = [self.sample.libraries[number] for number in numbers.tolist()]
            reach, outward = np.array([lib.reach for lib in libraries]), np.array([lib.outward for lib in libraries])
            yield partial(self._triage, batch, self._index(), numbers.copy(), reach, outward)

    def _index(self) -> SeedIndex:
        """Small samples share the stored one with other jobs. For a large one, speed is worth more than that."""
        index = self._reference.index
        large = WORTH_COPYING * self.sample.reads > len(index.entries)
        if large and not self._own_index and not self.sample.technology.long:
            words, buckets = in_huge_pages(index.words), in_huge_pages(index.buckets)
            self._own_index = index._replace(words=words, buckets=buckets, entries=in_huge_pages(index.entries))
        return self._own_index or index

    def _triage(self, batch: Batch, index: SeedIndex, numbers: Ints, reach: Ints, outward: Flags) -> list[BatchRecords]:
        min_size, parts = self._settings.min_size, []
        shortest_long = 1 if self.sample.technology.long else MAX_SHORT_READ + 1
        if not self.sample.technology.long:
            self._second_copies.drop_hints(batch)
            trusted = trusted_hints(batch, self._reference.repeat_mask)
            placements = place_fragments(batch, index, reach, outward, min(min_size // 2, MAX_BRIDGE), trusted)
            parts.append(short_records(batch, placements, numbers, outward, self._reference))
        long_reads = [
            (reads.name(row), reads.bases(row))
            for reads in (batch.first, batch.second)
            for row in np.flatnonzero(reads.rows["length"] >= shortest_long).tolist()
        ]
        return parts + self._triage_unmapped(long_reads)


def _is_unmapped(read: LongRead) -> bool:
    return read.whole and not read.mappings


def _of_sample(source: ReadSource, files: Input) -> Iterator[Batch]:
    """In a file of several samples, a read without an SM is nobody's."""
    if files.only_sample is None:
        yield from source.batches()
        return
    wanted = np.array([group.sample == files.only_sample for group in source.groups])
    nameless, warned = np.array([group.sample is None for group in source.groups]), False
    for batch in source.batches():
        if not warned and (strays := np.flatnonzero(nameless[batch.groups])).size:
            warned = True
            log.warning(
                f"{files.reads}: reads such as {batch.first.name(int(strays[0]))!r} have no read group with an SM tag, "
                f"and are left out of {files.only_sample!r}."
            )
        keep = wanted[batch.groups]
        first, second = (replace(reads, rows=reads.rows[keep]) for reads in (batch.first, batch.second))
        yield replace(batch, first=first, second=second, groups=batch.groups[keep])


def _number_of(library: Library, sample: Sample) -> int:
    """Files whose mates lie differently are different libraries, whatever they are called."""
    for number, known in enumerate(sample.libraries):
        if (known.name, known.outward, known.reach) == (library.name, library.outward, library.reach):
            return number
    sample.libraries.append(Library(library.name, library.outward, library.reach))
    return len(sample.libraries) - 1


def _add_counts(sample: Sample, reads: int, placed: int, bases: int, errors: Sequence[Sequence[int]]) -> None:
    sample.reads, sample.placed, sample.bases = sample.reads + reads, sample.placed + placed, sample.bases + bases
    sample.errors = [
        [a + b for a, b in zip_longest(*rows, fillvalue=0)] for rows in zip(sample.errors, errors, strict=True)
    ]


def _check_alike(path: Path, technology: Technology, sample: Sample) -> None:
    """Of a further lane. All are judged as the first one is."""
    if technology.long != sample.technology.long:
        raise InputError.at(
            path, None, "one sample has both short and long reads", "Give each kind its own sample name"
        )
    if technology != sample.technology:
        log.warning(
            f"{path}: these reads fit the preset {technology.name!r}, but are judged as {sample.preset!r}, "
            "like the sample's first. Choose with --preset, or give each kind its own sample name."
        )
