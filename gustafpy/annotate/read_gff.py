"""Genes from GTF and GFF3.

The lines are split here, and only a transcript's first has all its attributes parsed. The libraries parse every line's,
which for GENCODE takes from most of a minute to many, and pysam's keeps only one of a transcript's tags.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from sys import intern
from typing import NamedTuple
from urllib.parse import unquote

from gustafpy.annotate.gene_file import Draft, GeneFile, element_name, rank_of, transposase_family
from gustafpy.annotate.genes import Element
from gustafpy.errors import InputError
from gustafpy.genome.fasta import MAX_CONTIG_LENGTH
from gustafpy.model import Region
from gustafpy.runtime.text import AnyPath

COLUMNS = 9
_PARTS = frozenset(("exon", "CDS", "stop_codon"))  # GTF leaves the stop codon out of the CDS
_ELEMENTS = frozenset(("mobile_genetic_element", "mobile_element", "insertion_sequence", "transposable_element"))
_CONTIGS = frozenset(("region", "chromosome", "scaffold", "contig", "supercontig"))
_GENE_OR_TRANSCRIPT = ("gene", "RNA", "transcript", "gene_segment")  # how their types end
_NO_BIOTYPE = frozenset(("gene", "mRNA", "transcript"))  # any other type says what kind of gene it is
_PHASES = {"1": 1, "2": 2}
_GTF_START = re.compile(r"\s*[^\s=;]+ +[^\s=]")
_GTF_PAIR = re.compile(r'([^\s;"]+) +(?:"([^"]*)"|([^\s;]*))')
_GTF_IDS = re.compile(r'gene_id "([^"]+)"; (?:gene_version "\d*"; )?transcript_id "([^"]*)"')  # as most files begin
_PARENT = re.compile(r"Parent=(?<![^; ]Parent=)([^;]*)")
_NO_MARK = "\n"  # no line holds it
_SEQUENCE_REGION = re.compile(r"##sequence-region\s+(\S+)\s+1\s+(\d{1,15})\s*$")
_FORMATS = "Give genes as GTF, GFF3 or GenBank"


class _Feature(NamedTuple):
    """A gene or a transcript: what its line adds to the lines of its parts."""

    id: str
    name: str
    gene_id: str
    biotype: str
    parent: str
    rank: int
    start: int
    end: int
    reverse: bool


def read_gff(path: AnyPath, lines: Iterable[tuple[int, str]]) -> GeneFile:
    """Lines may come in any order. Each is taken for GTF or GFF3 by the look of its attributes."""
    reader = _Reader()
    for number, line in lines:
        cells = line.split("\t")
        if len(cells) != COLUMNS or line[0] in '#" ' or cells[8][:1] in '" ' or " " in cells[0] + cells[2]:
            if line.lstrip('" ').startswith(("##FASTA", ">")):
                break
            if not (cells := _mended(path, number, line, reader.file)):
                continue
        try:
            start, end = int(cells[3]) - 1, int(cells[4])
        except ValueError:
            start, end = -1, -1
        if not 0 <= start < end <= 2 * MAX_CONTIG_LENGTH:
            fault = f"the feature runs from {cells[3][:20]!r} to {cells[4][:20]!r}"
            raise InputError.at(path, f"line {number}", fault, "Give whole numbers from 1 up, the lower one first")
        if cells[2] in _PARTS:
            reader.add_part(cells, start, end)
        else:
            reader.add_other(cells, start, end)
    return reader.finished()


def _mended(path: AnyPath, number: int, line: str, file: GeneFile) -> list[str]:
    """The cells of a line that is not nine plain ones, as a person or a spreadsheet saves it; none for a comment."""
    text = line.strip().lstrip('"')
    if not text or text.startswith(("#", "track ", "browser ")):
        if declared := _SEQUENCE_REGION.match(text):
            file.lengths[unquote(declared[1])] = int(declared[2])
        return []
    cells = line.strip().split("\t" if "\t" in text else None, COLUMNS - 1)
    if len(cells) == COLUMNS - 1 and cells[3].isdigit() and cells[4].isdigit():
        cells.append("")
    if len(cells) < COLUMNS:
        fault = f"{len(cells)} of the {COLUMNS} columns of a feature, in {text[:40]!r}"
        raise InputError.at(path, f"line {number}", fault, f"{_FORMATS}, and check that the file is whole")
    return [_unquoted(cell.strip()) for cell in cells]


def _unquoted(cell: str) -> str:
    return cell[1:-1].replace('""', '"') if cell.startswith('"') and cell.endswith('"') else cell


def _attributes(text: str) -> dict[str, str]:
    if not _GTF_START.match(text):
        pairs = {key.strip(): value.strip() for key, _, value in (item.partition("=") for item in text.split(";"))}
        return {key: unquote(value) for key, value in pairs.items()} if "%" in text else pairs
    parts = text.split('"')  # far quicker than the pattern, but blind to values without quotes
    pairs = {(before.split() or [""])[-1]: value for before, value in zip(parts[::2], parts[1::2], strict=False)}
    if "gene_id" in pairs and "transcript_id" in pairs:
        return pairs
    return {key: quoted or bare for key, quoted, bare in _GTF_PAIR.findall(text)}


def _first(attributes: dict[str, str], *keys: str) -> str:
    for key in keys:
        if value := attributes.get(key):
            return value
    return ""


def _biotype(attributes: dict[str, str]) -> str:
    if "pseudo" in attributes or "pseudogene" in attributes:
        return "pseudogene"
    keys = "transcript_type", "transcript_biotype", "biotype", "gene_type", "gene_biotype"
    return intern(_first(attributes, *keys))


class _Reader:
    def __init__(self) -> None:
        self.file = GeneFile()
        self._drafts: dict[tuple[str, str], Draft] = {}  # by contig and the ID that the parts refer to
        self._features: dict[tuple[str, str], _Feature] = {}  # by contig and ID
        self._contig, self._mark = "", _NO_MARK  # of the last part; nearly every part has the same
        self._current: list[Draft] = []  # that it belongs to

    def add_part(self, cells: list[str], start: int, end: int) -> None:
        contig, _, kind, _, _, _, _, phase, text = cells
        if contig != self._contig or self._mark not in text:
            self._turn_to(cells)
        for draft in self._current:
            if kind == "exon":
                draft.exons.extend((start, end))
            else:
                draft.add_coding(start, end, _PHASES.get(phase, 0))
        if kind == "CDS" and "transposase" in text:
            name = transposase_family(_attributes(text).get("product", ""))
            self.file.elements += [Element(name, Region(unquote(contig), start, end))] if name else []

    def _turn_to(self, cells: list[str]) -> None:
        """Finds the transcripts that a part belongs to, and the words by which their next parts are known."""
        self._contig, text = cells[0], cells[-1]
        if ids := _GTF_IDS.match(text):
            self._mark, keys = ids[0], ["\t".join(filter(None, ids.groups()))]
        elif parents := _PARENT.search(text):
            self._mark, keys = f"{parents[0]};", [unquote(parent.strip()) for parent in parents[1].split(",")]
        else:
            self._mark, keys = _NO_MARK, [_key(_attributes(text)) or f"{cells[0]}:{cells[3]}-{cells[4]}"]
        self._current = [self._drafts.get((cells[0], key)) or self._new_draft(cells, key, text) for key in keys]

    def _new_draft(self, cells: list[str], key: str, text: str) -> Draft:
        """It has what its first part says, unless its own line has named it. That line is heard last."""
        contig = intern(cells[0])
        self._drafts[contig, key] = draft = Draft(contig, cells[6].strip() == "-")
        if not ((own := self._features.get((contig, key))) and own.id and own.name):
            attributes, draft.rank = _attributes(text), rank_of(text)
            draft.id = _first(attributes, "transcript_id", "locus_tag") or key.rpartition("\t")[2]
            draft.gene = intern(_first(attributes, "gene_name", "gene"))
            draft.gene_id = intern(_first(attributes, "gene_id", "locus_tag"))
            draft.biotype = _biotype(attributes)
        return draft

    def add_other(self, cells: list[str], start: int, end: int) -> None:
        contig, kind, text = intern(cells[0]), cells[2], cells[-1]
        if kind in _ELEMENTS or (kind == "repeat_region" and "rpt_family" in text):
            if name := element_name(_attributes(text)):
                self.file.elements.append(Element(name, Region(unquote(contig), start, end)))
        elif kind in _CONTIGS and start == 0:
            self._add_contig(unquote(contig), end, _attributes(text))
        elif kind.endswith(_GENE_OR_TRANSCRIPT):
            attributes, is_gene = _attributes(text), kind.endswith("gene")
            own = attributes.get("ID") or (attributes.get("gene_id", "") if is_gene else _key(attributes))
            parent = attributes.get("Parent", "") if "ID" in attributes or is_gene else attributes.get("gene_id", "")
            names = ("gene_name", "gene", "Name") if is_gene else ("gene_name", "gene")
            self._features[contig, own or f"{contig}:{start + 1}-{end}"] = _Feature(
                "" if is_gene else _first(attributes, "transcript_id", "locus_tag"),
                intern(_first(attributes, *names)),
                intern(_first(attributes, "gene_id", "locus_tag") or (own if is_gene else "")),
                _biotype(attributes) or ("" if kind in _NO_BIOTYPE else intern(kind)),
                intern(parent.partition(",")[0]),
                rank_of(text),
                start,
                end,
                cells[6] == "-",
            )

    def _add_contig(self, contig: str, length: int, attributes: dict[str, str]) -> None:
        if attributes.get("Is_circular", "").lower() == "true":
            self.file.circles.add(contig)
            self.file.lengths[contig] = length
        if attributes.get("genome") == "chromosome" and "chromosome" in attributes:  # as RefSeq names an accession
            self.file.other_names[contig] = [attributes["chromosome"]]
        elif attributes.get("genome") == "mitochondrion":
            self.file.other_names[contig] = ["MT"]

    def finished(self) -> GeneFile:
        features, drafts = self._features, self._drafts
        parents = {(contig, feature.parent) for (contig, _), feature in features.items()}
        parents |= {(contig, draft.gene_id) for (contig, _), draft in drafts.items()}
        for key, feature in features.items():
            if key not in drafts and key not in parents:  # a tRNA or a pseudogene may be one line and no more
                drafts[key] = Draft(key[0], feature.reverse, feature.id or key[1].rpartition("\t")[2])
                drafts[key].exons.extend((feature.start, feature.end))
        for (contig, own), draft in drafts.items():
            self._inherit(draft, own if (contig, own) in features else draft.gene_id)
            draft.contig = unquote(contig)
        self.file.drafts = list(drafts.values())
        return self.file

    def _inherit(self, draft: Draft, key: str) -> None:
        """From its transcript's line, and then from those above it, up to its gene."""
        seen: list[str] = []
        while key not in seen and (feature := self._features.get((draft.contig, key))):
            draft.id = draft.id if seen else feature.id or draft.id
            draft.gene, draft.gene_id = feature.name or draft.gene, feature.gene_id or draft.gene_id
            draft.biotype, draft.rank = draft.biotype or feature.biotype, max(draft.rank, feature.rank)
            seen.append(key)
            key = feature.parent
        draft.gene_id = draft.gene_id or key  # a parent without a line still tells which transcripts belong together


def _key(attributes: dict[str, str]) -> str:
    """What the parts of one transcript share. Older files from RefSeq give many genes one `transcript_id`."""
    if "ID" in attributes:
        return attributes["ID"]
    return "\t".join(filter(None, (attributes.get("gene_id"), attributes.get("transcript_id"))))
