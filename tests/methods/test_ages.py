import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import optimize, stats

from mortdb.errors import EstimateError
from mortdb.methods import ageing, catch_curve, regression, tag_growth
from mortdb.methods.tag_growth import Increments
from tests.lab import is_near

COUNTS = np.array([118.0, 73, 36, 0, 21, 9, 1, 3, 0, 1])


def test_catch_curves_are_those_of_statsmodels():
    seen = np.flatnonzero(COUNTS)
    x, y = sm.add_constant(seen), np.log(COUNTS[seen])
    plain = sm.OLS(y, x).fit()
    used = plain.fittedvalues > 0
    weighted = sm.WLS(y[used], x[used], plain.fittedvalues[used]).fit()
    assert not used.all()
    for ours, theirs in ((catch_curve.log_line, plain), (catch_curve.weighted_log_line, weighted)):
        z = catch_curve.z_of(ours(COUNTS))
        assert (-z.value, -z.upper, -z.lower) == pytest.approx(
            (theirs.params[1], *theirs.conf_int()[1])
        )
    padded = np.append(COUNTS, np.zeros(24))
    glm = sm.GLM(padded, sm.add_constant(np.arange(34)), sm.families.Poisson()).fit()
    dispersion = np.sum(glm.resid_pearson[glm.mu >= 1] ** 2) / (np.sum(glm.mu >= 1) - 2)
    z = catch_curve.poisson(COUNTS, last_age=12)
    assert (z.value, z.se) == pytest.approx(
        (-glm.params[1], glm.bse[1] * dispersion**0.5), rel=1e-4
    )


def test_chapman_robson_is_unbiased_in_small_samples():
    ages = np.random.default_rng(1).geometric(-np.expm1(-0.5), (4000, 30)) - 1
    found = [catch_curve.chapman_robson(np.bincount(row).astype(float)).value for row in ages]
    assert np.mean(found) == pytest.approx(0.5, abs=0.004)


