"""The variants of anyone's file as calls, with all that the file says of each."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import cast
from urllib.parse import unquote

from gustafpy.model import SURELY_ABSENT, Call, ComplexEvent, ComplexKind, Event, Filter, Genotype, Kind, Phase, Targets
from gustafpy.vcf.header import FORMAT_LINES
from gustafpy.vcf.read import Variant, VariantFile
from gustafpy.vcf.read_text import FORMAT, ID, SAMPLES

CERTAIN = 999.0  # phred-scaled: a chance that adds nothing to another
_FILTERS = {name.value: name for name in Filter}
_COMPLEX_KINDS = {kind.value: kind for kind in ComplexKind}
_OUR_DEPTH_RATIO = next(line for line in FORMAT_LINES if "<ID=DR," in line)  # other callers count reads in DR


def calls_of(file: VariantFile) -> list[Call]:
    """One for each variant, in order, and each with an ID of its own."""
    has_normal = any(line.startswith("##INFO=<ID=SOMATIC,") for line in file.header)
    ours = _OUR_DEPTH_RATIO in file.header
    return [_call(name, variant, has_normal, ours) for name, variant in named(file).items()]


def named(file: VariantFile) -> dict[str, Variant]:
    return dict(zip(unique_names(map(_name, file.variants)), file.variants, strict=True))


def unique_names(names: Iterable[str]) -> Iterator[str]:
    """A name that is taken gets a number, as in DEL1.2."""
    taken: set[str] = set()
    numbers: Counter[str] = Counter()
    for stem in names:
        name = stem
        while name in taken:
            numbers[stem] += 1
            name = f"{stem}.{numbers[stem] + 1}"
        taken.add(name)
        yield name


def _name(variant: Variant) -> str:
    """A variant without an ID is named after its line."""
    first = variant.records[0]
    if complex_event_of(variant):  # its EVENT names all of the junctions, so its own name is in its records' IDs
        return unquote(re.sub(r"_\d+$", "", first.fields[ID]))
    return f"line{first.line}" if variant.id in (".", "") else unquote(variant.id)


def complex_event_of(variant: Variant) -> ComplexEvent | None:
    info = variant.records[0].info
    kind = _COMPLEX_KINDS.get(info.get("EVENTTYPE", ""))
    return ComplexEvent(unquote(info["EVENT"]), kind) if kind and "EVENT" in info else None


def _call(name: str, variant: Variant, has_normal: bool, ours: bool) -> Call:
    info = variant.records[0].info
    filters = tuple(_FILTERS.get(each) or cast(Filter, each) for each in variant.filters)  # another's stay strings
    absence = _absence(info, variant.quality) if has_normal or "SOMATIC" in info else None
    event, genotypes = event_of(variant), _genotypes(variant, ours)
    score, known = _number(info.get("SCORE")), "KNOWN" in info
    call = Call(name, event, variant.quality, score, filters, genotypes, known, complex_event_of(variant), absence)
    return replace(call, panel_frequency=_number(info.get("PANEL_AF")), no_normal="NO_NORMAL" in info)


def event_of(variant: Variant) -> Event:
    """A gain that only depth shows need not be tandem."""
    event = variant.event
    if not variant.by_depth:
        return event
    kind = event.kind if event.kind is Kind.DELETION else Kind.DISPERSED_DUPLICATION
    return replace(event, kind=kind, by_depth=True, targets=_targets(event, variant.records[0].info))


def _targets(event: Event, info: Mapping[str, str]) -> Targets | None:
    values = ",".join(info.get(key, "") for key in ("TARGETS", "CIPOS", "CIEND")).split(",")
    if len(values) != 5 or not all(_is_count(value.removeprefix("-")) for value in values):
        return None
    number, before, after_start, before_end, after = map(int, values)
    return Targets(
        number, (event.start + after_start, event.end + before_end), (event.start + before, event.end + after)
    )


def _absence(info: Mapping[str, str], quality: float | None) -> float:
    """The `absence` that gives the record's SOMATICSCORE, together with its QUAL."""
    if "SOMATIC" not in info and "NO_NORMAL" not in info:
        return 0.0
    if (score := _number(info.get("SOMATICSCORE"))) is None:
        return SURELY_ABSENT
    either, wrong = 10 ** (-max(score, 0) / 10), 0.0 if quality is None else 10 ** (-max(quality, 0) / 10)
    found = -10 * math.log10((either - wrong) / (1 - wrong)) if either > wrong else CERTAIN
    return max(found, SURELY_ABSENT) if "SOMATIC" in info else min(found, math.nextafter(SURELY_ABSENT, 0))


def _genotypes(variant: Variant, ours: bool) -> dict[str, Genotype]:
    fields, plain = variant.records[0].fields, variant.genotypes
    if len(fields) <= SAMPLES:
        return plain
    keys = fields[FORMAT].split(":")
    columns = (dict(zip(keys, column.split(":"), strict=False)) for column in fields[SAMPLES].split("\t"))
    pairs = zip(plain.items(), columns, strict=False)
    return {sample: _detailed(genotype, column, variant.allele, ours) for (sample, genotype), column in pairs}


def _detailed(genotype: Genotype, column: Mapping[str, str], allele: int, ours: bool) -> Genotype:
    def counts(*keys: str) -> tuple[int, int] | None:
        """For the reference and this allele: from one key that lists all alleles, or from a key for each."""
        values = ",".join(column.get(key, ".") for key in keys).split(",")
        chosen = [values[0], values[allele]] if allele < len(values) else ["."]
        return (int(chosen[0]), int(chosen[1])) if all(map(_is_count, chosen)) else None

    likelihoods, fractions = column.get("PL", ".").split(","), column.get("AF", ".").split(",")
    whole = len(likelihoods) == genotype.ploidy + 1 and all(map(_is_count, likelihoods))
    haplotype = {"1|0": 0, "0|1": 1}.get(column.get("GT", "."))
    phased = haplotype is not None and _is_count(column.get("PS", "."))
    return replace(
        genotype,
        likelihoods=tuple(map(int, likelihoods)) if whole else (),
        # After our keys, which are Manta's too, come those of Delly, and of Sniffles and pbsv.
        split_reads=counts("SR") or counts("RR", "RV") or (None if "PR" in column else counts("AD")) or (0, 0),
        pairs=counts("PR") or (None if "AD" in column else counts("DR", "DV")) or (0, 0),
        fraction=_number(fractions[allele - 1]) if allele <= len(fractions) else None,
        depth_ratio=_number(column.get("DR")) if ours else None,
        de_novo=column.get("DN") in ("1", "DeNovo"),
        phase=Phase(int(column["PS"]), haplotype or 0) if phased else None,
        copy_number=_number(column.get("CN")),
        total_copies=int(column["TCN"]) if _is_count(column.get("TCN", ".")) else None,
        minor_copies=int(column["MCN"]) if _is_count(column.get("MCN", ".")) else None,
        cell_fraction=_number(column.get("CCF")),
    )


def _is_count(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 16


def _number(text: str | None) -> float | None:
    try:
        value = float(text or "")
    except ValueError:
        return None
    return value if math.isfinite(value) else None
