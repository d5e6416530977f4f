#!/usr/bin/env python3
"""Grades a class of 500, then sorts and filters its report in Chromium.

Usage: scripts/browser_test.py PDLAB
Needs chromium and chromedriver on the PATH, and the Python package selenium.
"""

import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from selenium.webdriver.chrome.options import Options
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.chrome.webdriver import WebDriver
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys

LAB = Path(__file__).resolve().parent.parent / "reference" / "partition"
STUDENTS = 500
MARKUP = "<img src=x onerror=alert(1)>"


def grade_class(pdlab: Path, folder: Path) -> Path:
    """Random bisections, every tenth of them unbalanced. Returns the results folder."""
    generator = random.Random(1)
    for number in range(STUDENTS):
        student = folder / "class" / (f"random-{number}" if number else MARKUP)
        student.mkdir(parents=True)
        for case in sorted((LAB / "cases").iterdir()):
            cells = int(case.read_text().split()[1])
            ones = cells // 2 + (number % 10 == 0)
            sides = generator.sample("1" * ones + "0" * (cells - ones), cells)
            (student / f"{case.stem}.part").write_text("\n".join(sides))
    subprocess.run([pdlab, "grade", LAB, "class"], cwd=folder, check=True, capture_output=True)
    return folder / "results"


def start_browser() -> WebDriver:
    options = Options()
    options.binary_location = shutil.which("chromium") or "chromium"
    for flag in [
        "headless",
        "disable-gpu",
        "disable-quic",
        "disable-background-networking",
        "disable-component-update",
        "disable-sync",
    ]:
        options.add_argument(f"--{flag}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    return WebDriver(options=options, service=Service(shutil.which("chromedriver") or "chromedriver"))


def column(browser: WebDriver, index: int) -> list[str]:
    """The text of one column without its small print, in the rows that can be seen."""
    script = "return [...board.tBodies[0].rows].filter(row => row.offsetHeight).map(row => row.cells[arguments[0]].firstChild.textContent)"
    return list(browser.execute_script(script, index))


def check_report(browser: WebDriver) -> None:
    assert len(column(browser, 1)) == STUDENTS + 1 and MARKUP in column(browser, 1)
    points = browser.find_element(By.XPATH, "//th/button[text()='Points']")
    for descending in (False, True):
        points.click()
        *values, reference = column(browser, 2)
        numbers = [float(value) for value in values]
        assert reference == "-" and len(set(numbers)) > 10 and numbers == sorted(numbers, reverse=descending)
    browser.find_element(By.XPATH, "//th/button[text()='Submission']").click()
    assert column(browser, 1)[1:4] == ["random-1", "random-2", "random-3"]

    search = browser.find_element(By.ID, "search")
    search.send_keys("ILLEGAL")
    assert len(column(browser, 1)) == STUDENTS // 10
    search.send_keys(Keys.BACKSPACE * 7 + "onerror")
    assert column(browser, 1) == [MARKUP]
    browser.find_element(By.LINK_TEXT, MARKUP).click()
    assert "0 of 100 points" in browser.find_element(By.TAG_NAME, "body").text


def check_pictures(browser: WebDriver) -> None:
    """On a phone, the student's picture and the reference's fill the width, for each of two visible cases."""
    widths = [picture.size["width"] for picture in browser.find_elements(By.CSS_SELECTOR, "figure svg")]
    assert len(widths) == 4 and all(300 < width <= 375 for width in widths), widths


def check_quiet(browser: WebDriver) -> None:
    """No console message, and no request but for the pages themselves."""
    assert browser.get_log("browser") == []
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    requests = [event["params"] for event in events if event["method"] == "Network.requestWillBeSent"]
    ours = [request for request in requests if request["documentURL"].startswith("file:")]
    assert ours and all(
        request["request"]["url"] in (request["documentURL"], "data:,") for request in ours
    ), ours


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, start_browser() as browser:
        results = grade_class(Path(sys.argv[1]).resolve(), Path(folder))
        browser.get((results / "report.html").as_uri())
        check_report(browser)
        phone = {"width": 375, "height": 700, "deviceScaleFactor": 1, "mobile": True}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
        for page in ["report.html", "leaderboard.html", "feedback/random-10.html", "feedback/random-11.html"]:
            browser.get((results / page).as_uri())
            assert browser.execute_script("return document.documentElement.scrollWidth") <= 375, (
                f"{page} is wider than a phone"
            )
        check_pictures(browser)
        check_quiet(browser)
    print("browser: 1 passed, 0 failed")


if __name__ == "__main__":
    main()
