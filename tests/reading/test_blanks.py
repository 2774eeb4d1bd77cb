"""Cells that stand for no value, cannot be read, or are left unread."""

SCRIBBLED = "species,tl_mm,weight_g\ngag,500,about 3\ngag,510,2100"


def test_an_unreadable_cell_can_be_blanked_and_stays_on_record_until_undone(db):
    assert "Or add --blank-unreadable" in db.refusal(catch=SCRIBBLED)
    report = db.enter({"blank_unreadable": True}, catch=SCRIBBLED)
    assert "1 cell left blank" in str(report.files[0].notices)
    assert db.rows("SELECT tl_mm, weight_g FROM catch ORDER BY 1") == [(500, None), (510, 2100)]
    assert db.rows("SELECT header, typed, problem FROM blanked_cells") == [
        ("weight_g", "about 3", "is not a number")
    ]
    db.undo(1)
    assert db.rows("SELECT * FROM blanked_cells") == []


def test_a_count_or_a_tag_is_never_blanked(lite):
    text = "species,date,count,tag\ngag,2021-06-14,lots,\ngag,2021-06-14,1,6.1E+11"
    assert "2 faults" in lite.refusal({"blank_unreadable": True}, catch=text)


def test_a_missing_mark_can_name_its_column_and_is_always_reported(lite):
    text = "species,tl_cm,age\ngag,8.1,0\ngag,0,2"
    everywhere = lite.enter({"missing": "0", "dry_run": True}, catch=text).files[0].notices
    assert 'column "age" has "0" in 1 row, read as missing.' in everywhere
    lite.enter({"missing": "tl_cm=0"}, catch=text)
    assert lite.rows("SELECT tl_mm, age FROM otolith_ages ORDER BY 2") == [(81, 0), (None, 2)]


def test_ignoring_a_header_spares_one_that_differs_in_case(lite):
    text = "species,tag,date,Recapture date,Recapture Date\ngag,T1,2020-01-01,2021-01-01,2022-01-01"
    lite.enter({"mapping": {"Recapture Date": "ignore"}}, catch=text)
    assert lite.column("SELECT date FROM recaptures") == ["2021-01-01"]


def test_a_script_is_warned_of_an_unread_length_and_goes_on(lite):
    report = lite.enter(catch="species,date,sex,TLENIN\ngag,2021-06-14,F,20")
    assert 'WARNING: "TLENIN" may be wanted' in report.notices[0]
    assert (report.yielded.fish, report.yielded.with_length) == (1, 0)


def test_a_fish_that_nobody_could_read_is_stored_as_unreadable(lite):
    lite.enter(ages="species,fish_id,reader1,reader2\ngag,1,3,3\ngag,2,,")
    assert lite.column("SELECT status FROM otolith_ages ORDER BY fish_id") == ["aged", "unreadable"]


def test_a_sensor_tags_row_for_each_code_is_one_fish(lite):
    text = (
        "fish_id,species,date,transmitter\n"
        "F1,gag,2021-06-14,A69-9002-2\nF1,gag,2021-06-14,A69-9002-1"
    )
    lite.enter(catch=text)
    assert lite.rows("SELECT fish_id, tag FROM tags ORDER BY 2") == [
        ("F1", "A69-9002-1"),
        ("F1", "A69-9002-2"),
    ]
    assert lite.enter(again=text + "\n").yielded.fish == 0
