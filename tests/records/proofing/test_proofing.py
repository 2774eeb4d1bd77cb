import threading

import pytest

from mortdb import MortdbError, UsageError
from mortdb.store import audit

CATCH = """trip_id,station_no,fish_id,species,tl_mm,tag
T1,1,A1,gag,500,G1
T1,1,A2,gag,,
T2,1,B1,gag,480,"""
UPDATE = {"update": True, "reason": "misread"}


def entered(lab):
    lab.enter(
        trips="trip_id,date\nT1,2021-06-14\nT2,2021-06-14",
        rigs="trip_id,station_no,angler,hook_type\nT1,1,1,C",
        catch=CATCH,
    )
    return lab


def proofed(lab):
    entered(lab).sign_off("T1", by="Ann")
    lab.sign_off("T1", by="Bo")
    return lab


def certified(lab):
    proofed(lab).certify("T1", by="Cy")
    return lab


def status(lab):
    (found,) = lab.column("SELECT status FROM trips WHERE trip_id = 'T1'")
    return found, lab.column("SELECT signed_by FROM trip_signoff ORDER BY id")


def test_a_trip_needs_two_different_people_before_it_is_certified(db):
    assert entered(db).sign_off("T1", by="Ann Lee").status == "entered"
    with pytest.raises(MortdbError, match="Another person"):
        db.sign_off("T1", by=" ann  LEE")
    with pytest.raises(MortdbError, match="has 1 sign-off"):
        db.certify("T1")
    assert db.sign_off("T1", by="Bo").status == "proofed"
    assert db.certify("T1", by="Cy").status == "certified"
    assert status(db) == ("certified", ["Ann Lee", "Bo", "Cy"])
    assert [entry.changed_by for entry in db.history(trip="T1")[-3:]] == ["Ann Lee", "Bo", "Cy"]


def test_an_open_error_stops_certification_until_it_is_accepted(lite):
    proofed(lite).enter(more="trip_id,fish_id,species,tag\nT2,B2,gag,G1")
    with pytest.raises(MortdbError, match="1 open error: tag G1 is on fish A1"):
        lite.certify("T1")
    lite.accept(rule="tag-on-two-fish", reason="a batch was printed twice")
    assert lite.certify("T1").status == "certified"


CHANGES = [
    ({}, "trip_id,vessel,date\nT1,Sea Hag,2021-06-14"),
    (UPDATE, "trip_id,date\nT1,2021-06-13"),
    ({}, "trip_id,station_no,depth_m\nT1,2,30"),
    (UPDATE, "trip_id,station_no,angler,hook_type\nT1,1,1,J"),
    ({"kind": "rigs"}, "trip_id,station_no,angler\nT1,1,2"),
    ({}, "trip_id,species,count\nT1,gag,4"),
    (UPDATE, "fish_id,species,tl_mm\nA1,gag,510"),
    ({}, "trip_id,fish_id,species,tag\nT1,A2,gag,G2"),
    (UPDATE, "fish_id,species,annuli\nA2,scamp,3"),
    ({"kind": "measurements"}, "fish_id,tl_mm\nA2,450"),
    ({}, "fish_id,same_as\nA2,B1"),
]


def test_no_file_changes_a_certified_trip(db):
    certified(db)
    for options, sheet in CHANGES:
        assert "row 2: this row would change trip T1, which is certified" in db.refusal(
            options, sheet=sheet
        ), sheet


@pytest.mark.parametrize(("options", "sheet"), CHANGES)
def test_any_change_cancels_the_signoffs(lite, options, sheet):
    proofed(lite).enter(options, sheet=sheet)
    assert status(lite) == ("entered", [])
    assert any('signed_by "Ann, Bo" -> blank' in (one.change or "") for one in lite.history())


def test_merging_and_undoing_respect_the_lock_until_the_trip_is_reopened(db):
    entered(db).enter(UPDATE, fix="fish_id,species,tl_mm\nA1,gag,510")
    db.sign_off("T1", by="Ann")
    db.sign_off("T1", by="Bo")
    db.certify("T1")
    before = db.everything()
    for change in (
        lambda: db.undo(4),
        lambda: db.undo(3, rows=[3]),
        lambda: db.merge("B1", "A2", reason="one fish"),
    ):
        with pytest.raises(MortdbError, match="certified"):
            change()
    assert db.everything() == before
    with pytest.raises(UsageError):
        db.reopen("T1", reason=" ")
    assert db.reopen("T1", reason="wrong fish").proofed_by == ["Ann", "Bo"]
    db.undo(4)
    assert status(db) == ("entered", [])


def test_undoing_removes_a_trip_that_was_signed_off(lite):
    proofed(lite).undo(1, 2, 3)
    assert lite.rows("SELECT * FROM trip") == []


def test_what_is_learned_later_leaves_a_certified_trip_as_it_is(lite):
    certified(lite).enter(
        recaptures="tag,date\nG1,2021-09-01",
        ages="fish_id,annuli\nA2,4",
        fates="fish_id,date,fate\nA2,2021-07-01,died",
        catch=f"{CATCH}\nT2,1,B2,gag,470,",
        later="date,species,tag\n2021-08-01,gag,G1",
    )
    lite.undo(7)
    assert lite.column("SELECT fish_id FROM recaptures") == ["A1", "A1"]
    assert status(lite) == ("certified", ["Ann", "Bo", "Cy"])


def test_keep_valid_sets_aside_only_the_rows_of_certified_trips(lite):
    certified(lite).enter({"keep_valid": True}, more="trip_id,species\nT1,gag\nT2,gag")
    assert lite.column("SELECT source_row_no FROM rejected_rows") == [2]
    assert lite.column("SELECT trip_id FROM catch WHERE source_file = 'more.csv'") == ["T2"]


def test_each_thread_acts_under_its_own_name():
    seen = []
    with audit.acting_as("Ann"):
        other = threading.Thread(target=lambda: seen.append(audit.current_user()))
        other.start()
        other.join()
        assert audit.current_user() == "Ann"
    assert seen == [audit.current_user()] != ["Ann"]
