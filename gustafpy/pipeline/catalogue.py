"""A catalogue of alleles that are known from other samples, as given with --known."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from rapidfuzz.distance import Levenshtein

from gustafpy.dna import decode
from gustafpy.errors import log
from gustafpy.genome import Genome
from gustafpy.genome.bed import contig_alias
from gustafpy.model import Event, Kind
from gustafpy.pipeline.phased import PhasedVariants, alleles_of
from gustafpy.repeats.spellings import spelling_of
from gustafpy.runtime.jit import Ints
from gustafpy.vcf.frequencies import check_assembly, info_with_counts, stated_frequency
from gustafpy.vcf.read import Record, Variant, declared_lengths, variants_of, warn_of_unusable
from gustafpy.vcf.read_alleles import NO_ALLELE, SUBSTITUTION
from gustafpy.vcf.read_text import ALT, CHROM, FILTER, FORMAT, INFO, POS, REF, SAMPLES, read_text

USUAL_FREQUENCY = 0.1  # of an allele for which the catalogue gives none
LEAST_FREQUENCY = 1e-3  # an allele that has been seen at all is likelier than a new one
SAME_INSERTION = 0.02  # edits for each base, by which two people's copies of one may differ
SMALL_CHECKED = 1000  # small variants whose REF is checked too: symbolic alleles often have none
_SPELLED = re.compile(r"[A-Za-z]+|[*.]|<\*>|<NON_REF>")  # an ALT whose length is all its size


class Catalogue:
    """Exact events, in order of position; and in tandem repeats, whole haplotypes."""

    def __init__(self, variants: Sequence[Variant], genome: Genome, phased: PhasedVariants | None = None) -> None:
        self.phased = phased or PhasedVariants(genome)
        self._variants = sorted(variants, key=lambda each: genome.linear(each.event.contig, each.event.start))
        self._starts = [genome.linear(each.event.contig, each.event.start) for each in self._variants]

    def within(self, start: int, end: int) -> dict[Event, float]:
        """Those that start in a linear stretch, with their frequencies, the commonest first."""
        found: dict[Event, float] = {}
        for variant in self._variants[bisect_left(self._starts, start) : bisect_left(self._starts, end + 1)]:
            found[variant.event] = max(found.get(variant.event, LEAST_FREQUENCY), frequency_of(variant))
        return dict(sorted(found.items(), key=lambda item: (-item[1], item[0].start, item[0].end, item[0].inserted)))


def distinct_alleles(known: Mapping[Event, float], found: Iterable[Event]) -> dict[Event, float]:
    """A pangenome has a dozen spellings of one insertion, which few fragments could tell apart. They are one allele.

    It is spelled as the sample's reads were assembled, if they were, and else in the commonest way.
    """
    own = {event for event in found if event.kind is Kind.INSERTION and not event.imprecise}
    kept: dict[tuple[str, int], dict[Event, float]] = defaultdict(dict)
    for event in sorted(own, key=repr):
        kept[event.contig, event.start][event] = 0.0
    for event, frequency in sorted(known.items(), key=lambda item: -item[1]):
        others = kept[event.contig, event.start]
        same = event if event in others else next((each for each in others if _are_spellings(each, event)), event)
        others[same] = min(others.get(same, 0.0) + frequency, 1.0)
    return {event: frequency for others in kept.values() for event, frequency in others.items() if frequency}


def _are_spellings(one: Event, other: Event) -> bool:
    most = int(SAME_INSERTION * len(one.inserted))
    same_place = one.kind is other.kind is Kind.INSERTION and one.end == other.end
    return same_place and Levenshtein.distance(one.inserted, other.inserted, score_cutoff=most) <= most


def read_catalogue(path: Path | None, genome: Genome, min_size: int) -> Catalogue:
    """Small variants are passed over in silence, since catalogues are full of them."""
    if path is None:
        return Catalogue([], genome)
    screen = _Screen(min_size, genome)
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
    for variant in exact:
        screen.add_symbolic(variant)
    return Catalogue(exact, genome, screen.phased)


class _Screen:
    """Small variants and genotypes are nearly all of a pangenome's file. It keeps them only in tandem repeats."""

    def __init__(self, min_size: int, genome: Genome) -> None:
        self._min_size, self._genome, self.phased = min_size, genome, PhasedVariants(genome)
        self._symbolic: dict[int, Ints] = {}  # by line: the haplotypes' alleles, until it is known what they mean
        self.small: list[Record] = []  # the first few

    def __call__(self, record: Record) -> Record | None:
        alleles = record.fields[REF], *record.fields[ALT].split(",")
        self._add_phased(record, alleles)
        if not all(len(allele) < self._min_size and _SPELLED.fullmatch(allele) for allele in alleles):
            return Record(record.line, [*record.fields[:INFO], info_with_counts(record)])
        if len(self.small) < SMALL_CHECKED:
            self.small.append(Record(record.line, record.fields[:FORMAT]))
        return None

    def _add_phased(self, record: Record, alleles: Sequence[str]) -> None:
        fields, (ref, *alts) = record.fields, alleles
        if len(fields) <= SAMPLES or not fields[FORMAT].startswith("GT") or fields[FILTER] not in ("PASS", "."):
            return
        if (contig := contig_alias(fields[CHROM], self._genome)) is None:
            return
        position = self._genome.linear(contig, min(int(fields[POS]), self._genome.lengths[contig]) - 1)
        if self.phased.wants(position, position + len(ref)):
            carried = alleles_of(fields[SAMPLES])
            self.phased.add_record(position, ref, [alt if alt.isalpha() else None for alt in alts], carried)
            if not all(map(_SPELLED.fullmatch, alts)):
                self._symbolic[record.line] = carried

    def add_symbolic(self, variant: Variant) -> None:
        record, spelling = variant.records[0], spelling_of(variant.event, self._genome)
        carried, alt = self._symbolic.get(record.line), record.fields[ALT].split(",")[variant.allele - 1]
        if spelling and carried is not None and not alt.isalpha():
            start, end, bases = spelling[:3]
            doubled = decode(self._genome.codes(min(start, end), start))
            self.phased.add(start, max(start, end), bases + doubled, carried == variant.allele)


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
