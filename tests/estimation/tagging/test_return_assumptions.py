"""Tag returns that are not what the methods take them for."""

import pandas as pd
import pytest

import mortdb
from tests.estimation.samples import as_tags, enter, simulated, violated, warning_of
from tests.lab import is_near, warned


def tagged(lab, analysis, flaw):
    frames, options = simulated(analysis, flaw)
    enter(lab, **as_tags(frames))
    return options


def test_the_end_follows_returns_that_stop_before_the_releases(db):
    options = tagged(db, "porch", "lag")
    followed, late = (db.estimate("porch", **options, end=end) for end in (None, "2023-12-31"))
    assert followed.get("Z_star", year=2023).lower < 1.4 < followed.get("Z_star", year=2023).upper
    assert late.get("Z_star", year=2023).lower > 3
    assert "So --end was set to 2023-05-0" in warning_of(followed, "returns-complete")
    assert "give --end 2023-05-0" in warning_of(late, "returns-complete")
    assert [one.assumption("returns-complete").corrected for one in (followed, late)] == [
        True,
        False,
    ]
    # Neither a stray report nor the survey's own recaptures show that the rest are in.
    lost = db.column("SELECT tag FROM catch WHERE date > '2023-06-01' AND date < '2023-09-01'")
    sectors = ["recreational"] + ["independent"] * 30
    enter(db, recaptures_late={"tag": lost[:31], "date": "2023-11-11", "sector": sectors})
    assert db.estimate("porch", **options).estimates == followed.estimates


def test_a_closed_season_is_no_lag_and_is_not_blamed_on_mixing(lite):
    options = tagged(lite, "tag-return", "season")
    result = lite.estimate("tag-return", **options, end="2023-12-31")
    assert "Jun, Jul, Aug" in warning_of(result, "year-round-fishing")
    assert result.assumption("returns-complete").status == "holds"
    assert not warned(result, "mixed")


def test_a_table_by_year_with_one_date_for_each_is_no_lag_and_no_season(lite):
    returns = {2015: [90, 50, 28], 2016: [0, 88, 52], 2017: [0, 0, 91]}
    back = [
        [2015 + n for n, count in enumerate(row) for _ in range(count)] for row in returns.values()
    ]
    dates = [[f"{year}-07-01" for year in own] + [None] * (1000 - len(own)) for own in back]
    fish = {"date": [f"{year}-01-01" for year in returns for _ in range(1000)]}
    fish |= {
        "tag": [f"T{n}" for n in range(3000)],
        "recapture_date": [one for own in dates for one in own],
    }
    fish["recapture_disposition"] = [date and "harvested" for date in fish["recapture_date"]]
    enter(lite, catch=fish)
    assert lite.estimate("tag-return", reporting_rate=0.3, end="2017-12-31").warnings == []
    assert not warned(lite.estimate("tag-return", reporting_rate=0.3, end="2017-12-30"), "covered")
    assert warned(lite.estimate("tag-return", reporting_rate=0.3), "only 50% of 2017 is covered")


def test_a_surveys_recaptures_are_fully_reported(db):
    options = tagged(db, "tag-return", "survey")
    result = db.estimate("tag-return", **options)
    assert is_near(result.get("F", year=2020), 0.5)
    assert is_near(result.get("F_survey", year=2021), 0.1)
    assert is_near(result.get("M"), 0.2, precision=0.4)
    parts = [result.get(rate, year=2021).value for rate in ("F", "F_survey")]
    assert result.get("Z", year=2021).value == pytest.approx(sum(parts) + result.get("M").value)
    assert "from a survey" in warning_of(result, "one-reporting-rate")
    as_fishers = db.estimate("tag-return", **options, survey_reporting_rate=0.5)
    assert as_fishers.get("M").value < result.get("M").value - 0.05
    assert violated(as_fishers) == set()


def test_reports_with_no_disposition_are_named_and_can_be_taken_as_kept(lite):
    options = tagged(lite, "tag-return", "unstated")
    result, kept = (
        lite.estimate("tag-return", **options, assume_kept=one) for one in (False, True)
    )
    assert result.get("F", year=2020).upper < 0.5
    assert "F is too low" in warning_of(result, "dispositions-stated")
    assert is_near(kept.get("F", year=2020), 0.5)
    assert violated(kept) == set()
    exported = lite.export(
        "stock-synthesis", out="t.ss", blocks="tags", tag_age=2, recapture_fleet="all fish"
    )
    assert any("had no disposition" in notice for notice in exported.notices)


def test_the_sector_of_the_releases_is_not_that_of_f(lite):
    sheets = as_tags(simulated("tag-return", "sound")[0])
    enter(lite, catch=sheets["catch"].assign(sector="commercial"), recaptures=sheets["recaptures"])
    assert violated(lite.estimate("tag-return", reporting_rate=0.5)) == set()
    for analysis, options in (("tag-return", {"reporting_rate": 0.5}), ("porch", {"m": 0.2})):
        said = warning_of(lite.estimate(analysis, **options, sector="commercial"), "all-sectors")
        assert "of all sectors together. Only 0 of their" in said


def test_returns_that_were_set_aside_or_match_nothing_are_named(lite):
    sheets = as_tags(simulated("tag-return", "sound")[0])
    returns = pd.DataFrame(sheets["recaptures"]).reset_index(drop=True)
    returns.loc[:59, "date"], returns.loc[60:119, "tag"] = "last spring", returns["tag"] + "X"
    enter(lite, catch=sheets["catch"])
    returns.dropna(axis=1, how="all").to_csv("recaptures.csv", index=False)
    lite.load("recaptures.csv", keep_valid=True)
    result = lite.estimate("tag-return", reporting_rate=0.5)
    assert "60 rows were set aside" in warning_of(result, "rows-set-aside")
    assert "60 recaptures could not be matched" in warning_of(result, "returns-matched")


def test_the_stock_synthesis_export_states_its_mixing_periods_and_settlement(lite):
    lite.enter(
        tags="species,tag,date,recapture_date,recapture_disposition\n"
        "gag,A,2020-12-01,2021-03-01,harvested\ngag,B,2020-12-01,,",
        catch="species,date,age,tl_mm\n"
        + "\n".join(
            f"gag,2020-09-01,{age},{800 - 700 * 0.8**age + off:.0f}"
            for age in range(1, 12)
            for off in (-20, 0, 20)
        ),
    )

    def said(**options):
        return " ".join(
            lite.export("stock-synthesis", out="m.ss", overwrite=True, **options).notices
        )

    assert "92% of the way through the year, but with 0 mixing" in said(blocks="tags", tag_age=2)
    mixed = said(blocks="tags", tag_age=2, mixing_years=1)
    assert ("1 mixing period" in mixed, "through the year" in mixed) == (True, False)
    lite.estimate("growth", birthday="06-01")
    assert "settle in month 6 (June)" in said(blocks="growth")
    assert "settle in month 3 (March) at calendar age 1" in said(
        blocks="growth", settlement_lag=0.75
    )


def test_no_report_with_a_disposition_is_refused_with_the_remedy(lite):
    lite.enter(catch="species,tag,date,recapture_date\ngag,A,2020-01-01,2020-06-01")
    with pytest.raises(mortdb.EstimateError, match="--assume-kept"):
        lite.estimate("tag-return", reporting_rate=0.5)
