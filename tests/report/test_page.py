"""What the page holds, for `call --report` and for `report`."""

import numpy as np
import pytest

from gustafpy import events
from gustafpy.genome import Genome
from gustafpy.model import Junction, Kind, Locus, Region
from gustafpy.report import page as page_module
from gustafpy.report.picture import ROWS
from gustafpy.simulate import Library, random_bases, random_genome
from gustafpy.vcf.read import read_variants
from tests.family import refusal, run
from tests.report.pages import Page, boxes, counts, report, texts, write_inputs

GENOME = random_genome(np.random.default_rng(1), [9000])
DELETION = events.replacement(GENOME, Region("chr1", 3000, 5000))


def by_panel(scene, style):
    """The pixels that a style covers in each panel of a picture with one junction."""
    marks = boxes(scene, style)
    return [sum(w for _, y, w, _ in marks if top <= y < top + height) for _, top, _, height in boxes(scene, "panel")]


def only_panels(page, name):
    ((_, scene),) = page.details[name]["panels"]
    return scene


def test_every_call_is_listed_with_its_family_side_by_side(trio):
    page, variants = Page(trio.folder / "report.html"), read_variants(trio.folder / "calls.vcf", trio.genome).variants
    assert page.data["samples"] == ["father", "mother", "child"]
    assert set(page.details) == {variant.id for variant in variants} and len(variants) >= len(trio.events)
    for variant in variants:
        detail = page.details[variant.id]
        copies = [variant.genotypes[name].copies or 0 for name in page.data["samples"]]
        assert [genotype["called"].count("1") for genotype in detail["genotypes"]] == copies
        assert len(detail["panels"]) == 3 and detail["junctions"]
        assert not variant.passed or counts(detail["panels"][0][1])[0] > 0


def test_a_true_call_fits_only_the_top_panel_and_a_false_one_in_a_repeat_fits_all(tmp_path):
    rng = np.random.default_rng(2)
    repeat, unique = random_bases(rng, 900), [random_bases(rng, 2500) for _ in range(4)]
    diverged = "".join("ACGT"["TACG".index(base)] if at % 90 == 0 else base for at, base in enumerate(repeat))
    genome = Genome.from_sequences([("c", unique[0] + repeat + unique[1] + diverged + unique[2] + unique[3])])
    true, false = (events.replacement(genome, Region("c", *ends)) for ends in ((8000, 10_000), (2950, 6350)))
    page = report(tmp_path, genome, {"true": true, "false": false}, [[true]], Library(depth=40))

    scene = only_panels(page, "true")
    rearranged, *contiguous = by_panel(scene, "unaligned")
    assert len(contiguous) == 2 and min(contiguous) > 20 * max(rearranged, 50)
    assert boxes(scene, "split") and counts(scene)[0] > 20
    scene = only_panels(page, "false")
    assert counts(scene)[0] == 0 and min(by_panel(scene, "mismatch")) > 10
    assert max(by_panel(scene, "unaligned")) < min(contiguous) / 10
    assert "LowScore" in page.details["false"]["weighed"]["filters"]


def test_a_call_with_no_reads(tmp_path):
    page = report(tmp_path, GENOME, {"d": DELETION}, [[]], Library(depth=0))
    assert "No fragment spans it." in texts(only_panels(page, "d"))
    assert page.details["d"]["genotypes"][0]["called"] == "./."
    assert "there are no reads" in page.text


def test_a_run_with_no_calls(tmp_path):
    _, *arguments = write_inputs(tmp_path, GENOME, {}, [[]], Library(depth=5))
    run("call", *arguments, "--report", tmp_path / "r.html", "--evidence-bam", tmp_path / "e.bam")
    page = Page(tmp_path / "r.html")
    assert not page.details and "There are no calls." in page.text and "heterozygous events will be missed" in page.text
    assert len(page.data["histograms"]) == 1 and (tmp_path / "e.bam.bai").exists()


def test_a_rare_allele_at_5000x_gets_its_rows_and_no_more(tmp_path):
    genome = random_genome(np.random.default_rng(3), [2000])
    deletion = events.replacement(genome, Region("chr1", 800, 1200))
    page = report(tmp_path, genome, {"d": deletion}, [[deletion], *[[]] * 19], Library(depth=5000))
    scene = only_panels(page, "d")
    variant, _, reference = counts(scene)
    assert ROWS < variant < reference / 10 and any(f"{ROWS} drawn" in text for text in texts(scene))
    assert len(boxes(scene, "split") + boxes(scene, "variant")) > ROWS and page.packed_size < 10_000


