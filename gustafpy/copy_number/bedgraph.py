"""Copy number as bedGraph, for a genome browser."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from gustafpy.copy_number.profile import Profile
from gustafpy.errors import log
from gustafpy.model import Region
from gustafpy.runtime.output import write_lines
from gustafpy.runtime.text import AnyPath


class Copies(NamedTuple):
    """A segment, and its copy number as measured."""

    region: Region
    number: float


def copy_numbers(profile: Profile | None, ploidy: int) -> list[Copies]:
    """`ploidy` is that of the autosomes. There are none where depth is no evidence."""
    if profile is None or profile.is_assembly:
        return []
    regions = (segment.region for segment in profile.segments())
    return [
        Copies(region, round(ploidy * depth, 2)) for region in regions if (depth := profile.depth(region)) is not None
    ]


def write_bedgraph(path: AnyPath, tracks: Mapping[str, list[Copies]]) -> None:
    """A track for each sample."""
    if empty := [sample for sample, segments in tracks.items() if not segments]:
        log.warning(f"{path}: no copy number for {', '.join(empty)}, since the reads are not of a whole genome.")
    write_lines(path, _lines(tracks))


def _lines(tracks: Mapping[str, list[Copies]]) -> Iterator[str]:
    for sample, segments in tracks.items():
        name = sample.replace('"', "'")
        yield f'track type=bedGraph name="{name}" description="Copy number of {name}"'
        yield from (f"{contig}\t{start}\t{end}\t{number:g}" for (contig, start, end), number in segments)
