import datetime as dt
import json
import re
import sys
from pathlib import Path

import pytest

import mortdb
from mortdb import progress
from mortdb.estimation import registry
from mortdb.estimation.runs import running
from mortdb.simulate.programme import simulate_programme, write_sheets
from mortdb.simulate.stock import Stock
from mortdb.simulate.telemetry import Array, write_study
from mortdb.store import audit
from tests.lab import write
from tests.planning import TAGS, TELEMETRY, ran, run, stocked

FROM_RATES = TAGS.replace("m = 0.2", 'm = { from = "rates", quantity = "M" }')
A_CAPTURE = "fish_id,date,fate\n87,2009-07-01,caught"
LIFE = """
[[estimate]]
name = "m"
analysis = "natural-mortality"
[[estimate]]
name = "plain"
analysis = "growth"
variance = "constant-sd"
[[estimate]]
name = "untruncated"
analysis = "growth"
variance = "constant-sd"
no-truncation = true
"""


def states(database):
    return {one.name: "stale" if one.stale else "current" for one in database.status().estimates}


def test_only_what_has_changed_is_run_again_and_the_change_is_told(db, snapper_files):
    stocked(db, snapper_files)
    assert ran(run(db, TAGS, TELEMETRY)) == ["tags", "rates"]
    assert ran(run(db, TAGS, TELEMETRY)) == []
    db.enter(more="tag,date\nT2,2020-03-01\nT5,2020-04-01")
    assert states(db) == {"tags": "stale", "rates": "current"}
    (step,) = run(db, TAGS, TELEMETRY).estimated
    old, new = (db.result(number).get("Z_star", year=2020).value for number in (1, 3))
    assert str(step).startswith("tags: 2 new recaptures; ")
    assert f"Z_star 2020 {old:.2f} → {new:.2f}" in map(str, step.change.moves)
    assert states(db) == {"tags": "current", "rates": "current"}
    (step,) = run(db, TAGS.replace("0.2", "0.3"), TELEMETRY).estimated
    assert step.change.causes == ["m 0.2 → 0.3"]
    assert db.rows("SELECT name, count(*) FROM runs GROUP BY 1 ORDER BY 1") == [
        ("rates", 1),
        ("tags", 3),
    ]
    assert [(one.name, one.stale) for one in db.status().estimates] == [
        ("rates", False),
        ("tags", False),
    ]
    assert ran(run(db, TELEMETRY, anyway=True)) == ["rates"]


def test_with_nothing_new_no_query_is_repeated_but_another_programs_edit_is_seen(lab, monkeypatch):
    run(lab, TELEMETRY)
    later = audit.now() + dt.timedelta(30)
    with monkeypatch.context() as patch:
        patch.setattr(running, "query", None)
        patch.setattr(audit, "now", lambda: later)
        assert [step.state for step in run(lab, TELEMETRY).steps] == ["unchanged"]
        assert states(lab) == {"rates": "current"}
    with lab._store.writing() as connection:
        connection.exec_driver_sql("UPDATE fate SET fate = 'caught' WHERE fate = 'emigrated'")
    assert ran(run(lab, TELEMETRY)) == ["rates"]


def test_a_plan_checks_everything_only_if_no_load_has_kept_the_findings_right(lab, monkeypatch):
    run(lab, TELEMETRY)
    with monkeypatch.context() as patch:
        patch.setattr(type(lab), "check", None)
        lab.enter(more="tag,date\nNOBODY,2020-03-01")
        assert "1 open error" in str(run(lab, TELEMETRY))
    with lab._store.writing() as connection:
        connection.exec_driver_sql("UPDATE recapture SET date = '2999-01-01' WHERE tag = 'NOBODY'")
    assert "2 open errors" in str(run(lab, TELEMETRY))


def test_a_run_shows_its_progress(lab):
    told = []
    with progress.watched(lambda name, share: told.append((name, share))):
        run(lab, TAGS, TELEMETRY)
    assert [one for one in told if one[1] < 1] == [
        ("Estimating tags", 0),
        ("Estimating rates", 0.5),
    ]


def test_a_move_beyond_the_earlier_interval_is_flagged(lab):
    run(lab, TELEMETRY)
    lab.enter(fates=A_CAPTURE)
    (small,) = run(lab, TELEMETRY).estimated
    assert (small.change.causes, small.change.is_beyond) == (["1 fish changed"], False)
    lab.enter(more="species,date,fate,fate_days\n" + "red snapper,2008-01-01,died,30\n" * 40)
    outcome = run(lab, TELEMETRY)
    upper = lab.result(2).get("M").upper
    assert re.search(
        rf"40 new fish; M [^;]* \(BEYOND THE EARLIER INTERVAL: above .* {upper:.3f}\)", str(outcome)
    )
    assert "1 moved beyond the earlier interval" in outcome.summary


