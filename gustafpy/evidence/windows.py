"""Long reads' windows, read back as changes to the reference.

A window whose two ends lie near each other on one strand is a *bridge*: its bases stand in for the reference's between
those ends. Any other window is an *overhang* from each end that has a place. All bases here are on the forward strand.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from gustafpy.dna import decode, revcomp
from gustafpy.evidence.file import Evidence
from gustafpy.evidence.fragments import DiscordantFragments
from gustafpy.genome import Genome
from gustafpy.genome.tandem_repeats import TandemRepeats
from gustafpy.model import Phase

FLANK = 500  # bases of a window on each side of its break: enough to place it in most repeats
LONGEST_BRIDGE = 12_000  # reference bases that a bridge skips or repeats; few reads would span the reference's allele
LONGEST_REPLACED = 50_000  # and that it replaces with others, as a genomic island does; aligning more is slow
DRIFT = 0.1  # bases by which small gaps may take a flank off its diagonal, for each base
WORD = 12  # bases that pin a window to the reference: rare in a few kilobases, and often intact in a noisy read


def flank_at(edge: int, breaks_right: bool, repeats: TandemRepeats) -> int:
    """In a tandem repeat a gap can slide, so a window must reach past the repeat's end."""
    low, high = repeats.around(edge) or (edge, edge)
    return FLANK + max(edge - low if breaks_right else high - edge, 0)


def bases_between(genome: Genome, start: int, end: int) -> str:
    """Of linear positions."""
    return decode(genome.codes(start, max(start, end)))


