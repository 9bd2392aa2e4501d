"""Which files are which sample's."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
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
        for tag in [name] if name else found or [_untagged_name(path, files, tags)]:
            check_sample_name(tag)
            samples.setdefault(tag, []).append(Input(path, only_sample=_only(path, found, tag)))
    _warn_of_pooling(samples, dict(zip(files, tags, strict=True)), chosen=name is not None)
    return samples


def sample_in_stream(files: Input, tags: Sequence[str], name: str | None) -> Input:
    """What `group_inputs` settles beforehand for a file, once a pipe has shown its header. A pipe is read once."""
    if name is None and len(tags) > 1:
        fault = f"the reads are of {len(tags)} samples ({', '.join(tags)[:200]}), and a pipe can give only one"
        raise InputError.at(files.reads, None, fault, "Give it as a file, or choose one with --sample")
    return files if name is None else replace(files, only_sample=_only(files.reads, tags, name))


def _untagged_name(path: Path, files: Sequence[Path], tags: Sequence[list[str] | None]) -> str:
    """The file's stem, with as many of its folders as tell it from every other sample: `tumour/sorted`."""
    if len(files) == 1:
        return DEFAULT_NAME
    others = [_spellings(other) for other, found in zip(files, tags, strict=True) if not found and other != path]
    taken = {name for names in (*others, *tags) for name in names or ()}
    return unused_name(path, taken)


def unused_name(path: Path, taken: Collection[str]) -> str:
    return next((name for name in _spellings(path) if name not in taken), str(path.absolute()))


def _spellings(path: Path) -> list[str]:
    """From the shortest on. The suffix is the last resort."""
    folders = Path(os.path.normpath(path.absolute())).parent.parts[1:]
    starts = range(len(folders), -1, -1)
    return ["/".join([*folders[start:], last]) for last in (path.stem, path.name) for start in starts]


def _warn_of_pooling(samples: Samples, tags: Mapping[Path, list[str] | None], chosen: bool) -> None:
    """`chosen` says that the user named the sample, and so asked for one."""
    for name, lanes in samples.items():
        listed = ", ".join(str(lane.reads) for lane in lanes)
        own = {tag for lane in lanes for tag in ([lane.only_sample] if lane.only_sample else tags[lane.reads] or ())}
        if len(lanes) > 1 and not chosen:
            log.warning(
                f"{listed}: pooled as lanes of {name!r}, since they share that SM tag. "
                "If they are different samples, name them in a sheet for --samples."
            )
        elif len(lanes) > 1 and len(own) > 1:
            log.warning(f"{listed}: the reads of {len(own)} samples, such as {min(own)!r}, are pooled as {name!r}.")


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
