"""Random loads and undoings, against a plain model that works everything out afresh."""

import datetime as dt
import random
from collections import defaultdict

import pytest

from mortdb.reading.detections import sorting, splitting
from mortdb.store import columnar
from mortdb.store.pings import blocks, changes
from tests.tracking import CENTRE, FISH, START, pings, vue

HEADER = "receiver_time,detected_at,receiver,transmitter,sensor_raw"
ZERO = int(START.timestamp())


def shown(seconds):
    return f"{dt.datetime.fromtimestamp(seconds, dt.UTC):%Y-%m-%d %H:%M:%S}"


def random_file(rng):
    """Times fall on a coarse grid, so that files overlap and gaps equal the window exactly."""
    start, span = rng.randrange(300), rng.choice([20, 200, 900])
    rows = []
    for _ in range(rng.randrange(1, 150)):
        key = (
            f"T{rng.randrange(3)}",
            f"R{rng.randrange(2)}",
            ZERO + 1800 * (start + rng.randrange(span)),
        )
        rows.append((key, rng.choice([None, None, -2000, 9]), rng.choice([None, 1, 2.5])))
    return rows


def as_text(rows):
    lines = (
        f"{shown(clock)},{'' if drift is None else shown(clock + drift)},"
        f"{receiver},{tag},{raw or ''}"
        for (tag, receiver, clock), drift, raw in rows
    )
    return vue(lines, header=HEADER)


def modelled(loads, window):
    held = {}
    for number, rows in sorted(loads.items()):
        for key, drift, raw in rows:
            one = held.setdefault(key, {"load": number})
            one |= {k: v for k, v in (("drift", drift), ("raw", raw)) if v and k not in one}
    detections, days = [], defaultdict(list)
    for (tag, receiver, clock), one in held.items():
        steps = range(1800, window + 1, 1800)
        alone = not any(
            (tag, receiver, clock + s * step) in held for step in steps for s in (-1, 1)
        )
        time = shown(clock + one.get("drift", 0))
        detections.append((tag, receiver, time, alone, one.get("raw"), one["load"]))
        days[tag, receiver, time[:10]].append((time, alone))
    summary = []
    for key, some in days.items():
        times = [time for time, alone in some if not alone] or [time for time, _ in some]
        summary.append((*key, len(some), sum(alone for _, alone in some), min(times), max(times)))
    return sorted(detections, key=lambda row: row[:3]), sorted(summary)


def stored(db):
    return tuple(
        db.rows(f"SELECT transmitter, receiver, {columns} ORDER BY 1, 2, 3")
        for columns in (
            "detected_at, isolated, sensor_raw, load_id FROM detections",
            "date, detections, isolated_detections, first_at, last_at FROM detection_days",
        )
    )


@pytest.mark.parametrize("seed", range(3))
def test_any_history_leaves_what_a_fresh_build_would(db, monkeypatch, seed):
    if seed:
        for module, name, size in (
            (splitting, "BLOCK_BYTES", 900),
            (sorting, "ROWS_A_RUN", 30),
            (sorting, "ROWS_A_BATCH", 8 * seed),
            (sorting, "_SAMPLES_A_BATCH", 4),
            (blocks, "_PINGS_A_BLOCK", 5),
            (changes, "_STORED_PINGS_AT_A_TIME", 20),
            (columnar, "_ROWS_A_SHORT_STATEMENT", 4),
        ):
            monkeypatch.setattr(module, name, size)
    rng, loads, window = random.Random(seed), {}, 3600
    for step in "load load load undo load reflag load undo undo reflag undo undo".split():  # noqa: SIM905
        if step == "load":
            rows = random_file(rng)
            loads[db.enter(pings=as_text(rows)).files[0].load_id] = rows
        elif step == "undo":
            db.undo(number := rng.choice(list(loads)))
            del loads[number]
        else:
            db.reflag(window := 9000 - window)
        assert stored(db) == modelled(loads, window), step
    assert [db.rows(f"SELECT * FROM {table}") for table in ("tag", "receiver", "findings")] == [
        []
    ] * 3


def test_long_runs_of_like_rows_are_stored_as_they_were_given(db):
    plain = pings(FISH, CENTRE, range(50))
    sensed = [f"{row},{n % 7 / 2}" for n, row in enumerate(pings("A69-9002-5", CENTRE, range(50)))]
    db.enter(pings=vue(plain, sensed, header="Date and Time (UTC),Receiver,Transmitter,sensor_raw"))
    found = db.rows("SELECT detected_at, receiver, transmitter, sensor_raw FROM detections")
    assert sorted(",".join(str(v) for v in row if v is not None) for row in found) == sorted(
        plain + sensed
    )
