"""Anyone's VCF, BCF, BED or BEDPE file as events, each tied to the records that it came from."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from gustafpy import events
from gustafpy.errors import log
from gustafpy.genome import Genome
from gustafpy.genome.bed import contig_alias
from gustafpy.model import Event, Genotype, Junction, Kind, Region
from gustafpy.runtime.text import AnyPath
from gustafpy.vcf.read_alleles import RecordReader, UnusableError
from gustafpy.vcf.read_breakends import Half, breakend_events
from gustafpy.vcf.read_patterns import of_cut_and_paste
from gustafpy.vcf.read_text import ALT, CHROM, FILTER, FORMAT, ID, INFO, QUAL, SAMPLES, Record, VcfText, read_text

__all__ = [
    "Record", "Unusable", "Variant", "VariantFile",
    "declared_lengths", "leftmost", "read_variants", "variants_of", "warn_of_unusable",
]  # fmt: skip

UNKNOWN = Genotype(None)


@dataclass(eq=False, slots=True)
class Variant:
    """An event as a file gives it: one ALT of one record, or the breakend records that make it up."""

    event: Event
    records: tuple[Record, ...]  # in the file's order
    allele: int  # which ALT of the first record, from 1
    samples: Sequence[str]  # of the file

    @property
    def id(self) -> str:
        """The EVENT that several records share, or else the first one's ID; "." if it has none."""
        names = {record.info.get("EVENT") for record in self.records} if len(self.records) > 1 else set()
        return (len(names) == 1 and names.pop()) or self.records[0].fields[ID]

    @property
    def quality(self) -> float | None:
        try:
            quality = float(self.records[0].fields[QUAL])
        except ValueError:
            return None
        return quality if math.isfinite(quality) else None

    @property
    def filters(self) -> tuple[str, ...]:
        """That any of its records failed."""
        if len(self.records) == 1 and self.records[0].fields[FILTER] in ("PASS", "."):
            return ()
        names = (name for record in self.records for name in record.fields[FILTER].split(";"))
        return tuple(dict.fromkeys(name for name in names if name.upper() not in ("PASS", ".", "")))

    @property
    def passed(self) -> bool:
        return not self.filters

    @property
    def claim(self) -> str:
        """The evidence that SVCLAIM states: "D" for depth, "J" for a junction, both or neither."""
        if "SVCLAIM=" not in self.records[0].fields[INFO]:
            return ""
        claims = self.records[0].info.get("SVCLAIM", "").split(",")
        own = claims[min(self.allele, len(claims)) - 1]
        return own if own in ("D", "J", "DJ") else ""

    @property
    def by_depth(self) -> bool:
        """Whether it is a loss or a gain of which nothing else is known, so that its junction is only implied."""
        return self.event.kind in (Kind.DELETION, Kind.TANDEM_DUPLICATION) and self.claim == "D"

    @property
    def genotypes(self) -> dict[str, Genotype]:
        """By sample: copies of this allele and ploidy from GT, and quality from GQ."""
        fields = self.records[0].fields
        if len(fields) <= SAMPLES:
            return dict.fromkeys(self.samples, UNKNOWN)
        keys = fields[FORMAT].split(":")
        columns = (dict(zip(keys, column.split(":"), strict=False)) for column in fields[SAMPLES].split("\t"))
        found = (_genotype(column.get("GT", "."), column.get("GQ", "."), self.allele) for column in columns)
        return dict(zip(self.samples, found, strict=False))


class Unusable(NamedTuple):
    """A record, or one ALT of it, that gives no event."""

    record: Record
    reason: str  # one of a few, so that they can be counted
    detail: str = ""


@dataclass(frozen=True, slots=True)
class VariantFile:
    path: str
    header: list[str]  # every line, ending with #CHROM; made up for BED or BEDPE
    samples: list[str]
    records: list[Record]  # all of them, in the file's order; those of BED or BEDPE rewritten as VCF
    variants: list[Variant]  # in the order of their first records
    unusable: list[Unusable]


def read_variants(path: AnyPath, genome: Genome, as_written: bool = False) -> VariantFile:
    """Events are at their leftmost place, except plain deletions if `as_written`.

    A record that cannot be used is listed with its reason: see `warn_of_unusable`. A broken file is refused.
    """
    return variants_of(read_text(path, genome), path, genome, as_written)


