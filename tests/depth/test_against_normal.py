"""A tumour's depth over its normal's, from made-up counts."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from gustafpy.calls.build import named_calls
from gustafpy.classify.site import Site
from gustafpy.depth.against_normal import copies_against, segments_against
from gustafpy.depth.bins import BIN, bin_count, bins_within
from gustafpy.depth.model import Bins, DepthModel
from gustafpy.depth.ploidy import Ploidy
from gustafpy.depth.steps import depth_event, depth_events
from gustafpy.genome import Genome
from gustafpy.haplotypes.loci import LocusMaker
from gustafpy.model import Kind, Region
from gustafpy.pipeline.copy_number import ploidies_of
from gustafpy.pipeline.weigh import judge, weigh
from gustafpy.runtime.progress import Progress
from gustafpy.settings import Settings
from tests.counts import SAMPLE

GENOME = Genome.from_sequences((name, "A" * 1000 * BIN) for name in ("chr1", "chrX", "chrY"))
BINS = bin_count(GENOME)


def model(counts, mean, name="s"):
    usual, evidence = np.full(BINS, mean), SimpleNamespace(sample=replace(SAMPLE, name=name, depth=5))
    return DepthModel(evidence, GENOME, np.full(101, mean / BIN), 0.05, bins=Bins(counts.astype(float), usual, usual))


def somatic_changes(found):
    return depth_events([found])


def segments(seed, changes=(), normal_changes=()):
    """Both samples share a bias of each bin that GC does not explain. Changes are a contig, two bins and a ratio."""
    rng = np.random.default_rng(seed)
    bias, profiles = rng.lognormal(0, 0.25, BINS), []
    for mean, own in ((250.0, [*normal_changes, *changes]), (100.0, normal_changes)):
        due = mean * bias * rng.lognormal(0, 0.05, BINS)
        for contig, start, end, ratio in own:
            due[bins_within(GENOME, contig, start * BIN, end * BIN)] *= ratio
        profiles.append(model(rng.poisson(due), mean))
    return segments_against(*profiles, np.zeros(BINS, bool)).segments


@pytest.mark.parametrize("seed", range(5))
def test_shared_bias_and_germline_variants_cancel(seed):
    found = segments(seed, normal_changes=[("chr1", 200, 400, 0.5), ("chr1", 600, 650, 0)])
    assert [segment.level for segment in found] == pytest.approx([1, 1, 1], abs=0.02)
    assert not list(somatic_changes(found))


@pytest.mark.parametrize("seed", range(10))
def test_a_change_of_any_size_is_placed_and_measured(seed):
    ratio = [0.05, 0.45, 0.65, 0.85, 1.15, 1.35, 1.75, 2.4, 7, 25][seed]
    found = segments(seed, [("chr1", 300, 500, ratio)])
    (event,) = somatic_changes(found)
    assert event.kind is (Kind.DELETION if ratio < 1 else Kind.DISPERSED_DUPLICATION)
    assert (event.start, event.end) == pytest.approx((300 * BIN, 500 * BIN), abs=event.uncertainty)
    assert [each.number for each in copies_against(found, Ploidy())[:3]] == pytest.approx([2, 2 * ratio, 2], rel=0.05)


def test_copies_start_from_the_normals_ploidy_and_an_absent_contig_has_none():
    found = segments(0, [("chrX", 0, 1000, 1.6)], [("chrX", 0, 1000, 0.5), ("chrY", 0, 1000, 0.01)])
    copies = {each.region.contig: each.number for each in copies_against(found, Ploidy(contigs={"chrX": 1}))}
    assert copies == pytest.approx({"chr1": 2, "chrX": 1.6}, abs=0.05)


def test_a_tumour_that_lost_its_y_keeps_the_normals_ploidy():
    depths = {"tumour": {"chrX": 0.9, "chrY": 0.1}, "blood": {"chrX": 0.5, "chrY": 0.5}}
    ploidies = ploidies_of(depths, GENOME, Settings(normal="blood"), None)
    assert [ploidy.contigs for ploidy in ploidies] == [{"chrX": 1, "chrY": 1}] * 2


@pytest.mark.parametrize(("depths", "somatic"), [((0.7, 1.0), True), ((0.8, 0.8), False), ((0.6, 0.85), True)])
def test_a_loss_by_depth_is_taken_against_the_normal(depths, somatic):
    region, settings, models = Region("chr1", 100 * BIN, 300 * BIN), Settings(normal="normal"), []
    for name, depth in zip(("tumour", "normal"), depths, strict=True):
        counts = np.full(BINS, 200.0)
        counts[bins_within(GENOME, *region)] *= depth
        models.append(model(counts, 200.0, name))
    loci = LocusMaker(GENOME, lambda _: False, models[1]).loci([Site(depth_event(region, False, 1000), 0)], {})
    table, samples = [weigh(loci, each, settings, Progress()) for each in models], [m.evidence.sample for m in models]
    (call,) = named_calls(judge(loci, table, samples, settings, {}, [Ploidy()] * 2), [""], samples)
    assert call.passed == call.somatic == somatic
    assert call.genotypes["tumour"].copy_number == round(2 * depths[0] / depths[1], 2)
