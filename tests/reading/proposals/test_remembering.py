"""Accepted readings are remembered, checked against each new sheet, listed and forgotten."""

import json
from pathlib import Path

import pytest

import mortdb
from tests.lab import write

FIRST = "Len,Oto age,Sex\n21.5,1,I\n30.0,2,F\n35.5,3,M"
NEXT = "Len,Oto age,Sex\n22.0,1,I\n31.0,2,M"
ANSWERS = {"as_proposed": True, "mapping": {"Len": "fl_cm"}, "constants": {"species": "char"}}
SPECIES = {"constants": {"species": "pike"}}


def test_the_next_file_needs_only_its_set_values(db):
    assert "remembered as reading 1" in str(db.enter(ANSWERS, first=FIRST).notices)
    assert '--set "species=NAME"' in db.refusal(later=NEXT)
    assert "read as remembered from first.csv" in str(db.enter(SPECIES, later=NEXT).notices)
    assert db.rows(
"SELECT fl_mm, age, sex FROM otolith_ages WHERE "
"species = 'pike' ORDER BY 1"
) == [
        (220, 1, "undetermined"), (310, 2, "male"),
    ]  # fmt: skip


def test_set_values_are_kept_if_asked_and_the_inbox_follows_the_reading(lite, cli):
    lite.enter(ANSWERS | {"remember_set": True}, first=FIRST)
    Path("inbox").mkdir()
    write("inbox/later.csv", "A title\n\n" + NEXT)
    write("plan.toml", '[[inbox]]\nfolder = "inbox"\nsettle_seconds = 0')
    assert "2 fish: 2 with a length" in "".join(cli("run"))
    assert lite.rows("SELECT species, count(*) FROM catch GROUP BY 1") == [("char", 5)]


def test_the_same_file_again_changes_nothing(lite):
    lite.enter(ANSWERS, first=FIRST)
    before = lite.everything()
    for options in (ANSWERS, {"constants": {"species": "char"}}):
        lite.enter(options, first=FIRST)
        assert lite.everything() == before


def test_a_dry_run_remembers_nothing(lite):
    lite.enter(ANSWERS | {"dry_run": True}, first=FIRST)
    assert lite.readings() == []


@pytest.mark.parametrize(
    ("text", "asked"),
    [
        ("Len,Oto age,Sex\n220,1,F\n310,2,M", [("Len", "Its unit may have changed")]),
        (
            "Len,Oto age,Sex,Lake\n22,1,F,Long\n31,2,M,Long",
            [("Lake", "is new, and seems to be site")],
        ),
        ("Len,Oto age\n22,1\n31,2", [(None, 'it lacks "Sex"')]),
        ("Len,Oto age,Sex\n22,1,juv\n31,2,M", [("Sex", '"juv" as undetermined')]),
    ],
    ids=["unit", "new header", "lost header", "new code"],
)
def test_only_what_has_changed_is_asked_about(lite, text, asked):
    lite.enter(ANSWERS, first=FIRST)
    with pytest.raises(mortdb.InputError) as refused:
        lite.enter(SPECIES, later=text)
    found = refused.value.questions
    assert [one.column for one in found] == [column for column, _ in asked]
    assert all(words in one.text for one, (_, words) in zip(found, asked, strict=True))


def test_readings_are_listed_written_out_and_forgotten(lite, cli):
    lite.enter(ANSWERS, first=FIRST)
    (listed,) = json.loads(cli("readings", "--format", "json").out)
    assert (listed["reading"], listed["asks for"], listed["headers"]) == (
        1,
        "species",
        "Len, Oto age, Sex",
    )
    cli("readings", 1, "--write-profile", "lab.toml")
    cli("readings", 1, "--forget")
    assert "no reading 1" in cli("readings", 1, "--forget", status=1).err
    assert '--map "Len=' in lite.refusal(SPECIES, later=NEXT)
    assert lite.enter(SPECIES | {"profile": "lab.toml"}, later=NEXT).yielded.with_age == 2
    assert [(one.action, one.reason) for one in lite.history() if "reading" in one.record] == [
        ("added", "the proposal was accepted"),
        ("removed", "the reading was forgotten"),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "species,tag,date,Event\ngag,T1,2020-05-04,Mark\ngag,T9,2020-05-05,Recapture",
        "species,age,10,20,30\ngag,1,4,2,\ngag,2,,1,7",
        'species,"a ""b"" #\u00e9",Event_ID,tl_mm\n'
        "gag,x,02142001_A,0\ngag,y,01201999_B,310\ngag,y,01201999_B,?3",
    ],
    ids=["route", "across", "extract"],
)
def test_a_proposal_written_as_a_profile_reads_the_same(lite, text):
    given, path = {"constants": {"length_type": "tl", "length_unit": "cm"}}, write("a.csv", text)
    profile = write("a.toml", lite.propose(path, **given).profile)
    by_profile = lite.load(path, profile=profile, dry_run=True)
    assert by_profile.files == lite.load(path, as_proposed=True, dry_run=True, **given).files
