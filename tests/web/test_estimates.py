import json
import re
import sys
import threading

import pytest

from mortdb import MortdbError, progress
from mortdb.database.jobs import Job
from mortdb.estimation import registry
from mortdb.web.pages import results
from mortdb.web.pages.estimates.wording import as_settings, in_form_words
from tests.web.sample import POSITIONS, Visitor, words

FORM = "/analyses/length-weight"
ANOTHER = "species,tl_mm,weight_g\nscamp,410,1300"


@pytest.fixture
def served(app):
    return app.extensions["mortdb"].database


def finish(visitor, path, **fields):
    """The page on which the job that a button starts comes to an end."""
    started = visitor.post(path, **fields)
    assert started.status_code == 303, words(started)
    jobs = visitor.client.application.extensions["mortdb"].database.jobs
    assert jobs.find(started.location.removeprefix("/jobs/")).ended.wait(120)
    return visitor.client.get(started.location, follow_redirects=True)


def test_jobs_take_turns_show_progress_and_report_failures(app, served, staff, manager):
    has_begun, may_end = threading.Event(), threading.Event()

    def slow(job):
        with progress.working("Counting") as reached:
            reached(0.25)
            has_begun.set()
            may_end.wait(30)
        raise MortdbError("--min-days is too many.")

    first = served.jobs.start(Job("Slow", "entry", slow, by="Ed"))
    exiting = served.jobs.start(Job("Exit", "manager", lambda job: sys.exit()))
    unwanted = served.jobs.start(Job("Unwanted", "entry", lambda job: 1))
    last = served.jobs.start(Job("Last", "entry", lambda job: 2))
    assert served.jobs.start(Job("Last", "entry", lambda job: 2)) is last
    assert has_begun.wait(30)
    seen = staff.get(f"/jobs/{first.token}/progress").json
    assert (seen, last.state) == (
        {"doing": "Counting", "share": 0.25, "has_ended": False},
        "waiting",
    )
    assert "Slow : running" in staff.text("/")
    assert "Slow" not in Visitor(app, "viewer").text("/estimates")
    assert staff.get(f"/jobs/{exiting.token}").location == "/estimates"
    staff.post(f"/jobs/{unwanted.token}/stop")
    may_end.set()
    assert last.ended.wait(30)
    assert (unwanted.state, unwanted.result, last.result) == ("stopped", None, 2)
    assert "Slow : failed" in staff.text("/")
    assert "“Minimum days” is too many" in staff.text(f"/jobs/{first.token}")
    assert "Slow" not in staff.text("/")
    assert "a fault in mortdb" in manager.text(f"/jobs/{exiting.token}")


def test_suggested_estimates_lead_to_a_growth_curve(new_app, db):
    fish = (
        f"gag,2020-06-01,{round(900 * (1 - 0.8 ** (age + 1))) + 7 * n - 35},{age}"
        for age in range(1, 13)
        for n in range(11)
    )
    db.enter(aged="\n".join(["species,date,tl_mm,age", *fish]))
    visitor = Visitor(app := new_app(db.location))
    visitor.get("/")
    assert "fish 132" in (home := visitor.text("/"))
    assert not re.search(r" 0 |mortdb (estimate|run)", home)
    page = finish(visitor, "/estimates/suggested")
    assert "estimates done" in words(page)
    assert 'href="/species?name=gag"' in page.text
    # Every age is as common as the next, so the counts promise more than the ages can give.
    assert re.search(r"Not estimated\. [\w-]+ was tried, and gave no estimate", words(page))
    linf = db.result("gag-growth").get("Linf").value
    assert linf == pytest.approx(900, rel=0.01)
    assert re.search(rf"Growth Method .* {linf:.0f} \(", visitor.text("/species", name="gag"))
    assert re.search(r"tag-return[^.]* Needs dated", visitor.text("/species/supported", name="gag"))
    assert "New estimates" in visitor.text("/changed")
    plan = app.extensions["mortdb"].database.plan_path
    assert db.run(plan).estimated == []
    text = plan.read_text()
    finish(visitor, "/estimates/suggested", species="gag")
    assert plan.read_text() == text


