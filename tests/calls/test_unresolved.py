"""Signs that a locus is not worked out lower its QUAL, and nothing else does."""

from gustafpy import events
from gustafpy.calls.quality import PASS_ODDS
from gustafpy.calls.unresolved import WEIGHTS, signs_of, unresolved_odds
from gustafpy.classify.site import Site
from gustafpy.genotype.states import Support
from gustafpy.likelihood.matrix import RepeatFit
from gustafpy.model import Region
from tests.counts import GENOME, SAMPLE

EVENT = events.replacement(GENOME, Region("g", 1000, 1600))


def odds(fit, length=1500):
    return unresolved_odds(signs_of(Site(EVENT, 9, repeat=(0, length)), Support(repeat_fit=fit), SAMPLE, 0))


def test_a_repeat_with_a_gap_and_many_reads_left_over_fails():
    assert odds(RepeatFit(0.0, 3.0), 200) < odds(RepeatFit(0.0, 3.0)) < PASS_ODDS < odds(RepeatFit(0.3, 20.0))


def test_every_weight_has_its_sign():
    sites = Site(EVENT, 9, repeat=(0, 900)), Site(EVENT, 9)
    supports = Support(repeat_fit=RepeatFit(0.0, 3.0)), Support()
    assert {name for each in zip(sites, supports, strict=True) for name in signs_of(*each, SAMPLE, 0)} == set(WEIGHTS)
