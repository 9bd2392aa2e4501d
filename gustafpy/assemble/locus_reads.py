"""The discordant fragments at a locus."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress

import numpy as np

from gustafpy.align.fit import THOROUGH, best_fits, edit_costs, fit, placement_costs
from gustafpy.evidence.file import Evidence
from gustafpy.evidence.fragments import SAME_LOCUS, DiscordantFragments, Sequences, among
from gustafpy.evidence.sample import Library, Sample
from gustafpy.evidence.signals import MIN_EDITS, SAME_BREAK, is_clip, neighbours, signals, without_chimeras
from gustafpy.evidence.windows import tags_of
from gustafpy.graph.candidates import Haplotag
from gustafpy.runtime.jit import Bytes, Flags, Floats, Ints, Records

MAX_FRAGMENTS = 1500  # of one sample at one locus; more are thinned by their ids
WINDOW_MARGIN = 1000  # a long read's window is filed within this distance of its break
REACH = 30  # a read that ends this near a locus is part of it
SOLITARY_SEEDS = 4  # nearly all are chimeras
OTHER_COPIES = 4  # times the depth, from which diverged reads are of copies that the reference lacks, and no allele
CHANCE_PILE = 10  # fragments more, since few are expected in a short locus of a shallow sample
USUAL_WINDOW = 0.7  # quantile of length: shorter windows are cut by a read's end, longer ones hold a stray break


@dataclass(frozen=True)
class LocusReads:
    """Of one technology. Read 2i is fragment i's first, and 2i + 1 its mate."""

    start: int  # linear bounds of the locus
    end: int
    discordant: DiscordantFragments
    ids: Ints  # with the sample's number in the high bits
    libraries: Sequence[Library]
    sample: Sample  # whose error rates are used
    thinned: bool
    chimeric: bool  # whether every sample is
    tags: Mapping[int, Haplotag] = field(default_factory=dict)  # of long reads, by their ids

    @classmethod
    def fetch(cls, evidence: Sequence[tuple[int, Evidence]], start: int, end: int, explained: Ints) -> LocusReads:
        """Without the fragments whose ids are among the sorted `explained`."""
        parts, ids, libraries, tags = [], [], [], {}
        for number, file in evidence:
            sample = file.sample
            margin = WINDOW_MARGIN if sample.technology.long else sample.longest_fragment
            discordant = file.discordant(start - margin - SAME_LOCUS, end + margin)
            places = discordant.rows["reads"]
            # Where a read's mate would lie counts too: that is how a read inside an insertion is found.
            ahead = np.where(places["length"].all(axis=1), margin, 0)[:, None]
            low = np.minimum(places["start"], np.where(places["reverse"], places["end"] - ahead, places["start"]))
            high = np.maximum(places["end"], np.where(places["reverse"], 0, places["start"] + ahead))
            near = ((places["start"] >= 0) & (low < end + REACH) & (high > start - REACH)).any(axis=1)
            if sample.technology.long:  # a read with errors on both sides of a locus has its anchors far from it
                near |= _lie_across(places, start, end)
            near &= ~among(discordant.rows["id"].astype(np.int64) + (number << 32), explained)
            discordant = _without_other_copies(discordant.select(near).distinct(), file, start, end)
            parts.append(discordant := discordant.select(slice(MAX_FRAGMENTS)))
            ids.append(discordant.rows["id"].astype(np.int64) + (number << 32))
            for id_, phase in tags_of(discordant, file).items() if sample.technology.long else ():
                tags[id_ + (number << 32)] = Haplotag(number, *phase)
            libraries += [sample.libraries[library] for library in discordant.rows["library"].tolist()]
        return cls(
            start,
            end,
            DiscordantFragments.joined(parts),
            np.concatenate(ids),
            libraries,
            evidence[0][1].sample,
            any(len(part) == MAX_FRAGMENTS for part in parts),
            all(file.sample.is_chimeric for _, file in evidence),
            tags,
        )

    def without(self, rows: Flags) -> LocusReads:
        libraries = list(compress(self.libraries, ~rows))
        return replace(self, discordant=self.discordant.select(~rows), ids=self.ids[~rows], libraries=libraries)

    @cached_property
    def reads(self) -> Sequences:
        return self.discordant.sequences()

    def anchors_of(self, window: int) -> tuple[Ints, Ints]:
        """Linear positions for each end of a window: the mapper's, if it was sure; or else those of all other ends."""
        places = self.discordant.rows["reads"]
        starts, sure = places["start"], (places["start"] >= 0) & (places["ambiguous"] == 0)
        head, tail = (starts[window // 2, [end]] if sure[window // 2, end] else starts[sure] for end in (0, 1))
        return head, tail

    @cached_property
    def own_costs(self) -> Floats:
        """Of each read on the reference, where triage placed it."""
        if self.sample.technology.long:
            return np.full(len(self.reads), np.inf)
        return placement_costs(self.discordant.rows, self._edit_costs)

    @cached_property
    def _edit_costs(self) -> Floats:
        return edit_costs(self.sample.error_rates)

    def laid_on(self, sequence: Bytes) -> Records:
        """The best placement of each read that fits a sequence."""
        fits = best_fits(fit(self.reads, Sequences.of([sequence]), self._edit_costs, THOROUGH))
        return fits[fits["cost"] <= self.sample.tolerance(self.reads.lengths[fits["read"]])]

    def seeds(self, neighbours_needed: int) -> Ints:
        """The reads that break off in the locus, the most promising first.

        Of short reads that break off in smaller numbers than are needed, only the best few.
        """
        found = signals(self.discordant.rows, everywhere=True)
        found = without_chimeras(found, self.discordant) if self.chimeric else found
        inside = (found["position"] >= self.start) & (found["position"] < self.end)
        found, crowd = found[inside], neighbours(found["position"], SAME_BREAK)[inside]
        if self.sample.technology.long:
            reads = found["read"] & ~1
            lengths = self.reads.lengths[reads]
            bounded = (self.discordant.rows["reads"]["start"][reads // 2] >= 0).all(axis=1)
            usual = np.quantile(lengths, USUAL_WINDOW) if len(lengths) else 0
            return reads[np.lexsort((np.abs(lengths - usual), ~bounded))]
        # A common break, near the middle of a read with few errors.
        places = self.discordant.rows["reads"].ravel()[found["read"]]
        clip = places["clip_left"] + places["clip_right"]
        balance = np.minimum(clip, places["length"] - clip) - 10 * places["edits"]
        ids = self.ids[found["read"] // 2]
        order = np.lexsort((places["start"], ids, -balance, -np.minimum(crowd, 4), ~is_clip(found)))
        solitary = crowd[order] < neighbours_needed
        return found["read"][order[~solitary | (np.cumsum(solitary) <= SOLITARY_SEEDS)]]


def _lie_across(places: Records, start: int, end: int) -> Flags:
    first, last = places["start"].min(axis=1), places["end"].max(axis=1)
    return (first >= 0) & (first < start) & (end < last) & (last - first <= 2 * places["length"].max(axis=1))


def _without_other_copies(found: DiscordantFragments, file: Evidence, start: int, end: int) -> DiscordantFragments:
    """Where the reference has collapsed a repeat, assembling all its copies takes long and shows nothing."""
    sample, diverged = file.sample, found.rows["reads"]["edits"].sum(axis=1) >= MIN_EDITS
    if sample.technology.long or sample.amplicon:
        return found
    start, count = start - sample.fragment_length, int(diverged.sum())
    usual = max(sample.depth, 1) * (end - start) / max(sample.fragment_bases, 1)
    piled = count > OTHER_COPIES * usual + CHANCE_PILE and count > OTHER_COPIES * len(file.spans(start, end))
    return found.select(~diverged) if piled else found
