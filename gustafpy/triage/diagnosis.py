"""What triage can tell of a sample that its owner may not know: a wrong reference, or amplicons."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from gustafpy.errors import log
from gustafpy.evidence.file import Evidence, tiles
from gustafpy.evidence.fragments import DUPLICATE, IN_REPEAT
from gustafpy.evidence.sample import Sample

FEW_PLACED = 0.5  # below this share placed, the reference is probably the wrong one
MANY_COPIES = 0.6  # of the fragments. A shotgun library rarely has half; amplicons have nearly all
ENOUGH_FRAGMENTS = 100  # to judge that share by
TILES_SAMPLED = 4  # hundreds of thousands of fragments, if there are as many


def placed_share(sample: Sample) -> float:
    """Of the reads; or of an assembly's bases, since most of a draft's contigs are scraps.

    Evidence from the first release counts an assembly's contigs, and so never more than there are.
    """
    in_bases = sample.technology.assembled and sample.placed > sample.reads
    return sample.placed / max(sample.bases if in_bases else sample.reads, 1)


def warn_of_surprises(evidence: Evidence, reads: Path, reference: Path) -> None:
    sample = evidence.sample
    if not sample.reads:
        log.warning(f"{reads}: there are no reads{' in the region' if sample.region else ''}.")
    elif (placed := placed_share(sample)) < FEW_PLACED:
        share = f"only {placed:.1%} of the {'bases' if sample.technology.assembled else 'reads'} were placed"
        log.warning(
            f"{reads}: {share} on {reference}. Check that it is their reference, and that the two are not swapped."
        )
    if not (sample.amplicon or sample.technology.long) and (copies := _copied_share(evidence)) >= MANY_COPIES:
        log.warning(
            f"{reads}: {copies:.1%} of the fragments have the same ends as another, and were set aside as PCR copies. "
            "If these are amplicons, give --amplicon."
        )


def _copied_share(evidence: Evidence) -> float:
    stretches, flags = tiles([evidence]), [np.empty(0, np.uint8)]
    for bounds in stretches[:: -(-len(stretches) // TILES_SAMPLED) or 1]:
        flags.append(evidence.spans(*bounds, without=0)["flags"])
        flags.append(evidence.discordant_rows(*bounds, without=IN_REPEAT)["flags"])
    copies = np.concatenate(flags) & DUPLICATE > 0
    return float(copies.mean()) if len(copies) >= ENOUGH_FRAGMENTS else 0.0
