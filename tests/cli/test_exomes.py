"""A batch of captured samples, from their reads: `call`, `genotype`, the stages, and a panel of them."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pytest

import gustafpy
from tests.family import body, refusal, run
from tests.lab import mates
from tests.samples import dna

REF = dna(124_000, "exome")
EXONS = [(start, start + 160) for start in range(3000, 123_000, 3000)]
NAMES = ["lost", "gained", "joined", "plain", "other", "last"]
CUT = EXONS[25][0] + 90, EXONS[28][1] + 1200  # a deletion that begins in an exon
TARGETS = ("--targets", "kit.bed")


def write_sample(folder, name, haplotypes):
    """Each haplotype is its bases, and the exons that it has. Exon 36 is hardly captured."""
    rng, efficiency = np.random.default_rng(list(name.encode())), np.random.default_rng(0).lognormal(0, 0.2, len(EXONS))
    efficiency[36], pairs = 0.015, []
    for bases, exons in haplotypes:
        for number in exons:
            start = bases.find(REF[EXONS[number][0] :][:30])
            for _ in range(rng.poisson(110 * efficiency[number])):
                size = int(rng.normal(240, 30))
                pairs.append(mates(bases[(at := start + rng.integers(40 - size, 120)) : at + size]))
    for mate, reads in enumerate(zip(*pairs, strict=True), 1):
        (folder / f"{name}{mate}.fq").write_text(
            "".join(f"@{n}\n{r}\n+\n{'I' * len(r)}\n" for n, r in enumerate(reads))
        )


@pytest.fixture(scope="module")
def batch(tmp_path_factory):
    folder, every = tmp_path_factory.mktemp("exomes"), list(range(len(EXONS)))
    (folder / "ref.fa").write_text(f">chr1\n{REF}\n")
    (folder / "kit.bed").write_text("".join(f"chr1\t{start}\t{end}\n" for start, end in EXONS))
    (folder / "batch.csv").write_text("sample,reads,mates\n" + "".join(f"{n},{n}1.fq,{n}2.fq\n" for n in NAMES))
    changed = {
        "lost": (REF, every[:5] + every[8:]),
        "gained": (REF, every + every[12:18]),
        "joined": (REF[: CUT[0]] + REF[CUT[1] :], every[:26] + every[29:]),
    }
    for name in NAMES:
        write_sample(folder, name, [(REF, every), changed.get(name, (REF, every))])
        reads = [folder / f"{name}{mate}.fq" for mate in (1, 2)]
        run("extract", *reads, "--sample", name, "--ref", folder / "ref.fa", "-o", folder / name, "-t", 1)
    return folder


@pytest.fixture
def here(batch, tmp_path, monkeypatch):
    shutil.copytree(batch, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def gustaf(command, *arguments):
    return run(command, *arguments, "--ref", "ref.fa", "-t", 1)


def passing(text):
    """Each record as its POS, its INFO and the samples' genotypes."""
    rows = [line.split("\t") for line in body(text) if "\tPASS\t" in line]
    return [
        (int(row[1]), dict(item.partition("=")[::2] for item in row[7].split(";")), [own[:3] for own in row[9:]])
        for row in rows
    ]


def only(sample):
    return ["0/1" if name == sample else "0/0" for name in NAMES]


def test_targets_are_counted_and_a_junction_makes_a_call_exact(here):
    outputs = "-o", "calls.vcf", "--unjudged", "blind.bed", "--summary", "s.json", "--copy-number", "cn.bg"
    gustaf("call", "--samples", "batch.csv", *TARGETS, *outputs)
    lost, gained, joined = passing((here / "calls.vcf").read_text())
    assert [each[2] for each in (lost, gained, joined)] == [only(name) for name in NAMES[:3]]
    assert (lost[0], int(lost[1]["END"]), lost[1]["TARGETS"], lost[1]["SVCLAIM"]) == (
        EXONS[5][0],
        EXONS[7][1],
        "3",
        "D",
    )
    assert (lost[1]["CIPOS"], lost[1]["CIEND"]) == ("-2840,0", "0,2840")
    assert (gained[1]["SVTYPE"], gained[1]["TARGETS"]) == ("DUP", "6")
    assert abs(joined[0] - CUT[0]) < 5 and joined[1]["SVCLAIM"] == "DJ" and "IMPRECISE" not in joined[1]
    assert gustafpy.read("calls.vcf")[0].event.targets == (3, (EXONS[5][0], EXONS[7][1]), (EXONS[4][1], EXONS[8][0]))
    assert "chr1\t{}\t{}\tplain\tno_reads\n".format(*EXONS[36]) in (here / "blind.bed").read_text()
    seen = json.loads((here / "s.json").read_text())["samples"]["plain"]["targets"]
    assert (seen["total"], seen["references"], seen["fault"]) == (len(EXONS), 5, None)
    assert seen["unjudged"] == (here / "blind.bed").read_text().count("\tplain\t")
    start, end, copies = (here / "cn.bg").read_text().splitlines()[2].split("\t")[1:]
    assert (int(start), int(end), round(float(copies))) == (EXONS[5][0], EXONS[7][1], 1)


