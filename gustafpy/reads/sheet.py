"""Read a sample sheet: a row for each lane of each sample."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from gustafpy.errors import InputError
from gustafpy.runtime.names import check_sample_name
from gustafpy.runtime.text import AnyPath, table_rows

# Headings in lower case, without blanks or punctuation, the most telling first.
_HEADINGS = {
    "sample": ("sample", "samplename", "sampleid", "sm", "name", "individual", "id"),
    "reads": (
        *("reads", "reads1", "read1", "mate1", "mates1", "fastq1", "fq1", "r1", "forward", "file1"),
        *("fastq", "fq", "fasta", "bam", "cram", "sam", "alignments", "file", "path"),
    ),
    "mates": ("mates", "mate", "mate2", "mates2", "reads2", "read2", "fastq2", "fq2", "r2", "reverse", "file2"),
    "library": ("library", "libraryid", "libraryname", "lib", "lb"),
}
_READS_FILE = re.compile(r"\S\.(f(ast)?[aq]|fna|[bs]am|cram)(\.(gz|bgz|bz2|xz|zst))?$", re.IGNORECASE)
_INDICES = (".bai", ".crai", ".csi")  # sheets made for other pipelines list them, and they hold no reads
_NO_VALUE = {"", "-", ".", "na", "n/a", "#n/a", "none", "null", "nan"}


class Lane(NamedTuple):
    sample: str
    reads: Path
    mates: Path | None = None
    library: str | None = None


def read_sheet(path: AnyPath) -> list[Lane]:
    """Paths count from the sheet's folder. Comments, a title, and columns that name no file are passed over."""
    rows = table_rows(path)
    written = _find_header(path, rows)
    header = _headings(written)
    lanes: list[Lane] = []
    listed: dict[Path, int] = {}
    for number, cells in rows:
        if cells[0].startswith("#") or _headings(cells) == header:
            continue
        if len(cells) > len(header):
            fault = f"{len(cells)} cells stand under {len(header)} headings"
            raise InputError.at(path, f"line {number}", fault, "Name each column, and quote cells with a separator")
        _check_unread(path, f"line {number}", written, cells)
        lanes.append(_lane(path, f"line {number}", dict(zip(header, cells, strict=False))))
        for file in filter(None, (lanes[-1].reads, lanes[-1].mates)):
            if file.resolve() in listed:
                fault = f"{file} is already listed on line {listed[file.resolve()]}"
                raise InputError.at(path, f"line {number}", fault, "List each file once")
            listed[file.resolve()] = number
    if not lanes:
        raise InputError.at(path, None, "the sheet lists no sample", "Add a row under the header for each lane")
    return lanes


def _headings(cells: list[str]) -> list[str]:
    return [re.sub(r"[^a-z0-9]", "", cell.lower()) for cell in cells]


def _find_header(path: AnyPath, rows: Iterator[tuple[int, list[str]]]) -> list[str]:
    for number, cells in rows:
        header = _headings(cells)
        if all(set(header) & set(_HEADINGS[column]) for column in ("sample", "reads")):
            for name in header:
                if header.count(name) > 1 and any(name in names for names in _HEADINGS.values()):
                    raise InputError.at(path, f"line {number}", f"two columns are headed {name!r}", "Remove one")
            return cells
    fault = "no row names the columns 'sample' and 'reads'"
    raise InputError.at(path, None, fault, "Start with the header: sample, reads and, if needed, mates and library")


def _check_unread(path: AnyPath, place: str, written: list[str], cells: list[str]) -> None:
    """Refuse a row with a file that would not be read."""
    taken: dict[str, str] = {}
    for title, heading, cell in zip(written, _headings(written), cells, strict=False):
        column = next((column for column, names in _HEADINGS.items() if heading in names), None)
        if cell.lower() in _NO_VALUE or cell.lower().endswith(_INDICES) or column in ("sample", "library"):
            continue
        if column is None and (_READS_FILE.search(cell) or _found(path, cell)):
            fault = f"the column {title!r} is not one that is read, but it names the file {cell!r}"
            raise InputError.at(path, place, fault, "Head it 'reads' or 'mates', or remove it")
        if column in taken:
            fault = f"both {taken[column]!r} and {title!r} give the row's {column}"
            raise InputError.at(path, place, fault, "Keep one, or give each a row of its own")
        if column:
            taken[column] = title


def _lane(path: AnyPath, place: str, row: dict[str, str]) -> Lane:
    def given(column: str) -> str | None:
        return next((row[name] for name in _HEADINGS[column] if row.get(name, "").lower() not in _NO_VALUE), None)

    sample = next((row[name] for name in _HEADINGS["sample"] if row.get(name)), None)  # a sample may be named NA
    reads, mates = given("reads"), given("mates")
    if sample is None or reads is None:
        raise InputError.at(path, place, f"the row has no {'reads' if sample else 'sample'}", "Fill in the cell")
    try:
        check_sample_name(sample)
    except InputError as error:
        raise InputError(f"{path}, {place}: {error}") from error
    return Lane(sample, _file(path, place, reads), _file(path, place, mates) if mates else None, given("library"))


def _folder(sheet: AnyPath) -> Path:
    return Path(sheet).parent if Path(sheet).is_file() and not str(sheet).startswith("/dev/") else Path()


def _found(sheet: AnyPath, cell: str) -> Path | None:
    for spelling in (cell, cell.replace("\\", "/")):
        try:
            file = _folder(sheet) / Path(spelling).expanduser()
            if file.exists() and not file.is_dir():
                return file
        except (OSError, RuntimeError):  # too long a name, or an unknown user's home
            continue
    return None


def _file(sheet: AnyPath, place: str, cell: str) -> Path:
    if file := _found(sheet, cell):
        return file
    remedy = f"Give a full path, or one from {_folder(sheet).absolute()}"
    raise InputError.at(sheet, place, f"there is no file {cell!r}", remedy)
