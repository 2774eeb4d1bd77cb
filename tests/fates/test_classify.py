"""Each fate, and each thing that can pass for one, at a small site followed for 90 days."""
# ruff: noqa: E501

import datetime as dt
from pathlib import Path

import numpy as np
import pytest

import mortdb
from mortdb.fates import grounds
from mortdb.fates.judging import Judge
from mortdb.fates.reviewing import reviews
from mortdb.fates.tracks import tagged_fish
from mortdb.simulate.telemetry import Array, write_study
from tests.tracking import CENTRE, FISH, NORTH, OTHER, REFERENCE, SOUTH, VUE, at, on, pings, vue

END = 90
SITE = {CENTRE: "center", NORTH: "outer", SOUTH: "outer"}


def alive(days, code=FISH):
    """At the centre all day, with an outing to one side or the other on two days in three."""
    sides = [(NORTH, 0), (SOUTH, 1)] if code == FISH else [(NORTH, 1), (SOUTH, 0)]
    outings = (
        pings(code, side, [day for day in days if day % 3 == turn], [5], 60, 4)
        for side, turn in sides
    )
    return [*pings(code, CENTRE, days), *(row for rows in outings for row in rows)]


def still(days):
    return pings(FISH, CENTRE, days)


def leaving(day, receiver=NORTH):
    return pings(FISH, receiver, [day], [0], 120, 12)


def study(lab, *rows, deaf=(), out=(), moored=None, sheets=None, header=VUE):
    """`deaf` and `out` are of a receiver and a range of days. Only `out` is on record."""
    everything = [*alive(range(END), OTHER), *pings(REFERENCE, CENTRE, range(END))]
    everything += (row for some in rows for row in some)
    lost = {(receiver, on(day)) for receiver, days in (*deaf, *out) for day in days}
    spells = {receiver: [(0, END)] for receiver in SITE}
    spells |= {receiver: [(0, days.start), (days.stop, END)] for receiver, days in out}
    deployments = (
        f"{receiver},R1,{receiver[-3:]},{SITE[receiver]},{on(first)},{on(last) if moored is None else moored}"
        for receiver, some in spells.items()
        for first, last in some
    )
    lab.enter(
        catch=f"fish_id,date,species,transmitter\nF1,{on(0)},gag,{FISH}\nF2,{on(0)},gag,{OTHER}",
        deployments=vue(deployments, header="receiver,site,position,role,deployed_at,recovered_at"),
        reference=f"transmitter,site\n{REFERENCE},R1",
        pings=vue((r for r in everything if (r.split(",")[1], r[:10]) not in lost), header=header),
        **(sheets or {}),
    )


def fate(lab):
    lab.classify()
    return lab.rows("SELECT fate, fate_date FROM fish_fates WHERE fish_id = 'F1'")[0]


