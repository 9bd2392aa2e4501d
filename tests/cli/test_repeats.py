"""Listed repeats and lower bounds in every output, and through the separate stages."""

import csv

import pysam
import pytest

import gustafpy
from tests.family import body, refusal, run
from tests.lab import reads_of
from tests.repeats.arrays import LIBRARY
from tests.repeats.test_expansions import chromosome
from tests.samples import fasta, saved

NAME = "<b>=HTT;1"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("listed")
    saved(folder / "ref.fa", fasta({"chr1": chromosome("CAG" * 20, "AAAAG" * 11)}))
    rows = f"chr1\t2500\t2560\tCAG\t{NAME}\t36\n", "chr1\t5060\t5115\tAAAAG\tRFC1\t100\tAAGGG\n"
    saved(folder / "loci.bed", "".join(rows))
    pairs = reads_of(chromosome("CAG" * 20, "AAAAG" * 11), chromosome("CAG" * 37, "AAAAG" * 400), library=LIBRARY)
    for mate in (0, 1):
        saved(folder / f"{mate}.fa", "".join(f">r{n}\n{pair[mate]}\n" for n, pair in enumerate(pairs)))
    outputs = [part for name in ("vcf", "tsv", "gff", "bedpe") for part in ("-o", folder / f"calls.{name}")]
    said = run("call", *inputs(folder), *outputs, "--report", folder / "calls.html", "-t", 1).err
    assert f"repeats 2 of 2 counted; at or near the pathogenic count: {NAME}, RFC1" in said
    return folder


def inputs(folder):
    return folder / "0.fa", folder / "1.fa", "--ref", folder / "ref.fa", "--repeats", folder / "loci.bed"


def test_the_vcf(folder):
    with pysam.VariantFile(folder / "calls.vcf") as file:
        records = {record.id: record for record in file}
    first, second = records["TR1"], records["TR2"].samples[0]
    assert (first.alts, first.pos, first.stop, first.info["REFRUC"]) == (("<CNV:TR>",), 2500, 2560, 20)
    assert [first.samples[0][key] for key in ("GT", "REPCN", "REPPATH")] == [(0, 1), "20/37", "no/reached"]
    assert second["REPCI"].startswith("11-11/") and second["REPCI"].endswith("-")
    assert second["REPPATH"] == "no/possible"  # the count is reached, but not with the pathogenic unit
    exact, bounded = records["INS1"].info, records["INS2"].info
    assert (exact["RUS"], int(exact["RUC"][0])) in [((unit,), 37) for unit in ("CAG", "AGC", "GCA")]
    assert bounded["IMPRECISE"] and bounded["CILEN"][1] is None and bounded["CIRUC"][1] is None


def test_a_lower_bound_is_read_back_as_one(folder):
    events = [call.event for call in gustafpy.read(folder / "calls.vcf", ref=folder / "ref.fa")]
    assert [event.open_ended for event in events] == [False, True] and str(events[1]).endswith("bp or more")


def test_the_table_and_the_report_keep_a_name_as_text(folder):
    with (folder / "calls.tsv").open() as file:
        rows = {row["id"]: row for row in csv.DictReader(file, delimiter="\t")}
    assert [rows["TR1"][key] for key in ("repeat", "units:sample", "pathogenic:sample")] == [
        NAME,
        "'20/37",
        "no/reached",
    ]
    assert 300 < int(rows["INS2"]["size_at_least"]) < 1945
    page = (folder / "calls.html").read_text()
    assert NAME not in page and "&lt;b&gt;=HTT;1" in page and page.count('<rect class="units"') == 4


def test_the_stages_give_the_same_and_shards_must_share_their_list(folder, tmp_path):
    ref = "--ref", folder / "ref.fa"
    run("extract", *inputs(folder), "-o", tmp_path / "evidence")
    run("discover", tmp_path / "evidence", *ref, "-o", tmp_path / "sites")
    run("weigh", tmp_path / "sites", tmp_path / "evidence", *ref, "-o", tmp_path / "tallies")
    assert body(run("join", tmp_path / "sites", tmp_path / "tallies", *ref).out) == body(
        (folder / "calls.vcf").read_text()
    )
    run("extract", *inputs(folder), "--sample", "one", "-o", tmp_path / "listed")
    run("extract", folder / "0.fa", *ref, "--sample", "one", "-o", tmp_path / "unlisted")
    said = refusal("extract", tmp_path / "listed", tmp_path / "unlisted", *ref, "-o", tmp_path / "both")
    assert "not extracted with the same --repeats" in said
