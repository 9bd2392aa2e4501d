"""Where the stages meet other samples: the baseline of a run's depth, and the sites that it shows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from gustafpy.baseline.applied import Baseline, Captures, is_captured
from gustafpy.baseline.batch import FEWEST_REFERENCES
from gustafpy.baseline.found_targets import found_targets
from gustafpy.baseline.rates import FEWEST_BINS
from gustafpy.classify.site import Proposer, Site
from gustafpy.depth.model import DepthModel
from gustafpy.depth.target_steps import target_events
from gustafpy.depth.targets import Layout, Reals
from gustafpy.errors import InputError, log
from gustafpy.evidence.file import Evidence
from gustafpy.genome import Genome
from gustafpy.genome.bed import read_regions
from gustafpy.pipeline.panel import Panel, read_panel
from gustafpy.pipeline.scope import Scope
from gustafpy.runtime.parallel import in_threads
from gustafpy.settings import Settings


def opened_panel(settings: Settings, genome: Genome) -> Panel | None:
    """A wrong panel, or wrong targets, are refused before the reads are read."""
    panel = read_panel(settings.panel, genome) if settings.panel else None
    given_layout(settings, panel, genome)
    return panel


def given_layout(settings: Settings, panel: Panel | None, genome: Genome) -> Layout | None:
    """That of --targets, or of a panel of captured samples."""
    stored = panel.layout if panel else None
    if settings.targets is None:
        return stored
    if not (regions := read_regions(settings.targets, genome)):
        raise InputError.at(settings.targets, None, "there is no target in it", "Give a BED file of the kit's targets")
    layout = Layout.of([(genome.linear(name, start), genome.linear(name, end)) for name, start, end in regions], genome)
    if stored and not np.array_equal(stored.table, layout.table):
        remedy = "Drop --targets, or make the panel again with these"
        raise InputError.at(settings.targets, None, "the panel was made with other targets", remedy)
    return layout


def found_layout(files: Sequence[Evidence], genome: Genome) -> Layout | None:
    targets = found_targets(files, genome)
    return Layout.of(targets, genome) if len(targets) >= FEWEST_BINS else None


def counts_of(files: Sequence[Evidence], layout: Layout, threads: int) -> Reals:
    return np.array(list(in_threads(layout.counts, files, threads)))


def baseline_of(depths: Mapping[str, DepthModel], panel: Panel | None, genome: Genome, settings: Settings) -> Baseline:
    """`depths` are the samples' own models."""
    layout, bias = given_layout(settings, panel, genome), panel.bias if panel else None
    named = layout is not None
    captured = {name: own.evidence for name, own in depths.items() if is_captured(own, named)}
    whole = [name for name, own in depths.items() if own.shows_steps]
    if named and whole:
        log.warning(f"{', '.join(whole)[:200]}: the reads cover the whole genome evenly, so the targets are not used.")
    if bias is not None and captured:
        log.warning(f"{', '.join(captured)[:200]}: the panel is of whole genomes, so only its alleles are used.")
    if layout is None and len(captured) > (1 if settings.normal in captured else FEWEST_REFERENCES):
        layout = found_layout(list(captured.values()), genome)
    if layout is None or not captured:
        return Baseline(bias, None, named)
    counts = counts_of(list(captured.values()), layout, settings.threads)
    references = [settings.normal in (None, name) for name in captured]
    captures = Captures.of(layout, counts, references, panel.counts if panel else None, settings.ploidy)
    rows = {file.checksum: row for file, row in zip(captured.values(), captures.counts, strict=False)}
    return Baseline(bias, captures, named, rows)


def target_sites(depths: Mapping[str, DepthModel], genome: Genome, settings: Settings) -> list[Site]:
    if not (captured := [own.by_targets for own in depths.values() if own.by_targets]):
        return []
    events = filter(Scope.of(settings, genome).admits, target_events(captured))
    return [Site(event, 0, proposer=Proposer.DEPTH) for event in events]
