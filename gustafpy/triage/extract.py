"""Run triage over a sample's files, on threads, into one evidence file."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, compress, zip_longest
from pathlib import Path

import numpy as np

from gustafpy.errors import InputError, log
from gustafpy.evidence.file import Evidence, add_snps, joint_contents
from gustafpy.evidence.sample import MIN_PAIRS, Library, Sample
from gustafpy.genome import Genome
from gustafpy.genome.index import SeedIndex
from gustafpy.genome.listed_repeats import read_listed_repeats
from gustafpy.genome.reference import Reference
from gustafpy.genome.region import parse_region
from gustafpy.model import Region
from gustafpy.reads.batch import UNPLACED, Batch
from gustafpy.reads.htslib import has_index
from gustafpy.reads.inputs import DEFAULT_NAME, Input, sample_in_stream
from gustafpy.reads.long_alignments import long_reads, unaligned_reads
from gustafpy.reads.sources import ReadSource, open_reads
from gustafpy.runtime.jit import Flags, Ints
from gustafpy.runtime.parallel import in_threads
from gustafpy.runtime.progress import Progress
from gustafpy.runtime.stored import in_huge_pages
from gustafpy.settings import Settings, Technology
from gustafpy.snps.counts import own_snps
from gustafpy.snps.haplotypes import haplotags_of
from gustafpy.triage import pilot
from gustafpy.triage.concordance import place_fragments, trusted_hints
from gustafpy.triage.diagnosis import placed_share, warn_of_surprises
from gustafpy.triage.disk import DiskForecast
from gustafpy.triage.listed import ListedStretches
from gustafpy.triage.long_jobs import LongJobs
from gustafpy.triage.merge import merge, shard_tiles, with_copies_marked
from gustafpy.triage.molecules import warn_of_passes
from gustafpy.triage.packing import MAX_SHORT_READ
from gustafpy.triage.records import BatchRecords, Job, short_records
from gustafpy.triage.second_copies import SecondCopies
from gustafpy.triage.spill import Runs
from gustafpy.triage.technology import recognise
from gustafpy.triage.usage import ABSENT, FAILED, no_usage

MAX_BRIDGE = 16  # the longest indel that triage passes over; a longer one may be a piece of a gap in a repeat
READ_WHOLE = 500_000_000  # bytes; an indexed file this small takes seconds
REGION_MARGIN = 1_000_000  # holds the far breakpoints of most events
WORTH_COPYING = 40  # entries of the index for each read, below which a private copy has paid for itself many times
PILOT_TRIES = 3  # batches in which a read group's layout is sought before the default stands


def extract(
    name: str | None, inputs: Sequence[Input], reference: Reference, settings: Settings, path: Path, progress: Progress
) -> Evidence:
    """Without a `name`, the sample takes that of its first read group."""
    with tempfile.TemporaryDirectory(prefix="gustafpy-", dir=settings.tmp_dir) as folder:
        triage = _Triage(name, reference, settings, Path(folder))
        for files in inputs:
            progress.begin("triage")
            triage.take(files, progress)
        runs, sample, usage, consensus = triage.runs, triage.sample, triage.usage, triage.consensus
        tiles = runs.tiles()
        if triage.long:
            usage += triage.long.molecules.usage
            tiles = with_copies_marked(tiles, triage.long.molecules.copy_ids)
            _discount_stubs(sample, triage.stubs, inputs[0].reads)
        del triage  # with its copy of the index
        runs.flush()
        progress.begin("merge")
        evidence = merge(tiles, runs.contents, sample, path, reference.genome, settings.threads, progress)
    evidence = _with_snps(evidence, reference.genome, settings.threads)
    warn_of_surprises(evidence, usage, consensus, inputs[0].reads, reference.path)
    return evidence


def join_shards(shards: Sequence[Evidence], genome: Genome, path: Path, threads: int, progress: Progress) -> Evidence:
    """One evidence file from several of the same sample, as if its reads had been extracted together."""
    sample = replace(shards[0].sample, libraries=[], reads=0, placed=0, bases=0, errors=[[], [], []])
    sample.in_repeat_pairs, sample.anchored_reads, numbers = {}, {}, []
    for shard in shards:
        part = shard.sample
        if part.reads and sample.reads:
            _check_alike(shard.path, part.technology, sample)
        if part.repeats != sample.repeats:
            fault = f"this and {shards[0].path} were not extracted with the same --repeats"
            raise InputError.at(shard.path, None, fault, "Extract all of a sample's shards alike")
        _add_in_repeat_reads(sample, part)
        sample.preset = sample.preset if sample.reads else part.preset
        sample.min_size = max(sample.min_size, part.min_size)
        placed = round(placed_share(part) * (part.bases if sample.technology.assembled else part.reads))
        _add_counts(sample, part.reads, placed, part.bases, part.errors)
        numbers.append(np.array([_number_of(library, sample) for library in part.libraries], np.int64))
    whole = merge(shard_tiles(shards, numbers, genome), joint_contents(shards), sample, path, genome, threads, progress)
    return _with_snps(whole, genome, threads) if all(shard.has_snps for shard in shards) else whole


def _with_snps(evidence: Evidence, genome: Genome, threads: int) -> Evidence:
    """Contigs are no sample of molecules, and an amplicon's are skewed by PCR, so their alleles are not counted."""
    if evidence.sample.technology.assembled or evidence.sample.amplicon:
        return evidence
    snps = own_snps(evidence, threads)
    add_snps(evidence.path, snps, haplotags_of(evidence, snps, genome))
    return Evidence(evidence.path, genome, verify=False)


