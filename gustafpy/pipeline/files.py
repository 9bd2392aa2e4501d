"""The files between the later stages: a cohort's candidate sites, and one sample's tallies of them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import numpy as np

from gustafpy.classify.site import Site
from gustafpy.errors import InputError
from gustafpy.evidence.sample import Library, Sample
from gustafpy.genome import Genome
from gustafpy.model import Event, Junction
from gustafpy.runtime.stored import Format, Stored, write_whole
from gustafpy.weigh.tally import Tally

SITES = Format("sites", 1, "discover")
TALLIES = Format("tallies", 1, "weigh")

_Value = TypeVar("_Value")
_STORED_NAMES = {"supporting": "witnesses"}  # of a site's fields, where the file's name differs from the code's
# Stored too, so that a field that was added without a new version is not quietly given its default.
_FIELDS = {
    SITES: [_STORED_NAMES.get(field.name, field.name) for kind in (Site, Event, Junction) for field in fields(kind)],
    TALLIES: [field.name for kind in (Tally, Sample, Library) for field in fields(kind)],
}


@dataclass(frozen=True)
class Discovery:
    """What discovery found, and the settings that the later stages must share with it."""

    sites: list[Site]
    min_size: int
    min_support: int | None


@dataclass(frozen=True)
class Weighing:
    """One sample's tally of each site."""

    sample: Sample
    tallies: list[Tally]
    ploidy: int


class SitesFile:
    def __init__(self, path: Path, genome: Genome) -> None:
        stored = Stored(path, SITES)
        if stored.facts["reference"] != genome.checksum:
            fault = "the sites were discovered against another reference"
            raise InputError.at(path, None, fault, "Give that reference")
        self.path, self.checksum = path, stored.checksum
        self.candidates = _read(stored, SITES, Discovery)


def write_sites(path: Path, candidates: Discovery, genome: Genome) -> None:
    _write(path, SITES, candidates, reference=genome.checksum)


def write_tallies(path: Path, weighing: Weighing, sites: SitesFile) -> None:
    _write(path, TALLIES, weighing, sites=sites.checksum)


def read_tallies(path: Path, sites: SitesFile) -> Weighing:
    stored = Stored(path, TALLIES)
    if stored.facts["sites"] != sites.checksum:
        raise TALLIES.refusal(path, f"these are tallies of other sites than those in {sites.path}")
    return _read(stored, TALLIES, Weighing)


def _write(path: Path, form: Format, value: object, **facts: Any) -> None:
    plain = msgspec.to_builtins(value, enc_hook=lambda number: number.item())  # numpy's scalars
    packed = msgspec.msgpack.encode(_renamed(plain, _STORED_NAMES))
    write_whole(path, form, {"records": np.frombuffer(packed, np.uint8)}, {**facts, "fields": _FIELDS[form]})


def _read(stored: Stored, form: Format, kind: type[_Value]) -> _Value:
    if stored.facts["fields"] != _FIELDS[form]:
        raise form.damaged(stored.path, "is from another version of gustafpy")
    try:
        plain = msgspec.msgpack.decode(stored.read("records", np.uint8).data)
        return msgspec.convert(_renamed(plain, {old: new for new, old in _STORED_NAMES.items()}), kind, strict=False)
    except msgspec.DecodeError as error:
        raise form.damaged(stored.path, f"cannot be understood ({error})") from error


def _renamed(plain: Any, names: Mapping[str, str]) -> Any:
    if "sites" not in plain:
        return plain
    return plain | {"sites": [{names.get(key, key): value for key, value in site.items()} for site in plain["sites"]]}
