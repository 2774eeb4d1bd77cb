"""Each function stocks a database and the current folder, and gives the command to be struck."""

from pathlib import Path

import mortdb
from mortdb.store import migrate
from mortdb.store.location import locate
from mortdb.store.session import Store
from tests.lab import write
from tests.tracking import CENTRE, FISH, NORTH, on, pings, vue

PLAN = """
[inbox]
folder = "inbox"
settle-seconds = 0
[[estimate]]
name = "sizes"
analysis = "sample-table"
[[export]]
what = "catch"
out = "catch.out.csv"
[report]
out = "report.html"
no-figures = true
"""


def _catch(name, first, count=60):
    rows = (
        f"F{n},gag,{on(0)},T{n},{400 + n},{'note ' * 90}\n" for n in range(first, first + count)
    )
    return write(name, "fish_id,species,date,tag,tl_mm,notes\n" + "".join(rows))


def _season(folder="."):
    return [
        _catch(f"{folder}/catch.csv", 60),
        write(f"{folder}/returns.csv", f"tag,date\nT1,{on(9)}\nT61,{on(9)}\nX,{on(9)}\n"),
        write(f"{folder}/download.csv", vue(pings(FISH, CENTRE, range(1, 30)))),
    ]


def _stock(target):
    download = vue(pings(FISH, CENTRE, [0, 1]), pings(FISH, NORTH, [2]))
    database = mortdb.connect(target)
    database.load(_catch("earlier.csv", 0), write("first download.csv", download))
    return database


def load(target):
    _stock(target)
    return ["load", *_season()]


def undo(target):
    _stock(target).load(_season())
    return ["undo", 3, 4, 5, "--yes"]


def upgrade(target):
    with Store(locate(target)).in_any_format("migrate") as connection:
        migrate.migrate(connection, "0003")
        rows = ", ".join(f"({n}, 'A69-1303-{n}', 400)" for n in range(1, 2000))
        connection.exec_driver_sql(f"INSERT INTO tag (id, code, battery_days) VALUES {rows}")
    return ["upgrade"]


def run(target):
    _stock(target)
    Path("inbox").mkdir()
    _season("inbox")
    write("inbox/aged.csv", f"species,date,tl_mm,age\ngag,{on(0)},500,4\n")
    write("inbox/faulty.csv", "species,tl_mm\ngag,long\n")
    return ["run", write("plan.toml", PLAN)]


def restore(target):
    database = _stock(target)
    database.backup("kept.sqlite")
    database.load(_season())
    return ["restore", "kept.sqlite", "--replace"]


def restore_older(target):
    """To a new database, by way of the temporary folder."""
    Path("older.sqlite").touch()
    upgrade("older.sqlite")
    if path := locate(target).path:
        path.unlink()
    return ["restore", "older.sqlite"]


def _writing(*words):
    def scene(target):
        _stock(target)
        return list(words)

    return scene


SCENES = {scene.__name__: scene for scene in (load, undo, upgrade, run, restore, restore_older)} | {
    "backup": _writing("backup"),
    "xlsx": _writing("export", "catch", "--out", "catch.xlsx"),
    "parquet": _writing("export", "detections", "--out", "detections.parquet"),
    "dataset": _writing("export", "dataset", "--out", "dataset"),
    "template": _writing("template"),
}
STARTS_EMPTY = ("upgrade", "restore_older")
