"""What is proposed for rows and tables. Each wrong reading is refused before it is accepted."""

import openpyxl
import pytest

import mortdb
from tests.lab import write

ACCEPT = {"as_proposed": True}
LENGTHS = [312, 128, 275, 350, 402, 198, 455, 240, 333, 287, 161, 378]


def accepted(lite, text, question, **options):
    assert question in lite.refusal(options, theirs=text)
    return lite.enter(ACCEPT | options, theirs=text)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("book.xlsx")
    return "book.xlsx"


def test_each_block_of_columns_is_a_recapture(lite):
    text = """
        Tag Date,Species,Tag #,FL (cm),Recapture date,FL (cm),Weight (lb),Recapture Date,FL (cm)
        2011-02-03,gag,M1,25,2012-04-19,33,2,2013-08-14,40
        2011-02-03,gag,M2,27,,,,,
        2011-02-17,gag,M3,28,2012-01-25,35,,,"""
    report = accepted(lite, text, 'column "Weight (lb)": seems to be of the recapture')
    assert lite.rows("SELECT tag, fl_mm, round(weight_g) FROM recaptures ORDER BY date") == [
        ("M3", 350, None), ("M1", 330, 907), ("M1", 400, None),
    ]  # fmt: skip
    assert lite.rows("SELECT sum(fl_mm), count(weight_g) FROM catch") == [(800, 0)]
    assert report.yielded == mortdb.Yielded(3, 3, 0, 3, 3, 3, 3)


def test_a_column_that_every_release_fills_stays_with_the_release(lite):
    lite.enter(
        catch="species,tag,date,recapture_date,weight_g\ngag,1,2020-01-01,2021-01-01,900\ngag,2,2020-01-01,,800"
    )
    assert lite.column("SELECT sum(weight_g) FROM catch") == [1700]


def test_a_recapture_with_no_date_leaves_its_release_and_a_record(db):
    text = (
        "species,tag,date,recapture_date,recapture_tl_mm\n"
        "gag,1,2020-01-01,,500\ngag,2,2020-01-01,2021-01-01,510"
    )
    accepted(db, text, "has no date")
    assert db.rows("SELECT header, typed, source_row_no FROM blanked_cells") == [
        ("recapture_tl_mm", "500", 2)
    ]
    assert db.column("SELECT count(*) FROM catch") + db.column("SELECT tl_mm FROM recaptures") == [
        2,
        510,
    ]


def test_a_status_sends_rows_to_the_recaptures(lite):
    text = """
        species,tag,date,fl_mm,Status
        gag,T1,2020-05-04,570,Tagged and released
        gag,T9,2020-05-05,610,Released; already tagged
        gag,T1,2020-05-09,571,Released; already tagged"""
    accepted(lite, text, "seem to be recaptures")
    assert lite.column("SELECT tag FROM catch") == ["T1"]
    assert lite.rows("SELECT tag, fl_mm, link FROM recaptures ORDER BY 1") == [
        ("T1", 571, "linked"),
        ("T9", 610, "orphan"),
    ]


def test_a_mark_that_a_release_was_later_recaptured_sends_it_nowhere(lite):
    lite.enter(
        ACCEPT, theirs="species,tag,date,Recaptured\ngag,T1,2020-05-04,Y\ngag,T2,2020-05-04,N"
    )
    assert lite.column("SELECT tag FROM catch ORDER BY 1") == ["T1", "T2"]


def test_length_classes_across_the_top_are_tallies(db):
    text = (
        "species,date,Number,10,12,14-16\n"
        "char,2020-08-17,9,2,5,\nbream,2020-08-17,4,,,4\npike,2020-08-17,0,,,"
    )
    assert "--set length_type=TYPE --set length_unit=UNIT" in db.refusal(ACCEPT, theirs=text)
    given = {"constants": {"length_type": "tl", "length_unit": "cm"}}
    accepted(db, text, "length classes", **given)
    expected = [
        ("char", 100, 2),
        ("char", 120, 5),
        ("char", None, 2),
        ("bream", 140, 4),
        ("pike", None, 0),
    ]
    assert db.rows("SELECT species, tl_mm, count FROM catch ORDER BY catch_key") == expected
    assert db.enter(theirs=text + "\npike,2020-08-18,1,1,,").yielded.fish == 1


def test_a_total_that_is_less_than_its_classes_is_refused(lite):
    profile = write("p.toml", 'across = { column = "tl_cm" }')
    refused = lite.refusal({"profile": profile}, theirs="species,count,10,12,14\nchar,3,2,5,")
    assert "is less than the 7 fish" in refused


def test_classes_beside_a_length_are_ages(lite):
    accepted(lite, "species,tl_cm,1,2,3\nchar,10,4,1,\nchar,20,,2,6", "seem to be ages")
    assert lite.rows("SELECT age, sum(count) FROM otolith_ages GROUP BY 1") == [
        (1, 4),
        (2, 3),
        (3, 6),
    ]


