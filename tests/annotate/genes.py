"""Small genomes with real genes in them, and those genes as each source writes them."""

import io
import random
from dataclasses import dataclass
from itertools import accumulate, product

from Bio import SeqIO
from Bio.Seq import Seq
from Bio.SeqFeature import CompoundLocation, SeqFeature, SimpleLocation
from Bio.SeqRecord import SeqRecord

from gustafpy.dna import revcomp
from tests.samples import dna

SENSE_CODONS = sorted({"".join(codon) for codon in product("ACGT", repeat=3)} - {"TAA", "TAG", "TGA"})


@dataclass(frozen=True)
class Gene:
    name: str
    contig: str
    strand: str
    exons: list[tuple[int, int]]  # in the reference's order
    cds: tuple[int, int]

    @property
    def start(self):
        return self.exons[0][0]

    @property
    def end(self):
        return self.exons[-1][1]

    @property
    def coding(self):
        low, high = self.cds
        return [(max(start, low), min(end, high)) for start, end in self.exons if start < high and low < end]

    def with_phases(self, parts):
        """From 5' to 3', each with GFF's phase."""
        parts = parts[:: 1 if self.strand == "+" else -1]
        before = accumulate((end - start for start, end in parts), initial=0)
        return [(*part, -count % 3) for part, count in zip(parts, before, strict=False)]


def planted(bases, name, contig, start, strand, exons, intron=100, utr=12):
    """The bases with a gene written over them, and the gene. `exons` are lengths, from 5' to 3'."""
    rng, size = random.Random(name), sum(exons) - 2 * utr
    coding = "ATG" + "".join(rng.choices(SENSE_CODONS, k=size // 3 - 2)) + "TAA"
    mrna, text, parts = dna(utr, name) + coding + dna(utr + size % 3, name + "'"), "", []
    for number, (low, length) in enumerate(zip(accumulate(exons, initial=0), exons, strict=False)):
        text += f"GT{dna(intron - 4, f'{name}{number}')}AG" if number else ""
        parts.append((len(text), len(text) + length))
        text += mrna[low : low + length]
    positions = [at for low, high in parts for at in range(low, high)]
    stretches = [*parts, (positions[utr], positions[utr + len(coding) - 1] + 1)]
    if strand == "-":
        text, stretches = revcomp(text), [(len(text) - high, len(text) - low) for low, high in stretches]
    *parts, cds = [(start + low, start + high) for low, high in stretches]
    return bases[:start] + text + bases[start + len(text) :], Gene(name, contig, strand, sorted(parts), cds)


def make_genes(lengths, layout):
    """The contigs, and the genes by name. Each row of the layout has the arguments of `planted`."""
    contigs, genes = {name: dna(length, name) for name, length in lengths.items()}, {}
    for name, contig, *rest in layout:
        contigs[contig], genes[name] = planted(contigs[contig], name, contig, *rest)
    return contigs, genes


def line(contig, kind, start, end, strand, attributes, phase="."):
    return f"{contig}\tsource\t{kind}\t{start + 1}\t{end}\t.\t{strand}\t{phase}\t{attributes}\n"


def gencode_gtf(genes):
    """The stop codon is not part of the CDS. Here it never spans an intron."""
    text = "##description: evidence-based annotation\n"
    for gene in genes:
        about = f'gene_type "protein_coding"; gene_name "{gene.name}"; level 2;'
        own = f'gene_id "G{gene.name}"; transcript_id "T{gene.name}"; {about} tag "basic";'
        *coding, (low, high, phase) = gene.with_phases(gene.coding)
        last, stop = ((low, high - 3), (high - 3, high)) if gene.strand == "+" else ((low + 3, high), (low, low + 3))
        rows = [("gene", gene.start, gene.end, f'gene_id "G{gene.name}"; {about}', ".")]
        rows += [("transcript", gene.start, gene.end, own, "."), *(("exon", *exon, own, ".") for exon in gene.exons)]
        rows += [("CDS", start, end, own, phase) for start, end, phase in [*coding, (*last, phase)]]
        rows.append(("stop_codon", *stop, own, 0))
        text += "".join(line(gene.contig, kind, start, end, gene.strand, *rest) for kind, start, end, *rest in rows)
    return text


def gff3(genes, gene_line, transcript_line, part_line):
    """The three are the attributes, with {0} for the gene's name."""
    text = "##gff-version 3\n"
    for gene in genes:
        rows = [("gene", gene.start, gene.end, gene_line, "."), ("mRNA", gene.start, gene.end, transcript_line, ".")]
        rows += [("exon", *exon, part_line, ".") for exon in gene.exons]
        rows += [("CDS", start, end, part_line, phase) for start, end, phase in gene.with_phases(gene.coding)]
        for kind, start, end, attributes, phase in rows:
            text += line(gene.contig, kind, start, end, gene.strand, attributes.format(gene.name), phase)
        text += "###\n"
    return text


def ensembl_gff3(genes):
    gene = "ID=gene:G{0};Name={0};biotype=protein_coding;description=a%3B b;gene_id=G{0}"
    transcript = "ID=transcript:T{0};Parent=gene:G{0};Name={0}-201;biotype=protein_coding;transcript_id=T{0}"
    return gff3(genes, gene, transcript, "Parent=transcript:T{0};Name=E1;rank=1")


def feature(kind, parts, strand="+", **qualifiers):
    """The parts are in the reference's order."""
    sign = 1 if strand == "+" else -1
    places = [SimpleLocation(start, end, sign) for start, end in parts][::sign]
    location = places[0] if len(places) == 1 else CompoundLocation(places)
    return SeqFeature(location, type=kind, qualifiers={key: [value] for key, value in qualifiers.items()})


def genbank(contigs, genes, more=(), topology="linear"):
    """`more` are further features of the first contig."""
    records = []
    for name, bases in contigs.items():
        features = [] if records else list(more)
        for gene in (gene for gene in genes if gene.contig == name):
            names = {"gene": gene.name, "locus_tag": f"G{gene.name}"}
            features.append(feature("gene", [(gene.start, gene.end)], gene.strand, **names))
            features.append(feature("mRNA", gene.exons, gene.strand, **names, transcript_id=f"T{gene.name}"))
            features.append(feature("CDS", gene.coding, gene.strand, **names))
        about = {"molecule_type": "DNA", "topology": topology}
        records.append(SeqRecord(Seq(bases), name, name.partition(".")[0], features=features, annotations=about))
    SeqIO.write(records, text := io.StringIO(), "genbank")
    return text.getvalue()


# Exons of ALPHA: 300-360, 460-520, 620-681, 781-843 and 943-1003. Its coding sequence is 312-991.
CONTIGS, GENES = make_genes(
    {"chr1": 4000, "chr2": 2500, "chr3": 500},
    [
        ("ALPHA", "chr1", 300, "+", [60, 60, 61, 62, 60]),
        ("BETA", "chr1", 1400, "+", [61, 59, 60, 60]),
        ("GAMMA", "chr1", 2400, "-", [60, 62, 61, 60]),
        ("SOLO", "chr1", 3300, "+", [300], 0, 0),
        ("DELTA", "chr2", 300, "-", [8, 64, 60, 60]),
        ("OMEGA", "chr2", 1300, "+", [8, 65, 60, 62]),
    ],
)
