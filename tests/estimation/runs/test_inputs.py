import json
from collections import Counter

import sqlalchemy as sa
from hypothesis import given, settings
from hypothesis import strategies as st

from mortdb.estimation import inputs, sharing
from mortdb.estimation.tables import Table
from mortdb.simulate.programme import simulate_programme, write_sheets
from mortdb.simulate.stock import Stock
from tests.planning import ran, run

CELLS = st.sampled_from([None, 1, 1.0, 10, 1.5, -1, 1e-05, "", "1", "a", "a'", "a, b", "é\n"])
ROWS = st.lists(st.lists(CELLS, min_size=3, max_size=3), max_size=12)
PLAN = """
[[estimate]]
name = "growth"
analysis = "growth"
variance = "constant-sd"
[[estimate]]
name = "depths"
analysis = "age-depth"
[[estimate]]
name = "tags"
analysis = "porch"
m = 0.2
"""


def stored_as(rows):
    return inputs.encode({"t": Table("abc", rows)})


@settings(max_examples=60, deadline=None)
@given(ROWS, ROWS)
def test_columns_hold_the_rows_that_a_release_stored_as_json(rows, others):
    in_order = sorted(rows, key=repr)
    assert repr(inputs.frames(stored_as(rows))["t"].to_numpy().tolist()) == repr(in_order)
    assert stored_as(rows[::-1]) == stored_as(rows)
    released = json.dumps({"t": {"columns": list("abc"), "rows": in_order}}).encode()
    assert inputs.has_the_rows_of(stored_as(others), released) == (
        repr(sorted(others, key=repr)) == repr(in_order)
    )
    was, now = Counter(map(repr, rows)), Counter(map(repr, others))
    found = inputs.came_and_went(Table("abc", rows), Table("abc", others), "abc")
    assert found == ((now - was).total(), (was - now).total())


def test_many_values_and_many_columns_are_kept_apart():
    rows = [
        [n, *(f"{n * step % 70_001}" for step in (7, 11, 13, 17)), n % 300] for n in range(70_001)
    ]
    held = inputs.decode(inputs.encode({"t": Table("abcdef", [row[::-1] for row in rows])}))["t"]
    assert held.rows == sorted((tuple(row[::-1]) for row in rows), key=lambda row: repr(list(row)))


def test_a_recapture_makes_no_analysis_of_ages_look_at_the_catch(lite, tmp_path, monkeypatch):
    monkeypatch.setattr(sharing, "ROWS_WORTH_KEEPING", 0)
    lite.load(write_sheets(simulate_programme(Stock(), 1, trips=30, tracked=2), tmp_path))
    assert ran(run(lite, PLAN)) == ["growth", "depths", "tags"]
    (tag, day), *_ = lite.rows(
        """SELECT tag, date FROM catch WHERE tag IS NOT NULL AND outcome = 'released'
            AND tag NOT IN (SELECT tag FROM recaptures WHERE tag IS NOT NULL) ORDER BY date"""
    )
    lite.enter(more=f"tag,date\n{tag},{int(day[:4]) + 1}-06-01")
    asked = []
    sa.event.listen(lite._store._engine, "before_cursor_execute", lambda *a: asked.append(a[2]))
    assert ran(run(lite, PLAN)) == ["tags"]
    (of_the_catch,) = (sql for sql in asked if "FROM catch c" in sql)
    assert "c.date" not in of_the_catch
    assert not any("otolith_ages" in sql for sql in asked)
    lite.estimate("porch", m=0.2)
    assert len(set(lite.column("SELECT input_sha256 FROM runs WHERE run_id > 3"))) == 1
