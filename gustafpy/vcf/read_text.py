"""VCF, BCF, BED or BEDPE as the lines of a VCF.

Text is parsed here, because htslib refuses much that real callers write.
"""

from __future__ import annotations

import re
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from gustafpy.errors import InputError, log
from gustafpy.genome import Genome
from gustafpy.genome.bed import Row, is_bedpe, read_rows
from gustafpy.runtime.text import AnyPath, damaged, describe, open_bytes, plain_text, text_lines
from gustafpy.vcf.header import INFO_LINES
from gustafpy.vcf.read_bedpe import kind_among, read_bedpe

COLUMNS = ("#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO")
CHROM, POS, ID, REF, ALT, QUAL, FILTER, INFO, FORMAT, SAMPLES = range(10)
FILE_FORMAT = "##fileformat=VCFv4.2"
_BED_HEADER = (
    FILE_FORMAT,
    '##INFO=<ID=END,Number=1,Type=Integer,Description="Last base of the variant">',
    '##INFO=<ID=SVTYPE,Number=1,Type=String,Description="Kind of variant">',
)
_VCF_START = re.compile(rb'(?mi)^[ \t"]*(##fileformat=VCF|#CHROM\W+POS\W+ID)|\A\S+\t\d+\t\S+\t[ACGTN]+(\t\S+){4}')


@dataclass(eq=False, slots=True)
class Record:
    """One line of a VCF."""

    line: int  # in a BCF, the number of the record
    fields: list[str]  # the eight fixed columns; then FORMAT, and all the samples' columns as one, if it has any

    @property
    def text(self) -> str:
        return "\t".join(self.fields)

    @property
    def info(self) -> dict[str, str]:
        """A flag's value is empty."""
        items = (item.partition("=") for item in self.fields[INFO].split(";"))
        return {key: value for key, _, value in items}


@dataclass(frozen=True, slots=True)
class VcfText:
    header: list[str]  # every line, ending with #CHROM
    records: list[Record]

    @property
    def samples(self) -> list[str]:
        return self.header[-1].split("\t")[SAMPLES:]


Screen = Callable[[Record], Record | None]


def read_text(path: AnyPath, genome: Genome, screen: Screen | None = None) -> VcfText:
    """The format is told from the content. A BED interval is a deletion, unless a later cell names a kind.

    Each record of a VCF or BCF goes through the `screen` as it is read, and only what that returns is held.
    """
    with open_bytes(path) as stream, tempfile.TemporaryDirectory(prefix="gustafpy-") as folder:
        binary = stream.head.startswith(b"BCF")
        content = stream if binary else plain_text(stream)
        source = path
        if binary or str(path) == "-" or not Path(path).is_file():  # a pipe can be opened only once
            source = Path(folder, "input")
            with source.open("wb") as copy:
                shutil.copyfileobj(content, copy)
        try:
            if binary or _VCF_START.search(content.head):
                return _parsed(path, _bcf_lines(source) if binary else text_lines(source), screen)
            return _of_table(source, content.head, genome, path)
        except InputError as error:
            raise InputError(str(error).replace(str(source), str(path), 1)) from error


def _of_table(path: AnyPath, head: bytes, genome: Genome, shown: AnyPath) -> VcfText:
    """`shown` is the name that the user gave, of which `path` may be a copy."""
    if head.lstrip().startswith((b">", b"@")) or b"\0" in head:
        raise InputError.at(path, None, f"this is {describe(head)}", "Give variants as VCF, BCF, BED or BEDPE")
    if not head.strip():
        log.warning(f"{shown}: the file is empty. Check that the program that wrote it finished.")
    if is_bedpe(path, genome):
        return _of_bedpe(path, genome)
    rows = list(read_rows(path))
    if unnamed := [row for row in rows if row.rest and not kind_among(row.rest)]:
        log.warning(
            f"{shown}: {len(unnamed):,} read as deletions, because no cell names a kind such as DEL, DUP, INV or INS "
            f"(first at line {unnamed[0].line})."
        )
    return VcfText([*_BED_HEADER, "\t".join(COLUMNS)], [_of_interval(row) for row in rows])


