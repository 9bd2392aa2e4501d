"""Realign fragments to the sequences of a locus's haplotypes.

A fragment's likelihood on a haplotype is a sum over its placements: the reads' costs from `fit`, times the density of
the length that the placement implies. To that is added the chance that it is not from here at all, as Marschall and
Schönhuth allow for, so no single fragment can outvote the others.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gustafpy.align.fit import CLIP, UNALIGNED, best_fits, edit_costs, fit
from gustafpy.evidence.file import Evidence
from gustafpy.evidence.fragments import Sequences
from gustafpy.evidence.sample import Sample
from gustafpy.genome import Genome
from gustafpy.haplotypes.sequences import HaplotypeSequences, Window, sequences_of
from gustafpy.likelihood.fragments import Fragments, collect, flank_for
from gustafpy.likelihood.matrix import DECISIVE, MISPLACED
from gustafpy.model import Event, Kind
from gustafpy.runtime.jit import Flags, Floats, Ints, Records, kernel, leaf

CLEARANCE = 40  # bases from every join; a read of a similar event breaks off nearer
LONG_CLEARANCE = 150  # the same for a long read
SUGGESTIVE = 1.0  # the ratio at which a pair counts for an event known from lengths alone, where none is decisive
REFERENCE, VARIANT = 0, 1  # the haplotypes of a single event

# One fragment on one haplotype, or on one of its windows.
PLACED = np.dtype(
    [
        ("likelihood", np.float64),  # a natural logarithm
        ("whole", np.float64),  # the same for its best placement alone, with both reads there, if it has any
        ("read_cost", np.float64, (2,)),  # by read: its best placement's, or infinity
        ("fits", np.int64, (2,)),  # by read: the row of the fragment's best placement, or -1
        ("crosses", np.uint8, (2,)),  # by read: whether it fits there, and overlaps a zone
        ("in_zone", np.bool_),  # whether the fragment does
    ]
)


@dataclass(frozen=True)
class Realigned:
    """The targets of `fits` number the windows of `sequences`."""

    sequences: HaplotypeSequences
    fragments: Fragments
    fits: Records
    placed: Records  # by fragment and haplotype

    @cached_property
    def ratios(self) -> Floats:
        """By fragment and haplotype: the log-likelihood ratio over the reference."""
        return self.placed["likelihood"] - self.placed["likelihood"][:, :1]

    @cached_property
    def split(self) -> Flags:
        """Likewise: whether a read crosses a join, and alone tells the haplotype from the reference."""
        costs, crosses = self.placed["read_cost"], self.placed["crosses"] > 0
        for_variant = (crosses & (costs[:, :1] > costs + CLIP)).any(axis=2)
        for_reference = (crosses[:, :1] & (costs > costs[:, :1] + CLIP)).any(axis=2)
        return np.where(self.ratios > 0, for_variant, for_reference)

    @cached_property
    def relevant(self) -> Flags:
        """The fragments that overlap a zone where they fit best, or that speak for a variant."""
        in_zone = self.placed["in_zone"][np.arange(len(self.placed)), self.ratios.argmax(axis=1)]
        return in_zone | (self.ratios >= DECISIVE).any(axis=1)

    def judged(self, haplotype: int, events: Sequence[Event]) -> Flags:
        """The fragments of which a haplotype says anything. It cannot judge a read near a vague breakpoint."""
        judged, fits = np.ones(len(self.placed), np.bool_), self.fits
        if any(event.size is None and event.junctions[0].second is None for event in events):
            # Pairs may span an insertion of unknown size.
            judged &= self.split[:, haplotype] | (self.ratios[:, haplotype] >= DECISIVE)
        if reach := max(map(_unjudged_reach, events), default=0):
            for target in {*self.sequences.members[REFERENCE], *self.sequences.members[haplotype]}:
                for join in self.sequences.windows[target].joins:
                    near = (fits["target"] == target) & (fits["start"] < join + reach) & (fits["end"] > join - reach)
                    judged[fits["read"][near] // 2] = False
        return judged


def realign_at(haplotypes: Sequence[Sequence[Event]], evidence: Evidence, genome: Genome) -> Realigned:
    """All of a sample's fragments near the events. The first haplotype has none."""
    vague = max(vagueness(event) for haplotype in haplotypes for event in haplotype)
    sequences = sequences_of(haplotypes, genome, flank_for(evidence.sample) + vague)
    return realign(collect(evidence, genome, sequences.of(REFERENCE)), sequences, evidence.sample)


