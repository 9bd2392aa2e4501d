"""The work at one locus: explain its broken reads by a few sequences, and chain those."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise

import numpy as np

from gustafpy.align import local_alignments, tied
from gustafpy.chain import Joint, SplitReadGraph, Step
from gustafpy.dna import decode, encode, revcomp_codes
from gustafpy.fit import CLIP
from gustafpy.gather.assemble import Assembler
from gustafpy.gather.findings import Finding, Footing
from gustafpy.gather.orphans import Orphans
from gustafpy.gather.pile import Pile
from gustafpy.gather.polish import Polisher
from gustafpy.gather.splits import PathReader, Split
from gustafpy.genome import Genome
from gustafpy.index import SeedIndex
from gustafpy.jit import Bytes, Flags, Records
from gustafpy.sample import Library
from gustafpy.settings import GraphCosts
from gustafpy.signals import MIN_CLIP

MAX_SEQUENCES = 8  # for a locus, and as many again for each kilobase of it
CROSSING = 4  # bases past a split that a witness must reach
WHOLE_SPLIT = 30  # a witness must cross all of a split up to this long, and one edge of a longer one
LEFT_OVER = 30  # so many bases that have no place nearby may have one elsewhere
NEAR_JOINT = 15  # a split this near to where mates were joined may lie between them
OPEN_END = 60  # a loose end this long is worth extending with orphans
RECRUITING_ROUNDS = 16  # each gains about a fragment's length
FRONTIER = 400  # bases at each end of a growing sequence that recruit orphans
TRIAL_READS = 8  # that are chained alone, to confirm a change in a repeat's length
CONFIRMING_READS = 2  # one may slip by its errors
MOORING = 30  # bases of unique flank
MOORED_SHARE = 0.15  # of an allele's fragments
SNUG = 0.6  # of the usual tolerance: a read of a repeat's other allele is only a gap away
MIN_WINDOWS = 3  # fewer make no consensus
CROWD = 12  # among so many fragments, one that overlaps no other is a chimera

# From a seed read to the splits of the sequence grown from it (None if it stays alone), and the reads on that.
Growth = Callable[[int], tuple[list[Split] | None, Records]]


@dataclass(frozen=True)
class Examiner:
    genome: Genome
    index: SeedIndex
    reader: PathReader
    costs: GraphCosts
    orphans: Orphans | None
    needed: int = 1  # fragments that a call needs

    @property
    def lone(self) -> bool:
        """Whether a junction that one fragment shows can matter."""
        return self.needed <= 2

    def examine(self, pile: Pile) -> list[Finding]:
        grow = self._polishing(pile) if pile.sample.technology.long else self._assembling(pile)
        explained = np.zeros(len(pile.reads), np.bool_)
        findings: list[Finding] = []
        seeds = (seed for seed in pile.seeds(self.needed - 1).tolist() if not explained[seed])
        for seed in islice(seeds, MAX_SEQUENCES * (1 + (pile.end - pile.start) // 1000)):
            splits, fits = grow(seed)
            telling = fits[fits["cost"] + CLIP < pile.own_costs[fits["read"]]]
            if splits is None:
                findings += self._alone(pile, seed)
                explained[seed ^ 1] = True
            else:
                findings += (self._witnessed(split, telling, pile) for split in splits)
            explained[fits["read"][np.maximum(fits["clip_left"], fits["clip_right"]) < MIN_CLIP]] = explained[seed] = (
                True
            )
        return [finding for finding in findings if finding.support >= max(self.needed - 2, 1)]

    def _polishing(self, pile: Pile) -> Growth:
        polisher = Polisher(pile.reads, pile.sample.technology)

        def grow(seed: int) -> tuple[list[Split], Records]:
            sequence, fits = polisher.grow(pile.reads[seed])

            return self._splits(sequence, pile) if len(fits) >= MIN_WINDOWS or self.lone else [], fits

        return grow

    def _assembling(self, pile: Pile) -> Growth:
        assembler = Assembler(pile.reads)

        def grow(seed: int) -> tuple[list[Split] | None, Records]:
            sequence = assembler.grow(pile.reads[seed])
            fits = pile.laid_on(sequence)
            if len(set(fits["read"] // 2)) <= 1:
                return None if self.lone or len(pile.ids) < CROWD else [], fits
            splits = self._splits(sequence, pile)
            if len(longer := self._extended(sequence, splits, pile)) > len(sequence):
                return self._splits(longer, pile), pile.laid_on(longer)
            return splits, fits

        return grow

    def _path(self, codes: Bytes, pile: Pile, widely: bool, joint: Joint | None = None) -> list[Step]:
        index = self.index if widely else None
        alignments = local_alignments(codes, self.genome, index, [(pile.start, pile.end)], self.costs.min_length)
        if pile.sample.technology.long:
            alignments = tied(alignments, len(codes), pile.anchors)
        return SplitReadGraph(alignments, len(codes), self.genome, self.costs, joint).shortest_path()

    def _splits(self, codes: Bytes, pile: Pile, joint: Joint | None = None) -> list[Split]:
        """Most sequences run on unbroken where they are. Only the others are sought in the whole genome."""
        splits: list[Split] = []
        for widely in (False, True):
            path = self._path(codes, pile, widely, joint)
            splits = self.reader.splits(
                path, decode(codes), (pile.start + pile.end) // 2, not pile.sample.technology.long
            )
            if not splits and len(codes) - sum(step.length for step in path) < LEFT_OVER:
                break
        return splits

    def _alone(self, pile: Pile, read: int) -> Iterator[Finding]:
        """The paper's paired mode, for a fragment that no other overlaps.

        A split at the joint lies somewhere between the mates, and is left to the search of pairs.
        """
        codes, joint = joined_mates(pile.reads[read], pile.reads[read ^ 1], pile.libraries[read // 2])
        for split in self._splits(codes, pile, joint):
            if joint is None or not split.start - NEAR_JOINT <= joint.position <= split.end + NEAR_JOINT:
                yield replace(split.finding, witnesses=frozenset([int(pile.ids[read // 2])]))

    def _witnessed(self, split: Split, fits: Records, pile: Pile) -> Finding:
        finding = split.finding
        if finding.tract and not pile.sample.technology.long:
            fits = fits[(fits["start"] <= split.end - CROSSING) & (fits["end"] >= split.start + CROSSING)]
            fits = fits[fits["cost"] <= SNUG * pile.sample.tolerance(pile.reads.lengths[fits["read"]])]
            if not (self._is_confirmed(fits, pile) and _is_moored(fits, finding, pile)):
                fits = fits[:0]
        else:
            fits = fits[_crosses(fits, split)]
        return replace(finding, witnesses=frozenset(pile.ids[fits["read"] // 2].tolist()))

    def _is_confirmed(self, fits: Records, pile: Pile) -> bool:
        """Assembly can slip from one unit of a repeat to another where no read does. Some must, on their own."""
        worst_first = fits["read"][np.argsort(fits["cost"] - pile.own_costs[fits["read"]], kind="stable")]
        slips = (self._slips(pile.reads[read], pile) for read in worst_first[:TRIAL_READS].tolist())
        needed = min(CONFIRMING_READS, len(fits))
        return len(list(islice(filter(None, slips), needed))) == needed

    def _slips(self, codes: Bytes, pile: Pile) -> bool:
        path, least = self._path(codes, pile, widely=False), 0.6 * self.reader.min_size
        jumps = (abs(abs(b.entry - a.entry) - b.read_start + a.read_start) for a, b in pairwise(path))
        return sum(jumps) >= least or len(codes) - sum(step.length for step in path) >= max(least, len(codes) // 5)

    def _extended(self, sequence: Bytes, splits: Sequence[Split], pile: Pile) -> Bytes:
        """The sequence grown on through an insertion, if it ends in one and orphans carry it further."""
        loose = (
            s.finding.junction for s in splits if not s.finding.junction.second or s.finding.footing is Footing.ONE
        )
        ends = [encode(junction.inserted) for junction in loose if len(junction.inserted) >= OPEN_END]
        recruits = np.empty(0, np.int64)
        for _ in range(RECRUITING_ROUNDS):
            if not ends or self.orphans is None:
                break
            more = np.union1d(recruits, np.concatenate([self.orphans.overlapping(end) for end in ends]))
            if len(more) == len(recruits):
                break
            recruits = more
            strays = self.orphans.misfits.select(recruits)
            reads = (
                pile.reads + strays.select(~np.isin(strays.rows["id"], pile.misfits.rows["id"])).compacted().sequences()
            )
            sequence = Assembler(reads).grow(sequence)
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


def _is_moored(fits: Records, finding: Finding, pile: Pile) -> bool:
    """Reads of a long repeat elsewhere gather wherever the reference has its like. A true allele has fragments that
    reach into the unique flank, unless it lies deep inside the tract."""
    assert finding.tract
    low, high = finding.tract
    if finding.footing is Footing.BOTH and high - low > pile.sample.fragment_length:
        return True
    places = pile.misfits.rows["reads"][np.unique(fits["read"] // 2)]
    outside = np.maximum(
        np.minimum(places["end"], low) - places["start"], places["end"] - np.maximum(places["start"], high)
    )
    near = (places["start"] > low - pile.sample.longest_fragment) & (
        places["end"] < high + pile.sample.longest_fragment
    )
    return (near & (outside >= min(MOORING, pile.sample.read_length // 2))).any(axis=1).sum() >= MOORED_SHARE * len(
        places
    )


def _crosses(fits: Records, split: Split) -> Flags:
    whole = split.end - split.start <= WHOLE_SPLIT
    edges = [(split.start, split.end)] if whole else [(split.start, split.start), (split.end, split.end)]
    return np.any([(fits["start"] <= low - CROSSING) & (fits["end"] >= high + CROSSING) for low, high in edges], axis=0)