def test_an_option_takes_another_entrys_result_and_follows_it(lab):
    assert ran(run(lab, FROM_RATES, TELEMETRY)) == ["rates", "tags"]
    assert lab.result("tags").options["m"] == lab.result("rates").get("M").value
    lab.estimate("kaplan-meier", species="red snapper")
    assert ran(run(lab, FROM_RATES, TELEMETRY)) == []
    lab.enter(fates="fish_id,date,fate\n87,2009-07-01,died")
    assert [one.stale for one in lab.status().estimates if one.name == "tags"] == [True]
    outcome = run(lab, FROM_RATES, TELEMETRY)
    assert ran(outcome) == ["rates", "tags"]
    assert "a new run of rates" in outcome.estimated[1].change.causes
    (failed,) = run(lab, FROM_RATES.replace('"M"', '"m"'), TELEMETRY).failed
    assert 'rates has no "m" for all fish. It has: n, Z, F, M' in failed.message


def test_entries_read_the_plans_own_runs_and_not_those_made_by_hand(lite, tmp_path):
    lite.load(write_sheets(simulate_programme(Stock(), 1, trips=16, tracked=2), tmp_path))
    assert ran(run(lite, LIFE)) == ["plain", "untruncated", "m"]
    assert lite.result("m").get("k").value == lite.result("plain").get("K").value
    lite.estimate("growth", sector="independent", variance="constant-sd")
    assert ran(run(lite, LIFE)) == []
    chosen = LIFE.replace('"natural-mortality"', '"natural-mortality"\nuses = "untruncated"')
    assert ran(run(lite, chosen)) == ["m"]
    assert lite.result("m").get("k").value == lite.result("untruncated").get("K").value
    assert ran(run(lite, chosen + "birthday = '03-01'")) == ["untruncated", "m"]
    assert not any(one.stale for one in lite.status().estimates)


def test_the_registry_knows_every_analysis_that_reads_stored_runs():
    readers = {
        name
        for name in registry.MODULES
        if any(
            option.endswith(("_run", "runs")) for option in registry.find(name).options.model_fields
        )
    }
    assert readers == set(registry.READS)


def test_a_failure_stops_only_what_needs_it_and_sets_the_exit_status(lab, cli, monkeypatch):
    alone = TAGS.replace('"tags"', '"alone"')
    write("plan.toml", TELEMETRY + "study = 'none such'" + FROM_RATES + alone)
    printed = cli("run", status=1)
    assert "rates: FAILED. --study" in printed.err
    assert "tags: FAILED. Not run, since rates failed." in printed.err
    assert "alone: first run" in printed.out
    assert "Estimates: 1 already up to date. Failures: 2." in cli("run", status=1).out
    monkeypatch.setattr(running, "compute", lambda *_: 1 / 0)
    assert "ZeroDivisionError" in run(lab, TELEMETRY).failed[0].message


def test_files_are_found_from_the_plan_and_a_changed_one_is_noticed(lite, cli):
    Path("study").mkdir()
    rows = "".join(f"{age},{age},1,{int(age > 1)}\n" for age in range(1, 7))
    write("study/stock.csv", "age,weight_kg,selectivity,maturity\n" + rows)
    entry = "[[estimate]]\nname='spr'\nanalysis='per-recruit'\nschedule='stock.csv'\nm=0.3\ndraws=0"
    plan = write("study/plan.toml", entry)
    assert [ran(lite.run(plan)), ran(lite.run(plan))] == [["spr"], []]
    write("study/stock.csv", "age,weight_kg,selectivity,maturity\n" + rows + "7,7,1,1")
    (step,) = json.loads(cli("run", plan, "--format", "json").out)["steps"]
    assert step["change"]["causes"] == ["1 new schedule row"]


def test_fates_are_classified_again_before_estimating(lite, tmp_path):
    lite.load(write_study(Array(days=60, sites=1, delays_s=(300, 600)), 1, tmp_path)[1])
    entry = "[[estimate]]\nname='array'\nanalysis='known-fate'"
    assert run(lite, "classify = false\n", entry).failed
    outcome = run(lite, "silent-days = 5\n", entry)
    assert ran(outcome) == ["array"]
    assert "new or changed fates" in str(outcome)
    (options,) = lite.column("SELECT options FROM classification")
    assert json.loads(options)["silent_days"] == 5
    lite.enter(ages="fish_id,annuli\nR1-01,3")
    assert ran(run(lite, "silent-days = 5\n", entry)) == []
    assert lite.column("SELECT count(*) FROM classification") == [1]


