"""From the counts in a tumour and its normal to SOMATIC."""

from dataclasses import replace

import numpy as np
import pytest

from gustafpy import events
from gustafpy.classify.site import Site
from gustafpy.copy_number.balance import go_together
from gustafpy.depth.steps import depth_event
from gustafpy.evidence.sample import Sample
from gustafpy.genome import Genome
from gustafpy.model import Region
from gustafpy.settings import Settings
from gustafpy.weigh.calls import judge
from gustafpy.weigh.tally import KEPT_SHARES, MOSAIC, RepeatFit, Tally, relative
from tests.samples import dna

GENOME = Genome.from_sequences([("g", dna(20_000, "somatic"))])
SITE = Site(events.replacement(GENOME, Region("g", 1000, 1200)), 15)
SAMPLES = [Sample(name, "short", 30, reads=6000, bases=600_000, depth=60) for name in ("tumour", "normal")]


def tally(variant, total):
    shares = KEPT_SHARES.clip(0.0005, 0.995)
    curve = variant * np.log(shares) + (total - variant) * np.log1p(-shares)
    none, half, whole = np.interp([0, 0.5, 1], KEPT_SHARES, curve - curve.max())
    half = max(half, (curve - curve.max())[2:-3].max() + MOSAIC)
    by_share = tuple(np.round((curve.max() - curve) * 10 / np.log(10)).clip(0, 999).tolist())
    counts = (total - variant, variant), (0, 0), variant / total if total else None
    return Tally(relative(np.array([none, half, whole])), *counts, 60, 1, None, plausibility=half, by_share=by_share)


GERMLINE, CLONAL = (tally(50, 100), tally(25, 50)), (tally(30, 100), tally(0, 50))


def call_of(tumour, normal, others=(), site=SITE):
    """`others` are the tallies of the patient's other events."""
    rows = list(zip((tumour, normal), *others, strict=True))
    return judge([site, *[SITE] * len(others)], rows, SAMPLES, Settings(normal="normal"), {})[0]


@pytest.mark.parametrize(
    ("tumour", "normal", "somatic"),
    [
        ((30, 100), (0, 50), True),
        ((100, 100), (0, 50), True),
        ((40, 100), (2, 60), True),
        ((50, 100), (25, 50), False),
        ((100, 100), (25, 50), False),
        ((0, 100), (25, 50), False),
        ((10, 100), (5, 50), False),
        ((30, 100), (0, 4), False),
        ((10, 100), (0, 0), False),
    ],
    ids=["clonal", "pure", "contaminated", "germline", "LOH", "lost", "artefact", "few reads", "no reads"],
)
def test_what_is_somatic(tumour, normal, somatic):
    call = call_of(tally(*tumour), tally(*normal))
    assert call.somatic == somatic and (call.somatic_score >= 13) == somatic
    assert not somatic or [own.copies > 0 for own in call.genotypes.values()] == [True, False]


def test_the_score_rises_with_the_normals_depth_and_falls_with_its_support():
    by_depth = [call_of(tally(30, 100), tally(0, total)).absence for total in range(0, 60, 5)]
    by_support = [call_of(tally(30, 100), tally(variant, 50)).absence for variant in range(12)]
    assert by_depth == sorted(by_depth) and by_depth[0] < 1 and by_depth[-1] > 30
    assert by_support == sorted(by_support, reverse=True) and by_support[-1] < 1


def test_a_subclone_needs_less_beside_a_normal():
    (alone,) = judge([SITE], [[tally(4, 100)]], SAMPLES[:1], Settings(), {})
    assert not alone.passed and alone.somatic_score is None
    assert call_of(tally(4, 100), tally(0, 60), [CLONAL] * 20).somatic


def test_a_patient_with_few_somatic_events_needs_more_of_the_normal():
    thin = tally(30, 100), tally(0, 10)
    assert call_of(*thin, [CLONAL] * 20).somatic and not call_of(*thin, [GERMLINE] * 200).somatic


def test_other_events_show_how_much_tumour_the_normal_has():
    clean, tainted = ([(tally(50, 100), tally(variant, 60))] * 30 for variant in (0, 3))
    doubtful = tally(25, 100), tally(3, 60)
    assert call_of(*doubtful, tainted).somatic and not call_of(*doubtful, clean).somatic


def test_an_allele_of_a_repeat_that_the_normals_search_missed_is_not_somatic():
    tumour, normal = (replace(each, by_share=(), repeat_fit=RepeatFit(0, 3, 0)) for each in CLONAL)
    call = call_of(tumour, normal, [GERMLINE] * 20)
    assert call.passed and not call.somatic


@pytest.mark.parametrize(("depths", "somatic"), [((0.7, 1.0), True), ((0.8, 0.8), False), ((0.6, 0.85), True)])
def test_a_loss_by_depth_is_taken_against_the_normal(depths, somatic):
    tumour, normal = (
        Tally((0.0, -20.0, -99.0), (0, 0), (0, 0), 1 - depth, 0, 1, depth, relative_depth=depth, depth_error=0.031)
        for depth in depths
    )
    call = call_of(tumour, normal, site=Site(depth_event(Region("g", 0, 20_000), False, 1000), 0))
    assert call.passed == call.somatic == somatic
    assert call.genotypes["tumour"].copy_number == round(2 * depths[0] / depths[1], 2)


def test_germline_and_somatic_junctions_are_not_parts_of_one_event():
    germline, somatic = call_of(*GERMLINE), call_of(*CLONAL)
    assert go_together(somatic, somatic) and not go_together(germline, somatic)
