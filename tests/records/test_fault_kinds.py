import pytest

import mortdb

HELD = "fish_id,species,date,tl_mm\nA1,gag,2024-05-01,500"


@pytest.mark.parametrize(
    ("sheets", "kind"),
    [
        ({"catch": "species,tl_mm\ngag,5l0"}, "invalid"),
        ({"catch": "species,date\ngag,03/04/2024"}, "question"),
        ({"fates": "fish_id,fate,fate_date\nB9,died,2024-06-01"}, "unknown-id"),
        ({"catch": HELD.replace("500", "510")}, "conflict"),
        ({"trips": "trip_id,date\nT1,2024-05-01\nT1,2024-05-02"}, "disagreement"),
    ],
)
def test_a_fault_says_what_kind_it_is(lite, sheets, kind):
    lite.enter(held=HELD)
    with pytest.raises(mortdb.InputError) as refusal:
        lite.enter(**sheets)
    assert [fault.kind for fault in refusal.value.faults] == [kind]
    is_offered = "--keep-valid" in str(refusal.value)
    assert is_offered == (kind not in ("question", "conflict"))
