"""Every reader of the effort sheet counts each trip once."""

import pytest

from mortdb.estimation.observers.fleet_depths import query_profile
from mortdb.estimation.options import FleetOptions
from mortdb.estimation.source import Source
from tests.lab import left_out

HEAD = "species,gear,month,trip_type,depth_min_m,depth_max_m,trips\n"
DEEP = ",,,full_day,30,60,100\n"
TRIPS = "trip_id,date,duration_h\nA,2020-05-01,4\nB,2020-05-02,10"


def shallow(rows):
    """Each row is a species, a gear, a month and its trips."""
    parts = (row.rpartition(",") for row in rows.split())
    return HEAD + DEEP + "\n".join(f"{key},half_day,0,30,{trips}" for key, _, trips in parts)


@pytest.mark.parametrize(
    ("rows", "unused"),
    [
        (",,1,100 ,,2,200", 0),
        (",line,1,100 ,line,2,50 ,trap,,150", 0),
        (",,,300 ,,1,100 ,,2,200", 2),
        (",,,300 ,,1,100", 1),
        (",,,290 ,line,,100 ,trap,,200", 1),
        (",,,20 ,line,,100 ,trap,,180", 0),
        (",line,,100 ,trap,,200 ,,1,120 ,,2,180", 2),
        (",line,,100 ,line,1,40 ,line,2,60 ,trap,,200", 2),
        ("gag,,,300 scamp,,,300", 1),
        ("gag,,1,100 gag,,2,200 scamp,,,30", 1),
        (",,,300 gag,,,250 scamp,,,200", 2),
    ],
)
def test_300_shallow_half_days_are_counted_once_however_they_are_broken_down(lite, rows, unused):
    sheet = shallow(rows)
    if rows.startswith("gag"):
        sheet = sheet.replace(DEEP, "gag" + DEEP)
    lite.enter(effort=sheet, trips=TRIPS)
    weights, profile = lite.estimate("trip-weights"), lite.estimate("depth-profile", bin_m=30)
    assert weights.get("effort_share", trip_type="half_day").value == pytest.approx(0.75)
    assert profile.get("n").value == 400
    assert sum(left_out(weights).values()) == sum(left_out(profile).values()) == unused


def test_a_species_has_its_own_rows_and_never_anothers(db):
    rows = "gag,,,half_day,0,30,10\ngag,,,full_day,30,60,30\nscamp,,,half_day,0,30,90\n"
    db.enter(effort=HEAD + rows + ",,,multi_day,,,5", trips=TRIPS)
    gag = db.estimate("depth-profile", species="gag", bin_m=30)
    assert (gag.get("n").value, gag.get("trip_share", depth_m="0-30").value) == (40, 0.25)
    each = db.estimate("depth-profile", by="species", bin_m=30)
    assert [each.get("n", species=name).value for name in ("gag", "scamp")] == [40, 90]
    weights = db.estimate("trip-weights", species="gag")
    assert weights.get("effort_share", trip_type="half_day").value == pytest.approx(10 / 45)


def test_a_total_of_all_species_is_used_only_for_all_trips(lite):
    lite.enter(effort=HEAD + ",,,,0,30,300\n,,,,30,60,100\ngag,,,,0,30,20")
    assert lite.estimate("depth-profile", species="gag").get("n").value == 20
    assert lite.estimate("depth-profile", species="gag", trips="all").get("n").value == 400


def test_each_gear_has_its_own_profile_and_their_total_is_not_added(lite):
    lite.enter(effort=HEAD + ",,,,0,30,300\n,line,,,0,30,100\n,trap,,,0,30,200")
    result = lite.estimate("depth-profile", by="gear")
    assert (result.get("n").value, result.get("n", gear="trap").value) == (300, 200)


def test_each_month_is_weighted_to_its_own_effort(lite):
    rows = "month,trip_type,trips\n5,half_day,10\n5,full_day,30\n6,half_day,60\n,half_day,70"
    lite.enter(effort=rows, trips=TRIPS)
    result = lite.estimate("trip-weights", by="month")
    assert result.get("effort_share", trip_type="half_day").value == pytest.approx(0.7)
    assert result.get("effort_share", month=5, trip_type="half_day").value == pytest.approx(0.25)


def test_a_fleets_depths_of_discarding_are_its_trips_for_the_species(lite):
    rows = "line,gag,,0,30,20\nline,gag,1,0,30,20\nline,scamp,,30,60,5\nline,,,0,30,300"
    lite.enter(effort="fleet,species,month,depth_min_m,depth_max_m,trips\n" + rows)
    with lite._store.reading() as connection:
        found = query_profile(Source(connection, FleetOptions()), "line", {"gag"})
    assert found.select(["deepest", "amount", "of_species"]).rows == [(30, 20, "gag")]
