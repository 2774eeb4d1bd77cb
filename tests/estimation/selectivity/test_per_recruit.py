import numpy as np
import pytest
from scipy import stats

import mortdb
from tests.lab import warned, write

AGES = np.arange(1, 13)
LENGTHS = 900 * (1 - 0.8 ** (AGES + 1))
EVEN = "age,weight_lb,selectivity,maturity\n1,2,1,1\n2,2,1,1"


def test_a_schedule_gives_the_closed_form_and_the_chance_of_overfishing(lite):
    asked = {"schedule": write("even.csv", EVEN), "m": 0.2, "f": 0.4, "spr": [40, 10]}
    exact = lite.estimate("per-recruit", **asked)
    limit = -np.log1p(np.expm1(-0.2) / 0.4) - 0.2
    assert (exact.get("F_SPR", percent=40).value, exact.get("F_SPR", percent=40).upper) == (
        pytest.approx(limit),
        None,
    )
    assert exact.get("yield_per_recruit").value == pytest.approx(0.90718 * 0.4 / 0.6, rel=1e-5)
    assert warned(exact, "SPR does not fall to 10%")
    unsure = lite.estimate("per-recruit", **asked, f_se=0.08, draws=4000)
    chance = stats.norm.sf(np.log(limit / 0.4) / 0.2)
    assert unsure.get("P_overfishing", percent=40).value == pytest.approx(chance, abs=0.02)
    misnamed = write("kept.csv", "age,weight_kg,selectivity,maturity,kept\n1,2,1,1,0.5")
    assert warned(lite.estimate("per-recruit", schedule=misnamed, m=0.2), "not read: kept")
    assert mortdb.save_figure(unsure, "recruit.png").stat().st_size


@pytest.mark.parametrize(
    ("sheet", "options", "said"),
    [
        (EVEN, {}, "Give --m"),
        (EVEN + "\n4,2,1,1", {"m": 0.2}, "every age"),
        (EVEN + "\n3,2,1,80", {"m": 0.2}, 'column "maturity"'),
        ("age,weight_kg,selectivity\n1,1,1", {"m": 0.2}, "needs a column for maturity"),
        (EVEN, {"m": 0.2, "maturity_ages": "3,5"}, "no effect"),
    ],
)
def test_a_schedule_that_will_not_do_is_explained(lite, sheet, options, said):
    with pytest.raises(mortdb.MortdbError, match=said):
        lite.estimate("per-recruit", schedule=write("schedule.csv", sheet), **options)


def test_stored_runs_are_chained_into_the_schedule_and_named(db):
    aged = [
        f"gag,{age},{size + off:.1f},{0.9 * (size + off):.2f},"
        f"{2e-5 * (0.9 * (size + off)) ** 3:.1f},{depth},{count}"
        for age, size in zip(AGES, LENGTHS, strict=True)
        for off in (-30, 30)
        for depth, count in ((5, 13 - age), (15, age))
    ]
    db.enter(
        aged="\n".join(["species,age,tl_mm,fl_mm,weight_g,depth_m,count", *aged]),
        discards="species,disposition,condition_category,count\ngag,1,1,90\ngag,6,,10",
        tracked="species,date,fate,fate_days\n"
        + "gag,2020-01-01,caught,300\ngag,2020-01-01,P,700\n" * 9,
        habitat="depth_min_m,depth_max_m,area_km2\n0,10,1\n10,20,1",
        effort="fleet,depth_min_m,depth_max_m,trips\nshallow,0,10,9\nshallow,10,20,1\ndeep,10,20,5",
        limits="species,start_date,min_fl_mm\ngag,2001-01-01,300\ngag,2010-01-01,450",
    )
    with pytest.raises(
        mortdb.EstimateError, match=r"growth \(run.*maturity \(give --maturity FILE"
    ):
        db.estimate("per-recruit")
    runs = {
        name: db.estimate(name, **options)
        for name, options in {
            "growth": {"variance": "constant-sd", "no_truncation": True},
            "length-weight": {"length": "fl"},
            "natural-mortality-at-age": {"reference_age": 3},
            "depth-selectivity": {},
            "known-fate": {},
        }.items()
    }
    asked = {"maturity": write("mature.csv", "age,maturity\n1,0\n2,0.5\n3,1"), "fleet": "shallow"}
    asked["max_age"] = max(AGES)
    with pytest.raises(mortdb.EstimateError, match="--discard-mortality"):
        db.estimate("per-recruit", **asked)
    runs["discard-mortality"] = db.estimate("discard-mortality")
    with pytest.raises(mortdb.EstimateError, match="which fleet"):
        db.estimate("per-recruit", maturity_ages="2,3")
    result = db.estimate("per-recruit", **asked)
    used = {one.group["analysis"]: one.value for one in result.estimates if one.quantity == "run"}
    assert used == {name: run.run_id for name, run in runs.items()}

    rows = ["age,weight_kg,selectivity,maturity,m,retention"] + [
        f"{age},{2e-8 * (0.9 * size) ** 3},"
        f"{runs['depth-selectivity'].get('selectivity', fleet='shallow', age=age).value},"
        f"{min((age - 1) / 2, 1)},"
        f"{runs['natural-mortality-at-age'].get('M', method='longevity', age=age).value},"
        f"{stats.norm.sf(500, size, 30):.9f}"
        for age, size in zip(AGES, LENGTHS, strict=True)
    ]
    given = {"f": runs["known-fate"].get("F").value, "discard_mortality": 0.1 + 0.9 * 0.075}
    by_hand = db.estimate("per-recruit", schedule=write("hand.csv", "\n".join(rows)), **given)
    for quantity, group in (("F_SPR", {"percent": 30}), ("SPR", {}), ("yield_per_recruit", {})):
        found = result.get(quantity, **group)
        assert found.value == pytest.approx(by_hand.get(quantity, **group).value, rel=1e-3)
        assert found.lower < 0.9 * found.value
    assert 0.05 < result.get("P_overfishing", percent=30).value < 0.95
    assert db.estimate("per-recruit", **asked).estimates == result.estimates