def test_outputs_are_written_again_only_when_stale_or_missing(lab):
    plan = (
        TELEMETRY
        + "[report]\nout='out/r.html'\nno-figures=true\n[[export]]\nwhat='rates'\nout='out/r.csv'"
    )

    def written():
        return [step.name for step in run(lab, plan).steps if step.stage in ("report", "export")]

    assert [written(), written()] == [["r.csv", "r.html"], []]
    Path("out/r.csv").unlink()
    assert written() == ["r.csv"]
    lab.enter(fates=A_CAPTURE)
    assert written() == ["r.csv", "r.html"]
    assert repr(lab.result("rates").get("F").value) in Path("out/r.csv").read_text("utf-8")


def test_commands_are_told_of_a_change_or_failure_and_no_shell_reads_them(lab, cli):
    script = "import os, sys; open(os.environ['MORTDB_EVENT'], 'ab').write(sys.stdin.buffer.read())"
    command = json.dumps([sys.executable, "-c", script, "; touch shell"])
    top = f"on-change = {command}\non-failure = {command}\n"
    for _ in range(2):
        run(lab, top, TELEMETRY)
    assert Path("change").read_text("utf-8").count("rates: first run") == 1
    assert not Path("failure").exists()
    assert not Path("shell").exists()
    cli("run", "--db", "gone.sqlite", status=1)
    assert "There is no mortdb database" in Path("failure").read_text("utf-8")
    (failed,) = run(lab, f"""on-change = "'{sys.executable}' -c 'exit(3)'"\n""", TAGS).failed
    assert "exited with 3" in failed.message


@pytest.mark.parametrize(
    ("plan", "said"),
    [
        ("[[estimate]\n", "is not valid TOML"),
        ("", "It has nothing to do"),
        ("inbox =\u00a0'in'", "There is a no-break space"),
        ("# old line ends\rinbox = \u201cin\u201d", "line 2, column 9). There is a curly"),
        (TELEMETRY.replace('"rates"', '""'), "needs `name`"),
        (TELEMETRY.replace('"rates"', '"our\u00a0rates"'), "invisible character, U+00A0"),
        (TELEMETRY.replace("kaplan-meier", ""), "either `analysis` or `function`"),
        ("[[export]]\nwhat=''\nout='c.csv'", "needs `what`"),
        ("[[estimates]]\nname='a'", 'Did you mean "estimate"'),
        (TELEMETRY + TELEMETRY, '2 estimates are named "rates"'),
        (TELEMETRY + "recovery-day = 1", 'Did you mean "recovery_days"'),
        (TELEMETRY + "recovery_days = 1", "one key twice"),
        (TELEMETRY + "by = ['sight']", '--by cannot be "sight"'),
        (TELEMETRY + "inbox = 'in'", 'no option "inbox"'),
        (TELEMETRY.replace("kaplan-meier", "kaplan"), "There is no analysis"),
        (TELEMETRY.replace('"rates"', '"12"'), "cannot be a bare number"),
        (TELEMETRY.replace('"rates"', "12"), "`name` should be text"),
        (TAGS.replace("m = 0.2", ""), "Give --m"),
        (FROM_RATES, '"rates", which is not in the plan'),
        (FROM_RATES.replace('"rates"', '"tags"'), "Break the circle"),
        (TELEMETRY + TAGS + "uses = ['rates']", "porch reads no run of kaplan-meier"),
        ("[[estimate]]\nname='a'", "either `analysis` or `function`"),
        ("[[estimate]]\nname='a'\nfunction='no.py'", "Cannot read"),
        ("[[estimate]]\nname='a'\nanalysis='per-recruit'\nschedule='no.csv'", "there is no file"),
        ("report = 'r.pdf'", "should end in .html"),
        ("inbox = '.'", "would be loaded"),
        ("[inbox]\nfolder='in'\ndate-order='dym'", "--date-order cannot be"),
        ("[inbox]\nfolder='in'\nupdate=true", "needs a reason"),
        ("[[export]]\nwhat='catch'\nout='c.doc'", "cannot be written to"),
        ("on-change = 'no-such-program x'\n" + TELEMETRY, "there is no program"),
    ],
)
def test_a_faulty_plan_is_refused(lite, plan, said):
    with pytest.raises(mortdb.UsageError, match=re.escape(said)):
        run(lite, plan)


def test_a_plan_is_validated_whole_before_anything_runs(lab, cli):
    Path("in").mkdir()
    write("in/fates.csv", A_CAPTURE)
    write("plan.toml", "inbox='in'\nreprot='r.html'" + TELEMETRY + TAGS + "pool='x'\nmin-days=-1")
    before = lab.everything()
    printed = cli("run", status=2).err
    assert all(word in printed for word in ("reprot", "--pool", "--min-days", "3 faults"))
    assert lab.everything() == before
    Path("plan.toml").write_text(FROM_RATES + TELEMETRY, "utf-16")
    assert "in this order: rates, tags" in cli("run", "--validate").out
    assert lab.everything() == before