@pytest.mark.parametrize("header", ["freq", "Antal", "No. of fish", "catch"])
def test_a_column_of_counts_is_never_left_unread(lite, header):
    accepted(lite, f"species,age,{header}\ngag,2,40\ngag,3,7\ngag,4,12", "how many fish")
    assert lite.column("SELECT sum(count) FROM otolith_ages") == [59]


@pytest.mark.parametrize(("header", "cell"), [("North", 7), ("catch", 7.25)])
def test_tallies_whose_counts_are_unknown_or_fractions_are_not_guessed(lite, header, cell):
    text = f"species,age,{header}\n" + "".join(f"gag,{age},{cell + age % 2}\n" for age in range(6))
    assert "1 question" in lite.refusal(ACCEPT, theirs=text)


def test_a_blank_count_among_tallies_is_no_fish_unless_the_user_says_so(lite):
    text = "species,age,count\ngag,2,64\ngag,3,32\ngag,4,"
    assert lite.enter({"constants": {"count": 1}, "dry_run": True}, theirs=text).yielded.fish == 97
    assert accepted(lite, text, "is blank in 1 row").yielded.fish == 96


def test_a_measured_fish_among_tallies_is_one_fish_with_a_notice(lite):
    report = lite.enter(catch="species,tl_mm,count\ngag,,64\ngag,,32\ngag,500,")
    assert report.yielded.fish == 97
    assert "each read as one fish" in str(report.files[0].notices)


@pytest.mark.parametrize("nothing", ["", "No catch"])
def test_a_station_that_caught_nothing_is_stored(db, nothing):
    text = (
        "trip_id,date,station,species,tl_mm\n"
        f"T1,2022-05-16,1.0,gag,310\nT2,2022-05-23,1.0,{nothing},"
    )
    accepted(db, text, "caught nothing")
    assert db.rows("SELECT trip_id, station_no FROM stations ORDER BY 1") == [
        ("T1", "1"),
        ("T2", "1"),
    ]
    assert db.column("SELECT species FROM catch") == ["gag"]


def test_a_unit_or_a_type_in_each_row_overrules_the_header(lite):
    text = "species,FL,Units\ngag,31,cm\ngag,12,in\ngag,40,"
    accepted(lite, text, 'column "Units"', mapping={"FL": "fl_cm"})
    typed = "species,Length (cm),Length type\nscamp,31,FL\nscamp,33,Total"
    lite.enter(ACCEPT, typed=typed)
    assert lite.rows("SELECT fl_mm, tl_mm FROM catch ORDER BY catch_key") == [
        (310, None), (304.8, None), (400, None), (310, None), (None, 330),
    ]  # fmt: skip


def test_a_column_of_units_that_agrees_with_the_header_raises_no_question(lite):
    assert lite.enter(theirs="species,fl_cm,Units\ngag,31,cm").yielded.with_length == 1


def test_a_unit_that_is_not_known_is_refused_with_its_recode(lite):
    options = {"mapping": {"FL": "fl", "U": "length_unit"}}
    assert '--recode "U:zoll=mm"' in lite.refusal(options, theirs="species,FL,U\ngag,12,zoll")
    lite.enter(options | {"recode": {"U": {"zoll": "in"}}}, theirs="species,FL,U\ngag,10,zoll")
    assert lite.column("SELECT fl_mm FROM catch") == [254]


def test_a_column_that_names_the_structure_is_never_left_unread(lite):
    accepted(lite, "species,tl_mm,age,Struc\ngag,300,2,O\ngag,350,3,S", "name the structure")
    assert lite.rows("SELECT structure, age FROM age_reads ORDER BY 2") == [
        ("otolith", 2),
        ("scale", 3),
    ]


def test_numbers_that_start_again_each_year_are_no_recaptures(lite):
    rows = [
        f"{n},char,{year},{mm - 100 * (year - 2020)}"
        for year in (2020, 2021)
        for n, mm in enumerate(LENGTHS)
    ]
    report = accepted(lite, "\n".join(["fish_id,species,year,tl_mm", *rows]), "seems to be no id")
    assert (report.yielded.fish, report.yielded.recaptures) == (24, 0)


def test_two_fish_that_share_an_id_by_a_slip_are_both_stored(lite):
    rows = [f"F{max(n, 1)},char,{mm}" for n, mm in enumerate(LENGTHS)]
    accepted(lite, "\n".join(["fish_id,species,tl_mm", *rows]), "conflicts")
    assert lite.rows("SELECT count(*), sum(fish_id LIKE 'F%') FROM fish") == [(12, 10)]


