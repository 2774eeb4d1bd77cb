import pytest

import mortdb

TWICE = """fish_id,date,species,tl_mm,weight_g,tag,annuli
A1,2021-06-14,gag,500,,T1,
B1,2021-06-14,gag,505,1700,T2,4
"""


def test_one_capture_entered_twice_counts_once(db):
    db.enter(catch=TWICE, returns="tag,date\nT2,2021-09-01")
    (report,) = db.merge("B1", "A1", reason="entered twice").files
    assert db.rows("SELECT fish_id, tl_mm, weight_g, tag, tag2 FROM catch") == [
        ("A1", 500, 1700, "T1", "T2")
    ]
    assert db.column("SELECT fish_id FROM fish") + db.column("SELECT fish_id FROM recaptures") == [
        "A1",
        "A1",
    ]
    assert db.rows("SELECT fish_id, tl_mm, age FROM otolith_ages") == [("A1", 500, 4)]
    assert report.notices == ("fish A1 keeps tl_mm 500, where the other record has tl_mm 505.",)
    assert "entered twice" in {entry.reason for entry in db.history(fish="B1")}


def test_captures_on_other_days_become_a_release_and_a_recapture(db):
    db.enter(catch="fish_id,date,species,tag\nB1,2021-06-14,gag,T1\nA1,2021-08-01,gag,T1")
    assert {finding.rule for finding in db.check()} == {"tag-on-two-fish"}
    assert db.merge("B1", "A1", reason="one fish").findings["error"] == 0
    assert db.rows("SELECT fish_id, days_at_large FROM recaptures") == [("A1", 48)]


def test_the_old_id_still_loads_and_the_merge_can_be_undone(db):
    db.enter(catch=TWICE)
    apart = db.data()
    db.merge("B1", "A1", reason="entered twice")
    assert db.enter(again=TWICE + "\n").files[0].load_id is None
    assert db.merge("B1", "A1", reason="again").files[0].load_id is None
    assert "was merged" in db.refusal(fix="fish_id,species,sex\nB1,gag,F")
    db.enter(fates="fish_id,date,fate\nB1,2021-07-01,died")
    assert db.column("SELECT fish_id FROM fish_fates") == ["A1"]
    with pytest.raises(mortdb.MortdbError, match="merge of B1 into A1"):
        db.undo(1, 3)
    db.undo(2, 3)
    assert db.data() == apart


def test_a_sheet_can_merge_many_even_in_a_chain_or_across_studies(db):
    db.enter(catch="study,fish_id,species,year\nx,A,gag,2021\nx,B,gag,2021\ny,C,gag,\nx,D,gag,2022")
    db.enter(merges="study,fish_id,same_as,same_as_study\nx,A,B,\nx,B,C,y\nx,D,A,\ny,C,A,x")
    assert db.rows("SELECT study, fish_id FROM fish") == [("y", "C")]
    assert db.column("SELECT year FROM catch ORDER BY 1") == [2021, 2022]


@pytest.mark.parametrize(
    ("ids", "said"),
    [
        (("A1", "Z9"), '"Z9" is not a known fish'),
        (("A1", "S1"), "is of scamp"),
        (("A1", "A1"), "same id"),
    ],
)
def test_a_merge_that_makes_no_sense_is_refused(lite, ids, said):
    lite.enter(catch="fish_id,species\nA1,gag\nS1,scamp")
    with pytest.raises(mortdb.MortdbError, match=said):
        lite.merge(*ids, reason="a slip")
