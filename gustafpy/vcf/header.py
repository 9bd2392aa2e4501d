"""The header of the VCFs that we write, and the sample column that it declares."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from gustafpy.errors import InputError
from gustafpy.genome import Genome
from gustafpy.model import FILTER_MEANINGS, Genotype
from gustafpy.runtime.names import check_sample_name
from gustafpy.vcf.records import escaped
from gustafpy.version import __version__

FORMAT_VERSION = 1  # of our use of VCF: raised when a key goes, or changes its meaning

_ALTS = {
    "DEL": "Deletion",
    "INS": "Insertion whose sequence is not fully known",
    "INV": "Inversion",
    "DUP": "Dispersed duplication: the record spans the source, and TARGETPOS places the copy where that is known",
    "DUP:TANDEM": "Tandem duplication",
    "BND": "Single breakend: STRANDS gives its side, and SVINSSEQ what is known beyond it",
    "CNV": "Loss of heterozygosity without a change of copies",
    "CNV:TR": "A listed tandem repeat with another count or unit than the reference's; see REPCN",
}
_INFO = (
    ("SVTYPE", "1", "String", "Type of this record: DEL, INS, INV, DUP, BND or CNV"),
    ("SVLEN", "A", "Integer", "Bases gained, inverted or copied; negative for bases lost"),
    ("END", "1", "Integer", "Last reference base that the record covers"),
    ("EVENTTYPE", "A", "String", "Type of the whole event, as in VCF 4.4; BND if it is not classified"),
    ("EVENT", "1", "String", "Name shared by the records of one event"),
    ("MATEID", "1", "String", "ID of the other breakend of the junction"),
    ("STRANDS", "1", "String", "Of a single breakend: + if the bases up to POS are kept, - if those from POS on"),
    ("TARGETPOS", "1", "String", "Contig and position of the base that a dispersed copy follows"),
    ("INVERTED", "0", "Flag", "The copy lies at its target on the other strand"),
    ("FROM_START", "0", "Flag", "The event starts before the contig's first base, not after the base at POS"),
    ("HOMLEN", "1", "Integer", "Length of the homology at the breakpoint"),
    ("HOMSEQ", "1", "String", "Sequence of the homology at the breakpoint"),
    ("IMPRECISE", "0", "Flag", "Not placed to the base"),
    ("CIPOS", "2", "Integer", "Interval around POS, from homology or from imprecision"),
    ("CIEND", "2", "Integer", "Interval around END, from homology or from imprecision"),
    ("CILEN", "2", "Integer", "Interval around the size; an upper end of . makes the size a lower bound"),
    ("RUS", ".", "String", "Unit of the tandem repeat"),
    ("RUC", ".", "Float", "Units that the allele has in the whole tandem repeat"),
    ("CIRUC", ".", "Float", "Interval around RUC; an upper end of . makes the count a lower bound"),
    ("REPID", "1", "String", "Name of a listed tandem repeat"),
    ("REFRUC", "1", "Integer", "Units that the reference has in a listed tandem repeat"),
    ("PATHMIN", "1", "Integer", "Fewest units that cause disease, as the list of repeats gives it"),
    ("SVINSSEQ", ".", "String", "Untemplated bases at each junction that has any, on this contig's forward strand"),
    ("LEFT_SVINSSEQ", "1", "String", "Known start of an insertion whose middle is unknown"),
    ("RIGHT_SVINSSEQ", "1", "String", "Known end of an insertion whose middle is unknown"),
    ("SVCLAIM", "A", "String", "Evidence for a deletion or duplication: D for depth, J for a junction, DJ for both"),
    ("KNOWN", "0", "Flag", "The allele is one from the catalogue that was given with --known"),
    ("TARGETS", "1", "Integer", "Targets that a gain or loss covers, if only their depth shows it"),
    ("PANEL_AF", "A", "Float", "Frequency of the allele, or of its artefact, in the panel of normals that has it"),
    ("SCORE", "1", "Float", "Log10 likelihood ratio of the rearranged sequence over the better contiguous one"),
)
_FORMAT = (
    ("GT", "1", "String", "Genotype"),
    ("GQ", "1", "Integer", "Phred-scaled chance that the genotype is wrong"),
    ("PL", "G", "Integer", "Phred-scaled likelihood of each genotype"),
    ("DP", "1", "Integer", "Fragments that tell the alleles apart"),
    ("SR", "R", "Integer", "Fragments with a read across a breakpoint, for each allele"),
    ("PR", "R", "Integer", "Pairs that span a breakpoint, for each allele"),
    ("AF", "A", "Float", "Share of the molecules that carry the variant"),
    ("DR", "1", "Float", "Depth inside the event over depth beside it"),
    ("DN", "1", "Integer", "1 if the variant is de novo: in this sample but in neither parent"),
    ("CN", "1", "Float", "Copies of the deleted or duplicated stretch, by depth; in a tumour, the mean over its cells"),
)


def _definitions(section: str, fields: Sequence[tuple[str, str, str, str]]) -> tuple[str, ...]:
    return tuple(
        f'##{section}=<ID={key},Number={number},Type={kind},Description="{meaning}">'
        for key, number, kind, meaning in fields
    )


INFO_LINES = _definitions("INFO", _INFO)
_PHASE_SET = ("PS", "1", "Integer", "Phase set: the same for calls that reads link. Only where a genotype is phased")
_REPEAT_FORMAT = (
    ("REPCN", "1", "String", "Units in each allele of a listed tandem repeat, such as 17/42"),
    ("REPCI", "1", "String", "95% interval of each allele's units, such as 17-17/40-46; 300- is a lower bound"),
    ("REPUNIT", "1", "String", "Commonest unit in the reads of each allele"),
    ("REPPATH", "1", "String", "Whether each allele has the pathogenic count: reached, possible or no"),
)
_HOMOLOGUE_FORMAT = (
    ("TCN", "1", "Integer", "Copies of the stretch in the cells that have the change"),
    ("MCN", "1", "Integer", "Copies of the rarer homologue in those cells"),
    ("CCF", "1", "Float", "Share of the tumour's cells that carry a somatic event"),
    ("PARENT", "1", "String", "Whose copies remain where a child has lost heterozygosity: father or mother"),
)
FORMAT_LINES = _definitions("FORMAT", (*_FORMAT, *_HOMOLOGUE_FORMAT, _PHASE_SET, *_REPEAT_FORMAT))
_SOMATIC_SCORE = ("SOMATICSCORE", "1", "Integer", "Phred-scaled chance that the event is germline or an artefact")
SOMATIC_LINES = _definitions(
    "INFO",
    (
        ("SOMATIC", "0", "Flag", "The event passes in a tumour, and the normal's reads show that the normal lacks it"),
        _SOMATIC_SCORE,
    ),
)
NO_NORMAL_LINES = _definitions(
    "INFO",
    (
        ("SOMATIC", "0", "Flag", "The event passes, and is neither in the panel of normals nor likely to be inherited"),
        _SOMATIC_SCORE,
        ("NO_NORMAL", "0", "Flag", "There was no normal, so SOMATICSCORE rests on the panel and on the allele's share"),
    ),
)
FILTER_LINES = tuple(
    f'##FILTER=<ID={name},Description="{meaning}">'
    for name, meaning in [("PASS", "All filters passed"), *FILTER_MEANINGS.items()]
)
FORMAT_KEYS = ":".join(key for key, *_ in _FORMAT)


def header_lines(
    genome: Genome, samples: Sequence[str], command: str, extra: Sequence[str], normal: str | None = None
) -> Iterator[str]:
    yield "##fileformat=VCFv4.2"
    yield from provenance_lines(command)
    yield from (f"##contig=<ID={name},length={length}>" for name, length in genome.lengths.items())
    yield from (f'##ALT=<ID={name},Description="{meaning}">' for name, meaning in _ALTS.items())
    yield from (*FILTER_LINES, *INFO_LINES, *extra)
    if normal is not None:
        yield from (*SOMATIC_LINES, *FORMAT_LINES)
        yield from (f"##{'normal' if name == normal else 'tumor'}_sample={escaped(name)}" for name in samples)
    elif samples:
        yield from FORMAT_LINES
    yield column_line(samples)


def provenance_lines(command: str) -> Iterator[str]:
    yield f"##source=gustafpy {__version__}"
    yield f"##gustafpy_format={FORMAT_VERSION}"
    if command:
        yield "##gustafpy_command=" + "".join(each if each.isprintable() else ascii(each)[1:-1] for each in command)


def column_line(samples: Sequence[str]) -> str:
    for name, count in Counter(samples).items():
        check_sample_name(name)
        if count > 1:
            raise InputError(f"two samples are named {name!r}, which a VCF forbids. Rename one.")
    fixed = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO"]
    return "\t".join([*fixed, "FORMAT", *samples] if samples else fixed)


def sample_columns(genotypes: Sequence[Genotype | None]) -> list[str]:
    """FORMAT and each sample's column. A key beyond FORMAT_KEYS is there only if a sample has a value for it."""
    values = [_optional_values(genotype or Genotype(None)) for genotype in genotypes]
    keys = [key for key in _optional_values(Genotype(None)) if any(own[key] != "." for own in values)]
    columns = [":".join([FORMAT_KEYS, *keys])]
    for genotype, own in zip(genotypes, values, strict=True):
        column, phase = format_genotype(genotype), genotype.phase if genotype else None
        column = ("1|0", "0|1")[phase.haplotype] + column[3:] if phase else column
        columns.append(":".join([column, *(own[key] for key in keys)]))
    return columns


