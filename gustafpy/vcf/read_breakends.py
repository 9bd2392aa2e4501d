"""Breakend records to events: mates are paired, then junctions grouped by EVENT or by shared breakpoints."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from gustafpy.genome import Genome
from gustafpy.model import VARIANT_KINDS, Breakend, ComplexKind, Event, Junction, Kind, Side
from gustafpy.vcf.read_alleles import UnusableError
from gustafpy.vcf.read_patterns import SLACK, breakpoint_range, of_one, of_several
from gustafpy.vcf.read_text import FILTER, ID, Record

MOST_JUNCTIONS = 3  # of any event that has a name: a moved piece
_EVENT_TYPES: dict[str, Kind] = {kind.value: kind for kind in VARIANT_KINDS} | {
    "DUP:DISPERSED": Kind.DISPERSED_DUPLICATION,
    "TRA:BALANCED": Kind.TRANSLOCATION,
    "TRA:UNBALANCED": Kind.TRANSLOCATION,
    **{kind.value: Kind.BREAKEND for kind in ComplexKind},
}


class Half(NamedTuple):
    """One breakend allele."""

    junction: Junction  # with the record's own breakpoint first
    record: Record
    allele: int  # 1 for the first ALT
    info: dict[str, str]


Mates = list[Half]  # the one or two records of a junction; the first is believed
Found = tuple[Event | UnusableError, list[Half]]


def breakend_events(genome: Genome, halves: Sequence[Half]) -> Iterator[Found]:
    """Each event, or why there is none, with the alleles that it was made from."""
    groups: dict[object, list[Mates]] = defaultdict(list)
    reused = _with_reused_ids(halves)
    for mates in _paired(halves, reused):
        groups[_group_name(mates[0]) or len(groups)].append(mates)
    unnamed = []
    for group in (part for whole in groups.values() for part in _told_apart(genome, whole, reused)):
        if found := _together(genome, group):
            yield found
        else:
            yield from (_alone(genome, mates) for mates in group if not _is_unnamed(mates[0]))
            unnamed += [mates for mates in group if _is_unnamed(mates[0])]
    for group in _sharing_cuts(genome, unnamed):
        found = _together(genome, group)
        yield from [found] if found else (_alone(genome, mates) for mates in group)


def _with_reused_ids(halves: Sequence[Half]) -> set[Record]:
    """Records whose names identify nothing. `bcftools merge` and `concat` leave them, since each file has a TRA1."""
    named = {half.record: half.record.fields[ID].split(";") for half in halves if "EVENT" in half.info}
    counts = Counter(name for names in named.values() for name in set(names) if name != ".")
    return {record for record, names in named.items() if any(counts[name] > 1 for name in names)}


def _told_apart(genome: Genome, group: list[Mates], reused: set[Record]) -> Iterable[list[Mates]]:
    """Events that came to share a name are parted by where they lie."""
    records = {half.record for mates in group for half in mates} & reused
    ids = {record.fields[ID].partition(";")[0] for record in records}  # the first goes with the EVENT
    return _sharing_cuts(genome, group) if len(ids) < len(records) else [group]


def _kind(half: Half) -> Kind | None:
    return _EVENT_TYPES.get(half.info.get("EVENTTYPE", ""))


def _is_unnamed(half: Half) -> bool:
    """Whether the caller leaves open what the junction is part of."""
    return _kind(half) is None and half.junction.second is not None


def _group_name(half: Half) -> tuple[str, str] | None:
    """Mason gives the records of an event one ID, and no EVENT."""
    if half.info.get("EVENT", ".") != ".":
        return "EVENT", half.info["EVENT"]
    return None if half.record.fields[ID] == "." or half.allele > 1 else ("ID", half.record.fields[ID])


def _alone(genome: Genome, mates: Mates) -> Found:
    try:
        return of_one(genome, mates[0].junction, _kind(mates[0])), mates
    except UnusableError as error:
        return error, mates


def _together(genome: Genome, group: Sequence[Mates]) -> Found | None:
    first, size = group[0][0], None
    if _kind(first) is Kind.BREAKEND and all(mates[0].junction.second for mates in group):
        return None
    if len(group) == 1 or (len(group) > MOST_JUNCTIONS and _kind(first) is not Kind.TRANSLOCATION):
        return None
    with suppress(KeyError, ValueError):
        size = abs(int(first.info["SVLEN"])) or None
    event = of_several(genome, [mates[0].junction for mates in group], _kind(first), size)
    return (event, [half for mates in group for half in mates]) if event else None


def _paired(halves: Iterable[Half], reused: set[Record]) -> list[Mates]:
    """By MATEID; then by naming each other's breakpoints; then each other's bases, whatever the brackets say."""
    left = sorted(halves, key=lambda half: (half.junction.breakends, half.junction.inserted, half.record.text))
    paired = []
    for keys in (_by_id, _by_cut, _by_base):
        waiting: dict[object, list[Half]] = defaultdict(list)
        for half in left:
            own, wanted = (None, False) if keys is _by_id and half.record in reused else keys(half)
            if half.junction.second and waiting.get(wanted):
                paired.append([waiting[wanted].pop(0), half])
                if keys is _by_base:
                    paired[-1].sort(key=lambda half: half.junction.first.side)
            else:
                waiting[own if half.junction.second else None].append(half)
        left = [half for unpaired in waiting.values() for half in unpaired]
    return sorted(paired + [[half] for half in left], key=lambda mates: mates[0].junction.breakends)


def _by_id(half: Half) -> tuple[object, object]:
    mates = (half.info.get("MATEID") or half.info.get("PARID", ".")).split(",")
    name, mate = half.record.fields[ID], mates[min(half.allele, len(mates)) - 1]
    return (None, False) if "." in (name, mate) else ((name, mate), (mate, name))


def _by_cut(half: Half) -> tuple[object, object]:
    breakpoints, event = half.junction.breakends, half.info.get("EVENT")
    return (breakpoints, event), (breakpoints[::-1], event)


def _by_base(half: Half) -> tuple[object, object]:
    """Mason and Gustaf write the bracket of some mates the wrong way round."""
    bases, name = tuple(_kept_base(breakend) for breakend in half.junction.breakends), _group_name(half)
    return (None, False) if name is None else ((bases, name), (bases[::-1], name))


def _kept_base(breakend: Breakend) -> tuple[str, int]:
    return breakend.contig, breakend.pos - (breakend.side is Side.LEFT)


def _sharing_cuts(genome: Genome, unnamed: Sequence[Mates]) -> Iterator[list[Mates]]:
    """Junctions are linked where they keep opposite sides of a breakpoint, if both passed or neither."""
    if not unnamed:
        return
    import networkx as nx

    breakpoints = []
    for index, mates in enumerate(unnamed):
        passed = all(half.record.fields[FILTER] in ("PASS", ".") for half in mates)
        junction = mates[0].junction
        for reading in (junction, junction.flipped()) if junction.second else (junction,):
            breakpoints.append(
                ((passed, reading.first.contig), *breakpoint_range(genome, reading), reading.first.side, index)
            )
    breakpoints.sort()
    graph = nx.empty_graph(len(unnamed))
    for number, (place, _, high, side, index) in enumerate(breakpoints):
        for later in range(number + 1, len(breakpoints)):
            other_place, low, _, other_side, other = breakpoints[later]
            if other_place != place or low > high + SLACK:
                break
            if other_side != side:
                graph.add_edge(index, other)
    for component in nx.connected_components(graph):
        yield [unnamed[index] for index in sorted(component)]
