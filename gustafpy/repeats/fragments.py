"""The fragments that overlap a tandem repeat, with their reads corrected and turned to the reference's strand.

A read that lies wholly in a flank is only an *anchor*: its bases say nothing of the repeat, but its place does.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gustafpy.dna import N
from gustafpy.evidence.file import Evidence
from gustafpy.evidence.fragments import DUPLICATE, IN_REPEAT, DiscordantFragments, Sequences, gather_bytes
from gustafpy.evidence.in_repeat_reads import anchors_of, units_of
from gustafpy.evidence.sample import Sample
from gustafpy.evidence.unplaced import UnplacedPairs
from gustafpy.genome import Genome
from gustafpy.genome.intervals import Stretch
from gustafpy.repeats.correction import LONGEST_KMER, corrected
from gustafpy.runtime.jit import Bytes, Flags, Ints, Records, kernel

MARGIN = 20  # bases beside a repeat that count as part of it, since its ends are ragged
MOST_DEPTH = 80  # deeper samples are thinned to this
MOST_FRAGMENTS = 2500  # more than that are a satellite, whose reads come from all over the genome
RECRUITING_ROUNDS = 12  # each reaches about a fragment's length further into an expansion
RECRUIT_SHARE = 0.65  # of the k-mers of one of its reads, which a pair must share with the repeat's to be taken in
NOVEL_READS = 3  # that must break off from the reference before unplaced pairs are searched
NOVEL_BASES = 30  # by which such a read, without its errors, is longer than its match to the reference
FITTING = 0.9  # a score over the read's length, which leaves room for a few errors and no more
SATURATED = 0.3  # of the in-repeat reads that an endless tract would anchor; one as long as a fragment has more
_HIGHEST_ID = 2**32 - 1

# One end of a fragment: its left read, or its right one.
END = np.dtype(
    [
        ("start", np.int64),  # of its bases in the codes
        ("length", np.int64),  # 0 for an anchor, and for a mate that is missing
        ("flank", np.int64),  # LEFT or RIGHT for an anchor, else INSIDE
        ("outer", np.int64),  # an anchor's outer end, in the window
        ("matched", np.int64),  # the score of its placement on the reference
    ]
)
LEFT, RIGHT, INSIDE = range(3)


@dataclass(frozen=True)
class RepeatFragments:
    """Read 2i is the left one of fragment i, and read 2i + 1 the right one."""

    origin: int  # linear position of the window: the repeat, and a read's length on each side
    reference: Bytes  # of the window
    core: Stretch  # the repeat with its margins, in the window
    k: int
    reads: Sequences
    flanks: Ints  # for each read
    outer: Ints  # from a read's start, or an anchor's flank, to the fragment's end
    ids: Ints
    libraries: Ints
    kept: float  # the share of fragments that thinning left


class Overlapping(NamedTuple):
    """The fragments over a stretch, as they were read. The window is as in `RepeatFragments`."""

    origin: int
    reference: Bytes
    core: Stretch
    part: Part
    exact: int  # so many of the first fragments are the reference's
    kept: float
    expanded: Ints  # the units whose in-repeat pairs may be from here


def overlapping(stretch: Stretch, evidence: Evidence, genome: Genome) -> Overlapping | None:
    """None for a pile-up."""
    sample, (low, high) = evidence.sample, stretch
    reach, kept = sample.longest_fragment, min(MOST_DEPTH / max(sample.depth, 1), 1.0)
    ceiling = int(kept * _HIGHEST_ID)
    spans = evidence.spans(low - reach, high, without=DUPLICATE | IN_REPEAT)
    spans = spans.compress((spans["position"] + spans["length"] > low) & (spans["id"] <= ceiling))
    found = evidence.discordant(low - 2 * reach, high + reach, without=DUPLICATE)
    found = found.select(_overlap(found.rows, low, high, reach) & (found.rows["id"] <= ceiling)).distinct()
    found, expanded = _without_foreign(found, (low - reach, high + reach), sample, kept)
    if len(spans) + len(found) > MOST_FRAGMENTS:
        return None
    origin = low - sample.longest_read
    reference = genome.codes(origin, high + sample.longest_read)
    core = low - origin, high - origin
    part = _rebuilt(spans, reference, origin, core) + _placed(found, origin, core, reach)
    return Overlapping(origin, reference, core, part, len(spans), kept, expanded)


def _without_foreign(
    found: DiscordantFragments, near: Stretch, sample: Sample, kept: float
) -> tuple[DiscordantFragments, Ints]:
    """A repeat's reads gather at any other of their unit. A mate that fits one distant place shows where they are from.

    An in-repeat read without an anchor stays only where many of its unit have one, as they do beside a tract as long as
    a fragment.
    """
    reads = found.rows["reads"]
    here = (near[0] <= reads["start"]) & (reads["start"] < near[1])
    fitting = (reads["start"] >= 0) & (reads["ambiguous"] == 0) & (reads["score"] >= FITTING * reads["length"])
    kept_rows = ~(fitting & ~here).any(axis=1) | (fitting & here).any(axis=1)
    found, here = found.select(kept_rows), here[kept_rows]
    if not (units := units_of(found)).any():
        return found, np.empty(0, np.int64)
    anchors = anchors_of(found.rows, units)
    numbers, counts = np.unique(units[(anchors & here)[:, ::-1]], return_counts=True)
    most = kept * sample.depth * max(sample.fragment_length - sample.read_length, 0) / sample.fragment_bases
    expanded = numbers[counts >= SATURATED * most]
    stray = _are_strays(units, expanded) & (found.rows["flags"] & IN_REPEAT == 0)
    foreign = np.where(anchors.any(axis=1), (anchors & ~here).any(axis=1), stray)
    return found.select(~foreign), expanded


def _are_strays(units: Ints, expanded: Ints) -> Flags:
    return np.asarray(((units > 0) & ~np.isin(units, expanded)).any(axis=1))


def repeat_fragments(
    repeat: Stretch, evidence: Evidence, genome: Genome, unplaced: UnplacedPairs, depth: float
) -> RepeatFragments | None:
    """None for a pile-up. `depth` is what the sample should have there."""
    if (found := overlapping((repeat[0] - MARGIN, repeat[1] + MARGIN), evidence, genome)) is None:
        return None
    sample, (origin, reference, core, part, exact, kept, _) = evidence.sample, found
    k = min(LONGEST_KMER, sample.read_length // 2)
    reads, trimmed = corrected(part.reads, reference, k, depth, 2 * exact)
    for _ in range(RECRUITING_ROUNDS):
        novel = np.flatnonzero(reads.lengths >= part.ends["matched"] + NOVEL_BASES)
        if len(novel) < NOVEL_READS or not (recruits := _recruits(reads.select(novel), part.ids, unplaced, found)):
            break
        part += recruits
        reads, trimmed = corrected(part.reads, reference, k, depth, 2 * exact)
    ends, whole = part.ends, part.reads.lengths
    is_right = np.arange(len(reads)) % 2 == 1
    outer = np.where(ends["flank"] == INSIDE, whole * is_right - trimmed, ends["outer"])
    return RepeatFragments(
        origin, reference, core, k, reads, ends["flank"].copy(), outer, part.ids, part.libraries, kept
    )


@dataclass(frozen=True)
class Part:
    reads: Sequences
    ends: Records
    ids: Ints
    libraries: Ints

    @classmethod
    def of(cls, codes: Bytes, qualities: Bytes, ends: Records, rows: Records) -> Part:
        reads = Sequences(codes, ends["start"].ravel(), ends["length"].ravel(), qualities)
        return cls(reads, ends.ravel(), rows["id"].astype(np.int64), rows["library"].astype(np.int64))

    def __add__(self, other: Part) -> Part:
        columns = (np.concatenate([getattr(self, name), getattr(other, name)]) for name in ("ends", "ids", "libraries"))
        return Part(self.reads + other.reads, *columns)


def _overlap(rows: Records, low: int, high: int, reach: int) -> Flags:
    """Fragments with a read in the repeat; or with a read that faces it, and a mate that is not short of it."""
    reads = rows["reads"]
    starts, ends = reads["start"] - reads["clip_left"], reads["end"] + reads["clip_right"]
    placed = reads["start"] >= 0
    before, after = placed & (ends <= low) & (starts > low - reach), placed & (starts >= high) & (ends < high + reach)
    facing = np.where(reads["reverse"], after & ~after[:, ::-1], before & ~before[:, ::-1])
    return ((placed & (starts < high) & (ends > low)) | (facing & (reads["length"][:, ::-1] > 0))).any(axis=1)


def _mark_anchors(ends: Records, starts: Ints, stops: Ints, core: Stretch, eligible: Flags) -> None:
    ends["flank"] = np.where(
        eligible & (stops <= core[0]), LEFT, np.where(eligible & (starts >= core[1]), RIGHT, INSIDE)
    )
    ends["outer"][:, 0], ends["outer"][:, 1] = starts[:, 0], stops[:, 1]
    ends["length"][ends["flank"] != INSIDE] = 0


def _rebuilt(spans: Records, reference: Bytes, origin: int, core: Stretch) -> Part:
    """A span that is not kept with its bases is taken to be the reference's."""
    lefts, rights = spans["position"] - origin, spans["position"] + spans["length"] - origin
    starts = np.column_stack([lefts, rights - spans["right_length"]])
    stops = np.column_stack([lefts + spans["left_length"], rights])
    ends = np.zeros((len(spans), 2), END)
    ends["start"] = starts.clip(0, len(reference))
    ends["length"] = stops.clip(0, len(reference)) - ends["start"]
    ends["matched"] = ends["length"]
    _mark_anchors(ends, starts, stops, core, stops > starts)
    codes = gather_bytes(reference, ends["start"].ravel(), ends["length"].ravel())
    ends["start"] = (np.cumsum(ends["length"]) - ends["length"].ravel()).reshape(-1, 2)
    return Part.of(codes, np.zeros_like(codes), ends, spans)


