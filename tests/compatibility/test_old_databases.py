"""Each database was written by the code of its own revision, with tools/keep_format.py.

At 0001 there are no codes yet, so no fish can be stored. That one has only a load and its rows.
"""

import gzip
import sqlite3
from collections import Counter
from contextlib import closing
from pathlib import Path

import pytest
import sqlalchemy as sa

import mortdb
from mortdb.store import migrate, revisions
from mortdb.store.location import locate
from mortdb.store.session import Store
from tests.lab import Lab
from tests.thorough import by_depth

KEPT = Path(__file__).parent / "databases"
REVISIONS = revisions.known_revisions()
# By the revision that moved them: where a table's columns are to be found since.
MOVED = {
    "0003": {
        "load": "SELECT * FROM load JOIN load_sheet USING (id)",
        "source_row": "SELECT r.*, load_id FROM source_row r JOIN load_sheet s ON s.id = sheet_id",
        "audit": "SELECT a.*, row_no FROM audit a LEFT JOIN source_row r ON r.id = a.source_id",
    },
    "0004": {"tag": "SELECT * FROM tag LEFT JOIN transmitter USING (id)"},
}


def unpacked(revision):
    path = Path(f"{revision}.sqlite")
    path.write_bytes(gzip.decompress((KEPT / f"{revision}.sqlite.gz").read_bytes()))
    return path


def read(path, queries=None):
    """The rows of each query; by default, of every table and view."""
    with closing(sqlite3.connect(path)) as held:
        held.row_factory = sqlite3.Row
        names = held.execute("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")
        queries = {name: f"SELECT * FROM {name}" for (name,) in names} | (queries or {})
        del queries[revisions.VERSION_TABLE]
        return {name: list(map(dict, held.execute(query))) for name, query in queries.items()}


def rows_lost(before, after):
    """A blank may since have been filled, and rows may have been added."""
    lost = {}
    for name, rows in before.items():
        filled = [
            column for column in (rows or [{}])[0] if any(r[column] is not None for r in rows)
        ]
        was, now = (
            Counter(tuple(r[c] for c in filled) for r in one) for one in (rows, after[name])
        )
        lost |= {name: list(was - now)} if was - now else {}
    return lost


def test_a_database_is_kept_for_every_revision():
    kept = sorted(path.name[:4] for path in KEPT.iterdir())
    assert kept == REVISIONS, "Run: python -m tools.keep_format"


@pytest.mark.parametrize("revision", REVISIONS)
def test_every_row_of_every_table_and_view_survives(revision):
    before = read(path := unpacked(revision))
    assert len(before["source_row"]) >= 12
    assert mortdb.upgrade(path, backup=False).before == revision
    moved = {k: query for since in MOVED if since > revision for k, query in MOVED[since].items()}
    # An upgrade gives every table a new change mark.
    marks, after = before.pop("change_mark", []), read(path, moved)
    assert {one["name"] for one in marks} <= {one["name"] for one in after["change_mark"]}
    assert rows_lost(before, after) == {}
    with closing(sqlite3.connect(path, isolation_level=None)) as held:
        held.execute("UPDATE source_row SET cells = '{}' WHERE id = 3")
    assert "source_row" in rows_lost(before, read(path, moved))


@pytest.mark.parametrize("revision", REVISIONS[1:])
def test_work_goes_on_after_the_upgrade(revision):
    mortdb.upgrade(path := unpacked(revision), backup=False)
    lab = Lab(path)
    redone = [lab.reproduce(run) for run in lab.column("SELECT run_id FROM runs")]
    assert {(one.compared > 5, *one.differences) for one in redone} == {(True,)}
    fish = lab.rows("SELECT * FROM fish ORDER BY fish_id")
    (done,) = lab.enter(recaptures="tag,date\n00124,2019-08-01").files
    assert lab.column("SELECT fish_id FROM recaptures WHERE tag = '00124'") == ["008"]
    lab.undo(done.load_id)
    again = lab.load(KEPT.parent / "sheets" / name for name in ("trips.csv", "recaptures.csv"))
    assert [one.rows_stored for one in again.files] == [0, 0]
    assert lab.rows("SELECT * FROM fish ORDER BY fish_id") == fish


@pytest.mark.parametrize("backend", ["postgresql"])
@pytest.mark.parametrize("revision", by_depth([REVISIONS[1], REVISIONS[-3]], REVISIONS[:-1]))
def test_postgresql_upgrades_to_the_same_rows(revision, new_target):
    path, target = unpacked(revision), new_target(empty=True)
    with (
        Store(locate(path)).in_any_format("read") as source,
        Store(locate(target)).in_any_format("migrate") as server,
    ):
        migrate.migrate(server, revision)
        (old := sa.MetaData()).reflect(server)
        server.exec_driver_sql("SET LOCAL session_replication_role = replica")
        server.exec_driver_sql("SET LOCAL timezone = 'UTC'")
        for table in old.tables.values():
            server.execute(table.delete())
            if rows := source.execute(table.select()).mappings().all():
                server.execute(table.insert(), rows)
    for one in (path, target):
        mortdb.upgrade(one, backup=False)
    assert Lab(target).everything() == Lab(path).everything()
