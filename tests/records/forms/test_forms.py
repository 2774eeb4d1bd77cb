import itertools
import random

import pytest

from mortdb import MortdbError
from mortdb.qa import checking, scope
from mortdb.records.forms.declarations import FORMS
from mortdb.records.forms.submitting import ConflictError, RefusedError, submit
from mortdb.records.forms.typing_in import Submission
from mortdb.records.links import derived
from mortdb.store.audit import acting_as
from tests.web.reuse import reusing_connections  # noqa: F401

TOKENS = itertools.count()


class Typist:
    def __init__(self, lab):
        self.lab = lab
        self.trip = self.add("trip", None, trip_id="T1", date="2021-06-14")
        self.station = self.add("station", self.trip, station_no="1")

    def send(self, form, cells, token=None, **more):
        submission = Submission(form=FORMS[form], cells=cells, token=token or next(TOKENS), **more)
        with self.lab._store.writing() as connection:
            return submit(connection, submission)

    def add(self, form, parent, **cells):
        return self.send(form, cells, parent=parent and parent.key)

    def fish(self, **cells):
        return self.add("catch", self.trip, **{"station_no": "1", "species": "GG", **cells})

    def change(self, form, shown, **cells):
        return self.send(form, shown.cells | cells, record=shown.key, base=shown.cells)

    def remove(self, form, shown):
        return self.send(form, {}, record=shown.key, base=shown.cells, remove=True)


def refusal(work, *arguments, **cells):
    with pytest.raises(RefusedError) as refused:
        work(*arguments, **cells)
    return {remark.column: remark.text for remark in refused.value.remarks}


def test_a_form_stores_what_the_same_sheet_would(db, lite):
    cells = {"angler": "2", "tl_mm": "510", "disposition": "2", "barotrauma": "BS", "tag": "G1"}
    cells["tag_reward"] = "100"
    typist = Typist(db)
    typist.add("rig", typist.trip, station_no="1", angler="2", hook_type="c", hook_size="6/0")
    with acting_as("Ann"):
        shown = typist.fish(**cells)
    assert shown.cells == {"station_no": "1", "species": "GG", **cells}
    lite.enter(
        trips="trip_id,date\nT1,2021-06-14",
        rigs="trip_id,station_no,angler,hook_type,hook_size\nT1,1,2,c,6/0",
        catch=f"trip_id,station_no,species,{','.join(cells)}\nT1,1,GG,{','.join(cells.values())}",
    )
    names = ", ".join(name for name in lite.sql("SELECT * FROM catch") if "source_" not in name)
    typed, loaded = (one.rows(f"SELECT {names} FROM catch") for one in (db, lite))
    assert (typed, db.column("SELECT tag_reward FROM catch")) == (loaded, [100])
    assert db.history(tag="G1")[-1].changed_by == "Ann"


def test_identical_rows_are_two_fish_but_one_sent_twice_is_one(db):
    typist, cells = Typist(db), {"species": "gag", "tl_mm": "400"}
    keys = [typist.send("catch", cells, token, parent=1).key for token in ("a", "b", "a")]
    assert keys == [1, 2, 1]
    assert db.column("SELECT count(*) FROM catch") == [2]


def test_each_fault_is_at_its_cell_and_speaks_of_no_option(lite):
    typist = Typist(lite)
    found = refusal(
        typist.fish, station_no="9", species="RSS", tl_mm="5l0", date="3/4/2021", sex="x"
    )
    assert found.keys() == {"station_no", "species", "tl_mm", "date", "sex"}
    assert "--" not in str(found)
    assert "female (F)" in found["sex"]
    assert "count" in refusal(typist.fish, count="3", tag="G1")
    assert "station_no" in refusal(typist.add, "station", typist.trip, station_no="1", site="A")
    assert "trip_id" in refusal(typist.add, "trip", None, trip_id="T1", date="2021-06-14")
    assert "already entered" in str(
        refusal(typist.add, "trip", None, trip_id="T1", date="2020-1-1")
    )
    assert lite.column("SELECT count(*) FROM load") == [2]
    typist.send("catch", {"species": "hogfish"}, parent=1, add_new=True)
    assert lite.column("SELECT species FROM catch") == ["hogfish"]


def test_findings_are_at_their_cells(lite):
    typist = Typist(lite)
    typist.fish(tag="G1")
    for cells, column, words in (
        ({"tl_mm": "5100"}, "tl_mm", "check the unit"),
        ({"tag": "G1", "species": "RS"}, "tag", "at once"),
        ({"date": "2099-01-01"}, "date", "future"),
        ({"tag": "G1", "date": "2021-07-01"}, "tag", "counts as a recapture"),
    ):
        remarks = typist.fish(**cells).remarks
        assert any(one.column == column and words in one.text for one in remarks), remarks


