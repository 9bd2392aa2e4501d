"""Random sequence, with repeats if wanted."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from gustafpy.dna import decode, revcomp_codes
from gustafpy.genome import Genome
from gustafpy.runtime.jit import Bytes

FAMILY_LENGTHS = (300, 300, 300, 1000, 6000)  # mostly the size of an Alu, and up to that of a whole L1
DIVERGENCE = (0.02, 0.2)  # of a copy from its family: from a young element to one that barely aligns


def random_codes(rng: Generator, length: int) -> Bytes:
    return rng.integers(0, 4, length, np.uint8)


def random_bases(rng: Generator, length: int) -> str:
    return decode(random_codes(rng, length))


def repeat_families(rng: Generator) -> list[Bytes]:
    return [random_codes(rng, length) for length in FAMILY_LENGTHS]


def diverged(rng: Generator, codes: Bytes) -> Bytes:
    """A copy with substitutions, on either strand."""
    copy = revcomp_codes(codes) if rng.random() < 0.5 else codes.copy()
    places = rng.integers(0, len(copy), int(len(copy) * rng.uniform(*DIVERGENCE)))
    copy[places] = (copy[places] + rng.integers(1, 4, len(places), np.uint8)) % 4
    return copy


def random_contig(rng: Generator, length: int, families: Sequence[Bytes] = (), repeats: float = 0) -> Bytes:
    """Random bases, overwritten with diverged copies of the families that add up to a share `repeats` of them."""
    codes = random_codes(rng, length)
    copied = 0
    while families and copied < repeats * length:
        copy = diverged(rng, families[int(rng.integers(len(families)))])[:length]
        start = rng.integers(length - len(copy) + 1)
        codes[start : start + len(copy)] = copy
        copied += len(copy)
    return codes


def random_genome(rng: Generator, lengths: Sequence[int], repeats: float = 0) -> Genome:
    """Contigs named chr1, chr2, ..., about a share `repeats` of which is interspersed repeats."""
    families = repeat_families(rng) if repeats else []
    contigs = (decode(random_contig(rng, length, families, repeats)) for length in lengths)
    return Genome.from_sequences((f"chr{number}", bases) for number, bases in enumerate(contigs, 1))
