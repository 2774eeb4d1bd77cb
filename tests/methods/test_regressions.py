import numpy as np
import pandas as pd
import pytest
from lifelines.datasets import load_rossi
from scipy import stats

from mortdb.errors import EstimateError
from mortdb.methods import comparison, cox, discards
from mortdb.methods.sandwich import ALONE, Units
from mortdb.methods.survey import Trips


@pytest.mark.parametrize(("ties", "fin"), [("efron", -0.3794), ("breslow", -0.3790)])
def test_cox_gives_rs_figures_for_rossis_prisoners(ties, fin):
    # coxph(Surv(week, arrest) ~ fin + age + race + wexp + mar + paro + prio, ties = ties)
    rossi = load_rossi()
    names = ["fin", "age", "race", "wexp", "mar", "paro", "prio"]
    variables = {n: rossi[n].to_numpy(float if n in ("age", "prio") else int) for n in names}
    sample = cox.Sample(
        rossi["week"].to_numpy(float), rossi["arrest"].to_numpy(bool), np.zeros(432, int), variables
    )
    ratio = cox.fit_cox(sample, [(name,) for name in names], ties).ratio("fin", 1, 0)
    assert (np.log(ratio.value), ratio.se / ratio.value) == pytest.approx((fin, 0.1914), abs=1e-4)


def test_the_test_of_proportional_hazards_is_the_score_test_for_an_effect_of_time():
    rng, n = np.random.default_rng(1), 150
    group, size, strata = rng.integers(2, size=n), rng.normal(size=n), rng.integers(2, size=n)
    days, seen = np.ceil(20 * rng.weibull(1 + group, n)), rng.random(n) < 0.7
    sample = cox.Sample(days, seen, strata, {"group": group, "size": size})
    fit = cox.fit_cox(sample, [("group",), ("size",)], "breslow")
    size = (size - size.mean()) / size.std()
    risk = np.exp(np.column_stack([group, size]) @ fit.coefficients)
    score, information = np.zeros(3), np.zeros((3, 3))
    for fish, rank in zip(np.flatnonzero(seen), stats.rankdata(days[seen]), strict=True):
        x, at_risk = (
            np.column_stack([group, size, group * rank]),
            (days >= days[fish]) & (strata == strata[fish]),
        )
        score += x[fish] - np.average(x[at_risk], 0, risk[at_risk])
        information += np.cov(x[at_risk].T, aweights=risk[at_risk], ddof=0)
    expected = stats.chi2.sf(score @ np.linalg.solve(information, score), 1)
    assert cox.proportional_hazards_p(sample, fit)["group",] == pytest.approx(expected, rel=1e-4)
    assert expected < 0.001


def test_a_hazard_ratio_that_runs_to_infinity_is_refused():
    sample = cox.Sample(
        np.arange(1.0, 9), np.ones(8, bool), np.zeros(8, int), {"group": np.arange(8) // 4}
    )
    for ties in ("efron", "breslow"):
        with pytest.raises(EstimateError, match="too few to fix group"):
            cox.fit_cox(sample, [("group",)], ties)


def alone(count):
    return Units(np.full(len(count), ALONE), count.astype(float))


def test_tukey_kramer_is_scipys_with_tallies_as_single_fish():
    rng = np.random.default_rng(1)
    level, count = np.repeat([0, 1, 2], [5, 9, 7]), rng.integers(1, 4, 21)
    y = rng.normal(level, 2)
    groups = [np.repeat(y, count)[np.repeat(level, count) == one] for one in range(3)]
    found = comparison.compare_means(y, {"hook": level}, alone(count))["hook",]
    assert (found.test.statistic, found.test.p_value) == pytest.approx(
        tuple(stats.f_oneway(*groups))
    )
    tukey = stats.tukey_hsd(*groups)
    limits = tukey.confidence_interval()
    for one in found.differences:
        at = one.level, one.against
        assert (one.size.value, one.size.lower, one.size.upper, one.p_value) == pytest.approx(
            (tukey.statistic[at], limits.low[at], limits.high[at], tukey.pvalue[at]), rel=1e-5
        )


def test_adjusted_means_see_through_an_unbalanced_design():
    hook, fleet = np.repeat([0, 0, 1, 1], 2), np.tile(np.repeat([0, 1], 2), 2)
    y = 400 + 10 * hook + 100 * fleet + np.tile([-1.0, 1], 4)
    count = np.repeat([50.0, 1, 1, 50], 2)
    found = comparison.compare_means(y, {"hook": hook, "fleet": fleet}, alone(count))["hook",]
    assert [mean.value for mean, _ in found.means.values()] == pytest.approx([450, 460])
    with pytest.raises(EstimateError, match="fleet goes with the other factors"):
        comparison.compare_means(y, {"hook": hook, "fleet": hook}, alone(count))


def test_an_odds_ratio_is_woolfs():
    cells = np.array([1.0, 0, 1, 0]), {"category": np.array([0, 0, 1, 1])}
    found = comparison.compare_odds(*cells, alone(np.array([10, 90, 30, 70])))
    ratio = found.ratios["category", 1][0]
    assert ratio.value == pytest.approx(30 / 70 / (10 / 90))
    assert ratio.se / ratio.value == pytest.approx((1 / 10 + 1 / 90 + 1 / 30 + 1 / 70) ** 0.5, 1e-4)


def test_a_weighted_mean_has_the_textbook_stratified_error():
    y, strata = np.array([1.0, 3, 8, 10, 20, np.nan]), np.array([0, 0, 0, 1, 1, 1])
    known, shares = ~np.isnan(y), np.array([0.7, 0.3])
    mean, se = Trips(shares[strata] / 0.5, strata).only(known).ratio(y[known])
    groups = pd.Series(y).groupby(strata)
    assert mean == pytest.approx(shares @ groups.mean())
    assert se**2 == pytest.approx(shares**2 @ (groups.var() / groups.count()))


def test_ranges_of_depth_are_spread_over_bins():
    low, high = np.array([[0, 0], [10, 10], [5, 25], [40, 60]], float).T
    shares = discards.spread(low, high, np.array([1.0, 2, 8, 16]), np.array([0, 10, 20, np.inf]))
    assert shares == pytest.approx([1 + 2 + 2, 4, 2 + 16])


def test_a_share_of_weighted_trips_has_limits_that_hold_near_one():
    rng, strata = np.random.default_rng(5), np.repeat([0, 1], [40, 110])
    trips, chance = Trips(np.array([3, 0.3])[strata], strata), np.array([0.96, 0.99])[strata]
    truth = np.average(chance, weights=trips.weights)
    found = [trips.share(rng.random(150) < chance) for _ in range(400)]
    assert 0.93 < np.mean([one.lower <= truth <= one.upper for one in found]) < 0.99
    every = Trips(np.ones(20), np.zeros(20, int)).share(np.ones(20, bool))
    assert (every.lower, every.upper) == pytest.approx(
        stats.binomtest(20, 20).proportion_ci(method="wilson")
    )
