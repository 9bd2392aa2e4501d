"""The matrix of short reads, from their realignment."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gustafpy.evidence.file import Evidence
from gustafpy.evidence.sample import Sample
from gustafpy.genome import Genome
from gustafpy.likelihood.effective_length import effective_lengths
from gustafpy.likelihood.matrix import DECISIVE, UNMISTAKABLE, Matrix
from gustafpy.likelihood.realign import REFERENCE, Realigned, realign_at
from gustafpy.model import Event
from gustafpy.runtime.jit import Floats

SNP_COST = 0.7  # of a SNP, over that of a sequencing error, in nats
CLIPPED_COST = 3.0  # what a base that the reference cannot place would cost as SNPs, beyond its cost as a clip
PRIMER_DIMER = 70  # bases; a fragment no longer than two primers, in a library of longer reads, is nothing more
_NOWHERE = 1e5  # the cost of a read or a pair that has no placement


def short_read_matrix(haplotypes: Sequence[Sequence[Event]], evidence: Evidence, genome: Genome) -> Matrix:
    """PCR copies count once."""
    sample, found = evidence.sample, realign_at(haplotypes, evidence, genome)
    relevant = found.relevant
    if sample.read_length > PRIMER_DIMER:
        relevant = relevant & (found.fragments.reads.lengths.reshape(-1, 2).max(axis=1) > PRIMER_DIMER)
    ids, first = np.unique(found.fragments.ids[relevant], return_index=True)
    chosen = np.flatnonzero(relevant)[first]
    ratios, expected = judged_ratios(found, haplotypes, sample)
    small = _over_small_variants(found, sample)[chosen].T
    costs = found.placed["read_cost"][chosen].min(axis=1)
    lengths = found.fragments.reads.lengths.reshape(-1, 2)[chosen]
    unexplained = ((costs > sample.tolerance(lengths)) & (lengths > 0)).any(axis=1).sum() / max(len(ids), 1)
    return replace(Matrix.of(ratios[chosen].T, expected, ids, found.split[chosen].T, small), unexplained=unexplained)


def judged_ratios(found: Realigned, haplotypes: Sequence[Sequence[Event]], sample: Sample) -> tuple[Floats, Floats]:
    """Log-likelihood ratios by fragment and haplotype, and each haplotype's effective length.

    A haplotype is like the reference for the fragments that it cannot judge, in their likelihood and in their number.
    """
    ratios, lengths = found.ratios * found.relevant[:, None], effective_lengths(found.sequences, sample)
    for number, events in enumerate(haplotypes):
        if not (judged := found.judged(number, events)).all():
            affected = ratios[:, number].round(1) != 0
            share = (judged & affected).sum() / max(affected.sum(), 1)
            lengths[number] = lengths[REFERENCE] + share * (lengths[number] - lengths[REFERENCE])
            ratios[~judged, number] = 0.0
    return ratios, lengths


def _over_small_variants(found: Realigned, sample: Sample) -> Floats:
    """Between two copies of a repeat, a few SNPs look like a junction. This is what they would cost."""
    placed, tolerances = found.placed, sample.tolerance(found.fragments.reads.lengths).reshape(-1, 1, 2)
    pairs, costs = placed["whole"].clip(-_NOWHERE), placed["read_cost"].clip(max=_NOWHERE)
    as_pair = pairs > placed["likelihood"] - DECISIVE
    by_read = np.where(costs <= tolerances, costs[:, :1] - costs, 0.0)
    ratios = np.maximum(as_pair * (pairs - pairs[:, :1]), by_read.max(axis=2))
    clips = np.append(found.fits["clip_left"] + found.fits["clip_right"], 0)[placed["fits"]].sum(axis=2)
    clipped = (clips[:, :1] - clips).clip(0, ratios.clip(0))
    return (SNP_COST * ratios + CLIPPED_COST * clipped).clip(0, UNMISTAKABLE)
