"""Each maker's and network's layout, with its quirks, in small files of our own."""
# ruff: noqa: E501

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import mortdb
from mortdb.reading.detections import splitting
from mortdb.reading.files import maximum_sizes
from tests.forms import gzipped, write_workbook, zipped
from tests.lab import write
from tests.tracking import CENTRE, FISH, VUE, pings, vue

WIDE = f"{VUE},Transmitter Name,Transmitter Serial,Sensor Value,Sensor Unit,Station Name,Latitude,Longitude"  # fmt: skip
STAMP = "Device Time (UTC),Time,Time Offset (h),Time Correction (s),Model,Serial Number"
FATHOM_TOP = "VEMCO DATA LOG,{},vdat\nRECORD TYPE,FIELD,FIELD,FIELD\n"
FATHOM_1 = f"""{FATHOM_TOP.format("1.0.0")}CFG_TRANSMITTER_DESC,{STAMP},Transmission Type,Full ID
DET_DESC,{STAMP},Detection Type,Full ID,ID,Sensor Value,Sensor Unit
DET_FILTER_DESC,Filter Name,Details
EVENT_INIT_DESC,{STAMP},Firmware Version
EVENT_OFFLOAD_DESC,{STAMP},External Time (UTC),PPM Total Accepted Detections,Original File
EVENT_INIT,2021-06-01 00:00:00,2021-06-01 00:00:00,,0,VR2W-180,300,5.0
CFG_TRANSMITTER,2021-06-01 00:00:00,,,,VR2W-180,300,PPM,A69-1601-60001
DET,2021-06-14 08:05:08.9,2021-06-14 08:05:11.3,,2.4,VR2W-180,300,PPM,A69-1303-7,7,,
DET_FILTER,none,
EVENT_OFFLOAD,2021-07-01 00:00:00,,,,VR2W-180,300,2021-07-01 00:00:05,1,a.vrl
"""
FATHOM_2 = f"""{FATHOM_TOP.format("2.0.0")}DET_DESC,{STAMP},Channel,Detection Type,Full ID,ID,Raw Data
DET_SENS_DESC,{STAMP},Channel,Full ID,ID,Raw Data,Sensor Value,Sensor Unit
DET,2021-06-14 08:05:08,2021-06-14 03:05:11,-5,3,VR2W,300,1,PPM,A69-1303-7,7,40
DET_SENS,2021-06-14 08:05:08,,,,VR2W,300,1,A69-1303-7,7,40,12.5,Meters
"""
OTN_OLD = "collectioncode,catalognumber,commonname,station,receiver,tagname,codespace,datecollected,timezone,longitude,latitude"  # fmt: skip
OTN_NEW = "collectionCode,catalogNumber,commonName,station,receiver,tagName,codeSpace,sensorRaw,sensorValue,sensorUnit,dateCollectedUTC,uncorrectedDateCollectedUTC,decimalLongitude,decimalLatitude,contactPI"  # fmt: skip
OTN_RELEASE = 'OTN.AB,AB-Eva,gag,"Pass, Gulf",release,A69-1303-7,,,,,2021-06-01 00:00:00,2021-06-01 00:00:00,-88,29,a@b.org'  # fmt: skip
OTN_PING = "OTN.AB,AB-Eva,gag,S1,300,A69-1303-7,A69-1303,40,12.5,Meters,2021-06-14T08:05:11Z,2021-06-14T08:05:08Z,-88,29,a@b.org"  # fmt: skip
GLATOS = "animal_id,detection_timestamp_utc,glatos_array,transmitter_codespace,transmitter_id,deploy_lat,deploy_long,receiver_sn,common_name_e,utc_release_date_time,glatos_caught_date,station"  # fmt: skip
GLATOS_PING = "9,2021-06-14 08:05:11,TB,A69-1303,7,29,-88,300,walleye,2021-06-01 20:00:00,2021-07-01,S1"  # fmt: skip
IMOS = "detection_datetime,transmitter_id,tag_id,transmitter_deployment_id,species_common_name,station_name,receiver_id,receiver_name,transmitter_sensor_value,transmitter_sensor_unit,transmitter_sensor_slope,transmitter_sensor_intercept,transmitter_deployment_datetime"  # fmt: skip

