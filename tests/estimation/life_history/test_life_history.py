"""A simulated stock's whole working paper, and the cases that it does not reach."""

import numpy as np
import pytest

from mortdb.simulate.otoliths import AgedStock, simulate_otoliths
from tests.estimation.drawing import draws
from tests.lab import is_near, left_out, warned

STOCK = AgedStock(fish=3000, trophies=40, limits=((2010, 480), (2016, 560)))


@pytest.fixture(scope="module")
def lab(simulated_lab):
    return simulated_lab(simulate_otoliths(STOCK, seed=1))


def test_growth_is_recovered_through_limits_edges_and_mixed_lengths(lab):
    result = lab.estimate("growth", length="tl")
    for name, truth in (("Linf", STOCK.linf_mm), ("K", STOCK.k), ("t0", STOCK.t0)):
        assert is_near(result.get(name), truth)
    best = min(result.tables["models"], key=lambda row: row["AIC"])
    assert (len(result.tables["models"]), best["variance"][:3]) == (4, "cv-")
    assert result.get("AIC").value == best["AIC"]
    assert left_out(result)["marked as not sampled at random"] == STOCK.trophies
    assert any("lengths were converted: tl_mm = " in note for note in result.notes)
    assert (
        max(abs(row["med"]) for row in result.tables["residuals"] if row["by"] == "sector") < 0.15
    )
    assert draws(result)
    asked = {"length": "tl", "variance": "cv-age"}
    assert lab.estimate("growth", **asked, no_truncation=True).get("K").lower > STOCK.k
    assert lab.estimate("growth", **asked, keep_non_random=True).get("Linf").lower > STOCK.linf_mm
    assert is_near(lab.estimate("growth", **asked, weights="inverse-n").get("K"), STOCK.k)


def test_limits_in_total_length_are_converted_for_a_fit_in_fork_length(lab):
    result = lab.estimate("growth", length="fl", variance="cv-age")
    assert is_near(result.get("Linf"), STOCK.fork[0] + STOCK.fork[1] * STOCK.linf_mm)
    assert is_near(result.get("K"), STOCK.k)
    assert any("Size limits were converted" in note for note in result.notes)


def test_the_sexes_differ_where_they_were_made_to_and_the_regions_do_not(simulated_lab):
    lab = simulated_lab(simulate_otoliths(AgedStock(fish=1500, male_excess_mm=80), seed=2))
    sexes, regions = (
        lab.estimate("growth", compare=c, variance="cv-age") for c in ("sex", "region")
    )
    assert sexes.get("p_value", shared="curve").value < 1e-9
    assert sexes.get("Linf", sex="male").lower > sexes.get("Linf", sex="female").upper
    assert regions.get("p_value", shared="curve").value > 0.01
    assert draws(sexes)


def test_the_other_figures_of_the_paper_are_recovered(lab):
    line = lab.estimate("length-length", x="tl", y="fl")
    assert [
        is_near(line.get(name), truth) for name, truth in zip("ab", STOCK.fork, strict=True)
    ] == [True] * 2
    weight = lab.estimate("length-weight", length="tl", fit="log-linear")
    assert all(
        is_near(weight.get(name), truth) for name, truth in zip("ab", STOCK.weight, strict=True)
    )
    curve = lab.estimate("catch-curve", sector="independent", ages="1-35", compare="region")
    assert all(is_near(curve.get("Z", method=m), STOCK.z) for m in ("poisson", "chapman-robson"))
    assert curve.get("p_value", shared="slope").value > 0.01
    reads = lab.estimate("age-precision")
    at_ten = reads.tables["ageing_error"][10]["sd_smoothed"]
    assert at_ten == pytest.approx(10 * STOCK.reading_cv / 2**0.5, rel=0.2)
    key, table = lab.estimate("age-length-key", bin_mm=50), lab.estimate("sample-table")
    assert table.get("aged", year="all", age="all").value == STOCK.fish + STOCK.trophies
    assert all(map(draws, (line, weight, curve, reads, key, table)))


