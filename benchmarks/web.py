"""Times the web app's pages at ten times a usual programme, and has ten people enter at once.

It runs `mortdb serve` and asks over HTTP. DB is a scratch file or PostgreSQL database: it is filled
if it is new, which takes some minutes, and each run adds accounts and trips to it. "CPU" is
the mean for a request, of the server and of PostgreSQL if that is on this computer. Run:
 python benchmarks/web.py DB [--times 10] [--array-times 10]
"""

import argparse
import json
import re
import secrets
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.parse
import urllib.request
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil
import usual

import mortdb

TYPISTS, ROWS_EACH, SECONDS_A_ROW, SAMPLES = 10, 20, 5.0, 9
ANALYSES: dict[str, dict[str, Any]] = {
    "kaplan-meier": {"species": usual.ARRAY.species, "horizon_days": 300},
    "known-fate": {"species": usual.ARRAY.species},
    "growth": {"species": usual.SPECIES},
    "length-weight": {"species": usual.SPECIES},
}
RECORDS = {
    "trip": "SELECT id FROM trip WHERE trip_id LIKE 'B%'",
    "fish": "SELECT individual_ref FROM recapture WHERE link = 'linked'",
    "tag": "SELECT tag FROM recapture",
    "report": "SELECT id FROM recapture",
    "aged": "SELECT record_id FROM finding WHERE rule = 'reads-disagree'",
    "tracked": "SELECT fish_ref FROM fate WHERE decided_by = 'classifier'",
    "run": "SELECT id FROM run",
}
FOR_ANYONE = "/ /trips /trips/{trip} /fish/{fish} /fish/{tracked} /results/{run} /search?q={tag}"
FOR_STAFF = """/trips?q=ada&page=20 /trips/new /trips/{trip}/enter /trips/{trip}/history
    /fish/{fish}/history /search?q=reef /search?q=X{tag} /returns /returns/lookup?tag={tag}
    /returns/lookup?tag={tag}9 /returns/{report} /returns/{report}/letter /rewards /otoliths
    /otoliths/{aged} /otoliths/disagreements /otoliths/{aged}/consensus /upload /findings
    /findings?rule=reads-disagree&page=9 /findings/set-aside /fates /fates/{tracked} /downloads
    /sql /accounts /loads /loads?show=entries /angler-reports /estimates /species?name=gag
    /analyses/growth /data/fish /data/recaptures /data/ages /data/trips /data/fish/lengths
    /data/map"""
FETCHED_LATER = "/results/{run}/history /results/{run}/figure.png /fates/{tracked}/figure.png"

# By kind of request, each one's milliseconds on the clock and of CPU.
Timings = dict[str, list[tuple[float, float]]]
Meter = Callable[[], float]


def unmetered() -> float:
    """When several people ask at once, the CPU cannot be shared out among them."""
    return float("nan")


class Person:
    def __init__(self, url: str, name: str, password: str) -> None:
        self.url, self.name, self.timings = url, name, Timings()
        self.meter: Meter = unmetered
        self._browser = urllib.request.build_opener(
            urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor()
        )
        (csrf,) = re.findall(r'name="csrf" value="(\w+)"', self.get("/sign-in").decode())
        form = {"csrf": csrf, "name": name, "password": password, "to": "/token"}
        answer = self._browser.open(f"{url}/sign-in", urllib.parse.urlencode(form).encode())
        self._headers = {
            "X-CSRF-Token": json.load(answer)["csrf"],
            "Content-Type": "application/json",
        }
        self.timings.clear()

    def _ask(self, what: str, request: urllib.request.Request) -> bytes:
        cpu, start = self.meter(), time.perf_counter()
        with self._browser.open(request) as answer:
            content: bytes = answer.read()
        taken = 1000 * (time.perf_counter() - start), 1000 * (self.meter() - cpu)
        self.timings.setdefault(what, []).append(taken)
        return content

    def get(self, page: str, **record: object) -> bytes:
        return self._ask(page, urllib.request.Request(self.url + page.format(**record)))

    def send(self, form: str, action: str, cells: dict[str, str], **more: object) -> Any:
        sent = json.dumps({"cells": cells, "token": secrets.token_hex(16), **more}).encode()
        request = urllib.request.Request(f"{self.url}/forms/{form}/{action}", sent, self._headers)
        return json.loads(self._ask(f"{action} a {form} row", request))


