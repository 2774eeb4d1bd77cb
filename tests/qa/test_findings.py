"""How findings open, close and are accepted, and that a small load checks as a full one does."""

import random
from itertools import islice

import pytest

import mortdb
from mortdb.intake import touched
from tests.lab import Lab

RELEASE = "fish_id,date,species,tag,tl_mm\nA1,2021-06-14,gag,T1,500"
UPDATE = {"update": True, "reason": "misread sheet"}


def test_a_finding_names_both_rows_and_closes_when_either_is_put_right(db):
    db.enter(catch=RELEASE, returns="tag,date\nT1,2021-06-01")
    (finding,) = db.check()
    assert (finding.source_file, finding.source_row_no, finding.related_row) == (
        "returns.csv",
        2,
        "catch.csv, row 2",
    )
    assert db.column("SELECT has_error FROM recaptures") == [1]
    db.enter(UPDATE, catch=RELEASE.replace("06-14", "05-14"))
    assert db.column("SELECT has_error FROM recaptures") == [0]
    assert db.column("SELECT status FROM finding") == ["closed"]


def test_an_error_on_a_trip_holds_back_its_catch(db):
    db.enter(trips="trip_id,date\nT,2199-01-01", catch="trip_id,species,age\nT,gag,3")
    assert db.rows("SELECT c.has_error, a.has_error FROM catch c, otolith_ages a") == [(1, 1)]


def test_an_accepted_error_no_longer_holds_its_record_back(db):
    db.enter(catch=RELEASE, returns="tag,date\nT1,2021-06-01")
    db.accept(1, reason="tagged from another boat")
    assert (db.check(), db.column("SELECT has_error FROM recaptures")) == ([], [0])
    assert [one.reason for one in db.check(accepted=True)] == ["tagged from another boat"]
    assert db.history(tag="T1")[-1].change == 'status "open" -> "accepted"'
    db.accept(rule="recapture-before-release", reason="it was not", reopen=True)
    assert db.column("SELECT has_error FROM recaptures") == [1]


def test_an_acceptance_outlasts_other_data_but_not_a_change_to_its_own(db):
    def sheet(name, *lengths):
        return "fish_id,species,tl_mm\n" + "".join(
            f"{name}{n},gag,{mm}\n" for n, mm in enumerate(lengths)
        )

    db.enter(catch=sheet("A", 40, 500, 510, 520))
    db.accept(rule="length-outlier", reason="a juvenile from the trawl")
    assert db.enter(more=sheet("B", 450, 600)).findings["warning"] == 0
    assert db.enter(UPDATE, fix=sheet("A", 4)).findings["warning"] == 1
    assert db.column("SELECT reason FROM finding") == [None]


@pytest.mark.parametrize(
    ("ids", "options", "said"),
    [
        ([1, 7], {"reason": "fine"}, "no open finding numbered 7"),
        ([1], {"reason": ""}, "needs a reason"),
        ([], {"reason": "fine"}, "Name the findings"),
        ([], {"reason": "fine", "rule": "orphan-recapure"}, 'Did you mean "orphan-recapture"'),
        ([], {"reason": "fine", "rule": "shrinkage"}, "no open finding of the rule"),
    ],
)
def test_an_acceptance_that_cannot_apply_accepts_nothing(lite, ids, options, said):
    lite.enter(returns="tag,date\nT1,2021-06-01")
    with pytest.raises(mortdb.MortdbError, match=said):
        lite.accept(*ids, **options)
    assert len(lite.check()) == 1


def test_a_load_checks_what_it_touched_and_check_the_rest(db, store):
    db.enter(
        catch="fish_id,species,fl_mm,tl_mm\n" + "".join(f"A{n},gag,490,500\n" for n in range(20))
    )
    with store.writing() as connection:
        connection.exec_driver_sql("UPDATE encounter SET fl_mm = 510 WHERE id <= 2")
    assert db.enter(more="fish_id,species,sex\nA0,gag,F").findings["warning"] == 1
    assert len(db.check()) == 2


SEEDS = pytest.mark.parametrize(
    ("backend", "seed"), [("sqlite", 0), ("sqlite", 1), ("postgresql", 2)]
)


def random_sheets(rng):
    def day():
        return f"2021-{rng.randint(1, 6):02}-01"

    def tag():
        return f"T{rng.randrange(12)}"

    def size():
        return rng.choice(["", 40, 400, 450, 500, 700])

    def fate():
        return rng.choice(["released", "released", "kept"])

    for n in range(40):
        known = f"F{rng.randrange(6)}"
        yield rng.choice(
            [
                f"species,date,tag,tag2,tl_mm,disposition\n"
                f"gag,{day()},{tag()},U{n % 5},{size()},{fate()}",
                f"fish_id,species,date,tag,tl_mm\n{known},gag,{day()},{tag()},{size()}",
                f"tag,date,tl_mm,disposition,tag_removed\n"
                f"{tag()},{day()},{size()},{fate()},{rng.choice('ny')}",
                f"fish_id,date,fate\n{known},{day()},{rng.choice(['died', 'present'])}",
                f"fish_id,reader,annuli\n{known},r{n},{rng.choice([3, 4, 60])}",
                f"trip_id,date\nT{rng.randrange(3)},{day()}",
                f"trip_id,station_no,angler,hook_type\nT{rng.randrange(3)},1,A,C",
                f"trip,station,angler,boat,species,date\nT{rng.randrange(3)},1,A,B,gag,{day()}",
            ]
        )


@SEEDS
def test_going_over_only_what_was_touched_gives_what_going_over_everything_does(
    new_target, monkeypatch, seed
):
    def build(share_worth_selecting):
        monkeypatch.setattr(touched, "_SHARE_WORTH_SELECTING", share_worth_selecting)
        lab, states = Lab(new_target()), []
        for n, sheet in enumerate(random_sheets(random.Random(seed))):
            lab.enter({"keep_valid": True, "overlap": "different"}, **{f"sheet{n}": sheet})
            states.append(sorted(lab.rows("SELECT rule, message, record_id FROM findings")))
        return states, {
            view: sorted(map(repr, lab.rows(f"SELECT * FROM {view}"))) for view in VIEWS
        }

    narrow = build(1000)
    assert narrow == build(0)
    assert len({rule for rule, *_ in narrow[0][-1]}) > 3


@SEEDS
def test_any_run_of_changes_is_audited_and_can_be_undone_step_by_step(db, seed):
    rng, states = random.Random(seed), {}
    for sheet in islice(random_sheets(rng), 25):
        before, entries = db.data(), len(db.history())
        fish = db.column("SELECT fish_id FROM fish ORDER BY 1")
        if len(fish) > 1 and rng.random() < 0.15:
            report = db.merge(*rng.sample(fish, 2), reason="one fish")
        else:
            report = db.enter(UPDATE | {"keep_valid": True}, sheet=sheet)
        assert (db.data() != before) == (len(db.history()) > entries)
        if load_id := report.files[0].load_id:
            states[load_id] = before
    for load_id, before in reversed(states.items()):
        db.undo(load_id)
        assert db.data() == before


VIEWS = ("catch", "fish", "tags", "recaptures", "otolith_ages", "fish_fates")
