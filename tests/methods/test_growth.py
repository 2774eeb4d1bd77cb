import numpy as np
import pytest
from scipy import optimize, stats

from mortdb.errors import EstimateError
from mortdb.methods.growth import Likelihood, Sample, fit_growth
from mortdb.methods.growth_comparison import compare_growth
from mortdb.methods.growth_curves import CURVES, SPREADS
from mortdb.simulate.stock import Stock


def curve(age, linf, k, t0):
    return linf * (1 - np.exp(-k * (age - t0)))


def fit(age, length, limit=-np.inf, count=1, **model):
    columns = np.broadcast_arrays(age, length, count, limit)
    return fit_growth(Sample(*(np.array(column, float) for column in columns)), **model)


def values(found):
    return [one.value for one in found.parameters.values()][:3]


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
    errors = [one.se for one in found.parameters.values()][:3]
    assert errors == pytest.approx(np.sqrt(np.diag(covariance)), rel=0.02)


def test_a_truncated_fit_matches_one_built_on_scipys_truncated_normal():
    age, length = caught(2, 400, limit=450)

    def nll(p):
        mean = curve(age, *p[:3])
        return -stats.truncnorm.logpdf(length, (450 - mean) / p[3], np.inf, mean, p[3]).sum()

    settings = {"xatol": 1e-6, "fatol": 1e-9, "maxiter": 5000}
    best = optimize.minimize(nll, [850, 0.2, -0.4, 40], method="Nelder-Mead", options=settings)
    found = fit(age, length, limit=450)
    assert [*values(found), found.parameters["sd"].value, found.nll] == pytest.approx(
        [*best.x, best.fun], rel=1e-4
    )


def test_truncation_removes_the_bias_of_a_size_limit():
    age, length = caught(3, 20_000, limit=500)
    allowed_for, ignored = fit(age, length, limit=500), fit(age, length)
    assert allowed_for.parameters["K"].value == pytest.approx(Stock.k, abs=0.006)
    assert ignored.parameters["K"].upper < Stock.k - 0.02


def test_intervals_cover_a_simulated_truth():
    fits = [fit(*caught(seed, 150)) for seed in range(200)]
    for name, truth in (("Linf", Stock.linf_mm), ("K", Stock.k), ("t0", Stock.t0)):
        limits = [found.parameters[name] for found in fits]
        assert 0.91 <= np.mean([one.lower < truth < one.upper for one in limits]) <= 0.99


def test_a_tally_weighs_the_same_as_that_many_fish():
    age, length = caught(4, 40)
    count = np.arange(40) % 3 + 1
    tallied, single = fit(age, length, count=count), fit(age.repeat(count), length.repeat(count))
    assert [*values(tallied), tallied.parameters["K"].se] == pytest.approx(
        [*values(single), single.parameters["K"].se], rel=1e-5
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


@pytest.mark.parametrize("variance", SPREADS)
@pytest.mark.parametrize("name", CURVES)
def test_each_model_is_its_formula_and_has_its_gradient(name, variance):
    age, length = caught(6, 200, limit=400)
    limit, weight = np.where(age < 8, 400.0, -np.inf), 1 / (1 + age)
    x = np.exp(-0.25 * (age + 0.5))
    mean = 840 * {"von-bertalanffy": 1 - x, "gompertz": np.exp(-x), "logistic": 1 / (1 + x)}[name]
    along = age if variance == "cv-age" else mean
    sizes = {"constant-sd": [50], "constant-cv": [0.1]}.get(variance, [0.15, 0.07])
    sd = np.interp(along, [along.min(), along.max()], [sizes[0], sizes[-1]])
    sd = sd if variance == "constant-sd" else sd * mean
    expected = -weight @ (stats.norm.logpdf(length, mean, sd) - stats.norm.logsf(limit, mean, sd))
    sample = Sample(age, length, np.ones(len(age)), limit, weight)
    likelihood = Likelihood(CURVES[name].mean, variance, sample)
    at = np.array([np.log(840), np.log(0.25), -0.5, *np.log(sizes)])
    assert likelihood(at)[0] == pytest.approx(expected)
    numerical = optimize.approx_fprime(at, lambda p: likelihood(p)[0], 1e-7)
    assert likelihood(at)[1] == pytest.approx(numerical, rel=1e-4, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "shape"), [("gompertz", lambda x: np.exp(-x)), ("logistic", lambda x: 1 / (1 + x))]
)
def test_the_other_curves_match_scipys_least_squares(name, shape):
    age, length = caught(7, 500)

    def other(t, linf, g, ti):
        return linf * shape(np.exp(-g * (t - ti)))

    best, _ = optimize.curve_fit(other, age, length, [800, 0.3, 2], xtol=1e-12, ftol=1e-12)
    assert values(fit(age, length, curve=name)) == pytest.approx(best, rel=1e-5)
    with pytest.raises(EstimateError, match="nothing fixes Linf"):
        fit(AGES, 100 * 1.3**AGES + NOISE, curve=name)


def test_sandwich_errors_are_the_scatter_of_weighted_fits():
    rng, age = np.random.default_rng(8), np.repeat(np.arange(1.0, 13), 8 * np.arange(13, 1, -1))
    ones, weight = np.ones(len(age)), 1 / np.bincount(age.astype(int))[age.astype(int)]
    samples = (
        Sample(age, Stock().lengths(rng, age), ones, -np.inf * ones, weight) for _ in range(150)
    )
    fits = [fit_growth(sample).parameters["K"] for sample in samples]
    assert np.mean([k.se for k in fits]) == pytest.approx(np.std([k.value for k in fits]), rel=0.15)


def test_the_ratio_test_of_one_parameter_is_kimuras():
    (a, y), (b, z) = caught(9, 150), caught(10, 150)
    z = 1.04 * z

    def nll(p):
        """A common Linf, with each group's variance profiled out."""
        squares = [
            np.mean((x - curve(t, p[0], *own)) ** 2)
            for t, x, own in ((a, y, p[1:3]), (b, z, p[3:]))
        ]
        return 75 * np.sum(np.log(2 * np.pi * np.array(squares)) + 1)

    settings = {"xatol": 1e-6, "fatol": 1e-9, "maxiter": 9000, "maxfev": 9000}
    shared = optimize.minimize(
        nll, [860, 0.2, -0.4, 0.2, -0.4], method="Nelder-Mead", options=settings
    )
    groups = [fit(a, y), fit(b, z)]
    tests = compare_growth(groups, fit(np.append(a, b), np.append(y, z)))
    assert tests["Linf"].chi_square == pytest.approx(
        2 * (shared.fun - groups[0].nll - groups[1].nll), abs=1e-3
    )
    assert [test.degrees_of_freedom for test in tests.values()] == [4, 3, 1, 1, 1]
