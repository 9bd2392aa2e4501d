"""Read a file of genes onto a reference, and refuse one that was made for another assembly."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain

from gustafpy.annotate.gene_file import GeneFile, chosen
from gustafpy.annotate.genes import Element, Genes
from gustafpy.annotate.read_genbank import read_genbank
from gustafpy.annotate.read_gff import read_gff
from gustafpy.annotate.transcript import CODON, STOP_CODONS, Transcript, has_stop
from gustafpy.errors import InputError, log
from gustafpy.genome import Genome
from gustafpy.genome.bed import contig_alias
from gustafpy.genome.contig_names import chromosome
from gustafpy.genome.genbank import is_genbank_file, starts_genbank
from gustafpy.runtime.text import AnyPath, Stream, describe, open_bytes, plain_text

SAMPLED_GENES = 200  # whose coding sequence is looked up in the reference
FEWEST_GENES = 20  # that say whether the assembly is right; a few may all be odd ones
TESTED_BASES = 100 * CODON  # of each; by chance, so many codons are free of TAA and TAG once in 25 times
_BLOCK = 1 << 20  # bytes that are read at a time
_SURE_STOPS = STOP_CODONS - {"TGA"}  # mitochondria and mycoplasmas read TGA as tryptophan
_ALIASES = {"NC_012920.1": ["MT"]}  # RefSeq's GTF names the human mitochondrion by its accession alone
_MITOCHONDRION = re.compile(r"(chr)?MT?")
_OTHER_ASSEMBLY = "Give the genes of the reference's own assembly"


def genes_for(path: AnyPath | None, reference: AnyPath, genome: Genome) -> Genes | None:
    """Those of the file, or else those that a reference in GenBank format brings."""
    if path is not None:
        return read_genes(path, genome)
    if is_genbank_file(reference) and (file := _read(reference)).drafts:
        return _placed(reference, file, genome)
    return None


def read_genes(path: AnyPath, genome: Genome) -> Genes:
    file = _read(path)
    if not file.drafts:
        remedy = "Give GTF, GFF3 or GenBank with features such as gene, exon or CDS"
        raise InputError.at(path, None, "the file holds no gene", remedy)
    return _placed(path, file, genome)


def _read(path: AnyPath) -> GeneFile:
    with open_bytes(path) as opened:
        stream = plain_text(opened)
        if b"\0" in stream.head:
            raise InputError.at(path, None, f"this is {describe(stream.head)}", "Give genes as GTF, GFF3 or GenBank")
        reader = read_genbank if starts_genbank(stream.head) else read_gff
        return reader(path, enumerate(chain.from_iterable(_blocks_of_lines(stream)), 1))


def _blocks_of_lines(stream: Stream) -> Iterator[list[str]]:
    """GENCODE has millions of lines, and `text_lines` would take seconds more over them."""
    while block := stream.read(_BLOCK) + stream.readline(_BLOCK):
        try:
            text = block.decode()
        except UnicodeDecodeError:
            text = block.decode("cp1252", "replace")
        for stray in "\r\ufeff\x1a":  # what Windows leaves, also within files that were joined
            if stray in text:
                text = text.replace(stray, "")
        yield (text if text.isascii() else text.replace("\u00a0", " ")).removesuffix("\n").split("\n")


def _placed(path: AnyPath, file: GeneFile, genome: Genome) -> Genes:
    contigs = _contigs(path, file, genome)
    circles = {contig: genome.lengths[contig] for name, contig in contigs.items() if name in file.circles}
    by_contig: dict[str, list[Transcript]] = defaultdict(list)
    for draft in chosen(draft for draft in file.drafts if draft.contig in contigs):
        by_contig[draft.contig].append(draft.finished(contigs[draft.contig], circles.get(contigs[draft.contig])))
    for name, contig in list(contigs.items()):
        if fault := _misfit(file.lengths.get(name), by_contig[name], genome.lengths[contig], contig in circles):
            if not _MITOCHONDRION.fullmatch(contig) or len(contigs) == 1:
                raise InputError.at(path, f"contig {name!r}", fault, _OTHER_ASSEMBLY)
            # hg19 has another mitochondrion than GRCh37, whose genes fit it everywhere else.
            log.warning(f"{path}, contig {name!r}: {fault}. Its genes are left out.")
            del contigs[name]
    transcripts = [transcript for name in contigs for transcript in by_contig[name]]
    _check_reading_frames(path, transcripts, genome)
    elements = [
        Element(name, region._replace(contig=contigs[region.contig]))
        for name, region in file.elements
        if region.contig in contigs
    ]
    return Genes(transcripts, circles, elements, contigs.values())


def _contigs(path: AnyPath, file: GeneFile, genome: Genome) -> dict[str, str]:
    """The reference's name for each of the file's contigs that it has."""
    with_genes = dict.fromkeys(draft.contig for draft in file.drafts)
    chromosomes = {own: name for name in reversed(genome.names) if (own := chromosome(name))}
    contigs = {}
    for name in {**with_genes, **file.lengths}:
        names = [name, *file.other_names.get(name, ()), *_ALIASES.get(name, ())]
        found = (contig_alias(each, genome) or chromosomes.get(chromosome(each) or "") for each in names)
        if contig := next(filter(None, found), None):
            contigs[name] = contig
    if not contigs.keys() & with_genes:
        fault = f"its genes lie on contigs such as {next(iter(with_genes))!r}, and the reference has none of them"
        raise InputError.at(path, None, fault, f"{_OTHER_ASSEMBLY}, whose names are like {genome.names[0]!r}")
    return contigs


def _misfit(declared: int | None, transcripts: Sequence[Transcript], length: int, circular: bool) -> str | None:
    if declared not in (None, length):
        return f"it has {declared:,} bases here and {length:,} in the reference"
    for transcript in transcripts:
        if transcript.start >= length or (transcript.end > length and not circular):
            return f"the gene {transcript.gene} ends at {transcript.end:,}, past the reference's {length:,} bases"
    return None


def _check_reading_frames(path: AnyPath, transcripts: Sequence[Transcript], genome: Genome) -> None:
    """GTF gives no lengths. But on another assembly, a gene's coding sequence is no open reading frame."""
    coding = [each for each in transcripts if each.coding]
    fits = []
    for transcript in coding[:: len(coding) // SAMPLED_GENES + 1]:
        start, end = transcript.cds or (0, 0)
        bases = transcript.mrna(genome)[start : end - CODON][:TESTED_BASES]
        if len(bases) == TESTED_BASES and "N" not in bases:
            fits.append(bases.startswith("ATG") or not has_stop(bases, _SURE_STOPS))
    if len(fits) >= FEWEST_GENES and 2 * sum(fits) < len(fits):
        fault = f"only {sum(fits)} of {len(fits)} coding genes that were tried have a reading frame in the reference"
        raise InputError.at(path, None, fault, _OTHER_ASSEMBLY)
