"""PTAGIS, DATRAS, actel and JSATS files. All are invented, in the layouts of real ones."""
# ruff: noqa: E501

from pathlib import Path

import pytest

import mortdb

PTAGIS = """\
Tag Code,Event Type Name,Event Site Code Value,Event Date Time Value,Mark Species Name,Event Length mm,Event Conditional Comments Code,CTH Count
3DD.01,Mark,TRAP,4/3/2020 9:00:00 AM,Chinook,88,,1
3DD.02,Mark,TRAP,4/3/2020 9:05:00 AM,Chinook,91,M,1
3DD.01,Recapture,TRAP,4/5/2020 8:00:00 AM,Chinook,89,RE,2
3DD.01,Recapture,TRAP,4/5/2020 6:00:00 PM,Chinook,89,RE,1
3DD.01,Observation,DAM,5/6/2020 1:00:00 AM,Chinook,,,7
3DD.01,Mark Duplicate,TRAP,4/3/2020 9:00:00 AM,Chinook,88,,1
"""
KEY, HAUL = "RecordType,Quarter,Country,Ship,Gear,StNo,HaulNo,Year", "1,XX,S1,GOV"
DATRAS = f"""\
{KEY},SpecCodeType,SpecCode,LngtCode,LngtClas,Sex,PlusGr,Age,NoAtALK,IndWgt
CA,{HAUL},5,1,2015,W,126436,1,31,F,-9,2,3,290.0
CA,{HAUL},-9,-9,2015,W,126436,1,70,M,+,6,1,-9.0
{KEY},month,Day,TimeShot,HaulDur,ShootLat,ShootLong,Depth,HaulVal,DataType
HH,{HAUL},5,1,2015,2,14,744,30,55.1,3.2,41,V,R
HH,{HAUL},6,2,2015,2,15,1012,30,55.4,3.6,-9,V,C
HH,{HAUL},7,3,2015,2,16,1100,30,55.6,3.8,50,V,R
{KEY},SpecCodeType,SpecCode,Sex,TotalNo,SubFactor,LngtCode,LngtClass,HLNoAtLngt
HL,{HAUL},5,1,2015,W,126436,-9,10,2.5,1,31,4.0
HL,{HAUL},6,2,2015,T,161722,-9,10,1.0,0,185,5.0
HL,{HAUL},6,2,2015,T,161722,-9,10,1.0,0,190,5.0
HL,{HAUL},6,2,2015,W,999,-9,2,1.0,.,42,2.0
"""
ACTEL = {
    "biometrics": "Release.date,Release.site,Signal,Code.space,Total.Length.mm,Mass.g\n"
    "2018-04-06 23:30,RS1,4450|4451,R64K,154,29.3",
    "deployments": (
        "Receiver,Station.name,Start,Stop\n132907,St 1,2018-03-15 12:00,2018-06-01 12:00"
    ),
    "spatial": "Station.name,Latitude,Longitude,Array,Type\n"
    "St 1,56.35,8.62,A1,Hydrophone\nRS1,56.34,8.61,A1,Release",
}
ATS = (
    b"Site Name: A,1,2\r\nSerial Number: 17111\r\n"
    b"   , SiteName,,, DateTime, TagCode, Tilt, VBatt, Temp    \r\n\0\0\0\n"
    b"0 0B,A,1,2, 05/31/2021 11:56:19     , Old Clock,   87, 04.71, 27.4\r\n"
    b"File End: 05/31/2021 11:56:26\r\n" + b"\0" * 999 + b"\r\n"
    b"0 00,A,1,2, 06/02/2021 00:00:02.606865, G72C6483A, 41, 04.15, 26.0\r\n"
)
TEKNO = (
    b"Serial Number:6007\nDetection,Serial Number,Date Time,TagCode,Tilt,vBatt,snr,valid\n"
    b"  -,15-6007,07/05/2021 08:39:28.122393,G72ffffff, 19.2, 3.7, -99, -99\n"
    b"1,15-6007,07/05/2021 08:39:29.693979,G726F3DA1, 19.2, 3.7, 25.5, 1\n"
    b"2,15-6007,07/05/2021 08:39:31.000000,G72AAAA01, 19.2, 3.7, 2.5, 0\n"
)


def test_ptagis_events_are_marks_or_recaptures_and_the_rest_are_counted(lite):
    report = lite.enter(history=PTAGIS)
    assert lite.rows("SELECT pit_tag, date, fl_mm, outcome FROM catch ORDER BY 1") == [
        ("3DD.01", "2020-04-03", 88, "released"),
        ("3DD.02", "2020-04-03", 91, "dead discard"),
    ]
    assert lite.rows("SELECT days_at_large, link FROM recaptures") == [(2, "linked")] * 2
    assert "1 mark duplicate, 1 observation" in str(report.files[0].notices)


