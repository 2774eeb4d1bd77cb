"""The main paths, in a real browser against `mortdb serve`. The tests share both."""

import contextlib
import multiprocessing
import os
import re
import shutil
import sys
import threading
import time

import pytest
from werkzeug.serving import make_server

from tests.lab import Lab, write
from tests.web.sample import NAMES, PASSWORD, serve

# The first is Chromium with no window or toolbars, which costs a fraction as much to run.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "msedge")
KEPT_AT_HOME = """--disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync"""
FRUGAL = """--disable-software-rasterizer --in-process-gpu --js-flags=--jitless
    --enable-features=NetworkServiceInProcess2 --disable-features=RenderDocument"""
SMALL_SCREEN = {"viewport": {"width": 820, "height": 600}, "device_scale_factor": 0.5}
TO_THE_LENGTH = "|" * 6
LOSE_ANSWERS = """() => {
    const send = window.fetch;
    window.fetch = (...asked) => send(...asked).then(() => Promise.reject(new TypeError()));
}"""
PASTE = """(cell, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
}"""
FITS = "element => element.scrollWidth <= element.clientWidth"
IS_KEPT = "path => caches.match(path, { ignoreVary: true }).then(Boolean)"


@pytest.fixture(scope="module")
def program():
    if not (found := next(filter(None, map(shutil.which, BROWSERS)), None)):
        missing = "The browser tests need Chromium on PATH (on Debian: apt install chromium)."
        (pytest.fail if os.environ.get("MORTDB_REQUIRE_BROWSER") else pytest.skip)(missing)
    return found


@pytest.fixture(scope="module")
def browser(program, served):
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=15_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program, args=f"{KEPT_AT_HOME} {FRUGAL}".split()
        )


@pytest.fixture(scope="module")
def served(program, sample_file, tmp_path_factory):
    """A forked server has nothing left to import."""
    folder = tmp_path_factory.mktemp("served")
    lab, said = Lab(shutil.copyfile(sample_file, folder / "lab.sqlite")), folder / "said.txt"
    said.touch()
    processes = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    (server := processes.Process(target=serve, args=(lab.location, said))).start()
    try:
        while not (url := re.search(r"(http://127\.0\.0\.1:\d+)/", said.read_text())):
            assert server.is_alive()
            time.sleep(0.05)
        lab.url = url[1]
        yield lab
    finally:
        server.terminate()
        server.join()


@pytest.fixture(scope="module")
def signed_in(browser, served):
    pages, troubles = {}, []

    def page_of(role):
        if role not in pages:
            page = pages[role] = browser.new_context(base_url=served.url, **SMALL_SCREEN).new_page()
            page.on("pageerror", lambda error: troubles.append(str(error)))
            page.on(
                "console",
                lambda said: "Security Policy" in said.text and troubles.append(said.text),
            )
            page.on("dialog", lambda dialog: dialog.accept())
            page.goto("/trips")
            sign_in(page, role)
        return pages[role]

    return page_of, troubles


@pytest.fixture
def page_of(signed_in):
    yield signed_in[0]
    assert signed_in[1] == []


@pytest.fixture
def expect(browser):
    from playwright.sync_api import expect

    return expect


def sign_in(page, role):
    page.fill("[name=name]", NAMES[role])
    page.fill("[name=password]", PASSWORD)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def keys(page, text):
    """A bar is Tab, and a new line is Enter."""
    # A browser acts on autofocus only when it next draws, which may be after the page has loaded.
    page.locator(":focus").wait_for()
    for part in filter(None, re.split(r"([|\n])", text)):
        name = {"|": "Tab", "\n": "Enter"}.get(part)
        page.keyboard.press(name) if name else page.keyboard.type(part)


def open_trip(page, served, trip_id, *catch):
    served.enter(
        **{
            trip_id: "\n".join(
                [
                    "trip_id,date,station_no,species,tl_mm",
                    *(f"{trip_id},2021-06-14,1,gag,{mm}" for mm in catch),
                ]
            )
        }
    )
    (key,) = served.column(f"SELECT id FROM trip WHERE trip_id = '{trip_id}'")
    page.goto(f"/trips/{key}/enter")
    return key


def lengths(served, trip_id):
    return served.column(f"SELECT tl_mm FROM catch WHERE trip_id = '{trip_id}' ORDER BY catch_key")


