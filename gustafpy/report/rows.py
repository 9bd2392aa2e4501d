"""Choose the fragments to show at each junction, and realign them to its rearranged and contiguous sequences."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from rapidfuzz.distance import Hamming, Levenshtein

from gustafpy.dna import decode, revcomp
from gustafpy.evidence.sample import Sample
from gustafpy.haplotypes.sequences import Block, HaplotypeSequences, Window
from gustafpy.likelihood.fragments import Fragments
from gustafpy.likelihood.realign import REFERENCE, VARIANT, Realigned, deciding_ratios, realign
from gustafpy.model import Event
from gustafpy.report.seams import Seam, Track
from gustafpy.runtime.jit import Flags, Ints

GROUPS = ("variant", "undecided", "reference")  # what a fragment speaks for
SHARES = (0.55, 0.2, 0.25)  # of the rows, when each group has more fragments than there is room for
OVERHANG = 15  # bases on both sides of a junction, for a fragment that fits either sequence to be worth showing
NOISY = 0.05  # above this rate of errors, marks for mismatches would hide a read
LONG_READ_GAP = 8  # shorter gaps in long reads are mostly errors, and are not marked
GAP_PIECES = 4  # gaps with fewer matches between them are one, which edit distance has broken up
_FAR = 1 << 50


class Read(NamedTuple):
    """A read's place, in the picture's bases."""

    start: int  # of the aligned part
    end: int
    clip_left: int
    clip_right: int
    reverse: bool
    cost: float
    mismatches: Sequence[int]
    gaps: Sequence[Sequence[int]]  # start and end, which are equal where the read has extra bases


Row = tuple[Read | None, Read | None]


def sides(event: Event, laid: Realigned) -> tuple[Flags, Flags]:
    """The fragments that count for the variant, and those that count for the reference."""
    scored, ratios = laid.relevant & laid.judged(VARIANT, [event]), laid.ratios[:, VARIANT]
    bars = deciding_ratios(event, laid.split[:, VARIANT])
    return scored & (ratios >= bars), scored & (ratios <= -bars)


def grouped(event: Event, laid: Realigned, seams: Sequence[Seam], sample: Sample) -> list[list[Ints]]:
    """For each seam and group, its fragments in order of id, so that any leading part is a fair sample."""
    ids = laid.fragments.ids
    if not len(laid.fits):
        return [[ids[:0]] * len(GROUPS) for _ in seams]
    variant, reference = sides(event, laid)
    lengths = laid.fragments.reads.lengths.reshape(-1, 2)
    whole = ((laid.placed["read_cost"][:, VARIANT] <= sample.tolerance(lengths)) | (lengths == 0)).all(axis=1)
    if event.uncertainty:  # a read near a vague breakpoint is not judged, but the eye may make something of it
        whole |= ~(laid.relevant & laid.judged(VARIANT, [event]))
    to_seam = _distances(laid, VARIANT, [[(seam.target, seam.left, seam.right)] for seam in seams])
    to_cut = _distances(laid, REFERENCE, [_breakpoints(seam, laid.sequences) for seam in seams])
    groups = (
        variant & _nearest(to_seam),
        whole & ~variant & ~reference & (to_seam < -OVERHANG),
        reference & _nearest(to_cut),
    )
    found = [[np.flatnonzero(group[index]) for group in groups] for index in range(len(seams))]
    return [[members[np.unique(ids[members], return_index=True)[1]] for members in column] for column in found]


def quotas(counts: Sequence[int], rows: int) -> list[int]:
    """Rows for each group: its share, and then what the others leave."""
    given = [min(count, int(share * rows)) for count, share in zip(counts, SHARES, strict=True)]
    for index, count in enumerate(counts):
        given[index] = min(count, given[index] + rows - sum(given))
    return given


def _breakpoints(seam: Seam, sequences: HaplotypeSequences) -> list[tuple[int, int, int]]:
    return [
        (target, end.pos - block.start, end.pos - block.start)
        for target, window in enumerate(sequences.of(REFERENCE))
        for end in seam.breakends
        if isinstance(block := window.pieces[0], Block)
        and block.contig == end.contig
        and 0 <= end.pos - block.start <= len(window.codes)
    ]


def _distances(laid: Realigned, haplotype: int, places: Sequence[Sequence[tuple[int, int, int]]]) -> Ints:
    """By seam and fragment: bases to the nearest of the seam's places, negative if the fragment spans one."""
    rows = laid.placed["fits"][:, haplotype]
    targets = np.where(rows >= 0, laid.fits["target"][rows], -1)
    starts, ends = laid.fits["start"][rows], laid.fits["end"][rows]
    distances = np.full((len(places), len(rows)), _FAR)
    for nearest, stretches in zip(distances, places, strict=True):
        for target, left, right in stretches:
            low, high = np.where(targets == target, starts, 2 * _FAR), np.where(targets == target, ends, -2 * _FAR)
            away = np.maximum(np.minimum(*low.T) - right, left - np.maximum(*high.T))
            np.minimum(nearest, away, out=nearest)
    return distances


