"""Put the marks that a reviewer saved from the report back on the calls."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from gustafpy.annotate.annotation import Annotation
from gustafpy.errors import InputError, log
from gustafpy.model import Call, Event
from gustafpy.runtime.text import AnyPath, table_rows

MARKS = ("accepted", "rejected")
SCAR = 10  # bases that are lost or doubled at a junction
_NEEDED = ("id", "mark", "kind", "contig", "pos", "end", "size")
_REMEDY = "Give the file that the report's button 'Save marks' writes"

_Place = tuple[str, str, int, int, int | None]  # kind, contig, start, end and size


def with_marks(annotations: Sequence[Annotation], path: AnyPath) -> list[Annotation]:
    """A mark goes by its call's kind, place and size, since every run has a DEL1. The ID only parts equals."""
    by_place: dict[_Place, list[int]] = defaultdict(list)
    by_id = {annotation.call.id: index for index, annotation in enumerate(annotations)}
    for index, annotation in enumerate(annotations):
        event = annotation.call.event
        by_place[event.kind.value, event.contig, event.start, event.end, event.size].append(index)
    marked, strays, count = list(annotations), [], 0
    for line, row, place in _marked_rows(path):
        found = [index for index in by_place.get(place, ()) if _has_partner(annotations[index].call, row)]
        if len(found) > 1:
            found = [index for index in found if annotations[index].call.id == row["id"]]
        elif not found and row["id"] in by_id and _is_respelled(annotations[by_id[row["id"]]].call.event, place):
            found = [by_id[row["id"]]]
        if len(found) == 1:
            marked[found[0]] = replace(annotations[found[0]], review=row["mark"])
        else:
            strays.append((line, row["id"]))
        count += 1
    if strays:
        place_in_file, fault = f"line {strays[0][0]}", f"no call has the kind, place and size of {strays[0][1]!r}"
        if len(strays) == count:
            raise InputError.at(path, place_in_file, f"{fault}, or of any other", "Give the marks of these calls")
        log.warning(f"{path}, {place_in_file}: {fault}. Marks left out for that reason: {len(strays):,}.")
    return marked


def _is_respelled(event: Event, place: _Place) -> bool:
    """A piece that a file gives as breakends is read back anywhere within the homology and scars of its junctions."""
    kind, contig, start, end, _ = place
    slack = SCAR + event.uncertainty + sum(len(junction.homology) for junction in event.junctions)
    is_near = max(abs(start - event.start), abs(end - event.end)) <= slack
    return len(event.junctions) > 1 and (kind, contig) == (event.kind, event.contig) and is_near


def _has_partner(call: Call, row: dict[str, str]) -> bool:
    partner = call.event.partner
    if not row.get("partner_contig") or partner is None:  # older pages saved none
        return True
    return (row["partner_contig"], _number(row.get("partner_pos", ""))) == partner


def _marked_rows(path: AnyPath) -> Iterator[tuple[int, dict[str, str], _Place]]:
    rows = ((line, [cell.removeprefix("'") for cell in cells]) for line, cells in table_rows(path))
    headers = ([cell.lower() for cell in cells] for _, cells in rows)
    if not (header := next((names for names in headers if set(_NEEDED) <= set(names)), None)):
        raise InputError.at(path, None, f"no line names the columns {', '.join(_NEEDED)}", _REMEDY)
    for line, cells in rows:
        row = dict.fromkeys(_NEEDED, "") | dict(zip(header, cells, strict=False))
        row["mark"] = row["mark"].lower()
        if row["mark"] in ("", "unmarked", "mark") or cells[0].startswith("#"):
            continue
        if row["mark"] not in MARKS:
            fault = f"the mark is {row['mark'][:30]!r}"
            raise InputError.at(path, f"line {line}", fault, "Give accepted, rejected or unmarked")
        start, end = _number(row["pos"]), _number(row["end"])
        if start is None or end is None:
            raise InputError.at(path, f"line {line}", "pos or end is not a whole number", _REMEDY)
        yield line, row, (row["kind"].upper(), row["contig"], start, end, _number(row["size"]))


def _number(cell: str) -> int | None:
    """A spreadsheet may have grouped the digits, or added a fraction of 0."""
    found = re.fullmatch(r"(\d{1,15}|\d{1,3}(?:[,.' ]\d{3}){1,4})(?:[.,]0{1,2})?", cell, re.ASCII)
    return int(re.sub(r"\D", "", found[1])) if found else None
