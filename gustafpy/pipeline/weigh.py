"""From loci to calls: each sample's likelihoods, and then the posteriors of all samples together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from gustafpy.calls.verdicts import Verdict, verdicts_of
from gustafpy.depth.model import DepthModel
from gustafpy.depth.ploidy import Ploidy
from gustafpy.evidence.sample import Sample
from gustafpy.genotype.likelihoods import likelihoods_at
from gustafpy.genotype.lone_tumour import LoneTumour
from gustafpy.genotype.pedigree import Pedigree
from gustafpy.genotype.posterior import Genotyper
from gustafpy.genotype.somatic import Patient
from gustafpy.genotype.states import Likelihoods
from gustafpy.haplotypes.locus import Locus
from gustafpy.likelihood.listed import Counted, counted_at
from gustafpy.likelihood.scorer import Scorer
from gustafpy.runtime.parallel import in_processes
from gustafpy.runtime.progress import Progress
from gustafpy.settings import Settings

Table = Sequence[Sequence[Likelihoods]]  # by sample, and then by locus


def weigh(loci: Sequence[Locus], depth: DepthModel, settings: Settings, progress: Progress) -> list[Likelihoods]:
    scorer = Scorer(depth, settings.ploidy)
    found = in_processes(lambda locus: likelihoods_at(locus, scorer), loci, settings.threads)
    return list(progress.counting(found, len(loci)))


def count_units(depth: DepthModel, settings: Settings) -> list[Counted]:
    """At each of the repeats that the sample was extracted with."""
    return list(in_processes(lambda repeat: counted_at(repeat, depth), depth.evidence.sample.repeats, settings.threads))


def genotyper_of(
    table: Table, samples: Sequence[Sample], settings: Settings, pedigree: Pedigree, ploidies: Sequence[Ploidy]
) -> Genotyper:
    patient = None
    if settings.normal is not None:
        columns = (
            each for column in zip(*table, strict=True) for each in zip(*(own.sites for own in column), strict=True)
        )
        patient = Patient.learnt(columns, [sample.name for sample in samples].index(settings.normal), settings.ploidy)
    return Genotyper(samples, ploidies, settings.ploidy, pedigree, patient)


def judge(
    loci: Sequence[Locus],
    table: Table,
    samples: Sequence[Sample],
    settings: Settings,
    pedigree: Pedigree,
    ploidies: Sequence[Ploidy],
) -> list[Verdict]:
    genotyper = genotyper_of(table, samples, settings, pedigree, ploidies)
    if len(samples) == 1 and loci and loci[0].sites[0].panel:
        seen = (
            each
            for locus, own in zip(loci, table[0], strict=True)
            for each in zip(locus.sites[: locus.own], own.sites, strict=False)
        )
        genotyper = replace(genotyper, alone=LoneTumour.learnt(seen, settings.ploidy))
    return [verdict for each in verdicts_of(loci, table, genotyper, settings.min_support) for verdict in each.verdicts]
