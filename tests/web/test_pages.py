import html
import io
import math
import mimetypes
import re
import threading

import pytest

from mortdb.database import served
from mortdb.store import accounts
from mortdb.web.app import create_app
from mortdb.web.pages import trips
from tests import tracking
from tests.web.sample import REPORTER, Visitor, quick_hash


def step(visitor, action, **fields):
    edition = re.search(r"Edition (\w+)", visitor.text("/trips/1"))[1]
    return visitor.press(f"/trips/1/{action}", **{"edition": edition, **fields})


def test_proofing_takes_two_accounts_and_certifying_locks_the_forms(staff, manager, sample):
    assert "second person" in step(staff, "sign-off", name="Somebody Else")
    assert "Ed has already signed off" in step(staff, "sign-off")
    assert "has 1 sign-off" in step(manager, "certify")
    step(manager, "sign-off")
    assert "T1 is certified" in step(manager, "certify")
    assert staff.get("/trips/1/enter").location == "/trips/1"
    assert "is certified" in staff.send("catch", {"species": "gag"}, parent=1).text
    place = staff.post("/upload", file=(io.BytesIO(b"trip_id,species\nT1,gag"), "a.csv")).location
    assert "is certified. To change it, a manager must reopen it" in staff.text(place)
    assert "Give a reason" in step(manager, "reopen")
    step(manager, "reopen", reason="a fish was missed")
    staff.send("catch", {"species": "gag"}, parent=1)
    assert sample.proof("T1").standing.signoffs == ()
    assert "Mo Changed trip T1" in staff.text("/trips/1/history")


def test_the_sheet_gives_measurements_in_the_units_of_the_paper(staff):
    cells = {"species": "gag", "tl_mm": "21 1/2 in", "fl_mm": "500"}
    shown = staff.send("catch", cells, parent=1).json["stored"]
    assert "500 21.5 in (546.1)" in staff.text("/trips/1")
    corrected = shown["cells"] | {"tl_mm": "22in"}
    staff.send("catch", corrected, record=shown["key"], base=shown["cells"])
    assert "500 22 in (558.8)" in staff.text("/trips/1")


def test_a_signoff_is_of_what_was_on_the_page(staff, sample):
    edition = staff.hidden("/trips/1", "edition")
    staff.send("catch", {"species": "gag"}, parent=1)
    assert "has changed since" in staff.press("/trips/1/sign-off", edition=edition)
    assert sample.proof("T1").standing.signoffs == ()


def test_checking_a_row_gives_the_rules_warnings_and_stores_nothing(staff, sample):
    before = sample.everything()
    found = staff.send("catch", {"species": "GG", "tl_mm": "5100"}, "check", parent=1).json
    assert [(one["column"], one["level"]) for one in found["remarks"]] == [("tl_mm", "warning")]
    found = staff.send("catch", {"tl_mm": "5l0"}, "check", parent=1).json
    assert [(one["column"], one["level"]) for one in found["remarks"]] == [("tl_mm", "fault")]
    assert sample.everything() == before


def test_a_long_trip_is_in_pages_and_keeps_filled_columns_in_view(staff, monkeypatch):
    monkeypatch.setattr(trips, "CATCH_ROWS_A_PAGE", 2)
    staff.post("/trips/1/columns", form="catch", column=["sl_mm"])
    for query, keys in (({}, ["3"]), ({"at": "catch-2"}, ["1", "2"]), ({"page": 1}, ["1", "2"])):
        page = staff.get("/trips/1/enter", **query).text
        assert re.findall(r'id="catch-(\d+)"', page) == keys
    heads = "".join(re.findall(r"<thead>.*?</thead>", page, re.S))
    columns = set(re.findall(r'<th[^>]* data-column="(\w+)"', heads))
    assert {"sl_mm", "sex", "tl_mm"} <= columns
    assert "vent" not in columns


