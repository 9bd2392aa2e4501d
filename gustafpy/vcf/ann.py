"""Annotations as INFO keys. ANN has SnpEff's sixteen fields, so that SnpSift and other readers of it work."""

from __future__ import annotations

from collections.abc import Iterable
from urllib.parse import quote

from gustafpy.annotate.annotation import Annotation, Effect, Fusion, Term

FRAMES = {True: "in_frame", False: "out_of_frame", None: ""}
_ANN_FIELDS = (
    "Allele | Annotation | Annotation_Impact | Gene_Name | Gene_ID | Feature_Type | Feature_ID | Transcript_BioType | "
    "Rank | HGVS.c | HGVS.p | cDNA.pos / cDNA.length | CDS.pos / CDS.length | AA.pos / AA.length | Distance | "
    "ERRORS / WARNINGS / INFO"
)
_MEANINGS = {
    "ANN": (".", f"Functional annotations: '{_ANN_FIELDS}'"),
    "FUSION": (".", "Gene fusions of the event: 5' gene | its last exon | 3' gene | its first exon | frame"),
    "ELEMENT": (".", "The mobile element that is inserted, as the file of genes names it"),
    "INSSOURCE": (".", "The place in the reference that the inserted bases match best: contig:start-end:strand"),
    "REVIEW": (".", "The mark that a reviewer gave the event in the report: accepted or rejected"),
    "POP_AF": (".", "Frequency of the allele in the population's catalogue that was given"),
    "POP_ID": (".", "ID of the allele in that catalogue"),
}
_TYPES = {"POP_AF": "Float"}
ANNOTATION_LINES = {
    key: f'##INFO=<ID={key},Number={number},Type={_TYPES.get(key, "String")},Description="{meaning}">'
    for key, (number, meaning) in _MEANINGS.items()
}
GENE_KEYS, SOURCE_KEYS, REVIEW_KEYS = ("ANN", "FUSION", "ELEMENT"), ("INSSOURCE",), ("REVIEW",)
POPULATION_KEYS = "POP_AF", "POP_ID"
_SAFE = "!\"#$'()*+-./:<>?@[\\]^_`{}~"  # all but what parts INFO's keys, values, fields and terms


def keys_for(
    annotations: Iterable[Annotation], with_genes: bool = False, with_population: bool = False
) -> tuple[str, ...]:
    """Those that a header must declare."""
    reviewed = traced = False
    for each in annotations:
        with_genes, reviewed = with_genes or bool(each.terms or each.element), reviewed or bool(each.review)
        traced = traced or bool(each.source)
        with_population = with_population or bool(each.population)
    wanted = (GENE_KEYS, with_genes), (SOURCE_KEYS, traced), (REVIEW_KEYS, reviewed), (POPULATION_KEYS, with_population)
    return tuple(key for keys, used in wanted if used for key in keys)


def info_values(annotation: Annotation, allele: str) -> dict[str, list[str]]:
    """By key, ready to be joined with commas. Every record of an event has those of the whole event."""
    effects = [_effect(effect) for effect in annotation.effects]
    if annotation.intergenic:
        effects.append("|".join([Term.INTERGENIC, "MODIFIER", *[""] * 13]))
    values = {
        "ANN": [f"{_text(allele)}|{effect}" for effect in effects],
        "FUSION": [_fusion(fusion) for fusion in annotation.fusions],
        "ELEMENT": [_text(annotation.element)] if annotation.element else [],
        "INSSOURCE": [_text(annotation.source)] if annotation.source else [],
        "REVIEW": [annotation.review] if annotation.review else [],
        "POP_AF": [f"{annotation.population[1]:g}"] if annotation.population else [],
        "POP_ID": [_text(annotation.population[0])] if annotation.population else [],
    }
    return {key: listed for key, listed in values.items() if listed}


def _effect(effect: Effect) -> str:
    rank = f"{effect.intron}/{effect.exon_count - 1}" if effect.intron else ""
    if effect.exons:
        rank = f"{'-'.join(map(str, dict.fromkeys(effect.exons)))}/{effect.exon_count}"
    names = map(_text, (effect.gene, effect.gene_id, "transcript", effect.transcript, effect.biotype))
    frame = FRAMES[effect.frame_kept]
    return "|".join(["&".join(effect.terms), effect.impact, *names, rank, *[""] * 6, frame and f"INFO_{frame.upper()}"])


def _fusion(fusion: Fusion) -> str:
    parts = _text(fusion.five_prime), fusion.five_prime_exon, _text(fusion.three_prime), fusion.three_prime_exon
    return "|".join([*map(str, parts), FRAMES[fusion.frame_kept]])


def _text(name: str) -> str:
    return quote(name, safe=_SAFE)
