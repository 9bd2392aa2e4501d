"""Drive the page in headless Chromium."""

import csv
import json
import os
import shutil

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver.support.ui import Select, WebDriverWait

from gustafpy import events
from gustafpy.genome import Genome
from gustafpy.model import Region
from gustafpy.simulate import Library, random_bases
from tests.family import run
from tests.report.pages import Page, write_inputs

CHROMIUM, DRIVER = shutil.which("chromium") or shutil.which("chromium-browser"), shutil.which("chromedriver")
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-dev-shm-usage --window-size=1500,1000"
)
pytestmark = pytest.mark.skipif(not CHROMIUM or not DRIVER, reason="chromium and chromedriver are not on the PATH")


class Tab:
    def __init__(self, driver, downloads):
        self.driver, self.downloads = driver, downloads

    def open(self, path, address=""):
        self.driver.get("about:blank")
        self.driver.get(f"{path.as_uri()}#{address}")

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((node) => node.textContent)"
        return self.driver.execute_script(script, selector)

    def wait(self, condition):
        WebDriverWait(self.driver, 20, 0.05).until(lambda _: condition())

    def shows(self, name):
        self.wait(lambda: self.texts("#detail h2") == [name])

    def press(self, keys):
        webdriver.ActionChains(self.driver, duration=0).send_keys(keys).perform()

    def set(self, **filters):
        """Returns the IDs that the table then lists."""
        self.find("#clear").click()
        for name, value in filters.items():
            field = self.find(f"[name={name}]")
            if field.tag_name == "select":
                Select(field).select_by_visible_text(value)
            else:
                field.send_keys(f"{value}\n")
        return self.texts("td.id")

    def saved(self):
        self.press("s")
        self.wait((path := self.downloads / "marks.tsv").exists)
        self.wait(lambda: path.stat().st_size)
        with path.open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file, delimiter="\t"))


@pytest.fixture(scope="module")
def driver():
    options = webdriver.ChromeOptions()
    options.binary_location = CHROMIUM
    for flag in FLAGS.split() + ["--no-sandbox"] * (os.geteuid() == 0):  # as root, Chromium starts no other way
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as driver:
        yield driver


@pytest.fixture
def tab(driver, tmp_path):
    """Every test also shows that the page logs no error and asks for nothing but itself."""
    driver.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)})
    driver.get("about:blank")
    driver.get_log("performance")
    yield Tab(driver, tmp_path)
    driver.execute_script("localStorage.clear()")
    assert driver.get_log("browser") == []
    messages = (json.loads(entry["message"])["message"] for entry in driver.get_log("performance"))
    asked = {m["params"]["request"]["url"] for m in messages if m["method"] == "Network.requestWillBeSent"}
    assert {url.partition(":")[0] for url in asked} - {"data", "blob"} == {"file"}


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
    assert tab.texts("#panels figcaption") == ["patient", "normal"]
    tumour, normal = (tab.find(f"#panels figure:nth-child({number})").rect for number in (1, 2))
    assert tumour["y"] == normal["y"] and tumour["x"] + tumour["width"] <= normal["x"]
    assert tab.set(origin="not somatic", filter="PASS") == ["DEL1"]
