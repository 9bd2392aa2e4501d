"""The commands, from Python. Bad input raises InputError, and warnings go to the logger "gustafpy"."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any, get_args

from gustafpy.annotate.annotation import Annotation
from gustafpy.annotate.calls import annotated
from gustafpy.annotate.marks import with_marks
from gustafpy.annotate.read import genes_for
from gustafpy.compare import alleles, output, tally
from gustafpy.compare.callset import CallSet, Scope, load_calls
from gustafpy.compare.matching import compare as match
from gustafpy.compare.population import with_frequencies
from gustafpy.compare.similar import Tolerance
from gustafpy.errors import InputError
from gustafpy.genome import Genome
from gustafpy.genome.bed import read_regions
from gustafpy.genome.reference import Reference
from gustafpy.model import Call
from gustafpy.pipeline.run import open_reference, triaged
from gustafpy.reads.normal import inputs_with_normal
from gustafpy.runtime.progress import Progress
from gustafpy.runtime.text import AnyPath
from gustafpy.settings import GraphCosts, Settings, default_threads
from gustafpy.vcf.as_calls import calls_of, unique_names
from gustafpy.vcf.implied_genome import read_without_reference
from gustafpy.vcf.outputs import TABLE_SUFFIXES, Style, check_output, write_annotated, write_table
from gustafpy.vcf.read import VariantFile, read_variants, warn_of_unusable
from gustafpy.vcf.table import columns

_DEFAULTS = Settings()
_COSTS = _DEFAULTS.costs
_SIMILARITY = 0.7  # that an allele needs, by haplotype: as on the command line

Calls = Iterable[Call | Annotation]


def call(
    reads: AnyPath | Sequence[AnyPath] | None = None,
    mates: AnyPath | None = None,
    *,
    ref: AnyPath,
    threads: int | None = None,
    sample: str | None = None,
    samples: AnyPath | None = None,
    normal: AnyPath | None = None,
    purity: float | None = None,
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
    repeats: AnyPath | None = None,
    targets: AnyPath | None = None,
    panel: AnyPath | None = None,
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
        purity=purity,
        preset=preset,
        amplicon=amplicon,
        region=region,
        exclude=_path(exclude),
        known=_path(known),
        repeats=_path(repeats),
        targets=_path(targets),
        panel=_path(panel),
        alignments=_path(alignments),
        tmp_dir=_path(tmp_dir),
        costs=costs,
    )
    given = None if normal is None else fspath(normal)
    inputs, name = inputs_with_normal(_files(reads, mates), _path(samples), sample, given)
    settings, progress = replace(settings, normal=name), Progress()
    with triaged(inputs, open_reference(Path(ref), settings, progress), settings, progress, _path(ped)) as run:
        return run.call()


def read(path: AnyPath, *, ref: AnyPath | None = None) -> list[Call]:
    """The calls of anyone's VCF, BCF, BED or BEDPE file: one for each event, however many records it takes.

    With `ref`, each event is moved to its leftmost place. Without it, events stay where the file has them.
    """
    if ref is None:
        return _calls(read_without_reference(path))
    return _calls(read_variants(path, Reference.open(Path(ref)).genome))


def write(calls: Calls, path: AnyPath, *, ref: AnyPath | None = None, style: Style = "events") -> None:
    """Write calls, or their annotations, in the format that the name asks for. All but a table need `ref`."""
    check_output(path)
    if style not in get_args(Style):
        raise InputError(f"there is no style {style!r}. Give one of {', '.join(get_args(Style))}.")
    rows = _rows(calls)
    if str(path).lower().endswith(TABLE_SUFFIXES):
        write_table(path, rows, _samples(rows))
    elif ref is None:
        raise InputError.at(path, None, "this format needs the reference", "Give `ref`, or write .tsv or .csv")
    else:
        _write(path, rows, Reference.open(Path(ref)).genome, style)


def table(calls: Calls) -> dict[str, list[Any]]:
    """The columns of `-o calls.tsv`, for calls or their annotations. pandas and polars make a DataFrame of them."""
    rows = _rows(calls)
    return columns(rows, _samples(rows))


def annotate(
    calls: Calls | AnyPath,
    *,
    ref: AnyPath,
    genes: AnyPath | None = None,
    marks: AnyPath | None = None,
    population: AnyPath | None = None,
    k: int = 10,
) -> list[Annotation]:
    """What each call does to genes. `calls` may be a file, and the keywords are the options of `gustafpy annotate`."""
    genome = (reference := Reference.open(Path(ref))).genome
    model = genes_for(genes, reference.path, genome)
    if model is None and marks is None and population is None:
        raise InputError.at(ref, None, "the reference brings no genes", "Give `genes`")
    rows = _rows(_calls(read_variants(calls, genome)) if isinstance(calls, str | PathLike) else calls)
    _check_places(rows, genome)
    if model is not None:
        found = annotated([row.call for row in rows], model, genome)
        rows = [
            replace(new, review=old.review, population=old.population) for old, new in zip(rows, found, strict=True)
        ]
    if population is not None:
        rows = with_frequencies(rows, Path(population), genome, k)
    return rows if marks is None else with_marks(rows, marks)


def compare(
    calls: Calls | AnyPath,
    truth: Calls | AnyPath,
    *,
    ref: AnyPath,
    k: int = 10,
    by_haplotype: bool = False,
    min_size: int | None = None,
    max_size: int | None = None,
    regions: AnyPath | None = None,
    include_filtered: bool = False,
    sample: str | None = None,
    truth_sample: str | None = None,
) -> dict[str, Any]:
    """What `gustafpy compare --json` prints, whose options the keywords are. Either set may be a file, or calls."""
    min_size = alleles.USUAL_MIN_SIZE * by_haplotype if min_size is None else min_size
    if min(k, min_size) < 0 or (max_size is not None and max_size < min_size):
        raise InputError("k or min_size is below 0, or max_size is below min_size. Give others.")
    genome, tolerance = Reference.open(Path(ref)).genome, Tolerance(k, k, 0.0)
    scope = Scope(min_size, max_size, None if regions is None else sorted(read_regions(regions, genome)))
    called = _call_set(calls, genome, sample, None, include_filtered)
    true = _call_set(truth, genome, truth_sample, sample, include_filtered)
    if by_haplotype:
        return alleles.as_json(alleles.score(genome, called, true, scope, _SIMILARITY, tolerance))
    counts = tally.tabulate(match(genome, called.events, true.events, tolerance), called, true, scope)
    return output.as_json(counts, called, true, {})


def _call_set(
    calls: Calls | AnyPath, genome: Genome, sample: str | None, preferred: str | None, filtered: bool
) -> CallSet:
    if isinstance(calls, str | PathLike):
        return load_calls(calls, genome, sample, preferred=preferred, filtered=filtered)
    with tempfile.TemporaryDirectory(prefix="gustafpy-") as folder:
        _write(path := Path(folder, "calls.vcf"), _rows(calls), genome, "events")
        return _call_set(path, genome, sample, preferred, filtered)


def _calls(file: VariantFile) -> list[Call]:
    warn_of_unusable(file.path, file.unusable)
    return calls_of(file)


def _write(path: AnyPath, rows: Sequence[Annotation], genome: Genome, style: Style) -> None:
    """Calls of several runs share IDs, by which a file links the records of an event."""
    _check_places(rows, genome)
    names = unique_names(row.call.id or row.call.event.kind.value for row in rows)
    named = [replace(row, call=replace(row.call, id=name)) for row, name in zip(rows, names, strict=True)]
    write_annotated(path, named, genome, _samples(rows), style)


def _rows(calls: Calls) -> list[Annotation]:
    return [each if isinstance(each, Annotation) else Annotation(each) for each in calls]


def _samples(rows: Sequence[Annotation]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row.call.genotypes))


def _check_places(rows: Sequence[Annotation], genome: Genome) -> None:
    for row in rows:
        for contig, pos, _ in (end for junction in row.call.event.junctions for end in junction.breakends):
            if pos > genome.lengths.get(contig, -1):
                fault = f"the reference has no place {contig}:{pos}"
                raise InputError.at(f"call {row.call.id!r}", None, fault, "Give its own reference, to `read` as well")


def _files(reads: AnyPath | Sequence[AnyPath] | None, mates: AnyPath | None) -> list[Path]:
    files = [reads] if isinstance(reads, str | PathLike) else list(reads or ())
    if mates is not None and len(files) != 1:
        raise InputError.at(mates, None, "mates go with one file of reads", "Give that, or list the lanes in `samples`")
    return [Path(file) for file in (*files, mates) if file is not None]


def _path(path: AnyPath | None) -> Path | None:
    return None if path is None else Path(path)
