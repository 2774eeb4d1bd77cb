import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter
from scipy import linalg, stats

from mortdb.methods import cox, joint_tests, regression, sandwich
from mortdb.methods.sandwich import ALONE, Units


@pytest.mark.parametrize(("jackknife", "power"), [(False, -0.5), (True, -1)])
def test_it_is_bell_and_mccaffreys_formula_with_tallies_as_single_fish(jackknife, power):
    rng = np.random.default_rng(1)
    trip, count = rng.integers(ALONE, 6, 40), rng.integers(1, 4, 40)
    x, y = rng.normal(trip, 1), rng.normal(trip % 2, 1)
    fit = regression.line(x, y, count * 1.0)
    errors = fit.sandwich(Units(trip, count * 1.0), jackknife=jackknife)

    trip, x, off = (one.repeat(count) for one in (trip, x, fit.residuals))
    trip = np.where(trip == ALONE, 100 + np.arange(len(x)), trip)
    design = np.column_stack([np.ones(len(x)), x])
    solving = np.linalg.pinv(design)
    left, pulls, columns = np.eye(len(x)) - design @ solving, [], []
    for rows in (trip == one for one in set(trip)):
        stretched = linalg.fractional_matrix_power(left[np.ix_(rows, rows)], power).real
        pulls.append(solving[:, rows] @ stretched @ off[rows])
        columns.append(left[:, rows] @ stretched @ solving[1, rows])
    pulls, sizes = np.array(pulls), np.linalg.eigvalsh(np.inner(columns, columns))
    assert errors.covariance == pytest.approx(pulls.T @ pulls)
    assert errors.of(1) == pytest.approx(
        (np.linalg.norm(pulls[:, 1]), sizes.sum() ** 2 / (sizes @ sizes))
    )


def test_equal_trips_give_the_t_interval_of_their_means():
    y = np.random.default_rng(2).normal(size=(7, 5))
    units = Units(np.arange(7).repeat(5), np.ones(35))
    found = sandwich.of_means(units, y.ravel(), np.zeros(35, int)).of(0).around(y.mean())
    expected = stats.ttest_1samp(y.mean(axis=1), 0).confidence_interval()
    assert (found.lower, found.upper) == pytest.approx(expected)


def test_a_group_from_one_trip_has_no_limits_and_the_others_do():
    trip = np.arange(4).repeat(3)
    means = sandwich.of_means(Units(trip, np.ones(12)), np.arange(12.0), (trip == 3) * 1)
    assert [means.of(n).around(5).lower is None for n in (0, 1)] == [False, True]


def test_the_cox_sandwich_is_lifelines_own_when_trips_are_many():
    rng = np.random.default_rng(3)
    trip = np.arange(150).repeat(4)
    x, luck = rng.integers(2, size=150)[trip], rng.gamma(1, 1, 150)[trip]
    days = rng.exponential(1 / luck / (1 + x))
    fish = pd.DataFrame({"days": days.clip(max=1), "back": days < 1, "x": x, "trip": trip})
    sample = cox.Sample(fish["days"].to_numpy(), days < 1, 0 * trip, {"x": x})
    fit = cox.fit_cox(sample, [("x",)], "efron")
    found = cox.sandwich(sample, fit, Units(trip, np.ones(600))).of(0).se
    peer = CoxPHFitter().fit(fish, "days", "back", cluster_col="trip").standard_errors_["x"]
    # lifelines has no correction for leverage, which is small here.
    assert peer < found < 1.015 * peer
    assert found > 1.2 * fit.covariance[0, 0] ** 0.5


def test_the_robust_f_test_keeps_its_level_where_the_standard_one_does_not():
    rng, trip, rejected = np.random.default_rng(4), np.arange(18).repeat(6), []
    member = np.eye(3)[trip % 3]
    for _ in range(400):
        y = rng.normal(size=18)[trip] + rng.normal(size=len(trip))
        errors = sandwich.of_means(Units(trip, np.ones(len(y))), y, trip % 3)
        pairs = np.array([[-1.0, 1, 0], [-1, 0, 1]])
        effects, covariance = pairs @ (y @ member / 36), pairs @ errors.covariance @ pairs.T
        robust = joint_tests.hotelling(effects, covariance, errors.error(pairs[0]).freedom).p_value
        rejected.append([robust < 0.05, stats.f_oneway(*(y[x > 0] for x in member.T))[1] < 0.05])
    robust, standard = np.mean(rejected, axis=0)
    assert 0.02 < robust < 0.08
    assert standard > 0.3
