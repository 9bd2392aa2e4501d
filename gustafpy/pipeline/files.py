"""The files between the later stages: a cohort's candidate sites, and one sample's tallies of them."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import numpy as np

from gustafpy.classify.site import Site
from gustafpy.copy_number.against_normal import Segment
from gustafpy.copy_number.bedgraph import Copies
from gustafpy.errors import InputError
from gustafpy.evidence.sample import Library, Sample
from gustafpy.genome import Genome
from gustafpy.model import Event, Junction
from gustafpy.pipeline.repeats import repeat_around
from gustafpy.runtime.stored import Format, Stored, write_whole
from gustafpy.settings import DIPLOID
from gustafpy.weigh.tally import RepeatFit, Tally

SITES = Format("sites", 2, "discover")
TALLIES = Format("tallies", 2, "weigh")

_Value = TypeVar("_Value")
# Stored too, so that a field that was added without a new version is not quietly given its default.
_FIELDS = {
    SITES: [field.name for kind in (Site, Event, Junction) for field in fields(kind)],
    TALLIES: [field.name for kind in (Tally, RepeatFit, Sample, Library) for field in fields(kind)],
}
_UNCLEAR_MARGIN = 30.0  # for a tally of version 1 without a fragment that small variants could not explain


@dataclass(frozen=True)
class Discovery:
    """What discovery found, and the settings that the later stages must share with it."""

    sites: list[Site]
    min_size: int
    min_support: int | None
    tumours: dict[str, list[Segment]] = field(default_factory=dict)  # each one's depth against the normal's


@dataclass(frozen=True)
class Weighing:
    """One sample's tally of each site."""

    sample: Sample
    tallies: list[Tally]
    ploidy: int | None  # as it was given
    depths: dict[str, float] = field(default_factory=dict)  # of chromosomes, over that of the autosomes
    copy_numbers: list[Copies] = field(default_factory=list)
    keys: list[str] = field(default_factory=list)  # of the tallies, by which those that still hold are recognised


class SitesFile:
    def __init__(self, path: Path, genome: Genome) -> None:
        stored = Stored(path, SITES)
        if stored.facts["reference"] != genome.checksum:
            fault = "the sites were discovered against another reference"
            raise InputError.at(path, None, fault, "Give that reference")
        self.path, self.checksum = path, stored.checksum
        self.candidates = _read(stored, SITES, Discovery, partial(_upgrade_sites, genome=genome))


def write_sites(path: Path, candidates: Discovery, genome: Genome) -> None:
    _write(path, SITES, candidates, reference=genome.checksum)


def write_tallies(path: Path, weighing: Weighing, sites: SitesFile) -> None:
    _write(path, TALLIES, weighing, sites=sites.checksum)


def read_tallies(path: Path, sites: SitesFile) -> Weighing:
    stored = Stored(path, TALLIES)
    if stored.facts["sites"] != sites.checksum:
        raise TALLIES.refusal(path, f"these are tallies of other sites than those in {sites.path}")
    return _read(stored, TALLIES, Weighing, _upgrade_tallies)


def earlier_tallies(path: Path) -> dict[str, Tally]:
    """By their keys, whatever sites they were of. A file that is missing or cannot be used has none."""
    try:
        weighing = _read(Stored(path, TALLIES), TALLIES, Weighing, _upgrade_tallies)
    except InputError:
        return {}
    return dict(zip(weighing.keys, weighing.tallies, strict=False))


def packed(value: object) -> bytes:
    """Equal values give equal bytes, whatever the order of their sets. The only arrays are of fragments' ids."""

    def plain(value: Any) -> Any:
        return value.astype("<i8").tobytes() if isinstance(value, np.ndarray) else value.item()

    return msgspec.msgpack.encode(value, enc_hook=plain, order="deterministic")


def digest(value: object) -> str:
    return hashlib.sha256(packed(value)).hexdigest()[:24]


def _write(path: Path, form: Format, value: object, **facts: Any) -> None:
    write_whole(path, form, {"records": np.frombuffer(packed(value), np.uint8)}, {**facts, "fields": _FIELDS[form]})


def _read(stored: Stored, form: Format, kind: type[_Value], upgrade: Callable[[Any], None]) -> _Value:
    """`upgrade` turns the plain records of version 1 into today's."""
    if stored.version == form.version and stored.facts["fields"] != _FIELDS[form]:
        raise form.damaged(stored.path, "is from another version of gustafpy")
    try:
        plain = msgspec.msgpack.decode(stored.read("records", np.uint8).data)
        if stored.version == 1:
            upgrade(plain)
        return msgspec.convert(plain, kind, strict=False)
    except msgspec.DecodeError as error:
        raise form.damaged(stored.path, f"cannot be understood ({error})") from error


def _upgrade_sites(plain: Any, genome: Genome) -> None:
    for site in plain["sites"]:
        site["supporting"] = site.pop("witnesses")
        if site.pop("periodic"):
            site["repeat"] = repeat_around(msgspec.convert(site["event"], Event, strict=False), genome)


def _upgrade_tallies(plain: Any) -> None:
    if plain["ploidy"] == DIPLOID:  # the default, which was stored as if it had been given
        plain["ploidy"] = None
    for tally in plain["tallies"]:
        if not tally.pop("clear"):
            tally["margin"] = _UNCLEAR_MARGIN