def opened(target: str, times: int, array_times: int) -> mortdb.Database:
    try:
        lab = mortdb.connect(target)
    except mortdb.MortdbError:
        lab = mortdb.init(target)
        for write, size in ((usual.write_sheets, times), (usual.write_array, array_times)):
            with tempfile.TemporaryDirectory() as folder:
                lab.load(write(size, Path(folder)))
        lab.classify()
    for analysis in ANALYSES.keys() - set(lab.sql("SELECT name FROM runs")["name"]):
        lab.estimate(analysis, **ANALYSES[analysis])
    return lab


def local_postgresql(lab: mortdb.Database) -> list[psutil.Process]:
    if "://" not in lab.location:
        return []
    asked = "SELECT pg_backend_pid(), coalesce(inet_server_addr() = inet_client_addr(), true)"
    with lab.stream(asked) as found:
        pid, is_local = next(found.rows)
        return psutil.Process(int(str(pid))).parents()[:1] if is_local else []


def cpu_seconds(parents: list[psutil.Process]) -> float:
    """A child that has ended is counted with its parent."""
    while True:
        with suppress(psutil.NoSuchProcess):
            family = [one for parent in parents for one in (parent, *parent.children())]
            return sum(sum(one.cpu_times()[:4]) for one in family)


@contextmanager
def serving(target: str) -> Iterator[tuple[str, psutil.Process]]:
    command = [sys.executable, "-m", "mortdb", "serve", "--port", "0", "--db", target]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            (url,) = re.findall(r"http://127\.0\.0\.1:\d+", server.stdout.readline())
            process = psutil.Process(server.pid)
            while process.cpu_percent(interval=2) > 1:
                pass
            print(f"The server was ready after {cpu_seconds([process]):.1f} s of CPU.")
            yield url, process
        finally:
            server.terminate()


