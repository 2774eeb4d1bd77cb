import pandas as pd
import pytest
from lifelines import CoxPHFitter

import mortdb
from mortdb.demo import PUBLISHED
from mortdb.simulate.observers import Observing, simulate_observing
from tests.lab import is_near, left_out, numbers, warned, write

STUDY = Observing(trips=500, cards=100)
RATIOS = {"relative_survival": ["2=0.664,0.469,0.940", "3=0.506,0.262,0.978"]}


@pytest.fixture(scope="module")
def lab(simulated_lab):
    return simulated_lab(simulate_observing(STUDY, seed=1))


def test_sauls_2014_table_7(db):
    db.load(PUBLISHED / "gag_discard_tallies.csv")
    result = db.estimate("discard-mortality", **RATIOS, depth_plus_m=70)
    for depth, printed in (
        ("0-10", (0.0874, 0.0009, 0.1675)),
        ("40-50", (0.2985, 0.0397, 0.4725)),
        ("70+", (0.3558, 0.0553, 0.5569)),
    ):
        assert numbers(result.get("discard_mortality", depth_m=depth)) == pytest.approx(
            printed, abs=1e-4
        )
    assert warned(result, "fewer than 20 discards were seen at 60-70, 70+ m")


def test_simulated_survival_is_recovered_and_selection_finds_the_region(lab):
    result = lab.estimate("relative-survival", select="forward", covariates="region,depth")
    for category in (2, 3):
        truth = STUDY.survival[category - 1] / STUDY.survival[0]
        assert is_near(result.get("hazard_ratio", condition=category), truth)
        assert is_near(result.get("recapture_ratio", condition=category), truth)
    assert is_near(result.get("hazard_ratio", condition=2, against=3), 0.7 / 0.45)
    assert [row["term"] for row in result.tables["steps"] if row["chosen"]] == [
        "condition",
        "region",
    ]
    assert mortdb.save_figure(result, "ratios.png").stat().st_size


def test_the_model_is_lifelines_own_on_the_same_fish(lab):
    fish = lab.sql("""SELECT c.date, coalesce(r.date, '2021-06-30') AS last, r.date AS back, c.year,
            c.fl_mm, c.depth_m, c.region, CASE WHEN c.release_condition <> 'good'
                OR c.hook_position = 'gut' THEN 'c' WHEN c.vent <> 'no' THEN 'b' ELSE 'a' END AS k
        FROM catch c LEFT JOIN recaptures r ON r.tag = c.tag AND r.date <= '2021-06-30'
        WHERE c.tag IS NOT NULL AND c.date <= '2021-06-30'""")
    days = (pd.to_datetime(fish["last"]) - pd.to_datetime(fish["date"])).dt.days
    fish = fish.assign(days=days, back=fish["back"].notna())
    theirs = CoxPHFitter().fit(
        fish, "days", "back", strata="year", formula="k + region + fl_mm * depth_m"
    )
    ours = lab.estimate(
        "relative-survival", covariates="region,length*depth", strata="year", end="2021-06-30"
    )
    limits = theirs.summary.loc[
        "k[T.c]", ["exp(coef)", "exp(coef) lower 95%", "exp(coef) upper 95%"]
    ]
    assert numbers(ours.get("hazard_ratio", condition=3)) == pytest.approx(list(limits), rel=1e-4)
    assert ours.get("AIC").value == pytest.approx(theirs.AIC_partial_)


def test_weighting_recovers_the_fleets_mortality(lab):
    ratios = {n: (one / STUDY.survival[0],) * 3 for n, one in enumerate(STUDY.survival[1:], 2)}
    asked = {"relative_survival": ratios, "scaled": True}
    weighted = lab.estimate("discard-mortality", **asked, weight_by="region")
    assert weighted.get("discard_mortality").value == pytest.approx(STUDY.fleet_mortality, abs=0.01)
    assert lab.estimate("discard-mortality", **asked).get("discard_mortality").value > 0.265
    assert is_near(weighted.get("immediate_mortality"), STUDY.immediate)
    assert is_near(weighted.get("slope"), STUDY.mortality(1) - STUDY.mortality(0))
    published = lab.estimate("discard-mortality", relative_survival=ratios)
    assert published.get("slope").value < weighted.get("slope").value
    assert ["flattens" in str(one.warnings) for one in (published, weighted)] == [True, False]
    cards = lab.estimate("discard-mortality", depth_profile="catch-cards", scaled=True)
    assert cards.get("profile_mortality").value == pytest.approx(STUDY.mortality(15), abs=0.025)
    assert mortdb.save_figure(cards, "depths.png").stat().st_size


