"""What one sample's short reads say of the alleles of a tandem repeat."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gustafpy.classify.site import Site
from gustafpy.evidence.file import Evidence
from gustafpy.genome import Genome
from gustafpy.repeats.likelihood import UNEXPLAINED
from gustafpy.repeats.solver import Posterior
from gustafpy.runtime.jit import Flags, Floats, Ints
from gustafpy.weigh.loci import are_alike, gain_of
from gustafpy.weigh.mixture import Mixture
from gustafpy.weigh.support import DECISIVE
from gustafpy.weigh.tally import RepeatFit, Tally, counted, depth_at, relative

UNSEEN = 100.0  # nats below the best, for a genotype of which the search kept no example
INTERVAL_DROP = 3.0  # nats; the sizes of haplotypes that score within this of the best make up the interval
SMALL_INDELS = 12  # bases by which a haplotype's small indels may part its length from its event's size
CONTIGUOUS = 10.0  # mean steps; where reads lie further apart, the haplotype may be joined wrongly
GUESSED_SIZE = 0.2  # the share by which its size is then open
WIDEST = 0.5  # of an event's size; a wider interval leaves open whether there is an event
NO_SITE = -1


def tally_repeat(
    sites: Sequence[Site], posterior: Posterior, evidence: Evidence, genome: Genome, ploidy: int
) -> list[Tally]:
    """Each haplotype stands for the site whose size is nearest to its own, if that is near enough."""
    sizes, gains, scores = [gain_of(site.event) or 0 for site in sites], posterior.gains, posterior.pool.scores
    alike = np.array([[are_alike(size, gain) for gain in gains.tolist()] for size in sizes])
    distances = np.where(alike, np.abs(np.array(sizes)[:, None] - gains), np.inf)
    distances -= np.array([SMALL_INDELS * (site.frequency is not None) for site in sites])[:, None]
    owners = np.where(alike.any(axis=0), distances.argmin(axis=0), NO_SITE)
    tallies = []
    for number, site in enumerate(sites):
        own = owners == number
        copies = own[:, None].astype(np.int64) + own
        uncertainty = _size_uncertainty(scores, gains, sizes[number], own[list(posterior.best)].sum())
        # A record that stands for the best haplotype is wrong only if no haplotype is like it, or within its interval.
        near = alike[number] | (np.abs(gains - sizes[number]) <= min(uncertainty, WIDEST * abs(sizes[number])))
        wrong = ~(near[:, None] | near) if own[list(posterior.best)].any() else copies == 0
        states = [wrong, *(copies == 2 * count // ploidy for count in range(1, ploidy + 1))]
        likelihoods = np.array([scores[state].max(initial=scores.max() - UNSEEN) for state in states])
        split_reads, pairs, fraction, plausibility = _counts(posterior, own, wrong)
        slot = min(posterior.best, key=lambda slot: abs(gains[slot] - sizes[number]))
        step = posterior.widest_step(slot) if own[slot] else 0.0
        uncertainty = max(uncertainty, round(GUESSED_SIZE * abs(sizes[number])) if step > CONTIGUOUS else 0)
        fit = RepeatFit(round(posterior.unplaced_share, 3), round(step, 1), uncertainty)
        depth = depth_at(site.event, evidence, genome)
        tallies.append(
            Tally(
                relative(likelihoods),
                split_reads,
                pairs,
                fraction,
                *depth,
                None,
                plausibility=plausibility,
                repeat_fit=fit,
            )
        )
    return tallies


def _counts(
    posterior: Posterior, own: Flags, wrong: Flags
) -> tuple[tuple[int, int], tuple[int, int], float | None, float]:
    """Fragments for the best haplotype of a site, against the best that is not of it; their share, and if that is
    under a half, how much likelier it makes them than a half would."""
    pool, model = posterior.pool, posterior.model
    if not own.any():
        return (0, 0), (0, 0), None, 0.0
    variant = int(np.where(own, pool.best, -np.inf).argmax())
    others = [slot for slot in posterior.best if not own[slot]]
    pair = divmod(int(np.where(wrong, pool.scores, -np.inf).argmax()), len(own))
    other = others[0] if others else min(pair, key=lambda slot: abs(posterior.gains[slot]))
    likelihoods = pool.likelihoods[[other, variant]]
    ratios = np.log(likelihoods[1] / likelihoods[0])
    split = likelihoods.min(axis=0) <= 1.5 * UNEXPLAINED
    opportunities = (model.expected + model.rate * posterior.gains[[other, variant]]).clip(1)
    mixture = Mixture(likelihoods, opportunities)
    (_, share), likeliest = mixture.fit([0, 1])
    plausibility = min(mixture.log_likelihood(np.full(2, 0.5)) - likeliest, 0.0) if share < 0.5 else 0.0
    return *counted(ratios >= DECISIVE, ratios <= -DECISIVE, split), round(float(share), 3), round(plausibility, 2)


def _size_uncertainty(scores: Floats, gains: Ints, size: int, copies: int) -> int:
    """How far from the size the likely pairs' haplotypes lie: the nearer of each pair, or both for a homozygote."""
    errors = np.abs(gains - size)[np.argwhere(scores >= scores.max() - INTERVAL_DROP)]
    worst = int((errors.max(axis=1) if copies == 2 else errors.min(axis=1)).max())
    return worst if worst > SMALL_INDELS else 0