def vagueness(event: Event) -> int:
    """How far the joins may be off. A duplication with one end unknown still has an exact junction."""
    exact = all(junction.second and not junction.uncertainty for junction in event.junctions)
    return 0 if exact and event.target and len(event.junctions) == 1 else event.uncertainty


def _unjudged_reach(event: Event) -> int:
    """The pairs of a lone junction tell wherever between them it lies, so all of its fragments are judged."""
    if not vagueness(event) or (event.kind is Kind.BREAKEND and event.junctions[0].second):
        return 0
    return vagueness(event) + event.size_uncertainty // 2


def deciding_ratios(event: Event, split: Flags) -> Floats:
    """For each fragment, the log-likelihood ratio at which it counts for an allele."""
    return np.where(split | (not event.imprecise), DECISIVE, SUGGESTIVE)


def crossing_fragments(event: Event, evidence: Evidence, genome: Genome) -> list[int]:
    """Ids of the fragments with a read that crosses one of the event's junctions."""
    found = realign_at([(), (event,)], evidence, genome)
    return found.fragments.ids[(found.ratios[:, VARIANT] >= DECISIVE) & found.split[:, VARIANT]].tolist()


def realign(fragments: Fragments, sequences: HaplotypeSequences, sample: Sample) -> Realigned:
    windows, costs = sequences.windows, edit_costs(sample.error_rates)
    fits = fit(fragments.reads, Sequences.of([window.codes for window in windows]), costs)
    zones = np.array([(n, *zone) for n, window in enumerate(windows) for zone in window.zones], np.int64).reshape(-1, 3)
    members = np.zeros((len(sequences.members), len(windows)), np.bool_)
    for row, own in zip(members, sequences.members, strict=True):
        row[list(own)] = True
    placed = np.zeros((len(fragments.ids), len(members)), PLACED)
    stray = np.where(fragments.ambiguous, 0.0, math.log(MISPLACED))
    bounds = np.searchsorted(fits["read"], np.arange(len(fragments.reads) + 1))
    elsewhere = np.minimum(fragments.own_costs, _tolerances(fragments, fits, windows, sample))
    about = (fragments.reads.lengths, elsewhere, fragments.libraries, fragments.trim, stray)
    densities, by_window = np.log(sample.length_densities), np.zeros(len(windows), PLACED)
    _place_all(fits, bounds, members, zones, densities, about, by_window, placed)
    # The edits that a span had may be the very ones by which its rebuilt reads miss a variant.
    missed_by = placed["read_cost"].sum(axis=2, where=fragments.reads.lengths.reshape(-1, 1, 2) > 0)
    hidden = fragments.hidden_edits[:, None] * costs.max()
    doubtful = Realigned(sequences, fragments, fits, placed).split & (hidden > 0) & (missed_by <= hidden)
    placed["likelihood"] = np.where(doubtful, placed["likelihood"][:, :1], placed["likelihood"])
    return Realigned(sequences, fragments, fits, placed)


def _tolerances(fragments: Fragments, fits: Records, windows: Sequence[Window], sample: Sample) -> Floats:
    """The cost above which a read fits no haplotype. One that breaks off well clear of every join has met some
    other event, which is not held against it."""
    lengths = fragments.reads.lengths
    tolerances = sample.tolerance(lengths) * (lengths > 0)
    best = best_fits(fits[np.isin(fits["read"], fits["read"][fits["cost"] > tolerances[fits["read"]]])])
    joins = np.array([(n << 32) + join for n, window in enumerate(windows) for join in window.joins], np.int64)
    clearance = LONG_CLEARANCE if sample.technology.long else CLEARANCE
    for edge, clip in (("start", "clip_left"), ("end", "clip_right")):
        clear = (np.abs(((best["target"] << 32) + best[edge])[:, None] - joins) > clearance).all(axis=1)
        tolerances[best["read"]] += (CLIP + UNALIGNED * best[clip]) * (clear & (best[clip] > 0))
    return tolerances