def test_a_sheet_is_entered_by_keyboard_proofed_and_certified(page_of, served, expect):
    page = page_of("entry")
    page.goto("/trips/new")
    keys(page, "K1|14 Jun 21|Ada|||rec+\n")
    expect(page.locator("#station input:focus")).to_have_attribute("placeholder", "1")
    keys(page, "+|0730||Reef|28 12.5 N|85 36 W\n\n")
    keys(page, "1|+||c|6/0\n|+\n\n")
    keys(page, "1|1|rs|||5l0|")
    expect(page.locator("#catch input.fault")).to_have_attribute("name", "tl_mm")
    page.keyboard.press("Shift+Tab")
    keys(page, "5100")
    expect(page.locator("#catch .remarks")).to_contain_text("check the unit")
    page.keyboard.press("Backspace")
    keys(page, "|")
    keys(page, "|")
    expect(page.locator("#hint")).to_contain_text("3 kept to eat")
    keys(page, "1|l|bs||g|K0099\n")
    keys(page, '|2||||480||"|||||+\n')
    expect(page.locator("#saving")).to_have_text("All saved")
    query = """SELECT angler, hook_type, species, tl_mm, disposition, barotrauma, tag, longitude
        FROM catch WHERE trip_id = 'K1' ORDER BY catch_key"""
    kept = "released alive, legal"
    assert served.rows(query) == [
        (
            "1",
            "circle",
            "red snapper",
            510,
            kept,
            "bladder inflated; stomach everted",
            "K0099",
            -85.6,
        ),
        ("2", "circle", "red snapper", 480, kept, None, "K0100", -85.6),
    ]

    page.click("text=Proof this trip")
    expect(page.locator(".boxes")).to_contain_text("recreational")
    page.click("text=It matches the paper")
    expect(page.locator(".steps")).to_contain_text("Another person reads it back")
    other = page_of("manager")
    other.goto(page.url)
    other.click("text=It matches the paper")
    other.click("text=Certify and lock")
    expect(other.locator("h1")).to_contain_text("certified")


def test_nothing_is_lost_to_a_refusal_a_reload_or_a_dropped_connection(page_of, served, expect):
    page = page_of("entry")
    open_trip(page, served, "L1", 400)
    saving, last = page.locator("#saving"), page.locator("#catch tr:last-child [name=tl_mm]")
    last.focus()
    keys(page, "4l0\n")
    keys(page, TO_THE_LENGTH)
    expect(saving).to_contain_text("1 row not saved")
    keys(page, "42")
    page.reload()
    cells = page.locator("#catch [name=tl_mm]")
    expect(cells.nth(1)).to_have_class("fault")
    assert [cell.input_value() for cell in cells.all()] == ["400", "4l0", "42", ""]
    cells.nth(1).fill("410")
    keys(page, f"\n420\n{TO_THE_LENGTH}")
    expect(saving).to_have_text("All saved")

    # The row reaches the server, but its answer does not come back.
    page.evaluate(LOSE_ANSWERS)
    keys(page, f"430\n{TO_THE_LENGTH}440\n")
    expect(saving).to_contain_text("No connection. 2 rows kept")
    assert lengths(served, "L1") == [400, 410, 420, 430]
    page.reload()
    expect(saving).to_have_text("All saved")
    assert lengths(served, "L1") == [400, 410, 420, 430, 440]
    expect(cells).to_have_count(6)

    page.context.clear_cookies()
    last.focus()
    keys(page, "450\n")
    with page.context.expect_page() as opened:
        page.click("text=Sign in again")
    sign_in(opened.value, "entry")
    opened.value.close()
    expect(saving).to_have_text("All saved")
    cells.nth(1).press("Control+Delete")
    expect(cells).to_have_count(6)
    assert lengths(served, "L1") == [400, 420, 430, 440, 450]


def test_two_people_editing_one_row_get_a_conflict(page_of, served, expect):
    first, second = page_of("entry"), page_of("manager")
    open_trip(first, served, "C1", 400)
    second.goto(first.url)
    for page, name, text in ((first, "tl_mm", "410"), (second, "disposition", "3")):
        page.locator(f"#catch [name={name}]").first.fill(text)
        keys(page, "\n")
        expect(page.locator("#saving")).to_contain_text(
            "All saved" if page is first else "not saved"
        )
    expect(second.locator(".conflict")).to_contain_text(
        re.compile(r"Ed changed .* TL \(mm\) is now 410")
    )
    query = "SELECT tl_mm, disposition FROM catch WHERE trip_id = 'C1'"
    assert served.rows(query) == [(410, None)]
    second.click("text=Save my changes too")
    expect(second.locator("#saving")).to_have_text("All saved")
    assert served.rows(query) == [(410, "kept to eat")]


