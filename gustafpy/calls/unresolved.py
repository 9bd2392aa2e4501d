"""The odds that the true haplotype is none of those that were tried, so that the best of them is described wrongly.

A posterior cannot know this, since it only compares the haplotypes that it is given. The reads still show signs of it,
and a small logistic model weighs those. `sim/fit_quality.py` fits its weights to the variants of real people.
"""

from __future__ import annotations

import math

from gustafpy.classify.site import Site
from gustafpy.evidence.sample import Sample
from gustafpy.genotype.states import Support

USUAL_STEP = 7.0  # the widest between two reads of a true haplotype, in mean steps
FEW, MANY = 0.02, 0.08  # shares of unexplained fragments: chance gives the first, and more than the second say no more
USUAL_LENGTH = 100  # bases of a repeat

Signs = dict[str, float]

WEIGHTS: Signs = {
    # Where a repeat's reads were placed exactly on its haplotypes.
    "in a repeat": -6.47,
    "gap between reads": 3.12,
    "reads on no haplotype": 5.0,
    "length of the repeat": 1.51,
    "uncertainty of the size": 0.28,
    # Where fragments were realigned.
    "at a junction": -4.71,
    "fragments on no haplotype": 3.99,
    "those, in a pile-up or a dip": 2.13,
    # Either way.
    "minor haplotypes beside it": 1.26,
    "in the catalogue": -0.56,
}


def signs_of(site: Site, support: Support, sample: Sample, other_minors: int) -> Signs:
    """`other_minors` are the haplotypes that the sample's likeliest state needs, beyond its genotype and this site."""
    signs = {"minor haplotypes beside it": 0.0 if sample.amplicon else math.log1p(other_minors)}
    signs["in the catalogue"] = float(site.frequency is not None)
    if (fit := support.repeat_fit) and site.repeat:
        uncertainty = 0 if site.open_ended else site.size_uncertainty  # a lower bound claims little
        return signs | {
            "in a repeat": 1.0,
            "gap between reads": math.log(max(fit.widest_step / USUAL_STEP, 1)),
            "reads on no haplotype": math.sqrt(fit.unplaced),
            "length of the repeat": math.log(max((site.repeat[1] - site.repeat[0]) / USUAL_LENGTH, 1)),
            "uncertainty of the size": min(uncertainty / max(site.event.size or 1, 1), 1),
        }
    unexplained = 0.0 if sample.amplicon else min(max(support.unexplained - FEW, 0) / (MANY - FEW), 1)
    return signs | {
        "at a junction": 1.0,
        "fragments on no haplotype": unexplained,
        "those, in a pile-up or a dip": unexplained * min(abs(math.log(max(support.pile_up, 0.1))), 1),
    }


def unresolved_odds(signs: Signs) -> float:
    """Their logarithm."""
    return sum(WEIGHTS[name] * value for name, value in signs.items())