def test_people_entering_at_once_lose_nothing_and_keep_their_names(new_app, db, target):
    db.enter(trips="trip_id,date\nT1,2021-06-14")
    app, visitors = new_app(target), {}
    for name in "ABCD":
        with db._store.writing() as connection:
            accounts.add(connection, name, "entry", quick_hash())
        visitors[name] = Visitor(app)
        visitors[name].sign_in(name)

    def enter(name):
        for n in range(2):
            visitors[name].send("catch", {"species": "gag", "tag": f"{name}{n}"}, parent=1)

    threads = [threading.Thread(target=enter, args=name) for name in visitors]
    [thread.start() for thread in threads]
    [thread.join() for thread in threads]
    query = "SELECT tag, loaded_by FROM catch JOIN source_row s ON s.id = source_id "
    query += "JOIN load_sheet h ON h.id = sheet_id JOIN load l ON l.id = load_id ORDER BY 1"
    assert db.rows(query) == [(f"{name}{n}", name) for name in "ABCD" for n in range(2)]


@pytest.mark.parametrize(
    ("typed", "slip"),
    [
        ("G0172", "swapped"),
        ("g-127", "differently"),
        ("GO127", "differently"),
        ("127", "prefix"),
        ("G012", "lost"),
    ],
)
def test_the_desk_offers_near_misses(staff, typed, slip):
    assert re.search(
        f"G0127 Gag, tagged 2021-06-14 .*{slip}", staff.text("/returns/lookup", tag=typed)
    )


def test_the_letter_gives_days_growth_and_distance_but_no_position(staff):
    letter = staff.text("/returns/1/letter")
    km = 0.1 * math.pi / 180 * 6371
    for words in (
        f"Dear {REPORTER[0]}",
        "365 days",
        "83 mm (3.3 inches)",
        f"{km:.0f} km (7 miles)",
    ):
        assert words in letter
    assert "28.1" not in letter
    assert "not yet matched" in staff.text("/returns/2/letter")
    staff.send("return", {"tag": "G0127", "date": "2022-07-01", "fl_mm": "590"})
    assert "Growth" not in staff.text("/returns/3/letter")


def test_a_reward_is_owed_until_it_is_marked_sent(staff, sample):
    cells = {"tag": "G0127", "date": "2022-07-01", "reporter": "Lee", "reward": "cap"}
    assert staff.send("return", cells).json["next"] == "/returns/3"
    assert "cap Lee" in staff.text("/rewards")
    assert "None is owed" in staff.press("/rewards", key=3, **{"as": "sent"})
    assert "cap Lee" in staff.text("/rewards", show="sent")
    assert sample.column("SELECT sent_by FROM reward") == ["Ed"]


def test_the_value_on_a_tag_is_offered_for_that_tag_alone(staff, sample):
    sample.enter(more="species,date,tag,tag_reward\ngag,2021-01-01,R1,100")
    assert 'data-reward="100"' in staff.get("/returns/lookup", tag="R1").text
    assert "data-reward" not in staff.get("/returns/lookup", tag="G0127").text
    for tag, reward in (("G0127", "cap"), ("R1", "100")):
        staff.send("return", {"tag": tag, "date": "2022-07-01", "reward": reward})
    assert 'name="reward" value="cap"' in staff.get("/returns").text


def test_reading_is_blind_and_a_consensus_clears_the_queue(staff, manager, sample):
    assert staff.get("/otoliths", fish="A1").location == "/otoliths/1"
    shown = staff.get("/otoliths/1").text + staff.get("/otoliths/disagreements").text
    main = " ".join(re.findall(r"(?s)<main.*?(?:<footer|</main)", shown))
    assert "14 June 2022" in main
    assert not re.search(r"\b(517|600|female|13|17|Bo)\b", main)
    assert (
        staff.send("read", {"reader": "Ed", "annuli": "15"}, parent=1).json["stored"]["remarks"]
        == []
    )
    assert "A1 gag 3" in staff.text("/otoliths/disagreements")
    assert "Bo otolith 17" in manager.text("/otoliths/1/consensus")
    manager.send("read", {"reader": "consensus", "annuli": "15"}, parent=1)
    assert "No reads disagree" in staff.text("/otoliths/disagreements")
    assert sample.column("SELECT age FROM otolith_ages") == [15]


