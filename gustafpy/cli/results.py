"""The files that `call`, `join`, `genotype` and `annotate` leave: checked before the work, and written after it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gustafpy.annotate.calls import annotated
from gustafpy.annotate.read import genes_for
from gustafpy.classify.sources import source_of
from gustafpy.cli import options
from gustafpy.errors import InputError
from gustafpy.vcf.outputs import SUFFIXES, check_output, write_annotated

if TYPE_CHECKING:
    from gustafpy.annotate.annotation import Annotation
    from gustafpy.annotate.genes import Genes
    from gustafpy.genome import Genome
    from gustafpy.genome.reference import Reference
    from gustafpy.model import Call
    from gustafpy.runtime.progress import Progress
    from gustafpy.vcf.outputs import Style


def check_outputs(
    paths: Sequence[Path], suffixes: Sequence[str] = SUFFIXES, inputs: Iterable[Path | None] = ()
) -> None:
    """The `inputs` are those that have a format which can also be written, as a sheet and a GFF file do."""
    read, written = {os.path.realpath(path) for path in inputs if path}, set()
    for path in paths:
        check_output(path, suffixes)
        if (real := os.path.realpath(path)) in read:
            raise InputError.at(path, None, "the output would overwrite an input", "Give -o another name")
        if real in written:
            raise InputError.at(path, None, "the output is given twice", "Give each -o a name of its own")
        written.add(real)


def table_inputs(given: Mapping[str, Any]) -> list[Path | None]:
    """Of a command's options, the files that an output's name could hit."""
    return [
        given.get(name)
        for name in ("genes", "sheet", "ped", "ploidy_bed", "exclude", "alignments", "repeats", "targets")
    ]


def check_unjudged(given: Mapping[str, Any]) -> None:
    if str(path := given["unjudged"]) == "-":
        raise InputError("--unjudged cannot be -. Give the name of a file.")
    check_outputs([path] if path else [], (".bed",), [*table_inputs(given), given.get("sites")])


def genes_of(given: Mapping[str, Any], reference: Reference, progress: Progress) -> Genes | None:
    """They are read before the reads are, so that a wrong file is refused early."""
    if given["genes"] is None:
        return genes_for(None, reference.path, reference.genome)
    with progress.stage("genes"):
        return genes_for(given["genes"], reference.path, reference.genome)


@dataclass(frozen=True)
class Results:
    annotations: list[Annotation]
    genes: Genes | None
    genome: Genome
    samples: Sequence[str]
    normal: str | None

    @classmethod
    def of(
        cls, calls: Sequence[Call], genes: Genes | None, genome: Genome, samples: Sequence[str], normal: str | None
    ) -> Results:
        return cls(annotated(calls, genes, genome), genes, genome, samples, normal)

    def with_sources(self, reference: Reference) -> Results:
        """Each insertion that is a copy of some place in the reference names that place."""

        def traced(row: Annotation) -> Annotation:
            if (source := source_of(row.call.event, reference)) is None:
                return row
            contig, start, end = source.region
            return replace(row, source=f"{contig}:{start + 1}-{end}:{'-' if source.inverted else '+'}")

        return replace(self, annotations=list(map(traced, self.annotations)))

    def write(self, paths: Iterable[Path | None], style: Style = "events") -> None:
        for path in paths:
            write_annotated(
                path,
                self.annotations,
                self.genome,
                self.samples,
                style,
                options.command_line(),
                normal=self.normal,
                with_genes=self.genes is not None,
            )
