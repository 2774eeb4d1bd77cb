"""Each rule is tried on a fault, and on valid data that differ from it in one value."""

import pytest

from mortdb.qa.rules import RULES

RELEASE = "fish_id,date,species,tag\nA1,2021-06-14,gag,T1"
REPORTS = "tag,date,disposition,tag_removed\n"
FATES = "fish_id,date,fate\n"

CASES = [
    ("orphan-recapture", REPORTS + "{},2021-09-01,,", "T9", "T1"),
    ("recapture-before-release", REPORTS + "T1,{},,", "2021-06-13", "2021-06-14"),
    ("recapture-after-death", REPORTS + "T1,2021-07-01,{},\nT1,2021-08-01,,", "kept", "released"),
    (
        "recapture-after-death",
        "fish_id,date,species,disposition\nB,2021-07-01,gag,{}\nB,2021-08-01,gag,",
        "released dead",
        "released",
    ),
    ("recapture-after-removal", REPORTS + "T1,2021-07-01,,{}\nT1,2021-08-01,,", "yes", "no"),
    ("tag-on-two-fish", "fish_id,date,species,tag\n{},2021-07-01,gag,T1", "A2", "A1"),
    ("fate-before-release", FATES + "A1,{},died", "2021-06-13", "2021-06-14"),
    ("fate-after-death", FATES + "A1,2021-07-01,{}\nA1,2021-08-01,caught", "died", "present"),
    ("future-date", "trip_id,date\nT,{}", "2199-01-01", "2021-01-01"),
    ("future-date", REPORTS + "T1,{},,", "2199-01-01", "2022-01-01"),
    ("dates-out-of-order", "receiver,deployed,recovered\n1,2021-06-01,{}", "2021-05-01", ""),
    ("future-date", "species,year\ngag,{}", "2199", "2021"),
    ("caught-twice-in-a-day", "date,species,tag\n{},gag,T1", "2021-06-14", "2021-06-15"),
    ("reads-disagree", "fish_id,reader1,reader2\nA1,4,{}", "5", "4"),
]


def test_every_rule_has_a_case():
    assert {case[0] for case in CASES} == {rule.name for rule in RULES}


@pytest.mark.parametrize(("rule", "sheet", "fault"), [case[:3] for case in CASES])
def test_a_fault_is_stored_and_found(db, rule, sheet, fault):
    db.enter(catch=RELEASE, sheet=sheet.format(fault))
    assert set(db.column("SELECT rule FROM findings")) == {rule}
    assert "sheet.csv" in {finding.source_file for finding in db.check()}


@pytest.mark.parametrize(("sheet", "valid"), [(case[1], case[3]) for case in CASES])
def test_its_valid_look_alike_is_not(db, sheet, valid):
    db.enter(catch=RELEASE, sheet=sheet.format(valid))
    assert db.check() == []


def test_a_finding_closes_when_the_data_are_put_right(db):
    db.enter(recaptures=REPORTS + "T1,2021-09-01,,")
    assert db.column("SELECT has_error FROM recaptures") == [1]
    db.enter(catch=RELEASE)
    assert db.column("SELECT has_error FROM recaptures") == [0]
    assert db.column("SELECT status FROM finding") == ["closed"]


def test_an_error_on_a_trip_holds_back_its_catch(db):
    db.enter(trips="trip_id,date\nT,2199-01-01", catch="trip_id,species,age\nT,gag,3")
    assert db.rows("SELECT c.has_error, a.has_error FROM catch c, otolith_ages a") == [(1, 1)]
