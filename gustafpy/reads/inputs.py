"""Which files are which sample's."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from gustafpy.errors import InputError, log
from gustafpy.reads.sample_tags import sample_tags
from gustafpy.reads.sheet import read_sheet
from gustafpy.runtime.names import check_sample_name
from gustafpy.runtime.stored import is_ours

DEFAULT_NAME = "sample"


@dataclass(frozen=True)
class Input:
    """One file of reads, or two of mates."""

    reads: Path
    mates: Path | None = None
    library: str | None = None  # None: by read group
    only_sample: str | None = None  # take just the read groups with this SM


Samples = dict[str | None, list[Input]]  # None: a stream, whose header will name its sample


def group_inputs(files: Sequence[Path], sheet: Path | None = None, name: str | None = None) -> Samples:
    """Two sequence files are mates. Alignment files are samples, named by their SM tags, and may share one."""
    samples: Samples = {}
    if bool(files) == bool(sheet):
        raise InputError("give the reads either as arguments or with --samples.")
    if name is not None:
        check_sample_name(name)
    if sheet:
        for lane in read_sheet(sheet):
            only = _only(lane.reads, _tags(lane.reads) or [], lane.sample) if name in (None, lane.sample) else None
            samples.setdefault(lane.sample, []).append(Input(lane.reads, lane.mates, lane.library, only))
        if name is not None and name not in samples:
            raise InputError.at(
                sheet, None, f"there is no sample {name!r}", f"Name one of {', '.join(map(str, samples))}"
            )
        return samples if name is None else {name: samples[name]}
    tags = [_tags(path) for path in files]
    if len(files) <= 2 and all(found is None for found in tags):
        return {name or (DEFAULT_NAME if files[0].is_file() else None): [Input(*files)]}  # type: ignore[arg-type]
    for path, found in zip(files, tags, strict=True):
        if found is None:
            fault = "this is not a SAM, BAM or CRAM file, as each of several samples' must be"
            raise InputError.at(
                path, None, fault if path.exists() else "there is no such file", "List FASTQ files with --samples"
            )
        if sum(path.samefile(other) for other in files if other.exists()) > 1:
            raise InputError.at(path, None, "given twice", "Name it once")
        for tag in [name] if name else found or [path.stem if len(files) > 1 else DEFAULT_NAME]:
            check_sample_name(tag)
            samples.setdefault(tag, []).append(Input(path, only_sample=_only(path, found, tag)))
    return samples


def _tags(path: Path) -> list[str] | None:
    if is_ours(path):
        fault = "this is one of gustafpy's own files, not reads"
        raise InputError.at(path, None, fault, "Give FASTQ, FASTA, SAM, BAM or CRAM")
    return sample_tags(path) if path.is_file() else None


def _only(path: Path, tags: Sequence[str], name: str) -> str | None:
    """The SM whose reads are to be picked out of a file, if it holds several."""
    if len(tags) > 1 and name not in tags:
        log.warning(f"{path}: the reads of its {len(tags)} samples, such as {tags[0]!r}, are pooled as {name!r}.")
    return name if len(tags) > 1 and name in tags else None
