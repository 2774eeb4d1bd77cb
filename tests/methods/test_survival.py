import numpy as np
import pytest
from scipy import stats

from mortdb.errors import EstimateError
from mortdb.methods import survival
from mortdb.simulate.stock import Stock


def curve_of(days, event):
    return survival.kaplan_meier(np.array(days, float), np.array(event, bool))


@pytest.mark.parametrize(("form", "scipys"), [("log-log", "log-log"), ("greenwood", "linear")])
def test_survival_and_limits_match_scipy(form, scipys):
    days, fates = Stock().fates(np.random.default_rng(3), 80, 700)
    days, dead = days // 10 * 10 + 10, np.isin(fates, ["caught", "died"])
    reference = stats.ecdf(stats.CensoredData.right_censored(days, ~dead)).sf
    limits = reference.confidence_interval(method=scipys)
    found = survival.survival_at(curve_of(days, dead), 360, form)
    assert (found.value, found.lower, found.upper) == pytest.approx(
        [float(f.evaluate(360)) for f in (reference, limits.low, limits.high)]
    )


def test_cox_oakes_uses_the_fish_at_risk_on_the_day():
    found = survival.survival_at(curve_of([1, 2, 5, 9, 9], [1, 0, 0, 0, 0]), 5, "cox-oakes")
    assert (found.value, found.se) == pytest.approx((0.8, (0.8**2 * 0.2 / 3) ** 0.5))


def test_a_death_on_the_horizon_counts_and_a_later_one_does_not():
    curve = curve_of([365, 366, 400, 400], [1, 1, 0, 0])
    assert survival.survival_at(curve, 365, "log-log").value == pytest.approx(0.75)


def test_a_curve_is_not_read_beyond_its_last_fish():
    with pytest.raises(EstimateError, match="followed for 200 days"):
        survival.survival_at(curve_of([100, 200], [1, 0]), 365, "log-log")


def test_incidence_is_exact_under_ties_and_leaves_numpys_generator_alone():
    state = np.random.get_state()[1].copy()
    days, caught, died = [5, 5, 5, 5, 9, 9], [1, 1, 0, 0, 1, 0], [0, 0, 1, 0, 0, 0]
    total = curve_of(days, np.add(caught, died))
    # By day 5, 2 of 6 are caught; half are left, and half of those at risk are caught on day 9.
    assert survival.cumulative_incidence(total, curve_of(days, caught)) == pytest.approx(
        [0, 2 / 6, 2 / 6 + 0.5 * 0.5]
    )
    assert (np.random.get_state()[1] == state).all()


@pytest.mark.parametrize("horizon", [180, 365])
def test_the_interval_for_f_covers_a_simulated_truth(horizon):
    rng, stock, rates = np.random.default_rng(11), Stock(), []
    for _ in range(200):
        days, fates = stock.fates(rng, 150, 730)
        alive = survival.survival_at(curve_of(days, fates == "caught"), horizon, "log-log")
        rates.append(survival.yearly_rate(alive, horizon))
    assert np.mean([rate.value for rate in rates]) == pytest.approx(stock.fishing, abs=0.015)
    assert 0.91 <= np.mean([rate.lower < stock.fishing < rate.upper for rate in rates]) <= 0.99
