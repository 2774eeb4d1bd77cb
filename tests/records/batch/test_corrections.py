"""--update, and rows whose id, tag or date has been edited."""

import pytest

import mortdb

UPDATE = {"update": True, "reason": "misread sheet"}
NAMED = "fish_id,tag,date,species,tl_mm\n" + "".join(
    f"A{n},T10{n},2021-06-14,gag,5{n}0\n" for n in range(1, 5)
)
TAGGED = "\n".join(line.partition(",")[2] for line in NAMED.splitlines())
ANONYMOUS = "\n".join(line.partition(",")[2] for line in TAGGED.splitlines())
RETURNS = "tag,date,tl_mm\nT101,2021-07-01,515\nT102,2021-07-02,525\nT130,2021-07-03,535"


def test_a_correction_needs_a_reason(lite):
    with pytest.raises(mortdb.UsageError, match="--reason"):
        lite.enter({"update": True, "reason": " "}, catch=NAMED)


def test_a_correction_is_reported_and_keeps_the_old_value(db):
    db.enter(catch=NAMED)
    fix = "fish_id,species,tl_mm,tag\nA1,scamp,505,\nA2,gag,520,T999"
    assert "--update" in db.refusal(
        fix=fix.replace(",tag", ",tag,date").replace("T999", "T999,2021-06-14")
    )
    report = db.enter(
        UPDATE, fix=fix.replace(",tag", ",tag,date").replace("T999", "T999,2021-06-14")
    )
    assert db.rows("SELECT species, tl_mm, tag FROM catch ORDER BY fish_id")[:2] == [
        ("scamp", 505, "T101"), ("gag", 520, "T999"),
    ]  # fmt: skip
    assert "row 2, fish A1: tl_mm 510 -> 505" in report.files[0].corrections
    assert [(e.change, e.reason, e.source) for e in db.history(fish="A2", load=2)] == [
        ('tag "T102" -> "T999"', "misread sheet", "fix.csv, row 3")
    ]


@pytest.mark.parametrize(
    ("master", "old", "new", "query", "stored"),
    [
        (NAMED, "T102,2021-06-14", "T102,2021-06-15", "date", "2021-06-15"),
        (NAMED, "2021-06-14,gag,520", "2021-06-15,gag,522", "date", "2021-06-15"),
        (NAMED, "A2", "B7", "fish_id", "B7"),
        (TAGGED, "T102", "T120", "tag", "T120"),
        (TAGGED, "T102,2021-06-14", "T102,2021-06-15", "date", "2021-06-15"),
        (TAGGED, "gag,520", "scamp,520", "species", "scamp"),
        (ANONYMOUS, "520", "525", "tl_mm", 525),
        (ANONYMOUS, "14,gag,520", "15,gag,520", "date", "2021-06-15"),
    ],
)
def test_an_edited_row_of_a_master_sheet_is_never_a_second_fish(
    lite, master, old, new, query, stored
):
    lite.enter(master=master)
    ids = set(lite.column("SELECT fish_id FROM fish"))
    edited = master.replace(old, new)
    assert "--update" in lite.refusal(master_v2=edited)
    lite.enter(UPDATE, master_v2=edited)
    assert lite.column(f"SELECT {query} FROM catch WHERE source_row_no = 3") == [stored]
    assert lite.rows("SELECT count(*), (SELECT count(*) FROM fish) FROM catch") == [(4, 4)]
    assert len(ids - set(lite.column("SELECT fish_id FROM fish"))) == (query == "fish_id")
    before = lite.everything()
    lite.enter(master_v3=edited + "\n")
    assert lite.everything() == before


def test_ids_given_to_rows_that_had_none_go_to_the_same_fish(db):
    db.enter(catch=ANONYMOUS)
    assert "--update" in db.refusal(with_ids=NAMED)
    db.enter(UPDATE, with_ids=NAMED)
    assert db.rows("SELECT fish_id, tag, tl_mm FROM catch ORDER BY 1") == [
        (f"A{n}", f"T10{n}", 500 + 10 * n) for n in range(1, 5)
    ]


