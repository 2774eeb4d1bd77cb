import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import special

import mortdb
from tests.estimation.drawing import draws
from tests.estimation.samples import enter, simulated, violated, warning_of
from tests.lab import left_out, warned


def tallies(half=450, **columns):
    """The numbers expected, with 100 fish at each age and 50 mm for each year of age."""
    age = np.arange(4, 15)
    mature = (100 * special.expit(0.02 * (50 * age - half))).round().astype(int)
    stages = {"maturity": np.repeat(["mature", "immature"], len(age)), "age": np.tile(age, 2)}
    rows = pd.DataFrame(stages | {"count": np.append(mature, 100 - mature)})
    return rows.assign(tl_mm=50 * rows["age"], **columns)[rows["count"] > 0]


def test_tallies_and_a_labs_own_stages_give_the_fit_of_statsmodels(db):
    rows = tallies()
    db.enter(codes="list,code,counts_as\nmaturity,ripe,mature\nmaturity,virgin,immature")
    own = rows["maturity"].map({"mature": "ripe", "immature": "virgin"})
    enter(db, catch=rows.assign(maturity=own.where(rows["age"] % 2 == 0, rows["maturity"])))
    db.enter(
        others="""species,tl_mm,age,age_is_minimum,maturity,count
        gag,300,,,,7
        gag,,20,yes,mature,5
        red drum,300,,,,1"""
    )
    result = db.estimate("maturity")
    glm = sm.GLM(
        (rows["maturity"] == "mature").to_numpy(float),
        sm.add_constant(rows["tl_mm"].to_numpy(float)),
        sm.families.Binomial(),
        freq_weights=rows["count"].to_numpy(),
    ).fit(tol=1e-12)
    (a, b), covariance = glm.params, glm.cov_params()
    for share, name in ((0.5, "50"), (0.95, "95")):
        at = (special.logit(share) - a) / b
        se = np.sqrt(np.array([1, at]) @ covariance @ [1, at]) / b
        length, age = result.get(f"L{name}"), result.get(f"A{name}")
        assert (length.value, length.se) == pytest.approx((at, se), rel=1e-5)
        assert (age.value, age.se) == pytest.approx((at / 50, se / 50), rel=1e-5)
    assert result.get("slope", against="length").se == pytest.approx(glm.bse[1], rel=1e-5)
    assert result.get("n").value == 1100
    assert left_out(result) == {
        "with no maturity": 7,
        "from the fit on length: with no length": 5,
        "from the fit on age: in a plus group, of no exact age": 5,
    }
    assert (result.warnings, db.reproduce(result.run_id).differences) == ([], [])


def test_a_fit_whose_classes_do_not_overlap_is_withheld(lite):
    with pytest.raises(mortdb.EstimateError, match="no fish is recorded as immature or mature"):
        lite.estimate("maturity")
    lite.enter(
        catch="""species,tl_mm,age,maturity,site
        gag,300,2,immature,A
        gag,420,3,immature,A
        gag,400,3,mature,B
        gag,500,4,mature,B"""
    )
    result = lite.estimate("maturity", by="site")
    assert {one.quantity for one in result.estimates} == {"n", "L50", "L95", "slope"}
    assert warned(result, "no fit on age, because the immature fish (2 to 3) and the mature")
    assert warned(result, "site=B: no estimate: there is no fit on length, because every fish is")
    assert draws(result)


def test_pooled_sexes_warn_and_each_has_its_own_curve(lite):
    enter(lite, catch=pd.concat([tallies(500, sex="female"), tallies(400, sex="male")]))
    pooled, apart = lite.estimate("maturity"), lite.estimate("maturity", by="sex")
    assert warned(pooled, "1,100 females and 1,100 males are pooled")
    assert "higher in sex male" in warning_of(pooled, "one-curve")
    assert apart.warnings == []
    assert apart.get("L50", sex="female").value == pytest.approx(500, abs=1)
    assert draws(apart)


@pytest.mark.parametrize("later", ["male", "female"])
def test_a_change_of_sex_is_fitted_either_way_and_ignores_maturity(lite, later):
    rows, earlier = tallies(), {"male": "female", "female": "male"}[later]
    sex = rows["maturity"].map({"mature": later, "immature": earlier})
    enter(lite, catch=rows.assign(sex=sex, maturity="mature"))
    lite.enter(changing="species,tl_mm,sex,count\ngag,450,both,9")
    result = lite.estimate("maturity", transition=True)
    assert result.get("L50").value == pytest.approx(450, abs=1)
    slope = result.get("slope", against="length").value
    assert slope == pytest.approx(0.02 if later == "male" else -0.02, rel=0.03)
    assert left_out(result) == {"neither female nor male": 9}
    with pytest.raises(mortdb.UsageError, match="leave out --by sex"):
        lite.estimate("maturity", transition=True, by="sex")


def test_swapped_codes_are_refused(lite):
    rows = tallies()
    enter(
        lite, catch=rows.assign(maturity=rows["maturity"].map({"mature": "imm", "immature": "mat"}))
    )
    with pytest.raises(mortdb.EstimateError, match="swapped"):
        lite.estimate("maturity")


def test_lengths_are_converted_and_a_fish_caught_twice_counts_once(lite):
    rows = tallies()
    is_fork = rows["age"] % 2 == 0
    rows = rows.assign(fl_mm=0.9 * rows["tl_mm"], tl_mm=rows["tl_mm"].mask(is_fork))
    enter(lite, catch=rows)
    lite.enter(
        twice="""fish_id,species,date,tl_mm,maturity
        A,gag,2020-01-01,440,immature
        A,gag,2021-01-01,460,mature"""
    )
    result = lite.estimate("maturity", length="tl")
    assert result.get("n", against="length").value == 1101
    assert result.get("L50").value == pytest.approx(450, abs=1)
    assert left_out(result)["other captures of a fish that is used"] == 1


def test_a_midpoint_beyond_the_fish_is_an_extrapolation(lite):
    enter(lite, catch=tallies(130))
    assert "L50 lies below" in warning_of(lite.estimate("maturity"), "midpoint-seen")


def test_ages_picked_by_length_are_noticed_and_weights_mend_the_fit(lite):
    fish = simulated("maturity", "quota")[0]["fish"]
    rows = fish[["trip_id", "date", "age"]].assign(
        maturity=fish["stage"], tl_mm=fish["tl_mm"].astype(float).round()
    )
    enter(lite, catch=rows)
    plain, weighted = lite.estimate("maturity"), lite.estimate("maturity", weights="by-length")
    assert "--weights by-length" in warning_of(plain, "aged-at-random")
    assert "aged-at-random" not in violated(weighted)
    assert weighted.get("A50").lower < 4 < weighted.get("A50").upper
    assert plain.get("A50").lower > 4
    assert weighted.get("L50") == plain.get("L50")
    assert plain.get("L50").se > 1.2 * lite.estimate("maturity", interval="standard").get("L50").se
