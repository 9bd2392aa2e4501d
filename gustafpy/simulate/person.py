"""A donor with the variants of a phased VCF."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

from numpy.random import Generator

from gustafpy import events
from gustafpy.dna import revcomp
from gustafpy.errors import InputError, log
from gustafpy.genome import Genome
from gustafpy.model import Event, Junction, Kind, Region
from gustafpy.runtime.text import AnyPath
from gustafpy.settings import SMALLEST_SIZE
from gustafpy.simulate.donor import Donor, Edit, Phase, edits_of
from gustafpy.simulate.plant import Taken
from gustafpy.vcf.literal import as_written
from gustafpy.vcf.read import Record, Unusable, VariantFile, read_variants, warn_of_unusable
from gustafpy.vcf.read_alleles import NO_ALLELE, SUBSTITUTION, WRONG_REF
from gustafpy.vcf.read_text import ALT, FILTER, FORMAT, SAMPLES

MOST_WRONG = 0.2  # share of records whose REF may disagree; of another assembly, over half do
FAILED = "a FILTER other than PASS"
UNSPELLED = "giving no sequence, as a lone breakend, an exchange of arms or an insertion of unknown bases"
IN_GAP = "lying where the reference has N"
OVERLAP = "overlapping a larger variant of the same haplotype"

Change = Event | Edit  # a structural variant, or a small one


def read_person(path: AnyPath, genome: Genome, rng: Generator, sample: str | None = None) -> Donor:
    """Alleles stay where they are written, so that together they spell what the file does.

    Unphased genotypes are phased at random, and a haploid one among diploid ones is on both haplotypes.
    """
    file = read_variants(path, genome, as_written=True)
    genotypes = _genotypes(file, sample, rng)
    ploidy = max(map(len, genotypes.values()), default=0)
    left_out = [entry for entry in file.unusable if entry.reason not in (NO_ALLELE, SUBSTITUTION)]
    _check_assembly(file, left_out)
    carriers: dict[Change, set[int]] = {}
    sources: dict[Change, Record] = {}
    for record, allele, change in _changes(file, genome, {entry.record for entry in left_out}):
        alleles = genotypes.get(record, [])
        if on := {index for index in range(ploidy) if alleles and alleles[index % len(alleles)] == allele}:
            if fault := _fault(record, change, genome):
                left_out.append(Unusable(record, fault))
            else:
                carriers.setdefault(change, set()).update(on)
                sources[change] = record
    for index in range(ploidy):
        for change in _overlapped([change for change, on in carriers.items() if index in on], genome):
            carriers[change].discard(index)
            left_out.append(Unusable(sources[change], OVERLAP))
    warn_of_unusable(file.path, left_out)
    phases: dict[Change, Phase] = {c: tuple(i in on for i in range(ploidy)) for c, on in carriers.items() if on}
    if not phases:
        raise InputError.at(path, None, "the sample has no variant that can be sequenced", "Check --ref and --sample")
    small = sorted((c for c in phases if isinstance(c, Edit)), key=lambda edit: genome.linear(*edit[:2]))
    return Donor(ploidy, {c: p for c, p in phases.items() if isinstance(c, Event)}, {c: phases[c] for c in small})


def without_small_variants_in(donor: Donor, planted: Iterable[Event]) -> Donor:
    """Makes room for events that are planted later."""
    taken = Taken.by(planted)
    return replace(donor, small={e: phase for e, phase in donor.small.items() if taken.clear_of(Region(*e[:3]), 1)})


def _genotypes(file: VariantFile, sample: str | None, rng: Generator) -> dict[Record, list[int]]:
    """The allele of each haplotype; a missing one is the reference's."""
    if not file.samples:
        raise InputError.at(file.path, None, "there are no genotypes", "Give a VCF with a sample's column")
    if (sample is None and len(file.samples) > 1) or (sample is not None and sample not in file.samples):
        fault = f"there are {len(file.samples):,} samples" if sample is None else f"there is no sample {sample!r}"
        raise InputError.at(file.path, None, fault, f"Name one with --sample ({', '.join(file.samples[:10])})")
    column, found, unphased = 0 if sample is None else file.samples.index(sample), {}, []
    for record in file.records:
        if len(record.fields) > SAMPLES and record.fields[FORMAT].startswith("GT"):
            text = record.fields[SAMPLES].split("\t")[column].partition(":")[0].lstrip("/|")
            if not re.fullmatch(r"([0-9]{1,6}|\.)([/|]([0-9]{1,6}|\.))*", text):
                raise InputError.at(file.path, f"line {record.line}", f"GT is {text[:30]!r}", "Write it as 0|1")
            found[record] = alleles = [0 if name == "." else int(name) for name in re.split("[/|]", text)]
            if "/" in text and len(set(alleles)) > 1:
                rng.shuffle(alleles)
                unphased.append(record)
    if unphased:
        log.warning(f"{file.path}: {len(unphased):,} genotypes phased at random (first at line {unphased[0].line}).")
    return found


