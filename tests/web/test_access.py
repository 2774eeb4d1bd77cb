import io
import re

import pytest

from mortdb import MortdbError
from mortdb.web import throttle
from mortdb.web.app import _static_address, create_app
from mortdb.web.server import listen
from mortdb.web.settings import Settings
from tests.web.sample import MARKUP, NAMES, PASSWORD, POSITIONS, REPORTER, Visitor

ROLES = [None, "viewer", "entry", "manager"]
UPLOAD = "/upload/" + "0" * 32
# Every route, by the least role that may use it. Fish 1 is A1, and fish 4 is tracked.
ROUTES = {
    None: f"""GET /sign-in, POST /sign-in, GET {_static_address()}/forms.js,
        GET /worker.js, GET /report-tag, POST /report-tag, GET /report-tag/thanks""",
    "viewer": """GET /, GET /token, GET /password, POST /password, GET /trips, GET /trips/1,
        GET /fish/1, GET /fish/2, GET /fish/4, GET /search?q=g, GET /search?q=t, GET /search?q=<,
        GET /search, GET /search?q=pat, GET /sql, POST /sql, GET /results/1,
        GET /results/1/figure.png, GET /results/1/history, GET /results/1/history.png,
        GET /downloads, GET /downloads/catch.csv, GET /downloads/findings.csv,
        GET /downloads/run-1.csv, GET /downloads/report.zip, POST /sql/result.csv, GET /data,
        GET /data/fish, GET /data/recaptures, GET /data/ages, GET /data/trips, GET /data/fish.csv,
        GET /data/fish/lengths, GET /data/fish/lengths.csv, GET /data/map, GET /data/map.json,
        GET /held, GET /changed, GET /results/1/against/1, GET /estimates, GET /species?name=scamp,
        GET /species/selectivity.png?name=gag, POST /estimates/report, GET /jobs/0,
        GET /jobs/0/progress, GET /jobs/0/report.html, POST /sign-out""",
    "entry": f"""GET /trips/new, GET /trips/1/enter, POST /trips/1/columns, GET /trips/1/history,
        POST /trips/1/sign-off, POST /forms/catch/check, POST /forms/catch/save, GET /returns,
        GET /returns/lookup?tag=<b>9, GET /returns/lookup?tag=G0172, GET /returns/1, GET /returns/2,
        GET /returns/1/letter, GET /returns/2/letter, GET /rewards, POST /rewards, GET /otoliths,
        GET /otoliths/2, GET /otoliths/disagreements, GET /upload, POST /upload, GET {UPLOAD},
        GET /loads, GET /loads?show=entries, POST /loads/undo,
        POST {UPLOAD}, GET /findings, GET /findings/set-aside, GET /findings/1,
        GET /fish/1/history, GET /downloads/template.xlsx, POST /results/check,
        POST /results/1/again, POST /results/1/keep, POST /estimates/suggested,
        POST /estimates/refresh, POST /estimates/plan/remove, POST /jobs/0/stop,
        GET /analyses/length-weight?like=1, POST /analyses/growth, GET /species/supported?name=gag,
        GET /offline, GET /fates, GET /fates/4, GET /fates/4/figure.png, GET /fates/array.png,
        GET /angler-reports, GET /angler-reports/1, POST /angler-reports/1,
        POST /angler-reports/reject, POST /angler-reports/put-back""",
    "manager": """POST /trips/1/certify, POST /trips/1/reopen, GET /otoliths/1/consensus,
        POST /findings, POST /findings/check, POST /fates/4, POST /fates/classify, GET /accounts,
        POST /accounts, POST /accounts/change, POST /estimates/plan/run""",
}
CALLS = [(least, *call.split()) for least, calls in ROUTES.items() for call in calls.split(",")]
PAGES = [(least, path) for least, method, path in CALLS if method == "GET" and least]


def endpoint(app, method, path):
    return app.url_map.bind("localhost").match(path.partition("?")[0], method)[0]


def test_the_table_has_every_route(app):
    assert {endpoint(app, method, path) for _, method, path in CALLS} == set(app.view_functions)


