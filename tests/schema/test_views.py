import pytest

from mortdb.schema.views import views

CONTRACT = {
    "fish": "fish_id",
    "catch": "fish_id tag date site species tl_mm fl_mm weight_g",
    "recaptures": "tag date fish_id",
    "detections": "detected_at fish_id isolated",
    "fish_fates": "fish_id fate fate_date",
    "findings": "rule",
    "runs": "name",
    "estimates": "run_id name quantity stratum value",
    **dict.fromkeys(
        ["trips", "stations", "tags", "receivers", "deployments", "otolith_ages", "rejected_rows"],
        "",
    ),
}


def test_every_view_has_its_declared_columns(db):
    held = {view.name: list(db.sql(f"SELECT * FROM {view.name}").columns) for view in views()}
    assert held == {view.name: [column.name for column in view.columns] for view in views()}
    for name, columns in CONTRACT.items():
        assert set(columns.split()) <= set(held[name])


def test_reporters_are_in_their_own_table_and_nowhere_else(db):
    db.enter(
        catch="fish_id,date,species,tag,recapture_date,phone\nA1,2021-01-01,gag,T1,2021-02-01,555-01",
        recaptures="tag,date,reporter,email\nT1,2021-03-01,Zed Secret,zed@example.org",
    )
    for secret in ("555-01", "Zed Secret", "zed@example.org"):
        holders = [name for name, rows in db.everything().items() if secret in str(rows)]
        assert holders == ["reporter"]
        assert not any(secret in str(db.rows(f"SELECT * FROM {view.name}")) for view in views())


def test_outcome_follows_disposition_condition_and_tag(db):
    db.enter(
        catch="""
        fish_id,date,species,disposition,release_condition,tag
        1,2021-01-01,gag,2,G,
        2,2021-01-01,gag,1,D,
        3,2021-01-01,gag,1,M,
        4,2021-01-01,gag,3,D,
        5,2021-01-01,gag,8,,
        6,2021-01-01,gag,,,T6
        7,2021-01-01,gag,,,
        """
    )
    assert db.column("SELECT outcome FROM catch ORDER BY fish_id") == [
        "released", "dead discard", "dead discard", "harvested", "dead discard", "released", None,
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("date", "edge", "expected"),
    [
        ("2021-01-01", 4, (6, "aged")),
        ("2021-06-30", 4, (6, "aged")),
        ("2021-07-01", 4, (5, "aged")),
        ("2021-12-31", 4, (5, "aged")),
        ("2021-03-01", 3, (5, "aged")),
        ("", 3, (5, "aged")),
        ("", 4, (None, "edge needs a date")),
    ],
)
def test_a_wide_edge_in_the_first_half_year_adds_a_year(db, date, edge, expected):
    db.enter(catch=f"species,date,annuli,edge\ngag,{date},5,{edge}")
    assert db.rows("SELECT age, status FROM otolith_ages") == [expected]


def test_the_final_age_is_the_consensus_or_the_agreed_one(db):
    db.enter(
        ages="""
        fish_id,species,reader,annuli,structure
        agreed,gag,a,4,
        agreed,gag,b,4,
        agreed,gag,b,2,scale
        settled,gag,a,4,
        settled,gag,b,6,
        settled,gag,Consensus,5,
        split,gag,a,4,
        split,gag,b,5,
        unread,gag,a,,
        """
    )
    assert db.rows("SELECT fish_id, age, status, reads FROM otolith_ages ORDER BY fish_id") == [
        ("agreed", 4, "aged", 3),
        ("settled", 5, "aged", 3),
        ("split", None, "reads disagree", 2),
        ("unread", None, "unreadable", 1),
    ]


def test_an_otolith_goes_with_the_length_at_death_not_at_tagging(db):
    db.enter(
        catch="fish_id,date,species,tl_mm,tag\nA1,2018-05-01,gag,300,T1",
        ages="fish_id,annuli\nA1,5",
    )
    db.enter(recaptures="tag,date,tl_mm,disposition\nT1,2021-08-01,700,harvested")
    assert db.rows("SELECT age, tl_mm, date FROM otolith_ages") == [(5, 700, "2021-08-01")]


def test_a_fish_aged_at_two_captures_has_both_ages(db):
    db.enter(
        catch="fish_id,date,species,tl_mm,age\nA1,2018-05-01,gag,300,2\nA1,2020-05-01,gag,500,4"
    )
    assert db.rows("SELECT age, tl_mm FROM otolith_ages ORDER BY age") == [(2, 300), (4, 500)]


def test_an_age_is_in_the_study_of_its_capture_whoever_tagged_the_fish(db):
    db.enter(catch="study,date,species,tag,age\nA,2018-05-01,gag,T1,\nB,2020-05-01,gag,T1,4")
    query = "SELECT a.study, c.study FROM otolith_ages a JOIN catch c ON c.catch_key = a.catch_key"
    assert db.rows(query) == [("B", "B")]


def test_a_persons_verdict_outranks_a_tag_return(db):
    db.enter(
        catch="""
        fish_id,date,species,tag,transmitter
        dart,2021-01-01,gag,T1,
        judged,2021-01-01,gag,T2,A69-1
        returned,2021-01-01,gag,T3,A69-2
        """,
        recaptures="tag,date,disposition\n" + "".join(f"T{n},2021-09-01,kept\n" for n in (1, 2, 3)),
        fates="fish_id,date,fate\njudged,2021-02-01,present\njudged,2021-05-01,E",
    )
    assert db.rows("SELECT fish_id, fate, fate_date, decided_by FROM fish_fates ORDER BY 1") == [
        ("judged", "emigrated", "2021-05-01", "person"),
        ("returned", "caught", "2021-09-01", "tag return"),
    ]


def test_a_detection_belongs_to_the_fish_that_carried_the_code_then(db):
    db.enter(
        catch="fish_id,date,species,transmitter\nF1,2020-01-01,gag,A-50\nF2,2020-04-01,gag,A-50",
        fates="fish_id,date,fate\nF1,2020-03-01,caught",
        deployments="receiver,site,deployed_at,recovered_at\nVR2W-1,R1,2020-01-01,2020-04-01",
    )
    times = ("02-01 08:00:0{}", "03-15 08:00:0{}", "05-01 08:00:0{}")
    rows = (f"2020-{time.format(2)},2020-{time.format(0)},1,A-50" for time in times)
    db.enter(detections="\n".join(["detected_at,receiver_time,receiver,transmitter", *rows]))
    assert db.rows("SELECT detected_at, fish_id, site FROM detections ORDER BY 1") == [
        ("2020-02-01 08:00:02", "F1", "R1"),
        ("2020-03-15 08:00:02", None, "R1"),
        ("2020-05-01 08:00:02", "F2", None),
    ]
    assert db.column("SELECT count(*) FROM detections WHERE isolated") == [3]
