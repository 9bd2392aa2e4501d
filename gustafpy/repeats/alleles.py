"""Spell a repeat's haplotypes as events."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gustafpy import events
from gustafpy.align.pairwise import differing_stretch
from gustafpy.dna import decode
from gustafpy.evidence.fragments import among
from gustafpy.genome import Genome
from gustafpy.model import Event, Region
from gustafpy.repeats.solver import Posterior, edit_of
from gustafpy.runtime.jit import Bytes, Ints

SMALL_INDEL = 10  # a shorter gap, outside the larger ones, is a small variant and no part of the event
WORD = 11  # a unit of a repeat shares words this long with the others, and foreign sequence does not
FOREIGN = 30  # so many bases in a row without such a word may be a piece that the split-read graph can name
NEARBY = 150  # bases; a contig that starts in a repeat's allele may show a junction this far outside the repeat
SAME_SIZE = 0.02  # a known allele is the sample's if its size is within this share, and two bases
SAME_WORD, SAME_WORDS = 25, 0.7  # and if the haplotype has this share of its new words of this length


class RepeatAlleles(NamedTuple):
    events: list[Event]
    beside: list[Event]  # those that turned out to lie in a flank
    explained: Ints  # ids of the fragments that need no other explanation


def alleles_of(posterior: Posterior, genome: Genome, known: Mapping[Event, float], min_size: int) -> RepeatAlleles:
    """One event for each haplotype of the best pair whose length differs enough from the reference's."""
    fragments, found, beside, own = posterior.fragments, [], [], True
    reference = decode(fragments.reference)
    for slot in dict.fromkeys(posterior.best):
        codes = posterior.pool.haplotype(slot)
        if codes.tobytes() == fragments.reference.tobytes():
            continue
        bases, gain = decode(codes), len(codes) - len(reference)
        own &= not _has_foreign_stretch(codes, fragments.reference)
        if abs(gain) < min_size - SMALL_INDEL:
            continue
        start, end, inserted = differing_stretch(codes, fragments.reference, SMALL_INDEL)
        contig, origin = genome.locate(fragments.origin + fragments.core[0])
        origin -= fragments.core[0]
        event = events.replacement(genome, Region(contig, origin + start, origin + end), decode(inserted))
        reach = event.end + len(event.junctions[0].homology)
        if event.start > origin + fragments.core[1] or reach < origin + fragments.core[0]:
            own = False
            beside.append(event)
            continue
        sizes = gain, len(inserted) - (end - start)
        event = next((each for each in known if _is_borne_out(each, sizes, bases, reference, origin)), event)
        found += [event] if (event.size or 0) >= min_size else []
    return RepeatAlleles(found, beside, posterior.model.ids[posterior.explained & own])


def is_part_of(event: Event, allele: Event, genome: Genome) -> bool:
    """Whether an allele's sequence has most of the words that a nearby change of length adds to the reference."""
    if (edit := edit_of(allele)) is None or event.contig != allele.contig:
        return False
    origin = max(min(*edit[:2], event.start) - NEARBY, 0)
    reference = genome.fetch(allele.contig, origin, max(*edit[:2], event.end) + NEARBY)
    bases = reference[: edit[0] - origin] + edit[2] + reference[edit[1] - origin :]
    return _has_new_words(event, bases, reference, origin)


def _words(bases: str, length: int) -> list[str]:
    return [bases[start : start + length] for start in range(len(bases) - length + 1)]


def _has_foreign_stretch(codes: Bytes, reference: Bytes) -> bool:
    own, familiar = (np.convolve(each & 3, 4 ** np.arange(WORD), "valid") for each in (codes, reference))
    seen = np.flatnonzero(np.concatenate([[True], among(own, np.sort(familiar)), [True]]))
    return bool(np.diff(seen).max() > FOREIGN)


def _is_borne_out(known: Event, sizes: tuple[int, int], bases: str, reference: str, origin: int) -> bool:
    """`sizes` are the haplotype's change of length with its small indels, and without."""
    if (edit := edit_of(known)) is None:
        return False
    gain = len(edit[2]) - (edit[1] - edit[0])
    as_long = any(abs(gain - size) <= 2 + SAME_SIZE * abs(gain) for size in sizes)
    return as_long and _has_new_words(known, bases, reference, origin)


def _has_new_words(event: Event, bases: str, reference: str, origin: int) -> bool:
    if (edit := edit_of(event)) is None:
        return False
    start, end, inserted = edit[0] - origin, edit[1] - origin, edit[2]
    around = reference[max(start - SAME_WORD, 0) : start] + inserted + reference[end : end + SAME_WORD]
    new = [word for word in _words(around, SAME_WORD) if word not in reference]
    return sum(word in bases for word in new) >= SAME_WORDS * len(new)
