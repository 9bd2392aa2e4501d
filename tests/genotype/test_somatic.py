"""From the counts in a tumour and its normal to SOMATIC."""

from dataclasses import replace

import pytest

from gustafpy import events
from gustafpy.calls.complex_events import go_together
from gustafpy.classify.site import Site
from gustafpy.likelihood.matrix import RepeatFit
from gustafpy.model import Region
from tests.counts import GENOME, SAMPLE, Seen, calls_from, verdicts_from

DEEP = replace(SAMPLE, depth=60)
SITES = [Site(events.replacement(GENOME, Region("g", at, at + 200)), 15) for at in range(1000, 400_000, 1500)]


def tally(variant, total):
    return variant, total - variant


GERMLINE, CLONAL = (tally(50, 100), tally(25, 50)), (tally(30, 100), tally(0, 50))


def patient(columns, **support):
    sites, rows = SITES[: len(columns)], zip(*columns, strict=True)
    seen = [Seen({site.event: counts for site, counts in zip(sites, row, strict=True)}, **support) for row in rows]
    return sites, dict(zip(("tumour", "normal"), seen, strict=True))


def call_of(tumour, normal, others=(), **support):
    """`others` are the counts of the patient's other events."""
    return calls_from(*patient([(tumour, normal), *others], **support), sample=DEEP, normal="normal")[0]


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
    (alone,) = calls_from(SITES[:1], {"tumour": Seen({SITES[0].event: tally(3, 100)})}, sample=DEEP)
    assert not alone.passed and alone.somatic_score is None
    assert call_of(tally(3, 100), tally(0, 60), [CLONAL] * 20).somatic


def test_a_patient_with_few_somatic_events_needs_more_of_the_normal():
    thin = tally(30, 100), tally(0, 10)
    assert call_of(*thin, [CLONAL] * 20).somatic and not call_of(*thin, [GERMLINE] * 200).somatic


def test_other_events_show_how_much_tumour_the_normal_has():
    clean, tainted = ([(tally(50, 100), tally(variant, 60))] * 30 for variant in (0, 3))
    doubtful = tally(25, 100), tally(3, 60)
    assert call_of(*doubtful, tainted).somatic and not call_of(*doubtful, clean).somatic


def test_an_allele_of_a_repeat_that_the_normals_search_missed_is_not_somatic():
    call = call_of(tally(50, 100), tally(0, 50), [GERMLINE] * 20, repeat_fit=RepeatFit(0, 3))
    assert call.passed and not call.somatic


def test_germline_and_somatic_junctions_are_not_parts_of_one_event():
    (germline, somatic), _, _ = verdicts_from(*patient([GERMLINE, CLONAL]), sample=DEEP, normal="normal")
    assert go_together(somatic, somatic) and not go_together(germline, somatic)
