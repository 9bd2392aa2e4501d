"""The junctions of the long reads that cross a locus from one flank to the other.

The mapper has placed each whole read, so the flanks are settled. What is left to find is what lies between them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gustafpy.align.changes import LEAST_GAP, Anchors, Change, changes
from gustafpy.align.pairwise import differing_stretch
from gustafpy.assemble.alleles import FEW_EDITS, MIN_VOTERS, alleles_of
from gustafpy.assemble.consensus import Polisher
from gustafpy.assemble.haplotypes import haplotypes_of, parted
from gustafpy.assemble.loci import SCATTER
from gustafpy.assemble.locus_reads import REACH, LocusReads
from gustafpy.dna import decode, encode
from gustafpy.events.junctions import normalised
from gustafpy.evidence.fragments import Sequences
from gustafpy.evidence.windows import FLANK, LONGEST_BRIDGE, Bridge, bases_between, by_read, read_windows, spelled
from gustafpy.genome.intervals import Stretch
from gustafpy.graph.candidates import SAME_SIZE, Candidate, are_unrelated
from gustafpy.graph.paths import SMALL
from gustafpy.graph.splits import MIN_FLANK, SEPARATE, UNKNOWN_RUN, PathReader, Split
from gustafpy.model import Breakend, Junction, Locus, Side
from gustafpy.runtime.jit import Bytes, Flags, Ints

GRAPH_FLANK = 300  # reference bases on each side of new ones, when those are sought in the genome
ENOUGH_VOTERS = 6  # for a consensus that reads which end inside it would hardly better
MARGIN = 20  # bases beside a change that are aligned with it
SIZE_ERROR = 0.1  # share by which the graph may misjudge a gain that it reads as one junction
MOSTLY = 0.5  # of a change's bases lie in tandem repeats if it changes their length, and in pieces if those name it

# The splits of a sequence whose two ends lie at these linear positions.
Chain = Callable[[Bytes, Ints], list[Split]]


@dataclass(frozen=True)
class BridgeReader:
    reader: PathReader
    chain: Chain
    least: int  # reads that an allele needs

    def candidates(self, locus: LocusReads) -> tuple[list[Candidate], Flags]:
        """And which of the locus's windows are accounted for."""
        genome, ids, technology = self.reader.genome, locus.ids.tolist(), locus.sample.technology
        bridges, overhangs = read_windows(locus.discordant, genome, self.reader.repeats)
        explained = np.zeros(len(ids), np.bool_)
        explained[[bridge.row for bridge in bridges]] = True
        here = [b for b in bridges if b.low < locus.end + REACH and b.high > locus.start - REACH and self._is_held(b)]
        if len(here) + len(overhangs) < self.least or not (bounding := self._bounding(here)):
            return [], explained
        low, high = min(bridge.low for bridge in bounding), max(bridge.high for bridge in bounding)
        start, end = Anchors(genome, low, high).around(low, high)
        reads, reference = by_read(bridges, ids), bases_between(genome, start, end)
        crossing = {ids[bridge.row]: spelled(reads[ids[bridge.row]], start, end, genome) for bridge in here}
        overhangs = [overhang for overhang in overhangs if start <= overhang.breakpoint <= end]
        found: list[Candidate] = []
        alleles = alleles_of(crossing, technology, 1 if overhangs else self.least)
        for bases, members, is_parted in parted(alleles, crossing, locus.tags, technology):
            rate, telling = technology.error_rate * (1 if len(members) >= MIN_VOTERS else 2), []
            for overhang in (overhang for overhang in overhangs if not explained[overhang.row]):
                distance = overhang.distance(start, end, bases, genome)
                if distance <= FEW_EDITS + rate * len(overhang.bases):
                    explained[overhang.row] = True
                    if overhang.distance(start, end, reference, genome) > 1.5 * distance + FEW_EDITS:
                        telling.append(overhang)
            if telling and len(members) < ENOUGH_VOTERS:  # few reads span a long insertion, and many end in it
                voters = [*(crossing[id_] for id_ in members), *(overhang.bases for overhang in telling)]
                bases = decode(Polisher(Sequences.of([*map(encode, voters)]), technology).grow(encode(bases))[0])
            supporting = {*members, *(ids[overhang.row] for overhang in telling)}
            if len(supporting) >= self.least:
                ambiguous = all(bridge.ambiguous for id_ in members for bridge in reads[id_])
                junctions, haplotypes = (
                    list(self._junctions(bases, reference, start)),
                    haplotypes_of(members, locus.tags),
                )
                for number, each in enumerate(junctions):
                    # A read that ends in the allele has not shown that it leads to the other flank.
                    sides = {True: number == 0, False: number == len(junctions) - 1}
                    own = (over for over in telling if sides[over.rightwards] or not sides[not over.rightwards])
                    shown = frozenset({*members, *(ids[over.row] for over in own)})
                    each = replace(each, supporting=shown, haplotypes=haplotypes, parted=is_parted)
                    found.append(replace(each, ambiguous=each.ambiguous or ambiguous))
        return found, explained

    def _bounding(self, bridges: Sequence[Bridge]) -> list[Bridge]:
        """Those that set the bounds of the locus. A poor read breaks over kilobases, with ends that no other shares.

        Errors may prolong a true break on one side, so one end will do where the change of length is shared too.
        """
        ends = np.array([(bridge.low, bridge.high) for bridge in bridges]).reshape(-1, 2)
        gains = np.array([bridge.gain for bridge in bridges])
        same_gain = (np.abs(gains - gains[:, None]) <= SAME_SIZE * np.abs(gains)) & (np.abs(gains) > SCATTER)
        sharing = ((np.abs(ends - ends[:, None]) <= SCATTER).sum(axis=2) + same_gain >= 2).sum(axis=1)
        return [
            bridge
            for bridge, count in zip(bridges, sharing.tolist(), strict=True)
            if count > 1 or bridge.high - bridge.low <= max(FLANK, 2 * abs(bridge.gain)) or self.least == 1
        ]

    def _is_held(self, bridge: Bridge) -> bool:
        """A read that ends inside a tandem repeat does not tell its length."""
        left, right = (self.reader.repeats.around(edge) for edge in (bridge.low, bridge.high))
        return not (
            (left and left[0] - MIN_FLANK < bridge.start < left[1])
            or (right and right[0] < bridge.end < right[1] + MIN_FLANK)
        )

    def _junctions(self, allele: str, reference: str, origin: int) -> Iterator[Candidate]:
        for change, repeat in self._joined(list(changes(allele, reference)), origin):
            start, end, inserted = origin + change.start, origin + change.end, allele[change[2] : change[3]]
            if max(end - start, len(inserted)) < self.reader.min_size or UNKNOWN_RUN in inserted:
                continue
            plain = self._plain(change, allele, reference, origin, repeat)
            more_units = repeat and plain and not are_unrelated(reference, inserted)
            if inserted and not more_units:
                named = self._named(start, end, inserted)
                if named is not None:
                    yield from named
                    continue
            if plain:
                yield plain

    def _joined(self, found: Sequence[Change], origin: int) -> list[tuple[Change, Stretch | None]]:
        """Changes that lie close together, or in one tandem repeat, are one. Each comes with its repeat."""
        groups: list[tuple[Change, int]] = []  # with how far to the right each could slide
        for change in found:
            left, right = (self.reader.repeats.around(origin + edge) for edge in change[:2])
            low, high = left[0] - origin if left else change.start, right[1] - origin if right else change.end
            if groups and (change.start - groups[-1][0].end < SEPARATE or low <= groups[-1][1]):
                first = groups.pop()[0]
                change = change._replace(start=first.start, query_start=first.query_start)
            groups.append((change, high))
        return [(change, self._repeat_of(origin + change.start, origin + change.end)) for change, _ in groups]

    def _repeat_of(self, start: int, end: int) -> Stretch | None:
        places = np.linspace(start, end, 9, dtype=np.int64).tolist()
        found = [repeat for place in places if (repeat := self.reader.repeats.around(place))]
        return (min(found[0][0], start), max(found[-1][1], end)) if len(found) > MOSTLY * len(places) else None

    def _plain(
        self, change: Change, allele: str, reference: str, origin: int, repeat: Stretch | None
    ) -> Candidate | None:
        """The change as one junction, from its first long gap to its last; None if it changes the length too little."""
        before = min(MARGIN, change.start, change.query_start)
        query = allele[change.query_start - before : change.query_end + MARGIN]
        target = reference[change.start - before : change.end + MARGIN]
        if abs(len(query) - len(target)) < self.reader.min_size:
            return None
        start, end, inserted = differing_stretch(encode(query), encode(target), LEAST_GAP)
        genome, origin = self.reader.genome, origin + change.start - before
        left, right = genome.locate(origin + start), genome.locate(origin + end)
        if start == end and not len(inserted):
            return None
        junction = Junction(Breakend(*left, Side.LEFT), Breakend(*right, Side.RIGHT), decode(inserted))
        return Candidate(normalised(genome, junction), repeat=repeat)

    def _named(self, start: int, end: int, inserted: str) -> list[Candidate] | None:
        """The split-read graph's reading of new bases, unless it strays from the flanks."""
        genome = self.reader.genome
        left = bases_between(genome, start - GRAPH_FLANK, start).rpartition("N")[2]
        right = bases_between(genome, end, end + GRAPH_FLANK).partition("N")[0]
        found = [split.candidate for split in self.chain(encode(left + inserted + right), np.array([start, end]))]
        return found if _is_one_event(found, genome.locate(start), end - start, len(inserted)) else None


