import numpy as np
import pytest

import mortdb
from mortdb.simulate.observers import TRIP_TYPES, Observing, simulate_observing
from tests.lab import is_near, left_out, numbers, warned

STUDY = Observing(trips=300, cards=200)
TRIPS = """trip_id,date,region,duration_h,anglers
A,2021-06-01,N,5.9,2
B,2021-06-02,N,6,2
C,2021-06-03,N,8,4
D,2021-06-04,N,8,1
E,2021-06-05,N,,2
F,2021-06-06,S,24,2"""
EFFORT = "region,trip_type,trips\nN,half_day,60\nN,three_quarter_day,30\nN,full_day,10"
CATCH = """trip_id,species,disposition,tl_in,count
A,gag,3,20,1
A,gag,1,10,4
B,gag,3,20,2
B,gag,1,12,2
C,gag,1,12,6
C,scamp,3,15,2
E,gag,3,20,9"""


@pytest.fixture(scope="module")
def lab(simulated_lab):
    return simulated_lab(simulate_observing(STUDY, seed=2))


def test_weights_and_the_trip_types_that_have_none(db):
    db.enter(trips=TRIPS, effort=EFFORT)
    result = db.estimate("trip-weights", by="region")
    weights = {one.stratum: one.value for one in result.estimates if one.quantity == "weight"}
    assert weights["region=N, trip_type=half_day"] == pytest.approx(0.6 / 0.25)
    assert weights["region=N, trip_type=three_quarter_day"] == pytest.approx(0.3 / 0.75)
    assert result.get("unsampled_effort", region="N").value == pytest.approx(0.1)
    assert warned(result, "region=N: full_day trips are 10.0% of the effort, but none was sampled")
    assert warned(result, "region=S: no estimate: there is no effort")
    assert left_out(result) == {"trips with no duration_h": 1}
    assert mortdb.save_figure(result, "weights.png").stat().st_size


def test_a_summary_worked_by_hand(db):
    db.enter(trips=TRIPS, effort=EFFORT, catch=CATCH)
    result = db.estimate("catch-summary", region="N")

    def gag(quantity, **group):
        return result.get(quantity, species="gag", **group).value

    assert gag("trips_catching") == pytest.approx((2.4 + 0.8) / 3.6)
    assert gag("share_of_catch") == pytest.approx((12 + 4) / (12 + 4.8))
    assert gag("catch_per_angler_hour") == pytest.approx(16 / (2.4 * 11.8 + 0.4 * 52))
    assert gag("discard_ratio") == pytest.approx((0.6 * 4 + 0.3 * 1) / 0.9)
    assert gag("discards_per_fish_kept") == pytest.approx(12.8 / 3.2)
    assert gag("length_share", outcome="discarded", length_mm="250-260") == pytest.approx(
        9.6 / 12.8
    )
    assert result.get("discard_ratio", species="gag").lower > 0
    assert warned(result, "1 trip discarded gag and kept none")
    assert left_out(result)["fish of those trips"] == 9


def test_an_anglers_rigs_count_once_where_their_times_overlap(db):
    db.enter(
        trips="trip_id,date,duration_h\nA,2021-06-01,8",
        stations="trip_id,station_no,start_time,end_time\nA,1,08:00,11:00\nA,2,23:00,01:00",
        rigs="trip_id,station_no,angler,rig_no,hook_type,start_time,end_time\n"
        "A,1,x,1,C,08:00,10:00\nA,1,x,2,J,09:00,10:30\nA,1,y,1,C,,\nA,2,x,1,,,",
        catch="trip_id,species,count\nA,gag,15",
    )
    result = db.estimate("catch-summary")
    assert result.get("catch_per_angler_hour", species="gag").value == 15 / (2.5 + 3 + 2)
    assert result.get("circle_hooks").value == pytest.approx(2 / 3)
    assert warned(result, "unweighted")


