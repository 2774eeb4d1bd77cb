"""From an empty folder to a growth curve and the report, with nothing typed but `mortdb serve`."""

import multiprocessing
import os
import re
import sys
import time

import numpy as np
import pytest

from mortdb.cli import main
from tests.lab import write
from tests.web.test_browser import SMALL_SCREEN, browser, expect, program  # noqa: F401

LINF_CM, K, T0 = 60, 0.3, -0.5


def serve_in(folder, said):
    os.chdir(folder)
    os.environ.pop("MORTDB_DB", None)
    sys.argv = ["mortdb", "serve", "--port", "0"]
    with said.open("w", buffering=1) as sys.stdout:
        main()


@pytest.fixture(scope="module")
def served(program, tmp_path_factory):  # noqa: F811
    folder, said = tmp_path_factory.mktemp("empty"), tmp_path_factory.mktemp("said") / "said.txt"
    said.touch()
    processes = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    (server := processes.Process(target=serve_in, args=(folder, said))).start()
    try:
        while not (url := re.search(r"http://127\.0\.0\.1:\d+/", said.read_text())):
            assert server.is_alive()
            time.sleep(0.05)
        yield url[0], folder
    finally:
        server.terminate()
        server.join()


def own_sheet():
    ages = np.repeat(np.arange(1, 11), 8)
    lengths = (
        LINF_CM * (1 - np.exp(-K * (ages - T0))) * np.random.default_rng(1).normal(1, 0.03, 80)
    )
    rows = (f"{n % 2 + 1},{cm:.1f},{ages[n]},{'AB'[n % 3 > 0]}" for n, cm in enumerate(lengths))
    return write("otoliths.csv", "\n".join(["Sex,Len,Final age (yrs),Freezer", *rows]))


def test_from_an_empty_folder_to_a_growth_curve_and_the_report(browser, served, expect):  # noqa: F811
    url, folder = served
    page, troubles = browser.new_page(**SMALL_SCREEN), []
    page.on("pageerror", lambda error: troubles.append(str(error)))
    page.on("console", lambda said: said.type == "error" and troubles.append(said.text))
    page.set_default_timeout(60_000)
    page.goto(url)
    assert list(folder.iterdir()) == []
    page.click("button:text('Create the database')")
    page.set_input_files("[name=file]", own_sheet())
    page.click("text=See how it will be read")

    questions = page.locator("#questions")
    questions.get_by_label("Species").fill("lake trout")
    questions.get_by_label("Which length").select_option(label="Fork length")
    questions.get_by_label("Unit").select_option("cm")
    page.click("summary:has-text('say what its codes mean')")
    page.get_by_label("1, in 40 rows").select_option("male")
    page.get_by_label("2, in 40 rows").select_option("female")
    page.get_by_label("Read Freezer as").select_option(label="Keep as a column of our own")
    page.click("button:text('Preview again')")
    expect(page.locator(".yield")).to_contain_text("80 fish: 80 with a length, 80 with an age")
    page.click("button:text('Load it')")

    page.click("button:text('Compute the suggested estimates')")
    page.click("nav[aria-label=Species] >> text=lake trout")
    for header, truth in (("Linf (mm)", 10 * LINF_CM), ("K (per year)", K)):
        shown = page.locator(f"td[data-label='{header}'] strong").first.inner_text()
        assert float(shown) == pytest.approx(truth, rel=0.1)
    curve = page.get_by_alt_text("The growth curve of lake trout")
    expect(curve).not_to_have_js_property("naturalWidth", 0)

    page.click("button:text('Write the report')")
    with page.expect_download(timeout=60_000) as download:
        page.click("text=Download the report")
    report = download.value.path().read_text(encoding="utf-8")
    assert "lake trout" in report
    assert "Linf" in report
    assert troubles == []
