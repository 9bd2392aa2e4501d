"""The haplotypes that the search of a repeat has found, kept so that no sample's repeat is searched twice."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from gustafpy.dna import decode
from gustafpy.events.alleles import edit_of, gain_of
from gustafpy.evidence.sample import Sample
from gustafpy.genome import Genome
from gustafpy.genome.intervals import Stretch
from gustafpy.model import Event
from gustafpy.runtime.jit import Bytes

TEMPERATURE = 1.6  # the search tries many haplotypes, so their scores overstate the evidence by this factor
MOST_SHARED = 16  # haplotypes of other samples, on which a sample is scored beside its own and the alleles


class Spelling(NamedTuple):
    """One haplotype to the base, with its small variants: `bases` stand in place of a linear stretch."""

    start: int
    end: int
    bases: str
    size: int  # the gain of the allele that it has, which leaves its small indels out
    cost: float = 0.0  # the negative logarithm of its prior, where a catalogue's haplotypes have set that


class Tract(NamedTuple):
    """A stretch of linear positions that holds a repeat of one unit, of which only the length is judged."""

    start: int
    end: int
    unit: str


@dataclass(frozen=True)
class Searched:
    """One repeat's haplotypes, as found in all samples."""

    bounds: Stretch
    shared: tuple[Spelling, ...]  # those of their best pairs, the commonest first
    by_sample: dict[str, tuple[Spelling, ...]]  # by `fingerprint`, for each sample in which it was searched
    tract: Tract | None = None  # where some sample has an expansion, which no search could spell

    @classmethod
    def of(cls, bounds: Stretch, by_sample: Mapping[str, Sequence[Spelling]], tract: Tract | None = None) -> Searched:
        counts = Counter(spelling for own in by_sample.values() for spelling in own[:2])
        shared = sorted(counts, key=lambda spelling: (-counts[spelling], spelling))[:MOST_SHARED]
        return cls(bounds, tuple(shared), {key: tuple(own) for key, own in by_sample.items()}, tract)


def fingerprint(sample: Sample) -> str:
    """The same for the same reads, whatever the sample is called and however its shards were merged."""
    return sha256(repr((sample.reads, sample.bases, sample.errors, round(sample.depth, 3))).encode()).hexdigest()[:12]


def spelling_of(event: Event, genome: Genome) -> Spelling | None:
    """Of the reference with an exact change of length in it."""
    if (edit := edit_of(event)) is None:
        return None
    origin = genome.linear(event.contig, 0)
    return Spelling(origin + edit[0], origin + edit[1], edit[2], gain_of(event) or 0)


def spelling_in(haplotype: Bytes, reference: Bytes, origin: int, size: int) -> Spelling:
    """Of a haplotype that stands in place of the reference's bases from a linear position on."""
    shorter = min(len(haplotype), len(reference))
    head = int(np.append(haplotype[:shorter] != reference[:shorter], True).argmax())
    tail = int(np.append(haplotype[::-1][: shorter - head] != reference[::-1][: shorter - head], True).argmax())
    return Spelling(
        origin + head, origin + len(reference) - tail, decode(haplotype[head : len(haplotype) - tail]), size
    )
