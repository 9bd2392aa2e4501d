"""As much of the reference as a file of variants tells, for reading it where the reference is not at hand."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import accumulate
from urllib.parse import unquote

import numpy as np

from gustafpy.dna import decode, encode
from gustafpy.genome import Genome
from gustafpy.genome.fasta import MAX_CONTIG_LENGTH
from gustafpy.runtime.text import AnyPath
from gustafpy.vcf.read import VariantFile, declared_lengths, variants_of
from gustafpy.vcf.read_text import ALT, CHROM, POS, REF, Record, VcfText, read_text

_MATE = re.compile(r"[\[\]]([^\[\]]+):\d+[\[\]]")
_INTERVAL = re.compile(r"(-?\d{1,9}),(\d{1,9})")


class ImpliedGenome(Genome):
    """N everywhere but in the stretches that are given. N matches nothing, so events stay where they are written."""

    def __init__(self, lengths: Mapping[str, int], known: Mapping[str, list[tuple[int, str]]]) -> None:
        starts = np.array(list(accumulate(lengths.values(), initial=0))[:-1], np.int64)
        sizes = np.array(list(lengths.values()), np.int64)
        super().__init__(list(lengths), starts, sizes, np.empty(0, np.uint64), np.empty(0, np.int64))
        self._known = {contig: sorted(stretches) for contig, stretches in known.items()}
        self._reaches = {
            contig: list(accumulate((start + len(bases) for start, bases in stretches), max))
            for contig, stretches in self._known.items()
        }

    def fetch(self, contig: str, start: int, end: int) -> str:
        start, end = max(start, 0), min(end, self.lengths[contig])
        bases, stretches = bytearray(b"N" * (end - start)), self._known.get(contig, [])
        for at, known in stretches[bisect_right(self._reaches.get(contig, []), start) : bisect_left(stretches, (end,))]:
            low, high = max(at, start), min(at + len(known), end)
            if low < high:
                bases[low - start : high - start] = known[low - at : high - at].encode()
        return bases.decode()


def read_without_reference(path: AnyPath) -> VariantFile:
    text = read_text(path, ImpliedGenome({}, {}))
    return variants_of(text, path, _implied_genome(text))


def _implied_genome(text: VcfText) -> Genome:
    """The contigs that the file names, with the bases of its REF and HOMSEQ fields."""
    lengths = {name: length or MAX_CONTIG_LENGTH for name, length in declared_lengths(text.header).items()}
    known: dict[str, list[tuple[int, str]]] = defaultdict(list)
    for record in text.records:
        info = record.info
        target = unquote(info.get("TARGETPOS", "").rpartition(":")[0])
        for contig in filter(
            None, [record.fields[CHROM], info.get("CHR2"), target, *_MATE.findall(record.fields[ALT])]
        ):
            lengths.setdefault(contig, MAX_CONTIG_LENGTH)
        known[record.fields[CHROM]] += [(at, decode(encode(bases))) for at, bases in _stretches(record, info)]
    return ImpliedGenome(lengths, known)


def _stretches(record: Record, info: Mapping[str, str]) -> Iterator[tuple[int, str]]:
    """Each as its start and its bases. HOMSEQ is used only where CIPOS shows just where it lies."""
    pos, alt, homology = int(record.fields[POS]), record.fields[ALT], info.get("HOMSEQ", "")
    if pos and record.fields[REF].strip("Nn.-"):
        yield pos - 1, record.fields[REF]
    interval = _INTERVAL.fullmatch(info.get("CIPOS", ""))
    if homology and interval and int(interval[2]) - int(interval[1]) == len(homology) and "EVENTTYPE" in info:
        kept_from_pos = alt.startswith(("[", "]")) or "FROM_START" in info
        yield pos - kept_from_pos + int(interval[1]), homology
        if info["EVENTTYPE"] in ("DEL", "DUP:TANDEM") and info.get("SVTYPE") != "INS" and info.get("END", "").isdigit():
            yield int(info["END"]), homology
