"""The container of gustafpy's own binary files: named arrays, then a JSON trailer that describes them.

    magic | array | array | ... | trailer | trailer's length and CRC-32 | magic

The trailer holds the kind of file, its format version, each array's place and CRC-32, and the owner's own facts.
"""

from __future__ import annotations

import hashlib
import json
import mmap
import os
import struct
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from isal.isal_zlib import crc32

from gustafpy.errors import InputError
from gustafpy.runtime.jit import Bytes, Ints, Records
from gustafpy.runtime.output import atomic_path, check_writable

MAGIC = b"GUSTAFPY"
_ENDING = struct.Struct("<QI8s")
_ALIGNMENT = 64
_CHECK_CHUNK = 1 << 22


@dataclass(frozen=True)
class Format:
    kind: str
    version: int
    command: str  # the one that makes such a file

    def refusal(self, path: Path, fault: str) -> InputError:
        return InputError.at(path, None, fault, f"Make it again with `gustafpy {self.command}`")

    def damaged(self, path: Path, how: str) -> InputError:
        return self.refusal(path, f"the {self.kind} file {how}")


class Writer:
    """Arrays whose sizes are known beforehand, filled in any interleaving."""

    def __init__(self, file: BinaryIO, sizes: Mapping[str, int], start: int = _ALIGNMENT) -> None:
        self.facts: dict[str, Any] = {}
        self.arrays: dict[str, dict[str, int]] = {}
        self._file, self.end = file, start
        for name, size in sizes.items():
            self.arrays[name] = {"offset": self.end, "size": 0, "crc": 0}
            self.end += -(-size // _ALIGNMENT) * _ALIGNMENT

    def append(self, name: str, array: Records) -> None:
        entry, data = self.arrays[name], np.ascontiguousarray(array).reshape(-1).view(np.uint8)
        self._file.seek(entry["offset"] + entry["size"])
        self._file.write(data.data)
        entry["size"] += len(data)
        entry["crc"] = crc32(data.data, entry["crc"])

    def finish(self, form: Format) -> None:
        contents = {"kind": form.kind, "version": form.version, "arrays": self.arrays, "facts": self.facts}
        trailer = json.dumps(contents).encode()
        self._file.seek(self.end)
        self._file.write(trailer + _ENDING.pack(len(trailer), crc32(trailer), MAGIC))


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """A failed write does not say which disk is full, so its error is given the path."""
    try:
        yield
    except OSError as error:
        if error.errno:
            error.filename = error.filename or str(path)
        raise


@contextmanager
def writing(path: Path, form: Format, sizes: Mapping[str, int]) -> Iterator[Writer]:
    """`sizes` are in bytes."""
    with naming(path), path.open("wb") as file:
        file.write(MAGIC)
        writer = Writer(file, sizes)
        yield writer
        writer.finish(form)


def add_arrays(path: Path, form: Format, arrays: Mapping[str, Records]) -> None:
    """To a file that was just written, and that nobody else reads yet. They take the place of its trailer."""
    trailer = _read_trailer(path, form)
    contents, start = _contents(trailer, path, form), path.stat().st_size - len(trailer) - _ENDING.size
    with naming(path), path.open("r+b") as file:
        file.truncate(start)
        writer = Writer(file, {name: array.nbytes for name, array in arrays.items()}, start)
        for name, array in arrays.items():
            writer.append(name, array)
        writer.arrays, writer.facts = contents["arrays"] | writer.arrays, contents["facts"]
        writer.finish(form)


def write_whole(path: Path, form: Format, arrays: Mapping[str, Records], facts: Mapping[str, Any]) -> None:
    """The file appears whole or not at all."""
    sizes = {name: array.nbytes for name, array in arrays.items()}
    with atomic_path(path) as temporary, writing(temporary, form, sizes) as writer:
        writer.facts.update(facts)
        for name, array in arrays.items():
            writer.append(name, array)


def is_ours(path: Path) -> bool:
    """Whether a file starts as ours do, even if it is damaged. A pipe is left unread."""
    if not (os.access(path, os.R_OK) and path.is_file()):
        return False
    with path.open("rb") as file:
        return os.pread(file.fileno(), len(MAGIC), 0) == MAGIC


def holds(path: Path, form: Format) -> bool:
    """Whether a file says that it is of this kind."""
    try:
        return bool(_contents(_read_trailer(path, form), path, form)["kind"] == form.kind)
    except InputError:
        return False


def check_destination(path: Path, form: Format, inputs: Iterable[Path]) -> None:
    """Refuse, before the work starts, an output that cannot be written or that would destroy something else."""
    if str(path) == "-":
        raise InputError.at(path, None, f"{form.kind} cannot go to standard output", "Give -o the name of a file")
    check_writable(path)
    if path.is_file() and any(file.exists() and path.samefile(file) for file in inputs):
        raise InputError.at(path, None, "the output is also an input", "Choose another name")
    try:
        kind = _contents(_read_trailer(path, form), path, form)["kind"]
    except InputError:  # not there, not ours, or damaged
        return
    if kind != form.kind:
        raise InputError.at(path, None, f"the output would replace a file of {kind}", "Choose another name")


class Stored:
    """An opened file. It holds no descriptor, so it may cross a fork, and thousands may be open."""

    def __init__(self, path: Path, form: Format, verify: bool = True) -> None:
        self.path, self._form = path, form
        trailer = _read_trailer(path, form)
        contents = _contents(trailer, path, form)
        _check_format(path, form, contents["kind"], contents["version"])
        self.checksum = hashlib.sha256(trailer).hexdigest()[:32]  # of the whole file, by way of the arrays' own
        self.version: int = contents["version"]  # its owner reads every version up to its own
        self.facts: dict[str, Any] = contents["facts"]
        self._arrays: dict[str, dict[str, int]] = contents["arrays"]
        if verify:
            self.verify(*self._arrays)

    def verify(self, *names: str) -> None:
        for name in names:
            crc = 0
            for start in range(0, self.size(name), _CHECK_CHUNK):
                crc = crc32(self.read(name, np.uint8, start, min(start + _CHECK_CHUNK, self.size(name))).data, crc)
            if crc != self._arrays[name]["crc"]:
                raise self._form.damaged(self.path, f"is damaged (its {name} fail their checksum)")

    def has(self, name: str) -> bool:
        return name in self._arrays

    def size(self, name: str) -> int:
        return self._arrays[name]["size"]

    def read(self, name: str, dtype: Any, start: int = 0, end: int | None = None) -> Records:
        """A copy of some of an array's items."""
        width = np.dtype(dtype).itemsize
        data = np.empty((self.size(name) if end is None else end * width) - start * width, np.uint8)
        if len(data):
            with self.path.open("rb") as file:
                file.seek(self._arrays[name]["offset"] + start * width)
                if file.readinto(data.data) < len(data):
                    raise self._form.damaged(self.path, "is cut short")
        return data.view(dtype)

    def gather(self, name: str, starts: Ints, sizes: Ints) -> Bytes:
        """Some stretches of an array's bytes, end to end."""
        if not len(starts):
            return np.empty(0, np.uint8)
        stretches = zip((starts + self._arrays[name]["offset"]).tolist(), sizes.tolist(), strict=True)
        with self.path.open("rb", buffering=0) as file:
            data = bytearray().join([os.pread(file.fileno(), size, start) for start, size in stretches])
        if len(data) < sizes.sum():
            raise self._form.damaged(self.path, "is cut short")
        return np.frombuffer(data, np.uint8)

    def mapped(self, name: str, dtype: Any) -> Records:
        """A whole array, in pages that every process shares. They are writable, as kernels are compiled for."""
        start, size = self._arrays[name]["offset"], self.size(name)
        lead = start % mmap.ALLOCATIONGRANULARITY
        with self.path.open("rb") as file:
            pages = mmap.mmap(file.fileno(), max(lead + size, 1), access=mmap.ACCESS_COPY, offset=start - lead)
        return np.frombuffer(pages, dtype, size // np.dtype(dtype).itemsize, lead)


def in_huge_pages(array: Records) -> Records:
    """A private copy of a mapped array; any other as it is.

    numpy asks Linux for huge pages, which a mapped file does not get. In small pages, a random read from gigabytes
    waits as long to translate its address as for its data.
    """
    pages = getattr(array.base, "obj", array.base)
    if not isinstance(pages, mmap.mmap):
        return array
    copy = array.copy()
    pages.madvise(mmap.MADV_DONTNEED)  # or both would count as our memory
    return copy


def _read_trailer(path: Path, form: Format) -> bytes:
    try:
        if str(path) == "-" or (path.exists() and not path.is_file()):
            raise InputError.at(path, None, "this is a folder or a pipe", f"Give the {form.kind} file itself")
        with path.open("rb") as file:
            if file.read(len(MAGIC)) != MAGIC:
                raise InputError.at(
                    path, None, f"this is not a gustafpy {form.kind} file", f"Give one from `gustafpy {form.command}`"
                )
            end = file.seek(max(file.seek(0, os.SEEK_END) - _ENDING.size, 0))
            length, crc, magic = _ENDING.unpack(file.read().ljust(_ENDING.size))
            if magic != MAGIC or length > end:
                raise form.damaged(path, "is cut short")
            file.seek(end - length)
            trailer = file.read(length)
    except OSError as error:
        raise InputError.at(path, None, f"cannot be read ({error.strerror})", "Check the path") from error
    if crc32(trailer) != crc:
        raise form.damaged(path, "is damaged")
    return trailer


def _contents(trailer: bytes, path: Path, form: Format) -> dict[str, Any]:
    try:
        return json.loads(trailer)
    except ValueError as error:  # zeros in place of the length and the CRC agree with each other
        raise form.damaged(path, "is damaged") from error


def _check_format(path: Path, form: Format, kind: str, version: int) -> None:
    if kind != form.kind:
        remedy = f"Give one from `gustafpy {form.command}`"
        raise InputError.at(path, None, f"this file holds {kind}, not {form.kind}", remedy)
    if version > form.version:
        fault = f"format version {version} is newer than this gustafpy reads ({form.version})"
        raise InputError.at(path, None, fault, "Upgrade gustafpy")
