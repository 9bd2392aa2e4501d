"""What long reads say of a deletion or an insertion that they can span.

Each read is cut at the unique sequence on both sides of the event, and what lies between is compared with both
alleles. Where the mapper put the gaps does not matter then, nor into how many it split them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from gustafpy.align.changes import ANCHOR, Anchors
from gustafpy.assemble.alleles import FEW_EDITS, length_noise
from gustafpy.assemble.loci import SCATTER
from gustafpy.events.alleles import edit_of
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
from gustafpy.model import Event, Junction, Side

MOST_READS = 2000  # for one event; more are thinned by their ids, which keeps the alleles' shares
EDIT = 1.5  # nats for each edit by which a read is nearer to one allele; errors come in runs, so less than one's cost
BY_CHANCE = 0.5  # of an insertion's bases match those of any burst of errors that is as long
AGAINST = -30.0  # the ratio of a read that has the reference's allele, or a third one
ID_BITS = 0xFFFFFFFF  # of a supporting fragment; those above them number its sample
SAME_ALLELE = 0.2  # of the difference between the two alleles: a read that is further from the variant has a third
LONG_GAIN = 100  # a mapper clips or splits many of the reads of so long an insertion, so their overhangs count too
SPANNED = 1 / 3  # of a read's length: the longest tandem duplication of which enough reads show both copies
FEWEST_STARTS = 0.25  # of a read's length: reads longer than the mean still span what those of the mean do not
LEAST_HOLD = 30  # bases of an anchor that a read may lack


class Scores(NamedTuple):
    ratios: dict[int, float]  # by read: the log-likelihood of the variant over that of any other allele
    starts: list[Stretch]  # where such a read may start on the reference
    effective_length: float  # the variant's, over the reference's


def is_spanned(event: Event, sample: Sample, genome: Genome) -> bool:
    if not (edit := edit_of(event)):
        return False
    left, right, inserted = edit
    if left > right:
        return left - right <= min(SPANNED * sample.read_length, LONGEST_BRIDGE, genome.lengths[event.contig] / 2)
    return right - left <= longest_bridge(len(inserted)) - FLANK


def anchored_groups(events: Sequence[Event | None], genome: Genome) -> list[int]:
    """A number for each event, which those share that no anchor parts. None is in a group of its own."""
    groups, spanned = list(range(len(events))), [number for number, event in enumerate(events) if event]
    if len(spanned) > 1:
        bounds = {number: _anchored([event], genome) for number, event in enumerate(events) if event}
        stretches = merged([(each.start + ANCHOR // 2, each.end - ANCHOR // 2) for each in bounds.values()])
        for low, high in stretches:
            members = [number for number, each in bounds.items() if low <= each.start + ANCHOR // 2 <= high]
            for number in members:
                groups[number] = members[0]
    return groups


class _Anchored(NamedTuple):
    start: int  # the linear bounds, with an anchor at each
    end: int
    zones: list[Stretch]  # a read that agrees with the reference over one of these has its allele
    variant: str  # the bases between the bounds
    new_bases: int


def _anchored(events: Sequence[Event], genome: Genome) -> _Anchored:
    """The events are on one haplotype, and do not overlap."""
    origin = genome.linear(events[0].contig, 0)
    edits = sorted((*edit, len(event.junctions[0].homology)) for event in events if (edit := edit_of(event)))
    low, high = origin + min(edits[0][:2]), origin + max(max(left, right) + slide for left, right, _, slide in edits)
    anchors = Anchors(genome, low, high)
    (start, end), zones, parts = anchors.around(low, high), [], []
    done = start
    for left, right, inserted, slide in edits:
        left, right = origin + left, origin + right
        # Either breakpoint of a deletion shows the reference's allele.
        edges = [(left, left), (right, right)] if left < right else [(right, left)]
        zones += [anchors.around(first, last + slide) for first, last in edges]
        parts += [bases_between(genome, done, left), inserted]
        done = right
    variant = "".join([*parts, bases_between(genome, done, end)])
    return _Anchored(start, end, merged(zones), variant, sum(len(edit[2]) for edit in edits))


def spanning_scores(
    events: Sequence[Event], evidence: Evidence, genome: Genome, shown: Collection[int], on_consensus: float
) -> Scores:
    """Of one group of events that are `is_spanned`. The reads whose consensus has `shown` them get at least a ratio."""
    sample, (start, end, zones, variant, new_bases) = evidence.sample, _anchored(events, genome)
    reference = bases_between(genome, start, end)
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
    leeway = SAME_ALLELE * max(abs(gain), new_bases / 2)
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
    # A read that also has smaller changes between the anchors fits neither allele.
    for id_ in set(shown).intersection(ids):
        if ratios.get(id_, AGAINST) == AGAINST:
            ratios[id_] = on_consensus

    length = sample.read_length
    fewest = int(FEWEST_STARTS * length) + 1
    starts = merged([(min(high - length, low - fewest), low) for low, high in zones])
    # A read that ends in new bases shows them. One that ends in the second copy of a duplication may look unbroken.
    overhanging = new_bases if gain >= LONG_GAIN else -gain
    on_variant = max(length - len(reference) + overhanging, fewest)
    alike = sample.amplicon or sample.is_assembly
    return Scores(ratios, starts, 1.0 if alike else on_variant / sum(high - low for low, high in starts))


def joining_reads(event: Event, windows: DiscordantFragments, sample: Sample, genome: Genome) -> list[int]:
    """Those that the mapper has split as one of the event's junctions would, with as many bases between their parts.

    This holds where a burst of errors, or a diverged flank, keeps a read from being realigned across the junction.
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
