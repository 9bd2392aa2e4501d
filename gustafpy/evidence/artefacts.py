"""The shapes of a library's chimeras, and how common each is."""

from __future__ import annotations

from collections import Counter

import numpy as np

from gustafpy.evidence.fragments import SECOND_FILING
from gustafpy.genome import Genome
from gustafpy.model import Junction, Side
from gustafpy.runtime.jit import Ints, Records

FOLD_BACK = "fold-back"  # a strand that annealed to itself, and was copied back the way it came
JUMP_BACK = "jump-back"  # a copy that went on from a little way behind, as a tandem duplication would
DISTANT = "distant"  # two molecules that were ligated
SHORT_SHAPES = (FOLD_BACK, JUMP_BACK)
SHAPES = (*SHORT_SHAPES, DISTANT)
WASTED = 0.003  # the chance at which chimeras alone may make a place worth a look
SHORT_RANGE = 2000  # the furthest that a strand reaches, to fold back or to jump
MIN_SCORE = 30  # of each mate's placement
WINDOW = 500  # bases
ROUNDS = 8  # in which the share is estimated from the windows that agree with the last estimate


def shape_of(junction: Junction) -> str:
    """The artefact that a junction could be taken for. Any that skips ahead, or has no far side, counts as distant."""
    first, second = junction.first, junction.second
    if second is None or first.contig != second.contig or abs(first.pos - second.pos) > SHORT_RANGE:
        return DISTANT
    return FOLD_BACK if first.side == second.side else JUMP_BACK if first.side is Side.RIGHT else DISTANT


def _windows(positions: Ints, genome: Genome) -> Ints:
    """The start of each position's. They count from each contig's start, so other contigs do not move them."""
    return positions - (positions - genome.starts[genome.contig_numbers(positions)]) % WINDOW


def scattered_artefacts(rows: Records, spans: Ints, genome: Genome) -> Counter[str]:
    """Pairs of each shape among a tile's discordant fragments. `spans` are the positions of its concordant ones.

    Real events have such pairs too, but many at one place. So windows with more than chance would give are left out.
    """
    windows, fragments = np.unique(_windows(np.append(spans, rows["position"]), genome), return_counts=True)
    reads = rows["reads"]
    rows = rows[(reads["score"] >= MIN_SCORE).all(axis=1) & (rows["flags"] & SECOND_FILING == 0)]
    reads = rows["reads"]
    near = np.abs(reads["start"][:, 0] - reads["start"][:, 1]) <= SHORT_RANGE
    opposite = reads["reverse"].sum(axis=1) == 1
    everted = np.where(reads["reverse"], -reads["start"], reads["start"]).sum(axis=1) > MIN_SCORE
    numbers = np.searchsorted(windows, _windows(rows["position"], genome))
    counts: Counter[str] = Counter()
    for shape, members in ((FOLD_BACK, near & ~opposite), (JUMP_BACK, near & opposite & everted), (DISTANT, ~near)):
        found = np.bincount(numbers[members], minlength=len(windows))
        share = 0.0
        for _ in range(ROUNDS):
            usual = found <= 1.5 + share * fragments + 3 * np.sqrt(share * fragments)
            share = found[usual].sum() / fragments[usual].sum() if usual.any() else np.min(found / fragments, initial=1)
        counts[shape] = round(share * fragments.sum())
    return counts
