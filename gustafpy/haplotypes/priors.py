"""How common each kind of event is, before any read is seen."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence

from gustafpy.classify.chains import LONGEST_PIECE
from gustafpy.classify.site import MAX_PIECE, Proposer, Site
from gustafpy.depth.captured import GAIN_ODDS, LONE_GAIN_ODDS, TARGET_ODDS
from gustafpy.events.alleles import COPY_CHANGE, SAME_BREAKPOINT, gain_of
from gustafpy.evidence.artefacts import FOLD_BACK, shape_of
from gustafpy.model import Breakend, Kind, Side
from gustafpy.repeats.known import LENGTH_PRIOR
from gustafpy.repeats.spellings import TEMPERATURE

# In a megabase of a genome, to the order of magnitude. A person has about 25,000 variants, nearly all of them indels.
RATES = {
    Kind.DELETION: 2.0,
    Kind.INSERTION: 3.0,
    Kind.TANDEM_DUPLICATION: 0.3,
    Kind.DISPERSED_DUPLICATION: 0.1,
    Kind.INVERSION: 0.03,
    Kind.TRANSLOCATION: 0.01,
    Kind.BREAKEND: 0.01,
    Kind.LOST_HETEROZYGOSITY: 0.01,
}
LONE_FOLD_BACK = 0.003
VAGUE = 0.3  # the share of events whose breakpoints or bases the reads leave open
MEGABASE = 1e6
CANDIDATE_ODDS = -2.0  # logarithm of the odds that a locus's commonest kind of candidate is real
RAREST = -7.0  # and of the odds of its rarest against that one; reads have proposed them both
DEPTH_ODDS = -12.0  # and of a change that only depth shows: it was the best of all a genome's stretches
FIRM = 5  # fragments, with which a junction can account for the other side of a break


def log_rate(site: Site) -> float:
    """Of events like this one, in a megabase. A known allele is as common as if its like were at every base.

    Long events are rarer in proportion to their size, and from a megabase on they are rarer than lone junctions.
    """
    event, span = site.event, max(site.event.end - site.event.start, 1)
    if site.frequency:
        return math.log(site.frequency * MEGABASE)
    rate = min(RATES[event.kind], max(RATES[event.kind] * LONGEST_PIECE, RATES[Kind.BREAKEND] * MAX_PIECE) / span)
    if event.kind is Kind.BREAKEND and shape_of(event.junctions[0]) == FOLD_BACK:
        rate = LONE_FOLD_BACK
    rate = max(rate, LONE_FOLD_BACK)
    return math.log(rate * (VAGUE if event.imprecise or event.junctions[0].second is None else 1))


def priors_of(sites: Sequence[Site]) -> tuple[float, ...]:
    """For the sites of one locus."""
    best = max((log_rate(site) for site in sites if not site.event.by_depth), default=0.0)

    def prior(site: Site) -> float:
        if site.event.targets and site.proposer is Proposer.GIVEN:  # it is not the best of all stretches
            return CANDIDATE_ODDS
        if site.event.targets:
            gain = GAIN_ODDS if site.event.targets.number > 1 else LONE_GAIN_ODDS
            return TARGET_ODDS if site.event.kind is Kind.DELETION else gain
        return DEPTH_ODDS if site.event.by_depth else CANDIDATE_ODDS + max(log_rate(site) - best, RAREST)

    return tuple(round(max(prior(site), _by_panel(site)), 3) for site in sites)


def _by_panel(site: Site) -> float:
    """As in a cohort, a prior is no less than the share of the other samples that have the site."""
    return math.log(site.panel.carriers) if site.panel and site.panel.carriers else -math.inf


def repeat_prior(site: Site) -> float:
    """For an allele of a tandem repeat, as its search has it."""
    if site.prior is not None:
        return round(site.prior / TEMPERATURE, 3)
    by_length = -LENGTH_PRIOR * math.log(1 + abs(gain_of(site.event) or 0) / 2)
    return round(
        max(by_length, math.log(site.frequency) if site.frequency else -math.inf, _by_panel(site)) / TEMPERATURE, 3
    )


class Breaks:
    """At each breakpoint, the copies that arrive equal the copies that leave.

    So a long-range junction is likelier where something accounts for the other side of its break: another junction, or
    a step of depth.
    """

    def __init__(self, sites: Sequence[Site]) -> None:
        self._joined: list[Breakend] = []
        self._steps: list[tuple[Breakend, int]] = []
        for site in sites:
            event = site.event
            if (
                event.by_depth and event.kind in COPY_CHANGE
            ):  # its implied junction keeps the sides that have more copies
                self._steps += [(end, event.uncertainty) for end in event.junctions[0].breakends]
            elif _is_long_range(site) and site.support >= FIRM and not (site.is_partial or site.ambiguous):
                self._joined += [end for junction in event.junctions for end in junction.breakends]
        self._joined.sort()

    def balanced_ends(self, site: Site) -> int:
        if not _is_long_range(site):
            return 0
        ends = [end for junction in site.event.junctions for end in junction.breakends]
        return sum(self._is_joined(end.facing, ends) or self._depth_falls(end) for end in ends)

    def _is_joined(self, end: Breakend, own: Sequence[Breakend]) -> bool:
        reach = 2 * SAME_BREAKPOINT
        low, high = (bisect_left(self._joined, (end.contig, end.pos + step, Side.LEFT)) for step in (-reach, reach + 1))
        return any(other.side == end.side and other not in own for other in self._joined[low:high])

    def _depth_falls(self, end: Breakend) -> bool:
        return any(
            (step.contig, step.side) == (end.contig, end.side) and abs(step.pos - end.pos) <= uncertainty
            for step, uncertainty in self._steps
        )


def _is_long_range(site: Site) -> bool:
    event = site.event
    return not event.by_depth and (event.kind is Kind.BREAKEND or event.end - event.start >= LONGEST_PIECE)
