"""Networks' and makers' metadata sheets, with their quirks, in small files of our own."""
# ruff: noqa: E501

import datetime as dt
from itertools import permutations

import pytest

import mortdb
from tests.forms import write_workbook

TAGGING = '"ANIMAL_ID   (floy tag ID, pit tag code, etc.)",TAG_TYPE,TAG_SERIAL_NUMBER,TAG_ID_CODE,TAG_CODE_SPACE,EST_TAG_LIFE,COMMON_NAME_E,LENGTH (m),WEIGHT (kg),LENGTH_TYPE,LENGTH2 (cm),LENGTH2_TYPE,SEX,UTC_RELEASE_DATE_TIME,Harvest_Date'
DEPLOYING = "OTN_ARRAY,STATION_NO,DEPLOY_DATE_TIME   (yyyy-mm-ddThh:mm:ss),DEPLOY_LAT,DEPLOY_LONG,BOTTOM_DEPTH,INS_MODEL_NO,INS_SERIAL_NO,TRANSMITTER,RECOVERED (y/n/l),RECOVER_DATE_TIME (yyyy-mm-ddThh:mm:ss),DOWNLOAD_DATE_TIME (yyyy-mm-ddThh:mm:ss)"


def test_an_otn_tagging_sheet_gives_a_fish_for_each_tag_and_not_for_each_code(db):
    rows = [
        "Eva,Acoustic,11,6,A69-9002,3650 days,GAG,0.61,3.2,FORK,63,TOTAL,F,2021-06-01T10:00:00,",
        "Eva,Acoustic,11,5,A69-9002,3650 days,GAG,0.61,3.2,FORK,63,TOTAL,F,2021-06-01T10:00:00,",
        ",Acoustic,12,7,A69-9002,400,GAG,1,,TL,39,GIRTH,M ,2021-06-02T00:00:00,2021-08-01",
        ",Acoustic,12,8,A69-9002,400,GAG,1,,TL,39,GIRTH,M ,2021-06-02T00:00:00,2021-08-01",
        ",Acoustic,unk,7,A69-9002,340,GAG,0.5,,TL,,,U,2021-09-01T00:00:00,",
    ]
    report = db.enter(tags="\n".join([TAGGING, *rows]))
    assert db.rows("SELECT species, transmitter, transmitter2, fl_mm, tl_mm, weight_g FROM catch ORDER BY date") == [
        ("gag", "A69-9002-5", "A69-9002-6", 610, 630, 3200),
        ("gag", "A69-9002-7", "A69-9002-8", None, 1000, None),
        ("gag", "A69-9002-7", None, None, 500, None),
    ]  # fmt: skip
    assert db.rows("SELECT fate, fate_date FROM fish_fates") == [("caught", "2021-08-01")]
    assert db.column("SELECT battery_days FROM transmitters ORDER BY transmitter") == [
        3650,
        3650,
        400,
        400,
    ]
    assert ("GIRTH" in str(report.files[0].notices), report.new_findings) == (True, ())
    assert "(transmitter)" not in str(db.rows("SELECT cells FROM source_row"))


def test_a_fault_in_a_networks_sheet_is_placed_by_its_own_header(lite):
    said = lite.refusal(
        tags=f"{TAGGING}\nEva,Acoustic,11,6,A69-9002,long,gag,61,,FL,,,F,2021-06-31,"
    )
    for column in ("LENGTH (m)", "UTC_RELEASE_DATE_TIME"):
        assert f'row 2, column "{column}"' in said


def test_a_sheet_that_the_user_has_mapped_is_read_as_they_say(lite):
    sheet = "TAG_ID_CODE,TAG_CODE_SPACE,species,date\n7,A69-9002,gag,2021-06-01"
    lite.enter({"mapping": {"TAG_ID_CODE": "tag"}}, ours=sheet)
    assert lite.rows("SELECT tag, transmitter FROM catch") == [("7", None)]


def test_an_otn_deployment_form_gives_deployments_downloads_and_moored_tags(db):
    rows = [
        ["PLEASE SUBMIT THIS SHEET"],
        DEPLOYING.split(","),
        ["HFX", "H1", "2021-06-01T10:00:00", 44.1, -63.2, 150, "VR4", 250001, "A69-1601-9", "y", dt.datetime(2021, 9, 1, 8), "2021-09-01T09:00:00"],  # noqa: DTZ001
        ["HFX", "H2", "2021-06-01T11:00:00", 44.2, -63.2, 140, "VR4", 250002, None, "lost", None, None],
    ]  # fmt: skip
    words = [["Field", "Description"], ["DEPLOY_LAT", "Latitude"]]
    db.load(write_workbook("form.xlsx", {"Data Dictionary": words, "Deployment": rows}))
    assert db.rows("SELECT receiver, site, position, depth_m, recovered_at FROM deployments ORDER BY 1") == [
        ("250001", "HFX", "H1", 150, "2021-09-01 08:00:00"), ("250002", "HFX", "H2", 140, None),
    ]  # fmt: skip
    assert db.rows("SELECT receiver, event FROM receiver_events") == [("250001", "Data Upload")]
    assert db.rows("SELECT transmitter, end_date FROM reference_tags") == [
        ("A69-1601-9", "2021-09-01")
    ]


