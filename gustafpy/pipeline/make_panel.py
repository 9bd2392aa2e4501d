"""Make a panel of normals, or add samples to one. Each sample is called alone, so their order does not matter."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gustafpy.baseline.applied import is_captured
from gustafpy.baseline.genomes import Ratios, bias_of, profile_of
from gustafpy.calls.verdicts import Verdict
from gustafpy.errors import InputError
from gustafpy.evidence.file import Evidence
from gustafpy.genome.reference import Reference
from gustafpy.model import Event
from gustafpy.pipeline.baseline import counts_of, found_layout, given_layout
from gustafpy.pipeline.panel import Allele, Carrier, Member, Panel
from gustafpy.pipeline.run import Run
from gustafpy.repeats.spellings import fingerprint
from gustafpy.runtime.progress import Progress
from gustafpy.settings import Settings

FEWEST_FRAGMENTS = 2  # with which an allele that does not pass is kept

GENOMES, CAPTURES, NEITHER = "a whole genome", "captured", "neither a whole genome nor captured"


def grown(
    panel: Panel, files: Sequence[Evidence], reference: Reference, settings: Settings, progress: Progress
) -> Panel:
    genome = reference.genome
    _check_new(panel, files)
    layout, kind = given_layout(settings, panel, genome), _kind_of(panel) if panel.members else None
    members, alleles, ratios = list(panel.members), {each.event: each for each in panel.alleles}, list[Ratios]()
    for file in files:
        run = Run(reference, [file], replace(settings, targets=None), {}, progress)
        (own,), (ploidy,) = run.own_depths.values(), run.ploidies
        found = GENOMES if own.shows_steps else CAPTURES if is_captured(own, layout is not None) else NEITHER
        if found != (kind := kind or found):
            fault = f"the sample {file.sample.name!r} is {found}, but each before it is {kind}"
            raise InputError(f"{fault}. Make a panel of one kind of library, and name a capture's --targets.")
        for verdict in run.judge(run.discover()):
            _add(alleles, verdict, len(members))
        row, profile = profile_of(own) if kind == GENOMES else (None, None)
        ratios += [] if row is None else [row]
        members.append(Member(file.sample.name, fingerprint(file.sample), ploidy.usual, dict(ploidy.contigs), profile))
    new = Panel(members, sorted(alleles.values(), key=lambda each: repr(each.event)))
    if kind == GENOMES:
        table = np.array([*(() if panel.ratios is None else panel.ratios), *ratios])
        profiles = [each.profile for each in members if each.profile]
        return replace(new, ratios=table, bias=bias_of(table, profiles, [each.copies for each in members], genome))
    if kind == CAPTURES and (layout := layout or found_layout(files, genome)):
        counts = [*(() if panel.counts is None else panel.counts), *counts_of(files, layout, settings.threads)]
        return replace(new, layout=layout, counts=np.array(counts, np.float32))
    return new


def _kind_of(panel: Panel) -> str:
    return CAPTURES if panel.layout else NEITHER if panel.bias is None else GENOMES


def _check_new(panel: Panel, files: Sequence[Evidence]) -> None:
    names = {member.fingerprint: member.name for member in panel.members}
    for sample in (file.sample for file in files):
        if twin := names.get(fingerprint(sample)):
            raise InputError(
                f"the reads of {sample.name!r} are in the panel already, as {twin!r}. Give each sample once."
            )
        if sample.name in names.values():
            raise InputError(
                f"the panel has a sample {sample.name!r} already. Give this one another name with --sample."
            )
        names[fingerprint(sample)] = sample.name


def _add(alleles: dict[Event, Allele], verdict: Verdict, member: int) -> None:
    (genotype,), (support,), (whole,), site = verdict.genotypes, verdict.supports, verdict.whole, verdict.site
    if genotype.copies and (verdict.passed or support.count >= FEWEST_FRAGMENTS):
        carrier = Carrier(member, genotype.copies, None if whole else support.fraction or 0.0)
        earlier = alleles[site.event].carriers if site.event in alleles else []
        alleles[site.event] = Allele(site.event, site.repeat, [*earlier, carrier])