UNTIL_40 = alive(range(41))
EVERYWHERE = [(receiver, range(50, END)) for receiver in SITE]
CASES = {
    "present": ([alive(range(END))], {}, "present", 89),
    "away and back": ([alive(range(30)), leaving(30), alive(range(36, END))], {}, "present", 89),
    "gone too lately to tell": ([alive(range(86))], {}, "present", 85),
    "caught": ([UNTIL_40], {}, "caught", 40),
    "caught, with open deployments": ([UNTIL_40], {"moored": ""}, "caught", 40),
    "a stray ping later": ([UNTIL_40, [f"{at(70)},{NORTH},{FISH}"]], {}, "caught", 40),
    "last ping outside": ([UNTIL_40, pings(FISH, NORTH, [40], [23], 3000)[:2]], {}, "caught", 40),
    "emigrated": ([UNTIL_40, leaving(41)], {}, "emigrated", 41),
    "one ping between outers": ([UNTIL_40, [f"{at(41, 0.3)},{NORTH},{FISH}"]], {}, "emigrated", 40),
    "one ping with the centre's": ([UNTIL_40, [f"{at(40, 23.52)},{NORTH},{FISH}"]], {}, "caught", 40),
    "heard long after the battery": ([alive(range(11)), pings(FISH, "VR2W-999", [85], [3])], {"sheets": {"tags": f"transmitter,battery_days\n{FISH},40"}}, "caught", 10),
    "died among three": ([*(pings(FISH, r, range(n, 41, 2), [5], 60, 50) for n, r in enumerate((NORTH, SOUTH))), still(range(END)), *(pings(FISH, r, range(41, END), [5], 120, 24) for r in (NORTH, SOUTH))], {}, "died", 40),
    "last ping inside": ([UNTIL_40, leaving(41), [f"{at(41, 0.45)},{CENTRE},{FISH}"]], {}, "emigrated", 41),
    "heard elsewhere": ([UNTIL_40, pings(FISH, "VR2W-999", [60], [3])], {}, "emigrated", 40),
    "died": ([UNTIL_40, still(range(41, END))], {}, "died", 40),
    "died, then silent": ([UNTIL_40, still(range(41, 60))], {}, "died", 40),
    "died at once": ([still(range(END))], {}, "died", 0),
    "died between two": ([UNTIL_40, still(range(41, END)), pings(FISH, NORTH, range(41, END))], {}, "died", 40),
    "outers were out": ([alive(range(END))], {"out": [(r, range(60, END)) for r in (NORTH, SOUTH)]}, "present", 89),
    "outers not downloaded": ([alive(range(END))], {"deaf": EVERYWHERE[1:]}, "present", 89),
    "last download missing": ([alive(range(END))], {"deaf": EVERYWHERE}, "present", 49),
    "centre out": ([alive(range(45))], {"out": [(CENTRE, range(41, 50))]}, "unknown", 43),
    "centre deaf": ([UNTIL_40], {"deaf": [(CENTRE, range(41, 50))]}, "unknown", 40),
    "an outer out": ([UNTIL_40], {"out": [(SOUTH, range(35, 50))]}, "unknown", 40),
    "seen leaving meanwhile": ([UNTIL_40, leaving(41)], {"out": [(SOUTH, range(35, 50))]}, "emigrated", 41),
    "a storm": ([UNTIL_40], {"deaf": [(r, range(41, 42)) for r in SITE]}, "unknown", 40),
    "a storm later": ([UNTIL_40], {"deaf": [(r, range(44, 46)) for r in SITE]}, "caught", 40),
    "battery": ([UNTIL_40], {"sheets": {"tags": f"transmitter,battery_days\n{FISH},40"}}, "present", 40),
    "set to pause": ([UNTIL_40], {"sheets": {"tags": f"transmitter,model,programmed_silence\n{FISH},V9,yes"}}, "unknown", 40),
    "caught alive later": ([UNTIL_40], {"sheets": {"returns": f"tag,date\n{FISH},{on(70)}"}}, "unknown", 40),
    "never heard": ([], {}, "unknown", 0),
}  # fmt: skip


@pytest.mark.parametrize(("rows", "setting", "expected", "day"), CASES.values(), ids=CASES)
def test_a_pattern_gets_its_fate(lite, rows, setting, expected, day):
    study(lite, *rows, **setting)
    assert fate(lite) == (expected, on(day)), lite.classify()[0].evidence


@pytest.mark.parametrize(
    ("flat_from", "expected"), [(41, ("died", on(40))), (END, ("present", on(89)))]
)
def test_a_depth_sensor_tells_the_dead_from_the_sedentary(db, flat_from, expected):
    rows = [*UNTIL_40, *still(range(41, END))]
    counts = [
        f"{row},{100 - n % 2 * (1 if row >= on(flat_from) else 20)}" for n, row in enumerate(rows)
    ]
    tags = f"transmitter,sensor_type,slope,intercept\n{FISH},pressure,0.3,0"
    study(db, counts, sheets={"tags": tags}, header=f"{VUE},sensor_raw")
    assert fate(db) == expected


def test_a_fishs_two_codes_are_pooled(lite):
    second = {"more": "fish_id,date,species,transmitter2\nF1,2021-01-01,gag,A69-9002-5"}
    study(lite, UNTIL_40, [row.replace(FISH, "A69-9002-5") for row in leaving(41)], sheets=second)
    assert fate(lite) == ("emigrated", on(41))