def test_an_upload_is_loaded_only_as_it_was_previewed(staff, sample):
    file = io.BytesIO(b"Kind,Len\ngag,20\ngag,oops")
    place = staff.post("/upload", file=(file, "../data/catch.csv")).location
    assert "cannot be loaded yet" in staff.text(place)
    mapping = {"header": ["Kind", "Len"], "column": ["species", "tl_in"]}
    said = staff.press(place, **mapping)
    assert '"oops" is not a number' in said
    assert "--" not in said
    preview = staff.post(place, **mapping, keep_valid="on").text
    seen = re.search(r'name="load" value="(\w+)"', preview)[1]
    other = {**mapping, "column": ["species", "tl_cm"]}
    assert "choices had changed" in staff.press(place, **other, keep_valid="on", load=seen)
    assert (
        sample.rows("SELECT * FROM catch WHERE source_file = 'catch.csv' AND trip_id IS NULL") == []
    )
    assert "1 stored ; 1 set aside" in staff.press(place, **mapping, keep_valid="on", load=seen)
    assert sample.rows("SELECT tl_mm, source_file FROM catch ORDER BY catch_key")[-1] == (
        508,
        "catch.csv",
    )
    assert sample.column("SELECT loaded_by FROM load ORDER BY id")[-1] == "Ed"
    assert "oops" in staff.text("/findings/set-aside")


def test_an_upload_is_asked_about_and_then_remembered(staff, sample):
    def upload(text):
        return staff.post("/upload", file=(io.BytesIO(text), "theirs.csv")).location

    place = upload(b"Len,Lake\n20,<b>Long</b>\n30,Round")
    asked = staff.get(place).text
    assert "&lt;b&gt;Long" in asked
    questions = [html.unescape(one) for one in re.findall('name="question" value="(.*?)"', asked)]
    answers = {"answer-0-NAME": "char", "answer-1-TYPE": "fl", "answer-1-UNIT": "cm"}
    switches = {"as_proposed": "on", "remember_set": "on"}
    preview = staff.post(place, question=questions, **answers, **switches).text
    assert "species = char</textarea>" in preview
    seen = re.search(r'name="load" value="(\w+)"', preview)[1]
    shown = {"header": "Len", "column": "fl_cm", "constants": "species = char"}
    assert "yielded 2 fish" in staff.press(place, **shown, **switches, load=seen)
    assert "would yield 1 fish: 1 with a length" in staff.text(upload(b"Len,Lake\n25,Round"))


def test_a_question_from_a_page_can_name_no_other_option(staff, sample):
    place = staff.post("/upload", file=(io.BytesIO(b"species\ngag"), "catch.csv")).location
    said = staff.press(place, question="--profile WORD", **{"answer-0-WORD": "absent.toml"})
    assert "would yield 1 fish" in said


def test_a_finding_leads_to_its_record_and_can_be_accepted(manager, sample):
    keys = dict(sample.rows("SELECT rule, finding_id FROM findings"))
    assert manager.get(f"/findings/{keys['orphan-recapture']}").location == "/returns/2"
    assert manager.get(f"/findings/{keys['position-sign']}").location.endswith("?at=station-3")
    assert "Give a reason" in manager.press("/findings", key=keys["position-sign"])
    assert "Accepted 1 finding" in manager.press(
        "/findings", key=keys["position-sign"], reason="so it is"
    )
    assert sample.rows("SELECT accepted_by, reason FROM accepted_findings") == [("Mo", "so it is")]
    manager.press("/findings", key=keys["position-sign"], reason="no", show="accepted")
    assert sample.rows("SELECT * FROM accepted_findings") == []


def test_a_fate_is_confirmed_or_overruled_as_it_was_seen(manager, sample):
    assert manager.get("/fates/4/figure.png").data.startswith(b"\x89PNG")
    assert manager.get("/fates/array.png").data.startswith(b"\x89PNG")
    seen = manager.hidden("/fates/4", "seen")
    assert "confirmed. Fates of tracked fish" in manager.press("/fates/4", seen=seen)
    assert sample.column("SELECT decided_by FROM fish_fates") == ["person"]
    verdict = {"fate": "died", "date": "2021-01-09", "reason": "seen by a diver"}
    assert "has changed since" in manager.press("/fates/4", seen=seen, **verdict)
    manager.press("/fates/4", seen=manager.hidden("/fates/4", "seen"), **verdict)
    assert sample.rows("SELECT fate, evidence FROM fish_fates") == [("died", "seen by a diver")]


