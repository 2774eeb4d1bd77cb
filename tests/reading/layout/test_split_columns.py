"""Values that a sheet spreads over several columns."""

import pytest


@pytest.mark.parametrize(
    ("header", "cells", "column", "stored"),
    [
        ("Year,Month,Day", "2021,6,4", "date", "2021-06-04"),
        ("dd,mm,yy", "4,Jun,98", "date", "1998-06-04"),
        ("Catch Month,Catch Day,Catch Year", "June,4.0,2021", "date", "2021-06-04"),
        ("Catch Month,Catch Day,Catch Year", "NA,,2021", "year", 2021),
        ("date,year,month,day", ",2021,6,4", "date", "2021-06-04"),
        ("date,month,day", "2021-06-04,Summer,Friday", "date", "2021-06-04"),
        ("lat_deg,lat_min", "29,54.3", "latitude", 29.905),
        ("Lat,Lat min,Lat sec,N/S", "29,54,18,S", "latitude", -29.905),
        ("lon_deg,lon_min", "-0,30", "longitude", -0.5),
        ("Long (W),Long (min)", "87,30", "longitude", -87.5),
        ("lon,E/W", "87.5,W", "longitude", -87.5),
        ("Lat (deg)", "29.5", "latitude", 29.5),
        ("lat_deg,lat_min,N/S", ",,N", "latitude", None),
    ],
)
def test_parts_are_put_together(lite, header, cells, column, stored):
    lite.enter(catch=f"species,{header}\ngag,{cells}")
    assert lite.column(f"SELECT {column} FROM catch") == [stored]


@pytest.mark.parametrize(
    ("header", "cells", "said"),
    [
        ("year,month,day", "2021,2,30", '"year + month + day": "2021 2 30" is not a real date'),
        ("year,month,day", "2021,,3", "has a day but no month"),
        ("lat_deg,lat_min", "29.5,54", "not whole degrees"),
        ("lat_deg,lat_min", ",54", "has no degrees"),
    ],
)
def test_parts_that_make_no_value_are_refused(lite, header, cells, said):
    assert said in lite.refusal(catch=f"species,{header}\ngag,{cells}")


def test_a_month_with_no_day_leaves_the_year_and_a_notice(lite):
    report = lite.enter(catch="species,year,month,day\ngag,2021,6,")
    assert lite.rows("SELECT date, year FROM catch") == [(None, 2021)]
    assert "no day" in report.files[0].notices[0]


def test_the_year_may_be_set_and_a_recaptures_date_split(lite):
    lite.enter({"constants": {"year": 2021}}, sheet="tag,month,day\nT1,7,1")
    lite.enter(
        catch="species,date,tag,recap_year,recap_month,recap_day\ngag,2021-01-01,T1,2022,3,4"
    )
    assert lite.rows("SELECT date, days_at_large FROM recaptures ORDER BY 1") == [
        ("2021-07-01", 181), ("2022-03-04", 427),
    ]  # fmt: skip


def test_an_instant_may_have_columns_for_its_date_time_and_zone(lite):
    lite.enter(
        deployments="receiver,Deploy date,Deploy time,Recovery date,Recovery time,Time zone\n"
        "1,14/06/2021,0830,15/12/2021,4:00 pm,America/Chicago"
    )
    assert lite.rows("SELECT deployed_at, recovered_at FROM deployments") == [
        ("2021-06-14 13:30:00", "2021-12-15 22:00:00")
    ]
