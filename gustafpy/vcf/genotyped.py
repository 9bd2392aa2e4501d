"""Anyone's VCF written back with our scores and genotypes.

A record keeps its first five columns and its INFO. QUAL, FILTER and the samples are ours, and the QUAL, FILTER and
SCORE that the record had move to INFO.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from gustafpy.model import Call, Kind
from gustafpy.vcf.genotyped_alleles import sample_column
from gustafpy.vcf.header import FILTER_LINES, FORMAT_KEYS, FORMAT_LINES, INFO_LINES, column_line, decimal
from gustafpy.vcf.read import Record, VariantFile
from gustafpy.vcf.read_text import ALT, FILTER, INFO, QUAL
from gustafpy.vcf.records import escaped
from gustafpy.vcf.rewritten import allele_of, in_order, whole_header

NOT_GENOTYPED, PSEUDODELETION = "NotGenotyped", "Pseudodeletion"
_OURS = (
    *FILTER_LINES,
    f'##FILTER=<ID={NOT_GENOTYPED},Description="The record names no structural variant that reads could be laid on">',
    f'##FILTER=<ID={PSEUDODELETION},Description="The junction is there, but the depth shows that no bases are lost">',
    *(line for line in INFO_LINES if "<ID=SCORE," in line or "<ID=PANEL_AF," in line),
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
            alleles[record][allele_of(variant, record)] = _Judged(call, filters)
    yield from whole_header(file, _OURS, command)
    yield column_line(samples)
    for record in in_order(file):
        yield _line(record, alleles[record], samples, ploidy)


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
    return "\t".join(
        [*fixed, *judged, _info(record, best.call.score if best else None, alleles, count), FORMAT_KEYS, *columns]
    )


def _info(record: Record, score: float | None, alleles: Mapping[int, _Judged], count: int) -> str:
    filters = ",".join(record.fields[FILTER].split(";"))
    added = {"SITE_QUAL": escaped(record.fields[QUAL]), "SITE_FILTER": escaped(filters)}
    added |= {"SITE_SCORE": record.info.get("SCORE", ""), "SCORE": decimal(score)}
    frequencies = [alleles[n].call.panel_frequency if n in alleles else None for n in range(1, count + 1)]
    if any(each is not None for each in frequencies):
        added["PANEL_AF"] = ",".join(decimal(each, 4) for each in frequencies) if any(frequencies) else ""
    kept = [item for item in record.fields[INFO].split(";") if item.partition("=")[0] not in ("", ".", *added)]
    return ";".join(kept + [f"{key}={value}" for key, value in added.items() if value not in ("", ".")]) or "."
