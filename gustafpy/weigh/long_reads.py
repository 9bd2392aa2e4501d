"""What long reads say of a deletion or an insertion that they can span.

Each read is cut at the unique sequence on both sides of the event, and what lies between is compared with both
alleles. Where the mapper put the gaps does not matter then, nor into how many it split them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from gustafpy.align.changes import ANCHOR, Anchors
from gustafpy.assemble.alleles import FEW_EDITS, length_noise
from gustafpy.assemble.loci import SCATTER
from gustafpy.events.junctions import as_replacement
from gustafpy.evidence.file import Evidence
from gustafpy.evidence.fragments import MAX_SPAN, DiscordantFragments
from gustafpy.evidence.sample import Sample
from gustafpy.evidence.windows import (
    FLANK,
    LONGEST_BRIDGE,
    Bridge,
    Overhang,
    bases_between,
    by_read,
    longest_bridge,
    read_windows,
    spelled,
    split_ends,
    windows_over,
)
from gustafpy.genome import Genome
from gustafpy.genome.intervals import Stretch, merged
from gustafpy.genome.tandem_repeats import TandemRepeats
from gustafpy.model import Event, Junction, Kind, Side

MOST_READS = 2000  # for one event; more are thinned by their ids, which keeps the alleles' shares
EDIT = 1.5  # nats for each edit by which a read is nearer to one allele; errors come in runs, so less than one's cost
BY_CHANCE = 0.5  # of an insertion's bases match those of any burst of errors that is as long
AGAINST = -30.0  # the ratio of a read that has the reference's allele, or a third one
ON_CONSENSUS = 7.0  # and of one that only its place on the consensus speaks for: about a thousand to one
ID_BITS = 0xFFFFFFFF  # of a supporting fragment; those above them number its sample
SAME_ALLELE = 0.2  # of the difference between the two alleles: a read that is further from the variant has a third
LONG_GAIN = 100  # a mapper clips or splits many of the reads of so long an insertion, so their overhangs count too
SPANNED = 1 / 3  # of a read's length: the longest tandem duplication of which enough reads show both copies
FEWEST_STARTS = 0.25  # of a read's length: reads longer than the mean still span what those of the mean do not
LEAST_HOLD = 30  # bases of an anchor that a read may lack


class Heard(NamedTuple):
    ratios: dict[int, float]  # by read: the log-likelihood of the variant over that of any other allele
    zones: list[Stretch]  # where such a read may start on the reference
    opportunity: float


def is_spanned(event: Event, sample: Sample) -> bool:
    if event.imprecise or len(event.junctions) > 1 or not (parts := as_replacement(event.junctions[0])):
        return False
    if event.kind is Kind.TANDEM_DUPLICATION:
        return parts[0] - parts[1] <= min(SPANNED * sample.read_length, LONGEST_BRIDGE)
    left, right, inserted = parts
    return event.kind in (Kind.DELETION, Kind.INSERTION) and right - left <= longest_bridge(len(inserted)) - FLANK


def hear(event: Event, evidence: Evidence, genome: Genome, known: Collection[int] = ()) -> Heard:
    """Of an event that `is_spanned`. `known` are the reads whose consensus showed it to discovery."""
    sample, junction = evidence.sample, event.junctions[0]
    parts = as_replacement(junction)
    assert parts
    left, right = (genome.linear(event.contig, pos) for pos in parts[:2])
    low, high, slide = min(left, right), max(left, right), len(junction.homology)
    anchors = Anchors(genome, low, high + slide)
    start, end = anchors.around(low, high + slide)
    # Either breakpoint of a deletion shows the reference's allele.
    zones = merged([anchors.around(edge, edge + slide) for edge in (left, right)]) if left < right else [(start, end)]
    reference = bases_between(genome, start, end)
    variant = bases_between(genome, start, left) + parts[2] + bases_between(genome, right, end)
    gain, rate = len(variant) - len(reference), sample.technology.error_rate

    spans, covered = evidence.spans(start - MAX_SPAN, end + 2 * FLANK), defaultdict(list)
    spans = spans[spans["position"] + spans["length"] > start - 2 * FLANK]
    discordant = windows_over(evidence, start - 2 * FLANK, end + 2 * FLANK)
    ceiling = 2**32 * MOST_READS // max(len(np.union1d(spans["id"], discordant.rows["id"])), 1)
    spans = spans[spans["id"].astype(np.int64) < ceiling]
    discordant = discordant.select(discordant.rows["id"].astype(np.int64) < ceiling)
    for id_, position, length in spans[["id", "position", "length"]].tolist():
        covered[id_].append((position, position + length))
    ratios = {id_: AGAINST for id_, own in covered.items() if any(_covers(own, *zone) for zone in zones)}

    ids = discordant.rows["id"].tolist()
    bridges, overhangs = read_windows(discordant, genome, TandemRepeats(genome))
    leeway = SAME_ALLELE * max(abs(gain), len(parts[2]) / 2)
    for id_, own in by_read((b for b in bridges if b.low < end and start < b.high), ids).items():
        if _covers([*covered[id_], *map(_reach, own)], start, end):
            bases, ratios[id_] = spelled(own, start, end, genome), AGAINST
            if abs(len(bases) - len(variant)) <= leeway + length_noise(len(bases), sample.technology):
                distance = Levenshtein.distance(bases, variant, score_hint=len(bases) // 32)
                if distance <= min(leeway, SAME_ALLELE * len(variant)) + FEW_EDITS + rate * len(bases):
                    nearer = Levenshtein.distance(bases, reference, score_hint=abs(gain)) - distance
                    ratios[id_] = 0.0 if 0 < nearer < BY_CHANCE * gain else EDIT * nearer
    if gain >= LONG_GAIN:
        for overhang in (overhang for overhang in overhangs if start <= overhang.breakpoint <= end):
            on_variant, on_reference = (overhang.distance(start, end, each, genome) for each in (variant, reference))
            if on_variant <= FEW_EDITS + 2 * rate * len(overhang.bases) and on_reference > 1.5 * on_variant + FEW_EDITS:
                ratios[ids[overhang.row]] = EDIT * (on_reference - on_variant)
    # Where no anchor parts the event from its neighbours, a read that has them all fits neither allele.
    for id_ in {id_ & ID_BITS for id_ in known}.intersection(ids):
        if ratios.get(id_, AGAINST) == AGAINST:
            ratios[id_] = ON_CONSENSUS

    length = sample.read_length
    fewest = int(FEWEST_STARTS * length) + 1
    starts = merged([(min(high - length, low - fewest), low) for low, high in zones])
    # A read that ends in new bases shows them. One that ends in the second copy of a duplication may look unbroken.
    overhanging = len(parts[2]) if gain >= LONG_GAIN else -gain
    on_variant = max(length - len(reference) + overhanging, fewest)
    alike = sample.amplicon or sample.is_assembly
    return Heard(ratios, starts, 1.0 if alike else on_variant / sum(high - low for low, high in starts))


def joining_reads(event: Event, windows: DiscordantFragments, sample: Sample, genome: Genome) -> list[int]:
    """Those that the mapper has split as one of the event's junctions would, with as many bases between their parts.

    This holds where a burst of errors, or a diverged flank, keeps a read from being laid across the junction.
    """

    def joins(one: Overhang, other: Overhang, junction: Junction) -> bool:
        expected = len(junction.inserted)
        for overhang, end in zip((one, other), junction.breakends, strict=True):
            toward, position = 1 if overhang.rightwards else -1, genome.linear(*end.locus)
            past = toward * (overhang.breakpoint - position)
            if overhang.rightwards != (end.side is Side.LEFT) or past > SCATTER + len(junction.homology):
                return False
            expected += toward * (position - overhang.outer)
        return abs(len(one.bases) - expected) <= SCATTER + length_noise(len(one.bases), sample.technology)

    return [
        int(windows.rows["id"][pair[0].row])
        for pair in split_ends(read_windows(windows, genome, TandemRepeats(genome))[1])
        if any(joins(*ends, each) for each in event.junctions if each.second for ends in (pair, pair[::-1]))
    ]


def _reach(bridge: Bridge) -> Stretch:
    """A bridge that steps back past its own flank shows a duplication, even if its read ends inside a copy."""
    return (
        bridge.low - ANCHOR if bridge.low < bridge.start else bridge.start,
        bridge.high + ANCHOR if bridge.high > bridge.end else bridge.end,
    )


def _covers(stretches: list[Stretch], start: int, end: int) -> bool:
    return any(low <= start + LEAST_HOLD and end - LEAST_HOLD <= high for low, high in merged(stretches))
