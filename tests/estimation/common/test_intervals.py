"""--interval, from the database to the result. Coverage is in tests/test_calibration.py."""

from pathlib import Path

import pytest
from scipy import stats

from tests.lab import Lab, numbers, warned

MEANS = {"J": (400, 470, 430, 520), "circle": (480, 560, 500, 450)}
SHEET = "species,study,date,trip_id,hook_type,tl_mm,weight_g\n" + "\n".join(
    # A trip's id is its own only within its study, and a fish with none goes with its day.
    f"gag,{hook},2020-0{1 + (hook == 'J')}-0{n + 1},{f'T{n}' * (n < 2)},{hook},{size},{grams:.0f}"
    for hook, means in MEANS.items()
    for n, mean in enumerate(means)
    for size in range(mean - 4, mean + 5, 2)
    for grams in [1e-5 * size**3 * (1 + n % 3 / 10)]
)


def test_trips_are_the_units_and_the_standard_says_when_that_matters(db):
    db.enter(catch=SHEET)
    standard, robust = (
        db.estimate("compare-groups", interval=one) for one in ("standard", "robust")
    )
    by_trip = stats.ttest_ind(MEANS["circle"], MEANS["J"])
    pair = {"hook_type": "circle", "against": "J-hook"}
    found = robust.get("difference", **pair)
    assert (found.lower, found.upper) == pytest.approx(by_trip.confidence_interval())
    assert robust.get("p_value", **pair).value == pytest.approx(by_trip.pvalue)
    assert standard.get("difference", **pair).value == found.value
    assert warned(standard, "--interval robust")
    assert robust.get("p_value", factor="hook_type").value == pytest.approx(by_trip.pvalue)
    (warning,) = robust.warnings
    assert warning.startswith("with only 8 trips or days, the limits may be too narrow")

    # Sizes are tallied by another query, and what is stored for per-recruit follows the choice.
    standard, robust = (
        db.estimate("length-weight", interval=one) for one in ("standard", "robust")
    )
    assert robust.get("b").se > 2 * standard.get("b").se
    for result in (standard, robust):
        assert result.tables["fit"][0]["covariance"][1][1] == pytest.approx(result.get("b").se ** 2)


def on_trips(trips, named):
    """Each trip is on a day of its own, and the last is the only one with its hook."""
    return "species,date,trip_id,hook_type,tl_mm,fl_mm\n" + "\n".join(
        f"gag,2020-01-0{n + 1},{f'T{n}' * (n < named)},{'circle' if n == trips - 1 else 'J'},"
        f"{size},{0.9 * size + n % 2}"
        for n in range(trips)
        for size in range(400 + 20 * n, 410 + 20 * n, 2)
    )


@pytest.mark.parametrize(
    ("trips", "named", "expected"), [(6, 5, "robust"), (4, 4, "standard"), (6, 0, "standard")]
)
def test_the_default_is_robust_where_enough_trips_are_known(lite, trips, named, expected):
    lite.enter(catch=on_trips(trips, named))
    default = lite.estimate("compare-groups")
    each = {one: lite.estimate("compare-groups", interval=one) for one in ("standard", "robust")}
    many = [one.get("mean", hook_type="J-hook") for one in each.values()]
    assert many[0] != many[1]
    assert default.get("mean", hook_type="J-hook") == many[expected == "robust"]
    # What rests on one trip keeps its standard limits and tests.
    for quantity, group in (
        ("mean", {"hook_type": "circle"}),
        ("p_value", {"factor": "hook_type"}),
    ):
        assert default.get(quantity, **group) == each["standard"].get(quantity, **group)
    assert warned(default, "standard ones stand in")
    assert ("standard_limits" in lite.estimate("length-length").tables) == (trips == 6)


def test_one_trip_cannot_show_how_trips_differ(lite):
    lite.enter(catch=SHEET)
    asked = {"study": "J", "factors": "date"}
    standard, robust = (
        lite.estimate("compare-groups", **asked, interval=one) for one in ("standard", "robust")
    )
    assert warned(standard, "only for the trips sampled")
    assert warned(robust, "too few trips")
    assert numbers(robust.get("mean", date="2020-02-01")) == (pytest.approx(400), None, None)


def test_the_other_limits_are_grouped_and_screened_as_the_estimates_are(lite):
    lite.enter(catch=SHEET.replace("hook_type", "vessel").replace(",J,", ",ring 727 555 0100,"))
    result = lite.estimate("compare-groups", factors="vessel", by="species", interval="standard")
    rows = [row for row in result.tables["robust_limits"] if row["quantity"] == "mean"]
    assert [row["group"] for row in rows] == [
        one.group for one in result.estimates if one.quantity == "mean"
    ]
    lite.export("compare-groups", "limits.csv", table="robust_limits")
    means = [line for line in Path("limits.csv").read_text("utf-8").split("\n") if "mean" in line]
    assert [line for line in means if "0100" in line] == []
    assert any("vessel=[withheld]" in line for line in means)


def test_a_summary_does_not_depend_on_the_order_of_its_cards(new_target):
    cards = ["A1,2020-01-01,gag,2,5", ",2020-01-02,gag,1,0", ",2020-01-03,gag,4,1"]
    digests = []
    for rows in (cards, cards[::-1]):
        lab = Lab(new_target())
        for row in rows:
            lab.enter({"kind": "catch-cards"}, cards=f"card_id,date,species,kept,released\n{row}")
        found = lab.estimate("catch-summary").get("discarded", species="gag", source="cards")
        assert found.value == pytest.approx(6 / 13)
        digests += lab.column("SELECT input_sha256 FROM run")
    assert digests[0] == digests[1]