def test_a_return_outranks_the_classifier_and_a_person_outranks_both_for_good(db):
    study(
        db, UNTIL_40, leaving(41), sheets={"returns": f"tag,date,disposition\n{FISH},{on(60)},kept"}
    )
    first = db.classify()[0]
    assert (first.fate, first.standing_fate, first.decided_by) == (
        "emigrated",
        "caught",
        "tag return",
    )
    for counting, captures in ((False, 0), (True, 1)):
        found = db.estimate("known-fate", count_late_returns=counting)
        assert found.get("events", fate="caught").value == captures
        assert "1 fish was reported caught after tracking had ended" in str(found.warnings)
    db.confirm("F1")
    number = (
        db.overrule("F2", "died", date=dt.date(2021, 2, 1), reason="diver saw it").files[0].load_id
    )
    db.enter(more=vue(pings(OTHER, CENTRE, [89], [23], 7)))
    assert [one.changed for one in db.classify()] == [False, False]
    verdicts = "SELECT fate, fate_date, decided_by FROM fish_fates ORDER BY fish_id"
    assert db.rows(verdicts) == [("emigrated", on(41), "person"), ("died", "2021-02-01", "person")]
    with pytest.raises(mortdb.MortdbError, match=f"later verdict.*undo {number} --row 2"):
        db.overrule("F2", "caught", date=dt.date(2021, 1, 20), reason="no")
    db.undo(number)
    assert db.rows(verdicts)[1] == ("present", on(89), "classifier")


def test_a_report_a_few_days_after_a_confirmed_capture_is_that_capture(lite):
    study(lite, UNTIL_40)
    lite.classify()
    lite.confirm("F1")
    report = f"tag,date,disposition\n{FISH},{{}},kept"
    assert lite.enter({"dry_run": True}, late=report.format(on(48))).findings["error"] == 1
    assert lite.enter(soon=report.format(on(43))).findings["error"] == 0
    assert lite.estimate("known-fate").get("reporting_rate").value == 1


def test_new_detections_make_estimates_warn_until_fates_are_proposed_again(db):
    study(db, UNTIL_40)
    assert fate(db) == ("caught", on(40))
    db.enter(more=vue(alive(range(41, END))))
    assert "Run mortdb classify" in str(db.estimate("known-fate").warnings)
    assert fate(db) == ("present", on(89))
    assert "Run mortdb classify" not in str(db.estimate("known-fate").warnings)
    assert 'fate "caught" -> "present"' in db.history(fish="F1")[-1].change


@pytest.mark.parametrize("load", [1, 4], ids=["releases", "detections"])
def test_proposals_go_with_what_they_rest_on(db, load):
    study(db, UNTIL_40)
    db.classify()
    db.undo(load)
    assert db.rows("SELECT * FROM fate") == []
    assert db.column("SELECT count(*) FROM fish") == [0 if load == 1 else 2]


def test_with_no_layout_death_is_a_longer_stay_than_any_live_fishs(lite):
    def stay(code, station, first, last):
        return pings(code, station, range(first, last), [0, 12])

    lite.enter(
        pings=vue(
            *(stay("mover", "A", 0, 20), stay("mover", "B", 21, 25), stay("mover", "A", 99, 101)),
            *(stay("dead", "B", 0, 3), stay("dead", "A", 5, 40)),
            *(stay("gone", "B", 0, 3), stay("gone", "A", 5, 12)),
        )
    )
    assert [(one.transmitter, one.fate, one.fate_date) for one in lite.classify()] == [
        ("dead", "died", on(5)), ("gone", "unknown", on(11)), ("mover", "present", on(100)),
    ]  # fmt: skip
    assert lite.rows("SELECT * FROM fate") == []


