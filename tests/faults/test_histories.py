"""After any run of loads, corrections, merges and undos, the database is as a fresh build is."""

import random
import re
from collections import Counter

import pytest

from mortdb.schema.views import views
from tests.faults.histories import History, write_sheets
from tests.lab import Lab
from tests.thorough import by_depth

# Backend, seed, changes, and how many of them go between comparisons.
RUNS = by_depth(
    [("sqlite", 0, 16, 8)],
    [("sqlite", n, 48, 4) for n in range(2, 22)] + [("postgresql", n, 48, 4) for n in (22, 23, 24)],
)

_OF_THE_PAST = ("loads", "runs", "estimates", "codes", "receivers", "transmitters")
_QUERIES = {
    view.name: f"SELECT * FROM {view.name}"
    for view in views("sqlite")
    if view.name not in _OF_THE_PAST
} | {
    "detection_day": """SELECT code, serial, day, raw_low, raw_high FROM detection_day
        JOIN tag g ON g.id = tag_ref JOIN receiver r ON r.id = receiver_ref"""
}
_PLACE = re.compile(r"row (\d+) of (.+?\.csv)")
_NUMBERING = re.compile(r".*_key|load_id|finding_id|record_id|opened_at|source_id")


def contents(lab, places):
    """Each view's rows, with a record's own number in place of its file and row."""

    def record(file, row):
        return places.get(file, {}).get(int(row or 0))

    def plain(row):
        if "source_file" in row:
            row["record"] = record(row.pop("source_file"), row.pop("source_row_no"))
        if row.get("table_name") in ("tag", "receiver"):
            # These are made by whichever row names them first.
            del row["record"]
        if related := row.get("related_row"):
            row["related_row"] = record(*related.split(", row "))
        if "message" in row:
            row["message"] = _PLACE.sub(lambda at: f"record {record(at[2], at[1])}", row["message"])
        return repr({k: v for k, v in row.items() if v is not None and not _NUMBERING.fullmatch(k)})

    found = {}
    with lab._store.reading() as connection:
        for name, query in _QUERIES.items():
            rows = connection.exec_driver_sql(query).mappings()
            found[name] = Counter(plain(dict(row)) for row in rows)
    return found


def differences(held, built):
    return [
        f"{name}, only {where}: {row}"
        for name in held
        for where, one, other in (("held", held, built), ("built", built, held))
        for row in one[name] - other[name]
    ]


@pytest.mark.parametrize(("backend", "seed", "steps", "every"), RUNS)
def test_any_history_ends_as_a_fresh_build_of_its_data_does(db, new_target, seed, steps, every):
    history = History(db, random.Random(seed))
    history.begin()
    at_first = db.data()
    for _ in range(steps // every):
        for _ in range(every):
            history.step()
        fresh = Lab(new_target())
        fresh.load(list(places := write_sheets(history.rows(), "all")), overlap="different")
        wrong = differences(contents(db, history.places), contents(fresh, places))
        assert not wrong, "\n".join([*history.told[2:], *wrong])
    unaudited = "SELECT id FROM load WHERE NOT EXISTS (SELECT 1 FROM audit WHERE load_id = load.id)"
    assert set(db.column(unaudited)) <= {
        number for number, rows in history.loads.items() if rows[0].kind == "detections"
    }
    db.undo(*list(history.loads)[2:])
    assert db.data() == at_first
