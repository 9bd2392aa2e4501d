"""What depth could and could not judge in a captured sample, so that no call is not mistaken for no change."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from gustafpy.depth.captured import TARGET_ODDS, Fault, TargetBins, as_outlier, half_deviance
from gustafpy.depth.segmentation import STRAYS
from gustafpy.depth.targets import Layout, Reals
from gustafpy.errors import log
from gustafpy.runtime.jit import Bytes, Flags
from gustafpy.runtime.output import write_lines
from gustafpy.runtime.text import AnyPath

ENOUGH_REFERENCES = 5  # with fewer, the baseline's own noise costs over a fifth of the evidence
NAMED = 5  # samples that a warning names
_FAULTS = {  # what is wrong, and the remedy
    Fault.FEW_SAMPLES: ("the batch is too small", "Call three or more samples of one kit together, or give --panel"),
    Fault.FEW_READS: ("too few targets have reads", "Check that the targets are those of this kit"),
    Fault.UNLIKE: ("no other samples resemble it", "Call it with samples of its own kit and laboratory"),
}


class Grade(IntEnum):
    """Whether the loss of one target alone would be called, more often than not."""

    JUDGED = 0
    NOISY = 1  # the loss of one copy would not, though the target has reads enough
    FEW_READS = 2  # the loss of one copy would not
    NO_READS = 3  # nor would that of all copies
    NO_BASELINE = 4


@dataclass(frozen=True)
class Sight:
    grades: bytes  # of each target
    references: int
    noise: float | None
    fault: Fault | None
    paired: bool

    @classmethod
    def of(cls, bins: TargetBins) -> Sight:
        return cls(_grades(bins).tobytes(), bins.fit.references, bins.fit.noise, bins.fit.fault, bins.fit.paired)

    @property
    def unjudged(self) -> int:
        return len(self.grades) - self.grades.count(Grade.JUDGED)

    def facts(self) -> dict[str, object]:
        """As the summary has them."""
        counts = {"total": len(self.grades), "unjudged": self.unjudged}
        return {**counts, "references": self.references, "noise": self.noise, "fault": self.fault}

    def __str__(self) -> str:
        if self.fault:
            return f"not judged, since {_FAULTS[self.fault][0]}"
        if self.paired and not self.references:
            return "the baseline of its tumours, and not judged itself"
        judged = f"{len(self.grades) - self.unjudged:,} of {len(self.grades):,} judged"
        return f"{judged}, against {self.references} samples; noise {self.noise:.0%}"


def _grades(bins: TargetBins) -> Bytes:
    layout = bins.layout
    count = int(layout.targets.max(initial=-1)) + 1
    if bins.fit.fault or not bins.fit.references:
        return np.full(count, Grade.NO_BASELINE, np.uint8)
    left = np.full(len(layout), 0.5)  # of the depth, once a copy is lost
    for contig, scale in bins.fit.scales.items():
        left[layout.contigs[contig]] = 0.5 if scale == 1 else STRAYS
    own = bins.usable(np.flatnonzero(layout.on_target))
    means, grades = bins.expected[own], np.zeros(count, np.uint8)
    dispersion = bins.dispersion[own]
    ordinary = np.minimum(dispersion, np.median(dispersion) + 1 / means)

    def missed(level: Reals | float, dispersion: Reals, outliers: float = 0.0) -> Flags:
        """By target, if its count were just what the level gives."""
        evidence = half_deviance(level * means, means, dispersion)
        if outliers:
            evidence = np.minimum(evidence, -math.log(outliers) - as_outlier(level * means, means, dispersion))
        return np.bincount(layout.targets[own], evidence, count) < -TARGET_ODDS

    grades[missed(left[own], dispersion, bins.fit.outliers[0])] = Grade.NOISY
    grades[missed(left[own], ordinary)] = Grade.FEW_READS
    grades[missed(STRAYS, np.minimum(dispersion, 1 / means))] = Grade.NO_READS
    for contig in (contig for contig, scale in bins.fit.scales.items() if not scale):  # there is nothing to lose
        numbers = layout.targets[layout.contigs[contig]]
        grades[numbers[numbers >= 0]] = Grade.JUDGED
    return grades


def warn_of(sights: Mapping[str, Sight]) -> None:
    """`sights` are by sample."""

    def listed(names: list[str]) -> str:
        return ", ".join(names[:NAMED]) + (f" and {len(names) - NAMED:,} more" if len(names) > NAMED else "")

    for fault in dict.fromkeys(own.fault for own in sights.values() if own.fault):
        names = listed([name for name, own in sights.items() if own.fault == fault])
        log.warning("{}: gains and losses of targets were not judged, since {}. {}.".format(names, *_FAULTS[fault]))
    judged = {name: own for name, own in sights.items() if own.references and not own.fault}
    if few := [name for name, own in judged.items() if own.references < ENOUGH_REFERENCES and not own.paired]:
        log.warning(
            f"{listed(few)}: the batch is small, with under {ENOUGH_REFERENCES} other samples, so a change of few "
            "targets or a common one may be missed. Add samples, or give --panel."
        )
    if blind := [f"{name} {own.unjudged:,}" for name, own in judged.items() if own.unjudged]:
        log.warning(f"the loss of one target alone may be missed at some ({listed(blind)}). --unjudged lists them.")


def write_unjudged(path: AnyPath, sights: Mapping[str, Sight], layout: Layout | None) -> None:
    """BED, with a row for each sample and target. Whole genomes have none."""
    write_lines(path, _lines(sights, layout))


def _lines(sights: Mapping[str, Sight], layout: Layout | None) -> Iterator[str]:
    yield "#contig\tstart\tend\tsample\treason"
    if layout is None:
        return
    places = ["\t".join(map(str, region)) for region in layout.target_regions()]
    reasons = [grade.name.lower() for grade in Grade]
    for name, sight in sights.items():
        yield from (f"{place}\t{name}\t{reasons[n]}" for place, n in zip(places, sight.grades, strict=True) if n)