def _check_assembly(file: VariantFile, left_out: list[Unusable]) -> None:
    wrong = [entry.record for entry in left_out if entry.reason == WRONG_REF]
    if len(wrong) > MOST_WRONG * (len(file.records) - len(left_out) + len(wrong)):
        fault = f"the REF alleles of {len(wrong):,} records disagree with the reference"
        raise InputError.at(file.path, f"line {wrong[0].line}", fault, "Give variants and a reference of one assembly")


def _changes(file: VariantFile, genome: Genome, unusable: set[Record]) -> Iterator[tuple[Record, int, Change]]:
    """Each ALT, with its record and its number there."""
    read = {(variant.records[0], variant.allele): variant.event for variant in file.variants}
    for record in file.records:
        for allele in range(1, record.fields[ALT].count(",") + 2):
            if record not in unusable and (literal := as_written(record, allele, genome)):
                region, bases = literal
                if bases or region.start < region.end:
                    yield record, allele, _change(Edit(*region, bases), genome)
            elif (record, allele) in read:
                yield record, allele, read[record, allele]


def _change(edit: Edit, genome: Genome) -> Change:
    contig, start, end, bases = edit
    if abs(gain := len(bases) - (end - start)) >= SMALLEST_SIZE:
        junction = Junction(events.left_of(contig, start), events.right_of(contig, end), bases)
        return Event(Kind.INSERTION if gain > 0 else Kind.DELETION, contig, start, end, (junction,), abs(gain), bases)
    if len(bases) >= SMALLEST_SIZE and bases == revcomp(genome.fetch(contig, start, end)):
        return events.inversion(genome, Region(contig, start, end))
    return edit


def _edits(change: Change, genome: Genome) -> list[Edit]:
    return [change] if isinstance(change, Edit) else edits_of(genome, change)


def _fault(record: Record, change: Change, genome: Genome) -> str | None:
    if record.fields[FILTER].upper() not in ("PASS", "."):
        return FAILED
    try:
        edits = _edits(change, genome)
    except ValueError:
        return UNSPELLED
    if any("N" in genome.fetch(contig, start - 1, end + 1) for contig, start, end, _ in edits):
        return IN_GAP
    return UNSPELLED if any("N" in edit.bases for edit in edits) else None


def _overlapped(changes: list[Change], genome: Genome) -> set[Change]:
    """Those of one haplotype that must give way."""

    def size(edit: Edit) -> int:
        return max(edit.end - edit.start, len(edit.bases))

    placed = chain.from_iterable(((edit, change) for edit in _edits(change, genome)) for change in changes)
    lost: set[Change] = set()
    last: tuple[Edit, Change] | None = None
    for edit, change in sorted(placed, key=lambda item: item[0]):
        if last and last[0].contig == edit.contig and edit.start < last[0].end:
            if size(edit) <= size(last[0]):
                lost.add(change)
                continue
            lost.add(last[1])
        last = edit, change
    return lost
