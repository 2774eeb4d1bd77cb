"""A load is one transaction, in any order, and never overwrites."""

import json

import pytest

from mortdb.records.links import derived

SHEETS = {
    "trips": "trip_id,date,region,sector,fleet,duration_h\nT1,2021-06-14,NW,recreational,charter,8",
    "stations": "trip_id,station_no,site,depth_ft\nT1,1,Tank,100",
    "rigs": "trip_id,station_no,angler,rig_no,hook_type,start_time\nT1,1,A,1,C,08:00",
    "catch": "trip_id,station_no,angler,fish_id,species,tl_mm,tag\nT1,1,A,F1,gag,500,G1",
    "recaptures": "tag,date,disposition\nG1,2021-09-01,3",
    "ages": "fish_id,reader,annuli\nF1,a,4",
    "fates": "fish_id,date,fate,evidence\nF1,2021-09-01,F,returned",
    "deployments": "receiver,site,role,deployed_at\nVR2W-0110,Tank,centre,2021-03-01",
    "reference": "transmitter,site,start_date\nA69-1303-900,Tank,2021-03-01",
    "limits": "species,sector,start_date,min_tl_in\ngag,commercial,2012-01-01,22",
    "effort": "region,trip_type,trips\nNW,full_day,1098",
    "habitat": "depth_min_m,depth_max_m,area_km2\n0,50,10",
    "cards": "card_id,date,species,kept,released\nC1,2021-06-14,gag,1,4",
    "transmitters": "transmitter,battery_days\nA69-1303-900,400",
}
CATCH = "SELECT fish_id, date, region, site, depth_m, hook_type, start_time, tag FROM catch"
WHOLE_FISH = ("F1", "2021-06-14", "NW", "Tank", 30.48, "circle", "08:00:00", "G1")


@pytest.mark.parametrize("step", [1, -1], ids=["parents first", "children first"])
def test_every_kind_of_sheet_loads_in_any_order(db, step):
    sheets = dict(list(SHEETS.items())[::step])
    report = db.enter(**sheets)
    assert [(file.file, file.load_id) for file in report.files] == [
        (f"{name}.csv", number) for number, name in enumerate(sheets, start=1)
    ]
    assert db.rows(CATCH) == [WHOLE_FISH]
    assert db.rows("SELECT fish_id, days_at_large, outcome FROM recaptures") == [
        ("F1", 79, "harvested")
    ]
    assert db.rows("SELECT fish_id, age FROM otolith_ages") == [("F1", 4)]
    assert db.rows("SELECT fate, evidence FROM fish_fates") == [("caught", "returned")]
    assert db.rows("SELECT receiver, serial, model FROM receivers") == [
        ("VR2W-0110", "110", "VR2W")
    ]
    assert db.rows("SELECT role, deployed_at FROM deployments") == [
        ("center", "2021-03-01 00:00:00")
    ]
    assert db.rows("SELECT transmitter, site FROM reference_tags") == [("A69-1303-900", "Tank")]
    assert db.column("SELECT min_tl_mm FROM size_limits") == [558.8]
    assert db.rows("SELECT trips, area_km2 FROM effort, habitat") == [(1098, 10)]
    assert report.findings == {"error": 0, "warning": 0}


@pytest.mark.parametrize("resave", ["", "\n\n"], ids=["same bytes", "saved again"])
def test_a_second_load_changes_nothing(db, resave):
    sheets = SHEETS | {"tallies": "species,age,count\ngag,3,10\ngag,3,10\ngag,4,1"}
    db.enter(**sheets)
    before = db.everything()
    report = db.enter(**{name: text + resave for name, text in sheets.items()})
    assert db.everything() == before
    assert {(file.load_id, file.rows_stored) for file in report.files} == {(None, 0)}


def test_one_flat_sheet_makes_the_same_hierarchy(db):
    db.enter(
        flat="trip_id,date,region,station_no,site,depth_ft,rig_no,hook_type,start_time,fish_id,"
        "species,tag\nT1,2021-06-14,NW,1,Tank,100,1,C,08:00,F1,gag,G1"
    )
    assert db.rows(CATCH) == [WHOLE_FISH]
    assert db.rows("SELECT trip_id, date, region FROM trips") == [("T1", "2021-06-14", "NW")]
    assert db.rows("SELECT site, hook_type FROM stations, rigs") == [("Tank", "circle")]


