"""Sound files of every kind that is read, for spoiling."""
# ruff: noqa: E501

import datetime as dt
import gzip
import zipfile

from tests import forms
from tests.fuzz.mutations import packed
from tests.reading.detections import test_detections
from tests.reading.networks import test_networks

SHEETS = [
    "fish_id,species,date,TL "
    "(in),weight_kg,sex,tag,latitude,longitude,start_time,gill_bleeding,barotrauma,count,annuli,edge,fate,fate_days,recapture_date,recapture_tl_mm,trip_id,station_no,angler,hook_size,notes\n"
    "A1,gag,14-Jun-21,21 1/2,1.7,F,T1,29 54.3 "
    "N,-88.1,08:05,no,,1,4,1,died,300,2021-09-01,560,V1,1,AB,8/0,fine",
    "species,year,month,day,lat_deg,lat_min,lon_deg,lon_min,age,reader1,reader2\ngag,2021,6,14,29,54.3,-88,6,4,4,4",
    "trip_id,date,end_date,region,duration_h,anglers,target,target_percent\nV1,2021-06-14,2021-06-15,,6.5,4,gag,50%",
    "tag,date,disposition,tag_removed,fl_cm,reporter,reporter_email\nT1,2021-09-01,kept,y,56,A "
    "Person,a@b.org",
    "receiver,site,role,latitude,longitude,deployed_at,recovered_at\nVR2W-300,Reef,center,29.5,-88,2021-06-01 10:00 UTC,2021-09-01T10:00-05:00",
    "transmitter,battery_days,activated_on,sensor_slope,sensor_intercept\nA69-1303-7,400,2021-06-01,0.3,-1.2",
    "card_id,date,species,kept,released,size 16-20 "
    "in,depth_min_ft,depth_max_ft\nC1,2021-06-14,gag,2,3,3,60,90",
    "species,sector,start_date,min_tl_in\ngag,recreational,2021-01-01,24",
    "year,trips,landings_kg,depth_min_m,depth_max_m\n2021,100,5000,0,20",
]
NETWORKS = [
    f"{test_networks.TAGGING}\nEva,Acoustic,11,6,A69-9002,3650 "
    "days,GAG,0.61,3.2,FORK,63,TOTAL,F,2021-06-01T10:00:00,2021-08-01",
    f"{test_networks.DEPLOYING}\nHFX,H1,2021-06-01T10:00:00,44.1,-63.2,150,VR4,250001,A69-1601-9,y,2021-09-01T08:00:00,2021-09-01T09:00:00",
    "GLATOS_ARRAY,STATION_NO,CONSECUTIVE_DEPLOY_NO,DEPLOY_DATE_TIME,GLATOS_DEPLOY_DATE_TIME,GLATOS_TIMEZONE,DEPLOY_LAT,DEPLOY_LONG,INS_SERIAL_NO\nAGR,1,1,,2021-01-05 10:00,Eastern,44,-83,109",
    "animal_id,acoustic_tag_id,common_name,release_date_time,recapture_date_time,length1_type,length1,length1_unit,weight,weight_unit\n"
    '304,"R64K-1,A69-1105-2",roach,2021-04-18T15:44:00Z,2021-05-01T00:00:00Z,total length,17.6,cm,92.3,g',
    "acoustic_tag_id,battery_estimated_life,activation_date\nR64K-1,200,2021-04-01T00:00:00Z",
    "receiver_id,receiver_model,built_in_acoustic_tag_id\nVR2TX-48,,A69-1601-60507",
    "receiver_id,acoustic_project_code,station_name,deploy_date_time,recover_date_time\nVR2TX-48,demer,de-1,2021-04-01T00:00:00Z,2021-09-01T00:00:00Z",
    "Serial No.,Tag Family,VUE Tag ID (Freq-Space-ID),Est tag life (days),Step 1 Status,Step 1 Min "
    "Delay (sec),Step 2 Status,Sensor "
    "type,Units,Slope,Intercept\n1001,V13P,A69-9002-1,500,ON,60,OFF,Pressure,Meters,0.3,-1.2",
    *test_networks.IMOS.values(),
    test_detections.LOG,
]
DETECTIONS = list(test_detections.LAYOUTS.values())
TEXTS = SHEETS + NETWORKS + DETECTIONS

