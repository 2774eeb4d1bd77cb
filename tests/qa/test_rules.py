"""Each rule is tried on a fault, and on valid data that differ from it in one value."""

import pytest

from mortdb.qa.rules import RULES
from tests.qa import test_telemetry_rules

RELEASE = "fish_id,date,species,tag,tl_mm,latitude,longitude\nA1,2021-06-14,gag,T1,500,29.5,-87.5"
LIMITS = "species,sector,start_date,min_tl_in\n"
LIMITS += "gag,recreational,2012-01-01,22\ngag,recreational,2022-01-01,24"
REPORTS = "tag,date,disposition,tag_removed\n"
FATES = "fish_id,date,fate\n"
STOPS = (
    "trip_id,station_no,fleet,latitude,longitude\nT,1,charter,29.5,-87.5\nT,2,charter,29.6,-87.4\n"
)
SIZES = "species,tl_mm,weight_g\n" + "".join(
    f"wahoo,{mm},{round(6e-6 * mm**3 * (0.9, 1, 1.1)[mm % 3])}\n" for mm in range(700, 1300, 20)
)
LENGTHS = "species,fl_mm\n" + "".join(
    f"wahoo,{mm}\n" for mm in (*range(700, 800, 4), 500, 350, 250)
)
HARVEST = "species,date,sector,disposition,tl_mm\ngag,"

