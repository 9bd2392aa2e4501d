"""Write VCF: as text, bgzipped with its index, or as BCF."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from gustafpy.annotate.annotation import Annotation
from gustafpy.errors import InputError
from gustafpy.genome import Genome
from gustafpy.model import Call
from gustafpy.runtime.output import atomic_path, is_stream, write_lines
from gustafpy.runtime.text import AnyPath
from gustafpy.vcf.ann import info_values
from gustafpy.vcf.claims import claim
from gustafpy.vcf.header import decimal, header_lines, sample_columns
from gustafpy.vcf.records import Info, Record, Style, escaped, records
from gustafpy.vcf.repeat_keys import listed_columns, listed_info

_LONGEST_FOR_TBI = 2**29 - 1  # bases in a contig


def vcf_lines(
    calls: Sequence[Call],
    genome: Genome,
    samples: Sequence[str],
    style: Style,
    command: str,
    extra_header: Sequence[str],
    extra_info: Mapping[str, Mapping[str, str]],
    normal: str | None = None,
    annotations: Mapping[str, Annotation] | None = None,
) -> Iterator[str]:
    yield from header_lines(genome, samples, command, extra_header, normal)
    spelled = [(record, call) for call in calls for record in records(genome, call.id, call.event, style)]
    spelled.sort(key=lambda pair: (genome.linear(pair[0].contig, pair[0].pos), len(pair[0].ref), pair[0].id))
    for record, call in spelled:
        yield _line(record, call, samples, extra_info.get(call.id, {}), (annotations or {}).get(call.id))


def filter_column(call: Call) -> str:
    return ";".join(call.filters) or "PASS"


def _line(
    record: Record, call: Call, samples: Sequence[str], extra: Mapping[str, str], annotation: Annotation | None
) -> str:
    info: Info = record.info | ({"KNOWN": None} if call.known else {})
    if call.repeat:
        info |= listed_info(call.repeat)
    if call.part_of:
        info |= {"EVENTTYPE": call.part_of.kind.value, "EVENT": call.part_of.name}
    if call.genotypes and info["SVTYPE"] in ("DEL", "DUP") and (evidence := claim(call)):
        info["SVCLAIM"] = evidence
    info |= {} if call.score is None else {"SCORE": decimal(call.score)}
    info |= {"SOMATIC": None, "SOMATICSCORE": call.somatic_score} if call.somatic else {}
    info |= {"SOMATICSCORE": call.somatic_score, "NO_NORMAL": None} if call.no_normal and call.passed else {}
    info |= {"PANEL_AF": decimal(call.panel_frequency, 4)} if call.panel_frequency else {}
    info |= {key: value or None for key, value in extra.items()}
    fields = [record.contig, str(record.pos), escaped(record.id), record.ref, record.alt, decimal(call.quality)]
    fields.append(filter_column(call))
    items = [key if value is None else f"{key}={escaped(str(value))}" for key, value in info.items()]
    if annotation:
        items += [f"{key}={','.join(values)}" for key, values in info_values(annotation, record.alt).items()]
    fields.append(";".join(items))
    if samples:
        fields += (listed_columns if call.repeat else sample_columns)(
            [call.genotypes.get(sample) for sample in samples]
        )
    return "\t".join(fields)


def write_vcf(path: AnyPath | None, lines: Iterable[str], genome: Genome) -> None:
    """Sorted lines, in the form that the suffix asks for. A compressed file gets an index, and loses any older one."""
    name = str(path).lower()
    if path is None or not name.endswith((".gz", ".bgz", ".bcf")):
        write_lines(path, lines)
        return
    bcf = name.endswith(".bcf")
    csi = bcf or max(genome.lengths.values()) > _LONGEST_FOR_TBI
    if is_stream(path):
        with atomic_path(path) as packed:
            _pack(path, lines, packed, bcf, None)
        return
    index, other = (f"{path}.csi", f"{path}.tbi") if csi else (f"{path}.tbi", f"{path}.csi")
    with atomic_path(index) as new_index, atomic_path(path) as packed:
        _pack(path, lines, packed, bcf, new_index)
        Path(other).unlink(missing_ok=True)


def _pack(path: AnyPath, lines: Iterable[str], packed: Path, bcf: bool, index: Path | None) -> None:
    import pysam
    from pysam import bcftools
    from pysam.utils import SamtoolsError

    text = packed.with_name(f"{packed.name}.txt")
    try:
        with text.open("w", encoding="utf-8") as file:
            file.writelines(f"{line}\n" for line in lines)
        if bcf:
            bcftools.view("--no-version", "-Ob", "-o", str(packed), str(text), catch_stdout=False)
        else:
            pysam.tabix_compress(str(text), str(packed), force=True)
        if index is not None:
            bcftools.index("-f", f"--{index.suffix[1:]}", "-o", str(index), str(packed), catch_stdout=False)
    except (OSError, SamtoolsError) as error:
        fault = f"cannot be written ({' '.join(str(error).split())[:300]})"
        raise InputError.at(path, None, fault, "Check that the disk has room") from error
    finally:
        text.unlink(missing_ok=True)
