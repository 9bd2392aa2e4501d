"""A review in the page is never lost or misdirected."""

import csv
from contextlib import contextmanager

import pytest
from selenium import webdriver
from selenium.webdriver import Keys

from gustafpy import events
from gustafpy.events import left_of, right_of
from gustafpy.genome import Genome
from gustafpy.model import Call, ComplexEvent, ComplexKind, Junction, Kind, Region
from gustafpy.report import page as page_module
from gustafpy.simulate import Library
from gustafpy.vcf.outputs import write_calls
from tests.annotate.genes import CONTIGS, GENES, gencode_gtf
from tests.family import run
from tests.report.pages import Page, write_inputs
from tests.samples import dna, saved

A4 = 718  # pixels between margins of 10 mm
LEGIBLE = 8.5  # pixels, which on paper is 6.4 points


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    """Calls on genes, in a reference without `chr`. The smallest has no pictures."""
    folder = tmp_path_factory.mktemp("review")
    genome = Genome.from_sequences([("1", CONTIGS["chr1"]), ("2", CONTIGS["chr2"]), ("8", dna(200_000, 8))])
    stretches = {
        "DEL1": ("1", 570, 730),
        "DEL2": ("1", 3700, 3800),
        "DEL3": ("8", 45_000, 45_200),
        "DEL4": ("8", 45_230, 45_270),
    }
    calls = [Call(name, events.replacement(genome, Region(*stretch))) for name, stretch in stretches.items()]
    calls.append(Call("DEL5", events.replacement(genome, Region("2", 2000, 2300), f"N{dna(260, 0)}N")))
    link = events.of_junctions(Kind.BREAKEND, [Junction(left_of("2", 1000), right_of("8", 150_000))])
    calls.append(Call("BND1", link, part_of=ComplexEvent("CPX1", ComplexKind.OTHER)))
    vcf, *arguments = write_inputs(folder, genome, {}, [[]], Library(depth=0.5))
    write_calls(vcf, calls, genome, [])
    genes = saved(folder / "genes.gtf", gencode_gtf(GENES.values()))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(page_module, "MOST_PICTURED", 5)
        run("report", vcf, *arguments, "--genes", genes, "-o", folder / "page.html")
    return folder / "page.html"


def test_two_tabs_keep_each_others_marks(tab, page):
    driver, first = tab.driver, tab.driver.current_window_handle
    tab.open(page, "calls")
    driver.switch_to.new_window("tab")
    tab.open(page, "call=DEL4")
    second = driver.current_window_handle
    driver.switch_to.window(first)
    tab.press("aaaaa")
    driver.switch_to.window(second)
    tab.press("r")
    tab.wait(lambda: tab.texts("#progress") == ["5 accepted, 1 rejected, 0 unmarked"])
    driver.close()
    driver.switch_to.window(first)
    tab.wait(lambda: tab.texts("#progress") == ["5 accepted, 1 rejected, 0 unmarked"])
    driver.refresh()
    assert tab.texts("#progress") == ["5 accepted, 1 rejected, 0 unmarked"]


def test_marks_that_an_earlier_release_stored_are_kept(tab, page):
    tab.open(page, "calls")
    stored = '[["DEL1", "accepted"], ["DEL2", "rejected"]]'
    tab.driver.execute_script("localStorage.setItem(...arguments)", f"gustafpy marks {Page(page).data['key']}", stored)
    tab.driver.refresh()
    tab.press("u")
    tab.driver.refresh()
    assert tab.marks() == {"DEL2": "rejected"}


def test_saved_marks_load_again_and_go_back_into_the_calls(tab, trio, page, tmp_path):
    tab.open(trio.folder / "report.html", "calls")
    tab.press("ar" * len(trio.events))
    rows, marks = tab.saved(), tab.marks()
    assert len(marks) == len(rows)
    run(
        "annotate",
        trio.folder / "calls.vcf",
        "--ref",
        trio.ref,
        "--marks",
        tab.downloads / "marks.tsv",
        "-o",
        tmp_path / "m.csv",
    )
    with (tmp_path / "m.csv").open() as file:
        assert {row["id"]: row["review"] for row in csv.DictReader(file)} == marks

    with (sheet := tmp_path / "sheet.csv").open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file, delimiter=";", quoting=csv.QUOTE_ALL).writerows([rows[0], *(row.values() for row in rows)])
    for path in (sheet, tab.downloads / "marks.tsv"):
        tab.driver.execute_script("localStorage.clear()")
        tab.driver.refresh()
        assert tab.load(path) == f"Marks loaded from {path.name}: {len(marks)}." and tab.marks() == marks
    tab.driver.execute_script("localStorage.clear()")
    tab.open(page, "calls")  # it has a DEL1 too, but another
    assert f"Left out: {len(marks)} " in tab.load(sheet) and tab.marks() == {}
    assert "is not a file of marks" in tab.load(trio.folder / "samples.csv")


def test_letters_typed_in_a_menu_mark_nothing(tab, trio):
    tab.open(trio.folder / "report.html", "calls")
    tab.find("[name=kind]").send_keys("Transl")
    tab.wait(lambda: set(tab.texts("td.kind")) == {"TRA"})
    assert tab.texts("#progress")[0].startswith("0 accepted, 0 rejected")


