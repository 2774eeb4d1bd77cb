import datetime as dt
import shlex
import tomllib
from pathlib import Path

import pytest

import mortdb
from mortdb.reading.profile import read_profile
from tests.forms import write_workbook
from tests.lab import write

EXAMPLES = Path(__file__).parents[2] / "docs" / "profiles"
THEIRS = "TAGNO,TDATE,TLENIN,RDATE,SPECIES,CREW\nT1,2021-06-14,20,2021-09-01,gag,Ann"
STATUS = (
    "tag,date,species,Status\nT1,25/06/2021,gag,new\nT1,03/07/2021,gag,old\nT2,26/06/2021,gag,void"
)
ROUTES = """
    [[part]]
    as = "catch"
    where = { Status = ["NEW", "retagged"] }
    [[part]]
    as = "recaptures"
    where = { Status = "old" }
"""


def profile(text, **more):
    return {"profile": write("lab.toml", text), **more}


def test_a_profile_maps_sets_recodes_and_extracts(db):
    options = profile(r"""
        missing = ["999"]
        date_order = "mdy"
        map = { Len = "fl_cm", Event = "trip_id" }
        set = { species = "gag", anglers = 4 }
        recode.Sex = { 1 = "male", "" = "U" }
        extract.date = { from = "Event", pattern = '^(\d{8})_' }
    """)
    db.enter(options, sheet="Event,Len,Sex\n01022021_A,50,1\n01022021_A,999,")
    assert db.rows(
        "SELECT trip_id, date, fl_mm, sex, anglers FROM catch ORDER BY source_row_no"
    ) == [
        ("01022021_A", "2021-01-02", 500, "male", 4),
        ("01022021_A", "2021-01-02", None, "undetermined", 4),
    ]
    assert '"Sex":"1"' in db.column("SELECT cells FROM source_row ORDER BY id")[0]
    assert "does not fit the profile's pattern" in db.refusal(options, more="Event,Len,Sex\nA,50,1")


def test_the_command_overrules_the_profile(lite):
    options = profile('map = { Len = "fl_cm" }', mapping={"len": "tl_in"})
    lite.enter(options, sheet="species,Len\ngag,20")
    assert lite.rows("SELECT fl_mm, tl_mm FROM catch") == [(None, 508)]


def test_rows_are_routed_by_a_column_and_those_left_out_are_named(db):
    report = db.enter(profile(ROUTES), sheet=STATUS)
    assert [(file.load_id, file.kind, file.rows_stored) for file in report.files] == [
        (1, "catch", 1), (1, "recaptures", 1),
    ]  # fmt: skip
    # The recapture's own date does not show its order; the other rows of its column do.
    assert db.rows("SELECT date, days_at_large FROM recaptures") == [("2021-07-03", 8)]
    assert report.notices == ('sheet.csv: the profile leaves out 1 row (4), with Status "void".',)


def test_parts_choose_their_files(lite):
    options = profile("""
        part = [
            { file = "1998*", map = { Len = "tl_in" } },
            { file = ["1999*"], map = { Len = "tl_cm" } },
        ]
    """)
    lite.enter(options, **{"1998": "species,Len\ngag,20", "1999": "species,Len\ngag,20"})
    assert lite.column("SELECT tl_mm FROM catch ORDER BY source_file") == [508, 200]
    assert "no part of the profile names this file" in lite.refusal(options, other="species\ngag")


def test_numbered_recapture_columns_unfold_by_themselves(db):
    db.enter(
        {"constants": {"recapture_gear": "hook"}},
        catch="tag,date,species,recap_date_1,Recap 1 TL (mm),recapture2_date,recapture_tl_mm_2\n"
        "T1,2021-01-01,gag,2021-03-01,500,2021-05-01,520\nT2,2021-01-01,gag,,,,",
    )
    db.enter(returns="tag,recapture_date_1,recapture_date_2\nT2,2021-04-01,2021-06-01")
    assert db.rows("SELECT tag, days_at_large, tl_mm, gear FROM recaptures ORDER BY 1, 2") == [
        ("T1", 59, 500, "hook"), ("T1", 120, 520, "hook"),
        ("T2", 90, None, None), ("T2", 151, None, None),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("map = {", "not valid TOML"),
        ("maps = {}", 'maps is not a key that belongs here. Did you mean "map"'),
        ("[[part]]\nheader_row = 'top'", "part.1.header_row"),
        ("date_order = 'dym'", 'date-order cannot be "dym"'),
        ("extract.date = { from = 'tag', pattern = '(' }", "not a regular expression"),
        ("extract.date = { from = 'tag', pattern = 'T' }", "one pair of brackets"),
        ("extract.date = { from = 'tag', pattern = '([[:digit:]]+)' }", "Write [0-9] for"),
        ("where = { State = 'new' }", '"State", which is not there'),
        ("map = { Gone = 'site' }", '"Gone", which is not there'),
        ("recode.Status = { a = 'b' }", 'recodes "Status", which is not read'),
        ("[[unfold]]\nmap = { Status = 'site' }", "not part of a recapture or a read"),
    ],
)
def test_a_profile_that_cannot_apply_is_refused(lite, text, said):
    assert said in lite.refusal(profile(text), sheet=STATUS)


