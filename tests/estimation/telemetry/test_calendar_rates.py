"""staggered-entry, known-fate and ricker, against the paper, lifelines, SciPy and known truth."""

import datetime as dt
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from lifelines import AalenJohansenFitter, KaplanMeierFitter
from scipy import stats

import mortdb
from mortdb.methods import survival
from tests.tracking import on

AS_PUBLISHED = {"recovery_days": 6, "censor_fish": "2,5,6,8,13,14"}


@pytest.fixture
def snapper(lite, snapper_files):
    lite.load(snapper_files)
    return lite


def limits(found):
    return found.value, found.lower, found.upper


def fish(*rows):
    """Each is a day of release, a fate and its day."""
    lines = (f"F{n},{on(a)},gag,T-{n},{fate},{on(b)}" for n, (a, fate, b) in enumerate(rows))
    return "\n".join(["fish_id,date,species,transmitter,fate,fate_date", *lines])


def test_periods_give_the_papers_tables_2_and_3(db, snapper_files):
    db.load(snapper_files)
    found = db.estimate(
        "staggered-entry", period_days=30, periods=41, ci="cox-oakes", **AS_PUBLISHED
    )
    printed = {"Z": (0.43, 0.32, 0.6), "F": (0.31, 0.2, 0.46), "M": (0.12, 0.04, 0.22)}
    for rate, figures in printed.items():
        assert limits(found.get(rate)) == pytest.approx(figures, abs=0.005)
    by_year = [found.get(rate, year=year).value for year in (2006, 2007, 2008) for rate in "FM"]
    assert by_year == pytest.approx([0.62, 0, 0.24, 0.23, 0.17, 0.17], abs=0.005)
    assert found.get("Z", year=2005).unit == "in 30 days"


def test_exact_entry_agrees_with_lifelines_and_warns_of_the_thin_start(snapper):
    rows = snapper.sql("SELECT date, fate, fate_date FROM catch JOIN fish_fates USING (fish_key)")
    start, end = (pd.to_datetime(rows[c]).map(dt.datetime.toordinal) for c in ("date", "fate_date"))
    used = end - start > 6
    # lifelines counts a fish on its day of entry, so entry is put between two days.
    peer = KaplanMeierFitter().fit(
        end[used], rows["fate"][used] == "caught", entry=start[used] + 6.5
    )
    years = (end[used].max() - start[used].min() - 6) / 365.25
    shares = [peer.survival_function_.iloc[-1, 0], *peer.confidence_interval_.iloc[-1, ::-1]]
    found = snapper.estimate("staggered-entry", recovery_days=6)
    assert limits(found.get("F")) == pytest.approx([-math.log(s) / years for s in shares])
    assert "gave 71% of Z" in found.warnings[0]


def test_time_with_no_fish_does_not_count_and_a_lone_loss_is_refused(lite):
    lite.enter(catch=fish((0, "caught", 5), (0, "present", 10), (100, "died", 110)))
    with pytest.raises(mortdb.EstimateError, match=r"2021-04-21 was lost.*--start"):
        lite.estimate("staggered-entry")
    found = lite.estimate("staggered-entry", end=on(105))
    assert found.get("F").value == pytest.approx(math.log(2) / 15 * 365.25)
    assert "90 days with no fish at risk" in str(found.warnings)


def test_known_fate_divides_events_by_time_at_risk_with_exact_limits(snapper):
    found = snapper.estimate("known-fate", recovery_days=6, by="year,season")
    years = found.get("fish_years").value
    exact = stats.chi2.ppf([0.025, 0.975], [38, 40]) / 2 / years
    assert limits(found.get("F")) == pytest.approx((0.2933735, *exact), abs=1e-6)
    for names in (["year"], ["season"], ["year", "season"]):
        parts = [
            e for e in found.estimates if e.quantity == "fish_years" and list(e.group) == names
        ]
        assert sum(part.value for part in parts) == pytest.approx(years)
        assert sum(p.value * found.get("M", **p.group).value for p in parts) == pytest.approx(10)


@pytest.mark.parametrize(("southern", "season"), [(False, "winter"), (True, "summer")])
def test_a_day_belongs_to_its_own_season(lite, southern, season):
    lite.enter(catch=fish((0, "caught", 58), (0, "died", 59)))
    found = lite.estimate("known-fate", by="season", southern=southern)
    assert [found.get(rate, season=season).value for rate in "FM"] == pytest.approx(
        [365.25 / 116, 0]
    )


