import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import mortdb
from mortdb.schema import metadata
from mortdb.store import migrate, revisions
from mortdb.store.copying import rows
from mortdb.store.location import locate
from mortdb.store.session import Store
from tests.lab import Lab

on_postgresql = pytest.mark.parametrize("backend", ["postgresql"])
TRIGGER = {
    "sqlite": ["CREATE TRIGGER t AFTER INSERT ON encounter BEGIN DELETE FROM dues; END"],
    "postgresql": [
        "CREATE FUNCTION f() RETURNS trigger AS 'BEGIN DELETE FROM dues; RETURN NULL; END' "
        "LANGUAGE plpgsql",
        "CREATE TRIGGER t AFTER INSERT ON encounter EXECUTE FUNCTION f()",
    ],
}


def run(target, *statements):
    with Store(locate(target)).in_any_format("write") as connection:
        for statement in statements:
            connection.exec_driver_sql(statement, execution_options={"no_parameters": True})


@pytest.fixture(scope="module")
def original(tmp_path_factory, migrated_file):
    folder = tmp_path_factory.mktemp("original")
    sheets = {
        "catch": "fish_id,species,date,start_time,tl_in,tag,transmitter,gill_bleeding,notes\n"
        '007,gag,2021-06-14,08:30,19.7,G1,A69-1303-1,yes,"é\\N\t100% ""x""\n𝄞"\n'
        "A2,gag,2021-06-14,,20,G2,,no,\n,gag,2021-08-01,,21,G2,,,",
        "recaptures": "tag,date,reporter,reporter_phone\nG1,2021-09-01,A. Fisher,727-555-0100",
        "pings": "time,receiver,transmitter,sensor_value\n"
        "2021-06-15 08:00:00,VR2W-1,A69-1303-1,-0.0",
    }
    for name, text in sheets.items():
        (folder / f"{name}.csv").write_text(text, "utf-8")
    lab = Lab(shutil.copyfile(migrated_file, folder / "lab.sqlite"))
    lab.load(folder.glob("*.csv"))
    return lab


@pytest.fixture
def source(original):
    return str(shutil.copyfile(original.location, "source.sqlite"))


@on_postgresql
def test_to_postgresql_and_back_keeps_every_row_and_what_the_lab_added(
    original, source, new_target, cli
):
    run(
        source,
        'CREATE TABLE "Our boats" (id INTEGER PRIMARY KEY, "Length %" REAL, anything)',
        """INSERT INTO "Our boats" VALUES (1, 7.5, 'x'), (2, NULL, 3)""",
        "CREATE VIEW big AS SELECT fish_id FROM catch WHERE tl_mm > 520",
        "CREATE VIEW lite AS SELECT julianday(date) AS day FROM catch",
        "CREATE INDEX by_sex ON encounter (sex)",
    )
    server = new_target(empty=True)
    printed = cli("copy", source, server)
    assert "verified by counts and checksums" in printed.out
    assert "view lite is not in this database's SQL" in printed.err
    assert "index by_sex" in printed.err
    assert Lab(server).everything() == original.everything()
    assert Lab(server).column("SELECT * FROM big") == ["A2"]

    done = mortdb.copy(server, "back.sqlite")
    assert done.tables.keys() > metadata.tables.keys()
    assert [notice for notice in done.notices if "Not copied" in notice] == []
    assert Lab("back.sqlite").everything() == original.everything()
    assert Lab("back.sqlite").rows('SELECT * FROM "Our boats"') == [(1, 7.5, "x"), (2, None, "3")]
    for lab in map(Lab, (server, "back.sqlite")):
        lab.enter(more="fish_id,species\nB1,gag")
        assert lab.column("SELECT max(load_id) FROM loads") == [4]


def test_a_backup_restores_over_later_changes_only_when_told(
    backend, original, source, target, monkeypatch
):
    monkeypatch.setenv("PATH", "")
    mortdb.copy(source, target)
    run(
        target,
        "CREATE TABLE dues (paid DATE, sum NUMERIC)",
        "INSERT INTO dues VALUES ('2021-06-14', 1.5)",
    )
    lab = Lab(target)
    file = lab.backup("new folder/").location
    assert Path(file).parent.name == "new folder"
    lab.enter(later="fish_id,species\nB1,gag")
    run(target, "DELETE FROM dues", "CREATE VIEW since AS SELECT fish_id FROM fish")
    run(target, *TRIGGER[backend])
    later = lab.everything()
    with pytest.raises(mortdb.MortdbError, match=r"holds data.*--replace"):
        mortdb.restore(file, target)
    assert lab.everything() == later
    done = mortdb.restore(file, target, replace=True)
    assert lab.everything() == original.everything()
    assert lab.rows("SELECT * FROM dues") == [("2021-06-14", 1.5)]
    assert len(lab.rows("SELECT * FROM since")) == 2
    assert Lab(done.safety_copy).everything() == later
    lab.enter(again="fish_id,species\nB1,gag")
    assert lab.rows("SELECT * FROM dues") == []


