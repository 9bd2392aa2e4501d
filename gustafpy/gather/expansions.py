"""Settle the alleles of one tandem repeat.

Short reads give several assemblies of a repeat, some cut short and some collapsed. Those that have a footing on both
sides and reads of their own are alleles. If the reads in the repeat are more than those alleles can account for, the
repeat is longer than any assembly, and depth gives its size.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from gustafpy.coverage import mean_depth
from gustafpy.dna import encode
from gustafpy.formats.evidence import Evidence
from gustafpy.gather.findings import Finding, Footing
from gustafpy.gather.orphans import Orphans
from gustafpy.genome import Genome
from gustafpy.jit import Records
from gustafpy.model import Junction
from gustafpy.repeats import SLACK

OWN_SHARE = 0.5  # of an allele's witnesses, which no stronger allele may have
OWN_SHARE_SPANNED = 0.2  # for an allele that reads span
UNSPANNED = 100  # a change of length that a read no longer spans with its flanks
DOUBT = 1.6  # standard deviations of depth at which an assembly's size is not believed
EXCESS = 2.5  # standard deviations of depth at which the assemblies are taken to fall short
RECRUITING_BASES = 1500  # of an allele's new bases, which orphans are compared with
CONTEXT = 150  # and of the reference on each side
REPEAT = 50  # bases; the assembler is not led astray by shorter copies
COLLAPSED = 0.75  # an assembly below this share of the size by depth is not the allele
BESIDE = 1000  # bases of each flank whose depth is the measure, where it is well above the sample's
FLANK_TRUST = 0.9  # so that chance alone does not raise the measure
UNEVENNESS = 0.05  # of depth from place to place, beyond chance
HOMOZYGOUS = 0.8  # share of fragments


def alleles(
    findings: Sequence[Finding],
    evidence: Sequence[Evidence],
    genome: Genome,
    orphans: Orphans | None,
    ploidy: int,
    share: Callable[[Finding, Evidence], float],
) -> list[Finding]:
    """`findings` are one tract's, strongest first; `share` is that of a sample's molecules which carry one."""
    whole = _distinct([f for f in findings if f.footing is Footing.BOTH])
    partial = [f for f in findings if f.footing is Footing.ONE]
    best = max([f for f in whole if f.gain > 0] or whole or partial, key=lambda finding: finding.support, default=None)
    if best is None or best.tract is None:
        return []
    number = int(np.bincount([witness >> 32 for witness in best.witnesses]).argmax())
    file = evidence[number]
    guesses = [finding for finding in whole if _is_a_guess(finding, genome)]
    if file.sample.technology.long or file.sample.amplicon or (whole and not guesses):
        return whole
    total, error = gain_by_depth(file, *best.tract, ploidy)
    carried = {f: ploidy if len(whole) <= 1 and share(f, file) >= HOMOZYGOUS else 1 for f in whole or [best]}
    excess = (total - sum(finding.gain * carried[finding] for finding in whole)) / error
    if excess >= EXCESS and (best.gain > 0 or not whole):
        if orphans:
            strays = orphans.like(number, file.sample, encode(_allele(best.junction, genome)))
            total, error = gain_by_depth(file, *best.tract, ploidy, strays)
        shorter = [finding for finding in whole if finding.gain < 0]
        copies = min(sum(count for finding, count in carried.items() if finding not in shorter), ploidy)
        size = round((total - sum(finding.gain for finding in shorter)) / copies)
        if max((finding.gain for finding in whole), default=0) < COLLAPSED * size:
            return [*shorter, replace(best, measured=(size, round(2 * error / copies)))]
        return [finding for finding in whole if not 0 < finding.gain < COLLAPSED * size]
    return [replace(f, footing=Footing.ONE) if f in guesses and _is_refuted(f, excess, error) else f for f in whole]


def _is_a_guess(finding: Finding, genome: Genome) -> bool:
    """Whether an assembly could have slipped between two copies of something, and left bases out or put them in."""
    bases = _allele(finding.junction, genome)
    repeats = len({bases[start : start + REPEAT] for start in range(len(bases) - REPEAT + 1)}) <= len(bases) - REPEAT
    return repeats or finding.gain <= -UNSPANNED


def _is_refuted(finding: Finding, excess: float, error: float) -> bool:
    """Depth is too rough to give a size here, but there are too many reads for this one.

    Too few mean nothing, since reads from inside an expansion are often placed elsewhere.
    """
    return excess >= DOUBT and excess * error >= abs(finding.gain) / 2 >= UNSPANNED / 2


def _allele(junction: Junction, genome: Genome) -> str:
    first, second = junction.breakends
    return genome.approach(first, CONTEXT) + junction.inserted[:RECRUITING_BASES] + genome.departure(second, CONTEXT)


def _distinct(findings: Sequence[Finding]) -> list[Finding]:
    kept, claimed = [], frozenset[int]()
    for finding in findings:
        spanned = abs(finding.gain) < UNSPANNED  # reads tell short alleles apart, though most of them fit both
        if len(finding.witnesses - claimed) >= (OWN_SHARE_SPANNED if spanned else OWN_SHARE) * finding.support:
            kept.append(finding)
            claimed |= finding.witnesses
    return kept


def gain_by_depth(
    evidence: Evidence, start: int, end: int, ploidy: int, strays: Records | None = None
) -> tuple[float, float]:
    """Bases that all haplotypes together have gained in a tract, and the standard error of that.

    `strays` are orphans that resemble the tract.
    """
    sample = evidence.sample
    longest = sample.longest_fragment
    spans = evidence.spans(start - 2 * longest, end)
    lefts, rights = spans["position"], spans["position"] + spans["length"]
    lows, highs = np.append(lefts, rights - spans["right_length"]), np.append(lefts + spans["left_length"], rights)
    bases = (highs.clip(start, end) - lows.clip(start, end)).sum()

    rows = evidence.misfits(start - 2 * longest, end + longest).distinct().rows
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
    # Bases come a fragment at a time, as far as one fits in the tract.
    clump = min(total / ploidy, sample.fragment_bases)
    systematic = (UNEVENNESS + 2 * sample.chimera_share) * total  # chimeras' stray halves are counted too
    return float(total - usual), math.sqrt(max(total, usual) * clump / depth + systematic**2)
