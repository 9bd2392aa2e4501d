"""Every source's way of writing genes gives the same genes, and another assembly's are refused."""

import gzip
import random
import re
from dataclasses import astuple, replace

import pytest
from hypothesis import given

from gustafpy.annotate.read import read_genes
from gustafpy.errors import InputError
from gustafpy.genome import Genome
from gustafpy.genome.fasta import read_reference
from tests.annotate.genes import CONTIGS, GENES, ensembl_gff3, genbank, gencode_gtf, gff3, line, make_genes
from tests.samples import mutations, saved

GENOME = Genome.from_sequences(CONTIGS.items())
ALL = list(GENES.values())
GTF, GFF, GENBANK = gencode_gtf(ALL), ensembl_gff3(ALL), genbank(CONTIGS, ALL)
NAMED = "gene_id=G{0};gene_name={0};gene_type=protein_coding"


def shuffled(text):
    return "".join(random.Random(1).sample(lines := text.splitlines(keepends=True), len(lines)))


def as_accessions(text):
    return re.sub(r"^chr(\d)", r"NC_00000\1.11", text, flags=re.MULTILINE)


def quoted(text):
    rows = (row.split("\t") for row in text.splitlines())
    return "".join("\t".join('"{}"'.format(cell.replace('"', '""')) for cell in row) + "\n" for row in rows)


FORMS = {
    "GENCODE GTF": GTF,
    "GENCODE GFF3": gff3(
        ALL, f"ID=G{{0}};{NAMED}", f"ID=T{{0}};Parent=G{{0}};transcript_id=T{{0}};{NAMED}", "Parent=T{0}"
    ),
    "Ensembl GTF": GTF.replace("chr", "").replace("; transcript_id", '; gene_version "1"; transcript_id'),
    "Ensembl GFF3": GFF.replace("chr", ""),
    "RefSeq GTF": as_accessions(GTF).replace("gene_name", "gene").replace("gene_type", "gene_biotype"),
    "RefSeq GFF3": as_accessions(
        gff3(
            ALL,
            "ID=G{0};Dbxref=GeneID:1,HGNC:HGNC:2;Name={0};gene={0};gene_biotype=protein_coding",
            "ID=rna-T{0};Parent=G{0};Name=T{0};gene={0};transcript_id=T{0}",
            "ID=part-{0};Parent=rna-T{0};gene={0}",
        )
    ),
    "GenBank": GENBANK,
    "GTF of parts alone": re.sub(r".*\t(gene|transcript)\t.*\n", "", GTF),
    "GTF in any order": shuffled(GTF),
    "GFF3 in any order": shuffled(GFF),
    "GFF3 with its FASTA": f"{GFF}##FASTA\n>chr1\nACGT\n",
    "GTF from a spreadsheet": quoted(GTF),
    "GTF with spaces": GTF.replace("\t", " "),
    "GTF pasted from a page": GTF.replace("\t", "\u00a0\t").replace(" ", "\u00a0"),
    "GTF from Windows": "\ufeff" + GTF.replace("\n", "\r\n\r\n"),
    "GenBank from Windows": "\ufeff\r\n" + GENBANK.replace("\n", " \r\n"),
    "gzip": gzip.compress(GFF.encode()),
}


def transcripts(path, genome=GENOME):
    model = read_genes(path, genome)
    return [each for contig, length in genome.lengths.items() for each in model.overlapping(contig, 0, length)]


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_genes(tmp_path, form):
    found = transcripts(saved(tmp_path / "genes", FORMS[form]))
    assert [(each.gene, each.gene_id, each.id, each.biotype) for each in found] == [
        (name, f"G{name}", f"T{name}", "protein_coding") for name in GENES
    ]
    for transcript, gene in zip(found, ALL, strict=True):
        assert (transcript.contig, transcript.start, transcript.end) == (gene.contig, gene.start, gene.end)
        assert transcript.exons == tuple(sorted(transcript.offsets(*exon) for exon in gene.exons))
        assert re.fullmatch("ATG(...)+TAA", transcript.mrna(GENOME)[slice(*transcript.cds)])


