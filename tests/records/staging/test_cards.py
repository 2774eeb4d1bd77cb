import pytest

TOTALS = "SELECT card_id, species, kept, released, dead, eaten FROM catch_card_totals ORDER BY 1, 2"
UNNUMBERED = "date,ramp,species,kept,released\n2021-06-01,Pier,gag,1,4\n2021-06-01,Pier,gag,1,4\n"


def test_a_cards_fish_are_counted_once_however_they_are_tallied(db):
    report = db.enter(
        reports="""Card No,Date,Time out,Min depth (ft),Max depth (ft),Species,Kept,Released,Dead,Size 16-20 in,Lip,Name
        1,2021-06-01,07:00,50,100,gag,1,6,1,5,4,Zed Secret
        1,2021-06-01,,,,scamp,0,,,2,3,
        2,2021-06-02,,,,,,,,,,""",  # noqa: E501
        cards="card_id,date,species,disposition,size_class,count\n1,2021-06-01,gag,kept,large,1",
    )
    assert [file.kind for file in report.files] == ["catch-cards"] * 2
    assert db.rows(TOTALS) == [("1", "gag", 1, 6, 1, 0), ("1", "scamp", 0, 3, 0, 0)]
    assert db.rows("SELECT card_id, start_time, depth_max_m FROM catch_cards ORDER BY 1") == [
        ("1", "07:00:00", 30.48),
        ("2", None, None),
    ]
    assert [name for name, rows in db.everything().items() if "Zed" in str(rows)] == ["reporter"]


def test_rows_with_no_id_are_cards_of_their_own_and_a_grown_sheet_adds_only_the_new(db):
    db.enter(cards=UNNUMBERED)
    (file,) = db.enter(cards=UNNUMBERED + "2021-06-01,Pier,gag,0,2").files
    assert (file.rows_stored, db.column("SELECT sum(released) FROM catch_card_totals")) == (1, [10])
    assert "2 rows with no card_id (2, 3) matched" in file.notices[0]
    db.enter({"overlap": "different"}, more_cards=UNNUMBERED)
    assert db.column("SELECT count(*) FROM catch_cards") == [5]


def test_a_number_is_corrected_only_on_request_and_can_be_undone(db):
    sheet = "card_id,date,species,kept\n1,2021-06-01,gag,{}"
    db.enter(cards=sheet.format(2))
    assert "--update" in db.refusal(cards=sheet.format(3))
    db.enter({"update": True, "reason": "misread"}, cards=sheet.format(3))
    assert db.column("SELECT kept FROM catch_card_totals") == [3]
    db.undo(2)
    assert db.column("SELECT kept FROM catch_card_totals") == [2]


@pytest.mark.parametrize(
    ("columns", "rows", "said"),
    [
        ("kept", ["2"], "counts fish of no species"),
        ("species,count", ["gag,2"], "does not say which fish"),
        ("species,size_class", ["gag,small"], "no number of fish"),
        ("species,kept", ["gag,2", "gag,2"], "that row 2 gives for card 1"),
        ("depth_min_m,depth_max_m", ["30,20"], "shallower"),
    ],
)
def test_what_would_lose_or_double_fish_is_refused(lite, columns, rows, said):
    lines = [f"card_id,date,{columns}", *(f"1,2021-06-01,{row}" for row in rows)]
    assert said in lite.refusal(cards="\n".join(lines))


@pytest.mark.parametrize(
    ("name", "sheet", "kind"),
    [
        ("fish", "date,species,dead\n2021-06-01,gag,1", "catch"),
        ("catch_cards", "date,species,dead\n2021-06-01,gag,1", "catch-cards"),
        ("fish", "date,species,kept,dead\n2021-06-01,gag,2,1", "catch-cards"),
    ],
)
def test_cards_are_told_from_a_catch(lite, name, sheet, kind):
    assert lite.enter(**{name: sheet}).files[0].kind == kind
