"""Find the tracts at which a sample has an expansion, by the in-repeat reads that their flanks anchor.

The reference needs no long repeat there, nor that unit. The idea is that of Dolzhenko and others, "ExpansionHunter
Denovo: a computational method for locating known and novel repeat expansions in short-read sequencing data".
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gustafpy.dna import decode, revcomp
from gustafpy.evidence.file import Evidence
from gustafpy.evidence.fragments import DiscordantFragments
from gustafpy.evidence.in_repeat_reads import anchors_of, are_in_repeat_pairs, unit_name, units_of, units_of_reads
from gustafpy.genome import Genome
from gustafpy.genome.intervals import Stretch
from gustafpy.genome.tandem_repeats import LONG_REPEAT, periodic_extent
from gustafpy.repeats.spellings import Tract
from gustafpy.repeats.tracts import widened
from gustafpy.runtime.jit import Ints, Records

FEWEST_ANCHORS = 2  # one may be a chimera
SHORTEST_RUN = 10  # bases of the unit that a clipped read must have beyond the reference's


class Expansions(NamedTuple):
    tracts: list[Tract]
    pairs: Ints  # the ids of the in-repeat pairs, which are of no place


def expansions_in(tile: Stretch, evidence: Evidence, genome: Genome) -> Expansions:
    reach = 2 * evidence.sample.longest_fragment
    found = evidence.discordant(tile[0] - reach, tile[1] + reach)
    units = units_of(found)
    rows, mates = np.nonzero(anchors_of(found.rows, units))
    anchors = found.rows["reads"][rows, mates]
    own = anchors["start"] - found.rows["position"][rows]
    filed_here = (own >= 0) & (own < reach)  # a fragment may be filed at its in-repeat read too
    singles, own_units = _self_anchored(found)
    anchors, anchored = (
        np.append(anchors[filed_here], singles),
        np.append(units[rows, 1 - mates][filed_here], own_units),
    )
    tracts = [
        tract
        for unit, cluster in _clusters(anchors, anchored, reach // 2)
        if (tract := _tract_of(cluster, unit, evidence, genome)) and tile[0] <= tract.start < tile[1]
    ]
    return Expansions(tracts, found.rows["id"][are_in_repeat_pairs(units)].astype(np.int64))


def _self_anchored(found: DiscordantFragments) -> tuple[Records, Ints]:
    """A read without a mate is its own anchor, if its clipped end is in-repeat. Returns those reads and their units."""
    found = found.select(found.rows["reads"]["length"][:, 1] == 0)
    places, reads = found.rows["reads"][:, 0], found.sequences().select(2 * np.arange(len(found)))
    clips = np.maximum(places["clip_left"], places["clip_right"]).astype(np.int64)
    at_end = (places["clip_right"] == clips) != (places["reverse"] > 0)
    units = units_of_reads(replace(reads, starts=reads.starts + at_end * (reads.lengths - clips), lengths=clips))
    chosen = (units > 0) & (places["start"] >= 0)
    return places[chosen], units[chosen]


def _clusters(anchors: Records, units: Ints, reach: int) -> Iterator[tuple[str, Records]]:
    order = np.lexsort((anchors["start"], units))
    anchors, units = anchors[order], units[order]
    cuts = np.flatnonzero((np.diff(units) != 0) | (np.diff(anchors["start"]) > reach)) + 1
    for numbers in np.split(np.arange(len(units)), cuts):
        if len(numbers) >= FEWEST_ANCHORS:
            yield unit_name(int(units[numbers[0]])), anchors[numbers]


def _tract_of(anchors: Records, unit: str, evidence: Evidence, genome: Genome) -> Tract | None:
    """Between the places where reads break off into the unit, with the reference's repeat of that period.

    Both flanks must lead into the unit. Where only one does, it is a new telomere or the end of a mobile element.
    """
    sample = evidence.sample
    low, high = int(anchors["start"].min()) - sample.fragment_length, int(anchors["end"].max()) + sample.fragment_length
    found = evidence.discordant(low - sample.longest_fragment, high).distinct()
    reads, places = found.sequences(), found.rows["reads"].ravel()
    run = unit * -(-SHORTEST_RUN // len(unit))
    breaks: tuple[list[int], list[int]] = [], []  # of the reads that come from the left, and from the right
    clipped = np.maximum(places["clip_left"], places["clip_right"]) >= SHORTEST_RUN
    for number in np.flatnonzero(clipped & (places["start"] >= low) & (places["end"] <= high)).tolist():
        place = places[number]
        bases = revcomp(decode(reads[number])) if place["reverse"] else decode(reads[number])
        head, tail = bases[: place["clip_left"] + len(unit)], bases[len(bases) - place["clip_right"] - len(unit) :]
        from_left, from_right = (run in each or revcomp(run) in each for each in (tail, head))
        if from_left != from_right:
            breaks[from_right].append(int(place["start" if from_right else "end"]))
    sides = [bool(own) or bool((anchors["reverse"] == side).any()) for side, own in enumerate(breaks)]
    if not all(sides) or not (edges := [sorted(own)[len(own) // 2] for own in breaks if own]):
        return None
    start, end = _with_repeat(min(edges), max(edges), len(unit), sample.read_length, genome)
    return widened(Tract(start, end, unit), genome) if end - start < max(sample.read_length, LONG_REPEAT) else None


def _with_repeat(start: int, end: int, period: int, room: int, genome: Genome) -> Stretch:
    """The stretch, with as much on each side as is a repeat of this period."""
    behind, ahead = genome.codes(start - room, start + period)[::-1], genome.codes(end - period, end + room)
    return start - periodic_extent(behind, period), end + periodic_extent(ahead, period)
