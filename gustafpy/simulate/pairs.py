"""Pairs of short reads with a library's artefacts, as blocks of FASTQ, fast enough to feed a pipe with a genome."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from gustafpy.errors import InputError
from gustafpy.genome import Genome
from gustafpy.runtime.jit import Bytes, Floats, Ints
from gustafpy.simulate.artefacts import ADAPTERS, Artefacts, contaminants
from gustafpy.simulate.donor import Donor
from gustafpy.simulate.molecules import BUCKET_BITS, molecules_of
from gustafpy.simulate.reads import Library, error_rates, quality_letters
from gustafpy.simulate.sequencer import NAME_DIGITS, SPARE_BASES, Fragments, Instrument, sequence

BLOCK_BASES = 1 << 19  # at a time, so that a block is still in the cache when it is written
PROFILES = 512  # strings of base qualities, from which each read takes one
SHORTEST_SHARE = 1 / 3  # of a read's length: size selection removes shorter fragments


class _Sources(NamedTuple):
    """The haplotypes and the contaminants, on the axis of their pieces."""

    starts: Ints
    lengths: Ints
    chances: Floats


class PairedRun:
    """A sequencing run of inward-facing pairs. `shares` are those of the haplotypes, equal if none are given."""

    def __init__(
        self,
        genome: Genome,
        donor: Donor,
        library: Library,
        artefacts: Artefacts,
        rng: Generator,
        shares: Sequence[float] | None = None,
    ) -> None:
        others = contaminants(genome, artefacts, rng)
        self._molecules = molecules_of(genome, donor, [other.contigs for other in others])
        self._library, self._artefacts, self._rng = library, artefacts, rng
        self._instrument = _instrument(library, artefacts, rng)
        lengths = np.diff(self._molecules.bounds)
        bases = lengths[: donor.ploidy] * np.array(shares or [1 / donor.ploidy] * donor.ploidy)
        own = 1 - sum(other.share for other in others)
        chances = np.array([*(own * bases / max(bases.sum(), 1)), *(other.share for other in others)])
        self._sources = _Sources(self._molecules.bounds[:-1], lengths, chances)
        self.pairs = round(library.depth * bases.sum() / (2 * library.read_length) / own)

    def blocks(self) -> Iterator[Bytes]:
        """Arrays of pair, mate and byte, so that a block is interleaved FASTQ. Each is valid until the next."""
        length, done = self._library.read_length, 0
        record = f"@r{'0' * NAME_DIGITS}\n{'N' * length}\n+\n{'!' * length}\n".encode()
        block = np.tile(np.frombuffer(record, np.uint8), (BLOCK_BASES // length + 1, 2, 1))
        state = self._rng.integers(1 << 63, size=1, dtype=np.uint64)
        while done < self.pairs:
            fragments, room = self._fragments(len(block)), block[: self.pairs - done]
            if not (made := sequence(self._molecules, fragments, self._instrument, self._artefacts, state, done, room)):
                raise InputError("hardly any stretch of the genome is as long as a fragment. Lower --fragment-size.")
            done += made
            yield block[:made]

    def _fragments(self, count: int) -> Fragments:
        rng, library, sources = self._rng, self._library, self._sources
        chosen = rng.choice(len(sources.chances), count, p=sources.chances)
        starts = sources.starts[chosen] + (rng.random(count) * sources.lengths[chosen]).astype(np.int64)
        sizes = np.maximum(rng.normal(library.fragment_mean, library.fragment_sd, count), library.read_length)
        short = np.flatnonzero(rng.random(count) < self._artefacts.adapters)
        sizes[short] = library.read_length * rng.uniform(SHORTEST_SHARE, 1, len(short))
        return Fragments(starts, np.ceil(sizes).astype(np.int64), self._molecules.buckets[starts >> BUCKET_BITS])


def _instrument(library: Library, artefacts: Artefacts, rng: Generator) -> Instrument:
    length = library.read_length
    rates = error_rates(np.tile(np.arange(length), PROFILES), library, rng).reshape(PROFILES, length)
    tails = Genome.from_sequences((str(mate), ADAPTERS[mate] + "G" * (length + SPARE_BASES)) for mate in range(2))
    hazards = np.cumsum(rates, axis=1).astype(np.float32)
    return Instrument(
        quality_letters(rates), hazards, float(library.indel_share), tails.words, tails.starts, artefacts.kept_by_gc()
    )
