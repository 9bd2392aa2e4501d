"""Open any input, however it was compressed, encoded or saved."""

from __future__ import annotations

import codecs
import csv
import io
import os
import re
import stat
from collections import deque
from collections.abc import Callable, Iterator
from itertools import chain, islice
from os import PathLike
from typing import Any

from gustafpy.errors import InputError, log
from gustafpy.runtime.compression import BGZF_END, DAMAGE, Pieces, decompressed, is_bgzf

AnyPath = str | PathLike[str]

HEAD = 1 << 16  # bytes from which a format or an encoding is recognised
MAX_LINE = 1 << 29  # characters: a VCF allele may spell out a whole chromosome
_TAIL = 38  # bytes in CRAM's end-of-file marker, which is longer than BGZF's
_SAMPLE_ROWS = 200  # from which a table's separator is chosen
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NOT_UTF8 = re.compile("[\udc80-\udcff]+")  # as Python escapes such bytes
_LINES_IN_CELL = 20  # a quote that is still open after so many lines is a stray one
_PADDING = " \t\u00a0\u200b\ufeff"  # what copying and pasting leaves around a cell


class _Layer(io.RawIOBase):
    """Bytes from a file or a decompressor. Looks ahead at the first, remembers the last, and words any failure."""

    def __init__(self, path: AnyPath, source: Any, at_end: Callable[[bytes], None] | None = None) -> None:
        self._path, self._source, self._at_end = path, source, at_end
        self.tail, self.count = b"", 0
        head = memoryview(bytearray(HEAD))
        while self.count < HEAD and self._pull(head[self.count :]):
            pass
        self.head = bytes(head[: self.count])
        self._unread = io.BytesIO(self.head)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return self._unread.readinto(buffer) or self._pull(memoryview(buffer))

    def _pull(self, buffer: memoryview) -> int:
        try:
            count: int = self._source.readinto(buffer)
        except DAMAGE as error:
            raise damaged(self._path, str(error)) from error
        self.count += count
        self.tail = (self.tail + bytes(buffer[max(count - _TAIL, 0) : count]))[-_TAIL:]
        if not count and len(buffer) and self._at_end:
            at_end, self._at_end = self._at_end, None
            at_end(self.tail)
        return count


class Stream(io.BufferedReader):
    """The content of an input. `head` holds its first bytes, which are still to be read."""

    def __init__(self, path: AnyPath, layer: _Layer, file: io.FileIO, progress: Callable[[], float | None]) -> None:
        super().__init__(layer)
        self.path, self.head, self.file, self.progress = path, layer.head, file, progress
        self._below: Stream | None = None

    def close(self) -> None:
        """Does not wait for a thread that is blocked in reading a pipe."""
        self.file.close()
        self.raw.close()

    def over(self, pieces: Iterator[bytes]) -> Stream:
        """The same input, with other bytes that are made from this stream's."""
        above = Stream(self.path, _Layer(self.path, Pieces(pieces)), self.file, self.progress)
        above._below = self  # or its finaliser would close the file
        return above


def damaged(path: AnyPath, detail: str) -> InputError:
    return InputError.at(path, None, f"the file is truncated or damaged ({detail})", "Copy or make it again")


def open_bytes(path: AnyPath, threads: int = 1) -> Stream:
    """A file, a pipe or "-", decompressed according to its content. Only BGZF can use more than one thread."""
    try:
        file = io.FileIO(0, closefd=False) if str(path) == "-" else io.FileIO(path)
    except OSError as error:
        raise InputError.at(path, None, f"cannot be read ({error.strerror})", "Check the path") from error
    try:
        return _content(path, file, threads)
    except BaseException:
        file.close()
        raise


def _content(path: AnyPath, file: io.FileIO, threads: int) -> Stream:
    status = os.fstat(file.fileno())
    size = status.st_size if stat.S_ISREG(status.st_mode) else 0
    stored = _Layer(path, file)

    def check_end(content_tail: bytes) -> None:
        _check_end(path, stored.head, stored.tail, content_tail)

    content = _Layer(path, decompressed(stored, stored.head, threads), check_end)
    if size and content.head.startswith((b"BAM\1", b"CRAM")):  # no need to read it all before refusing it
        _check_end(path, stored.head, os.pread(file.fileno(), _TAIL, max(size - _TAIL, 0)), b"\0")
    return Stream(path, content, file, lambda: min(stored.count / size, 1.0) if size else None)


def _check_end(path: AnyPath, head: bytes, tail: bytes, content_tail: bytes) -> None:
    """A file cut between two blocks shows it only by the lack of its marker, which some FASTQ writers leave out."""
    if head.startswith((b"CRAM\2\1", b"CRAM\3")) and b"\xe0EOF" not in tail:
        raise damaged(path, "CRAM's end-of-file marker is missing")
    if is_bgzf(head) and not tail.endswith(BGZF_END):
        if not content_tail.endswith(b"\n") or b"\0" in content_tail:
            raise damaged(path, "BGZF's end-of-file marker is missing")
        log.warning(f"{path}: BGZF's end-of-file marker is missing. Check that the file is whole.")


