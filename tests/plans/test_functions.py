import zlib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mortdb
from mortdb.estimation.result import Workings
from mortdb.estimation.runs.functions.shaping import add_returned
from tests.lab import write
from tests.planning import TELEMETRY, ran, run, stocked

OWN = '[[estimate]]\nname = "own"\nfunction = "own.py"\n'
STUDY = '''
import warnings

def study(database, since, scale=1):
    """Tags out, and a share.

    More."""
    warnings.warn("rough")
    tags = database.sql(f"SELECT count(*) AS n FROM catch WHERE date >= '{since.isoformat()}'")
    z = database.estimate("kaplan-meier", species="red snapper").get("Z").value
    return {"tags": tags["n"][0] * scale, "share": database.result("rates").get("F").value / z}
'''
WHOLE = OWN + "since = 2020-01-01\nuses = ['rates']" + TELEMETRY


def test_a_function_is_run_again_when_its_code_options_or_answers_change(db, snapper_files):
    stocked(db, snapper_files)
    write("own.py", STUDY)
    assert ran(run(db, WHOLE)) == ["rates", "own"]
    first = db.result("own")
    assert (first.get("tags").value, first.notes) == (60, ["Tags out, and a share."])
    assert "rough" in first.warnings
    db.enter(old="species,date\ngag,1999-01-01")
    assert ran(run(db, WHOLE)) == []
    db.enter(new="species,date\ngag,2022-01-01")
    assert [one.name for one in db.status().estimates if one.stale] == ["own"]
    assert str(run(db, WHOLE).estimated[0]) == "own: 1 row changed; tags 60 → 61"
    db.enter(fates="fish_id,date,fate\n87,2009-07-01,caught")
    assert ran(run(db, WHOLE)) == ["rates", "own"]
    assert ran(run(db, WHOLE.replace("uses", "scale = 2\nuses"))) == ["own"]
    assert db.reproduce(first.run_id).differences == []

    write("own.py", STUDY.replace("* scale", "* 0"))
    assert run(db, WHOLE).estimated[0].change.causes == ["its code or files were edited"]
    with pytest.raises(mortdb.MortdbError, match="--run-stored-code"):
        db.reproduce(first.run_id)
    assert db.reproduce(first.run_id, run_stored_code=True).result.estimates == first.estimates


def test_a_functions_own_trials_are_not_taken_for_the_labs_estimates(lab):
    write("own.py", "def study(db): return db.estimate('kaplan-meier', species='red snapper')")
    run(lab, OWN)
    assert [one.name for one in lab.status().estimates] == ["own"]
    found = lab.estimate("natural-mortality", species="red snapper", tmax=50)
    assert "direct_M" not in {one.quantity for one in found.estimates}


def test_a_refusal_that_a_function_passes_over_is_tried_again_with_new_data(lite, snapper_files):
    lines = ["import mortdb", "def study(db):", " try: return db.estimate('kaplan-meier')"]
    write("own.py", "\n".join([*lines, " except mortdb.EstimateError: return 0"]))
    assert [ran(run(lite, OWN)), ran(run(lite, OWN))] == [["own"], []]
    lite.load(snapper_files)
    assert ran(run(lite, OWN)) == ["own"]
    assert lite.reproduce(1).result.get("value").value == 0


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("return 1 / 0", "own.py, line 2: ZeroDivisionError"),
        ("raise SystemExit(0)", "own.py, line 2: SystemExit"),
        ("db.load('x.csv')", "may call sql, stream, estimate and result"),
        ("db.sql('DELETE FROM run')", "read-only"),
        ("return 'high'", "returned str"),
    ],
)
def test_a_function_that_fails_says_where(lite, body, said):
    write("own.py", f"def study(db):\n    {body}")
    (failed,) = run(lite, OWN).failed
    assert said in failed.message
    with pytest.raises(mortdb.UsageError, match="unexpected keyword argument 'extra'"):
        run(lite, OWN, "extra = 1")


def shaped(returned):
    add_returned(returned, workings := Workings())
    return {one.name: (one.value, one.lower) for one in workings.estimates}, workings.warnings


def test_tables_become_estimates():
    wide = pd.DataFrame({"year": [2020, 2021], "site": "A", "F": [0.1, np.nan], "n": [3, 4]})
    assert shaped(wide.set_index("year")) == (
        {
            "F year=2020, site=A": (0.1, None),
            "n year=2020, site=A": (3, None),
            "n year=2021, site=A": (4, None),
        },
        ["the function gave no finite value for F year=2021, site=A."],
    )
    long = pd.DataFrame(
        {"quantity": "Z", "stratum": [None, "site=A, B"], "value": 0.5, "lower": 0.4}
    )
    assert shaped(long)[0] == {"Z": (0.5, 0.4), "Z site=A, B": (0.5, 0.4)}
    assert shaped(wide.groupby("site")["n"].sum())[0] == {"n site=A": (7, None)}
    with pytest.raises(mortdb.EstimateError, match="set_index"):
        shaped(wide)


def test_a_run_that_does_not_come_out_the_same_is_not_reproduced(lab, cli):
    run(lab, TELEMETRY)
    lab.enter(fates="fish_id,date,fate\n87,2009-07-01,caught")
    assert "Run 1 (rates) was reproduced" in cli("reproduce", 1).out
    assert "There is no run 9" in cli("reproduce", 9, status=1).err
    with lab._store.writing() as connection:
        connection.exec_driver_sql(
            "UPDATE estimate SET upper = upper + 0.0001 WHERE quantity = 'F'"
        )
    printed = cli("reproduce", "rates", status=1)
    assert printed.out.startswith("F: upper was")
    assert "NOT reproduced: 1 difference" in printed.err
    with lab._store.writing() as connection:
        connection.exec_driver_sql("UPDATE run_input SET content = ?", (zlib.compress(b"{}"),))
    assert "do not match their hash" in cli("reproduce", 1, status=1).err
    Path("own.py").write_text("import random\ndef study(db): return random.random()")
    run(lab, OWN)
    assert lab.reproduce("own").differences


def test_history_shows_an_estimate_over_its_runs(lab, cli):
    run(lab, TELEMETRY)
    lab.enter(fates="fish_id,date,fate\n87,2009-07-01,caught")
    run(lab, TELEMETRY)
    printed = cli("history", "rates").out
    assert "first run" in printed
    assert "1 fish changed; " in printed
    rows = cli("history", "rates", "--quantity", "F", "--format", "csv").out.splitlines()[1:]
    assert [float(row.split(",")[4]) for row in rows] == [
        lab.result(n).get("F").value for n in (1, 2)
    ]
    assert 'Did you mean "rates"' in cli("history", "rate", status=1).err
    assert [one.run_id for one in lab.estimate_history("rates", last=1) if one.change] == [2]