def test_residence_counts_days_at_a_site_while_the_fish_lived(db):
    elsewhere = [*pings(FISH, "VR2W-9", [12], [3]), f"{at(14)},{CENTRE},{FISH}"]
    study(db, alive(range(10)), elsewhere, alive(range(20, 41)), still(range(41, END)))
    assert fate(db) == ("died", on(40))
    events = "SELECT place, started_at, days FROM residence_events WHERE fish_id = 'F1' ORDER BY 2"
    assert db.rows(events) == [("R1", at(0), 10), ("VR2W-9", at(12, 3), 1), ("R1", at(20), 21)]
    index = "days_heard, days_heard_anywhere, days_followed, residence_index FROM residence_index"
    assert db.rows(f"SELECT {index} WHERE fish_id = 'F1' AND place = 'R1'") == [
        (31, 32, 41, 31 / 41)
    ]


def test_simulated_fish_get_their_true_fates(lite):
    array = Array(days=150, sites=2, fishing=2, natural=1.2, emigration=1.5, range_m=650, outages=0)
    simulated, files = write_study(array, 7, Path())
    lite.load(file for file in files if "recaptures" not in file.name)
    proposed = {one.fish_id: one for one in lite.classify()}
    right = [
        one.fate
        for one in simulated.truth
        if proposed[one.fish_id].fate in (one.fate, *["unknown"] * one.is_hidden)
        and abs((dt.date.fromisoformat(proposed[one.fish_id].fate_date) - one.date).days) <= 3
    ]
    assert set(right) == {"caught", "died", "emigrated", "present"}
    assert len(right) >= 0.85 * len(simulated.truth)


def test_the_commands_lead_from_detections_to_a_verdict(lite, cli):
    assert "no detections" in cli("classify", status=1).err
    study(lite, UNTIL_40, out=[(SOUTH, range(10, 20))])
    lite.enter(odd="fish_id,date,species,transmitter\n../$x^2$,2021-01-01,gag,A69-1303-3")
    assert "Heard steadily" in cli("classify", "--figures", "all").out
    assert sorted(path.name for path in Path("all").iterdir()) == [
        "fish-.._x_2_.png", "fish-F1.png", "fish-F2.png",
    ]  # fmt: skip
    cli("overrule", "F1", "emigrated", status=2)
    assert "not a code for fate" in cli("overrule", "F1", "eaten", "--reason", "x", status=1).err
    cli("overrule", "F1", "emigrated", "--reason", "heard by a neighbour")
    drawn = Path(cli("review", "F1", "--svg").out.strip()).read_text("utf-8")
    for words in ("caught on 2021-02-10", "person: emigrated", "reference tag", "not deployed"):
        assert words in drawn
    assert "F9" in cli("review", "F9", status=1).err
    assert "Stored 1 verdict" in cli("confirm", "F2").out
    assert "0 detections are isolated" in cli("reflag", 604_800).out


def test_a_review_of_one_fish_shows_what_judging_them_all_would(db, monkeypatch):
    db.load(write_study(Array(sites=2, fish_a_site=3, days=40), 1, Path())[1])
    names = [one.fish_id for one in db.classify(dry_run=True)]

    def shown(name, silent_days=None):
        (one,) = reviews(db._store, [name], None, silent_days, unknown_tags=False)
        call = one.call.fate, one.call.day, round(one.call.confidence, 2), one.call.evidence
        drawn = one.heard, list(one.stations.values()), one.first_day, one.isolated, one.reference
        with np.printoptions(threshold=10**6):
            return call, repr(drawn)

    judged = {name: shown(name) for name in (names[0], names[-1])}
    db.classify()
    monkeypatch.setattr(Judge, "calls", property(lambda _: 1 / 0))
    assert {name: shown(name) for name in judged} == judged
    with pytest.raises(ZeroDivisionError):
        shown(names[0], silent_days=9)
    for change in (
        "UPDATE fate SET confidence = 0.1",
        "UPDATE deployment SET role = 'outer'",
        "UPDATE reference_tag SET end_date = '2030-01-01'",
        "UPDATE attachment SET start_date = '2020-01-01'",
    ):
        with db._store.writing(rehearsal=True) as connection:
            before = grounds.digest(connection, tagged_fish(connection), 7)
            connection.exec_driver_sql(change)
            assert grounds.digest(connection, tagged_fish(connection), 7) != before
    db.reflag(60)
    with pytest.raises(ZeroDivisionError):
        shown(names[0])
