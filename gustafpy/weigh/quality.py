"""The chance that a record is wrong as written, and the filters that say why.

Each way of being wrong is an explanation that competes with the event, and has odds against it. QUAL comes from their
sum. A record that fails gets the filter of each explanation that is to blame.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gustafpy.classify.site import Site
from gustafpy.evidence.artefacts import DISTANT, FOLD_BACK, JUMP_BACK, SHORT_RANGE, shape_of
from gustafpy.evidence.sample import Sample
from gustafpy.model import Filter, Kind
from gustafpy.repeats.likelihood import UNEXPLAINED
from gustafpy.weigh.priors import MEGABASE, log_rate
from gustafpy.weigh.tally import RepeatFit, Tally

PHRED = 10 / math.log(10)
MAX_QUALITY = 999
PASS_ODDS = math.log(0.25)  # of being wrong: a record passes if it is right four times in five
CANDIDATE_ODDS = -2.0  # logarithm of the odds that a candidate is real, before its fragments are weighed

# Artefacts. One has been seen again at the same junction so many times, for each of its shape that overlaps the place:
RECURRENCE = {DISTANT: 0.02, JUMP_BACK: 1.0, FOLD_BACK: 2.0}
HOT_SPOT = 150  # bases; one that reaches further has more places to land, and recurs less in proportion
UNMARKED_COPIES = 0.01  # times that one is seen again as a PCR copy that was not recognised
LEAST_ARTEFACTS = 1e-5  # share of fragments, in the cleanest library
MEETING = 50  # bases within which two junctions are taken to complete each other
LEAST_PRESENT = 0.5  # of the sample's depth: where there are fewer fragments, those few are no better evidence

# Fragments from a sequence that the reference lacks, or that are noise, and which fit the junction.
STRAY_SHARE = 0.05  # of the fragments there, on average
# Such junctions in a megabase, and the most fragments that they have on average; more of both where a side is
# ambiguous. Long reads are no exception, since one that fits an allele poorly does not count for it.
STRAYS = {False: (0.03, 1.5), True: (0.3, 3.0)}
STRAY_PARTNER = 0.01  # the chance that such a junction has another that completes an event
PILE_UP = 6  # times the sample's depth, from which most fragments at a place are from elsewhere

# Logarithms of the odds that a record is not the event, whatever its support.
MISPLACED_SIDE = math.log(3)  # where a side fits several places
PARTIAL = math.log(1.5)  # where it is only part of an event
PILED_UP = math.log(10)
COMMON_SNPS = 1e4  # times likelier than new ones, at a place where a known allele could be taken for them

# Tandem repeats. The search tries many haplotypes, so a score overstates; and it may have missed the true ones.
REPEAT_TEMPERATURE = 1.6
UNFINISHED = -5.5  # logarithm of the odds of that, where reads cover the haplotype without a gap
UNBALANCED = -6.5  # and that a haplotype is made of stray reads, before their share is seen
REPEAT_READ = -math.log(UNEXPLAINED)  # the most that one read adds to a score
USUAL_STEP = 7.0  # the widest between two reads of a true haplotype, in mean steps
PER_STEP, PER_UNPLACED = 0.35, 12.0  # the odds rise for each step more, and faster as more reads fit no haplotype

Odds = tuple[Filter, float]  # an explanation's filter, and the logarithm of its odds against the event


class Judgement(NamedTuple):
    quality: float
    filters: tuple[Filter, ...]


def judgement(
    site: Site, tallies: Sequence[Tally], samples: Sequence[Sample], score: float, min_support: int | None
) -> Judgement:
    """`score` is the log-likelihood ratio for the event. The sample that favours it most speaks for the others."""
    best, sample = max(zip(tallies, samples, strict=True), key=lambda pair: (-pair[0].likelihoods[0], pair[0].support))
    support = sum(tally.support for tally in tallies)
    if best.repeat_fit:
        odds = list(_in_repeat(site, best, best.repeat_fit, sample, score, support))
    else:
        odds = [(Filter.LOW_SCORE, -score - CANDIDATE_ODDS), *_misplacements(site, best, sample)]
        odds += [] if sample.is_assembly else _artefacts(site, best, sample, support)
    if site.is_partial or not sample.covers(site.event):
        odds.append((Filter.UNRESOLVED, PARTIAL))
    quality = quality_of(_total(odds))
    if min_support:  # the user's word stands for what is known of artefacts
        odds = [(name, value) for name, value in odds if name not in (Filter.LOW_SUPPORT, Filter.LOW_FRACTION)]
        odds += [(Filter.LOW_SUPPORT, math.inf)] * (support < min_support)
    bar = min(PASS_ODDS, max(value for _, value in odds)) if _total(odds) > PASS_ODDS else math.inf
    failed = {name for name, value in odds if value >= bar}
    return Judgement(quality, tuple(name for name in Filter if name in failed))


def quality_of(odds: float) -> float:
    """The phred-scaled chance of something, from the logarithm of its odds."""
    return round(min(PHRED * float(np.logaddexp(0, -odds)), MAX_QUALITY), 1)


def _total(odds: Sequence[Odds]) -> float:
    return float(np.logaddexp.reduce([value for _, value in odds]))


def _geometric(count: int, mean: float) -> float:
    """The logarithm of the chance of a count."""
    return count * math.log(mean) - (count + 1) * math.log1p(mean)


def _artefacts(site: Site, best: Tally, sample: Sample, support: int) -> list[Odds]:
    """Of chimeras, and of stray fragments: how many junctions of theirs in a megabase would have this much support,
    over how many real events of the kind."""
    event, present = site.event, max(sum(best.split_reads) + sum(best.pairs), LEAST_PRESENT * sample.depth, 1)
    real = log_rate(site) + best.plausibility + best.corroboration - 0.5 * math.log(2 * math.pi * (support + 1))
    shares = {shape: sample.artefacts.get(shape, sample.chimera_share) for shape in map(shape_of, event.junctions)}
    shape = max(shares, key=lambda each: shares[each] * RECURRENCE[each])
    share = max(shares[shape], LEAST_ARTEFACTS)
    per_base = share * max(sample.depth, 1) / max(sample.fragment_bases, 1)
    spans = (abs(each.first.pos - each.breakends[-1].pos) for each in event.junctions if shape_of(each) == shape)
    focus = 1.0 if shape == DISTANT else HOT_SPOT / max(*spans, HOT_SPOT)
    again = UNMARKED_COPIES + RECURRENCE[shape] * share * present * focus
    if shape != DISTANT and all(each.uncertainty for each in event.junctions):  # pairs need only lie near each other
        again = max(again, sample.usual_pairs(shape))
    chimeras = math.log(per_base * MEGABASE) + _geometric(max(support - 1, 0), again)
    rate, most = STRAYS[site.ambiguous]
    strays = math.log(rate) + _geometric(support, min(STRAY_SHARE * present, most))
    if len(event.junctions) > 1:  # it takes a second artefact, just where the event would have it
        coincidence = math.log(min(per_base * MEETING * focus, 1))
        chimeras, strays = chimeras + coincidence, strays + min(coincidence, math.log(STRAY_PARTNER))
    folded = shape == FOLD_BACK and support >= sample.needed_support()
    return [(Filter.FOLD_BACK if folded else Filter.LOW_SUPPORT, chimeras - real), (Filter.LOW_FRACTION, strays - real)]


def _in_repeat(site: Site, best: Tally, fit: RepeatFit, sample: Sample, score: float, support: int) -> Iterator[Odds]:
    """For an allele that was weighed as a haplotype of a tandem repeat."""
    yield Filter.LOW_SCORE, -score / REPEAT_TEMPERATURE
    yield (
        Filter.UNRESOLVED,
        UNFINISHED + max(fit.widest_step - USUAL_STEP, 0) * (PER_STEP + PER_UNPLACED * fit.unplaced),
    )
    yield Filter.LOW_FRACTION, UNBALANCED - best.plausibility
    if best.split_reads[1] and score < REPEAT_READ * support + 2 * REPEAT_TEMPERATURE:  # only its reads speak for it
        chimeras, _ = _artefacts(site, best, sample, support)
        yield chimeras


def _misplacements(site: Site, best: Tally, sample: Sample) -> Iterator[Odds]:
    """The fragments are real, but they are small variants in a repeat, or from another copy of it."""
    event = site.event
    extent = MEGABASE if event.kind is Kind.BREAKEND else max(event.end - event.start, event.size or 1)
    if not event.imprecise:
        exact_event = log_rate(site) - math.log(MEGABASE * (COMMON_SNPS if site.frequency else extent))
        yield Filter.AMBIGUOUS, -best.margin - best.corroboration - exact_event
    if (
        site.ambiguous
        and not site.frequency
        and (event.kind is Kind.BREAKEND or event.end - event.start >= SHORT_RANGE)
    ):
        yield Filter.AMBIGUOUS, MISPLACED_SIDE
    if not sample.amplicon and best.pile_up > PILE_UP and (site.repeat or (best.fraction or 0) < 0.5):
        yield Filter.HIGH_DEPTH, PILED_UP