@pytest.mark.parametrize("angler_reports", [False, True])
@pytest.mark.parametrize("role", ROLES)
def test_every_route_against_every_role(new_app, sample, role, angler_reports, monkeypatch):
    def stand_in(view):
        def reached(**_):
            return "reached"

        reached.__dict__.update(view.__dict__)
        return reached

    app = new_app(sample.location, angler_reports=angler_reports)
    visitor = Visitor(app, role)
    csrf = visitor.csrf
    for name, view in app.view_functions.items():
        monkeypatch.setitem(app.view_functions, name, stand_in(view))
    for least, method, path in CALLS:
        answer = visitor.client.open(path, method=method, data={"csrf": csrf})
        refusal = 403 if role else {"GET": 302, "POST": 401}[method]
        is_allowed = ROLES.index(role) >= ROLES.index(least)
        if path.startswith("/report-tag") and not angler_reports:
            refusal, is_allowed = 404, False
        assert (answer.status_code, answer.text == "reached") == (
            200 if is_allowed else refusal,
            is_allowed,
        ), path
        if method == "POST" and is_allowed:
            for sent in (
                {},
                {"data": {"csrf": "é"}},
                {"data": {"csrf": csrf}, "headers": {"Origin": "http://localhost:81"}},
            ):
                assert visitor.client.post(path, **sent).status_code == 403, path


def test_a_route_that_declares_no_role_is_closed(sample):
    app = create_app(sample.location)
    app.add_url_rule("/forgotten", view_func=lambda: "open")
    assert Visitor(app, "manager").get("/forgotten").status_code == 403


def test_every_page_answers_with_text_escaped_and_secrets_kept(new_app, backend, either_sample):
    app = new_app(either_sample)
    seen = {}
    for role in ("viewer", "manager"):
        visitor, seen[role] = Visitor(app, role), ""
        for path in (path for least, path in PAGES if ROLES.index(least) <= ROLES.index(role)):
            is_slow = re.search(r"\.(png|zip|xlsx)", path)
            if path == UPLOAD or (is_slow and (role, backend) != ("manager", "sqlite")):
                continue
            answer = visitor.client.get(path, follow_redirects=True, buffered=True)
            assert answer.status_code == 200, (path, answer.text)
            assert "script-src 'self';" in answer.headers["Content-Security-Policy"]
            assert answer.headers["Cache-Control"] == "no-store"
            if answer.mimetype == "text/html":
                assert not re.search(
                    r"<img src=x|<b>9|<script(?! type=.module. src)| style=", answer.text
                ), path
            seen[role] += "" if is_slow else answer.text
    secrets = (*POSITIONS, *REPORTER)
    assert [secret for secret in secrets if secret in seen["viewer"]] == []
    assert [secret for secret in secrets if secret not in seen["manager"]] == []
    assert "28.15" in seen["viewer"]
    assert MARKUP.replace("<", "&lt;").replace(">", "&gt;") in seen["viewer"]
    assert "pbkdf2" not in seen["manager"]


def test_what_only_a_manager_may_do_on_a_shared_route(staff, manager):
    read = {"reader": "Consensus", "annuli": "15"}
    assert staff.send("read", read, parent=1).status_code == 403
    assert manager.send("read", read, parent=1).status_code == 200
    assert staff.get("/downloads/stations.csv", exact="on").status_code == 403
    assert POSITIONS[0] in manager.get("/downloads/stations.csv", exact="on").text
    assert POSITIONS[0] not in staff.press("/sql", query="select * from stations")
    assert POSITIONS[0] in manager.press("/sql", query="select * from stations")
    place = staff.post("/upload", file=(io.BytesIO(b"fish_id,species\nA1,scamp"), "a.csv")).location
    assert staff.post(place, update="on", reason="why").status_code == 403
    assert manager.get(place).status_code == 404


@pytest.mark.parametrize(
    ("settings", "allowed", "refused"),
    [
        ({}, "localhost:8000 127.0.0.1 [::1]:80", "lab.example localhost.example 192.0.2.1 [:"),
        ({"host": "0.0.0.0", "names": ("Lab.example",)}, "lab.example 192.0.2.1:80", "b.example"),
    ],
)
def test_only_its_own_host_names_are_answered(new_app, sample, settings, allowed, refused):
    client = new_app(sample.location, **settings).test_client()
    for hosts, status in ((allowed, 200), (refused, 400)):
        for host in hosts.split():
            assert client.get("/sign-in", headers={"Host": host}).status_code == status, host