def test_the_report_is_written_in_the_background(app):
    viewer = Visitor(app, "viewer")
    link = re.search(r'href="([^"]*report.html)"', finish(viewer, "/estimates/report").text)[1]
    assert "length-weight" in viewer.get(link).text
    assert viewer.get(link.replace(".html", ".zip")).data.startswith(b"PK")


def test_every_analysis_has_a_form_with_no_flag_and_no_file(staff):
    for name in registry.MODULES:
        page = staff.get(f"/analyses/{name}")
        assert "--" not in words(page), name
        fields = registry.find(name).options.model_fields
        missing = {one for one in fields if not re.search(f'name="{one}(_column)?"', page.text)}
        files = {one for one in fields if "Path" in str(fields[one].annotation)} - {"regulation"}
        assert missing - {"by", "by_bins", "exact_positions"} == files, name


def test_a_run_is_changed_and_compared(staff, sample):
    assert 'value="site" selected' in staff.get(FORM, like=1).text
    condition = {"where_column": "tl_mm", "where_operator": ">=", "where_value": "400"}
    page = finish(staff, f"{FORM}?like=1", species="scamp", fit="log-linear", **condition)
    assert page.request.full_path == "/results/2?before=1"
    made = sample.result(2)
    assert (made.options["fit"], made.options["where"]) == ("log-linear", ["tl_mm>=400"])
    assert "by Ed" in words(page)
    compared = staff.text("/results/2/against/1")
    assert "Fit: nonlinear → log-linear" in compared.replace('"', "")
    assert "n 23 11 -52.2%" in compared


@pytest.mark.parametrize(
    ("analysis", "fields", "control", "said"),
    [
        ("porch", {}, "m", "Give “M”"),
        ("length-weight", {"gutted_factor": "x"}, "gutted_factor", "“Gutted factor” cannot be"),
        ("length-weight", {"by": "latitude"}, "by", "positions"),
        ("tabulate", {"measure": "tl_mm, lat"}, "measure", "positions"),
        (
            "growth",
            {"where_column": "Lat", "where_operator": ">", "where_value": "28.12"},
            "where",
            "positions",
        ),
        ("depth-selectivity", {"regulation": "plan.toml"}, "regulation", "cannot name a file"),
        ("discard-mortality", {"depth_profile": "a.csv"}, "depth_profile", "from the list"),
    ],
)
def test_an_error_stands_beside_its_control(staff, served, analysis, fields, control, said):
    page = staff.post(f"/analyses/{analysis}", **fields)
    assert page.status_code == 422
    assert said in re.search(rf'id="{control}-said">\s*<p class="error">(.*)', page.text)[1]
    assert served.jobs.newest_first() == []


def test_a_failed_run_returns_to_its_form_and_no_file_is_read(staff, tmp_path):
    (file := tmp_path / "ages.csv").write_text("age,weight_kg,selectivity,maturity\n1,1,1,1")
    options = json.dumps({"schedule": str(file)})
    page = finish(staff, f"/analyses/per-recruit?options={options}", schedule=file, max_age="31")
    assert page.request.path == "/analyses/per-recruit"
    assert "No estimate was made" in (said := words(page))
    assert " 31 " in said
    assert not re.search("--|ages.csv|mortdb estimate", said)


def test_viewers_learn_no_position_from_a_runs_options(app, sample):
    rows = (f"scamp,28.123456,-85.6,{mm},{mm**3 // 70_000 + mm % 5}" for mm in range(501, 700, 9))
    sample.enter(placed="\n".join(["species,latitude,longitude,tl_mm,weight_g", *rows]))
    sample.estimate("length-weight", species="scamp", where="latitude>28.1234", by="latitude")
    paths = "/ /estimates /species?name=scamp /changed /results/2 /results/2/against/1"
    seen = {
        role: "".join(map(Visitor(app, role).text, paths.split())) for role in ("viewer", "entry")
    }
    assert [one for one in POSITIONS if one in seen["viewer"]] == []
    assert "latitude>28.1234" in seen["entry"]