CASES = [
    (
        "card-tallies-disagree",
        "card_id,date,species,released,dead,lip\nC,2021-06-14,gag,3,1,{}",
        5,
        4,
    ),
    ("gonads-too-heavy", "species,weight_g,gonad_weight_g\ngag,900,{}", 460, 440),
    ("tag-action-disagrees", "date,species,tag,tag_action\n2021-07-01,gag,{},R", "T2", "T1"),
    ("tag-action-disagrees", "date,species,tag,tag_action\n2021-07-01,gag,{},T", "T1", "T2"),
    ("future-date", "card_id,date\nC,{}-06-14", 2150, 2021),
    ("orphan-recapture", REPORTS + "{},2021-09-01,,", "T9", "T1"),
    ("recapture-before-release", REPORTS + "T1,{},,", "2021-06-13", "2021-06-14"),
    ("recapture-after-death", REPORTS + "T1,2021-07-01,{},\nT1,2021-08-01,,", "kept", "released"),
    (
        "recapture-after-death",
        "fish_id,date,species,disposition\nB,2021-07-01,gag,{}\nB,2021-08-01,gag,",
        "released dead",
        "released",
    ),
    ("recapture-after-removal", REPORTS + "T1,2021-07-01,,{}\nT1,2021-08-01,,", "yes", "no"),
    ("tag-on-two-fish", "fish_id,date,species,tag\n{},2021-07-01,gag,T1", "A2", "A1"),
    (
        "species-changed",
        "tag,date,species,tag_removed\nT1,2021-09-01,{},no",
        "scamp",
        "Mycteroperca microlepis",
    ),
    (
        "duplicate-report",
        "tag,date,site\nT1,2021-09-01,Tank\nT1,{},Reef",
        "2021-09-01",
        "2021-09-02",
    ),
    ("implausible-growth", "tag,date,tl_mm\nT1,{},800", "2021-07-01", "2023-07-01"),
    ("implausible-growth", "fish_id,date,species,tl_mm\nA1,2021-06-15,gag,{}", "650", "530"),
    ("shrinkage", "tag,date,tl_mm\nT1,2021-09-01,{}", "400", "485"),
    ("shrinkage", "tag,date,{}\nT1,2021-09-01,410", "tl_mm", "sl_mm"),
    (
        "impossible-speed",
        "tag,date,latitude,longitude\nT1,{},27.5,-96.5",
        "2021-06-16",
        "2021-12-16",
    ),
    (
        "too-long-at-large",
        "tag,species,date\nT7,wahoo,{}\nT7,wahoo,2021-01-01",
        "2001-01-01",
        "2016-01-01",
    ),
    ("lengths-out-of-order", "species,sl_mm,fl_mm,tl_mm\ngag,420,{},500", "510", "500"),
    ("lengths-out-of-order", "tag,date,sl_mm,tl_mm\nT1,2021-09-01,{},510", "520", "420"),
    ("length-outlier", "species,tl_mm\ngag,{}", "5000", "1400"),
    ("length-outlier", LENGTHS + "wahoo,{}", "75", "180"),
    ("length-outlier", "species,tl_mm\ngag,450\ngag,620\ngag,{}", "21", "300"),
    ("weight-outlier", "species,tl_mm,weight_g\ngag,500,{}", "1.7", "1700"),
    ("weight-outlier", SIZES + "wahoo,1000,{}", "13228", "7500"),
    ("weight-outlier", "species,weight_g\n" + "gag,1500\ngag,2500\n" * 10 + "gag,{}", "2", "600"),
    ("gutted-heavier-than-whole", "species,weight_g,gutted_weight_g\ngag,1700,{}", "1800", "1600"),
    ("undersized-harvest", HARVEST + "2021-07-01,recreational,kept,{}", "540", "558"),
    ("undersized-harvest", HARVEST + "{},recreational,kept,580", "2022-01-01", "2021-12-31"),
    ("undersized-harvest", HARVEST + "2021-07-01,{},kept,500", "recreational", "commercial"),
    ("undersized-harvest", HARVEST + "2021-07-01,recreational,{},500", "kept", "released dead"),
    ("undersized-harvest", "species,disposition,fl_mm,size_limit_mm\nscamp,3,400,{}", "406", "380"),
    (
        "undersized-harvest",
        "tag,date,sector,disposition,tl_mm\nT1,2021-09-01,recreational,kept,{}",
        "510",
        "570",
    ),
    ("tagged-yet-harvested", "date,species,tag,disposition\n2021-09-01,gag,{},kept", "T9", "T1"),
    ("caught-twice-in-a-day", "date,species,tag\n{},gag,T1", "2021-06-14", "2021-06-15"),
    ("fate-before-release", FATES + "A1,{},died", "2021-06-13", "2021-06-14"),
    ("fate-after-death", FATES + "A1,2021-07-01,{}\nA1,2021-08-01,caught", "died", "present"),
    ("impossible-age", "fish_id,annuli\nA1,{}", "44", "31"),
    ("impossible-age", "species,age\nwahoo,{}", "200", "90"),
    ("impossible-age", "fish_id,date,species,age\nA1,2025-09-01,gag,{}", "2", "6"),
    ("impossible-age", "fish_id,annuli,age\nA1,4,{}", "14", "5"),
    ("impossible-age", "fish_id,annuli,read_date\nA1,4,{}", "2021-01-01", "2021-12-01"),
    ("reads-disagree", "fish_id,reader1,reader2\nA1,4,{}", "5", "4"),
    ("reads-disagree", "fish_id,reader,annuli,edge\nA1,a,4,1\nA1,b,4,{}", "4", "2"),
    ("future-date", "trip_id,date\nT,{}", "2199-01-01", "2021-01-01"),
    ("future-date", "date,species\n{},gag", "2199-01-01", "2022-01-01"),
    ("future-date", "species,year\ngag,{}", "2199", "2021"),
    ("future-date", "receiver,deployed\n1,{}", "2199-01-01", "2021-01-01"),
    ("dates-out-of-order", "receiver,deployed,recovered\n1,2021-06-01,{}", "2021-05-01", ""),
    ("date-outside-trip", "trip_id,date,species\nDAY,{},gag", "2021-06-13", "2021-06-15"),
    (
        "times-out-of-order",
        "trip_id,station_no,start_time,end_time\nDAY,2,{},02:00",
        "09:00",
        "22:00",
    ),
    ("times-out-of-order", "trip_id,station_no,angler,start_time\nDAY,1,A,{}", "07:00", "08:00"),
    ("rig-time-overspent", "trip_id,station_no,angler,break_min\nDAY,1,A,{}", 121, 120),
    (
        "rig-time-overspent",
        "trip_id,station_no,angler,hook_type,bait_percent,bait2_percent\nDAY,1,A,C,60,{}",
        50,
        40,
    ),
    ("position-zero", "species,latitude,longitude\ngag,{0},{0}", "0", ""),
    ("position-zero", "tag,date,latitude,longitude\nT1,2021-06-15,29.5,{}", "0", "-87.5"),
    ("position-sign", STOPS + "T,3,charter,29.5,{}", "87.6", "-87.6"),
    ("position-sign", STOPS + "U,1,charter,{}", "-87.5,29.5", "57.5,19.5"),
    ("position-sign", "species,lat,lon\n" + "gag,27.1,{0}\n" * 3, "83.2", "-83.2"),
    (
        "position-sign",
        "species,lat,lon\ngag,-16.9,146.1\ngag,-16.8,146\ngag,{},146",
        "16.7",
        "-16.7",
    ),
    ("position-far-from-trip", STOPS + "{},3,charter,25.5,-82.5", "T", "U"),
    (
        "depth-far-from-site",
        "species,date,site,depth_m\ngag,2021-01-01,Tank,30\ngag,2021-01-02,Tank,32\n"
        "gag,2021-01-03,Tank,{}",
        "100",
        "37",
    ),
]
IDS = [f"{case[0]}-{case[2]}" for case in CASES]


