"""The calls that a report lists: our own, or anyone's weighed again."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path

from gustafpy.classify.patterns import Site
from gustafpy.errors import InputError
from gustafpy.formats.variants import Unusable, Variant, read_variants, warn_of_unusable
from gustafpy.formats.variants_text import ID
from gustafpy.genome import Genome
from gustafpy.model import Call, Event, Genotype, Kind
from gustafpy.pipeline import Run
from gustafpy.scope import Scope
from gustafpy.settings import SMALLEST_SIZE, Settings


@dataclass(frozen=True, slots=True)
class Entry:
    call: Call  # as the reads have it
    given: Variant | None = None  # as someone's file has it

    @property
    def quality(self) -> float | None:
        return (self.given or self.call).quality

    @property
    def filters(self) -> tuple[str, ...]:
        return (self.given or self.call).filters

    @property
    def given_genotypes(self) -> Mapping[str, Genotype]:
        """By the reads' names for the samples. One sample in the file and one in the reads are the same."""
        genotypes = self.given.genotypes if self.given else {}
        if len(genotypes) == len(self.call.genotypes) == 1:
            return dict(zip(self.call.genotypes, genotypes.values(), strict=True))
        return genotypes


def read_named(path: Path, genome: Genome, settings: Settings) -> dict[str, Variant]:
    """The variants in scope, by ID. One without is named after its line, and one whose ID is taken gets a number."""
    file, scope = read_variants(path, genome), Scope.of(settings, genome)
    found: dict[str, Variant] = {}
    numbers: Counter[str] = Counter()
    for variant in file.variants:
        if _extent(variant.event) < SMALLEST_SIZE:
            file.unusable.append(Unusable(variant.records[0], f"a size under {SMALLEST_SIZE} bases"))
        elif scope.admits(variant.event):
            name = stem = f"line{variant.records[0].line}" if variant.id in (".", "") else variant.id
            while name in found:
                numbers[stem] += 1
                name = f"{stem}.{numbers[stem] + 1}"
            found[name] = variant
    warn_of_unusable(file.path, file.unusable)
    return found


def _extent(event: Event) -> float:
    if event.size is None or event.kind is Kind.TRANSLOCATION:
        return math.inf
    return max(event.size, event.end - event.start, len(event.inserted))


def one_of(variants: dict[str, Variant], name: str | None, path: Path) -> dict[str, Variant]:
    """By the name that the report gives it, or the ID of any of its records. A lone call needs no name."""
    if not variants:
        raise InputError.at(path, None, "there is no structural variant to draw", "Check the file, and any --region")
    if name is None and len(variants) == 1:
        return variants
    if name is None:
        fault = f"there are {len(variants):,} calls"
        raise InputError.at(path, None, fault, f"Choose one with --id, such as {next(iter(variants))}")
    if name in variants:
        return {name: variants[name]}
    for known, variant in variants.items():
        if any(record.fields[ID] == name for record in variant.records):
            return {known: variant}
    like = (get_close_matches(name, variants, 1, 0.3) or list(variants))[0]
    raise InputError.at(path, None, f"there is no call {name!r}", f"Use one of its IDs, such as {like}")


def fine_enough(settings: Settings, variants: Mapping[str, Variant]) -> Settings:
    """So that triage keeps the reads of the smallest variant."""
    smallest = min([settings.min_size, *(variant.event.size or settings.min_size for variant in variants.values())])
    return replace(settings, min_size=max(smallest, SMALLEST_SIZE))


def weighed(variants: Mapping[str, Variant], run: Run) -> list[Entry]:
    calls = run.genotype([Site(variant.event, support=0) for variant in variants.values()])
    return [Entry(replace(call, id=name), given) for (name, given), call in zip(variants.items(), calls, strict=True)]
