"""What is proposed for single columns, from their headers and values."""

import pytest

from tests.lab import write

FISH = [(310, 5), (120, 1), (275, 4), (350, 6), (402, 8), (198, 2), (455, 11), (240, 3)]


def table(header, row):
    return "\n".join([header, *(row(n, mm, age) for n, (mm, age) in enumerate(FISH, start=1))])


def proposed(lite, text, **reading):
    (sheet,) = lite.propose(write("theirs.csv", text), **reading).sheets
    return {one.header: one.column for one in sheet.columns if one.column}


def test_a_header_that_is_run_together_is_taken_apart(lite):
    text = """
        TAGNO,SPECIES,TDATE,TLATDD,TLENIN,TDEPTHFT,RDATE,RLATDD,RETDEPTH
        G1,gag,2006-05-12,30.08,12,100,2006-10-24,29.8,125
        G2,gag,2006-05-13,29.96,14,105,2007-01-24,30.1,96"""
    assert proposed(lite, text, mapping={"TLENIN": "tl_in"}) == {
        "TAGNO": "tag", "SPECIES": "species", "TDATE": "date", "TLATDD": "latitude",
        "TLENIN": "tl_in", "TDEPTHFT": "depth_ft", "RDATE": "recapture_date",
        "RLATDD": "recapture_latitude", "RETDEPTH": "recapture_depth_ft",
    }  # fmt: skip


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Country", lambda n, mm, age: "NOR"),
        ("Annulus 1 (mm)", lambda n, mm, age: f"{age}.4"),
        ("Otolith weight (g)", lambda n, mm, age: f"0.0{age}"),
        ("Tag weight (g)", lambda n, mm, age: f"0.{age}"),
        ("Mean length (mm)", lambda n, mm, age: f"{mm}"),
        ("Fish Number", lambda n, mm, age: f"{n % 3 + 1}"),
        ("N\u00b0", lambda n, mm, age: f"{n % 3 + 1}"),
        ("SAMPLE_FREQ", lambda n, mm, age: "20"),
        ("Sample freq", lambda n, mm, age: f"{10 + n % 2 * 10}"),
        ("Langdgr_std", lambda n, mm, age: f"{n % 2 + 2}"),
        ("Confidence", lambda n, mm, age: f"{n % 3 + 1}"),
        ("Date entered", lambda n, mm, age: f"2021-06-1{n}"),
        ("Position_E", lambda n, mm, age: f"16 1{n}.52"),
    ],
)
def test_a_header_is_not_taken_for_what_it_only_resembles(lite, header, cell):
    text = table(f"species,fl_mm,{header}", lambda *fish: f"gag,{fish[1]},{cell(*fish)}")
    expected = {"Position_E": "longitude", "Fish Number": "fish_id"}.get(header)
    assert proposed(lite, text).get(header) in (None, expected)


@pytest.mark.parametrize(
    ("headers", "cells", "expected"),
    [
        ("TL", lambda mm: f"{mm}", {"TL": "tl_mm"}),
        ("TL,Wt (g)", lambda mm: f"{mm / 10},{mm**3 // 10**5}", {"TL": "tl_cm"}),
        ("TL,Wt (g)", lambda mm: f"{mm / 25.4:.1f},{mm**3 // 10**5}", {"TL": "tl_in"}),
        ("TL (cm),Wt", lambda mm: f"{mm / 10},{mm**3 / 10**8:.3f}", {"Wt": "weight_kg"}),
        ("TL (in),Wt", lambda mm: f"{mm / 25.4:.1f},{mm**3 / 4.5e7:.2f}", {"Wt": "weight_lb"}),
        ("FL (mm),TL", lambda mm: f"{mm},{mm / 9.3:.1f}", {"TL": "tl_cm"}),
    ],
)
def test_a_unit_is_proposed_from_the_values_with_the_reason(lite, headers, cells, expected):
    path = write("theirs.csv", table(f"species,{headers}", lambda n, mm, age: f"char,{cells(mm)}"))
    found = [one for one in lite.propose(path).sheets[0].columns if one.header in expected]
    assert {one.header: one.column for one in found} == expected
    assert all(one.why for one in found)


@pytest.mark.parametrize("species", ["char", "gag"])
def test_a_unit_that_the_values_leave_open_is_asked_for(lite, species):
    text = table("species,TL", lambda n, mm, age: f"{species},{mm // 12}")
    assert '--map "TL=tl_UNIT"' in lite.refusal({"as_proposed": True}, theirs=text)


