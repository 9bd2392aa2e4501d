"""Drive the page in headless Chromium and Firefox."""

import numpy as np

from gustafpy import events
from gustafpy.genome import Genome
from gustafpy.model import Region
from gustafpy.simulate import Library, random_bases
from tests.family import run
from tests.report.pages import Page, write_inputs


def test_filter_open_mark_and_save(tab, trio):
    tab.open(trio.folder / "report.html")
    assert tab.texts("#reads tbody th") == ["father", "mother", "child"] and len(tab.texts("#histograms svg")) == 3
    tab.find("#to-calls").click()
    first, second, third, *_ = tab.set(kind="Dispersed duplication")
    tab.find("td.place").click()
    tab.shows(first)
    assert {"J1", "J2"} <= set(tab.texts("#diagram text")) and len(tab.texts("#junctions .bases")) == 2
    tab.press("ar")
    tab.shows(third)
    tab.press("akju")
    tab.press("ku")
    tab.shows(third)
    assert {row["id"]: row["mark"] for row in tab.saved() if row["mark"] != "unmarked"} == {
        first: "accepted",
        second: "rejected",
    }
    tab.open(trio.folder / "report.html", f"call={second}")
    tab.shows(second)
    assert tab.texts("[data-mark][aria-pressed=true]") == ["Reject r"] and tab.set(mark="accepted") == [first]


def test_filters_and_order(tab, trio):
    fields = (
        "id",
        "kind",
        "contig",
        "start",
        "end",
        "breakpoints",
        "size",
        "quality",
        "score",
        "filters",
        "carriers",
        "somatic",
    )
    calls = [dict(zip(fields, call, strict=True)) for call in Page(trio.folder / "report.html").data["calls"]]

    def where(test):
        chosen = [call["id"] for call in calls if test(call)]
        assert chosen
        return chosen

    tab.open(trio.folder / "report.html", "calls")
    assert tab.set(least=100, most=250) == where(lambda call: 100 <= (call["size"] or 0) <= 250)
    high = int(sorted(call["quality"] for call in calls)[len(calls) // 2])
    assert tab.set(quality=high, filter="PASS") == where(lambda call: call["quality"] >= high and not call["filters"])
    assert tab.set(sample="father") == where(lambda call: 0 in call["carriers"])
    assert tab.set(region="chr2:1-9,000") == where(
        lambda c: any(n == "chr2" and at <= 9000 for n, at in c["breakpoints"])
    )
    assert tab.set(region="inv") == where(lambda call: call["kind"] == "INV")
    tab.set()
    for _ in range(2):
        tab.find("th.size button").click()
    assert tab.texts("td.id") == [call["id"] for call in sorted(calls, key=lambda call: -(call["size"] or 0))]


def test_every_call_and_sample_is_painted(tab, trio):
    tab.open(trio.folder / "report.html", "calls")
    for name in Page(trio.folder / "report.html").details:
        tab.shows(name)
        assert tab.texts("#panels [data-style=split]") and len(tab.texts("#genotypes tbody tr")) == 3
        tab.press("j")
    other = tab.find("#pictured [aria-pressed=false]")
    other.click()
    assert other.text in tab.find("#panels svg").get_attribute("aria-label")


def test_names_stay_text_and_long_tables_have_pages(tab, tmp_path):
    contig, sample = "HLA-A*01:01", "=</script><img src=x>{{1}}"
    genome = Genome.from_sequences([(contig, random_bases(np.random.default_rng(1), 9000))])
    names = ["=1+1", "<img/src=x>&#", '"quoted', "__proto__", *(f"d{number}" for number in range(100))]
    claimed = {f"id{n}.": events.replacement(genome, Region(contig, 500 + 70 * n, 550 + 70 * n)) for n in range(104)}
    vcf, *arguments = write_inputs(tmp_path, genome, claimed, [[claimed["id0."]]], Library(depth=8))
    text = vcf.read_text().replace("\tPASS\t", "\t@<i>\t", 1)
    for placeholder, name in zip(claimed, names, strict=True):
        text = text.replace(placeholder, name)
    vcf.write_text(text)
    run("report", vcf, *arguments, "--sample", sample, "-o", tmp_path / "r.html")

    tab.open(tmp_path / "r.html", "calls")
    assert tab.texts("#reads tbody th") == [sample] and tab.texts("td.id") == names[:100]
    for name in names[:4]:
        tab.shows(name)
        tab.press("a")
    assert tab.texts("#genotypes tbody th") == [sample] and not tab.texts("img, i")
    rows = tab.saved()
    assert [row["id"] for row in rows[:4]] == ["'=1+1", names[1], "'\"quoted", "__proto__"]
    assert (rows[0]["filter"], rows[0]["carriers"], rows[3]["mark"]) == ("'@<i>", f"'{sample}", "accepted")
    assert tab.set(region=f"{contig}:1-560") == names[:1] and len(tab.set(region=contig)) == 100
    tab.open(tmp_path / "r.html", "call=d95")
    tab.press("j")
    tab.shows("d96")
    assert tab.texts("td.id") == names[100:]


def test_a_page_without_calls(tab, trio, tmp_path):
    (tmp_path / "empty.fq").touch()
    run("call", tmp_path / "empty.fq", "--ref", trio.ref, "--report", tmp_path / "r.html")
    tab.open(tmp_path / "r.html", "calls")
    tab.press("jaru")
    assert tab.texts("#detail") == ["There are no calls to show."] and tab.saved() == []


def test_somatic_events_are_listed_alone_and_drawn_beside_the_normal(tab, patient):
    tab.open(patient.ref.with_name("report.html"), "somatic")
    tab.shows("DEL2")
    assert tab.texts("td.id") == ["DEL2", "DEL3", "INV1", "DEL4"]
    assert tab.texts("#panels figcaption") == ["patient tumour genotype 0/1", "normal normal genotype 0/0"]
    tumour, normal = (tab.find(f"#panels figure:nth-child({number})").rect for number in (1, 2))
    assert tumour["y"] == normal["y"] and tumour["x"] + tumour["width"] <= normal["x"]
    assert tab.set(origin="not somatic", filter="PASS") == ["DEL1"]
