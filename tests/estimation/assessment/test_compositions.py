"""A port sample that can be raised by hand.

The measured fish of N1, N2 and S1 stand for 5, 1 and 2 each. So the north has 5 small fish and 7
large, of mean weight 19/12 kg, and the south 4 large of 4 kg. N3 has only a tally, and N4 no gag.
"""

import numpy as np
import pytest

import mortdb
from mortdb.methods import raising
from tests.estimation.drawing import draws
from tests.estimation.samples import violated
from tests.export.test_synthesis import part
from tests.lab import left_out, warned

TRIPS = """
    trip_id,date,fleet,region,duration_h
    N1,2022-05-02,line,north,4
    N2,2022-06-11,line,north,4
    N3,2022-07-09,line,north,10
    N4,2022-08-20,line,north,
    S1,2022-05-14,line,south,10"""
CATCH = """
    trip_id,species,disposition,count,tl_mm,weight_g,age,sex
    N1,gag,kept,1,350,1000,2,F
    N1,gag,kept,1,450,2000,3,M
    N1,gag,kept,8,,,,
    N1,gag,released,3,250,,,
    N2,gag,,2,460,2000,4,F
    N3,gag,kept,8,,,,
    S1,gag,kept,2,480,4000,,F
    S1,gag,kept,2,,,,
    S1,gag,released,1,320,,,
    N4,scamp,kept,3,,,,"""
EFFORT = "region,trips,landings_kg\nnorth,120,1900\nsouth,100,3200"
# By landings there are 1,200 fish and 800; by trips, 600 and 400.
SMALL = 0.6 * 5 / 12


def estimate(lab, **options):
    return lab.estimate("compositions", **{"species": "gag", "bin_mm": 100, "draws": 50} | options)


def small(result, **group):
    return result.get("share", length_mm="300-400", **group).value


def test_each_way_of_raising_matches_the_sums_by_hand(db):
    db.enter(trips=TRIPS, catch=CATCH, effort=EFFORT.replace("3200", "4800"))
    result = estimate(db)
    assert [result.get(name).value for name in ("n", "trips", "n_aged")] == [6, 3, 4]
    assert small(result) == pytest.approx(0.5 * 5 / 12)
    assert result.get("share", age=4).value == pytest.approx((1 - small(result)) * 2 / 3)
    assert warned(result, "names no species")
    assert warned(result, "(region=south) are from one trip")
    assert sum(left_out(result).values()) + 6 == 28
    assert small(estimate(db, raise_by="trips")) == pytest.approx(SMALL)
    assert small(estimate(db, raise_by="none")) == pytest.approx(5 / 16)
    assert small(estimate(db, discards=True)) == pytest.approx(100 / 190)
    assert db.reproduce(result.run_id).differences == []


@pytest.mark.parametrize(
    "effort",
    [
        "region,month,trips\nnorth,1,20\nnorth,2,100\nnorth,,120\nsouth,,100",
        "region,depth_min_m,depth_max_m,trips\nnorth,0,9,20\nnorth,9,50,100\nnorth,,,120\nsouth,,,100",
        "region,year,trips\nnorth,2022,120\nsouth,2022,100\nsouth,2019,900",
        "fleet,region,trips\nline,north,120\nline,south,100\nline,,220",
        "fleet,region,trips\nline,north,120\nline,,220",
        "region,trip_type,trips\nnorth,,120\nsouth,,100\n,half_day,70\n,full_day,150",
        "region,species,trips\nnorth,gag,120\nsouth,gag,100\nnorth,scamp,120",
        "region,species,trips\nnorth,,120\nsouth,,100\nnorth,gag,7",
        "region,species,landings_kg\nnorth,gag,1900\nsouth,gag,3200\nsouth,,9000\nnorth,scamp,50",
    ],
)
def test_one_fishery_gives_one_answer_however_its_effort_is_laid_out(lite, effort):
    lite.enter(trips=TRIPS, catch=CATCH, effort=effort)
    result = estimate(lite)
    assert small(result) == pytest.approx(SMALL)
    assert ("every-stratum-sampled" in violated(result)) == ("2019" in effort)


def test_a_group_within_trips_keeps_its_trips_weights(lite):
    lite.enter(trips=TRIPS, catch=CATCH, effort=EFFORT)
    by_sex = estimate(lite, by="sex")
    assert small(by_sex) == pytest.approx(SMALL)
    assert small(by_sex, sex="female") == pytest.approx(500 / (500 + 200 + 800))
    by_region = estimate(lite, by=["species", "region"], species=None)
    assert small(by_region, species="gag", region="north") == pytest.approx(5 / 12)
    assert "every-stratum-sampled" not in violated(by_region)
    assert by_region.get("share", species="gag", region="south", length_mm="400-500").upper is None
    assert draws(by_sex)
    assert draws(estimate(lite))


def test_missing_weights_come_from_a_curve_or_the_trips_are_used(lite):
    lite.enter(trips=TRIPS, catch=CATCH.replace("480,4000", "480,"), effort=EFFORT)
    assert warned(estimate(lite), "could not be raised by landings: 2 measured fish have no weight")
    with pytest.raises(mortdb.EstimateError, match="--lw-a"):
        estimate(lite, raise_by="landings")
    given = estimate(lite, lw_a=2000 / 480**3, lw_b=3)
    assert small(given) == pytest.approx(500 / 2800)
    run = lite.estimate("length-weight", species="gag")
    kg = run.get("a").value * 480 ** run.get("b").value / 1000
    assert small(estimate(lite, fleet=None)) == pytest.approx(500 / (1200 + 3200 / kg))


