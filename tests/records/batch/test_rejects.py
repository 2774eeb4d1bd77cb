"""--keep-valid."""

import json

KEEP = {"keep_valid": True}
SHEET = """fish_id,date,species,tl_mm,tag,fate
A1,2021-06-14,gag,500,T1,
A2,2021-02-30,new fish,5l0,T2,
A3,2021-06-14,other fish,520,T3,died
A4,2021-06-14,gag,530,T4,,stray
"""


def test_faulty_rows_are_set_aside_as_typed_and_leave_nothing_behind(db):
    (report,) = db.enter(KEEP, catch=SHEET).files
    assert (report.rows_read, report.rows_stored, report.rows_rejected) == (4, 1, 3)
    assert db.column("SELECT fish_id FROM fish") + db.column("SELECT code FROM tag") == ["A1", "T1"]
    assert db.column("SELECT species FROM species WHERE source_id IS NOT NULL") == []
    rows = db.rows("SELECT source_row_no, reason, cells FROM rejected_rows ORDER BY 1")
    assert [row[0] for row in rows] == [3, 4, 5]
    assert ['"2021-02-30" is not' in rows[0][1], '"5l0" is not' in rows[0][1]] == [True, True]
    assert json.loads(rows[0][2])["tl_mm"] == "5l0"
    assert "stray" in rows[2][2]


def test_loading_them_again_sets_nothing_aside_twice(db):
    db.enter(KEEP, catch=SHEET)
    before = db.everything()
    assert db.enter(KEEP, catch=SHEET).files[0].rows_rejected == 3
    assert db.everything() == before
    assert "5l0" in db.refusal(catch=SHEET)


def test_a_row_put_right_leaves_the_list_until_that_is_undone(db):
    db.enter(KEEP, catch=SHEET)
    db.enter(KEEP, catch=SHEET.replace("02-30,new fish,5l0", "02-28,new fish,510"))
    assert db.column("SELECT source_row_no FROM rejected_rows ORDER BY 1") == [4, 5]
    db.undo(2)
    assert db.column("SELECT source_row_no FROM rejected_rows ORDER BY 1") == [3, 4, 5]


def test_rows_with_no_id_are_not_doubled_when_the_sheet_is_put_right(db):
    sheet = "date,species,tl_mm\n2021-06-14,gag,500\n2021-06-14,gag,5l0\n2021-06-14,gag,5l0"
    db.enter(KEEP, catch=sheet)
    db.enter(KEEP, catch=sheet.replace("5l0", "510", 1))
    assert db.column("SELECT tl_mm FROM catch ORDER BY 1") == [500, 510]
    assert db.column("SELECT count(*) FROM rejected_rows") == [1]


def test_a_row_that_waits_for_its_fish_loads_from_the_same_file_later(db):
    ages = "fish_id,annuli\nA1,3\nA2,4"
    db.enter(KEEP, catch="fish_id,species,tl_mm\nA1,gag,500\nA2,gag,x", ages=ages)
    assert db.column("SELECT source_file FROM rejected_rows ORDER BY 1") == [
        "ages.csv",
        "catch.csv",
    ]
    db.enter(late="fish_id,species,tl_mm\nA2,gag,510", ages=ages)
    assert db.column("SELECT age FROM otolith_ages ORDER BY 1") == [3, 4]
    assert db.column("SELECT count(*) FROM rejected_rows") == [0]


def test_a_question_is_still_asked(lite):
    assert "--date-order" in lite.refusal(
        KEEP, catch="species,date\ngag,03/04/2021\ngag,2021-01-01"
    )


def test_a_reporters_details_stay_out_of_the_list(lite):
    sheet = 'tag,date,reporter,phone\nT1,2021-01-01,"Pat\nDoe",Pat at 555-0100'
    lite.enter(KEEP | {"mapping": {"phone": "ignore"}}, returns=sheet)
    assert lite.column("SELECT count(*) FROM rejected_rows") == [1]
    assert "Pat" not in str(lite.rows("SELECT * FROM rejected_rows"))
