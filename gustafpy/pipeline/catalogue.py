"""A catalogue of alleles that are known from other samples, as given with --known."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Sequence
from pathlib import Path

from gustafpy.errors import InputError, log
from gustafpy.genome import Genome
from gustafpy.model import Event
from gustafpy.vcf.read import Variant, VariantFile, read_variants, warn_of_unusable
from gustafpy.vcf.read_alleles import NO_ALLELE, SUBSTITUTION, WRONG_REF
from gustafpy.vcf.read_text import FORMAT, SAMPLES

USUAL_FREQUENCY = 0.1  # of an allele for which the catalogue gives none
LEAST_FREQUENCY = 1e-3  # an allele that has been seen at all is likelier than a new one
MOST_WRONG = 0.2  # share of records whose REF may disagree; of another assembly, over half do
_GENOTYPE = re.compile(r"(?:^|\t)([^\t:]*)")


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
    file = read_variants(path, genome)
    _check_assembly(file)
    warn_of_unusable(file.path, (entry for entry in file.unusable if entry.reason not in (NO_ALLELE, SUBSTITUTION)))
    large = [variant for variant in file.variants if variant.event.size is None or variant.event.size >= min_size]
    exact = [each for each in large if not each.event.imprecise and all(j.second for j in each.event.junctions)]
    if len(exact) < len(large):
        log.warning(f"{path}: {len(large) - len(exact):,} left out for being imprecise, or for having no sequence.")
    if not exact:
        log.warning(f"{path}: there is no exact allele of {min_size} bases or more, so --known changes nothing.")
    return Catalogue(exact, genome)


def _check_assembly(file: VariantFile) -> None:
    wrong = list(dict.fromkeys(entry.record for entry in file.unusable if entry.reason == WRONG_REF))
    if len(wrong) > MOST_WRONG * (len(wrong) + len({variant.records[0] for variant in file.variants})):
        fault = f"the REF alleles of {len(wrong):,} records disagree with the reference"
        raise InputError.at(file.path, f"line {wrong[0].line}", fault, "Give a catalogue made on the same assembly")


def frequency_of(variant: Variant) -> float:
    """From AF; or else from AC and AN; or else from the samples' genotypes."""
    record = variant.records[0]

    def number(key: str, index: int = variant.allele - 1) -> float | None:
        try:
            value = float(record.info[key].split(",")[index])
        except (KeyError, IndexError, ValueError):
            return None
        return value if 0 <= value < float("inf") else None

    if (frequency := number("AF")) is not None:
        return min(frequency, 1.0)
    count, total = number("AC"), number("AN", 0)
    if (count is None or not total) and len(record.fields) > SAMPLES and record.fields[FORMAT].startswith("GT"):
        alleles = re.findall(r"[0-9]+", "/".join(_GENOTYPE.findall(record.fields[SAMPLES])))
        count, total = alleles.count(str(variant.allele)), len(alleles)
    return min(count / total, 1.0) if count is not None and total else USUAL_FREQUENCY
