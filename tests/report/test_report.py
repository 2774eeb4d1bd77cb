import base64
import re
from html.parser import HTMLParser
from pathlib import Path

import pytest

import mortdb
from mortdb.estimation.rounding import rounded
from tests.lab import write
from tests.planning import TAGS, TELEMETRY, run, stocked

MARKUP = "<script>alert(1)</script>"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.ids, self.text = set(), [], set(), ""
        self.feed(Path(path).read_text("utf-8"))
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]
        self.ids |= {value for name, value in attributes if name == "id"}
        self.text += " " * (tag in ("td", "th", "dd"))

    def handle_data(self, data):
        self.text += data


def test_the_report_stands_alone_and_tells_what_moved_and_what_is_stale(db, snapper_files):
    stocked(db, snapper_files)
    run(db, TAGS, TELEMETRY)
    db.enter(more="tag,date\nT2,2020-03-01\nNOSUCH,2020-03-01")
    run(db, TAGS, TELEMETRY)
    db.enter(fates="fish_id,date,fate\n87,2009-07-01,caught")
    done = db.report("out/r.html")
    page = Page(done.path)
    images = [one for one in page.addresses if one.startswith("data:image/png;base64,")]
    assert {one for one in page.addresses if one not in images} <= {f"#{name}" for name in page.ids}
    assert [file.name for file in done.figures] == ["rates.png", "tags.png", "tags-over-time.png"]
    assert (
        base64.b64decode(images[0].partition(",")[2])
        == Path("out/r-figures/rates.png").read_bytes()
    )
    summary, rest = page.text.split("Summary by species")[1].split("Analyses", 1)
    assert re.search(
        r"rates stale.* 0.38 \(0.24-0.62\) 0.12 \(0.05-0.27\) 0.50 \(0.33-0.76\)", summary
    )
    assert rounded(db.result("tags").get("index", year=2021))[1] in summary
    for told in (
        "17 left or died within 6 days",
        "n 70 fish",
        "Topping",
        "2 new recaptures",
        "NOSUCH",
    ):
        assert told in rest
    assert "1 open error keeps its record" in page.text
    assert done.notices == ["The data have changed since these were run: rates."]


def test_users_text_stays_text_and_spots_and_reporters_stay_secret(lite, cli):
    fish = f'"{MARKUP}",2020-01-01,27.123456,-84.654321,"{MARKUP}"'
    lite.enter(
        catch="species,date,latitude,longitude,site,fate,fate_days\n"
        + f"{fish},died,50\n{fish},P,400\n",
        recaptures="tag,date,reporter,reporter_phone\nT9,2020-02-02,Zed Quill,555-0101",
    )
    lite.estimate("kaplan-meier", by="latitude,longitude")
    lite.estimate("kaplan-meier", by="site")
    cli("report", "--title", MARKUP, "--svg")
    page = Page("report.html")
    assert "script" not in page.tags
    assert f"site={MARKUP}" in page.text
    assert not re.search(r"27\.12|84\.654|Quill|555-0101", page.text)
    (figure,) = Path("report-figures").glob("kaplan-meier-*.svg")
    assert (figure.name, "<script" in figure.read_text("utf-8")) == ("kaplan-meier-2.svg", False)
    assert "latitude=27.15, longitude=-84.65" in page.text
    cli("report", 1, "--exact-positions", "--no-figures")
    assert "latitude=27.123456" in Page("report.html").text


def test_an_empty_database_has_a_report_and_no_other_file_is_replaced(lite):
    assert "There is no estimate" in Page(lite.report().path).text
    assert not Path("report-figures").exists()
    with pytest.raises(mortdb.MortdbError, match="not an earlier report"):
        lite.report(write("mine.html", "<p>Mine</p>"))
    with pytest.raises(mortdb.MortdbError, match='no estimate "gone"'):
        lite.report(estimates=["gone"])
    outcome = run(lite, "report = 'report.html'\n", TELEMETRY)
    assert [step.name for step in outcome.failed] == ["rates"]
    assert "No result: rates" in Page("report.html").text
