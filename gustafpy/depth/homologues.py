"""The copies of each homologue that a segment can have, and the depth and allele balance that those give."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gustafpy.depth.segmentation import CUT, LEVELS, BinBalance, Run, States, log_likelihoods, segmented_with
from gustafpy.runtime.jit import Floats, Ints
from gustafpy.settings import DIPLOID
from gustafpy.snps.balance import MINOR_SHARES, Balance

MOSAIC_CELLS = (0.14, 0.2, 0.28, 0.38, 0.5, 0.65, 0.8)  # the shares of the cells in which a change is sought
FAINT = 0.25  # of the usual depth; bias can give a smaller change, so SNPs must be there to deny it
FEWEST_SNPS = 50  # heterozygous ones, which can
VAGUE_ENDS = 3.0  # nats that the faintest changes get back, since each of their cuts fits many bins as well
_UNKNOWN = len(MINOR_SHARES)  # the column of a state that may have any balance


class Homologues(NamedTuple):
    """Of the cells that have a segment's change."""

    total: int
    minor: int | None  # None where SNPs do not tell
    cells: float = 1.0  # their share of the sample's cells, or of a tumour's
    usual: int = DIPLOID  # the copies that the person has there

    @property
    def is_homozygous(self) -> bool:
        """Whether one homologue has taken the other's place."""
        return (self.total, self.minor, self.usual) == (DIPLOID, 0, DIPLOID)

    @property
    def level(self) -> float:
        """Depth over the usual, in a sample whose other cells are as the person's."""
        return 1 + self.cells * (self.total / self.usual - 1)


def _share_column(state: Homologues) -> int:
    if state.minor is None or not state.total:
        return _UNKNOWN
    return int(np.abs(MINOR_SHARES - (1 + state.cells * (state.minor - 1)) / (DIPLOID * state.level)).argmin())


def _cost(state: Homologues) -> float:
    """Beyond that of its cuts. A short change is more likely whole than in most cells."""
    if state.cells < FAINT:
        return -VAGUE_ENDS
    return CUT if state.cells < 1 and not state.is_homozygous else 0.0


# The usual copies; other whole numbers of them; and one homologue lost, doubled or replaced in a share of the cells.
_WHOLE = [Homologues(round(DIPLOID * level), {0: 0, 0.5: 0, 1.5: 1}.get(level)) for level in LEVELS if level != 1]
_MOSAIC = [Homologues(*copies, cells) for copies in ((1, 0), (3, 1), (2, 0)) for cells in MOSAIC_CELLS]
GERMLINE = [Homologues(2, 1), *_WHOLE, Homologues(2, 0), Homologues(2, 0, 0.92), *_MOSAIC]
_LEVELS, _ROWS = np.unique([state.level for state in GERMLINE], return_inverse=True)
_COSTS = np.array(list(map(_cost, GERMLINE)))
_STATES = States(_ROWS, np.array(list(map(_share_column, GERMLINE))), _COSTS)


def germline_runs(
    counts: Floats, expected: Floats, noise: tuple[float, float], balance: Balance, windows: Ints
) -> list[Run]:
    """Their states are those of GERMLINE. `noise` is the unevenness and the drift, and `windows` are by bin."""
    logs, own = log_likelihoods(counts, expected, noise[0], _LEVELS) / noise[1], slice(windows[0], windows[-1] + 1)
    by_bin = BinBalance(np.pad(balance.logs[own], ((0, 0), (0, 1))), windows - own.start)
    runs: list[Run] = []
    for run in segmented_with(by_bin, logs, _LEVELS, _STATES):
        snps = balance.heterozygous[windows[run.start] : windows[run.end - 1] + 1].sum()
        if 0 < abs(run.level - 1) < FAINT and snps < FEWEST_SNPS:
            run = run._replace(level=1.0, state=0)
        if runs and runs[-1].state == run.state:
            run = run._replace(start=runs[-1].start, doubt=max(run.doubt, runs.pop().doubt))
        runs.append(run)
    return runs
