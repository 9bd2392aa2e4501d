"""Read another aligner's local alignments, from PAF or from Stellar's GFF."""

from __future__ import annotations

import re
from collections import defaultdict
from typing import NamedTuple
from urllib.parse import unquote

from gustafpy.errors import InputError, log
from gustafpy.genome import Genome
from gustafpy.runtime.text import AnyPath, text_lines

_PAF_COLUMNS, _GFF_COLUMNS = 12, 9
_READ_RANGE = re.compile(r"seq2Range=(\d+),(\d+)")


class Match(NamedTuple):
    """0-based and half-open, on the read as it was sequenced and on the contig's forward strand."""

    read_start: int
    read_end: int
    contig: str
    start: int
    end: int
    reverse: bool


def read_matches(path: AnyPath, genome: Genome) -> dict[str, list[Match]]:
    """By the read's name as the file has it, up to the first blank: a mate's /1 or /2 is kept."""
    matches: defaultdict[str, list[Match]] = defaultdict(list)
    for number, line in text_lines(path):
        if line.startswith("##FASTA"):
            break
        fields = _fields(line)
        if not any(fields) or fields[0].startswith("#"):
            continue
        try:
            name, match = _from_gff(fields, genome) if _READ_RANGE.search(fields[-1]) else _from_paf(fields, genome)
        except ValueError as error:
            remedy = "Give PAF, or Stellar's GFF, of these reads against this reference"
            raise InputError.at(path, f"line {number}", str(error), remedy) from error
        if match is not None:
            matches[name].append(match)
    if not matches:
        log.warning(f"{path}: the file holds no alignment.")
    return dict(matches)


def _fields(line: str) -> list[str]:
    """Without the quotes that a spreadsheet adds. An editor may have turned the tabs to spaces."""
    fields = line.strip().split("\t") if "\t" in line.strip() else line.split()
    return [field.strip().strip('"').strip() for field in fields]


def _from_paf(fields: list[str], genome: Genome) -> tuple[str, Match | None]:
    if len(fields) < _PAF_COLUMNS:
        raise ValueError(f"neither the {_PAF_COLUMNS} columns of PAF, nor GFF with a seq2Range")
    name, strand, contig = _first_word(fields[0]), fields[4], fields[5]
    if strand == "*":  # minimap2's line for a read without a match
        return name, None
    read_length, read_start, read_end, length, start, end = map(_integer, (*fields[1:4], *fields[6:9]))
    if genome.lengths.get(contig, length) != length:
        raise ValueError(f"{contig} has {length:,} bases here, but {genome.lengths[contig]:,} in the reference")
    if read_end > read_length:
        raise ValueError(f"the match ends at {read_end}, past the read's {read_length} bases")
    return name, _checked(Match(read_start, read_end, contig, start, end, _is_reverse(strand)), genome)


def _from_gff(fields: list[str], genome: Genome) -> tuple[str, Match]:
    """Stellar's attributes open with the read's name. Both its ranges are 1-based and on the forward strand."""
    found = _READ_RANGE.search(fields[-1])
    if len(fields) != _GFF_COLUMNS or found is None:
        raise ValueError(f"GFF has {_GFF_COLUMNS} columns, not {len(fields)}")
    name = _first_word(re.split(r";seq2(?:Range|Length)=", fields[-1])[0].removeprefix("ID="))
    contig = _first_word(fields[0])
    contig = contig if contig in genome.lengths else unquote(contig)
    first, last, start, end = map(_integer, (found[1], found[2], fields[3], fields[4]))
    return name, _checked(Match(first - 1, last, contig, start - 1, end, _is_reverse(fields[6])), genome)


def _first_word(text: str) -> str:
    return "".join(text.split()[:1])


def _integer(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}(\.0+)?", text):
        raise ValueError(f"{text[:40]!r} is not a position")
    return int(text.partition(".")[0])


def _is_reverse(strand: str) -> bool:
    if strand not in ("+", "-"):
        raise ValueError(f"{strand[:40]!r} is not a strand")
    return strand == "-"


def _checked(match: Match, genome: Genome) -> Match:
    if match.contig not in genome.lengths:
        raise ValueError(f"the reference has no contig {match.contig[:80]!r}")
    if not 0 <= match.start < match.end <= genome.lengths[match.contig]:
        raise ValueError(f"the match does not lie within the {genome.lengths[match.contig]:,} bases of {match.contig}")
    if not 0 <= match.read_start < match.read_end:
        raise ValueError("the match covers no base of the read")
    return match
