"""Turn a significant clique into a deletion or an insertion: its likeliest size, and its likeliest place."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gustafpy.evidence.coverage import read_bounds
from gustafpy.evidence.file import Evidence
from gustafpy.evidence.lengths import FragmentLengths, Shift
from gustafpy.pairs.cliques import Clique, Pairs
from gustafpy.runtime.jit import Floats, Ints

SHARES = (0.5, 0.97)  # heterozygous, or homozygous with a few stray pairs
HETEROZYGOUS_ODDS = 1.5  # nats; half the molecules with an indel look much like all with half of it
CROSSING = 10  # bases by which a read must pass a breakpoint to show the reference there
STRAY_READS = 0.05  # a homozygote has this share of the reference reads that a heterozygote has
PLACES = 120  # positions that are tried
PLAUSIBLE = 3.0  # drop in log-likelihood that bounds the interval of positions
MIN_SPANNING = 3  # fewer pairs give no size
MIN_EVIDENCE = 7.0  # log-likelihood ratio


@dataclass(frozen=True)
class PairIndel:
    position: int  # linear; of the left cut
    uncertainty: int
    shift: Shift
    supporting: frozenset[int]


def measure(clique: Clique, evidence: Evidence, avoid: Sequence[int] = ()) -> PairIndel | None:
    """Size and place depend on each other, so they are fitted in turns. `avoid` are other events' breakpoints."""
    lengths = evidence.sample.libraries[clique.library].lengths
    assert lengths
    margin = 2 * len(lengths.probabilities)
    pairs = Pairs.of(evidence.spans(clique.start - margin, clique.end + margin), clique.library, avoid)
    position, indel, odds = clique.position, None, HETEROZYGOUS_ODDS
    for _ in range(3):
        centre = position + max(indel.shift.size, 0) // 2 if indel else position
        if (fitted := shift_at(pairs, centre, lengths, odds)) is None or (fitted[0].size > 0) != clique.longer:
            return None
        shift, share = fitted
        reach = lengths.median // 2
        places = np.unique(
            np.linspace(clique.start - reach - max(shift.size, 0), clique.end + reach, PLACES).astype(np.int64)
        )
        ratios = _pair_ratios(pairs, places, shift.size, lengths)
        fit = np.log(1 - share + share * ratios).sum(axis=0)
        plausible = places[fit >= fit.max() - PLAUSIBLE]
        position = int(np.average(places, weights=np.exp(fit - fit.max())))
        uncertainty = max(position - plausible[0], plausible[-1] - position, 0) + places[1] - places[0]
        supporting = pairs.ids[ratios[:, fit.argmax()] > 2] + (clique.sample << 32)
        indel = PairIndel(position, int(uncertainty), shift, frozenset(supporting.tolist()))
        if shift.size > 0:
            odds = _heterozygous_odds(evidence, position + shift.size // 4, position + 3 * shift.size // 4)
    return indel


def measure_at(position: int, number: int, evidence: Evidence, avoid: Sequence[int] = ()) -> PairIndel | None:
    """At a place where reads break off. That is one test and not a search, so the bar is lower than a clique's."""
    found, odds = [], _heterozygous_odds(evidence, position, position)
    for library, lengths in ((n, lib.lengths) for n, lib in enumerate(evidence.sample.libraries) if lib.lengths):
        pairs = Pairs.of(evidence.spans(position - len(lengths.probabilities), position), library, avoid)
        if (fitted := shift_at(pairs, position, lengths, odds)) and (shift := fitted[0]).evidence >= MIN_EVIDENCE:
            ratios = _pair_ratios(pairs, np.array([position - max(shift.size, 0) // 2]), shift.size, lengths)[:, 0]
            found.append(PairIndel(position, 0, shift, frozenset((pairs.ids[ratios > 2] + (number << 32)).tolist())))
    return max(found, key=lambda indel: indel.shift.evidence, default=None)


def _heterozygous_odds(evidence: Evidence, start: int, end: int) -> float:
    """From the reads that a homozygote would lack: those well inside a deletion, or well across a breakpoint."""
    sample, (starts, ends) = evidence.sample, read_bounds(evidence, start - 1, end + 1)
    found = np.count_nonzero((starts <= end - CROSSING) & (ends >= start + CROSSING))
    expected = sample.depth / 2 * max(sample.read_length + end - start - 2 * CROSSING, 1) / sample.read_length
    return HETEROZYGOUS_ODDS - found * math.log(STRAY_READS) - (1 - STRAY_READS) * expected


def shift_at(pairs: Pairs, position: int, lengths: FragmentLengths, odds: float) -> tuple[Shift, float] | None:
    """The likeliest indel under the pairs that span a position, and the share of molecules that carry it.

    `odds` are the logarithm of those for half of the molecules.
    """
    observed = pairs.lengths[(pairs.starts <= position) & (position < pairs.ends)]
    if len(observed) < MIN_SPANNING or pairs.anchors >= lengths.longest:
        return None
    fits = [(lengths.likeliest_shift(observed, pairs.anchors, share), share) for share in SHARES]
    return max(fits, key=lambda fit: fit[0].evidence + odds * (fit[1] == SHARES[0]))


def _pair_ratios(pairs: Pairs, places: Ints, shift: int, lengths: FragmentLengths) -> Floats:
    """For each pair and place: how much likelier the pair is on the variant's haplotype than on the reference's."""
    ends = places + max(shift, 0)
    spanning = (pairs.starts[:, None] <= places) & (ends < pairs.ends[:, None])
    clear = ((pairs.outer_starts + pairs.lengths)[:, None] <= places) | (ends <= pairs.outer_starts[:, None])
    ratio = lengths.density(pairs.lengths - shift) / lengths.density(pairs.lengths)
    return np.where(spanning, ratio[:, None], clear)
