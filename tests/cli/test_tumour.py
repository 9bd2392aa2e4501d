"""`--normal`, from reads to files."""

from functools import partial

import pysam
import pytest

import gustafpy
from gustafpy.dna import revcomp
from gustafpy.model import ComplexKind, Kind
from gustafpy.simulate import Library
from tests.family import body, refusal, run
from tests.lab import Lab
from tests.patient import CLONAL, GERMLINE, INVERTED, LOST_FROM, ONE, SUBCLONAL, TWO, mixed
from tests.report.pages import Page, counts


@pytest.fixture(scope="module")
def records(patient):
    """Those that pass: the germline deletion, three somatic events, and the lost end of chr2."""
    with pysam.VariantFile(patient.ref.with_name("calls.vcf")) as file:
        assert list(file.header.samples) == ["patient", "normal"]
        return [record for record in file if "PASS" in record.filter]


def test_somatic_events_are_marked_and_named_and_the_germline_stays(records):
    starts = [start for start, _ in (GERMLINE, CLONAL, SUBCLONAL, INVERTED)]
    assert [record.pos for record in records[:4]] == pytest.approx(starts, abs=5)
    assert [record.info["SVTYPE"] for record in records] == ["DEL", "DEL", "DEL", "INV", "DEL"]
    assert ["SOMATIC" in record.info for record in records] == [False, True, True, True, True]
    assert all(10 < record.info["SOMATICSCORE"] <= record.qual + 1 for record in records[1:])
    assert [record.samples["normal"]["GT"] for record in records] == [(0, 1), *[(0, 0)] * 4]
    assert {record.samples["patient"]["GT"] for record in records} == {(0, 1)}
    shares = [record.samples["patient"]["AF"][0] for record in records]
    assert shares == pytest.approx([0.5, 0.35, 0.12, 0.35, 0.35], abs=0.1)


def test_a_tumours_copies_need_not_be_whole(patient, records):
    lost = records[-1]
    assert (lost.contig, lost.info["SVCLAIM"], lost.stop) == ("chr2", ("D",), len(TWO))
    assert lost.pos == pytest.approx(LOST_FROM, abs=2000)
    assert [column["CN"] for column in lost.samples.values()] == [pytest.approx(1.3, abs=0.1), 2]
    track = patient.ref.with_name("copies.bg").read_text().split("track")[1].splitlines()
    assert [float(row.split()[3]) for row in track if row.startswith("chr2")] == pytest.approx([2, 1.3], abs=0.1)


def test_the_stages_give_the_same_files_though_both_samples_have_one_name(patient, tmp_path):
    common = "--ref", patient.ref
    evidence, tallies = ([tmp_path / f"{name}.{kind}" for name in ("tumour", "normal")] for kind in ("ev", "tallies"))
    for reads, path in zip((patient.tumour, patient.normal), evidence, strict=True):
        run("extract", reads, *common, "-o", path)
    run("discover", *evidence, "--normal", evidence[1], *common, "-o", tmp_path / "sites")
    for source, path in zip(evidence, tallies, strict=True):
        run("weigh", tmp_path / "sites", source, *common, "-o", path)
    join = "join", tmp_path / "sites", *tallies, *common, "--normal"
    joined = run(*join, tallies[1], "--copy-number", tmp_path / "copies.bg")
    assert body(joined.out) == body(patient.ref.with_name("calls.vcf").read_text())
    assert (tmp_path / "copies.bg").read_text() == patient.ref.with_name("copies.bg").read_text()
    assert "##normal_sample=normal\n" in joined.out and "somatic 3 DEL, 1 INV\n" in joined.err
    assert "neither a sample nor one of the input files" in refusal(*join, "blood")

    run(*join, tallies[1], "-o", tmp_path / "calls.bedpe")
    run(*join, tallies[1], "-o", tmp_path / "calls.gff")
    names, germline, clonal, *_ = (line.split("\t") for line in (tmp_path / "calls.bedpe").read_text().splitlines())
    column = names.index("somatic_score")
    assert germline[column] == "." and int(clonal[column]) > 10
    assert (tmp_path / "calls.gff").read_text().count("somatic_score=") == 4