LAYOUTS = {
    "vue": f"\ufeff{WIDE}\r\n2021-06-14 08:05:11.93,VR2W-300,A69-1303-7\r\n",
    "vue 1": "Date/Time,Code Space,ID,Sensor 1,Units 1,Receiver Name,Receiver S/N\n"
    "2021-06-14 08:05:11,A69-1303,7,,,VR2W,300",
    "vue, local": "Date and Time (UTC-05:00),Receiver,Transmitter\n"
    "2021-06-14 03:05:11,VR2W-300,A69-1303-7",
    "vue, named zone": "Date and Time (MST),Receiver,Transmitter\n2021-06-14 01:05:11,300,A69-1303-7",
    "plain, hinted": "Time (yyyy-mm-ddThh:mm:ss UTC+1),Receiver,Tag\n2021-06-14T09:05:11,300,A69-1303-7",
    "fathom 1": FATHOM_1,
    "fathom 2": FATHOM_2,
    "otn, old": f"{OTN_OLD}\nAB,AB-Eva,gag,S1,300,A69-1303-7,A69-1303,2021-06-14 08:05:11,UTC,-88,29",
    "otn, matched": f"{OTN_NEW}\n{OTN_RELEASE}\n{OTN_RELEASE}\n{OTN_PING}",
    "otn, qualified": "collectionCode,dateCollectedUTC,tagName,catalogNumber,receiverSerial,sensorRaw\n"
    "OTN.X,2021-06-14T08:05:11Z,A69-1303-7,A69-1303-7-1,300,NA",
    "glatos": f"{GLATOS}\n{GLATOS_PING}",
    "etn": "detection_id,date_time,acoustic_tag_id,animal_project_code,acoustic_project_code,receiver_id\n"
    "1,2021-06-14T08:05:11Z,A69-1303-7,a,b,VR2W-300\n2,2021-06-14T08:05:11Z,R64K-7,a,b,VR2W-300",
    "imos": f"{IMOS}\n2021-06-14T08:05:11Z,A69-1303-7,55,77,Gag,S1,9,VR2W-300,40,ADC,0.5,-1,2021-06-01T01:00:00Z",
    "thelma, old": "Date and Time (UTC+01:00), TBR Serial Number, Unix Timestamp UTC, Millisecond, CodeType, Id, Data\n"
    "14.06.2021 09:05:11, 000300, 1623657911, 250, R64K, 7, -",
    "thelma, new": "Date and Time (UTC),Unix Timestamp (UTC),ID,Data,Protocol,SNR,Receiver\n"
    "2021-06-14T08:05:11.250Z,1623657911.250,7,,R64K-69kHz,30,300",
    "plain": "tag;receiver;timestamp\nA69-1303-7;300;14/06/2021 8:05:11 AM",
    "plain, split": "Date\tTime\tReceiver\tCode\n14 Jun 2021\t08:05:11\t300\ta69-1303-007",
    "plain, offset": "Our array\n\ntime,receiver,transmitter\n2021-06-14T10:05:11+02:00,300,A69-1303-7",
    "plain, spaces": "time receiver transmitter\n2021-06-14T08:05:11Z 300 A69-1303-7",
}  # fmt: skip
HEARD = "SELECT detected_at, transmitter, serial FROM detections JOIN receivers USING (receiver)"
THE_PING = [("2021-06-14 08:05:11", "A69-1303-7", "300")]


@pytest.mark.parametrize("text", LAYOUTS.values(), ids=LAYOUTS)
def test_every_layout_is_known_by_its_content(lite, text):
    assert lite.enter(file=text).files[0].kind == "detections"
    assert lite.rows(HEARD) == THE_PING


def test_one_download_exported_twice_is_held_once_with_its_correction(db):
    db.enter(vue=vue(["2021-06-14 08:05:08,VR2W180-300,A69-1303-7"]))
    report = db.enter(fathom=FATHOM_1)
    assert (report.files[0].rows_stored, db.rows(HEARD)) == (0, THE_PING)
    assert db.rows("SELECT receiver_time, load_id FROM detections") == [("2021-06-14 08:05:08", 1)]
    assert db.column("SELECT beacon FROM receivers") == ["A69-1601-60001"]
    db.undo(2)
    assert db.column("SELECT detected_at FROM detections") == ["2021-06-14 08:05:08"]


def test_a_download_that_heard_nothing_still_shows_that_the_receiver_listened(lite):
    lite.enter(empty="\n".join(line for line in FATHOM_1.splitlines() if line[:4] != "DET,"))
    assert lite.column("SELECT event FROM receiver_events") == ["Initialization", "Data Upload"]


def test_fathoms_own_count_shows_a_file_that_is_cut_short(lite):
    assert "logged" not in str(lite.enter({"dry_run": True}, whole=FATHOM_1).files[0].notices)
    short = lite.enter(short=FATHOM_1.replace(",1,a.vrl", ",5,a.vrl"))
    assert "logged 5 detections, but the file has 1" in str(short.files[0].notices)


