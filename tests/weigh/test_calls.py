"""From tallies to calls."""

from dataclasses import replace

import pytest

from gustafpy import events
from gustafpy.classify.leftovers import lone_event
from gustafpy.classify.site import Site
from gustafpy.events import left_of
from gustafpy.evidence.artefacts import JUMP_BACK
from gustafpy.evidence.sample import Library, Sample
from gustafpy.genome import Genome
from gustafpy.graph.candidates import Candidate
from gustafpy.model import Filter, Junction, Kind, Locus, Region
from gustafpy.settings import Settings
from gustafpy.weigh.calls import judge, reported
from gustafpy.weigh.tally import RepeatFit, Tally
from tests.samples import dna

GENOME = Genome.from_sequences([("g", dna(20_000, "verdict"))])
SAMPLE = Sample("s", "short", 30, reads=6000, bases=600_000, depth=30)
SITE = Site(events.replacement(GENOME, Region("g", 1000, 9000)), 15)
FOLD_BACK = Site(events.of_junctions(Kind.BREAKEND, [Junction(left_of("g", 1000), left_of("g", 1100))]), 15)
HETEROZYGOUS = Tally((-90.0, 0.0, -60.0), (15, 15), (5, 5), fraction=0.5, depth=30, pile_up=1, depth_ratio=0.5)
ABSENT = Tally((0.0, -25.0, -150.0), (30, 0), (10, 0), fraction=0, depth=30, pile_up=1, depth_ratio=1.0)
FEW = replace(HETEROZYGOUS, split_reads=(40, 3), pairs=(20, 0), fraction=0.05, plausibility=-4.6)


def call_of(tally=HETEROZYGOUS, site=SITE, sample=SAMPLE, **settings):
    (call,) = judge([site], [[tally]], [sample], Settings(**settings), {})
    return call


def test_a_well_supported_call_passes_with_phred_scaled_likelihoods():
    call = call_of()
    genotype = call.genotypes["s"]
    assert call.passed and call.quality > 40 and call.score == pytest.approx(39.09)
    assert (genotype.copies, genotype.quality, genotype.likelihoods, genotype.depth) == (1, 99, (391, 0, 261), 40)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"tally": replace(FEW, split_reads=(1, 1), pairs=(0, 0))}, Filter.LOW_SUPPORT),
        ({"min_support": 21}, Filter.LOW_SUPPORT),
        ({"tally": replace(HETEROZYGOUS, likelihoods=(-1.0, 0.0, -60.0))}, Filter.LOW_SCORE),
        ({"tally": replace(HETEROZYGOUS, repeat_fit=RepeatFit(0.1, 14.0, 0))}, Filter.UNRESOLVED),
        ({"tally": FEW}, Filter.LOW_FRACTION),
        ({"tally": replace(HETEROZYGOUS, depth=3000, pile_up=100, fraction=0.3)}, Filter.HIGH_DEPTH),
        ({"tally": replace(HETEROZYGOUS, margin=15.0)}, Filter.AMBIGUOUS),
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
    tally = replace(HETEROZYGOUS, split_reads=(0, 0), pairs=(0, 11), depth_ratio=1.4)
    assert call_of(tally, site, sample).passed == passes


def test_samples_without_the_event_do_not_count_against_it():
    (call,) = judge([SITE], [[ABSENT], [HETEROZYGOUS]], [replace(SAMPLE, name="other"), SAMPLE], Settings(), {})
    assert call.passed and call.quality == call_of().quality


def test_reported_calls_are_numbered_by_kind_and_a_deletion_needs_its_drop_in_depth():
    calls = [call_of(), call_of(ABSENT), call_of(replace(HETEROZYGOUS, depth_ratio=1.0)), call_of()]
    assert [call.id for call in reported(calls, [SAMPLE], Settings())] == ["DEL1", "BND1", "DEL2"]


def test_a_move_that_only_pairs_show_is_unresolved():
    move = events.moved_piece(GENOME, Region("g", 1000, 1300), Locus("g", 9000), False)
    assert call_of(site=Site(move, 15)).passed
    assert Filter.UNRESOLVED in call_of(site=Site(replace(move, uncertainty=70), 15)).filters


def test_no_sites_give_no_calls():
    assert judge([], [[]], [SAMPLE], Settings(), {"s": ("father", "mother")}) == []