def _nearest(distances: Ints) -> Flags:
    return (distances < 0) | ((distances == distances.min(axis=0)) & (distances < _FAR))


def subset(fragments: Fragments, chosen: Ints) -> Fragments:
    """Each array has a value for each fragment, or one for each read. `discordant` is left as it is."""
    mates, reads = (2 * chosen[:, None] + np.arange(2)).ravel(), fragments.reads
    arrays: dict[str, Any] = {
        name: values[chosen if len(values) == len(fragments.ids) else mates]
        for name, values in vars(fragments).items()
        if isinstance(values, np.ndarray)
    }
    return replace(fragments, reads=reads.select(mates), **arrays)


def rows_on(track: Track, fragments: Fragments, sample: Sample) -> list[Row]:
    """Each fragment's likeliest placement on one sequence."""
    laid = realign(fragments, HaplotypeSequences((Window((), track.codes, (), ()),), ((0,),)), sample)
    fits, target, origin = laid.fits.tolist(), decode(track.codes), -track.start
    reads: list[Read | None] = []
    for row in laid.placed["fits"][:, REFERENCE].ravel().tolist():
        if row < 0:
            reads.append(None)
            continue
        read, _, reverse, start, end, clip_left, clip_right, cost = fits[row]
        marks: tuple[Sequence[int], Sequence[Sequence[int]]] = ((), ())
        if cost:
            bases = revcomp(decode(fragments.reads[read])) if reverse else decode(fragments.reads[read])
            marks = differences(bases[clip_left : len(bases) - clip_right], target[start:end], start - origin, sample)
        reads.append(Read(start - origin, end - origin, clip_left, clip_right, reverse, cost, *marks))
    return list(zip(reads[::2], reads[1::2], strict=True))


def differences(read: str, target: str, start: int, sample: Sample) -> tuple[list[int], list[list[int]]]:
    """Mismatches and gaps, along a target that begins at `start`."""
    mismatches: list[int] = []
    gaps: list[list[int]] = []
    sizes: list[int] = []
    if read == target:
        return mismatches, gaps
    gapless = len(read) == len(target) and Hamming.distance(read, target) == Levenshtein.distance(read, target)
    for edit, _, position in (Hamming if gapless else Levenshtein).editops(read, target).as_list():
        position += start
        if edit == "replace":
            mismatches.append(position)
        elif gaps and position - gaps[-1][1] < GAP_PIECES:
            gaps[-1][1] = position + (edit == "insert")
            sizes[-1] += 1
        else:
            gaps.append([position, position + (edit == "insert")])
            sizes.append(1)
    if sample.technology.long:
        gaps = [gap for gap, size in zip(gaps, sizes, strict=True) if size >= LONG_READ_GAP]
    return ([] if sample.technology.error_rate > NOISY else mismatches), gaps