def _is_one_event(found: Sequence[Candidate], home: Locus, lost: int, gained: int) -> bool:
    """Whether junctions say more than that new bases replace others. A patchwork of short matches says less."""
    junctions, gain = [candidate.junction for candidate in found], gained - lost
    if not junctions or not all(junction.second for junction in junctions):
        return False
    if len(found) == 1:
        return abs(found[0].gain - gain) <= LEAST_GAP + SIZE_ERROR * abs(gain)
    if sum(len(junction.inserted) for junction in junctions) > MOSTLY * gained:
        return False
    local = [junction for junction in junctions if _is_local(junction)]
    if any(junction.first.side == junction.breakends[-1].side for junction in local):  # an inversion
        return True
    more_units = all(candidate.gain > 0 for candidate in found)
    return not more_units and not (local and len(found) > 2) and _overlap(junctions, home, lost) <= SMALL


def _is_local(junction: Junction) -> bool:
    first, second = junction.first, junction.breakends[-1]
    return first.contig == second.contig and abs(first.pos - second.pos) <= LONGEST_BRIDGE


def _overlap(junctions: Sequence[Junction], home: Locus, lost: int) -> int:
    """Bases that both flanks have, beyond homology: the way back lands so far before the way out."""

    def nearest(side: Side, pos: int) -> int:
        ends = (end for junction in junctions for end in junction.breakends)
        places = [end.pos for end in ends if (end.contig, end.side) == (home.contig, side)]
        return min(places, key=lambda place: abs(place - pos), default=pos)

    slack = sum(len(junction.homology) for junction in junctions)
    return nearest(Side.LEFT, home.pos) - nearest(Side.RIGHT, home.pos + lost) - slack