def test_from_python_with_a_sheet(patient, records, tmp_path):
    (sheet := tmp_path / "samples.csv").write_text(f"sample,reads\nblood,{patient.normal}\nbiopsy,{patient.tumour}\n")
    calls = gustafpy.call(samples=sheet, normal="blood", ref=patient.ref, threads=1)
    scores = {record.id: record.info["SOMATICSCORE"] for record in records[1:]}
    assert {call.id: call.somatic_score for call in calls if call.somatic} == scores
    assert calls[0].passed and calls[0].somatic_score == 0


def test_the_report_draws_the_normal_after_the_tumour(patient, records):
    page = Page(patient.ref.with_name("report.html"))
    assert [call[0] for call in page.data["calls"] if call[-1]] == [record.id for record in records[1:]]
    (tumour, with_it), (normal, without) = page.details[records[2].id]["panels"]
    assert (tumour, normal) == ("patient", "normal") and counts(with_it)[0] > 3 and counts(without)[0] == 0


SHORT = ONE[:30_000]
WITH_LOSS, WITH_GAIN = SHORT[:8000] + SHORT[8500:], SHORT[:20_000] + TWO[:300] + SHORT[20_000:]


def called(lab, library=Library, **molecules):
    evidence = [lab.triage(mixed(own, 40, seed, library), name) for seed, (name, own) in enumerate(molecules.items())]
    return [call for call in lab.run(*evidence, normal="normal").call() if call.passed]


@pytest.mark.parametrize("library", [Library, partial(Library.long, 3000)], ids=["short", "long"])
def test_two_tumours_each_have_their_own_event(tmp_path, library):
    first, second = ([(SHORT, 0.7), (own, 0.3)] for own in (WITH_LOSS, WITH_GAIN))
    calls = called(Lab(tmp_path, chr1=SHORT), library, first=first, normal=[(SHORT, 1)], second=second)
    assert [(call.event.kind, call.somatic) for call in calls] == [(Kind.DELETION, True), (Kind.INSERTION, True)]
    assert [[own.copies for own in call.genotypes.values()] for call in calls] == [[1, 0, 0], [0, 0, 1]]


def test_a_place_without_reads_in_the_normal_is_not_somatic(tmp_path):
    normal = [({"left": SHORT[:7000], "right": SHORT[9500:]}, 1)]
    calls = called(Lab(tmp_path, chr1=SHORT), tumour=[(SHORT, 0.6), (WITH_LOSS, 0.4)], normal=normal)
    assert [(call.event.kind, call.somatic, call.genotypes["normal"].depth) for call in calls] == [
        (Kind.DELETION, False, 0)
    ]


def test_somatic_junctions_make_a_complex_event(tmp_path):
    clone = SHORT[:8000] + revcomp(SHORT[10_000:18_000]) + SHORT[21_000:]
    calls = called(Lab(tmp_path, chr1=SHORT), tumour=[(SHORT, 0.7), (clone, 0.3)], normal=[(SHORT, 1)])
    assert [(call.part_of.kind, call.somatic) for call in calls] == [(ComplexKind.INVERSION_WITH_DELETIONS, True)] * 2


def test_pairs_that_jump_a_short_piece_are_in_the_file_beside_its_two_junctions(tmp_path):
    clone = {"chr1": SHORT[:8000] + revcomp(SHORT[:20_000] + TWO[5000:5110])}
    plain = {"chr1": SHORT, "chr2": TWO[:10_000]}
    lab, library = Lab(tmp_path, **plain), partial(Library, fragment_mean=340, fragment_sd=20)
    tumour = lab.triage(mixed([(plain, 0.5), (clone, 0.5)], 120, 1, library), "tumour")
    calls = lab.run(tumour, lab.triage(mixed([(plain, 1)], 30, 2, library), "normal"), normal="normal").call()
    assert sum(call.somatic and call.event.kind is Kind.BREAKEND for call in calls) == 2
    (jump,) = (call for call in calls if call.event.kind is Kind.BREAKEND and call.event.imprecise)
    assert not jump.passed and [own.copies for own in jump.genotypes.values()] == [1, 0]
    assert jump.genotypes["tumour"].pairs[1] >= 5
