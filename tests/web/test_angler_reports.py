import datetime as dt
import html
import re
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import mortdb
from mortdb.records.forms import angler_reports
from mortdb.store import accounts
from mortdb.web import throttle
from mortdb.web.pages.anglers import questions
from tests.lab import Lab
from tests.web.sample import MARKUP, NAMES, POSITIONS, REPORTER, Visitor, quick_hash, words

PAGE = "/report-tag"
LEAST = {"tag": "G0127", "date": "2023-03-04", "outcome": "tag on"}
PERSON = {"reporter": "Zoë Angler", "reporter_phone": "850-555-0199"}
WHOLE = LEAST | PERSON
WHOLE |= {"species": "Gag", "length": "25 1/2", "length_unit": "in", "measured": "tl_mm"}
WHOLE |= {"weight": "8", "weight_unit": "lb", "depth": "100", "depth_unit": "ft"}
WHOLE |= {"latitude": "28 12 N", "longitude": "85 36 W", "place": "off the pass"}
WHOLE |= {"sector": "recreational"}


@pytest.fixture
def app(new_app, sample):
    return new_app(sample.location, angler_reports=True)


@pytest.fixture
def angler(app):
    return Visitor(app)


def send(angler, answers=LEAST, **changes):
    csrf = angler.hidden(PAGE, "csrf")
    return angler.client.post(PAGE, data={"csrf": csrf, **answers, **changes})


def queued(lab, angler, answers=LEAST, **changes):
    assert send(angler, answers, **changes).status_code == 303
    return f"/angler-reports/{lab.column('SELECT max(id) FROM angler_report')[0]}"


def boxes(response):
    """What a browser would send from the form for accepting."""
    form = response.text.partition('id="review"')[2].partition("</form>")[0]
    found = re.findall(r'<input type="hidden" name="(\w+)" value="([^"]*)"', form)
    found += [pair[::-1] for pair in re.findall(r'<input value="([^"]*)" name="([^"]+)"', form)]
    found += re.findall(r'<textarea[^>]* name="([^"]+)"[^>]*>([^<]*)', form)
    return {name: html.unescape(value) for name, value in found}


def accept(staff, path, **cells):
    corrected = {f"cell-{name}": text for name, text in cells.items()}
    return staff.post(path, **boxes(staff.get(path)) | corrected, accept="")


def states(lab):
    return lab.column("SELECT state FROM angler_report ORDER BY id")


@pytest.fixture
def on_either(new_app, db):
    db.enter(catch="fish_id,species,date,tl_mm,tag,tag_reward\nA1,gag,2021-06-14,517,G0127,100")
    with db._store.writing() as connection:
        for role, name in NAMES.items():
            accounts.add(connection, name, role, quick_hash())
    return new_app(db.location, angler_reports=True)


def test_an_accepted_report_is_an_ordinary_return_and_waits_again_if_undone(on_either, db):
    staff, path = Visitor(on_either, "entry"), queued(db, Visitor(on_either), WHOLE)
    assert "Anglers' reports (1)" in staff.text("/returns")
    assert "Zoë Angler" in staff.text("/angler-reports")
    assert "Length then 517 mm TL" in staff.text(path)
    returned = accept(staff, path, sex="F").location
    columns = "fish_id, date, tl_mm, weight_g, depth_m, latitude, longitude, tag_removed, sex"
    assert db.rows(f"SELECT {columns} FROM recaptures") == [
        ("A1", "2023-03-04", 647.7, 3628.73896, 30.48, 28.2, -85.6, 0, "female")
    ]
    letter = staff.text(f"{returned}/letter")
    assert "Dear Zoë Angler" in letter
    assert "with our thanks: 100." in letter
    assert returned in staff.get(path).text
    (entry,) = db.history(load=2)
    assert (entry.changed_by, entry.reason) == ("Ed", "accepted from angler's report 1")
    assert not [n for n in ("source_row", "audit") if "555-0199" in str(db.everything()[n])]
    assert "Put 0 reports" in staff.press("/angler-reports/put-back", key=1)
    db.undo(2)
    assert (states(db), db.rows("SELECT * FROM recaptures")) == (["waiting"], [])
    assert accept(staff, path).location.startswith("/returns/")
    assert (states(db), db.column("SELECT tag FROM recaptures")) == (["accepted"], ["G0127"])


