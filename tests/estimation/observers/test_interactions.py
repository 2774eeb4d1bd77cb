import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from statsmodels.stats.anova import anova_lm

import mortdb
from tests.lab import numbers, warned

RNG, N = np.random.default_rng(2), 400
FISH = pd.DataFrame(
    {
        "species": "gag",
        "region": RNG.choice(["a", "b", "c"], N, p=[0.5, 0.3, 0.2]),
        "fleet": RNG.choice(["x", "y"], N, p=[0.7, 0.3]),
        "year": RNG.choice([2019, 2020], N),
    }
)
IS_ODD = (FISH["region"] == "b") & (FISH["fleet"] == "y")
FISH["fl_mm"] = RNG.normal(400 + 80 * IS_ODD + 10 * (FISH["year"] - 2019), 40).round()
FISH["barotrauma"] = np.where(RNG.random(N) < 0.3 + 0.4 * IS_ODD, "S", "N")


@pytest.fixture(scope="module")
def lab(simulated_lab):
    return simulated_lab({"catch": FISH.to_dict("records")})


def outcome_of(result, quantity, **group):
    return [result.get(one, **group).value for one in (quantity, "df", "p_value")]


@pytest.mark.parametrize("joined", ["+", "*"])
def test_the_tests_are_statsmodels_type_three(lab, joined):
    formula = f"fl_mm ~ C(region, Sum) * C(fleet, Sum) {joined} C(year, Sum)"
    theirs = anova_lm(smf.ols(formula, FISH).fit(), typ=3)
    factors = "region*fleet,year" if joined == "+" else "region*fleet*year"
    result = lab.estimate("compare-groups", factors=factors)
    for name, row in theirs[1:-1].iterrows():
        term = name.replace("C(", "").replace(", Sum)", "").replace(":", "*")
        expected = row[["F", "df", "PR(>F)"]].tolist()
        assert outcome_of(result, "F_statistic", factor=term) == pytest.approx(expected)
    assert warned(result, "region and fleet interact")


def test_cell_means_are_those_of_the_cells_and_a_level_averages_them(lab):
    result = lab.estimate("compare-groups", factors="region:fleet")
    fit = smf.ols("fl_mm ~ region * fleet", FISH).fit()
    cell = fit.get_prediction(pd.DataFrame({"region": ["b"], "fleet": ["y"]}))
    assert numbers(result.get("mean", region="b", fleet="y")) == pytest.approx(
        [*cell.predicted_mean, *cell.conf_int()[0]]
    )
    assert result.get("n", region="b", fleet="y").value == IS_ODD.sum()
    means = FISH.groupby(["fleet", "region"])["fl_mm"].mean()
    assert result.get("difference", fleet="y", against="x").value == pytest.approx(
        means["y"].mean() - means["x"].mean()
    )
    assert mortdb.save_figure(result, "cells.png").stat().st_size


@pytest.mark.parametrize("empty", [("a", "x"), ("c", "y")])
def test_with_an_empty_cell_only_what_needs_it_is_lacking(lite, empty):
    fish = FISH[(FISH[["region", "fleet"]] != empty).any(axis=1)]
    lite.enter(catch=fish.to_csv(index=False))
    result = lite.estimate("compare-groups", factors="region*fleet")
    cells = smf.ols("fl_mm ~ cell", fish.assign(cell=fish["region"] + fish["fleet"])).fit()
    f, p_value, df = cells.compare_f_test(smf.ols("fl_mm ~ region + fleet", fish).fit())
    assert outcome_of(result, "F_statistic", factor="region*fleet") == pytest.approx(
        [f, df, p_value]
    )
    means = fish.groupby(["region", "fleet"])["fl_mm"].mean()
    whole = {(region,): means[region].mean() for region in "abc" if region != empty[0]}
    whole |= {(one,): means[:, one].mean() for one in "xy" if one != empty[1]}
    given = {tuple(e.group.values()): e.value for e in result.estimates if e.quantity == "mean"}
    assert given == pytest.approx(means.to_dict() | whole)
    assert warned(result, "there are no fish of region {} and fleet {}".format(*empty))


def test_an_interaction_in_a_sign_is_tested_as_statsmodels_does(lab):
    result = lab.estimate("compare-groups", response="barotrauma", factors="region*fleet")
    fish = FISH.assign(shows=(FISH["barotrauma"] == "S") * 1)
    fit = smf.logit("shows ~ C(region, Sum) * fleet", fish).fit(disp=False)
    theirs = fit.wald_test_terms(scalar=True).table.iloc[-1]
    sign = {"sign": "stomach everted"}
    assert outcome_of(result, "chi_square", **sign, factor="region*fleet") == pytest.approx(
        theirs[["statistic", "df_constraint", "pvalue"]].tolist(), rel=1e-4
    )
    ratio = result.get("odds_ratio", **sign, fleet="y", against="x")
    assert ratio.value == pytest.approx(np.exp(fit.params["fleet[T.y]"]))
    share = result.get("share", **sign, region="b", fleet="y")
    assert share.value == pytest.approx(fish["shows"][IS_ODD].mean())
