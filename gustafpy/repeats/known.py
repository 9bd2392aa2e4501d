"""The haplotypes from which the search of a repeat starts, and the prior of any haplotype.

A haplotype that a catalogue has whole is as likely as it is common there. Any other has come by a mutation from a
known one or from the reference's, and the more that changes its length, the rarer it is.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gustafpy.dna import encode
from gustafpy.evidence.fragments import Sequences
from gustafpy.runtime.jit import Bytes, Floats, Ints, leaf

LENGTH_PRIOR = 1.3  # the exponent by which larger changes of length are rarer
BASES_A_NAT = 200  # of a repeat, for each nat that the search gains by fitting a new haplotype to the noise
UNSEEN = 0.05  # the frequency of the reference's length, where no known haplotype has it
_GAIN, _COST = range(2)  # of an ancestor


class Known(NamedTuple):
    """The reference comes first. Costs are the negative logarithms of priors."""

    codes: Bytes
    starts: Ints
    lengths: Ints
    whole: Floats  # the frequency of each that a catalogue has whole, and 0 for the others
    ancestors: Floats  # rows of a gain, and the cost of a new haplotype that has it

    @classmethod
    def of(
        cls, reference: Bytes, alleles: Sequence[tuple[Bytes, float | None]], haplotypes: Mapping[str, float]
    ) -> Known:
        """`alleles` are the reference with one change in it, each with its frequency if that is known."""
        whole = {encode(bases).tobytes(): frequency for bases, frequency in haplotypes.items()}
        by_gain = defaultdict[int, float](float)
        for bases, frequency in whole.items():
            by_gain[len(bases) - len(reference)] += frequency
        for codes, share in () if whole else alleles:
            by_gain[len(codes) - len(reference)] += share or 0.0
        by_gain[0] = max(by_gain[0], UNSEEN) if whole else 1.0
        mutated = -math.log(min(haplotypes.values())) + len(reference) / BASES_A_NAT if whole else 0.0
        ancestors = np.array([(gain, mutated - math.log(min(share, 1))) for gain, share in by_gain.items() if share])
        seeds = list(dict.fromkeys([reference.tobytes(), *whole, *(codes.tobytes() for codes, _ in alleles)]))
        shares = np.array([whole.get(bases, 0.0) for bases in seeds])
        found = Sequences.of([np.frombuffer(bases, np.uint8) for bases in seeds])
        return cls(found.codes, found.starts, found.lengths, shares, ancestors)

    @property
    def frequencies(self) -> dict[bytes, float]:
        """Of the whole haplotypes."""
        rows = zip(self.starts.tolist(), self.lengths.tolist(), self.whole.tolist(), strict=True)
        return {self.codes[start : start + length].tobytes(): share for start, length, share in rows if share}


@leaf
def new_cost(gain: int, ancestors: Floats) -> float:
    cost = np.inf
    for ancestor in ancestors:
        cost = min(cost, ancestor[_COST] + LENGTH_PRIOR * math.log(1 + abs(gain - ancestor[_GAIN]) / 2))
    return cost
