"""The reference, packed at two bits a base.

Contigs lie end to end on one axis of *linear* positions, with a run of N between them, so that kernels need a single
64-bit number for a place.
"""

from __future__ import annotations

import hashlib
import zlib
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from gustafpy.dna import CODES, N, decode, revcomp
from gustafpy.genome.bits import U, scramble
from gustafpy.model import Breakend, Locus, Side
from gustafpy.runtime.jit import Bytes, Ints, Words, kernel, leaf

SPACER = 64  # N between contigs: more than any seed, or any run of mismatches that an alignment crosses
MARGIN = 2048  # N at both ends of the axis, so that a short read may hang over them without a check of bounds


class Genome:
    """Named contigs of A, C, G, T and N."""

    def __init__(self, names: Sequence[str], starts: Ints, lengths: Ints, words: Words, gaps: Ints) -> None:
        self.names = list(names)
        self.starts = starts  # linear position of each contig
        self.words = words  # an N is packed as an arbitrary base, which matches only by chance
        self.gaps = gaps  # sorted linear bounds of the runs of N: start, end, start, end, ...
        self.lengths: dict[str, int] = dict(zip(self.names, lengths.tolist(), strict=True))
        self._start_list: list[int] = starts.tolist()
        self._start_of = dict(zip(self.names, self._start_list, strict=True))

    @classmethod
    def from_sequences(cls, contigs: Iterable[tuple[str, str | bytes]]) -> Genome:
        """Letters of either case; U is T, and any other is N."""
        names, starts, lengths = [], [], []
        packed, gaps, position = bytearray(MARGIN // 4), [np.array([0, MARGIN])], MARGIN
        for name, bases in contigs:
            text = np.frombuffer(bases.encode() if isinstance(bases, str) else bases, np.uint8)
            words = np.empty((len(text) + SPACER + 31) // 32, np.uint64)
            gaps.append(_pack(text, words) + position)
            names.append(name)
            starts.append(position)
            lengths.append(len(text))
            packed += words.data
            position += 32 * len(words)
        packed += bytes(MARGIN // 4)
        gaps.append(np.array([position, position + MARGIN]))
        axis = np.frombuffer(packed, np.uint64).copy()  # numpy asks for huge pages, which halve the cost of a lookup
        return cls(names, np.array(starts, np.int64), np.array(lengths, np.int64), axis, np.concatenate(gaps))

    @property
    def size(self) -> int:
        """Length of the linear axis."""
        return 32 * len(self.words)

    @cached_property
    def known_bases(self) -> int:
        """How many bases are not N."""
        return self.size - int((self.gaps[1::2] - self.gaps[::2]).sum())

    @cached_property
    def checksum(self) -> str:
        """Of the contigs' names, order and bases, however the file was saved."""
        parts = (list(self.lengths.items()), zlib.crc32(self.words.data), zlib.crc32(self.gaps.data))
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]

    def linear(self, contig: str, pos: int) -> int:
        return self._start_of[contig] + pos

    def locate(self, linear: int) -> Locus:
        """The breakpoint at a linear position; one in a spacer goes to the nearer contig's edge."""
        index = max(bisect_right(self._start_list, linear + SPACER // 2) - 1, 0)
        name = self.names[index]
        return Locus(name, min(max(linear - self._start_list[index], 0), self.lengths[name]))

    def contig_numbers(self, positions: Ints) -> Ints:
        """Of linear positions: the last contig that starts at or before each, or -1."""
        return np.searchsorted(self.starts, positions, "right") - 1

    def codes(self, start: int, end: int) -> Bytes:
        """Base codes between two linear positions; N outside the contigs."""
        return _unpack(self.words, self.gaps, start, max(start, end))

    def fetch(self, contig: str, start: int, end: int) -> str:
        """Bases of a contig, cut short at its ends."""
        origin = self._start_of[contig]
        return decode(self.codes(origin + max(start, 0), origin + min(end, self.lengths[contig])))

    def approach(self, breakend: Breakend, length: int) -> str:
        """The kept bases next to a breakend, read toward its breakpoint."""
        contig, pos, side = breakend
        if side is Side.LEFT:
            return self.fetch(contig, pos - length, pos)
        return revcomp(self.fetch(contig, pos, pos + length))

    def departure(self, breakend: Breakend, length: int) -> str:
        """The kept bases next to a breakend, read away from its breakpoint."""
        return revcomp(self.approach(breakend, length))

    def beyond(self, breakend: Breakend, length: int) -> str:
        """What follows `approach` in the reference: the bases that the breakend gives up."""
        return self.departure(breakend.facing, length)


@kernel
def _pack(text: Bytes, words: Words) -> Ints:
    """Fill the words, with N past the text's end. Returns the bounds of the runs of N."""
    bounds, in_gap = [0], False
    for index in range(len(words)):
        word, seen = U(0), 0
        if 32 * index + 32 <= len(text):
            for offset in range(32):
                code = CODES[text[U(32 * index + offset)]]
                word |= U(code) << U(2 * offset)
                seen |= code
        if seen >= N or in_gap or 32 * index + 32 > len(text):
            word = scramble(U(index + 1))
            for offset in range(32):
                position = 32 * index + offset
                code = CODES[text[position]] if position < len(text) else N
                if code != N:
                    word = word & ~(U(3) << U(2 * offset)) | U(code) << U(2 * offset)
                if in_gap != (code == N):
                    bounds.append(position)
                    in_gap = not in_gap
        words[index] = word
    bounds.append(32 * len(words))
    return np.array(bounds)[1:]


@leaf
def unpack_into(words: Words, gaps: Ints, start: int, codes: Bytes) -> None:
    """Fill `codes` with the bases from a linear position on."""
    end, size = start + len(codes), 32 * len(words)
    for position in range(start, end):
        inside = 0 <= position < size
        codes[position - start] = (words[position >> 5] >> U(2 * (position & 31))) & U(3) if inside else U(N)
    low, high = 0, len(gaps) // 2
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if gaps[2 * middle + 1] <= start else (low, middle)
    while 2 * low < len(gaps) and gaps[2 * low] < end:
        for position in range(max(gaps[2 * low], start), min(gaps[2 * low + 1], end)):
            codes[position - start] = N
        low += 1


@kernel
def _unpack(words: Words, gaps: Ints, start: int, end: int) -> Bytes:
    codes = np.empty(end - start, np.uint8)
    unpack_into(words, gaps, start, codes)
    return codes
