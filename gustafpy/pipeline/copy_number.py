"""Where the stages meet copy number: the sites that depth proposes, and each sample's ploidy."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from gustafpy.classify.site import Site
from gustafpy.copy_number.against_normal import Segment, segments_against, somatic_changes
from gustafpy.copy_number.bins import repetitive_bins
from gustafpy.copy_number.changes import depth_events
from gustafpy.copy_number.ploidy import FEMALE, MALE, Ploidy, ploidy_of, read_ploidy_bed
from gustafpy.copy_number.profile import Profile
from gustafpy.genome import Genome
from gustafpy.genome.reference import Reference
from gustafpy.pipeline.scope import Scope
from gustafpy.settings import Settings
from gustafpy.weigh.ped import read_sexes


def tumour_segments(
    profiles: Mapping[str, Profile | None], reference: Reference, normal: str | None
) -> dict[str, list[Segment]]:
    """Of each tumour whose depth can be taken against the normal's."""
    if normal is None or (own := profiles[normal]) is None:
        return {}
    repetitive = repetitive_bins(reference.genome, reference.index)
    found = {name: segments_against(profile, own, repetitive) for name, profile in profiles.items() if name != normal}
    return {name: segments for name, segments in found.items() if segments}


def with_depth_sites(
    sites: Sequence[Site],
    profiles: Mapping[str, Profile | None],
    tumours: Mapping[str, list[Segment]],
    reference: Reference,
    settings: Settings,
) -> list[Site]:
    """In order of position. The `tumours` propose their changes from the normal, and other samples their own."""
    alone = (profile for name, profile in profiles.items() if name not in tumours)
    genome, measured = reference.genome, [profile for profile in alone if profile and not profile.is_assembly]
    somatic = [event for segments in tumours.values() for event in somatic_changes(segments)]
    found = depth_events(measured, repetitive_bins(genome, reference.index), somatic) if measured else []
    scope = Scope.of(settings, genome)
    new = [Site(event, 0) for event in found if scope.admits(event) and event.end - event.start >= settings.min_size]
    return sorted([*sites, *new], key=lambda site: genome.linear(site.event.contig, site.event.start))


def ploidies_of(
    depths: Mapping[str, Mapping[str, float]], genome: Genome, settings: Settings, ped: Path | None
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
    return [replace(normal, aneuploid=own.aneuploid) for own in ploidies]
