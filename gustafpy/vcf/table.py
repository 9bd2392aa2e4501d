"""Calls as a table with one row for each event: as columns for a data frame, or as text for a spreadsheet."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from gustafpy.annotate.annotation import Annotation, Term
from gustafpy.model import Event, Genotype
from gustafpy.vcf.ann import FRAMES
from gustafpy.vcf.repeat_keys import by_allele
from gustafpy.vcf.write import filter_column

SEPARATORS = {".tsv": "\t", ".csv": ","}
_MONTH = r"(?:JAN|FEB|MAR|MARCH|APR|APRIL|MAY|JUN|JUNE|JUL|JULY|AUG|SEPT?|OCT|NOV|DEC)"
# What a spreadsheet takes for a formula; or for a date or a number, as it does the genes SEPT9 and 2310009E13.
# The report's script uses this pattern too.
MISREAD = re.compile(rf"\s*[-=+@].*|{_MONTH}[- ]?\d{{1,4}}|\d+[-/:]\d+(?:[-/:]\d+)?|\d+E\d+|0\d+", re.I | re.DOTALL)
_HOMOZYGOUS = re.compile(r"1(/1)+")
_WHOLE_GENE = (Term.ABLATION, Term.AMPLIFICATION)


def _parts(annotation: Annotation) -> str | None:
    changed = (effect for effect in annotation.effects if effect.part and effect.terms[0] not in _WHOLE_GENE)
    return "; ".join(f"{effect.gene} {effect.part}" for effect in changed) or None


def _frame(annotation: Annotation) -> str | None:
    """That of the first fusion, or else of the gene that is hit hardest."""
    frames = [fusion.frame_kept for fusion in annotation.fusions] + [each.frame_kept for each in annotation.effects]
    return FRAMES[frames[0] if frames else None] or None


def _least_size(event: Event) -> int | None:
    return event.size - event.size_uncertainty if event.open_ended and event.size else None


def _float(value: float | None, places: int) -> float | None:
    return None if value is None else round(float(value), places)


_COLUMNS: dict[str, Callable[[Annotation], object]] = {
    "id": lambda row: row.call.id,
    "kind": lambda row: row.call.event.kind.value,
    "contig": lambda row: row.call.event.contig,
    "start": lambda row: row.call.event.start,
    "end": lambda row: row.call.event.end,
    "size": lambda row: row.call.event.size,
    "partner_contig": lambda row: row.call.event.partner and row.call.event.partner.contig,
    "partner_pos": lambda row: row.call.event.partner and row.call.event.partner.pos,
    "qual": lambda row: _float(row.call.quality, 1),
    "filter": lambda row: filter_column(row.call),
    "genes": lambda row: ",".join(row.genes) or None,
    "effect": lambda row: ",".join(row.terms) or None,
    "impact": lambda row: row.impact,
    "exons": _parts,
    "frame": _frame,
    "fusion": lambda row: "; ".join(map(str, row.fusions)) or None,
    "element": lambda row: row.element,
    "somatic": lambda row: None if row.call.absence is None else row.call.somatic,
    "somatic_score": lambda row: (
        row.call.somatic_score if row.call.somatic or (row.call.no_normal and row.call.passed) else None
    ),
    "de_novo": lambda row: ",".join(name for name, own in row.call.genotypes.items() if own.de_novo) or None,
    "inverted": lambda row: row.call.event.inverted,
    "imprecise": lambda row: row.call.event.imprecise,
    "size_at_least": lambda row: _least_size(row.call.event),
    "by_depth": lambda row: row.call.event.by_depth,
    "complex_event": lambda row: row.call.part_of and row.call.part_of.name,
    "review": lambda row: row.review,
    "targets": lambda row: row.call.event.targets and row.call.event.targets.number,
    "panel_af": lambda row: row.call.panel_frequency,
    "pop_af": lambda row: row.population and row.population[1],
}
_SAMPLE_COLUMNS: dict[str, Callable[[Genotype], object]] = {
    "genotype": lambda own: own.alleles,
    "fraction": lambda own: _float(own.fraction, 4),
    "support": lambda own: own.split_reads[1] + own.pairs[1] if own.depth or own.likelihoods else None,
}
_HOMOLOGUE_COLUMNS: dict[str, Callable[[Genotype], object]] = {
    "total_copies": lambda own: own.total_copies,
    "minor_copies": lambda own: own.minor_copies,
    "cell_fraction": lambda own: own.cell_fraction,
    "parent": lambda own: own.parent,
}
_UNIT_COLUMNS: dict[str, Callable[[Genotype], object]] = {
    "units": lambda own: by_allele(own, "REPCN"),
    "unit_intervals": lambda own: by_allele(own, "REPCI"),
    "pathogenic": lambda own: by_allele(own, "REPPATH"),
}


def columns(rows: Sequence[Annotation], samples: Sequence[str]) -> dict[str, list[Any]]:
    """Each holds plain values of one type, and None for what is unknown."""
    table = {name: [cell(row) for row in rows] for name, cell in _COLUMNS.items()}
    genotypes = [own for row in rows for own in row.call.genotypes.values()]
    by_sample = _SAMPLE_COLUMNS | {
        name: cell for name, cell in _HOMOLOGUE_COLUMNS.items() if any(cell(own) is not None for own in genotypes)
    }
    if any(row.call.repeat for row in rows):
        table["repeat"], by_sample = (
            [row.call.repeat and row.call.repeat.name for row in rows],
            by_sample | _UNIT_COLUMNS,
        )
    for sample in samples:
        column = [row.call.genotypes.get(sample) for row in rows]
        table |= {f"{name}:{sample}": [own and cell(own) for own in column] for name, cell in by_sample.items()}
    return table


def table_lines(rows: Sequence[Annotation], samples: Sequence[str], separator: str) -> Iterator[str]:
    table = columns(rows, samples)
    cells = [
        [_genotype(value) if name.startswith("genotype:") else _cell(value) for value in table[name]] for name in table
    ]
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows([list(table), *zip(*cells, strict=True)])
    lines = text.getvalue().removesuffix("\n")
    yield from (lines if lines.isascii() else f"\ufeff{lines}").split("\n")  # without the mark, Excel assumes no UTF-8


def _genotype(alleles: str | None) -> str:
    """A spreadsheet takes 1/1 for the first of January. A homozygote is phased in any case."""
    return alleles.replace("/", "|") if alleles and _HOMOZYGOUS.fullmatch(alleles) else alleles or ""


def as_text(text: str) -> str:
    """On one line, and with an apostrophe in front if a spreadsheet would not show it as it is."""
    text = re.sub(r"[\t\r\n]", " ", text)
    return f"'{text}" if MISREAD.fullmatch(text) else text


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else as_text(value) if isinstance(value, str) else str(value)
