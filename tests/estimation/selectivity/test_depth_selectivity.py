import math

import pytest

import mortdb
from tests.lab import left_out, write

HABITAT = "depth_min_ft,depth_max_ft,area_km2\n0,50,300\n50,100,100\n"
EFFORT = "fleet,depth_min_ft,depth_max_ft,trips\n"
HANDLINE = "handline,0,50,30\nhandline,50,100,40\n"
SHARES = "age,depth_min_m,depth_max_m,share\n1,0,15.2,1\n1,15.2,30.5,0\n2,0,15.2,1\n2,15.2,30.5,3\n"
# F is 0.25 in the shallow band and 1 in the deep. Age 1 is all shallow; age 2, half in each.
AGE_1 = 0.25 / -math.log((math.exp(-0.25) + math.exp(-1)) / 2)


def estimate(lab, shares=SHARES, **options):
    return lab.estimate("depth-selectivity", age_depth=write("shares.csv", shares), **options)


def test_a_closed_form_case_from_a_file(db):
    db.enter(habitat=HABITAT, effort=EFFORT + HANDLINE)
    result = estimate(db, SHARES + "3,0,15.2,0\n3,15.2,30.5,0")
    assert [result.get("selectivity", age=age).value for age in (1, 2)] == pytest.approx([AGE_1, 1])
    assert result.get("relative_F", depth_m="0-15.24").value == pytest.approx(0.25)
    assert [(found.count, found.reason[:4]) for found in result.excluded] == [(1, "ages")]


def test_the_same_case_from_aged_fish_with_the_deep_edge_inside_its_band(db):
    aged = (
        "species,age,depth_ft,count\ngag,1,50,20\ngag,2,10,5\ngag,2,100,15\ngag,2,101,4\ngag,2,,2"
    )
    db.enter(habitat=HABITAT, effort=EFFORT + HANDLINE, catch=aged)
    result = db.estimate("depth-selectivity")
    assert result.get("selectivity", age=1).value == pytest.approx(AGE_1)
    assert (result.get("n").value, [found.count for found in result.excluded]) == (40, [2, 4])


def test_finer_effort_bands_and_years_are_added_up(lite):
    effort = "year,depth_min_ft,depth_max_ft,trips\n2020,0,25,10\n2020,25,50,20\n2021,50,100,40"
    lite.enter(habitat=HABITAT, effort=effort + "\n2021,100,200,9\n2021,,,99")
    result = estimate(lite)
    assert result.get("selectivity", age=1).value == pytest.approx(AGE_1)
    assert [found.count for found in result.excluded] == [1, 1]


def test_fleets_are_never_pooled(db):
    db.enter(habitat=HABITAT, effort=EFFORT + HANDLINE + "trap,0,50,5")
    assert estimate(db, fleet="Handline").get("selectivity", age=1).value == pytest.approx(AGE_1)
    each = estimate(db)
    assert each.estimates == estimate(db, by="fleet").estimates
    assert each.get("selectivity", fleet="trap", age=1).value == 1
    assert each.warnings == ["fleet=trap: no effort is given for 15.24-30.48 m; it was taken as 0."]


@pytest.mark.parametrize(
    ("sheets", "shares", "said"),
    [
        ({"effort": EFFORT + HANDLINE}, SHARES, "no habitat areas"),
        ({"habitat": HABITAT}, SHARES, "no effort by depth"),
        ({"habitat": HABITAT + "0,100,400", "effort": EFFORT + HANDLINE}, SHARES, "overlap"),
        ({"habitat": HABITAT, "effort": EFFORT + "trap,25,75,5"}, SHARES, "no one habitat band"),
        ({"habitat": HABITAT, "effort": EFFORT + HANDLINE}, SHARES + "3,0,50,1", "not a habitat"),
        ({"habitat": HABITAT, "effort": EFFORT + HANDLINE}, SHARES + "2,0,15.2,1", "row 6.*row 4"),
        (
            {"habitat": HABITAT, "effort": EFFORT + HANDLINE},
            SHARES + "3,0,15.2,x",
            'column "share"',
        ),
    ],
)
def test_inputs_that_do_not_fit_are_explained(lite, sheets, shares, said):
    lite.enter(**sheets)
    with pytest.raises(mortdb.MortdbError, match=said):
        estimate(lite, shares)


def test_a_filter_that_would_do_nothing_is_refused(lite):
    lite.enter(habitat=HABITAT, effort=EFFORT + HANDLINE)
    with pytest.raises(mortdb.UsageError, match="--sector would have no effect"):
        estimate(lite, sector="commercial")


TWO_SPECIES = """
    trip_id,date,fleet,depth_m,species,age,count
    A,2020-05-01,line,10,gag,1,20
    B,2020-05-02,line,10,gag,2,5
    C,2020-05-03,line,20,gag,2,15
    C,2020-05-03,line,20,scamp,2,15
    D,2020-05-04,line,20,scamp,2,9
    D,2020-05-04,line,20,gag,,0
    E,2020-05-05,line,10,scamp,1,9
    F,2020-05-06,trap,20,scamp,,1"""


def test_effort_is_that_of_the_trips_that_caught_the_species(db):
    db.enter(habitat=HABITAT, catch=TWO_SPECIES)

    def shallow_f(result, **group):
        return result.get("relative_F", depth_m="0-15.24", **group).value

    # The shallow band has three times the area. Gag's trips are 2 and 1, scamp's 1 and 2.
    gag = db.estimate("depth-selectivity", species="gag", draws=0)
    assert shallow_f(gag) == pytest.approx(2 / 3)
    assert left_out(gag)["trips that did not catch this species"] == 2
    every = db.estimate("depth-selectivity", species="gag", fleet="line", trips="all", draws=0)
    assert shallow_f(every) == pytest.approx(1 / 2)
    each = db.estimate("depth-selectivity", by="species", draws=0)
    found = [shallow_f(each, species=name, fleet="line") for name in ("gag", "scamp")]
    assert found == pytest.approx([2 / 3, 1 / 6])
    with pytest.raises(mortdb.EstimateError, match="--trips all"):
        db.estimate("depth-selectivity", species="gag", fleet="trap")

    profiles = db.estimate("depth-profile", by="species", bin_m=15)
    shares = [profiles.get("trip_share", species=s, depth_m="0-15").value for s in ("gag", "scamp")]
    assert shares == pytest.approx([2 / 3, 1 / 4])
    deep = [
        db.estimate("selectivity-evidence", species="scamp", fleet="line", trips=trips, draws=100)
        for trips in ("caught", "all")
    ]
    assert ["did not catch" in str(one.excluded) for one in deep] == [True, False]


def test_each_species_takes_its_own_rows_of_the_effort_sheet(lite):
    rows = "gag,0,50,30\ngag,50,100,40\nscamp,0,50,30\nscamp,50,100,20\n,0,50,99\n,50,100,99"
    lite.enter(habitat=HABITAT, catch=TWO_SPECIES, effort=EFFORT.replace("fleet", "species") + rows)
    each = lite.estimate("depth-selectivity", by="species", draws=0)
    found = [each.get("relative_F", species=s, depth_m="0-15.24").value for s in ("gag", "scamp")]
    assert found == pytest.approx([0.25, 0.5])
    assert estimate(lite, species="gag").get("selectivity", age=1).value == pytest.approx(AGE_1)
