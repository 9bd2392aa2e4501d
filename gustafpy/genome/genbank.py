"""GenBank records, as Biopython parses them. A record holds a contig's bases and its features."""

from __future__ import annotations

import io
import os
import re
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from gustafpy.errors import InputError
from gustafpy.runtime.text import AnyPath, damaged, open_bytes, plain_text

if TYPE_CHECKING:
    from Bio.SeqRecord import SeqRecord

_START = re.compile(rb"\s*LOCUS\s")
# Biopython warns of these and goes on, with bases or features lost. Its other warnings are about layout.
_LOSSES = re.compile(r"Expected sequence length|Premature end|location", re.IGNORECASE)
_HARMLESS = re.compile(r"origin spanning|Non-standard feature line wrapping")


def starts_genbank(head: bytes) -> bool:
    return bool(_START.match(head))


def is_genbank_file(path: AnyPath) -> bool:
    """False for a pipe, since a look at its start would use that up."""
    if not Path(path).is_file() or not os.access(path, os.R_OK):
        return False
    with open_bytes(path) as stream:
        return starts_genbank(plain_text(stream).head)


def genbank_records(path: AnyPath, lines: Iterable[tuple[int, str]]) -> Iterator[SeqRecord]:
    """From numbered lines. A record's `id` is its accession with the version, or else the name on its LOCUS line."""
    record: list[str] = []
    first = 0
    for number, line in lines:
        if not (line := line.rstrip().lstrip("\ufeff")):
            continue
        if line.startswith("LOCUS") and record:
            break
        first = first if record else number
        record.append(line)
        if line == "//":
            yield _parsed(path, first, record)
            record = []
    if record:
        raise damaged(path, f"the record from line {first} does not end with //")


def _parsed(path: AnyPath, first: int, lines: list[str]) -> SeqRecord:
    from Bio import BiopythonParserWarning, SeqIO

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", BiopythonParserWarning)
        try:
            record: SeqRecord = SeqIO.read(io.StringIO("\n".join([*lines, ""])), "genbank")
        except (ValueError, AssertionError, IndexError) as error:
            raise _unreadable(path, first, str(error)) from error
    for message in (str(warning.message) for warning in caught):
        if _LOSSES.search(message) and not _HARMLESS.search(message):
            raise _unreadable(path, first, message)
    if record.id in ("", ".", "unknown"):  # what some programs write for no accession
        record.id = record.name
    return record


def _unreadable(path: AnyPath, first: int, detail: str) -> InputError:
    fault = f"it is not valid GenBank ({' '.join(detail.split())[:200]})"
    return InputError.at(path, f"the record from line {first}", fault, "Export it again, or give FASTA and GFF3")
