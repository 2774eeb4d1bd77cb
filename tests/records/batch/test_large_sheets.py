"""A large sheet is packed in memory and shows its progress, and stores what a small one does."""

from pathlib import Path

import pytest

import mortdb
from mortdb.records import pace
from mortdb.records.batch import new_records
from tests.lab import Lab

HEADER = "trip_id,date,fish_id,species,tl_mm,sex,tag,age,fate,fate_days,recapture_date"
FIRST = [f"T{n // 4},2021-06-0{1 + n // 4},A{n},gag,{500 + n},,G{n},,,," for n in range(12)]
LATER = [
    "T0,2021-06-01,A1,gag,501,F,G1,3,died,4,",
    "T0,2021-06-01,A2,gag,502,,G2,,,,2021-09-01",
    "T5,2021-07-01,A3,gag,520,,G3,,,,",
    *["T5,2021-07-01,,gag,480,,H1,,,,", "T5,2021-07-01,,gag,470,,,,,,"] * 3,
    "T0,2021-06-01,A1,gag,501,F,G1,3,,,",
]


def test_packing_changes_nothing_that_is_stored_or_said(lite, new_target, monkeypatch):
    sheet = "\n".join([HEADER, *FIRST, *LATER])
    whole = lite.enter(catch=sheet)
    monkeypatch.setattr(new_records, "PAGE", 2)
    packed = Lab(new_target())
    assert packed.enter(catch=sheet).files == whole.files
    assert packed.data() == lite.data()
    assert packed.rows("SELECT sex FROM catch WHERE fish_id = 'A1'") == [("female",)]


def test_a_row_is_held_to_one_that_was_packed(lite, monkeypatch):
    monkeypatch.setattr(new_records, "PAGE", 2)
    with pytest.raises(mortdb.InputError, match=r"already has tl_mm 501 \(from row 3\)"):
        lite.enter(catch="\n".join([HEADER, *FIRST, FIRST[1].replace("501", "510")]))


def test_only_a_large_sheet_shows_its_progress(lite, monkeypatch):
    monkeypatch.setattr(new_records, "PAGE", 2)
    monkeypatch.setattr(pace, "LARGE_ROWS", 12)
    shown = {}
    for name, rows in (("large.csv", FIRST), ("small.csv", LATER[:3])):
        Path(name).write_text("\n".join([HEADER, *rows]))
        lite.load(name, progress=lambda what, share: shown.setdefault(what, []).append(share))
    assert list(shown) == ["large.csv", "Checking"]
    assert all(some == sorted(some) and (some[0], some[-1]) == (0, 1) for some in shown.values())
    assert len(set(shown["large.csv"])) > 10
