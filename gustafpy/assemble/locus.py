"""The work at one locus: explain its broken reads by a few sequences, and chain those."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from gustafpy.align.fit import CLIP
from gustafpy.align.local import AlignmentSearch, local_alignments, with_anchored_ends
from gustafpy.assemble.bridged import BridgeReader
from gustafpy.assemble.consensus import Polisher
from gustafpy.assemble.contig import ContigAssembler
from gustafpy.assemble.locus_reads import LocusReads
from gustafpy.dna import decode, encode, revcomp_codes
from gustafpy.evidence.fragments import DiscordantFragments, Sequences
from gustafpy.evidence.sample import Library
from gustafpy.evidence.signals import MIN_CLIP
from gustafpy.evidence.unplaced import UnplacedPairs
from gustafpy.genome import Genome
from gustafpy.genome.index import SeedIndex
from gustafpy.graph.candidates import Candidate
from gustafpy.graph.split_read_graph import Joint, SplitReadGraph
from gustafpy.graph.splits import PathReader, Split
from gustafpy.runtime.jit import Bytes, Flags, Ints, Records
from gustafpy.settings import GraphCosts

MAX_SEQUENCES = 8  # for a locus, and as many again for each kilobase of it
CROSSING = 4  # bases past a split that a supporting fragment must reach
WHOLE_SPLIT = 30  # a supporting fragment must cross all of a split up to this long, and one edge of a longer one
LEFT_OVER = 30  # so many bases that have no place nearby may have one elsewhere
NEAR_JOINT = 15  # a split this near to where mates were joined may lie between them
OPEN_END = 60  # a single breakend this long is worth extending with unplaced pairs
RECRUITING_ROUNDS = 16  # each gains about a fragment's length
FRONTIER = 400  # bases at each end of a growing sequence that recruit unplaced pairs
MIN_WINDOWS = 3  # fewer make no consensus
CROWD = 12  # among so many fragments, one that overlaps no other is a chimera

# From a seed read to the splits of the sequence grown from it (None if it stays alone), and the reads on that.
Growth = Callable[[int], tuple[list[Split] | None, Records]]


@dataclass(frozen=True)
class LocusAssembler:
    genome: Genome
    index: SeedIndex
    reader: PathReader
    costs: GraphCosts
    unplaced: Sequence[UnplacedPairs]  # of each sample of short reads
    needed: int = 1  # fragments that a call needs

    @property
    def lone(self) -> bool:
        """Whether a junction that one fragment shows can matter."""
        return self.needed <= 2

    def assemble(self, locus: LocusReads, hinted: bool) -> list[Candidate]:
        """At a locus that is `hinted` at by pairs, one split read is enough to place their junction."""
        if not locus.sample.technology.long:
            if len(locus.ids) < self.needed - 1 and not hinted:
                return []
            return self._grown(locus, self._assembling(locus, self.lone or (hinted and len(locus.ids) < CROWD)))
        least = 1 if self.lone else 2
        candidates, explained = BridgeReader(self.reader, self._between, least).candidates(locus)
        rest = locus.without(explained)
        return candidates + (self._grown(rest, self._polishing(rest)) if len(rest.ids) >= least else [])

    def _between(self, codes: Bytes, ends: Ints) -> list[Split]:
        """The splits of a sequence that leaves the reference at one linear position and rejoins it at another."""
        near = [(end, end) for end in ends.tolist()]
        alignments = local_alignments(codes, self.genome, self.index, near, self.costs.min_length)
        alignments = with_anchored_ends(alignments, len(codes), (ends, ends))
        graph = SplitReadGraph(alignments, len(codes), self.genome, self.costs)
        return self.reader.splits(graph.shortest_path(), decode(codes), near[0][0])

    def _grown(self, locus: LocusReads, grow: Growth) -> list[Candidate]:
        explained = np.zeros(len(locus.reads), np.bool_)
        candidates: list[Candidate] = []
        seeds = (seed for seed in locus.seeds(self.needed - 1).tolist() if not explained[seed])
        for seed in islice(seeds, MAX_SEQUENCES * (1 + (locus.end - locus.start) // 1000)):
            splits, fits = grow(seed)
            telling = fits[fits["cost"] + CLIP < locus.own_costs[fits["read"]]]
            if splits is None:
                candidates += self._alone(locus, seed)
                explained[seed ^ 1] = True
            else:
                candidates += (_with_support(split, telling, locus) for split in splits)
            whole = np.maximum(fits["clip_left"], fits["clip_right"]) < MIN_CLIP
            explained[[seed, *fits["read"][whole]]] = True
        slack = 0 if locus.chimeric else 2  # for the pairs, and the other junctions, that may join a weak one
        return [candidate for candidate in candidates if candidate.support >= max(self.needed - slack, 1)]

    def _polishing(self, locus: LocusReads) -> Growth:
        polisher = Polisher(locus.reads, locus.sample.technology)
        starts = locus.discordant.rows["reads"]["start"]

        def grow(seed: int) -> tuple[list[Split], Records]:
            sequence, fits = polisher.grow(locus.reads[seed])
            joining = starts[seed // 2].min() >= 0  # errors seldom lead two reads to the same far place
            if len(fits) + joining < MIN_WINDOWS and not self.lone:
                return [], fits
            return self._splits(sequence, locus, anchors=locus.anchors_of(seed)), fits

        return grow

    def _assembling(self, locus: LocusReads, lone: bool) -> Growth:
        contigs = ContigAssembler(locus.reads)

        def grow(seed: int) -> tuple[list[Split] | None, Records]:
            sequence = contigs.grow(locus.reads[seed])
            fits = locus.laid_on(sequence)
            if len(set(fits["read"] // 2)) <= 1:
                return None if lone else [], fits
            splits = self._splits(sequence, locus)
            if len(longer := self._extended(sequence, splits, locus)) > len(sequence):
                return self._splits(longer, locus), locus.laid_on(longer)
            return splits, fits

        return grow

    def _splits(
        self, codes: Bytes, locus: LocusReads, joint: Joint | None = None, anchors: tuple[Ints, Ints] | None = None
    ) -> list[Split]:
        """Most sequences run on unbroken where they are. Only the others are sought in the whole genome."""
        splits: list[Split] = []
        search = AlignmentSearch(codes, self.genome, self.costs.min_length)
        search.near([(locus.start, locus.end)])
        for widely in (False, True):
            if widely:
                search.anywhere(self.index)
            found = with_anchored_ends(search.alignments(), len(codes), anchors) if anchors else search.alignments()
            path = SplitReadGraph(found, len(codes), self.genome, self.costs, joint).shortest_path()
            splits = self.reader.splits(
                path, decode(codes), (locus.start + locus.end) // 2, not locus.sample.technology.long
            )
            if not splits and len(codes) - sum(step.length for step in path) < LEFT_OVER:
                break
        return splits

    def _alone(self, locus: LocusReads, read: int) -> Iterator[Candidate]:
        """The paper's paired mode, for a fragment that no other overlaps.

        A split at the joint lies somewhere between the mates, and is left to the search of pairs.
        """
        codes, joint = joined_mates(locus.reads[read], locus.reads[read ^ 1], locus.libraries[read // 2])
        for split in self._splits(codes, locus, joint):
            if joint is None or not split.start - NEAR_JOINT <= joint.position <= split.end + NEAR_JOINT:
                yield replace(split.candidate, supporting=frozenset([int(locus.ids[read // 2])]))

    def _extended(self, sequence: Bytes, splits: Sequence[Split], locus: LocusReads) -> Bytes:
        """The sequence grown on through an insertion, if it ends in one and unplaced pairs carry it further."""
        unaligned = (split.candidate.junction for split in splits if not split.candidate.junction.second)
        ends = [encode(junction.inserted) for junction in unaligned if len(junction.inserted) >= OPEN_END]
        recruits = DiscordantFragments.joined([])
        for _ in range(RECRUITING_ROUNDS if ends else 0):
            found = DiscordantFragments.joined(
                [each.overlapping(Sequences.of(ends)).fragments for each in self.unplaced]
            )
            seen = np.append(locus.discordant.rows["id"], recruits.rows["id"])
            if not (new := ~np.isin(found.rows["id"], seen)).any():
                break
            recruits = DiscordantFragments.joined([recruits, found.select(new).compacted()])
            shorter, sequence = len(sequence), ContigAssembler(locus.reads + recruits.sequences()).grow(sequence)
            if len(sequence) == shorter:
                break
            ends = [sequence[:FRONTIER], sequence[-FRONTIER:]]
        return sequence


def joined_mates(first: Bytes, second: Bytes, library: Library) -> tuple[Bytes, Joint | None]:
    """One read from two, as the fragment's strand would have them."""
    if not len(second):
        return first, None
    total = len(first) + len(second)
    shortest, longest = (
        (lengths.quantile(0.005), lengths.longest) if (lengths := library.lengths) else (0, library.reach)
    )
    return np.concatenate([first, revcomp_codes(second)]), Joint(len(first), shortest - total, longest - total)


def _with_support(split: Split, fits: Records, locus: LocusReads) -> Candidate:
    return replace(split.candidate, supporting=frozenset(locus.ids[fits["read"][_crosses(fits, split)] // 2].tolist()))


def _crosses(fits: Records, split: Split) -> Flags:
    whole = split.end - split.start <= WHOLE_SPLIT
    edges = [(split.start, split.end)] if whole else [(split.start, split.start), (split.end, split.end)]
    return np.any([(fits["start"] <= low - CROSSING) & (fits["end"] >= high + CROSSING) for low, high in edges], axis=0)
