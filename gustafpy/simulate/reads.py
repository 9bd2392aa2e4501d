"""Sequence a donor, a block of reads at a time."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import count, pairwise
from os import PathLike
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from xopen import xopen

from gustafpy.dna import N, decode, encode
from gustafpy.runtime.jit import Bytes, Flags, Floats, Ints

BLOCK_BASES = 1 << 19  # at a time, so that the working arrays stay in the cache
MIN_LONG_READ = 100  # what long-read instruments discard below
POOR_SHARE, POOR_FACTOR, GOOD_FACTOR = 0.1, 5.5, 0.5  # a tenth of the bases hold over half of the errors; mean 1
QUALITIES = (2, 41)  # the range that Illumina instruments write

Haplotype = Mapping[str, str]


@dataclass(frozen=True, slots=True)
class Library:
    """How a sample is sequenced. The defaults are short Illumina-like pairs."""

    read_length: int = 100
    depth: float = 30  # over all haplotypes together
    paired: bool = True
    fragment_mean: float = 300
    fragment_sd: float = 30
    error_rate: float = 0.004  # a base; in reads of one length it rises fourfold from the first base to the last
    indel_share: float = 0.02  # of the errors
    length_sd: float = 0  # above 0 for long reads, which are single
    outward: bool = False  # mates face away from each other, as in a mate-pair library

    @classmethod
    def long(cls, read_length: int = 10_000, depth: float = 20, error_rate: float = 0.005) -> Library:
        """Long single reads, whose errors are mostly indels. The default is like HiFi; try 0.08 for noisy ones."""
        return cls(read_length, depth, False, error_rate=error_rate, indel_share=0.7, length_sd=read_length / 4)


class Read(NamedTuple):
    bases: str
    qualities: str  # Phred+33


def simulate_reads(
    haplotypes: Sequence[Haplotype], library: Library, rng: Generator, shares: Sequence[float] | None = None
) -> Iterator[tuple[Read, ...]]:
    """The one or two reads of each fragment. Give one haplotype for a haploid sample, two for a diploid.

    `shares` are those of the haplotypes among the molecules, equal if none are given.
    """
    contigs = [bases for haplotype in haplotypes for bases in haplotype.values()]
    codes, lengths = encode("".join(contigs)), np.array([len(bases) for bases in contigs])
    fragment_bases = library.read_length * (1 + library.paired)
    amounts = lengths * np.repeat(shares, [len(each) for each in haplotypes]) * len(haplotypes) if shares else lengths
    total = round(library.depth * int(amounts.sum()) / len(haplotypes) / fragment_bases)
    block = max(BLOCK_BASES // fragment_bases, 1)
    for done in range(0, total, block):
        starts, sizes = _fragments(lengths, amounts / amounts.sum(), min(block, total - done), library, rng)
        reverse = rng.random(len(starts)) < 0.5
        spans = np.minimum(sizes, library.read_length) if library.paired else sizes
        mates = []
        for at_right in (reverse, ~reverse)[: 1 + library.paired]:
            lefts = np.where(at_right, starts + sizes - spans, starts)
            mates.append(_sequenced(codes, lefts, spans, at_right != library.outward, library, rng))
        yield from zip(*mates, strict=True)


def write_reads(
    haplotypes: Sequence[Haplotype],
    library: Library,
    rng: Generator,
    *paths: str | PathLike[str],
    prefix: str = "r",
    shares: Sequence[float] | None = None,
) -> int:
    """Write FASTQ, compressed if the name says so; pairs given one path are interleaved. Returns the fragments."""
    numbers = count(1)
    with ExitStack() as stack:
        files = [stack.enter_context(xopen(path, "wt", threads=0)) for path in paths]
        for reads, number in zip(simulate_reads(haplotypes, library, rng, shares), numbers, strict=False):
            for mate, (bases, qualities) in enumerate(reads):
                files[mate % len(files)].write(f"@{prefix}{number}\n{bases}\n+\n{qualities}\n")
    return next(numbers) - 1


def error_rates(cycles: Ints, library: Library, rng: Generator) -> Floats:
    """Of bases at these places in their reads."""
    rates = np.where(rng.random(len(cycles), np.float32) < POOR_SHARE, POOR_FACTOR, GOOD_FACTOR) * library.error_rate
    return rates if library.length_sd else rates * (0.5 + 1.5 * (cycles / library.read_length) ** 2)


def quality_letters(rates: Floats) -> Bytes:
    return np.clip(np.rint(-10 * np.log10(np.maximum(rates, 1e-9))), *QUALITIES).astype(np.uint8) + 33


def _fragments(lengths: Ints, chances: Floats, number: int, library: Library, rng: Generator) -> tuple[Ints, Ints]:
    """Starts, on the contigs laid end to end, and sizes. No fragment runs from one contig into the next."""
    if library.paired:
        sizes = np.maximum(rng.normal(library.fragment_mean, library.fragment_sd, number), library.read_length)
    else:
        shortest = min(MIN_LONG_READ, library.read_length)
        sizes = np.maximum(rng.normal(library.read_length, library.length_sd, number), shortest)
    contigs = rng.choice(len(lengths), number, p=chances)
    sizes = np.minimum(sizes.round().astype(np.int64), lengths[contigs])
    return (np.cumsum(lengths) - lengths)[contigs] + rng.integers(0, lengths[contigs] - sizes + 1), sizes


def _sequenced(codes: Bytes, lefts: Ints, spans: Ints, reverse: Flags, library: Library, rng: Generator) -> list[Read]:
    """All the reads' bases lie in one flat array. An indel shifts the places that the rest of its read comes from."""
    bounds = np.concatenate([[0], np.cumsum(spans)])
    cycles = np.arange(bounds[-1]) - np.repeat(bounds[:-1], spans)
    rates = error_rates(cycles, library, rng)
    errors = np.flatnonzero(rng.random(len(cycles), np.float32) < rates)
    half = library.indel_share / 2
    shifts = np.zeros(len(cycles), np.int64)  # 1 where a base is skipped, -1 where one is added
    shifts[errors] = rng.choice([0, 1, -1], len(errors), p=[1 - 2 * half, half, half])
    drift = np.cumsum(shifts)
    offsets = cycles + drift - np.repeat(drift[bounds[:-1]], spans)
    backward = np.repeat(reverse, spans)
    origins = np.repeat(np.where(reverse, lefts + spans - 1, lefts), spans)
    bases = codes.take(origins + np.where(backward, -offsets, offsets), mode="clip")
    bases = np.where(backward & (bases != N), 3 - bases, bases)
    wrong = errors[(shifts[errors] <= 0) & (bases[errors] != N)]
    bases[wrong] = (bases[wrong] + rng.integers(1, 4, len(wrong), np.uint8)) % 4
    letters, qualities = decode(bases), quality_letters(rates).tobytes().decode()
    return [Read(letters[start:end], qualities[start:end]) for start, end in pairwise(bounds.tolist())]