def test_a_summary_recovers_the_simulated_fleet_and_its_private_anglers(lab):
    result, species = lab.estimate("catch-summary"), {"species": STUDY.species}
    hours, share, _, depths, fish = map(np.array, zip(*TRIP_TYPES.values(), strict=True))
    rate, depth = (
        share @ fish / (2 * share @ hours),
        np.average(depths.mean(1), weights=share * fish),
    )
    for found, truth in (
        (result.get("catch_per_angler_hour", **species), rate),
        (result.get("discards_per_fish_kept", **species), (1 - STUDY.kept) / STUDY.kept),
        (result.get("category_share", **species, condition=2), STUDY.shares(depth)[1]),
        (result.get("circle_hooks"), STUDY.circle_hooks),
        (result.get("depth", trip_type="full_day"), 50),
        (result.get("depth", source="observed"), share @ depths.mean(1)),
        (result.get("depth", source="cards"), 15),
        (result.get("catch_per_angler_hour", **species, source="cards"), 12 / 8),
        (result.get("immediate_mortality", **species, source="cards"), STUDY.immediate),
    ):
        assert is_near(found, truth), found
    assert mortdb.save_figure(result, "summary.png").stat().st_size


def test_cards_are_summarised_with_no_observed_trip(db):
    db.enter(
        cards="card_id,date,species,released,size <16 in,size 16+,lip,gut\n"
        "1,2021-06-01,gag,5,4,1,3,1\n2,2021-06-02,gag,3,2,1,,\n3,2021-06-03,,,,,,"
    )
    result = db.estimate("catch-summary")
    assert result.get("trips", source="cards").value == 3
    assert result.get("card_size_share", species="gag", size_class="<16 in").value == 6 / 8
    assert result.get("lip_hooked", species="gag", source="cards").value == 3 / 4
    assert mortdb.save_figure(result, "cards.png").stat().st_size


def test_sauls_ayala_and_cody_2014_table_2_6(db):
    db.enter(
        catch="species,hook_type,hook_position,count\ngag,C,L,4361\ngag,C,T,139\ngag,J,L,1319\n"
        "gag,J,T,104\ngag,,L,2\ngag,J,,3\nscamp,C,L,5"
    )
    result = db.estimate("hook-injury", by="species")
    assert numbers(result.get("relative_risk", species="gag")) == pytest.approx(
        (1.05, 1.03, 1.06), abs=0.005
    )
    assert list(left_out(result).values()) == [2, 3]
    assert warned(result, "species=scamp: no estimate: no fish on other hooks")
    assert mortdb.save_figure(result, "hooks.png").stat().st_size


def test_simulated_differences_between_groups_are_recovered(lab):
    assert is_near(lab.estimate("hook-injury").get("relative_risk"), 0.95 / 0.8)
    sizes = lab.estimate("compare-groups", factors="hook_type,region")
    assert is_near(sizes.get("difference", hook_type="circle", against="J-hook"), 20)
    signs = lab.estimate("compare-groups", response="barotrauma")
    odds = [share / (1 - share) for share in STUDY.stomach_out]
    ratio = signs.get("odds_ratio", sign="stomach everted", condition=2, against=1)
    assert is_near(ratio, odds[1] / odds[0])
    assert all(mortdb.save_figure(one, "groups.png").stat().st_size for one in (sizes, signs))


def test_hook_classes_and_a_sign_that_one_group_never_shows(db):
    db.enter(
        catch="species,hook_size,barotrauma,count\ngag,5/0,S P,2\ngag,#4,N,8\ngag,6/0,S,5\n"
        "gag,8/0,N,5\ngag,9/0,N,10\ngag,6,S,4\ngag,6/0,,7"
    )
    result = db.estimate("compare-groups", response="barotrauma", factors="hook_class")
    ratios = [one for one in result.estimates if one.quantity == "odds_ratio"]
    assert [(one.group["hook_class"], one.value) for one in ratios] == [
        ("medium", pytest.approx(4))
    ]
    assert warned(result, "no fish of hook_class large has stomach everted")
    assert list(left_out(result).values()) == [7, 4]