@pytest.mark.parametrize(
    "settings",
    [{"host": "0.0.0.0"}, {"names": ("lab",)}, {"https": True}, {"angler_reports": True}],
)
def test_with_no_accounts_it_is_for_this_computer_alone(new_app, lite, settings):
    with (
        pytest.raises(MortdbError, match="add-account"),
        listen(lite.location, Settings(**settings), 0),
    ):
        pass
    assert Visitor(new_app(lite.location, **settings)).get("/trips").status_code == 302


def test_with_no_accounts_forms_still_need_their_token_and_the_first_ends_that(new_app, lite):
    visitor = Visitor(new_app(lite.location))
    account = {"name": "Mo", "password": PASSWORD}
    assert visitor.client.post("/accounts", data={**account, "role": "manager"}).status_code == 403
    assert "needs a manager" in visitor.press("/accounts", **account, role="entry")
    assert "Sign in" in visitor.press("/accounts", **account, role="manager")
    assert visitor.sign_in("mo").status_code == 303
    assert lite.column("SELECT password_hash FROM account")[0].startswith("scrypt:")
    assert PASSWORD not in str(lite.everything())
    lite.change_account("Mo", disabled=True)
    assert visitor.get("/trips").status_code == 302
    assert visitor.sign_in("Mo").status_code == 422


def test_a_session_ends_with_signing_out_a_new_password_or_time(app, sample):
    one, other, third = (Visitor(app, role) for role in ("entry", "entry", "viewer"))
    (cookie,) = (c for c in one.client._cookies.values())
    assert cookie.http_only
    assert cookie.value not in str(sample.everything())
    new = {"new": "battery staple", "again": "battery staple"}
    assert "do not match" in one.press("/password", old="wrong", **new)
    assert "is changed" in one.press("/password", old=PASSWORD, **new)
    assert other.get("/trips").status_code == 302
    (key, value) = cookie.key, one.client.get_cookie(cookie.key).value
    one.post("/sign-out")
    one.client.set_cookie(key, value)
    assert one.get("/trips").status_code == 302
    with sample._store.writing() as connection:
        connection.exec_driver_sql("UPDATE web_session SET expires_at = '2020-01-01 00:00:00'")
    assert third.get("/trips").status_code == 302


def test_signing_in_leads_only_to_this_site_and_is_throttled(app):
    for to, led in (("/trips?q=a", "/trips?q=a"), ("//b.example", "/"), ("/\\b.example", "/")):
        assert Visitor(app).sign_in("Ed", to=to).location == led
    visitor = Visitor(app)
    assert [visitor.sign_in("ED", "wrong").status_code for _ in range(6)] == [422] * 5 + [429]
    assert visitor.sign_in("Ed").status_code == 429
    assert visitor.sign_in(NAMES["viewer"]).status_code == 303


def test_the_wait_doubles_and_holds_for_an_address_that_tries_many_names():
    now = [0]
    gate = throttle.Throttle(lambda: now[0])
    assert [gate.wait_for("ed", "a") for _ in range(6)] == [0] * 5 + [30]
    now[0] = 30
    assert [gate.wait_for("ed", "b") for _ in range(2)] == [0, 60]
    assert [gate.wait_for(str(n), "c") for n in range(31)] == [0] * 30 + [30]


def test_oversized_and_unstorable_input_is_refused_in_words(new_app, sample):
    staff = Visitor(new_app(sample.location, max_upload_mb=2), "entry")
    for size, status in ((2**20 + 5, 303), (2**21 + 5, 413)):
        answer = staff.post("/upload", file=(io.BytesIO(b"x" * size), "../../big.csv"))
        assert answer.status_code == status
    assert "up to 2 MB" in answer.text
    assert staff.post("/sql", query="x" * 2**21).status_code == 413
    assert staff.get("/search", q="a\0").status_code == 400
    assert staff.get(f"/fish/{2**70}").status_code == staff.get("/trips/99").status_code == 404
    assert staff.get("/trips", page=2**70, _anchor="x", endpoint="y").status_code == 200
    for cells, more in (({"notes": "\0"}, {}), ({"link": "x"}, {}), ({}, {"remove": True})):
        assert staff.send("catch", cells, parent=1, **more).status_code == 400
    assert staff.send("catch", {"species": "gag"}, parent=99).status_code == 422
    assert staff.send("catch", {"species": "gag"}, "check").status_code == 422
