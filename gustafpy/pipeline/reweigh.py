"""Weigh a sample again after the sites have changed, as when a cohort grows: only at the loci that have."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from gustafpy.evidence.file import Evidence
from gustafpy.genotype.states import Likelihoods
from gustafpy.haplotypes.locus import Locus
from gustafpy.pipeline.files import digest
from gustafpy.repeats.spellings import fingerprint
from gustafpy.version import __version__


def locus_keys(loci: Sequence[Locus], evidence: Evidence, ploidy: int, baseline: str | None = None) -> list[str]:
    """For each locus, a checksum of all that a sample's likelihoods there depend on, with that of its `baseline`."""
    long, own = evidence.sample.technology.long, fingerprint(evidence.sample)

    def as_weighed(locus: Locus) -> object:
        """Support only ranks a locus's sites, and only long reads are looked for among the supporting fragments."""
        sites = [replace(site, support=0, supporting=site.supporting if long else frozenset()) for site in locus.sites]
        repeat = locus.repeat
        spellings = repeat and (repeat.bounds, repeat.tract, repeat.shared, repeat.by_sample.get(own))
        depth = baseline if locus.stretches or locus.repeat else None
        return sites, locus.readings, locus.haplotypes, locus.priors, locus.stretches, spellings, depth

    return [digest([__version__, evidence.checksum, ploidy, as_weighed(locus)]) for locus in loci]


def updated(
    loci: Sequence[Locus],
    keys: Sequence[str],
    earlier: Mapping[str, Likelihoods],
    weigh: Callable[[Sequence[Locus]], list[Likelihoods]],
) -> list[Likelihoods]:
    new = iter(weigh([locus for locus, key in zip(loci, keys, strict=True) if key not in earlier]))
    return [earlier[key] if key in earlier else next(new) for key in keys]
