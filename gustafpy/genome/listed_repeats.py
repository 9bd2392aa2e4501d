"""Read a list of tandem repeats, as given with --repeats: a BED file, STRchive's BED, or ExpansionHunter's JSON."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from gustafpy.errors import InputError, log
from gustafpy.genome.bed import contig_alias, read_rows
from gustafpy.genome.packed import Genome
from gustafpy.model import ListedRepeat, Region
from gustafpy.runtime.text import AnyPath, table_rows, text_lines

LEAST_ALIKE = 0.5  # share of a tract's bases that equal the one a unit further on. In other sequence a quarter do
MOST_UNLIKE = 0.5  # share of the listed tracts that may fall short of that; in another assembly nearly all do

_UNIT = re.compile("[ACGTRYSWKMBDHVN]+")
_NODE = re.compile(r"\(([^()]*)\)([*+?]?)")  # a repeat or a small variant in ExpansionHunter's LocusStructure
_REGION = re.compile(r"(.+):(\d{1,15})-(\d{1,15})")
_NOTHING = ("", ".", "NONE", "NA", "N/A")
# The columns that follow the end in a plain BED file, each with its name in STRchive's.
_COLUMNS = {
    "unit": "reference_motif_reference_orientation",
    "name": "id",
    "pathogenic": "pathogenic_min",
    "pathogenic units": "pathogenic_motif_reference_orientation",
}
_BED_REMEDY = "Give a contig, a start, an end, the unit, a name and perhaps a pathogenic count on each line"
_JSON_REMEDY = "Give a catalogue as ExpansionHunter takes it"

_Placed = tuple[str, ListedRepeat]  # with its place in the file


def read_listed_repeats(path: AnyPath | None, genome: Genome) -> list[ListedRepeat]:
    """In the reference's order and names, each once."""
    if path is None:
        return []
    first = next((line.strip() for _, line in text_lines(path) if line.strip()), "")
    listed = list(_from_json(path) if first.startswith(("[", "{")) else _from_bed(path))
    if not listed:
        raise InputError.at(path, None, "the file lists no repeat", _BED_REMEDY)
    known: dict[ListedRepeat, str] = {}
    strangers = []
    for place, repeat in listed:
        contig = contig_alias(repeat.region.contig, genome)
        if contig is None or repeat.region.end > genome.lengths[contig]:
            strangers.append(f"{path}, {place}")
        else:
            known.setdefault(repeat._replace(region=repeat.region._replace(contig=contig)), place)
    if not known:
        raise InputError.at(path, listed[0][0], "no repeat lies in the reference", "Give a list that was made for it")
    if strangers:
        log.warning(f"{strangers[0]}: the reference has no such place. Repeats left out for that: {len(strangers):,}.")
    _check_assembly(path, known, genome)
    return sorted(known, key=lambda repeat: (genome.linear(*repeat.region[:2]), repeat.region.end, repeat.name))


def _check_assembly(path: AnyPath, places: dict[ListedRepeat, str], genome: Genome) -> None:
    """A list for another assembly would give a count for every locus, and each would be wrong."""
    unlike, judged = [], 0
    for repeat, place in places.items():
        bases, period = genome.fetch(*repeat.region), len(repeat.unit)
        if len(bases) >= 2 * period and "N" not in bases:
            judged += 1
            if sum(map(str.__eq__, bases, bases[period:])) < LEAST_ALIKE * (len(bases) - period):
                unlike.append(place)
    if len(unlike) > MOST_UNLIKE * judged:
        fault = f"the reference has no such repeat at {len(unlike):,} of the {judged:,} places"
        raise InputError.at(path, unlike[0], fault, "Give a list that was made on the same assembly")