@pytest.mark.parametrize(
    "text",
    [
        "species,fl_mm,tl_mm\ngag,1,2\n\nSecond season\nspecies,tl_mm,fl_mm\ngag,4,3",
        "species,fl_mm,tl_mm,,species,tl_mm,fl_mm\ngag,1,2,,gag,4,3",
    ],
    ids=["stacked", "side by side"],
)
def test_several_tables_in_one_sheet_are_each_read(lite, text):
    accepted(lite, text, "proposes")
    assert lite.rows("SELECT fl_mm, tl_mm FROM catch ORDER BY 1") == [(1, 2), (3, 4)]


def test_a_workbooks_notes_lookups_repeats_and_sums_are_told_from_its_fish(lite):
    fish = [[n % 2 + 7, mm / 10] for n, mm in enumerate(LENGTHS)]
    path = workbook(
        Notes=[["Variable", "Description"], ["Size", "Fork length, to the nearest 0.1 cm"]],
        Fish=[["Tow", "Size"], *fish, ["Mean", 29.3]],
        Sorted=[["Tow", "Size"], *sorted(fish, key=lambda row: row[1])],
        Tows=[["Tow", "Date", "Lat"], [7, "2013-05-21", 46.8], [8, "2013-06-15", 47.0]],
        Pivot=[["Row Labels", "Average of Size"], [7, 31.2], [8, 27.4]],
    )
    report = lite.load(path, as_proposed=True, constants={"species": "char"})
    assert [one.sheet for one in report.files] == ["Fish"]
    assert lite.rows("SELECT date, latitude, count(*), sum(fl_mm) FROM catch GROUP BY 1, 2") == [
        ("2013-05-21", 46.8, 6, sum(LENGTHS[::2])), ("2013-06-15", 47.0, 6, sum(LENGTHS[1::2])),
    ]  # fmt: skip


def test_a_labs_own_sheets_of_trips_and_of_receivers_are_read(lite):
    lite.enter(
        ACCEPT,
        cruises="Cruise No,Sample Date\nC1,2021-06-14\nC2,2021-06-20",
        fish="Cruise No,Spp Name,TL (mm)\nC1,gag,500\nC1,gag,510",
        moorings="Rcvr serial,Start,Stop,Lat\n110001,2021-01-05 08:00,2021-07-01 09:00,29.5",
    )
    assert lite.column("SELECT trip_id FROM trips ORDER BY 1") == ["C1", "C2"]
    assert lite.column("SELECT date FROM catch") == ["2021-06-14"] * 2
    assert lite.rows("SELECT receiver, recovered_at FROM deployments") == [
        ("110001", "2021-07-01 09:00:00")
    ]


def test_a_few_faulty_rows_are_set_aside_but_many_refuse_the_load(lite):
    sound = [f"gag,T{n},2021-06-14" for n in range(40)]
    text = "\n".join(["species,TagNum,date", *sound])
    assert "20 faults" in lite.refusal(
        ACCEPT, theirs=text + "".join(f"\ngag,U{n}," for n in range(20))
    )
    assert lite.enter(ACCEPT, theirs=text + "\ngag,U1,").files[0].rows_rejected == 1


def test_a_column_of_numbers_that_seldom_repeat_still_counts_fish(lite):
    rows = [f"char,{n % 9},{1 + (37 * n) % 40 * 3}" for n in range(52)]
    accepted(lite, "\n".join(["species,age,number", *rows]), "how many fish")
    assert lite.column("SELECT sum(count) FROM catch") == [
        sum(1 + (37 * n) % 40 * 3 for n in range(52))
    ]


def test_a_column_n_that_numbers_the_rows_is_no_count(lite):
    rows = [f"{n},char,{mm}" for n, mm in enumerate(LENGTHS, start=1)]
    report = accepted(lite, "\n".join(["N,species,tl_mm", *rows]), "seems to number the rows")
    assert report.yielded.fish == len(LENGTHS)


def test_a_note_at_the_foot_is_no_fish_and_counts_may_have_thousands(lite):
    text = "Lake;species;Antal\nLong;char;1 200\nLong;pike;3\nSampled by the crew;;"
    assert lite.enter(ACCEPT, theirs=text).yielded.fish == 1203


def test_counts_that_cannot_be_read_are_never_taken_for_one_fish_each(lite):
    text = "species,tl_mm,Freq\nchar,310,2 pcs\nchar,120,12 pcs"
    assert "seems to count fish" in lite.refusal(ACCEPT, theirs=text)


def test_a_row_of_totals_does_not_change_the_unit_of_the_recaptures(lite):
    text = """
        species,TagNum,RelDate,FL (cm),RetDate,RetLen
        char,G1,2006-05-22,32.5,2006-10-24,36.5
        char,G2,2006-05-23,41.0,,
        char,G3,2006-05-24,38.5,2007-01-25,44.0
        Total,,,212,,80.5"""
    lite.enter(ACCEPT, theirs=text)
    assert lite.column("SELECT fl_mm FROM recaptures ORDER BY 1") == [365, 440]