def test_a_double_tap_and_two_staff_at_once_store_one(on_either, db):
    def together(*works):
        gate = threading.Barrier(len(works))
        with ThreadPoolExecutor() as pool:
            return list(pool.map(lambda work: (gate.wait(), work())[1], works))

    taps = together(*(lambda: send(Visitor(on_either)),) * 2)
    assert ([tap.status_code for tap in taps], states(db)) == ([303, 303], ["waiting"])
    one, other, path = (
        Visitor(on_either, "entry"),
        Visitor(on_either, "manager"),
        "/angler-reports/1",
    )
    # With different dates, the return form would take them for two returns.
    sent = [boxes(who.get(path)) | {"accept": ""} for who in (one, other)]
    sent[1]["cell-date"] = "2023-03-05"
    answers = together(lambda: one.post(path, **sent[0]), lambda: other.post(path, **sent[1]))
    assert sorted(answer.location for answer in answers) == [path, "/returns/1"]
    assert "has already accepted this report" in one.text(path) + other.text(path)
    assert "Rejected 0 reports" in one.press("/angler-reports/reject", key=1, reason="late")
    assert send(Visitor(on_either)).status_code == 303
    assert (states(db), len(db.rows("SELECT * FROM recaptures"))) == (["accepted"], 1)


def test_backup_restore_and_copy_carry_the_queue(on_either, db, new_target):
    queued(db, Visitor(on_either), WHOLE)
    db.backup("kept.sqlite")
    mortdb.restore("kept.sqlite", restored := new_target(empty=True))
    mortdb.copy(restored, "copied.sqlite")
    (held,) = Lab("copied.sqlite").everything()["angler_report"]
    assert "Zoë Angler" in held
    assert [held] == db.everything()["angler_report"]


def test_until_it_is_accepted_a_report_changes_nothing_else(sample, angler, staff):
    def all_else():
        tables = sample.everything()
        del tables["angler_report"], tables["id_counter"]
        return tables, sample.rows("SELECT * FROM change_mark ORDER BY name")

    before, path = all_else(), queued(sample, angler, WHOLE, reporter="Reef")
    key = path.rpartition("/")[2]
    staff.get(path)
    assert "Give a reason" in staff.press("/angler-reports/reject", key=key)
    assert "Rejected 1 report." in staff.press("/angler-reports/reject", key=key, reason="spam")
    assert "Ed: spam" in staff.text("/angler-reports", show="rejected")
    assert "has already rejected" in staff.press(path, accept="")
    assert "Put 1 report back" in staff.press("/angler-reports/put-back", key=key)
    assert all_else() == before
    # A reporter of that name would have the site withheld.
    assert "Reef" in staff.get("/downloads/stations.csv").text


def test_a_labs_view_of_the_queue_is_not_exported(sample):
    with sample._store.writing() as connection:
        connection.exec_driver_sql("CREATE VIEW mine AS SELECT answers FROM angler_report")
    with pytest.raises(mortdb.MortdbError, match="uses angler_report"):
        sample.export("mine", "mine.csv")


def test_the_answer_is_the_same_for_any_tag_and_shows_nothing_held(angler, staff):
    seen = []
    for tag in ("G0127", "G0172", "X5555"):
        answers = [send(angler, tag=tag), send(angler, tag=tag, date="")]
        answers.append(angler.get(answers[0].location))
        seen.append([(a.status, list(a.headers), a.text.replace(tag, "")) for a in answers])
    assert seen[0] == seen[1] == seen[2]
    pages = str(seen) + staff.get(PAGE).text
    for hidden in (*POSITIONS, *REPORTER, "gag", "Ed<", "<script", "sign-in", 'href="/"'):
        assert hidden not in pages


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"tag": " "}, "Enter the number on the tag."),
        ({"date": "3/4/23"}, "year first"),
        ({"date": "2999-01-01"}, "in the future"),
        ({"date": "0023-03-04"}, "Check the year"),
        ({"outcome": "ate"}, "Choose one of these"),
        ({"length_unit": ""}, "Choose one, for the length"),
        ({"measured": ""}, "Choose one, for the length"),
        ({"weight": "big"}, "Enter just the number"),
        ({"comments": "x" * 1001}, "at most 1,000"),
    ],
)
def test_what_an_angler_is_asked_to_put_right(changes, said):
    (fault,) = questions.faults(questions.tidied(WHOLE | changes), dt.date(2024, 1, 1)).values()
    assert said in fault


def test_a_report_that_is_not_stored_goes_back_as_it_was_typed(app, sample, angler, monkeypatch):
    def locked(_):
        raise mortdb.MortdbError(f"{sample.location} is locked.")

    typed = WHOLE | {"comments": MARKUP}
    answers = {422: send(angler, typed, date=""), 403: send(angler, typed, csrf="old")}
    answers[400] = send(angler, typed, species="\0")
    monkeypatch.setattr(angler_reports, "MOST_WAITING", len(before := states(sample)))
    answers[503] = send(angler, typed)
    monkeypatch.setattr(app.extensions["mortdb"].database, "receive_angler_report", locked)
    for status, answer in (*answers.items(), (503, send(angler, typed))):
        assert answer.status_code == status
        for kept in ("has not been sent", "Zoë Angler", 'value="tag on" checked', "&lt;img src"):
            assert kept in answer.text
        assert sample.location not in answer.text
    assert states(sample) == before


