"""The records of two call sets as edits of the reference, in loci within which one change may be split."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple

from gustafpy.compare.callset import CallSet
from gustafpy.errors import InputError
from gustafpy.genome import Genome
from gustafpy.genome.tandem_repeats import repeat_loci
from gustafpy.model import Event, Kind, Region
from gustafpy.vcf.edits import edits
from gustafpy.vcf.literal import as_written
from gustafpy.vcf.read import Record, Variant
from gustafpy.vcf.read_alleles import SUBSTITUTION
from gustafpy.vcf.read_text import ALT, FILTER, FORMAT, SAMPLES

REACH = 1000  # aligners split one change into records this far apart, also in repeats too diverged to be found
FLANK = 300  # an insertion that an aligner misplaced is made up for by substitutions about this far
LONGEST = 50_000  # a longer event would swallow other loci, and is judged by its junctions instead
UNKNOWN = "?"  # stands for each base of an insertion that gives only its size


class Change(NamedTuple):
    """`bases` stand in place of the region."""

    region: Region
    bases: str
    slide: int  # how far to the right it could as well be written
    called: bool  # or true
    on: tuple[bool, bool]  # the haplotypes that carry it, as written
    block: Hashable  # changes of one set and block keep their phase among each other

    @property
    def gain(self) -> int:
        return len(self.bases) - (self.region.end - self.region.start)


def spells_a_sequence(event: Event) -> bool:
    """Not so a breakend, an exchange of arms or an insertion of unknown size."""
    return event.size is not None and event.size <= LONGEST and event.kind is not Kind.BREAKEND


def changes_of(calls: CallSet, genome: Genome, called: bool, least: int) -> tuple[list[Change], list[Change]]:
    """Those of the events that spell a sequence and have at least this size; and those of the smaller variants."""
    if len(calls.samples) > 1:
        fault = f"there are {len(calls.samples):,} samples, and haplotypes are those of one"
        raise InputError.at(calls.file.path, None, fault, f"Name it with --{'' if called else 'truth-'}sample")
    column = calls.file.samples.index(calls.samples[0]) if calls.samples else None
    large, small = list[Change](), list(_substitutions(calls, genome, called, column))
    for variant in calls.variants:
        if spells_a_sequence(event := variant.event):
            on, block = _phase(variant.records[0], variant.allele, column)
            size = event.size or 0
            slide = size * (event.kind is Kind.TANDEM_DUPLICATION) + len(event.junctions[0].homology)
            unknown = UNKNOWN * size * (event.kind is Kind.INSERTION and not event.inserted)
            (large if max(size, len(event.inserted), event.end - event.start) >= least else small).extend(
                Change(region, bases or unknown, slide, called, on if any(on) else (True, False), block)
                for region, bases in _edits(variant, genome)
            )
    return large, small


def _substitutions(calls: CallSet, genome: Genome, called: bool, column: int | None) -> Iterator[Change]:
    for record in dict.fromkeys(entry.record for entry in calls.left_out if entry.reason == SUBSTITUTION):
        for allele in range(1, record.fields[ALT].count(",") + 2) if record.fields[FILTER] in ("PASS", ".") else ():
            literal = as_written(record, allele, genome)
            if literal and not (change := Change(*literal, 0, called, *_phase(record, allele, column))).gain:
                yield change


def _edits(variant: Variant, genome: Genome) -> list[tuple[Region, str]]:
    literal = as_written(variant.records[0], variant.allele, genome) if len(variant.records) == 1 else None
    return [literal] if literal else [(edit.region, edit.bases) for edit in edits(genome, variant.event)]


def _phase(record: Record, allele: int, column: int | None) -> tuple[tuple[bool, bool], Hashable]:
    """An allele on every copy is on both haplotypes, whatever the ploidy. An unphased record is a block of its own."""
    cells = {}
    if column is not None and len(record.fields) > SAMPLES:
        values = record.fields[SAMPLES].split("\t")[column].split(":")
        cells = dict(zip(record.fields[FORMAT].split(":"), values, strict=False))
    genotype = cells.get("GT", ".").lstrip("/|")
    carried = [name == str(allele) for name in re.split("[/|]", genotype)]
    if len(carried) == 2 and any(carried):
        return (carried[0], carried[1]), cells.get("PS", ".") if "|" in genotype else record.line
    return (any(carried), all(carried)), record.line


def loci(changes: Iterable[Change], genome: Genome) -> Iterator[list[Change]]:
    """Changes within REACH of each other, or of one tandem repeat, in order of position."""
    locus: list[Change] = []
    reach = 0
    for change in sorted(changes, key=lambda change: (genome.linear(*change.region[:2]), change.region.end)):
        start, end = (genome.linear(change.region.contig, pos) for pos in change.region[1:])
        if locus and (change.region.contig != locus[0].region.contig or start > reach):
            yield locus
            locus, reach = [], 0
        locus.append(change)
        reach = max(reach, end + change.slide + REACH, *(high for _, high in repeat_loci(genome, end, end + REACH)))
    if locus:
        yield locus


def beside(locus: Sequence[Change], small: Sequence[Change]) -> Sequence[Change]:
    """Of small variants in order, those that may be part of how the locus is written."""
    contig, start, end = extent(locus)
    bounds = (
        bisect_left(small, (contig, pos), key=lambda each: each.region[:2]) for pos in (start - FLANK, end + FLANK)
    )
    return small[slice(*bounds)]


def extent(locus: Sequence[Change]) -> Region:
    return Region(
        locus[0].region.contig, min(change.region.start for change in locus), max(change.region.end for change in locus)
    )
