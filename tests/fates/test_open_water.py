"""Fates on arrays with no centre and outer receivers, and what the review shows of them."""
# ruff: noqa: E501

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from mortdb.fates.ordering import in_order
from mortdb.methods.fates.coverage import Station
from mortdb.simulate import open_water
from tests.tracking import FISH, OTHER, VUE, on, pings, vue

END = 120
KM = {"1": 0, "2": 0.3, "3": 11, "4": 22, "5": 33}


def visits(code, receiver, days):
    return pings(code, receiver, days, [8], 180, 6)


def roaming(code, days):
    return [row for day in days for row in visits(code, "1345"[day % 4], [day])]


def study(lab, *rows, placed=True, name=None, header=VUE, **sheets):
    deployments = (
        f"{receiver},{name or receiver},{on(0)},{on(END)}," + (f"{50 + km / 111.2:.4f},-117" if placed else ",")
        for receiver, km in KM.items()
    )  # fmt: skip
    lab.enter(
        catch=f"fish_id,date,species,transmitter\nF1,{on(0)},cod,{FISH}\nF2,{on(0)},cod,{OTHER}",
        deployments=vue(deployments, header="receiver,position,deployed_at,recovered_at,latitude,longitude"),
        pings=vue(*rows, roaming(OTHER, range(END)), header=header),
        **sheets,
    )  # fmt: skip
    return lab.classify()[0]


def at_depth(rows, least, most):
    return [f"{row},{(least, most)[n % 2]},m" for n, row in enumerate(rows)]


DEPTHS = f"{VUE},sensor_value,sensor_unit"
DIVING = at_depth(visits(FISH, "1", range(15)), 5, 40)


@pytest.mark.parametrize("placed", [True, False])
def test_a_steady_depth_is_no_death_while_the_fish_travels(lite, placed):
    on_its_way = [row for n in range(15, END) for row in visits(FISH, "345"[(n - 15) // 35], [n])]
    found = study(lite, DIVING, at_depth(on_its_way, 30, 30.2), placed=placed, header=DEPTHS)
    assert "depth" not in found.evidence
    assert found.confidence < 0.9


@pytest.mark.parametrize(("receiver", "metres", "expected"), [("1", 40, 0.98), ("3", 40, 0.7), ("3", 1, None)])  # fmt: skip
def test_a_flat_depth_is_sure_only_where_the_fish_had_dived(lite, receiver, metres, expected):
    still = at_depth(visits(FISH, receiver, range(15, 40)), metres, metres + 0.2)
    found = study(lite, DIVING, still, header=DEPTHS)
    assert (found.confidence if "depth" in found.evidence else None) == expected


@pytest.mark.parametrize("placed", [True, False])
def test_distant_receivers_that_share_a_name_are_not_one_station(lite, placed):
    found = study(lite, roaming(FISH, range(END)), placed=placed, name="Gate")
    assert (found.fate, found.worth_a_look) == ("present", False)
    assert found.confidence == (0.95 if placed else 0.8)
    assert "at station Gate (" in found.evidence


def test_so_are_those_that_only_the_file_of_detections_places(lite):
    rows = [
        f"{row},Gate,{50 + int(row.split(',')[1]) / 10},-117" for row in roaming(FISH, range(9))
    ]
    lite.enter(pings=vue(rows, header=f"{VUE},Station Name,Latitude,Longitude"))
    assert "at station Gate (50.100, -117.000)" in lite.classify()[0].evidence


@pytest.mark.parametrize(("placed", "stray"), [(True, False), (False, False), (True, True)])
def test_a_tag_that_lies_between_two_receivers_is_dead(lite, placed, stray):
    lying = [visits(FISH, receiver, range(32, END)) for receiver in "12"]
    misheard = pings(FISH, "5", [80] * stray, [3])
    found = study(lite, roaming(FISH, range(32)), *lying, misheard, placed=placed)
    assert (found.fate, found.fate_date, found.worth_a_look) == ("died", on(32), True)


@pytest.mark.parametrize(
    ("heard", "last"),
    [([*range(20), 110], 19), (range(0, 100, 5), 95)],
    ids=["stray", "outlasting"],
)
def test_pings_long_after_the_battery_count_only_if_they_went_on(lite, heard, last):
    found = study(lite, roaming(FISH, heard), tags=f"transmitter,battery_days\n{FISH},40")
    assert found.fate_date == on(last)
    assert ("were not counted" in found.evidence) == (last == 19)


def test_a_code_is_free_once_its_battery_has_ended_whatever_the_order_of_loading(db):
    db.enter(
        catch=f"fish_id,date,species,transmitter\nF1,{on(-400)},cod,{FISH}\nF2,{on(0)},cod,{FISH}",
        pings=vue(roaming(FISH, range(9)), roaming(OTHER, [60])),
    )
    conflicts = "SELECT count(*) FROM findings WHERE rule = 'tag-on-two-fish'"
    assert db.column(conflicts) == [2]
    load = db.enter(tags=f"transmitter,battery_days\n{FISH},365").files[0].load_id
    assert db.rows("SELECT rule FROM findings") == []
    assert [(one.fate, one.fate_date) for one in db.classify()] == [
        ("unknown", on(-400)), ("unknown", on(8)),
    ]  # fmt: skip
    index = "SELECT place, days_heard, residence_index FROM residence_index WHERE fish_id = 'F1'"
    assert db.rows(index) == [(None, 0, 0)]
    db.undo(load)
    assert db.column(conflicts) == [2]


def test_most_fish_unheard_beside_similar_codes_is_said(lite, cli):
    lite.enter(pings=vue(roaming(FISH, range(3)), roaming(OTHER, range(3))))
    lite.enter(catch=f"fish_id,date,species,transmitter\nF1,{on(0)},cod,A69-1601-1\nF2,{on(0)},cod,{OTHER}-2")  # fmt: skip
    assert lite.column("SELECT rule FROM findings") == ["code-not-on-its-fish"] * 2
    assert "Never heard: 2 of 2 tagged fish. For 2 of them, a similar" in cli("classify").err
    drawn = Path(cli("review", "--array", "--svg").out.strip()).read_text("utf-8")
    assert "2 unknown (2 never heard)" in drawn


def test_stations_follow_a_river_round_its_bend():
    bend = [(50.3, 0), (50.2, 0), (50.1, 0), (50, 0.1), (50.1, 0.3), (50.2, 0.3), None, None]
    names = ["f", "c", "e", "a", "d", "b", "S2", "S10"]
    none = np.empty(0)
    stations = [Station("", n, None, none, none, 0, True, at) for n, at in zip(names, bend, strict=True)]  # fmt: skip
    assert in_order(stations, [7, 3, 5, 0, 6, 1, 4, 2]) == list(range(8))


@pytest.mark.parametrize("water", [open_water.LAKE, open_water.RIVER, open_water.COAST], ids=["lake", "river", "coast"])  # fmt: skip
def test_sure_proposals_for_simulated_fish_are_right(lite, water):
    small = replace(water, days=120, fish=25, natural=3, depth_sensors=0.7, delays_s=(1200, 2400))
    simulated, files = open_water.write_study(small, 1, Path())
    lite.load(files)
    truth = {one.fish_id: one.fate for one in simulated.truth}
    sure = [one for one in lite.classify() if one.confidence >= 0.9]
    assert sure
    assert [one.fate for one in sure] == [truth[one.fish_id] for one in sure]