def test_keeping_current_spares_the_rest_of_a_plan(staff, manager, sample, served):
    by_hand = '# Ours\n[[export]]\nwhat = "catch"\nout = "catch.csv"\n\n[[estimate]]\n'
    by_hand += 'name = "counts"\nanalysis = "tabulate"\n'
    served.plan_path.write_text(by_hand)
    assert "kept current" in words(finish(staff, "/results/1/keep"))
    assert served.plan_entries() == {"counts": False, "scamp-length-weight": True}
    assert "All 1 estimate" in staff.text("/")
    assert not (exported := served.plan_path.with_name("catch.csv")).exists()

    finish(staff, f"{FORM}?like=2", species="scamp", fit="log-linear")
    assert "Keep this current instead" in staff.text("/results/3", before=2)
    finish(staff, "/results/3/keep", instead_of="scamp-length-weight")
    assert sample.result("scamp-length-weight").options["fit"] == "log-linear"

    assert "counts First run" in words(finish(manager, "/estimates/plan/run"))
    assert exported.exists()
    assert staff.post("/estimates/plan/remove", name="counts").status_code == 403
    assert staff.post("/results/3/keep", instead_of="counts").status_code == 403
    assert "no longer kept" in staff.press("/estimates/plan/remove", name="scamp-length-weight")
    assert served.plan_path.read_text() == by_hand


def test_stale_runs_are_refreshed_whether_or_not_the_plan_has_them(staff, sample):
    for fit in ("nonlinear", "log-linear"):
        key = sample.estimate("length-weight", species="scamp", fit=fit).run_id
        finish(staff, f"/results/{key}/keep")
    staff.post("/estimates/plan/remove", name="scamp-length-weight-2")
    sample.enter(more=ANOTHER)
    assert "3 estimates are stale" in staff.text("/species", name="scamp")
    assert "estimates of scamp done" in words(finish(staff, "/estimates/refresh", species="scamp"))
    assert "stale" not in staff.text("/species", name="scamp")
    assert sample.result("scamp-length-weight-2").get("n").value == 24


def test_a_faulty_plan_is_reported_and_left_alone(staff, served):
    served.plan_path.write_text("[[estimate")
    assert "The plan cannot be read" in staff.text("/estimates")
    assert "current failed" in words(finish(staff, "/results/1/keep"))
    assert served.plan_path.read_text() == "[[estimate"


def test_home_says_what_is_held(new_app, lite, monkeypatch):
    visitor = Visitor(new_app(lite.location))
    assert "The database is empty" in visitor.text("/")
    lite.enter(tallies="species,date,count\ngag,2020-06-01,1200")
    assert "fish in tallies 1,200" in visitor.text("/")
    monkeypatch.setattr(results, "MOST_COUNTED", 0)
    assert 'data-later="/held"' in visitor.get("/").text
    assert visitor.text("/held") == "fish in tallies 1,200"


def test_home_says_what_changed_since_a_date(staff, sample):
    with sample._store.writing() as connection:
        for table, column in (("run", "run_at"), ("audit", "changed_at"), ("load", "loaded_at")):
            connection.exec_driver_sql(f"UPDATE {table} SET {column} = '2020-01-05 12:00:00'")
    assert "Nothing has changed since 1 February 2020" in staff.text("/changed", since="2020-02-01")
    sample.enter(more=ANOTHER)
    finish(staff, "/results/1/again")
    said = staff.text("/changed", since="2020-02-01")
    assert re.search(r"Loaded 1 file or form Added 1 catch row length-weight .* → ", said)
    assert "New estimates length-weight" in staff.text("/changed", since="2020-01-01")
    assert staff.get("/", since="soon").status_code == 400


def test_flags_and_commands_become_the_forms_words():
    assert as_settings('--species "a b" --bin-mm 5 --where \'x>1\' --one-sd --study "c --d"') == (
        "Bin (mm): 5; Conditions: x>1; One SD; Study: c --d"
    )
    assert in_form_words("Give --linf-mm, or run mortdb estimate growth.") == (
        "Give “Linf (mm)”, or run the analysis growth."
    )
