import numpy as np
import pytest

import mortdb
from mortdb.estimation.observers.size_classes import Classes
from tests.lab import left_out, warned

TRIPS = "trip_id,date,duration_h,anglers\nA,2021-06-01,4,2\nB,2021-06-02,10,2\nC,2021-06-03,,2"
CATCH = """trip_id,species,disposition,tl_in,count
A,gag,1,11.9,1
A,gag,1,12,2
B,gag,1,20,3
B,gag,1,20.1,4
B,gag,1,,7
B,gag,3,25,9"""


@pytest.mark.parametrize(
    ("labels", "inches", "places"),
    [
        (["<12 in", "12-16 in", "16-20 in", ">20 in"], [11.9, 12, 16, 20, 20.1], [0, 1, 2, 2, 3]),
        (['\u226411"', '12\u201315"', '16"+'], [11.5, 12, 15.9, 16], [0, 1, 1, 2]),
        (["under 12", "12 to 16", "16 inches and over"], [1, 12, 16], [0, 1, 2]),
        (["20_30_cm", "Over 50 cm"], [7, 10, 15, 20], [-1, 0, -1, 1]),
        (["25,4 cm or less", "0.6-0.7 m", "0.9-1 m"], [10, 10.1, 25, 30], [0, -1, 1, -1]),
        (["10 in - 12 in (TL)", "10-12in TL", "12-<14 in TL"], [10, 12, 14], [0, 1, -1]),
    ],
)
def test_lengths_fall_in_the_classes_as_printed(labels, inches, places):
    classes = Classes.of(labels)
    assert (set(classes.place_of), classes.overlap) == (set(labels), False)
    assert classes.places(np.array(inches) * 25.4).tolist() == places


@pytest.mark.parametrize(
    "label", ["legal", "16-20", "20-16 in", "1 ft 6 in", "2-5 lb", "16 in", "<1,200 mm", "age 1+"]
)
def test_what_is_no_range_of_length_is_not_guessed(label):
    assert list(Classes.of([label, "40-50 cm"]).place_of) == ["40-50 cm"]


def test_cards_and_trips_are_compared_by_type_and_size(db):
    db.enter(
        trips=TRIPS,
        catch=CATCH,
        cards="card_id,date,duration_h,anglers,depth_min_m,depth_max_m,main_depth_m,species,"
        "released,size <12 in,size 12-20 in,size over 20 in,size huge\n"
        "1,2021-06-01,5,1,0,40,35,gag,10,6,3,1,\n2,2021-06-02,3,1,0,10,,gag,14,4,5,1,4\n"
        "3,2021-06-03,9,1,,,,,,,,,",
    )
    result = db.estimate("catch-summary")

    def both(quantity, **group):
        return [result.get(quantity, source=one, **group).value for one in ("cards", "observed")]

    assert both("trip_share", trip_type="half_day") == pytest.approx([2 / 3, 1 / 2])
    rates = [
        both("catch_per_angler_hour", species="gag", trip_type=f"{t}_day") for t in ("half", "full")
    ]
    assert rates == [[24 / 8, 3 / 8], [0, 23 / 20]]
    assert result.get("depth", source="cards", trip_type="half_day").value == (35 + 5) / 2
    shares = [both("size_share", species="gag", size_class=c) for c in ("<12 in", "over 20 in")]
    assert shares == [[0.5, 0.1], [0.1, 0.4]]
    assert warned(result, 'so are not compared with observed fish: "huge"')
    assert left_out(result).items() >= {
        ("from size_share: gag on cards, in a size class that cannot be read", 4),
        ("from size_share: gag observed with no length", 7),
        ("from the trip types: observed trips with no hours", 1),
    }
    split = db.estimate("catch-summary", by="trip_type")
    sizes = {
        one.group.get("trip_type"): one.value
        for one in split.estimates
        if one.quantity == "card_size_share" and one.group["size_class"] == "<12 in"
    }
    assert sizes == pytest.approx({None: 10 / 24, "half_day": 10 / 24})
    assert mortdb.save_figure(result, "cards.png").stat().st_size

    db.enter(more="species,depth_m,disposition,condition_category\ngag,5,1,1\ngag,35,1,2")
    ratios = ["2=0.6,0.5,0.7", "3=0.4,0.3,0.5"]
    result = db.estimate("discard-mortality", relative_survival=ratios, depth_profile="catch-cards")
    assert result.get("profile_share", depth_m="30-40").value == pytest.approx(10 / 24)


def test_classes_that_overlap_are_not_compared(lite):
    cards = "card_id,date,species,size <16 in,size 12-20 in\n1,2021-06-01,gag,1,2"
    lite.enter(trips=TRIPS, catch=CATCH, cards=cards)
    result = lite.estimate("catch-summary")
    assert "size_share" not in {one.quantity for one in result.estimates}
    assert warned(result, "that do not overlap")


@pytest.mark.parametrize(
    ("rigs", "hours"),
    [
        ("x,1,08:00,10:00,30\nA,1,x,2,10:00,12:00,15\nA,1,y,1,23:00,01:00,", 1.5 + 1.75 + 2),
        ("x,1,08:00,12:00,60\nA,1,x,2,08:00,12:00,60", 3),
        ("x,1,08:00,12:00,60\nA,1,x,2,08:00,12:00,", 4),
        ("x,1,,,60\nA,1,x,2,,,60\nA,1,y,1,,,30", 16 - 1.5),
    ],
    ids=["in turn", "one break for two rigs", "one rig fishes on", "untimed"],
)
def test_angler_hours_are_net_of_breaks(lite, rigs, hours):
    lite.enter(
        trips="trip_id,date,duration_h,anglers\nA,2021-06-01,8,2",
        stations="trip_id,station_no,depth_m\nA,1,20",
        rigs=f"trip_id,station_no,angler,rig_no,start_time,end_time,break_min\nA,1,{rigs}",
        catch="trip_id,species,count\nA,gag,15",
    )
    found = lite.estimate("catch-summary").get("catch_per_angler_hour", species="gag")
    assert found.value == pytest.approx(15 / hours)
