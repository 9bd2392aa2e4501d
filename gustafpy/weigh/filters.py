"""The reasons to doubt a call."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from gustafpy.classify.site import Site
from gustafpy.evidence.sample import Sample, beyond_chance
from gustafpy.model import Event, Filter, Kind
from gustafpy.weigh.depth import CHANGE
from gustafpy.weigh.tally import Tally

MIN_QUALITY = 20  # one wrong in a hundred
MIN_LONE_QUALITY = 5  # where one fragment is enough; no single one is worth 20
MIN_FRACTION = 0.1  # a heterozygous variant is hardly ever seen in fewer
DEEP_SUPPORT = 20  # so many fragments make a variant credible in down to MIN_DEEP_FRACTION of molecules
MIN_DEEP_FRACTION = 0.015
CHIMERA_EXCESS = 2  # times the library's share of chimeras, which a variant's share of fragments must exceed
FOLD_BACK_EXCESS = 12  # the same for fold-backs and single breakends, which recur at palindromes and in runs of G
NOISE_EXCESS = 1.3  # times a technology's error rate: noisy reads have whole stretches of nonsense
MOST_DEMANDED = 0.35  # a heterozygous variant must stay within reach
FOLD_BACK = 2000  # a fragment can fold back within this distance
DIRTY = 0.03  # share of chimeras above which a lone fold-back is taken for one of them
PILE_UP = 6  # times the sample's depth
DESERTED = 0.35  # of the sample's depth; the few reads in such a repeat are probably another copy's
DISTANT = 2000  # breakpoints further apart may lie in two copies of a repeat
LONG_SLIP = 50  # a shorter change of a repeat's length is cheap enough as a gap never to be clear
TELLING_PAIRS = 3  # whose lengths support an insertion
CLEAR_CHANGE = 0.45  # of depth; about what one copy of two makes
MIN_CLEAR_READ = 70  # and a shorter read never is


def filters(
    site: Site, tallies: Sequence[Tally], samples: Sequence[Sample], quality: float, min_support: int | None
) -> Iterator[Filter]:
    """Thresholds are those of the sample with the most support."""
    event = site.event
    best, sample = max(zip(tallies, samples, strict=True), key=lambda pair: pair[0].support)
    needed = min_support or sample.needed_support(best.depth)
    split, support = sum(tally.split_reads[1] for tally in tallies), sum(tally.support for tally in tallies)
    # Pairs need not agree on a place, so in a library full of chimeras they count only in numbers.
    crowd = min_support or beyond_chance(sample.chimera_share * (sum(best.split_reads) + sum(best.pairs)))
    if split + _depth_agrees(event, best) < needed and support < max(needed, crowd):
        yield Filter.LOW_SUPPORT
    if quality < (MIN_QUALITY if needed > 1 else MIN_LONE_QUALITY):
        yield Filter.LOW_SCORE
    if not any((tally.fraction or 0) >= _least_fraction(event, tally, sample) for tally in tallies):
        yield Filter.LOW_FRACTION
    if _is_ambiguous(site, sum(tally.clear for tally in tallies), needed, best, sample):
        yield Filter.AMBIGUOUS
    if event.kind is Kind.BREAKEND and _folds_back(event) and sample.chimera_share > DIRTY:
        yield Filter.FOLD_BACK
    if not sample.amplicon and best.pile_up > PILE_UP and (best.fraction or 0) < 0.5:
        yield Filter.HIGH_DEPTH
    if site.unresolved or (event.kind is Kind.BREAKEND and event.imprecise) or not sample.covers(event):
        yield Filter.UNRESOLVED


def _depth_agrees(event: Event, tally: Tally) -> bool:
    """A clear change of depth the right way is as good as one more read."""
    return tally.depth_ratio is not None and (tally.depth_ratio - 1) * CHANGE.get(event.kind, 0) >= CLEAR_CHANGE


def _least_fraction(event: Event, tally: Tally, sample: Sample) -> float:
    floor = MIN_DEEP_FRACTION if tally.support >= DEEP_SUPPORT else MIN_FRACTION
    excess = FOLD_BACK_EXCESS if _folds_back(event) or event.junctions[0].second is None else CHIMERA_EXCESS
    return max(floor, NOISE_EXCESS * sample.technology.error_rate, min(sample.chimera_share * excess, MOST_DEMANDED))


def _folds_back(event: Event) -> bool:
    first, second = event.junctions[0].first, event.junctions[0].second
    return (
        second is not None
        and (second.contig, second.side) == (first.contig, first.side)
        and second.pos - first.pos < FOLD_BACK
    )


def _is_ambiguous(site: Site, clear: int, needed: int, best: Tally, sample: Sample) -> bool:
    """Between copies of a repeat, a few SNPs look like a junction. Some fragment must show more than that."""
    event = site.event
    distant = event.kind is Kind.BREAKEND or event.end - event.start >= DISTANT
    if distant and site.ambiguous:
        return True
    if (distant or site.periodic) and needed > 2 and best.pile_up < DESERTED:
        return True
    if distant or (site.ambiguous and not site.periodic):
        wanted = min(needed, 2)
    else:  # SNPs would not shorten pairs, though a mate on the wrong unit can lengthen them
        by_pairs = event.kind is Kind.INSERTION and best.pairs[1] >= TELLING_PAIRS
        wanted = site.periodic and (event.size or 0) >= LONG_SLIP and not by_pairs
    return clear < wanted and sample.read_length >= MIN_CLEAR_READ
