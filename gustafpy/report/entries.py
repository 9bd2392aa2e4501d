"""The calls that a report lists: our own, or anyone's weighed again."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from gustafpy.model import Call, Event, Genotype
from gustafpy.vcf.read import Variant


@dataclass(frozen=True, slots=True)
class Entry:
    call: Call  # as the reads have it
    given: Variant | None = None  # as someone's file has it

    @property
    def event(self) -> Event:
        """As it is listed. The call's own may be another, if the reads place a vague one to the base."""
        return (self.given or self.call).event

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