OBSERVED = """species,depth_m,disposition,release_condition,vent,hook_position,gill_bleeding,count
gag,5,1,G,N,L,no,1
gag,5,1,G,N,F,no,2
gag,5,1,G,B,I,no,4
gag,5,1,F,N,L,no,8
gag,5,1,B,N,L,no,16
gag,5,1,G,B,T,no,32
gag,5,1,G,N,L,yes,64
gag,5,1,G,,L,,128
gag,5,1,U,N,U,no,3
gag,5,1,N,N,L,no,5
gag,5,1,M,N,L,no,6
gag,5,6,,,,,7
gag,5,3,,,,,1000
gag,5,,,,,,9
gag,,1,G,N,L,no,10"""


def test_categories_follow_the_observations_under_either_scheme(db):
    db.enter(catch=OBSERVED)
    for scheme, counts in (("default", [131, 4, 120]), ("gag", [131, 12, 112])):
        result = db.estimate("discard-mortality", **RATIOS, scheme=scheme)
        assert [
            result.get("discards", depth_m="0-10", condition=n).value for n in (1, 2, 3)
        ] == counts
    assert result.get("immediate_mortality").value == 13 / 286
    assert list(left_out(result).values()) == [9, 13, 3, 5, 10]
    assert warned(result, "128 fish with no vent recorded counted as not vented")


def test_dead_discards_for_another_fleets_depths(db):
    db.enter(
        catch="species,fleet,depth_m,disposition,condition_category,count\n"
        "gag,a,10,1,1,50\ngag,a,20,1,2,50\ngag,a,30,1,3,50\ngag,b,15,1,,7",
        effort="fleet,depth_min_m,depth_max_m,trips\nc,0,20,40",
    )
    asked = {**RATIOS, "fleet": "a", "total_discards": 1000}
    rates = 1 - 0.925, 1 - 0.664, 1 - 0.506
    for profile, shares in (
        (
            write("deep.csv", "depth_min_m,depth_max_m,percent\n0,10,25\n10,30,75"),
            (0.25, 0.375, 0.375),
        ),
        ("b", (0, 1, 0)),
        ("c", (0.5, 0.5, 0)),
    ):
        dead = db.estimate("discard-mortality", **asked, depth_profile=profile).get("dead_discards")
        assert dead.value == pytest.approx(
            1000 * sum(map(float.__mul__, rates, map(float, shares)))
        )
    beyond = db.estimate(
        "discard-mortality", **asked, depth_profile=write("d.csv", "depth_m,n\n35,1")
    )
    assert warned(beyond, "100.0% of the profile is at 30-40 m, where no discard was seen")
    assert numbers(beyond.get("dead_discards"))[1:] == (0, 1000)


def tagged(category, fish, recaptured, region="N"):
    return "".join(
        f"gag,2020-01-01,{region},{category},{region}{category}-{n},"
        + f"2020-{2 + n:02}-{category + 10}" * (n < recaptured)
        + "\n"
        for n in range(fish)
    )


def test_what_has_no_recapture_or_no_covariate_is_named(db):
    header = "species,date,region,condition_category,tag,recapture_date\n"
    rows = tagged(1, 20, 8) + tagged(2, 20, 4) + tagged(3, 9, 0) + tagged(1, 6, 0, "S")
    db.enter(catch=header + rows + tagged(2, 3, 1, ""))
    for ties in ("efron", "breslow"):
        result = db.estimate("relative-survival", covariates="region", ties=ties)
        assert [one.group for one in result.estimates if one.quantity == "hazard_ratio"] == [
            {"condition": 2}
        ]
        assert result.get("hazard_ratio", condition=2).value == pytest.approx(0.49, abs=0.03)
    assert warned(result, "none of the 9 fish of condition 3 was recaptured")
    assert warned(result, "none of the 6 fish of region S was recaptured")
    assert left_out(result) == {"fish with no region": 3}
    assert left_out(db.estimate("relative-survival", strata="region")) == {"fish with no region": 3}
    with pytest.raises(
        mortdb.EstimateError, match=r"category 3 was recaptured.*--relative-survival 3="
    ):
        db.estimate("discard-mortality")
    assert db.estimate("discard-mortality", relative_survival="3=0.5,0.4,0.6").get("n").value == 58


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"relative_survival": "2=0.5"}, "its two limits"),
        ({"relative_survival": "2=0.4,0.5,0.6"}, "the order is value, lower, upper"),
        ({"relative_survival": "1=0.5,0.4,0.6"}, "category 2, 3 or 4"),
        ({"baseline_survival": "92,85,100"}, "not a percentage"),
        ({"covariates": "moon"}, "none of region, month"),
        ({"covariates": "length*wieght_g"}, 'Did you mean "weight_g"'),
        ({"covariates": 'tl_mm" FROM catch --'}, "no column of the catch"),
        ({"covariates": "length*"}, "a product has"),
        ({**RATIOS, "strata": "year"}, "no effect"),
        ({"total_discards": 9, "by": "region"}, "of one group"),
    ],
)
def test_wrong_options_are_explained(lite, options, said):
    with pytest.raises(mortdb.UsageError, match=said):
        lite.estimate("discard-mortality", **options)
