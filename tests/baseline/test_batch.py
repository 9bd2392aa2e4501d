"""Batches of captured samples, from their counts to their calls."""

import numpy as np
import pytest

from gustafpy.baseline.applied import Captures
from gustafpy.baseline.batch import Batch
from gustafpy.baseline.noise import outlier_share
from gustafpy.depth.captured import Fault
from gustafpy.depth.sight import Grade
from gustafpy.depth.targets import Layout
from gustafpy.genome import Genome
from sim.exomes import called
from tests.samples import dna

SPACING = 3000
TARGETS = {"chr1": 200, "chrX": 40, "chrY": 6}
GENOME = Genome.from_sequences((name, dna(SPACING * (count + 1), name)) for name, count in TARGETS.items())
STARTS = [GENOME.linear(name, SPACING * (n + 1)) for name, count in TARGETS.items() for n in range(count)]
LAYOUT = Layout.of([(start, start + 150) for start in STARTS], GENOME)
X, Y = slice(200, 240), slice(240, 246)


def means_of(samples, seed, depth=250):
    """By sample and target, for women."""
    rng = np.random.default_rng(seed)
    means = depth * rng.lognormal(0, 0.3, len(LAYOUT)) * rng.uniform(0.7, 1.4, (samples, 1))
    means *= np.exp(rng.normal(0, 2, (samples, 1)) * (LAYOUT.gc - 0.5) + rng.normal(0, 0.05, means.shape))
    means[:, Y] *= 0.001
    return means


def drawn(means, seed=0):
    return np.random.default_rng(seed).poisson(means).astype(np.float32)


def calls_from(means):
    """Each as its kind, first target, number of targets, and the samples' genotypes."""
    verdicts, _ = called(LAYOUT, drawn(means))
    return sorted(
        (
            each.event.kind.value,
            STARTS.index(GENOME.linear(each.event.contig, each.event.targets.inner[0])),
            each.event.targets.number,
            " ".join(own.alleles for own in each.genotypes),
        )
        for each in verdicts
        if each.passed
    )


def spelled(copies):
    return " ".join(("0/0", "0/1", "1/1")[abs(each - 2)] for each in copies)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "copies",
    ["2222212222", "1111122222", "1111111222", "0000011112", "3333322222", "3333333224", "112", "332", "2201"],
    ids=lambda copies: f"copies {copies}",
)
def test_carriers_do_not_hide_each_other(copies, seed):
    copies = list(map(int, copies))
    means = means_of(len(copies), seed, depth=1000)
    means[:, 50:56] *= np.array(copies)[:, None] / 2
    assert calls_from(means) == [("DEL" if min(copies) < 2 else "DUP", 50, 6, spelled(copies))]


def test_a_small_loss_inside_another_samples_large_one_has_its_own_carrier():
    means = means_of(8, 1)
    means[0, 20:32] /= 2
    means[1, 24:27] /= 2
    assert calls_from(means) == [("DEL", 20, 12, spelled([1] + [2] * 7)), ("DEL", 24, 3, spelled([2, 1] + [2] * 6))]


def test_each_laboratorys_samples_are_held_against_their_own():
    means = np.vstack([means_of(5, 1), means_of(5, 2)])
    means[:5, 100:110] = 0  # the first kit lacks these
    means[7, 102:106] /= 2
    assert calls_from(means) == [("DEL", 102, 4, " ".join(["./."] * 5 + ["0/0", "0/0", "0/1", "0/0", "0/0"]))]


def test_a_sample_that_fits_no_others_is_not_judged_and_is_no_reference():
    means = means_of(7, 1)
    means[2] *= np.random.default_rng(5).lognormal(0, 0.4, len(LAYOUT))
    means[4] *= 0.001
    means[0, 10:14] /= 2
    _, sights = called(LAYOUT, drawn(means))
    assert [each.fault for each in sights] == [None, None, Fault.UNLIKE, None, Fault.FEW_READS, None, None]
    assert sights[0].references == 4 and set(sights[2].grades) == {Grade.NO_BASELINE}
    assert calls_from(means) == [("DEL", 10, 4, "0/1 0/0 ./. 0/0 ./. 0/0 0/0")]


