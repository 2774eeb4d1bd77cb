import pytest

import mortdb
from tests.forms import write_workbook
from tests.records.test_load import SHEETS

UPDATE = {"update": True, "reason": "misread sheet"}
RELEASES = "fish_id,tag,date,species,tl_mm\nA1,T1,2021-06-14,gag,500\nA2,T2,2021-06-14,gag,510"
RETURNS = "tag,date,reporter\nT1,2021-09-01,Pat Doe"


def refusal(db, *loads, **options):
    before = db.everything()
    with pytest.raises(mortdb.MortdbError) as refused:
        db.undo(*loads, **options)
    assert db.everything() == before
    return str(refused.value)


def test_undoing_every_load_leaves_only_the_record_of_it(db):
    empty = db.data()
    db.enter(**SHEETS, more=RETURNS, codes="list,code\nbait,eel", new="species,region\nwahoo,East")
    done = db.undo(*range(1, len(SHEETS) + 4), reason="wrong database")
    assert db.data() == empty
    assert (done.removed["fish_record"], done.findings["error"]) == (2, 0)
    assert db.column("SELECT count(*) FROM loads WHERE undone_at IS NULL") == [0]
    assert any("wahoo" in cells for cells in db.column("SELECT cells FROM source_row"))
    assert {e.reason for e in db.history() if e.action == "removed"} == {"wrong database"}


def test_recaptures_become_orphans_and_link_again_when_the_file_returns(db):
    db.enter(catch=RELEASES, returns=RETURNS)
    assert db.undo(1).findings["error"] == 1
    assert db.rows("SELECT tag, link FROM recaptures") == [("T1", "orphan")]
    assert db.column("SELECT code FROM tag") == ["T1"]
    assert db.enter(catch=RELEASES).files[0].load_id == 3
    assert db.column("SELECT fish_id FROM recaptures") == ["A1"]
    db.undo(2, 3)
    assert db.column("SELECT count(*) FROM tag") == [0]


@pytest.mark.parametrize(
    ("options", "later"),
    [
        ({}, "fish_id,annuli\nA1,4"),
        ({}, "fish_id,date,fate\nA1,2021-07-01,died"),
        ({}, "fish_id,species,weight_g\nA1,gag,1700"),
        ({}, RELEASES + "\nA3,T3,2021-06-15,gag,520"),
        (UPDATE, "fish_id,species,tl_mm\nA1,gag,505"),
    ],
    ids=["ages", "fates", "a filled blank", "a grown master sheet", "a correction"],
)
def test_a_load_that_others_depend_on_is_refused_naming_them(db, options, later):
    db.enter(catch=RELEASES)
    first = db.data()
    db.enter(options, later=later)
    said = refusal(db, 1)
    assert ["load 2 (later.csv)" in said, "mortdb undo 1 2" in said] == [True, True]
    db.undo(2)
    assert db.data() == first
    db.undo(1)


def test_a_sheet_of_codes_is_needed_but_a_region_seen_first_is_not(db):
    db.enter(codes="list,code\nbait,eel", one="species,region\ngag,NW")
    db.enter(two="species,region,bait\nscamp,NW,eel")
    assert "load 3 (two.csv) uses its bait codes" in refusal(db, 1)
    db.undo(2)
    assert db.column("SELECT region FROM catch") == ["NW"]


def test_corrections_are_undone_latest_first(db):
    db.enter(catch=RELEASES)
    first = db.data()
    db.enter(UPDATE, one="fish_id,species,tl_mm,start_time\nA1,gag,505,08:00")
    db.enter(UPDATE, two="fish_id,species,tl_mm,start_time\nA1,gag,506,09:00")
    db.enter(
        UPDATE, catch=RELEASES.replace("A2,T2,2021-06-14", "A2,T2,2021-06-15").replace("500", "506")
    )
    assert "load 3 (two.csv) changed fish A1 again" in refusal(db, 2)
    assert db.undo(3, 4).restored == {"encounter": 2}
    assert db.rows("SELECT tl_mm, start_time FROM catch WHERE fish_id = 'A1'") == [
        (505, "08:00:00")
    ]
    db.undo(2)
    assert db.data() == first


def test_a_code_that_a_correction_replaced_is_kept_so_that_it_can_be_restored(db):
    db.enter(returns=RETURNS)
    db.enter(catch=RELEASES)
    db.enter(UPDATE, catch=RELEASES.replace("T1", "T7"))
    db.undo(1)
    db.undo(3)
    assert db.column("SELECT tag FROM catch ORDER BY 1") == ["T1", "T2"]


def test_a_load_whose_fish_were_merged_is_refused(db):
    db.enter(catch="fish_id,species\nA1,gag\nA2,gag")
    db.merge("A2", "A1", reason="entered twice")
    assert "load 2 (merge of A2 into A1)" in refusal(db, 1)
    assert "load 2 (merge of A2 into A1)" in refusal(db, 1, rows=[2])


def test_an_id_that_has_been_used_again_cannot_be_restored(db):
    db.enter(catch=RELEASES)
    db.enter(UPDATE, catch=RELEASES.replace("A2", "B2"))
    db.enter(later="fish_id,species\nA2,scamp")
    assert "since been given to another" in refusal(db, 2)


def test_one_row_can_be_undone_and_what_its_neighbours_use_stays(db):
    sheet = "trip_id,date,fish_id,species\nT,2021-06-14,A1,gag\nT,2021-06-14,A2,gag"
    db.enter(catch=sheet, ages="fish_id,annuli\nA2,4")
    assert "load 2 (ages.csv)" in refusal(db, 1, rows=[3])
    db.undo(1, rows=[2])
    db.enter(catch=sheet)
    assert db.rows("SELECT fish_id, trip_id FROM catch") == [("A2", "T")]
    assert "nothing stored from row 2" in refusal(db, 1, rows=[2])
    db.undo(1, 2)
    assert db.column("SELECT count(*) FROM trips") == [0]


def test_a_workbook_is_undone_whole_or_by_sheet_and_row(lite):
    fish = [["fish_id", "species"], ["A1", "gag"]]
    lite.load(write_workbook("book.xlsx", {"June": fish, "July": [fish[0], ["A2", "gag"]]}))
    assert '--sheet: "July", "June"' in refusal(lite, 1, rows=[2])
    lite.undo(1, rows=[2], sheet="June")
    assert lite.column("SELECT fish_id FROM fish") == ["A2"]
    assert lite.undo(1).removed["fish_record"] == 1


def test_a_later_capture_of_an_undone_release_becomes_the_first(db):
    db.enter(
        catch="tag,date,species\nT1,2021-01-01,gag", again="tag,date,species\nT1,2021-06-01,gag"
    )
    db.undo(1)
    assert db.rows("SELECT date, is_recapture FROM catch") == [("2021-06-01", 0)]


def test_numbers_that_cannot_be_undone(lite):
    lite.enter(catch=RELEASES)
    assert "no load 7" in refusal(lite, 7)
    lite.undo(1)
    assert "already undone" in refusal(lite, 1)
