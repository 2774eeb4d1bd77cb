import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special

import mortdb
from benchmarks.calibration.tag_returns import histories
from mortdb.estimation import groups, registry
from mortdb.simulate.tagging import Tagging, simulate_tagging
from tests.estimation.samples import violated
from tests.lab import is_near, warned, write

STUDY = Tagging(
    capture=(0.9, 0.6, 1.2),
    kept=0.7,
    tag_removed=0.3,
    natural=0.3,
    rewards=((0, 0.35), (20, 0.6), (100, 1)),
    tags_a_year=450,
    double_tagged=0.5,
    shedding=0.2,
    tracked_a_year=30,
)


@pytest.fixture(scope="module")
def lab(simulated_lab):
    return simulated_lab(simulate_tagging(STUDY, seed=1))


def estimate(returns, **options):
    """`returns` has, by reward, the returns of 200 tags of 1 January in each of two years."""
    days = [np.repeat([180.0, 540, -1], [*back, 200 - sum(back)]) for back in returns.values()]
    caught, rewards = np.concatenate(days), np.repeat(list(returns), 200)
    frames = histories(0 * caught, caught, caught > 0, {"reward": rewards})
    frames["set_aside"] = pd.DataFrame(columns=["of_species", "age", "length_mm"])
    analysis = registry.find("tag-return")
    given = analysis.options.checked({"end": "2020-12-31", "m": 0.2, "full_reward": 100} | options)
    return groups.compute(analysis, frames, given).as_result("tag-return", {}, [])


def test_the_estimates_maximise_a_multinomial_written_apart():
    returns = {0: (22, 9), 7.5: (31, 20), 100: (60, 28), 200: (55, 33)}

    def nll(x):
        f, total = np.exp(x[:2]), 0
        caught = f / (f + 0.2) * -np.expm1(-f - 0.2) * [1, np.exp(-f[0] - 0.2)]
        for back, rate in zip(returns.values(), [*special.expit(x[2:]), 1, 1], strict=True):
            total += back @ np.log(rate * caught) + (200 - sum(back)) * np.log1p(
                -rate * sum(caught)
            )
        return -total

    best = optimize.minimize(nll, np.full(4, -1.0)).x
    result = estimate(returns)
    found = [result.get("F", year=year) for year in (2019, 2020)]
    found += [result.get("reporting_rate", reward=reward) for reward in (0, 7.5)]
    expected = [*np.exp(best[:2]), *special.expit(best[2:])]
    assert [one.value for one in found] == pytest.approx(expected, rel=1e-4)
    cells = pd.DataFrame(result.tables["cells"])
    never = 200 - cells.groupby("reward")[["seen", "expected"]].sum()
    misfit = sum(
        ((one["seen"] - one["expected"]) ** 2 / one["expected"]).sum() for one in (cells, never)
    )
    assert result.get("c_hat").value == pytest.approx(misfit / (8 - 4))


def test_reporting_rates_on_a_bound_are_given_with_a_warning():
    result = estimate({0: (0, 0), 50: (70, 35), 100: (60, 28)})
    assert [result.get("reporting_rate", reward=of).value for of in (0, 50)] == [0, 1]
    assert warned(result, "reporting_rate at reward 0; reporting_rate at reward 50")


@pytest.mark.parametrize(
    ("returns", "said"),
    [
        ({0: (20, 9)}, "none has a tag_reward"),
        ({0: (20, 9), 50: (40, 20)}, "highest reward is 50"),
        ({0: (20, 9), 100: (0, 0)}, "100 or more was returned"),
        ({0: (0, 0), 100: (140, 60)}, "only recaptured fish have a reward. "),
        ({20: (140, 60), 100: (60, 28)}, "only recaptured fish have a reward of 20"),
    ],
)
def test_rewards_that_cannot_give_a_rate_are_refused(returns, said):
    with pytest.raises(mortdb.EstimateError, match=said):
        estimate(returns)


def test_simulated_rates_are_recovered_with_shedding_and_telemetry(lab):
    result = lab.estimate(
        "tag-return", full_reward=100, shedding=True, with_telemetry=True, end=STUDY.end
    )
    for reward, rate in STUDY.rewards[:2]:
        assert is_near(result.get("reporting_rate", reward=reward), rate)
    for year, rate in zip(STUDY.years, STUDY.capture, strict=True):
        assert is_near(result.get("F", year=year), rate * STUDY.kept)
    assert (result.get("tags", reward=100).value, violated(result)) == (450, set())


def test_the_messages_name_full_reward(lab):
    for options, said in (
        ({}, "as in --full-reward 100"),
        ({"full_reward": 100, "reporting_rate": 0.5}, "leave out --reporting-rate"),
        ({"full_reward": 100, "by": "tag_reward"}, "leave out --by tag_reward"),
    ):
        with pytest.raises(mortdb.UsageError, match=said):
            lab.estimate("tag-return", **options)
    assert "one-reward" in violated(lab.estimate("tag-return", reporting_rate=0.6))


def test_a_sheet_whose_rewards_were_not_read_is_named(db):
    def sheet(year):
        rows = (
            f"gag,{year}-01-01,{year}-{n},{n % 2 * 100},{f'{year}-07-01,kept' if n < 9 else ','}"
            for n in range(40)
        )
        return "\n".join(
            ["species,date,tag,Tag reward,recapture_date,recapture_disposition", *rows]
        )

    db.enter({"mapping": {"Tag reward": "ignore"}}, early=sheet(2019))
    db.enter(late=sheet(2020))
    options = {"full_reward": 100, "m": 0.2, "end": "2020-12-31"}
    assert warned(db.estimate("tag-return", **options), "sheets of 40 tags")
    db.load("early.csv")
    assert not warned(db.estimate("tag-return", **options), "sheets of")


def test_per_recruit_takes_the_f_of_the_last_whole_year(lab):
    sizes = [(age, 900 * (1 - 0.8 ** (age + 1)) + off) for age in range(1, 9) for off in (-30, 30)]
    rows = (f"{STUDY.species},{age},{mm:.0f},{1e-5 * mm**3:.0f},9" for age, mm in sizes)
    lab.enter(aged="\n".join(["species,age,tl_mm,weight_g,count", *rows]))
    lab.estimate("growth", variance="constant-sd", no_truncation=True)
    lab.estimate("length-weight")
    run = lab.estimate("tag-return", full_reward=100, pool="2011-2012", end="2013-06-30")
    asked = {"m": 0.2, "maturity_ages": "2,3", "discard_mortality": 0, "draws": 200}
    asked["selectivity"] = write("selectivity.csv", "age,selectivity\n1,1\n2,1")
    for year, label in ((None, "2011-2012"), (2013, 2013)):
        found, own = (
            lab.estimate("per-recruit", f_year=year, **asked).get("F"),
            run.get("F", year=label),
        )
        assert (found.value, found.upper) == (own.value, pytest.approx(own.upper, rel=0.1))
    lab.enter(tracked=f"species,date,fate,fate_days\n{STUDY.species},2011-01-01,caught,400")
    tracked = lab.estimate("known-fate")
    lab.estimate("tag-return", full_reward=100, pool="2011-2012", end="2013-06-30")
    assert lab.estimate("per-recruit", **asked).get("F").value == tracked.get("F").value
    for options, said in (
        ({"f_year": 2020}, "2011 to 2013"),
        ({"f_year": 2012, "f": 1}, "not from"),
    ):
        with pytest.raises(mortdb.EstimateError, match=said):
            lab.estimate("per-recruit", **asked, **options)