def test_two_samples_are_too_few():
    means = means_of(2, 1)
    means[0, 10:20] /= 2
    verdicts, sights = called(LAYOUT, drawn(means))
    assert not verdicts and [each.fault for each in sights] == [Fault.FEW_SAMPLES] * 2


def test_targets_at_which_a_loss_would_not_show_are_told_apart():
    means = means_of(24, 1, depth=500)
    means[:, 5], means[:, 6] = 3, 35
    means[:, 7] *= np.random.default_rng(2).lognormal(0, 0.35, 24)
    _, sights = called(LAYOUT, drawn(means))
    assert list(sights[0].grades[4:9]) == [Grade.JUDGED, Grade.NO_READS, Grade.FEW_READS, Grade.NOISY, Grade.JUDGED]


@pytest.mark.parametrize("sexes", ["MMMMFFFF", "MFFFFFFF", "MMMMMMMF", "MMMMMM", "FFFFFF"])
def test_sex_is_inferred_and_is_no_change(sexes):
    means, men = means_of(len(sexes), 3), np.array([each == "M" for each in sexes])
    means[men, X] /= 2
    means[men, Y] *= 500
    means[0, 210:214] *= 0 if men[0] else 0.5
    batch = Batch(LAYOUT, drawn(means), np.ones(len(sexes), bool))
    scales = [{"chrX": 0.5, "chrY": 0.5} if man else {"chrX": 1, "chrY": 0} for man in men]
    assert [batch.fit(number).fit.scales for number in range(len(sexes))] == scales
    genotypes = ["1" if men[0] else "0/1", *("0" if man else "0/0" for man in men[1:])]
    assert calls_from(means) == [("DEL", 210, 4, " ".join(genotypes))]


def test_the_order_of_the_samples_does_not_matter():
    means = means_of(6, 4)
    means[:3, 70:74] /= 2
    counts = drawn(means)
    forward, backward = (Batch(LAYOUT, each, np.ones(6, bool)) for each in (counts, counts[::-1].copy()))
    assert np.allclose(forward.fit(0).expected, backward.fit(5).expected, rtol=1e-4)


def test_a_sample_that_is_in_the_panel_is_no_reference_for_itself():
    means = means_of(6, 4)
    means[1:3, 70:74] /= 2
    counts = drawn(means)
    captures = Captures.of(LAYOUT, counts[:1], [True], counts, 2)
    assert captures.bins_of(counts[0]).fit.references == 5
    assert np.allclose(captures.changed.lost[69:75], [0, 0.2, 0.2, 0.2, 0.2, 0])


def test_a_family_that_was_captured_together_does_not_hide_what_it_shares():
    means, rng = means_of(10, 6, depth=600), np.random.default_rng(6)
    means[:2] *= rng.lognormal(0, 0.1, len(LAYOUT))
    means[:2, 30:33] /= 2
    assert calls_from(means) == [("DEL", 30, 3, spelled([1, 1] + [2] * 8))]


def test_many_lost_targets_are_not_taken_for_outliers():
    rng = np.random.default_rng(0)
    means, dispersion = np.full(5000, 200.0), np.full(5000, 0.05**2)
    usual = means * rng.lognormal(0, 0.05, 5000)
    lost, wild = (
        rng.poisson(usual * np.append(each, np.ones(4900))) for each in (np.full(100, 0.5), rng.lognormal(0, 0.25, 100))
    )
    assert outlier_share(1.0 * rng.poisson(usual), means, dispersion) < 0.0002
    assert outlier_share(1.0 * lost, means, dispersion) < 0.001 < 0.008 < outlier_share(1.0 * wild, means, dispersion)