def test_a_guess_at_a_profiles_encoding_is_told(lite):
    (path := Path("old.toml")).write_text("set.site = 'Bah\u00eda'", "cp1252")
    report = lite.enter({"profile": path}, catch="species,tl_mm\ngag,500")
    assert "old.toml is not UTF-8, so it was read as Windows-1252" in report.notices[0]
    assert lite.column("SELECT site FROM catch") == ["Bah\u00eda"]
    path.write_text("set.site = '\u0420\u0438\u0444'", "cp1251")
    assert "Save the file as UTF-8." in lite.refusal({"profile": path}, catch="species\ngag")


def test_a_file_that_is_not_understood_gets_a_mapping_that_works(cli, lite):
    write("theirs.csv", THEIRS)
    said = cli("load", "theirs.csv", status=1).err
    flags = said.splitlines()[-1].removeprefix("To load it as proposed, add: ")
    assert "TYPE" in cli("load", "theirs.csv", *shlex.split(flags), status=1).err
    cli("load", "theirs.csv", *shlex.split(flags.replace("TYPE", "tl")))
    assert lite.rows("SELECT tl_mm FROM catch") + lite.rows(
        "SELECT days_at_large FROM recaptures"
    ) == [(508,), (79,)]


def test_a_mapping_is_also_proposed_when_its_lack_shows_only_in_the_rows(lite):
    assert '--map "When=date"' in lite.refusal(catch="species,tag,When\ngag,T1,2021-06-14")


def test_a_draft_profile_loads_once_its_blanks_are_filled(cli, lite):
    write("theirs.csv", THEIRS.replace("CREW", '"a ""b""\n[set] #"'))
    cli("load", "theirs.csv", "--write-profile", "lab.toml")
    draft = Path("lab.toml").read_text("utf-8")
    assert tomllib.loads(draft)["part"][0]["map"] == {
        "TAGNO": "tag", "SPECIES": "species",
        "TDATE": "date", "TLENIN": "TYPE_in", "RDATE": "recapture_date", 'a "b" [set] #': "ignore",
    }  # fmt: skip
    assert lite.column("SELECT count(*) FROM catch") == [0]
    assert "File exists" in cli("load", "theirs.csv", "--write-profile", "lab.toml", status=1).err
    lite.load("theirs.csv", profile=write("lab.toml", draft.replace("TYPE_in", "fl_in")))
    assert lite.rows("SELECT fl_mm, tag FROM catch") == [(508, "T1")]


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_the_example_profiles_are_valid(path):
    assert all(part.mapping for part in read_profile(path))


def test_the_example_with_two_blocks_of_recaptures(db):
    def block(n):
        names = [
            "Date_{}",
            "Location_{}",
            "Method_{}",
            "Location_{}_Lat",
            "Location_{}_Lon",
            "Length_{}",
        ]
        return [f"Tag_Recapture_{name.format(n)}" for name in names]

    first = [dt.date(2020, 3, 1), "Bay", "net", 41.4, -71.5, 31]
    second = [dt.date(2020, 5, 1), "Bay", "rod", 0, 0, None]
    nothing = [None, None, None, 0, 0, None]
    rows = [
        ["Event_ID", "Pond_ID", "Length", "Sex", "Tag_Number", *block(1), *block(2)],
        ["01022020_A1", "A", 30, 2, 501, *first, *second],
        ["01022020_A1", "A", 28, 1, 502, None, "Sound", None, 0, 0, None, *nothing],
        *[["01022020_A1", "A", 25, 1, None, *nothing, *nothing]] * 2,
    ]  # fmt: skip
    path = write_workbook("fyke.xlsx", {"Data": rows})
    report = db.load(path, profile=EXAMPLES / "winter-flounder-fyke.toml")
    assert db.rows("SELECT count(*), min(date), min(site) FROM catch") == [(4, "2020-01-02", "A1")]
    assert db.rows("SELECT tag, gear, latitude, tl_mm FROM recaptures ORDER BY date") == [
        ("501", "net", 41.4, 310), ("501", "rod", None, None),
    ]  # fmt: skip
    assert any("left out by the profile in rows 3" in one for one in report.files[0].notices)


def test_the_example_with_reads_of_two_structures_and_dates_on_another_sheet(db):
    header = "serial station fishID tl wt sex comments ageS1 ageS2 ageS useS ageO1 ageO2 ageO useO"
    fish = [
        header.split(),
        [1, 44, 7, 100, 7.5, "Male", None, 2, 3, 3, "YES", 4, 5, 5, "YES"],
        [1, 44, 8, 90, 5.5, "N/A", None, None, None, None, None, 2, 3, 3, "NO"],
    ]
    tows = [
        ["Serial", "Date", "Gear", "Station", "Location"],
        [1, dt.date(2013, 5, 21), "net", 44, "Bay"],
    ]
    sheets = {"Metadata": [["Tab"]], "PWF 2013": fish, "2013 Station Summary": tows}
    path = write_workbook("ages.xlsx", sheets)
    db.load(path, profile=EXAMPLES / "pygmy-whitefish-ages.toml")
    assert db.rows("SELECT fish_id, date, age, reads FROM otolith_ages ORDER BY 1") == [
        ("7", "2013-05-21", 5, 6), ("8", "2013-05-21", None, 2),
    ]  # fmt: skip
    with pytest.raises(mortdb.UsageError, match="No part of the profile"):
        db.load(path, profile=EXAMPLES / "pygmy-whitefish-ages.toml", sheets="Metadata")
