"""Calls from made-up fragments: a test says which haplotypes each fits, and what the depth is."""

from dataclasses import replace

import numpy as np

from gustafpy.calls.build import discovered_calls, named_calls
from gustafpy.depth.ploidy import Ploidy
from gustafpy.evidence.sample import Sample
from gustafpy.genome import Genome
from gustafpy.genotype.likelihoods import likelihoods_of
from gustafpy.haplotypes.loci import LocusMaker
from gustafpy.likelihood.matrix import Matrix
from gustafpy.pipeline.weigh import judge
from gustafpy.settings import Settings
from tests.samples import dna

GENOME = Genome.from_sequences([("g", dna(400_000, "counts"))])
SAMPLE = Sample("s", "short", 30, reads=6000, bases=600_000, depth=30)


def loci_of(*sites):
    return LocusMaker(GENOME, lambda region: False).loci(sites, {})


class Seen:
    """One sample's reads: for each site's event, its own fragments and the reference's at its place.

    `depth` gives the ratio in a stretch, and other keywords go into the Support of every site.
    """

    def __init__(self, counts, depth=None, **support):
        self.counts, self.depth, self.support = counts, depth, support

    def at(self, locus, ploidy=2):
        columns, junctions = [], [set(site.event.junctions) for site in locus.sites]
        for event, (own, reference) in self.counts.items():
            having = locus.carried @ np.array([set(event.junctions) == each for each in junctions])
            if having.any():
                columns += [having] * own + [np.arange(len(having)) == 0] * reference
        logs = 30.0 * np.reshape(columns, (-1, len(locus.haplotypes))).T
        matrix = Matrix.of(logs, np.ones(len(logs)), np.arange(logs.shape[1]), np.ones(logs.shape, bool))
        if self.depth:
            depths = np.reshape([(self.depth(each.region), 0.04, 200) for each in locus.stretches], (-1, 3))
            matrix = replace(matrix, terms=matrix.terms._replace(copies=locus.copies, depths=depths))
        found = likelihoods_of(locus, matrix, ploidy)
        return replace(found, sites=tuple(replace(each, **self.support) for each in found.sites))


def verdicts_from(sites, seen, sample=SAMPLE, pedigree=None, ploidies=None, **settings):
    """`seen` is by the name of each sample."""
    settings, loci = Settings(**settings), loci_of(*sites)
    table = [[own.at(locus, settings.ploidy) for locus in loci] for own in seen.values()]
    samples = [replace(sample, name=name) for name in seen]
    ploidies = ploidies or [Ploidy(settings.ploidy)] * len(seen)
    return judge(loci, table, samples, settings, pedigree or {}, ploidies), samples, settings


def calls_from(sites, seen, **options):
    """One for each site, in their order."""
    verdicts, samples, _ = verdicts_from(sites, seen, **options)
    by_event = {verdict.site.event: verdict for verdict in verdicts}
    return named_calls([by_event[site.event] for site in sites], [""] * len(sites), samples)


def written_from(sites, seen, **options):
    return discovered_calls(*verdicts_from(sites, seen, **options), GENOME)