class _Triage:
    def __init__(self, name: str | None, reference: Reference, settings: Settings, folder: Path) -> None:
        self.sample = Sample(name or "", settings.preset or "short", settings.min_size, settings.amplicon)
        self.sample.repeats = read_listed_repeats(settings.repeats, reference.genome)
        self._listed = ListedStretches(self.sample.repeats, reference.genome)
        self.runs = Runs(folder, reference.genome)
        self.usage, self.stubs = no_usage(), np.zeros(3, np.int64)  # as in BatchRecords
        self.consensus = False  # whether any file holds the consensus reads of UMIs
        self.long: LongJobs | None = None  # once the technology is known
        self._reference, self._settings, self._folder = reference, settings, folder
        self._region = parse_region(settings.region, reference.genome) if settings.region else None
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
            if sample.technology.long:
                jobs = self._long_jobs(head, batches, files, source)
            else:
                jobs = self._jobs(head, batches, [files.library or group.name for group in source.groups])
            forecast = DiskForecast(self._folder, self.runs.bytes)
            for parts in in_threads(self._run, jobs, settings.threads):
                for part in parts:
                    _add_counts(sample, part.reads, part.placed, part.bases, part.errors.tolist())
                    _add_in_repeat_reads(sample, part)
                    self.usage += part.usage
                    self.stubs += part.stubs
                progress.advance(share := source.progress())
                forecast.check(self.runs.bytes, share)
            if source.bam:
                self.usage[[FAILED, ABSENT]] += source.bam.passed_over[_wanted(source, files)].sum(axis=0)
                self.consensus |= source.bam.consensus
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
        if not any(map(len, head)):
            return
        if not self._settings.preset:
            technology = recognise(head, self._reference)
            if not self.sample.reads:
                self.sample.preset = technology.name
            else:
                _check_alike(files.reads, technology, self.sample)
        self.long = self.long or LongJobs(self._reference, self.sample, self._folder, self._settings.threads)

    def _run(self, job: Job) -> list[BatchRecords]:
        parts = job()
        for part in parts:
            self.runs.add(part.spans, part.discordant)
        return parts

    def _long_jobs(self, head: list[Batch], rest: Iterable[Batch], files: Input, source: ReadSource) -> Iterator[Job]:
        if self.long is None:  # the file has no reads
            return iter(())
        _number_of(Library(""), self.sample)
        warn_of_passes(files.reads, (batch.first.name(row) for batch in head for row in range(len(batch))))
        mapped = any((batch.first.rows["hint"] != UNPLACED).any() for batch in head)
        groups = (
            {group.name for group in compress(source.groups, _wanted(source, files))} if files.only_sample else None
        )
        reads = (long_reads(batch, source, self._reference.genome, groups) for batch in chain(head, rest))
        return self.long.of_file(reads, self._files, mapped)

    def _jobs(self, head: Sequence[Batch], rest: Iterable[Batch], names: Sequence[str]) -> Iterator[Job]:
        """A read group's layout is learnt from the head, or from the first batch that has enough of it."""
        index = self._reference.index
        layouts = pilot.layouts(head, index, len(names))
        numbers, tries = np.zeros(len(names), np.int64), np.zeros(len(names), np.int64)
        for batch in filter(len, chain(head, rest)):
            present = np.bincount(batch.groups, batch.second.rows["length"] > 0)
            unknown = [
                g for g in np.flatnonzero(present >= MIN_PAIRS).tolist() if g not in layouts and tries[g] < PILOT_TRIES
            ]
            if unknown:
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
        if large and not self._own_index:
            words, buckets = in_huge_pages(index.words), in_huge_pages(index.buckets)
            self._own_index = index._replace(words=words, buckets=buckets, entries=in_huge_pages(index.entries))
        return self._own_index or index

    def _triage(self, batch: Batch, index: SeedIndex, numbers: Ints, reach: Ints, outward: Flags) -> list[BatchRecords]:
        assert self.long is not None
        self._second_copies.drop_hints(batch)
        trusted = trusted_hints(batch, self._reference.repeat_mask)
        max_indel = min(self._settings.min_size // 2, MAX_BRIDGE)
        placements = place_fragments(batch, index, reach, outward, max_indel, trusted)
        too_long = self.long.mapped_anew(unaligned_reads(batch, MAX_SHORT_READ + 1))
        # The usage of the short reads has their bases already.
        parts = [replace(part, usage=no_usage()) for part in too_long]
        return [short_records(batch, placements, numbers, outward, self._reference, self._listed), *parts]


def _discount_stubs(sample: Sample, stubs: Ints, path: Path) -> None:
    """Adaptive sampling cuts most reads short. The mean length must be that of the others, which show the events.

    That is so if a few long reads outweigh the stubs, when each base weighs as much as its read is long.
    """
    reads, placed, bases = stubs.tolist()
    long_reads, long_bases = sample.reads - reads, sample.bases - bases
    if not sample.technology.assembled and 0 < long_reads < reads and long_bases**2 / long_reads > bases**2 / reads:
        log.warning(
            f"{path}: {reads:,} of the {sample.reads:,} reads have {MAX_SHORT_READ:,} bases or fewer, as when adaptive "
            "sampling rejects them. They are used, but the sample's count and length of reads leave them out."
        )
        sample.reads, sample.placed, sample.bases = long_reads, sample.placed - placed, long_bases


def _wanted(source: ReadSource, files: Input) -> Flags:
    """Which read groups are taken."""
    return np.array([files.only_sample in (None, group.sample) for group in source.groups])


def _of_sample(source: ReadSource, files: Input) -> Iterator[Batch]:
    """In a file of several samples, a read without an SM is nobody's."""
    if files.only_sample is None:
        yield from source.batches()
        return
    wanted = _wanted(source, files)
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


def _add_in_repeat_reads(sample: Sample, part: Sample | BatchRecords) -> None:
    for totals, counts in (
        (sample.in_repeat_pairs, part.in_repeat_pairs),
        (sample.anchored_reads, part.anchored_reads),
    ):
        for unit, count in counts.items():
            totals[unit] = totals.get(unit, 0) + count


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