LOG = """Date and Time (UTC),Receiver,Description,Data,Units
2021-01-01 00:00:00,VR2W-100,Initialization,,
2021-01-11 00:00:00,VR2W-100,Data Upload,a.vrl,
2021-01-11 00:00:00,VR2W-100,PC Time,2021-01-10 18:58:20 UTC-05:00,"""


@pytest.mark.parametrize("order", [("log", "pings"), ("pings", "log")])
def test_a_receivers_log_corrects_its_clock_whichever_comes_first(db, order):
    texts = {"log": LOG, "pings": vue(pings(FISH, CENTRE, [5, 20], [0], count=1))}
    for name in order:
        db.enter(**{name: texts[name]})
    times = (
        "SELECT detected_at FROM detections UNION SELECT first_at FROM detection_days ORDER BY 1"
    )
    assert db.column(times) == ["2021-01-05 23:59:10", "2021-01-21 00:00:00"]
    db.undo(order.index("log") + 1)
    assert db.column(times) == ["2021-01-06 00:00:00", "2021-01-21 00:00:00"]


def test_either_of_two_overlapping_logs_can_be_undone(db):
    db.enter(first=LOG)
    db.enter(second=f"{LOG}\n2021-01-12 00:00:00,VR2W-100,Battery,3.5,V")
    db.undo(1)
    assert db.column("SELECT source_file FROM receiver_events") == ["second.csv"] * 4
    db.undo(2)
    assert db.rows("SELECT * FROM receivers") == []


def test_counts_are_calibrated_whenever_the_tag_sheet_comes_and_readings_are_kept(db):
    rows = ["2021-06-14 08:00:00,VR2W-1,A69-9002-1,,,40,ADC,,+0,+0"]
    rows += ["2021-06-14 09:00:00,VR2W-1,A69-9002-2,,,7.25,Meters,Reef,29.5,-88"]
    db.enter(pings=vue(rows, header=WIDE))
    read = "SELECT sensor_raw, sensor_value, sensor_unit, position, latitude FROM detections ORDER BY detected_at"  # fmt: skip
    before = [(40, None, None, None, None), (None, 7.25, "m", "Reef", 29.5)]
    assert db.rows(read) == before
    db.enter(tags="transmitter,sensor_unit,slope,intercept\nA69-9002-1,m,0.5,-1")
    assert db.rows(read) == [(40, 19, "m", None, None), before[1]]
    db.undo(2)
    assert db.rows(read) == before


def test_a_value_that_disagrees_is_reported_and_taken_only_as_a_correction(lite):
    sheet = f"{VUE},Sensor Value,Sensor Unit\n2021-06-14 08:00:00,VR2W-1,A69-9002-1,{{}},m"
    lite.enter(first=sheet.format(5))
    assert "had another sensor value" in str(lite.enter(second=sheet.format(6)).files[0].notices)
    assert lite.column("SELECT sensor_value FROM detections") == [5]
    lite.enter({"update": True, "reason": "reissued"}, second=sheet.format(6))
    assert lite.column("SELECT sensor_value FROM detections") == [6]
    lite.undo(3)
    assert lite.column("SELECT sensor_value FROM detections") == [5]


def test_the_same_pings_under_another_clock_are_pointed_out(lite):
    path = write(
        "pings.csv", vue(pings(FISH, CENTRE, [1, 2], every_s=700), header="time,receiver,tag")
    )
    lite.load(path)
    assert "held twice" in str(lite.load(path, timezone="UTC+05:30").files[0].notices)


def test_an_exports_releases_make_fish_and_outlast_one_of_two_loads(db):
    db.enter(a=LAYOUTS["otn, matched"])
    db.enter(b=LAYOUTS["otn, matched"].replace("06-14", "06-15"))
    assert "a@b.org" not in str(db.everything())
    db.undo(1)
    assert db.rows("SELECT fish_id, species, position FROM detections") == [("Eva", "gag", "S1")]
    db.undo(2)
    assert db.rows("SELECT * FROM fish") == []


def test_an_export_gives_its_harvests_and_calibrations_but_defers_to_a_labs_own_release(lite):
    lite.enter(glatos=LAYOUTS["glatos"])
    assert lite.rows("SELECT fish_id, fate, fate_date FROM fish_fates") == [
        ("9", "caught", "2021-07-01")
    ]
    lite.undo(1)
    lite.enter(
        imos=LAYOUTS["imos"], ours="fish_id,date,species,transmitter\nG1,2021-05-31,gag,R64K-7"
    )
    assert lite.rows("SELECT fish_id, sensor_value FROM detections") == [("G1", 19)]
    assert lite.column("SELECT count(*) FROM fish") == [1]


