"""`gustafpy call`, from Python."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path

from gustafpy.errors import InputError
from gustafpy.model import Call
from gustafpy.pipeline.run import open_reference, triaged
from gustafpy.reads.normal import inputs_with_normal
from gustafpy.runtime.progress import Progress
from gustafpy.runtime.text import AnyPath
from gustafpy.settings import GraphCosts, Settings, default_threads

_DEFAULTS = Settings()
_COSTS = _DEFAULTS.costs


def call(
    reads: AnyPath | Sequence[AnyPath] | None = None,
    mates: AnyPath | None = None,
    *,
    ref: AnyPath,
    threads: int | None = None,
    sample: str | None = None,
    samples: AnyPath | None = None,
    normal: AnyPath | None = None,
    preset: str | None = None,
    amplicon: bool = False,
    min_size: int = _DEFAULTS.min_size,
    min_support: int | None = None,
    ploidy: int | None = None,
    ploidy_bed: AnyPath | None = None,
    ped: AnyPath | None = None,
    region: str | None = None,
    exclude: AnyPath | None = None,
    known: AnyPath | None = None,
    alignments: AnyPath | None = None,
    tmp_dir: AnyPath | None = None,
    min_alignment: int = _COSTS.min_length,
    gap_threshold: int | None = _COSTS.max_gap,
    end_threshold: int | None = _COSTS.max_end,
    indel_penalty: float = _COSTS.indel_penalty,
    inversion_penalty: float = _COSTS.inversion_penalty,
    duplication_penalty: float = _COSTS.duplication_penalty,
    translocation_penalty: float = _COSTS.translocation_penalty,
    mate_bonus: float = _COSTS.mate_bonus,
) -> list[Call]:
    """Call and genotype structural variants. The keywords are the options of `gustafpy call`.

    `reads` is one file, with or without `mates`, or a list of several samples' SAM, BAM or CRAM files; or else
    `samples` is a sheet that lists them. `normal` is a sample's name or one of the files, and makes the others tumours:
    see `Call.somatic`. The calls come in the reference's order, with the doubtful ones among them: see `Call.passed`.
    Bad input raises InputError, and warnings go to the logger "gustafpy".
    """
    costs = GraphCosts(
        min_length=min_alignment,
        max_gap=gap_threshold,
        max_end=end_threshold,
        indel_penalty=indel_penalty,
        inversion_penalty=inversion_penalty,
        duplication_penalty=duplication_penalty,
        translocation_penalty=translocation_penalty,
        mate_bonus=mate_bonus,
    )
    settings = Settings(
        threads=default_threads() if threads is None else threads,
        min_size=min_size,
        min_support=min_support,
        given_ploidy=ploidy,
        ploidy_bed=_path(ploidy_bed),
        preset=preset,
        amplicon=amplicon,
        region=region,
        exclude=_path(exclude),
        known=_path(known),
        alignments=_path(alignments),
        tmp_dir=_path(tmp_dir),
        costs=costs,
    )
    given = None if normal is None else fspath(normal)
    inputs, name = inputs_with_normal(_files(reads, mates), _path(samples), sample, given)
    settings, progress = replace(settings, normal=name), Progress()
    with triaged(inputs, open_reference(Path(ref), settings, progress), settings, progress, _path(ped)) as run:
        return run.call()


def _files(reads: AnyPath | Sequence[AnyPath] | None, mates: AnyPath | None) -> list[Path]:
    files = [reads] if isinstance(reads, str | PathLike) else list(reads or ())
    if mates is not None and len(files) != 1:
        raise InputError.at(mates, None, "mates go with one file of reads", "Give that, or list the lanes in `samples`")
    return [Path(file) for file in (*files, mates) if file is not None]


def _path(path: AnyPath | None) -> Path | None:
    return None if path is None else Path(path)
