import sqlite3
from contextlib import closing

import pytest

import mortdb
from mortdb.schema.views import marks
from mortdb.store.marks import checkpoints, reads, triggers

SHEETS = {
    "catch": "fish_id,species,date,tl_mm,tag\nA,gag,2020-01-01,400,TA\nB,gag,2020-01-01,410,TB",
    "recaptures": "tag,date,tl_mm,disposition\nTA,2020-06-01,450,kept",
    "ages": "fish_id,annuli\nA,3",
}
OF_AGES = reads.marks_of("SELECT * FROM otolith_ages, (SELECT * FROM catch) c")


def marks_now(lab):
    with lab._store.reading() as connection:
        return triggers.current(connection)


def moved_by(lab, change):
    before = marks_now(lab)
    if callable(change):
        change()
    else:
        with lab._store.writing() as connection:
            connection.exec_driver_sql(change)
    return {name for name, mark in marks_now(lab).items() if mark != before[name]}


def test_a_change_moves_the_marks_of_what_it_touched_and_no_others(db, backend):
    db.enter(**SHEETS)
    assert moved_by(db, "UPDATE encounter SET tl_mm = 500") == {"encounter"}
    assert moved_by(db, "UPDATE encounter SET tl_mm = 500 WHERE false") == set()
    moved = moved_by(db, lambda: db.enter(more="tag,date\nTB,2020-07-01\nNOBODY,2020-07-01"))
    assert ("recapture" in moved, moved & OF_AGES) == (True, set())
    assert moved_by(db, "UPDATE recapture SET tl_mm = 460") == {"recapture", marks.AGED_RECAPTURES}
    an_error = """INSERT INTO finding (id, rule, level, status, table_name, record_id, message,
        opened_at) VALUES ({0}, 'rule{0}', '{1}', 'open', 'recapture', 1, 'x', '2020-01-01')"""
    assert moved_by(db, an_error.format(98, "warning")) == {"finding"}
    assert marks.AGED_RECAPTURES in moved_by(db, an_error.format(99, "error"))
    emptying = "DELETE FROM" if backend == "sqlite" else "TRUNCATE"
    assert "age_read" in moved_by(db, f"{emptying} age_read")


def test_a_large_load_moves_its_marks_and_leaves_the_triggers_in_place(lite, monkeypatch):
    monkeypatch.setattr(triggers, "_ROWS_WORTH_A_PAUSE", 1)
    assert {"encounter", "attachment", "age_read"} <= moved_by(lite, lambda: lite.enter(**SHEETS))
    lite.refusal(catch="fish_id,species,tl_mm\nC,gag,400", ages="fish_id,annuli\nC,many")
    assert moved_by(lite, "INSERT INTO tag (id, code) VALUES (99, 'X')") == {"tag"}


def test_no_mark_is_trusted_once_a_trigger_is_lost_until_upgrade_restores_it(
    db, backend, snapper_files
):
    db.load(snapper_files)
    db.estimate("kaplan-meier")
    with db._store.writing() as connection:
        on = " ON fate" * (backend == "postgresql")
        connection.exec_driver_sql(f"DROP TRIGGER mortdb_mark_fate_update{on}")
        connection.exec_driver_sql("UPDATE fate SET fate = 'caught' WHERE fate = 'emigrated'")
    assert (marks_now(db), db.status().estimates[0].stale) == ({}, True)
    mortdb.upgrade(db._store.location.path or db._store.location.url.render_as_string(False))
    assert marks_now(db)
    assert db.status().estimates[0].stale


def test_status_neither_waits_for_a_writer_nor_fails(lite):
    lite.enter(**SHEETS)
    with closing(sqlite3.connect(lite.location, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert lite.status().held["recaptures"] == 1
    assert lite.status().held["recaptures"] == 1
    lite.enter(more="tag,date\nTB,2020-07-01")
    assert lite.status().held["recaptures"] == 2


def test_whoever_may_change_a_table_on_postgresql_can_move_its_mark(postgres):
    lab = mortdb.connect(postgres.new("migrated"))
    editing = """CREATE ROLE mark_editor; GRANT SELECT, UPDATE ON species TO mark_editor;
        SET LOCAL ROLE mark_editor; UPDATE species SET max_age = 30; RESET ROLE;
        DROP OWNED BY mark_editor; DROP ROLE mark_editor"""
    assert moved_by(lab, editing) == {"species"}


def test_a_users_query_is_trusted_only_if_marks_cover_it(db):
    with db._store.writing() as connection:
        connection.exec_driver_sql('CREATE TABLE "our boats" (name text)')
    untrusted = (
        'SELECT * FROM trips, "our boats"',
        "SELECT * FROM catch WHERE date > date('now', '-1 year')",
        "SELECT current_date",
        "SELECT value FROM estimates",
    )
    with db._store.reading() as connection:
        assert reads.are_marked(connection, ["SELECT age, count(*) FROM otolith_ages, catch"])
        assert not any(reads.are_marked(connection, [query]) for query in untrusted)


@pytest.mark.parametrize("basis", [1, 2])
def test_a_checkpoint_holds_for_its_own_basis(lite, basis):
    with checkpoints.reading(lite._store) as connection:
        points = checkpoints.of(connection)
        points.new.append(points.make("x", 1, {"trip": None}))
    with lite._store.reading() as connection:
        assert bool(checkpoints.of(connection).standing("x", basis)) == (basis == 1)


def test_a_copy_does_not_vouch_for_changes_that_its_source_could_not_see(
    lite, target, snapper_files
):
    lite.load(snapper_files)
    lite.estimate("kaplan-meier")
    with lite._store.writing() as connection:
        connection.exec_driver_sql("DROP TRIGGER mortdb_mark_fate_update")
        connection.exec_driver_sql("UPDATE fate SET fate = 'caught' WHERE fate = 'emigrated'")
    mortdb.copy(lite.location, target)
    assert mortdb.connect(target).status().estimates[0].stale
