"""What the search of a repeat proposes: its best haplotypes as events, and their nearest rivals."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gustafpy import events
from gustafpy.align.pairwise import differing_stretch
from gustafpy.dna import decode
from gustafpy.events.alleles import are_alike, edit_of, gain_of
from gustafpy.evidence.fragments import among
from gustafpy.genome import Genome
from gustafpy.model import Event, Region
from gustafpy.repeats.likelihood import COUNTED
from gustafpy.repeats.solver import Solution
from gustafpy.repeats.spellings import Spelling, spelling_in
from gustafpy.runtime.jit import Bytes, Ints

SMALL_INDEL = 10  # a shorter gap, outside the larger ones, is a small variant and no part of the event
WORD = 11  # a unit of a repeat shares k-mers this long with the others, and foreign sequence does not
FOREIGN = 30  # so many bases in a row without such a k-mer may be a piece that the split-read graph can name
NEARBY = 150  # bases; a contig that starts in a repeat's allele may show a junction this far outside the repeat
SAME_SIZE = 0.02  # a known allele is the sample's if its size is within this share, and two bases
SAME_WORD, SAME_WORDS = 25, 0.7  # and if the haplotype has this share of its new k-mers of this length
INTERVAL_DROP = 3.0  # nats; the sizes of haplotypes that score within this of the best make up the interval
OUT_OF_REACH = 40.0  # nats below the best, from which a pair of haplotypes is no rival worth keeping
CONTIGUOUS = 10.0  # mean steps; where reads lie further apart, the haplotype may be joined wrongly
GUESSED_SIZE = 0.2  # the share by which its size is then open


class Allele(NamedTuple):
    event: Event
    support: int  # fragments that it explains, and the reference does not; 0 for a runner-up
    size_uncertainty: int = 0
    in_flank: bool = False  # whether it turned out to lie beside the repeat
    frequency: float | None = None  # of the haplotype, if a catalogue has it whole
    prior: float | None = None  # as in a Site


class RepeatAlleles(NamedTuple):
    alleles: list[Allele]
    spellings: list[Spelling]  # of all the haplotypes that are kept, the best pair first
    explained: Ints  # ids of the fragments that need no other explanation


def alleles_of(found: Solution, genome: Genome, known: Mapping[Event, float | None], min_size: int) -> RepeatAlleles:
    """Rivals are kept only where the best pair has an allele that is large enough to be called."""
    fragments, pool, best = found.reads.fragments, found.pool, list(dict.fromkeys(found.best))
    named = {slot: _allele(found, slot, genome, known, min_size) for slot in best}
    if called := [slot for slot, each in named.items() if each and (each.event.size or 0) >= min_size]:
        for slot in (rival for own in called for rival in _rivals(found, own) if rival not in named):
            named[slot] = _allele(found, slot, genome, known, min_size)
    if found.known.whole.any():
        named[0] = None
        usual = min(float(pool.costs[slot]) for slot, each in named.items() if not each)
        named = {slot: each and _with_prior(each, found, slot, usual) for slot, each in named.items()}
    spellings = [_spelling(found, slot, allele) for slot, allele in named.items() if slot or found.known.whole.any()]
    alleles = [each for each in named.values() if each and called and not each.in_flank]
    sizes = [gain_of(each.event) for each in alleles if each.support]
    beside = (each for each in map(named.get, called) if each and each.in_flank)
    alleles += [each for each in beside if not any(are_alike(gain_of(each.event), size) for size in sizes)]
    foreign = any(_has_foreign_stretch(pool.haplotype(slot), fragments.reference) for slot in best if slot)
    own = not foreign and not any(each and each.in_flank for each in map(named.get, best))
    return RepeatAlleles(alleles, spellings, found.reads.model.ids[found.explained & own])


def _with_prior(allele: Allele, found: Solution, slot: int, usual: float) -> Allele:
    """`usual` is the cost of a haplotype without an allele."""
    frequency = found.known.frequencies.get(found.pool.haplotype(slot).tobytes())
    return allele._replace(frequency=frequency, prior=round(usual - float(found.pool.costs[slot]), 3))


def _spelling(found: Solution, slot: int, allele: Allele | None) -> Spelling:
    size, fragments = int(found.gains[slot]) if allele is None else gain_of(allele.event) or 0, found.reads.fragments
    spelling = spelling_in(found.pool.haplotype(slot), fragments.reference, fragments.origin, size)
    return spelling._replace(cost=round(float(found.pool.costs[slot]), 3)) if found.known.whole.any() else spelling


def _rivals(found: Solution, slot: int) -> list[int]:
    """The haplotypes of the best pairs that have no copy of an allele like this one, one copy, and two."""
    scores, gains = found.pool.scores, found.gains.tolist()
    uncertainty = _size_uncertainty(found, slot)
    alike = np.array([are_alike(gains[slot], gain, uncertainty) for gain in gains], np.int64)
    copies, within_reach = alike[:, None] + alike, scores >= scores.max() - OUT_OF_REACH
    states = (within_reach & (copies == count) for count in range(3))
    pairs = (divmod(int(np.where(state, scores, -np.inf).argmax()), len(scores)) for state in states if state.any())
    return [rival for pair in pairs for rival in pair]


def _allele(
    found: Solution, slot: int, genome: Genome, known: Mapping[Event, float | None], min_size: int
) -> Allele | None:
    """None for a haplotype that is about as long as the reference."""
    fragments, codes, gain = found.reads.fragments, found.pool.haplotype(slot), int(found.gains[slot])
    if abs(gain) < max(min_size - SMALL_INDEL, 1):
        return None
    start, end, inserted = differing_stretch(codes, fragments.reference, SMALL_INDEL)
    contig, origin = genome.locate(fragments.origin + fragments.core[0])
    origin -= fragments.core[0]
    event = events.replacement(genome, Region(contig, origin + start, origin + end), decode(inserted))
    if not event.size:
        return None
    reach, likelihoods = event.end + len(event.junctions[0].homology), found.pool.likelihoods
    support = max(int(np.count_nonzero(likelihoods[slot] > np.maximum(likelihoods[0] / COUNTED, COUNTED))), 1)
    support *= slot in found.best
    if event.start > origin + fragments.core[1] or reach < origin + fragments.core[0]:
        return Allele(event, support, in_flank=True)
    sizes, bases, reference = (gain, len(inserted) - (end - start)), decode(codes), decode(fragments.reference)
    if listed := next((each for each in known if _is_borne_out(each, sizes, bases, reference, origin)), None):
        return Allele(listed, support)
    gapped = slot in found.best and found.reads.widest_step(codes, likelihoods[slot]) > CONTIGUOUS
    return Allele(event, support, max(_size_uncertainty(found, slot), round(GUESSED_SIZE * event.size) * gapped))


def _size_uncertainty(found: Solution, slot: int) -> int:
    """How far from its size the likely pairs' haplotypes lie: the nearer of each pair, or both for a homozygote."""
    scores, gains = found.pool.scores, found.gains
    if slot not in found.best:
        return round(abs(int(gains[slot])) * GUESSED_SIZE)
    errors = np.abs(gains - gains[slot])[np.argwhere(scores >= scores.max() - INTERVAL_DROP)]
    homozygous = np.ptp(gains[list(found.best)]) <= SMALL_INDEL
    worst = int((errors.max(axis=1) if homozygous else errors.min(axis=1)).max())
    return worst if worst > SMALL_INDEL else 0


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
