"""A locus: the haplotypes that a chromosome might have at one place, or at several that junctions link."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

import numpy as np

from gustafpy.classify.site import Site
from gustafpy.depth.model import DepthRatio
from gustafpy.events.alleles import HOMOLOGUE_CHANGE, stands_for
from gustafpy.graph.candidates import are_unrelated
from gustafpy.model import Event, Kind, Region
from gustafpy.repeats.spellings import Searched
from gustafpy.runtime.jit import Flags, Floats

Haplotype = tuple[int, ...]  # the numbers of its sites, in order; the reference has none


class DepthStretch(NamedTuple):
    """A stretch of which some haplotype has another number of copies than the reference."""

    region: Region
    within: Region | None  # its depth is taken over that beside this; None for the usual depth of the place
    bias: DepthRatio | None = None  # what a normal sample with the usual copies shows there


@dataclass(frozen=True)
class Locus:
    sites: tuple[Site, ...]
    own: int  # so many of the sites are called here. The others are only rivals, which some other locus calls
    readings: tuple[int, ...]  # for each site, the one of whose junctions it is a second reading, or else itself
    haplotypes: tuple[Haplotype, ...]  # the first is the reference
    priors: tuple[float, ...]  # for each site, the logarithm of the odds that a sample has it
    balanced_ends: tuple[int, ...]  # for each site, its breakends whose other side is accounted for
    stretches: tuple[DepthStretch, ...] = ()
    repeat: Searched | None = None  # where the sites are the alleles that the search of a tandem repeat found
    intruders: tuple[Event, ...] = ()  # into that repeat. In a sample that has one, the search has been misled

    @cached_property
    def carried(self) -> Flags:
        """By haplotype and site."""
        return np.array([[number in each for number in range(len(self.sites))] for each in self.haplotypes])

    @cached_property
    def same_junctions(self) -> Flags:
        """By site and site: whether they are readings of one set of junctions."""
        return np.equal.outer(self.readings, self.readings)

    @cached_property
    def alike(self) -> Flags:
        """By site and site: whether the first one's record is right if a sample has the second.

        Two sites that one haplotype has together are two events, however much they resemble each other.
        """
        together = self.carried.T @ self.carried
        events = [site.as_written if site.size_uncertainty or site.open_ended else site.event for site in self.sites]
        alike = np.eye(len(events), dtype=np.bool_)
        for one, other in permutations(range(len(events)), 2):
            in_repeat = bool(self.sites[one].repeat or self.sites[other].repeat)
            if stands_for(events[one], events[other], in_repeat):
                alike[one, other] = in_repeat or not are_unrelated(events[one].inserted, events[other].inserted)
        return (alike & ~together) | self.same_junctions

    @property
    def is_copy_neutral(self) -> bool:
        """Whether its sites are losses of heterozygosity, which compete with no other kind."""
        return self.sites[0].event.kind is Kind.LOST_HETEROZYGOSITY

    @cached_property
    def copies(self) -> Floats:
        """By haplotype and stretch. Where heterozygosity is lost, they are those of the homologue that remains."""
        changes = [
            [
                HOMOLOGUE_CHANGE.get(event.kind, 0)
                * (event.contig == contig and event.start <= start and end <= event.end)
                for (contig, start, end), *_ in self.stretches
            ]
            for event in (site.event for site in self.sites)
        ]
        return np.maximum(1.0 + self.carried @ np.reshape(changes, (len(self.sites), -1)), 0.0)