def test_bacterial_genes_as_bakta_and_refseq_write_them(tmp_path):
    rows = [
        ("region", 0, 4000, "+", "ID=chr1;Name=chr1;Is_circular=true"),
        ("CDS", 100, 400, "+", "ID=L_1;Name=DNA gyrase%2C subunit A;locus_tag=L_1;gene=gyrA"),
        ("CDS", 500, 800, "-", "ID=L_2;Name=hypothetical protein;locus_tag=L_2"),
        ("tRNA", 900, 975, "+", "ID=L_3;Name=tRNA-Val(tac);locus_tag=L_3;gene=trnV"),
        ("oriC", 1000, 1200, "?", "ID=x;Name=origin of replication"),
        ("gene", 1300, 1600, "+", "ID=gene-b4;Name=lacZ;gene=lacZ;gene_biotype=protein_coding;locus_tag=b4"),
        ("CDS", 1300, 1600, "+", "ID=cds-NP_4.1;Parent=gene-b4;Name=NP_4.1;gene=lacZ;locus_tag=b4"),
        ("pseudogene", 1700, 1900, "+", "ID=gene-b5;Name=b5;gene_biotype=pseudogene;locus_tag=b5;pseudo=true"),
        ("CDS", 1700, 1900, "+", "ID=cds-b5;Parent=gene-b5;locus_tag=b5;pseudo=true"),
        ("mobile_genetic_element", 2000, 2768, "+", "ID=id-1;mobile_element_type=insertion sequence:IS1A"),
    ]
    path = saved(tmp_path / "genes.gff3", "".join(line("chr1", *row) for row in rows))
    assert [(each.gene, each.biotype, each.cds) for each in transcripts(path)] == [
        ("gyrA", "protein_coding", (0, 300)),
        ("L_2", "protein_coding", (0, 300)),
        ("trnV", "tRNA", None),
        ("lacZ", "protein_coding", (0, 300)),
        ("b5", "pseudogene", None),
    ]
    model = read_genes(path, GENOME)
    assert model.circles == {"chr1": 4000} and model.elements == [("IS1A", ("chr1", 2000, 2768))]


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({}, "coding"),
        ({"short": "Ensembl_canonical"}, "short"),
        ({"short": "RefSeq Select"}, "short"),
        ({"short": "MANE_Select", "long": "Ensembl_canonical"}, "short"),
    ],
)
def test_the_marked_transcript_stands_for_its_gene_and_else_the_longest(tmp_path, tags, expected):
    text = ""
    for name, end, coding in (("short", 400, 90), ("coding", 700, 300), ("long", 900, 150)):
        about = f'gene_id "G"; transcript_id "{name}"; tag "{tags.get(name, "basic")}"; tag "CCDS";'
        text += line("chr1", "exon", 100, end, "+", about) + line("chr1", "CDS", 100, 100 + coding, "+", about, 0)
    assert [each.id for each in transcripts(saved(tmp_path / "genes.gtf", text))] == [expected]


def test_two_copies_of_a_gene_under_one_name_are_both_kept(tmp_path):
    text = "".join(line("chr1", "exon", at, at + 90, "+", f'gene_id "MIR1"; transcript_id "t{at}";') for at in (9, 900))
    assert [each.start for each in transcripts(saved(tmp_path / "genes.gtf", text))] == [9, 900]


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (GTF.replace("chr", "scaffold"), "contigs such as 'scaffold1', and the reference has none"),
        ("##sequence-region chr1 1 4100\n" + GFF, "contig 'chr1': it has 4,100 bases here and 4,000 in the reference"),
        (GTF.replace("chr1", "chr3"), "contig 'chr3': the gene ALPHA ends at 1,003, past the reference's 500"),
        (genbank({"chr1": CONTIGS["chr1"] + "A"}, ALL), "4,001 bases here"),
        (GTF + "chr1\tsource\texon\t10", "4 of the 9 columns"),
        (GTF.replace("\t301\t", "\t3o1\t"), "line 2: the feature runs from '3o1'"),
        ("chr1\t100\t200\tgene\n", "line 1: 4 of the 9 columns"),
        ("", "holds no gene"),
        (">chr1\nACGT\n", "holds no gene"),
        (GENBANK[:-200], "does not end with //"),
        (GENBANK.replace("301..1003", "301.x1003"), "the record from line 1: it is not valid GenBank"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_refusals(tmp_path, content, fault):
    with pytest.raises(InputError, match=re.escape(fault)):
        read_genes(saved(tmp_path / "genes", content), GENOME)


def test_genes_of_another_assembly_are_refused_though_they_fit_its_lengths(tmp_path):
    contigs, genes = make_genes({"1": 12_000}, [(f"g{n}", "1", 450 * n, "+-"[n % 2], [390], 0, 0) for n in range(25)])
    path = saved(tmp_path / "genes.gtf", gencode_gtf(genes.values()))
    assert len(transcripts(path, Genome.from_sequences(contigs.items()))) == 25
    with pytest.raises(InputError, match="of 25 coding genes that were tried have a reading frame"):
        read_genes(path, Genome.from_sequences([("1", "A" * 211 + contigs["1"])]))


def test_another_mitochondrion_costs_only_its_own_genes(tmp_path, caplog):
    genome = Genome.from_sequences([("chr1", CONTIGS["chr1"]), ("chrM", CONTIGS["chr2"] + "AC")])
    text = "##sequence-region MT 1 2500\n" + GFF.replace("chr2", "MT")
    assert {each.contig for each in transcripts(saved(tmp_path / "genes", text), genome)} == {"chr1"}
    assert "Its genes are left out" in caplog.text


@pytest.mark.parametrize("form", ["GenBank", "GenBank from Windows"])
def test_genbank_serves_as_the_reference(tmp_path, form):
    assert read_reference(saved(tmp_path / "ref", FORMS[form])).checksum == GENOME.checksum


def test_a_genbank_contig_is_known_with_and_without_its_version(tmp_path):
    text = genbank({"NC_1.3": CONTIGS["chr1"]}, [replace(GENES["SOLO"], contig="NC_1.3")])
    path = saved(tmp_path / "ref.gb", text)
    assert read_reference(path).names == ["NC_1.3"]
    (transcript,) = transcripts(path, Genome.from_sequences([("NC_1", CONTIGS["chr1"])]))
    assert astuple(transcript)[:5] == ("TSOLO", "SOLO", "GSOLO", "protein_coding", "NC_1")
    with pytest.raises(InputError, match="it has no bases"):
        read_reference(
            saved(tmp_path / "bare.gb", text[: text.index("ORIGIN")] + "CONTIG      join(X.1:1..4000)\n//\n")
        )


@given(content=mutations(GTF.encode()) | mutations(GFF.encode()) | mutations(GENBANK.encode()))
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, content):
    try:
        found = transcripts(saved(tmp_path_factory.getbasetemp() / "damaged", content))
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert all(0 <= each.start < each.end <= GENOME.lengths[each.contig] for each in found)
