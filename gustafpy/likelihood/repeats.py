"""The matrix of short reads at a tandem repeat: from their placements on its haplotypes, or from its length alone."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from gustafpy.depth.model import DepthModel
from gustafpy.events.alleles import are_alike, gain_of
from gustafpy.genome import Genome
from gustafpy.haplotypes.locus import Locus
from gustafpy.likelihood.matrix import Matrix, RepeatFit, Terms
from gustafpy.likelihood.tract_sizes import model_at, sizes_of
from gustafpy.repeats.alleles import alleles_of
from gustafpy.repeats.likelihood import COUNTED, UNEXPLAINED, likelihoods_on
from gustafpy.repeats.solver import LEAST_EXPLAINED, RepeatReads, RepeatSolver
from gustafpy.repeats.spellings import TEMPERATURE, Spelling, Tract, spelling_of
from gustafpy.repeats.tracts import NONE
from gustafpy.settings import SMALLEST_SIZE


def repeat_matrix(locus: Locus, solver: RepeatSolver, fingerprint: str, genome: Genome) -> Matrix | None:
    """None where the sample's reads cannot be placed so: in a pile-up, or where it lacks the whole repeat."""
    assert locus.repeat
    if (reads := solver.reads_at(locus.repeat.bounds)) is None:
        return None
    own = locus.repeat.by_sample.get(fingerprint)
    spellings = [*(_searched(locus, solver, reads, genome) if own is None else own), *locus.repeat.shared]
    sizes, reference = [gain_of(site.event) or 0 for site in locus.sites], reads.fragments.reference
    rows = {(0, reference.tobytes()): reference}
    for number, site in enumerate(locus.sites, 1):
        bases = reads.spelled(spelling) if (spelling := spelling_of(site.event, genome)) else None
        bases = reference if bases is None else bases  # an allele that reaches beyond the repeat's window is not seen
        rows[number, bases.tobytes()] = bases
    costs = {}
    for spelling in spellings:
        if (bases := reads.spelled(spelling)) is not None:
            key = _haplotype_of(spelling.size, sizes), bases.tobytes()
            rows[key], costs[key] = bases, spelling.cost
    model, sequences = reads.model, list(rows.values())
    likelihoods = likelihoods_on(model, sequences)
    if np.count_nonzero(likelihoods.max(axis=0) > COUNTED) < LEAST_EXPLAINED:
        return None

    def fit(row: int, among: list[int]) -> RepeatFit:
        unplaced = reads.unplaced_share([sequences[each] for each in among])
        return RepeatFit(round(unplaced, 3), round(reads.widest_step(sequences[row], likelihoods[row]), 1))

    expected = 2 * (model.expected + model.rate * (np.array(list(map(len, sequences))) - len(reference)))
    no_stretches = np.empty((len(rows), 0)), np.empty((0, 3))
    terms = Terms(likelihoods, expected, *no_stretches, model.shape, model.dropout, COUNTED, TEMPERATURE)
    terms = terms._replace(rarities=np.array([_rarity(key, costs) for key in rows]))
    split = np.minimum(likelihoods, likelihoods[0]) <= UNEXPLAINED
    return Matrix(terms, np.array([number for number, _ in rows]), model.ids, split, repeat_fit=fit)


def tract_matrix(locus: Locus, tract: Tract, depth: DepthModel, haploid: bool) -> Matrix | None:
    """Where some sample has an expansion, only lengths are judged. The sample's own lengths are rows too."""
    if (model := model_at(tract, depth)) is None or not (found := sizes_of(model, haploid)).alleles:
        return None
    sizes = [gain_of(site.event) or 0 for site in locus.sites]
    rows = dict.fromkeys(enumerate([0, *sizes]))
    longest = next((number for number, site in enumerate(locus.sites, 1) if site.open_ended), 0)
    for allele in found.alleles:
        gain = allele.length - model.reference_length
        rows[longest if allele.high is None and longest else _haplotype_of(gain, sizes), gain] = None
    haplotypes, gains = np.array(list(rows)).T
    terms, sightings = model.terms((model.reference_length + gains).clip(0), found.noise), model.sightings

    def fit(row: int, among: list[int]) -> RepeatFit:
        return RepeatFit(round(float(np.mean(terms.likelihoods[among].max(axis=0) < COUNTED)), 3), 0.0)

    split = np.tile((sightings.spanned != NONE) | (sightings.seen > model.reference_length), (len(rows), 1))
    return Matrix(terms, haplotypes, sightings.ids, split, repeat_fit=fit)


def _searched(locus: Locus, solver: RepeatSolver, reads: RepeatReads, genome: Genome) -> list[Spelling]:
    """A sample that discovery has not seen is searched now, since only its own small variants place its reads."""
    seeds = {site.event: site.frequency for site in locus.sites}
    found = solver.search(reads, seeds)
    return alleles_of(found, genome, seeds, SMALLEST_SIZE).spellings if found else []


def _rarity(row: tuple[int, bytes], costs: Mapping[tuple[int, bytes], float]) -> float:
    """Of a spelling of a haplotype, against its commonest. The site's prior is that one's."""
    return costs[row] - min(cost for (number, _), cost in costs.items() if number == row[0]) if row in costs else 0.0


def _haplotype_of(size: int, sizes: Sequence[int]) -> int:
    """That of the allele with the nearest size. The reference stands for all that no allele resembles."""
    alike = [number for number, other in enumerate(sizes) if are_alike(other, size)]
    return min(alike, key=lambda number: abs(sizes[number] - size), default=-1) + 1
