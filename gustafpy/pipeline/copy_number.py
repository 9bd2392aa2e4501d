"""Where the stages meet copy number: the sites that depth proposes, and each sample's ploidy."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from gustafpy.classify.site import Site
from gustafpy.copy_number.bins import repetitive_bins
from gustafpy.copy_number.changes import depth_events
from gustafpy.copy_number.ploidy import FEMALE, MALE, Ploidy, ploidy_of, read_ploidy_bed
from gustafpy.copy_number.profile import Profile
from gustafpy.genome import Genome
from gustafpy.genome.reference import Reference
from gustafpy.pipeline.scope import Scope
from gustafpy.settings import Settings
from gustafpy.weigh.ped import read_sexes


def with_depth_sites(
    sites: Sequence[Site], profiles: Sequence[Profile | None], reference: Reference, settings: Settings
) -> list[Site]:
    """In order of position."""
    genome, measured = reference.genome, [profile for profile in profiles if profile and not profile.is_assembly]
    found = depth_events(measured, repetitive_bins(genome, reference.index)) if measured else []
    scope = Scope.of(settings, genome)
    new = [Site(event, 0) for event in found if scope.admits(event) and event.end - event.start >= settings.min_size]
    return sorted([*sites, *new], key=lambda site: genome.linear(site.event.contig, site.event.start))


def ploidies_of(
    depths: Mapping[str, Mapping[str, float]], genome: Genome, settings: Settings, ped: Path | None
) -> list[Ploidy]:
    """`depths` are by sample, and then by chromosome."""
    males = read_sexes(ped, depths) if ped else {}
    stated = read_ploidy_bed(settings.ploidy_bed, genome, depths) if settings.ploidy_bed else {}
    return [
        ploidy_of(
            genome,
            own,
            settings.given_ploidy,
            (MALE if males[name] else FEMALE) if name in males else None,
            [*stated.get(None, ()), *stated.get(name, ())],
        )
        for name, own in depths.items()
    ]