def _placed(found: DiscordantFragments, origin: int, core: Stretch, reach: int) -> Part:
    """The better placed read, or an anchor, says which way the fragment lies; its mate is taken to face it."""
    places = found.rows["reads"]
    starts, stops = places["start"] - places["clip_left"] - origin, places["end"] + places["clip_right"] - origin
    near = (places["start"] >= 0) & (stops > core[0] - reach) & (starts < core[1] + reach)
    in_flank = near & ((stops <= core[0]) | (starts >= core[1]))
    lead = np.argmax(near * places["score"] * (1 + in_flank), axis=1)
    first_is_left = places["reverse"][np.arange(len(found)), lead] == lead
    order = np.column_stack([~first_is_left, first_is_left]).astype(np.int64)
    codes, qualities, ends = _oriented(found, order)
    starts, stops, eligible = (np.take_along_axis(each, order, axis=1) for each in (starts, stops, in_flank))
    ends["matched"] = np.take_along_axis(places["score"], order, axis=1)
    eligible &= np.take_along_axis(places["reverse"], order, axis=1) == np.arange(2)
    _mark_anchors(ends, starts, stops, core, eligible)
    return Part.of(codes, qualities, ends, found.rows)


def _oriented(found: DiscordantFragments, order: Ints) -> tuple[Bytes, Bytes, Records]:
    """`order` has the left mate and the right mate of each fragment. The right one is reverse-complemented."""
    reads = found.sequences().select((2 * np.arange(len(found))[:, None] + order).ravel())
    codes, qualities = (gather_bytes(each, reads.starts, reads.lengths) for each in (reads.codes, reads.qualities))
    ends = np.zeros((len(found), 2), END)
    ends["length"], ends["flank"] = reads.lengths.reshape(-1, 2), INSIDE
    ends["start"] = (np.cumsum(reads.lengths) - reads.lengths).reshape(-1, 2)
    _turn(codes, qualities, ends["start"][:, 1].copy(), ends["length"][:, 1].copy())
    return codes, qualities, ends


def _recruits(novel: Sequences, seen: Ints, unplaced: UnplacedPairs, local: Overlapping) -> Part | None:
    """Pairs from inside an expansion, whose units the reference lacks."""
    found, first_is_left = unplaced.overlapping(novel, RECRUIT_SHARE)
    new = ~np.isin(found.rows["id"], seen) & (found.rows["id"] <= int(local.kept * _HIGHEST_ID))
    new &= ~_are_strays(units_of(found), local.expanded)
    if not new.any() or len(seen) + new.sum() > MOST_FRAGMENTS:
        return None
    found = found.select(new)
    order = np.column_stack([~first_is_left[new], first_is_left[new]]).astype(np.int64)
    return Part.of(*_oriented(found, order), found.rows)


@kernel
def _turn(codes: Bytes, qualities: Bytes, starts: Ints, lengths: Ints) -> None:
    for read in range(len(starts)):
        for offset in range((lengths[read] + 1) // 2):
            one, other = starts[read] + offset, starts[read] + lengths[read] - 1 - offset
            head, tail = codes[one], codes[other]
            codes[one], codes[other] = 3 - tail if tail != N else N, 3 - head if head != N else N
            qualities[one], qualities[other] = qualities[other], qualities[one]
