"""Columns that a lab declares for itself."""

import datetime as dt

import openpyxl
import pyarrow.parquet as pq
import pytest

import mortdb
from mortdb.records.forms import declarations
from mortdb.records.forms.showing import Letters
from mortdb.records.forms.submitting import RefusedError, submit
from mortdb.records.forms.typing_in import Submission
from mortdb.store import confined
from tests.lab import Lab, write

COLUMNS = """name,record,type,unit,codes,minimum,maximum,header
girth_mm,fish,number,mm,,1,2000,
worms,catch,integer,,,0,,Parasite count
scars,catch,code,,L=light; H=heavy,,,
frozen_on,catch,date,,,,,
moon,trip,text,,,,,
salinity,station,number,ppt,,0,50,
gps_mark,station,number,,,,,
weighted,rig,yes/no,,,,,
photo,recapture,yes or no,,,,,
"""
CATCH = """\
trip_id,date,station_no,angler,rig_no,fish_id,species,tag,Girth (cm),Parasite count,scars,\
frozen_on,moon,Salinity (ppt),gps_mark,weighted
T1,2021-06-02,1,A,1,F1,gag,X1,30.5,0,h,3 Jun 2021,full,35.1,27.5123,y
T1,2021-06-02,1,A,1,F2,gag,,,12,L,,full,35.1,27.5123,y
,2021-06-05,,,,F3,gag,,,,,,call 555-123-4567,30,,n
"""
OWN = "SELECT girth_mm, worms, scars, frozen_on, moon, salinity FROM catch ORDER BY fish_id"
STORED = [
    (305, 0, "heavy", "2021-06-03", "full", 35.1),
    (None, 12, "light", None, "full", 35.1),
    (None, None, None, None, "call 555-123-4567", 30),
]


def filled(lab):
    lab.enter(columns=COLUMNS, catch=CATCH, recaptures="tag,date,photo\nX1,2021-09-01,yes")
    return lab


def test_values_are_typed_and_shown_in_the_views_and_in_copies(db, new_target):
    assert filled(db).rows(OWN) == STORED
    assert db.rows("SELECT moon FROM trips") == [("full",)]
    assert db.column("SELECT salinity FROM stations") == [35.1]
    assert db.column("SELECT count(*) FROM rigs WHERE weighted") == [1]
    assert db.column("SELECT fish_id FROM recaptures WHERE photo") == ["F1"]
    db.backup("backup.sqlite")
    assert Lab("backup.sqlite").rows(OWN) == STORED
    other = Lab(target := new_target())
    other.enter(columns="name,record,type\nanother,catch,text")
    mortdb.restore("backup.sqlite", target, replace=True)
    assert other.rows(OWN) == STORED
    assert "another" not in other.sql("SELECT * FROM catch")


def test_a_correction_changes_one_value_and_can_be_undone(db):
    row = "fish_id,species,worms,scars\nF1,gag,3,(clear)"
    assert "already has worms 0" in filled(db).refusal(fix=row)
    (loaded,) = db.enter({"update": True, "reason": "recount"}, fix=row).files
    assert db.rows(OWN)[0][:4] == (305, 3, None, "2021-06-03")
    assert "worms 0 -> 3" in db.history(fish="F1")[-1].change
    db.undo(loaded.load_id)
    assert db.rows(OWN) == STORED


def test_a_declaration_is_undone_only_with_its_values(db):
    before = list(db.sql("SELECT * FROM catch"))
    with pytest.raises(mortdb.MortdbError, match="Other loads depend on load 1"):
        filled(db).undo(1)
    with pytest.raises(mortdb.MortdbError, match="its declaration cannot be removed"):
        db.undo(1, rows=[2])
    db.undo(1, 2, 3)
    assert list(db.sql("SELECT * FROM catch")) == before


@pytest.mark.parametrize(
    ("header", "cell", "fault"),
    [
        ("girth_mm", "3000", "(1 to 2,000 mm)"),
        ("worms", "1.5", "not a whole number"),
        ("scars", "medium", "light (L); heavy (H)"),
        ("frozen_on", "June", "frozen_on"),
    ],
)
def test_values_are_checked(lite, header, cell, fault):
    lite.enter(columns=COLUMNS)
    assert fault in lite.refusal(catch=f"species,tl_mm,{header}\ngag,400,{cell}")


def test_a_sheet_of_columns_may_have_gaps_and_columns_of_its_own(lite):
    columns = "name,record,type,Asked by\njaw,catch,number,Ann\n,,,\nworms,catch,integer,Bo"
    lite.enter(columns=columns, catch="species,tl_mm,jaw,worms\ngag,400,40.5,2")
    assert lite.rows("SELECT jaw, worms FROM catch") == [(40.5, 2)]