@on_postgresql
def test_a_backup_of_postgresql_brings_back_the_labs_own_types_and_views(target, new_target):
    run(
        target,
        "CREATE TABLE dues (id serial PRIMARY KEY, sum numeric(6, 2), facts jsonb, paid boolean)",
        """INSERT INTO dues (sum, facts, paid) VALUES (1.5, '{"a": 1}', true)""",
        "CREATE VIEW owed AS SELECT sum::integer AS n, facts ->> 'a' AS a FROM dues WHERE paid",
        "CREATE SCHEMA ours CREATE TABLE t (x integer)",
    )
    done = mortdb.backup(target, "b.sqlite")
    assert any("schema ours" in notice for notice in done.notices)
    mortdb.restore("b.sqlite", other := new_target())
    assert Lab(other).rows("SELECT * FROM owed") == [(2, "1")]
    backup = Path("b.sqlite")
    backup.write_bytes(backup.read_bytes().replace(b"->> 'a'", b"->> 'b'"))
    with pytest.raises(mortdb.MortdbError, match="the definition of owed"):
        mortdb.restore(backup, other, replace=True)
    with pytest.raises(mortdb.MortdbError, match="both the source and the target"):
        mortdb.copy(target, target, replace=True)


@on_postgresql
def test_a_backup_in_an_older_format_restores(new_target):
    old = new_target(empty=True)
    with Store(locate(old)).in_any_format("migrate") as connection:
        migrate.migrate(connection, "0003")
        connection.exec_driver_sql("INSERT INTO tag (id, code) VALUES (1, 'T1')")
    mortdb.backup(old, "old.sqlite")
    done = mortdb.restore("old.sqlite", old, replace=True)
    assert f"0003 to {revisions.known_revisions()[-1]}" in done.notices[1]
    assert Lab(old).column("SELECT code FROM tag") == ["T1"]
    with pytest.raises(mortdb.MortdbError, match="older format"):
        Lab("old.sqlite")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("UPDATE encounter SET tl_mm = tl_mm + 1e-10 WHERE id = 1", "encounter has other values"),
        ("DELETE FROM detection", "detection has 0 rows in place of 1"),
        ("DROP TABLE habitat", "habitat is missing"),
    ],
)
def test_a_changed_backup_is_refused(original, change, words):
    original.backup("b.sqlite")
    run("b.sqlite", change)
    with pytest.raises(mortdb.MortdbError, match=words):
        mortdb.restore("b.sqlite", "new.sqlite")
    assert not Path("new.sqlite").exists()


def test_a_copy_that_differs_is_undone(source, db, target, monkeypatch):
    before, write = db.everything(), rows.write

    def lossy(connection, name, table, batches):
        given = write(connection, name, table, batches)
        if name == "encounter":
            connection.exec_driver_sql("UPDATE encounter SET notes = NULL")
        return given

    monkeypatch.setattr(rows, "write", lossy)
    with pytest.raises(mortdb.MortdbError, match="encounter has other values"):
        mortdb.copy(source, target)
    assert db.everything() == before


def test_a_killed_restore_leaves_the_database_as_it_was(lite, source):
    lite.enter(catch="fish_id,species\nB1,gag")
    before = lite.everything()
    script = f"""if True:
        import os, mortdb
        from mortdb.store.copying import filling
        make_room = filling._make_room
        def spilling(tables, target, made):
            target.exec_driver_sql("PRAGMA cache_size = 1")
            return make_room(tables, target, made)
        filling._make_room, filling._carry_views = spilling, lambda *_: os._exit(9)
        mortdb.restore({source!r}, replace=True)"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 9
    assert Path("mortdb.sqlite-journal").exists()
    assert lite.everything() == before


def test_a_damaged_database_is_restored_and_kept(original, source, cli):
    cli("backup", "--db", source, "--out", "b.sqlite")
    damaged = Path(source).read_bytes()[:50_000]
    Path(source).write_bytes(damaged)
    assert "damaged" in cli("backup", "--db", source, status=1).err
    assert "--replace" in cli("restore", "b.sqlite", "--db", source, status=1).err
    assert "source.damaged-" in cli("restore", "b.sqlite", "--db", source, "--replace").out
    assert Lab(source).everything() == original.everything()
    assert [file.read_bytes() for file in Path().glob("*.damaged-*")] == [damaged]
    with closing(sqlite3.connect(source)) as connection:
        assert not connection.execute("PRAGMA table_info(mortdb_backup)").fetchall()


def test_a_backup_replaces_nothing_but_a_backup(lite, source):
    lite.backup("b.sqlite")
    Path("sheet.csv").write_text("typed")
    for name, overwrite, words in (
        ("b.sqlite", False, "add --overwrite"),
        (lite.location, True, "the database itself"),
        (source, True, "not a backup"),
        ("sheet.csv", True, "not a backup"),
    ):
        with pytest.raises(mortdb.MortdbError, match=words):
            lite.backup(name, overwrite=overwrite)
    lite.enter(catch="fish_id,species\nB1,gag")
    assert lite.backup("b.sqlite", overwrite=True).tables["encounter"].rows == 1
    for name, words in (("sheet.csv", "not a backup"), ("none.sqlite", "Cannot read")):
        with pytest.raises(mortdb.MortdbError, match=words):
            mortdb.restore(name, "new.sqlite")