def plain_text(stream: Stream) -> Stream:
    """The stream in an ASCII-compatible encoding, with no byte-order mark and with lines that end in LF or CRLF."""
    encoding = _encoding(stream.head)
    is_binary = b"\0" in stream.head  # BAM, CRAM or BCF, in which a CR is a number like any other
    if encoding is None and (is_binary or b"\n" in stream.head or b"\r" not in stream.head):
        return stream
    return stream.over(_recoded(stream, encoding or "utf-8"))


def _encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if re.match(rb"([\t-~]\0){4}", head):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(\0[\t-~]){4}", head) else None


def _recoded(stream: Stream, encoding: str) -> Iterator[bytes]:
    errors = "surrogateescape" if encoding.startswith("utf-8") else "strict"
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(errors), translate=True)
    try:
        while piece := stream.read(HEAD):
            yield decoder.decode(piece).encode(errors="surrogateescape")
        yield decoder.decode(b"", final=True).encode(errors="surrogateescape")
    except UnicodeError as error:
        raise damaged(stream.path, f"it is not valid {encoding.upper()}") from error


def describe(head: bytes) -> str:
    """What a file seems to be, for the message that refuses it."""
    kinds = (
        (rb"BAM\x01", "a BAM file"),
        (rb"CRAM", "a CRAM file"),
        (rb"BCF\x02", "a BCF file"),
        (rb"PK\x03\x04|\xd0\xcf\x11\xe0", "a workbook or a zip archive"),
        (rb"(?s).{257}ustar", "a tar archive"),
        (rb"[^\0]*\0", "binary data"),
        (rb"@(HD|SQ|RG|PG|CO)\t", "a SAM file"),
        (rb"##fileformat=VCF", "a VCF file"),
        (rb"\s*@", "a FASTQ file"),
        (rb"\s*>", "a FASTA file"),
    )
    start = head.lstrip()[:20].decode(errors="replace")
    return next((kind for pattern, kind in kinds if re.match(pattern, head)), f"text that starts with {start!r}")


def text_lines(path: AnyPath) -> Iterator[tuple[int, str]]:
    """Each line, blank ones too, with its 1-based number and without its ending."""
    with open_bytes(path) as opened:
        stream = plain_text(opened)
        if b"\0" in stream.head:
            raise InputError.at(path, None, f"this is {describe(stream.head)}, not text", "Save it as plain text")
        text = io.TextIOWrapper(stream, "utf-8", "surrogateescape")
        warned = False
        for number, line in enumerate(iter(lambda: text.readline(MAX_LINE), ""), 1):
            if len(line) == MAX_LINE:
                raise InputError.at(path, f"line {number}", f"over {MAX_LINE:,} characters", "Check the file's format")
            if not line.isascii() and _NOT_UTF8.search(line):
                line = _NOT_UTF8.sub(_as_windows, line)
                if not warned:
                    log.warning(f"{path}, line {number}: not UTF-8, so read as Windows-1252.")
                warned = True
            yield number, line.rstrip("\n\x1a").lstrip("\ufeff")  # DOS ended files with Ctrl-Z


def _as_windows(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", "replace")


def table_rows(path: AnyPath) -> Iterator[tuple[int, list[str]]]:
    """The line number and cells of each row of a table that tabs, semicolons, commas or spaces separate.

    Cells are unquoted and trimmed. Empty rows, and empty cells at a row's end, are dropped; comments are not.
    """
    lines = ((number, line) for number, line in text_lines(path) if line.strip(_PADDING))
    sample = list(islice(lines, _SAMPLE_ROWS))
    if sample and (declared := re.fullmatch(r'"?sep=(.)"?', sample[0][1])):  # Excel's hint
        separator, sample = declared[1], sample[1:]
    else:
        separator = _separator([line for _, line in sample if not line.startswith("#")] or [""])
    for number, row in _whole_rows(chain(sample, lines), separator):
        if cells := _cells(row.replace("\u00a0", " "), separator):
            yield number, cells


def _whole_rows(lines: Iterator[tuple[int, str]], separator: str) -> Iterator[tuple[int, str]]:
    """Lines, joined where a quoted cell holds a line break."""
    opens = re.compile(rf'(^|{re.escape(separator)})"([^"]|"")*$')
    closes = re.compile(rf'([^"]|"")*"($|{re.escape(separator)})')
    ahead: deque[tuple[int, str]] = deque()
    while first := ahead.popleft() if ahead else next(lines, None):
        number, row = first
        while row.count('"') % 2 and opens.search(row):
            ahead.extend(islice(lines, _LINES_IN_CELL - len(ahead)))
            last = next((index for index, (_, line) in enumerate(ahead) if closes.match(line)), None)
            if last is None:
                break
            row = "\n".join([row, *(ahead.popleft()[1] for _ in range(last + 1))])
        yield number, row


def _separator(lines: list[str]) -> str:
    """The one that splits most lines. Commas that come only after several words are a list in a cell."""

    def lines_split(separator: str) -> int:
        return sum(separator in line and len(line.partition(separator)[0].split()) < 4 for line in lines)

    best = max("\t;,", key=lines_split)
    return best if 2 * lines_split(best) >= sum(" " in line.strip() for line in lines) and lines_split(best) else " "


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = line.replace("\t", " ").strip(_PADDING)
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:  # a stray quote is text
        cells = line.split(None if separator == " " else separator)
    cells = [cell.strip(_PADDING) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