def test_a_return_is_taken_from_a_misread_tag_to_its_letter(page_of, expect):
    page = page_of("entry")
    page.goto("/returns")
    keys(page, "G0172")
    expect(page.locator("#lookup")).to_contain_text("Two digits swapped")
    page.keyboard.press("ArrowDown")
    keys(page, "\n")
    expect(page.locator("#lookup")).to_contain_text("Gag, fish A1")
    keys(page, "|2023-06-14||3||70 cm")
    page.fill("[name=reporter]", "Lee <i>Ray</i>")
    page.reload()
    page.fill("[name=reward]", "cap")
    keys(page, "\n")
    page.click("text=Thank-you letter")
    expect(page.locator(".letter")).to_contain_text(
        re.compile("Dear Lee <i>Ray</i>.*730 days.*183 mm.*cap", re.S)
    )


def test_the_reward_follows_the_tag_until_one_is_typed(page_of, served, expect):
    served.enter(rewards="species,date,tag,tag_reward\ngag,2021-01-01,R1,100\ngag,2021-01-01,R2,20")
    page = page_of("entry")
    page.goto("/returns")
    for tag, owed in (("R1", "100"), ("R2", "20")):
        page.fill("[name=tag]", tag)
        expect(page.locator("[name=reward]")).to_have_value(owed)
    page.fill("[name=reward]", "shirt")
    page.fill("[name=tag]", "R1")
    expect(page.locator("#lookup")).to_contain_text("100 is printed")
    expect(page.locator("[name=reward]")).to_have_value("shirt")
    page.click("[data-discard]")


def test_otoliths_are_read_one_after_another(page_of, served, expect):
    served.enter(more="fish_id,species\nO9,gag\nO10,gag")
    page = page_of("entry")
    page.goto("/otoliths")
    for fish, read in (("O9", "4|2"), ("+", "6|4")):
        with page.expect_navigation():
            keys(page, f"{fish}\n")
        expect(page.locator("[name=annuli]")).to_be_focused()
        with page.expect_navigation():
            keys(page, f"{read}\n")
        expect(page.locator("[name=fish]")).to_be_focused()
    page.locator("[name=annuli]").first.fill("7")
    keys(page, "\n")
    expect(page.locator("#saving")).to_have_text("All saved")
    query = "SELECT fish_id, reader, annuli FROM age_reads WHERE fish_id LIKE 'O%' ORDER BY 3"
    assert served.rows(query) == [("O9", "Ed", 4), ("O10", "Ed", 7)]


def test_a_file_is_uploaded_mapped_and_loaded_and_a_fate_confirmed(page_of, served, expect):
    page = page_of("manager")
    page.goto("/upload")
    page.set_input_files("[name=file]", write("old.csv", "fish_id,species,Total len in\nU1,gag,20"))
    page.click("text=See how it will be read")
    expect(page.locator("td", has_text="tl_in")).to_be_visible()
    page.click("text=Preview again")
    page.click("button:text('Load it')")
    expect(page.locator("h1")).to_have_text("Loaded old.csv")
    assert served.column("SELECT tl_mm FROM catch WHERE fish_id = 'U1'") == [508]

    page.goto("/fates")
    page.click("text=R1")
    expect(page.locator("figure img")).to_have_js_property("naturalWidth", 1300)
    page.click("text=Confirm:")
    expect(page.locator(".empty")).to_have_text("No proposal is waiting.")


def paste(page, text):
    """A bar is a tab."""
    page.locator(":focus").evaluate(PASTE, text.replace("|", "\t").replace("\n", "\r\n"))


def proofed(served, trip_id, name):
    return [row.cells.get(name) for row in served.proof(trip_id).parts[-1].rows]


def test_pasted_rows_fill_the_grid_and_keep_their_order_when_corrected(page_of, served, expect):
    page = page_of("entry")
    open_trip(page, served, "P1", 400)
    saving, last = page.locator("#saving"), page.locator("#catch tr:last-child")
    last.locator("[name=species]").focus()
    paste(page, 'red snaper|||410\ngag|||420\n"|||430\n')
    expect(saving).to_contain_text("1 row not saved")
    page.reload()
    page.click("text=Use red snapper")
    expect(saving).to_have_text("All saved")
    last.locator("[name=tag]").focus()
    paste(page, 'Tag|TL (in)|Sex|Ours|Notes\nC1|20|F|x|"two\nlines"\nC2|21|||\n')
    expect(saving).to_have_text("All saved")
    assert proofed(served, "P1", "tl_mm") == ["400", "410", "420", "430", "508", "533.4"]
    assert proofed(served, "P1", "species") == ["GG", "RS", "GG", "GG", "GG", "GG"]
    assert proofed(served, "P1", "notes")[4] == "two lines"
    assert page.locator("#catch [name=date]").first.evaluate(FITS)
    expect(page.locator("#catch [name=sex]").nth(4)).to_have_value("F")
    assert page.locator("#catch .scrolls").evaluate(FITS)

    # The warning falls on another row than the one that was changed.
    page.locator("#catch [name=tag]").nth(4).fill("C2")
    keys(page, "\n")
    expect(page.locator("#catch tbody")).to_contain_text("Row 5 is the same fish")


