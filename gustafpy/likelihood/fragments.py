"""Fetch the fragments that may bear on a locus: discordant ones as read, and spans rebuilt from the reference."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gustafpy.align.fit import edit_costs, placement_costs
from gustafpy.dna import revcomp_codes
from gustafpy.evidence.file import Evidence
from gustafpy.evidence.fragments import (
    AMBIGUOUS,
    MAX_SPAN,
    REVERSE,
    SAME_LOCUS,
    SPAN,
    DiscordantFragments,
    Sequences,
    join_records,
)
from gustafpy.evidence.sample import Sample
from gustafpy.genome import Genome
from gustafpy.genome.intervals import merged
from gustafpy.haplotypes.sequences import Block, Window
from gustafpy.runtime.jit import Flags, Floats, Ints, Records

MAX_FRAGMENTS = 4000  # for one locus in one sample; more are thinned by their ids, which keeps the alleles' shares
SWAMPED = 4  # times as many discordant fragments as spans. No event gives that, but a satellite's other copies do
MOST_IN_SATELLITE = 1200  # where each read has dozens of places to try, and few are from here
# A concordant read may hide a junction in its last bases, so these are not rebuilt.
SHORT_TRIM = 6
LONG_TRIM = 25
LONG_FLANK = 4000  # long reads are compared over so many bases beside a breakpoint


@dataclass(frozen=True)
class Fragments:
    """Discordant ones, then spans. Read 2i is fragment i's first, and 2i + 1 its mate, of length 0 if it has none."""

    reads: Sequences
    discordant: DiscordantFragments
    ids: Ints
    libraries: Ints
    own_costs: Floats  # of each read where triage placed it, which may be far from here
    ambiguous: Flags
    hidden_edits: Ints  # that a span had, and its rebuilt reads lack
    trim: Ints  # bases taken off each end of the fragment


def flank_for(sample: Sample) -> int:
    return min(sample.read_length, LONG_FLANK) + 1000 if sample.technology.long else sample.longest_fragment + 100


def collect(evidence: Evidence, genome: Genome, windows: Sequence[Window]) -> Fragments:
    """`windows` are the reference's."""
    sample, long = evidence.sample, evidence.sample.technology.long
    span_parts, stretches, crops = [], [], [np.empty((0, 2), np.int64)]
    back = MAX_SPAN if long else max((library.reach for library in sample.libraries), default=0)
    for window in windows:
        first = window.pieces[0]
        assert isinstance(first, Block)
        start = genome.linear(first.contig, first.start)
        end = start + len(window.codes)
        low, high = (start + window.zones[0][0], start + window.zones[-1][1]) if window.zones else (start, end)
        spans = evidence.spans(low - back, high)
        span_parts.append(spans := spans.compress(spans["position"] + spans["length"] > low))
        crops.append(np.tile((start, end) if long else (0, genome.size), (len(spans), 1)))
        stretches.append((start - SAME_LOCUS, end))
    spans, crop = join_records(span_parts, SPAN), np.concatenate(crops)
    # A satellite has a million fragments under dozens of breakpoints, so each is read only once.
    discordant = DiscordantFragments.joined([evidence.discordant(*each) for each in merged(stretches)]).distinct()
    is_swamped = len(discordant) > SWAMPED * len(spans) and not (long or sample.amplicon)
    most = MOST_IN_SATELLITE if is_swamped else MAX_FRAGMENTS
    ceiling = int(2**32 * min(most / max(len(spans) + len(discordant), 1), 1))
    chosen = np.arange(len(spans)) if long else np.unique(spans["position"] << 28 ^ spans["id"], return_index=True)[1]
    chosen = chosen[spans["id"][chosen].astype(np.int64) < ceiling]
    spans = spans.take(chosen)
    discordant = discordant.select(discordant.rows["id"].astype(np.int64) < ceiling).compacted()

    trim = LONG_TRIM if long else SHORT_TRIM
    reads = discordant.sequences() + _rebuilt(spans, crop[chosen], trim, genome)
    own = np.append(placement_costs(discordant.rows, edit_costs(sample.error_rates)), np.zeros(2 * len(spans)))
    own = np.where(reads.lengths > 0, np.inf, 0.0) if long else own

    def both(field: str) -> Ints:
        return np.concatenate([discordant.rows[field], spans[field]]).astype(np.int64)

    rebuilt = np.arange(len(discordant) + len(spans)) >= len(discordant)
    hidden = np.append(np.zeros(len(discordant), np.int64), spans["edits"])
    return Fragments(
        reads, discordant, both("id"), both("library"), own, both("flags") & AMBIGUOUS > 0, hidden, rebuilt * trim
    )


def _rebuilt(spans: Records, crop: Ints, trim: int, genome: Genome) -> Sequences:
    starts, ends = spans["position"], spans["position"] + spans["length"]
    low = np.maximum(np.column_stack([starts, ends - spans["right_length"]]) + trim, crop[:, :1])
    high = np.minimum(np.column_stack([starts + spans["left_length"], ends]) - trim, crop[:, 1:])
    lengths = np.maximum(high - low, 0)
    parts, offsets, filled = [], np.zeros_like(low), 0
    order = np.argsort(starts, kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(starts[order]) > MAX_SPAN) + 1) if len(order) else ():
        origin = int(low[group, 0].min())
        parts.append(genome.codes(origin, int(high[group].max())))
        offsets[group] = low[group] - origin + filled
        filled += len(parts[-1])
    forward = np.concatenate([np.empty(0, np.uint8), *parts])
    turned = spans["flags"] & REVERSE > 0
    reverse = np.column_stack([turned & (spans["right_length"] == 0), np.ones(len(spans), np.bool_)])
    offsets = np.where(lengths > 0, np.where(reverse, 2 * len(forward) - offsets - lengths, offsets), 0)
    codes = np.concatenate([forward, revcomp_codes(forward)])
    return Sequences(codes, offsets.ravel(), lengths.ravel(), np.zeros_like(codes))