def test_slopes_are_compared_by_analysis_of_covariance():
    groups = np.array([COUNTS, COUNTS[::-1].cumsum()[::-1] // 3])
    fleet, age = np.nonzero(groups)
    rows = pd.DataFrame({"fleet": fleet, "age": age, "y": np.log(groups[fleet, age])})
    test = (
        smf.ols("y ~ fleet * age", rows)
        .fit()
        .compare_f_test(smf.ols("y ~ fleet + age", rows).fit())
    )
    assert catch_curve.compare_slopes(list(groups)) == pytest.approx(test[:2])


def test_the_tests_of_symmetry():
    one, other = np.array([[1.0, 2, 2, 3, 1, 4], [2, 1, 3, 2, 3, 4]])
    tests = ageing.symmetry(one, other, np.array([6.0, 2, 1, 4, 3, 50]))
    table = np.array([[0, 6, 3], [2, 0, 1], [0, 4, 0]])
    bowker = sm.stats.SquareTable(table, shift_zeros=False).symmetry()
    assert (tests["bowker"].chi_square, tests["bowker"].p_value) == pytest.approx(
        (bowker.statistic, bowker.pvalue)
    )
    assert tests["mcnemar"].chi_square == (10 - 6) ** 2 / 16
    assert tests["evans-hoenig"].chi_square == pytest.approx((7 - 6) ** 2 / 13 + 3)


def test_a_keys_errors_are_the_scatter_of_repeated_samples():
    rng = np.random.default_rng(2)
    in_bin, key = np.array([0.5, 0.3, 0.2]), np.array([[0.8, 0.2], [0.5, 0.5], [0.1, 0.9]])
    found = [
        ageing.age_composition(rng.multinomial(600, in_bin), rng.multinomial(15, key))[0]
        for _ in range(1500)
    ]
    assert np.mean([one.value for one in found]) == pytest.approx(in_bin @ key[:, 0], abs=0.005)
    errors = np.mean([one.se**2 for one in found]) ** 0.5
    assert errors == pytest.approx(np.std([one.value for one in found]), rel=0.06)


def test_least_squares_and_its_prediction_interval():
    rng = np.random.default_rng(3)
    x, count = rng.uniform(200, 800, 40), rng.integers(1, 4, 40)
    y = 2e-5 * x**2.9 * rng.lognormal(0, 0.1, 40)
    each = x.repeat(count), y.repeat(count)
    best, covariance = optimize.curve_fit(lambda x, a, b: np.exp(a) * x**b, *each, [-11, 3])
    ours = regression.power(x, y, count.astype(float))
    assert (*ours.values, *ours.covariance.ravel()) == pytest.approx(
        (*best, *covariance.ravel()), rel=1e-4
    )
    limits = sm.OLS(each[1], sm.add_constant(each[0])).fit().get_prediction(sm.add_constant(x))
    low, high = limits.conf_int(obs=True, alpha=0.2).T
    outside = regression.line(x, y, count.astype(float)).outside(0.8)
    assert outside.any()
    assert list(outside) == list((y < low) | (y > high))


def increments(seed, n=1500, k=0.25, nu=0.0, m=0.0, p=0.0, u=0.0):
    rng = np.random.default_rng(seed)
    length, released, years = rng.uniform(200, 550, n), rng.random(n), rng.uniform(0.1, 3, n)
    season = [u * np.sin(2 * np.pi * (t - 0.7)) / (2 * np.pi) for t in (released, released + years)]
    mean = (650 - length) * (1 - np.exp(-k * (years + season[1] - season[0])))
    growth = rng.normal(mean + m, np.hypot(nu * mean, 6))
    growth = np.where(rng.random(n) < p, rng.uniform(growth.min(), growth.max(), n), growth)
    return Increments(length, growth, years, released, (released + years) % 1)


def test_fabens_is_scipys_least_squares():
    fish = increments(1, 200)

    def model(_, linf, k):
        return (linf - fish.length) * (1 - np.exp(-k * fish.years))

    best, covariance = optimize.curve_fit(model, None, fish.growth, [700, 0.2])
    linf, k, _ = tag_growth.fit_fabens(fish).parameters.values()
    assert (linf.value, k.value, linf.se, k.se) == pytest.approx(
        (*best, *np.diag(covariance) ** 0.5), 1e-4
    )


def test_francis_recovers_every_simulated_parameter_and_is_his_likelihood():
    fish = increments(2, nu=0.15, m=-5, p=0.05, u=0.6)
    fit = tag_growth.fit_francis(fish, 300, 500, tag_growth.OPTIONAL)
    truth = {"Linf": 650, "K": 0.25, "nu": 0.15, "s": 6, "m": -5, "p": 0.05, "u": 0.6, "w": 0.7}
    assert all(is_near(fit.parameters[name], value) for name, value in truth.items())
    _, _, ga, gb, nu, s, m, p, u, w = (one.value for one in fit.parameters.values())
    phase = [u * np.sin(2 * np.pi * (t - w)) / (2 * np.pi) for t in (fish.released, fish.caught)]
    left = (1 + (ga - gb) / (300 - 500)) ** (fish.years + phase[1] - phase[0])
    mean = ((500 * ga - 300 * gb) / (ga - gb) - fish.length) * (1 - left)
    density = (1 - p) * stats.norm.pdf(fish.growth, mean + m, np.hypot(nu * mean, s))
    assert fit.nll == pytest.approx(-np.log(density + p / np.ptp(fish.growth)).sum())


def test_increments_that_do_not_slow_fix_no_linf():
    fish = increments(3, 100)
    steady = Increments(
        fish.length, 50 * fish.years + np.resize([-9.0, 9, 2], 100), *list(vars(fish).values())[2:]
    )
    with pytest.raises(EstimateError, match="nothing fixes Linf"):
        tag_growth.fit_fabens(steady)
    with pytest.raises(EstimateError, match="nothing fixes Linf"):
        tag_growth.fit_francis(steady, 300, 500, ["s"])