ROWS = [
    (age, round(700 * (1 - 0.75**age)) + 11 * n, n, 1 + (age + n) % 4 + 9 // age)
    for age in range(1, 9)
    for n in range(-2, 3)
]
OPTIONS = {
    "growth": {
        "weights": "inverse-n",
        "outlier_filter": True,
        "compare": "sex",
        "variance": "cv-age",
    },
    "length-length": {"outlier_filter": True},
    "length-weight": {},
    "age-length-key": {"bin_mm": 50},
    "catch-curve": {"compare": "sex"},
    "sample-table": {},
    "age-precision": {},
    "natural-mortality": {},
}


def test_a_tally_weighs_as_that_many_fish_in_every_analysis(db):
    lines = ["species,sex,tl_mm,fl_mm,weight_g,reader1,reader2,consensus,count"]
    for age, size, n, count in ROWS:
        fish = f"{'FM'[n % 2]},{size if n else ''},{round(0.9 * size) + n**2}"
        fish += f",{1e-5 * (size + n) ** 3:.0f},{age},{age + (n == 1)},{age}"
        lines += [f"gag,{fish},{count}", *[f"scamp,{fish},1"] * count]
    db.enter(catch="\n".join(lines))
    for name, options in OPTIONS.items():
        tallied, single = (
            {
                (one.quantity, one.stratum, part): getattr(one, part) or 0
                for one in found
                for part in ("value", "se")
            }
            for species in ("gag", "scamp")
            for result in [db.estimate(name, species=species, **options)]
            for found in [
                [e for e in result.estimates if e.quantity not in ("run", "max_gradient")]
            ]
        )
        assert tallied == pytest.approx(single, rel=1e-3), name


def test_reads_worked_by_hand(db):
    db.enter(
        ages="fish_id,species,structure,reader,annuli\nA,gag,,x,4\nA,gag,,y,6\nA,gag,,consensus,6\n"
        "B,gag,,x,0\nB,gag,,y,0\nB,gag,scale,x,1\nC,gag,,x,3\nD,gag,,x,9\nD,gag,,y,11\nD,gag,,z,10"
    )
    result = db.estimate("age-precision")
    assert result.get("APE").value == pytest.approx((20 + 0 + 20 / 3) / 3)
    assert result.get("CV").value == pytest.approx((20 * 2**0.5 + 0 + 10) / 3)
    assert result.get("percent_agreement").value == pytest.approx(100 / 3)
    assert result.get("chi_square", reader="x", against="y", test="mcnemar").value == 2
    assert (left_out(result), warned(result, "APE is above 5%")) == (
        {"read only once, or not at all": 1},
        True,
    )
    assert [
        (row["age"], row["value"]) for row in result.tables["bias"] if row["reader"] == "x"
    ] == [(0, 0), (6, -2), (10, -1)]
    assert db.rows("SELECT fish_id, reads FROM fish_to_reread") == [("D", 3)]
    assert db.estimate("age-precision", readers="x,z").get("n").value == 1
    assert db.estimate("age-precision", between="structures").get("APE").value == 100


def test_each_species_has_its_own_birthday_and_season(db):
    db.enter(
        species="species,birthday,advance_from,advance_until,advance_edge\n"
        "gag,1 April,10-01,03-31,3",
        catch="fish_id,species,date,annuli,edge,fractional_age\nA,gag,2020-11-01,4,3,\n"
        "B,gag,2020-03-31,4,4,\nC,gag,2020-04-01,4,4,\nD,gag,2020-02-01,4,2,\nE,gag,,4,3,\n"
        "F,gag,2020-02-01,,,4.5\nG,scamp,2020-06-30,4,4,\nH,scamp,2020-02-01,4,3,",
    )
    ages, exact = zip(
        *db.rows("SELECT age, fractional_age FROM otolith_ages ORDER BY fish_id"), strict=True
    )
    assert ages == (5, 5, 4, 4, None, 4, 5, 4)
    assert exact == pytest.approx(
        (5 + 214 / 365.25, 5 - 1 / 365.25, 4, 4 - 60 / 365.25, None, 4.5, None, None)
    )
    assert "06-01 or 1 June" in db.refusal(species="species,birthday\nscamp,02-29")


def test_a_key_counts_the_unaged_and_names_the_lengths_it_cannot_age(db):
    db.enter(
        catch="species,fl_mm,age,count\ngag,300,2,3\ngag,309,3,1\ngag,305,,4\ngag,310,3,6\ngag,420,,6"
    )
    result = db.estimate("age-length-key")
    assert [result.get("proportion", age=age).value for age in (2, 3)] == pytest.approx([0.3, 0.4])
    assert result.get("unassigned").value == 0.3
    assert warned(result, "no fish was aged at 420-430 mm")


def test_a_rising_catch_gives_no_rate_by_the_count_methods(lite):
    lite.enter(catch="species,age,count\ngag,3,10\ngag,4,20\ngag,5,40\ngag,6,80")
    result = lite.estimate("catch-curve", ages="3-6")
    rates = {one.group["method"]: one.value for one in result.estimates if one.quantity == "Z"}
    assert rates == pytest.approx({"regression": -np.log(2), "weighted-regression": -np.log(2)})
    assert warned(result, "no mortality rate")


def test_gutted_weights_and_outliers(lite):
    rows = [
        f"gag,{mm},{1e-5 * mm**3 * (1 + (-1) ** (mm // 10) / 100):.1f},"
        for mm in range(300, 800, 10)
    ]
    lite.enter(
        catch="\n".join(
            ["species,tl_mm,weight_g,gutted_weight_g", *rows, "gag,500,,1000", "gag,400,6400,"]
        )
    )
    asked = {"fit": "log-linear", "outlier_filter": True}
    assert left_out(lite.estimate("length-weight", **asked)) == {
        "with only a gutted weight (see --gutted-factor)": 1,
        "outside the 99.9% prediction interval": 1,
    }
    assert warned(lite.estimate("length-weight"), "1 fish lie over 6 SDs")
    lite.enter(species="species,gutted_factor\ngag,1.25")
    result = lite.estimate("length-weight", **asked)
    assert (result.get("n").value, result.get("b").value) == (51, pytest.approx(3, abs=0.005))


def test_growth_outliers_go_in_two_passes(lite):
    rows = [f"gag,{age},{size},30" for age, size, *_ in ROWS]
    lite.enter(catch="\n".join(["species,age,tl_mm,count", *rows, "gag,3,4000,1", "gag,3,500,1"]))
    assert list(left_out(lite.estimate("growth", outlier_filter=True)).values()) == [1, 1]
    assert warned(lite.estimate("growth", variance="constant-sd"), "from the curve, at age 3, and")


def test_tag_growth_takes_each_fishs_last_length_in_any_type(db):
    releases, returns = ["species,date,tag,tl_mm,fl_mm"], ["tag,date,fl_mm"]
    for n, size in enumerate(range(300, 600, 20)):
        releases.append(f"gag,2016-01-01,T{n},{size},{0.9 * size:g}")
        later = 800 - (800 - size) * np.exp(-0.2 * 4) + (-1) ** n
        returns += [
            f"T{n},2016-02-01,{0.9 * size:g}",
            f"T{n},2020-01-01,{0.9 * later:.1f}",
            f"T{n},2021-01-01,",
        ]
    db.enter(releases="\n".join(releases), returns="\n".join(returns))
    result = db.estimate("tag-growth")
    assert (result.get("Linf").value, result.get("K").value) == pytest.approx((800, 0.2), rel=0.005)
    assert list(left_out(result).values()) == [15, 15]
    assert left_out(db.estimate("tag-growth", max_days=1500))["recaptures after --max-days"] == 15
    assert draws(result)


def test_lengths_that_only_regress_to_their_mean_are_warned_of(lite):
    sizes = np.random.default_rng(1).normal(380, 30, (60, 2)).round()
    rows = (
        f"gag,2016-01-01,T{n},{a},{2017 + n % 2}-01-01,{(a + b) / 2}"
        for n, (a, b) in enumerate(sizes)
    )
    lite.enter(catch="\n".join(["species,date,tag,tl_mm,recapture_date,recapture_tl_mm", *rows]))
    assert warned(lite.estimate("tag-growth"), "longer than Linf at release")