def test_the_longest_report_fits_and_a_larger_one_is_refused(angler):
    texts = ("tag", "tag2", "species", "place", "latitude", "longitude", "comments", *PERSON)
    texts += ("reporter_email", "reporter_address")
    longest = {name: "魚" * questions.QUESTIONS[name].longest for name in texts}
    assert send(angler, WHOLE | longest).status_code == 303
    answer = send(angler, padding="x" * 2**15)
    assert (answer.status_code, "too long" in answer.text) == (413, True)


def test_each_address_has_its_own_allowance(app, sample, angler, monkeypatch):
    monkeypatch.setattr(throttle, "REPORTS_AN_HOUR", 2)
    assert [send(angler, tag=f"N{n}").status_code for n in range(3)] == [303, 303, 429]
    angler.client.environ_base["HTTP_X_FORWARDED_FOR"] = "192.0.2.7"
    refused = send(angler, tag="N2")
    assert "again in 60 minutes" in refused.text
    assert 'value="N2"' in refused.text
    angler.client.environ_base["REMOTE_ADDR"] = "192.0.2.7"
    assert send(angler, tag="N2").status_code == 303


def test_the_allowance_returns_and_holds_for_a_whole_ipv6_network(monkeypatch):
    now = [0]
    limit = throttle.ReportLimit(lambda: now[0])
    assert [limit.wait_for(f"2001:db8::{n}") for n in range(31)] == [0] * 30 + [3600]
    assert limit.wait_for("2001:db8:0:1::1") == 0
    assert [limit.wait_for(f"::ffff:192.0.2.{n}") for n in range(31)] == [0] * 31
    now[0] = 3000
    assert limit.wait_for("2001:db8::1") == 600
    now[0] = 3600
    assert limit.wait_for("2001:db8::1") == 0


def test_with_no_accounts_the_page_opens_nothing_else(new_app, lite):
    stranger = Visitor(new_app(lite.location, angler_reports=True))
    assert send(stranger).status_code == 303
    assert {stranger.get(path).status_code for path in ("/", "/angler-reports/1")} == {302}
    assert stranger.post("/accounts", name="Me", role="manager").status_code == 401


def test_staff_see_near_misses_and_the_fish_of_a_corrected_tag_first(sample, angler, staff):
    path = queued(sample, angler, tag="G0172", species="gagg", longitude="85.6", comments="a@b.c")
    page = staff.text(path)
    for said in ("Could it be one of these? G0127", "not a known species", "east of", "e-mail ad"):
        assert said in page
    refused = accept(staff, path)
    assert (refused.status_code, states(sample)[-1]) == (422, "waiting")
    shown = accept(staff, path, tag="G0127", species="gag", longitude="", reward="a cap")
    assert "Length then 517 mm TL" in words(shown)
    assert states(sample)[-1] == "waiting"
    assert "Accepted report" in staff.press(path, **boxes(shown), accept="")
    assert sample.rows("SELECT fish_id FROM recaptures WHERE date = '2023-03-04'") == [("A1",)]
    assert sample.column("SELECT reward FROM reward") == ["a cap"]
    assert "Tag number G0172" in staff.text(path)


def test_a_return_that_was_also_telephoned_is_not_stored_again(sample, angler, staff):
    path, before = queued(sample, angler, date="2022-06-14"), sample.rows("SELECT * FROM recapture")
    assert "already entered" in staff.text(path)
    assert accept(staff, path).status_code == 422
    assert sample.rows("SELECT * FROM recapture") == before


def test_every_outcome_is_read_and_an_estimate_is_not_a_length(sample, angler, staff):
    guess = {"length": "60", "length_unit": "cm", "measured": "estimate"}
    for n, outcome in enumerate(questions.QUESTIONS["outcome"].choices):
        accept(staff, queued(sample, angler, LEAST | guess, tag=f"N{n}", outcome=outcome))
    query = "SELECT disposition, tag_removed, tl_mm, notes FROM recapture WHERE tag LIKE 'N_'"
    assert sample.rows(f"{query} ORDER BY tag") == [
        (*outcome, None, "Estimated length: 60 cm")
        for outcome in (("kept", None), ("released", 0), ("released", 1), ("released dead", None))
    ]
