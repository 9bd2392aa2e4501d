"""The chance that a record is wrong as written, and the filters that say why.

The posterior gives the odds that no sample has the haplotype, and that its fragments are artefacts. A haplotype that is
there may still be described wrongly, and each way for that has odds too. QUAL comes from the sum of them all, and a
record that fails gets the filter of each explanation that is to blame.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gustafpy.classify.site import Site
from gustafpy.evidence.artefacts import SHORT_RANGE
from gustafpy.evidence.sample import Sample
from gustafpy.genotype.artefacts import BALANCED
from gustafpy.genotype.states import Support
from gustafpy.haplotypes.priors import MEGABASE, log_rate
from gustafpy.model import Filter, Kind

PHRED = 10 / math.log(10)
MAX_QUALITY = 999
PASS_QUALITY = 5  # a record passes if it is right two times in three
PASS_ODDS = -math.log(math.expm1(PASS_QUALITY / PHRED))  # the logarithm of the odds that it is wrong
PILE_UP = 6  # times the sample's depth, from which most fragments at a place are from elsewhere
LEAST_SHOWN = 0.1  # of the fragments that its share of the molecules would give
COMMON_SNPS = 1e4  # times likelier than new ones, at a place where a known allele could be taken for them

# Logarithms of the odds that a record is not the event, whatever its support.
MISPLACED_SIDE = math.log(3)  # where a side fits several places
UNSEEN = math.log(10)  # where depth chose its haplotype, and next to no fragment shows its junction
PARTIAL = math.log(1.5)  # where it is only part of an event
PILED_UP = math.log(10)
UNEXPLAINED_DEPTH = -7.0  # where only depth shows it, which may be a bias that the model lacks

Odds = tuple[Filter, float]  # an explanation's filter, and the logarithm of its odds against the event


class Judgement(NamedTuple):
    quality: float
    filters: tuple[Filter, ...]


def judgement(odds: Sequence[Odds], support: int, min_support: int | None) -> Judgement:
    """A `min_support` is the user's word, which stands for what is known of artefacts. It leaves QUAL as it is."""
    quality = quality_of(total_odds(odds))
    if min_support:
        odds = [each for each in odds if each[0] not in (Filter.LOW_SUPPORT, Filter.LOW_FRACTION)]
        odds.append((Filter.LOW_SUPPORT, math.inf if support < min_support else -math.inf))
    bar = min(PASS_ODDS, max(value for _, value in odds)) if total_odds(odds) > PASS_ODDS else math.inf
    failed = {name for name, value in odds if value >= bar}
    return Judgement(quality, tuple(name for name in Filter if name in failed))


def quality_of(odds: float) -> float:
    """The phred-scaled chance of something, from the logarithm of its odds."""
    return round(min(PHRED * float(np.logaddexp(0, -odds)), MAX_QUALITY), 1)


def total_odds(odds: Sequence[Odds]) -> float:
    return float(np.logaddexp.reduce([value for _, value in odds]))


def misdescriptions(site: Site, support: Support, sample: Sample, balanced_ends: int) -> Iterator[Odds]:
    """The ways in which a record is wrong although the sample has the fragments of its haplotype."""
    event = site.event
    if event.by_depth:
        yield Filter.LOW_SCORE, UNEXPLAINED_DEPTH
        return
    shown = support.depth if support.repeat_fit else support.count
    if shown <= (0 if support.repeat_fit else LEAST_SHOWN * (support.fraction or 0) * support.depth):
        yield Filter.LOW_SUPPORT, UNSEEN + balanced_ends * math.log(BALANCED)  # steps of depth may lie just there
    if site.is_partial or not sample.covers(event):
        yield Filter.UNRESOLVED, PARTIAL
    if support.repeat_fit:
        return
    extent = MEGABASE if event.kind is Kind.BREAKEND else max(event.end - event.start, event.size or 1)
    if not event.imprecise:  # the fragments may show small variants in a repeat, and no more
        exact_event = log_rate(site) - math.log(MEGABASE * (COMMON_SNPS if site.frequency else extent))
        yield Filter.AMBIGUOUS, -support.over_small_variants - support.indirect - exact_event
    far = event.kind is Kind.BREAKEND or event.end - event.start >= SHORT_RANGE
    if site.ambiguous and far and not site.frequency:
        yield Filter.AMBIGUOUS, MISPLACED_SIDE
    if not sample.amplicon and support.pile_up > PILE_UP and (site.repeat or (support.fraction or 0) < 0.5):
        yield Filter.HIGH_DEPTH, PILED_UP