def _from_bed(path: AnyPath) -> Iterator[_Placed]:
    titles = [cell.lower() for cell in next((cells for _, cells in table_rows(path) if len(cells) > 3), [])[3:]]
    order = list(_COLUMNS)
    if _COLUMNS["unit"] in titles:
        columns = {title: name for name, title in _COLUMNS.items()}
        order = [columns.get(title, title) for title in titles]
    for line, region, rest in read_rows(path):
        cells, place = dict(zip(order, rest, strict=False)), f"line {line}"
        units = [each.strip() for each in cells.get("pathogenic units", "").upper().split(",")]
        units = [_unit(path, place, each, _BED_REMEDY) for each in units if each not in _NOTHING]
        unit = _unit(path, place, cells.get("unit", "").partition(",")[0], _BED_REMEDY)
        name = cells.get("name", "") if cells.get("name", "") not in ("", ".") else _name_of(region)
        yield place, ListedRepeat(region, unit, name, _count(path, place, cells.get("pathogenic", "")), tuple(units))


def _from_json(path: AnyPath) -> Iterator[_Placed]:
    try:
        loci = json.loads("\n".join(line for _, line in text_lines(path)))
    except json.JSONDecodeError as error:
        raise InputError.at(path, f"line {error.lineno}", f"this is not JSON ({error.msg})", _JSON_REMEDY) from error
    except RecursionError as error:
        raise InputError.at(path, None, "the JSON is nested too deeply", _JSON_REMEDY) from error
    for number, locus in enumerate(loci if isinstance(loci, list) else [loci], 1):
        place = f"locus {number}"
        if not isinstance(locus, dict) or not {"LocusId", "LocusStructure", "ReferenceRegion"} <= locus.keys():
            raise InputError.at(path, place, "it lacks LocusId, LocusStructure or ReferenceRegion", _JSON_REMEDY)
        yield from ((place, repeat) for repeat in _repeats_of(path, place, locus))


def _repeats_of(path: AnyPath, place: str, locus: dict[str, Any]) -> Iterator[ListedRepeat]:
    """A locus may have several, and small variants between them. A pathogenic count is that of its main repeat."""
    nodes, regions = _NODE.findall(str(locus["LocusStructure"])), _as_list(locus["ReferenceRegion"])
    own = [str(locus["LocusId"])] if len(regions) == 1 else [f"{locus['LocusId']}_{each}" for each in regions]
    names = _as_list(locus.get("VariantId", own))
    if not len(nodes) == len(regions) == len(names):
        raise InputError.at(path, place, "its structure, regions and IDs differ in number", _JSON_REMEDY)
    count = _count(path, place, str(locus.get("PathologicMin", locus.get("PathogenicMin", ""))))
    main = names.index(str(locus["LocusId"])) if str(locus["LocusId"]) in names else 0
    main = regions.index(locus["PathologicRegion"]) if locus.get("PathologicRegion") in regions else main
    for number, ((unit, times), text, name) in enumerate(zip(nodes, regions, names, strict=True)):
        if not (found := _REGION.fullmatch(text)) or int(found[3]) < int(found[2]):
            raise InputError.at(path, place, f"{text[:60]!r} is not a region", "Write it as contig:start-end")
        if times in ("*", "+"):
            region = Region(found[1], int(found[2]), int(found[3]))
            name = _name_of(region) if name.strip().upper() in _NOTHING else name.strip()
            yield ListedRepeat(region, _unit(path, place, unit, _JSON_REMEDY), name, count if number == main else None)


def _as_list(value: object) -> list[str]:
    return list(map(str, value if isinstance(value, list) else [value]))


def _name_of(region: Region) -> str:
    return f"{region.contig}:{region.start}-{region.end}"


def _unit(path: AnyPath, place: str, text: str, remedy: str) -> str:
    if not _UNIT.fullmatch(unit := text.strip().upper()):
        raise InputError.at(path, place, f"{text[:60]!r} is not a unit of bases" if text else "it has no unit", remedy)
    return unit


def _count(path: AnyPath, place: str, text: str) -> int | None:
    if text.upper() in _NOTHING:
        return None
    if not re.fullmatch(r"\d{1,9}(\.0+)?", text, re.ASCII):
        raise InputError.at(path, place, f"{text[:60]!r} is not a pathogenic count", "Give a whole number of units")
    return int(float(text))
