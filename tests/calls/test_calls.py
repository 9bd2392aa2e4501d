"""From counts of fragments to calls."""

from dataclasses import replace

import pytest

from gustafpy import events
from gustafpy.classify.leftovers import lone_event
from gustafpy.classify.site import Site
from gustafpy.events import left_of
from gustafpy.evidence.artefacts import JUMP_BACK
from gustafpy.evidence.sample import Library
from gustafpy.graph.candidates import Candidate
from gustafpy.model import Filter, Junction, Kind, Locus, Region
from tests.counts import GENOME, SAMPLE, Seen, calls_from, written_from

SITE = Site(events.replacement(GENOME, Region("g", 1000, 9000)), 15)
FOLD_BACK = Site(events.of_junctions(Kind.BREAKEND, [Junction(left_of("g", 1000), left_of("g", 1100))]), 15)


def call_of(counts=(20, 20), site=SITE, support=None, **options):
    (call,) = calls_from([site], {"s": Seen({site.event: counts}, **(support or {}))}, **options)
    return call


def test_a_well_supported_call_passes_with_phred_scaled_likelihoods():
    """Each fragment is at most a thousand times likelier on one haplotype, and half as likely on a heterozygote."""
    call = call_of(support={"depth": lambda region: 0.5})
    genotype = call.genotypes["s"]
    assert call.passed and call.quality >= 15 and call.event == SITE.event
    assert (genotype.copies, genotype.quality, genotype.depth, genotype.fraction) == (1, 99, 40, 0.5)
    assert call_of().genotypes["s"].likelihoods == (480, 0, 480) and call_of().score == pytest.approx(47.98, abs=0.01)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"counts": (1, 10)}, Filter.LOW_SUPPORT),
        ({"min_support": 21}, Filter.LOW_SUPPORT),
        ({"counts": (0, 1)}, Filter.LOW_SCORE),
        ({"support": {"unexplained": 0.6, "pile_up": 3}}, Filter.UNRESOLVED),
        ({"counts": (3, 60)}, Filter.LOW_FRACTION),
        ({"counts": (300, 700), "support": {"pile_up": 100}}, Filter.HIGH_DEPTH),
        ({"support": {"over_small_variants": 15.0}}, Filter.AMBIGUOUS),
        ({"site": replace(SITE, ambiguous=True)}, Filter.AMBIGUOUS),
        ({"site": replace(SITE, unresolved=True)}, Filter.UNRESOLVED),
        ({"site": FOLD_BACK, "sample": replace(SAMPLE, chimera_rate=0.001)}, Filter.FOLD_BACK),
    ],
)
def test_each_doubt_has_its_filter(changes, reason):
    assert reason in call_of(**changes).filters


def test_a_fold_back_passes_in_a_clean_library():
    assert call_of(site=FOLD_BACK).passed


@pytest.mark.parametrize(("share", "passes"), [(0.0, True), (0.017, False)])
def test_pairs_alone_make_no_duplication_in_a_library_that_jumps_back_everywhere(share, passes):
    junction = Junction(events.right_of("g", 1000), left_of("g", 1750), uncertainty=34)
    site = Site(lone_event(Candidate(junction), GENOME, 30), 11)
    library = Library("", counts=[0] * 300 + [10] * 300)
    sample = replace(SAMPLE, depth=43, libraries=[library], artefacts={JUMP_BACK: share})
    assert call_of((11, 11), site, sample=sample).passed == passes


def test_samples_without_the_event_do_not_count_against_it():
    (call,) = calls_from([SITE], {"other": Seen({SITE.event: (0, 40)}), "s": Seen({SITE.event: (20, 20)})})
    assert call.passed and call.quality == call_of().quality


def test_written_calls_are_numbered_by_kind_and_a_deletion_needs_its_drop_in_depth():
    sites = [Site(events.replacement(GENOME, Region("g", at, at + 8000)), 15) for at in range(1000, 80_000, 20_000)]
    counts = dict(zip((site.event for site in sites), [(20, 20), (0, 40), (20, 20), (20, 20)], strict=True))
    seen = Seen(counts, lambda region: 1.0 if 20_000 < region.start < 60_000 else 0.5)
    assert [call.id for call in written_from(sites, {"s": seen})] == ["DEL1", "BND1", "DEL2"]


def test_a_move_that_only_pairs_show_is_unresolved():
    move = events.moved_piece(GENOME, Region("g", 1000, 1300), Locus("g", 9000), False)
    assert call_of(site=Site(move, 15)).passed
    assert Filter.UNRESOLVED in call_of(site=Site(replace(move, uncertainty=70), 15)).filters


def test_no_sites_give_no_calls():
    assert calls_from([], {"s": Seen({})}, pedigree={"s": ("father", "mother")}) == []
