"""The variants of a file that take part, and the events that count."""

from __future__ import annotations

import gc
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from gustafpy.errors import InputError
from gustafpy.genome import Genome
from gustafpy.model import Event, Region
from gustafpy.runtime.text import AnyPath
from gustafpy.vcf.read import Unusable, Variant, VariantFile, read_variants, warn_of_unusable

NOT_PASSED = "a FILTER other than PASS"
NOT_CARRIED = "a genotype without the variant"


@dataclass(frozen=True, slots=True)
class CallSet:
    file: VariantFile
    variants: list[Variant]  # in an order that does not depend on the file's
    keys: list[tuple[Any, ...]]  # by which they are in order; equal only for equal events
    samples: list[str]  # whose variants these are
    left_out: list[Unusable]

    @property
    def events(self) -> list[Event]:
        return [variant.event for variant in self.variants]

    @property
    def reasons(self) -> dict[str, int]:
        return dict(Counter(entry.reason for entry in self.left_out))


@contextmanager
def uncollected() -> Iterator[None]:
    """Variants form no cycles, and searching millions of them for some would double the time."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _place_key(genome: Genome, event: Event) -> tuple[Any, ...]:
    """Sorts by place, and differs between any two different events."""
    junctions = [(junction.breakends, junction.inserted) for junction in event.junctions]
    doubt = event.uncertainty, event.size_uncertainty
    return genome.linear(event.contig, event.start), event.end, event.kind, event.size or 0, *doubt, *junctions


def load_calls(
    path: AnyPath,
    genome: Genome,
    sample: str | None = None,
    *,
    preferred: str | None = None,
    filtered: bool = False,
    uncarried: bool = False,
) -> CallSet:
    """Leaves out, with a warning, variants that did not pass and those that the sample, or every sample, lacks.

    With no `sample`, the `preferred` one is used if the file has it.
    """
    file = read_variants(path, genome, as_written=True)
    if sample is None and preferred in file.samples:
        sample = preferred
    if sample is not None and sample not in file.samples:
        known = ", ".join(file.samples[:10]) or "none"
        raise InputError.at(path, None, f"there is no sample {sample!r}", f"Name one of its samples ({known})")
    samples = file.samples if sample is None else [sample]
    kept, left_out = [], list(file.unusable)
    for variant in file.variants:
        if not filtered and variant.filters:
            left_out += [Unusable(record, NOT_PASSED, ";".join(variant.filters)) for record in variant.records]
        elif not uncarried and samples and _lacked(variant, samples):
            left_out += [Unusable(record, NOT_CARRIED) for record in variant.records]
        else:
            kept.append(variant)
    left_out.sort(key=lambda entry: entry.record.line)
    warn_of_unusable(file.path, left_out)
    keys = {variant: _place_key(genome, variant.event) for variant in kept}
    kept.sort(key=lambda variant: (keys[variant], variant.records[0].fields))
    return CallSet(file, kept, [keys[variant] for variant in kept], samples, left_out)


def _lacked(variant: Variant, samples: Sequence[str]) -> bool:
    """A missing genotype says no if another sample has the variant: that is how merged files say it."""
    genotypes = variant.genotypes
    copies = {genotypes[sample].copies for sample in samples}
    return copies == {0} or (not any(copies) and any(genotype.copies for genotype in genotypes.values()))


def sample_pairs(calls: CallSet, truth: CallSet) -> list[tuple[str, str]]:
    """Whose genotypes are compared: the only sample of each set, or else those of one name."""
    if len(calls.samples) == len(truth.samples) == 1:
        return [(calls.samples[0], truth.samples[0])]
    return [(name, name) for name in calls.samples if name in truth.samples]


def agreements(call: Variant, true: Variant, samples: Sequence[tuple[str, str]]) -> list[bool]:
    """For each sample with a genotype in both, whether the share of variant copies is equal; so 1 agrees with 1/1."""
    called, known = call.genotypes, true.genotypes
    pairs = ((called[one], known[other]) for one, other in samples)
    return [
        Fraction(one.copies, one.ploidy) == Fraction(other.copies, other.ploidy)
        for one, other in pairs
        if one.copies is not None and other.copies is not None
    ]


@dataclass(frozen=True, slots=True)
class Scope:
    """Events outside it can still be matched, but are not counted."""

    min_size: int = 0
    max_size: int | None = None
    regions: Sequence[Region] | None = None  # sorted, and apart

    def holds(self, event: Event) -> bool:
        """An event without a size is in every range of sizes. Each of its breakpoints must lie in a region."""
        if event.size is not None and not self.min_size <= event.size <= (self.max_size or event.size):
            return False
        return all(self.covers(*breakpoint.locus) for junction in event.junctions for breakpoint in junction.breakends)

    def covers(self, contig: str, pos: int) -> bool:
        if self.regions is None:
            return True
        index = bisect_right(self.regions, (contig, pos), key=lambda region: region[:2])
        return index > 0 and self.regions[index - 1].contig == contig and pos <= self.regions[index - 1].end