def test_a_glatos_workbook_joins_its_sheets_and_keeps_daylight_saving(lite):
    key = ["GLATOS_ARRAY", "STATION_NO", "CONSECUTIVE_DEPLOY_NO"]
    sheets = {
        "Project": [["GLATOS Project Code:", "TEST"]],
        "Deployment": [
            [*key, "DEPLOY_DATE_TIME", "GLATOS_DEPLOY_DATE_TIME", "GLATOS_TIMEZONE", "DEPLOY_LAT", "DEPLOY_LONG", "INS_SERIAL_NO"],
            ["AGR", 1, 1, None, "2021-01-05 10:00", "Eastern", 44, -83, 109],
        ],
        "Recovery": [
            [*key, "INS_SERIAL_NUMBER", "RECOVER_DATE_TIME", "GLATOS_RECOVER_DATE_TIME", "GLATOS_TIMEZONE"],
            ["AGR", 1, 1, 109, None, "2021-07-05 10:00", "Central"],
            ["AGR", 2, 1, 110, None, "2021-07-05 11:00", "Central"],
        ],
        "Tagging": [
            ["ANIMAL_ID", "TAG_ID_CODE", "TAG_CODE_SPACE", "COMMON_NAME_E", "LENGTH", "LENGTH_TYPE", "AGE", "UTC_RELEASE_DATE_TIME", "GLATOS_RELEASE_DATE_TIME", "GLATOS_TIMEZONE", "GLATOS_EXTERNAL_TAG_ID1", "GLATOS_CAUGHT_DATE"],
            [28, 31942, "A69-9001", "walleye", 0.56, "total", 7, None, "2021-03-28 20:30", "Eastern", 5550, dt.date(2021, 6, 1)],
        ],
    }  # fmt: skip
    report = lite.load(write_workbook("project.xlsx", sheets))
    assert lite.rows("SELECT position, deployed_at, recovered_at FROM deployments") == [
        ("AGR-001", "2021-01-05 15:00:00", "2021-07-05 15:00:00")
    ]
    assert "match no deployment, and were not read: 3" in str(report.files[0].notices)
    assert lite.rows("SELECT fish_id, date, tag, tl_mm FROM catch") == [
        ("28", "2021-03-29", "5550", 560)
    ]
    assert lite.rows("SELECT fate_date, age FROM fish_fates, age_reads") == [("2021-06-01", 7)]
    with pytest.raises(mortdb.InputError, match="in their workbook"):
        lite.load("project.xlsx", sheets="Recovery")


def test_etn_tables_load_with_their_units_beacons_and_repeated_starts(lite):
    lite.enter(
        animals="animal_id,acoustic_tag_id,common_name,release_date_time,recapture_date_time,length1_type,length1,length1_unit,weight,weight_unit\n"
        '304,"R64K-1,A69-1105-2",roach,2021-04-18T15:44:00Z,2021-05-01T00:00:00Z,total length,17.6,cm,92.3,g',
        tags="acoustic_tag_id,battery_estimated_life,activation_date\nR64K-1,200,2021-04-01T00:00:00Z",
        receivers="receiver_id,receiver_model,built_in_acoustic_tag_id\nVR2TX-48,,A69-1601-60507",
        deployments="receiver_id,acoustic_project_code,station_name,deploy_date_time,recover_date_time\n"
        "VR2TX-48,demer,de-1,2021-04-01T00:00:00Z,2021-09-01T00:00:00Z\n"
        "VR2TX-48,demer,de-1,2021-04-01T00:00:00Z,2021-04-01T00:00:00Z",
    )
    assert lite.rows("SELECT transmitter, transmitter2, tl_mm, weight_g FROM catch") == [
        ("A69-1105-2", "A69-1303-1", 176, 92.3)
    ]
    assert lite.rows("SELECT outcome, tag_removed FROM recaptures") == [("released", 1)]
    assert lite.rows("SELECT transmitter, activated_on FROM transmitters") == [
        ("A69-1303-1", "2021-04-01")
    ]
    assert lite.rows("SELECT beacon, recovered_at FROM receivers, deployments") == [
        ("A69-1601-60507", "2021-09-01 00:00:00")
    ]


IMOS = {
    "sizes": "transmitter_id,transmitter_deployment_id,measurement_type,measurement_value,measurement_unit\n"
    "A69-9002-1,77,FORK LENGTH,215,cm\nA69-9002-1,77,WEIGHT,90,kg",
    "tags": "transmitter_id,transmitter_sensor_slope,transmitter_deployment_id,species_common_name,transmitter_deployment_datetime,transmitter_recovery_datetime\n"
    "A69-9002-1,0.3,77,Bull Shark,2021-02-15T06:51:04Z,NA",
}  # fmt: skip


@pytest.mark.parametrize("order", list(permutations(IMOS)))
def test_imos_measurements_find_their_fish_in_either_order(db, order):
    for name in order:
        db.enter(**{name: IMOS[name]})
    assert db.rows("SELECT fish_id, fl_mm, weight_g FROM catch") == [("77", 2150, 90000)]
    assert db.check() == []


def test_a_makers_tag_sheet_gives_life_calibration_and_programmed_silences(lite):
    steps = [f"Step {n} {part}" for n in (1, 2) for part in ("Status", "Min Delay (sec)")]
    rows = [
        ["Serial No.", "# of ID's", "Tag Family", "VUE Tag ID\n(Freq-Space-ID)", "Est tag life (days)", *steps, "Sensor type", "Units", "Slope", "Intercept"],
        [1001, 1, "V13P", "A69-9002-1", 500, "ON", 60, "OFF", None, "Pressure", "Meters", 0.3, -1.2],
        [1002, 1, "V13", "A69-9001-2", 600, "OFF", None, "ON", 60, None, None, None, None],
    ]  # fmt: skip
    lite.load(write_workbook("tags.xlsx", {"Cover Page": [["Thank you"]], "Tag Summary": rows}))
    columns = "serial, battery_days, programmed_silence, sensor_unit, sensor_intercept"
    assert lite.rows(f"SELECT {columns} FROM transmitters ORDER BY 1") == [
        ("1001", 500, None, "m", -1.2), ("1002", 600, None, None, None),
    ]  # fmt: skip
