"""Choose the alleles of one tandem repeat.

Short reads give several assemblies of a repeat, some cut short and some collapsed. Those that are anchored on both
sides and reads of their own are alleles. If the reads in the repeat are more than those alleles can account for, the
repeat is longer than any assembly, and depth gives its size.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from gustafpy.assemble.unplaced import UnplacedPairs
from gustafpy.dna import encode
from gustafpy.evidence.coverage import mean_depth
from gustafpy.evidence.file import Evidence
from gustafpy.genome import Genome
from gustafpy.genome.tandem_repeats import SLACK
from gustafpy.graph.candidates import Anchored, Candidate
from gustafpy.model import Junction
from gustafpy.runtime.jit import Records

OWN_SHARE = 0.5  # of an allele's supporting fragments, which no stronger allele may have
OWN_SHARE_SPANNED = 0.2  # for an allele that reads span
UNSPANNED = 100  # a change of length that a read no longer spans with its flanks
DOUBT = 1.6  # standard deviations of depth at which an assembly's size is not believed
EXCESS = 2.5  # standard deviations of depth at which the assemblies are taken to fall short
RECRUITING_BASES = 1500  # of an allele's new bases, which unplaced pairs are compared with
CONTEXT = 150  # and of the reference on each side
REPEAT = 50  # bases; the assembler is not led astray by shorter copies
COLLAPSED = 0.75  # an assembly below this share of the size by depth is not the allele
BESIDE = 1000  # bases of each flank whose depth is the measure, where it is well above the sample's
FLANK_TRUST = 0.9  # so that chance alone does not raise the measure
UNEVENNESS = 0.05  # of depth from place to place, beyond chance
HOMOZYGOUS = 0.8  # share of fragments


def alleles(
    candidates: Sequence[Candidate],
    evidence: Sequence[Evidence],
    genome: Genome,
    unplaced: UnplacedPairs | None,
    ploidy: int,
    share: Callable[[Candidate, Evidence], float],
) -> list[Candidate]:
    """`candidates` are one repeat's, strongest first; `share` is that of a sample's molecules which carry one."""
    whole = _distinct([f for f in candidates if f.anchored is Anchored.BOTH])
    partial = [f for f in candidates if f.anchored is Anchored.ONE]
    best = max(
        [f for f in whole if f.gain > 0] or whole or partial, key=lambda candidate: candidate.support, default=None
    )
    if best is None or best.repeat is None:
        return []
    number = int(np.bincount([fragment >> 32 for fragment in best.supporting]).argmax())
    file = evidence[number]
    guesses = [candidate for candidate in whole if _is_a_guess(candidate, genome)]
    if file.sample.technology.long or file.sample.amplicon or (whole and not guesses):
        return whole
    total, error = gain_by_depth(file, *best.repeat, ploidy)
    carried = {f: ploidy if len(whole) <= 1 and share(f, file) >= HOMOZYGOUS else 1 for f in whole or [best]}
    excess = (total - sum(candidate.gain * carried[candidate] for candidate in whole)) / error
    if excess >= EXCESS and (best.gain > 0 or not whole):
        if unplaced:
            strays = unplaced.like(number, file.sample, encode(_allele(best.junction, genome)))
            total, error = gain_by_depth(file, *best.repeat, ploidy, strays)
        shorter = [candidate for candidate in whole if candidate.gain < 0]
        copies = min(sum(count for candidate, count in carried.items() if candidate not in shorter), ploidy)
        size = round((total - sum(candidate.gain for candidate in shorter)) / copies)
        if max((candidate.gain for candidate in whole), default=0) < COLLAPSED * size:
            return [*shorter, replace(best, measured=(size, round(2 * error / copies)))]
        return [candidate for candidate in whole if not 0 < candidate.gain < COLLAPSED * size]
    return [replace(f, anchored=Anchored.ONE) if f in guesses and _is_refuted(f, excess, error) else f for f in whole]


def _is_a_guess(candidate: Candidate, genome: Genome) -> bool:
    """Whether an assembly could have slipped between two copies of something, and left bases out or put them in."""
    bases = _allele(candidate.junction, genome)
    repeats = len({bases[start : start + REPEAT] for start in range(len(bases) - REPEAT + 1)}) <= len(bases) - REPEAT
    return repeats or candidate.gain <= -UNSPANNED


def _is_refuted(candidate: Candidate, excess: float, error: float) -> bool:
    """Depth is too rough to give a size here, but there are too many reads for this one.

    Too few mean nothing, since reads from inside an expansion are often placed elsewhere.
    """
    return excess >= DOUBT and excess * error >= abs(candidate.gain) / 2 >= UNSPANNED / 2


def _allele(junction: Junction, genome: Genome) -> str:
    first, second = junction.breakends
    return genome.approach(first, CONTEXT) + junction.inserted[:RECRUITING_BASES] + genome.departure(second, CONTEXT)


def _distinct(candidates: Sequence[Candidate]) -> list[Candidate]:
    kept, claimed = [], frozenset[int]()
    for candidate in candidates:
        spanned = abs(candidate.gain) < UNSPANNED  # reads tell short alleles apart, though most of them fit both
        if len(candidate.supporting - claimed) >= (OWN_SHARE_SPANNED if spanned else OWN_SHARE) * candidate.support:
            kept.append(candidate)
            claimed |= candidate.supporting
    return kept


def gain_by_depth(
    evidence: Evidence, start: int, end: int, ploidy: int, strays: Records | None = None
) -> tuple[float, float]:
    """Bases that all haplotypes together have gained in a repeat, and the standard error of that.

    `strays` are unplaced pairs that resemble the repeat.
    """
    sample = evidence.sample
    longest = sample.longest_fragment
    spans = evidence.spans(start - 2 * longest, end)
    lefts, rights = spans["position"], spans["position"] + spans["length"]
    lows, highs = np.append(lefts, rights - spans["right_length"]), np.append(lefts + spans["left_length"], rights)
    bases = (highs.clip(start, end) - lows.clip(start, end)).sum()

    rows = evidence.discordant(start - 2 * longest, end + longest).distinct().rows
    reads = rows["reads"]
    if strays is not None:
        bases += strays["reads"]["length"][~np.isin(strays["id"], rows["id"])].sum()
    near = (reads["start"] > max(start - longest, 0)) & (reads["end"] < end + longest)
    touching = near & (reads["end"] > start - SLACK) & (reads["start"] < end + SLACK)
    in_flanks = reads["end"] - reads["start"] - (reads["end"].clip(start, end) - reads["start"].clip(start, end))
    pointing = near & np.where(reads["reverse"], reads["end"] > start, reads["start"] < end)
    bases += ((reads["length"] - in_flanks) * touching).sum() + (reads["length"] * (~near & pointing[:, ::-1])).sum()

    flanks = mean_depth(evidence, start - BESIDE, start), mean_depth(evidence, end, end + BESIDE)
    depth = max(sample.depth, sum(flanks) / 2 * FLANK_TRUST, 1.0) / ploidy
    total, usual = bases / depth, ploidy * (end - start)
    # Bases come a fragment at a time, as far as one fits in the repeat.
    clump = min(total / ploidy, sample.fragment_bases)
    systematic = (UNEVENNESS + 2 * sample.chimera_share) * total  # chimeras' stray halves are counted too
    return float(total - usual), math.sqrt(max(total, usual) * clump / depth + systematic**2)
