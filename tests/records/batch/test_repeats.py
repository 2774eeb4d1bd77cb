"""Rows with no id: which are already held, and which are other fish?"""

import pytest

HEADER = "date,species,tl_mm\n"


def sheet(*lengths):
    return HEADER + "".join(f"2021-06-14,gag,{length}\n" for length in lengths)


def lengths(db):
    return db.column("SELECT tl_mm FROM catch ORDER BY tl_mm")


def test_identical_rows_in_one_file_are_different_fish(db):
    db.enter(catch=sheet(500, 500, 500))
    assert db.column("SELECT count(DISTINCT fish_id) FROM fish") == [3]


def test_a_grown_master_sheet_adds_only_its_new_rows_whatever_its_name_and_order(db):
    db.enter(master=sheet(500, 500, 510))
    db.enter(master_v2=sheet(520, 510, 500, 500, 500))
    report = db.enter(master_v3=sheet(500, 500, 500, 510, 520, 530))
    db.enter(old_copy=sheet(510, 500, 500))
    assert lengths(db) == [500, 500, 500, 510, 520, 530]
    assert report.files[0].rows_stored == 1


@pytest.mark.parametrize(
    ("answer", "stored"), [("same", [500, 510, 520, 530]), ("different", [500, 510, 520, 520, 530])]
)
def test_a_partial_overlap_is_put_to_the_user(db, answer, stored):
    db.enter(port=sheet(500, 510, 520))
    assert "--overlap" in db.refusal(starboard=sheet(520, 530))
    for _ in range(2):
        db.enter({"overlap": answer}, starboard=sheet(520, 530))
        assert lengths(db) == stored


def test_a_master_sheet_with_a_new_column_is_not_silently_doubled(db):
    db.enter(master=sheet(500, 510))
    aged = "date,species,tl_mm,age\n2021-06-14,gag,500,4\n2021-06-14,gag,510,5"
    assert "--overlap" in db.refusal(master=aged)
    db.enter({"overlap": "same"}, master=aged)
    assert db.rows("SELECT tl_mm, age FROM otolith_ages ORDER BY 1") == [(500, 4), (510, 5)]
    assert lengths(db) == [500, 510]


def test_a_master_sheet_with_an_edited_row_is_not_silently_doubled(db):
    db.enter(master=sheet(500, 510, 520))
    assert "--overlap" in db.refusal(master=sheet(500, 515, 520))


def test_unrelated_files_need_no_answer(db):
    db.enter(monday=sheet(500, 510))
    db.enter(tuesday=sheet(500, 510).replace("06-14", "06-15"))
    assert lengths(db) == [500, 500, 510, 510]


def test_a_tally_is_in_the_catch_but_is_no_individual(db):
    db.enter(catch="species,age,count\ngag,3,10\ngag,4,1\ngag,5,0")
    assert db.rows("SELECT age, count FROM otolith_ages ORDER BY 1") == [(3, 10), (4, 1), (5, 0)]
    assert db.column("SELECT count(*) FROM fish") == [1]


def test_generated_ids_leave_the_labs_own_free_and_can_be_referred_to(db):
    db.enter(catch=sheet(500))
    (generated,) = db.column("SELECT fish_id FROM fish")
    db.enter(named="fish_id,species\n1,gag\n2,gag", ages=f"fish_id,annuli\n{generated},4")
    assert db.column("SELECT count(*) FROM fish") == [3]
    assert db.rows("SELECT tl_mm, age FROM otolith_ages") == [(500, 4)]


def test_a_repeated_tagged_row_is_counted_once_with_a_notice(db):
    report = db.enter(catch="date,species,tag\n2021-06-14,gag,T1\n2021-06-14,gag,T1")
    assert db.column("SELECT count(*) FROM catch") == [1]
    assert "counted once: 3" in report.files[0].notices[0]


def test_a_tagged_row_with_another_length_conflicts_across_files(db):
    db.enter(catch="date,species,tag,tl_mm\n2021-06-14,gag,T1,500")
    assert "tl_mm 500" in db.refusal(later="date,species,tag,tl_mm\n2021-06-14,gag,T1,505")


def test_one_release_repeated_for_each_of_its_recaptures(db):
    rows = "".join(f"2021-01-01,gag,T1,2021-0{month}-01,{month}\n" for month in (3, 5))
    db.enter(catch="date,species,tag,recapture_date,form_no\n" + rows)
    assert db.rows("SELECT (SELECT count(*) FROM catch), count(*) FROM recaptures") == [(1, 2)]
