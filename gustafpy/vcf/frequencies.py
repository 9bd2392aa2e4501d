"""A catalogue's records: the frequencies of their alleles, and whether they are of this reference."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from gustafpy.errors import InputError
from gustafpy.genome import Genome
from gustafpy.genome.bed import contig_alias
from gustafpy.vcf.read_alleles import RecordReader
from gustafpy.vcf.read_text import ALT, CHROM, FORMAT, INFO, POS, SAMPLES, Record

MOST_WRONG = 0.2  # share of records that may disagree with the reference; of another assembly, over half do
_GENOTYPE = re.compile(r"(?:^|\t)([^\t:]*)")


def info_with_counts(record: Record) -> str:
    """With AC and AN from the samples' genotypes, if it gives no frequency for some ALT."""
    fields, alts = record.fields, range(1, record.fields[ALT].count(",") + 2)
    genotyped = len(fields) > SAMPLES and fields[FORMAT].startswith("GT")
    if not genotyped or all(stated_frequency(record, allele) is not None for allele in alts):
        return fields[INFO]
    called = Counter(re.findall(r"[0-9]+", "/".join(_GENOTYPE.findall(fields[SAMPLES]))))
    return f"{fields[INFO]};AC={','.join(str(called[str(allele)]) for allele in alts)};AN={called.total()}"


def stated_frequency(record: Record, allele: int) -> float | None:
    info = record.info

    def number(key: str, index: int = allele - 1) -> float | None:
        try:
            value = float(info[key].split(",")[index])
        except (KeyError, IndexError, ValueError):
            return None
        return value if 0 <= value < float("inf") else None

    if (frequency := number("AF")) is not None:
        return min(frequency, 1.0)
    count, total = number("AC"), number("AN", 0)
    return min(count / total, 1.0) if count is not None and total else None


def check_assembly(path: Path, records: Sequence[Record], lengths: Mapping[str, int], genome: Genome) -> None:
    """`lengths` are those that the file declares."""
    wrong: dict[str, list[int]] = defaultdict(list)  # lines, by what is wrong with them
    agreeing = 0
    for record in records:
        if (contig := contig_alias(record.fields[CHROM], genome)) is None:
            continue
        length = genome.lengths[contig]
        if lengths.get(record.fields[CHROM], length) != length or int(record.fields[POS]) > length + 1:
            wrong["the contigs' lengths"].append(record.line)
        elif RecordReader(genome, record).ref_fault():
            wrong["the REF alleles"].append(record.line)
        else:
            agreeing += 1
    if (disagreeing := sum(map(len, wrong.values()))) > MOST_WRONG * (disagreeing + agreeing):
        what, lines = max(wrong.items(), key=lambda item: len(item[1]))
        fault = f"{what} of {len(lines):,} records disagree with the reference"
        raise InputError.at(path, f"line {min(lines)}", fault, "Give a catalogue made on the same assembly")