class Bridge(NamedTuple):
    row: int
    bases: str
    start: int  # the linear positions of its first base, and past its last
    end: int
    low: int  # the bounds of its break
    high: int
    ambiguous: bool

    def offset_of(self, position: int, step: int, genome: Genome) -> int:
        """Where a linear position lies in the bases, by the first unique word from there to the left (-1) or right (1).

        A flank has no long gap, so a word there is sought only near its diagonal: the break may hold another copy.
        """
        origin = min(self.start, self.low)
        reference = bases_between(genome, origin, max(self.end, self.high))
        outer, expected = (self.start, 0) if step < 0 else (self.end, len(self.bases))
        expected += position - outer
        in_flank = position <= self.low if step < 0 else position >= self.high
        drift = WORD + int(DRIFT * abs(position - outer))
        first, last = (position + WORD, self.start - 1) if step < 0 else (position - 2 * WORD, self.end - WORD + 1)
        for place in range(first, last, step * WORD // 3):
            word, diagonal = reference[place - origin : place - origin + WORD], expected + place - position
            low, high = (max(diagonal - drift, 0), diagonal + WORD + drift) if in_flank else (0, len(self.bases))
            if _is_unique(word, self.bases[low:high]) and _is_unique(word, reference):
                return max(self.bases.find(word, low, high) + position - place, 0)
        return max(expected, 0)

    @property
    def gain(self) -> int:
        return len(self.bases) - (self.end - self.start)


def _is_unique(word: str, bases: str) -> bool:
    return 0 <= bases.find(word) == bases.rfind(word)


class Overhang(NamedTuple):
    row: int
    bases: str
    outer: int  # the linear position of its anchored end
    breakpoint: int
    rightwards: bool  # whether it is anchored on the left
    placed: bool  # whether its far end has a place too

    def distance(self, start: int, end: int, allele: str, genome: Genome) -> int:
        """Edits that part it from a haplotype that has `allele` in place of start..end."""
        if self.rightwards:
            bases = bases_between(genome, start, self.outer) + self.bases
            target = bases_between(genome, self.outer, start) + allele + bases_between(genome, end, end + len(bases))
            return Levenshtein.distance(bases, target[: len(bases)])
        bases = self.bases + bases_between(genome, self.outer, end)
        target = bases_between(genome, start - len(bases), start) + allele + bases_between(genome, end, self.outer)
        return Levenshtein.distance(bases, target[-len(bases) :])


def windows_over(evidence: Evidence, start: int, end: int) -> DiscordantFragments:
    """A window is filed at its ends, which may both lie far from an event inside it."""
    found = evidence.discordant(start - LONGEST_REPLACED, end + LONGEST_REPLACED)
    places = found.rows["reads"]
    first = np.where(places["start"] >= 0, places["start"], end).min(axis=1)
    return found.select((first < end) & (places["end"].max(axis=1) > start)).distinct()


def set_tags(windows: DiscordantFragments, phases: Sequence[Phase | None]) -> None:
    """Keep each window's PS and HP tags where a short read has its edits."""
    tags = [(phase.phase_set, phase.haplotype + 1) if phase else (0, 0) for phase in phases]
    windows.rows["reads"]["edits"] = np.reshape(tags, (-1, 2))


def tags_of(windows: DiscordantFragments, evidence: Evidence) -> dict[int, Phase]:
    """By read, for those that came with tags, or that their SNPs have sorted."""
    if len(known := evidence.haplotags):
        ids = windows.rows["id"]
        found = known.take([bisect_left(known["id"], id_) for id_ in ids], mode="clip")
        return {id_: Phase(phase_set, haplotype) for id_, phase_set, haplotype in found[found["id"] == ids].tolist()}
    tags = zip(windows.rows["id"].tolist(), windows.rows["reads"]["edits"].tolist(), strict=True)
    return {id_: Phase(phase_set, number - 1) for id_, (phase_set, number) in tags if number}


def read_windows(
    discordant: DiscordantFragments, genome: Genome, repeats: TandemRepeats
) -> tuple[list[Bridge], list[Overhang]]:
    bridges, overhangs, reads = list[Bridge](), list[Overhang](), discordant.sequences()
    columns = ["start", "end", "clip_right", "score", "reverse", "ambiguous"]
    for row, placements in enumerate(discordant.rows["reads"][columns].tolist()):
        bases, ends, strands, sure = decode(reads[2 * row]), [], set(), False
        for start, end, breaks_right, flank, reverse, ambiguous in placements:
            if start >= 0:
                edge = end if breaks_right else start
                if not flank:  # evidence of version 1 does not say how much of the reference a flank covers
                    flank = end - start if end - start < FLANK else flank_at(edge, breaks_right, repeats)
                outer = edge - flank if breaks_right else edge + flank
                ends.append(Overhang(row, revcomp(bases) if reverse else bases, outer, edge, breaks_right > 0, False))
                strands.add(reverse)
                sure |= not ambiguous
        reach = longest_bridge(len(bases) - 2 * FLANK)
        if len(ends) == 2 and len(strands) == 1 and _are_near(ends[0].breakpoint, ends[1].breakpoint, reach, genome):
            left, right = ends if ends[0].rightwards else ends[::-1]
            low, high = sorted((left.breakpoint, right.breakpoint))
            bridges.append(Bridge(row, left.bases, left.outer, right.outer, low, high, not sure))
        else:
            overhangs += (end._replace(placed=len(ends) == 2) for end in ends)
    return bridges, overhangs


def split_ends(overhangs: Sequence[Overhang]) -> list[tuple[Overhang, Overhang]]:
    """Both overhangs of each window that joins two places, from the list of `read_windows`."""
    placed = [overhang for overhang in overhangs if overhang.placed]
    return list(zip(placed[::2], placed[1::2], strict=True))


def longest_bridge(new_bases: int) -> int:
    """A read that spans so many new bases could span what they replace, too."""
    return min(max(2 * new_bases, LONGEST_BRIDGE), LONGEST_REPLACED)


def _are_near(one: int, other: int, reach: int, genome: Genome) -> bool:
    """A step back over half of a contig is more likely a way round a circle."""
    contig = genome.locate(one).contig
    return contig == genome.locate(other).contig and abs(one - other) <= min(reach, genome.lengths[contig] / 2)


def by_read(bridges: Iterable[Bridge], ids: Sequence[int]) -> dict[int, list[Bridge]]:
    """Each read's bridges, from left to right. `ids` are by row."""
    reads = defaultdict(list)
    for bridge in sorted(bridges, key=lambda bridge: (ids[bridge.row], bridge.start)):
        reads[ids[bridge.row]].append(bridge)
    return dict(reads)


def spelled(bridges: Sequence[Bridge], start: int, end: int, genome: Genome) -> str:
    """What one read has in place of start..end: its bridges' bases, and the reference's between them."""
    parts, done = [], start
    for bridge in bridges:
        if bridge.low < end and start < bridge.high:
            head = bridge.offset_of(done, -1, genome) if done > bridge.start else 0
            tail = bridge.offset_of(end, 1, genome) if end < bridge.end else len(bridge.bases)
            parts += [bases_between(genome, done, bridge.start), bridge.bases[head:tail]]
            done = min(bridge.end, end)
    return "".join([*parts, bases_between(genome, done, end)])