def test_fish_that_give_no_length_still_count_in_their_trips_catch(lite):
    others = "trip_id,species,count,fl_mm,tl_mm,non_random\nN2,gag,1,400,,\nN2,gag,2,,900,yes"
    loose = "species,date,tl_mm\ngag,2022-01-01,333"
    lite.enter(trips=TRIPS + "\n    F,2099-01-01,line,north,4", catch=CATCH)
    lite.enter(catch_2=others + "\nF,gag,9,,310,", catch_3=loose)
    result = estimate(lite)
    assert small(result) == pytest.approx(5 / 19)
    assert (left_out(result)["with no trip"], "raised-to-fleet" in violated(result)) == (1, True)


def test_trips_that_cannot_be_placed_are_counted(lite):
    lite.enter(trips=TRIPS, catch=CATCH, effort="trip_type,trips\nhalf_day,100\nfull_day,100")
    result = estimate(lite)
    assert (small(result), left_out(result)["trips with no duration_h"]) == (
        pytest.approx(5 / 24),
        1,
    )


@pytest.mark.parametrize(
    ("sheets", "options", "said"),
    [
        ({"effort": "region,trips\nnorth,9"}, {}, r"measured in \(region=south\)"),
        ({"effort": "year,trips\n2019,9"}, {}, "year=2022.*--raise-by none"),
        ({}, {"raise_by": "trips"}, "has no trips"),
        ({}, {"raise_by": "landings", "discards": True}, "Discards cannot"),
        ({}, {"lw_a": 1e-5}, "both --lw-a and --lw-b"),
        ({}, {"species": "scamp"}, "no fish with a trip has a total length"),
        ({"catch": "species,date,tl_mm\ngag,2022-01-01,333"}, {}, "no fish has a trip_id"),
    ],
)
def test_what_cannot_be_raised_is_refused(lite, sheets, options, said):
    lite.enter(**{"trips": TRIPS, "catch": CATCH} | sheets)
    with pytest.raises(mortdb.MortdbError, match=said):
        estimate(lite, **options)


def test_the_bootstrap_gives_the_textbook_error_of_a_stratified_mean():
    """With 10 fish on every trip, a share is the stratified mean of the trips' shares."""
    stratum, ten = np.repeat([0, 1], [4, 6]), np.full(10, 10.0)
    short = np.array([1, 3, 5, 8, 2, 2, 4, 9, 6, 7.0])
    sample = raising.Sample(np.array([0.7, 0.3]), stratum, ten, ten, np.ones(10))
    counts = np.append(short, 10 - short)
    fish = raising.Fish(
        np.tile(range(10), 2), np.repeat([0, 1], 10), np.full(20, -1), counts, counts
    )
    found = raising.compositions(sample, fish, 20_000, 1).by_length[0]
    variance = 0.49 * short[:4].var(ddof=1) / 4 + 0.09 * short[4:].var(ddof=1) / 6
    assert found.se == pytest.approx(variance**0.5 / 10, rel=0.02)


def exported(lab, **options):
    """The notices, and each partition's Nsamp and counts at 20, 30 and 40 cm."""
    given = {"species": "gag", "blocks": "lengths", "bin_cm": 10} | options
    said = "\n".join(lab.export("stock-synthesis", "m.ss", **given).notices)
    rows = (line.split() for line in part("data").splitlines() if line.startswith("2022 "))
    return said, {int(row[4]): list(map(float, row[5:])) for row in rows}


def test_the_export_is_raised_alike_and_says_how(db):
    db.enter(trips=TRIPS, catch=CATCH.replace("gag,,2", "gag,kept,2"))
    said, rows = exported(db)
    assert "trips only, because the effort sheet has nothing" in said
    assert rows[2] == pytest.approx([6, 0, 6 * 5 / 16, 6 * 11 / 16])
    db.enter(effort=EFFORT)
    said, rows = exported(db)
    assert "line 2022 (kept) are raised to the catch of their trips, and then to the land" in said
    assert rows[2] == pytest.approx([6, 0, 6 * SMALL, 6 * (1 - SMALL)])
    assert rows[1] == pytest.approx([4, 4 * 90 / 190, 4 * 100 / 190, 0])
    whole = np.array([90, 100 + 250, 750]) * 10 / 1190
    assert exported(db, whole_catch=True)[1][0] == pytest.approx([10, *whole])
    assert exported(db, unraised=True)[1] == {1: [4, 3, 1, 0], 2: [6, 0, 1, 5]}


def test_the_export_falls_back_unless_told_how_to_raise(lite):
    lite.enter(trips=TRIPS, catch=CATCH, effort="region,trips\nnorth,9")
    said, rows = exported(lite)
    assert "could not be raised by trips: fish were measured in (region=south)" in said
    assert rows[1] == [4, 3, 1, 0]
    with pytest.raises(mortdb.MortdbError, match=r"Nothing was written.*region=south"):
        exported(lite, raise_by="trips")


def test_where_chooses_fish_after_they_are_raised(db):
    db.enter(trips=TRIPS, catch=CATCH.replace("gag,,2", "gag,kept,2"), effort=EFFORT)
    females = estimate(db, where=["sex=female"])
    assert (females.get("n").value, small(females)) == (5, pytest.approx(1 / 3))
    assert small(estimate(db, where=["region=north"])) == pytest.approx(5 / 12)
    assert exported(db, where=["sex=female"])[1][2] == pytest.approx([5, 5 / 3, 10 / 3])
