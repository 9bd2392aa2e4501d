"""Bases as text and as codes: A, C, G, T are 0 to 3, and anything else is 4."""

import numpy as np

from gustafpy.runtime.jit import Bytes

N = 4
_CODE_OF = {"A": 0, "C": 1, "G": 2, "T": 3, "U": 3}
_ENCODE = bytes(_CODE_OF.get(chr(byte).upper(), N) for byte in range(256))
_DECODE = b"ACGT".ljust(256, b"N")
_COMPLEMENT = str.maketrans("ACGT", "TGCA")
_COMPLEMENT_CODES = bytes([3, 2, 1, 0]).ljust(256, bytes([N]))
CODES: Bytes = np.frombuffer(_ENCODE, np.uint8).copy()  # by ASCII value, for kernels


def encode(bases: str | bytes) -> Bytes:
    text = bases.encode("ascii", "replace") if isinstance(bases, str) else bases
    return np.frombuffer(bytearray(text).translate(_ENCODE), np.uint8)


def decode(codes: Bytes) -> str:
    return codes.tobytes().translate(_DECODE).decode("ascii")


def revcomp(bases: str) -> str:
    return bases.translate(_COMPLEMENT)[::-1]


def revcomp_codes(codes: Bytes) -> Bytes:
    return np.frombuffer(bytearray(codes.tobytes()[::-1]).translate(_COMPLEMENT_CODES), np.uint8)


def common_prefix(one: str, other: str) -> int:
    """How many bases two sequences share at their start. N matches nothing."""
    for index, (a, b) in enumerate(zip(one, other, strict=False)):
        if a != b or a == "N":
            return index
    return min(len(one), len(other))
