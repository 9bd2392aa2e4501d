"""Everything that is drawn for one call."""

from __future__ import annotations

from dataclasses import dataclass

from gustafpy.evidence.file import Evidence
from gustafpy.likelihood.realign import realign_at
from gustafpy.model import Call
from gustafpy.pipeline.run import Run
from gustafpy.report import words
from gustafpy.report.blocks import rearrangement
from gustafpy.report.diagram import diagram
from gustafpy.report.panels import label, panels
from gustafpy.report.scene import Scene
from gustafpy.report.seams import JunctionSequence, Seam, seams

MOST_SAMPLES = 4  # that are drawn for one call: parents and two children
ROWS = 30  # in a panel


@dataclass(frozen=True)
class Picture:
    diagram: Scene
    panels: dict[str, Scene]  # by sample, the one with most support first
    junctions: list[tuple[str, str, JunctionSequence]]  # label, the breakpoints in words, and bases


def picture(call: Call, run: Run, rows: int = ROWS) -> Picture:
    blocks, files = rearrangement(call.event, run.genome), _pictured(call, run)
    laid = {file.sample.name: realign_at([(), (call.event,)], file, run.genome) for file in files}
    drawn = {file.sample.name: panels(blocks, laid[file.sample.name], file.sample, run.genome, rows) for file in files}
    junctions = [
        (label(blocks, seam), _breakpoints(seam), seam.sequence(run.genome))
        for seam in map(Seam.forward, seams(laid[files[0].sample.name].sequences))
    ]
    in_order = [file for file in by_family(run) if file in files]
    return Picture(diagram(blocks, in_order, run.genome), drawn, sorted(junctions))


def _breakpoints(seam: Seam) -> str:
    return " to ".join(dict.fromkeys(words.place(end.locus) for end in seam.breakends))


def by_family(run: Run) -> list[Evidence]:
    """Each child after its parents, and then the samples that have no family."""
    files = {file.sample.name: file for file in run.evidence}
    members = [name for child, parents in run.pedigree.items() for name in (*parents, child)]
    return [files[name] for name in dict.fromkeys([*members, *files]) if name in files]


def _pictured(call: Call, run: Run) -> list[Evidence]:
    """The sample with most support, then its family, then others by their support. Or a tumour, and then the normal."""

    def support(file: Evidence) -> int:
        genotype = call.genotypes[file.sample.name]
        return genotype.split_reads[1] + genotype.pairs[1]

    normal = run.settings.normal
    best, *others = sorted(run.evidence, key=lambda file: (file.sample.name == normal, -support(file)))
    families = ((child, *parents) for child, parents in run.pedigree.items())
    relatives = {name for family in families if best.sample.name in family for name in family}
    others.sort(key=lambda file: (file.sample.name != normal, file.sample.name not in relatives))
    return [best, *others][:MOST_SAMPLES]
