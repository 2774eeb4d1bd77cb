"""Samples of ages that are not what the methods take them for."""

import math

import numpy as np
import pandas as pd
import pytest

import mortdb
from tests.estimation.samples import at_age, enter, violated, warning_of
from tests.lab import left_out, warned


def picked_by_length(fish, quota=40):
    """That many are aged in each 40 mm, and the rest are only measured."""
    fish = fish.sort_values(["tl_mm", "age"])
    in_bin = fish.groupby(fish["tl_mm"] // 40)["count"].transform("sum")
    so_far = (fish["count"] * np.minimum(quota / in_bin, 1)).cumsum().round()
    aged = np.diff(so_far, prepend=0).astype(int)
    both = pd.concat([fish.assign(count=aged), fish.assign(count=fish["count"] - aged, age=None)])
    return both[both["count"] > 0]


def z(result, method="poisson", **group):
    return result.get("Z", method=method, **group).value


def test_otoliths_picked_by_length_go_through_a_key(db):
    enter(db, catch=(fish := picked_by_length(at_age())))
    plain, auto, asked = (
        db.estimate("catch-curve", **one)
        for one in ({"no_through_key": True}, {}, {"through_key": True})
    )
    assert z(plain) < 0.3
    assert z(auto) == z(asked) == pytest.approx(0.5, abs=0.03)
    assert "Give --through-key" in warning_of(plain, "aged-at-random")
    assert "picked by length" in warning_of(auto, "aged-at-random")
    assert [one.assumption("aged-at-random").corrected for one in (plain, auto)] == [False, True]
    assert asked.assumption("aged-at-random").status == "holds"
    assert auto.get("n_aged").value < 0.1 * auto.get("n").value < fish["count"].sum()
    assert db.reproduce(auto.run_id).differences == []


def test_the_counts_through_a_key_are_those_of_age_length_key(lite):
    enter(lite, catch=picked_by_length(at_age()))
    lite.enter(
        split="species,fish_id,tl_mm,reader1,reader2\n"
        + "\n".join(f"gag,S{n},305,1,2" for n in range(30))
    )
    key = lite.estimate("age-length-key", bin_mm=25, disputed="drop")
    curve = lite.estimate("catch-curve", through_key=True, bin_mm=25, ages="2-9", disputed="drop")
    counts = [key.get("n").value * key.get("proportion", age=age).value for age in range(2, 10)]
    assert [row["fish"] for row in curve.tables["counts"][1:9]] == pytest.approx(counts)
    assert z(curve, "regression") == pytest.approx(-np.polyfit(range(8), np.log(counts), 1)[0])


def test_small_groups_get_the_key_that_the_whole_sample_needs(lite):
    years = [
        picked_by_length(at_age(fish=n, year=year), q)
        for year, n, q in ((2019, 8000, 40), (2020, 500, 30))
    ]
    enter(lite, catch=pd.concat(years))
    result = lite.estimate("catch-curve", by="year")
    assert result.get("n_aged", year=2020).value < result.get("n", year=2020).value
    compared = lite.estimate("catch-curve", compare="year", ages="1-8")
    assert z(compared, "regression", year=2019) == pytest.approx(0.5, abs=0.05)


def test_a_key_is_not_lent_to_another_year_unwarned(lite):
    enter(lite, catch=pd.concat([at_age(year=2019), at_age(z=0.2, year=2020).assign(age=None)]))
    assert violated(lite.estimate("catch-curve")) == set()
    said = warning_of(lite.estimate("catch-curve", through_key=True), "own-key")
    assert "50% of the measured fish are of year 2020" in said


def test_a_quota_is_seen_without_the_other_lengths(lite):
    lengths = np.repeat(np.arange(210, 800, 25), 10)
    ages = np.round(-np.log(1 - lengths / 830) / 0.25 + np.tile([-0.7, 0, 0, 0, 0.7], 48)).astype(
        int
    )
    enter(lite, catch={"tl_mm": lengths + np.tile(np.arange(10), 24), "age": ages})
    assert "exactly 10 aged fish each" in warning_of(lite.estimate("catch-curve"), "aged-at-random")


@pytest.mark.parametrize(
    "others",
    [
        {"tag": [f"T{n}" for n in range(900)], "tl_mm": 300, "fleet": "trap", "date": "2020-01-01"},
        {"tl_mm": [300, 320], "count": 2000, "year": 2020, "fleet": "seine"},
        {
            "tl_mm": [60, 80],
            "count": 2000,
            "year": 2020,
            "fleet": "trap",
            "disposition": "released",
        },
    ],
    ids=["tagged releases", "another fleet", "undersized discards"],
)
def test_unaged_fish_that_nobody_picked_from_raise_no_alarm(lite, others):
    enter(lite, catch=at_age(fleet="trap", year=2020))
    alone = lite.estimate("catch-curve")
    enter(lite, catch_of_others=others)
    for analysis in ("catch-curve", "growth"):
        assert violated(lite.estimate(analysis)) == set()
    assert lite.result("catch-curve").estimates == alone.estimates


def test_growth_warns_of_picking_by_length_and_can_allow_for_it(lite):
    enter(lite, catch=picked_by_length(at_age(fish=30000)))
    plain, weighted = (lite.estimate("growth", weights=one) for one in ("none", "by-length"))
    assert plain.get("Linf").lower > 820
    assert "--weights by-length" in warning_of(plain, "aged-at-random")
    assert weighted.get("Linf").value == pytest.approx(800, rel=0.03)
    assert violated(weighted) == set()


def test_fleets_that_recruit_at_different_ages_are_named(db):
    fleets = {"trap": range(2, 16), "longline": range(7, 20)}
    enter(
        db,
        catch=pd.concat(
            at_age(z=0.4, ages=ages, fish=3000 // ages[0], fleet=name)
            for name, ages in fleets.items()
        ),
    )
    pooled = db.estimate("catch-curve")
    assert z(pooled) < 0.32
    assert "--by fleet, or start --ages at 7" in warning_of(pooled, "one-population")
    assert "one-population" not in violated(db.estimate("catch-curve", ages="7-15"))


def test_old_fish_whose_reads_disagree_are_used(db):
    rows = [
        f"gag,{age}-{n},{age},{age + (n < count * (age - 1) / 7)}"
        for age, count in enumerate([320, 160, 80, 40, 20, 10], 1)
        for n in range(count)
    ]
    db.enter(ages="species,fish_id,reader1,reader2\n" + "\n".join(rows))
    auto, dropped = db.estimate("catch-curve"), db.estimate("catch-curve", disputed="drop")
    assert z(auto, "regression") == pytest.approx(math.log(2))
    assert auto.assumption("disputes-at-random").corrected
    assert z(dropped, "regression") > 0.9
    assert "Z is too high" in warning_of(dropped, "disputes-at-random")
    assert violated(db.estimate("catch-curve", disputed="use")) == set()
    db.enter(oldest="species,fish_id,reader1,reader2\ngag,old,14,12")
    mortality = db.estimate("natural-mortality")
    assert mortality.get("tmax").value == 12
    assert "oldest agreed age is 6" in warning_of(mortality, "tmax-is-longevity")


def with_a_plus(mark):
    fish = at_age(z=0.25, ages=range(1, 60), year=2020)
    return fish.assign(age=[f"{min(age, 8)}{mark * (age >= 8)}" for age in fish["age"]])


def test_a_top_class_written_with_a_plus_is_a_plus_group(db):
    (report,) = enter(db, catch=with_a_plus("+")).files
    assert "read as a plus group" in " ".join(report.notices)
    assert db.column("SELECT DISTINCT age FROM otolith_ages WHERE age_is_minimum") == [8]
    curve, growth = db.estimate("catch-curve"), db.estimate("growth")
    for method in ("regression", "chapman-robson", "poisson"):
        assert z(curve, method) == pytest.approx(0.25, abs=0.01)
    assert growth.get("Linf").value == pytest.approx(800, rel=0.02)
    assert left_out(growth)["in a plus group, of no exact age"] > 1000
    assert "no-plus-group" not in violated(curve) | violated(growth)
    exported = db.export("stock-synthesis", out="m.ss", blocks="ages", max_age=20)
    assert any("Give --max-age 8" in notice for notice in exported.notices)
    assert "only as 8+" in warning_of(db.estimate("natural-mortality"), "tmax-is-longevity")
    assert "max_age is too low" in warning_of(db.estimate("sample-table"), "no-plus-group")


def test_a_plus_group_with_no_plus_is_seen(lite):
    enter(lite, catch=with_a_plus(""))
    assert "--plus-age 8" in warning_of(lite.estimate("catch-curve"), "no-plus-group")
    assert z(lite.estimate("catch-curve", plus_age=8)) == pytest.approx(0.25, abs=0.01)
    assert "no-plus-group" in violated(lite.estimate("growth")) & violated(
        lite.estimate("sample-table")
    )
    assert "plus group" in warning_of(
        lite.estimate("natural-mortality-at-age"), "tmax-is-longevity"
    )


def test_a_plus_on_every_class_means_completed_years(lite):
    lite.enter(catch="species,age\ngag,0+\ngag,1+\ngag,2 +")
    assert lite.rows("SELECT age, age_is_minimum FROM age_reads ORDER BY 1") == [
        (n, None) for n in range(3)
    ]
    assert "10+" in lite.refusal(alone="species,age\ngag,10+")


def test_a_plus_is_one_readers_own_and_goes_when_the_age_is_corrected(db):
    db.enter(ages="species,fish_id,reader1,reader2\ngag,A,3,3\ngag,B,10+,9")
    marked = "SELECT fish_id, reader FROM age_reads WHERE age_is_minimum"
    assert db.rows(marked) == [("B", "reader1")]
    db.enter({"update": True, "reason": "sectioned"}, again="species,fish_id,reader1\ngag,B,14")
    assert db.rows(marked) == []


def test_rows_set_aside_are_counted_and_compared(db):
    fish = at_age(fish=900, z=0.3)
    fish = fish.loc[fish.index.repeat(fish["count"])].drop(columns="count")
    fish["age"] = [f">{age}" if age > 6 else age for age in fish["age"]]
    fish.assign(species="gag").to_csv("catch.csv", index=False)
    db.load("catch.csv", keep_valid=True)
    db.enter({"keep_valid": True}, other="species,age\nscamp,old?\nscamp,3")
    lost = fish["age"].astype(str).str.startswith(">").sum()
    for analysis in ("catch-curve", "growth", "sample-table", "age-length-key"):
        result = db.estimate(analysis, species="gag")
        assert left_out(result)["rows set aside at loading (see rejected_rows)"] == lost
        assert "set aside at loading" in warning_of(result, "rows-set-aside")
    longevity = db.estimate("natural-mortality", species="gag")
    assert "set aside at loading has an age of" in warning_of(longevity, "tmax-is-longevity")


def test_a_fleet_of_faster_growers_is_not_taken_for_one_with_a_size_limit(lite):
    fast, slow = at_age(600, 0.45, 0.3, fleet="trap"), at_age(900, 0.15, 0.3, fleet="longline")
    enter(lite, catch=pd.concat([fast, slow]))
    assert "one-curve" in (found := violated(lite.estimate("growth")))
    assert "size-limits-known" not in found


def test_a_size_limit_of_one_fleet_is_seen(lite):
    landed = at_age(z=0.3, fleet="longline").query("tl_mm > 450")
    enter(lite, catch=pd.concat([landed, at_age(z=0.3, fish=3000, fleet="trap")]))
    said = warning_of(lite.estimate("growth"), "size-limits-known")
    assert "of fleet longline stop short at 450 mm" in said


@pytest.mark.parametrize("undersized", [0, 8])
def test_a_size_limit_that_was_never_loaded_is_seen(lite, undersized):
    fish = at_age(z=0.3, sector="recreational", year=2020)
    fish.loc[(fish["tl_mm"] < 500).idxmax(), ["tl_mm", "age", "count"]] = 475, 4, undersized
    enter(
        lite,
        catch=fish[(fish["tl_mm"] > 500) | (fish["tl_mm"] == 475) & (fish["count"] == undersized)],
    )
    cut = lite.estimate("growth")
    assert cut.get("K").upper < 0.17
    assert "stop short at 500 mm" in warning_of(cut, "size-limits-known")
    lite.enter(limits="species,start_date,min_tl_mm\ngag,1990-01-01,500")
    allowed = lite.estimate("growth")
    assert allowed.get("K").value == pytest.approx(0.2, rel=0.05)
    assert violated(allowed) == set()


def test_fish_exactly_at_the_size_limit_are_no_outliers(lite):
    fish = at_age(z=0.3, size_limit_mm=405)
    enter(lite, catch=fish[fish["tl_mm"] >= 405])
    assert violated(result := lite.estimate("growth")) == set()
    assert not warned(result, "SDs")


def test_variance_models_that_disagree_on_linf_are_named(lite):
    """The spread fans out, so the few old fish weigh little unless the SD is constant."""
    rng = np.random.default_rng(4)
    age = np.append(rng.uniform(0.2, 1.5, 225), rng.uniform(1.5, 3.5, 25)).round(2)
    mean = np.where(age < 2.4, 520 * -np.expm1(-0.65 * (age + 1.1)), 130 + 150 * age)
    enter(
        lite,
        catch={
            "fractional_age": age,
            "fl_mm": rng.normal(mean, mean * (0.02 + 0.045 * age)).round(),
        },
    )
    with pytest.raises(mortdb.EstimateError, match="nothing fixes Linf"):
        lite.estimate("growth", variance="constant-sd")
    assert "constant-sd finds no Linf" in warning_of(lite.estimate("growth"), "asymptote-seen")


@pytest.mark.parametrize(
    ("wrong", "named"),
    [
        ({"linf_mm": 80}, "--linf-mm is 80"),
        ({"wmax_g": 9}, "--wmax-g is 9"),
        ({"lw_a": 0.01, "lw_b": 3, "wmax_g": None}, "--lw-a is 0.01"),
        ({"k": 0.2 / 12}, "--k is"),
        ({"tmax": 324}, "--tmax is 324"),
    ],
)
def test_a_typed_value_in_the_wrong_unit_is_named(lite, wrong, named):
    given = {"species": "gag", "linf_mm": 800, "k": 0.2, "t0": 0, "tmax": 27, "wmax_g": 9000}
    assert violated(lite.estimate("natural-mortality", **given)) == set()
    assert named in warning_of(lite.estimate("natural-mortality", **given | wrong), "right-units")


def test_a_francis_fit_with_many_zero_increments_says_so(lite):
    rng = np.random.default_rng(1)
    first, days = rng.uniform(300, 700, 200).round(), rng.integers(20, 700, 200)
    is_copied = rng.random(200) < 0.6
    grown = rng.normal(1, 0.2, 200) * (850 - first) * -np.expm1(-0.17 * days / 365)
    again = pd.Timestamp("2015-01-01") + pd.to_timedelta(days, "D")
    fish = {"tag": [f"T{n}" for n in range(200)], "date": "2015-01-01", "tl_mm": first}
    last = first + grown.round() * ~is_copied
    enter(lite, catch=fish | {"recapture_date": again.date, "recapture_tl_mm": last})
    with pytest.raises(mortdb.EstimateError, match=r"of the 200 increments are exactly 0"):
        lite.estimate("tag-growth", model="francis", fit="s")
    assert "exactly their length" in warning_of(
        lite.estimate("tag-growth", model="francis"), "measured-alike"
    )
