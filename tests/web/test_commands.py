import io
import queue
import re
import socket
from pathlib import Path

from mortdb.web.server import Server, listen
from mortdb.web.settings import Settings
from tests.web.sample import PASSWORD, Visitor


def test_a_trip_is_proofed_certified_and_reopened_from_the_command_line(cli, lite):
    lite.enter(catch="trip_id,date,station_no,species,disposition,bait\nT1,2021-06-14,1,gag,3,cut")
    assert ["1", "2021-06-14", "GG", "3", "C"] in map(
        str.split, cli("proof", "T1").out.splitlines()
    )
    assert "is entered. Signed off by Ann." in cli("sign-off", "T1", "--by", "Ann").out
    assert "needs 2" in cli("certify", "T1", status=1).err
    cli("sign-off", "T1", "--by", "Bo")
    assert "is certified" in cli("certify", "T1").out
    assert "certified" in cli("undo", 1, "--yes", status=1).err
    cli("reopen", "T1", status=2)
    assert "is proofed" in cli("reopen", "T1", "--reason", "misread").out
    assert "no trip" in cli("proof", "T2", status=1).err


def test_accounts_are_kept_from_the_command_line(cli, lite, new_app, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO(f"short\n{PASSWORD}\r\n{PASSWORD}\n"))
    assert "at least 10" in cli("add-account", "Ann Lee", "--role", "entry", status=2).err
    cli("add-account", "Ann Lee", "--role", "entry")
    assert "already" in cli("add-account", "ann.lee", "--role", "entry", status=1).err
    assert "no role" in cli("change-account", "Ann Lee", "--role", "boss", status=2).err
    cli("change-account", "Ann Lee", "--role", "viewer")
    assert cli("accounts", "--format", "csv").out.splitlines()[1] == "Ann Lee,viewer,no"
    assert Visitor(new_app(lite.location)).sign_in("Ann Lee").status_code == 303


def test_serve_says_why_it_cannot_start(cli, lite):
    assert "add-account" in cli("serve", "--name", "lab.example", "--port", 0, status=1).err
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "another --port" in cli("serve", "--port", taken.getsockname()[1], status=1).err


def test_serve_offers_to_create_a_database_to_this_computer_alone(cli, monkeypatch):
    monkeypatch.setattr(Server, "_warm_up", lambda _: None)
    assert "mortdb init" in cli("serve", "--db", "slip.sqlite", "--port", 0, status=1).err
    assert "mortdb init" in cli("serve", "--name", "lab.example", "--port", 0, status=1).err
    Path("older.sqlite").touch()
    with listen(None, Settings(), 0) as server:
        client, here = server.app.test_client(), {"REMOTE_ADDR": "127.0.0.1"}
        page = client.get("/trips").text
        assert "--db older.sqlite" in page
        form = {"csrf": re.search(r'name="csrf" value="(\w+)"', page)[1]}
        for data, headers, environ in (
            ({}, {}, here),
            (form, {"Origin": "http://localhost:81"}, here),
            (form, {"Host": "lab.example"}, here),
            (form, {"X-Forwarded-For": "192.0.2.1"}, here),
            (form, {}, {"REMOTE_ADDR": "192.0.2.1"}),
        ):
            answer = client.post("/", data=data, headers=headers, environ_base=environ)
            assert answer.status_code == 403
        assert not Path("mortdb.sqlite").exists()
        for _ in range(2):
            assert client.post("/", data=form).location == "/upload"
        assert "is empty" in server.app.test_client().get("/upload").text


def test_serve_opens_the_browser_only_when_asked(cli, monkeypatch):
    opened = queue.Queue()
    monkeypatch.setattr("webbrowser.open", lambda url: opened.put(url) or True)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr(Server, "run", lambda _: None)
    assert "no database here" in cli("serve", "--port", 0).out
    said = cli("serve", "--port", 0, "--open").out
    assert f"Serving at {opened.get(timeout=10)} " in said
    assert opened.empty()
    assert not Path("mortdb.sqlite").exists()
