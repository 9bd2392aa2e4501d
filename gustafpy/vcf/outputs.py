"""Write calls in the format that the output's name asks for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from gustafpy.errors import InputError
from gustafpy.genome import Genome
from gustafpy.model import Call
from gustafpy.runtime.names import check_sample_name
from gustafpy.runtime.output import check_writable, is_stream, write_lines
from gustafpy.runtime.text import AnyPath
from gustafpy.vcf.bedpe import bedpe_lines
from gustafpy.vcf.gff import gff_lines
from gustafpy.vcf.records import Style
from gustafpy.vcf.write import vcf_lines, write_vcf

__all__ = ["VCF_SUFFIXES", "Style", "check_output", "check_sample_name", "write_calls"]

VCF_SUFFIXES = (".vcf", ".vcf.gz", ".vcf.bgz", ".bcf")
_GFF_SUFFIXES = (".gff", ".gff3")
_SUFFIXES = (*VCF_SUFFIXES, *_GFF_SUFFIXES, ".bedpe")


def check_output(path: AnyPath | None, suffixes: Sequence[str] = _SUFFIXES) -> None:
    """Refuse, before the work starts, an output that could not be written. A pipe or a device needs no suffix."""
    if path is None or str(path) == "-":
        return
    check_writable(path)
    if not str(path).lower().endswith(tuple(suffixes)) and not is_stream(path):
        raise InputError.at(path, None, "the name does not tell the format", f"End it in one of {', '.join(suffixes)}")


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
    """None or "-" is standard output, in VCF.

    `extra_header` holds whole "##" lines. `extra_info` maps a call's ID to more INFO values; an empty one is a flag.
    """
    check_output(path)
    for sample in samples:
        check_sample_name(sample)
    calls = sorted(calls, key=lambda call: (genome.linear(call.event.contig, call.event.start), call.id))
    name = str(path).lower()
    if name.endswith(_GFF_SUFFIXES):
        write_lines(path, gff_lines(calls, genome, samples, extra_info or {}))
    elif name.endswith(".bedpe"):
        write_lines(path, bedpe_lines(calls, genome, samples, normal is not None))
    else:
        write_vcf(
            path, vcf_lines(calls, genome, samples, style, command, extra_header, extra_info or {}, normal), genome
        )