def test_a_correction_changes_that_record_and_can_be_undone(db):
    typist = Typist(db)
    typist.add("station", typist.trip, station_no="2")
    typist.fish(tl_mm="500")
    shown = typist.fish(tl_mm="500", tag="G1", tag2="G2", barotrauma="BS", sex="F")
    before = db.rows("SELECT * FROM catch ORDER BY 1")
    new = {"station_no": "2", "species": "RS", "tag": "G7", "barotrauma": "P", "fish_id": "A1"}
    after = typist.change("catch", shown, **new, tag2="", sex="")
    assert after.cells == {"tl_mm": "500", **new}
    assert db.rows("SELECT tag, fish_id FROM tags") == [("G7", "A1")]
    db.undo(6)
    assert db.rows("SELECT * FROM catch ORDER BY 1") == before


def test_a_fish_and_a_tally_can_each_become_the_other(lite):
    typist = Typist(lite)
    tally = typist.change("catch", typist.fish(), count="4")
    assert lite.rows("SELECT * FROM fish") == []
    assert "count" in refusal(typist.change, "catch", tally, tag="G1")
    typist.change("catch", tally, count="", tag="G1")
    assert lite.rows("SELECT count, tag FROM catch JOIN fish USING (fish_key)") == [(1, "G1")]


def test_a_master_sheet_cannot_silently_undo_or_double_a_correction(lite):
    typist, sheet = Typist(lite), "trip_id,species,tl_mm,tag\nT1,gag,500,G1\nT1,gag,510,\n"
    lite.enter(catch=sheet)
    for key, cells in ((1, {"tl_mm": "500", "tag": "G1"}), (2, {"tl_mm": "510"})):
        base = {"species": "GG", **cells}
        typist.send("catch", base | {"tl_mm": "600"}, record=key, base=base)
    refused = lite.refusal(catch=f"{sheet}T1,gag,520,")
    assert "already has tl_mm 600" in refused
    assert "Likewise in 1 more row: row 3" in refused


def test_the_second_of_two_editors_gets_a_conflict(db):
    typist = Typist(db)
    shown = typist.fish(tl_mm="500", tag="G1")
    with acting_as("Ann"):
        theirs = typist.change("catch", shown, tag="G2")
    with pytest.raises(ConflictError, match="Ann changed this catch row") as conflict:
        typist.change("catch", shown, tl_mm="510")
    assert conflict.value.theirs == theirs
    with pytest.raises(ConflictError):
        typist.remove("catch", shown)
    typist.remove("catch", theirs)
    with pytest.raises(ConflictError, match="removed"):
        typist.change("catch", theirs, tl_mm="510")


def test_a_removal_unlinks_the_fish_and_can_be_undone(db):
    typist = Typist(db)
    shown = typist.fish(fish_id="A1", tag="G1")
    typist.add("return", None, tag="G1", date="2021-09-01")
    before = db.data()
    assert "1 catch row" in refusal(typist.remove, "station", typist.station)[None]
    assert typist.remove("catch", shown) is None
    assert db.column("SELECT rule FROM findings") == ["orphan-recapture"]
    assert db.history(trip="T1")[-1].change == 'catch row "1 GG G1 A1" -> blank'
    db.undo(5)
    assert db.data() == before
    db.enter(ages="fish_id,annuli\nA1,4")
    assert "1 age read" in refusal(typist.remove, "catch", shown)[None]


def test_forms_cancel_signoffs_and_cannot_change_a_certified_trip(lite):
    typist = Typist(lite)
    shown = typist.fish(tag="G1")
    lite.sign_off("T1", by="Ann")
    shown = typist.change("catch", shown, tag="")
    assert lite.sign_off("T1", by="Bo").proofed_by == ["Bo"]
    lite.sign_off("T1", by="Ann")
    lite.certify("T1")
    for work in (
        typist.fish,
        lambda: typist.remove("catch", shown),
        lambda: typist.change("trip", typist.trip, vessel="Ada"),
    ):
        assert "certified" in refusal(work)[None]
    with pytest.raises(MortdbError, match="certified"):
        lite.undo(4)