def test_a_code_attaches_when_its_release_comes_and_only_in_its_own_space(db):
    db.enter(pings=vue(pings(FISH, CENTRE, [5], [0]), pings("A69-1601-1", CENTRE, [6], [0])))
    assert db.column("SELECT fish_id FROM detections") == [None] * 4
    db.enter(catch=f"fish_id,date,species,transmitter\nF1,2021-01-01,gag,{FISH}")
    assert db.column("SELECT fish_id FROM detections ORDER BY detected_at") == [
        "F1",
        "F1",
        None,
        None,
    ]


def test_other_headers_take_a_map_and_a_receiver_can_be_set(lite):
    options = {
        "mapping": {"When": "detected_at", "Who": "transmitter"},
        "constants": {"receiver": 300},
    }
    lite.enter(options, odd="When,Who\n2021-06-14 08:05:11,A69-1303-7")
    assert lite.rows(HEARD) == THE_PING


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("tag,date,receiver\nT1,2021-06-14,Pat", "recaptures"),
        ("date,time,species,tl_mm,transmitter,receiver\n2021-06-14,08:00,gag,500,A-1,300", "catch"),
        ("receiver,deployed_at,transmitter\n300,2021-06-14 08:00,A-1", "deployments"),
    ],
)
def test_other_sheets_with_a_tag_and_a_receiver_are_not_taken_for_detections(lite, text, kind):
    assert lite.enter(sheet=text).files[0].kind == kind


TABLE = [VUE.split(","), ["2021-06-14 08:05:11", "VR2W-300", "A69-1303-7"]]


def as_parquet(_):
    times = pa.array([1623657911], pa.timestamp("s", "America/Chicago"))
    pq.write_table(
        pa.table([times, [300], ["A69-1303-7"]], ["time", "receiver", "tag"]), "d.parquet"
    )
    return "d.parquet"


def encoded(encoding, newline):
    def form(path):
        path.write_bytes(path.read_text().replace("\n", newline).encode(encoding))
        return path

    return form


@pytest.mark.parametrize(
    "form",
    [
        *(gzipped, zipped, as_parquet, encoded("utf-16", "\r\n"), encoded("ascii", "\r")),
        lambda _: write_workbook("d.xlsx", {"Pings": TABLE}),
    ],
)
def test_every_packing_reads_alike(lite, form):
    lite.load(form(write("d.csv", "\n".join(map(",".join, TABLE)))))
    assert lite.rows(HEARD) == THE_PING


@pytest.mark.parametrize("form", [Path, gzipped, zipped])
def test_the_limits_on_size_do_not_apply_and_a_repeat_changes_nothing(lite, monkeypatch, form):
    path, shares = form(write("d.csv", vue(pings(FISH, CENTRE, range(9))))), []
    for limit in ("FILE_BYTES", "UNPACKED_BYTES"):
        monkeypatch.setattr(maximum_sizes, limit, 5000)
    assert (
        lite.load(path, progress=lambda _, share: shares.append(share)).files[0].rows_stored == 432
    )
    assert (shares == sorted(shares), shares[0] < 1, shares[-1]) == (True, True, 1)
    before = lite.everything()
    assert [(file.load_id, file.rows_read) for file in lite.load(path).files] == [(None, 432)]
    assert lite.everything() == before


@pytest.mark.parametrize("block", [90, 700, 1 << 22])
def test_ragged_quoted_and_joined_files_lose_no_row_wherever_a_block_ends(lite, monkeypatch, block):
    monkeypatch.setattr(splitting, "BLOCK_BYTES", block)
    tails = ["", ",,,5,ADC", ',,,,,"Reef, north",29,-88', ',"a\nb",,,,R\u00e9cif', ",,,,,,,,,"]
    rows = [
        row + tails[n // 20 % 5] for n, row in enumerate(pings(FISH, CENTRE, range(5), range(10)))
    ]
    rows[50:50] = ["", WIDE, "NA,NA,NA"]
    lite.enter(pings=vue(rows, ["Exported by the field office"], header=WIDE))
    found = lite.rows(
        "SELECT position, sensor_raw, count(*) FROM detections GROUP BY 1, 2 ORDER BY 1, 2"
    )
    assert found == [
        (None, None, 40),
        (None, 5, 20),
        ("Reef, north", None, 20),
        ("R\u00e9cif", None, 20),
    ]


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("2021-02-30 08:00:00,VR2W-1,A-1", 'row 98, column "Date and Time (UTC)": "2021-02-30 08:00:00" is not a real'),
        (",VR2W-1,A-1", "row 98, column \"Date and Time (UTC)\": the row has no time"),
        ("2021-02-03 08:00:00,,A-1", 'row 98, column "Receiver": the row has no receiver'),
        ("2021-02-03 08:00:00,VR2W-1", 'row 98, column "Transmitter": the row has no transmitter'),
        ("2021-02-03 08:00:00,VR2W-1,6.1E+11", "row 98, column \"Transmitter\": \"6.1E+11\" is an id that"),
        ("2021-02-03 08:00:00,VR2W-1,A-1,,,deep,m", 'row 98, column "Sensor Value": "deep" is not a number'),
        ("2021-02-03 08:00:00,VR2W-1,A-1,,,,,,95,0", 'row 98, column "Latitude": "95" is outside'),
        ("2021-02-03 08:00:00,VR2W-1,A-1,,,,,Reef,north,29,-88", 'row 98: "-88" lies beyond the header'),
        ('2021-02-03 08:00:00,VR2W-1,A-1,"open', "row 98: the row cannot be split"),
    ],
)  # fmt: skip
def test_a_fault_names_its_row_and_nothing_is_stored(lite, row, said):
    good = pings(FISH, CENTRE, range(2))
    assert said in lite.refusal(pings=vue(good, [row], good, header=WIDE))


