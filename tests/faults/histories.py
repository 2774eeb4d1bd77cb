"""Random changes to a lab's data, beside a plain account of what it should then hold."""

import datetime as dt
import random
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path

import mortdb
from tests.tracking import at, on

CODES = [f"A69-1303-{n}" for n in range(1, 5)]
RECEIVERS = ["VR2W-100", "VR2W-101", "VR2W-102"]
# Enough other fish that a load goes over only the records that it touched.
BYSTANDERS = 40


@dataclass(frozen=True)
class Row:
    """`record` stays the same through corrections."""

    record: int
    kind: str
    cells: dict


def key_of(kind, cells):
    names = {
        "trips": ["trip_id"],
        "rigs": ["trip_id", "angler"],
        "catch": ["fish_id", "date"] if cells.get("fish_id") else ["tag", "date"],
        "recaptures": ["tag", "date"],
        "ages": ["fish_id", "reader"],
        "fates": ["fish_id", "date"],
        "deployments": ["receiver", "deployed_at"],
        "receiver-events": ["receiver", "occurred_at"],
        "reference-tags": ["transmitter"],
        "size-limits": ["species", "start_date"],
        "detections": ["transmitter", "receiver", "detected_at"],
        "merges": ["fish_id"],
    }[kind]
    return kind, *(cells[name] for name in names)


def write_sheets(rows, stem):
    """Returns the record on each row of each file."""
    sheets, places = {}, {}
    for row in rows:
        sheets.setdefault(row.kind, []).append(row)
    for kind, some in sheets.items():
        name = f"{stem} {kind}.csv"
        header = list(dict.fromkeys(column for row in some for column in row.cells))
        lines = [header, *([str(row.cells.get(one, "")) for one in header] for row in some)]
        Path(name).write_text("".join(",".join(line) + "\n" for line in lines))
        places[name] = dict(enumerate((row.record for row in some), 2))
    return places


