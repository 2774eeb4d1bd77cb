"""A column that earlier releases did not read must not refuse a file that they loaded."""

import pytest

import mortdb

STAGES = "SELECT maturity FROM catch ORDER BY catch_key"
FLAT = "trip_id,date,station_no,angler,rig_no,fish_id,species"


def said(report):
    return " ".join(notice for file in report.files for notice in file.notices)


def staged(*stages, header="maturity"):
    rows = (f"F{n},gag,{400 + n},{stage}" for n, stage in enumerate(stages))
    return "\n".join([f"fish_id,species,tl_mm,{header}", *rows])


def test_the_new_columns_are_read_in_any_usual_unit(db):
    db.enter(
        catch="species,Maturity,Gonad wt (oz),Water temp (F),Fight time (min),Handling (s),"
        "Wind speed (mph),Leader test (lb),Descender,Tag action,Specimen #,Break (h),Hooks\n"
        "gag,M,2,77,1.5,40,11.5,50,SeaQualizer,N,0042,0.5,2"
    )
    assert db.rows("""SELECT maturity, gonad_weight_g, water_temperature_c, fight_time_sec,
        handling_time_sec, wind_speed_kn, leader_strength_kg, descending_device, tag_action,
        specimen_no, break_min, hooks FROM catch""") == [
        (
            *("mature", pytest.approx(56.699, 1e-4), 25, 90, 40, pytest.approx(9.9932, 1e-4)),
            *(pytest.approx(22.6796, 1e-4), "SeaQualizer", "none", "0042", 30, 2),
        )
    ]


@pytest.mark.parametrize(
    ("stages", "offer"),
    [(("ripe", "immature"), '"maturity:ripe=mature"'), (("I", "3"), '"maturity:3=CODE"')],
)
def test_stages_that_do_not_fit_stay_unread_and_a_recode_is_offered(lite, stages, offer):
    assert f"--recode {offer}" in said(lite.enter(catch=staged(*stages)))
    assert lite.column(STAGES) == [None, None]
    lite.enter({"recode": {"maturity": {"ripe": "I", "3": "I"}}}, catch=staged(*stages))
    assert lite.column(STAGES) == ["immature"] * 2


def test_a_column_that_the_user_names_is_checked(lite):
    text = staged("3", header="Stage")
    assert "not a code for maturity" in lite.refusal({"mapping": {"Stage": "maturity"}}, catch=text)


def test_the_proposal_recodes_words_but_never_blanks_some_stages(lite):
    lite.enter({"as_proposed": True}, first=staged("ripe", "spent", "juvenile"))
    assert lite.column(STAGES) == ["mature", "mature", "immature"]
    roman = staged(*"IIIIIIII", "III", header="Maturity stage").replace("F", "G")
    lite.enter({"as_proposed": True}, second=roman)
    assert lite.column(STAGES)[3:] == [None] * 9


@pytest.mark.parametrize(
    ("header", "cell", "notice"),
    [
        ("Temp", "71", "names no unit"),
        ("Gonad weight", "3", "names no unit"),
        ("temp_c", "71", "is outside what"),
        ("hooks", "circle", "is not a number"),
        ("hooks,Hooks", "1,2", "columns not read"),
        ("Hooks (size)", "6", "columns not read"),
    ],
)
def test_other_columns_that_do_not_fit_stay_unread(lite, header, cell, notice):
    assert notice in said(lite.enter(catch=staged(cell, header=header)))
    filled = "SELECT coalesce(water_temperature_c, gonad_weight_g, hooks) FROM catch"
    assert lite.column(filled) == [None]


@pytest.mark.parametrize("options", [{}, {"as_proposed": True, "mapping": {"FL": "fl_mm"}}])
def test_values_that_disagree_keep_no_row_out(lite, options):
    rows = (f"T1,2021-06-02,1,A,1,F{n},gag,400,{wind},mature" for n, wind in enumerate("NSN"))
    length = "FL" if options else "fl_mm"
    text = "\n".join([f"{FLAT},{length},wind,maturity", *rows])
    assert "wind was not stored for 1 row (3)" in said(lite.enter(options, catch=text))
    assert lite.rows("SELECT wind, maturity FROM catch") == [("N", "mature")] * 3