def test_the_stages_find_the_targets_and_give_the_records_of_one_call(here):
    called = gustaf("call", "--samples", "batch.csv", "--unjudged", "called.bed").out
    assert [each[2] for each in passing(called)] == [only(name) for name in NAMES[:3]]
    gustaf("discover", *NAMES, "-o", "sites")
    for name in NAMES:
        gustaf("weigh", "sites", name, "-o", f"{name}.tallies")
    joined = gustaf("join", "sites", *(f"{name}.tallies" for name in NAMES), "--unjudged", "joined.bed").out
    assert body(joined) == body(called)
    assert (here / "joined.bed").read_text() == (here / "called.bed").read_text()


def test_a_sample_that_discovery_never_saw_is_weighed_against_the_batch(here):
    gustaf("discover", *NAMES[:-1], *TARGETS, "-o", "sites")
    for name in ("lost", "last"):
        gustaf("weigh", "sites", name, "-o", f"{name}.tallies")
    assert [each[2] for each in passing(gustaf("join", "sites", "lost.tallies", "last.tallies").out)] == [
        ["0/1", "0/0"]
    ]


def test_given_intervals_are_genotyped_by_their_targets(here):
    intervals = [(EXONS[5][0], EXONS[7][1]), CUT, (EXONS[31][0] - 900, EXONS[32][1] + 900), EXONS[36]]
    (here / "given.bed").write_text("".join(f"chr1\t{start}\t{end}\n" for start, end in intervals))
    rows = [
        line.split("\t") for line in body(gustaf("genotype", "given.bed", "--samples", "batch.csv", *TARGETS).out)[1:]
    ]
    genotypes = [[own[:3] for own in row[9:]] for row in rows]
    assert genotypes == [only("lost"), only("joined"), only(None), ["./."] * len(NAMES)]
    assert [row[6] == "PASS" for row in rows] == [True, True, False, False]


def test_a_lone_sample_is_said_not_to_be_judged(here):
    done = gustaf("call", "lost1.fq", "lost2.fq", *TARGETS, "--unjudged", "blind.bed")
    assert not passing(done.out) and "not judged, since the batch is too small" in done.err
    assert (here / "blind.bed").read_text().count("no_baseline") == len(EXONS)


def test_a_tumour_is_held_against_its_normal_alone(here):
    (here / "pair.csv").write_text("sample,reads,mates\nt,lost1.fq,lost2.fq\nn,plain1.fq,plain2.fq\n")
    ((_, info, genotypes),) = passing(gustaf("call", "--samples", "pair.csv", "--normal", "n", *TARGETS).out)
    assert "SOMATIC" in info and (info["TARGETS"], genotypes) == ("3", ["0/1", "0/0"])


def test_a_panel_grows_and_is_a_lone_samples_baseline(here):
    gustaf("panel", *NAMES[1:], *TARGETS, "-o", "whole")
    gustaf("panel", *NAMES[1:-1], *TARGETS, "-o", "grown")
    gustaf("panel", "grown", "last1.fq", "last2.fq", "--sample", "last", "-o", "grown")
    assert (here / "grown").read_bytes() == (here / "whole").read_bytes()
    ((_, info, genotypes),) = passing(gustaf("call", "lost1.fq", "lost2.fq", "--panel", "grown").out)
    assert (info["TARGETS"], genotypes) == ("3", ["0/1"]) and not {"PANEL_AF", "SOMATIC"} & info.keys()
    write_sample(here, "kin", [(REF, range(len(EXONS))), (REF, [*range(len(EXONS)), *range(12, 18)])])
    ((_, info, _),) = passing(gustaf("call", "kin1.fq", "kin2.fq", "--panel", "grown").out)
    assert (info["SVTYPE"], info["PANEL_AF"], info["SOMATICSCORE"]) == ("DUP", "0.1", "0")


def test_what_does_not_belong_to_a_panel_is_refused_and_leaves_it_whole(here):
    gustaf("panel", "plain", "other", *TARGETS, "-o", "panel")
    before, ref = (here / "panel").read_bytes(), ("--ref", "ref.fa")
    (here / "fewer.bed").write_text("chr1\t3000\t3160\n")
    (here / "empty.bed").write_text("")
    (here / "other.fa").write_text(f">chr1\n{REF[1:]}\n")
    (here / "cut").write_bytes(before[:-50])
    call = "call", "lost1.fq", "lost2.fq"
    assert "in the panel already" in refusal("panel", "panel", "plain", *ref, "-o", "panel")
    assert "other targets" in refusal(*call, *ref, "--panel", "panel", "--targets", "fewer.bed")
    assert "no target" in refusal(*call, *ref, "--targets", "empty.bed")
    assert "another reference" in refusal(*call, "--ref", "other.fa", "--panel", "panel")
    assert "holds evidence, not panel" in refusal(*call, *ref, "--panel", "plain")
    assert "cut short" in refusal(*call, *ref, "--panel", "cut")
    assert "would overwrite an input" in refusal(*call, *ref, *TARGETS, "--unjudged", "kit.bed")
    assert "would replace a file of evidence" in refusal("panel", "lost", *ref, "-o", "last")
    assert (here / "panel").read_bytes() == before


def test_the_workflow_takes_targets_and_a_panel(here):
    pytest.importorskip("snakemake", reason="the workflow extra is not installed")
    (here / "normals.panel").touch()
    config = "ref=ref.fa", "samples=batch.csv", "targets=kit.bed", "panel=normals.panel"
    command = [sys.executable, "-m", "gustafpy", "workflow", "--dry-run", "--printshellcmds", "--config", *config]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    (line,) = [line for line in (done.stdout + done.stderr).splitlines() if "--targets=kit.bed" in line]
    assert " discover " in line and "--panel=normals.panel" in line and "cohort.sites" in line
