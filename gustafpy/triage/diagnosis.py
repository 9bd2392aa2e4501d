"""What triage can tell of a sample that its owner may not know: above all, why most of its bases are of no use."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from gustafpy.errors import log
from gustafpy.evidence.file import Evidence, tiles
from gustafpy.evidence.fragments import DUPLICATE, IN_REPEAT
from gustafpy.evidence.sample import Sample
from gustafpy.runtime.jit import Floats, Ints
from gustafpy.triage import usage as fates
from gustafpy.triage.packing import MAX_SHORT_READ
from gustafpy.triage.technology import SOME_LONG

FEW_PLACED = 0.5  # below this share placed, the reference is probably the wrong one
MOST = 0.5  # of the bases. A sound run uses nine tenths
WORTH_NAMING = 0.1  # of the bases, for a reason among several
MANY_COPIES = 0.6  # of the fragments. A shotgun library rarely has half; amplicons have nearly all
SOME_COPIES = 0.05  # of consensus fragments; to lose fewer changes no allele fraction by more than its error
ENOUGH_FRAGMENTS = 100  # to judge that share by
TILES_SAMPLED = 4  # hundreds of thousands of fragments, if there are as many

_SWAPPED = "Check that it is their reference, and that the two are not swapped."
_REASONS = {
    fates.TRIMMED: "were trimmed as adapter, poly-G or of low quality. That is right if the fragments are shorter than "
    "the reads; if not, check the run's base qualities.",
    fates.UNPLACED: f"have no place on {{reference}}. {_SWAPPED}",
    fates.POOR: "are in reads that fit their place poorly. Give --preset noisy for nanopore reads, trim any barcodes, "
    "or use a closer reference.",
    fates.AMBIGUOUS: "fit several places, or have a low MAPQ. Use a reference that holds each sequence once.",
    fates.TOO_LONG: f"are in reads of over {MAX_SHORT_READ:,} bases, but the sample is judged as short reads. "
    "Give --preset noisy or hifi, or give each kind of reads its own sample name.",
    fates.COPIED: "are in PCR copies. If these are amplicons, give --amplicon.",
    fates.FAILED: "are in reads that are flagged as failing quality control. To use them, clear the flag 0x200.",
    fates.ABSENT: "are in records whose SEQ is '*'. Give a file that has the bases.",
    fates.DUPLEX_PARENT: "are in the parents of duplex reads (dx:i:-1), but those reads are missing. Give them too.",
}


def placed_share(sample: Sample) -> float:
    """Of the reads; or of an assembly's bases, since most of a draft's contigs are scraps.

    Evidence from the first release counts an assembly's contigs, and so never more than there are.
    """
    in_bases = sample.technology.assembled and sample.placed > sample.reads
    return sample.placed / max(sample.bases if in_bases else sample.reads, 1)


def warn_of_surprises(evidence: Evidence, usage: Ints, consensus: bool, reads: Path, reference: Path) -> None:
    """`consensus` says that the reads were made from families of UMIs. No fault is told twice."""
    sample, told = evidence.sample, set[int]()
    copies = 0.0 if sample.amplicon or sample.technology.long else _copied_share(evidence)
    shares = usage / max(usage.sum(), 1)
    shares[fates.COPIED] += copies * shares[fates.USED]
    shares[fates.USED] *= 1 - copies
    if not sample.reads and not usage.any():
        log.warning(f"{reads}: there are no reads{' in the region' if sample.region else ''}.")
    elif sample.reads and (placed := placed_share(sample)) < FEW_PLACED:
        told.add(fates.UNPLACED)
        share = f"only {placed:.1%} of the {'bases' if sample.technology.assembled else 'reads'} were placed"
        log.warning(f"{reads}: {share} on {reference}. {_SWAPPED}")
    if copies >= (SOME_COPIES if consensus else MANY_COPIES):
        told.add(fates.COPIED)
        doubt = "They are UMI consensus reads, and so molecules of their own" if consensus else "If these are amplicons"
        log.warning(
            f"{reads}: {copies:.1%} of the fragments have the same ends as another, and were set aside as PCR copies. "
            f"{doubt}{':' if consensus else ','} give --amplicon."
        )
    reasons = _reasons(shares)
    if untold := [fate for fate in reasons if fate not in told]:
        causes = " ".join(f"{shares[fate]:.0%} {_REASONS[fate].format(reference=reference)}" for fate in untold)
        log.warning(f"{reads}: {1 - shares[fates.USED]:.0%} of the bases are of little or no use. {causes}")


def _reasons(shares: Floats) -> list[int]:
    """The fates that must be named, the largest first. Long reads are what shows events, so even a few of them are."""
    ranked = [fate for fate in np.argsort(-shares, kind="stable").tolist() if fate != fates.USED and shares[fate]]
    if shares[fates.USED] >= MOST:
        return [fates.TOO_LONG] if shares[fates.TOO_LONG] >= SOME_LONG else []
    floors = {fates.TOO_LONG: SOME_LONG}
    return ranked[:1] + [fate for fate in ranked[1:] if shares[fate] >= floors.get(fate, WORTH_NAMING)]


def _copied_share(evidence: Evidence) -> float:
    stretches, flags = tiles([evidence]), [np.empty(0, np.uint8)]
    for bounds in stretches[:: -(-len(stretches) // TILES_SAMPLED) or 1]:
        flags.append(evidence.spans(*bounds, without=0)["flags"])
        flags.append(evidence.discordant_rows(*bounds, without=IN_REPEAT)["flags"])
    copies = np.concatenate(flags) & DUPLICATE > 0
    return float(copies.mean()) if len(copies) >= ENOUGH_FRAGMENTS else 0.0
