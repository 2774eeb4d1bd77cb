from pathlib import Path

import numpy as np
import pytest

import mortdb
from mortdb.export.screening import Screen
from mortdb.methods import descriptive
from mortdb.report.masking import masked
from tests.estimation.drawing import draws
from tests.lab import left_out

SHEETS = {
    "trips": "trip_id,date,region\nT1,2020-01-01,north\nT2,2020-02-01,north\nT3,2020-02-02,south",
    "stations": "trip_id,station_no,site,latitude,longitude\nT1,1,A,27.5123,-83.4567\n"
    "T1,2,B,27.5789,-83.4111\nT2,1,B,,\nT3,1,C,28.1,-84.2",
    "catch": "trip_id,station_no,species,count,tl_mm,fl_mm\nT1,1,gag,3,254,\nT1,2,gag,1,508,\n"
    "T2,1,gag,2,,\nT2,1,red snapper,1,,400",
}


def test_tallies_are_summarised_as_if_written_out():
    rng = np.random.default_rng(0)
    for size in (1, 2, 7, 40):
        values, count = rng.normal(size=size), rng.integers(2, 6, size)
        fish = np.repeat(values, count)
        expected = [fish.mean(), fish.std(ddof=1), *np.quantile(fish, [0, 0.25, 0.5, 0.75, 1])]
        found = descriptive.summary(values, count.astype(float))
        assert list(found.values()) == pytest.approx(expected)


def test_trips_with_no_fish_count_unless_fish_are_asked_about(db):
    db.enter(**SHEETS)

    def numbers(options, **group):
        result = db.estimate("tabulate", **options)
        return result.get("fish", **group).value, result.get("trips", **group).value

    assert numbers({}) == (7, 3)
    assert numbers({"by": ["region", "month"]}, region="south", month=2) == (0, 1)
    assert numbers({"by": "site"}, site="B") == (4, 2)
    assert numbers({"by": "site"}, site="C") == (0, 1)
    assert numbers({"by": "hook_type"}, hook_type=None) == (7, 2)
    assert numbers({"where": "site=B,C"}) == (4, 3)
    assert numbers({"species": "red snapper"}) == (1, 1)
    assert numbers({"by": "species"}, species="gag") == (6, 2)


def test_measures_are_by_species_unless_pooled(lite):
    lite.enter(**SHEETS)
    plain = lite.estimate("tabulate")
    assert plain.get("mean", species="gag", measure="tl_mm").value == 317.5
    assert plain.get("max", species="red snapper", measure="fl_mm").value == 400
    assert left_out(plain) == {"from the summary of length: fish with no length": 2}
    for by in ([], ["species"], ["site"], ["species", "site"]):
        result = lite.estimate("tabulate", measure="tl_in", by=by)
        means = [one for one in result.estimates if one.quantity == "mean"]
        assert {(one.group["species"], one.unit) for one in means} == {("gag", "in")}
        assert means[0].value == 12.5
        assert len({one.name for one in result.estimates}) == len(result.estimates)
    pooled = lite.estimate("tabulate", measure="tl_mm", pool_species=True)
    assert pooled.get("n", measure="tl_mm").value == 4


def test_age_is_a_measure(db):
    db.enter(catch="species,count,age\ngag,3,2\ngag,1,6\ngag,5,")
    result = db.estimate("tabulate", measure="age")
    assert (result.get("fish").value, result.get("mean", measure="age").value) == (9, 3)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"measure": "latitude"}, "Use --plot map"),
        ({"measure": "site"}, "not a measure"),
        ({"measure": "tl_m_m_x"}, "no column"),
        ({"exact_positions": True}, "no effect"),
        ({}, "no fish or trip"),
    ],
)
def test_what_cannot_be_tabulated_is_refused(lite, options, said):
    with pytest.raises(mortdb.MortdbError, match=said):
        lite.estimate("tabulate", **options)


def test_each_figure_draws(lite):
    lite.enter(**SHEETS)
    for options in ({}, {"by": "site"}, {"by": "site", "plot": "box"}, {"measure": "weight_g"}):
        assert draws(lite.estimate("tabulate", **options))


def test_a_map_is_coarse_wherever_it_leaves_the_lab(lite):
    lite.enter(**SHEETS)
    (square,) = lite.estimate("tabulate", plot="map").tables["positions"]
    assert square == {"group": {}, "latitude": 27.55, "longitude": -83.45, "fish": 4}
    exact = lite.estimate("tabulate", plot="map", exact_positions=True)
    assert exact.tables["positions"][0]["latitude"] == 27.5123
    with lite._store.reading() as connection:
        shown = masked(exact, Screen(connection, exact=False))
    assert {float(row["latitude"]) for row in shown.tables["positions"]} == {27.55}
    assert draws(shown)
    lite.export(str(exact.run_id), "map.csv", table="positions")
    assert "27.51" not in Path("map.csv").read_text("utf-8")


def test_recaptures_are_compared_with_their_release_in_one_type_of_length(db):
    db.enter(
        catch="species,date,site,tag,tl_mm,fl_mm,latitude,longitude\ngag,2020-01-01,A,T1,400,,27,-83\n"
        "gag,2020-01-01,A,T2,500,,,\ngag,2020-01-01,B,T3,,450,,\ngag,2020-01-01,C,T4,300,,,",
        recaptures="tag,date,tl_mm,latitude,longitude,disposition\n"
        "T1,2020-01-11,402,27,-83,released\nT1,2020-12-31,450,27.5,-83,harvested\n"
        "T2,2020-04-10,,,,released\nT3,2020-03-01,480,,,released",
    )
    result = db.estimate("recapture-summary", by="site")
    counts = ("released", "recaptured", "recaptures", "harvested")
    assert [result.get(name).value for name in counts] == [4, 3, 4, 1]
    assert result.get("median", measure="days_at_large").value == 80
    # Half a degree of latitude is 30 nautical miles.
    assert result.get("max", measure="distance_km").value == pytest.approx(55.56, abs=0.05)
    assert result.get("mean", measure="growth_mm").value == 26
    assert result.get("mean", measure="growth_mm_per_year").value == pytest.approx(50, abs=0.05)
    assert left_out(result)["from growth_mm: recaptures without a total length both times"] == 2
    assert result.get("recaptured", site="C").value == 0
    assert draws(result)
    assert draws(db.estimate("recapture-summary", where="site=C"))
