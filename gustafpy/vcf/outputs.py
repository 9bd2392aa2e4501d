"""Write calls in the format that the output's name asks for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from gustafpy.annotate.annotation import Annotation
from gustafpy.errors import InputError
from gustafpy.genome import Genome
from gustafpy.model import FILTER_MEANINGS, Call
from gustafpy.runtime.names import check_sample_name
from gustafpy.runtime.output import check_writable, is_stream, write_lines
from gustafpy.runtime.text import AnyPath
from gustafpy.vcf.ann import ANNOTATION_LINES, keys_for
from gustafpy.vcf.bedpe import bedpe_lines
from gustafpy.vcf.gff import gff_lines
from gustafpy.vcf.header import NO_NORMAL_LINES, SOMATIC_LINES
from gustafpy.vcf.records import Style
from gustafpy.vcf.table import SEPARATORS, table_lines
from gustafpy.vcf.write import vcf_lines, write_vcf

__all__ = [
    "SUFFIXES",
    "TABLE_SUFFIXES",
    "VCF_SUFFIXES",
    "Style",
    "check_output",
    "check_sample_name",
    "is_vcf",
    "write_annotated",
    "write_calls",
    "write_table",
]

VCF_SUFFIXES = (".vcf", ".vcf.gz", ".vcf.bgz", ".bcf")
_GFF_SUFFIXES = (".gff", ".gff3")
TABLE_SUFFIXES = tuple(SEPARATORS)
_OTHER_SUFFIXES = (*TABLE_SUFFIXES, *_GFF_SUFFIXES, ".bedpe")
SUFFIXES = (*VCF_SUFFIXES, *_OTHER_SUFFIXES)


def check_output(path: AnyPath | None, suffixes: Sequence[str] = SUFFIXES) -> None:
    """Refuse, before the work starts, an output that could not be written. A pipe or a device needs no suffix."""
    if path is None or str(path) == "-":
        return
    check_writable(path)
    if not str(path).lower().endswith(tuple(suffixes)) and not is_stream(path):
        raise InputError.at(path, None, "the name does not tell the format", f"End it in one of {', '.join(suffixes)}")


def is_vcf(path: AnyPath | None) -> bool:
    """Of an output that has been checked. Standard output and pipes get VCF."""
    return not str(path).lower().endswith(_OTHER_SUFFIXES)


def write_calls(
    path: AnyPath | None,
    calls: Sequence[Call],
    genome: Genome,
    samples: Sequence[str],
    style: Style = "events",
    command: str = "",
    extra_header: Sequence[str] = (),
    extra_info: Mapping[str, Mapping[str, str]] | None = None,
    normal: str | None = None,
) -> None:
    """As `write_annotated`, for bare calls."""
    rows = [Annotation(call) for call in calls]
    write_annotated(path, rows, genome, samples, style, command, extra_header, extra_info, normal)


def write_annotated(
    path: AnyPath | None,
    rows: Sequence[Annotation],
    genome: Genome,
    samples: Sequence[str],
    style: Style = "events",
    command: str = "",
    extra_header: Sequence[str] = (),
    extra_info: Mapping[str, Mapping[str, str]] | None = None,
    normal: str | None = None,
    with_genes: bool = False,
) -> None:
    """None or "-" is standard output, in VCF.

    `extra_header` holds whole "##" lines. `extra_info` maps a call's ID to more INFO values; an empty one is a flag.
    `with_genes` declares their keys and columns even if no call has any.
    """
    check_output(path)
    for sample in samples:
        check_sample_name(sample)
    rows = sorted(rows, key=lambda row: (genome.linear(row.call.event.contig, row.call.event.start), row.call.id))
    name, keys = str(path).lower(), keys_for(rows, with_genes)
    has_normal = normal is not None or any(row.call.somatic for row in rows)
    if name.endswith(TABLE_SUFFIXES):
        write_table(path, rows, samples)
    elif name.endswith(_GFF_SUFFIXES):
        write_lines(path, gff_lines(rows, genome, samples, extra_info or {}))
    elif name.endswith(".bedpe"):
        write_lines(path, bedpe_lines(rows, genome, samples, has_normal, "ANN" in keys))
    else:
        header = [*extra_header, *(ANNOTATION_LINES[key] for key in keys)]
        if any(row.call.no_normal for row in rows) and normal is None:
            header += NO_NORMAL_LINES
        elif has_normal and normal is None:  # calls from Python do not say which sample it was
            header += SOMATIC_LINES
        calls, by_id = [row.call for row in rows], {row.call.id: row for row in rows} if keys else None
        header += _foreign_filters(calls)
        write_vcf(
            path, vcf_lines(calls, genome, samples, style, command, header, extra_info or {}, normal, by_id), genome
        )


def write_table(path: AnyPath | None, rows: Sequence[Annotation], samples: Sequence[str]) -> None:
    """In the order given. Unlike the other formats, it needs no reference."""
    write_lines(path, table_lines(rows, samples, SEPARATORS[str(path).lower()[-4:]]))


def _foreign_filters(calls: Sequence[Call]) -> list[str]:
    """Calls that were read from another caller's file keep its filters."""
    names = sorted({name for call in calls for name in call.filters if name not in FILTER_MEANINGS})
    return [f'##FILTER=<ID={name},Description="From the file that the calls were read from">' for name in names]
