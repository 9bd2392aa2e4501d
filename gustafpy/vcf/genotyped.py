"""Anyone's VCF written back with our scores and genotypes.

A record keeps its first five columns and its INFO. QUAL, FILTER and the samples are ours, and the QUAL, FILTER and
SCORE that the record had move to INFO.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from gustafpy.model import Call, Kind
from gustafpy.vcf.genotyped_alleles import sample_column
from gustafpy.vcf.header import (
    FILTER_LINES,
    FORMAT_KEYS,
    FORMAT_LINES,
    INFO_LINES,
    column_line,
    decimal,
    provenance_lines,
)
from gustafpy.vcf.read import Record, Variant, VariantFile
from gustafpy.vcf.read_text import ALT, CHROM, FILTER, INFO, POS, QUAL
from gustafpy.vcf.records import escaped

NOT_GENOTYPED, PSEUDODELETION = "NotGenotyped", "Pseudodeletion"
_DECLARATION = re.compile(r"##(INFO|FORMAT|FILTER|contig)=<(?:[^\"]*,)? *ID=([^,>]+)")
_OURS = (
    *FILTER_LINES,
    f'##FILTER=<ID={NOT_GENOTYPED},Description="The record names no structural variant that reads could be laid on">',
    f'##FILTER=<ID={PSEUDODELETION},Description="The junction is there, but the depth shows that no bases are lost">',
    *(line for line in INFO_LINES if "<ID=SCORE," in line),
    '##INFO=<ID=SITE_QUAL,Number=1,Type=String,Description="QUAL in the file of sites">',
    '##INFO=<ID=SITE_FILTER,Number=.,Type=String,Description="FILTER in the file of sites">',
    '##INFO=<ID=SITE_SCORE,Number=.,Type=String,Description="SCORE in the file of sites">',
    *FORMAT_LINES,
)


class _Judged(NamedTuple):
    call: Call
    filters: str


def genotyped_lines(
    file: VariantFile, calls: Sequence[Call], samples: Sequence[str], ploidy: int, command: str
) -> Iterator[str]:
    """`calls` are those of the file's variants, in order. Records that were not sorted are, so that they index."""
    alleles: dict[Record, dict[int, _Judged]] = defaultdict(dict)
    for variant, call in zip(file.variants, calls, strict=True):
        demoted = variant.event.kind is Kind.DELETION and call.event.kind is Kind.BREAKEND
        filters = ";".join([*call.filters, *[PSEUDODELETION] * demoted]) or "PASS"
        for record in variant.records:
            alleles[record][_allele(variant, record)] = _Judged(call, filters)
    contigs = {name: rank for rank, name in enumerate(dict.fromkeys(record.fields[CHROM] for record in file.records))}
    yield from _header(file, contigs, command)
    yield column_line(samples)
    for record in sorted(file.records, key=lambda record: (contigs[record.fields[CHROM]], int(record.fields[POS]))):
        yield _line(record, alleles[record], samples, ploidy)


def _allele(variant: Variant, record: Record) -> int:
    """Which of a record's ALTs belongs to a variant: of a mate's several, the one that points back."""
    if record is variant.records[0]:
        return variant.allele
    places = [f"{other.fields[CHROM]}:{other.fields[POS]}" for other in variant.records if other is not record]
    alts = enumerate(record.fields[ALT].split(","), 1)
    return next((number for number, alt in alts if any(part in places for part in re.split(r"[\[\]]", alt))), 1)


def _line(record: Record, alleles: Mapping[int, _Judged], samples: Sequence[str], ploidy: int) -> str:
    """Of several ALTs, the best speaks for the record."""
    best = max(alleles.values(), key=lambda each: (each.filters == "PASS", each.call.score or 0), default=None)
    judged = [decimal(best.call.quality), best.filters] if best else [".", NOT_GENOTYPED]
    count = record.fields[ALT].count(",") + (record.fields[ALT] != ".")
    columns = (
        sample_column({allele: each.call.genotypes[sample] for allele, each in alleles.items()}, count, ploidy)
        for sample in samples
    )
    fixed = [field or "." for field in record.fields[:QUAL]]
    return "\t".join([*fixed, *judged, _info(record, best.call.score if best else None), FORMAT_KEYS, *columns])


def _info(record: Record, score: float | None) -> str:
    filters = ",".join(record.fields[FILTER].split(";"))
    added = {"SITE_QUAL": escaped(record.fields[QUAL]), "SITE_FILTER": escaped(filters)}
    added |= {"SITE_SCORE": record.info.get("SCORE", ""), "SCORE": decimal(score)}
    kept = [item for item in record.fields[INFO].split(";") if item.partition("=")[0] not in ("", ".", *added)]
    return ";".join(kept + [f"{key}={value}" for key, value in added.items() if value not in ("", ".")]) or "."


def _header(file: VariantFile, contigs: Iterable[str], command: str) -> Iterator[str]:
    """The file's own lines, less those that ours replace; and what it used without declaring it."""
    ours = {_declared(line) for line in _OURS}
    theirs = [line for line in file.header[:-1] if _declared(line) not in ours]
    known = ours | {_declared(line) for line in theirs}
    yield from theirs
    yield from (line for line in provenance_lines(command) if line not in theirs)
    yield from (f"##contig=<ID={name}>" for name in contigs if ("contig", name) not in known)
    values = defaultdict(set)
    for record in file.records:
        for key, value in record.info.items():
            if ("INFO", key) not in known and key not in ("", "."):
                values[key].add(value)
    yield from (_guessed_declaration(key, seen) for key, seen in values.items())
    yield from _OURS


def _declared(line: str) -> tuple[str, ...] | None:
    return found.groups() if (found := _DECLARATION.match(line)) else None


def _guessed_declaration(key: str, values: set[str]) -> str:
    number = "." if any("," in value for value in values) else "1"
    whole = all(re.fullmatch(r"[-+]?[0-9]{1,9}|\.", part) for value in values for part in value.split(","))
    shape = "Number=0,Type=Flag" if values == {""} else f"Number={number},Type={'Integer' if whole else 'String'}"
    return f'##INFO=<ID={key},{shape},Description="Not declared in the file of sites">'
