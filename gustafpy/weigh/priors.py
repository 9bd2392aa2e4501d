"""How common each kind of event is, before any read is seen."""

from __future__ import annotations

import math

from gustafpy.classify.site import Site
from gustafpy.evidence.artefacts import FOLD_BACK, shape_of
from gustafpy.model import Kind

# In a megabase of a genome, to the order of magnitude. A person has about 25,000 variants, nearly all of them indels.
RATES = {
    Kind.DELETION: 2.0,
    Kind.INSERTION: 3.0,
    Kind.TANDEM_DUPLICATION: 0.3,
    Kind.DISPERSED_DUPLICATION: 0.1,
    Kind.INVERSION: 0.03,
    Kind.TRANSLOCATION: 0.01,
    Kind.BREAKEND: 0.01,
}
LONE_FOLD_BACK = 0.003
USUAL_SIZE = 10_000  # beyond this, an event is rarer in proportion to its size, down to the rate of a breakend pair
VAGUE = 0.3  # the share of events whose breakpoints or bases the reads leave open
MEGABASE = 1e6


def log_rate(site: Site) -> float:
    """Of events like this one, in a megabase. A known allele is as common as if its like were at every base."""
    event = site.event
    if site.frequency:
        return math.log(site.frequency * MEGABASE)
    rate = max(RATES[event.kind] * min(USUAL_SIZE / max(event.end - event.start, 1), 1), RATES[Kind.BREAKEND])
    if event.kind is Kind.BREAKEND and shape_of(event.junctions[0]) == FOLD_BACK:
        rate = LONE_FOLD_BACK
    return math.log(rate * (VAGUE if event.imprecise or event.junctions[0].second is None else 1))
