"""A row of BEDPE as the fields of a VCF record: a breakend, or a symbolic allele where only a type is given.

As in LUMPY's, PCAWG's and our own files, the strand "+" keeps the bases up to a breakpoint, and "-" those from it on.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gustafpy.dna import revcomp
from gustafpy.errors import InputError
from gustafpy.events.junctions import room_ahead
from gustafpy.genome import Genome
from gustafpy.genome.bed import MAX_TITLE_ROWS, bedpe_ends, contig_alias
from gustafpy.model import Breakend, Region, Side
from gustafpy.runtime.text import AnyPath, table_rows
from gustafpy.vcf.bedpe import COLUMNS

_STANDARD = COLUMNS[:10]
_HEADINGS = {
    "id": "name", "svid": "name", "qual": "score", "stranda": "strand1", "strandb": "strand2", "svtype": "type",
    "svclass": "type", "svlen": "size", "filters": "filter",
}  # fmt: skip
_SIDES = {"+": Side.LEFT, "-": Side.RIGHT}
_OUR_TYPES = ("DEL", "INS", "INV", "DUP:TANDEM", "DUP:DISPERSED", "TRA", "BND")
_KINDS = {
    "DEL": "DEL", "DELETION": "DEL", "LOSS": "DEL", "INS": "INS", "INSERTION": "INS", "INV": "INV", "INVERSION": "INV",
    "DUP": "DUP", "DUPLICATION": "DUP", "GAIN": "DUP", "DUP:TANDEM": "DUP", "TANDEM-DUPLICATION": "DUP",
    "TANDEM_DUPLICATION": "DUP", "TRA": "TRA", "TRANSLOCATION": "TRA", "CTX": "TRA", "BND": "BND", "CNV": "CNV",
}  # fmt: skip
_IMPLIED_STRANDS = {"DEL": "+-", "DUP": "-+"}  # with the lower breakpoint first
_GENOTYPE = "GT:"  # before a sample's name, in a heading
_REMEDY = "Give two intervals on each line, each as a contig, a start and an end"


class _Row(NamedTuple):
    line: int
    ends: list[Region]  # the bases that may be the last one kept; a single breakend has one
    cells: dict[str, str]  # by our name for the column, without those that are blank
    kind: str | None
    ours: bool


def kind_among(cells: Sequence[str]) -> str | None:
    """The first kind of variant that a cell of BED or BEDPE names, as in `del`, `<DEL>` or `SVTYPE=DEL;SVLEN=50`."""
    words = (re.sub(r"^(?:.*;)?(?:SV)?TYPE[=:]([^;]*).*", r"\1", cell.upper()).strip("<>") for cell in cells)
    return next((_KINDS[word] for word in words if word in _KINDS), None)


def read_bedpe(path: AnyPath, genome: Genome) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """The samples, and each row's line and fields."""
    rows = list(_rows(path))
    columns = dict.fromkeys(heading for row in rows for heading in row.cells if heading.startswith(_GENOTYPE))
    names, records = Counter(row.cells.get("name") for row in rows), []
    for row in rows:
        name = row.cells.get("name", ".")
        fields = _fields(genome, row, alone=name == "." or names[name] == 1)
        genotypes = "\t".join(row.cells.get(column, ".") for column in columns)
        records.append((row.line, [*fields, "GT", genotypes] if columns else fields))
    return [column.removeprefix(_GENOTYPE) for column in columns], records


def _rows(path: AnyPath) -> Iterator[_Row]:
    header: list[str] | None = None
    titles_left = MAX_TITLE_ROWS
    for line, cells in table_rows(path):
        ends = None if cells[0].startswith("#") else bedpe_ends(cells)
        if ends:
            titles_left = 0
            yield _row(path, line, ends, cells, header)
        elif named := _header(cells):
            header = named
        elif not cells[0].startswith(("#", "track", "browser")):
            if not titles_left or any(re.match(r"[-+]?\d", cell) for cell in cells[1:3]):
                raise InputError.at(path, f"line {line}", f"{' '.join(cells)[:60]!r} is not a line of BEDPE", _REMEDY)
            titles_left -= 1


def _header(cells: list[str]) -> list[str] | None:
    cells = cells[1:] if cells[0] == "#" else cells
    words = [cell if cell.startswith(_GENOTYPE) else re.sub(r"[^a-z0-9]", "", cell.lower()) for cell in cells]
    if len(words) < 6 or not all("chr" in words[index] for index in (0, 3)):
        return None
    words = [_HEADINGS.get(word, word) for word in words]
    # A standard column under a heading that we do not know is still in its place.
    return [
        _STANDARD[index] if index < len(_STANDARD) and word not in COLUMNS and _STANDARD[index] not in words else word
        for index, word in enumerate(words)
    ]


def _row(path: AnyPath, line: int, ends: list[Region], cells: list[str], header: list[str] | None) -> _Row:
    if any(end.end < end.start for end in ends):
        raise InputError.at(path, f"line {line}", "an end comes before its start", "Swap them")
    own = dict(zip(COLUMNS, cells, strict=False))
    ours = (
        header[: len(COLUMNS)] == list(COLUMNS)
        if header
        else own.get("type") in _OUR_TYPES and bool(re.fullmatch(r"\.|[ACGTN]+", own.get("inserted", "")))
    )
    named = dict(zip(header or (COLUMNS if ours else _STANDARD), cells, strict=False))
    named = {heading: cell for heading, cell in named.items() if cell not in ("", ".") or heading.startswith(_GENOTYPE)}
    if not re.fullmatch(r"[ACGTN]*", named.get("inserted", "").upper()):
        raise InputError.at(path, f"line {line}", "the column 'inserted' does not hold bases", "Give A, C, G, T or N")
    if len(ends) == 1 and cells[0] == "." and "strand2" in named:
        named["strand1"] = named.pop("strand2")
    return _Row(line, ends, named, kind_among([named["type"]] if "type" in named else cells[6:]), ours)


