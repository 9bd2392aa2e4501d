"""The work at one locus: explain its broken reads by a few sequences, and chain those."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gustafpy.align import local_alignments
from gustafpy.chain import Joint, SplitReadGraph
from gustafpy.dna import decode, revcomp_codes
from gustafpy.fit import CLIP, best_fits, edit_costs, fit, placement_costs
from gustafpy.formats.evidence import Evidence
from gustafpy.fragments import SAME_LOCUS, Misfits, Sequences
from gustafpy.gather.assemble import Assembler
from gustafpy.gather.findings import Finding
from gustafpy.gather.orphans import Orphans
from gustafpy.gather.polish import Polisher
from gustafpy.gather.splits import PathReader, Split
from gustafpy.genome import Genome
from gustafpy.index import SeedIndex
from gustafpy.jit import Bytes, Flags, Ints, Records
from gustafpy.sample import Library, Sample
from gustafpy.settings import GraphCosts
from gustafpy.signals import SAME_BREAK, company, is_clip, signals

MAX_FRAGMENTS = 1500  # of one sample at one locus; more are thinned by their ids
MAX_SEQUENCES = 8  # for a locus, and as many again for each kilobase of it
CROSSING = 4  # bases past a split that a witness must reach
WHOLE_SPLIT = 30  # a witness must cross all of a split up to this long, and one edge of a longer one
OPEN_END = 60  # a loose end this long is worth extending with orphans
RECRUITING_ROUNDS = 16  # each gains about a fragment's length


@dataclass(frozen=True)
class Pile:
    """The misfits at a locus, of one technology. Read 2i is fragment i's first, and 2i + 1 its mate."""

    misfits: Misfits
    ids: Ints  # with the sample's number in the high bits
    libraries: Sequence[Library]
    sample: Sample  # whose error rates are used

    @classmethod
    def fetch(cls, evidence: Sequence[tuple[int, Evidence]], start: int, end: int) -> Pile:
        parts, ids, libraries = [], [], []
        for number, file in evidence:
            sample = file.sample
            margin = WINDOW_MARGIN if sample.technology.long else sample.longest_fragment
            misfits = file.misfits(start - margin - SAME_LOCUS, end + margin)
            places = misfits.rows["reads"]
            # Where a read's mate would lie counts too: that is how a read inside an insertion is found.
            reach = 0 if sample.technology.long else np.where(places["length"].all(axis=1), margin, 0)[:, None]
            low = np.minimum(places["start"], np.where(places["reverse"], places["end"] - reach, places["start"]))
            high = np.maximum(places["end"], np.where(places["reverse"], 0, places["start"] + reach))
            near = np.flatnonzero(((places["start"] >= 0) & (low < end + SPILL) & (high > start - SPILL)).any(axis=1))
            parts.append(misfits := misfits.select(near).distinct().select(slice(MAX_FRAGMENTS)))
            ids.append(misfits.rows["id"].astype(np.int64) + (number << 32))
            libraries += [sample.libraries[library] for library in misfits.rows["library"].tolist()]
        return cls(Misfits.joined(parts), np.concatenate(ids), libraries, evidence[0][1].sample)


