"""Expand and contract the reference's own tandem repeats, by whole units."""

from __future__ import annotations

import re
from collections.abc import Iterable

from numpy.random import Generator

from gustafpy import events
from gustafpy.genome import Genome
from gustafpy.genome.tandem_repeats import KMER, LONG_REPEAT, repeat_loci
from gustafpy.model import Event, Region
from gustafpy.simulate.donor import Phase, random_phases
from gustafpy.simulate.plant import NoRoomError, Taken, footprint

WINDOW = 1 << 20  # bases of the reference that are searched for repeats at a time
SPACING = 500
EXPANSIONS = 0.6  # share of alleles that are longer than the reference's, as in people
SECOND_ALLELE = 0.5  # chance that the other haplotypes of a heterozygous locus have a new allele too
ATTEMPTS = 200  # at one allele: steps, of which some find no unit to pair with


def changed_repeats(
    genome: Genome, rng: Generator, count: int, sizes: tuple[int, int], ploidy: int, avoid: Iterable[Event] = ()
) -> dict[Event, Phase]:
    """New alleles at so many repeats, each one replacement whose net change of length lies between the `sizes`."""
    taken, found, left = Taken.by(avoid), dict[Event, Phase](), count
    windows = iter(rng.permutation(range(0, genome.size, WINDOW)).tolist())
    while left:
        if (window := next(windows, None)) is None:
            raise NoRoomError(f"only {count - left:,} tandem repeats that can change by these sizes")
        for low, high in rng.permutation(repeat_loci(genome, window, window + WINDOW)).tolist():
            contig, start = genome.locate(low)
            repeat = Region(contig, start, start + high - low)
            usable = high - low >= LONG_REPEAT and low >= window and "N" not in genome.fetch(*repeat)
            if left and usable and repeat.end <= genome.lengths[contig] and taken.clear_of(repeat, SPACING):
                alleles = _alleles(genome, rng, repeat, sizes, ploidy)
                for region in (repeat, *(region for event in alleles for region in footprint(event))):
                    taken.add(region)
                found |= alleles
                left -= bool(alleles)
    return found


def _alleles(genome: Genome, rng: Generator, repeat: Region, sizes: tuple[int, int], ploidy: int) -> dict[Event, Phase]:
    (phase,) = random_phases(rng, 1, ploidy)
    phases = [phase, tuple(not on for on in phase)] if not all(phase) and rng.random() < SECOND_ALLELE else [phase]
    alleles = ((slipped(genome.fetch(*repeat), rng, sizes), phase) for phase in phases)
    return {events.replacement(genome, repeat, bases): phase for bases, phase in alleles if bases}


def slipped(repeat: str, rng: Generator, sizes: tuple[int, int]) -> str | None:
    """A repeat after some unequal crossovers: each doubles or drops the units between two copies of a k-mer.

    So the new allele is made of the repeat's real units, with their differences. None if no such size is reached.
    """
    wanted = int(rng.integers(sizes[0], sizes[1] + 1))
    expand, bases = rng.random() < EXPANSIONS or len(repeat) < 2 * sizes[0], repeat
    for _ in range(ATTEMPTS):
        change = abs(len(bases) - len(repeat))
        if change >= wanted or len(bases) <= KMER:
            break
        start = int(rng.integers(len(bases) - KMER))
        reach = bases[start : start + sizes[1] - change + KMER]
        steps = [copy.start() for copy in re.finditer(f"(?={reach[:KMER]})", reach)][1:]
        if steps := [step for step in steps if step <= wanted - change] or steps[:1]:
            end = start + int(rng.choice(steps))
            bases = bases[:end] + bases[start:] if expand else bases[:start] + bases[end:]
    return bases if abs(len(bases) - len(repeat)) >= sizes[0] else None
