"""The evidence that `extract` has stored, opened again so that a report can draw its reads."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from gustafpy.errors import InputError
from gustafpy.evidence.file import Evidence
from gustafpy.evidence.sample import Sample
from gustafpy.genome.reference import Reference
from gustafpy.pipeline.run import Run, pedigree_of
from gustafpy.runtime.progress import Progress
from gustafpy.settings import Settings


def stored_run(
    paths: Sequence[Path],
    samples: Sequence[Sample],
    reference: Reference,
    settings: Settings,
    progress: Progress,
    ped: Path | None,
) -> Run:
    """With a file for each sample, or with none at all.

    A file is known by its counts of reads and bases, since `join` renames a normal that has its tumour's name.
    """
    names, by_name = [sample.name for sample in samples], dict[str, Evidence]()
    with progress.stage("evidence"):
        for path in paths:
            own = (file := Evidence(path, reference.genome)).sample
            alike = [s.name for s in samples if (s.reads, s.bases) == (own.reads, own.bases) and s.name not in by_name]
            if not alike:
                remedy = "Give each sample's evidence once, with its lanes merged by `gustafpy extract`"
                raise InputError.at(path, None, "none of the tallies was weighed from just this evidence", remedy)
            own.name = own.name if own.name in alike else alike[0]
            by_name[own.name] = file
    if paths and (missing := [name for name in names if name not in by_name]):
        raise InputError(f"there is no --evidence for the sample {missing[0]!r}. Give every sample's, or none.")
    evidence = [by_name[name] for name in names if name in by_name]
    return Run(reference, evidence, settings, pedigree_of(ped, names, settings.ploidy), progress)
