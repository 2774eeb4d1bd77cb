"""A small lab with something on every page, and a client that behaves as a browser does."""

import html
import re
import secrets
import sys

from werkzeug.security import generate_password_hash

from mortdb.cli import main
from mortdb.records.forms import angler_reports
from mortdb.store import accounts
from tests import tracking

PASSWORD = "correct horse"
NAMES = {"viewer": "Vi", "entry": "Ed", "manager": "Mo"}
MARKUP = "<img src=x onerror=alert(1)>"
# Digits of exact positions, and reporters' details.
POSITIONS = ("28.1234", "85.6543", "28.2234", "28.7777", "07.40", "39.25")
REPORTER = ("Pat Private", "555-0142", "9 Quay Lane")


def stock(lab):
    lab.enter(
        trips=f"trip_id,date,vessel,notes\nT1,2021-06-14,{MARKUP},by the wreck at 28.123456",
        stations="trip_id,station_no,site,latitude,longitude\nT1,1,Reef,28.123456,-85.654321\n"
        "T1,2,28.7777 -85.6543,28.1,-85.6\nT1,3,Reef,28.123456,85.654321",
        rigs="trip_id,station_no,angler,hook_type\nT1,1,1,C",
        catch=f"""
            trip_id,station_no,fish_id,species,tl_mm,sex,tag,notes
            T1,1,A1,gag,517,F,G0127,{MARKUP}
            T1,1,{MARKUP},gag,480,,<b>9,
            T1,1,A3,gag,530,,,""",
        recaptures="tag,date,tl_mm,latitude,longitude,reporter,phone,address\n"
        f"G0127,2022-06-14,600,28.223456,-85.654321,{','.join(REPORTER)}\n"
        f"G9999,2022-06-14,,,,{MARKUP},,",
        ages=f"fish_id,reader,annuli\nA1,{MARKUP},13\nA1,Bo,17",
    )
    lab.enter(
        releases=f"fish_id,species,date,transmitter\nR1,gag,2021-01-01,{tracking.FISH}",
        detections=tracking.vue(tracking.pings(tracking.FISH, tracking.CENTRE, range(9), [1, 9])),
    )
    lab.enter({"keep_valid": True}, late=f"tag,date,caller\nG0127,never,{REPORTER[0]}")
    lab.classify()
    weighed = (
        f"scamp,28.7777 -85.6543,{mm},{mm**3 // 70_000 + mm % 7}" for mm in range(300, 500, 9)
    )
    lab.enter(weighed="\n".join(["species,site,tl_mm,weight_g", *weighed]))
    lab.estimate("length-weight", species="scamp", by="site")
    with lab._store.writing() as connection:
        sent = {"tag": "<b>9", "date": "2022-07-01", "outcome": "kept", "comments": MARKUP}
        angler_reports.receive(connection, sent | {"reporter": REPORTER[0], "species": MARKUP})
    for role, name in NAMES.items():
        with lab._store.writing() as connection:
            accounts.add(connection, name, role, quick_hash())
    return lab


def serve(location, said):
    sys.argv = ["mortdb", "serve", "--port", "0", "--db", location]
    with said.open("w", buffering=1) as sys.stdout:
        main()


def quick_hash():
    return generate_password_hash(PASSWORD, "pbkdf2:sha256:1")


class Visitor:
    def __init__(self, app, role=None):
        self.client = app.test_client()
        if role:
            assert self.sign_in(NAMES[role]).status_code == 303

    def sign_in(self, name, password=PASSWORD, **more):
        return self.post("/sign-in", name=name, password=password, **more)

    @property
    def csrf(self):
        if (known := self.client.get("/token")).status_code == 200:
            return known.json["csrf"]
        return re.search(r'name="csrf" value="(\w+)"', self.client.get("/sign-in").text)[1]

    def get(self, path, **query):
        return self.client.get(path, query_string=query or None, buffered=True)

    def post(self, path, **fields):
        return self.client.post(path, data={"csrf": self.csrf, **fields})

    def text(self, path, **query):
        return words(self.get(path, **query))

    def press(self, path, **fields):
        """What the page says after a button is pressed."""
        data = {"csrf": self.csrf, **fields}
        return words(self.client.post(path, data=data, follow_redirects=True))

    def send(self, form, cells, action="save", **more):
        sent = {"cells": cells, "token": secrets.token_hex(16), **more}
        return self.client.post(
            f"/forms/{form}/{action}", json=sent, headers={"X-CSRF-Token": self.csrf}
        )

    def hidden(self, path, name):
        return html.unescape(re.search(rf'name="{name}" value="([^"]*)"', self.get(path).text)[1])


def words(response):
    assert response.status_code in (200, 422), response.text
    values = re.sub(r'<input[^>]*? value="([^"]*)"[^>]*>', r" \1 ", response.text)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", values)).split())
