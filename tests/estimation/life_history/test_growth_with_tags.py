from contextlib import suppress

import numpy as np
import pytest
from scipy import optimize, stats

import mortdb
from benchmarks.calibration.growth import LINF, K, mean_length, tagged
from mortdb.methods.growth import NoAsymptoteError, Sample, fit_growth
from mortdb.methods.growth_increments import TaggedFish
from tests.estimation.drawing import draws
from tests.estimation.samples import as_tags, enter, warning_of
from tests.lab import is_near, left_out


def young(rng, ages=(1, 2, 3)):
    age = rng.choice(ages, 60).astype(float)
    return Sample(age, rng.normal(mean_length(age), 15), np.ones(60), np.full(60, -np.inf))


@pytest.mark.parametrize("share_sd", [False, True])
def test_the_joint_fit_is_that_of_the_formula_written_out(share_sd):
    aged = young(rng := np.random.default_rng(1))
    age, years = rng.uniform(2, 10, 100), rng.uniform(0.2, 3, 100)
    first, last = rng.normal(mean_length(np.array([age, age + years])), 25)

    def nll(x):
        linf, k, t0, sd, *own = x * [1000, 1, 1, 100, 100][: len(x)]
        e = np.exp(-k * years)
        r = (last - first - (linf - first) * (1 - e)) / np.sqrt(1 + e**2)
        of_ages = stats.norm.logpdf(aged.length, linf * (1 - np.exp(-k * (aged.age - t0))), sd)
        return -of_ages.sum() - stats.norm.logpdf(r, 0, own[0] if own else sd).sum()

    start = np.array([0.85, K, -1, 0.2, 0.2][: 5 - share_sd])
    plain = optimize.minimize(nll, start, method="Nelder-Mead", tol=1e-7, options={"maxiter": 3000})
    fit = fit_growth(aged, tags=TaggedFish(first, last, years, share_sd))
    found = [one.value for one in fit.parameters.values()]
    assert found == pytest.approx(plain.x[:4] * [1000, 1, 1, 100], rel=1e-4)
    assert fit.aic == pytest.approx(2 * plain.fun + 2 * len(start))


def test_growth_that_never_slows_is_refused_on_the_joint_fit():
    """The test is at the 5% level, so now and then a sample gets through."""
    rng, age, fitted = np.random.default_rng(2), np.tile([1.0, 2, 3], 20), []
    for _ in range(25):
        aged = Sample(age, rng.normal(200 + 50 * age, 10), np.ones(60), np.full(60, -np.inf))
        first, years = rng.uniform(250, 600, 100), rng.uniform(0.2, 3, 100)
        tags = TaggedFish(rng.normal(first, 10), rng.normal(first + 50 * years, 10), years)
        with suppress(NoAsymptoteError):
            fitted.append(fit_growth(aged, tags=tags))
    assert len(fitted) <= 3
    assert all(fit.parameters["Linf"].value > 3 * tags.last.max() for fit in fitted)


def with_tags(lab, ages, **how):
    aged = young(rng := np.random.default_rng(3), ages)
    sheets = as_tags(tagged(rng, 120, **how))
    sheets["recaptures"]["tl_mm"] = sheets["recaptures"]["tl_mm"].astype(float).round()
    enter(lab, **sheets, catch_aged={"age": aged.age.astype(int), "tl_mm": aged.length.round()})


def test_tags_fix_a_curve_that_one_age_cannot_and_each_fish_counts_once(db):
    with_tags(db, [2])
    db.enter(
        others="""species,tag,date,tl_mm
        red drum,R1,2019-01-01,500
        gag,X1,2019-01-01,500""",
        again="tag,date,tl_mm,disposition\nX1,2019-06-01,520,released\nX1,2020-01-01,550,kept",
    )
    with pytest.raises(mortdb.EstimateError, match="3 different ages"):
        db.estimate("growth")
    result = db.estimate("growth", with_tags=True)
    assert (result.get("n").value, result.get("n_tags").value) == (60, 121)
    assert left_out(result)["from the increments: recaptures before a fish's last"] == 1
    truth = {"Linf": LINF, "K": K, "sd_tags": 15}
    assert all(is_near(result.get(name), value) for name, value in truth.items())
    assert result.assumption("tags-agree").status == "holds"
    assert db.reproduce(result.run_id).differences == []


def test_tags_that_slow_growth_are_noticed(lite):
    with_tags(lite, range(1, 15), pace=0.6)
    result = lite.estimate("growth", with_tags=True, one_sd=True)
    assert "slower" in warning_of(result, "tags-agree")
    assert "sd_tags" not in {one.quantity for one in result.estimates}
    assert draws(result)
    # So that it replaces a run that was stored before there were these options.
    assert result.options.keys() - lite.estimate("growth").options.keys() == {"with_tags", "one_sd"}
    with pytest.raises(mortdb.EstimateError, match="at least 5 fish that were measured both"):
        lite.estimate("growth", with_tags=True, min_days=9000)


def test_options_that_do_not_suit_tags_are_refused(lite):
    for options in ({"curve": "gompertz"}, {"compare": "sex"}, {"weights": "inverse-n"}):
        with pytest.raises(mortdb.UsageError, match=f"--{next(iter(options))}"):
            lite.estimate("growth", with_tags=True, **options)
    with pytest.raises(mortdb.UsageError, match="Leave out --variance"):
        lite.estimate("growth", with_tags=True, one_sd=True, variance="cv-age")
    with pytest.raises(mortdb.UsageError, match="without --with-tags"):
        lite.estimate("growth", one_sd=True)
