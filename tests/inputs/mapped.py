"""Map fragments with mappy and save them as a mapper would, so that tests of alignment files need no program."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import mappy
import pysam

from tests.inputs.cases import Fragment, turned
from tests.samples import saved

PAIRED, UNMAPPED, MATE_UNMAPPED, REVERSE, MATE_REVERSE, FIRST, SUPPLEMENTARY = 1, 4, 8, 16, 32, 64, 2048


@dataclass(frozen=True)
class Line:
    name: str
    flag: int
    contig: str
    pos: int
    quality: int
    cigar: str
    bases: str
    qualities: str
    mate: tuple[str, int] = ("*", 0)
    tags: Mapping[str, str | int] = field(default_factory=dict)

    def __str__(self) -> str:
        tags = (f"{key}:{'Z' if isinstance(value, str) else 'i'}:{value}" for key, value in self.tags.items())
        cells = self.name, self.flag, self.contig, self.pos, self.quality, self.cigar, *self.mate, 0
        return "\t".join(map(str, (*cells, self.bases, self.qualities, *tags)))


def mapped(ref: Path, fragments: Iterable[Fragment], preset: str = "sr", group: str | None = None) -> list[Line]:
    """With SA and MD tags, and supplementary records that are hard-clipped."""
    aligner, lines = mappy.Aligner(str(ref), preset=preset), []
    for name, reads in fragments:
        hits = [[hit for hit in aligner.map(read.bases, MD=True) if hit.is_primary] for read in reads]
        for mate, (read, own) in enumerate(zip(reads, hits, strict=True)):
            flag, place, tags = 0, ("*", 0), {"RG": group} if group else {}
            if len(reads) == 2:
                other = hits[1 - mate][:1]
                flag = PAIRED | FIRST << mate | (MATE_REVERSE * (other[0].strand < 0) if other else MATE_UNMAPPED)
                place = next(((hit.ctg, hit.r_st + 1) for hit in other + own), place)
            if not own:
                lines.append(Line(name, flag | UNMAPPED, *place, 0, "*", *read, place, tags))
            for rank, hit in enumerate(own):
                laid, (head, tail) = turned(read) if hit.strand < 0 else read, _clips(hit, read)
                kept = slice(head, len(read.bases) - tail) if rank else slice(None)
                others = "".join(_entry(each, read) for each in own if each is not hit)
                bits = flag | REVERSE * (hit.strand < 0) | SUPPLEMENTARY * (rank > 0)
                where = hit.ctg, hit.r_st + 1, hit.mapq, _cigar(hit, read, "H" if rank else "S")
                more = {"MD": hit.MD} | ({"SA": others} if others else {})
                lines.append(Line(name, bits, *where, laid.bases[kept], laid.qualities[kept], place, tags | more))
    return lines


def _clips(hit, read) -> tuple[int, int]:
    return (hit.q_st, len(read.bases) - hit.q_en)[:: hit.strand]


def _cigar(hit, read, clip: str) -> str:
    head, tail = (f"{size}{clip}" if size else "" for size in _clips(hit, read))
    return head + hit.cigar_str + tail


def _entry(hit, read) -> str:
    return f"{hit.ctg},{hit.r_st + 1},{'+-'[hit.strand < 0]},{_cigar(hit, read, 'S')},{hit.mapq},{hit.NM};"


def unaligned(fragments: Iterable[Fragment]) -> list[Line]:
    return [
        Line(name, UNMAPPED | (PAIRED | MATE_UNMAPPED | FIRST << mate) * (len(reads) == 2), "*", 0, 0, "*", *read)
        for name, reads in fragments
        for mate, read in enumerate(reads)
    ]


def sam(lines: Iterable[Line], lengths: Mapping[str, int], groups: Mapping[str, str] | None = None) -> str:
    """`groups` gives each read group's sample."""
    header = ["@HD\tVN:1.6", *(f"@SQ\tSN:{name}\tLN:{length}" for name, length in lengths.items())]
    header += [f"@RG\tID:{group}\tSM:{sample}" for group, sample in (groups or {}).items()]
    return "".join(f"{line}\n" for line in (*header, *lines))


def save(path: Path, lines: Sequence[Line], lengths, groups=None, *, ref=None, sort=True, index=True) -> Path:
    """As SAM, BAM or CRAM, by the path's suffix."""
    if sort:
        order = {name: number for number, name in enumerate([*lengths, "*"])}
        lines = sorted(lines, key=lambda line: (order[line.contig], line.pos))
    text = saved(path.with_suffix(".sam"), sam(lines, lengths, groups))
    if path != text:
        form = ["-C", "-T", str(ref)] if path.suffix == ".cram" else ["-b"]
        pysam.view(*form, "--no-PG", "-o", str(path), str(text), catch_stdout=False)
        if sort and index:
            pysam.index(str(path))
    return path
