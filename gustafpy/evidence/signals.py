"""Where discordant fragments break off from the reference."""

from __future__ import annotations

import numpy as np

from gustafpy.evidence.fragments import SAME_LOCUS, SECOND_FILING, DiscordantFragments
from gustafpy.runtime.jit import Flags, Ints, Records

MIN_CLIP = 10  # a shorter clip is as likely a bad read end
MIN_EDITS = 5  # so many mismatches in a whole read suggest another copy of a repeat, or a hidden junction
SAME_BREAK = 12  # reads that end at one junction run past it by chance, each by a few bases
SHARED = 3  # fragments with the same clip; two chimeras often break at one hot spot

SIGNAL = np.dtype([("position", np.int64), ("read", np.int64), ("kind", np.int8)])
CLIPPED_LEFT, CLIPPED_RIGHT, MISMATCHED = range(3)


def signals(rows: Records, everywhere: bool = False) -> Records:
    """In order of position. `read` is twice the row, plus one for the second placement.

    Of a fragment that is filed twice, each filing speaks for the read that lies there, unless `everywhere`.
    """
    reads = rows["reads"]
    starts, ends = reads["start"], reads["end"]
    away = np.abs(starts - rows["position"][:, None])
    twice = (rows["flags"] & SECOND_FILING != 0)[:, None] | (away > SAME_LOCUS)
    here = (starts >= 0) & ((away == 0) | ~twice | everywhere)
    left, right = reads["clip_left"] >= MIN_CLIP, reads["clip_right"] >= MIN_CLIP
    mismatched = ~left & ~right & (reads["edits"] >= np.where(reads["periodic"], MIN_EDITS - 2, MIN_EDITS))
    parts = [(left, starts), (right, ends), (mismatched, (starts + ends) // 2)]
    for mask, places in parts if not everywhere else ():  # mates that overlap break off together, and count once
        mask[:, 1] &= ~(
            mask[:, 0] & here[:, 0] & (np.abs(places[:, 0] - places[:, 1]) <= SAME_BREAK) & (reads["length"][:, 1] > 0)
        )
    chosen = [np.flatnonzero(here & mask) for mask, _ in parts]
    found = np.empty(sum(map(len, chosen)), SIGNAL)
    found["read"] = np.concatenate(chosen)
    found["position"] = np.concatenate(
        [places.ravel()[which] for which, (_, places) in zip(chosen, parts, strict=True)]
    )
    found["kind"] = np.repeat(np.arange(3), [len(which) for which in chosen])
    return found[np.argsort(found["position"], kind="stable")]


def without_chimeras(found: Records, fragments: DiscordantFragments) -> Records:
    """Less the clips that too few fragments share, in their place and in the bases that follow.

    This is for a library with so many chimeras that several break off together everywhere. In a tandem repeat, the
    reads of one allele break off at different units, so those all stay.
    """
    rows, mates = np.divmod(found["read"], 2)
    places, left = fragments.rows["reads"][rows, mates], found["kind"] == CLIPPED_LEFT
    first = np.where(left, places["clip_left"] - MIN_CLIP, places["length"] - places["clip_right"]) * is_clip(found)
    laid, reverse = first[:, None] + np.arange(MIN_CLIP), places["reverse"][:, None] > 0
    reads = fragments.sequences()
    codes = reads.codes[
        reads.starts[found["read"], None] + np.where(reverse, places["length"][:, None] - 1 - laid, laid)
    ]
    words = np.where(reverse, 3 - (codes & 3), codes & 3) @ 4 ** np.arange(MIN_CLIP)
    _, kinds = np.unique((found["position"] * 2 + left) * 4**MIN_CLIP + words, return_inverse=True)
    sharing = np.bincount(np.unique(kinds << 32 | rows) >> 32)[kinds]
    return found[(sharing >= SHARED) | ~is_clip(found) | (places["periodic"] > 0)]


def neighbours(positions: Ints, distance: int) -> Ints:
    """How many of the sorted positions lie within a distance of each, itself included."""
    return np.searchsorted(positions, positions + distance, "right") - np.searchsorted(positions, positions - distance)


def is_clip(found: Records) -> Flags:
    return found["kind"] != MISMATCHED
