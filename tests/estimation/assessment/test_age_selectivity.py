import numpy as np
import pytest
from scipy import optimize

import mortdb
from benchmarks.calibration.age_selectivity import A50, A95, F, M, catch_at_age, selected
from benchmarks.calibration.ages import AGES
from mortdb.errors import EstimateError
from mortdb.methods.age_selectivity import Composition, fit_selectivity
from tests.estimation.drawing import draws
from tests.estimation.samples import as_catch, enter, simulated, warning_of
from tests.lab import warned


def steady(selectivity=None):
    caught = catch_at_age(selected() if selectivity is None else selectivity)
    return (100_000 * caught / caught.sum()).round().astype(int)


def values(result):
    return [result.get(name).value for name in ("A50", "A95", "F")]


@pytest.mark.parametrize("has_plus", [False, True])
def test_the_fit_is_that_of_the_formula_written_out(has_plus):
    ages, counts = np.arange(2.0, 10), np.array([31.0, 140, 215, 130, 95, 0, 31, 40])

    def nll(x):
        fishing = x[2] / (1 + np.exp(-np.log(19) * (ages - x[0]) / (x[1] - x[0])))
        z = M + fishing
        alive = np.append(1, np.exp(-np.cumsum(z)[:-1]))
        alive[-1] /= 1 - np.exp(-z[-1]) * has_plus
        caught = alive * fishing / z * (1 - np.exp(-z))
        return -counts @ np.log(caught / caught.sum())

    plain = optimize.minimize(nll, [3, 4.5, 0.4], method="Nelder-Mead", tol=1e-9).x
    fit = fit_selectivity(Composition(ages, counts, has_plus, M))
    a50, width, f = fit.values
    assert [a50, a50 + width, f] == pytest.approx(plain, rel=1e-5)
    moved = fit_selectivity(Composition(ages, counts, has_plus, M + 0.001)).values
    assert fit.by_m == pytest.approx((moved - fit.values) / 0.001, abs=2e-3)


@pytest.mark.parametrize(
    ("counts", "said"),
    [
        ([10, 50, 20], "at least 4 ages"),
        ([1000, 500, 250, 125, 62, 31], "already fully selected"),
        ([10, 30, 80, 150, 200, 220], "does not fall|levels off"),
        ([10, 100, 200, 190, 180, 170, 165], "M is too high"),
    ],
)
def test_what_the_ages_cannot_fix_is_refused(counts, said):
    with pytest.raises(EstimateError, match=said):
        fit_selectivity(
            Composition(np.arange(len(counts)) + 1.0, np.array(counts, float), False, M)
        )


def test_a_steady_stock_gives_its_truth_with_any_ages_and_a_recorded_plus_group(lite):
    counts = steady()
    ages = [*range(1, 12), "12+"]
    enter(lite, catch={"age": ages, "count": [*counts[:11], counts[11:].sum()]})
    for options in ({}, {"ages": "2-9"}, {"plus_age": 9}):
        result = lite.estimate("age-selectivity", m=M, **options)
        assert values(result) == pytest.approx([A50, A95, F], rel=2e-3)
        assert result.warnings == []
    assert result.get("selectivity", age=3).value == pytest.approx(selected()[2], abs=2e-3)
    assert draws(result)
    with pytest.raises(mortdb.UsageError, match="--plus-age must be"):
        lite.estimate("age-selectivity", m=M, ages="2-8", plus_age=10)


def test_m_comes_from_a_stored_run_with_its_error(db):
    enter(db, catch={"age": AGES[:20].astype(int), "count": steady()[:20]})
    with pytest.raises(mortdb.EstimateError, match=r"Give it with --m.*natural-mortality"):
        db.estimate("age-selectivity")
    run = db.estimate("natural-mortality", tmax=5.4 / M)
    result, m = db.estimate("age-selectivity"), run.get("M", method="longevity")
    assert result.get("run", analysis="natural-mortality").value == run.run_id
    f, z = result.get("F"), result.get("Z")
    assert [f.value, f.lower, f.upper] == pytest.approx(
        [F, z.value - m.upper, z.value - m.lower], abs=0.005
    )
    assert not warned(result, "skipped")
    assert db.reproduce(result.run_id).differences == []


def test_a_knife_edge_keeps_f_and_gives_the_curve_no_interval(lite):
    counts = steady(np.interp(AGES, [2, 3, 4], [0, 0.4, 1]))
    enter(lite, catch={"age": AGES[2:15].astype(int), "count": counts[2:15]})
    result = lite.estimate("age-selectivity", m=M)
    assert warned(result, "knife-edged at about age 3")
    assert result.get("A50").se is None
    assert result.get("F").lower < F < result.get("F").upper
    assert result.get("selectivity", age=3).value == pytest.approx(0.4, abs=0.01)
    assert draws(result)


def test_ages_picked_by_length_go_through_a_key(lite):
    enter(lite, catch=as_catch(simulated("age-selectivity", "quota")[0]["fish"]))
    result = lite.estimate("age-selectivity", m=M)
    assert "age-length key" in warning_of(result, "aged-at-random")
    assert result.get("F").lower < F < result.get("F").upper
    assert lite.estimate("age-selectivity", m=M, no_through_key=True).get("F").value < F / 2