@dataclass(frozen=True)
class Examiner:
    genome: Genome
    index: SeedIndex
    reader: PathReader
    costs: GraphCosts
    orphans: Orphans | None

    def examine(self, pile: Pile, start: int, end: int) -> list[Finding]:
        reads, technology = pile.misfits.sequences(), pile.sample.technology
        builder = Polisher(reads, OTHER_ALLELE) if technology.long else Assembler(reads)
        costs = edit_costs(pile.sample.error_rates)
        tolerance = pile.sample.tolerance(reads.lengths)
        own_cost = np.full(len(reads), np.inf) if technology.long else placement_costs(pile.misfits.rows, costs)
        explained = np.zeros(len(reads), np.bool_)
        findings: list[Finding] = []
        budget = MAX_SEQUENCES * (1 + (end - start) // 1000)
        for seed in _seeds(pile, start, end).tolist():
            if explained[seed] or not budget:
                continue
            budget -= 1
            sequence = builder.grow(reads[seed])
            fits = best_fits(fit(reads, Sequences.of([sequence]), costs))
            fits = fits[fits["cost"] <= tolerance[fits["read"]]]
            if len(set(fits["read"] // 2)) <= 1 and not technology.long:
                splits = self._chain_fragment(pile, seed, start)
                findings += [
                    replace(split.finding, witnesses=frozenset([int(pile.ids[seed // 2])])) for split in splits
                ]
                explained[seed ^ 1] = True
                continue
            splits = self._chain(sequence, start, end)
            if self.orphans and not technology.long and (longer := self._extended(sequence, splits, pile)) is not None:
                sequence, splits = longer, self._chain(longer, start, end)
                fits = best_fits(fit(reads, Sequences.of([sequence]), costs))
                fits = fits[fits["cost"] <= tolerance[fits["read"]]]
            telling = fits[fits["cost"] + CLIP < own_cost[fits["read"]]]
            for split in splits:
                witnesses = pile.ids[telling["read"][_crosses(telling, split)] // 2]
                findings.append(replace(split.finding, witnesses=frozenset(witnesses.tolist())))
            explained[fits["read"][fits["clip_left"] + fits["clip_right"] < SPILL]] = True
        return [finding for finding in findings if finding.witnesses]

    def _chain(self, codes: Bytes, start: int, end: int, joint: Joint | None = None) -> list[Split]:
        genome = self.genome
        alignments = local_alignments(codes, genome, self.index, [(start, end)], self.costs.min_length)
        path = SplitReadGraph(alignments, len(codes), genome, self.costs, joint).shortest_path()
        return self.reader.splits(path, decode(codes), (start + end) // 2)

    def _chain_fragment(self, pile: Pile, read: int, start: int) -> list[Split]:
        """The paper's paired mode, for a fragment that no other overlaps."""
        reads = pile.misfits.sequences()
        codes, joint = joined_mates(reads[read], reads[read ^ 1], pile.libraries[read // 2])
        return list(_within_mates(self._chain(codes, start, start, joint), joint))

    def _extended(self, sequence: Bytes, splits: Sequence[Split], pile: Pile) -> Bytes | None:
        """The sequence grown on through an insertion, if it ends in one and orphans carry it further."""
        assert self.orphans
        loose = [
            split
            for split in splits
            if not split.finding.junction.second and len(split.finding.junction.inserted) >= OPEN_END
        ]
        ends = [
            sequence[split.start :]
            if len(sequence) - split.start == len(split.finding.junction.inserted)
            else sequence[: split.start]
            for split in loose
        ]
        recruits, longer = np.empty(0, np.int64), sequence
        for _ in range(RECRUITING_ROUNDS if ends else 0):
            more = np.union1d(recruits, np.concatenate([self.orphans.overlapping(end) for end in ends]))
            if len(more) == len(recruits):
                break
            recruits = more
            reads = pile.misfits.sequences() + self.orphans.misfits.select(recruits).compacted().sequences()
            longer = Assembler(reads).grow(longer)
            ends = [longer[:FRONTIER], longer[-FRONTIER:]]
        return longer if len(longer) > len(sequence) else None


WINDOW_MARGIN = 1000
SPILL = 30
OTHER_ALLELE = 20
FRONTIER = 400


def joined_mates(first: Bytes, second: Bytes, library: Library) -> tuple[Bytes, Joint | None]:
    """One read from two, as the fragment's strand would have them."""
    if not len(second):
        return first, None
    total = len(first) + len(second)
    shortest, longest = (
        (lengths.quantile(0.005), lengths.longest) if (lengths := library.lengths) else (0, library.reach)
    )
    return np.concatenate([first, revcomp_codes(second)]), Joint(len(first), shortest - total, longest - total)


def _within_mates(splits: Sequence[Split], joint: Joint | None) -> Iterator[Split]:
    """A split at the joint lies somewhere between the mates, and is left to the search of pairs."""
    for split in splits:
        if joint is None or not (split.start - SPILL // 2 <= joint.position <= split.end + SPILL // 2):
            yield split


def _seeds(pile: Pile, start: int, end: int) -> Ints:
    """The reads that break off in the locus: first those whose break is commonest, and nearest their middle."""
    found = signals(pile.misfits.rows, everywhere=True)
    crowd = company(found["position"], SAME_BREAK)
    inside = (found["position"] >= start) & (found["position"] < end)
    found, crowd = found[inside], crowd[inside]
    places = pile.misfits.rows["reads"].ravel()[found["read"]]
    if pile.sample.technology.long:
        reads = found["read"] & ~1
        lengths = pile.misfits.rows["reads"]["length"].ravel()[reads]
        bounded = (pile.misfits.rows["reads"]["start"][reads // 2] >= 0).all(axis=1)
        usual = np.quantile(lengths, 0.7) if len(lengths) else 0
        return reads[np.lexsort((np.abs(lengths - usual), ~bounded))]
    clip = places["clip_left"] + places["clip_right"]
    balance = np.minimum(clip, places["length"] - clip) - 10 * places["edits"]
    return found["read"][np.lexsort((-balance, -np.minimum(crowd, 4), ~is_clip(found)))]


def _crosses(fits: Records, split: Split) -> Flags:
    edges = (
        [(split.start, split.end)] if split.end - split.start <= WHOLE_SPLIT else [(split.start,) * 2, (split.end,) * 2]
    )
    return np.any([(fits["start"] <= low - CROSSING) & (fits["end"] >= high + CROSSING) for low, high in edges], axis=0)
