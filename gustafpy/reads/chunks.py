"""What the readers of reads share: large chunks of a stream, reading ahead, and names and qualities as bytes."""

from __future__ import annotations

import io
import threading
from collections.abc import Generator
from contextlib import closing
from queue import Empty, Queue
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from gustafpy.genome.bits import U
from gustafpy.reads.batch import READ, UNPLACED, Reads
from gustafpy.runtime.jit import Bytes, leaf

SAMPLE_BYTES = 1 << 18  # of a file's start, from which its conventions are learnt, whatever the size of a batch
NOTHING: Bytes = np.empty(0, np.uint8)
SANGER, OLD_ILLUMINA = 33, 64  # the bytes that mean phred 0

# Phred+64 runs from Solexa's -5 to a little over 40. As Phred+33 that would be a file whose worst base has quality 26
# and whose best has 57 to 77, which no instrument writes.
_LOWEST_OLD, _HIGHEST_OLD = OLD_ILLUMINA - 5, range(OLD_ILLUMINA + 26, OLD_ILLUMINA + 47)
_MOST_GROWTH = 1 << 28  # bytes; doubling a longer rest would take gigabytes just to find a record over the limit
_AHEAD = 2  # items that a background thread keeps ready
_PATIENCE = 1.0  # seconds to wait for that thread to stop; it never will while a pipe blocks it
_SLASH, _ONE, _THREE = b"/13"
_ABSENT = np.zeros(1, READ)
_ABSENT["qualities"], _ABSENT["hint"] = -1, UNPLACED

_Item = TypeVar("_Item")


class Window:
    """A stream as a run of fresh arrays. A parser sets `rest` to the part of one that it could not yet use."""

    def __init__(self, stream: io.BufferedIOBase, ending: bytes = b"") -> None:
        self._stream, self._ending = stream, np.frombuffer(ending, np.uint8)
        self.rest, self.ended = NOTHING, False

    def advance(self, size: int, front: Bytes = NOTHING) -> Bytes:
        """`front`, the rest, and `size` more bytes. A long rest is doubled, so no record is scanned many times."""
        kept = len(front) + len(self.rest)
        size = 0 if self.ended else max(size, min(len(self.rest), _MOST_GROWTH))
        data = np.empty(kept + size + len(self._ending), np.uint8)
        data[: len(front)], data[len(front) : kept] = front, self.rest
        end = kept + self._stream.readinto(data[kept : kept + size].data)
        if end < kept + size:
            self.ended = True
            data[end : end + len(self._ending)] = self._ending
            end += len(self._ending)
        self.rest = NOTHING
        return data[:end]


def read_ahead(items: Generator[_Item, None, None]) -> Generator[_Item, None, None]:
    """The same items, made in a background thread."""
    ready: Queue[tuple[_Item] | BaseException | None] = Queue(_AHEAD)
    stop = threading.Event()

    def work() -> None:
        try:
            with closing(items):
                for item in items:
                    ready.put((item,))
                    if stop.is_set():
                        return
            ready.put(None)
        except BaseException as error:
            ready.put(error)

    thread = threading.Thread(target=work, name="read-ahead", daemon=True)
    thread.start()
    try:
        while (message := ready.get()) is not None:
            if isinstance(message, BaseException):
                raise message
            yield message[0]
    finally:
        stop.set()
        _drain(ready)
        thread.join(_PATIENCE)


def _drain(queue: Queue[Any]) -> None:
    try:
        while True:
            queue.get_nowait()
    except Empty:
        pass


def absent_mates(reads: Reads) -> Reads:
    return Reads(reads.data, _ABSENT.repeat(len(reads.rows)))


def quality_offset(*samples: Reads, may_be_old: bool = True) -> int:
    """The byte that means phred 0 in these reads; 0 if they have no qualities, or the same one everywhere."""
    seen = np.zeros(256, np.bool_)
    for reads in samples:
        for start, length in reads.rows[["qualities", "length"]].tolist():
            if start >= 0:
                seen[reads.data[start : start + length]] = True
    used = np.flatnonzero(seen)
    if len(used) < 2:
        return 0
    looks_old = used[0] >= _LOWEST_OLD and int(used[-1]) in _HIGHEST_OLD
    return OLD_ILLUMINA if may_be_old and looks_old else SANGER


@intrinsic
def _memchr(_context: Any, data: Any, _byte: Any, _start: Any, _end: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array, byte, start, end = args
        origin = context.make_array(signature.args[0])(context, builder, array).data
        kind = ir.FunctionType(cgutils.voidptr_t, [cgutils.voidptr_t, cgutils.int32_t, cgutils.intp_t])
        function = cgutils.get_or_insert_function(builder.module, kind, "memchr")
        found = builder.call(function, [builder.gep(origin, [start]), byte, builder.sub(end, start)])
        index = builder.sub(builder.ptrtoint(found, cgutils.intp_t), builder.ptrtoint(origin, cgutils.intp_t))
        return builder.select(cgutils.is_null(builder, found), end, index)

    return types.int64(data, types.int32, types.int64, types.int64), generate


@leaf
def find(data: Bytes, byte: int, start: int, end: int) -> int:
    """Where a byte first stands between two indices; `end` if nowhere. The C library looks at many bytes a step."""
    stop = min(end, len(data))
    return _memchr(data, byte, start, stop) if 0 <= start < stop else end  # type: ignore[call-arg]


@leaf
def bare_length(data: Bytes, name: int, length: int) -> int:
    """A name's length without the /1, /2 or /3 that tells mates apart."""
    if length > 2 and data[name + length - 2] == _SLASH and _ONE <= data[name + length - 1] <= _THREE:
        return length - 2
    return length


@leaf
def same_bytes(one: Bytes, one_start: int, other: Bytes, other_start: int, length: int) -> bool:
    differing = 0
    for offset in range(length):
        differing |= one[U(one_start + offset)] ^ other[U(other_start + offset)]
    return differing == 0