def test_a_master_sheet_can_grow_and_be_edited_at_once(db):
    db.enter(master=ANONYMOUS)
    db.enter(UPDATE, master=ANONYMOUS.replace("520", "525") + "\n2021-06-14,gag,600")
    assert db.column("SELECT tl_mm FROM catch ORDER BY catch_key") == [510, 525, 530, 540, 600]


@pytest.mark.parametrize(
    ("header", "row"),
    [("date,species,tl_mm", "2021-0{0}-01,gag,500"), ("tag,date", "T{1},2021-0{0}-01")],
    ids=["catch", "returns"],
)
def test_exports_whose_periods_overlap_are_not_edits_of_each_other(db, header, row):
    def export(months):
        return "\n".join([header, *(row.format(month, month % 4) for month in months)])

    db.enter(export=export(range(1, 5)))
    assert db.enter(UPDATE, export=export(range(2, 6))).files[0].corrections == ()
    assert db.column("SELECT count(*) + (SELECT count(*) FROM recapture) FROM catch") == [5]


def test_a_name_used_for_each_months_file_does_not_make_one_an_edit_of_the_last(db):
    db.enter(catch="date,species,tl_mm\n2021-06-01,gag,500\n2021-06-01,gag,510")
    db.enter(UPDATE, catch="date,species,tl_mm\n2021-07-01,gag,510\n2021-07-01,gag,500")
    assert db.column("SELECT count(*) FROM catch") == [4]


def test_a_fish_deleted_and_another_added_are_not_one_renamed(db):
    db.enter(master=NAMED)
    changed = NAMED.replace("A2,T102,2021-06-14,gag,520\n", "") + "A5,T105,2021-06-14,gag,550"
    report = db.enter(UPDATE, master=changed)
    assert db.column("SELECT count(*) FROM fish") == [5]
    assert "lacks 1 row that master.csv had (3)" in report.files[0].notices[0]
    assert "mortdb undo 1 --row 3" in report.files[0].notices[0]


@pytest.mark.parametrize(
    ("name", "sheet"),
    [("returns", RETURNS.replace("T130", "T103")), ("fix", "tag,date,tl_mm\nT103,2021-07-03,535")],
)
def test_correcting_a_misread_tag_closes_its_finding(db, name, sheet):
    db.enter(catch=NAMED, returns=RETURNS)
    assert [finding.rule for finding in db.check()] == ["orphan-recapture"]
    assert db.enter(UPDATE, **{name: sheet}).findings["error"] == 0
    assert db.column("SELECT fish_id FROM recaptures ORDER BY date") == ["A1", "A2", "A3"]


@pytest.mark.parametrize(
    ("sheet", "catches", "reports"),
    [
        ("fish_id,date,species,tl_mm\nA1,2021-06-16,gag,510", 4, 3),
        ("fish_id,date,species,tl_mm\nA1,2021-12-16,gag,560", 5, 3),
        ("tag,date,species,tl_mm\nT104,2021-06-14,gag,545", 4, 3),
        ("tag,date,tl_mm\nT101,2021-07-09,515", 4, 3),
        ("tag,date,tl_mm\nT101,2021-12-09,560", 4, 4),
        ("tag,date\nT101,2021-12-09", 4, 4),
        ("tag,date\nT130,2021-12-09", 4, 4),
    ],
)
def test_a_sheet_of_corrections_moves_a_date_only_if_the_rest_agrees(lite, sheet, catches, reports):
    lite.enter(catch=NAMED, returns=RETURNS)
    lite.enter(UPDATE, fix=sheet)
    assert lite.rows("SELECT count(*), (SELECT count(*) FROM recapture) FROM catch") == [
        (catches, reports)
    ]


