"""Detections are exported from the packed blocks, and must be just what the view gives."""

import random

import pytest
from pyarrow import parquet

from mortdb import progress
from mortdb.export import views
from mortdb.store.pings import blocks, scanning
from tests.tracking import at, on, vue

HEADER = (
    "receiver_time,detected_at,receiver,transmitter,sensor_raw,sensor_value,sensor_unit,"
    "sensor2_value,sensor2_unit,station,latitude,longitude"
)
READINGS = [",,,,", "40,,,,", "41.5,,,,", ",7.25,m,,", "3,8,ft,21.5,C", ",,,4,C"]
PLACES = [",,"] * 3 + ["Reef,,", "ledge 27.5123 -82.9876,29.5123,-88.0456", ",28.11,-87.22"]
SHEETS = {
    "catch": f"""fish_id,species,date,transmitter,tag
        A,gag,{on(1)},T0,G1
        B,red grouper,{on(4)},T0,
        C,gag,{on(4)},T0,
        D,gag,{on(-9)},T1,G2""",
    "recaptures": f"tag,date,disposition\nG2,{on(3)},kept",
    "tags": "transmitter,sensor_unit,slope,intercept\nT0,m,0.3,-1.2\nT1,m,0.3,",
    "deployments": f"""receiver,site,position,role,latitude,longitude,deployed_at,recovered_at
        R0,call 727-555-0100,north,outer,27.5123,-82.9876,{at(0)},{at(2)}
        R0,Bank,,center,,,{at(3)},{at(6)}
        R0,Wreck,south,,27.9,-83.01,{at(5)},""",
    "log": f"""Date/Time,Receiver,Description,Data,Units
        {at(0)},R1,Initialization,,
        {at(6)},R1,Data Upload,,
        {at(6)},R1,PC Time,{at(6, -0.25)} UTC+00:00,""",
}


def download(rng):
    """On a grid, so that pings fall on the ends of spells and files overlap."""
    rows = []
    for tag in range(3):
        for receiver in range(2):
            for hour in rng.sample(range(-30, 190), 14) + list(range(47, 50)):
                corrected = at(0, hour + rng.choice([-2, 0.1])) if rng.random() < 0.3 else ""
                details = f"{rng.choice(READINGS)},{rng.choice(PLACES)}"
                rows.append(f"{at(0, hour)},{corrected},R{receiver},T{tag},{details}")
    return vue(rows, header=HEADER)


def exported(db, **options):
    done = db.export("detections", "heard.parquet", **options)
    table = parquet.read_table("heard.parquet")
    return table.schema, sorted(table.to_pylist(), key=repr), done.counts, sorted(done.notices)


def test_the_blocks_give_what_the_view_gives(db, monkeypatch):
    monkeypatch.setattr(blocks, "_PINGS_A_BLOCK", 7)

    def compare(pings_at_a_time, **options):
        with monkeypatch.context() as patch:
            patch.setattr(scanning, "is_faithful", lambda _: False)
            expected = exported(db, **options)
        with monkeypatch.context() as patch:
            patch.setattr(scanning, "_PINGS_AT_A_TIME", pings_at_a_time)
            patch.delattr(views, "_queried")
            assert exported(db, **options) == expected
        return expected

    rng = random.Random(1)
    first = db.enter(first=download(rng)).files[0].load_id
    compare(1000)
    db.enter(**{name: text.replace("\n        ", "\n") for name, text in SHEETS.items()})
    db.enter(second=download(rng))
    db.enter({"update": True, "reason": "corrected"}, third=download(rng))
    schema, rows, _, notices = compare(15)
    assert [name for name in schema.names if len({row[name] for row in rows}) < 2] == []
    assert "detections.site" in str(notices)
    assert db.column("SELECT count(*) FROM receiver_events WHERE clock_error_s <> 0") == [1]
    db.undo(first)
    db.reflag(20_000)
    compare(40, exact_positions=True)


def test_pings_that_another_program_deleted_stay_out(lite):
    lite.enter(first=download(random.Random(1)))
    with lite._store.writing() as connection:
        connection.exec_driver_sql("DELETE FROM detection WHERE isolated")
    assert {row["isolated"] for row in exported(lite)[1]} == {False}


@pytest.mark.parametrize(
    ("what", "out"), [("dataset", "all"), ("detections", "d.csv"), ("detection_days", "d.xlsx")]
)
def test_an_export_shows_its_progress(lite, monkeypatch, what, out):
    monkeypatch.setattr(scanning, "_PINGS_AT_A_TIME", 20)
    monkeypatch.setattr(views, "_CELLS_A_BATCH", 150)
    lite.enter(first=download(random.Random(1)))
    shown = []
    with progress.watched(lambda *said: shown.append(said)):
        lite.export(what, out)
    names, shares = zip(*shown, strict=True)
    assert set(names) == {f"export {what}"}
    assert (sorted(shares), shares[-1]) == (list(shares), 1)
    assert len(set(shares)) > 3
