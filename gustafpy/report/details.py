"""What the page shows of one call, as plain values for JSON."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from gustafpy.annotate.annotation import Annotation
from gustafpy.annotate.genes import Genes
from gustafpy.model import Call, Genotype, Kind
from gustafpy.pipeline.run import Run
from gustafpy.report import words
from gustafpy.report.entries import Entry
from gustafpy.report.flanks import Haplotype
from gustafpy.report.gene_track import gene_track
from gustafpy.report.picture import picture


def detail(entry: Entry, samples: Sequence[str], genes: Genes | None) -> dict[str, Any]:
    """All that needs no reads."""
    call, given = entry.call, entry.given_genotypes
    return {
        "description": words.of_call(call),
        "listedAs": words.description(entry.event) if entry.event.junctions != call.event.junctions else None,
        "uncertainty": call.event.uncertainty,
        "weighed": {"quality": call.quality, "filters": call.filters} if entry.given else None,
        "genotypes": [_genotype(call.genotypes[name], given.get(name)) for name in samples],
        "genes": genes and _genes(entry.annotation, genes),
    }


def pictures(call: Call, run: Run, rows: int) -> dict[str, Any]:
    if call.event.kind is Kind.LOST_HETEROZYGOSITY:  # no read shows its ends; the view of the genome has its SNPs
        return {}
    drawn = picture(call, run, rows)
    carrier = next(iter(drawn.panels))
    haplotype = Haplotype(call.event, next(file for file in run.evidence if file.sample.name == carrier), run.genome)
    junctions = []
    for label, breakpoints, bases in drawn.junctions:
        sequence, seen, changes = haplotype.flanks(bases)
        junctions.append(
            {"label": label, "breakpoints": breakpoints, "seen": seen, "changes": changes, **sequence._asdict()}
        )
    return {
        "diagram": drawn.diagram.packed(),
        "panels": [(name, scene.packed()) for name, scene in drawn.panels.items()],
        "junctions": junctions,
    }


def _genes(annotation: Annotation, genes: Genes) -> dict[str, Any]:
    return {
        "scene": gene_track(annotation, genes).packed(),
        "effects": [
            (effect.gene, effect.transcript, effect.terms, effect.impact, effect.part, effect.frame_kept)
            for effect in annotation.effects
        ],
        "fusions": [str(fusion) for fusion in annotation.fusions],
        "element": annotation.element,
        "intergenic": annotation.intergenic,
    }


def _homologues(genotype: Genotype) -> str | None:
    total, minor = genotype.total_copies, genotype.minor_copies
    if total is None:
        return None
    words = str(total) if minor is None else f"{total - minor} + {minor}"
    return f"{words}, the {genotype.parent}'s" if genotype.parent else words


def _genotype(genotype: Genotype, given: Genotype | None) -> dict[str, Any]:
    return {
        "called": genotype.alleles,
        "given": given and given.alleles,
        "quality": genotype.quality,
        "split": genotype.split_reads,
        "pairs": genotype.pairs,
        "fraction": genotype.fraction,
        "depth": genotype.depth_ratio,
        "copies": genotype.copy_number,
        "homologues": _homologues(genotype),
        "cells": genotype.cell_fraction,
        "deNovo": genotype.de_novo,
    }
