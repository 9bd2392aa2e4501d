"""The VCF keys of tandem repeats: an allele's unit and count, and the record of a listed repeat."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence

from gustafpy.dna import encode
from gustafpy.events.junctions import as_replacement
from gustafpy.genome import Genome
from gustafpy.genome.tandem_repeats import LONGEST_REPEAT, MAX_PERIOD, periodic_extent
from gustafpy.model import Event, Genotype, ListedRepeat, RepeatAllele

WORD = 10  # bases whose recurrence shows a period
JUDGED = 600  # of the gained or lost bases, from which the unit is found
RECURRING = 0.3  # share of their words that recur at the period, at least
FEWEST_UNITS = 3  # in the longer allele; two make a plain duplication

_COLUMNS: dict[str, Callable[[RepeatAllele], object]] = {
    "REPCN": lambda allele: allele.units,
    "REPCI": lambda allele: f"{allele.low}-{'' if allele.high is None else allele.high}",
    "REPUNIT": lambda allele: allele.unit,
    "REPPATH": lambda allele: allele.pathogenic,
}


def unit_and_count(genome: Genome, event: Event) -> dict[str, str]:
    """RUS, RUC and CIRUC, if the event gains or loses units of a tandem repeat."""
    if len(event.junctions) != 1 or event.junctions[0].uncertainty or event.by_depth:
        return {}
    if (edit := as_replacement(event.junctions[0])) is None:
        return {}
    start, end, inserted = edit
    if abs(end - start) > LONGEST_REPEAT or not event.size:
        return {}
    if end < start:
        inserted, end = inserted + genome.fetch(event.contig, end, start), start
    changed = max(inserted, genome.fetch(event.contig, start, end), key=len)
    before = genome.fetch(event.contig, start - LONGEST_REPEAT, start)
    after = genome.fetch(event.contig, end, end + LONGEST_REPEAT)
    if (unit := _unit_of(before[-MAX_PERIOD:], changed[:JUDGED], (changed[JUDGED:] + after)[:MAX_PERIOD])) is None:
        return {}
    period = len(unit)
    sides = (before + (changed + after)[:period])[::-1], (before + changed)[-period:] + after
    kept = sum(periodic_extent(encode(side), period) for side in sides)
    if kept + len(changed) < FEWEST_UNITS * period:
        return {}
    keys = {"RUS": unit, "RUC": f"{round((kept + len(inserted)) / period, 1):g}"}
    if event.size_uncertainty or event.open_ended:
        width = f"{round(event.size_uncertainty / period, 1):g}"
        keys["CIRUC"] = f"{'-' * bool(event.size_uncertainty)}{width},{'.' if event.open_ended else width}"
    return keys


def _unit_of(before: str, changed: str, after: str) -> str | None:
    """The commonest word in the changed bases that is as long as the commonest step between two equal short words."""
    bases, first = before + changed + after, len(before)
    steps = Counter[int]()
    for at in range(first, min(first + len(changed), len(bases) - WORD)):
        word = bases[at : at + WORD]
        ahead, behind = bases.find(word, at + 1, at + MAX_PERIOD), bases.rfind(word, 0, at + WORD - 1)
        if found := [abs(other - at) for other in (ahead, behind) if other >= 0]:
            steps[min(found)] += "N" not in word
    if not steps or (best := steps.most_common(1)[0])[1] < RECURRING * len(changed) or best[0] > MAX_PERIOD:
        return None
    words = Counter(bases[at : at + best[0]] for at in range(first, first + len(changed), best[0]))
    return next((word for word, _ in words.most_common() if len(word) == best[0]), None)


def listed_info(repeat: ListedRepeat) -> dict[str, str | int | None]:
    info: dict[str, str | int | None] = {"REPID": repeat.name, "RUS": repeat.unit, "REFRUC": repeat.reference_count}
    return info | ({} if repeat.pathogenic is None else {"PATHMIN": repeat.pathogenic})


def listed_columns(genotypes: Sequence[Genotype | None]) -> list[str]:
    """FORMAT and each sample's column."""

    def column(genotype: Genotype) -> str:
        return ":".join([genotype.alleles, str(genotype.depth), *(by_allele(genotype, key) or "." for key in _COLUMNS)])

    return [":".join(["GT", "DP", *_COLUMNS]), *(column(own or Genotype(None)) for own in genotypes)]


def by_allele(genotype: Genotype, key: str) -> str | None:
    """The value of one of a listed repeat's FORMAT keys."""
    values = [_COLUMNS[key](allele) for allele in genotype.repeat_alleles]
    return "/".join(map(str, values)) if values and None not in values else None
