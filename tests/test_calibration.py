"""The small version of `python -m benchmarks.calibration`."""

from functools import cache

import numpy as np
import pytest

from benchmarks.calibration import measure, table
from benchmarks.calibration.catalogue import DESIGNS, WITHOUT_LIMITS
from mortdb.estimation import groups, registry
from mortdb.estimation.source import Source
from mortdb.methods import Z_95, Interval, sandwich

RESULTS = table.read()
NAMED = {f"{design.analysis}, {design.name}": design for design in DESIGNS}
# Another run's limits, passed on as they are.
COPIED = {("natural-mortality", "direct_M")}
STUDIES = 50


@cache
def first(name):
    return measure.outcome(NAMED[name], 0)


@pytest.mark.parametrize("name", [f"{one}, {name}" for one in RESULTS for name in RESULTS[one]])
def test_the_table_is_of_todays_limits(name):
    design = NAMED[name]
    held, again = RESULTS[design.analysis][design.name], measure.first_limits(first(name))
    rerun = f"Run: python -m benchmarks.calibration {design.analysis}"
    assert held["studies"] >= 500, rerun
    assert again.keys() == held["first"].keys(), rerun
    for key, ends in held["first"].items():
        assert again[key] == [end and pytest.approx(end, rel=2e-3) for end in ends], rerun


def test_the_page_is_the_results():
    assert table.PAGE.read_text("utf-8") == table.page(RESULTS)


def test_every_kind_of_limit_has_a_design(lite):
    assert {design.analysis for design in DESIGNS} == set(registry.MODULES) - set(WITHOUT_LIMITS)
    lite.enter(catch="species,date,age,tag\ngag,2020-01-01,3,T1")
    for name in WITHOUT_LIMITS:
        assert not any(map(measure.has_limits, (e.interval for e in lite.estimate(name).estimates)))
    given = {
        (design.analysis, key.split()[0])
        for name, design in NAMED.items()
        for key, found in first(name).found.items()
        if measure.has_limits(found)
    }
    counted = {
        (design.analysis, key.split()[0])
        for name, design in NAMED.items()
        for key in first(name).truth
    }
    assert given - counted - COPIED == set()


def test_no_row_misses_often_without_a_warning():
    """Chance alone takes a true 5% past 8% in one row of 600."""
    assert [row for row in table.rows(RESULTS) if row[2].unwarned > 0.08] == []


@pytest.mark.parametrize(
    ("coverage", "unwarned", "warning", "verdict"),
    [
        (0.93, 0.07, None, ""),
        (0.8, 0.02, "the limits are rough.", "warns 90 [1]"),
        (0.8, 0.02, "a fish had no date.", "**silent**"),
        (0.8, 0.08, "the limits are rough.", "**silent**"),
        (0.92, 0.05, "the limits are rough.", "**silent**"),
    ],
)
def test_the_page_tells_what_warns_from_what_is_silent(coverage, unwarned, warning, verdict):
    held = RESULTS["known-fate"]["25 fish"]
    row = held["rows"][0] | {"coverage": coverage, "unwarned": unwarned, "warning": warning}
    page = table.page({"known-fate": {"25 fish": held | {"rows": [row]}}})
    (line,) = (line for line in page.splitlines() if line.startswith("| known-fate"))
    assert line.endswith(f"| {verdict} |")


def scatter(name):
    """The root mean square of the errors, in the standard errors that the limits imply."""
    errors = []
    for one in (measure.outcome(NAMED[name], number) for number in range(500, 500 + STUDIES)):
        for key, truth in one.truth.items():
            if measure.has_limits(found := one.found.get(key)):
                end = found.upper if truth > found.value else found.lower
                errors.append(Z_95 * (truth - found.value) / (end - found.value))
    assert len(errors) >= STUDIES
    return np.sqrt(np.mean(np.square(errors)))


@pytest.mark.parametrize(
    "name",
    [
        "known-fate, 100 fish",
        "porch, 5 years of 300 tags",
        "hook-injury, 60 trips of 15 fish",
        "length-length, 60 trips of 15 fish",
    ],
)
def test_limits_are_as_wide_as_the_errors_of_new_studies(name):
    assert 0.75 < scatter(name) < 1.25


def test_errors_that_ignore_the_trips_would_fail(monkeypatch):
    monkeypatch.setattr(
        "mortdb.estimation.observers.hook_injury.units_of",
        lambda fish: sandwich.Units(np.full(len(fish), sandwich.ALONE), np.ones(len(fish))),
    )
    assert scatter("hook-injury, 60 trips of 15 fish") > 1.25


def test_a_missing_limit_leaves_its_side_open_and_a_refusal_counts_apart():
    found = [Interval(2, 1, 1.5, 3), Interval(1, 1, 0.5, None), Interval(0), None]
    outcomes = [measure.Outcome({"F": 1}, {"F": one} if one else {}, {}, {}, []) for one in found]
    row = measure.summary(outcomes, "F")
    assert (row.coverage, row.refused, row.unwarned, row.bias) == (0.5, 0.5, 0.5, 0)


# One design of each analysis: its first is a small one.
SMALL = {design.analysis: name for name, design in reversed(NAMED.items())}


@pytest.mark.parametrize(
    "name",
    [name for one, name in SMALL.items() if "interval" in registry.find(one).options.model_fields],
)
def test_the_other_column_is_what_its_option_gives_and_older_inputs_get_the_standard(name):
    design, analysis = NAMED[name], registry.find(NAMED[name].analysis)

    def limits(frames, **chosen):
        options = analysis.options.checked(design.options | chosen)
        return {
            one.name: one.interval for one in groups.compute(analysis, frames, options).estimates
        }

    frames, default = design.study(0).frames, first(name)
    other = limits(frames, interval="standard" if default.standard else "robust")
    expected = default.standard or default.robust
    assert expected
    assert {key: other[key] for key in expected} == expected
    # As a run that was stored before there were robust limits has them.
    older = {k: v.drop(columns=["study", "trip_id"], errors="ignore") for k, v in frames.items()}
    again = limits(older)
    assert {key: again[key] for key in expected} == {
        key: (default.standard or default.found)[key] for key in expected
    }


def test_the_designs_give_only_columns_that_the_queries_do(lite):
    lite.enter(catch="species,fleet,age\ngag,ours,1\ngag,theirs,1", effort="fleet,trips\nours,1")
    for name, design in ((name, NAMED[name]) for name in SMALL.values()):
        if design.analysis in ("per-recruit", "selectivity-evidence"):
            continue
        analysis, study = registry.find(design.analysis), design.study(0)
        options = analysis.options.checked({**design.options, **study.options})
        with lite._store.reading() as connection:
            tables = analysis.query(Source(connection, options), options)
        for kind, rows in study.frames.items():
            assert kind == "profile" or set(rows) <= set(tables[kind].columns), (name, kind)