def test_keys_and_the_link_act_on_a_call_in_the_list(tab, page):
    tab.open(page, "call=DEL1")
    assert tab.set(region="8") == ["BND1", "DEL3", "DEL4"]
    tab.shows("BND1")
    tab.driver.execute_script("navigator.clipboard.writeText = async (text) => { window.copied = text }")
    (link := tab.find(".lead button")).click()
    tab.wait(lambda: link.text == "Copied")
    assert tab.driver.execute_script("return copied") == f"{page.as_uri()}#call=BND1" == tab.driver.current_url
    tab.press("r")
    assert tab.set(region="nothing") == []
    tab.press("ar")
    assert tab.marks() == {"BND1": "rejected"} and tab.texts("#detail") == ["There are no calls to show."]
    tab.driver.execute_script("location.hash = 'call=DEL2'")
    tab.shows("DEL2")
    assert tab.texts("[aria-current=true] td.id") == ["DEL2"]


def test_searches_find_their_calls_or_say_why_not(tab, page):
    searches = {
        "1:600": ["DEL1"],
        "1:600-": ["DEL1", "DEL2"],
        "chr8:45,100": ["DEL3"],
        "CHR2:2100..2200": ["DEL5"],
        " chr8 45000 47000 ": ["DEL3", "DEL4"],
        "8:150001": ["BND1"],
        "BND1_1": ["BND1"],
        "cpx1": ["BND1"],
        "alpha": ["DEL1"],
        "1:800": "The nearest is DEL1",
        "chr9:100-200": 'The reference has no contig "chr9"',
        "BETA": 'No call has an ID like "BETA", or changes a gene',
    }
    tab.open(page, "calls")
    script = "arguments[0].value = arguments[1]; arguments[0].dispatchEvent(new Event('input'))"
    field = tab.find("[name=region]")
    for text, expected in searches.items():
        tab.driver.execute_script(script, field, text)
        (hint,), found = tab.texts("#hint"), tab.texts("td.id")
        assert (expected in hint and not found) if isinstance(expected, str) else (found, hint) == (expected, ""), text
    assert tab.set(region="alpha", kind="Breakend") == [] and "The filters hide the one call" in tab.texts("#hint")[0]


def test_genes_a_net_size_and_a_lack_of_pictures_are_shown(tab, page):
    tab.open(page, "call=DEL1")
    tab.shows("DEL1")
    assert {"ALPHA", "3"} <= set(tab.texts("#genes svg text")) and tab.texts("#genes [data-style=exon]")
    assert tab.texts("#genes tbody td")[1:] == [
        "exon_loss_variant, frameshift_variant",
        "HIGH",
        "exon 3 of 5",
        "shifted",
    ]
    assert tab.set(pictures="without") == ["DEL5"] and "5 of the 6 calls have pictures" in tab.texts("#coverage")[0]
    tab.shows("DEL5")
    assert "has no pictures" in tab.texts("#unpictured")[0] and tab.texts("#genotypes tbody tr")
    assert tab.texts(".lead p")[0] == "Deletion of 38 bp on balance: 300 bp at 2:2,001-2,300 replaced by 262 bp"


def test_calls_that_hide_each_other_in_the_genome_view_can_both_be_chosen(tab, page):
    for name in ("DEL3", "DEL4"):
        tab.open(page)
        mark = tab.find("#overview a[href='#call=DEL4'] path")
        webdriver.ActionChains(tab.driver, duration=0).move_to_element(mark).click().perform()
        tab.find(f"#choice a[href='#call={name}']").click()
        tab.shows(name)


def test_a_tumours_page_in_a_small_window(tab, patient):
    tab.resize(1100, 650)
    tab.open(patient.ref.with_name("report.html"), "call=INV1")
    tab.shows("INV1")
    assert tab.in_view("#table tbody tr") >= 5
    tab.press(Keys.PAGE_DOWN)
    tab.wait(lambda: tab.driver.execute_script("return document.getElementById('detail').scrollTop") > 200)
    assert tab.in_view("#detail h2") == 1 and tab.in_view("[data-mark]") == 2
    assert len(tab.texts("#panels .pair")) == 2 and tab.smallest_words("#detail") >= LEGIBLE
    tab.press("r")
    (row,) = [row for row in tab.saved() if row["mark"] == "rejected"]
    assert (row["id"], row["somatic"]) == ("INV1", "true") and int(row["somatic_score"]) > 12


def test_a_translocations_partner_is_saved(tab, page):
    tab.open(page, "calls")
    (row,) = [row for row in tab.saved() if row["id"] == "BND1"]
    assert (row["partner_contig"], row["somatic"]) == ("8", "") and abs(int(row["partner_pos"]) - 150_000) < 9


@contextmanager
def on_paper(tab):
    if tab.driver.name == "firefox":
        pytest.skip("only Chromium shows a page as it would be printed")
    tab.resize(A4, 1000)
    tab.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    try:
        yield lambda selector: [node.text for node in tab.driver.find_elements("css selector", selector) if node.text]
    finally:
        tab.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})


def test_paper_has_every_samples_reads_by_name_and_the_mark(tab, trio, patient):
    with on_paper(tab) as shown:
        tab.open(trio.folder / "report.html", "call=DEL1")
        tab.press("ak")
        tab.shows("DEL1")
        assert sorted(caption.split()[0] for caption in shown("#detail figcaption")) == ["child", "father", "mother"]
        assert shown("#verdict") == ["accepted"] and tab.smallest_words("#detail") >= LEGIBLE
        tab.open(patient.ref.with_name("report.html"), "call=DEL2")
        tab.shows("DEL2")
        assert shown("#detail figcaption .badge") == ["tumour", "normal"] and tab.smallest_words("#detail") >= LEGIBLE
