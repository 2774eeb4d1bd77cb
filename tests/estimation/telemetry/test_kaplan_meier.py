import math

import pytest

import mortdb
from tests.estimation.samples import warning_of
from tests.lab import left_out

HEADER = "fish_id,date,site,species,transmitter,tag,disposition,fate,fate_days\n"


def fish(fish_id, fate, days, site="A", species="gag", date="2020-01-01"):
    return f"{fish_id},{date},{site},{species},,,,{fate},{days}\n"


FOUR = HEADER + fish(1, "F", 100) + fish(2, "M", 200) + fish(3, "P", 400) + fish(4, "P", 400)


def test_topping_and_szedlmayer_2012_table_2(db, snapper_files):
    db.load(snapper_files)
    result = db.estimate("kaplan-meier", recovery_days=6)
    published = {"Z": (0.50, 0.33, 0.76), "F": (0.38, 0.24, 0.62), "M": (0.12, 0.05, 0.27)}
    for rate, figures in published.items():
        found = result.get(rate)
        assert (found.value, found.lower, found.upper) == pytest.approx(figures, abs=0.005)
    assert result.get("n").value == 70
    assert left_out(result) == {"left or died within 6 days": 17}
    assert result.warnings == []


def test_incidences_and_survival_add_up_and_the_curve_is_given(lite, snapper_files):
    lite.load(snapper_files)
    result = lite.estimate("kaplan-meier", recovery_days=6)
    shares = [result.get("cumulative_incidence", fate=fate).value for fate in ("caught", "died")]
    assert sum(shares) + result.get("survival").value == pytest.approx(1)
    on_the_day = [row for row in result.tables["curves"] if row["day"] <= 365][-1]
    assert on_the_day["survival_F"] == pytest.approx(math.exp(-result.get("F").value))


def test_every_fish_that_is_not_used_is_counted_with_its_reason(db):
    db.enter(
        catch=FOUR
        + fish("early", "E", 6)
        + fish("late", "P", 10, date="2023-01-01")
        + "tracked,2020-01-01,A,gag,A69-1,,,,\n"
        + "landed,2020-01-01,A,gag,,,kept,caught,20\n"
        + "muddled,2020-01-01,A,gag,,,,,\n"
        + "undated,,A,gag,,,,,\n"
        + "dart,2020-01-01,A,gag,,T1,,,\n",
        ages="fish_id,species,annuli\nunseen,gag,3",
        fates="fish_id,date,fate\nmuddled,2019-01-01,M\nundated,2020-05-01,M\nunseen,2020-05-01,M",
        recaptures="tag,date,disposition\nT1,2020-03-01,kept",
    )
    result = db.estimate("kaplan-meier", recovery_days=6, end="2022-12-31")
    assert left_out(result) == {
        "with a fate but no release": 1,
        "with an open error (see mortdb check)": 1,
        "with no release date": 1,
        "not released alive": 1,
        "released after --end": 1,
        "with no fate": 1,
        "left or died within 6 days": 1,
    }
    assert (result.get("n").value, result.get("Z").value) == (4, pytest.approx(math.log(2)))
    assert "load them as present" in warning_of(result, "fates-known")


def test_time_runs_from_the_capture_at_which_the_transmitter_went_in(db):
    db.enter(catch=FOUR + "5,2018-01-01,A,gag,,T5,,,\n5,2020-01-01,A,gag,A69-5,T5,,caught,50\n")
    assert db.estimate("kaplan-meier").get("events", fate="caught").value == 2


def test_end_censors_later_fates_and_the_horizon_scales_to_a_year(lite):
    lite.enter(catch=FOUR)
    with pytest.raises(mortdb.EstimateError, match=r"followed for 150 days.*--horizon-days"):
        lite.estimate("kaplan-meier", end="2020-05-30")
    result = lite.estimate("kaplan-meier", end="2020-05-30", horizon_days=146)
    assert result.get("F").value == pytest.approx(-math.log(0.75) * 365 / 146)
    assert (result.get("M").value, result.get("M").upper) == (0, None)
    assert "M is 0" in result.warnings[0]


def test_censored_fish_stay_at_risk_until_their_fate(lite):
    lite.enter(catch=FOUR)
    result = lite.estimate("kaplan-meier", censor_fish=[2])
    assert (result.get("F").value, result.get("M").value) == (pytest.approx(-math.log(0.75)), 0)
    with pytest.raises(mortdb.EstimateError, match="names 22"):
        lite.estimate("kaplan-meier", censor_fish="2,22")


def test_a_labs_own_fate_is_taken_for_what_it_counts_as(db):
    db.enter(codes="list,code,counts_as\nfate,shark,died", catch=FOUR.replace(",M,", ",shark,"))
    assert db.estimate("kaplan-meier").get("M").value == pytest.approx(-math.log(2 / 3))


def test_a_group_that_cannot_be_estimated_is_named_and_the_rest_go_on(db):
    db.enter(catch=FOUR + fish(5, "F", 30, site="B") + fish(6, "P", 400, site=""))
    result = db.estimate("kaplan-meier", by="site")
    counts = [(found.group, found.value) for found in result.estimates if found.quantity == "n"]
    assert counts == [({}, 6), ({"site": "A"}, 4), ({"site": "B"}, 1), ({"site": None}, 1)]
    assert result.get("Z", site="A").value == pytest.approx(math.log(2))
    assert any(warning.startswith("site=B: no estimate") for warning in result.warnings)
    with pytest.raises(KeyError):
        result.get("Z", site="B")


def test_species_are_never_pooled(db):
    db.enter(catch=FOUR + fish(5, "P", 400, species="scamp") + fish(6, "E", 0, species="scamp"))
    with pytest.raises(mortdb.EstimateError, match=r"gag, scamp.*--species"):
        db.estimate("kaplan-meier", by="site")
    assert db.estimate("kaplan-meier", species="Mycteroperca microlepis").get("n").value == 4
    each = db.estimate("kaplan-meier", by="species")
    assert all("species" in found.group for found in each.estimates)
    assert left_out(each) == {"left or died on the day of release (species=scamp)": 1}


def test_an_empty_database_says_what_to_load(db):
    with pytest.raises(mortdb.EstimateError, match="sheet of fates"):
        db.estimate("kaplan-meier")
