"""A corrected method reaches its users, and a new check alone disturbs nobody."""

import json
from dataclasses import replace

import mortdb
from mortdb.estimation import registry, revisions
from mortdb.estimation.life_history import catch_curve
from tests.compatibility.test_old_databases import unpacked
from tests.planning import TELEMETRY, ran, run


def test_a_run_of_an_earlier_revision_is_stale_with_the_reason(db, snapper_files, monkeypatch):
    db.load(snapper_files)
    assert ran(run(db, TELEMETRY)) == ["rates"]
    monkeypatch.setitem(revisions.CHANGES, "kaplan-meier", ("ties are broken another way",))
    reason = "kaplan-meier has gone from revision 1 to revision 2 (ties are broken another way)"
    (latest,) = db.status().estimates
    assert (latest.stale, latest.reason) == (True, reason)
    assert mortdb.upgrade(db.location).revised == (f"Run 1 (rates): {reason}.",)
    assert db.reproduce(1).revised == reason
    (step,) = run(db, TELEMETRY).estimated
    assert reason in step.message
    assert db.rows("SELECT run_id, revision FROM runs ORDER BY 1") == [(1, 1), (2, 2)]
    assert (db.result("rates").revision, db.status().estimates[0].stale) == (2, False)
    assert mortdb.upgrade(db.location).revised == ()


def test_the_commands_name_the_revision(lite, monkeypatch, cli):
    lite.enter(catch="species,age,count\ngag,1,80\ngag,2,41\ngag,3,19\ngag,4,11")
    lite.estimate("catch-curve")
    now = revisions.current("catch-curve")
    monkeypatch.setitem(
        revisions.CHANGES, "catch-curve", (*revisions.CHANGES["catch-curve"], "why")
    )
    monkeypatch.setattr(catch_curve, "numbers", lambda *rows, of=catch_curve.numbers: of(*rows) + 1)
    said = f"from revision {now} to revision {now + 1} (why)"
    assert said in cli("status").out
    assert said in cli("upgrade").out
    assert said in cli("reproduce", 1, status=1).err


def test_a_released_run_stays_current_and_its_new_checks_are_unchecked():
    mortdb.upgrade(path := unpacked("0008"))
    database = mortdb.connect(path)
    latest = database.status().estimates[-1]
    assert (latest.analysis, latest.stale) == ("kaplan-meier", False)
    stored, again = database.result(latest.run_id), database.reproduce(latest.run_id)
    assert {one.status for one in stored.assumptions} == {"unchecked"}
    assert again.differences == []
    assert again.result.assumption("rows-set-aside").status == "unchecked"
    assert again.result.assumption("recovered").status == "holds"


def test_evidence_that_is_added_to_the_inputs_makes_no_run_stale(lite, monkeypatch):
    """The earlier query tallied fish that the later one tells apart."""
    lite.enter(
        catch="species,sex,tl_mm,weight_g\n"
        + "\n".join(f"gag,{s},{n}00,{10 * n**3}" for n in (3, 4, 5) for s in "FM")
    )
    module = "mortdb.estimation.life_history"
    with monkeypatch.context() as earlier:
        earlier.setattr(f"{module}.size_fits.KINDS", ())
        earlier.setattr(
            f"{module}.length_weight.ANALYSIS",
            replace(registry.find("length-weight"), assumptions=()),
        )
        lite.estimate("length-weight")
    assert not lite.status().estimates[0].stale
    lite.enter(more="species,sex,tl_mm,weight_g\ngag,F,310,300")
    assert lite.status().estimates[0].stale


def test_revisions_are_of_analyses():
    assert revisions.CHANGES.keys() <= registry.MODULES.keys()


def test_the_json_has_the_assumptions_and_the_terminal_names_them(lite, snapper_files, cli):
    lite.load(snapper_files)
    half_a_year = ("--end", "2006-05-01", "--horizon-days", 90)
    found = json.loads(cli("estimate", "kaplan-meier", *half_a_year, "--format", "json").out)[
        "assumptions"
    ]
    assert [one["name"] for one in found] == [
        one.name for one in registry.find("kaplan-meier").assumptions
    ]
    assert {one["status"] for one in found} == {"holds", "violated", "unchecked"}
    assert "1 violated (whole-year)" in " ".join(
        cli("estimate", "kaplan-meier", *half_a_year).out.split()
    )
    assert "Assumes recovered: No fish" in cli("estimate", "kaplan-meier", "--help").out
