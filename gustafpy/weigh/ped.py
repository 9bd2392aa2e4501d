"""Read a pedigree in PED format: family, individual, father, mother, and columns that we do not need."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from graphlib import CycleError, TopologicalSorter

from gustafpy.errors import InputError, log
from gustafpy.runtime.text import AnyPath, table_rows

Parents = tuple[str | None, str | None]  # father, mother

_NO_PARENT = {"", "-9", ".", "-", "na", "n/a", "#n/a", "none", "null", "nan", "unknown"}
_HEADINGS = (
    re.compile(r"(ind(ividual|iv)?|sample|child|person|subject|i)(id|name)?|id|name"),
    re.compile(r"(father|paternal|pat|dad|sire)(id)?|pid"),
    re.compile(r"(mother|maternal|mat|mom|mum|dam)(id)?|mid"),
)
_STANDARD_COLUMNS = [1, 2, 3]  # of individual, father and mother


def read_pedigree(path: AnyPath, samples: Collection[str]) -> dict[str, Parents]:
    """The parents of each sample that has any. Everyone named must be one of the samples."""
    parents: dict[str, Parents] = {}
    for number, child, *given in _people(path, samples):
        father, mother = (_parent(name, samples) for name in given)
        if fault := _fault(child, (father, mother), parents, samples):
            raise InputError.at(path, f"line {number}", *fault)
        parents[child] = father, mother
    if not parents:
        raise InputError.at(path, None, "the pedigree lists nobody", "Give rows of family, individual, father, mother")
    _check_whole(path, parents)
    if not any(map(any, parents.values())):
        log.warning(f"{path}: nobody has a parent, so the pedigree changes nothing.")
    return {child: pair for child, pair in parents.items() if any(pair)}


def _parent(cell: str, samples: Collection[str]) -> str | None:
    return None if cell == "0" or (cell.lower() in _NO_PARENT and cell not in samples) else cell


def _people(path: AnyPath, samples: Collection[str]) -> Iterator[tuple[int, str, str, str]]:
    """Line, individual, father and mother. A header, if there is one, says which column is which."""
    rows = list(table_rows(path))
    columns, header = _STANDARD_COLUMNS, None
    for index, (_, cells) in enumerate(rows):
        if named := _named_columns(cells, samples):
            columns, header, rows = named, cells, rows[index + 1 :]
            break
    for number, cells in rows:
        if cells[0].startswith("#") or cells == header:
            continue
        if len(cells) <= (columns[0] if header else max(columns)):
            fault = "too few columns"
            raise InputError.at(path, f"line {number}", fault, "Give family, individual, father and mother, or 0")
        child, father, mother = (cells[column] if column < len(cells) else "" for column in columns)
        if not child:
            raise InputError.at(path, f"line {number}", "the row names no individual", "Fill in or remove it")
        yield number, child, father, mother


def _named_columns(cells: list[str], samples: Collection[str]) -> list[int] | None:
    cells = cells[1:] if cells[0] == "#" else cells
    headings = [re.sub(r"[^a-z0-9]", "", cell.lower()) for cell in cells]
    found = [[index for index, text in enumerate(headings) if pattern.fullmatch(text)] for pattern in _HEADINGS]
    if not all(found) or cells[found[0][0]] in samples:  # a family may well be named child, father and mother
        return None
    return [indices[0] for indices in found]


def _fault(child: str, pair: Parents, known: dict[str, Parents], samples: Collection[str]) -> tuple[str, str] | None:
    for name in (child, *pair):
        if name is not None and name not in samples:
            listed = ", ".join(list(samples)[:10]) + (", ..." if len(samples) > 10 else "")
            return f"{name!r} is not among the samples ({listed})", "Use their names, and 0 for a parent without reads"
    if known.get(child, pair) != pair:
        return f"{child!r} was given other parents before", "Keep one of the rows"
    if pair[0] is not None and pair[0] == pair[1]:
        return f"{pair[0]!r} is both father and mother", "Correct one of them"
    return None


def _check_whole(path: AnyPath, parents: dict[str, Parents]) -> None:
    try:
        TopologicalSorter({child: filter(None, pair) for child, pair in parents.items()}).prepare()
    except CycleError as error:
        cycle = error.args[1]
        fault = f"{cycle[0]!r} is their own ancestor ({' > '.join(cycle)})"
        raise InputError.at(path, None, fault, "Check the order of the columns: individual, father, mother") from error
