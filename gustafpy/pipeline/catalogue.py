"""A catalogue of alleles that are known from other samples, as given with --known."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from gustafpy.errors import InputError, log
from gustafpy.genome import Genome
from gustafpy.genome.bed import contig_alias
from gustafpy.model import Event
from gustafpy.vcf.read import Record, Variant, declared_lengths, variants_of, warn_of_unusable
from gustafpy.vcf.read_alleles import NO_ALLELE, SUBSTITUTION, RecordReader
from gustafpy.vcf.read_text import ALT, CHROM, FORMAT, INFO, POS, REF, SAMPLES, read_text

USUAL_FREQUENCY = 0.1  # of an allele for which the catalogue gives none
LEAST_FREQUENCY = 1e-3  # an allele that has been seen at all is likelier than a new one
MOST_WRONG = 0.2  # share of records that may disagree with the reference; of another assembly, over half do
SMALL_CHECKED = 1000  # small variants whose REF is checked too: symbolic alleles often have none
_GENOTYPE = re.compile(r"(?:^|\t)([^\t:]*)")
_SPELLED = re.compile(r"[A-Za-z]+|[*.]|<\*>|<NON_REF>")  # an ALT whose length is all its size


class Catalogue:
    """Exact events, in order of position."""

    def __init__(self, variants: Sequence[Variant], genome: Genome) -> None:
        self._variants = sorted(variants, key=lambda each: genome.linear(each.event.contig, each.event.start))
        self._starts = [genome.linear(each.event.contig, each.event.start) for each in self._variants]

    def within(self, start: int, end: int) -> dict[Event, float]:
        """Those that start in a linear stretch, with their frequencies, the commonest first."""
        found: dict[Event, float] = {}
        for variant in self._variants[bisect_left(self._starts, start) : bisect_left(self._starts, end + 1)]:
            found[variant.event] = max(found.get(variant.event, LEAST_FREQUENCY), frequency_of(variant))
        return dict(sorted(found.items(), key=lambda item: (-item[1], item[0].start, item[0].end, item[0].inserted)))


def read_catalogue(path: Path | None, genome: Genome, min_size: int) -> Catalogue:
    """Small variants are passed over in silence, since catalogues are full of them."""
    if path is None:
        return Catalogue([], genome)
    screen = _Screen(min_size)
    text = read_text(path, genome, screen)
    _check_assembly(path, [*text.records, *screen.small], declared_lengths(text.header), genome)
    file = variants_of(text, path, genome)
    warn_of_unusable(file.path, (entry for entry in file.unusable if entry.reason not in (NO_ALLELE, SUBSTITUTION)))
    large = [variant for variant in file.variants if variant.event.size is None or variant.event.size >= min_size]
    for flaw, count in Counter(filter(None, map(_flaw, large))).items():
        log.warning(f"{path}: {count:,} left out for {flaw}.")
    exact = [variant for variant in large if not _flaw(variant)]
    if not exact:
        log.warning(f"{path}: there is no exact allele of {min_size} bases or more, so --known changes nothing.")
    return Catalogue(exact, genome)


class _Screen:
    """Holds on to neither small variants nor genotypes, which are nearly all of a pangenome's file."""

    def __init__(self, min_size: int) -> None:
        self._min_size = min_size
        self.small: list[Record] = []  # the first few

    def __call__(self, record: Record) -> Record | None:
        alleles = record.fields[REF], *record.fields[ALT].split(",")
        if not all(len(allele) < self._min_size and _SPELLED.fullmatch(allele) for allele in alleles):
            return Record(record.line, [*record.fields[:INFO], _info_with_counts(record)])
        if len(self.small) < SMALL_CHECKED:
            self.small.append(Record(record.line, record.fields[:FORMAT]))
        return None


def _info_with_counts(record: Record) -> str:
    """With AC and AN from the samples' genotypes, if it gives no frequency for some ALT."""
    fields, alts = record.fields, range(1, record.fields[ALT].count(",") + 2)
    genotyped = len(fields) > SAMPLES and fields[FORMAT].startswith("GT")
    if not genotyped or all(_stated_frequency(record, allele) is not None for allele in alts):
        return fields[INFO]
    called = Counter(re.findall(r"[0-9]+", "/".join(_GENOTYPE.findall(fields[SAMPLES]))))
    return f"{fields[INFO]};AC={','.join(str(called[str(allele)]) for allele in alts)};AN={called.total()}"


def _flaw(variant: Variant) -> str | None:
    if not variant.passed:
        return "a FILTER other than PASS"
    if variant.by_depth:
        return "resting on depth alone"
    exact = not variant.event.imprecise and all(junction.second for junction in variant.event.junctions)
    return None if exact else "being imprecise, or for having no sequence"


def _check_assembly(path: Path, records: Sequence[Record], lengths: Mapping[str, int], genome: Genome) -> None:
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


def frequency_of(variant: Variant) -> float:
    """From AF; or else from AC and AN, which a catalogue's genotypes have been turned into."""
    stated = _stated_frequency(variant.records[0], variant.allele)
    return USUAL_FREQUENCY if stated is None else stated


def _stated_frequency(record: Record, allele: int) -> float | None:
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