@pytest.mark.parametrize(
    ("sheet", "old", "new", "view"),
    [
        ("fish_id,date,fate\nA1,2021-08-01,died\nA2,2021-08-02,died", "08-01", "09-01", "fate"),
        ("fish_id,reader,annuli\nA1,ab,4\nA2,ab,5", "A1,ab", "A1,ac", "age_read"),
        (
            "receiver,deployed_utc,site\n1,2021-01-01,A\n2,2021-01-02,B",
            "01-01",
            "01-05",
            "deployment",
        ),
        (
            "species,start_date,min_tl_mm\ngag,2012-01-01,500\ngag,2016-01-01,600",
            "2012",
            "2013",
            "size_limit",
        ),
    ],
)
def test_other_kinds_of_sheet_can_have_their_keys_edited(db, sheet, old, new, view):
    db.enter(catch=NAMED, sheet=sheet)
    assert "--update" in db.refusal(sheet=sheet.replace(old, new))
    assert len(db.enter(UPDATE, sheet=sheet.replace(old, new)).files[0].corrections) == 1
    assert db.column(f"SELECT count(*) FROM {view}") == [2]


@pytest.mark.parametrize(
    "sheets",
    [
        {"fix": "fish_id,species,tl_mm\nA1,gag,510\nA1,gag,505"},
        {"one": "fish_id,species,tl_mm\nA1,gag,505", "two": "fish_id,species,tl_mm\nA1,gag,506"},
        {"one": "fish_id,species,tl_mm\nA1,gag,510", "two": "fish_id,species,tl_mm\nA1,gag,506"},
        {"one": "fish_id,species,tl_mm\nB1,gag,505", "two": "fish_id,species,tl_mm\nB1,gag,506"},
    ],
)
def test_rows_of_one_load_cannot_correct_each_other(lite, sheets):
    lite.enter(catch=NAMED)
    assert "Make the two rows agree" in lite.refusal(UPDATE, **sheets)


def test_one_fish_cannot_correct_its_whole_trip(db):
    db.enter(catch="trip_id,date,region,fish_id,species\nT1,2021-06-14,NW,A1,gag")
    assert "its trip's" in db.refusal(UPDATE, fix="fish_id,species,region\nA1,gag,TB")
    db.enter(UPDATE, trips="trip_id,region\nT1,TB")
    assert db.column("SELECT region FROM catch") == ["TB"]


def test_a_blank_erases_nothing_but_the_mark_does(db):
    db.enter(catch="fish_id,species,tl_mm,sex,barotrauma\nA1,gag,500,F,BS")
    fix = "fish_id,species,tl_mm,sex,barotrauma\nA1,gag,(clear),,S"
    assert "--update" in db.refusal(fix=fix)
    db.enter(UPDATE, fix=fix)
    assert db.rows("SELECT tl_mm, sex, barotrauma FROM catch") == [
        (None, "female", "stomach everted")
    ]
    assert "cannot erase" in db.refusal(UPDATE, fix="fish_id,species,date\nA1,gag,(clear)")


def test_a_correction_can_be_sent_again_after_another(lite):
    lite.enter(catch=NAMED)
    for length in (505, 506, 505):
        lite.enter(UPDATE, fix=f"fish_id,species,tl_mm\nA1,gag,{length}")
    lite.enter(catch=NAMED)
    assert lite.column("SELECT tl_mm FROM catch WHERE fish_id = 'A1'") == [505]


def test_a_dry_run_says_what_the_load_then_does_and_changes_nothing(db):
    db.enter(catch=NAMED)
    sheets = {"fix": "Fish,Species,TL (in),Moon\nA1,GG,20,full", "returns": RETURNS}
    before = db.everything()
    rehearsed = db.enter(UPDATE | {"dry_run": True}, **sheets)
    assert db.everything() == before
    done = db.enter(UPDATE, **sheets)
    assert (rehearsed.files, rehearsed.new_findings) == (done.files, done.new_findings)
    assert [(c.header, c.column, c.method, c.typed, c.stored) for c in done.files[0].columns] == [
        ("Fish", "fish_id", "", "A1", "A1"),
        ("Species", "species", "", "GG", "gag"),
        ("TL (in)", "tl_mm", "x 25.4", "20", "508.0"),
        ("Moon", None, "", None, None),
    ]


def test_a_date_that_broke_a_rule_can_be_corrected_from_a_sheet_of_its_own(db):
    db.enter(catch=NAMED, returns="tag,date\nT101,2020-07-01")
    assert db.enter(UPDATE, fix="tag,date\nT101,2021-07-01").findings["error"] == 0
    assert db.column("SELECT date FROM recaptures") == ["2021-07-01"]
