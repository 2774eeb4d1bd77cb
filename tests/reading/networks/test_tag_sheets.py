"""Codes, programmes and release rows, as tagging sheets and extracts really give them."""

import pytest

import mortdb
from mortdb.reading.cells.acoustic import whole_code

TAGGING = "ANIMAL_ID,TAG_ID_CODE,TAG_CODE_SPACE,COMMON_NAME_E,UTC_RELEASE_DATE_TIME"
PROGRAMMES = {
    "ON,500 00:00:00,OFF,365 00:00:00,,,2": (500, False),
    "ON,500 00:00:00,OFF,365 00:00:00,,,": (500, False),
    "ON,,OFF,,,,": (500, False),
    "ON,500 00:00:00,OFF,365 00:00:00,,,1": (500, False),
    "OFF,30 00:00:00,ON,470 00:00:00,,,2": (500, False),
    "ON,200 00:00:00,OFF,365 00:00:00,,,2": (200, False),
    "ON,90 00:00:00,OFF,90 00:00:00,,,1": (500, True),
    "ON,90 00:00:00,OFF,90 00:00:00,ON,300 00:00:00,3": (500, True),
    "ON,,OFF,,ON,,": (500, True),
}


def test_only_an_off_that_is_followed_by_an_on_is_a_pause(lite):
    steps = ",".join(f"Step {n} Status,Step {n} Time (dy hr:min:sec)" for n in (1, 2, 3))
    rows = (f"A69-1602-{n},500,{programme}" for n, programme in enumerate(PROGRAMMES, 1))
    lite.enter(tags="\n".join([f"VUE Tag ID,Est tag life (days),{steps},Loop To", *rows]))
    found = lite.rows(
        "SELECT battery_days, programmed_silence FROM transmitters ORDER BY transmitter"
    )
    assert [(days, bool(pauses)) for days, pauses in found] == list(PROGRAMMES.values())


def test_a_code_space_may_hold_the_whole_code(lite):
    cells = ["1,A69-1602-1", ",A69-1602-2", "A69-1602-3,A69-1602-3", '"4, 5",A69-1602']
    lite.enter(
        tags="\n".join([TAGGING, *(f"F{n},{c},cod,2022-03-01" for n, c in enumerate(cells))])
    )
    assert lite.column("SELECT tag FROM tags ORDER BY 1") == [f"A69-1602-{n}" for n in range(1, 6)]
    assert whole_code("1303", "A69-1303") == "A69-1303-1303"
    for sheet in (
        f"{TAGGING}\nF9,8,A69-1602-9,cod,2022-03-01",
        "detected_at,receiver,transmitter,code_space\n2022-03-01 08:00:00,1,8,A69-1602-9",
    ):
        with pytest.raises(mortdb.InputError, match="whole code A69-1602-9"):
            lite.enter(odd=sheet)


def test_a_release_row_is_no_ping_in_a_shortened_extract(lite):
    rows = ["release,A69-9001-10,2024-05-01 00:00:00", "1001,A69-9001-10,2024-05-02 08:00:00"]
    report = lite.enter(short="\n".join(["receiver,tagName,dateCollectedUTC", *rows]))
    assert lite.column("SELECT receiver FROM detections") == ["1001"]
    assert "1 row gave a release" in str(report.files[0].notices)
