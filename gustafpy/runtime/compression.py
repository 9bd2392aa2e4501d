"""Recognise a compression by its first bytes, and undo it."""

from __future__ import annotations

import bz2
import io
import lzma
import struct
import sys
import zlib
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from isal import isal_zlib

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

# What the libraries raise on a damaged file.
DAMAGE: tuple[Any, ...] = (EOFError, OSError, zlib.error, isal_zlib.error, lzma.LZMAError, zstd.ZstdError)
BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
_BGZF_HEADER = 18  # bytes, of which the last two give the block's size
_RUN = 1 << 19  # compressed bytes that one thread inflates at a time: enough to make the handover's cost vanish


class Pieces(io.RawIOBase):
    """A run of byte strings, as a file."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces, self._rest = pieces, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not self._rest:
            if (piece := next(self._pieces, None)) is None:
                return 0
            self._rest = memoryview(piece)
        count = min(len(buffer), len(self._rest))
        buffer[:count], self._rest = self._rest[:count], self._rest[count:]
        return count


def is_bgzf(head: bytes) -> bool:
    return head[:4] == BGZF_END[:4] and head[10:16] == BGZF_END[10:16]


def decompressed(file: Any, head: bytes, threads: int) -> Any:
    """A file of the content of `file`, which begins with `head`; `file` itself if it is not compressed."""
    if is_bgzf(head) and threads > 1:
        return Pieces(_inflate_in_parallel(file, threads))
    if head.startswith(b"\x1f\x8b"):
        return gunzipped(file)
    if head.startswith(b"\x28\xb5\x2f\xfd") or head[1:4] == b"\x2a\x4d\x18":  # pzstd starts with a skippable frame
        return zstd.ZstdFile(file, options={zstd.DecompressionParameter.window_log_max: 31})
    if head.startswith(b"BZh") and head[4:10] in (b"1AY&SY", b"\x17rE8P\x90"):
        return bz2.BZ2File(file)
    if head.startswith(b"\xfd7zXZ\x00"):
        return lzma.LZMAFile(file)
    return file


def gunzipped(file: Any) -> Any:
    """isal's reader without its file-like wrapper, which would copy every byte while it holds the GIL."""
    return isal_zlib._GzipReader(file, _RUN // 4)


def _inflate_in_parallel(file: Any, threads: int) -> Iterator[bytes]:
    """BGZF blocks stand alone. Plain gzip members may follow them, where files were joined with `cat`."""
    pending: deque[Future[bytes]] = deque()
    rest = b""
    with ThreadPoolExecutor(threads, "inflate") as pool:
        while True:
            rest += file.read(_RUN)
            end, size = _whole_blocks(rest)
            if not end:
                break
            pending.append(pool.submit(_inflate, rest[:end], size))
            rest = rest[end:]
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    remainder = gunzipped(Pieces(pieces_of(file, rest)))
    yield from pieces_of(remainder)


def pieces_of(file: Any, start: bytes = b"") -> Iterator[bytes]:
    """`start`, and then the rest of a file."""
    yield start
    while piece := file.read(_RUN):
        yield piece


def _whole_blocks(data: bytes) -> tuple[int, int]:
    """Where the whole BGZF blocks at the start of the data end, and the size of their content."""
    end = content = 0
    while end + _BGZF_HEADER <= len(data) and is_bgzf(data[end : end + _BGZF_HEADER]):
        size = struct.unpack_from("<H", data, end + _BGZF_HEADER - 2)[0] + 1
        if size < len(BGZF_END) or end + size > len(data):
            break
        end += size
        content += min(struct.unpack_from("<I", data, end - 4)[0], 1 << 16)
    return end, content


def _inflate(blocks: bytes, size: int) -> bytes:
    file = gunzipped(io.BytesIO(blocks))
    return file.read(size) + file.read()  # the second read checks the last block's checksum