def _optional_values(genotype: Genotype) -> dict[str, str]:
    values = {
        "TCN": genotype.total_copies,
        "MCN": genotype.minor_copies,
        "CCF": decimal(genotype.cell_fraction, 2),
        "PARENT": genotype.parent,
        "PS": genotype.phase.phase_set if genotype.phase else None,
    }
    return {key: "." if value is None else str(value) for key, value in values.items()}


def format_genotype(genotype: Genotype | None) -> str:
    """A sample's column, for FORMAT_KEYS."""
    if genotype is None:
        return ":".join("." for _ in _FORMAT)
    fields = (
        alleles(genotype),
        "." if genotype.copies is None else genotype.quality,
        ",".join(map(str, genotype.likelihoods)) or ".",
        genotype.depth,
        "{},{}".format(*genotype.split_reads),
        "{},{}".format(*genotype.pairs),
        decimal(genotype.fraction, 4),
        decimal(genotype.depth_ratio, 2),
        int(genotype.de_novo),
        decimal(genotype.copy_number, 2),
    )
    return ":".join(map(str, fields))


def alleles(genotype: Genotype | None) -> str:
    """The value of GT."""
    return "." if genotype is None else genotype.alleles


def decimal(value: float | None, places: int = 1) -> str:
    """Rounded, without trailing zeros; "." if unknown."""
    if value is None or not abs(value) < float("inf"):
        return "."
    return f"{round(value, places) + 0.0:.{places}f}".rstrip("0").removesuffix(".")
