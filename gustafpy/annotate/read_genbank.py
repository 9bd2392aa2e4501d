"""Genes from the features of GenBank records."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from gustafpy.annotate.gene_file import Draft, GeneFile, element_name, rank_of, transposase_family
from gustafpy.annotate.genes import Element
from gustafpy.genome.genbank import genbank_records
from gustafpy.genome.intervals import Stretch
from gustafpy.model import Region
from gustafpy.runtime.text import AnyPath

if TYPE_CHECKING:
    from Bio.SeqRecord import SeqRecord


class _Feature(NamedTuple):
    kind: str
    parts: list[Stretch]  # in order along the contig
    reverse: bool
    qualifiers: dict[str, str]

    @property
    def gene_id(self) -> str:
        return self.qualifiers.get("locus_tag") or self.qualifiers.get("gene", "")


def read_genbank(path: AnyPath, lines: Iterable[tuple[int, str]]) -> GeneFile:
    file = GeneFile()
    for record in genbank_records(path, lines):
        contig = str(record.id)
        file.lengths[contig] = len(record)
        file.other_names[contig] = [record.name, contig.rpartition(".")[0]]
        if record.annotations.get("topology") == "circular":
            file.circles.add(contig)
        genes: dict[str, list[_Feature]] = defaultdict(list)
        for feature in _features(record):
            if name := _element(feature):
                file.elements.append(Element(name, Region(contig, *max(feature.parts, key=lambda p: p[1] - p[0]))))
            if feature.kind in ("gene", "CDS") or feature.kind.endswith("RNA"):
                genes[feature.gene_id or f"{contig}:{feature.parts[0][0] + 1}-{feature.parts[-1][1]}"].append(feature)
        file.drafts += [draft for gene_id, features in genes.items() for draft in _drafts(contig, gene_id, features)]
    return file


def _features(record: SeqRecord) -> Iterator[_Feature]:
    """Without the parts that lie in other records."""
    for feature in record.features:
        own = [part for part in feature.location.parts if not part.ref and len(part)] if feature.location else []
        if own:
            qualifiers = {key: str(values[0]) for key, values in feature.qualifiers.items()}
            parts = sorted((int(part.start), int(part.end)) for part in own)
            yield _Feature(feature.type, parts, own[0].strand == -1, qualifiers)


def _element(feature: _Feature) -> str | None:
    if feature.kind == "CDS":
        return transposase_family(feature.qualifiers.get("product", ""))
    named_repeat = feature.kind == "repeat_region" and {"mobile_element", "rpt_family"} & feature.qualifiers.keys()
    return element_name(feature.qualifiers) if feature.kind == "mobile_element" or named_repeat else None


def _drafts(contig: str, gene_id: str, features: list[_Feature]) -> Iterator[Draft]:
    """One for each CDS, in an mRNA if one fits it; else for each RNA; else for the gene itself."""
    name = next((feature.qualifiers["gene"] for feature in features if "gene" in feature.qualifiers), "")
    is_pseudo = any({"pseudo", "pseudogene"} & feature.qualifiers.keys() for feature in features)
    rnas = [feature for feature in features if feature.kind.endswith("RNA")]
    for feature in [feature for feature in features if feature.kind == "CDS"] or rnas or features:
        draft, rna = Draft(contig, feature.reverse, gene=name, gene_id=gene_id), feature
        if feature.kind == "CDS":
            rna = next((rna for rna in rnas if _holds(rna.parts, feature.parts)), feature)
            phase = {"2": 1, "3": 2}.get(feature.qualifiers.get("codon_start", "1"), 0)
            for start, end in feature.parts:
                draft.add_coding(start, end, phase)
        elif feature.kind not in ("gene", "mRNA"):
            draft.biotype = feature.qualifiers.get("ncRNA_class", feature.kind)
        draft.id, draft.rank = rna.qualifiers.get("transcript_id", gene_id), rank_of(" ".join(rna.qualifiers.values()))
        draft.biotype = "pseudogene" if is_pseudo else draft.biotype
        draft.exons.extend(bound for part in rna.parts for bound in part)
        yield draft


def _holds(exons: list[Stretch], coding: list[Stretch]) -> bool:
    """Whether these exons, cut to a coding sequence's ends, are its parts. GenBank does not link the two."""
    low, high = coding[0][0], coding[-1][1]
    return [(max(start, low), min(end, high)) for start, end in exons if start < high and low < end] == coding
