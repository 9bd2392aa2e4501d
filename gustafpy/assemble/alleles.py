"""Sort the long reads that cross a locus into alleles, and make one consensus of each."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from gustafpy.settings import Technology

MOST_ALLELES = 12  # at one locus, which bounds its cost
MIN_VOTERS = 3  # fewer make no majority
MOST_VOTERS = 15  # more add time and no accuracy
MOST_COMPARED = 40_000_000  # cells of the matrices of one vote, over 64: so a very long allele has fewer voters
ROUNDS = 4  # each mends errors that kept the one before from aligning well
LEANING = 0.3  # of a read's errors: by so many its inserted bases may outnumber its deleted ones, or the reverse
OUTLIER, FEW_EDITS = 2.0, 12  # a read of the allele has at most so many times its fellows' edits, and so many more


class Allele(NamedTuple):
    bases: str
    reads: list[int]


def length_noise(length: int, technology: Technology) -> float:
    """By how much errors may change the length of so many bases: by chance, and by one read's leaning to gains or losses."""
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
    """The seed, with every edit made that most of the reads call for."""
    reads = _affordable(reads)
    for _ in range(ROUNDS if len(reads) >= MIN_VOTERS else 0):
        if (polished := _voted(seed, reads)) == seed:
            break
        seed = polished
    return seed


def _voted(seed: str, reads: Sequence[str]) -> str:
    # By column and rank: rank 0 is the seed's base, which "" deletes, and rank n the nth base inserted before it.
    votes: dict[tuple[int, int], list[str]] = {}
    for read in reads:
        last, rank = -1, 0
        for operation, column, offset in Levenshtein.editops(seed, read, score_hint=len(seed) // 32).as_list():
            if operation == "insert":
                last, rank = column, rank + 1 if column == last else 1
                votes.setdefault((column, rank), []).append(read[offset])
            else:
                votes.setdefault((column, 0), []).append(read[offset] if operation == "replace" else "")
    columns, inserted = [*seed, ""], Counter[int]()
    for (column, rank), bases in sorted(item for item in votes.items() if 2 * len(item[1]) > len(reads)):
        base = Counter(bases).most_common(1)[0][0]
        columns[column] = columns[column][: inserted[column]] + base + columns[column][inserted[column] :] * (rank > 0)
        inserted[column] += rank > 0
    return "".join(columns)
