"""The listed repeats, for the report: each sample's alleles as bars on a scale of units."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gustafpy.model import Call, Pathogenic, RepeatAllele

MOST_DRAWN = 500  # repeats; of a longer list, those with a marked allele come first
ROOM = 1.15  # of the scale, over the largest count that it must show
_ORDER = (Pathogenic.REACHED, Pathogenic.POSSIBLE)


class Bar(NamedTuple):
    """Places are percentages of the scale."""

    allele: RepeatAllele
    label: str
    end: float
    low: float
    high: float


class Drawn(NamedTuple):
    call: Call
    reference: float
    pathogenic: float | None
    samples: list[tuple[str, list[Bar]]]


def drawn_repeats(calls: Sequence[Call], samples: Sequence[str]) -> Iterator[Drawn]:
    for call in sorted(calls, key=_urgency)[:MOST_DRAWN]:
        assert call.repeat
        alleles = {name: call.genotypes[name].repeat_alleles for name in samples}
        counts = [max(each.units, each.high or 0) for own in alleles.values() for each in own]
        scale = 100 / (ROOM * max(*counts, call.repeat.reference_count, call.repeat.pathogenic or 0, 1))
        yield Drawn(
            call,
            round(scale * call.repeat.reference_count, 1),
            None if call.repeat.pathogenic is None else round(scale * call.repeat.pathogenic, 1),
            [(name, [_bar(each, call.repeat.unit, scale) for each in own]) for name, own in alleles.items()],
        )


def _urgency(call: Call) -> int:
    marks = {allele.pathogenic for genotype in call.genotypes.values() for allele in genotype.repeat_alleles}
    return next((rank for rank, mark in enumerate(_ORDER) if mark in marks), len(_ORDER))


def _bar(allele: RepeatAllele, listed_unit: str, scale: float) -> Bar:
    label = f"{allele.units:,}" + (f" of {allele.unit}" if allele.unit != listed_unit else "")
    if allele.high is None:
        label += f" (at least {allele.low:,})"
    elif allele.low != allele.high:
        label += f" ({allele.low:,} to {allele.high:,})"
    high = 100.0 if allele.high is None else round(scale * allele.high, 1)
    return Bar(allele, label, round(scale * allele.units, 1), round(scale * allele.low, 1), high)