def test_a_sheet_with_no_trips_needs_none(db):
    db.enter(flat="date,region,site,depth_ft,hook_type,start_time,fish_id,species,tag\n"
             "2021-06-14,NW,Tank,100,C,08:00,F1,gag,G1")  # fmt: skip
    assert db.rows(CATCH) == [WHOLE_FISH]
    assert db.rows("SELECT * FROM trips") == []


def test_every_fault_in_every_file_is_named_and_nothing_stored(db):
    message = db.refusal(
        trips=SHEETS["trips"],
        catch="fish_id,date,species,tl_mm\nA1,2021-02-30,new fish,5l0\nA2,2021-02-03,gag,500",
        fates="fish_id,date,fate\nA1,2021-06-01,died\nA3,2021-06-01,died",
    )
    places = [line.partition(":")[0] for line in message.splitlines()]
    assert places == [
        'catch.csv, row 2, column "date"',
        'catch.csv, row 2, column "tl_mm"',
        'fates.csv, row 3, column "fish_id"',
        "3 faults. Nothing was stored.",
        "Fix the files, or add --keep-valid to load the sound rows and set these aside.",
    ]
    assert db.enter(trips=SHEETS["trips"]).files[0].load_id == 1


def test_a_flood_of_like_faults_is_shortened(lite):
    message = lite.refusal(catch="species,tl_mm\n" + "gag,x\n" * 60 + "gag,500\n" * 140)
    assert message.splitlines()[:2] == [
        'catch.csv, row 2, column "tl_mm": "x" is not a number. Fix the cell, or leave it blank if '
        "it was not recorded. Likewise in 59 more rows: row 3, row 4, row 5, row 6, row 7, ... "
        "Or add --blank-unreadable",
        "60 faults. Nothing was stored.",
    ]


