import re
import shutil
import sys
import types
from pathlib import Path

import pytest

from mortdb.estimation import registry
from tests.lab import write
from tests.manual import ROOT, blocks, follow, is_in
from tools import write_assumptions, write_reference

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize("name", write_reference.PAGES)
def test_generated_pages_are_current(name):
    written = (write_reference.DOCS / name).read_text("utf-8")
    assert written == write_reference.page(name), "Run: make docs"


def test_each_analysis_page_lists_todays_assumptions():
    pages = write_assumptions.pages()
    assert set(registry.MODULES) - set(pages.values()) == {"natural-mortality-at-age"}
    shared = (registry.find(f"natural-mortality{end}").assumptions for end in ("", "-at-age"))
    assert next(shared) == next(shared)
    for page, name in pages.items():
        assert page.read_text("utf-8") == write_assumptions.rewritten(page, name), "Run: make docs"


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.+)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere_and_reach_every_page():
    links = {
        ((page.parent / file).resolve() if file else page, anchor)
        for page in PAGES
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8"))
    }
    assert [file for file, _ in links if not file.exists()] == []
    assert [(file, at) for file, at in links if at and at not in anchors(file)] == []
    assert set(PAGES[1:]) - {file for file, _ in links} == set()


def test_pages_that_the_code_names_exist():
    sources = (path.read_text("utf-8") for path in (ROOT / "mortdb").rglob("*.py"))
    named = {page for source in sources for page in re.findall(r"docs/[\w/-]+\.md", source)}
    assert named
    assert [page for page in named if not (ROOT / page).exists()] == []


def test_the_tutorial_goes_as_it_says(cli):
    shutil.copytree(ROOT / "docs" / "tutorial", "docs/tutorial")
    assert len(follow("docs/guides/tutorial.md", cli)) > 12
    assert "porgy-m" in Path("report.html").read_text("utf-8")
    assert cli("sql", "SELECT count(*) FROM rejected_rows").out.split()[-1] == "0"


def test_a_line_that_was_not_printed_is_noticed():
    shown = ("Z  0.50 ... year", "Z 0.5", "Z 0.51 ...")
    assert [is_in(line, "n 70\nZ 0.50 1/year\n") for line in shown] == [True, False, False]


def test_the_example_plan_runs(lite, snapper_files):
    lite.load(snapper_files)
    Path("inbox").mkdir()
    outcome = lite.run(write("plan.toml", blocks("docs/guides/scheduling.md", "toml")[0]))
    assert (len(outcome.estimated), outcome.failed) == (2, [])
    assert Path("exports/rates.csv").exists()


def test_the_example_queries_run_and_find_rows(db, snapper_files):
    db.load(snapper_files)
    db.estimate("kaplan-meier")
    queries = blocks("docs/guides/querying.md", "sql")
    assert queries
    assert all(db.rows(query) for query in queries)


def test_the_example_analysis_needs_only_its_registry_line(cli, lite, monkeypatch):
    module = types.ModuleType("mortdb.estimation.observers.share")
    monkeypatch.setitem(sys.modules, module.__name__, module)
    monkeypatch.setitem(registry.MODULES, "share", "observers.share")
    (example,) = blocks("CONTRIBUTING.md", "python")
    exec(example, vars(module))
    lite.enter(catch="species,site,tl_mm,count\ngag,A,400,3\ngag,A,700,1\ngag,B,,2")
    printed = cli("estimate", "share", "--over-mm", 600, "--by", "site").out
    assert re.search(r"share +site=A +0\.250", printed)
    assert "Left out: 2 with no total length" in printed


def test_the_example_profiles_load(lite):
    routed, unfolded = blocks("docs/guides/profiles.md", "toml")
    sheet = "TAGNO,LEN,Sex,Event,Status\nT1,20,1,01022021_A,new\nT1,9999,1,03022021_A,retagged"
    lite.enter({"profile": write("routed.toml", routed)}, returns=sheet)
    assert lite.rows("SELECT days_at_large, sex, fl_mm FROM recaptures") == [(59, "male", None)]
    sheet = "fish_id,species,OtoAge,OtoEdge,ScaleAge\nA1,gag,4,1,3"
    lite.enter({"profile": write("unfolded.toml", unfolded)}, ages=sheet)
    assert lite.rows("SELECT structure, annuli FROM age_reads ORDER BY 1") == [
        ("otolith", 4),
        ("scale", 3),
    ]


def test_the_python_example_runs(snapper_files, capsys):
    for file in snapper_files:
        Path(file.name).write_bytes(file.read_bytes())
    (example,) = blocks("docs/reference/python.md", "python")
    exec(example, {})
    assert "0.50 0.33 0.76" in capsys.readouterr().out