def test_a_return_keeps_its_reporter_out_of_the_typed_rows_and_takes_its_reward_along(db):
    typist = Typist(db)
    typist.fish(tag="AB-0127")
    who = {"reporter": "Pat Doe", "reporter_phone": "555-0100"}
    shown = typist.add("return", None, tag="ab172", date="2021-09-01", reward="cap", **who)
    assert "orphan" in str(db.column("SELECT link FROM recaptures"))
    shown = typist.change("return", shown, tag="AB-0172")
    assert "it may be AB-0127" in shown.remarks[0].text
    shown = typist.change("return", shown, tag="AB-0127", reporter_phone="", reward="shirt")
    assert (shown.remarks, shown.cells["reporter"], shown.cells["reward"]) == (
        [],
        "Pat Doe",
        "shirt",
    )
    assert "Pat" not in str([db.everything()[name] for name in ("source_row", "audit", "load")])
    db.undo(4, 5, 6)
    assert db.rows("SELECT * FROM reward") == db.rows("SELECT * FROM recapture") == []


def test_a_readers_second_read_is_numbered_and_tells_nothing_of_the_first(lite):
    typist = Typist(lite)
    typist.fish(fish_id="A1")
    for annuli in ("4", "6"):
        assert typist.send("read", {"reader": "Ann", "annuli": annuli}, parent=1).remarks == []
    assert lite.rows("SELECT read_no, annuli FROM age_reads") == [(1, 4), (2, 6)]
    assert lite.column("SELECT rule FROM findings") == ["reads-disagree"]


def test_a_row_is_judged_by_the_latest_records_alone(lite, monkeypatch):
    monkeypatch.setattr(scope, "LATEST_COMPARED", 30)
    sizes = [*range(100, 160), *range(600, 660)]
    lite.enter(catch="species,tl_mm\n" + "\n".join(f"gag,{mm}" for mm in sizes))
    assert "far from other gag" in Typist(lite).fish(tl_mm="130").remarks[0].text
    assert lite.check() == []


def test_links_and_errors_after_any_typing_are_those_of_a_full_check(lite):
    typist, rng, held = Typist(lite), random.Random(1), []
    choices = {
        "tag": ["G1", "G2"],
        "date": ["2021-06-14", "2021-07-01", "2021-08-01"],
        "species": ["GG", "GG", "RS"],
        "disposition": ["1", "3"],
    }
    state = """SELECT rule, table_name, record_id, status FROM finding WHERE status = 'open'
        UNION ALL SELECT tag, state, fish_key, end_date FROM tags
        UNION ALL SELECT link, 'report', report_key, fish_key FROM recaptures
        UNION ALL SELECT 'catch', is_recapture, catch_key, fish_key FROM catch"""
    rules = set()
    held.append(("return", typist.add("return", None, tag="G3", date="2021-07-01")))
    for _ in range(40):
        cells = {name: rng.choice(values) for name, values in choices.items()}
        if len(held) < 5 or rng.random() < 0.2:
            form = rng.choice(["catch", "catch", "return"])
            try:
                held.append((form, typist.add(form, typist.trip, **cells)))
            except RefusedError:
                assert form == "return"
        elif rng.random() < 0.25:
            typist.remove(*held.pop(rng.randrange(len(held))))
        else:
            form, shown = held.pop(rng.randrange(len(held)))
            held.append((form, typist.change(form, shown, **dict([rng.choice([*cells.items()])]))))
        brief = sorted(lite.rows(state), key=repr)
        with lite._store.writing() as connection:
            derived.refresh(scope.of_everything(connection))
            checking.refresh(scope.of_everything(connection))
        assert brief == sorted(lite.rows(state), key=repr)
        rules |= {row[0] for row in brief}
    assert {"orphan-recapture", "tag-on-two-fish", "recapture-after-death"} <= rules


def test_a_measurement_may_carry_its_unit(lite):
    typist = Typist(lite)
    shown = typist.fish(tl_mm="21 1/2 in", weight_g="2.5kg")
    assert (shown.cells["tl_mm"], shown.cells["weight_g"]) == ("546.1", "2500")
    assert refusal(typist.change, "catch", shown, tl_mm="2 lb", fl_mm="9999 ft").keys() == {
        "tl_mm",
        "fl_mm",
    }


def test_a_catch_row_on_no_trip_can_be_corrected(lite):
    typist = Typist(lite)
    lite.enter(catch="fish_id,species,station_no,tl_mm,site\nA1,gag,7,5100,Reef")
    base = {"fish_id": "A1", "species": "GG", "station_no": "7", "tl_mm": "5100"}
    shown = typist.send("catch", base | {"tl_mm": "510", "station_no": "8"}, record=1, base=base)
    assert lite.rows("SELECT tl_mm, station_no, site FROM catch") == [(510, "8", "Reef")]
    assert lite.rows("SELECT * FROM findings") == []
    typist.remove("catch", shown)
    assert lite.rows("SELECT * FROM fish") == []
