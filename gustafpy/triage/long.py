"""Triage of long reads and contigs: cut each into stretches that agree with the reference, and windows around breaks.

The stretches become spans and the windows discordant fragments, so later stages treat them as they do short reads.
"""

from __future__ import annotations

import zlib
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gustafpy.dna import revcomp_codes
from gustafpy.evidence.fragments import AMBIGUOUS, DISCORDANT, IN_REPEAT, MAX_SPAN, REVERSE, SPAN, DiscordantFragments
from gustafpy.evidence.sample import Sample
from gustafpy.evidence.windows import FLANK, flank_at, set_tags
from gustafpy.genome import Genome
from gustafpy.genome.intervals import merged
from gustafpy.genome.tandem_repeats import TandemRepeats
from gustafpy.model import Phase
from gustafpy.reads.long_alignments import DELETION, INSERTION, MATCH, OPERATION, SIZE, LongRead, Mapping
from gustafpy.runtime.jit import Bytes, Ints
from gustafpy.triage import usage as fates
from gustafpy.triage.breaks import MIN_END_CLIP, break_threshold, clean_stretches, match_credit
from gustafpy.triage.concordance import SURE_MAPQ
from gustafpy.triage.listed import ListedStretches
from gustafpy.triage.mismatches import along_cigar, of_long_reads
from gustafpy.triage.packing import MAX_SHORT_READ
from gustafpy.triage.records import MAX_NAME, BatchRecords, filed

MAX_OVERHANG = 1500  # how much of an unaligned end a window takes
MIN_BLOCK = 30  # a shorter stretch between two breaks is part of one break
OVERLAP = 300  # of the spans that a long block is cut into, so that one of them clears any breakpoint
READ_AHEAD = 50_000  # reference bases; several reads' worth
_GAPS = DELETION, INSERTION  # the operations that take no base of the read, and none of the reference


class Block(NamedTuple):
    """A stretch of a read that agrees with the reference."""

    read_start: int
    read_end: int
    start: int
    end: int
    reverse: bool
    ambiguous: bool
    mapping: Mapping  # without a CIGAR if it is known only from an SA tag; its own record then gives its span

    def position_of(self, offset: int) -> int:
        """The linear position that lies against an offset of the read."""
        read_start, read_end, start, end, reverse, _, cigar, _ = self.mapping
        along = read_end - offset if reverse else offset - read_start
        if cigar is None:
            return start + along * (end - start) // (read_end - read_start)
        in_read, in_reference = (np.cumsum(cigar[:, SIZE] * (cigar[:, OPERATION] != gap)) for gap in _GAPS)
        step = min(int(np.searchsorted(in_read, along)), len(cigar) - 1)
        return start + int(in_reference[step] - (in_read[step] - along) * (cigar[step, OPERATION] == MATCH))


def read_id(name: str, sample: Sample, part: int = 0) -> int:
    """That of all a read's records. Two samples' contigs may well share names."""
    return zlib.crc32(name.encode()[:MAX_NAME] + sample.name.encode(), part)


def long_records(
    reads: Iterable[LongRead], genome: Genome, sample: Sample, listed: ListedStretches, part: int = 0
) -> BatchRecords:
    """`part` tells apart the files of an assembly, since its two haplotypes often give their contigs the same names."""
    repeats = TandemRepeats(genome)
    spans: list[tuple[int, ...]] = []
    mismatches: list[Ints] = []  # for each span, those of its whole mapping
    rows: list[tuple[object, ...]] = []
    phases: list[Phase | None] = []
    data, usage = bytearray(), fates.no_usage()
    counts, stubs = np.zeros((2, 3), np.int64)  # of reads, of those placed, and of bases
    reference = _Unpacked(genome)
    for read in reads:
        name, identity = read.name.encode()[:MAX_NAME], read_id(read.name, sample, part)
        blocks = [block for mapping in read.mappings for block in _blocks(read.codes, mapping, reference, sample)]
        blocks.sort(key=lambda block: block[:-1])
        for block in blocks:
            if block.mapping.mismatches is not None:
                spans += _spans(block, identity)
                mismatches += [block.mapping.mismatches] * (len(spans) - len(mismatches))
        for before, after in _breaks(blocks, len(read.codes) if read.whole else None, repeats):
            start, end, anchors = _window(before, after, len(read.codes), repeats)
            rows.append((0, len(data), identity, 0, len(name), 0, anchors))
            phases.append(read.phase)
            data += read.codes[start:end].tobytes() + name
        for position, codes in listed.excerpts(read):
            anchors = [(position, position, len(codes), *[0] * 8), (-1, -1, *[0] * 9)]
            rows.append((0, len(data), identity, 0, 0, IN_REPEAT, anchors))
            phases.append(read.phase)
            data += codes.tobytes()
        if read.whole:
            mapped = _mapped_bases(read) if blocks else 0
            own = 1, mapped if sample.technology.assembled else int(bool(blocks)), len(read.codes)
            counts += own
            if len(read.codes) <= MAX_SHORT_READ:
                stubs += own
            _add_usage(usage, read, mapped)
    discordant = DiscordantFragments(np.array(rows, DISCORDANT), np.frombuffer(data, np.uint8))
    set_tags(discordant, phases)
    count, placed, bases = counts.tolist()
    with_mismatches = of_long_reads(np.array(spans, SPAN), mismatches)
    return BatchRecords(with_mismatches, filed(discordant, genome), count, placed, bases, usage, stubs=stubs)


