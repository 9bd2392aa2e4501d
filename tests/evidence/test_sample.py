"""What is known of a sample as a whole."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from gustafpy.evidence.sample import Library, Sample, beyond_chance

SAMPLE = Sample("s", "short", 30, reads=1000, bases=100_000, depth=30)


def library(length, pairs):
    return Library("lib", counts=np.bincount([length] * pairs, minlength=1501).tolist())


@pytest.mark.parametrize("expected", [0, 0.001, 0.1, 1, 5, 40])
@pytest.mark.parametrize("risk", [1e-3, 1e-6])
def test_beyond_chance_is_about_the_poisson_quantile(expected, risk):
    assert beyond_chance(expected, risk) == pytest.approx(stats.poisson.isf(risk, expected) + 1, abs=2)


def test_more_support_is_needed_with_depth_and_chimeras():
    dirty = replace(SAMPLE, chimera_rate=0.005)
    contigs, shallow = replace(SAMPLE, preset="contigs", depth=1), replace(SAMPLE, depth=5)
    assert contigs.needed_support() == 1 < shallow.needed_support() <= SAMPLE.needed_support()
    assert SAMPLE.needed_support() < dirty.needed_support()
    assert replace(contigs, depth=30).needed_support() > 1


def test_fragment_lengths_come_from_the_libraries_with_enough_pairs():
    paired = replace(SAMPLE, libraries=[library(300, 3000), library(700, 1000), library(1400, 3)])
    assert paired.fragment_length == 400 and 700 <= paired.longest_fragment < 720
    assert SAMPLE.fragment_length == SAMPLE.longest_fragment == SAMPLE.read_length == 100


def test_error_rates_follow_the_counts_where_there_are_many():
    rates = replace(SAMPLE, errors=[[10**6, 10**6, 2], [1000, 9000, 2], [0, 0, 0]]).error_rates
    assert rates[0] == pytest.approx([0.001, 0.009, 0.005], rel=0.25)
    assert (rates > 0).all() and (SAMPLE.error_rates > 0).all()


def test_facts_survive_json():
    sample = replace(SAMPLE, libraries=[library(300, 100)], errors=[[5], [1], [0]])
    assert sample.fragment_length == 300  # what is cached is no fact
    assert Sample.from_facts(json.loads(json.dumps(sample.to_facts()))) == sample
