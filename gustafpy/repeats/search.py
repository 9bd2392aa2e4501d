"""Search for the haplotypes of a tandem repeat.

A pool holds the best haplotypes found of each length, and the score of every pair of them. Each step changes one of the
better ones, and keeps the result if it scores higher, with any partner, than those of its length did. The pool at the
end is a profile of the posterior: it gives the best pair, and how much worse every other pair of lengths is.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gustafpy.repeats.known import Known, new_cost
from gustafpy.repeats.likelihood import COUNTED, Model, Scratch, fragment_likelihoods, pair_likelihood
from gustafpy.repeats.proposals import Growth, Overlaps, copy, crossover, random, splice
from gustafpy.runtime.jit import Bytes, Flags, Floats, Ints, Words, kernel, leaf

SLOTS = 64  # haplotypes in the pool
NICHE = 3  # of which so many may have about the same length
ALIKE = 0.08  # lengths whose changes differ by a smaller share are about the same
MOST_GAIN = 8000  # bases
SPLICES = 0.6  # the share of steps
HOPELESS = 20.0  # nats below the best, from which a haplotype is not tried as a partner for new ones
PROGRESS = 1.0  # nats by which the best score must rise for the search to be prolonged
STRUCTURAL, PERSISTENCE = 20, 4  # where the best pair changes the length by so much, patience is so many times greater
LONGEST_SEARCH = 12  # times the patience
_EMPTY = -1e30


class Pool(NamedTuple):
    haplotypes: Bytes  # by slot; the reference is in slot 0, and the last is for the one being tried
    lengths: Ints  # 0 for an empty slot
    likelihoods: Floats  # by slot and fragment
    costs: Floats  # the negative logarithm of each one's prior
    scores: Floats  # by slot and slot: the logarithm of the pair's posterior, but for a constant
    best: Floats  # by slot: its highest score

    def haplotype(self, slot: int) -> Bytes:
        return self.haplotypes[slot, : self.lengths[slot]]


def search(
    model: Model,
    overlaps: Overlaps,
    known: Known,
    haploid: bool,
    patience: int,
) -> Pool:
    """Start from the known haplotypes, and stop after `patience` steps without progress."""
    longest, slots = int(known.lengths.max()) + MOST_GAIN, SLOTS + 1
    pool = Pool(
        np.empty((slots, longest), np.uint8),
        np.zeros(slots, np.int64),
        np.empty((slots, len(model.mates))),
        np.zeros(slots),
        np.full((slots, slots), _EMPTY),
        np.full(slots, _EMPTY),
    )
    count, state = len(model.reads.starts), np.array([0x2545F4914F6CDD1D], np.uint64)
    growth = Growth(np.empty(2 * longest, np.uint8), np.empty(count), np.empty(count, np.bool_), state)
    _search(model, pool, overlaps, known, haploid, patience, Scratch.new(model, longest), growth)
    return pool


@kernel
def _search(
    model: Model,
    pool: Pool,
    overlaps: Overlaps,
    known: Known,
    haploid: bool,
    patience: int,
    scratch: Scratch,
    growth: Growth,
) -> None:
    """The known haplotypes are offered twice, since the first may have met none of the partners that suit them."""
    record, idle, count = _EMPTY, 0, len(known.lengths)
    by_sequence = known.whole.max() > 0
    for step in range(2 * count + LONGEST_SEARCH * patience):
        if step < 2 * count:
            length, frequency = known.lengths[step % count], known.whole[step % count]
            copy(known.codes[known.starts[step % count] :], pool.haplotypes[SLOTS, :length])
        else:
            length, idle = _propose(model, pool, overlaps, growth), idle + 1
            frequency = 0.0
        if length:
            cost = -math.log(frequency) if frequency else new_cost(length - model.reference_length, known.ancestors)
            _offer(model, pool, length, cost, haploid, by_sequence, scratch)
        if pool.best[_highest(pool.best)] > record + PROGRESS:
            record, idle = pool.best[_highest(pool.best)], 0
        top = _highest(pool.best)
        change = max(
            abs(pool.lengths[top] - model.reference_length),
            abs(pool.lengths[_highest(pool.scores[top])] - model.reference_length),
        )
        if idle >= (patience if change < STRUCTURAL else PERSISTENCE * patience):
            break


@leaf
def _propose(model: Model, pool: Pool, overlaps: Overlaps, growth: Growth) -> int:
    """Write a new haplotype to the last slot, and return its length; or 0."""
    state, out = growth.state, pool.haplotypes[SLOTS]
    parent = _parent(pool, state)
    partner, one = _highest(pool.scores[parent]), pool.haplotypes[parent, : pool.lengths[parent]]
    if random(state) < SPLICES:
        seed = _seed_read(model, pool.likelihoods[parent], pool.likelihoods[partner], growth.unexplained, state)
        return splice(model.reads, overlaps, seed, one, growth, out) if seed >= 0 else 0
    dice = random(state)
    donor = parent if dice < 0.5 else partner if dice < 0.75 else 0 if dice < 0.85 else _parent(pool, state)
    other = pool.haplotypes[donor, : pool.lengths[donor]]
    if random(state) < 0.5:
        one, other = other, one
    return crossover(one, other, int(random(state) * len(one)), donor != parent and random(state) < 0.5, state, out)


@leaf
def _highest(scores: Floats) -> int:
    top = 0
    for slot in range(len(scores)):
        top = slot if scores[slot] > scores[top] else top
    return top


@leaf
def _parent(pool: Pool, state: Words) -> int:
    """By chance: mostly one of the best pair, but any now and then, since a better answer may lie beyond a worse."""
    top, chosen, total = pool.best[_highest(pool.best)], 0, 0.0
    for slot in range(SLOTS):
        if pool.lengths[slot]:
            behind = 3.0 + top - pool.best[slot]
            weight = 1.0 / (behind * math.sqrt(behind))
            total += weight
            chosen = slot if random(state) * total < weight else chosen
    return chosen


@leaf
def _seed_read(model: Model, one: Floats, other: Floats, unexplained: Flags, state: Words) -> int:
    """A read to grow a contig from: mostly one of a fragment that a pair of haplotypes does not explain."""
    chosen, total = -1, 0.0
    unexplained.fill(False)
    for item in range(len(one)):
        missed = one[item] + other[item] < 2 * COUNTED
        weight = 1.0 if missed else 0.1 if one[item] < COUNTED else 0.01
        for read in model.mates[item]:
            if read >= 0 and model.reads.lengths[read]:
                unexplained[read] |= missed
                total += weight
                chosen = read if random(state) * total < weight else chosen
    return chosen


@leaf
def _offer(
    model: Model, pool: Pool, length: int, cost: float, haploid: bool, by_sequence: bool, scratch: Scratch
) -> None:
    """Score the haplotype in the last slot with every partner, and give it a place if it earns one."""
    new, gain = pool.haplotypes[SLOTS, :length], length - model.reference_length
    for slot in range(SLOTS):
        if pool.lengths[slot] == length and _are_equal(pool.haplotypes[slot, :length], new):
            return
    fragment_likelihoods(model, new, scratch, pool.likelihoods[SLOTS])
    pool.lengths[SLOTS], pool.costs[SLOTS] = length, cost
    scores, bar = pool.scores[SLOTS], pool.best[_highest(pool.best)] - HOPELESS
    for slot in range(SLOTS + 1):
        scores[slot] = _EMPTY
        promising = slot == 0 or pool.best[slot] >= bar
        if pool.lengths[slot] and (slot == SLOTS or (promising and not haploid)):
            other = pool.lengths[slot] - model.reference_length
            # Without whole known haplotypes, the prior is that of a length, which two of one length share.
            both = cost + pool.costs[slot] * (slot != SLOTS and (other != gain or by_sequence))
            scores[slot] = pair_likelihood(model, pool.likelihoods[SLOTS], pool.likelihoods[slot], gain + other) - both
    slot = _slot_for(pool, gain, model.reference_length)
    if scores[_highest(scores)] > pool.best[slot] + 1e-6:
        _install(pool, slot)
    pool.lengths[SLOTS] = 0
    scores.fill(_EMPTY)


@leaf
def _are_equal(one: Bytes, other: Bytes) -> bool:
    same = 0
    while same < len(one) and one[same] == other[same]:
        same += 1
    return same == len(one)


@leaf
def _slot_for(pool: Pool, gain: int, reference_length: int) -> int:
    """The one that a new haplotype must win: the worst of its length if there are enough of those, else of all."""
    worst, worst_alike, alike = 1, -1, 0
    for slot in range(1, SLOTS):
        other = pool.lengths[slot] - reference_length
        worst = slot if pool.best[slot] < pool.best[worst] else worst
        if pool.lengths[slot] and abs(other - gain) <= 6 + ALIKE * abs(gain):
            alike += 1
            worst_alike = slot if worst_alike < 0 or pool.best[slot] < pool.best[worst_alike] else worst_alike
    return 0 if not pool.lengths[0] else worst_alike if alike >= NICHE else worst


@leaf
def _install(pool: Pool, slot: int) -> None:
    copy(pool.haplotypes[SLOTS], pool.haplotypes[slot, : pool.lengths[SLOTS]])
    copy(pool.likelihoods[SLOTS], pool.likelihoods[slot])
    pool.lengths[slot], pool.costs[slot] = pool.lengths[SLOTS], pool.costs[SLOTS]
    for other in range(SLOTS):
        pool.scores[slot, other] = pool.scores[other, slot] = pool.scores[SLOTS, SLOTS if other == slot else other]
    for one in range(SLOTS):
        pool.best[one] = pool.scores[one, _highest(pool.scores[one])] if pool.lengths[one] else _EMPTY