def test_all_that_the_file_does_not_say_is_asked_at_once_and_never_invented(lite):
    path = write("theirs.csv", "Len,Age,Date\n21,1,03/04/2021\n30,2,05/06/2021")
    proposal = lite.propose(path)
    assert sorted(one.option for one in proposal.open_questions) == [
        "--date-order ORDER", '--map "Len=TYPE_UNIT"', '--set "species=NAME"',
    ]  # fmt: skip
    reading, words = {}, {"NAME": "char", "TYPE": "fl", "UNIT": "cm", "ORDER": "dmy"}
    for question in proposal.open_questions:
        reading = question.answered(reading, words)
    lite.load(path, as_proposed=True, **reading)
    assert lite.rows("SELECT species, fl_mm, date FROM catch")[0] == ("char", 210, "2021-04-03")


@pytest.mark.parametrize(
    ("headers", "expected"),
    [
        (
            "Otolith 1,Otolith 2,Scale 1",
            ["annuli:otolith:reader1", "annuli:otolith:reader2", "annuli:scale:reader1"],
        ),
        ("ageO1,ageO,ageS", ["age:otolith:reader1", "age:otolith:consensus", "age:scale"]),
        (
            "Dale spine,Kim spine,Final age",
            ["annuli:spine:Dale", "annuli:spine:Kim", "age:spine:consensus"],
        ),
        ("EB,BJ,Age", ["annuli::EB", "annuli::BJ", "age::consensus"]),
        (
            "Whole otolith,Sectioned otolith,Cleithra",
            ["annuli:whole otolith", "annuli:otolith", "annuli:cleithrum"],
        ),
        ("Scale1,Xy1,Xy2", ["annuli:scale:reader1", "annuli:Xy:reader1", "annuli:Xy:reader2"]),
    ],
)
def test_reads_are_told_apart_by_structure_and_reader(lite, headers, expected):
    text = table(
        f"species,tl_mm,{headers}", lambda n, mm, age: f"char,{mm},{age},{age + n % 2},{age}"
    )
    assert list(proposed(lite, text).values())[2:] == expected
    lite.load("theirs.csv", as_proposed=True)
    assert lite.column("SELECT count(*) FROM age_reads") == [3 * len(FISH)]


def test_a_structure_that_is_new_is_added_and_never_decides_over_an_otolith(db):
    db.enter(
        {"mapping": {"A": "age:cleithrum", "B": "age:otolith:KL:2"}}, theirs="species,A,B\ngag,4,5"
    )
    assert db.rows("SELECT structure, reader, read_no, age FROM age_reads ORDER BY 1") == [
        ("cleithrum", None, 1, 4), ("otolith", "KL", 2, 5),
    ]  # fmt: skip
    assert db.column("SELECT age FROM otolith_ages") == [5]


def test_labels_above_the_header_give_the_structures(lite):
    text = table(
        ",,Scales,,Spines,\nspecies,tl_mm,Ann,Bo,Ann,Bo",
        lambda n, mm, a: f"char,{mm},{a},{a},{a},{a}",
    )
    assert list(proposed(lite, text).values())[2:] == [
        "annuli:scale:Ann", "annuli:scale:Bo", "annuli:spine:Ann", "annuli:spine:Bo",
    ]  # fmt: skip


def test_codes_are_translated_only_where_their_meaning_is_plain(lite):
    lite.enter({"as_proposed": True}, a="species,tl_mm,sex\ngag,82,I\ngag,205,F\ngag,0,Juvenile")
    assert lite.rows("SELECT tl_mm, sex FROM catch") == [
        (82, "undetermined"),
        (205, "female"),
        (None, "undetermined"),
    ]
    numbered = table("species,fl_mm,sex", lambda n, mm, age: f"scamp,{mm},{n % 2 + 1}")
    report = lite.enter({"as_proposed": True}, b=numbered)
    assert lite.column("SELECT count(sex) FROM catch WHERE species = 'scamp'") == [0]
    assert '--recode "sex:2=CODE"' in str(report.accepted)


