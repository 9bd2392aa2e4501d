"""Fit each tumour against its normal. `discover` does that, and the sites carry the result to the later stages."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from gustafpy.depth.against_normal import as_tumour, segments_against
from gustafpy.depth.bins import repetitive_bins
from gustafpy.depth.model import SYSTEMATIC, DepthModel, Segment
from gustafpy.depth.mosaics import are_usable
from gustafpy.depth.purity import Purity
from gustafpy.errors import log
from gustafpy.genome import Genome
from gustafpy.genome.reference import Reference
from gustafpy.repeats.spellings import fingerprint
from gustafpy.runtime.jit import Flags
from gustafpy.settings import Settings
from gustafpy.snps.alleles import AlleleFit, fit_against
from gustafpy.snps.balance import MINOR_SHARES, Balance, somatic_balance, zygosities
from gustafpy.snps.counts import counted_at
from gustafpy.snps.relatedness import is_one_person

NO_DEPTH = "the reads are not of two whole genomes"
NO_SNPS = "the normal shows too few heterozygous SNPs, or the evidence is from an earlier release"
STRANGER = "the normal is someone else's"
NO_CHANGE = "no long stretch has other copies in all of its cells"


@dataclass(frozen=True)
class Tumour:
    segments: list[Segment]
    fingerprint: str = ""  # of its reads. A tumour may have its normal's name until the two are given together
    fits: list[Purity] = field(default_factory=list)  # the best, and any that is nearly as good
    obstacle: str = NO_SNPS  # why there is none, if so
    contamination: float | None = None
    waves: float = SYSTEMATIC  # of its depth over the normal's
    logs: bytes = b""  # of its Balance, as are the next
    heterozygous: bytes = b""

    def applied(self, depth: DepthModel) -> DepthModel:
        """The sample's model of depth, in which it is weighed."""
        return as_tumour(depth, self.segments, self.waves, self._balance(depth.genome))

    def _balance(self, genome: Genome) -> Balance | None:
        logs = np.frombuffer(self.logs, "<f2").astype(np.float32).reshape(-1, len(MINOR_SHARES))
        counts = np.frombuffer(self.heterozygous, "<u2").astype(np.int64)
        return Balance(genome, logs, counts, is_somatic=True) if self.logs else None


def tumours_of(
    depths: Mapping[str, DepthModel], alleles: Mapping[str, AlleleFit | None], reference: Reference, settings: Settings
) -> dict[str, Tumour]:
    if settings.normal is None:
        return {}
    normal, model = depths[settings.normal], alleles[settings.normal]
    repetitive = repetitive_bins(reference.genome, reference.index) if normal.shows_steps else np.empty(0, np.bool_)
    return {
        name: _tumour(own, normal, model, repetitive, settings.purity)
        for name, own in depths.items()
        if name != settings.normal
    }


def as_weighed(depth: DepthModel, tumours: Mapping[str, Tumour]) -> DepthModel:
    own = fingerprint(depth.evidence.sample)
    return next((each.applied(depth) for each in tumours.values() if each.fingerprint == own), depth)


def warn_of_fits(tumours: Mapping[str, Tumour]) -> None:
    """Nobody expects a purity of a slice or a panel, so its lack is no warning."""
    for name, tumour in tumours.items():
        if len(tumour.fits) > 1:
            best, other = tumour.fits
            remedy = " --purity chooses." * (best.purity != other.purity)
            log.warning(f"{name}: two fits are nearly as good: {best}, which is used; and {other}.{remedy}")
        elif not tumour.fits and tumour.obstacle != NO_DEPTH:
            log.warning(f"{name}: purity and ploidy are not fitted, since {tumour.obstacle}. --purity sets the first.")


def _tumour(
    depth: DepthModel, normal: DepthModel, alleles: AlleleFit | None, repetitive: Flags, purity: float | None
) -> Tumour:
    sample, balance, contamination, obstacle = depth.evidence.sample, None, None, NO_SNPS
    if alleles and depth.evidence.has_snps:
        snps = normal.evidence.snps()
        counted, (heterozygous, homozygous) = counted_at(depth.evidence, snps), zygosities(snps)
        if not is_one_person(snps, counted):
            obstacle = STRANGER
        else:
            fit = fit_against(counted, homozygous, alleles.model)
            contamination = fit.contamination
            if normal.balance:
                counted = counted[heterozygous & are_usable(snps, normal)]
                balance, obstacle = somatic_balance(counted, fit.model, depth.genome, sample.read_length), NO_CHANGE
    segments, fits, waves = segments_against(depth, normal, repetitive, balance, purity)
    if purity and not segments:
        log.warning(f"{sample.name}: --purity has no effect, since {NO_DEPTH}.")
    logs = balance.logs.astype("<f2").tobytes() if balance else b""
    counts = balance.heterozygous.astype("<u2").tobytes() if balance else b""
    return Tumour(
        segments, fingerprint(sample), fits, obstacle if segments else NO_DEPTH, contamination, waves, logs, counts
    )