def variants_of(text: VcfText, path: AnyPath, genome: Genome, as_written: bool = False) -> VariantFile:
    """What `read_variants` makes of a file's lines."""
    file = VariantFile(str(path), text.header, text.samples, text.records, [], [])
    halves: list[Half] = []
    wrong_bases = [(record, fault) for record in file.records if (fault := _read(genome, record, file, halves))]
    _join_moved_pieces(genome, file.variants)
    for event, parts in breakend_events(genome, halves):
        parts.sort(key=lambda half: half.record.line)
        records = tuple(dict.fromkeys(half.record for half in parts))
        if isinstance(event, Event):
            file.variants.append(Variant(event, records, parts[0].allele, file.samples))
        else:
            file.unusable.extend(Unusable(record, *event.args) for record in records)
    file.variants.sort(key=lambda variant: variant.records[0].line)
    file.unusable.sort(key=lambda unusable: unusable.record.line)
    if not as_written:
        for variant in file.variants:
            variant.event = leftmost(genome, variant.event)
    _check_contigs(file, genome)
    if wrong_bases:
        record, fault = wrong_bases[0]
        log.warning(
            f"{path}, line {record.line}: {fault}. Records like it, whose positions were used all the same: "
            f"{len(wrong_bases):,}. Check that the file was made with this reference."
        )
    return file


def leftmost(genome: Genome, event: Event) -> Event:
    """An event that was read `as_written`, at its leftmost place and with its homology."""
    if event.kind is not Kind.DELETION or event.inserted or event.uncertainty:
        return event
    moved = events.replacement(genome, Region(event.contig, event.start, event.end))
    return replace(moved, size_uncertainty=event.size_uncertainty) if event.size_uncertainty else moved


def warn_of_unusable(path: str, unusable: Iterable[Unusable]) -> None:
    """One line for each reason, with the count and the first record."""
    counts: Counter[str] = Counter()
    firsts: dict[str, Unusable] = {}
    for entry in unusable:
        counts[entry.reason] += 1
        firsts.setdefault(entry.reason, entry)
    for record, reason, detail in firsts.values():
        example = f"line {record.line}{f': {detail}' if detail else ''}"
        log.warning(f"{path}: {counts[reason]:,} left out for {reason} (first at {example}).")


def _read(genome: Genome, record: Record, file: VariantFile, halves: list[Half]) -> str | None:
    """File each ALT as a variant, a breakend or unusable. Returns any fault in a REF that only pads those used."""
    try:
        reader = RecordReader(genome, record)
    except UnusableError as error:
        file.unusable.append(Unusable(record, *error.args))
        return None
    padded = False
    for index, alt in enumerate(record.fields[ALT].split(",")):
        try:
            found = reader.allele(index, alt)
        except UnusableError as error:
            file.unusable.append(Unusable(record, *error.args))
            continue
        padded |= not alt.isalpha()
        if isinstance(found, Junction):
            halves.append(Half(found, record, index + 1, reader.info))
        else:
            file.variants.append(Variant(found, (record,), index + 1, file.samples))
    return reader.ref_fault() if padded else None


def _join_moved_pieces(genome: Genome, variants: list[Variant]) -> None:
    """In `--style sequence` a moved piece is two records of one EVENT."""
    waiting: dict[str, list[Variant]] = {}  # a merged file may have several events of one name
    absorbed = set()
    for variant in variants:
        if "EVENTTYPE=TRA" in variant.records[0].fields[INFO] and (name := variant.records[0].info.get("EVENT")):
            for first in waiting.setdefault(name, []):
                if event := of_cut_and_paste(genome, first.event, variant.event):
                    first.event, first.records = event, first.records + variant.records
                    absorbed.add(variant)
                    break
            else:
                waiting[name].append(variant)
    variants[:] = [variant for variant in variants if variant not in absorbed]


def _check_contigs(file: VariantFile, genome: Genome) -> None:
    used = dict.fromkeys(record.fields[CHROM] for record in file.records)
    for name in used:
        if (alias := contig_alias(name, genome)) not in (name, None):
            log.warning(f"{file.path}: contig {name!r} is taken to be the reference's {alias!r}, and others likewise.")
            break
    for name, length in declared_lengths(file.header).items():
        if name in used and (contig := contig_alias(name, genome)) and length != genome.lengths[contig]:
            log.warning(
                f"{file.path}: contig {contig!r} has {length:,} bases here and {genome.lengths[contig]:,} "
                "in the reference. Check that the file was made with this reference."
            )
            break


def declared_lengths(header: Iterable[str]) -> dict[str, int]:
    """Of the contigs, by the file's names."""
    lines = (re.match(r"##contig=<ID=([^,>]+),(?:.*,)?length=(\d{1,15})\b", line) for line in header)
    return {found[1]: int(found[2]) for found in lines if found}


@lru_cache(maxsize=4096)
def _genotype(text: str, quality: str, allele: int) -> Genotype:
    """A partly missing genotype counts the copies that it shows, and is unknown if it shows none."""
    alleles = re.split("[/|]", text.lstrip("/|"))
    copies = alleles.count(str(allele))
    if not copies and not all(name.isdigit() for name in alleles):
        return UNKNOWN if len(alleles) == 1 else Genotype(None, len(alleles))
    return Genotype(copies, len(alleles), int(float(quality)) if re.fullmatch(r"[0-9]{1,9}(\.[0-9]*)?", quality) else 0)
