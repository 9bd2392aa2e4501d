"""BED: intervals, 0-based and half-open, as typed, exported or saved from a spreadsheet."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from gustafpy.errors import InputError, log
from gustafpy.genome.packed import Genome
from gustafpy.model import Region
from gustafpy.runtime.text import AnyPath, table_rows

MAX_TITLE_ROWS = 3  # of words above the first interval: a title and the columns' names
_SAMPLED_ROWS = 100  # from which BEDPE is told from BED
_COORDINATE = re.compile(r"\+?\d{1,15}(\.0+)?|\d(\.\d{1,14})?[eE]\+?(0?\d|1[0-4])", re.ASCII)  # R writes 1e+05
_REMEDY = "Give a contig, a start and an end on each line, as whole numbers without separators"


class Row(NamedTuple):
    line: int
    region: Region
    rest: list[str]  # the cells after the end


def contig_alias(name: str, genome: Genome) -> str | None:
    """The reference's name for a contig, which may differ by a `chr` prefix."""
    if name in genome.lengths:
        return name
    bare = name.removeprefix("chr")
    options = ("M", "MT", "chrM", "chrMT") if bare in ("M", "MT") else (bare, f"chr{bare}")
    return next((option for option in options if option in genome.lengths), None)


def read_rows(path: AnyPath) -> Iterator[Row]:
    """The intervals as the file gives them."""
    titles: list[int] = []
    seen = False
    for line, cells in table_rows(path):
        numbers = [_coordinate(cell) for cell in cells[1:3]]
        if cells[0].startswith("#") or (re.match(r"(track|browser)\b", cells[0]) and not any(numbers)):
            continue
        if len(numbers) == 2 and numbers[0] is not None and numbers[1] is not None and cells[0]:
            if numbers[1] < numbers[0]:
                raise InputError.at(path, f"line {line}", "the end comes before the start", "Swap them")
            seen = True
            yield Row(line, Region(cells[0], numbers[0], numbers[1]), cells[3:])
        elif seen or len(titles) == MAX_TITLE_ROWS or any(re.match(r"[-+]?\d", cell) for cell in cells[1:3]):
            raise InputError.at(path, f"line {line}", f"{' '.join(cells)[:60]!r} is not an interval", _REMEDY)
        elif re.search(r":\d", cells[0]):
            raise InputError.at(path, f"line {line}", f"{cells[0][:60]!r} is not a line of BED", _REMEDY)
        else:
            titles.append(line)
    if titles and not seen:
        raise InputError.at(path, f"line {titles[0]}", "this is not an interval, and none follows", _REMEDY)


def _coordinate(cell: str) -> int | None:
    return int(float(cell)) if _COORDINATE.fullmatch(cell) and float(cell).is_integer() else None


def bedpe_ends(cells: list[str]) -> list[Region] | None:
    """The one or two known intervals of a row of BEDPE; None if the row is something else."""
    ends = []
    for contig, *bounds in (cells[:3], cells[3:6]) if len(cells) >= 6 else ():
        start, end = (_coordinate(cell) for cell in bounds)
        if contig and start is not None and end is not None:
            ends.append(Region(contig, start, end))
        elif contig != "." or not set(bounds) <= {"-1", "."}:
            return None
    return ends or None


def is_bedpe(path: AnyPath, genome: Genome) -> bool:
    """Whether most rows go on with a second interval. BED may have numbers there too, but not after a contig."""
    rows = (cells for _, cells in table_rows(path) if not cells[0].startswith("#"))
    intervals = [cells for cells in islice(rows, _SAMPLED_ROWS) if any(re.match(r"-?\d", cell) for cell in cells[1:3])]
    return 2 * sum(_has_far_end(cells, genome) for cells in intervals) > len(intervals)


def _has_far_end(cells: list[str], genome: Genome) -> bool:
    if not (ends := bedpe_ends(cells)):
        return False
    stranded = len(cells) >= 10 and {*cells[8:10]} <= {"+", "-"}
    return stranded or len(ends) == 1 or cells[3] == cells[0] or contig_alias(cells[3], genome) is not None


def read_regions(path: AnyPath, genome: Genome) -> list[Region]:
    """The bases that the file covers: in the reference's order and names, within the contigs, overlaps joined."""
    regions, strangers, beyond, rows = [], [], [], list(read_rows(path))
    if rows and all(_has_far_end([*map(str, row.region), *row.rest], genome) for row in rows):
        raise InputError.at(path, None, "this is BEDPE, with two intervals a line", "Give BED, with one")
    for line, (name, start, end), _ in rows:
        if (contig := contig_alias(name, genome)) is None:
            strangers.append((line, name))
        elif start >= genome.lengths[contig]:
            beyond.append(line)
        elif start < (end := min(end, genome.lengths[contig])):
            regions.append(Region(contig, start, end))
    if strangers:
        place, fault = f"line {strangers[0][0]}", f"the reference has no contig {strangers[0][1]!r}"
        if not regions:
            raise InputError.at(path, place, f"{fault}, and no interval lies in it", "Give a BED file made for it")
        log.warning(f"{path}, {place}: {fault}. Intervals left out for that reason: {len(strangers):,}.")
    if beyond:
        log.warning(
            f"{path}, line {beyond[0]}: the interval starts past its contig's end. Intervals left out for that reason: "
            f"{len(beyond):,}. Check that the file was made for this reference."
        )
    joined: list[Region] = []
    for region in sorted(regions, key=lambda region: genome.linear(region.contig, region.start)):
        if joined and joined[-1].contig == region.contig and region.start <= joined[-1].end:
            joined[-1] = joined[-1]._replace(end=max(joined[-1].end, region.end))
        else:
            joined.append(region)
    return joined
