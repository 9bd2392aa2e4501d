"""Weigh a sample again after the sites have changed, as when a cohort grows: only at the loci that have."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from gustafpy.classify.site import Site
from gustafpy.evidence.file import Evidence
from gustafpy.genome import Genome
from gustafpy.pipeline.files import digest
from gustafpy.version import __version__
from gustafpy.weigh.loci import loci_of
from gustafpy.weigh.tally import Tally


def tally_keys(sites: Sequence[Site], evidence: Evidence, genome: Genome, ploidy: int) -> list[str]:
    """For each site, a checksum of all that its tally depends on: the sample, and the sites that compete with it."""

    def as_weighed(site: Site) -> Site:
        """Support only ranks a locus's sites, and only long reads are looked for among the supporting fragments."""
        return replace(site, support=0, supporting=site.supporting if evidence.sample.technology.long else frozenset())

    numbers = [number for number, site in enumerate(sites) if not site.event.by_depth]
    loci = [[numbers[index] for index in locus] for locus in loci_of([sites[number] for number in numbers], genome)]
    loci += [[number] for number, site in enumerate(sites) if site.event.by_depth]
    keys = [""] * len(sites)
    for locus in loci:
        shared = digest([__version__, evidence.checksum, ploidy, [as_weighed(sites[number]) for number in locus]])
        for rank, number in enumerate(locus):
            keys[number] = f"{shared}.{rank}"
    return keys


def updated(
    sites: Sequence[Site],
    keys: Sequence[str],
    earlier: Mapping[str, Tally],
    weigh: Callable[[Sequence[Site]], list[Tally]],
) -> list[Tally]:
    new = iter(weigh([site for site, key in zip(sites, keys, strict=True) if key not in earlier]))
    return [earlier[key] if key in earlier else next(new) for key in keys]
