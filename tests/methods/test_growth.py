import numpy as np
import pytest
from scipy import optimize, stats

from mortdb.errors import EstimateError
from mortdb.methods.growth import Sample, fit_von_bertalanffy
from mortdb.simulate.stock import Stock


def curve(age, linf, k, t0):
    return linf * (1 - np.exp(-k * (age - t0)))


def fit(age, length, limit=-np.inf, count=1):
    columns = np.broadcast_arrays(age, length, count, limit)
    return fit_von_bertalanffy(Sample(*(np.array(column, float) for column in columns)))


def values(found):
    return [found.linf.value, found.k.value, found.t0.value]


def caught(seed, count, limit=-np.inf):
    rng = np.random.default_rng(seed)
    age = rng.uniform(1, 15, count)
    length = Stock().lengths(rng, age)
    return age[length >= limit], length[length >= limit]


def test_estimates_and_errors_match_scipys_least_squares():
    age, length = caught(1, 2000)
    best, covariance = optimize.curve_fit(curve, age, length, [800, 0.3, 0])
    found = fit(age, length)
    assert values(found) == pytest.approx(best, rel=1e-5)
    errors = [found.linf.se, found.k.se, found.t0.se]
    assert errors == pytest.approx(np.sqrt(np.diag(covariance)), rel=0.02)


def test_a_truncated_fit_matches_one_built_on_scipys_truncated_normal():
    age, length = caught(2, 400, limit=450)

    def nll(p):
        mean = curve(age, *p[:3])
        return -stats.truncnorm.logpdf(length, (450 - mean) / p[3], np.inf, mean, p[3]).sum()

    settings = {"xatol": 1e-6, "fatol": 1e-9, "maxiter": 5000}
    best = optimize.minimize(nll, [850, 0.2, -0.4, 40], method="Nelder-Mead", options=settings)
    found = fit(age, length, limit=450)
    assert [*values(found), found.sd.value, found.nll] == pytest.approx(
        [*best.x, best.fun], rel=1e-4
    )


def test_truncation_removes_the_bias_of_a_size_limit():
    age, length = caught(3, 20_000, limit=500)
    allowed_for, ignored = fit(age, length, limit=500), fit(age, length)
    assert allowed_for.k.value == pytest.approx(Stock.k, abs=0.006)
    assert ignored.k.upper < Stock.k - 0.02


def test_intervals_cover_a_simulated_truth():
    fits = [fit(*caught(seed, 150)) for seed in range(200)]
    for name, truth in (("linf", Stock.linf_mm), ("k", Stock.k), ("t0", Stock.t0)):
        limits = [getattr(found, name) for found in fits]
        assert 0.91 <= np.mean([one.lower < truth < one.upper for one in limits]) <= 0.99


def test_a_tally_weighs_the_same_as_that_many_fish():
    age, length = caught(4, 40)
    count = np.arange(40) % 3 + 1
    tallied, single = fit(age, length, count=count), fit(age.repeat(count), length.repeat(count))
    assert [*values(tallied), tallied.k.se] == pytest.approx(
        [*values(single), single.k.se], rel=1e-5
    )


@pytest.mark.parametrize(
    ("linf", "k", "oldest", "sd"), [(90, 1.5, 3, 4), (3000, 0.03, 90, 150), (850, 0.2, 15, 0.03)]
)
def test_it_finds_its_own_start_for_very_different_fish(linf, k, oldest, sd):
    rng = np.random.default_rng(5)
    age = rng.uniform(0.2, oldest, 500)
    found = fit(age, rng.normal(curve(age, linf, k, -0.1), sd))
    assert values(found)[:2] == pytest.approx([linf, k], rel=0.06)


AGES = np.repeat(np.arange(1.0, 7), 10)
NOISE = np.tile([-9.0, -4, 0, 4, 9], 12)


@pytest.mark.parametrize(
    ("age", "length", "said"),
    [
        (AGES, 50 + 50 * AGES + NOISE, "nothing fixes Linf"),
        (AGES, 50 + 50 * AGES, "Linf"),
        (AGES, 50 + 10 * AGES**2 + NOISE, "nothing fixes Linf"),
        (AGES, 500 - 50 * AGES + NOISE, "does not rise"),
        (AGES, 500 + NOISE, "Linf"),
        (AGES, np.where(AGES == 1, 200, 500) + NOISE, "K and t0"),
        (AGES[:20], 100 * AGES[:20] + NOISE[:20], "3 different ages"),
    ],
    ids=["straight", "exactly straight", "quickening", "shrinking", "flat", "a step", "two ages"],
)
def test_a_curve_that_the_data_cannot_fix_is_refused(age, length, said):
    with pytest.raises(EstimateError, match=said):
        fit(age, length)
