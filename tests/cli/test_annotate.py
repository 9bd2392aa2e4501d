"""Genes, tables and the summary, through the commands and through Python."""

import csv
import json
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pysam
import pytest

import gustafpy
from gustafpy import events
from gustafpy.genome import Genome
from gustafpy.model import Call, Locus, Region
from gustafpy.simulate import Library, apply_events, write_reads
from gustafpy.vcf.outputs import write_calls
from tests.annotate.genes import CONTIGS, GENES, genbank, gencode_gtf
from tests.family import body, refusal, run
from tests.report.pages import Page, texts
from tests.samples import fasta, saved

GENOME = Genome.from_sequences(CONTIGS.items())
EVENTS = {
    "DEL1": events.replacement(GENOME, Region("chr1", 570, 1670)),
    "DUP1": events.dispersed_duplication(GENOME, Region("chr2", 1200, 1901), Locus("chr1", 3400), inverted=True),
}
EFFECTS = {
    "DEL1": {"ALPHA": "gene_fusion", "BETA": "gene_fusion"},
    "DUP1": {"SOLO": "frameshift_variant", "OMEGA": "transcript_amplification"},
}
HEADER = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """One run, on a reference in GenBank format."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(path := tmp_path_factory.mktemp("genes"))
        saved(path / "ref.gbk", genbank(CONTIGS, GENES.values()))
        saved(path / "ref.fa", fasta(CONTIGS))
        saved(path / "genes.gtf", gencode_gtf(GENES.values()))
        write_reads([apply_events(GENOME, EVENTS.values())], Library(), np.random.default_rng(1), "1.fq", "2.fq")
        outputs = [f"--output=calls.{suffix}" for suffix in ("vcf", "tsv", "csv", "gff", "bedpe")]
        more = "--summary", "strain_mqc.json", "--report", "calls.html"
        run("call", "1.fq", "2.fq", "--ref", "ref.gbk", "--ploidy", 1, "-t", 1, *outputs, *more)
        yield path


def rows(path):
    with open(path, encoding="utf-8-sig", newline="") as file:  # noqa: PTH123
        return list(csv.DictReader(file, delimiter="," if str(path).endswith(".csv") else "\t"))


def effects(path):
    """The first term for each gene, by the fields that the header names."""
    with pysam.VariantFile(str(path)) as vcf:
        names = vcf.header.info["ANN"].description.split("'")[1].split(" | ")
        fields = {r.id: [dict(zip(names, ann.split("|"), strict=True)) for ann in r.info.get("ANN", ())] for r in vcf}
    return {name: {each["Gene_Name"]: each["Annotation"].split("&")[0] for each in own} for name, own in fields.items()}


def test_a_genbank_reference_brings_its_genes_to_every_output(folder):
    assert effects("calls.vcf") == EFFECTS and rows("calls.tsv") == rows("calls.csv")
    deletion, copy = rows("calls.tsv")
    assert (deletion["fusion"], deletion["frame"]) == ("ALPHA::BETA (exon 2 to exon 3, in frame)", "in_frame")
    assert deletion["exons"] == "ALPHA exons 3-5 of 5; BETA exons 1-2 of 4"
    assert "FUSION=ALPHA|2|BETA|3|in_frame" in (folder / "calls.vcf").read_text()
    assert (copy["genes"], copy["partner_contig"], copy["genotype:sample"]) == ("SOLO,OMEGA", "chr1", "1")
    assert abs(int(copy["partner_pos"]) - 3400) < 5 and int(copy["support:sample"]) > 10
    assert "genes=SOLO,OMEGA;" in (folder / "calls.gff").read_text()
    assert [row["genes"] for row in rows("calls.bedpe")] == ["ALPHA,BETA", "SOLO,OMEGA", "SOLO,OMEGA"]
    assert {"SOLO", "OMEGA"} <= set(texts(Page(folder / "calls.html").details["DUP1"]["genes"]["scene"]))


def test_the_stages_give_the_same_files(folder):
    run("index", "ref.gbk", "-o", "index")
    ref = "--ref", "index", "-t", 1
    run("extract", "1.fq", "2.fq", *ref, "-o", "evidence")
    run("discover", "evidence", *ref, "--ploidy", 1, "-o", "sites")
    run("weigh", "sites", "evidence", *ref, "--ploidy", 1, "-o", "tallies")
    join = "join", "sites", "tallies", *ref
    run(*join, "-o", "j.vcf", "-o", "j.tsv", "--summary", "j.json", "--report", "j.html", "--evidence", "evidence")
    assert body((folder / "j.vcf").read_text()) == body((folder / "calls.vcf").read_text())
    assert rows("j.tsv") == rows("calls.tsv")
    called, joined = Page(folder / "calls.html"), Page(folder / "j.html")
    assert (joined.details, joined.data) == (called.details, called.data)
    assert json.loads((folder / "j.json").read_text())["samples"]["sample"]["ploidy"] == 1

    run(*join, "--report", "bare.html")
    bare = Page(folder / "bare.html")
    assert "No call has pictures" in bare.text and bare.details["DUP1"]["genes"] == called.details["DUP1"]["genes"]
    run("extract", "1.fq", *ref, "-o", "other")
    assert "none of the tallies was weighed" in refusal(*join, "--report", "r.html", "--evidence", "other")


def test_genotype_and_report_take_genes(folder):
    write_calls("sites.vcf", [Call(*item) for item in EVENTS.items()], GENOME, [])
    given = "sites.vcf", "1.fq", "2.fq", "--ref", "ref.fa", "--genes", "genes.gtf", "-t", 1
    run("genotype", *given, "-o", "g.bcf", "-o", "g.tsv", "--summary", "g.json")
    assert effects("g.bcf") == EFFECTS and json.loads((folder / "g.json").read_text())["impacts"] == {"HIGH": 2}
    assert [(row["id"], row["genotype:sample"]) for row in rows("g.tsv")] == [("DEL1", "1|1"), ("DUP1", "1|1")]
    run("report", *given, "-o", "r.html")
    assert [extras["genes"] for extras in Page(folder / "r.html").data["extras"]] == [
        [*each] for each in EFFECTS.values()
    ]


@pytest.mark.parametrize("name", ["breakends.vcf", "plain.bedpe"])
def test_annotate_judges_an_event_whole_from_its_junctions(folder, name):
    write_calls(name, [Call(*item) for item in EVENTS.items()], GENOME, [], "breakends")
    run("annotate", name, "--ref", "ref.fa", "--genes", "genes.gtf", "-o", "a.vcf.gz", "-o", "a.tsv")
    assert {name.partition("_")[0]: own for name, own in effects("a.vcf.gz").items()} == EFFECTS
    assert [row["effect"] for row in rows("a.tsv")] == [row["effect"] for row in rows("calls.tsv")]


def test_annotating_again_changes_nothing(folder):
    assert body(run("annotate", "calls.vcf", "--ref", "ref.gbk").out) == body((folder / "calls.vcf").read_text())


def test_anyones_records_are_kept_with_another_programs_annotation(folder):
    snp = f"chr1\t50\tsnp\t{CONTIGS['chr1'][49]}\tN\t.\t.\tANN=theirs\tGT:XX\t0/1:7"
    both = "1\t200\tboth\tN\t<DEL>,<DUP>\t5\tTheirs\tEND=1100\tGT:XX\t1/2:8"
    saved(folder / "theirs.vcf", f"{HEADER}\tFORMAT\ts\n{both}\n{snp}\n")
    odd = saved(folder / "odd.gtf", (folder / "genes.gtf").read_text().replace('"ALPHA"', '"a|b,c;d=e f"'))
    run("annotate", "theirs.vcf", "--ref", "ref.fa", "--genes", odd, "-o", "kept.bcf")
    with pysam.VariantFile("kept.bcf") as vcf:
        records = {record.id: record for record in vcf}
        assert records["snp"].info["OLD_ANN"] == "theirs" and records["both"].samples["s"]["GT"] == (1, 2)
        assert [ann.split("|")[:4] for ann in records["both"].info["ANN"]] == [
            [allele, term, "HIGH", "a%7Cb%2Cc%3Bd%3De%20f"]
            for allele, term in (("<DEL>", "transcript_ablation"), ("<DUP>", "transcript_amplification"))
        ]


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [
        ("-o a.tsv -o ./a.tsv", "given twice"),
        ("--genes calls.gff -o calls.gff", "would overwrite an input"),
        ("--summary a.txt", "End it in one of .json"),
        ("--genes absent.gtf", "absent.gtf: cannot be read"),
    ],
)
def test_mistakes_are_refused_before_the_reads_are_read(folder, arguments, fault):
    assert fault in refusal("call", "1.fq", "--ref", "ref.fa", *arguments.split())


def test_the_summary(folder):
    (folder / "empty.fq").touch()
    printed = run("call", "empty.fq", "--ref", "ref.fa", "--summary", "empty.json").err
    empty, summary = (json.loads((folder / name).read_text()) for name in ("empty.json", "strain_mqc.json"))
    assert empty["warnings"] and all(warning in printed for warning in empty["warnings"])
    own = summary["samples"]["sample"]
    assert own["reads"] == 2 * (folder / "1.fq").read_text().count("\n") // 4 and 20 < own["depth"] < 45
    assert (own["contamination"], own["purity"], own["ploidy"], summary["relatedness"]) == (None, None, 1, None)
    assert own["libraries"][0]["orientation"] == "inward" and own["events"] == summary["events"]
    assert {kind: count for kind, count in summary["events"].items() if count} == {"DEL": 1, "DUP": 1}
    assert summary["data"]["strain"]["events"] == 2 and summary["data"]["strain"].keys() <= summary["headers"].keys()


@pytest.mark.skipif(not find_spec("multiqc"), reason="the extra `consumers` is not installed")
def test_multiqc_lists_the_samples_of_several_runs(folder):
    run("call", "1.fq", "--ref", "ref.fa", "--sample", "second", "-t", 1, "--summary", "b_mqc.json")
    options = "--no-version-check", "--no-ai", "--strict", "--outdir", "multiqc"
    subprocess.run([sys.executable, "-m", "multiqc", *options, "strain_mqc.json", "b_mqc.json"], check=True)
    listed = {row["Sample"]: row for row in rows("multiqc/multiqc_data/multiqc_gustafpy_samples.txt")}
    assert listed.keys() == {"strain", "second"} and float(listed["strain"]["events"]) == 2
    assert "De novo" in (folder / "multiqc" / "multiqc_report.html").read_text()


def test_python_gives_what_the_commands_do(folder):
    annotations = gustafpy.annotate(gustafpy.read("calls.vcf"), ref="ref.fa", genes="genes.gtf")
    assert annotations[1].genes == ("SOLO", "OMEGA") and annotations[0].fusions[0].frame_kept
    assert gustafpy.table(gustafpy.annotate("calls.vcf", ref="ref.gbk")) == gustafpy.table(annotations)
    gustafpy.write(annotations, "p.tsv")
    gustafpy.write(annotations, "p.vcf", ref="ref.fa")
    assert rows("p.tsv") == rows("calls.tsv") and effects("p.vcf") == EFFECTS
    truth = [Call(*item) for item in EVENTS.items()]
    gustafpy.write(truth, "truth.vcf", ref="ref.fa")
    for flags, options in (([], {}), (["--by-haplotype"], {"by_haplotype": True})):
        printed = json.loads(run("compare", "calls.vcf", "truth.vcf", "--ref", "ref.fa", "--json", *flags).out)
        assert gustafpy.compare(annotations, truth, ref="ref.fa", **options) == printed
    assert gustafpy.compare("calls.vcf", "truth.vcf", ref="ref.fa")["ALL"]["tp"] == 2


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_data_frame_takes_the_table(folder, library):
    frame = pytest.importorskip(library).DataFrame(gustafpy.table(gustafpy.annotate("calls.vcf", ref="ref.gbk")))
    assert list(frame.columns) == list(rows("calls.tsv")[0]) and list(frame["size"]) == [1100, 701]


def test_marks_go_back_to_their_own_calls_and_no_others(folder):
    deletion, copy = (call.event for call in gustafpy.read("calls.vcf"))
    lines = [
        "id;mark;kind;contig;pos;end;size",
        f"renamed;Rejected;DEL;chr1;{deletion.start};{deletion.end};{deletion.size}",
        f"DUP1;accepted;DUP;chr2;{copy.start + 40};{copy.end + 40};{copy.size}",
    ]
    marks = saved(folder / "marks.csv", "\r\n".join(lines))
    outcome = run("annotate", "calls.vcf", "--ref", "ref.fa", "--marks", marks, "-o", "m.vcf", "-o", "m.tsv")
    assert [row["review"] for row in rows("m.tsv")] == ["rejected", ""] and "line 3: no call has" in outcome.err
    assert "give --genes again" in outcome.err
    assert (folder / "m.vcf").read_text().count(";REVIEW=rejected") == 1 and effects("m.vcf") == EFFECTS
    faults = {
        "Give the marks of these calls": [lines[0], lines[2]],
        "line 2: the mark is 'maybe'": [lines[0], lines[1].replace("Rejected", "maybe")],
        "no line names the columns": lines[1:],
    }
    for fault, content in faults.items():
        assert fault in refusal("annotate", "calls.vcf", "--ref", "ref.fa", "--marks", saved(marks, "\n".join(content)))