@kernel
def _place_all(
    fits: Records,
    bounds: Ints,
    members: Flags,
    zones: Ints,
    densities: Floats,
    about: tuple[Ints, Floats, Ints, Ints, Floats],
    by_window: Records,
    placed: Records,
) -> None:
    lengths, elsewhere, libraries, trims, strays = about
    for item in range(len(placed)):
        paired, own = lengths[2 * item] > 0 and lengths[2 * item + 1] > 0, elsewhere[2 * item : 2 * item + 2]
        _on_windows(fits, bounds[2 * item : 2 * item + 3], paired, densities[libraries[item]], trims[item], by_window)
        for haplotype in range(len(members)):
            _on_haplotype(by_window, members[haplotype], paired, strays[item], own, placed[item, haplotype])
            _locate(placed[item, haplotype], fits, zones, own, trims[item])


@leaf
def _on_windows(fits: Records, bounds: Ints, paired: bool, densities: Floats, trim: int, by_window: Records) -> None:
    """One fragment's placements, window by window. Here `fits` has the best of each read, or of the pair if any."""
    for each in by_window:
        _clear(each)
    for mate in range(2):
        for row in range(bounds[mate], bounds[mate + 1]):
            each = by_window[fits[row].target]
            if fits[row].cost < each.read_cost[mate]:
                each.read_cost[mate], each.fits[mate] = fits[row].cost, row
    first = bounds[1]
    for one in range(bounds[0], bounds[1] if paired else bounds[2]):
        each = by_window[fits[one].target]
        while first < bounds[2] and fits[first].target < fits[one].target:
            first += 1
        for other in range(first, bounds[2]) if paired else range(one, one + 1):
            if fits[other].target != fits[one].target:
                break
            value = _together(fits, one, other, densities, 2 * trim)
            each.likelihood = _log_sum(each.likelihood, value)
            if paired and value > each.whole:
                each.fits[0], each.fits[1] = one, other
            each.whole = max(each.whole, value)


@leaf
def _on_haplotype(
    by_window: Records, members: Flags, paired: bool, stray: float, elsewhere: Floats, placed: Any
) -> None:
    _clear(placed)
    likeliest = 0
    for window in range(len(members)):
        if members[window]:
            each = by_window[window]
            placed.likelihood = _log_sum(placed.likelihood, each.likelihood)
            if each.whole > placed.whole:
                placed.whole, likeliest = each.whole, window
            for mate in range(2):
                if each.read_cost[mate] < placed.read_cost[mate]:
                    placed.read_cost[mate], placed.fits[mate] = each.read_cost[mate], each.fits[mate]
    for mate in range(2):
        stray -= min(placed.read_cost[mate], elsewhere[mate]) if paired else elsewhere[mate]
    for mate in range(2 if paired and placed.whole > stray else 0):
        placed.fits[mate] = by_window[likeliest].fits[mate]
    placed.likelihood = _log_sum(placed.likelihood, stray)


@leaf
def _clear(placed: Any) -> None:
    placed.likelihood = placed.whole = -np.inf
    for mate in range(2):
        placed.read_cost[mate], placed.fits[mate] = np.inf, -1


@leaf
def _log_sum(one: float, other: float) -> float:
    return max(one, other) + (math.log1p(math.exp(-abs(one - other))) if min(one, other) > -np.inf else 0.0)


@leaf
def _together(fits: Records, one: int, other: int, densities: Floats, trimmed: int) -> float:
    """The log-likelihood of two mates' placements on one window, or of a single read's."""
    a, b = fits[one], fits[other]
    if one == other:
        return -a.cost
    left, right = (b, a) if a.reverse else (a, b)
    length = right.end + right.clip_right - left.start + left.clip_left + trimmed
    if a.reverse == b.reverse or not 0 < length < len(densities):
        return -np.inf
    return densities[length] - a.cost - b.cost


@leaf
def _locate(placed: Any, fits: Records, zones: Ints, elsewhere: Floats, trim: int) -> None:
    for zone in zones:
        window, zone_start, zone_end = zone
        low, high = 1 << 60, -1
        for mate in range(2):
            row = placed.fits[mate]
            if row >= 0 and fits[row].target == window and fits[row].cost <= elsewhere[mate] + CLIP:
                low, high = min(low, fits[row].start - trim), max(high, fits[row].end + trim)
                placed.crosses[mate] |= fits[row].start < zone_end and zone_start < fits[row].end
        placed.in_zone |= low < zone_end and zone_start < high
