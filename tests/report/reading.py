"""Reads a report as text, and in a real browser."""

import io
import json
import re
from base64 import b64decode

import numpy as np
from bs4 import BeautifulSoup
from PIL import Image, ImageColor
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.common.print_page_options import PrintOptions
from selenium.webdriver.support.ui import WebDriverWait


class Page:
    """A report's HTML, parsed without running its scripts."""

    def __init__(self, path):
        self.path = path
        self.soup = BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")

    def text(self, selector="main"):
        return " ".join(self.soup.select_one(selector).get_text().split())

    def table(self, name):
        headings = [cell.text for cell in self.soup.select(f"#{name} th")]
        rows = self.soup.select(f"#{name} tbody tr")
        return [dict(zip(headings, (cell.text for cell in row.select("td")), strict=True)) for row in rows]

    def charts(self):
        """Return the text of each chart's SVG, by its title."""
        images = self.soup.select("figure img")
        return {
            each["alt"].removeprefix("Chart: "): b64decode(each["src"].partition(",")[2]).decode() for each in images
        }

    def assert_whole(self):
        assert not re.search(r"\b(nan|NaN|None|inf|NaT)\b|<NA>", self.text().replace("None could", ""))
        links = [link["href"].partition("#") for link in self.soup.select("a[href]")]
        pages = {file: Page(self.path.with_name(file)) if file else self for file in {file for file, *_ in links}}
        assert all(pages[file].soup.find(id=anchor) for file, mark, anchor in links if mark)


class Browser:
    """A headless Chromium that logs console messages and requests."""

    def __init__(self, chromium, chromedriver):
        options = webdriver.ChromeOptions()
        options.binary_location = chromium
        for flag in ("headless", "no-sandbox", "disable-gpu", "disable-background-networking", "disable-dev-shm-usage"):
            options.add_argument(f"--{flag}")
        options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
        # With both paths given, Selenium downloads nothing.
        self.driver = webdriver.Chrome(options, webdriver.ChromeService(chromedriver))
        self.driver.get("about:blank")
        self._opened = set()
        self.requests()

    def printed_pages(self, width_cm=21.59, height_cm=27.94):
        paper = PrintOptions()
        paper.page_width, paper.page_height = width_cm, height_cm
        return len(re.findall(rb"/Type /Page\b", b64decode(self.driver.print_page(paper))))

    def open(self, path, width=1366, height=768):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
        self._opened.add(path.as_uri())
        self.driver.get(path.as_uri())
        self.wait(lambda: not self.all(".atlas") or self.all(".legend h3"))

    def wait(self, condition):
        WebDriverWait(self.driver, 60, 0.05).until(lambda _: condition())

    def all(self, selector):
        return self.driver.find_elements(By.CSS_SELECTOR, selector)

    def one(self, selector):
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def press(self, within, label):
        next(button for button in self.all(f"{within} button") if button.text == label).click()

    def run(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def column(self, table, heading):
        """Return the text of the column's visible cells."""
        number = [cell.get_attribute("textContent") for cell in self.all(f"#{table} th")].index(heading) + 1
        cells = f"#{table} tbody tr:not([hidden]) td:nth-child({number})"
        return self.run("return [...document.querySelectorAll(arguments[0])].map(cell => cell.textContent)", cells)

    def find(self, name):
        self.one(".atlas input").clear()
        self.one(".atlas input").send_keys(name + "\n")

    def card(self):
        names, values = ([each.text for each in self.all(f".card {tag}")] for tag in ("dt", "dd"))
        return dict(zip(names, values, strict=True)) | {
            "title": self.one(".card h3").text,
            "words": self.one(".card p").text,
        }

    def on_map(self, east=0, north=0):
        """Return actions that begin with the pointer so many pixels from the map's middle."""
        self.run("document.querySelector('.canvas').scrollIntoView({block: 'center'})")
        return webdriver.ActionChains(self.driver, 50).move_to_element_with_offset(self.one(".canvas"), east, -north)

    def pixels(self, colour):
        """Count the map's pixels that have this colour."""
        self.driver.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")
        picture = b64decode(self.run("return document.querySelector('.canvas canvas').toDataURL()").partition(",")[2])
        rgba = np.asarray(Image.open(io.BytesIO(picture)).convert("RGBA"), dtype=int)
        return int(((np.abs(rgba[..., :3] - ImageColor.getrgb(colour)).max(axis=2) < 6) & (rgba[..., 3] > 99)).sum())

    def console(self):
        return [entry["message"] for entry in self.driver.get_log("browser")]

    def requests(self):
        events = (json.loads(entry["message"])["message"] for entry in self.driver.get_log("performance"))
        urls = [event["params"]["request"]["url"] for event in events if event["method"] == "Network.requestWillBeSent"]
        return [url for url in urls if not url.startswith("data:") and url not in self._opened]
