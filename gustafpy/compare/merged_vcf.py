"""Merged groups as a VCF that says which files, samples and records hold each event."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from operator import itemgetter
from pathlib import Path

import numpy as np

from gustafpy.compare.callset import CallSet
from gustafpy.compare.merge import Group
from gustafpy.compare.neighbourhoods import on_axis, slides
from gustafpy.genome import Genome
from gustafpy.model import FILTER_MEANINGS, Event, Genotype, Kind
from gustafpy.vcf.header import alleles, decimal, header_lines
from gustafpy.vcf.read import leftmost
from gustafpy.vcf.records import Record, escaped, records

SHORTEST_SYMBOLIC = 50  # deletion; spelling out the longer ones would make a database twenty times as large
_HEADER = (
    '##INFO=<ID=MERGED,Number=1,Type=Integer,Description="Variants that were merged into this one">',
    '##INFO=<ID=FILES,Number=.,Type=String,Description="Files that hold the event">',
    '##INFO=<ID=SAMPLES,Number=.,Type=String,Description="Samples that carry the event">',
    '##INFO=<ID=IDS,Number=.,Type=String,Description="ID, or else line, of each merged variant; the one shown first">',
)
_Row = tuple[str, int, str, str, str, str]  # CHROM, POS, ID, REF, ALT, INFO


def file_labels(paths: Sequence[str]) -> list[str]:
    """Each file's name, or its whole path where two share a name."""
    names = Counter(Path(path).name for path in paths)
    return [Path(path).name if names[Path(path).name] == 1 else path for path in paths]


def merged_lines(genome: Genome, sets: Sequence[CallSet], groups: Sequence[Group]) -> Iterator[str]:
    labels = file_labels([calls.file.path for calls in sets])
    counts = Counter(sample for calls in sets for sample in calls.samples)
    columns = {
        (file, sample): sample if counts[sample] == 1 else f"{labels[file]}:{sample}"
        for file, calls in enumerate(sets)
        for sample in calls.samples
    }
    lines, filters = [], set[str]()
    for group, rows in zip(groups, _spelled(genome, [_as_claimed(group) for group in groups]), strict=True):
        failed = _filters(group)
        filters.update(failed)
        qualities = [quality for _, variant in group.members if (quality := variant.quality) is not None]
        middle = f"{decimal(max(qualities, default=None))}\t{';'.join(failed) or 'PASS'}"
        end = _holders(group, labels, columns)
        if group.claim and group.event.kind in (Kind.DELETION, Kind.TANDEM_DUPLICATION):
            end = f"SVCLAIM={group.claim};{end}"  # on a dispersed copy, VCF 4.4 would take J to mean that it is tandem
        for contig, pos, name, ref, alt, info in rows:
            lines.append((genome.linear(contig, pos), f"{contig}\t{pos}\t{name}\t{ref}\t{alt}\t{middle}\t{info};{end}"))
    foreign = sorted(filters.difference(FILTER_MEANINGS))
    declared = [f'##FILTER=<ID={name},Description="As in the merged files">' for name in foreign]
    yield from header_lines(genome, list(columns.values()), "", [*_HEADER, *declared])
    yield from map(itemgetter(1), sorted(lines, key=itemgetter(0)))


def _as_claimed(group: Group) -> Event:
    """A gain that only depth shows may lie anywhere, so it is not written as tandem."""
    if not group.by_depth:
        return group.event
    kind = Kind.DELETION if group.event.kind is Kind.DELETION else Kind.DISPERSED_DUPLICATION
    return replace(group.event, kind=kind, by_depth=True)


def _filters(group: Group) -> list[str]:
    """None if any variant passed."""
    each = [variant.filters for _, variant in group.members]
    return sorted({re.sub(r'[\s,<>="]', "_", name) for names in each for name in names}) if all(each) else []


@lru_cache(maxsize=4096)
def _item(text: str) -> str:
    return escaped(text).replace(",", "%2C")


def _listed(items: Iterable[str]) -> str:
    return ",".join(item if item.isascii() and item.isalnum() else _item(item) for item in items)


def _holders(group: Group, labels: Sequence[str], columns: dict[tuple[int, str], str]) -> str:
    """The end of INFO, and the samples' columns. Of a sample's several genotypes, the one with most copies is kept."""
    files, names = set(), []
    genotypes: dict[tuple[int, str], Genotype] = {}
    for file, variant in group.members:
        files.add(file)
        name = f"line{variant.records[0].line}" if variant.id == "." else variant.id
        names.append(f"{labels[file]}:{name}" if len(labels) > 1 else name)
        for sample, genotype in variant.genotypes.items() if columns else ():
            genotypes[file, sample] = max(genotypes.get((file, sample), genotype), genotype, key=_copies)
    text = f"MERGED={len(names)};FILES={_listed(labels[file] for file in sorted(files))};IDS={_listed(names)}"
    if not columns:
        return text
    if carriers := [name for key, name in columns.items() if key in genotypes and genotypes[key].copies]:
        text += f";SAMPLES={_listed(carriers)}"
    return "\t".join([text, "GT", *(alleles(genotypes[key]) if key in genotypes else "./." for key in columns)])


def _copies(genotype: Genotype) -> int:
    return -1 if genotype.copies is None else genotype.copies


def _spelled(genome: Genome, events: Sequence[Event]) -> Iterator[list[_Row]]:
    """Plain deletions, which are the bulk of any database, are moved to their leftmost places all at once."""
    plain = {index: on_axis(genome, event.junctions[0]) for index, event in enumerate(events) if _is_plain(event)}
    rooms = dict(zip(plain, slides(genome, np.array(list(plain.values()), np.int64).reshape(-1, 2)), strict=True))
    for index, event in enumerate(events):
        name = f"merged{index + 1}"
        if index in rooms and event.start > rooms[index][0]:
            yield [_plain_deletion(genome, name, event, *rooms[index])]
            continue
        placed = event if event.by_depth else leftmost(genome, event)
        yield [_row(record) for record in records(genome, name, placed, "events")]


def _row(record: Record) -> _Row:
    items = (key if value is None else f"{key}={escaped(str(value))}" for key, value in record.info.items())
    return record.contig, record.pos, record.id, record.ref, record.alt, ";".join(items)


def _is_plain(event: Event) -> bool:
    long = event.end - event.start >= SHORTEST_SYMBOLIC
    return event.kind is Kind.DELETION and long and not (event.inserted or event.imprecise or event.by_depth)


def _plain_deletion(genome: Genome, name: str, event: Event, left: int, right: int) -> _Row:
    start, end, slide = event.start - left, event.end - left, left + right
    bases = genome.fetch(event.contig, start - 1, start + slide)
    homology = f"HOMLEN={slide};HOMSEQ={bases[1:]};CIPOS=0,{slide};CIEND=0,{slide};" if slide else ""
    return (
        event.contig,
        start,
        name,
        bases[0],
        "<DEL>",
        f"SVTYPE=DEL;SVLEN={start - end};END={end};{homology}EVENTTYPE=DEL",
    )
