"""Copy number as bedGraph, for a genome browser."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from gustafpy.depth.homologues import Homologues
from gustafpy.depth.model import DepthModel
from gustafpy.errors import log
from gustafpy.model import Region
from gustafpy.runtime.output import write_lines
from gustafpy.runtime.text import AnyPath


class Copies(NamedTuple):
    """A segment, and its copy number as measured."""

    region: Region
    number: float
    homologues: Homologues | None = None  # as they are fitted


def copy_numbers(depth: DepthModel, ploidy: int) -> list[Copies]:
    """`ploidy` is that of the autosomes. There are none where depth is no evidence."""
    segments = (segment for segment in depth.segments() if depth.shows_steps or depth.by_targets)
    measured = ((each, depth.copies(each.region, however_vague=True)) for each in segments)
    return [
        Copies(each.region, round(ploidy * ratio, 2), each.homologues) for each, ratio in measured if ratio is not None
    ]


def write_bedgraph(path: AnyPath, tracks: Mapping[str, list[Copies]]) -> None:
    """A track for each sample."""
    if empty := [sample for sample, segments in tracks.items() if not segments]:
        log.warning(
            f"{path}: no copy number for {', '.join(empty)}, since the reads are not of a whole genome, "
            "and other samples give no baseline."
        )
    write_lines(path, _lines(tracks))


def _lines(tracks: Mapping[str, list[Copies]]) -> Iterator[str]:
    for sample, segments in tracks.items():
        name = sample.replace('"', "'")
        yield f'track type=bedGraph name="{name}" description="Copy number of {name}"'
        yield from (f"{contig}\t{start}\t{end}\t{number:g}" for (contig, start, end), number, _ in segments)