def _fields(genome: Genome, row: _Row, alone: bool) -> list[str]:
    """`alone` says that no other row has this one's name."""
    cells, strands = row.cells, "".join(row.cells.get(f"strand{number}", ".") for number in (1, 2))
    one_contig = len(row.ends) == 2 and row.ends[0].contig == row.ends[1].contig
    kind = row.kind if one_contig and not row.ours else None
    if kind in _IMPLIED_STRANDS and strands not in ("+-", "-+"):  # some programs write "+" for every end
        strands = _IMPLIED_STRANDS[kind][:: 1 if row.ends[0] <= row.ends[1] else -1]
    sides = [_SIDES[strand] for strand in strands[: len(row.ends)] if strand in _SIDES]
    whole_inversion = kind == "INV" and (alone or strands not in ("++", "--"))
    if len(sides) < len(row.ends) or whole_inversion or (kind == "INS" and "inserted" not in cells):
        pos, alt, info = _symbolic(row, kind, strands)
    else:
        pos, alt, info = _breakend(genome, row, sides)
        if named := cells.get("type") if row.ours else {"DEL": "DEL", "DUP": "DUP:TANDEM"}.get(kind or ""):
            info.append(f"EVENTTYPE={named}")
    if re.fullmatch(r"-?\d{1,15}", cells.get("size", "")):
        info.append(f"SVLEN={cells['size']}")
    name = re.sub(r"[\s;]", "_", cells.get("name", "."))
    score = cells["score"] if re.fullmatch(r"\d+(\.\d*)?([eE][-+]?\d+)?", cells.get("score", "")) else "."
    filters = re.sub(r"[\s,]+", ";", cells.get("filter", "."))
    return [row.ends[0].contig, str(pos), "." if kind_among([name]) else name, "N", alt, score, filters, ";".join(info)]


def _bases(end: Region) -> range:
    """1-based. Some programs give a single base as an empty interval."""
    return range(min(end.start + 1, end.end), end.end + 1)


def _middles(row: _Row) -> tuple[list[int], list[str]]:
    """The middle base of each interval, and the INFO that says how far off those may be."""
    spans = [_bases(end) for end in row.ends]
    doubt = max(len(span) // 2 for span in spans)
    return [span[(len(span) - 1) // 2] for span in spans], ["IMPRECISE", f"CIPOS=-{doubt},{doubt}"] if doubt else []


def _symbolic(row: _Row, kind: str | None, strands: str) -> tuple[int, str, list[str]]:
    bases, info = _middles(row)
    if kind not in ("INV", "INS", "CNV"):  # the record's reader counts it as lacking an orientation
        return bases[0], "<BND>", ["SVTYPE=BND", f"CHR2={row.ends[-1].contig}", f"POS2={bases[-1]}", *info]
    low, high = (base - (kind == "INV" and strands == "--") for base in sorted(bases))
    return low, f"<{kind}>", [f"SVTYPE={kind}", f"END={low if kind == 'INS' else high}", *info]


def _breakend(genome: Genome, row: _Row, sides: list[Side]) -> tuple[int, str, list[str]]:
    inserted = row.cells.get("inserted", "").upper()
    exact = _within_homology(genome, row.ends, sides, inserted)
    bases, info = (exact, []) if exact else _middles(row)
    info = ["SVTYPE=BND", *info]
    if inserted:
        info.append(f"SVINSSEQ={inserted if sides[0] is Side.LEFT else revcomp(inserted)}")
    if len(sides) == 1:
        return bases[0], "<BND>", [*info, f"STRANDS={row.cells['strand1']}"]
    bracket = "]" if sides[1] is Side.LEFT else "["
    mate = f"{bracket}{row.ends[1].contig}:{bases[1]}{bracket}"
    return bases[0], f"N{mate}" if sides[0] is Side.LEFT else f"{mate}N", info


def _within_homology(genome: Genome, ends: list[Region], sides: list[Side], inserted: str) -> list[int] | None:
    """The leftmost pair of bases, if the intervals span only places that give one and the same sequence."""
    spans = [_bases(end) for end in ends]
    if len(spans) == 1 or len(spans[0]) != len(spans[1]):
        return None
    bases = [spans[0][0], spans[1][-1 if sides[0] is sides[1] else 0]]
    cuts = []
    for end, base, side in zip(ends, bases, sides, strict=True):
        if (contig := contig_alias(end.contig, genome)) is None or not 0 < base <= genome.lengths[contig]:
            return None
        cuts.append(Breakend(contig, base - (side is Side.RIGHT), side))
    first, second = cuts
    if first.side is Side.RIGHT:  # to slide right is then to extend the other side
        first, second, inserted = second, first, revcomp(inserted)
    return bases if room_ahead(genome, first, second, inserted) >= len(spans[0]) - 1 else None
