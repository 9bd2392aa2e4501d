"""Read a pedigree in PED format: family, individual, father, mother, sex, and columns that we do not need."""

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
_IS_MALE = {"1": True, "m": True, "male": True, "2": False, "f": False, "female": False}
_SEX_COLUMN = 4
_SHOWN = 10  # names in a message
_STANDARD_COLUMNS = [1, 2, 3]  # of individual, father and mother


def read_pedigree(path: AnyPath, samples: Collection[str]) -> dict[str, Parents]:
    """The parents of each sample that has any. People who are not among the samples are skipped, with a warning."""
    parents: dict[str, Parents] = {}
    named: dict[str, int] = {}  # everyone, with the first line that names them
    for number, child, *given, _ in _people(path, samples):
        father, mother = (_parent(name, samples) for name in given)
        for name in filter(None, (child, father, mother)):
            named.setdefault(name, number)
        if child in samples:
            if fault := _fault(child, (father, mother), parents):
                raise InputError.at(path, f"line {number}", *fault)
            parents[child] = father, mother
    _check_names(path, named, samples)
    parents = {
        child: (father if father in samples else None, mother if mother in samples else None)
        for child, (father, mother) in parents.items()
    }
    _check_whole(path, parents)
    if not any(map(any, parents.values())):
        log.warning(f"{path}: no sample has a parent among the samples, so the pedigree changes nothing.")
    return {child: pair for child, pair in parents.items() if any(pair)}


def read_sexes(path: AnyPath, samples: Collection[str]) -> dict[str, bool]:
    """Whether each sample whose sex is given is male."""
    stated = ((name, sex.lower().removesuffix(".0")) for _, name, _, _, sex in _people(path, samples))
    return {name: _IS_MALE[sex] for name, sex in stated if name in samples and sex in _IS_MALE}


def _parent(cell: str, samples: Collection[str]) -> str | None:
    return None if cell == "0" or (cell.lower() in _NO_PARENT and cell not in samples) else cell


def _people(path: AnyPath, samples: Collection[str]) -> Iterator[tuple[int, str, str, str, str]]:
    """Line, individual, father, mother and sex. A header, if there is one, says which column is which."""
    rows = list(table_rows(path))
    columns, header = _STANDARD_COLUMNS, None
    for index, (_, cells) in enumerate(rows):
        if named := _named_columns(cells, samples):
            columns, header, rows = named, cells, rows[index + 1 :]
            break
    headings = [cell.lower() for cell in header or () if cell != "#"]
    sex = next((n for n, text in enumerate(headings) if text in ("sex", "gender")), None) if header else _SEX_COLUMN
    for number, cells in rows:
        if cells[0].startswith("#") or cells == header:
            continue
        if len(cells) <= (columns[0] if header else max(columns)):
            fault = "too few columns"
            raise InputError.at(path, f"line {number}", fault, "Give family, individual, father and mother, or 0")
        child, father, mother = (cells[column] if column < len(cells) else "" for column in columns)
        if not child:
            raise InputError.at(path, f"line {number}", "the row names no individual", "Fill in or remove it")
        yield number, child, father, mother, cells[sex] if sex is not None and sex < len(cells) else ""


def _named_columns(cells: list[str], samples: Collection[str]) -> list[int] | None:
    cells = cells[1:] if cells[0] == "#" else cells
    headings = [re.sub(r"[^a-z0-9]", "", cell.lower()) for cell in cells]
    found = [[index for index, text in enumerate(headings) if pattern.fullmatch(text)] for pattern in _HEADINGS]
    if not all(found) or cells[found[0][0]] in samples:  # a family may well be named child, father and mother
        return None
    return [indices[0] for indices in found]


def _check_names(path: AnyPath, named: dict[str, int], samples: Collection[str]) -> None:
    """A name that is spelled in two ways shows in both warnings."""
    if not named:
        raise InputError.at(path, None, "the pedigree lists nobody", "Give rows of family, individual, father, mother")
    strangers = [name for name in named if name not in samples]
    if len(strangers) == len(named):
        fault = f"nobody here ({_some(strangers)}) is among the samples ({_some(samples) or 'which have no name yet'})"
        raise InputError.at(path, None, fault, "Use the samples' names, or set one with --sample")
    if strangers:
        log.warning(
            f"{path}: skipped {len(strangers):,} who are not among the samples: {_some(strangers)} "
            f"(first at line {named[strangers[0]]})."
        )
    if unlisted := [name for name in dict.fromkeys(samples) if name not in named]:
        log.warning(f"{path}: the pedigree lacks {_some(unlisted)}, who will be taken as unrelated.")


def _some(names: Collection[str]) -> str:
    return ", ".join(map(repr, list(names)[:_SHOWN])) + (", ..." if len(names) > _SHOWN else "")


def _fault(child: str, pair: Parents, known: dict[str, Parents]) -> tuple[str, str] | None:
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