def test_another_unit_is_never_taken_for_the_declared_one(lite):
    lite.enter(columns=COLUMNS, catch="species,tl_mm,Salinity (%),Girth\ngag,400,3.5,12")
    assert lite.rows("SELECT salinity, girth_mm FROM catch") == [(None, None)]


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("x'; --,catch,text,,", "cannot be a column's name"),
        ("order,catch,text,,", "already uses"),
        ("link,catch,text,,", "already uses"),
        ("fork_length,catch,number,,", "already uses"),
        ("a1,boat,text,,", "is not a record"),
        ("a1,catch,code,,", "needs its codes"),
        ("a1,catch,code,A=x; a=y,", "would be read alike"),
        ("a1,catch,text,x; y,", "is only for a column whose type is code"),
        ("a1,catch,text,,Sex", "is already read as sex"),
        ("a1,catch,text,,\na_1,catch,text,,", "would be read as the column a1"),
    ],
)
def test_a_faulty_declaration_is_refused(lite, row, fault):
    assert fault in lite.refusal(columns=f"name,record,type,codes,header\n{row}")


def test_a_declaration_can_change_only_so_as_to_fit_the_values(db):
    update, header = {"update": True, "reason": "wider"}, "name,record,type,unit,codes\n"
    for row in ("scars,catch,code,,light; medium", "girth_mm,catch,number,cm,", "moon,trip,date,,"):
        with pytest.raises(mortdb.MortdbError, match="holds values such as"):
            filled(db).enter(update, wrong=header + row)
    db.enter(update, new=f"{header}worms,catch,number,,\nscars,catch,code,,light; medium; heavy")
    db.enter(more="fish_id,species,worms,scars\nF4,gag,1.5,medium")
    assert db.rows(OWN) == [*STORED, (None, 1.5, "medium", None, None, None)]


def test_a_file_that_was_loaded_before_the_declaration_fills_its_rows_in(lite):
    text = "species,tl_mm,worms\ngag,400,1\ngag,400,1\ngag,400,2"
    lite.enter(catch=text)
    lite.enter(columns=COLUMNS)
    lite.enter(catch=text)
    assert lite.column("SELECT worms FROM catch ORDER BY 1") == [1, 1, 2]
    assert lite.enter(catch=text).files[0].rows_stored == 0


@pytest.mark.parametrize("flags", [[], ["--as-proposed"]])
def test_a_load_can_declare_its_unread_columns(lite, cli, flags):
    header = "species,tl_mm,Liver (g),No. of scars,Box,Iced?,maturity"
    write("catch.csv", f"{header}\ngag,400,12,0,007,Y,3\ngag,410,15,2,012,N,1")
    assert "--declare" in cli("load", "catch.csv").err
    declaring = [word for name in header.split(",")[2:] for word in ("--declare", name)]
    assert "maturity=NAME" in cli("load", "catch.csv", *declaring, status=1).err
    said = cli("load", "catch.csv", *declaring, "--map", "maturity=stage", *flags).err
    assert "its type is number in g" in said
    lite.enter(later="species,tl_mm,Liver (oz),No. of scars\ngag,500,1,4")
    assert lite.rows("SELECT liver_g, no_of_scars, box, iced, stage FROM catch ORDER BY tl_mm") == [
        *((12, 0, "007", 1, 3), (15, 2, "012", 0, 1)),
        (pytest.approx(28.3495, 1e-5), 4, None, None, None),
    ]


def test_a_lone_letter_is_not_taken_for_true(lite):
    lite.enter({"declare": "Kind"}, catch="species,tl_mm,Kind\ngag,400,T\ngag,410,T")
    assert lite.column("SELECT kind FROM catch") == ["T", "T"]


def test_a_proposal_reads_a_declared_column_as_itself(lite):
    lite.enter(columns="name,record,type,header\njaw,catch,number,Jaw length")
    rows = "".join(f"\ngag,{400 + n},{40 + n}" for n in range(9))
    lite.enter({"as_proposed": True}, catch=f"Spp name,Fork len (mm),Jaw length{rows}")
    assert lite.rows("SELECT min(fl_mm), min(jaw) FROM catch") == [(400, 40)]


def test_a_data_dictionary_beside_the_data_is_still_passed_over(lite):
    book = openpyxl.Workbook()
    for row in (["species", "tl_mm"], ["gag", 400]):
        book.active.append(row)
    notes = book.create_sheet("Dictionary")
    for row in (["Name", "Type", "Unit", "Description"], ["x1", "number", "", "Size"]):
        notes.append(row)
    book.save("fish.xlsx")
    assert "passed over as notes" in str(lite.load("fish.xlsx").notices)


def test_a_certified_trip_keeps_its_values(lite):
    for name in ("Ann", "Bo"):
        filled(lite).sign_off("T1", by=name)
    lite.certify("T1", by="Cy")
    assert "certified" in lite.refusal(more="fish_id,species,girth_mm\nF2,gag,200")