@dataclass
class History:
    lab: mortdb.Database
    rng: random.Random
    loads: dict = field(default_factory=dict)
    corrections: set = field(default_factory=set)
    places: dict = field(default_factory=dict)
    told: list = field(default_factory=list)
    numbered: int = 0

    def rows(self, kind=None):
        """What the standing loads amount to, in the order that the records were made."""
        held = {}
        for number, rows in self.loads.items():
            for row in rows:
                if number in self.corrections or row.record not in held:
                    held[row.record] = row
        return [row for row in held.values() if kind in (None, row.kind)]

    def begin(self):
        fish = (
            {"fish_id": f"B{n}", "species": "gag", "date": on(n), "tl_mm": 400 + 5 * n}
            for n in range(BYSTANDERS)
        )
        self._load([self._new("catch", cells) for cells in fish])
        self._load([self._new("trips", {"trip_id": f"V{n}", "date": on(n)}) for n in range(2)])

    def step(self):
        moves = {self.add: 10, self.hear: 3, self.correct: 4, self.merge: 1, self.undo: 2}
        while not self.rng.choices(list(moves), list(moves.values()))[0]():
            pass

    def add(self):
        taken, rows = {key_of(row.kind, row.cells) for row in self.rows()}, []
        for _ in range(self.rng.choice([1, 1, 2, 4])):
            kind, cells = self._any_record()
            if key_of(kind, cells) not in taken and self._is_settled(kind, cells):
                taken.add(key_of(kind, cells))
                rows.append(self._new(kind, cells))
        return rows and self._load(rows)

    def hear(self):
        """Downloads overlap, and some disagree on a reading."""
        rng, rows = self.rng, []
        known = {key_of(r.kind, r.cells): r.record for r in self.rows("detections")}
        pings = {
            (code, receiver, at(day, hour / 2))
            for code in rng.sample(CODES, 2)
            for receiver in rng.sample(RECEIVERS, 2)
            for day in rng.sample([0, 1, 9, 10, 30], 2)
            for hour in rng.sample([0, 1, 3, 20, 46, 47], 2)
        }
        for ping in sorted(pings):
            cells = dict(zip(["transmitter", "receiver", "detected_at"], ping, strict=True))
            row = self._new("detections", cells | {"sensor_raw": rng.randint(1, 3)})
            rows.append(replace(row, record=known.get(key_of(row.kind, cells), row.record)))
        return self._load(rows, update=rng.random() < 0.3)

    def correct(self):
        held = self.rows()
        rows = [row for row in held[BYSTANDERS:] if row.kind in _CORRECTED]
        row = self.rng.choice(rows)
        name = self.rng.choice(_CORRECTED[row.kind])
        value = self._values()[name]
        cells = row.cells | {name: value}
        taken = {key_of(one.kind, one.cells) for one in held if one.record != row.record}
        if value in ("", row.cells.get(name)) or key_of(row.kind, cells) in taken:
            return False
        if row.kind == "catch" and name in ("tag", "date"):
            # Without an id such a row is a new record, and with two captures it may be either.
            captures = [one for one in held if one.kind == "catch"]
            ids = [one.cells.get("fish_id") for one in captures]
            if not cells.get("fish_id") or ids.count(cells["fish_id"]) > 1:
                return False
        return self._is_settled(row.kind, cells) and self._load(
            [replace(row, cells=cells)], update=True
        )

    def merge(self):
        if len(fish := sorted(self._fish() - self._merged())) < 2:
            return False
        one, other = self.rng.sample(fish, 2)
        if self._has_a_day_in_doubt(one, other):
            return False
        self.told.append(f"merge {one} {other}")
        (report,) = self.lab.merge(one, other, reason="one fish").files
        self.loads[report.load_id] = [self._new("merges", {"fish_id": one, "same_as": other})]
        return True

    def undo(self):
        """Any load. Where others depend on it, the refusal's own command must then work."""
        if len(self.loads) <= 2:
            return False
        numbers = [self.rng.choice(list(self.loads)[2:])]
        merges = [n for n, rows in self.loads.items() if rows and rows[0].kind == "merges"]
        if self._merged() & {row.cells.get("fish_id") for row in self.loads[numbers[0]]}:
            numbers = sorted({*numbers, *(n for n in merges if n > numbers[0])})
        while refusal := self._refusal_to_undo(numbers):
            if "has since been given to another" in refusal:
                return True
            advised = [int(n) for n in refusal.rpartition("mortdb undo ")[2].split()]
            assert set(numbers) < set(advised), refusal
            numbers = advised
        for number in numbers:
            del self.loads[number]
        return True

    def _refusal_to_undo(self, numbers):
        self.told.append(f"undo {numbers}")
        try:
            self.lab.undo(*numbers)
        except mortdb.MortdbError as refusal:
            return str(refusal)
        return None

    def _new(self, kind, cells):
        self.numbered += 1
        return Row(self.numbered, kind, cells)

    def _load(self, rows, update=False):
        self.told.append(f"load{' --update' * update} {[(r.kind, r.cells) for r in rows]}")
        places = write_sheets(rows, f"step {len(self.told)}")
        self.places |= places
        how = {"update": True, "reason": "misread sheet"} if update else {"overlap": "different"}
        report = self.lab.load(list(places), **how)
        for file in sorted(report.files, key=lambda file: file.load_id):
            self.loads[file.load_id] = [row for row in rows if row.kind == file.kind]
            self.corrections |= {file.load_id} if update else set()
        return True

    def _fish(self):
        ids = {row.cells.get("fish_id") for row in self.rows("catch")}
        return {one for one in ids if one and one.startswith("F")}

    def _merged(self):
        return {one for row in self.rows("merges") for one in row.cells.values()}

    def _has_a_day_in_doubt(self, *fish):
        """A merge joins a day's captures, but a fresh build merges before it has linked by tag."""
        unnamed = {row.record for row in self.rows("catch") if "fish_id" not in row.cells}
        query = f"SELECT date, source_file, source_row_no FROM catch WHERE fish_id IN {fish}"
        days = [(day, self.places[file][n] in unnamed) for day, file, n in self.lab.rows(query)]
        counts = Counter(day for day, _ in days)
        return any(is_unnamed and counts[day] > 1 for day, is_unnamed in days)

    def _is_settled(self, kind, cells):
        """A merge joins captures as they then stand, so its fish's catch rows are left alone."""
        return kind != "catch" or cells.get("fish_id") not in self._merged()

    def _values(self):
        choice = self.rng.choice
        return {
            "date": on(choice([0, 5, 10, 20, 90, 400])),
            "tag": f"T{self.rng.randrange(8)}",
            "tl_mm": choice(["", 40, 400, 450, 500, 700]),
            "disposition": choice(["released", "released", "kept"]),
            "tag_removed": choice("nny"),
            "annuli": choice([3, 4, 60]),
            "fate": choice(["died", "present", "caught"]),
            "hook_type": choice("CJ"),
            "recovered_at": choice(["", at(8), at(40)]),
            "latitude": choice([27.5, 27.6, 29.5]),
            "min_tl_mm": choice([420, 560]),
            "transmitter": choice(CODES),
        }

    def _any_record(self):
        rng, values = self.rng, self._values()

        def some(names, **more):
            return more | {name: values[name] for name in names.split()}

        caught = some("date tag tl_mm disposition", species="gag")
        fish, trip = f"F{rng.randrange(8)}", f"V{rng.randrange(2)}"
        rig = {"trip_id": trip, "station_no": 1, "angler": rng.choice("AB")}
        receiver = {"receiver": rng.choice(RECEIVERS)}
        place = {"site": rng.choice(["Reef", "Wreck"]), "longitude": -84.5}
        day = rng.choice([0, 5, 20, 35])
        true_time = dt.datetime.fromisoformat(at(day)) + dt.timedelta(
            seconds=rng.randint(-900, 900)
        )
        clock = {"occurred_at": at(day), "event": "PC Time", "event_value": f"{true_time} UTC"}
        records = [
            ("catch", caught),
            ("catch", caught | {"tag2": f"U{rng.randrange(3)}"}),
            ("catch", caught | {"fish_id": fish}),
            ("catch", caught | some("transmitter", fish_id=fish)),
            ("catch", caught | some("transmitter", fish_id=fish)),
            *[("recaptures", some("tag date tl_mm disposition tag_removed"))] * 3,
            *[
                (
                    "deployments",
                    some("recovered_at latitude", deployed_at=at(day)) | receiver | place,
                )
            ]
            * 2,
            ("receiver-events", receiver | clock),
            ("rigs", rig | some("hook_type")),
            rng.choice(
                [
                    ("reference-tags", some("transmitter latitude") | place),
                    ("size-limits", some("min_tl_mm", species="gag", start_date=on(day))),
                ]
            ),
        ]
        if self.rows("rigs"):
            station = {**rng.choice(self.rows("rigs")).cells, "angler": rig["angler"]}
            del station["hook_type"]
            records.append(("catch", caught | station))
        if known := sorted(self._fish()):
            one = rng.choice(known)
            records += [("ages", some("annuli", fish_id=one, reader=rng.choice("xyz")))] * 2
            records.append(("fates", some("date fate", fish_id=one)))
        return rng.choice(records)


_CORRECTED = {
    "trips": ["date"],
    "rigs": ["hook_type"],
    "catch": ["tl_mm", "disposition", "tag", "date"],
    "recaptures": ["tl_mm", "disposition", "tag_removed"],
    "ages": ["annuli"],
    "fates": ["fate"],
    "deployments": ["recovered_at", "latitude"],
    "size-limits": ["min_tl_mm"],
}
