"""Keep to calls that one genome could hold together."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

from gustafpy import events
from gustafpy.copy_number.changes import overlap
from gustafpy.model import Breakend, Call, Event, Filter, Genotype, Kind, Locus, Side

CHANGE = {Kind.DELETION: -1, Kind.TANDEM_DUPLICATION: 1, Kind.DISPERSED_DUPLICATION: 1}  # in copies of the event's span
LONG_DELETION = 2000  # depth in a shorter one is too uncertain to overrule its junction
LONG_SCAR = 100  # unless so many bases stand in its place
LONG_GAIN = 10_000  # a shorter duplication may be of a mobile element, whose depth its other copies share
UNHEARD_OF = 1_000_000  # a longer loss or gain is rarer than a lone junction of another event, so depth must show it
MEASURABLE = 0.2  # the smallest share of molecules whose event shows in depth
VERY_LONG = 100_000  # unless it has so many bases, over which any share that gets called shows
LEAST_CHANGE = 1 / 3  # of the change in depth that an event's share of molecules predicts
BESIDE = 0.1  # of a piece's length; an inverted copy that near to it, which adds no depth, is the piece turned round
EXPLAINED = 0.5  # share of a change of depth that junctions must account for
LIKELY_ABSENT = 3.0  # from the normal: even odds, phred-scaled
UNOPPOSED = 0.9  # a share of molecules that leaves none for another allele
EDGE = 100  # bases at a deletion's ends, in which another call may be no more than its scar


def as_depth_allows(call: Call) -> Call:
    """A junction like that of a deletion or duplication, which leaves the depth as it was, is of some other event."""
    event, scarred = call.event, len(call.event.inserted) >= LONG_SCAR and call.event.kind is Kind.DELETION
    if event.kind not in CHANGE or event.by_depth or not _is_denied(call, scarred):
        return call
    if inversion := _turned_in_place(event):
        return _renamed(call, inversion)
    breakends = as_breakends(call)
    if (scarred or breakends.event.imprecise) and Filter.UNRESOLVED not in call.filters:
        return replace(breakends, filters=(*call.filters, Filter.UNRESOLVED))
    return breakends


def as_breakends(call: Call) -> Call:
    return _renamed(call, events.of_junctions(Kind.BREAKEND, call.event.junctions))


def _renamed(call: Call, event: Event) -> Call:
    genotypes = {name: replace(genotype, copy_number=None) for name, genotype in call.genotypes.items()}
    return replace(call, event=event, genotypes=genotypes)


def _changes(call: Call) -> list[float]:
    """In each carrier in which it would show: the change of depth, over that which the event predicts."""
    sign, very_long = CHANGE[call.event.kind], call.event.end - call.event.start > VERY_LONG

    def shows(genotype: Genotype, share: float) -> bool:
        counted = genotype.copy_number is not None
        return (counted or sign < 0) and (share >= MEASURABLE or (counted and very_long))

    return [
        sign * (genotype.depth_ratio - 1) / share
        for genotype in call.genotypes.values()
        if genotype.copies
        and genotype.depth_ratio is not None
        and (share := genotype.fraction)
        and shows(genotype, share)
    ]


def _is_denied(call: Call, scarred: bool) -> bool:
    length = call.event.end - call.event.start
    if length < (LONG_DELETION if call.event.kind is Kind.DELETION else LONG_GAIN) and not scarred:
        return False
    if length > UNHEARD_OF and all(genotype.copy_number is None for genotype in call.genotypes.values()):
        return True
    return max(_changes(call), default=1) < LEAST_CHANGE


def claim(call: Call) -> str | None:
    """The evidence for a deletion or duplication, as SVCLAIM has it: D for depth and J for a junction."""
    if call.event.kind not in CHANGE:
        return None
    if call.event.by_depth:
        return "D"
    measured = any(genotype.copy_number is not None for genotype in call.genotypes.values())
    return "DJ" if measured and max(_changes(call), default=0) >= LEAST_CHANGE else "J"


def _turned_in_place(event: Event) -> Event | None:
    if not event.inverted or not event.target or event.target.contig != event.contig:
        return None
    if max(event.start - event.target.pos, event.target.pos - event.end) > BESIDE * (event.end - event.start):
        return None
    junctions = tuple(sorted(event.junctions, key=lambda junction: junction.first.side))
    return replace(event, kind=Kind.INVERSION, junctions=junctions, target=None, inverted=False)


def carriers(call: Call) -> set[str]:
    return {name for name, genotype in call.genotypes.items() if genotype.copies}


def go_together(one: Call, other: Call) -> bool:
    """Whether two calls could be parts of one event: some sample has both, and both or neither are a tumour's own."""
    acquired = [(call.absence or 0) >= LIKELY_ABSENT for call in (one, other)]
    return acquired[0] == acquired[1] and bool(carriers(one) & carriers(other))


