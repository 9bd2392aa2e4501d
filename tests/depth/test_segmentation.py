"""The likeliest path through the states, and the events that segments propose."""

from itertools import pairwise

import numpy as np
import pytest

from gustafpy.depth.homologues import Homologues
from gustafpy.depth.model import Segment
from gustafpy.depth.segmentation import CUT, States, _likeliest_path
from gustafpy.depth.steps import depth_events
from gustafpy.model import Kind, Region


@pytest.mark.parametrize("seed", range(20))
def test_the_path_is_the_best_of_all(seed):
    rng, bins = np.random.default_rng(seed), 40
    depth, balance, windows = (
        rng.normal(0, 6, (bins, 3)).astype(np.float32),
        rng.normal(0, 3, (10, 2)),
        np.arange(bins) // 4,
    )
    states = States(np.array([0, 1, 2, 0]), np.array([0, 0, 1, 1]), rng.uniform(-3, 8, 4))
    fits = depth[:, states.levels] + balance[windows][:, states.shares]
    best = [CUT]  # by the number of bins; the first run has no cut
    for end in range(1, bins + 1):
        best.append(max(best[start] - CUT + (fits[start:end].sum(axis=0) - states.costs).max() for start in range(end)))
    runs = pairwise([*_likeliest_path(depth, balance, windows, states).tolist(), (bins, 0)])
    assert CUT + sum(
        fits[start:end, state].sum() - states.costs[state] - CUT for (start, state), (end, _) in runs
    ) == pytest.approx(best[-1])


def segments(*parts):
    """Each part is its end in kilobases, and its homologues."""
    states = [Homologues(*state) for _, state in parts]
    bounds = pairwise([0, *(1000 * end for end, _ in parts)])
    return [Segment(Region("c", *ends), own.level, 1000, own) for ends, own in zip(bounds, states, strict=True)]


def spans(events):
    return sorted((event.start // 1000, event.end // 1000, event.kind) for event in events)


def test_a_faint_change_runs_on_past_a_variant_and_is_not_joined_with_it():
    found = segments((900, (1, 0, 0.2)), (930, (1, 0)), (2000, (1, 0, 0.28)), (3000, (2, 1)), (3500, (1, 0, 0.2)))
    assert spans(depth_events([found])) == [
        (0, 2000, Kind.DELETION),
        (900, 930, Kind.DELETION),
        (3000, 3500, Kind.DELETION),
    ]


def test_each_of_a_tumours_numbers_of_copies_is_an_event():
    found = segments((100, (3, 1)), (200, (4, 2)), (300, (2, 0)), (400, (2, 1)))
    gain, lost = Kind.DISPERSED_DUPLICATION, Kind.LOST_HETEROZYGOSITY
    assert spans(depth_events([], [found])) == [(0, 100, gain), (100, 200, gain), (200, 300, lost)]
    assert spans(depth_events([found])) == [(0, 200, gain), (200, 300, lost)]
