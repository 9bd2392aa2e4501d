"""What triage keeps of each fragment: its span if it agrees with the reference, and its bases too if it does not.

Positions are linear. Mates of an outward-facing library are stored reverse-complemented, so that every pair faces
inward.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gustafpy.runtime.jit import Bytes, Flags, Ints, Records, kernel

# Where triage laid one read. Clips are on the reference's left and right.
PLACEMENT = np.dtype(
    [
        ("start", np.int64),  # -1 if nowhere
        ("end", np.int64),
        ("length", np.int32),  # after trimming
        ("clip_left", np.int32),
        ("clip_right", np.int32),
        ("score", np.int32),  # for an end of a long read's window, the reference bases that its flank covers
        ("edits", np.int32),  # for the ends of a long read's window, its PS and HP tags, or 0
        ("reverse", np.uint8),
        ("ambiguous", np.uint8),  # it fits a distant place as well
        ("periodic", np.uint8),  # it also fits a little to one side, as in a tandem repeat
        ("repetitive", np.uint8),  # some of its k-mers were too common to look up
    ]
)

# A fragment that agrees with the reference, or such a stretch of a long read.
SPAN = np.dtype(
    [
        ("position", np.int64),
        ("length", np.int32),
        ("id", np.uint32),
        ("left_length", np.uint16),
        ("right_length", np.uint16),  # 0 for a single read
        ("library", np.uint16),
        ("edits", np.uint8),
        ("flags", np.uint8),
    ]
)

# A fragment that does not, or such a stretch of a long read: there the second placement, of length 0, is that of the
# stretch's far end. A fragment whose reads lie far apart is filed once at each.
DISCORDANT = np.dtype(
    [
        ("position", np.int64),
        ("offset", np.int64),  # in the bytes that hold both reads' bases and then the name
        ("id", np.uint32),
        ("library", np.uint16),
        ("name_length", np.uint8),
        ("flags", np.uint8),
        ("reads", PLACEMENT, (2,)),
    ]
)

DUPLICATE = 1  # a PCR copy of the record before it, or a long read of a molecule that another read stands for
AMBIGUOUS = 2
PERIODIC = 4  # the distance between the mates is not to be trusted
REVERSE = 8  # of a single read's span; for a pair, the first mate is the right one
SECOND_FILING = 16
# A concordant fragment in a long tandem repeat, where even one mismatch tells alleles apart. It has a span, and also a
# record with its bases; both carry this flag.
IN_REPEAT = 32
MISMATCHED = 64  # a span that has entries among the mismatches

# A stored base is a byte: its code, and above that half of its phred quality, or 0 if that is unknown.
QUALITY_SHIFT = 3
_CODE_MASK = (1 << QUALITY_SHIFT) - 1

MAX_SPAN = 30_000  # longer stretches are cut into several
SAME_LOCUS = 600  # anchors closer than this are fetched together, so one filing serves both


@dataclass(frozen=True, slots=True)
class DiscordantFragments:
    """Records of DISCORDANT, with the bytes that their offsets point into."""

    rows: Records
    data: Bytes

    def __len__(self) -> int:
        return len(self.rows)

    @classmethod
    def joined(cls, parts: Sequence[DiscordantFragments]) -> DiscordantFragments:
        if len(parts) == 1:
            return parts[0]
        rows = join_records([part.rows for part in parts], DISCORDANT)
        shifts = np.cumsum([0, *(len(part.data) for part in parts)])[:-1]
        rows["offset"] += np.repeat(shifts, [len(part) for part in parts])
        return cls(rows, np.concatenate([np.empty(0, np.uint8), *(part.data for part in parts)]))

    def select(self, which: Records | slice) -> DiscordantFragments:
        return DiscordantFragments(self.rows[which], self.data)

    def distinct(self) -> DiscordantFragments:
        """One filing of each, in order of id: any leading part is a fair sample."""
        places = self.rows["reads"]
        shape = (places["start"].sum(axis=1) + places["length"][:, 0]) % (1 << 31)
        key = self.rows["id"].astype(np.int64) << 31 | shape
        return self.select(np.unique(key, return_index=True)[1])

    def compacted(self) -> DiscordantFragments:
        """With bytes in the order of the rows, and none to spare."""
        rows = self.rows.copy()
        sizes = rows["reads"]["length"].sum(axis=1) + rows["name_length"]
        data = gather_bytes(self.data, rows["offset"], sizes)
        rows["offset"] = np.cumsum(sizes) - sizes
        return DiscordantFragments(rows, data)

    def sequences(self) -> Sequences:
        """Read 2i is the first of row i, and read 2i + 1 its mate."""
        lengths = self.rows["reads"]["length"].astype(np.int64)
        starts = np.column_stack([self.rows["offset"], self.rows["offset"] + lengths[:, 0]])
        return Sequences(
            self.data & np.uint8(_CODE_MASK), starts.ravel(), lengths.ravel(), 2 * (self.data >> QUALITY_SHIFT)
        )

    def name(self, index: int) -> str:
        row = self.rows[index]
        start = row["offset"] + row["reads"]["length"].sum()
        return self.data[start : start + row["name_length"]].tobytes().decode(errors="replace")


@dataclass(frozen=True, slots=True)
class Sequences:
    """Many sequences of base codes in one array."""

    codes: Bytes
    starts: Ints
    lengths: Ints
    qualities: Bytes  # phred, one for each code; 0 where unknown

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, index: int) -> Bytes:
        return self.codes[self.starts[index] : self.starts[index] + self.lengths[index]]

    @classmethod
    def of(cls, sequences: Sequence[Bytes]) -> Sequences:
        lengths = np.array([len(sequence) for sequence in sequences], np.int64)
        codes = np.concatenate([np.empty(0, np.uint8), *sequences])
        return cls(codes, np.cumsum(lengths) - lengths, lengths, np.zeros_like(codes))

    def select(self, which: Ints) -> Sequences:
        return Sequences(self.codes, self.starts[which], self.lengths[which], self.qualities)

    def __add__(self, other: Sequences) -> Sequences:
        starts = np.concatenate([self.starts, other.starts + len(self.codes)])
        codes, qualities = np.concatenate([self.codes, other.codes]), np.concatenate([self.qualities, other.qualities])
        return Sequences(codes, starts, np.concatenate([self.lengths, other.lengths]), qualities)


def extent_of(rows: Records) -> tuple[int, int]:
    """Start and end of the bytes of some discordant rows, which have them in their own order."""
    last = rows[-1]
    return int(rows["offset"][0]), int(last["offset"] + last["reads"]["length"].sum() + last["name_length"])


def among(ids: Ints, sorted_ids: Ints) -> Flags:
    return np.searchsorted(sorted_ids, ids) < np.searchsorted(sorted_ids, ids, "right")


def join_records(parts: Sequence[Records], dtype: np.dtype) -> Records:
    """Concatenate as bytes, which numpy does many times faster than field by field."""
    flat = (np.ascontiguousarray(part).view(np.uint8) for part in parts)
    return np.concatenate([np.empty(0, np.uint8), *flat]).view(dtype)


def gather_bytes(data: Bytes, starts: Ints, sizes: Ints) -> Bytes:
    """The given stretches of `data`, end to end."""
    return _gather(data, np.ascontiguousarray(starts, np.int64), np.ascontiguousarray(sizes, np.int64))


@kernel
def _gather(data: Bytes, starts: Ints, sizes: Ints) -> Bytes:
    result, filled = np.empty(sizes.sum(), np.uint8), 0
    for item in range(len(starts)):
        for offset in range(sizes[item]):
            result[np.uint64(filled + offset)] = data[np.uint64(starts[item] + offset)]
        filled += sizes[item]
    return result
