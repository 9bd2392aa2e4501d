"""A donor of any ploidy, and the haplotypes that its variants make of the reference."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from gustafpy.dna import revcomp
from gustafpy.genome import Genome
from gustafpy.model import Breakend, Event, Junction, Kind, Region, Side

ON_ALL = 1 / 3  # share of variants on every haplotype: about that of homozygous ones in a person

Phase = tuple[bool, ...]  # whether each haplotype carries a variant


class Edit(NamedTuple):
    """`bases` stand in place of start..end."""

    contig: str
    start: int
    end: int
    bases: str


@dataclass(frozen=True, slots=True)
class Donor:
    ploidy: int
    events: Mapping[Event, Phase]
    small: Mapping[Edit, Phase]

    def carried(self, haplotype: int) -> tuple[list[Event], list[Edit]]:
        events = [event for event, phase in self.events.items() if phase[haplotype]]
        return events, [edit for edit, phase in self.small.items() if phase[haplotype]]

    def haplotypes(self, genome: Genome) -> list[dict[str, str]]:
        return [apply_events(genome, *self.carried(index)) for index in range(self.ploidy)]


def make_donor(rng: Generator, events: Sequence[Event], small: Sequence[Edit], ploidy: int) -> Donor:
    phased_events = dict(zip(events, random_phases(rng, len(events), ploidy), strict=True))
    return Donor(ploidy, phased_events, dict(zip(small, random_phases(rng, len(small), ploidy), strict=True)))


def random_phases(rng: Generator, count: int, ploidy: int) -> list[Phase]:
    """Each variant is on one haplotype or more. Equal phases are one object, since a genome has millions."""
    everywhere = (1 << ploidy) - 1
    masks = np.where(rng.random(count) < ON_ALL, everywhere, rng.integers(1, max(everywhere, 2), count)).tolist()
    phases = {mask: tuple(bool(mask >> index & 1) for index in range(ploidy)) for mask in set(masks)}
    return [phases[mask] for mask in masks]


def is_exchange(event: Event) -> bool:
    return event.kind is Kind.TRANSLOCATION and event.target is None


def edits_of(genome: Genome, event: Event) -> list[Edit]:
    """What an event changes, for any but a reciprocal exchange, a breakend or an insertion of unknown bases."""
    contig, start, end = event.contig, event.start, event.end
    if event.kind is Kind.DELETION or (event.kind is Kind.INSERTION and event.inserted):
        return [Edit(contig, start, end, event.inserted)]
    piece = genome.fetch(contig, start, end)
    if event.kind is Kind.INVERSION:
        return [Edit(contig, start, end, revcomp(piece))]
    if event.kind is Kind.TANDEM_DUPLICATION:
        return [Edit(contig, end, end, piece)]
    if event.target is None:
        raise ValueError(f"the {event.kind} at {contig}:{start} does not spell a sequence")
    pasted = Edit(*event.target, event.target.pos, revcomp(piece) if event.inverted else piece)
    return [pasted, Edit(contig, start, end, "")] if event.kind is Kind.TRANSLOCATION else [pasted]


def spell(genome: Genome, region: Region, edits: Iterable[Edit]) -> str:
    """A region's bases, with those of the edits made that lie within it."""
    contig, done, end = region
    parts = []
    for edit in sorted(e for e in edits if e.contig == contig and region.start <= e.start and e.end <= end):
        if edit.start < done:
            raise ValueError(f"two variants overlap at {contig}:{edit.start}")
        parts += [genome.fetch(contig, done, edit.start), edit.bases]
        done = edit.end
    return "".join([*parts, genome.fetch(contig, done, end)])


def apply_events(genome: Genome, events: Iterable[Event], small: Iterable[Edit] = ()) -> dict[str, str]:
    """One haplotype, by contig. The variants may not overlap, and a contig takes part in one exchange at most."""
    edits: dict[str, list[Edit]] = defaultdict(list)
    exchanges, changes = [], list(small)
    for event in events:
        if is_exchange(event):
            exchanges.append(event)
        else:
            changes += edits_of(genome, event)
    for edit in changes:
        edits[edit.contig].append(edit)
    derived: dict[str, str] = {}
    for event in exchanges:
        names = sorted({breakend.contig for junction in event.junctions for breakend in junction.breakends})
        if len(names) != 2 or derived.keys() & names:
            raise ValueError(f"the exchange at {event.contig}:{event.start} needs two contigs to itself")
        junctions = sorted(event.junctions, key=lambda junction: junction.first.side)
        derived |= zip(names, (_joined_arms(genome, junction, edits) for junction in junctions), strict=True)
    return {
        name: derived[name] if name in derived else spell(genome, Region(name, 0, length), edits[name])
        for name, length in genome.lengths.items()
    }


def _joined_arms(genome: Genome, junction: Junction, edits: dict[str, list[Edit]]) -> str:
    if junction.first.side is Side.RIGHT:
        junction = junction.flipped()
    first, second = (_arm(genome, breakend, edits[breakend.contig]) for breakend in junction.breakends)
    return first + junction.inserted + revcomp(second)


def _arm(genome: Genome, breakend: Breakend, edits: Sequence[Edit]) -> str:
    """From the contig's end to the breakpoint."""
    contig, pos, side = breakend
    if side is Side.LEFT:
        return spell(genome, Region(contig, 0, pos), edits)
    return revcomp(spell(genome, Region(contig, pos, genome.lengths[contig]), edits))
