"""Where the stages meet copy number: the sites that depth proposes, and each sample's ploidy."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from gustafpy.classify.site import Proposer, Site
from gustafpy.depth.bins import repetitive_bins
from gustafpy.depth.model import DepthModel
from gustafpy.depth.mosaics import with_balance
from gustafpy.depth.ploidy import FEMALE, MALE, Ploidy, ploidy_of, read_ploidy_bed
from gustafpy.depth.steps import depth_events
from gustafpy.evidence.file import Evidence
from gustafpy.genome import Genome
from gustafpy.genome.reference import Reference
from gustafpy.genotype.ped import read_sexes
from gustafpy.pipeline.scope import Scope
from gustafpy.pipeline.tumours import Tumour
from gustafpy.settings import DIPLOID, Settings
from gustafpy.snps.alleles import AlleleFit, fit_alleles


def allele_fit(evidence: Evidence, settings: Settings) -> AlleleFit | None:
    """A polyploid's SNPs have shares that would pass for contamination."""
    return fit_alleles(evidence.snps()) if settings.ploidy <= DIPLOID else None


def with_snps(depth: DepthModel, alleles: AlleleFit | None, settings: Settings) -> DepthModel:
    """Allele balance is that of two homologues, so it is not used at another ploidy."""
    return with_balance(depth, alleles) if settings.ploidy == DIPLOID else depth


def depth_sites(
    depths: Mapping[str, DepthModel], tumours: Mapping[str, Tumour], reference: Reference, settings: Settings
) -> list[Site]:
    """The `tumours` propose their changes from the normal, and other samples their own."""
    paired = {name: own.segments for name, own in tumours.items() if own.segments}
    if not (alone := [depth for name, depth in depths.items() if name not in paired and depth.shows_steps]):
        return []
    repetitive, scope = repetitive_bins(reference.genome, reference.index), Scope.of(settings, reference.genome)
    found = depth_events((depth.segments(repetitive) for depth in alone), paired.values())
    kept = (event for event in found if scope.admits(event) and event.end - event.start >= settings.min_size)
    return [Site(event, 0, proposer=Proposer.DEPTH) for event in kept]


def ploidies_of(
    depths: Mapping[str, Mapping[str, float]],
    genome: Genome,
    settings: Settings,
    ped: Path | None,
    tumours: Mapping[str, Tumour] | None = None,
) -> list[Ploidy]:
    """`depths` are by sample, and then by chromosome. A tumour has its normal's ploidy, whatever it has lost."""
    males = read_sexes(ped, depths) if ped else {}
    stated = read_ploidy_bed(settings.ploidy_bed, genome, depths) if settings.ploidy_bed else {}
    ploidies = [
        ploidy_of(
            genome,
            own,
            settings.given_ploidy,
            (MALE if males[name] else FEMALE) if name in males else None,
            [*stated.get(None, ()), *stated.get(name, ())],
        )
        for name, own in depths.items()
    ]
    if settings.normal is None:
        return ploidies
    normal = ploidies[list(depths).index(settings.normal)]
    fits = {name: own.fits for name, own in (tumours or {}).items()}
    return [
        replace(normal, aneuploid=own.aneuploid, fits=fits.get(name, ()))
        for name, own in zip(depths, ploidies, strict=True)
    ]