def _add_usage(usage: Ints, read: LongRead, mapped: int) -> None:
    sure = any(mapping.quality >= SURE_MAPQ for mapping in read.mappings)
    usage[fates.USED if sure else fates.AMBIGUOUS] += mapped
    usage[fates.UNPLACED] += len(read.codes) - mapped


def _mapped_bases(read: LongRead) -> int:
    return sum(end - start for start, end in merged([(part.read_start, part.read_end) for part in read.mappings]))


class _Unpacked:
    """The reference's codes. Reads of a sorted file overlap, so each stretch is unpacked once for many of them."""

    def __init__(self, genome: Genome) -> None:
        self._genome, self._start, self._codes = genome, 0, np.empty(0, np.uint8)

    def codes(self, start: int, end: int) -> Bytes:
        if start < self._start or end > self._start + len(self._codes):
            in_order = self._start <= start < self._start + len(self._codes)
            self._start, self._codes = start, self._genome.codes(start, end + READ_AHEAD * in_order)
        return self._codes[start - self._start : end - self._start]


def _blocks(codes: Bytes, mapping: Mapping, reference: _Unpacked, sample: Sample) -> Iterator[Block]:
    """Their mapping has its mismatches, unless it is known only from an SA tag."""
    read_start, read_end, start, end, reverse, quality, cigar, _ = mapping
    if cigar is None or not len(cigar):
        yield Block(read_start, read_end, start, end, reverse, quality < SURE_MAPQ, mapping)
        return
    laid = revcomp_codes(codes[read_start:read_end]) if reverse else codes[read_start:read_end]
    credit = match_credit(int((cigar[:, OPERATION] != MATCH).sum()), len(laid))
    stretches = clean_stretches(laid, reference.codes(start, end), cigar, credit, break_threshold(sample.min_size))
    counted = cigar[:0] if sample.technology.assembled else cigar  # the alleles of contigs are not
    mapping = mapping._replace(mismatches=along_cigar(laid, reference.codes(start, end), counted, start))
    for low, high, left, right in stretches.tolist():
        if high - low >= MIN_BLOCK:
            low, high = (read_end - high, read_end - low) if reverse else (read_start + low, read_start + high)
            yield Block(low, high, start + left, start + right, reverse, quality < SURE_MAPQ, mapping)


def _spans(block: Block, identity: int) -> Iterator[tuple[int, ...]]:
    for start in range(block.start, max(block.end - OVERLAP, block.start + 1), MAX_SPAN - OVERLAP):
        length = min(MAX_SPAN, block.end - start)
        yield start, length, identity, length, 0, 0, 0, AMBIGUOUS * block.ambiguous + REVERSE * block.reverse


def _breaks(
    blocks: Sequence[Block], read_length: int | None, repeats: TandemRepeats
) -> Iterator[tuple[Block | None, Block | None]]:
    """The blocks on either side of each break; None for a read's end.

    Blocks between breaks are bridged if they are short, or inside a tandem repeat.
    """
    blocks = _with_own_bases(blocks)
    anchors = [
        b
        for b in blocks
        if b is blocks[0] or b is blocks[-1] or (b.end - b.start >= FLANK and not repeats.around(b.start, b.end))
    ]
    if anchors and read_length and anchors[0].read_start >= MIN_END_CLIP:
        yield None, anchors[0]
    yield from pairwise(anchors)
    if anchors and read_length and read_length - anchors[-1].read_end >= MIN_END_CLIP:
        yield anchors[-1], None


def _with_own_bases(blocks: Sequence[Block]) -> list[Block]:
    """Two alignments of a read may both take in the repeat at which they meet. A block within another adds nothing."""
    kept: list[Block] = []
    for block in blocks:
        if kept and block.read_end < kept[-1].read_end + MIN_BLOCK:
            continue
        while kept and block.read_start < kept[-1].read_start + MIN_BLOCK:
            kept.pop()
        kept.append(block)
    return kept


def _window(
    before: Block | None, after: Block | None, length: int, repeats: TandemRepeats
) -> tuple[int, int, list[tuple[int, ...]]]:
    """The window's bounds in the read, and the placements of its two ends."""
    edges = [edge for edge in (before and before.read_end, after and after.read_start) if edge is not None]
    start = max(
        min(edges) - (_flank(before, not before.reverse, repeats) if before else MAX_OVERHANG),
        before.read_start if before else 0,
    )
    end = min(
        max(edges) + (_flank(after, after.reverse, repeats) if after else MAX_OVERHANG),
        max(after.read_end, max(edges)) if after else length,
    )
    anchors: list[tuple[int, ...]] = []
    for block, size in ((before, end - start), (after, 0)):
        if block is None:
            anchors.append((-1, -1, size, 0, 0, 0, 0, 0, 0, 0, 0))
            continue
        held = min(FLANK, block.end - block.start)
        breaks_right = (block is before) != block.reverse
        place = (
            (block.end - held, block.end, size, 0, FLANK)
            if breaks_right
            else (block.start, block.start + held, size, FLANK, 0)
        )
        outer = min(max(block.position_of(start if block is before else end), block.start), block.end)
        covered = max(block.end - outer if breaks_right else outer - block.start, 1)
        anchors.append((*place, covered, 0, block.reverse, block.ambiguous, 0, 0))
    return start, end, anchors


def _flank(block: Block, breaks_right: bool, repeats: TandemRepeats) -> int:
    return flank_at(block.end if breaks_right else block.start, breaks_right, repeats)
