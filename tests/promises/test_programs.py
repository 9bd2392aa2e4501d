"""A program written against release 0.1.0 keeps working.

This file is that program: it uses every exported name, command, option and VCF key. Add to it, and take nothing out.
"""

import dataclasses
import importlib
import json
import re
import shlex
from pathlib import Path

import pytest

import gustafpy
from gustafpy import Breakend, Call, Event, Filter, Genotype, InputError, Junction, Kind, Locus, Side
from tests.family import body, run

KNOBS = (
    "--min-alignment 14 --gap-threshold 5000 --end-threshold 5000 --indel-penalty 1.5 --inversion-penalty 1.7 "
    "--duplication-penalty 1.6 --translocation-penalty 1.7 --mate-bonus 3"
)
READS = "s/r1.fq s/r2.fq --ref s/ref.fa --threads 1"
SAMPLE = "--sample me --preset short --amplicon --tmp-dir ."
SHEET = "--samples sheet.tsv --ref s/ref.fa -t 1"
SHAPES = (
    "deletion=1,deletion-with-bases=1,insertion=1,inversion=1,tandem=1,copy-downstream=1,copy-upstream=1,"
    "copy-inverted=1,copy-other-contig=1,move=1,move-inverted=1,move-other-contig=1,exchange=1"
)
SIMULATE = (
    f"simulate --output s --length 40000 --contigs 2 --repeats 0 --seed 1 --shapes {SHAPES} --min-size 60 "
    "--max-size 400 --snp-rate 0.001 --indel-rate 0.0001 --ploidy 2 --paired --read-length 100 --depth 30 "
    "--fragment-size 300 --fragment-sd 30 --error-rate 0.004"
)
# Each command, and the files that it must leave.
SCRIPT = {
    "simulate -o single --ref s/ref.fa --events 0 --single --depth 1": "single/reads.fq single/donor.fa",
    "simulate -o long --ref s/ref.fa --events 0 --long --read-length 2000 --depth 1": "long/reads.fq",
    "simulate -o out --ref s/ref.fa --events 0 --outward --depth 1": "out/r2.fq out/truth.vcf out/small.vcf",
    f"call {READS} {SAMPLE} --output all.vcf.gz --style events --report all.html --evidence-bam all.bam --min-size 30 "
    f"--min-support 3 --ploidy 2 --ped family.ped --region chr1 --exclude not.bed {KNOBS}": (
        "all.vcf.gz all.vcf.gz.tbi all.html all.bam all.bam.bai"
    ),
    f"call {SHEET} --style breakends -o calls.bcf": "calls.bcf",
    f"call {SHEET} --style sequence -o calls.gff": "calls.gff",
    "call read.fa --ref s/ref.fa --alignments read.paf -o calls.bedpe": "calls.bedpe",
    "call long/reads.fq --ref s/ref.fa --preset hifi -o hifi.vcf": "hifi.vcf",
    "call long/reads.fq --ref s/ref.fa --preset noisy -o noisy.vcf": "noisy.vcf",
    "call s/ref.fa --ref s/ref.fa --preset contigs -o contigs.vcf": "contigs.vcf",
    f"genotype calls.vcf {READS} {SAMPLE} --min-support 3 --ploidy 2 --ped family.ped --output g.vcf": "g.vcf",
    f"genotype calls.vcf {SHEET} -o sheet.vcf": "sheet.vcf",
    f"explain read.fa --ref s/ref.fa --read r --single --format dot --all --output r.dot --alignments read.paf "
    f"--min-size 30 --threads 1 {KNOBS}": "r.dot",
    "explain --sequence ACGTTGCAAGGCTTAACCGGATATCGCGA --ref s/ref.fa --paired --format text -t 1 -o r.txt": "r.txt",
    f"report calls.vcf {READS} {SAMPLE} --ploidy 2 --ped family.ped --region chr1 --exclude not.bed "
    "--output r.html": "r.html",
    f"report calls.vcf {SHEET} -o sheet.html": "sheet.html",
    f"plot calls.vcf {READS} {SAMPLE} --id INS1 --rows 5 --dpi 50 --ploidy 2 --ped family.ped --region chr1 "
    "--output p.png": "p.png",
    f"plot calls.vcf {SHEET} --id INS1 -o p.svg": "p.svg",
    "compare calls.vcf s/truth.vcf --ref s/ref.fa -k 10 --truth-k 10 --divergence 0.1 --min-size 30 --max-size 999 "
    "--regions chr1.bed --include-filtered --sample me --truth-sample donor --overlap 0.5 --sweep k.png "
    "--records rec": "k.png rec/tp-calls.vcf rec/tp-truth.vcf rec/fp.vcf rec/fn.vcf rec/sp.vcf rec/left-out.tsv",
    "merge calls.vcf --ref s/ref.fa -k 10 --divergence 0.1 --include-filtered --output m.vcf": "m.vcf",
    "merge calls.vcf s/truth.vcf --ref s/ref.fa -o both.vcf": "both.vcf",
    "index s/ref.fa --output one.index --threads 1": "one.index",
    "index s/ref.fa -o two.index -t 1": "two.index",
    f"extract {READS} {SAMPLE} --library one --min-size 30 --output one.evidence": "one.evidence",
    f"extract {SHEET} -o two.evidence": "two.evidence",
    f"discover one.evidence --ref one.index --output one.sites --threads 1 --min-size 30 --min-support 3 "
    f"--region chr1 --exclude not.bed --tmp-dir . {KNOBS}": "one.sites",
    "discover two.evidence --ref two.index -t 1 -o two.sites": "two.sites",
    "weigh one.sites one.evidence --ref one.index --output one.tallies --threads 1 --ploidy 2 "
    "--tmp-dir .": "one.tallies",
    "weigh two.sites two.evidence --ref two.index -t 1 -o two.tallies": "two.tallies",
    "join one.sites one.tallies --ref one.index --output one.vcf --style breakends --ped family.ped": "one.vcf",
    "join two.sites two.tallies --ref two.index -o two.vcf": "two.vcf",
    "extract all.bam --ref s/ref.fa --region chr1 -o region.evidence": "region.evidence",
}
DECLARED = {
    "calls.vcf": {
        "ALT": "DEL INS INV DUP DUP:TANDEM BND",
        "FILTER": "PASS LowSupport LowScore LowFraction Ambiguous FoldBack HighDepth Unresolved",
        "INFO": "SVTYPE,1,String SVLEN,A,Integer END,1,Integer EVENTTYPE,A,String EVENT,1,String MATEID,1,String "
        "STRANDS,1,String TARGETPOS,1,String INVERTED,0,Flag FROM_START,0,Flag HOMLEN,1,Integer HOMSEQ,1,String "
        "IMPRECISE,0,Flag CIPOS,2,Integer CIEND,2,Integer CILEN,2,Integer SVINSSEQ,.,String LEFT_SVINSSEQ,1,String "
        "RIGHT_SVINSSEQ,1,String SCORE,1,Float",
        "FORMAT": "GT,1,String GQ,1,Integer PL,G,Integer DP,1,Integer SR,R,Integer PR,R,Integer AF,A,Float DR,1,Float "
        "DN,1,Integer",
    },
    "g.vcf": {
        "FILTER": "NotGenotyped Pseudodeletion",
        "INFO": "SITE_QUAL,1,String SITE_FILTER,.,String SITE_SCORE,.,String",
    },
    "m.vcf": {"INFO": "MERGED,1,Integer FILES,.,String SAMPLES,.,String IDS,.,String"},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(path := tmp_path_factory.mktemp("program"))
        run(*shlex.split(SIMULATE))
        bases = "".join(Path("s/ref.fa").read_text().split(">")[1].splitlines()[1:])
        Path("read.fa").write_text(f">r\n{bases[1000:1100]}\n")
        Path("read.paf").write_text(f"r\t100\t0\t100\t+\tchr1\t{len(bases)}\t1000\t1100\t100\t100\t60\n")
        Path("sheet.tsv").write_text("sample\treads\tmates\tlibrary\nme\ts/r1.fq\ts/r2.fq\tone\n")
        Path("family.ped").write_text("f me 0 0 1 0\n")
        Path("not.bed").write_text("chr1\t0\t10\n")
        Path("chr1.bed").write_text(f"chr1\t0\t{len(bases)}\n")
        run("call", *shlex.split(READS), "--sample", "me", "-o", "calls.vcf")
        yield path


def test_the_commands_their_options_and_what_they_write(folder):
    for command, outputs in SCRIPT.items():
        run(*shlex.split(command))
        assert all((folder / name).exists() for name in outputs.split()), command
    assert body((folder / "two.vcf").read_text()) == body((folder / "calls.vcf").read_text())
    for name, sections in DECLARED.items():
        found = re.findall(r"##(\w+)=<ID=([\w:]+)(?:,Number=(.),Type=(\w+))?", (folder / name).read_text())
        declared = {(section, ",".join(filter(None, rest))) for section, *rest in found}
        assert {(section, key) for section, keys in sections.items() for key in keys.split()} <= declared
    assert "Usage" in run("--debug", "call", "-h").out and "gustafpy" in run("--version").out


def test_the_keys_in_records(folder):
    rows = [line.split("\t") for line in body((folder / "calls.vcf").read_text())[1:]]
    used = {item.partition("=")[0] for row in rows for item in row[7].split(";")}
    assert used >= {"SVTYPE", "SVLEN", "END", "EVENTTYPE", "EVENT", "MATEID", "TARGETPOS", "INVERTED", "SCORE"}
    assert all(row[8].startswith("GT:GQ:PL:DP:SR:PR:AF:DR:DN") for row in rows)


def test_the_json_of_compare(folder):
    scores = json.loads(run("compare", "calls.vcf", "s/truth.vcf", "--ref", "s/ref.fa", "--json").out)
    keys = (
        "tp similar_positives similar_negatives fp fn fp_components fn_components precision recall f1 exact same_kind"
    )
    assert set(scores) >= {"DEL", "INS", "INV", "DUP:TANDEM", "DUP", "TRA", "ALL"}
    assert set(scores["ALL"]) >= {*keys.split(), "genotype_agreement", "genotypes_compared", "sizes", "left_out"}
    assert scores["ALL"]["tp"] == 13


def test_the_function_and_its_keywords(folder):
    calls = gustafpy.call(
        "s/r1.fq", "s/r2.fq", ref="s/ref.fa", threads=1, sample="me", samples=None, preset="short", amplicon=False,
        min_size=30, min_support=3, ploidy=2, ped="family.ped", region=None, exclude="not.bed", alignments=None,
        tmp_dir=".", min_alignment=14, gap_threshold=None, end_threshold=None, indel_penalty=1.5,
        inversion_penalty=1.7, duplication_penalty=1.6, translocation_penalty=1.7, mate_bonus=3.0,
    )  # fmt: skip
    passed = [call for call in calls if call.passed]
    assert len(passed) == 13 and all(isinstance(call, Call) and call.genotypes["me"].copies for call in passed)
    assert [call.id for call in gustafpy.call(reads=None, mates=None, samples="sheet.tsv", ref="s/ref.fa")]
    with pytest.raises(InputError, match=r"missing\.fq"):
        gustafpy.call("missing.fq", ref="s/ref.fa")


def test_the_values():
    left, right = Breakend(contig="c", pos=5, side=Side.LEFT), Breakend("c", 50, Side.RIGHT)
    assert (left.locus, left.facing, left.extended(2)) == (Locus(contig="c", pos=5), ("c", 5, 1), ("c", 7, 0))
    junction = Junction(left, right, "A", "", 0)
    assert junction == Junction(first=left, second=right, inserted="A", homology="", uncertainty=0)
    assert junction.flipped().breakends == (right, left) and junction.is_near(junction, slack=0)
    fields = {
        Event: "kind contig start end junctions size inserted target inverted uncertainty size_uncertainty",
        Genotype: "copies ploidy quality likelihoods split_reads pairs fraction depth_ratio de_novo",
        Call: "id event quality score filters genotypes",
    }
    for kind, names in fields.items():
        assert [field.name for field in dataclasses.fields(kind)][: len(names.split())] == names.split()
    event = Event(Kind.DELETION, "c", 5, 50, (junction,), 44, "A", None, False, 0, 1)
    genotype = Genotype(1, 2, 9, (9, 0, 9), (1, 2), (3, 4), 0.5, 0.5, True)
    call = Call("DEL1", event, 1.0, 2.0, (Filter.LOW_SCORE,), {"me": genotype})
    assert Call("DEL1", Event(Kind.DELETION, "c", 5, 50, (junction,))).passed and not Genotype(None).depth
    assert (event.imprecise, genotype.depth, call.passed) == (True, 10, False)
    assert str(InputError.at("f", "line 1", "fault", "Remedy")) == "f, line 1: fault. Remedy."


def test_the_names_and_their_homes():
    kinds = "DELETION=DEL INSERTION=INS INVERSION=INV TANDEM_DUPLICATION=DUP:TANDEM DISPERSED_DUPLICATION=DUP "
    kinds += "TRANSLOCATION=TRA BREAKEND=BND"
    filters = "LOW_SUPPORT=LowSupport LOW_SCORE=LowScore LOW_FRACTION=LowFraction AMBIGUOUS=Ambiguous "
    filters += "FOLD_BACK=FoldBack HIGH_DEPTH=HighDepth UNRESOLVED=Unresolved"
    for enum, members in ((Kind, kinds), (Filter, filters), (Side, "LEFT=0 RIGHT=1")):
        assert {f"{member.name}={member.value}" for member in enum} >= set(members.split())
    homes = {"model": "Breakend Call Event Filter Genotype Junction Kind Locus Side", "api": "call"}
    for module, names in (homes | {"errors": "InputError"}).items():
        for name in names.split():
            assert name in gustafpy.__all__
            assert getattr(importlib.import_module(f"gustafpy.{module}"), name) is getattr(gustafpy, name)
    assert callable(importlib.import_module("gustafpy.cli").main) and gustafpy.__version__
