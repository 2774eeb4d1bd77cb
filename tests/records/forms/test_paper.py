"""What is stored and proofed follows the paper, whatever was corrected on the way."""

import pytest

from mortdb.qa import checking, scope
from mortdb.records.forms.submitting import RefusedError
from mortdb.records.links import derived
from tests.records.forms.test_forms import Typist
from tests.web.reuse import reusing_connections  # noqa: F401

REPEATS = "SELECT is_recapture FROM catch ORDER BY catch_key"


def relink(lab):
    with lab._store.writing() as connection:
        derived.refresh(scope.of_everything(connection))
        checking.refresh(scope.of_everything(connection))


def test_the_second_row_typed_with_a_tag_is_the_repeat_whatever_is_corrected(db):
    typist = Typist(db)
    typist.add("station", typist.trip, station_no="0")
    for n, slip in enumerate(("520", "530", "540", "550")):
        typist.fish(tag=f"C{n}", fl_mm="400", tl_mm="420")
        second = typist.fish(tag=f"C{n}", fl_mm=slip, tl_mm="500")
        second = typist.change("catch", second, fl_mm="480", station_no="01"[n % 2])
        assert db.column(REPEATS)[-2:] == [False, True]
        assert f"Row {2 * n + 1} is the same fish" in str(second.remarks)


def test_the_first_row_of_a_file_is_the_release(lite):
    rows = (f"gag,2021-06-14,C{n // 2},{400 + n}" for n in range(12))
    lite.enter(catch="\n".join(["species,date,tag,tl_mm", *rows]))
    assert lite.column(REPEATS) == [False, True] * 6


def test_a_pair_that_an_earlier_release_ordered_otherwise_stays_so(lite, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr(derived, "_turn_in_the_day", lambda key, *_: (-key,))
        lite.enter(catch="species,date,tag,tl_mm\ngag,2021-06-14,C1,400\ngag,2021-06-14,C1,410")
        typist = Typist(lite)
        for tag in ("C2", "C2", "C3", "C3"):
            typist.fish(tag=tag)
    lite.accept(*lite.column("SELECT finding_id FROM findings WHERE record_id = 3"), reason="twice")
    relink(lite)
    assert lite.column(REPEATS) == [True, False, True, False, False, True]
    assert lite.column("SELECT record_id FROM accepted_findings") == [3]


def test_rows_that_were_saved_late_keep_their_places(db):
    typist = Typist(db)

    def above(row, mm, **cells):
        cells = {"species": "GG", "tl_mm": mm, **cells}
        return typist.send("catch", cells, parent=typist.trip.key, before=row.key)

    typist.fish(tl_mm="401")
    last = typist.fish(tl_mm="405", tag="C1")
    second, fourth = above(last, "402", tag="C1"), above(last, "404")
    above(fourth, "403")
    typist.remove("catch", fourth)
    typist.change("catch", second, sex="F")
    lengths = [row.cells["tl_mm"] for row in db.proof("T1").parts[-1].rows]
    assert lengths == ["401", "402", "403", "405"]
    assert db.column("SELECT tl_mm FROM catch WHERE is_recapture") == [405]


def test_the_proof_has_each_value_in_the_unit_in_which_it_was_last_given(db):
    typist = Typist(db)
    shown = typist.fish(fl_mm="20 in", tl_mm="21 in", weight_g="2500")
    typist.change("catch", shown, tl_mm="540", weight_g="5 lb", sl_mm="45 cm")

    def on_paper():
        return {name: text for (_, name), text in db.proof("T1").parts[-1].on_paper.items()}

    assert on_paper() == {"fl_mm": "20 in", "weight_g": "5 lb", "sl_mm": "45 cm"}
    db.undo(4)
    assert on_paper() == {"fl_mm": "20 in", "tl_mm": "21 in"}


def test_a_near_miss_in_any_list_offers_the_right_word(lite):
    typist = Typist(lite)
    cells = {"species": "red snaper", "sex": "femael", "barotrauma": "B, stomach evrted"}
    with pytest.raises(RefusedError) as refused:
        typist.fish(**cells, hook_position="zzz")
    offers = {remark.column: remark.offers[:1] for remark in refused.value.remarks}
    assert offers == {
        "species": ("red snapper",),
        "sex": ("female",),
        "barotrauma": ("B; stomach everted",),
        "hook_position": (),
    }
    assert typist.fish(**{name: offers[name][0] for name in cells}).cells["barotrauma"] == "BS"


def test_messages_name_a_fish_by_its_tag_or_its_row(db):
    typist = Typist(db)
    first = typist.fish()
    assert typist.fish(fl_mm="520", tl_mm="500").remarks[0].text.startswith("This fish has")
    typist.fish(tag="C1", fl_mm="520", tl_mm="500")
    db.enter(other="species,date,tag\nscamp,2021-06-14,C1")
    typist.remove("catch", first)
    said = " ".join(db.column("SELECT message FROM findings"))
    assert "the fish in row 1 of trip T1 has" in said
    assert "the fish with tag C1 has" in said
    assert "C1 is on the fish in row 2 of trip T1 and on the fish in row 2 of other.csv" in said
    assert "~" not in said


def test_an_acceptance_of_a_message_with_a_made_id_stands(lite):
    lite.enter(catch="species,date,tag,fl_mm,tl_mm\ngag,2021-06-14,C1,520,500")
    lite.accept(1, reason="a torn tail")
    with lite._store.writing() as connection:
        connection.exec_driver_sql("UPDATE finding SET message = facts, facts = NULL")
    assert lite.column("SELECT message FROM accepted_findings")[0].startswith("fish ~")
    for _ in range(2):
        relink(lite)
    assert lite.column("SELECT message FROM accepted_findings")[0].startswith("the fish with tag")
