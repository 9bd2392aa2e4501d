"""Artefacts, as rival explanations of the fragments that show a site.

An artefact is a minor haplotype that no molecule of the sample has. Its prior says how many artefacts in a megabase
would have so many fragments, over how many real events of the site's kind there are.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from gustafpy.classify.site import Site
from gustafpy.events.alleles import gain_of
from gustafpy.evidence.artefacts import DISTANT, FOLD_BACK, JUMP_BACK, shape_of
from gustafpy.evidence.sample import Sample
from gustafpy.genotype.states import Support
from gustafpy.haplotypes.priors import CANDIDATE_ODDS, MEGABASE, log_rate
from gustafpy.likelihood.matrix import SHARES

# A chimera's junction is seen again so many times, for each chimera of its shape that overlaps the place.
RECURRENCE = {DISTANT: 0.02, JUMP_BACK: 1.0, FOLD_BACK: 2.0}
UNMEASURED = {DISTANT: 1.0, JUMP_BACK: 0.1, FOLD_BACK: 1.0}  # the most chimeras that have a shape, if no pairs tell
HOT_SPOT = 150  # bases; a chimera that reaches further has more places to land, and recurs less in proportion
ERROR_RECURRENCE, ERROR_RUN = 0.25, 40  # the same two for a long read's run of errors, which loses or adds bases
UNMARKED_COPIES = 0.01  # times that one is seen again as a PCR copy that was not recognised
LEAST_ARTEFACTS = 1e-5  # share of fragments, in the cleanest library
MEETING = 50  # bases within which two junctions are taken to complete each other
LEAST_PRESENT = 0.5  # of the sample's depth: where there are fewer fragments, those few are no better evidence

# Stray fragments come from a sequence that the reference lacks, or are noise, and happen to fit the junction.
STRAY_SHARE = 0.05  # of the fragments there, on average
# Such junctions in a megabase, and the most fragments that they have on average; more of both where a side is
# ambiguous. Long reads are no exception, since one that fits an allele poorly does not count for it.
STRAYS = {False: (0.03, 1.5), True: (0.3, 3.0)}
STRAY_PARTNER = 0.01  # the chance that such a junction has another that completes an event
BALANCED = 0.1  # and that a junction or a step of depth accounts for the other side of one of its breaks
MISREAD_SHARE, MOST_MISREAD = 0.1, 2.0  # of an allele's fragments, and at most, that fit another spelling of it better
LIKE_SHARE = 1.5  # times the largest share in a panel, up to which an artefact of the laboratory may reach
STRAYS_IN_REPEAT = -6.5  # logarithm of the odds that a repeat's haplotype is made of the reads of other repeats


class Artefacts(NamedTuple):
    """The logarithms of their odds against a real event."""

    chimera: float
    stray: float


NONE = Artefacts(-math.inf, -math.inf)


def artefact_odds(
    site: Site, count: int, support: Support, sample: Sample, balanced_ends: int, beside: bool
) -> Artefacts:
    """For a site that has `count` fragments, and that may lie `beside` another allele of the sample.

    An artefact changes neither depth nor the lengths of other pairs.
    """
    if not count or sample.is_assembly or site.event.by_depth:
        return NONE._replace(stray=STRAYS_IN_REPEAT) if support.repeat_fit else NONE
    event, present = site.event, max(support.depth, LEAST_PRESENT * sample.depth, 1)
    real = log_rate(site) + support.indirect - balanced_ends * math.log(BALANCED)
    real -= 0.5 * math.log(2 * math.pi * (count + 1))  # the chance of just this count, at the likeliest share
    shape, share = likeliest_shape(site, sample)
    per_base = share * max(sample.depth, 1) / max(sample.fragment_bases, 1)
    spans = (abs(each.first.pos - each.breakends[-1].pos) for each in event.junctions if shape_of(each) == shape)
    focus = 1.0 if shape == DISTANT else HOT_SPOT / max(*spans, HOT_SPOT)
    # Long molecules are not amplified, so no two are ligated alike. Most of their stray breaks are runs of errors.
    recurs = shape != DISTANT or not sample.technology.long or sample.amplicon or event.junctions[0].second is None
    again = UNMARKED_COPIES + (RECURRENCE[shape] * share * present * focus if recurs else 0.0)
    if sample.technology.long and (gain := gain_of(event)):  # the same bases make runs of errors in many reads
        again = max(again, ERROR_RECURRENCE * share * present * min(ERROR_RUN / abs(gain), 1))
    if shape != DISTANT and all(each.uncertainty for each in event.junctions):  # pairs need only lie near each other
        again = max(again, sample.usual_pairs(shape))
    chimeras = math.log(per_base * MEGABASE) + _geometric(count - 1, again)
    rate, most = STRAYS[site.ambiguous]
    strays = math.log(rate) + _geometric(count, min(STRAY_SHARE * present, most))
    if len(event.junctions) > 1:  # it takes a second artefact, just where the event would have it
        coincidence = math.log(min(per_base * MEETING * focus, 1))
        chimeras, strays = chimeras + coincidence, strays + min(coincidence, math.log(STRAY_PARTNER))
    if beside:
        misread = log_rate(site) + _geometric(count, min(MISREAD_SHARE * present, MOST_MISREAD))
        strays = max(strays, misread + support.indirect)
    stray = STRAYS_IN_REPEAT if support.repeat_fit else max(strays - real, _as_in_panel(site, support))
    return Artefacts(chimeras - real, stray)


def _as_in_panel(site: Site, support: Support) -> float:
    """The odds of an artefact that a panel's members have too: in a small share, more often than in whole copies."""
    seen = site.panel
    if seen is None or seen.artefacts <= seen.carriers:
        return -math.inf
    fit = max(log for share, log in zip(SHARES, support.by_share, strict=True) if share <= LIKE_SHARE * seen.share)
    return math.log(seen.artefacts) - CANDIDATE_ODDS + fit


def likeliest_shape(site: Site, sample: Sample) -> tuple[str, float]:
    """Of the chimeras that a site could be taken for; and their share of the library's fragments."""
    shares = {
        shape: sample.artefacts.get(shape, sample.chimera_share * UNMEASURED[shape])
        for shape in map(shape_of, site.event.junctions)
    }
    shape = max(shares, key=lambda each: shares[each] * RECURRENCE[each])
    return shape, max(shares[shape], LEAST_ARTEFACTS)


def _geometric(count: int, mean: float) -> float:
    """The logarithm of the chance of a count."""
    return count * math.log(mean) - (count + 1) * math.log1p(mean)