def test_a_crash_after_the_rows_are_written_stores_nothing(db, monkeypatch):
    before = db.everything()
    monkeypatch.setattr(derived, "refresh", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        db.enter(**SHEETS)
    assert db.everything() == before


@pytest.mark.parametrize(
    ("sheet", "said"),
    [
        (
            "fish_id,date,species,tl_mm\nF1,2021-06-14,gag,505",
            "tl_mm 500 (first given by catch.csv",
        ),
        ("fish_id,species\nF1,scamp", 'already has species "gag"'),
        ("fish_id,date,species,tag\nF1,2021-06-14,gag,G2", 'already has tag "G1"'),
        ("fish_id,species,region\nF1,gag,TB", 'already has region "NW"'),
        ("trip_id,fleet\nT1,headboat", 'already has fleet "charter"'),
        ("tag,date,disposition\nG1,2021-09-01,1", "already has disposition"),
        ("fish_id,reader,annuli\nF1,a,5", "already has annuli 4"),
        ("fish_id,date,fate\nF1,2021-09-01,died", 'already has fate "caught"'),
        ("region,trip_type,trips\nNW,full_day,5", "already has trips 1098"),
    ],
)
def test_a_changed_value_is_refused_beside_the_stored_one(db, sheet, said):
    db.enter(**SHEETS)
    assert said in db.refusal(later=sheet)


def test_filling_a_blank_is_audited(db, monkeypatch):
    monkeypatch.setenv("MORTDB_USER", "data manager")
    db.enter(catch="fish_id,year,species,tl_mm\nF1,2021,gag,500")
    db.enter(dates="fish_id,date,species,tl_mm\nF1,2021-06-14,gag,500")
    assert db.rows("SELECT date, is_recapture FROM catch") == [("2021-06-14", 0)]
    *inserts, (action, table, who, why, old, new) = db.rows(
        "SELECT action, table_name, changed_by, reason, old_values, new_values "
        "FROM audit ORDER BY id"
    )
    assert [entry[:2] for entry in inserts] == [("insert", "fish_record"), ("insert", "encounter")]
    assert (action, table, who, why) == ("update", "encounter", "data manager", "load of dates.csv")
    assert (json.loads(old), json.loads(new)) == ({"date": None}, {"date": "2021-06-14"})


@pytest.mark.parametrize(
    ("sheet", "said"),
    [
        ("trip_id,species\nT9,gag", '"T9" is not a known trip'),
        ("trip_id,station_no\nT9,1", '"T9" is not a known trip'),
        ("fish_id,annuli\nF9,3", '"F9" is not a known fish'),
        ("species,year,tag\ngag,2021,G9", "on a fish with no date"),
        ("fish_id,species,count\nF9,gag,3", "makes the row a tally"),
        ("date,species,tag,tag2\n2021-01-01,gag,G9,G9", "on this row twice"),
        ("date,year,species\n2021-01-01,2020,gag", "is not the year of the date"),
        ("date,species,tl_mm,fate\n2021-01-01,gag,500,died", "fate_days or fate_date"),
        ("date,species,tag,recapture_tl_mm\n2021-01-01,gag,G9,500", "Fill in recapture_date"),
        ("fish_id,species\n~1,gag", "marks ids that mortdb makes"),
        ("fish_id,species\nF8,gag\nF9,", 'row 3, column "species": the row has no species'),
        ("fleet,port,trips\nhandline,1,5\nhandline,2,5", "Add them up"),
        ("depth_min_m,depth_max_m,area_km2\n50,50,1", "is not deeper"),
    ],
)
def test_a_row_that_cannot_be_stored_is_explained(lite, sheet, said):
    assert said in lite.refusal(sheet=sheet)


def test_ids_are_unique_only_within_a_study(db):
    db.enter(catch="study,fish_id,species\nreef,1,gag\nbay,1,scamp")
    fates = "fish_id,date,fate\n1,2021-06-01,died"
    assert '--set "study=reef"' in db.refusal(fates=fates)
    db.enter({"constants": {"study": "Bay"}}, fates=fates)
    assert db.rows("SELECT study, species FROM fish_fates") == [("bay", "scamp")]


def test_a_catch_row_can_carry_its_age_fate_and_recapture(db):
    db.enter(
        catch="date,species,tag,annuli,fate,fate_days,recapture_date,recapture_tl_in\n"
        "2021-01-01,gag,G1,3,E,45,2021-01-31,20"
    )
    assert db.rows("SELECT fate, fate_date FROM fish_fates") == [("emigrated", "2021-02-15")]
    assert db.rows("SELECT tag, days_at_large, tl_mm FROM recaptures") == [("G1", 30, 508)]
    assert db.rows("SELECT age, date FROM otolith_ages") == [(3, "2021-01-01")]


def test_ages_may_have_a_column_a_reader(db):
    db.enter(ages="fish_id,species,Reader 1,annuli_JS,consensus\nF1,gag,4,5,5\nF2,gag,3,,")
    assert sorted(db.rows("SELECT fish_id, reader, annuli FROM age_reads")) == [
        ("F1", "JS", 5), ("F1", "consensus", 5), ("F1", "reader1", 4), ("F2", "reader1", 3),
    ]  # fmt: skip


def test_so_may_a_catch_sheet(lite):
    lite.enter(sheet="fish_id,species,tl_mm,reader1,reader2\nF1,gag,500,4,4")
    assert lite.rows("SELECT tl_mm, age, reads FROM otolith_ages") == [(500, 4, 2)]


def test_one_readers_repeated_reads_are_all_kept(db):
    db.enter(ages="fish_id,species,reader,annuli\nF1,gag,a,4\nF1,gag,a,4\nF1,gag,a,5")
    assert db.rows("SELECT read_no, annuli FROM age_reads ORDER BY 1") == [(1, 4), (2, 4), (3, 5)]


def test_users_text_stays_text(db):
    text = "x'); DROP TABLE encounter; -- %s :name {0} \\N"
    db.enter(catch=f"fish_id,date,species,site,tag\n{text},2021-01-01,{text},{text},{text}")
    db.enter(recaptures=f"tag,date\n{text},2020-01-01")
    assert db.rows("SELECT fish_id, species, site, tag FROM catch") == [(text,) * 4]
    assert text in db.check()[0].message


def test_a_small_load_finds_its_records_in_a_large_table(db):
    db.enter(catch="fish_id,species\n" + "".join(f"F{n},gag\n" for n in range(200)))
    more = "".join(f"F{n},gag,500\n" for n in range(180, 205))
    db.enter(one="fish_id,species,tl_mm\nF7,gag,500", many="fish_id,species,tl_mm\n" + more)
    assert db.rows("SELECT count(*), count(tl_mm) FROM catch") == [(205, 26)]
