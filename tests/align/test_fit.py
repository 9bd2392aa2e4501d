"""Laying reads on sequences, against a plain dynamic programme."""

import math
import random

import numpy as np
import pytest

from gustafpy.align.fit import CLIP, GAP_EXTEND, UNALIGNED, best_fits, edit_costs, fit
from gustafpy.dna import encode, revcomp
from gustafpy.evidence.fragments import Sequences
from tests.lab import changed
from tests.samples import dna

COSTS = edit_costs(np.array([[0.01], [0.002]]))
MISMATCH, GAP_OPEN = COSTS[:, 0]
TARGET = dna(400, "target")


def fits_of(reads, targets, costs=COSTS):
    return fit(*(Sequences.of([encode(bases) for bases in group]) for group in (reads, targets)), costs)


def cheapest(read, target):
    """Gotoh's recurrence, with either end of the read clipped at a price."""
    best, row, inserting = math.inf, [0.0] * (len(target) + 1), [math.inf] * (len(target) + 1)
    for done, base in enumerate(read, 1):
        inserting = [min(cost + GAP_OPEN, gap + GAP_EXTEND) for cost, gap in zip(row, inserting, strict=True)]
        above, row, deleting = row, [inserting[0]], math.inf
        for column, other in enumerate(target, 1):
            deleting = min(row[-1] + GAP_OPEN, deleting + GAP_EXTEND)
            diagonal = above[column - 1] + MISMATCH * (base != other)
            row.append(min(diagonal, deleting, inserting[column], CLIP + UNALIGNED * done))
        best = min(best, min(row) + (CLIP + UNALIGNED * (len(read) - done) if done < len(read) else 0))
    return best


def edited(rng, bases, places):
    for place in sorted(places, reverse=True):
        size = rng.randint(1, 3)
        inserted = bases[:place] + dna(size, rng.random()) + bases[place:]
        bases = rng.choice([changed(bases, [place]), bases[:place] + bases[place + size :], inserted])
    return bases


@pytest.mark.parametrize("strand", [str, revcomp], ids=["forward", "reverse"])
def test_costs_are_the_dynamic_programmes(strand):
    """The search is greedy, so it may overprice a read, and it prices two gaps a few bases apart as one."""
    excess = []
    for seed in range(60):
        rng, target = random.Random(seed), dna(130, seed)
        read = edited(rng, target[20:110], rng.sample([12, 45, 75], rng.randint(0, 3))) + dna(
            rng.choice([0, 0, 15]), "tail"
        )
        (place,) = best_fits(fits_of([strand(read)], [target]))
        assert place["reverse"] == (strand is revcomp)
        excess.append(place["cost"] - cheapest(read, target))
    assert min(excess) > -GAP_OPEN and max(excess) < GAP_OPEN + MISMATCH
    assert np.mean(np.abs(excess) < 1e-9) >= 0.8


@pytest.mark.parametrize("size", [1, 2, 3, 5, 8, 12])
def test_one_gap_costs_its_opening_and_its_length(size):
    reads = []
    for cut in range(100, 300, 5):
        reads.append(TARGET[cut - 50 : cut] + TARGET[cut + size : cut + size + 50])
        reads.append(TARGET[cut - 50 : cut] + dna(size, cut) + TARGET[cut : cut + 50])
    assert best_fits(fits_of(reads, [TARGET]))["cost"] == pytest.approx([GAP_OPEN + (size - 1) * GAP_EXTEND] * 80)


def test_a_read_is_laid_on_every_target_and_every_copy():
    read = TARGET[100:160]
    fits = fits_of(
        [dna(60, "foreign"), "", "ACGT", read], [TARGET + revcomp(read), dna(99, 1), "", changed(read, [30])]
    )
    assert sorted(fits[["read", "target", "reverse", "start", "end", "cost"]].tolist()) == [
        (3, 0, 0, 100, 160, 0),
        (3, 0, 1, 400, 460, 0),
        (3, 3, 0, 0, 60, MISMATCH),
    ]


def test_targets_that_continue_each_other_each_get_the_read():
    assert fits_of([TARGET[150:250]], [TARGET[:200], TARGET[200:]])["target"].tolist() == [0, 1]


@pytest.mark.parametrize(("on", "cost"), [(70, 0), (50, 0), (30, 70 * UNALIGNED)])
def test_hanging_over_an_end_is_free_if_half_the_read_is_on(on, cost):
    fits = fits_of([dna(100 - on, 1) + TARGET[:on], TARGET[-on:] + dna(100 - on, 2)], [TARGET])
    assert fits[["clip_left", "clip_right", "cost"]].tolist() == [(100 - on, 0, cost), (0, 100 - on, cost)]


@pytest.mark.parametrize("strand", [str, revcomp], ids=["forward", "reverse"])
def test_an_error_is_priced_by_its_position_as_sequenced(strand):
    costs = edit_costs(np.array([np.linspace(0.001, 0.1, 80), np.full(80, 0.001)]))
    fits = fits_of([changed(strand(TARGET[100:200]), [position]) for position in (5, 70, 90)], [TARGET], costs)
    assert fits["cost"] == pytest.approx(costs[0, [5, 70, 79]])


def test_more_placements_than_there_was_room_for():
    fits = fits_of([TARGET[:40]] * 50, ["".join(TARGET[:40] + dna(9, n) for n in range(10))])
    assert fits["read"].tolist() == sorted(list(range(50)) * 10)


def test_no_reads_or_no_targets():
    assert len(fits_of([], [TARGET])) == len(fits_of([TARGET], [])) == 0
