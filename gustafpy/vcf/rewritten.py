"""Anyone's VCF written back with our additions: its header made whole, and its records in an order that indexes."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from gustafpy.annotate.annotation import Annotation
from gustafpy.vcf.ann import ANNOTATION_LINES, info_values
from gustafpy.vcf.header import FILTER_LINES, FORMAT_LINES, INFO_LINES, SOMATIC_LINES, provenance_lines
from gustafpy.vcf.read import Record, Variant, VariantFile
from gustafpy.vcf.read_text import ALT, CHROM, FILTER, FORMAT, INFO, POS

_DECLARATION = re.compile(r"##(INFO|FORMAT|FILTER|contig)=<(?:[^\"]*,)? *ID=([^,>]+)")
_UNDECLARED = 'Description="Not declared in the file of sites"'


def in_order(file: VariantFile) -> list[Record]:
    contigs = {name: rank for rank, name in enumerate(dict.fromkeys(record.fields[CHROM] for record in file.records))}
    return sorted(file.records, key=lambda record: (contigs[record.fields[CHROM]], int(record.fields[POS])))


def allele_of(variant: Variant, record: Record) -> int:
    """Which of a record's ALTs belongs to a variant: of a mate's several, the one that points back."""
    if record is variant.records[0]:
        return variant.allele
    places = [f"{other.fields[CHROM]}:{other.fields[POS]}" for other in variant.records if other is not record]
    alts = enumerate(record.fields[ALT].split(","), 1)
    return next((number for number, alt in alts if any(part in places for part in re.split(r"[\[\]]", alt))), 1)


def whole_header(file: VariantFile, ours: Sequence[str], command: str) -> Iterator[str]:
    """The file's own lines, less those that ours replace; and the contigs and INFO that it used without declaring."""
    replaced = {_declared(line) for line in ours}
    theirs = [line for line in file.header[:-1] if _declared(line) not in replaced or not _declared(line)]
    known = replaced | {_declared(line) for line in theirs}
    yield from theirs
    yield from (line for line in provenance_lines(command) if line not in theirs)
    contigs = dict.fromkeys(record.fields[CHROM] for record in file.records)
    yield from (f"##contig=<ID={name}>" for name in contigs if ("contig", name) not in known)
    values = defaultdict(set)
    for record in file.records:
        for key, value in record.info.items():
            if ("INFO", key) not in known and key not in ("", "."):
                values[key].add(value)
    yield from (_guessed_declaration(key, seen) for key, seen in values.items())
    yield from ours


def annotated_lines(file: VariantFile, command: str) -> Iterator[str]:
    """The file as `add_annotations` has left it, with its samples and filters."""
    declared = {_declared(line) for line in file.header}
    ours = {_declared(line): line for line in (*FILTER_LINES, FORMAT_LINES[0])}
    filters = {("FILTER", name) for record in file.records for name in record.fields[FILTER].split(";")}
    keys = {("FORMAT", key) for r in file.records if len(r.fields) > FORMAT for key in r.fields[FORMAT].split(":")}
    shapes = {"FILTER": "", "FORMAT": "Number=.,Type=String,"}
    missing = [
        ours.get((section, name)) or f"##{section}=<ID={name},{shapes[section]}{_UNDECLARED}>"
        for section, name in sorted(filters | keys)
        if (section, name) not in declared and name not in ("", ".")
    ]
    yield from whole_header(file, missing, command)
    yield file.header[-1]
    yield from (record.text for record in in_order(file))


def add_annotations(file: VariantFile, annotations: Sequence[Annotation], keys: Sequence[str]) -> None:
    """Sets these INFO keys in the file's header and records. There is an annotation for each of its variants."""
    for key in keys:
        _make_room(file, key)
        file.header.insert(-1, ANNOTATION_LINES[key])
    added: dict[Record, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for variant, annotation in zip(file.variants, annotations, strict=True):
        for record in variant.records:
            allele = record.fields[ALT].split(",")[allele_of(variant, record) - 1]
            for key, values in info_values(annotation, allele).items():
                added[record][key] += values
    for record, values_by_key in added.items():
        items = [f"{key}={','.join(values)}" for key, values in values_by_key.items()]
        record.fields[INFO] = ";".join(
            [*(item for item in record.fields[INFO].split(";") if item not in ("", ".")), *items]
        )


def _make_room(file: VariantFile, key: str) -> None:
    """Our own earlier values of a key are dropped. Another program's move to a key that begins with OLD_."""
    is_ours, moved = ANNOTATION_LINES[key] in file.header, f"OLD_{key}"
    declarations = [line for line in file.header if _declared(line) == ("INFO", key)]
    file.header[:] = [line for line in file.header if line not in declarations]
    if not is_ours:
        file.header[-1:-1] = [line.replace(f"ID={key}", f"ID={moved}", 1) for line in declarations]
    for record in (record for record in file.records if key in record.fields[INFO]):
        items = record.fields[INFO].split(";")
        kept = [item for item in items if item.partition("=")[0] != key]
        theirs = [] if is_ours else [f"OLD_{item}" for item in items if item not in kept]
        record.fields[INFO] = ";".join(kept + theirs) or "."


def _declared(line: str) -> tuple[str, ...] | None:
    return found.groups() if (found := _DECLARATION.match(line)) else None


def _guessed_declaration(key: str, values: set[str]) -> str:
    """A key that we write has our type where its values allow, so that `bcftools merge` finds one type for it."""
    number = "." if any("," in value for value in values) else "1"
    whole = all(re.fullmatch(r"[-+]?[0-9]{1,9}|\.", part) for value in values for part in value.split(","))
    kind = "Flag" if values == {""} else "Integer" if whole else "String"
    for line in (*INFO_LINES, *SOMATIC_LINES):
        fitting = {kind, "String", "Float"} if kind == "Integer" else {kind}
        if _declared(line) == ("INFO", key) and any(f",Type={each}," in line for each in fitting):
            return f"{line.partition('Description=')[0]}{_UNDECLARED}>"
    return f"##INFO=<ID={key},Number={0 if kind == 'Flag' else number},Type={kind},{_UNDECLARED}>"
