"""The frequencies of calls in a population's catalogue, such as gnomAD-SV."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from gustafpy.annotate.annotation import Annotation
from gustafpy.compare.shared import same_alleles
from gustafpy.compare.similar import REACH
from gustafpy.errors import InputError
from gustafpy.genome import Genome
from gustafpy.genome.bed import contig_alias
from gustafpy.genome.intervals import Stretch, merged, overlaps_any
from gustafpy.model import Event
from gustafpy.vcf.as_calls import event_of
from gustafpy.vcf.frequencies import check_assembly, info_with_counts, stated_frequency
from gustafpy.vcf.read import Record, declared_lengths, variants_of
from gustafpy.vcf.read_text import CHROM, ID, INFO, POS, read_text

CHECKED = 1000  # of the first records, which are held against the reference wherever they lie
_BY_GROUP = re.compile(r"(\w+_)?(A[CFN]|N|FREQ|CN)_|\w+_(A[CFN])=")  # as in AF_nfe, AFR_AC and N_HET


def with_frequencies(annotations: Sequence[Annotation], path: Path, genome: Genome, k: int) -> list[Annotation]:
    """Of the catalogue's passing alleles that are the same as a call, the commonest is given."""
    events = [each.call.event for each in annotations]
    screen = _Screen(merged([each for event in events for each in _surroundings(event, genome)]), genome)
    text = read_text(path, genome, screen)
    check_assembly(path, [*screen.first, *text.records], declared_lengths(text.header), genome)
    if not screen.has_frequency:
        raise InputError.at(path, None, "no record has a frequency", "Give a VCF with AF, AC and AN, or genotypes")
    if not screen.has_contig:
        raise InputError.at(path, None, "no record lies on a contig of the reference", "Give a catalogue made for it")
    alleles = [
        (event_of(each), (each.records[0].fields[ID], frequency))
        for each in variants_of(text, path, genome).variants
        if each.passed and (frequency := stated_frequency(each.records[0], each.allele)) is not None
    ]
    matches = same_alleles(genome, events, [event for event, _ in alleles], k)
    return [
        replace(row, population=max((alleles[n][1] for n in numbers), key=lambda each: each[::-1], default=None))
        for row, numbers in zip(annotations, matches, strict=True)
    ]


def _surroundings(event: Event, genome: Genome) -> list[Stretch]:
    """Where a record of the same allele could begin."""
    ends = [genome.linear(*end.locus) for junction in event.junctions for end in junction.breakends]
    slide = max((len(junction.homology) for junction in event.junctions), default=0)
    reach = REACH + slide + event.uncertainty + event.end - event.start
    if event.targets:
        reach = max(reach, event.start - event.targets.outer[0] + 1)
    return [(end - reach, end + reach) for end in ends]


class _Screen:
    """Holds on to the records near a call, and not to the hundreds of counts by ancestry that each may have."""

    def __init__(self, wanted: Sequence[Stretch], genome: Genome) -> None:
        self._wanted, self._genome = wanted, genome
        self.first: list[Record] = []
        self.has_frequency = self.has_contig = False

    def __call__(self, record: Record) -> Record | None:
        contig, pos = contig_alias(record.fields[CHROM], self._genome), int(record.fields[POS])
        near = contig and overlaps_any(self._wanted, at := self._genome.linear(contig, pos), at + 1)
        self.has_contig |= contig is not None
        if not near and self.has_frequency and len(self.first) == CHECKED:
            return None
        items = (item for item in info_with_counts(record).split(";") if not _BY_GROUP.match(item))
        short = Record(record.line, [*record.fields[:INFO], ";".join(items)])
        self.has_frequency |= stated_frequency(short, 1) is not None
        if not near and len(self.first) < CHECKED:
            self.first.append(short)
        return short if near else None
