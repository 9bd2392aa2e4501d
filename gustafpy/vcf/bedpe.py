"""Write calls as BEDPE: a row for each junction, named after its event."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from gustafpy.annotate.annotation import Annotation
from gustafpy.genome import Genome
from gustafpy.model import Breakend, Region
from gustafpy.vcf.header import alleles, decimal
from gustafpy.vcf.records import event_type, kept_base, slides, strand
from gustafpy.vcf.table import as_text
from gustafpy.vcf.write import filter_column

COLUMNS = (
    *("chrom1", "start1", "end1", "chrom2", "start2", "end2", "name", "score", "strand1", "strand2"),
    *("type", "size", "filter", "inserted"),
)
_UNKNOWN_END = [".", "-1", "-1"]


def bedpe_lines(
    rows: Sequence[Annotation], genome: Genome, samples: Sequence[str], with_normal: bool, with_genes: bool
) -> Iterator[str]:
    wanted = {"somatic_score": with_normal, "genes": with_genes, "effect": with_genes}
    wanted["review"] = any(row.review for row in rows)
    columns = [*COLUMNS, *(name for name in wanted if wanted[name])]
    yield "#" + "\t".join([*columns, *(f"GT:{sample}" for sample in samples)])  # no name can pass for a formula
    for row in rows:
        call, event = row.call, row.call.event
        name, kind = call.part_of or (call.id, event_type(event))
        about = [kind, "." if event.size is None else str(event.size), filter_column(call)]
        genotypes = [alleles(call.genotypes.get(sample)) for sample in samples]
        cells = {"somatic_score": str(call.somatic_score) if call.somatic else "", "review": row.review}
        cells |= {"genes": as_text(",".join(row.genes)), "effect": ",".join(row.terms)}
        more = [cells[name] or "." for name in columns[len(COLUMNS) :]]
        for junction in event.junctions:
            uncertainty = junction.uncertainty or event.uncertainty
            ends = zip(junction.breakends, slides(junction), strict=True)
            one, other, *_ = *(_interval(genome, end, slide, uncertainty) for end, slide in ends), _UNKNOWN_END
            strands = [*map(strand, junction.breakends), "."][:2]
            named = [name, decimal(call.quality), *strands]
            yield "\t".join([*one, *other, *named, *about, junction.inserted or ".", *more, *genotypes])


def _interval(genome: Genome, breakend: Breakend, slide: Region, uncertainty: int) -> list[str]:
    """The bases that may be the last one kept."""
    first = kept_base(genome, breakend._replace(pos=slide.start - uncertainty))
    last = kept_base(genome, breakend._replace(pos=slide.end + uncertainty))
    return [breakend.contig, str(first - 1), str(last)]
