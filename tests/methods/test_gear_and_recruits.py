from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, stats

from mortdb.errors import EstimateError
from mortdb.methods import Interval, gear_selectivity, selectivity, tag_selectivity
from mortdb.methods.per_recruit import Schedule
from tests.lab import is_near

LENGTHS, SIZES = np.arange(300.0, 700, 20)[:, None], np.array([8.0, 9, 10.5, 12])
# Millar and Holst's ln r, and the true parameters.
CURVES = {
    "normal-location": (lambda k, sigma: -((LENGTHS - k * SIZES) ** 2) / (2 * sigma**2), (48, 60)),
    "normal-scale": (lambda k1, k2: -((LENGTHS - k1 * SIZES) ** 2) / (2 * k2 * SIZES**2), (48, 40)),
    "gamma": (
        lambda a, k: (
            (a - 1) * np.log(LENGTHS / ((a - 1) * k * SIZES)) + a - 1 - LENGTHS / (k * SIZES)
        ),
        (50, 1),
    ),
    "lognormal": (
        lambda mu, s: (
            np.log(SIZES / 8 / LENGTHS)
            + mu
            - s**2 / 2
            - (np.log(LENGTHS * 8 / SIZES) - mu) ** 2 / (2 * s**2)
        ),
        (6, 0.15),
    ),
}


@pytest.mark.parametrize("name", CURVES)
def test_each_gear_curve_is_recovered_and_is_the_published_formula(name):
    (log_r, truth), effort = CURVES[name], np.array([1.0, 2, 1, 0.5])
    counts = np.random.default_rng(1).poisson(80 * effort * np.exp(log_r(*truth))).astype(float)
    fit = gear_selectivity.fit_gear(name, LENGTHS[:, 0], SIZES, counts, effort)
    _, *found = fit.parameters.values()
    assert [is_near(*pair) for pair in zip(found, truth, strict=True)] == [True, True]
    r = np.exp(log_r(*(one.value for one in found)))
    assert fit.selectivity(LENGTHS[:, 0], SIZES[2], 8) == pytest.approx(r[:, 2])
    expected = counts.sum(axis=1, keepdims=True) * r * effort / (r @ effort)[:, None]
    assert fit.deviance == pytest.approx(sm.families.Poisson().deviance(counts, expected))
    with pytest.raises(EstimateError, match="does not take longer fish"):
        gear_selectivity.fit_gear(name, LENGTHS[:, 0], SIZES, counts[:, ::-1], np.ones(4))


@pytest.mark.parametrize(("worse_by", "upper"), [(1e-6, 66), (2.881, 60 * 1.1**0.5), (3.85, 52)])
def test_a_modes_limits_take_in_the_curves_that_fit_almost_as_well(worse_by, upper):
    log_r, truth = CURVES["gamma"]
    fit = gear_selectivity.fit_gear(
        "gamma", LENGTHS[:, 0], SIZES, 80 * np.exp(log_r(*truth)), np.ones(4)
    )
    own = Interval(50, fit.parameters["mode"].se, 48, 52)
    fits = [replace(fit, deviance=fit.deviance + worse_by), fit]
    found = gear_selectivity.mode_of_any_curve(fits, [Interval(60, 3, 55, 66), own])
    # 2.881 is three quarters of the 3.841 that chi-squared allows, which leaves half the reach.
    assert (found.value, found.lower, found.upper) == pytest.approx((50, 48, upper), rel=1e-4)


@pytest.mark.filterwarnings("ignore:The Log link")
def test_tag_selectivity_is_statsmodels_log_link_model():
    experiment, size = np.divmod(np.arange(12), 4)
    tagged = np.random.default_rng(2).integers(50, 400, 12)
    back = np.random.default_rng(3).binomial(tagged, 0.1 * (1 + experiment) * (0.5 + 0.1 * size))
    fit = tag_selectivity.fit_bins(
        tag_selectivity.Cells(experiment, size, tagged * 1.0, back * 1.0)
    )
    design = np.column_stack([np.eye(3)[experiment], np.eye(4)[size][:, :3]])
    family = sm.families.Binomial(sm.families.links.Log())
    glm = sm.GLM(np.column_stack([back, tagged - back]), design, family).fit(method="newton")
    ratio = fit.ratio(0, 3)
    assert (ratio.value, ratio.lower, ratio.upper) == pytest.approx(
        np.exp([glm.params[3], *glm.conf_int()[3]]), rel=1e-3
    )


def test_smoothing_is_the_maximum_likelihood_normal():
    rng, ages = np.random.default_rng(4), np.arange(1.0, 11)
    age = rng.choice(ages, 300)
    depth = rng.normal(20 + 4 * age, 6 + age)

    def nll(p):
        return -stats.norm.logpdf(depth, p[0] + p[1] * age, p[2] + p[3] * age).sum()

    a, b, c, d = optimize.minimize(nll, [20, 4, 6, 1], method="Nelder-Mead", tol=1e-9).x
    edges = np.arange(0.0, 101, 20)
    expected = np.diff(stats.norm.cdf(edges, a + b * ages[:, None], c + d * ages[:, None]))
    moments = np.array([[np.sum(depth[age == one] ** n) for n in range(3)] for one in ages])
    assert selectivity.smoothed_shares(ages, moments, edges[:-1], edges[1:]) == pytest.approx(
        expected, abs=1e-5
    )


ONES = np.ones((1, 3))
EVEN = Schedule(2 * ONES, ONES, 0.2 * ONES, ONES, ONES, ONES)


def test_reference_points_in_closed_form():
    """With all ages alike and a plus group, SPR is (1 - e^-M) / (1 - e^-Z), and yield is wF / Z."""
    assert EVEN.f_at_spr(0.3) == pytest.approx(-np.log1p(np.expm1(-0.2) / 0.3) - 0.2)
    assert EVEN.landed(np.array([0.3])) == pytest.approx(2 * 0.3 / 0.5)
    assert EVEN.f_at_slope(0.1) == pytest.approx(0.2 * (10**0.5 - 1), rel=1e-5)
    assert (EVEN.f_at_slope(0), EVEN.f_at_spr(0.1)) == (np.inf, np.inf)


def test_a_schedule_is_a_cohort_of_simulated_fish():
    rows = [
        [0.5, 2, 4, 6],
        [0, 0.5, 1, 1],
        [0.5, 0.3, 0.2, 0.2],
        [0.6, 1, 0.8, 0.5],
        [0.1, 0.7, 1, 1],
    ]
    weight, maturity, m, chosen, kept = np.array(rows)
    rng, alive, totals = np.random.default_rng(5), 10**9, np.zeros(3)
    for step in range(4000):
        age = step // 1000
        totals[0] += alive * maturity[age] * weight[age] * (step % 1000 == 250)
        hooked = 0.7 * chosen[age] * np.array([kept[age], 0.4 * (1 - kept[age])])
        *lost, alive = rng.multinomial(alive, [*hooked / 1000, m[age] / 1000, 0])
        totals[1:] += weight[age] * np.array(lost[:2])
    stock = Schedule(*np.array(rows)[:, None], np.full((1, 4), 0.4), 0.25, 0.25, plus_group=False)
    found = [
        what(np.array([0.7]))[0] for what in (stock.spawning, stock.landed, stock.discarded_dead)
    ]
    assert found == pytest.approx(totals / 10**9, rel=2e-3)
    older = replace(stock, plus_group=True)
    along = np.linspace(0, 3, 3001)
    assert older.f_at_slope(0) == pytest.approx(along[older.landed(along).argmax()], abs=1e-3)
