"""The files that carry surveys and assembled regions from one job of discovery to the next."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import numpy as np

from gustafpy.errors import InputError
from gustafpy.pipeline.catalogue import Catalogue
from gustafpy.pipeline.files import digest, packed
from gustafpy.pipeline.parts import Assembly, Done, Part, Survey
from gustafpy.pipeline.scope import Scope
from gustafpy.runtime.stored import Format, Stored, holds, write_whole
from gustafpy.settings import Settings
from gustafpy.version import __version__

# Both are steps within one discovery, so only the release that wrote them reads them.
SURVEY = Format("survey", 2, "discover --survey")
JUNCTIONS = Format("junctions", 1, "discover --part")

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Origin:
    """What a step's result depends on, as checksums."""

    samples: list[list[str]]  # of each one's files of evidence
    options: str


def options_digest(settings: Settings, scope: Scope, known: Catalogue) -> str:
    numbers = settings.min_size, settings.min_support, settings.ploidy, settings.costs
    alleles = [*known.within(0, scope.genome.size).items()], known.phased.checksum
    return digest([__version__, numbers, scope.region, scope.excluded, alleles])


def is_step(path: Path) -> bool:
    return holds(path, SURVEY) or holds(path, JUNCTIONS)


def surveyed_evidence(path: Path) -> list[str]:
    """The checksums of the files that a survey was made from. Any other step has none."""
    return Stored(path, SURVEY, verify=False).facts["samples"][0] if holds(path, SURVEY) else []


def write_survey(path: Path, survey: Survey, origin: Origin) -> None:
    _write(path, SURVEY, survey, origin)


def write_part(path: Path, assembly: Assembly, part: Part, origin: Origin) -> None:
    _write(path, JUNCTIONS, assembly, origin, part=part)


def read_steps(paths: Sequence[Path], origin: Origin) -> Done:
    """Any of the samples' surveys; and all parts, or none."""
    surveys: dict[int, Survey] = {}
    parts: list[tuple[Part, Path, Assembly]] = []
    for path in paths:
        form = SURVEY if holds(path, SURVEY) else JUNCTIONS
        stored = Stored(path, form)
        if stored.facts["options"] != origin.options:
            raise form.refusal(path, "it was made with other options than these, or by another version of gustafpy")
        samples = stored.facts["samples"]
        if form is SURVEY:
            if samples[0] not in origin.samples:
                raise InputError.at(path, None, "this is a survey of other evidence", "Give that too, or leave it out")
            surveys[origin.samples.index(samples[0])] = _read(stored, form, Survey)
        else:
            if samples != origin.samples:
                raise form.refusal(path, "it was assembled from other evidence, or from the samples in another order")
            parts.append((Part(*stored.facts["part"]), path, _read(stored, form, Assembly)))
    return Done(surveys, _whole(sorted(parts, key=lambda each: each[0])) if parts else None)


def _whole(parts: Sequence[tuple[Part, Path, Assembly]]) -> Assembly:
    given, paths, assemblies = zip(*parts, strict=True)
    if list(given) != [Part(number, len(given)) for number in range(1, len(given) + 1)]:
        fault = f"the parts given are {', '.join(map(str, given))[:200]}"
        raise InputError.at(paths[0], None, fault, f"Give each part from 1 to {given[0].among} once")
    return Assembly(
        [locus for each in assemblies for locus in each.loci],
        [junction for each in assemblies for junction in each.junctions],
    )


def _write(path: Path, form: Format, value: object, origin: Origin, **facts: Any) -> None:
    records = np.frombuffer(packed(value), np.uint8)
    write_whole(path, form, {"records": records}, {"samples": origin.samples, "options": origin.options, **facts})


def _read(stored: Stored, form: Format, kind: type[_Value]) -> _Value:
    try:
        records = stored.read("records", np.uint8).data
        return msgspec.msgpack.decode(
            records, type=kind, strict=False, dec_hook=lambda _, ids: np.frombuffer(ids, "<i8")
        )
    except msgspec.DecodeError as error:
        raise form.damaged(stored.path, f"cannot be understood ({error})") from error