def samples(lab: mortdb.Database) -> list[dict[str, object]]:
    """Records from all over the database, so that no page is asked for the same one twice."""
    keys = {name: lab.sql(query).iloc[:, 0].tolist() for name, query in RECORDS.items()}
    return [
        {name: some[n * len(some) // SAMPLES] for name, some in keys.items()}
        for n in range(SAMPLES)
    ]


def enter_trip(person: Person, trip_id: str, pause_s: float, wait_s: float = 0) -> list[Any]:
    """Each row is checked twice as it is typed. Every fifth is sent twice, as after a lost
    answer."""
    time.sleep(wait_s)
    trip = person.send("trip", "save", {"trip_id": trip_id, "date": "2021-06-14"})["stored"]["key"]
    person.send("station", "save", {"station_no": "1", "depth_m": "30"}, parent=trip)
    typed = []
    for n in range(ROWS_EACH):
        cells = {"station_no": "1", "species": "GG"}
        for name, text in (("tl_mm", str(400 + n)), ("tag", f"{trip_id}-{n}")):
            cells[name] = text
            time.sleep(pause_s / 2)
            person.send("catch", "check", cells, parent=trip)
        token = secrets.token_hex(16)
        for _ in range(1 if n % 5 else 2):
            person.send("catch", "save", cells, parent=trip, token=token)
        typed.append((trip_id, cells["tag"], 400 + n, person.name))
    return typed


def stored(lab: mortdb.Database, prefix: str) -> list[Any]:
    found = lab.sql(f"""SELECT trip_id, tag, tl_mm, loaded_by FROM trip t
        JOIN encounter e ON e.trip_ref = t.id JOIN encounter_tag g ON g.encounter_ref = e.id
        JOIN source_row s ON s.id = e.source_id JOIN load_sheet h ON h.id = s.sheet_id
        JOIN load l ON l.id = h.load_id WHERE trip_id LIKE '{prefix}%'""")
    return sorted(found.itertuples(index=False, name=None))


def enter_at_once(
    lab: mortdb.Database, typists: list[Person], reader: Person, pause_s: float
) -> None:
    prefix, records, start = f"W{secrets.token_hex(3).upper()}", samples(lab), time.perf_counter()
    with ThreadPoolExecutor(len(typists)) as pool:
        trips = [
            pool.submit(enter_trip, one, f"{prefix}{n}", pause_s, pause_s * n / len(typists))
            for n, one in enumerate(typists)
        ]
        for page, record in ((p, r) for r in records * 99 for p in FOR_ANYONE.split()):
            if all(trip.done() for trip in trips):
                break
            reader.get(page, **record)
            time.sleep(0.5)
    typed, held = sorted(row for trip in trips for row in trip.result()), stored(lab, prefix)
    assert held == typed, f"{len(typed)} rows were typed, but {len(held)} are held, or they differ"
    print(f"\n{len(held)} rows typed in {time.perf_counter() - start:.0f} s are each stored once.")
    reader.timings = {"a page meanwhile": [ms for some in reader.timings.values() for ms in some]}
    show([*typists, reader])


def edit_at_once(typists: list[Person]) -> None:
    cells = {"trip_id": secrets.token_hex(4), "date": "2021-06-14"}
    seen = typists[0].send("trip", "save", cells)["stored"]

    def edit(person: Person) -> int:
        mine = seen["cells"] | {"sampler": person.name}
        try:
            person.send("trip", "save", mine, record=seen["key"], base=seen["cells"])
        except urllib.error.HTTPError as refusal:
            return refusal.code
        return 200

    with ThreadPoolExecutor(len(typists)) as pool:
        assert sorted(pool.map(edit, typists)) == [200] + [409] * (len(typists) - 1)
    print(f"\nOf {len(typists)} edits of one record, one was stored and the rest got a conflict.")


def show(people: list[Person]) -> None:
    timings: Timings = defaultdict(list)
    for person in people:
        for what, some in person.timings.items():
            timings[what] += some
        person.timings = {}
    print(f"{'ms':44}{'n':>5}{'median':>8}{'95%':>8}{'slowest':>8}{'CPU':>8}")
    for what, some in timings.items():
        clock, cpu = zip(*sorted(some), strict=True)
        figures = statistics.median(clock), clock[int(0.95 * len(some))], clock[-1]
        line = "".join(f"{ms:8.0f}" for ms in (*figures, statistics.fmean(cpu)) if ms >= 0)
        print(f"{what:44}{len(some):5}{line}", flush=True)


def browse(person: Person, title: str, pages: str, records: list[dict[str, object]]) -> None:
    for record in records:
        for page in pages.split():
            person.get(page, **record)
    print(f"\n{title}")
    show([person])


def take_returns_and_read(person: Person, records: list[dict[str, object]]) -> None:
    for record in records:
        report = {"tag": f"T{secrets.randbelow(10**5):07}", "date": "2022-06-14"}
        person.send("return", "save", report | {"reporter": person.name, "reward": "cap"})
        person.send("read", "save", {"reader": person.name, "annuli": "4"}, parent=record["aged"])


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("db")
    parser.add_argument("--times", type=int, default=10)
    parser.add_argument("--array-times", type=int, default=10)
    given = parser.parse_args()
    lab = opened(given.db, given.times, given.array_times)
    run, password = secrets.token_hex(2), secrets.token_hex(8)
    roles = ["viewer", "manager", *["entry"] * TYPISTS]
    accounts = [
        lab.add_account(f"{role} {run} {n}", role=role, password=password)
        for n, role in enumerate(roles)
    ]
    records = samples(lab)
    with serving(given.db) as (url, server):
        viewer, manager, *typists = (Person(url, one.name, password) for one in accounts)
        working = [server, *local_postgresql(lab)]
        viewer.meter = manager.meter = lambda: cpu_seconds(working)
        browse(viewer, "A viewer's pages", FOR_ANYONE, records)
        browse(manager, "A manager's pages", f"{FOR_ANYONE} {FOR_STAFF}", records)
        browse(manager, "Parts of pages that follow them", FETCHED_LATER, records)
        enter_trip(manager, f"ALONE{run}", 0)
        take_returns_and_read(manager, records)
        print("\nOne person entering")
        show([manager])
        manager.meter = unmetered
        for pause_s in (SECONDS_A_ROW, 0):
            enter_at_once(lab, typists, manager, pause_s)
        edit_at_once(typists)


if __name__ == "__main__":
    main()
