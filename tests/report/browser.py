"""A page in a headless browser, which is kept off the network."""

import csv
import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.support.ui import Select, WebDriverWait

CHROMIUM_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-dev-shm-usage"
)
FIREFOX_PREFERENCES = {
    "browser.download.folderList": 2,  # the folder that is given
    "browser.download.alwaysOpenPanel": False,
    "network.dns.disabled": True,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "network.proxy.type": 0,
    "dom.push.connection.enabled": False,
}
WINDOW = 1500, 1000


def _programs(browsers, driver):
    found = next(filter(None, map(shutil.which, browsers)), None), shutil.which(driver)
    if not all(found):
        pytest.skip(f"{browsers[0]} and {driver} are not on the PATH")
    return found


def chromium(downloads):
    options = webdriver.ChromeOptions()
    options.binary_location, path = _programs(("chromium", "chromium-browser"), "chromedriver")
    for flag in CHROMIUM_FLAGS.split() + ["--no-sandbox"] * (os.geteuid() == 0):  # as root, it starts no other way
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    driver = webdriver.Chrome(options, webdriver.ChromeService(path))
    driver.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(downloads)})
    return driver


def firefox(downloads):
    options = webdriver.FirefoxOptions()
    options.binary_location, path = _programs(("firefox-esr", "firefox"), "geckodriver")
    options.add_argument("-headless")
    for name, value in (FIREFOX_PREFERENCES | {"browser.download.dir": str(downloads)}).items():
        options.set_preference(name, value)
    return webdriver.Firefox(options, webdriver.FirefoxService(path))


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
                field.send_keys(str(value), webdriver.Keys.ENTER)
        return self.texts("td.id")

    def saved(self):
        (path := self.downloads / "marks.tsv").unlink(missing_ok=True)
        self.press("s")
        self.wait(lambda: path.exists() and path.stat().st_size)
        with path.open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file, delimiter="\t"))

    def marks(self):
        return {row["id"]: row["mark"] for row in self.saved() if row["mark"] != "unmarked"}

    def load(self, path):
        """Returns what the page then says."""
        self.driver.execute_script("document.getElementById('notice').textContent = ''")
        self.find("#marks-file").send_keys(str(path))
        self.wait(lambda: self.texts("#notice") != [""])
        return self.texts("#notice")[0]

    def resize(self, width, height):
        """Of the window, with the browser's own bars."""
        self.driver.set_window_size(width, height)
        self.wait(lambda: abs(self.driver.execute_script("return innerWidth") - width) < 40)

    def in_view(self, selector):
        """How many of the elements show whole, with nothing over their top or bottom."""
        script = """return [...document.querySelectorAll(arguments[0])].filter((node) => {
          const { left, top, bottom } = node.getBoundingClientRect();
          return [top + 2, bottom - 2].every((y) => node.contains(document.elementFromPoint(left + 4, y)));
        }).length"""
        return self.driver.execute_script(script, selector)

    def smallest_words(self, selector):
        """The size in pixels of the smallest words that these pictures show."""
        script = """return Math.min(...[...document.querySelectorAll(arguments[0] + " text")]
          .filter((text) => text.getBoundingClientRect().width && text.textContent.length > 3)
          .map((text) => parseFloat(getComputedStyle(text).fontSize) * text.getScreenCTM().a))"""
        return self.driver.execute_script(script, selector)
