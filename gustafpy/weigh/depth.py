"""Depth inside an event against depth beside it."""

from __future__ import annotations

import numpy as np

from gustafpy.copy_number.balance import CHANGE
from gustafpy.copy_number.profile import DepthRatio
from gustafpy.evidence.coverage import mean_depth
from gustafpy.evidence.file import Evidence
from gustafpy.genome import Genome
from gustafpy.model import Event
from gustafpy.runtime.jit import Floats

MIN_SIZE = 300  # in a shorter event, depth says nothing that the fragments at its junctions do not
PROBE = 1000  # bases measured at one place
PROBES = 8  # inside a long event
SHALLOWEST = 5.0  # chance alone gives a few times a depth below this
BESIDE = 2000  # bases measured at one place in a flank
UNEVENNESS = 0.08  # of depth from place to place, beyond chance
MOST_WEIGHT = 5.0  # nats; repeats and neighbouring events can make depth say anything


def depth_ratio(event: Event, evidence: Evidence, genome: Genome) -> DepthRatio | None:
    size, sample = event.end - event.start, evidence.sample
    if event.kind not in CHANGE or size < MIN_SIZE or sample.amplicon:
        return None
    origin, length = genome.linear(event.contig, 0), genome.lengths[event.contig]

    def depths(stretches: list[tuple[int, int]]) -> list[float]:
        known = [(a, b) for a, b in stretches if b > a and "N" not in genome.fetch(event.contig, a, b)]
        return [mean_depth(evidence, origin + a, origin + b) for a, b in known]

    width = size if size < 2 * PROBE else PROBE
    starts = np.linspace(event.start, event.end - width, min(size // width, PROBES)).astype(np.int64).tolist()
    inside = depths([(start, start + width) for start in starts])
    steps = [step * BESIDE for step in range(max(len(starts) // 2, 1))]
    flanks = [(event.start - step - BESIDE, event.start - step) for step in steps]
    flanks += [(event.end + step, event.end + step + BESIDE) for step in steps]
    beside = depths([(max(start, 0), min(end, length)) for start, end in flanks])
    if not inside or not beside or (usual := float(np.mean(beside))) < 1:
        return None
    read = min(sample.read_length, PROBE)
    chance = sum(1 / (usual * (1 + bases / (2 * read))) for bases in (len(inside) * width, len(beside) * BESIDE))
    return DepthRatio(float(np.median(inside)) / usual, (chance + UNEVENNESS**2) ** 0.5)


def usual_depth(evidence: Evidence, genome: Genome, contig: str, local: float) -> float:
    """The sample's; or, where `local` is high, the contig's: a mitochondrion or a plasmid is deep all over."""
    usual = max(evidence.sample.depth, SHALLOWEST)
    if local <= 2 * usual:
        return usual
    places = np.linspace(0, genome.lengths[contig], PROBES + 1)[1:-1].astype(np.int64) + genome.linear(contig, 0)
    return max(usual, float(np.median([mean_depth(evidence, place, place + 1) for place in places.tolist()])))


def depth_likelihoods(event: Event, depth: DepthRatio | None, shares: Floats) -> Floats:
    """Logarithms, for each share of molecules that carry the event."""
    if depth is None:
        return np.zeros(len(shares))
    expected = 1 + CHANGE[event.kind] * shares
    deviation = 0.5 * (depth.ratio - expected) ** 2 / (depth.error**2 * np.maximum(expected, 0.3))
    return -np.minimum(deviation, MOST_WEIGHT)
