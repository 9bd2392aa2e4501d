"""A panel of normals: what it holds, its file, and what it says of a run's sites."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import msgspec
import numpy as np

from gustafpy.baseline.applied import Captures
from gustafpy.baseline.genomes import Profile, Ratios
from gustafpy.classify.site import InPanel, Site
from gustafpy.compare.shared import same_alleles
from gustafpy.depth.bins import bin_count
from gustafpy.depth.ploidy import Ploidy
from gustafpy.depth.targets import Layout, Reals
from gustafpy.errors import InputError
from gustafpy.events.alleles import COPY_CHANGE, are_alike, gain_of
from gustafpy.genome import Genome
from gustafpy.genome.intervals import Stretch
from gustafpy.model import Event, Locus, Region
from gustafpy.pipeline.files import packed
from gustafpy.runtime.jit import Records
from gustafpy.runtime.stored import Format, Stored, write_whole

PANEL = Format("panel", 1, "panel")
NEAR = 10  # bases by which two samples' readings of a breakpoint may each be off, as in `compare`


@dataclass(frozen=True)
class Member:
    name: str
    fingerprint: str  # of its reads
    ploidy: int
    sex_chromosomes: dict[str, int]  # its copies of each, if it is a whole genome
    profile: Profile | None = None  # of its depth, likewise

    @property
    def copies(self) -> Ploidy:
        return Ploidy(self.ploidy, self.sex_chromosomes)


class Carrier(NamedTuple):
    member: int
    copies: int
    share: float | None  # of its molecules, if it has the allele in no whole number of copies, as an artefact is


@dataclass(frozen=True)
class Allele:
    event: Event
    repeat: Stretch | None
    carriers: list[Carrier]


@dataclass(frozen=True, eq=False)
class Panel:
    """Its members are all captured, or all whole genomes, or else their depth is not kept."""

    members: list[Member]
    alleles: list[Allele]
    layout: Layout | None = None
    counts: Reals | None = None  # of captured members, by member and bin
    ratios: Ratios | None = None  # of genomes, likewise
    bias: Reals | None = None  # that those show

    def __str__(self) -> str:
        depth = "no depth" if self.bias is None else "depth along the genome"
        if self.layout:
            depth = f"depth at {self.layout.count_targets(slice(None)):,} targets"
        return f"{len(self.members):,} samples, {len(self.alleles):,} alleles, {depth}"


def write_panel(path: Path, panel: Panel, genome: Genome) -> None:
    arrays: dict[str, Records | None] = {
        "records": np.frombuffer(packed([panel.members, panel.alleles]), np.uint8),
        "layout": panel.layout.table if panel.layout else None,
        "counts": panel.counts,
        "ratios": panel.ratios,
        "bias": panel.bias,
    }
    write_whole(
        path, PANEL, {name: each for name, each in arrays.items() if each is not None}, {"reference": genome.checksum}
    )


def read_panel(path: Path, genome: Genome) -> Panel:
    stored = Stored(path, PANEL)
    if stored.facts["reference"] != genome.checksum:
        raise InputError.at(path, None, "the panel was made against another reference", "Give that reference")
    try:
        records = stored.read("records", np.uint8).data
        members, alleles = msgspec.msgpack.decode(records, type=tuple[list[Member], list[Allele]], strict=False)
    except msgspec.DecodeError as error:
        raise PANEL.damaged(path, f"cannot be understood ({error})") from error
    panel = Panel(members, alleles)
    if stored.has("layout"):
        layout = Layout.from_table(stored.read("layout", np.int64), genome)
        return replace(panel, layout=layout, counts=stored.mapped("counts", np.float32).reshape(-1, len(layout)))
    if stored.has("bias"):
        ratios = stored.mapped("ratios", np.float16).reshape(-1, bin_count(genome))
        return replace(panel, ratios=ratios, bias=stored.read("bias", np.float32))
    return panel


def with_panel(sites: Sequence[Site], panel: Panel, captures: Captures | None, genome: Genome) -> list[Site]:
    """Each with what the members show there. In a tandem repeat, only the size of a change tells alleles apart."""
    alleles, in_repeats = panel.alleles, defaultdict(list)
    for number, allele in enumerate(alleles):
        in_repeats[allele.repeat].append(number)
    matches = same_alleles(genome, [site.event for site in sites], [each.event for each in alleles], NEAR)
    marked = []
    for site, numbers in zip(sites, matches, strict=True):
        gain, doubt = gain_of(site.event), site.size_uncertainty
        for number in in_repeats.get(site.repeat, ()) if site.repeat else ():
            if are_alike(gain, gain_of(alleles[number].event), doubt):
                numbers.add(number)
        seen = _in_members(site.event, [each for n in sorted(numbers) for each in alleles[n].carriers], panel.members)
        if captures and (by_depth := _by_targets(site.event, captures)) > seen.frequency:
            seen = seen._replace(frequency=round(by_depth, 4), carriers=round(1 - (1 - by_depth) ** captures.ploidy, 4))
        marked.append(replace(site, panel=seen))
    return marked


def _in_members(event: Event, carriers: Sequence[Carrier], members: Sequence[Member]) -> InPanel:
    """A member that has several spellings of the allele counts once, by the one with most copies."""
    if not carriers:
        return InPanel(len(members))
    best = {each.member: each for each in sorted(carriers, key=lambda each: (each.share is None, each.copies))}
    copies = sum(each.copies for each in best.values())
    chromosomes = sum(member.copies.at(Locus(event.contig, event.start)) for member in members)
    shares = [each.share for each in best.values() if each.share is not None]
    whole, partial = (round(count / len(members), 4) for count in (len(best) - len(shares), len(shares)))
    return InPanel(len(members), round(copies / max(chromosomes, copies), 4), whole, partial, max(shares, default=0.0))


def _by_targets(event: Event, captures: Captures) -> float:
    """The share of the members' copies that have the same change at most of an event's targets."""
    bins = captures.layout.within(Region(event.contig, event.start, event.end))
    if not captures.changed or event.kind not in COPY_CHANGE or not len(bins := bins[captures.layout.on_target[bins]]):
        return 0.0
    shares = (captures.changed.gained if COPY_CHANGE[event.kind] > 0 else captures.changed.lost)[bins]
    return float(np.sort(shares)[(len(bins) - 1) // 3])