def test_the_reporting_rate_counts_only_captures_that_tracking_showed(lite):
    lite.enter(
        catch=fish(*[(0, "caught", 50)] * 4, (0, "emigrated", 20)),
        returns=f"tag,date,disposition\nT-0,{on(50)},kept\nT-4,{on(70)},kept",
    )
    assert limits(lite.estimate("known-fate").get("reporting_rate")) == pytest.approx(
        (0.25, 0.0063, 0.8059), abs=1e-4
    )


def test_ricker_gives_the_papers_table_2(snapper):
    found = snapper.estimate("ricker", start="2006-01-01", end="2009-05-31", **AS_PUBLISHED)
    shares = [found.get("u"), found.get("v"), found.get("v", year=2007), found.get("v", year=2008)]
    assert [one.value for one in shares] == pytest.approx([0.25, 0.11, 0.22, 0.17], abs=0.005)
    given = snapper.estimate("ricker", u=0.25, v=0.11, z=0.54)
    rates = [given.get(rate, model=model).value for model in (1, 2, 3) for rate in "FM"]
    assert rates == pytest.approx([0.32, 0.22, 0.4, 0.14, 0.3, 0.14], abs=0.011)


def test_emigrants_stay_at_risk_of_capture_at_a_fading_weight_until_reported(lite):
    january = [(0, "caught", 10), (0, "died", 10), (0, "emigrated", 20), (0, "emigrated", 20)]
    lite.enter(
        catch=fish(*january, *[(0, "present", 58)] * 6),
        returns=f"tag,date,disposition\nT-2,{on(40)},kept",
    )
    assert lite.estimate("ricker").get("u").value == pytest.approx(12 * (1 / 10 + 0) / 2)
    with pytest.raises(mortdb.EstimateError, match="--reporting-rate"):
        lite.estimate("ricker", emigrants="adjust")
    found = lite.estimate("ricker", emigrants="adjust", reporting_rate=0.4)
    weight = (1 - 0.05 - 0.05 * 0.6) ** (11 * 12 / 365.25)
    assert found.get("u").value == pytest.approx(12 * (1 / 10 + 1 / (6 + 2 * weight)) / 2)
    assert found.get("v").value == pytest.approx(12 * (1 / 10) / 2)


def test_a_model_with_no_answer_is_left_out_with_a_warning(lite):
    found = lite.estimate("ricker", u=0.7, v=0.4, z=0.6)
    assert {one.group["model"] for one in found.estimates if one.group} == {2}
    assert len(found.warnings) == 2
    with pytest.raises(mortdb.UsageError, match="both"):
        lite.estimate("ricker", u=0.2)


def test_each_recovers_simulated_rates(lite):
    rng, truth = np.random.default_rng(3), {"caught": 0.4, "died": 0.2, "emigrated": 0.5}
    rows = []
    for start in rng.integers(0, 3, 2500) * 200:
        waits = {fate: math.ceil(rng.exponential(365.25 / rate)) for fate, rate in truth.items()}
        fate = min(waits, key=waits.get)
        rows.append((int(start), fate, int(start + waits[fate])))
    lite.enter(catch=fish(*((a, f, b) if b < 900 else (a, "present", 900) for a, f, b in rows)))
    for analysis, names in (("staggered-entry", "FM"), ("known-fate", "FME"), ("ricker", "uv")):
        found = lite.estimate(analysis)
        for name, rate in zip(names, truth.values(), strict=False):
            assert found.get(name).value == pytest.approx(rate, rel=0.12), (analysis, name)


def test_the_variance_of_cumulative_incidence_agrees_with_lifelines():
    rng = np.random.default_rng(1)
    days, cause = rng.exponential(300, 80), rng.integers(0, 3, 80)
    total, one = survival.kaplan_meier(days, cause > 0), survival.kaplan_meier(days, cause == 1)
    found = survival.incidence_at(total, one, total.index(365))
    peer = AalenJohansenFitter().fit(days, cause, event_of_interest=1)
    expected = peer.cumulative_density_.loc[:365].iloc[-1, 0], peer.variance_.loc[:365].iloc[-1]
    assert (found.value, found.se**2) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("words", "drawn"),
    [
        ("kaplan-meier --by site", "site=A4"),
        ("staggered-entry --period-days 30", "Fish at risk"),
        ("known-fate --by season", "Rate (1/year)"),
        ("ricker --z 0.9", "Share surviving"),
        ("ricker --u 0.25 --v 0.11", "model"),
    ],
)
def test_each_has_a_figure(snapper, cli, words, drawn):
    cli("estimate", *words.split(), "--figure", "out/curve.svg")
    assert drawn in Path("out/curve.svg").read_text("utf-8")
    assert "should end in" in cli("estimate", *words.split(), "--figure", "a.doc", status=2).err