def test_faulty_rows_can_be_set_aside_until_the_file_is_put_right(db):
    sheet = vue(pings(FISH, CENTRE, [1], [0]), ["2021-{}-01 08:00:00,VR2W-1,A-1"])
    assert "--keep-valid" in db.refusal(pings=sheet.format(13))
    (file,) = db.enter({"keep_valid": True}, pings=sheet.format(13)).files
    assert (file.rows_read, file.rows_stored, file.rows_rejected) == (3, 2, 1)
    assert db.column("SELECT source_row_no FROM rejected_rows") == [4]
    db.enter(pings=sheet.format(12))
    assert (db.rows("SELECT * FROM rejected_rows"), db.status().held["detections"]) == ([], 3)


@pytest.mark.parametrize(
    ("header", "time", "said", "options"),
    [
        (
            "Date and Time (Local)",
            "2021-06-14 03:05:11",
            "--timezone",
            {"timezone": "America/Chicago"},
        ),
        ("Date and Time (UTC)", "06/07/2021 08:05:11", "--date-order", {"date_order": "mdy"}),
    ],
)
def test_what_a_time_leaves_open_is_asked(lite, header, time, said, options):
    sheet = f"{header},Receiver,Transmitter\n{time},300,A69-1303-7"
    assert said in lite.refusal({"keep_valid": True}, pings=sheet)
    lite.enter(options, pings=sheet)
    assert lite.column("SELECT substr(detected_at, 12) FROM detections") == ["08:05:11"]


def test_a_late_row_settles_the_order_of_dates_and_lost_seconds_are_noticed(lite, monkeypatch):
    monkeypatch.setattr(splitting, "BLOCK_BYTES", 200)
    rows = [f"{day}/6/2021 8:{minute},300,A-1" for day in (1, 13) for minute in range(10, 30)]
    assert "no seconds" in str(lite.enter(pings=vue(rows)).files[0].notices)
    assert lite.column("SELECT date FROM detection_days ORDER BY 1") == ["2021-06-01", "2021-06-13"]


def test_dates_with_no_times_are_refused(lite):
    assert "no times of day" in lite.refusal(pings=vue(["2021-06-14,300,A-1"]))


def test_one_row_of_detections_cannot_be_undone(lite):
    lite.enter(pings=LAYOUTS["vue"])
    with pytest.raises(mortdb.MortdbError, match="whole file"):
        lite.undo(1, rows=[2])


def test_a_table_of_fish_ids_makes_its_fish_when_given_a_species(lite):
    table = "When,Station.Name,ID\n2021-06-15 08:05:11,11,A\n2021-06-14 08:05:11,12,A"
    mapping = {"When": "time", "ID": "fish_id"}
    lite.enter({"mapping": mapping, "constants": {"species": "gag"}}, char=table)
    assert lite.rows("SELECT fish_id, first_date FROM fish") == [("A", "2021-06-14")]
    assert lite.rows("SELECT fish_id, receiver FROM detections ORDER BY 2") == [
        ("A", "11"),
        ("A", "12"),
    ]


@pytest.mark.parametrize("name", ["plain", "glatos", "fathom 1"])
def test_a_draft_profile_reads_detections_as_they_are_read_without_it(lite, name):
    path = write("file.csv", LAYOUTS[name])
    lite.load(path, profile=mortdb.write_profile(path, to="draft.toml"))
    assert lite.rows(HEARD) == THE_PING
