"""The files between the later stages: a cohort's candidate sites, and one sample's tallies of them."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import numpy as np

from gustafpy.baseline.applied import Baseline
from gustafpy.baseline.file import from_stored, to_stored
from gustafpy.classify.site import Site
from gustafpy.depth.bedgraph import Copies
from gustafpy.depth.sight import Sight
from gustafpy.depth.tracks import Point
from gustafpy.errors import InputError
from gustafpy.evidence.sample import Library, Sample
from gustafpy.genome import Genome
from gustafpy.genotype.states import Likelihoods, Support
from gustafpy.haplotypes.locus import Locus
from gustafpy.likelihood.listed import Counted
from gustafpy.model import Event, Junction
from gustafpy.pipeline.checks import Alleles
from gustafpy.pipeline.legacy import upgraded_sites, upgraded_tallies
from gustafpy.pipeline.tumours import Tumour
from gustafpy.repeats.spellings import Searched
from gustafpy.runtime.jit import Records
from gustafpy.runtime.stored import Format, Stored, write_whole
from gustafpy.snps.relatedness import Markers

SITES = Format("sites", 3, "discover")
TALLIES = Format("tallies", 3, "weigh")

_Value = TypeVar("_Value")
# Stored too, so that a field that was added without a new version is not quietly given its default.
_FIELDS = {
    SITES: [field.name for kind in (Locus, Searched, Site, Event, Junction) for field in fields(kind)],
    TALLIES: [field.name for kind in (Likelihoods, Support, Sample, Library) for field in fields(kind)],
}


@dataclass(frozen=True)
class Discovery:
    """What discovery found, and the settings that the later stages must share with it."""

    loci: list[Locus]
    min_size: int
    min_support: int | None
    tumours: dict[str, Tumour] = field(default_factory=dict)  # each as it is fitted against the normal
    markers: Markers = field(default_factory=Markers)


@dataclass(frozen=True)
class Weighing:
    """One sample's likelihoods at each locus."""

    sample: Sample
    likelihoods: list[Likelihoods]
    ploidy: int | None  # as it was given
    depths: dict[str, float] = field(default_factory=dict)  # of chromosomes, over that of the autosomes
    copy_numbers: list[Copies] = field(default_factory=list)
    keys: list[str] = field(default_factory=list)  # of the loci, by which the likelihoods that still hold are known
    counts: list[Counted] = field(default_factory=list)  # at each of the sample's listed repeats
    sight: Sight | None = None  # of a captured sample
    alleles: Alleles = field(default_factory=Alleles)
    points: list[Point] = field(default_factory=list)


class SitesFile:
    def __init__(self, path: Path, genome: Genome) -> None:
        stored = Stored(path, SITES)
        if stored.facts["reference"] != genome.checksum:
            fault = "the sites were discovered against another reference"
            raise InputError.at(path, None, fault, "Give that reference")
        self.path, self.checksum = path, stored.checksum
        self.listed: list[Event] = []  # the order that tallies of an earlier version follow

        def upgraded(plain: Any) -> Any:
            self.listed, loci, rest = upgraded_sites(plain, stored.version, genome)
            return {**rest, "loci": msgspec.msgpack.decode(packed(loci))}

        self.candidates = _read(stored, SITES, Discovery, upgraded)
        self.baseline = from_stored(stored, genome)
        # The loci of an earlier version's sites are made as they are read, so tallies say which they are of.
        self.layout = digest([locus.haplotypes for locus in self.candidates.loci])


def write_sites(path: Path, candidates: Discovery, genome: Genome, baseline: Baseline) -> None:
    arrays, facts = to_stored(baseline)
    _write(path, SITES, candidates, arrays, reference=genome.checksum, baseline=facts)


def write_tallies(path: Path, weighing: Weighing, sites: SitesFile) -> None:
    _write(path, TALLIES, weighing, {}, sites=sites.checksum, loci=sites.layout)


def read_tallies(path: Path, sites: SitesFile) -> Weighing:
    stored, loci = Stored(path, TALLIES), sites.candidates.loci
    if stored.facts["sites"] != sites.checksum or stored.facts.get("loci", sites.layout) != sites.layout:
        raise TALLIES.refusal(path, f"these are tallies of other sites than those in {sites.path}")
    return _read(stored, TALLIES, Weighing, lambda plain: upgraded_tallies(plain, stored.version, sites.listed, loci))


def earlier_likelihoods(path: Path) -> dict[str, Likelihoods]:
    """By their keys, whatever sites they were of. A file that is missing, older or damaged has none."""
    try:
        if (stored := Stored(path, TALLIES)).version < TALLIES.version:
            return {}
        weighing = _read(stored, TALLIES, Weighing, lambda plain: plain)
    except InputError:
        return {}
    return dict(zip(weighing.keys, weighing.likelihoods, strict=False))


def packed(value: object) -> bytes:
    """Equal values give equal bytes, whatever the order of their sets. The only arrays are of fragments' ids."""

    def plain(value: Any) -> Any:
        return value.astype("<i8").tobytes() if isinstance(value, np.ndarray) else value.item()

    return msgspec.msgpack.encode(value, enc_hook=plain, order="deterministic")


def digest(value: object) -> str:
    return hashlib.sha256(packed(value)).hexdigest()[:24]


def _write(path: Path, form: Format, value: object, arrays: Mapping[str, Records], **facts: Any) -> None:
    write_whole(
        path, form, {"records": np.frombuffer(packed(value), np.uint8), **arrays}, {**facts, "fields": _FIELDS[form]}
    )


def _read(stored: Stored, form: Format, kind: type[_Value], upgraded: Callable[[Any], Any]) -> _Value:
    """`upgraded` turns the plain records of an earlier version into today's."""
    if stored.version == form.version and stored.facts["fields"] != _FIELDS[form]:
        raise form.damaged(stored.path, "is from another version of gustafpy")
    try:
        plain = msgspec.msgpack.decode(stored.read("records", np.uint8).data)
        return msgspec.convert(plain if stored.version == form.version else upgraded(plain), kind, strict=False)
    except msgspec.DecodeError as error:
        raise form.damaged(stored.path, f"cannot be understood ({error})") from error