def test_datras_numbers_are_raised_and_aged_fish_are_not_counted_twice(db):
    db.enter(exchange=DATRAS)
    assert db.rows("SELECT station_no, date, depth_m FROM stations ORDER BY 1") == [
        ("5-1", "2015-02-14", 41), ("6-2", "2015-02-15", None), ("7-3", "2015-02-16", 50),
    ]  # fmt: skip
    totals = "SELECT species, tl_mm, sum(count) FROM catch GROUP BY 1, 2 ORDER BY 2"
    assert db.rows(totals) == [
        ("WoRMS 999", 42, 1), ("Clupea harengus", 185, 2), ("Clupea harengus", 190, 3),
        ("Gadus morhua", 310, 10), ("Gadus morhua", 700, 1),
    ]  # fmt: skip
    aged = "SELECT age, count, year, age_is_minimum FROM otolith_ages ORDER BY 1"
    assert db.rows(aged) == [(2, 3, 2015, 0), (6, 1, 2015, 1)]


@pytest.mark.parametrize(("country", "unmatched"), [("XX", 1), ("xx", 4)])
def test_datras_ages_that_match_no_haul_are_warned_of(lite, tmp_path, country, unmatched):
    (path := tmp_path / "exchange.csv").write_text(DATRAS.replace(",XX,", f",{country},", 1))
    notices = " ".join(one for file in lite.load(path).files for one in file.notices)
    assert f"matches {unmatched} of the fish in the CA" in notices


def test_datras_lengths_need_their_hauls(lite):
    assert "without the HH records" in lite.refusal(hl=DATRAS[DATRAS.rindex("RecordType") :])


def test_actels_three_sheets_are_read_together(lite):
    lite.enter({"constants": {"species": "trout"}, "timezone": "Europe/Copenhagen"}, **ACTEL)
    assert lite.rows("SELECT date, tl_mm, weight_g, latitude FROM catch") == [
        ("2018-04-06", 154, 29.3, 56.34)
    ]
    assert lite.column("SELECT tag FROM tags ORDER BY 1") == ["A69-1303-4450", "A69-1303-4451"]
    assert lite.rows("SELECT site, position, latitude, deployed_at FROM deployments") == [
        ("A1", "St 1", 56.35, "2018-03-15 11:00:00")
    ]


@pytest.mark.parametrize(
    ("content", "ping"),
    [
        (ATS, ("17111", "C648", "2021-06-02 07:00:02")),
        (TEKNO, ("6007", "6F3D", "2021-07-05 15:39:29")),
    ],
    ids=["ATS", "Teknologic"],
)
def test_jsats_padding_and_fillers_are_no_detections(lite, content, ping):
    Path("download.SUM").write_bytes(content)
    report = lite.load("download.SUM", timezone="America/Los_Angeles")
    assert lite.rows("SELECT receiver, transmitter, detected_at FROM detections") == [ping]
    assert "hold no tag" in report.notices[0]


def test_a_jsats_row_that_is_spoilt_is_refused_by_its_number(lite):
    Path("download.SUM").write_bytes(
        TEKNO + b"3,15-6007,07/05/20 8:39,G726F3DA1, 19.2, 3.7, 25.5, 1\n"
    )
    with pytest.raises(mortdb.InputError, match="row 6"):
        lite.load("download.SUM")


def test_a_ptagis_event_of_an_unknown_type_is_refused(lite):
    assert "row 2" in lite.refusal(history=PTAGIS.replace(",Mark,", ",Makr,", 1))


@pytest.mark.parametrize(
    "options", [{"mapping": {"Event Length mm": "tl_mm"}}, {"constants": {"length_type": "tl"}}]
)
def test_the_user_can_name_ptagiss_type_of_length(lite, options):
    lite.enter(options, history=PTAGIS)
    assert lite.rows("SELECT fl_mm, tl_mm FROM catch ORDER BY 2") == [(None, 88), (None, 91)]
    assert lite.column("SELECT tl_mm FROM recaptures") == [89, 89]


def test_actels_other_columns_can_be_mapped(lite):
    text = ACTEL["biometrics"].replace("Total.Length.mm", "Length.mm")
    species = {"constants": {"species": "trout"}}
    assert "which length this is" in lite.refusal(species, biometrics=text)
    lite.enter(species | {"mapping": {"Length.mm": "fl_mm"}}, biometrics=text)
    assert lite.rows("SELECT fl_mm, transmitter FROM catch") == [(154, "A69-1303-4450")]
