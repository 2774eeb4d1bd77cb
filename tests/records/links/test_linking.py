import random

import pytest

from tests.lab import Lab

LINKS = "SELECT date, fish_id, link FROM recaptures ORDER BY date"


def test_reports_find_their_fish_when_the_release_arrives_and_codes_can_be_reused(db):
    db.enter(recaptures="tag,date,disposition\nT1,2021-09-01,kept\nT1,2022-08-01,released")
    assert db.rows(LINKS) == [("2021-09-01", None, "orphan"), ("2022-08-01", None, "orphan")]
    db.enter(catch="fish_id,tag,date,species\nA1,T1,2021-06-14,gag\nA4,T1,2022-03-01,gag")
    assert db.rows(LINKS) == [("2021-09-01", "A1", "linked"), ("2022-08-01", "A4", "linked")]
    assert db.rows("SELECT fish_id, start_date, end_date, state FROM tags ORDER BY 1") == [
        ("A1", "2021-06-14", "2021-09-01", "landed"),
        ("A4", "2022-03-01", None, "on"),
    ]
    assert db.check() == []


def test_a_catch_row_whose_tag_is_at_large_is_that_fish_again(db):
    db.enter(later="date,species,tag,tl_mm\n2022-01-01,gag,T1,600")
    db.enter(earlier="fish_id,date,species,tag,tl_mm\nA1,2021-01-01,gag,T1,500")
    assert db.column("SELECT fish_id FROM fish") == ["A1"]
    assert db.rows("SELECT fish_id, days_at_large, tl_mm FROM recaptures") == [("A1", 365, 600)]


def test_a_harvest_loaded_later_parts_them_again(db):
    db.enter(catch="date,species,tag\n2021-01-01,gag,T1\n2022-01-01,gag,T1")
    assert db.column("SELECT count(*) FROM fish") == [1]
    db.enter(recaptures="tag,date,disposition\nT1,2021-06-01,harvested")
    assert db.rows("SELECT count(*), (SELECT count(*) FROM recaptures) FROM fish") == [(2, 1)]


def test_another_species_with_the_same_code_is_another_fish(db):
    db.enter(catch="date,species,tag\n2021-01-01,gag,T1\n2022-01-01,scamp,T1")
    assert db.column("SELECT count(*) FROM fish") == [2]


def test_a_catch_row_on_the_day_of_a_report_is_the_same_event(db):
    db.enter(
        catch="""
        tag,date,species,tl_mm,recapture_date
        T1,2021-03-01,gag,520,2021-06-01
        T1,2021-01-01,gag,500,2021-03-01
        """
    )
    assert db.column("SELECT count(*) FROM fish") == [1]
    assert db.rows("SELECT date, tl_mm FROM recaptures ORDER BY 1") == [
        ("2021-03-01", 520), ("2021-06-01", None),
    ]  # fmt: skip


def test_a_fish_outlives_a_tag_that_is_taken_off(db):
    db.enter(
        catch="fish_id,date,species,tag,tag2\nA1,2021-01-01,gag,T1,T2",
        recaptures="tag,date,tag_removed\nT1,2021-02-01,yes\nT2,2021-03-01,\nT1,2021-04-01,",
    )
    assert [link for *_, link in db.rows(LINKS)] == ["linked", "linked", "after-removal"]
    assert db.rows("SELECT tag, state FROM tags ORDER BY 1") == [("T1", "removed"), ("T2", "on")]


def test_a_second_tag_put_on_at_a_recapture_leads_to_the_same_fish(db):
    db.enter(
        catch="fish_id,date,species,tag,tag2\nA1,2021-01-01,gag,T1,\n,2021-02-01,gag,T1,T2",
        recaptures="tag,date\nT2,2021-03-01",
    )
    assert db.column("SELECT fish_id FROM recaptures") == ["A1", "A1"]


def test_the_tag_of_a_fish_that_died_at_sea_stays_on_until_it_is_reused(db):
    db.enter(
        catch="fish_id,date,species,transmitter\nA1,2021-01-01,gag,A69-1",
        fates="fish_id,date,fate\nA1,2021-02-01,died",
    )
    assert db.column("SELECT state FROM tags") == ["on"]
    db.enter(again="date,species,transmitter\n2021-06-01,gag,A69-1")
    assert db.rows("SELECT end_date, state FROM tags ORDER BY start_date") == [
        ("2021-06-01", "reused"), (None, "on"),
    ]  # fmt: skip


def test_a_fish_id_on_a_second_date_is_a_recapture_with_a_notice(db):
    report = db.enter(catch="fish_id,date,species\nA1,2022-01-01,gag\nA1,2021-01-01,gag")
    assert db.rows(LINKS) == [("2022-01-01", "A1", "linked")]
    assert "caught again" in report.files[0].notices[0]


def tangled_history(rng):
    """A few codes shared by many records, so that reuse, clashes and same-day events all occur."""
    days = [f"2021-01-{day:02}" for day in range(1, 9)]
    occasions = [(tag, day) for tag in ("T1", "T2", "T3") for day in days]
    rows = [
        "fish_id,tag,date,species,disposition\n"
        f"{rng.choice(['', '', f'F{n}'])},{tag},{day},{rng.choice(['gag', 'gag', 'scamp'])},"
        f"{rng.choice(['', '', 'kept'])}"
        for n, (tag, day) in enumerate(rng.sample(occasions, 9))
    ]
    return rows + [
        "tag,date,disposition,tag_removed\n"
        f"{tag},{day},{rng.choice(['', 'kept'])},{rng.choice('nny')}"
        for tag, day in rng.sample(occasions, 6)
    ]


@pytest.mark.parametrize("seed", range(6))
def test_the_order_of_loading_never_matters(new_target, seed):
    rng, outcomes = random.Random(seed), []
    sheets = {f"sheet{n}": text for n, text in enumerate(tangled_history(rng))}
    at_once, singly = Lab(new_target()), Lab(new_target())
    at_once.enter(**sheets)
    for name in rng.sample(list(sheets), len(sheets)):
        singly.enter(**{name: sheets[name]})
    for lab in (at_once, singly):
        queries = (
            "SELECT fish_id, date, tag, is_recapture, has_error FROM catch",
            "SELECT fish_id, date, tag, link FROM recaptures",
            "SELECT fish_id, tag, start_date, end_date, state FROM tags",
            "SELECT rule, message FROM findings",
        )
        outcomes.append([sorted(map(repr, lab.rows(query))) for query in queries])
    assert outcomes[0] == outcomes[1]
    assert all(outcomes[0])


@pytest.mark.parametrize("order", [("releases", "returns"), ("returns", "releases")])
def test_a_tag_given_at_recapture_finds_its_fish(db, order):
    sheets = {
        "releases": "tag,species,date\nR1,gag,2015-04-13",
        "returns": "tag,date,new_tag,tag_removed\nS7,2017-09-14,,\nR1,2016-05-20,S7,yes",
    }
    for name in order:
        db.enter(**{name: sheets[name]})
    assert db.rows("SELECT tag, link, release_date FROM recaptures ORDER BY date") == [
        ("R1", "linked", "2015-04-13"),
        ("S7", "linked", "2015-04-13"),
    ]
    assert db.rows("SELECT tag, start_date, state FROM tags ORDER BY 2") == [
        ("R1", "2015-04-13", "removed"),
        ("S7", "2016-05-20", "on"),
    ]
    db.undo(order.index("returns") + 1)
    assert db.rows("SELECT tag, state FROM tags") == [("R1", "on")]
