"""What library preparation and the sequencer add to a sample's own reads."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from gustafpy.dna import N, decode, encode
from gustafpy.genome import Genome
from gustafpy.runtime.jit import Bytes, Floats
from gustafpy.simulate.genomes import random_bases, random_codes

ADAPTERS = ("AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC", "AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT")  # TruSeq, after each mate
BEST_GC, GC_SCALE = 0.42, 0.2  # PCR favours about the GC content of a human genome
FOREIGN_LENGTHS = (20_000, 4_000_000)  # up to a bacterium's; a tenth of the reference if that lies between
ALPHA_UNIT, HSAT3_UNIT = 171, "GGAAT"  # the length of alpha satellite's monomer; the unit of human satellite 3
ARRAY_LENGTH = 200_000
COLLAPSED_LENGTH, COLLAPSED_SPACING, COLLAPSED_COPIES = 2000, 2_000_000, 8
SATELLITE_DIVERGENCE = 0.06  # of each copy from its unit


class Artefacts(NamedTuple):
    """Shares of all pairs, unless another meaning is given."""

    chimeras: float = 0.0  # two distant fragments, ligated
    fold_backs: float = 0.0  # the fragment turns back along its other strand
    adapters: float = 0.0  # the fragment is shorter than a read
    poly_g: float = 0.0  # the second read goes dark, which two-colour instruments write as G
    garbled: float = 0.0  # of the reads with a long run of one base: the rest of the read is out of phase
    pcr_copies: float = 0.0  # the pair repeats the fragment before it
    foreign: float = 0.0  # from another organism
    satellites: float = 0.0  # from repeats that the reference lacks, or has too few copies of
    gc_bias: float = 0.0  # the fall in the log of depth at GC_SCALE from BEST_GC

    def kept_by_gc(self) -> Floats:
        """The chance that a fragment is sequenced, for each whole percentage of G and C."""
        return np.exp(-self.gc_bias * ((np.linspace(0, 1, 101) - BEST_GC) / GC_SCALE) ** 2)


TIDY = Artefacts()
UNTIDY = Artefacts(0.01, 0.005, 0.03, 0.01, 0.4, 0.1, 0.02, 0.02, 0.2)


class Contaminant(NamedTuple):
    share: float  # of all pairs
    contigs: list[str]


def contaminants(genome: Genome, artefacts: Artefacts, rng: Generator) -> list[Contaminant]:
    """Half of the satellite reads are placed nowhere, and half pile up on a few stretches of the reference."""
    found = []
    if artefacts.foreign:
        length = int(np.clip(genome.known_bases // 10, *FOREIGN_LENGTHS))
        found.append(Contaminant(artefacts.foreign, [random_bases(rng, length)]))
    if artefacts.satellites:
        units = random_codes(rng, ALPHA_UNIT), encode(HSAT3_UNIT)
        arrays = [_mutated(rng, np.resize(unit, ARRAY_LENGTH)) for unit in units]
        copies = [_mutated(rng, codes) for codes in _collapsed(genome, rng) for _ in range(COLLAPSED_COPIES)]
        kinds = [contigs for contigs in (arrays, copies) if contigs]
        found += [Contaminant(artefacts.satellites / len(kinds), contigs) for contigs in kinds]
    return found


def _collapsed(genome: Genome, rng: Generator) -> list[Bytes]:
    """Stretches of the reference that stand for many copies in the sample."""
    starts, ends = genome.gaps[1:-1:2], genome.gaps[2::2]
    room = np.maximum(ends - starts - COLLAPSED_LENGTH, 0)
    if not (count := int(room.sum()) // COLLAPSED_SPACING):
        return []
    runs = rng.choice(len(room), count, p=room / room.sum())
    return [genome.codes(start, start + COLLAPSED_LENGTH) for start in starts[runs] + rng.integers(room[runs])]


def _mutated(rng: Generator, codes: Bytes) -> str:
    changed = rng.random(len(codes), np.float32) < SATELLITE_DIVERGENCE
    return decode((codes + changed * rng.integers(1, N, len(codes), np.uint8)) % N)
