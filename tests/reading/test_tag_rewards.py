import pytest

from tests.lab import write

VALUES = "SELECT tag_reward FROM catch ORDER BY catch_key"


def sheet(header, *cells, tags="ABC", date="date"):
    """Only the first fish was recaptured."""
    rows = (
        f"gag,2020-05-01,{tag},{'2021-01-01' * (n == 0)},{cell}"
        for n, (tag, cell) in enumerate(zip(tags, cells, strict=True))
    )
    return "\n".join([f"species,{date},tag,recapture_date,{header}", *rows])


@pytest.mark.parametrize("header", ["tag_reward", "Tag reward ($)", "Tag Reward (USD)"])
def test_the_printed_value_is_read(lite, header):
    lite.enter(catch=sheet(header, "$100", "", "7.50"))
    assert lite.column(VALUES) == [100, None, 7.5]


@pytest.mark.parametrize(
    ("header", "cells", "tags", "why"),
    [
        ("Reward", ("100", "", ""), "ABC", "columns not read"),
        ("Tag reward", ("100", "0", ""), "ABC", "the reward that was paid"),
        ("tag_reward", ("100", "cap", "5"), "ABC", '"cap" cannot be read'),
        ("tag_reward", ("100", "20", "5"), "AAC", "different values"),
        ("Tag reward (paid)", ("100", "20", "5"), "ABC", "columns not read"),
        ("tag_reward,Tag reward", ("1,2", "3,4", "5,6"), "ABC", "columns not read"),
    ],
)
def test_a_column_in_doubt_is_left_unread(lite, cli, header, cells, tags, why):
    write("catch.csv", sheet(header, *cells, tags=tags))
    assert why in cli("load", "catch.csv", "--db", lite.location).err
    assert set(lite.column(VALUES)) == {None}


@pytest.mark.parametrize(
    ("header", "other", "stored"),
    [("Reward", "", [None] * 3), ("Tag reward", "", [None] * 3), ("Tag reward", "5", [100, 5, 5])],
)
def test_a_proposal_does_not_take_what_was_paid(lite, header, other, stored):
    text = sheet(header, "100", other, other, date="Release dt")
    lite.enter({"as_proposed": True}, catch=text)
    assert lite.column(VALUES) == stored


def test_rows_that_were_stored_without_the_column_are_known_again(lite):
    text = "species,date,tag,count,Tag reward\ngag,2020-05-01,,3,0\ngag,2020-05-01,A,1,20\n"
    lite.enter({"mapping": {"Tag reward": "ignore"}}, first=text)
    lite.enter(grown=text + "gag,2020-05-02,B,1,100")
    assert lite.column(VALUES) == [0, 20, 100]


def test_the_column_does_not_turn_returns_into_releases(lite):
    lite.enter(returns="tag,date,species,tag_reward\nA,2020-05-01,gag,20")
    assert (lite.column("SELECT tag FROM recaptures"), lite.column(VALUES)) == (["A"], [])


def test_a_sheet_still_loads_when_its_earlier_trips_are_certified(lite):
    text = "trip_id,species,date,tag,tag_reward\nT1,gag,2020-05-01,A,20\n"
    lite.enter({"mapping": {"tag_reward": "ignore"}}, first=text)
    for name in ("Ann", "Bo"):
        lite.sign_off("T1", by=name)
    lite.certify("T1", by="Cy")
    (loaded,) = lite.enter(grown=text + "T2,gag,2020-05-02,B,100").files
    assert "T1, which is certified" in str(loaded.notices)
    assert lite.column(VALUES) == [None, 100]
