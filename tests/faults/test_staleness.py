"""After any changes, by any program, a run is current only if a fresh query gives its inputs."""

import json
import random
import sqlite3
from contextlib import suppress
from dataclasses import replace

import pytest
import sqlalchemy as sa

from mortdb import MortdbError
from mortdb.estimation import inputs, registry, revisions, sharing
from mortdb.estimation.result import Workings
from mortdb.estimation.runs import running, stored
from mortdb.schema.views import marks
from mortdb.store.marks import checkpoints, reads
from tests.faults.histories import History
from tests.thorough import by_depth

RUNS = by_depth(
    [("sqlite", 0, 8)],
    [("sqlite", n, 40) for n in range(1, 9)] + [("postgresql", n, 40) for n in (9, 10)],
)
NEEDED = {
    "staggered-entry": {"start": "2020-01-01"},
    "porch": {"m": 0.2},
    "tag-return": {"reporting-rate": 0.5},
    "length-length": {"x": "tl", "y": "fl"},
    "fleet-selectivity": {"fleet": "charter", "against": "survey"},
    "selectivity-evidence": {"fleet": "charter"},
    "per-recruit": {"maturity-ages": "3,5"},
}
EDITS = (
    "UPDATE encounter SET tl_mm = tl_mm + 1 WHERE id = (SELECT max(id) FROM encounter)",
    "UPDATE recapture SET tl_mm = coalesce(tl_mm, 300) + 1",
    "UPDATE age_read SET annuli = annuli + 1",
    "UPDATE trip SET duration_h = coalesce(duration_h, 1) + 0.25",
    "UPDATE finding SET status = 'closed', settled_at = opened_at WHERE status = 'open'",
    "UPDATE species SET gutted_factor = 1.1, birthday = '04-01'",
    "DELETE FROM attachment WHERE id = (SELECT max(id) FROM attachment)",
)


def store_runs(lab, names):
    """The data are too few to estimate from, so each run has its inputs and an empty result."""
    for name in names:
        options = running.checked(name, NEEDED.get(name, {}))
        with suppress(MortdbError):
            with lab._store.reading() as connection:
                asked = running.query(connection, name, options, None)
            result = Workings().as_result(name, options.model_dump(mode="json"), ["gag"])
            result = replace(result, revision=revisions.current(name))
            running.save(lab._store, result, asked.content, None, asked.point)


def stale_by_asking(lab, monkeypatch):
    found = set()
    with monkeypatch.context() as patch, lab._store.reading() as connection:
        patch.setattr(checkpoints.Checkpoints, "standing", lambda *_: None)
        for row in stored.latest(connection):
            options = running.checked(row.analysis, json.loads(row.options))
            asked = running.query(connection, row.analysis, options, None)
            if inputs.digest(asked.content) != row.input_sha256:
                found.add(row.analysis)
    return found


def started(lab, seed):
    history = History(lab, random.Random(seed))
    history.begin()
    lab.enter(
        fleets="trip_id,date,fleet\nC,2020-01-01,charter\nS,2020-01-01,survey",
        catch="fish_id,species,date,tl_mm,tag\nOLD,gag,2019-01-01,400,OLD",
        recaptures="tag,date,tl_mm,disposition\nOLD,2019-06-01,450,kept",
        ages="fish_id,reader,annuli\nOLD,x,3\nB1,x,3\nB1,y,4",
    )
    return history


@pytest.mark.parametrize(("backend", "seed", "steps"), RUNS)
def test_a_run_is_stale_just_when_a_fresh_query_differs(db, monkeypatch, seed, steps):
    monkeypatch.setattr(sharing, "ROWS_WORTH_KEEPING", 0)
    history, seen = started(db, seed), set()
    # So that a new analysis does not change the history that a seed gives.
    redoing = random.Random(seed)
    store_runs(db, registry.MODULES)
    assert len(db.status().estimates) == len(registry.MODULES)
    for step in range(steps):
        if step % 3 == 2:
            history.told.append(edit := history.rng.choice(EDITS))
            with db._store.writing() as connection:
                connection.exec_driver_sql(edit)
        else:
            # An edit can leave a row unlike the history's own account of it.
            with suppress(MortdbError):
                history.step()
        stale = {one.analysis for one in db.status().estimates if one.stale}
        assert stale == stale_by_asking(db, monkeypatch), "\n".join(history.told[2:])
        store_runs(db, [name for name in sorted(stale) if redoing.random() < 0.7])
        seen |= stale
    assert {"porch", "growth"} <= seen


def test_every_table_that_sqlite_says_an_analysis_reads_is_among_its_marks(lite):
    started(lite, 0)
    statements = {}

    def see(connection, cursor, statement, parameters, *_):
        if statement.lstrip().startswith(("SELECT", "WITH")) and "sqlite_master" not in statement:
            statements[statement] = parameters

    sa.event.listen(lite._store._engine, "before_cursor_execute", see)
    store_runs(lite, registry.MODULES)
    watched, read = {*marks.marked_tables(), *marks.DERIVED}, set()
    driver = sqlite3.connect(lite.location)
    driver.set_authorizer(lambda action, table, *_: read.add(table) or sqlite3.SQLITE_OK)
    for statement, parameters in statements.items():
        read.clear()
        driver.execute(statement, parameters)
        known = reads.marks_of(statement)
        known |= {"recapture"} if marks.AGED_RECAPTURES in known else set()
        assert read & watched - {"finding"} <= known, statement
    driver.close()
    assert len(statements) > 40