@pytest.mark.parametrize(
    ("text", "date"),
    [
        ("Event_ID,species,tl_mm\n02142001_PJ2,gag,300\n01201999_PJ1,gag,310", "2001-02-14"),
        ("\u00c5r;Vecka;Dag;Art;tl_mm\n1987;31;3;ABBO;300\n1987;32;2;ABBO;310", "1987-07-29"),
        ("Catch Year,Catch Month,Catch Day,species,tl_mm\n2020,7,4,gag,300", "2020-07-04"),
    ],
)
def test_a_date_is_found_in_an_id_or_in_parts(lite, text, date):
    lite.enter({"as_proposed": True}, theirs=text)
    assert lite.column("SELECT date FROM catch ORDER BY catch_key")[0] == date


def test_degrees_and_minutes_are_no_date(lite):
    refused = lite.refusal({"mapping": {"E": "date"}}, theirs="species;E\ngag;16 10,52")
    assert '"16 10,52" is not a date' in refused


def test_other_dates_are_not_taken_for_the_catch_or_for_another_recapture(lite):
    text = """
        Year,FishName,TagNum,START_DATE,Sampled,RecDate,RecNotifDate
        2018,gag,T1,1985-01-01,2018-08-08,2019-02-03,2019-03-20
        2018,scamp,T2,1985-01-01,2018-08-09,2019-05-06,2019-07-01"""
    assert proposed(lite, text) == {
        "Year": "year", "FishName": "species", "TagNum": "tag", "Sampled": "date",
        "RecDate": "recapture_date",
    }  # fmt: skip


def test_a_recapture_may_have_its_date_in_parts_and_say_whether_it_was_kept(lite):
    text = """
        species,tag,rel_year,rel_month,rel_day,rel_fl_cm,rec_year,rec_month,rec_day,rec_len_cm,Kept?
        gag,T1,2018,3,14,41,2019,5,6,52,Y
        gag,T2,2018,3,15,44,2018,9,21,47,N
        gag,T3,2018,4,2,39,,,,,"""
    lite.enter({"as_proposed": True}, theirs=text)
    assert lite.rows("SELECT date, fl_mm, outcome, link FROM recaptures ORDER BY tag") == [
        ("2019-05-06", 520, "harvested", "linked"),
        ("2018-09-21", 470, "released", "linked"),
    ]


def test_length_classes_written_as_ranges_are_stored_as_their_lower_bounds(lite):
    text = """
        species,Fork length class (cm),Frequency,Size limit
        gag,20-24,3,30-50
        gag,25-29,2,30-50
        gag,30+,1,30-50"""
    lite.enter({"as_proposed": True}, theirs=text)
    assert lite.rows("SELECT fl_mm, SUM(count) FROM catch GROUP BY 1 ORDER BY 1") == [
        (200, 3),
        (250, 2),
        (300, 1),
    ]


def test_a_raised_number_at_length_is_a_count(lite):
    text = """
        species,fl_cm,EXPNUMLEN
        gag,43,7
        gag,42,4
        gag,57,7"""
    lite.enter({"as_proposed": True}, theirs=text)
    assert lite.rows("SELECT SUM(count) FROM catch") == [(18,)]


def test_daily_increments_are_not_annuli(lite):
    text = """
        species,sl_mm,Age_days,Increments
        gag,22.5,45,45
        gag,13.4,26,26
        gag,26.9,53,53"""
    lite.enter({"as_proposed": True}, theirs=text)
    assert lite.rows("SELECT COUNT(*) FROM catch") == [(3,)]
    assert lite.rows("SELECT COUNT(*) FROM age_reads") == [(0,)]


def test_an_angler_named_only_for_recaptures_is_their_reporter_and_stays_private(lite):
    text = """
        species,tag,date,recapture_date,Tag Removed,Angler
        gag,T1,2018-03-14,2019-05-06,Y,Jo Example
        gag,T2,2018-03-15,,,
        gag,T3,2018-04-02,,,"""
    lite.enter({"as_proposed": True}, theirs=text)
    assert lite.rows("SELECT tag, tag_removed FROM recaptures") == [("T1", True)]
    assert lite.rows("SELECT COUNT(*) FROM reporter") == [(1,)]
    assert "Jo Example" not in repr(lite.rows("SELECT * FROM catch"))


def test_a_class_header_that_a_spreadsheet_wrote_with_an_exponent_keeps_its_fish(lite):
    text = """
        species,4.50E+02,460,470,480
        char,2,5,1,3"""
    lite.enter({"as_proposed": True, "constants": {"length_type": "tl"}}, theirs=text)
    assert lite.rows("SELECT tl_mm, count FROM catch ORDER BY 1") == [
        (450, 2),
        (460, 5),
        (470, 1),
        (480, 3),
    ]