@pytest.fixture
def lab(db):
    db.enter(
        catch=RELEASE,
        limits=LIMITS,
        trips="trip_id,date\nDAY,2021-06-14",
        stations="trip_id,station_no,start_time,end_time\nDAY,1,08:00,10:00",
    )
    return db


def test_every_rule_has_a_case():
    assert {case[0] for case in (*CASES, *test_telemetry_rules.CASES)} == {
        rule.name for rule in RULES
    }


@pytest.mark.parametrize(("rule", "sheet", "fault", "valid"), CASES, ids=IDS)
def test_a_fault_is_stored_and_found_but_its_look_alike_is_not(lab, rule, sheet, fault, valid):
    assert lab.enter({"dry_run": True}, sheet=sheet.format(valid)).new_findings == ()
    found = lab.enter(sheet=sheet.format(fault)).new_findings
    assert {finding.rule for finding in found} == {rule}
    assert "sheet.csv" in {finding.source_file for finding in found}
    assert lab.check() == list(found)


def test_a_fish_reported_dead_twice_counts_once(lab):
    lab.enter(sheet="tag,date,disposition,site\nT1,2021-09-01,kept,Tank\nT1,2021-09-01,kept,Reef")
    assert lab.column("SELECT site FROM recaptures WHERE NOT has_error") == ["Tank"]


@pytest.mark.parametrize(
    ("reported", "offered"),
    [
        ("G10423", "G10432 (two digits swapped, on fish B1)"),
        ("G70432", "G10432 (a digit misread, on fish B1)"),
        ("g-1O432", "G10432 (written differently, on fish B1)"),
        ("G1042", "G10432 (a digit added or lost, on fish B1)"),
        ("10432", "G10432 (its prefix added or lost, on fish B1)"),
        ("G20556", None),
        ("H98765", None),
    ],
)
def test_an_orphan_is_offered_the_codes_that_it_may_be_a_slip_for(lite, reported, offered):
    lite.enter(
        catch="fish_id,date,species,tag\nB1,2021-01-01,gag,G10432\nB2,2022-01-01,gag,G20555",
        returns=f"tag,date\n{reported},2021-09-01",
    )
    assert lite.check()[0].message.partition("; it may be ")[2] == (offered or "")


def test_the_likeliest_slip_comes_first_in_a_run_of_codes(lite):
    run = "".join(f"2021-01-01,gag,{code}\n" for code in range(5100, 5200))
    lite.enter(catch=f"date,species,tag\n{run}", returns="tag,date\n5413,2021-09-01")
    assert "it may be 5143 (two digits swapped" in lite.check()[0].message
