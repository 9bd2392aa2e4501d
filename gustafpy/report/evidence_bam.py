"""Write the reads that support calls as a sorted, indexed BAM file, each tagged with its events."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import pysam
from pysam.utils import SamtoolsError

from gustafpy.dna import revcomp
from gustafpy.errors import InputError
from gustafpy.genome import Genome
from gustafpy.runtime.output import atomic_path, is_stream
from gustafpy.version import __version__

EVENT_TAG = "ZE"  # tags that begin with X, Y or Z are free for a program's own use
NO_MAPPING_QUALITY = 255
_LONGEST_FOR_BAI = 2**29 - 1  # bases in a contig
_LONGEST_NAME = 240  # of the 254 characters that BAM allows, leaving room for a number


class Piece(NamedTuple):
    """One local alignment of a read."""

    contig: str
    start: int
    reverse: bool
    clipped: int  # bases of the read on its left, along the reference
    steps: tuple[tuple[int, str], ...]  # lengths of =, X, I and D

    @property
    def end(self) -> int:
        return self.start + sum(size for size, step in self.steps if step != "I")

    @property
    def edits(self) -> int:
        return sum(size for size, step in self.steps if step != "=")

    def cigar(self, length: int) -> str:
        rest = length - self.clipped - sum(size for size, step in self.steps if step != "D")
        runs = groupby(self.steps, lambda step: "M" if step[1] in "=X" else step[1])
        steps = [(self.clipped, "S"), *((sum(size for size, _ in run), step) for step, run in runs), (rest, "S")]
        return "".join(f"{size}{step}" for size, step in steps if size)


class Read(NamedTuple):
    bases: str  # as sequenced
    pieces: tuple[Piece, ...]  # the primary first; none if it fits nowhere near


class SupportingFragment(NamedTuple):
    """A fragment, and the calls that it supports."""

    sample: str
    name: str
    reads: tuple[Read, ...]
    events: tuple[str, ...]
    rebuilt: bool = False  # its bases are the reference's and not its own, so they are not written


def write_evidence_bam(
    path: Path, fragments: Iterable[SupportingFragment], genome: Genome, samples: Sequence[str], command: str
) -> None:
    """One read group for each sample. A pipe gets no index."""
    header = pysam.AlignmentHeader.from_dict(
        {
            "HD": {"VN": "1.6", "SO": "coordinate"},
            "SQ": [{"SN": name, "LN": length} for name, length in genome.lengths.items()],
            "RG": [{"ID": name, "SM": name} for name in samples],
            "PG": [{"ID": "gustafpy", "PN": "gustafpy", "VN": __version__, "CL": _printable(command)}],
        }
    )
    records = [record for fragment in _distinct(fragments) for record in _records(fragment, header)]
    records.sort(key=lambda record: (record.reference_id < 0, record.reference_id, record.reference_start))
    if is_stream(path):
        with atomic_path(path) as temporary:
            _write(path, temporary, header, records)
        return
    csi = max(genome.lengths.values()) > _LONGEST_FOR_BAI
    index, other = (f"{path}.csi", f"{path}.bai") if csi else (f"{path}.bai", f"{path}.csi")
    with atomic_path(index) as new_index, atomic_path(path) as temporary:
        _write(path, temporary, header, records, "-c" if csi else "-b", "-o", str(new_index))
        Path(other).unlink(missing_ok=True)


def _write(path: Path, temporary: Path, header: pysam.AlignmentHeader, records: Iterable[Any], *indexing: str) -> None:
    try:
        with pysam.AlignmentFile(str(temporary), "wb", header=header) as file:
            for record in records:
                file.write(record)
        if indexing:
            pysam.index(*indexing, str(temporary), catch_stdout=False)
    except (OSError, SamtoolsError) as error:
        fault = f"cannot be written ({' '.join(str(error).split())[:300]})"
        raise InputError.at(path, None, fault, "Check that the disk has room") from error


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _distinct(fragments: Iterable[SupportingFragment]) -> Iterator[SupportingFragment]:
    """A fragment is written once, with all its events. Further stretches of one long read are numbered."""
    merged: dict[tuple[str, ...], SupportingFragment] = {}
    for fragment in fragments:
        key = (fragment.sample, fragment.name, *(read.bases for read in fragment.reads))
        known = merged.setdefault(key, fragment)
        merged[key] = known._replace(events=tuple(dict.fromkeys(known.events + fragment.events)))
    seen: Counter[tuple[str, str]] = Counter()
    for fragment in merged.values():
        name = re.sub(r"[^!-?A-~]", "_", fragment.name)[:_LONGEST_NAME] or "unnamed"
        seen[fragment.sample, name] += 1
        yield fragment._replace(name=f"{name}#{count}" if (count := seen[fragment.sample, name]) > 1 else name)


def _records(fragment: SupportingFragment, header: pysam.AlignmentHeader) -> Iterator[pysam.AlignedSegment]:
    """A read with no place of its own is filed at its mate's."""
    for number, read in enumerate(fragment.reads):
        mate = fragment.reads[1 - number] if len(fragment.reads) == 2 else None
        mate_piece = mate.pieces[0] if mate and mate.pieces else None
        for piece in read.pieces or (None,):
            record = pysam.AlignedSegment(header)
            record.query_name = fragment.name
            record.query_sequence = revcomp(read.bases) if piece and piece.reverse else read.bases
            record.set_tags([("RG", fragment.sample), (EVENT_TAG, ",".join(fragment.events))])
            if place := piece or mate_piece:
                record.reference_id, record.reference_start = header.get_tid(place.contig), place.start
            record.is_unmapped = piece is None
            if piece:
                _align(record, read, piece)
            if fragment.rebuilt:
                record.query_sequence = None
                record.set_tag("NM", None)
            if mate:
                _pair(record, number, read.pieces[0] if read.pieces else None, mate_piece, header)
            yield record


def _align(record: pysam.AlignedSegment, read: Read, piece: Piece) -> None:
    record.is_reverse, record.is_supplementary = piece.reverse, piece is not read.pieces[0]
    record.cigarstring, record.mapping_quality = piece.cigar(len(read.bases)), NO_MAPPING_QUALITY
    record.set_tag("NM", piece.edits)
    others = [
        (
            other.contig,
            other.start + 1,
            "+-"[other.reverse],
            other.cigar(len(read.bases)),
            NO_MAPPING_QUALITY,
            other.edits,
        )
        for other in read.pieces
        if other is not piece
    ]
    if others:
        record.set_tag("SA", "".join(f"{','.join(map(str, fields))};" for fields in others))


def _pair(
    record: pysam.AlignedSegment, number: int, own: Piece | None, mate: Piece | None, header: pysam.AlignmentHeader
) -> None:
    record.is_paired, record.is_read1, record.is_read2 = True, number == 0, number == 1
    record.mate_is_unmapped, record.mate_is_reverse = mate is None, bool(mate and mate.reverse)
    if place := mate or own:
        record.next_reference_id, record.next_reference_start = header.get_tid(place.contig), place.start
    if own and mate and own.contig == mate.contig and not record.is_supplementary:
        length = max(own.end, mate.end) - min(own.start, mate.start)
        record.template_length = length if (own.start, number) < (mate.start, 1 - number) else -length