def _of_bedpe(path: AnyPath, genome: Genome) -> VcfText:
    samples, rows = read_bedpe(path, genome)
    genotype = ['##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">'] if samples else []
    columns = "\t".join([*COLUMNS, "FORMAT", *samples] if samples else COLUMNS)
    return VcfText([FILE_FORMAT, *INFO_LINES, *genotype, columns], [Record(*row) for row in rows])


def _of_interval(row: Row) -> Record:
    contig, start, end = row.region
    kind = kind_among(row.rest) or "DEL"
    name = re.sub(r"[\s;]", "_", row.rest[0]) if row.rest and not kind_among(row.rest[:1]) else ""
    return Record(row.line, [contig, str(start), name or ".", "N", f"<{kind}>", ".", ".", f"END={end};SVTYPE={kind}"])


def _bcf_lines(path: AnyPath) -> Iterator[tuple[int, str]]:
    import pysam

    verbosity = pysam.set_verbosity(0)
    try:
        with pysam.VariantFile(str(path)) as bcf:
            yield from ((0, line) for line in str(bcf.header).splitlines())
            yield from ((number, str(record).rstrip("\n")) for number, record in enumerate(bcf, 1))
    except (OSError, ValueError) as error:
        raise damaged(path, "it is not valid BCF") from error
    finally:
        pysam.set_verbosity(verbosity)


def _parsed(path: AnyPath, lines: Iterable[tuple[int, str]], screen: Screen | None) -> VcfText:
    header, columns, records = [], list(COLUMNS), list[Record]()
    last, widths = None, set[int]()  # the latest record, and how many fields those before it have
    for number, raw in lines:
        line = raw.strip()
        if line.startswith(("#", '"#')):
            if line.lstrip('"').upper().startswith("#CHROM"):
                names = _split(line, -1)[len(COLUMNS) :]
                if last and names != columns[len(COLUMNS) :]:
                    raise InputError.at(path, f"line {number}", "a second header", "Give each VCF as a file of its own")
                columns = [*COLUMNS, *names]
            elif line.startswith(("##", '"##')) and not last:
                header.append(line[1:-1].replace('""', '"') if line[0] == '"' else line)
        elif line:
            if last:
                widths.add(len(last.fields))
            last = Record(number, _fields(path, number, line, len(columns)))
            if kept := screen(last) if screen else last:
                records.append(kept)
    if last and len(last.fields) < min(widths, default=0):
        raise damaged(path, f"line {last.line} lacks its samples")
    if len(set(columns[SAMPLES:])) < len(columns[SAMPLES:]):
        raise InputError.at(path, "the #CHROM line", "two samples have the same name", "Rename one")
    header.sort(key=lambda line: not line.startswith("##fileformat"))
    start = [] if header and header[0].startswith("##fileformat") else [FILE_FORMAT]
    return VcfText([*start, *header, "\t".join(columns if len(columns) > SAMPLES else COLUMNS)], records)


def _split(line: str, most: int) -> list[str]:
    if "\t" not in line:
        return "\t".join(line.split()).split("\t", most)
    if " " in line or '"' in line or not line.isascii():  # padded or quoted, by a person or a spreadsheet
        line = "\t".join(re.sub(r'^"(.*)"$', r"\1", cell.strip()) for cell in line.split("\t"))
    return line.split("\t", most)


def _fields(path: AnyPath, number: int, line: str, columns: int) -> list[str]:
    fields = _split(line, SAMPLES)
    if len(fields) == INFO:
        fields.append(".")
    found = len(fields) + (fields[SAMPLES].count("\t") if len(fields) > SAMPLES else 0)
    if found < (wanted := columns if columns > SAMPLES else len(COLUMNS)) and found != len(COLUMNS):
        fault = f"{found} of the {wanted} columns of a record"
        raise InputError.at(path, f"line {number}", fault, "Check that the file is whole and separated by tabs")
    if not (fields[POS].isascii() and fields[POS].isdigit() and len(fields[POS]) < 16):
        raise InputError.at(path, f"line {number}", f"POS is {fields[POS][:30]!r}", "Give a whole number")
    if columns <= SAMPLES:
        del fields[FORMAT:]  # Gustaf writes a sample that its header does not name
    return fields
