"""What one sample shows of one site: its fragments, its share of the molecules, and its depth."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from gustafpy.events.alleles import COPY_CHANGE, HOMOLOGUE_CHANGE
from gustafpy.genotype.states import Support
from gustafpy.haplotypes.locus import DepthStretch, Locus
from gustafpy.likelihood.haplotags import tagged_phase
from gustafpy.likelihood.matrix import UNMISTAKABLE, Matrix, best_mixture
from gustafpy.likelihood.realign import SUGGESTIVE, deciding_ratios
from gustafpy.likelihood.scorer import Scorer
from gustafpy.model import Locus as Point
from gustafpy.model import Region
from gustafpy.runtime.jit import Flags, Floats

LEANING = 0.1  # the log-likelihood ratio at which a fragment is counted, where none is decisive alone


def support_of(locus: Locus, site: int, matrix: Matrix, best: Floats, without: float, with_reads: bool) -> Support:
    """`best` are the rows' shares in the sample's best state, and `without` the best log-likelihood without it.

    The site is held against the reference, and against the other alleles of that state.
    """
    terms, carried = matrix.terms, locus.carried[matrix.haplotypes]
    having = carried @ locus.same_junctions[site]
    rivals = ~(carried @ ~((best > 0) @ carried & ~locus.same_junctions[site]))
    own = carried[:, site] & (best > 0)
    rows = own if own.any() else carried[:, site] & ~(carried @ ~((best > 0) @ carried | locus.same_junctions[site]))
    rest = _without(best, having, rivals, carried)
    mixed = best_mixture(terms, rest, np.flatnonzero(rows))
    own = own | (np.arange(len(own)) == mixed.row)

    reference, rival, variant = (
        np.log(terms.likelihoods[each].max(axis=0)) for each in (matrix.haplotypes == 0, rivals, own)
    )
    split = matrix.split[mixed.row]
    bars = deciding_ratios(locus.sites[site].as_written, split)
    decisive, of_no_other = variant - rival >= bars, rival - reference < bars
    if best @ having and not (decisive | ((reference - variant >= bars) & of_no_other)).any():
        bars = np.full(len(bars), LEANING)
    for_it, against = variant - rival >= bars, rival - variant >= bars
    as_reference = (reference - variant >= bars) & of_no_other

    gained = np.log1p(mixed.share * (np.exp(variant) / (rest @ terms.likelihoods) - 1))[decisive].sum()
    small = np.empty(0) if matrix.over_small_variants is None else matrix.over_small_variants[mixed.row, decisive]
    told = (for_it | against).any() or np.ptp(mixed.curve) > SUGGESTIVE
    curve = np.append(max(mixed.curve[0], min(without, mixed.log)), mixed.curve[1:]) - mixed.log
    return Support(
        (int(np.count_nonzero(as_reference & split)), int(np.count_nonzero(for_it & split))),
        (int(np.count_nonzero(as_reference & ~split)), int(np.count_nonzero(for_it & ~split))),
        round(mixed.share, 3) if told else None,
        tuple(np.round(curve, 1).tolist()),
        round(float(np.sort(small)[-2:].min(initial=UNMISTAKABLE)), 1),  # one fragment may owe its own to errors
        round(max(float(mixed.log - mixed.curve[0] - gained / terms.temperature), 0.0), 1),
        round(matrix.unexplained, 3),
        repeat_fit=matrix.repeat_fit(mixed.row, np.flatnonzero(best).tolist()) if matrix.repeat_fit else None,
        reads=(tuple(matrix.ids[against & with_reads].tolist()), tuple(matrix.ids[for_it & with_reads].tolist())),
    )


def _without(best: Floats, having: Flags, rivals: Flags, carried: Flags) -> Floats:
    """The state less the rows `having` a site. The other sites of those rows stay, on a row that has only them."""
    rest = best * ~having
    for row in np.flatnonzero(having & (best > 0) & (carried.sum(axis=1) > 1)):
        within = rivals & ~(carried @ ~carried[row])
        rest[(carried.sum(axis=1) * within).argmax()] += best[row]
    return rest / rest.sum() if rest.any() else 1.0 * (np.arange(len(rest)) == 0)


def with_depth(locus: Locus, number: int, support: Support, scorer: Scorer) -> Support:
    """With what is reported of a site beside its likelihood."""
    event, depth = locus.sites[number].event, scorer.depth
    region, ratio, copies = Region(event.contig, event.start, event.end), None, None
    stretches = [each for each in locus.stretches if event.contig == each.region.contig]
    if event.kind in HOMOLOGUE_CHANGE and any(event.start <= each.region.start < event.end for each in stretches):
        bias = next((each.bias for each in stretches if each.region == region), None)
        stretch = DepthStretch(region, None if event.by_depth else region, bias)
        if found := scorer.depth_of(stretch, COPY_CHANGE.get(event.kind, 0) > 0):
            ratio, copies = round(found.ratio, 2), depth.copies(region, however_vague=event.by_depth)
    pile_up = round(depth.pile_up(Point(event.contig, event.start)), 2) if support.depth else 1.0
    tagged = tagged_phase(event, support.reads[1], scorer.evidence, scorer.genome)
    unexplained = round(max(support.unexplained - (1 - depth.concordant), 0.0), 3)
    return replace(
        support, unexplained=unexplained, pile_up=pile_up, depth_ratio=ratio, relative_depth=copies, tagged=tagged
    )