_FISH = [
    ["fish_id", "species", "date", "tl_mm", "tag", "start_time", "gill_bleeding", "comment"],
    ["A1", "gag", dt.date(2021, 6, 14), 508.5, "T1", dt.time(8, 5), True, "a  b"],
    ["A2", "gag", dt.date(2021, 6, 15), 610.0, "T2", dt.time(9, 5), False, "c"],
]
_PINGS = [
    ["time", "receiver", "tag"],
    [dt.datetime(2021, 6, 14, 8, tzinfo=dt.UTC), 300, "A69-1303-7"],
]


def workbook(suffix):
    padded = ["A3", None, dt.date(2021, 6, 16), 400, forms.Formatted(123, "00000", "00123")]
    sheets = {"Fish": [*_FISH, padded], "Notes": [["Season", forms.ERROR]]}
    return forms.write_workbook(f"sound.{suffix}", sheets, merged=[(2, 3, 1)]).read_bytes()


def parquet_files():
    return [forms.write_parquet("sound.parquet", rows).read_bytes() for rows in (_FISH, _PINGS)]


def archives():
    texts = {"a/catch.csv": SHEETS[0].encode(), "pings.csv": DETECTIONS[0].encode()}
    methods = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
    zips = [packed(texts, method) for method in methods]
    return [*zips, *(gzip.compress(one, mtime=0) for one in (*texts.values(), zips[0]))]


PLAN = """on-change = "python tell.py"
on-failure = ["python", "tell.py"]
classify = true
silent-days = 7
[[inbox]]
folder = "inbox"
settle-seconds = 3
timezone = "America/Chicago"
encoding = "cp1252"
header-row = 1
map = { LEN = "tl_mm" }
sheet = ["Fish"]
[[estimate]]
name = "m"
analysis = "natural-mortality"
species = "gag"
temperature-c = 24
[[estimate]]
name = "tags"
analysis = "porch"
species = "gag"
end = 2021-12-31
m = { from = "m", quantity = "M" }
[[export]]
what = "catch"
out = "catch.csv"
[report]
out = "report.html"
title = "Season"
figures = "figures"
"""
PROFILE = r"""date_order = "ymd"
missing = ["9999"]
encoding = "utf-8"
timezone = "America/Chicago"
header_row = 1
file = "*.csv"
[map]
TAGNO = "tag"
LEN = "fl_in"
[set]
species = "red snapper"
[recode.Sex]
1 = "male"
[extract]
date = { from = "Event", pattern = "^([0-9]{8})_" }
[[part]]
as = "catch"
where = { Status = "new" }
[[part.unfold]]
map = { Oto = "annuli" }
set = { reader = "AB" }
[[part]]
as = "recaptures"
unless = { Status = ["new", "lost"] }
"""
PROFILED = (
    "Event,TAGNO,LEN,Sex,Status,Oto\n20210614_1,T1,20,1,new,4\n20210914_1,T1,22,9999,again,\n"
)

LABS_OWN = [
    "TAGNO,TDATE,TLENIN,Wt,RDATE,RLEN,Sex\nG1,2006-05-12,12,0.9,2006-10-24,14,I\n"
    "G2,2006-05-13,14,1.4,,,F\nG3,2006-05-14,0,1.1,2007-01-02,15,M\n",
    ",,Scales,,\nID,TL,Ann,Bo,Final age\nA1,410,3,3,3\nA2,520,5,4,5\nA2,330,2,2,2\nMean,420,,,\n",
    "Cruise,Event_ID,Art,Antal,450,460,470\nC1,02142001_A,ABBO,3,1,2,\nC2,01201999_B,,,,,\n",
    "tag,date,Length,Units,Event\nT1,2020-05-04,31,cm,Mark\nT1,2020-06-05,13,in,Recapture\n",
    "tl_mm,age,freq,,tl_mm,age,freq\n100,1,4,,200,2,9\n120,1,,,220,3,2\n",
]