@pytest.mark.parametrize("library", [Library.long(2500, 20), Library(paired=False), Library(outward=True)])
def test_other_kinds_of_reads(tmp_path, library):
    scene = only_panels(report(tmp_path, GENOME, {"d": DELETION}, [[DELETION], []], library), "d")
    variant, _, reference = counts(scene)
    assert variant >= 3 and reference >= 3 and all(by_panel(scene, "split"))


def test_events_at_a_contigs_ends_and_without_sequence(tmp_path):
    claimed = {
        "first": events.replacement(GENOME, Region("chr1", 20, 300)),
        "last": events.tandem_duplication(GENOME, Region("chr1", 8700, 9000)),
        "open": events.open_insertion(Locus("chr1", 4000), size=300),
        "loose": events.of_junctions(Kind.BREAKEND, [Junction(events.right_of("chr1", 6000), None, "ACCA" * 9)]),
        "long": events.replacement(GENOME, Region("chr1", 2000, 2000), random_bases(np.random.default_rng(4), 3000)),
    }
    details = report(tmp_path, GENOME, claimed, [[]], Library(depth=10)).details
    assert set(details) == set(claimed) and all(detail["diagram"]["layers"]["depth"] for detail in details.values())
    assert [junction["label"] for junction in details["long"]["junctions"]] == ["J1", "J2"]


def test_anyones_calls_keep_their_verdicts_and_get_names(tmp_path):
    vcf, *arguments = write_inputs(tmp_path, GENOME, {}, [[DELETION]], Library())
    records = [
        f"chr1\t{DELETION.start}\t.\tN\t<DEL>\t7\tTheirs\tEND={DELETION.end}\tGT\t0/0",
        *(f"chr1\t{pos}\tsame\tN\t<DEL>\t.\t.\tEND={pos + 100}\tGT\t0/1" for pos in (6000, 7000)),
        "chr1\t8000\ttiny\tN\t<DEL>\t.\t.\tEND=8002\tGT\t0/1",
    ]
    vcf.write_text("\n".join(["#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tNA1", *records]))
    run("report", vcf, *arguments, "-o", tmp_path / "r.html")
    page = Page(tmp_path / "r.html")
    assert list(page.details) == ["line2", "same", "same.2"] and "1 left out for a size under 10" in page.text
    *_, quality, score, filters, carriers, _ = page.data["calls"][0]
    assert (quality, filters, carriers) == (7, ["Theirs"], [0]) and score > 10
    (genotype,) = page.details["line2"]["genotypes"]
    assert (genotype["given"], genotype["called"]) == ("0/0", "1/1")


def test_a_vague_call_is_drawn_where_the_reads_place_it(tmp_path):
    vcf, *arguments = write_inputs(tmp_path, GENOME, {}, [[DELETION]], Library())
    record = "chr1\t2970\td\tN\t<DEL>\t.\t.\tIMPRECISE;END=5040;CIPOS=-80,80;CIEND=-80,80"
    vcf.write_text(f"#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n{record}\n")
    run("report", vcf, *arguments, "-o", tmp_path / "r.html")
    page = Page(tmp_path / "r.html")
    assert f"chr1:{DELETION.start + 1:,}-" in page.details["d"]["description"]
    assert "chr1:2,971-5,040" in page.details["d"]["listedAs"] and boxes(only_panels(page, "d"), "split")


def test_threads_change_nothing_and_many_calls_get_fewer_rows(trio, tmp_path, monkeypatch):
    def page(threads):
        files = (trio.folder / "truth.vcf", *trio.reads("mother"), "--ref", trio.ref)
        run("report", *files, "-t", threads, "-o", tmp_path / "r.html")
        return Page(tmp_path / "r.html")

    full = page(1)
    monkeypatch.setattr(page_module, "CALLS_A_PACK", 1)
    assert page(2).details == full.details
    monkeypatch.setattr(page_module, "ROW_BUDGET", 1)
    assert page(1).packed_size < 0.85 * full.packed_size


@pytest.mark.parametrize(
    ("option", "name", "fault"),
    [
        ("--report", "absent/r.html", "cannot be written"),
        ("--report", "r.vcf", "End it in one of .html"),
        ("--report", "-", "Give the name of a file"),
        ("--evidence-bam", "e.sam", "End it in one of .bam"),
    ],
)
def test_outputs_are_checked_before_any_input_is_read(tmp_path, monkeypatch, option, name, fault):
    monkeypatch.chdir(tmp_path)
    assert fault in refusal("call", "absent.fq", "--ref", "absent.fa", option, name)
    assert not list(tmp_path.iterdir())
