"""Annotate calls: their effects on genes, their fusions, and the elements that they insert."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from gustafpy.annotate.annotation import Annotation, Term
from gustafpy.annotate.effects import Judge, combined
from gustafpy.annotate.elements import Elements
from gustafpy.annotate.fusions import fusions_of
from gustafpy.annotate.genes import Genes
from gustafpy.genome import Genome
from gustafpy.model import Breakend, Call, ComplexEvent, ComplexKind, Kind


def annotated(calls: Sequence[Call], genes: Genes | None, genome: Genome) -> list[Annotation]:
    """One for each call, in order. Without genes they hold the calls and nothing more."""
    if genes is None:
        return [Annotation(call) for call in calls]
    elements = Elements(genes.elements, genome)
    complex_ends: dict[ComplexEvent | None, list[Breakend]] = defaultdict(list)
    for call in calls:
        if call.part_of:
            complex_ends[call.part_of] += [end for junction in call.event.junctions for end in junction.breakends]
    return [_annotation(call, genes, genome, elements, complex_ends[call.part_of]) for call in calls]


def _annotation(call: Call, genes: Genes, genome: Genome, elements: Elements, others: Sequence[Breakend]) -> Annotation:
    if call.repeat:  # its alleles are counted, and those that are variants have calls of their own
        return Annotation(call)
    if call.event.kind is Kind.LOST_HETEROZYGOSITY:  # every gene there stays whole, and in two copies
        return Annotation(call)
    event, templated = call.event, call.part_of and call.part_of.kind is ComplexKind.TEMPLATED_INSERTIONS
    effects, fusions = list(Judge(event, genes, genome, others if templated else ()).effects()), []
    for fusion, *partners in fusions_of(event, genes, others):
        fusions.append(fusion)
        effects += [transcript.effect([Term.FUSION], offset, offset) for transcript, offset in partners]
    fusions.sort(key=lambda fusion: not fusion.frame_kept)
    covered = all(end.contig in genes.contigs for junction in event.junctions for end in junction.breakends)
    element, intergenic = elements.name_of(event), covered and not effects
    return Annotation(call, combined(effects), tuple(dict.fromkeys(fusions)), element, intergenic)
