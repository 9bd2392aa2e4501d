"""Write calls as GFF3: a feature for each event, with the types of the Sequence Ontology."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from urllib.parse import quote

from gustafpy.annotate.annotation import Annotation
from gustafpy.genome import Genome
from gustafpy.model import Call, Junction, Kind
from gustafpy.vcf.header import alleles, decimal
from gustafpy.vcf.records import kept_base, strand
from gustafpy.vcf.repeat_keys import by_allele

_TYPES = {
    Kind.DELETION: "deletion",
    Kind.INSERTION: "insertion",
    Kind.INVERSION: "inversion",
    Kind.TANDEM_DUPLICATION: "tandem_duplication",
    Kind.DISPERSED_DUPLICATION: "duplication",
    Kind.TRANSLOCATION: "translocation",
    Kind.BREAKEND: "chromosome_breakpoint",
    Kind.LOST_HETEROZYGOSITY: "loss_of_heterozygosity",
    Kind.REPEAT: "tandem_repeat",
}


def gff_lines(
    rows: Sequence[Annotation], genome: Genome, samples: Sequence[str], extra: Mapping[str, Mapping[str, str]]
) -> Iterator[str]:
    yield "##gff-version 3"
    used = {row.call.event.contig for row in rows}
    yield from (f"##sequence-region {_escaped(name)} 1 {size}" for name, size in genome.lengths.items() if name in used)
    for row in rows:
        call, event = row.call, row.call.event
        end = max(event.end, 1)
        start = min(event.start + 1, end)  # a feature of no length is given as the base on its left
        attributes = _attributes(call, genome, samples) | _annotated(row)
        attributes |= {key.lower(): (value or "true").split(",") for key, value in extra.get(call.id, {}).items()}
        pairs = (f"{key}={','.join(map(_escaped, values))}" for key, values in attributes.items() if any(values))
        place = [_escaped(event.contig), "gustafpy", _TYPES[event.kind], str(start), str(end)]
        yield "\t".join([*place, decimal(call.quality), ".", ".", ";".join(pairs)])


def _attributes(call: Call, genome: Genome, samples: Sequence[str]) -> dict[str, list[str]]:
    event = call.event
    return {
        "ID": [call.id],
        "filter": [*call.filters] or ["PASS"],
        "size": [] if event.size is None else [str(event.size)],
        "target_pos": [] if event.target is None else [f"{event.target.contig}:{event.target.pos}"],
        "inverted": ["true"] if event.inverted else [],
        "imprecise": ["true"] if event.imprecise else [],
        "by_depth": ["true"] if event.by_depth else [],
        "complex_event": [*call.part_of] if call.part_of else [],
        "somatic_score": [str(call.somatic_score)] if call.somatic else [],
        "inserted": [event.inserted],
        "junctions": [_junction(genome, junction) for junction in event.junctions if not event.by_depth],
        "Name": [call.repeat.name] if call.repeat else [],
        "units": [f"{name}:{count}" for name, own in call.genotypes.items() if (count := by_allele(own, "REPCN"))],
        "genotypes": [f"{sample}:{alleles(call.genotypes.get(sample))}" for sample in samples],
    }


def _annotated(row: Annotation) -> dict[str, list[str]]:
    return {
        "genes": [*row.genes],
        "effect": [*row.terms],
        "fusion": [str(fusion) for fusion in row.fusions],
        "element": [row.element or ""],
        "review": [row.review or ""],
    }


def _junction(genome: Genome, junction: Junction) -> str:
    """Such as chr1:100+~chr2:501-, where "+" keeps the bases up to that one and "-" those from it on."""
    return "~".join(f"{end.contig}:{kept_base(genome, end)}{strand(end)}" for end in junction.breakends)


def _escaped(text: str) -> str:
    return quote(text, safe=":^*$@!+?|/")
