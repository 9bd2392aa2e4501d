"""Sort the long reads that cross a locus into alleles, and make one consensus of each."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from gustafpy.assemble.votes import edited, votes_of
from gustafpy.settings import Technology

MOST_ALLELES = 12  # at one locus, which bounds its cost
MIN_VOTERS = 3  # fewer make no majority
MOST_VOTERS = 15  # more add time and no accuracy
MOST_COMPARED = 40_000_000  # cells of the matrices of one vote, over 64: so a very long allele has fewer voters
MANY = 0.25  # of the reads; errors alone seldom make so many call for one edit
MOST_TRIED = 8000  # such edits in a round, times the length of the allele
ROUNDS = 5  # each mends errors that kept the one before from aligning well
LEANING = 0.3  # of a read's errors, by which its inserted and deleted bases may differ in number
OUTLIER, FEW_EDITS = 2.0, 12  # a read of the allele has at most so many times its fellows' edits, and so many more


class Allele(NamedTuple):
    bases: str
    reads: list[int]
    parted: bool = False  # from another of like size


def length_noise(length: int, technology: Technology) -> float:
    """By how much errors may change the length of so many bases: by chance, and by a read's own bias."""
    errors = technology.error_rate * length
    return technology.longest_error / 2 + math.hypot(math.sqrt(2 * errors), errors * LEANING)


def alleles_of(reads: Mapping[int, str], technology: Technology, least: int) -> list[Allele]:
    """The commonest first. `reads`, by id, all run between the same two places; an allele has `least` of them.

    Reads of about one length make a consensus. Those that differ from it more than their fellows do are tried again.
    """
    left, alleles = dict(sorted(reads.items())), list[Allele]()
    for _ in range(MOST_ALLELES):
        if not left:
            break
        ids, lengths = np.array(list(left)), np.array([len(bases) for bases in left.values()])
        apart = np.abs(lengths - lengths[:, None]) / length_noise(int(np.median(lengths)), technology)
        offsets = apart[np.exp(-(apart**2)).sum(axis=1).argmax()]
        near = ids[offsets <= 1].tolist()
        seed = _most_central([left[id_] for id_ in near[:MOST_VOTERS]])
        members = _fitting(seed, {id_: left[id_] for id_ in near}, 2 * technology.error_rate)
        own = [left.pop(id_) for id_ in members]
        bases = consensus(seed, own)
        if twin := next((allele for allele in alleles if _explains(allele.bases, bases, own, technology)), None):
            twin.reads.extend(members)
        elif len(members) >= least:
            alleles.append(Allele(bases, members))
    return alleles


def _explains(known: str, new: str, reads: Sequence[str], technology: Technology) -> bool:
    """Whether reads are only poor copies of a known allele: they have no more in common with their own consensus."""
    if others := [read for read in _affordable(reads) if read != new or len(reads) >= MIN_VOTERS]:
        return bool(np.median([_distance(known, read) - _distance(new, read) for read in others]) < FEW_EDITS)
    return _distance(known, new) <= FEW_EDITS + technology.error_rate * len(new) / 2


def _distance(one: str, other: str) -> int:
    return Levenshtein.distance(one, other, score_hint=len(one) // 32)


def _affordable(reads: Sequence[str]) -> Sequence[str]:
    return reads[: min(max(64 * MOST_COMPARED // (len(reads[0]) ** 2 + 1), 3), MOST_VOTERS)]


def _most_central(reads: Sequence[str]) -> str:
    """Of a few of middling length, the one that is nearest to most of the others."""
    reads = _affordable(reads)
    middle = float(np.median([len(read) for read in reads]))
    trials = sorted(reads, key=lambda read: abs(len(read) - middle))[:3]
    return min(trials, key=lambda trial: sorted(_distance(trial, read) for read in reads)[len(reads) // 2])


def _fitting(seed: str, reads: Mapping[int, str], highest_rate: float) -> list[int]:
    distances = {id_: _distance(seed, bases) for id_, bases in reads.items()}
    ordered = sorted(distances.values())
    usual = ordered[min(1 + len(ordered) // 4, len(ordered) - 1)]  # the first is the seed's own
    limit = min(OUTLIER * usual, highest_rate * len(seed)) + FEW_EDITS
    return [id_ for id_, distance in distances.items() if distance <= limit]


def consensus(seed: str, reads: Sequence[str]) -> str:
    """The seed, with every edit made that most of the reads call for.

    Neighbouring errors split the votes for an edit among its spellings. So one that many reads call for is made too,
    if it brings the consensus nearer to them all.
    """
    reads = _affordable(reads)
    if len(reads) < MIN_VOTERS:
        return seed
    for _ in range(ROUNDS):
        votes = votes_of(seed, [(0, len(seed), read) for read in reads])
        if carried := {place: bases for place, bases in votes.items() if 2 * len(bases) > len(reads)}:
            seed = edited(seed, carried)
            continue
        doubtful = [place for place, bases in votes.items() if len(bases) >= max(MANY * len(reads), 2)]
        trials = sorted(doubtful, key=lambda place: -len(votes[place]))[: MOST_TRIED // (len(seed) + 1)]
        before = seed
        best = sum(_distance(seed, read) for read in reads) if trials else 0
        for place in sorted(trials, reverse=True):  # from the right, so that the other places stay as they are
            trial = edited(seed, {place: votes[place]})
            if (total := sum(_distance(trial, read) for read in reads)) < best:
                seed, best = trial, total
        if seed == before:
            break
    return seed
