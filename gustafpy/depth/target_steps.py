"""Gains and losses that the targets of captured samples propose."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from gustafpy.depth.captured import NOTABLE, TARGET_ODDS, Level, TargetBins
from gustafpy.depth.segmentation import CREDIBLE
from gustafpy.depth.steps import depth_event
from gustafpy.depth.targets import OFF_TARGET, Layout, Reals
from gustafpy.events.alleles import overlap
from gustafpy.model import Event, Kind, Region, Targets
from gustafpy.runtime.jit import Ints
from gustafpy.settings import DIPLOID

FEWEST_OFF_TARGET = 3  # bins, for a change that holds no target
FRACTIONAL = 4.0  # nats by which a level between whole copies must fit better, to set a change's ends
SURE = 2.0  # nats that a target at the end of a change must add, to be claimed
DECISIVE = 5.0 - TARGET_ODDS  # nats that a change keeps when its doubtful ends are left out
HALF_OF_SHORTER = 0.5  # the overlap with which a given interval names a target


class _Change(NamedTuple):
    event: Event
    sample: TargetBins
    level: float
    evidence: float


class _Edge(NamedTuple):
    """One end of a change, in bins."""

    sure: int  # the outermost that has it
    doubtful: int | None  # the next target, if it may have it too
    beyond: int | None  # the first target that does not


def target_events(samples: Iterable[TargetBins]) -> list[Event]:
    """An event that explains another sample's change nearly as well as its own does stands for both."""
    kept: dict[tuple[str, Kind], list[Event]] = defaultdict(list)
    found = [change for sample in samples for change in _changes(sample)]
    for event, sample, level, evidence in sorted(found, key=lambda each: (-each.evidence, repr(each.event))):
        alike = kept[event.contig, event.kind]
        least = max(evidence - NOTABLE, evidence / 2)  # a second allele would cost that much
        if not any(overlap(event, other) and _evidence(sample, other, level) >= least for other in alike):
            alike.append(event)
    return [event for group in kept.values() for event in group]


def as_targets(region: Region, gain: bool, layout: Layout) -> Event | None:
    """The change of the targets that someone's interval names. None if it holds no bin."""
    bins = layout.touching(region)
    shorter = np.minimum(layout.ends[bins] - layout.starts[bins], region.end - region.start)
    named = layout.on_target[bins] & (layout.overlaps(region, bins) >= HALF_OF_SHORTER * shorter)
    if not len(bins := np.union1d(bins[named], layout.within(region))):
        return None
    covered = layout.region(bins[0], bins[-1])
    return replace(depth_event(covered, gain, 1), targets=Targets(layout.count_targets(bins), covered[1:], covered[1:]))


def _changes(sample: TargetBins) -> Iterator[_Change]:
    """Neighbouring gains are one event, and so are neighbouring losses, unless only one of them leaves no copy."""
    layout = sample.layout

    def kind(each: Level) -> tuple[str, int, bool]:
        return layout.region(each.bins[0], each.bins[0]).contig, int(np.sign(each.level - 1)), each.level == 0

    for (contig, sign, _), group in groupby(sample.levels(), kind):
        bins = np.concatenate([each.bins for each in group])
        if not sign or (len(bins) < FEWEST_OFF_TARGET and not layout.on_target[bins].any()):
            continue
        level, _, evidence = sample.measure(bins)
        if evidence >= NOTABLE and np.sign(level - 1) == sign:
            whole = max(1 + sign * max(round(DIPLOID * abs(level - 1)), 1) / DIPLOID, 0)
            in_all_cells, in_some = (_change(sample, contig, bins, each) for each in (whole, level))
            yield in_some if in_some.evidence > in_all_cells.evidence + FRACTIONAL else in_all_cells


def _change(sample: TargetBins, contig: str, bins: Ints, level: float) -> _Change:
    """The best one of this level within some bins."""
    evidence = _evidence(sample, _event(sample, contig, bins, level, 0), level)
    event = _event(sample, contig, bins, level, min(max(evidence - DECISIVE, 0) / 2, SURE))
    return _Change(event, sample, level, evidence)


def _gains(sample: TargetBins, bins: Ints, level: float) -> Reals:
    changed, usual = sample.log_likelihoods(bins, np.array([level, 1]))
    return changed - usual


def _evidence(sample: TargetBins, event: Event, level: float) -> float:
    bins = sample.usable(sample.layout.within(Region(event.contig, event.start, event.end)))
    return float(_gains(sample, bins, level).sum()) / sample.drift_over(bins)


def _event(sample: TargetBins, contig: str, bins: Ints, level: float, spare: float) -> Event:
    """It claims the targets that surely have the change. Either end may give up `spare` nats for that.

    Where the next target is in doubt and near, the end is put midway to it.
    """
    layout, along = sample.layout, sample.layout.contigs[contig]
    anchor = bins[_gains(sample, bins, level).argmax()]
    before = sample.usable(slice(along.start, anchor + 1))[::-1]
    after = sample.usable(slice(anchor, along.stop))
    left = _edge(sample, before, int(np.sum(before >= bins[0])), level, spare)
    right = _edge(sample, after, int(np.sum(after <= bins[-1])), level, spare)
    origin = layout.genome.linear(contig, 0)
    inner = start, end = layout.region(left.sure, right.sure)[1:]
    outer = (
        0 if left.beyond is None else int(layout.ends[left.beyond]) - origin,
        layout.genome.lengths[contig] if right.beyond is None else int(layout.starts[right.beyond]) - origin,
    )
    if left.doubtful is not None and (gap := origin + start - int(layout.ends[left.doubtful])) <= OFF_TARGET[1]:
        start -= gap // 2
    if right.doubtful is not None and (gap := int(layout.starts[right.doubtful]) - origin - end) <= OFF_TARGET[1]:
        end += gap // 2
    region = Region(contig, start, end)
    uncertainty = min(max(start - outer[0], outer[1] - end, 1), OFF_TARGET[1])
    covered = Targets(layout.count_targets(layout.within(region)), inner, outer)
    return replace(depth_event(region, level > 1, uncertainty), targets=covered)


def _edge(sample: TargetBins, outward: Ints, inside: int, level: float, spare: float) -> _Edge:
    """`outward` are bins from within a change to beyond it, of which so many are `inside`.

    A change ends at a target, unless the reads off target show clearly that it goes on.
    """
    sums, on_target = np.cumsum(_gains(sample, outward, level)), sample.layout.on_target[outward]
    best = int(sums[:inside].argmax())
    sure = int((sums >= sums[best] - spare).argmax())
    targets = np.flatnonzero(on_target[: sure + 1])
    if len(targets) and sums[sure] - sums[targets[-1]] < NOTABLE:
        sure = int(targets[-1])
    later = np.flatnonzero(on_target[sure + 1 :]) + sure + 1
    denied = later[(later > best) & (sums[later] < sums[best] - CREDIBLE)]
    beyond = int(outward[denied[0]]) if len(denied) else None
    doubtful = int(outward[later[0]]) if len(later) and outward[later[0]] != beyond else None
    return _Edge(int(outward[sure]), doubtful, beyond)
