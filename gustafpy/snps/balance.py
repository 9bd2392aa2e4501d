"""Allele balance along the genome: for each window, the likelihood of each share that its rarer homologue might have.

No phase is needed. Imbalance moves every heterozygous SNP away from a half, to one side or the other.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gustafpy.genome import Genome
from gustafpy.model import Region
from gustafpy.runtime.jit import Flags, Floats, Ints, Records
from gustafpy.snps.alleles import BALANCED, AlleleModel, Cells
from gustafpy.snps.counts import depths_of, fewest_alt

WINDOW = 1 << 15  # bases, which hold about twenty of a person's heterozygous SNPs
MINOR_SHARES = np.linspace(0, BALANCED, 51)
# The chance that a window is homozygous by descent. Such windows come in runs, so this is far above their true share.
# It lets a run of up to about 1.2 Mb, as outbred people have, pass as no loss of heterozygosity.
BY_DESCENT = 0.7
OUTLIER = 8.0  # nats by which one window can favour a share; the bases of a paralogue can give it any
LEAST_SURE = 0.25  # the smaller allele's share, from which a normal's SNP is surely heterozygous
MOST_IN_HOMOZYGOUS = 0.15  # and up to which it is homozygous, in spite of any contamination
MOST_DEPTH = 2.0  # times the usual; a deeper SNP is a paralogue's
_AT_ONCE = 1 << 16  # SNPs


@dataclass(frozen=True, eq=False)
class Balance:
    genome: Genome
    logs: NDArray[np.float32]  # by window and MINOR_SHARES, relative to each window's best
    heterozygous: Ints  # SNPs, by window
    is_somatic: bool = False  # whether they are a normal's SNPs in its tumour, where both homologues may well change

    @cached_property
    def _firsts(self) -> dict[str, int]:
        return dict(zip(self.genome.names, first_windows(self.genome).tolist(), strict=False))

    def windows(self, region: Region) -> slice:
        """Those that lie mostly in a stretch."""
        contig, start, end = region
        last = -(-end // WINDOW) if end >= self.genome.lengths[contig] else round(end / WINDOW)
        return slice(self._firsts[contig] + round(start / WINDOW), self._firsts[contig] + last)

    def curve(self, region: Region) -> Floats:
        """The log-likelihood of each of MINOR_SHARES in a stretch, less the best."""
        logs = self.logs[self.windows(region)].sum(axis=0, dtype=np.float64)
        return logs - logs.max()

    def snps_in(self, region: Region) -> int:
        """The heterozygous ones."""
        return int(self.heterozygous[self.windows(region)].sum())


def first_windows(genome: Genome) -> Ints:
    """The number of each contig's first, and then how many there are."""
    return np.append(0, np.cumsum(-(-np.array(list(genome.lengths.values()), np.int64) // WINDOW)))


def windows_of(positions: Ints, genome: Genome) -> Ints:
    """Of linear positions."""
    contigs, firsts = genome.contig_numbers(positions).clip(0), first_windows(genome)
    return np.minimum(firsts[contigs] + (positions - genome.starts[contigs]).clip(0) // WINDOW, firsts[contigs + 1] - 1)


def own_balance(snps: Records, model: AlleleModel, genome: Genome, read_length: int) -> Balance:
    """From a sample's own SNPs, of which those that have lost their change are not seen."""
    logs = _by_window(snps, Cells(snps), model, genome, read_length)
    logs = np.logaddexp(logs + math.log1p(-BY_DESCENT), logs[:, :1] + math.log(BY_DESCENT))
    return Balance(genome, _bounded(logs), _counts(snps[snps["ref"] >= fewest_alt(depths_of(snps))], genome))


def somatic_balance(counted: Records, model: AlleleModel, genome: Genome, read_length: int) -> Balance:
    """From a tumour's counts at the heterozygous SNPs of its normal."""
    logs = _by_window(counted, Cells(counted, selected=False), model, genome, read_length)
    return Balance(genome, _bounded(logs), _counts(counted, genome), is_somatic=True)


def zygosities(snps: Records) -> tuple[Flags, Flags]:
    """Which of a normal's SNPs are surely heterozygous, and which homozygous."""
    depths = depths_of(snps)
    single = depths <= MOST_DEPTH * np.median(depths)
    smaller = np.minimum(snps["ref"], snps["alt"])
    heterozygous = smaller >= np.maximum(LEAST_SURE * depths, fewest_alt(depths))
    return single & heterozygous, single & (snps["ref"] <= MOST_IN_HOMOZYGOUS * depths) & (depths >= np.median(depths))


def _by_window(
    snps: Records, cells: Cells, model: AlleleModel, genome: Genome, read_length: int
) -> NDArray[np.float32]:
    """SNPs that the same reads cover tell the same, so they share the weight of one."""
    table = np.ascontiguousarray(model.log_likelihoods(cells, MINOR_SHARES.tolist()).T, np.float32)
    positions, logs = (
        np.ascontiguousarray(snps["position"]),
        np.zeros((first_windows(genome)[-1], table.shape[1]), "f4"),
    )
    for low in range(0, len(snps), _AT_ONCE):
        own = positions[low : low + _AT_ONCE]
        near = np.searchsorted(positions, own + read_length // 2 + 1) - np.searchsorted(
            positions, own - read_length // 2
        )
        windows, starts = np.unique(windows_of(own, genome), return_index=True)
        logs[windows] += np.add.reduceat(
            table[cells.of_snps[low : low + _AT_ONCE]] / near[:, None].astype("f4"), starts
        )
    return logs


def _bounded(logs: NDArray[np.float32]) -> NDArray[np.float32]:
    """Rounded as a file has them, so that the stages agree with one run."""
    logs -= logs.max(axis=1, keepdims=True)
    return np.maximum(logs, -OUTLIER).astype(np.float16).astype(np.float32)


def _counts(snps: Records, genome: Genome) -> Ints:
    return np.bincount(windows_of(snps["position"], genome), minlength=first_windows(genome)[-1])
