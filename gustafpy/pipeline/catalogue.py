"""A catalogue of alleles that are known from other samples, as given with --known."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from gustafpy.errors import log
from gustafpy.genome import Genome
from gustafpy.model import Event
from gustafpy.vcf.frequencies import check_assembly, info_with_counts, stated_frequency
from gustafpy.vcf.read import Record, Variant, declared_lengths, variants_of, warn_of_unusable
from gustafpy.vcf.read_alleles import NO_ALLELE, SUBSTITUTION
from gustafpy.vcf.read_text import ALT, FORMAT, INFO, REF, read_text

USUAL_FREQUENCY = 0.1  # of an allele for which the catalogue gives none
LEAST_FREQUENCY = 1e-3  # an allele that has been seen at all is likelier than a new one
SMALL_CHECKED = 1000  # small variants whose REF is checked too: symbolic alleles often have none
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
    check_assembly(path, [*text.records, *screen.small], declared_lengths(text.header), genome)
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
            return Record(record.line, [*record.fields[:INFO], info_with_counts(record)])
        if len(self.small) < SMALL_CHECKED:
            self.small.append(Record(record.line, record.fields[:FORMAT]))
        return None


def _flaw(variant: Variant) -> str | None:
    if not variant.passed:
        return "a FILTER other than PASS"
    if variant.by_depth:
        return "resting on depth alone"
    exact = not variant.event.imprecise and all(junction.second for junction in variant.event.junctions)
    return None if exact else "being imprecise, or for having no sequence"


def frequency_of(variant: Variant) -> float:
    """From AF; or else from AC and AN, which a catalogue's genotypes have been turned into."""
    stated = stated_frequency(variant.records[0], variant.allele)
    return USUAL_FREQUENCY if stated is None else stated
