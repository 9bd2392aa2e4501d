"""Anyone's calls, named and weighed as `genotype` weighs them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

from gustafpy.annotate.calls import annotated
from gustafpy.annotate.genes import Genes
from gustafpy.errors import InputError
from gustafpy.genome import Genome
from gustafpy.pipeline.regenotype import given_calls, obstacle
from gustafpy.pipeline.run import Run
from gustafpy.pipeline.scope import Scope
from gustafpy.report.entries import Entry
from gustafpy.settings import Settings
from gustafpy.vcf.as_calls import complex_event_of, named
from gustafpy.vcf.read import Unusable, Variant, read_variants, warn_of_unusable
from gustafpy.vcf.read_text import ID


def read_named(path: Path, genome: Genome, settings: Settings) -> dict[str, Variant]:
    """The variants in scope, by ID. One without is named after its line, and one whose ID is taken gets a number."""
    file, scope = read_variants(path, genome), Scope.of(settings, genome)
    found: dict[str, Variant] = {}
    for name, variant in named(file).items():
        if reason := obstacle(variant.event):
            file.unusable.append(Unusable(variant.records[0], reason))
        elif scope.admits(variant.event):
            found[name] = variant
    warn_of_unusable(file.path, file.unusable)
    return found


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
        if variant.id == name or any(record.fields[ID] == name for record in variant.records):
            return {known: variant}
    like = (get_close_matches(name, variants, 1, 0.3) or list(variants))[0]
    raise InputError.at(path, None, f"there is no call {name!r}", f"Use one of its IDs, such as {like}")


def weighed(variants: Mapping[str, Variant], run: Run, genes: Genes | None = None) -> list[Entry]:
    pairs = zip(given_calls(list(variants.values()), list(variants), run), variants.values(), strict=True)
    calls = [replace(call, part_of=complex_event_of(given)) for call, given in pairs]
    return list(map(Entry, annotated(calls, genes, run.genome), variants.values()))
