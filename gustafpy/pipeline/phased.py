"""The haplotypes of a catalogue's samples in tandem repeats, from their phased genotypes.

As in Ebler and others, "Pangenome-based genome inference allows efficient and accurate genotyping across a wide
spectrum of variant classes", each haplotype is a candidate as a whole, with its small variants.
"""

from __future__ import annotations

import re
from array import array
from collections import Counter
from functools import cached_property, lru_cache
from hashlib import sha256

import numpy as np

from gustafpy.dna import common_prefix, decode, encode
from gustafpy.genome import Genome
from gustafpy.genome.intervals import Stretch, merged, overlaps_any
from gustafpy.genome.tandem_repeats import LONG_REPEAT, LONGEST_REPEAT, repeat_loci
from gustafpy.repeats.fragments import MARGIN
from gustafpy.runtime.jit import Flags, Ints

BESIDE = 200  # bases on each side of a long repeat that its reads cover, and whose variants are kept too
UNKNOWN = -1  # the allele of a haplotype that is missing, or of a heterozygote that is not phased
_BLOCK = 1 << 18  # bases whose repeats are found at once
_BLOCKS_AT_HAND = 1 << 14  # enough for a human genome, so that a file in any order is read as quickly
_GENOTYPE = re.compile(r"(?:^|\t)[|/]?(\d{1,9}|\.?)(?:([|/])(\d{1,9}|\.))?[^\t]*")


def alleles_of(columns: str) -> Ints:
    """Two for each sample, from the sample columns of a record whose FORMAT starts with GT."""
    text = np.frombuffer(f"{columns}\t".encode(), np.uint8)
    if len(text) % 4 == 0 and (text[1::4] == ord("|")).all() and (text[3::4] == ord("\t")).all():
        alleles = text[::2].astype(np.int64) - ord("0")
        return np.where((alleles >= 0) & (alleles <= 9), alleles, UNKNOWN)
    found = [
        int(allele) if allele.isdigit() and (bar != "/" or one == other) else UNKNOWN
        for one, bar, other in _GENOTYPE.findall(columns)
        for allele in (one, other)
    ]
    return np.array(found, np.int64)


class PhasedVariants:
    """Each is a few numbers and a bit for each haplotype, since a pangenome has millions in repeats."""

    def __init__(self, genome: Genome) -> None:
        self._genome, self._haplotypes = genome, 0
        self._numbers, self._bases, self._carriers = array("q"), bytearray(), bytearray()
        self._repeats = lru_cache(_BLOCKS_AT_HAND)(self._repeats_in)

    def wants(self, start: int, end: int) -> bool:
        """Whether a linear stretch touches a repeat."""
        return overlaps_any(self._repeats(start // _BLOCK), start, end)

    def add(self, start: int, end: int, bases: str | None, carriers: Flags) -> None:
        """`bases` stand in place of a linear stretch. Without them, the `carriers` have an unknown allele."""
        self._haplotypes = self._haplotypes or len(carriers)
        if len(carriers) == self._haplotypes and carriers.any():
            self._numbers.extend((start, end, len(self._bases), UNKNOWN if bases is None else len(bases)))
            self._bases += (bases or "").encode()
            self._carriers += np.packbits(carriers).tobytes()

    def add_record(self, position: int, ref: str, alts: list[str | None], alleles: Ints) -> None:
        """An ALT that spells no bases is None."""
        self.add(position, position + len(ref), None, alleles == UNKNOWN)
        for number, alt in enumerate(alts, 1):
            if alt is not None:
                same = common_prefix(ref.upper(), alt.upper())  # so that a base of padding overlaps no other variant
                self.add(position + same, position + len(ref), decode(encode(alt[same:])), alleles == number)

    @property
    def checksum(self) -> str:
        return sha256(self._numbers.tobytes() + self._bases + self._carriers).hexdigest()

    def haplotypes(self, start: int, end: int) -> dict[str, float]:
        """The sequences that stand in place of a linear stretch, with their frequencies, the commonest first.

        Those with an unknown allele there are left out, and so are those with a variant that reaches beyond.
        """
        numbers, order = self._sorted
        low, high = np.searchsorted(numbers[:, 0], (start - LONGEST_REPEAT, end))
        which = low + np.flatnonzero(numbers[low:high, 1] > start)
        if not len(which):
            return {}
        packed = np.frombuffer(self._carriers, np.uint8).reshape(len(numbers), -1)[order[which]]
        carried, variants = np.unpackbits(packed, axis=1, count=self._haplotypes).astype(bool), numbers[which]
        known = ~carried[variants[:, 3] == UNKNOWN].any(axis=0)
        beyond = (variants[:, 0] < start) | (variants[:, 1] > end)
        reference, found = decode(self._genome.codes(start, end)), Counter[str]()
        distinct, counts = np.unique(carried.T[known & ~carried[beyond].any(axis=0)], axis=0, return_counts=True)
        for own, count in zip(distinct, counts.tolist(), strict=True):
            found[self._spelled(variants[own], reference, start)] += count
        return {bases: count / int(known.sum()) for bases, count in sorted(found.items(), key=lambda x: (-x[1], x[0]))}

    def _spelled(self, variants: Ints, reference: str, origin: int) -> str:
        """Of two variants that overlap, the first stands."""
        parts, done = [], 0
        for start, end, offset, length in variants.tolist():
            if start - origin >= done:
                parts += [reference[done : start - origin], self._bases[offset : offset + length].decode()]
                done = end - origin
        return "".join([*parts, reference[done:]])

    @cached_property
    def _sorted(self) -> tuple[Ints, Ints]:
        """The variants' start, end, offset and length in order of position, and where each was added."""
        numbers = np.array(self._numbers, np.int64).reshape(-1, 4)
        order = np.lexsort((numbers[:, 3], numbers[:, 1], numbers[:, 0]))
        return numbers[order], order

    def _repeats_in(self, block: int) -> list[Stretch]:
        found = repeat_loci(self._genome, block * _BLOCK - BESIDE, (block + 1) * _BLOCK + BESIDE)
        margins = (BESIDE if high - low >= LONG_REPEAT else MARGIN for low, high in found)
        return merged([(low - margin, high + margin) for (low, high), margin in zip(found, margins, strict=True)])
