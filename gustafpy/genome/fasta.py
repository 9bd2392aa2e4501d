"""Read a reference from FASTA or GenBank, one contig at a time. No index is needed, and none is trusted."""

from __future__ import annotations

import io
from collections.abc import Iterator
from pathlib import Path

from gustafpy.errors import InputError, log
from gustafpy.genome.genbank import genbank_records, starts_genbank
from gustafpy.genome.packed import Genome
from gustafpy.runtime.names import contig_name_fault
from gustafpy.runtime.text import AnyPath, Stream, describe, open_bytes, plain_text

MAX_CONTIG_LENGTH = 2**31 - 1  # the most that BAM and BCF can address
_CHUNK = 1 << 18  # bytes at a time: they stay in the cache while they are searched, cleaned and copied
_MAX_HEADER = 1 << 24  # bytes; a longer line that starts with ">" has swallowed the sequence
_BASES = b"ACGTUNRYSWKMBDHVXacgtunryswkmbdhvx-.*"  # IUPAC codes, and the marks for masked bases and gaps
_BLANKS = b" \t\r\n\v\f\x1a\xef\xbb\xbf"  # with DOS's Ctrl-Z, and the byte-order marks that `cat` leaves inside
_ONLY_BASES = bytes(byte if byte in _BASES else 0 for byte in range(256))


def read_reference(path: AnyPath) -> Genome:
    genome = Genome.from_sequences(read_contigs(path))
    if not genome.names:
        raise InputError.at(path, None, "the reference holds no sequence", "Give a FASTA file of the genome")
    return genome


def read_contigs(path: AnyPath) -> Iterator[tuple[str, bytes]]:
    """Each contig's name, and its letters as the file has them."""
    seen: set[str] = set()
    empty = []
    with open_bytes(path) as opened:
        stream = plain_text(opened)
        is_genbank = starts_genbank(stream.head)
        if stream.head.lstrip(_BLANKS)[:1] not in (b">", b"") and not is_genbank:
            fault = f"the reference must be FASTA or GenBank, but this is {describe(stream.head)}"
            raise InputError.at(path, None, fault, "Check that the reads and the reference are not swapped")
        for number, (name, bases) in enumerate((_genbank_records if is_genbank else _records)(stream), 1):
            if problem := f"a second contig is named {name!r}" if name in seen else contig_name_fault(name):
                raise InputError.at(path, f"record {number}", problem, "Rename it")
            seen.add(name)
            if bases:
                yield name, bases
            else:
                empty.append(name)
    if empty and len(empty) < len(seen):
        log.warning(f"{path}: left out {len(empty)} contig(s) without bases, such as {empty[0]}.")


def _genbank_records(stream: Stream) -> Iterator[tuple[str, bytes]]:
    if not Path(stream.path).is_file():
        log.warning(f"{stream.path}: a pipe gives only the bases of a GenBank file. For its genes, give --genes too.")
    lines = enumerate((line.decode(errors="replace").rstrip("\x1a") for line in stream), 1)
    for record in genbank_records(stream.path, lines):
        if not record.seq or not record.seq.defined:
            remedy = "Download it with its sequence, as 'GenBank (full)'; or give FASTA, and this file as --genes"
            raise InputError.at(stream.path, f"record {record.id!r}", "it has no bases", remedy)
        _append(stream, str(record.id), bases := io.BytesIO(), bytes(record.seq))
        yield str(record.id), bases.getvalue()


def _records(stream: Stream) -> Iterator[tuple[str, bytes]]:
    name, bases = None, io.BytesIO()
    while chunk := stream.read(_CHUNK):
        start = 0
        while (mark := chunk.find(b">", start)) >= 0:
            _append(stream, name, bases, chunk[start:mark])
            if name is not None:
                yield name, bases.getvalue()
            start = chunk.find(b"\n", mark) + 1
            header = chunk[mark + 1 : start] if start else chunk[mark + 1 :] + stream.readline(_MAX_HEADER)
            if len(header) >= _MAX_HEADER:
                raise InputError.at(stream.path, None, "a header line does not end", "Put the bases on a new line")
            name, bases = "".join(header.decode(errors="replace").split(None, 1)[:1]), io.BytesIO()
            start = start or len(chunk)
        _append(stream, name, bases, chunk[start:])
    if name is not None:
        yield name, bases.getvalue()


def _append(stream: Stream, name: str | None, bases: io.BytesIO, lines: bytes) -> None:
    letters = lines.translate(_ONLY_BASES, _BLANKS)
    if name is None and letters:
        raise InputError.at(stream.path, None, "there is text before the first '>' line", "Remove it")
    if (bad := letters.find(0)) >= 0:
        fault = f"{chr(lines.translate(None, _BLANKS)[bad])!r} is not a base"
        place = f"contig {name!r}, position {bases.tell() + bad + 1}"
        raise InputError.at(stream.path, place, fault, "Give DNA in FASTA, without comments or numbering")
    bases.write(letters)
    if bases.tell() > MAX_CONTIG_LENGTH:
        fault = f"longer than the limit of {MAX_CONTIG_LENGTH:,} bases"
        raise InputError.at(stream.path, f"contig {name!r}", fault, "Split it")