def test_a_form_enters_corrects_and_removes_them(db):
    with filled(db)._store.reading() as connection:
        form = declarations.CATCH.with_own(Letters(connection).own)

    def send(cells, **more):
        with db._store.writing() as connection:
            return submit(connection, Submission(form=form, cells=cells, token=str(cells), **more))

    cells = {"station_no": "1", "species": "GG", "fish_id": "F0", "girth_mm": "10 in", "scars": "H"}
    shown = send(cells, parent=1)
    assert shown.cells == cells | {"girth_mm": "254"}
    with pytest.raises(RefusedError, match="not a code for scars"):
        send(shown.cells | {"scars": "Z"}, record=shown.key, base=shown.cells)
    shown = send(shown.cells | {"scars": "", "worms": "2"}, record=shown.key, base=shown.cells)
    assert db.rows(OWN)[0] == (entered := (254, 2, None, None, "full", 35.1))
    send({}, record=shown.key, base=shown.cells, remove=True)
    assert db.rows(OWN) == STORED
    db.undo(db.column("SELECT max(id) FROM load")[0])
    assert db.rows(OWN)[0] == entered


def test_exports_and_viewers_get_no_more_of_them_than_of_other_columns(db):
    filled(db).export("catch", "catch.parquet")
    table = pq.read_table("catch.parquet").to_pydict()
    assert "gps_mark" not in table
    assert (table["moon"], table["weighted"]) == (["full", "full", "[withheld]"], [1, 1, False])
    assert table["frozen_on"][0] == dt.date(2021, 6, 3)
    query = "SELECT worms, moon, gps_mark FROM catch WHERE fish_id = 'F2'"
    for exact, row in ((True, [12, "full", 27.5123]), (False, [12, None, None])):
        answer = confined.ask(db._store, query, exact_positions=exact, most_rows=5, seconds=30)
        assert answer.rows == [row]
    with db._store.writing() as connection:
        connection.exec_driver_sql("CREATE VIEW mine AS SELECT gps_mark AS g FROM catch")
    with pytest.raises(mortdb.MortdbError, match="uses gps_mark"):
        db.export("mine", "mine.csv")


def test_the_template_has_them(lite):
    book = openpyxl.load_workbook(filled(lite).template("template.xlsx"))
    assert [cell.value for cell in book["catch"][1]][-4:] == [
        *("girth_mm", "worms", "scars", "frozen_on")
    ]
    assert book["trips"][1][-1].value == "moon"
    assert "list_of_scars" in book.defined_names


def test_estimates_are_narrowed_and_grouped_by_them(db):
    def fish(**options):
        found = filled(db).estimate("tabulate", **options).estimates
        return {tuple(one.group.values()): one.value for one in found if one.quantity == "fish"}

    assert fish(by="scars") == {(): 3, ("heavy",): 1, ("light",): 1, (None,): 1}
    conditions = ("scars=H", "girth_in>12", "salinity<31", "frozen_on=2021-06-03", "weighted=no")
    assert [fish(where=one)[()] for one in conditions] == [1] * 5
    assert db.estimate("tabulate", measure="worms").get("mean", measure="worms").value == 6
    assert {run.stale for run in db.status().estimates} == {False}
    db.enter({"update": True, "reason": "recount"}, fix="fish_id,species,worms\nF2,gag,10")
    stale = [db.result(run.run_id).options for run in db.status().estimates if run.stale]
    assert [options["measure"] for options in stale] == [["worms"]]
    with pytest.raises(mortdb.UsageError, match="or it is private"):
        fish(where="gps_mark>1")


def test_a_group_never_splits_an_input_that_means_another_thing_by_its_name(lite):
    lite.enter({"declare": "caught_on"}, catch="species,date,tag,caught_on\ngag,2021-06-02,A,bait")
    with pytest.raises(mortdb.UsageError, match="for something else"):
        lite.estimate("recapture-summary", by="caught_on")


def test_they_are_groups_and_factors_unless_the_analysis_has_such_a_name(lite):
    rows = "".join(
        f"\ngag,{700 * (1 - 0.7**age) + n},{age},{'AB'[n % 2]},x"
        for age in range(1, 9)
        for n in range(2 ** (9 - age))
    )
    own = {"declare": ["unit", "method"]}
    lite.enter(own, catch=f"species,tl_mm,age,unit,method{rows}")
    assert lite.estimate("catch-curve", by="unit").get("n", unit="A").value == 255
    assert lite.estimate("compare-groups", factors="unit").get("mean", unit="B").value > 0
    with pytest.raises(mortdb.UsageError, match="for something else"):
        lite.estimate("catch-curve", by="method")
