"""How findings open, close and are accepted, and that a small load checks as a full one does."""

import pytest

import mortdb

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