def test_the_return_form_on_a_phone(page_of, served, expect):
    page = page_of("entry")
    page.set_viewport_size({"width": 390, "height": 700})
    page.goto("/returns")
    page.fill("[name=tag]", "PHONE1")
    page.fill("[name=date]", "never")
    expect(page.locator("[data-column=date] + .remarks")).to_contain_text("never")
    page.get_by_label("Choose Date", exact=True).fill("2023-07-01")
    page.get_by_label("Choose Disposition", exact=True).select_option("kept to eat")
    page.get_by_label("Unit of TL (mm)", exact=True).select_option("in")
    expect(page.locator("[name=tl_mm]")).to_have_attribute("inputmode", "decimal")
    page.focus("[name=tl_mm]")
    with page.expect_navigation():
        keys(page, "20\n")
    query = "SELECT date, disposition, tl_mm FROM recaptures WHERE tag = 'PHONE1'"
    assert served.rows(query) == [("2023-07-01", "kept to eat", 508)]
    page.set_viewport_size(SMALL_SCREEN["viewport"])


class Ashore:
    """A server that can be out of reach for a while."""

    def __init__(self, app):
        self.app, self.port = app, 0

    @contextlib.contextmanager
    def in_reach(self):
        server = make_server("127.0.0.1", self.port, self.app, threaded=True)
        self.port = server.port
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{self.port}"
        finally:
            server.shutdown()
            server.server_close()


def wait_until_kept(page, *paths):
    for _ in range(300):
        if all(page.evaluate(IS_KEPT, path) for path in paths):
            return
        time.sleep(0.05)
    pytest.fail(f"The browser has not kept {paths}.")


def test_a_day_with_no_connection(browser, app, sample, expect):
    ashore, troubles = Ashore(app), []
    with ashore.in_reach() as url:
        page = browser.new_context(base_url=url, **SMALL_SCREEN).new_page()
        page.on("pageerror", lambda error: troubles.append(str(error)))
        page.goto("/trips/1/enter")
        sign_in(page, "entry")
        wait_until_kept(page, "/trips/1/enter", "/returns")
        page.locator("#catch tr:last-child [name=tl_mm]").focus()
        keys(page, "601\n")
        expect(page.locator("#saving")).to_have_text("All saved")

    page.goto("/")
    page.click("text=Trip T1")
    expect(page.locator("#catch [name=tl_mm]").nth(3)).to_have_value("601")
    page.locator("#catch tr:last-child [name=tl_mm]").focus()
    paste(page, "602\n6o3\n604")
    expect(page.locator("#saving")).to_contain_text("No connection. 3 rows kept")
    page.goto("/trips/new")
    keys(page, "B1|14 Jun 21\n")
    expect(page.locator("#station input:focus")).to_be_visible()
    keys(page, "1\n\n\n1||gag|||500\n")
    page.goto("/")
    expect(page.locator("#waiting")).to_contain_text("6 rows are waiting")

    with ashore.in_reach():
        page.goto("/")
        expect(page.locator("#waiting")).to_contain_text(re.compile("1 row is.*1 row to correct"))
        assert lengths(sample, "B1") == [500]
        page.click("#waiting >> text=Trip T1")
        page.fill("#catch input.fault", "603")
        keys(page, "\n")
        expect(page.locator("#saving")).to_have_text("All saved")
        assert proofed(sample, "T1", "tl_mm")[3:] == ["601", "602", "603", "604"]

    page.click("header summary")
    page.click("text=Sign out")
    page.goto("/trips/1/enter")
    expect(page.locator("body")).to_contain_text("this browser keeps no pages")
    with ashore.in_reach():
        page.goto("/trips/1/enter")
        sign_in(page, "manager")
        wait_until_kept(page, "/trips/1/enter", "/returns")
        page.click("header summary")
        page.click("text=Sign out")
        expect(page.locator("[name=password]")).to_be_visible()
        assert page.evaluate("caches.keys()") == []
    page.context.close()
    assert troubles == []
