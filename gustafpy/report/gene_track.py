"""Draw the genes that a call changes, each to its own scale, with the call's breakpoints on them."""

from __future__ import annotations

from gustafpy.annotate.annotation import Annotation
from gustafpy.annotate.genes import Genes
from gustafpy.annotate.transcript import Transcript
from gustafpy.model import Event, Locus
from gustafpy.report import words
from gustafpy.report.scene import GUTTER, RIGHT, Scene, legend, text_width

MOST_GENES = 6  # that are drawn for one call; the rest are listed
MARGIN = 0.04  # of a gene's length, shown beside it
ROW = 66  # pixels for a gene


def gene_legend() -> Scene:
    keys = [
        ("exon", "coding exon"),
        ("untranslated", "untranslated"),
        ("event", "the event"),
        ("junction", "breakpoint"),
    ]
    return legend(keys, ["Genes lie as they do in the reference. Exons are numbered from the 5' end."])


def gene_track(annotation: Annotation, genes: Genes) -> Scene:
    """Those that hold a breakpoint come first."""
    event, scene = annotation.call.event, Scene()
    breakpoints = sorted({end.locus for junction in event.junctions for end in junction.breakends})
    if event.target:  # homology sets the two junctions at one place a little apart
        breakpoints = [Locus(event.contig, event.start), Locus(event.contig, event.end), event.target]
    broken = [each for locus in breakpoints for each in genes.around(*locus)]
    changed = {(effect.gene_id, effect.transcript) for effect in annotation.effects}
    near = dict.fromkeys([*broken, *genes.overlapping(event.contig, event.start, event.end)])
    for transcript in [each for each in near if (each.gene_id, each.id) in changed][:MOST_GENES]:
        _gene(scene, transcript, event, breakpoints)
    return scene


def _gene(scene: Scene, transcript: Transcript, event: Event, breakpoints: list[Locus]) -> None:
    low, high = transcript.start - MARGIN * transcript.length, transcript.end + MARGIN * transcript.length
    top = scene.height
    middle = top + 36

    def x_of(pos: float) -> float:
        return GUTTER + (min(max(pos, low), high) - low) / (high - low) * (RIGHT - GUTTER)

    def extent(start: int, end: int) -> tuple[float, float]:
        """Of a stretch of offsets."""
        if transcript.reverse:
            return x_of(transcript.end - end), x_of(transcript.end - start)
        return x_of(transcript.start + start), x_of(transcript.start + end)

    place = f"{transcript.contig}:{transcript.start + 1:,}-{transcript.end:,}"
    way = "3' ← 5'" if transcript.reverse else "5' → 3'"
    scene.text("heading", 0, middle + 4, transcript.gene, room=GUTTER - 2)
    scene.text("note", GUTTER, top + 14, f"{transcript.id}  ·  {way}  ·  {place}  ·  {words.length(transcript.length)}")
    if event.contig == transcript.contig and event.start < min(event.end, high) and event.end > low:
        scene.box("event", x_of(event.start), x_of(event.end), middle - 14, 28)
    scene.box("link", x_of(transcript.start), x_of(transcript.end), middle - 1, 2)
    numbered: list[float] = []
    for number, (start, end) in enumerate(transcript.exons, 1):
        left, right = extent(start, end)
        scene.box("untranslated", left, right, middle - 5, 10)
        if transcript.coding and (first := max(start, transcript.coding[0])) < (last := min(end, transcript.coding[1])):
            scene.box("exon", *extent(first, last), middle - 9, 18)
        if not numbered or abs((left + right) / 2 - numbered[-1]) > text_width("note", f"{number}") + 6:
            numbered.append((left + right) / 2)
            scene.text("note", numbered[-1], middle + 26, str(number), "middle")
    for contig, pos in breakpoints:
        if contig == transcript.contig and low <= pos <= high:
            scene.path("junction", [(x_of(pos), middle - 16), (x_of(pos), middle + 16)])
    scene.height = top + ROW
