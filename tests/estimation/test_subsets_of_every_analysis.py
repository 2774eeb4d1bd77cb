"""A method sees nothing but its inputs, so equal inputs give equal results."""

from functools import reduce

import numpy as np
import pandas as pd
import pytest

import mortdb
from mortdb.estimation import inputs, registry
from mortdb.estimation.runs import running
from mortdb.estimation.source import REMARKS
from mortdb.simulate.programme import simulate_programme
from mortdb.simulate.stock import Stock

NEEDED = {
    "porch": {"m": 0.2},
    "tag-return": {"reporting_rate": 0.5},
    "length-length": {"x": "tl", "y": "fl"},
    "fleet-selectivity": {"fleet": "simulated charter", "against": "simulated survey"},
    "selectivity-evidence": {"fleet": "simulated charter"},
    "depth-profile": {"effort": "trips"},
    "depth-selectivity": {"effort": "trips"},
    "per-recruit": {"maturity_ages": "3,5"},
}
# A column of the trip, of the station, of the rig and of the fish; and the value to leave out.
UNWANTED = {"vessel": "B", "zone": "B", "hook_type": "J", "sex": "male"}
KEYS = {
    "trips": ["trip_id"],
    "stations": ["trip_id", "station_no"],
    "rigs": ["trip_id", "station_no", "angler"],
}


@pytest.fixture(scope="module")
def sheets():
    rng = np.random.default_rng(1)
    made = simulate_programme(Stock(), 1, trips=12, tracked=12)
    made = {name: pd.DataFrame(rows) for name, rows in made.items()}
    for name, column in (("trips", "vessel"), ("stations", "zone"), ("catch", "sex")):
        values = ["female", "male"] if column == "sex" else ["A", "B"]
        made[name][column] = rng.choice(values, len(made[name]))
    for column, value in UNWANTED.items():
        other = {"hook_type": "circle", "sex": "female"}.get(column, "A")
        made["releases"][column] = rng.choice([value, other], len(made["releases"]))
    return made


def without(sheets, column):
    """With all that belongs to the rows that go, and any trip or station that is left empty."""
    kept = {
        name: rows[rows[column] != UNWANTED[column]] if column in rows else rows
        for name, rows in sheets.items()
    }

    def among(name, other, keys):
        index = pd.MultiIndex.from_frame
        kept[name] = kept[name][index(kept[name][keys]).isin(index(kept[other][keys]))]

    for smaller, larger in (("stations", "trips"), ("rigs", "stations"), ("catch", "rigs")):
        among(smaller, larger, KEYS[larger])
    for larger, smaller in (("stations", "rigs"), ("trips", "stations")):
        among(larger, smaller, KEYS[larger])
    among("ages", "catch", ["fish_id"])
    among("fates", "releases", ["fish_id"])
    among("recaptures", "catch", ["tag"])
    return kept


def loaded(simulated_lab, sheets):
    return simulated_lab({name: rows.to_dict("records") for name, rows in sheets.items()})


@pytest.fixture(scope="module")
def whole(simulated_lab, sheets):
    return loaded(simulated_lab, sheets)


def given(lab, name, **options):
    with lab._store.reading() as connection:
        checked = running.checked(name, NEEDED.get(name, {}) | options)
        tables = inputs.decode(running.query(connection, name, checked, None).content)
    return {name: (one.columns, one.rows) for name, one in tables.items() if name != REMARKS}


@pytest.mark.parametrize("columns", [["vessel", "zone", "hook_type"], ["sex"]], ids="-".join)
def test_where_is_as_a_database_of_only_those_rows(simulated_lab, sheets, whole, columns):
    part, refused = loaded(simulated_lab, reduce(without, columns, sheets)), set()
    where, is_of_fish = [f"{name}!={UNWANTED[name]}" for name in columns], columns == ["sex"]
    assert 10 < len(part.sql("SELECT * FROM catch")) < 0.6 * len(sheets["catch"])
    for name in registry.MODULES:
        try:
            chosen = given(whole, name, where=where)
        except mortdb.UsageError as error:
            refused.add((name, "would have no effect" in str(error)))
            continue
        expected = given(part, name)
        if is_of_fish and name == "tabulate":
            # Trips with no such fish are not counted.
            del expected["trips"]
        if is_of_fish and "all" in expected:
            # The trips' catch of all species is of every fish, as it is under --species.
            expected["all"] = given(whole, name)["all"]
        if is_of_fish and name == "compositions":
            # Their trips' whole catch is read, to raise the fish that are chosen.
            continue
        assert chosen.keys() <= expected.keys(), name
        for table, rows in expected.items():
            assert chosen.get(table, (rows[0], [])) == rows, (name, table)
    assert refused == ({("trip-weights", True)} if is_of_fish else set())


def test_every_analysis_of_fish_or_trips_can_be_split(whole):
    lacking, by = set(), {"month", "trip_type", "vessel"}
    for name in registry.MODULES:
        if not by <= set(registry.find(name).group_columns):
            lacking.add(name)
            continue
        assert any(by <= set(names) for names, _ in given(whole, name, by=by).values()), name
    assert not any(registry.find(name).is_of_catch_rows for name in lacking)
    assert {"growth", "porch", "kaplan-meier", "catch-summary"}.isdisjoint(lacking)
