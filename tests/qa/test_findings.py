"""How findings open, close and are accepted, and that a small load checks as a full one does."""

import pytest

import mortdb
from mortdb.qa import measured
from mortdb.reading.cells.words import CLEAR_MARK

RELEASE = "fish_id,date,species,tag,tl_mm\nA1,2021-06-14,gag,T1,500"
UPDATE = {"update": True, "reason": "misread sheet"}


def test_a_finding_names_both_rows_and_closes_when_either_is_put_right(db):
    db.enter(catch=RELEASE, returns="tag,date\nT1,2021-06-01")
    (finding,) = db.check()
    assert (finding.source_file, finding.source_row_no, finding.related_row) == (
        "returns.csv",
        2,
        "catch.csv, row 2",
    )
    assert db.column("SELECT has_error FROM recaptures") == [1]
    db.enter(UPDATE, catch=RELEASE.replace("06-14", "05-14"))
    assert db.column("SELECT has_error FROM recaptures") == [0]
    assert db.column("SELECT status FROM finding") == ["closed"]


def test_an_error_on_a_trip_holds_back_its_catch(db):
    db.enter(trips="trip_id,date\nT,2199-01-01", catch="trip_id,species,age\nT,gag,3")
    assert db.rows("SELECT c.has_error, a.has_error FROM catch c, otolith_ages a") == [(1, 1)]


def test_an_accepted_error_no_longer_holds_its_record_back(db):
    db.enter(catch=RELEASE, returns="tag,date\nT1,2021-06-01")
    db.accept(1, reason="tagged from another boat")
    assert (db.check(), db.column("SELECT has_error FROM recaptures")) == ([], [0])
    assert [one.reason for one in db.check(accepted=True)] == ["tagged from another boat"]
    assert db.history(tag="T1")[-1].change == 'status "open" -> "accepted"'
    db.accept(rule="recapture-before-release", reason="it was not", reopen=True)
    assert db.column("SELECT has_error FROM recaptures") == [1]


def test_an_acceptance_outlasts_other_data_but_not_a_change_to_its_own(db):
    def sheet(name, *lengths):
        return "fish_id,species,tl_mm\n" + "".join(
            f"{name}{n},gag,{mm}\n" for n, mm in enumerate(lengths)
        )

    db.enter(catch=sheet("A", 40, 500, 510, 520))
    db.accept(rule="length-outlier", reason="a juvenile from the trawl")
    assert db.enter(more=sheet("B", 450, 600)).findings["warning"] == 0
    assert db.enter(UPDATE, fix=sheet("A", 4)).findings["warning"] == 1
    assert db.column("SELECT reason FROM finding") == [None]


@pytest.mark.parametrize(
    ("ids", "options", "said"),
    [
        ([1, 7], {"reason": "fine"}, "no open finding numbered 7"),
        ([1], {"reason": ""}, "needs a reason"),
        ([], {"reason": "fine"}, "Name the findings"),
        ([], {"reason": "fine", "rule": "orphan-recapure"}, 'Did you mean "orphan-recapture"'),
        ([], {"reason": "fine", "rule": "shrinkage"}, "no open finding of the rule"),
    ],
)
def test_an_acceptance_that_cannot_apply_accepts_nothing(lite, ids, options, said):
    lite.enter(returns="tag,date\nT1,2021-06-01")
    with pytest.raises(mortdb.MortdbError, match=said):
        lite.accept(*ids, **options)
    assert len(lite.check()) == 1


def test_a_load_checks_what_it_touched_and_check_the_rest(db, store):
    db.enter(
        catch="fish_id,species,fl_mm,tl_mm\n" + "".join(f"A{n},gag,490,500\n" for n in range(20))
    )
    with store.writing() as connection:
        connection.exec_driver_sql("UPDATE encounter SET fl_mm = 510 WHERE id <= 2")
    assert db.enter(more="fish_id,species,sex\nA0,gag,F").findings["warning"] == 1
    assert len(db.check()) == 2


def test_a_deployment_loaded_alone_is_checked_against_its_receivers_others(lite):
    lite.enter(catch="fish_id,species\n" + "".join(f"A{n},gag\n" for n in range(20)))
    header = "receiver,site,deployed_at,recovered_at\n"
    lite.enter(first=header + "100,Reef,2021-01-01,2021-06-01")
    lite.enter(second=header + "100,Wreck,2021-03-01,2021-09-01")
    assert lite.column("SELECT rule FROM findings") == ["receiver-in-two-places"]


@pytest.mark.parametrize(
    ("row", "odd"),
    [
        ("gag,700,", None),
        ("gag,60,", "tl_mm 60, far from other gag (400 to 595)"),
        ("gag,,1300", "fl_mm 1300, far from other gag (420 to 495)"),
        ("cobia,90,", "tl_mm 90, far from other cobia (900 to 903)"),
        ("wahoo,90,", "tl_mm 90, far from other wahoo (900 to 903)"),
    ],
)
def test_a_length_is_judged_by_all_the_others_and_not_by_a_sample(db, monkeypatch, row, odd):
    monkeypatch.setattr(measured, "SAMPLE", 3)
    rows = [f"gag,{400 + 5 * n},{300 + 5 * n if n >= 24 else ''}" for n in range(40)]
    rows += [f"{name},{900 + n}," for name in ("cobia", "wahoo") for n in range(4)]
    db.enter(catch="\n".join(["species,tl_mm,fl_mm", *rows]))
    found = db.enter(more=f"fish_id,species,tl_mm,fl_mm\nX,{row}").new_findings
    assert [one.message for one in found] == [f"fish X has {odd}; check the unit"] * bool(odd)


def test_taking_a_value_away_judges_the_others_again(lite):
    lite.enter(catch="fish_id,species\n" + "".join(f"A{n},gag\n" for n in range(40)))
    weights = "fish_id,species,weight_g\nB1,gag,2\nB2,gag,2000\nB3,gag,2100"
    lite.enter(weights=weights)
    fourth = "fish_id,species,weight_g\nB4,gag,2200"
    assert lite.enter(fourth=fourth).findings["warning"] == 1
    assert lite.undo(3).findings["warning"] == 0
    assert lite.enter(again=fourth).findings["warning"] == 1
    assert lite.enter(UPDATE, fix=fourth.replace("2200", CLEAR_MARK)).findings["warning"] == 0
