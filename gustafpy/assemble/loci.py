"""Choose the places that are worth assembling: those where several discordant fragments break off together."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gustafpy.evidence.artefacts import WASTED
from gustafpy.evidence.file import Evidence
from gustafpy.evidence.sample import beyond_chance
from gustafpy.evidence.signals import SAME_BREAK, SIGNAL, is_clip, neighbours, signals, without_chimeras
from gustafpy.evidence.windows import FLANK, Bridge, Overhang, read_windows, split_ends
from gustafpy.genome import Genome
from gustafpy.genome.intervals import Stretch, merged
from gustafpy.genome.tandem_repeats import TandemRepeats
from gustafpy.graph.candidates import SAME_SIZE
from gustafpy.runtime.jit import Records

SCATTER = 100  # in a repeat, or in noisy reads, signals of one event lie this far apart
SCATTERED = 3  # and so many are needed
LOCUS_GAP = 200  # signals further apart belong to different loci
MAX_LOCUS = 4000  # bounds the work of one assembly
_COMPARED = 5  # of the gains, or splits, that follow one; other alleles may lie between two reads of its own
_MARGIN = 1000  # a read is filed within this distance of its signals


def find_loci(
    evidence: Sequence[Evidence], start: int, end: int, hints: Sequence[Stretch], genome: Genome
) -> list[tuple[int, int]]:
    """Linear stretches that start in start..end. Inside the sorted, disjoint `hints`, one broken read is enough."""
    repeats = TandemRepeats(genome)
    parts = [_signals(file, start - MAX_LOCUS, end + MAX_LOCUS + _MARGIN) for file in evidence]
    found = np.concatenate([np.empty(0, SIGNAL), *parts])
    found = found[np.argsort(found["position"], kind="stable")]
    positions, clips = found["position"], is_clip(found)
    strays = sum(file.sample.chimera_rate * file.sample.depth for file in evidence)  # at each base
    together, scattered = (
        max(least, beyond_chance(2 * width * strays, WASTED))
        for least, width in ((2, SAME_BREAK / 3), (SCATTERED, SCATTER))
    )
    wanted = neighbours(positions, SCATTER) >= scattered
    hinted = np.searchsorted(np.array(hints, np.int64).ravel(), positions[clips], "right") % 2 == 1
    wanted[clips] |= hinted | (neighbours(positions[clips], SAME_BREAK) >= together)
    positions = positions[wanted]
    loci: list[tuple[int, int]] = []
    for run in np.split(positions, np.flatnonzero(np.diff(positions) > LOCUS_GAP) + 1) if len(positions) else ():
        # A run too long for one locus is cut on a fixed grid, so that tiles agree on the cuts.
        cells = run // MAX_LOCUS if run[-1] - run[0] > MAX_LOCUS else np.zeros(len(run))
        loci += [(int(part[0]), int(part[-1]) + 1) for part in np.split(run, np.flatnonzero(np.diff(cells)) + 1)]
    loci = [_with_repeats(*locus, repeats) for locus in loci]
    loci += _scattered_breaks([file for file in evidence if file.sample.technology.long], start, end, genome, repeats)
    return [locus for locus in merged(loci) if start <= locus[0] < end]


def _signals(file: Evidence, start: int, end: int) -> Records:
    if not file.sample.is_chimeric:
        return signals(file.discordant_rows(start, end))
    fragments = file.discordant(start, end)
    return without_chimeras(signals(fragments.rows), fragments)


def _scattered_breaks(
    evidence: Sequence[Evidence], start: int, end: int, genome: Genome, repeats: TandemRepeats
) -> list[Stretch]:
    """Loci of long reads that show the same change, but break too far apart to be a cluster of signals."""
    bridges, overhangs = list[Bridge](), list[Overhang]()
    for file in evidence:
        discordant = file.discordant(start - MAX_LOCUS, end + MAX_LOCUS + _MARGIN).distinct()
        found = read_windows(discordant, genome, repeats)
        bridges, overhangs = bridges + found[0], overhangs + found[1]
    return _sliding_gains(bridges) + _shared_splits(overhangs)


def _shared_splits(overhangs: Sequence[Overhang]) -> list[Stretch]:
    """Errors beside a junction prolong its break. These lie between breaks that lead to about the same far place."""
    splits = sorted(
        (here.rightwards, there.rightwards, here.breakpoint, there.breakpoint)
        for pair in split_ends(overhangs)
        for here, there in (pair, pair[::-1])
    )
    return [
        (low, high + 1)
        for rank, (*sides, low, far) in enumerate(splits)
        for *others, high, other in splits[rank + 1 : rank + 1 + _COMPARED]
        if sides == others and max(high - low, abs(far - other)) <= FLANK
    ]


def _sliding_gains(bridges: Sequence[Bridge]) -> list[Stretch]:
    """A mapper puts the gap of a tandem duplication anywhere along the copy, so its reads break far apart.

    These are the stretches between gains of about one size that lie within that size of each other.
    """
    gains = sorted((b.low, b.high, b.gain) for b in bridges if b.gain > SCATTER and b.high - b.low < MAX_LOCUS)
    return [
        (low, max(high, far) + 1)
        for rank, (low, high, gain) in enumerate(gains)
        for near, far, other in gains[rank + 1 : rank + 1 + _COMPARED]
        if near - low <= min(gain, MAX_LOCUS) and abs(gain - other) <= SAME_SIZE * gain
    ]


def _with_repeats(start: int, end: int, repeats: TandemRepeats) -> tuple[int, int]:
    """A tandem repeat is assembled whole, wherever in it the reads break."""
    bounds = [bound for position in (start, (start + end) // 2, end) for bound in repeats.around(position) or ()]
    return min([start, *bounds]), max([end, *bounds])
