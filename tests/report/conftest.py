import json

import pytest

from tests.family import make_family, run
from tests.report import browser


@pytest.fixture(scope="session")
def trio(tmp_path_factory):
    """A family whose folder also holds calls.vcf, report.html and evidence.bam, from one run."""
    family = make_family(tmp_path_factory.mktemp("trio"))
    files = {"--samples": "samples.csv", "--ped": "family.ped", "--ref": "ref.fa", "-o": "calls.vcf"}
    files |= {"--report": "report.html", "--evidence-bam": "evidence.bam"}
    run("call", "-t", 1, *(word for flag, name in files.items() for word in (flag, family.folder / name)))
    return family


@pytest.fixture(scope="module", params=["chromium", "firefox"])
def window(request, tmp_path_factory):
    downloads = tmp_path_factory.mktemp("downloads")
    with getattr(browser, request.param)(downloads) as driver:
        yield browser.Tab(driver, downloads)


@pytest.fixture
def tab(window):
    """In Chromium, every test also shows that the page logs no error and asks for nothing but itself."""
    driver, has_logs = window.driver, window.driver.name != "firefox"
    driver.get("about:blank")
    window.resize(*browser.WINDOW)
    if has_logs:
        driver.get_log("performance")
    yield window
    if driver.current_url.startswith("file:"):
        driver.execute_script("localStorage.clear()")
    if has_logs:
        assert driver.get_log("browser") == []
        messages = (json.loads(entry["message"])["message"] for entry in driver.get_log("performance"))
        asked = {m["params"]["request"]["url"] for m in messages if m["method"] == "Network.requestWillBeSent"}
        assert {url.partition(":")[0] for url in asked} - {"data", "blob"} <= {"file"}