def with_depth_joined(calls: Sequence[Call]) -> list[Call]:
    """A junction and a change of depth that agree are one record, which is the junction's.

    A junction that was in doubt passes if the depth changes at both of its ends.
    """
    joined: list[Call | None] = list(calls)
    long = [
        (number, call)
        for number, call in enumerate(calls)
        if call.event.kind in CHANGE and not call.event.by_depth and call.event.end - call.event.start >= LONG_DELETION
    ]
    for number, change in ((number, call) for number, call in enumerate(calls) if call.event.by_depth):
        event = change.event
        alike = [
            (other, call)
            for other, call in long
            if overlap(event, call.event)
            and CHANGE[call.event.kind] == CHANGE[event.kind]
            and go_together(call, change)
        ]
        same = [(other, call) for other, call in alike if _has_ends_of(call.event, event)]
        if sum(overlap(event, call.event) for _, call in alike if call.passed) >= EXPLAINED * (event.end - event.start):
            joined[number] = None
        elif same and change.passed:
            other, call = max(same, key=lambda pair: pair[1].quality or 0)
            genotypes = {name: _by_depth(own, change.genotypes[name]) for name, own in call.genotypes.items()}
            joined[number], joined[other] = None, replace(call, quality=change.quality, filters=(), genotypes=genotypes)
    changes = [call for call in calls if call.event.by_depth and call.passed]
    return [_with_steps_of_depth(call, changes) for call in joined if call]


def _with_steps_of_depth(call: Call, changes: Sequence[Call]) -> Call:
    """The junction of an unbalanced translocation is in few of the molecules there, but depth steps at both ends."""
    if call.filters != (Filter.LOW_FRACTION,) or call.event.kind is not Kind.BREAKEND:
        return call
    steps = [
        max(
            (each.quality or 0 for each in changes if _falls_beyond(end, each.event) and go_together(call, each)),
            default=0,
        )
        for end in call.event.junctions[0].breakends
    ]
    return replace(call, quality=min(steps), filters=()) if len(steps) == 2 and min(steps) else call


def _falls_beyond(breakend: Breakend, change: Event) -> bool:
    """Whether a gain or loss ends there, with more copies on the side that is kept."""
    at_start = (change.kind is Kind.DELETION) == (breakend.side is Side.LEFT)
    edge = change.start if at_start else change.end
    return breakend.contig == change.contig and abs(breakend.pos - edge) <= change.uncertainty


def _has_ends_of(event: Event, change: Event) -> bool:
    return max(abs(event.start - change.start), abs(event.end - change.end)) <= change.uncertainty + event.uncertainty


def _by_depth(own: Genotype, by_depth: Genotype) -> Genotype:
    return replace(by_depth, split_reads=own.split_reads, pairs=own.pairs)


def within_copies(calls: Sequence[Call]) -> list[Call]:
    """No sample has more alleles inside a deletion than the copies that it has left there.

    Where it has none, the reads are from a paralogue. A call that thus loses all its carriers is ambiguous.
    """
    kept = _sharing_copies(calls)
    places = sorted((place, number) for number, call in enumerate(calls) for place in _places(call.event))
    for deletion in calls:
        event = deletion.event
        if event.kind is not Kind.DELETION or not deletion.passed or event.end - event.start < LONG_DELETION:
            continue
        margin = EDGE + event.uncertainty + len(event.junctions[0].homology)
        low, high = (bisect_left(places, ((event.contig, pos),)) for pos in (event.start + margin, event.end - margin))
        for number in {number for _, number in places[low:high]}:
            kept[number] = _limited(kept[number], deletion)
    return kept


def _sharing_copies(calls: Sequence[Call]) -> list[Call]:
    """Two alleles that replace the same bases are on different copies, so neither is on them all."""
    kept = list(calls)
    spans = sorted(
        ((call.event.contig, call.event.start), call.event.end, number)
        for number, call in enumerate(calls)
        if call.passed and call.event.kind in (Kind.DELETION, Kind.INSERTION) and not call.event.imprecise
    )
    for rank, ((contig, start), end, one) in enumerate(spans):
        for _, _, other in spans[rank + 1 : bisect_left(spans, ((contig, max(end, start + 1)),))]:
            kept[one], kept[other] = _making_room(kept[one], kept[other]), _making_room(kept[other], kept[one])
    return kept


def _making_room(call: Call, rival: Call) -> Call:
    genotypes = dict(call.genotypes)
    for name in carriers(call) & carriers(rival):
        own = genotypes[name]
        if own.copies == own.ploidy > 1 and (own.fraction or 1) < UNOPPOSED:
            genotypes[name] = replace(own, copies=own.ploidy - 1)
    return replace(call, genotypes=genotypes)


def _places(event: Event) -> list[Locus]:
    """Those that an allele needs a copy of. Depth counts copies itself, and a copy's source may be a paralogue."""
    if event.by_depth:
        return []
    if event.target:
        return [event.target]
    return [end.locus for junction in event.junctions for end in junction.breakends]


def _limited(call: Call, deletion: Call) -> Call:
    genotypes = dict(call.genotypes)
    for name, own in call.genotypes.items():
        lost = deletion.genotypes[name]
        left = lost.ploidy - (lost.copies or 0)
        if lost.split_reads[0] + lost.pairs[0] or deletion.event.by_depth:  # or else any depth is a paralogue's
            left = max(left, math.ceil(lost.copy_number or 0)) if claim(deletion) != "J" else lost.ploidy
        if own.copies and own.copies > left:
            genotypes[name] = replace(own, copies=left, de_novo=own.de_novo and left > 0)
    limited = replace(call, genotypes=genotypes)
    if call.passed and carriers(call) and not carriers(limited):
        return replace(limited, quality=0.0, filters=(Filter.AMBIGUOUS,))
    return limited
