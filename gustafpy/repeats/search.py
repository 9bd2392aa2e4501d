"""Search for the haplotypes of a tandem repeat.

A pool holds the best haplotypes found of each length, and the score of every pair of them. Each step changes one of the
better ones, and keeps the result if it scores higher, with any partner, than those of its length did. The pool at the
end is a profile of the posterior: it gives the best pair, and how much worse every other pair of lengths is.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gustafpy.evidence.fragments import Sequences
from gustafpy.repeats.likelihood import COUNTED, Model, Scratch, fragment_likelihoods, pair_likelihood
from gustafpy.repeats.proposals import Growth, Overlaps, copy, crossover, random, splice
from gustafpy.runtime.jit import Bytes, Flags, Floats, Ints, Words, kernel, leaf

SLOTS = 64  # haplotypes in the pool
NICHE = 3  # of which so many may have about the same length
ALIKE = 0.08  # lengths whose changes differ by a smaller share are about the same
MOST_GAIN = 8000  # bases
LENGTH_PRIOR = 1.3  # the exponent by which larger changes of length are rarer
SPLICES = 0.6  # the share of steps
HOPELESS = 20.0  # nats below the best, from which a haplotype is not tried as a partner for new ones
PROGRESS = 1.0  # nats by which the best score must rise for the search to be prolonged
STRUCTURAL, PERSISTENCE = 20, 4  # where the best pair changes the length by so much, patience is so many times greater
LONGEST_SEARCH = 12  # times the patience
_EMPTY = -1e30
_GAIN, _FREQUENCY = range(2)  # of a known allele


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
    reference: Bytes,
    seeds: Sequence[Bytes],
    frequencies: Mapping[int, float],
    haploid: bool,
    patience: int,
) -> Pool:
    """Start from the reference and the seeds, and stop after `patience` steps without progress.

    `frequencies` are those of the changes of length that a catalogue has.
    """
    longest = max(map(len, (reference, *seeds))) + MOST_GAIN
    known, slots = np.array([*frequencies.items()], np.float64).reshape(-1, 2), SLOTS + 1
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
    starts = Sequences.of([reference, *seeds])
    _search(
        model,
        pool,
        overlaps,
        starts.codes,
        starts.lengths,
        known,
        haploid,
        patience,
        Scratch.new(model, longest),
        growth,
    )
    return pool


@kernel
def _search(
    model: Model,
    pool: Pool,
    overlaps: Overlaps,
    seeds: Bytes,
    seed_lengths: Ints,
    known: Floats,
    haploid: bool,
    patience: int,
    scratch: Scratch,
    growth: Growth,
) -> None:
    record, idle, used = _EMPTY, 0, 0
    for step in range(len(seed_lengths) + LONGEST_SEARCH * patience):
        if step < len(seed_lengths):
            length = seed_lengths[step]
            copy(seeds[used:], pool.haplotypes[SLOTS, :length])
            used += length
        else:
            length, idle = _propose(model, pool, overlaps, growth), idle + 1
        if length:
            _offer(model, pool, length, known, haploid, scratch)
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
def length_cost(gain: int, known: Floats) -> float:
    cost = LENGTH_PRIOR * math.log(1 + abs(gain) / 2)
    for allele in known:
        if abs(allele[_GAIN] - gain) <= 1:
            cost = min(cost, -math.log(allele[_FREQUENCY]))
    return cost


@leaf
def _offer(model: Model, pool: Pool, length: int, known: Floats, haploid: bool, scratch: Scratch) -> None:
    """Score the haplotype in the last slot with every partner, and give it a place if it earns one."""
    new, gain = pool.haplotypes[SLOTS, :length], length - model.reference_length
    for slot in range(SLOTS):
        if pool.lengths[slot] == length and _are_equal(pool.haplotypes[slot, :length], new):
            return
    fragment_likelihoods(model, new, scratch, pool.likelihoods[SLOTS])
    pool.lengths[SLOTS], pool.costs[SLOTS] = length, length_cost(gain, known)
    scores, bar = pool.scores[SLOTS], pool.best[_highest(pool.best)] - HOPELESS
    for slot in range(SLOTS + 1):
        scores[slot] = _EMPTY
        promising = slot == 0 or pool.best[slot] >= bar
        if pool.lengths[slot] and (slot == SLOTS or (promising and not haploid)):
            other = pool.lengths[slot] - model.reference_length
            cost = pool.costs[SLOTS] + (pool.costs[slot] if other != gain else 0.0)
            scores[slot] = pair_likelihood(model, pool.likelihoods[SLOTS], pool.likelihoods[slot], gain + other) - cost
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
