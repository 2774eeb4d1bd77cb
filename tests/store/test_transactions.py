import datetime as dt
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sqlalchemy as sa

import mortdb
from mortdb.schema import fishery, telemetry
from mortdb.store import bulk, engine
from tests.lab import write

BAND = {"depth_min_m": 0, "depth_max_m": 10, "area_km2": 5}


def attempt(store, *statements):
    with store.writing() as connection:
        for statement in statements:
            connection.exec_driver_sql(statement)


@pytest.mark.parametrize(
    ("statement", "said"),
    [
        ("INSERT INTO station (id, trip_ref, station_no) VALUES (1, 7, '1')", "(?i)foreign key"),
        ("INSERT INTO effort (id, trip_type, trips) VALUES (1, 'week', 1)", "(?i)foreign key"),
        ("INSERT INTO effort (id, trips) VALUES (1, -1)", "ck_effort_trips_range"),
        ("INSERT INTO effort (id, trips) VALUES (1, 5), (2, 6)", "uq_effort_key"),
    ],
)
def test_the_database_itself_refuses_impossible_rows(store, statement, said):
    with pytest.raises(sa.exc.IntegrityError, match=said):
        attempt(store, statement)


def test_a_rollback_takes_back_ddl_and_inserts_behind_a_with(store, db):
    with pytest.raises(sa.exc.DBAPIError):
        attempt(
            store,
            "CREATE TABLE scratch (id integer)",
            "WITH one AS (SELECT 1 AS n) INSERT INTO effort (id, trips) SELECT n, n FROM one",
            "SELECT nonsense",
        )
    assert db.column("SELECT count(*) FROM effort") == [0]
    with store.reading() as connection:
        assert "scratch" not in sa.inspect(connection).get_table_names()


def test_a_deleted_rows_id_is_not_given_again(store):
    with store.writing() as connection:
        assert list(bulk.insert_numbered(connection, fishery.habitat, [BAND])) == [1]
        bulk.delete(connection, fishery.habitat, [1])
    with store.writing() as connection:
        assert list(bulk.insert_numbered(connection, fishery.habitat, [BAND])) == [2]


def test_numpy_values_are_stored_as_plain_numbers(store, db):
    row = {"year": np.int64(2020), "trips": np.int64(3), "landings_kg": np.nan}
    with store.writing() as connection:
        bulk.insert_numbered(connection, fishery.effort, [row])
    assert db.rows("SELECT year + 1, trips, landings_kg FROM effort") == [(2021, 3, None)]


def test_an_instant_is_stored_as_utc_and_must_have_a_zone(store, db):
    local = dt.datetime(2021, 6, 1, 20, 30, tzinfo=dt.timezone(dt.timedelta(hours=-5)))
    with store.writing() as connection:
        bulk.insert_numbered(connection, telemetry.receiver, [{"receiver": "1", "serial": "1"}])
        spell = {"receiver_ref": 1, "deployed_at": local}
        bulk.insert_numbered(connection, telemetry.deployment, [spell])
        with pytest.raises(ValueError, match="no time zone"):
            bulk.update(
                connection, telemetry.deployment, {1: {"deployed_at": local.replace(tzinfo=None)}}
            )
    assert db.column("SELECT deployed_at FROM deployments") == ["2021-06-02 01:30:00"]


def test_loads_at_the_same_time_take_turns(db):
    files = [write(f"{n}.csv", f"fish_id,species\nshared,gag\nown{n},gag") for n in range(6)]
    with ThreadPoolExecutor(6) as pool:
        reports = list(pool.map(db.load, files))
    assert sorted(report.files[0].load_id for report in reports) == [1, 2, 3, 4, 5, 6]
    assert db.column("SELECT count(*) FROM fish") == [7]


def test_a_writer_that_waits_too_long_is_told_so(store, db, monkeypatch):
    monkeypatch.setattr(engine, "WAIT_FOR_WRITER_S", 0.1)
    with store.writing(), pytest.raises(mortdb.MortdbError, match="busy"):
        db.enter(catch="fish_id,species\nA1,gag")
