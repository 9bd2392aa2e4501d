"""Which sample is the normal. All the others are tumours of the same patient."""

from __future__ import annotations

import os
from collections.abc import Collection, Sequence
from pathlib import Path

from gustafpy.errors import InputError
from gustafpy.reads.inputs import DEFAULT_NAME, Samples, group_inputs, unused_name
from gustafpy.reads.sample_tags import sample_tags


def inputs_with_normal(
    files: Sequence[Path], sheet: Path | None, name: str | None, normal: str | None
) -> tuple[Samples, str | None]:
    """As `group_inputs`, and the name of the normal, which is given by its name or by a file. `name` is a tumour's."""
    if normal is None:
        return group_inputs(files, sheet, name), None
    if not sheet and (own := file_among(normal, files)):
        return _with_own_file(files, own, name)
    samples = group_inputs(files, sheet)
    owners = {
        file: key for key, lanes in samples.items() for lane in lanes for file in (lane.reads, lane.mates) if file
    }
    if normal not in samples and (own := file_among(normal, list(owners))):
        normal = owners[own] or normal
    names = [key or DEFAULT_NAME for key in samples]
    check_normal(normal, names)
    if name is not None:
        if name == normal or name not in samples:
            tumours = ", ".join(each for each in names if each != normal)[:200]
            raise InputError(f"--sample {name!r} is none of the tumours. Name one of {tumours}.")
        samples = {key: lanes for key, lanes in samples.items() if key in (name, normal)}
    return samples, normal


def file_among(given: str, files: Sequence[Path]) -> Path | None:
    """The file that was meant, however its path is spelled."""
    found = [file for file in files if os.path.realpath(file) == os.path.realpath(given)]
    if len(found) > 1:
        raise InputError.at(given, None, "given twice", "Name it once")
    return found[0] if found else None


def check_normal(normal: str, names: Collection[str]) -> None:
    if normal not in names:
        remedy = f"Name one of {', '.join(names)[:200]}, or list the normal's file with the others"
        raise InputError(f"--normal {normal!r} is neither a sample nor one of the input files. {remedy}.")
    if len(names) == 1:
        remedy = "Give a tumour too; if its sample has the same name, give --normal the normal's file"
        raise InputError(f"--normal {normal!r} is the only sample. {remedy}.")


def normal_named(normal: str | None, paths: Sequence[Path], names: Sequence[str]) -> tuple[list[str], str | None]:
    """For files that each have a sample's name: their names once the normal is set apart, and the normal's."""
    if normal is None:
        return list(names), None
    if own := file_among(normal, paths):
        others = {name for path, name in zip(paths, names, strict=True) if path != own}
        normal = unused_name(own, others) if (stored := names[paths.index(own)]) in others else stored
        names = [normal if path == own else name for path, name in zip(paths, names, strict=True)]
    check_normal(normal, dict.fromkeys(names))
    return list(names), normal


def _with_own_file(files: Sequence[Path], own: Path, name: str | None) -> tuple[Samples, str]:
    """It keeps its SM tag as its name, unless a tumour has that too. The samples keep the order of their files."""
    if not (others := [file for file in files if file != own]):
        raise InputError.at(own, None, "the normal is the only file of reads", "Give the tumour's too")
    if str(own) != "-" and not own.exists():  # now, and not once the tumour has been read
        raise InputError.at(own, None, "there is no such file", "Check the normal's path")
    tumours = group_inputs(others, name=name)
    if name is None and list(tumours) in ([None], [DEFAULT_NAME]):
        tumours = group_inputs(others, name=_file_name(others[0], (), "tumour"))
    tags = (sample_tags(own) if own.is_file() else None) or []
    free = [tag for tag in tags if tag not in tumours]
    normal = free[0] if len(free) == 1 else _file_name(own, [*filter(None, tumours)], "normal")
    samples = tumours | group_inputs([own], name=normal)
    return dict(sorted(samples.items(), key=lambda item: files.index(item[1][0].reads))), normal


def _file_name(path: Path, taken: Collection[str], role: str) -> str:
    """A pipe's path says nothing, so it is named for its role."""
    return unused_name(path if path.is_file() else Path(role), taken)