def test_a_specimen_number_is_still_proposed_as_the_id_unless_there_is_another(lite):
    rows = "".join(f"\nA{n},gag,{400 + n}" for n in (7, 3, 12))
    lite.enter({"as_proposed": True}, first=f"Specimen number,species,tl_mm{rows}")
    rows = rows.replace("\nA", "\nV1,B")
    lite.enter({"as_proposed": True}, second=f"Specimen number,fish_id,species,Total mm{rows}")
    assert lite.rows("SELECT fish_id, specimen_no FROM catch WHERE fish_id LIKE '_7'") == [
        ("A7", None),
        ("B7", "V1"),
    ]


def test_each_fish_keeps_its_own_bait_depth_and_temperature(db):
    db.enter(
        catch=f"""{FLAT},bait,fishing_depth,temp_c
T1,2021-06-02,1,A,1,F1,gag,C,B,20
T1,2021-06-02,1,A,1,F2,gag,Q,B,21
T1,2021-06-02,1,B,1,F3,gag,Q,,21"""
    )
    assert db.rows("SELECT bait, water_temperature_c FROM catch ORDER BY fish_id") == [
        *(("cut", 20), ("squid", 21), ("squid", 21))
    ]
    rigs = db.rows("SELECT bait, fishing_depth FROM rigs ORDER BY angler")
    assert rigs == [(None, "bottom"), ("squid", None)]


def test_a_fish_takes_its_rigs_bait_only_if_there_was_one(db):
    catch = f"{FLAT},bait\nT1,2021-06-02,1,A,1,F1,gag,\nT1,2021-06-02,1,B,1,F2,gag,"
    db.enter(
        trips="trip_id,date\nT1,2021-06-02",
        stations="trip_id,station_no,start_time,end_time\nT1,1,23:00,01:30",
        rigs="""trip_id,station_no,angler,rig_no,bait,bait %,bait2,bait2 %,break_min,end_time
T1,1,A,1,C,,,,30,
T1,1,B,1,C,75,Q,25,,23:45""",
        catch=catch,
    )
    assert db.column("SELECT bait FROM catch ORDER BY fish_id") == ["cut", None]
    assert db.column("SELECT fished_h FROM rigs ORDER BY angler") == [2, 0.75]
    assert db.enter(again=catch.replace("F1,gag,", "F1,gag,C")).files[0].rows_stored == 0


def test_effort_is_kept_by_species_gear_and_month(db):
    db.enter(effort="year,month,species,gear,trips\n2020,1,GG,line,5\n2020,2,all,line,7")
    rows = db.rows("SELECT month, species, gear, trips FROM effort ORDER BY month")
    assert rows == [(1, "gag", "line", 5), (2, None, "line", 7)]


def test_effort_that_was_stored_without_its_species_is_not_counted_twice(lite):
    text = "year,species,trips\n2020,gag,5\n"
    lite.enter({"mapping": {"species": "ignore"}}, first=text)
    lite.enter(grown=text + "2021,gag,6")
    assert lite.rows("SELECT species, trips FROM effort") == [("gag", 5), ("gag", 6)]
    lite.enter(total="year,trips\n2022,9")
    lite.enter(part="year,species,trips\n2022,gag,9")
    assert lite.column("SELECT species FROM effort WHERE year = 2022") == [None, "gag"]


def test_a_device_that_is_not_known_is_blank(lite):
    lite.enter(catch=staged("unknown", "no", "NA", "yes", header="descending_device"))
    devices = lite.column("SELECT descending_device FROM catch ORDER BY fish_id")
    assert devices == [None, "none", None, "kind not stated"]


def test_a_card_has_its_main_depth(lite):
    lite.enter(cards="card_id,date,species,kept,Main depth (ft)\nC1,2021-06-02,gag,2,100")
    assert lite.column("SELECT main_depth_m FROM catch_cards") == [30.48]


def test_a_real_conflict_is_still_refused(lite):
    lite.enter(first=staged("mature"))
    with pytest.raises(mortdb.InputError, match="tl_mm 400"):
        lite.enter(second=staged("immature").replace("400", "500"))
