"""How likely a tract's fragments are, given only its length.

A read that spans the tract gives its length, but for slips. A read with one flank gives a lower bound. A pair with both
flanks gives the length as nearly as a fragment's length is known. An in-repeat read can lie anywhere in the tract that
its anchored mate allows, so a longer tract gives more of them, until it is as long as the longest fragment. Beyond that
only in-repeat pairs tell, and those may be from any locus of the unit.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gustafpy.depth.model import DepthModel
from gustafpy.evidence.in_repeat_reads import LONGEST_UNIT
from gustafpy.likelihood.matrix import Terms
from gustafpy.repeats.likelihood import UNEXPLAINED
from gustafpy.repeats.spellings import Tract
from gustafpy.repeats.stutter import stutter_of
from gustafpy.repeats.tracts import LEAST_FLANK, NONE, Sightings
from gustafpy.runtime.jit import Floats, Ints

UNEVENNESS = 0.07  # of the depth at a tract, beyond that of other places
SLIPPING_LENGTH = 60  # bases of a tract that has the stated slips; they grow with its length
LONG_GROWTH = 0.75  # the power by which they do in a long read: between that of errors and that of an unstable allele
STEP = 1.05  # between the lengths that are tried, once no read can span them
LONGEST_GAIN = 4  # times the reference's length, up to which a tract of a long unit is tried
MOST_LENGTHS = 100  # of long reads, that are tried


class Noise(NamedTuple):
    """What a library may do to one tract. It differs from locus to locus, so several are tried."""

    slips: float  # by which a read misses the length on average: in units for a short read, and in bases for a long one
    survival: float  # of in-repeat reads, over that of others. PCR and sequencing lose those of very high or low GC
    prior: float


# Their slips are in multiples of the library's stutter.
SHORT_NOISES = (Noise(1, 1.0, 0.5), Noise(5, 1.0, 0.25), Noise(25, 1.0, 0.1), Noise(5, 0.4, 0.1), Noise(5, 0.15, 0.05))
MOST_SLIPS = 0.4
LONG_NOISES = (Noise(0.1, 1.0, 0.4), Noise(0.4, 1.0, 0.3), Noise(1.5, 1.0, 0.2), Noise(5.0, 1.0, 0.1))


def _short_noises(stutter: float) -> tuple[Noise, ...]:
    return tuple(noise._replace(slips=min(noise.slips * stutter, MOST_SLIPS)) for noise in SHORT_NOISES)


class TractModel:
    """One sample's fragments at one tract."""

    def __init__(self, tract: Tract, sightings: Sightings, depth: DepthModel) -> None:
        self.tract, self.sample = tract, depth.evidence.sample
        self.period, self.reference_length = len(tract.unit), tract.end - tract.start
        self.long = self.sample.technology.long
        self.noises: tuple[Noise, ...] = (
            LONG_NOISES if self.long else _short_noises(stutter_of(depth.evidence, depth.genome))
        )
        self.pooled = self.period <= LONGEST_UNIT  # whether fragments wholly inside may be from elsewhere
        held = (sightings.before != NONE) | (sightings.after != NONE) | (sightings.inside == 0)
        self.sightings = sightings.chosen(np.flatnonzero(held | (not self.pooled)))
        window = depth.genome.codes(tract.start - self.sample.read_length, tract.end + self.sample.read_length)
        self.rate = depth.rate(window) * depth.scale(depth.genome.locate(tract.start))  # of fragments, for each base
        counted = not (self.long or self.sample.amplicon)
        self._shape = math.hypot(depth.unevenness, UNEVENNESS) ** -2 if counted else 0.0
        self._densities = self.sample.length_densities
        self._lengths = self._fragment_lengths()

    @property
    def horizon(self) -> int:
        """The length from which all longer ones fit the fragments alike."""
        if self.long:
            return 2 * max(int(self.sightings.seen.max(initial=0)), self.reference_length, self.period)
        reach = self.sample.longest_fragment + self.period
        return (
            max(reach, self.reference_length + reach) if self.pooled else LONGEST_GAIN * self.reference_length + reach
        )

    def lengths(self) -> Ints:
        """Those worth trying, in order. They differ from the reference's by whole units, and the last is open."""
        if self.long:
            seen = np.unique(self.sightings.spanned[self.sightings.spanned != NONE])
            seen = seen[:: -(-3 * len(seen) // MOST_LENGTHS) or 1]
            wanted = np.append(seen[:, None] + self.period * np.arange(-1, 2), self.sightings.seen.max(initial=0))
        else:
            spanned = self.sample.longest_read
            steps = np.arange(math.ceil(math.log(self.horizon / spanned, STEP)))
            wanted = np.concatenate([np.arange(0, spanned, self.period), spanned * STEP**steps])
        gains = np.round(
            (np.append(wanted, [self.reference_length, self.horizon]) - self.reference_length) / self.period
        )
        lengths = self.reference_length + self.period * np.unique(gains).astype(np.int64)
        return lengths[lengths >= 0]

    def terms(self, lengths: Ints, noise: Noise) -> Terms:
        """With a row for each length."""
        sightings, length = self.sightings, np.minimum(lengths, self.horizon + self.period)[:, None]
        growth = np.maximum(length / SLIPPING_LENGTH, 0.3)
        slips = noise.slips * (growth**LONG_GROWTH / self.period if self.long else np.minimum(growth, 3))
        decay = slips / (1 + slips)  # of the chance of a slip, with each further unit
        spanning = (1 - decay) / (1 + decay) * decay ** np.abs(np.round((sightings.spanned - length) / self.period))
        reached = decay ** np.ceil((sightings.seen - 2 * LEAST_FLANK - length) / self.period).clip(0)
        likelihoods = np.where(sightings.spanned != NONE, spanning, reached * self._placements(length, noise))
        inside, anchored = self._starts(length[:, 0])
        starts = self._lengths @ np.arange(len(self._lengths)) + length[:, 0] - (1 - noise.survival) * anchored
        starts -= inside * (1 if self.pooled else 1 - noise.survival)
        expected = self.rate * sightings.kept * starts if not self.sample.amplicon else np.ones(len(lengths))
        return Terms(likelihoods + UNEXPLAINED, expected, np.empty((len(lengths), 0)), np.empty((0, 3)), self._shape)

    def length_with(self, pairs: float) -> int:
        """That of a tract which gives so many in-repeat pairs, if all the sample's molecules have it."""
        lengths = np.append(np.arange(len(self._lengths)), len(self._lengths) + pairs / self.rate)
        return round(float(np.interp(pairs, self.rate * self._starts(lengths)[0], lengths)))

    def _placements(self, length: Ints, noise: Noise) -> Floats:
        """By length and fragment: the density of the fragment's length, summed over the ways in which it can lie."""
        _, libraries, _, seen, before, after, inside, *_ = self.sightings
        if self.long:
            return np.ones((len(length), len(seen)))
        last, sums = self._densities.shape[1] - 1, np.cumsum(self._densities, axis=1)
        over_both = self._densities[libraries, (before + after + length).clip(0, last)] * (
            before + after + length < last
        )
        anchor = np.maximum(before, after)
        nearest, furthest = anchor + seen - LEAST_FLANK, anchor + length + LEAST_FLANK
        in_repeat = (sums[libraries, furthest.clip(0, last)] - sums[libraries, nearest.clip(0, last)]).clip(0)
        in_repeat = np.where(anchor == NONE, self._starts(length[:, 0])[0][:, None] * sums[libraries, -1], in_repeat)
        placed = np.where((before != NONE) & (after != NONE), over_both, 1.0)
        return np.where(inside > 0, noise.survival * in_repeat, placed)

    def _starts(self, lengths: Ints | Floats) -> tuple[Floats, Floats]:
        """At how many places a fragment can start that lies wholly in a tract; and one with one in-repeat read."""
        room, fragments = lengths[:, None] + 2 * LEAST_FLANK, np.arange(len(self._lengths))
        anchored = 2 * (np.minimum(room, fragments) - self.sample.read_length).clip(0)
        return (room - fragments).clip(0) @ self._lengths, anchored @ self._lengths

    def _fragment_lengths(self) -> Floats:
        """The chance of each, over all libraries. Without pairs, a fragment is a read."""
        counts = np.zeros(max(self._densities.shape[1], self.sample.read_length + 1))
        for library in self.sample.libraries:
            counts[: len(library.counts)] += library.counts
        counts[self.sample.read_length] += not counts.any()
        return counts / counts.sum()
