"""The first reads of a file, and what triage must learn from them before it starts: how each library's mates lie.

That is coarse on purpose, because the result must not depend on which reads come first.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from gustafpy.evidence.sample import DEFAULT_REACH, MIN_PAIRS
from gustafpy.genome.index import SeedIndex
from gustafpy.reads.batch import Batch
from gustafpy.runtime.jit import Ints
from gustafpy.triage.concordance import place_fragments
from gustafpy.triage.placer import MIN_CLIP

HEAD_BASES = 2_000_000  # thousands of pairs, or hundreds of long reads
MAX_REACH = 1 << 15  # the longest jumping libraries


def head_of(batches: Iterator[Batch]) -> list[Batch]:
    head, bases = [], 0
    for batch in batches:
        head.append(batch)
        if (bases := bases + int(batch.first.rows["length"].sum())) >= HEAD_BASES:
            break
    return head


def layouts(batches: Sequence[Batch], index: SeedIndex, groups: int) -> dict[int, tuple[bool, int]]:
    """Whether mates face outward, and their reach, for each read group with enough pairs to tell."""
    members, distances = [np.empty(0, np.uint16)], [np.empty(0, np.int64)]
    for batch in batches:
        places = place_fragments(batch, index, np.zeros(groups, np.int64), np.zeros(groups, np.bool_), 0).places
        sure = ((places["start"] >= 0) & (places["ambiguous"] == 0)).all(axis=1)
        # The outer span, made negative if the reverse read comes first.
        turned = np.where(places["reverse"], -places["start"], places["start"]).sum(axis=1) > MIN_CLIP
        distance = (places["end"].max(axis=1) - places["start"].min(axis=1)) * np.where(turned, -1, 1)
        usable = sure & (places["reverse"].sum(axis=1) == 1) & (np.abs(distance) < MAX_REACH)
        members.append(batch.groups[usable])
        distances.append(distance[usable])
    member, distance = np.concatenate(members), np.concatenate(distances)
    return {
        group: _layout(distance[member == group]) for group in np.flatnonzero(np.bincount(member) >= MIN_PAIRS).tolist()
    }


def _layout(distances: Ints) -> tuple[bool, int]:
    outward = bool(np.mean(distances < 0) > 0.5)
    median = np.median(np.abs(distances[(distances < 0) == outward]))
    reach = DEFAULT_REACH
    while reach < min(1.8 * median, MAX_REACH / 2):
        reach *= 2
    return outward, reach
