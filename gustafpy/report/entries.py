"""The calls that a report lists: our own, or anyone's weighed again."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from gustafpy.annotate.annotation import Annotation
from gustafpy.model import Call, Event, Genotype
from gustafpy.vcf.as_calls import event_of
from gustafpy.vcf.read import Variant
from gustafpy.vcf.read_text import ID


@dataclass(frozen=True, slots=True, eq=False)
class Entry:
    annotation: Annotation  # of the call as the reads have it
    given: Variant | None = None  # as someone's file has it

    @property
    def call(self) -> Call:
        return self.annotation.call

    @property
    def aliases(self) -> list[str]:
        """The other names that a VCF has for it: that of its complex event, and those of another caller's records."""
        names = [self.call.part_of.name] if self.call.part_of else []
        names += [record.fields[ID] for record in self.given.records] if self.given else []
        return [name for name in dict.fromkeys(names) if name not in (self.call.id, ".")]

    @property
    def event(self) -> Event:
        """As it is listed. The call's own may be another, if the reads place a vague one to the base."""
        return event_of(self.given) if self.given else self.call.event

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