def test_a_fishs_page_gives_the_fate_that_analyses_use(staff, sample):
    assert "by the classifier" in staff.text("/fish/4")
    sample.enter(returned=f"tag,date,disposition\n{tracking.FISH},2021-02-01,harvested")
    assert "Fate: caught on 2021-02-01 by a tag return" in staff.text("/fish/4")
    sample.enter(seen="fish_id,date,fate\nR1,2021-01-20,died")
    assert "Fate: died on 2021-01-20 by a person" in staff.text("/fish/4")


def test_a_results_page_lists_its_assumptions(staff, sample):
    page = staff.text("/results/1")
    for verdict in (verdicts := sample.result(1).assumptions):
        assert f"{verdict.status} {verdict.statement}" in page
    assert verdicts


def test_the_home_page_tells_what_is_stale_and_a_result_has_its_history(manager):
    def state():
        return re.search(r'badge (current|stale)"', manager.get("/").text)[1]

    assert state() == "current"
    manager.send(
        "catch",
        {"species": "scamp", "station_no": "2", "tl_mm": "400", "weight_g": "900"},
        parent=1,
    )
    assert manager.post("/results/check").location == "/"
    assert state() == "stale"
    job = manager.post("/results/1/again").location
    assert (
        manager.client.application.extensions["mortdb"].database.jobs.find(job[6:]).ended.wait(60)
    )
    assert manager.get(job).location == "/results/2?before=1"
    assert state() == "current"
    assert "1 new" in manager.text("/results/2/history")
    assert "superseded" in manager.text("/results/1")


@pytest.mark.parametrize(("most", "state"), [(20_000, "current"), (0, "stale")])
def test_a_large_database_is_not_compared_while_a_page_waits(
    manager, sample, monkeypatch, most, state
):
    monkeypatch.setattr(served, "MOST_ROWS_COMPARED", most)
    assert 'badge current"' in manager.get("/").text
    with sample._store.writing() as connection:
        connection.exec_driver_sql("UPDATE encounter SET notes = 'of no account'")
    assert f'badge {state}"' in manager.get("/").text
    assert not sample.status().estimates[0].stale
    assert 'badge current"' in manager.get("/").text


def test_search_finds_ids_tags_trips_and_slips(staff):
    for typed, found in (
        ("a", "A3 gag"),
        ("g01", "G0127 on fish A1"),
        ("reef", "T1"),
        ("G0172", "are close G0127"),
        ("g9999", "G9999 2022-06-14"),
        ("private", "G0127 2022-06-14 Pat Private"),
    ):
        assert found in staff.text("/search", q=typed)
    assert "Nothing matches %" in staff.text("/search", q="%")


def test_a_labs_own_columns_are_on_the_forms_and_kept_from_viewers(app, sample, staff):
    sample.enter(
        columns="name,record,type,unit\nliver_g,catch,number,g\nmoon,trip,text,\nboat_x,trip,number,",
        more="trip_id,date,species,liver_g,moon,boat_x\nOWN,2021-06-02,gag,41.5,gibbous,27.5123",
    )
    (key,) = sample.column("SELECT id FROM trip WHERE trip_id = 'OWN'")
    form = staff.get(f"/trips/{key}/enter").text
    assert all(word in form for word in ("Liver (g)", 'value="41.5"', 'value="gibbous"'))
    sheet = Visitor(app, "viewer").get(f"/trips/{key}").text
    assert [word in sheet for word in ("41.5", "gibbous", "27.51")] == [True, False, False]


def test_scripts_have_their_type_whatever_the_system_says(lite):
    mimetypes.add_type("text/plain", ".js")
    app = create_app(lite.location)
    with app.test_client().get(f"{app.static_url_path}/forms.js") as sent:
        assert sent.mimetype == "text/javascript"
