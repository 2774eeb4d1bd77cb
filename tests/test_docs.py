import re
import sys
import types
from pathlib import Path

import pytest

from mortdb.estimation import registry
from tests.lab import write
from tools import write_reference

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("name", write_reference.PAGES)
def test_generated_pages_are_current(name):
    written = (write_reference.DOCS / name).read_text("utf-8")
    assert written == write_reference.page(name), "Run: make docs"


def test_links_lead_somewhere():
    links = [
        page.parent / link
        for page in PAGES
        for link in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    ]
    assert links
    assert [link for link in links if not link.exists()] == []


def test_the_example_queries_run_and_find_rows(db, snapper_files):
    db.load(snapper_files)
    db.estimate("kaplan-meier")
    queries = blocks("docs/querying.md", "sql")
    assert queries
    assert all(db.rows(query) for query in queries)


def test_the_example_analysis_needs_only_its_registry_line(cli, lite, monkeypatch):
    module = types.ModuleType("mortdb.estimation.analyses.share")
    monkeypatch.setitem(sys.modules, module.__name__, module)
    monkeypatch.setitem(registry.MODULES, "share", "share")
    (example,) = blocks("CONTRIBUTING.md", "python")
    exec(example, vars(module))
    lite.enter(catch="species,site,tl_mm,count\ngag,A,400,3\ngag,A,700,1\ngag,B,,2")
    printed = cli("estimate", "share", "--over-mm", 600, "--by", "site").out
    assert re.search(r"share +site=A +0\.250", printed)
    assert "Left out: 2 with no total length" in printed


def test_the_example_profiles_load(lite):
    routed, unfolded = blocks("docs/profiles.md", "toml")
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
    (example,) = blocks("docs/python.md", "python")
    exec(example, {})
    assert "0.50 0.33 0.76" in capsys.readouterr().out
