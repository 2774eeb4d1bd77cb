from pathlib import Path

import pytest

import mortdb


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM fish",
        "DELETE FROM encounter",
        "UPDATE encounter SET tl_mm = 1",
        "WITH one AS (SELECT 1 AS n) INSERT INTO effort (id, trips) SELECT n, n FROM one",
        "WITH gone AS (DELETE FROM encounter RETURNING id) SELECT * FROM gone",
        "DROP VIEW fish",
        "CREATE TABLE mine (id integer)",
        "CREATE TEMP TABLE mine (id integer)",
        "SELECT 1; DELETE FROM encounter",
        "COMMIT; DELETE FROM encounter",
        "EXPLAIN SELECT 1; COMMIT; DELETE FROM encounter",
        "/* tidy up */ DELETE FROM encounter",
        "SELECT * INTO mine FROM encounter",
        "ATTACH 'other.sqlite' AS other",
        "VACUUM INTO 'other.sqlite'",
    ],
)
def test_nothing_can_be_changed(db, statement):
    db.enter(catch="fish_id,species,tl_mm\nA1,gag,500")
    before = db.everything()
    with pytest.raises(mortdb.MortdbError, match="read-only"):
        db.sql(statement)
    assert db.everything() == before
    assert not Path("other.sqlite").exists()


@pytest.mark.parametrize("backend", ["postgresql"])
def test_explain_cannot_run_a_change(db):
    assert db.rows("EXPLAIN SELECT * FROM fish")
    with pytest.raises(mortdb.MortdbError, match="read-only"):
        db.sql("EXPLAIN ANALYZE DELETE FROM encounter")


def test_a_pragma_cannot_lift_the_guard(lite):
    with pytest.raises(mortdb.MortdbError, match="read-only"):
        lite.sql("PRAGMA query_only = OFF")
    assert "fish_id" in list(lite.sql("PRAGMA table_info(fish)")["name"])


def test_ordinary_queries_pass_unaltered(db):
    query = """-- a comment; with a semicolon
        WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 3)
        SELECT sum(i), replace('50% :off', 'off', 'on'), 'delete; it' LIKE 'd%' FROM n;"""
    assert db.rows(query) == [(6, "50% :on", 1)]


def test_values_come_back_the_same_from_both_databases(db):
    db.enter(catch="fish_id,date,species,tl_mm,gill_bleeding\n007,2021-06-14,gag,500.5,yes")
    frame = db.sql("SELECT fish_id, date, tl_mm, gill_bleeding, fl_mm, year FROM catch")
    assert frame.to_numpy().tolist() == [["007", "2021-06-14", 500.5, 1, None, 2021]]
    assert db.rows("SELECT avg(count), sum(count) FROM catch") == [(1.0, 1)]
    assert list(db.sql("SELECT fish_id, tag FROM tags").columns) == ["fish_id", "tag"]


def test_a_mistake_is_reported_as_one(db):
    with pytest.raises(mortdb.MortdbError, match=r"query failed.*fsh"):
        db.sql("SELECT * FROM fsh")
