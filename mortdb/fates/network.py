"""Reads the daily summary, and works out from it which stations could hear on which days."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np
import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.methods import Flags, hearing
from mortdb.methods.fates import Numbers, coverage
from mortdb.methods.fates.coverage import Network, State, Station
from mortdb.qa import listening
from mortdb.qa.geography import Position
from mortdb.qa.listening import Hearing, Mooring
from mortdb.qa.stations import Posting, position_of, told_apart
from mortdb.schema.detections import detection_block
from mortdb.schema.views.spells import DAY_S, FOR_EVER_S, through_blocks
from mortdb.store import bulk, columnar
from mortdb.store.pings.arrays import TIME_BITS, keys_of

Days = dict[str, Numbers]

OUT_OF_THE_WATER = -1

_DAYS_BEFORE, _DAYS_TO_HEAR_SOMETHING = 30, 14
_WHOLE_DAY = 0.9
_SITES = """SELECT r.id, coalesce(p.site, '') FROM receiver r
    LEFT JOIN deployment p ON p.receiver_ref = r.id"""
_IS_DEPTH = """x.sensor_unit = 'm' OR x.sensor_unit IS NULL
    AND (lower(x.sensor_type) LIKE 'pressure%' OR lower(x.sensor_type) LIKE 'depth%')"""


def receivers_around(connection: sa.Connection, tags: Collection[int]) -> set[int]:
    """Those that heard these tags, and all that have been at a site where one of those has."""
    block = detection_block.c
    heard = bulk.select_in(connection, sa.select(block.receiver_ref), block.tag_ref, tags)
    hearers = {receiver for (receiver,) in heard}
    placed = connection.execute(sa.text(_SITES)).all()
    sites = {site for receiver, site in placed if receiver in hearers}
    return hearers | {receiver for receiver, site in placed if site in sites}


def span_of_days(connection: sa.Connection, since_day: int) -> tuple[int, int]:
    query = f"SELECT min(day), max(day) FROM detection_day WHERE day >= {since_day - _DAYS_BEFORE}"
    first, last = connection.execute(sa.text(query)).one()
    if first is None:
        raise MortdbError("No detection is later than the first release. Check the dates.")
    return first, last


def read_days(connection: sa.Connection, first_day: int, receivers: Collection[int] | None) -> Days:
    """In order of tag. With no `receivers`, those of all."""
    rows = "detection_day d"
    if receivers is not None:
        among = f"receiver_ref IN ({', '.join(map(str, [0, *receivers]))})"
        rows = through_blocks("detection_day", among)
    whole = (
        "d.tag_ref",
        "d.receiver_ref",
        "day",
        "detections",
        "isolated_detections",
        "first_s",
        "last_s",
    )
    since = f"d.day >= {first_day}"
    order = "ORDER BY d.tag_ref, d.receiver_ref, d.day"
    query = f"SELECT {', '.join(whole)}, coalesce(place_id, 0) AS place_id FROM {rows}"
    found = columnar.fetch(connection, f"{query} WHERE {since} {order}")
    days: Days = {name: values.astype(np.int64) for name, values in found.items()}
    series = keys_of(days["tag_ref"], days["receiver_ref"])
    beacons = "SELECT g.id, b.receiver_ref FROM beacon b JOIN tag g ON g.code = b.beacon"
    own = [keys_of(tag, receiver) for tag, receiver in connection.execute(sa.text(beacons))]
    days["is_beacon"] = np.isin(series, own)
    ends = (
        f"""coalesce(CASE WHEN v.sensor_unit = 'm' THEN d.value_{end} END,
            CASE WHEN {_IS_DEPTH} THEN x.sensor_intercept + x.sensor_slope * d.raw_{end} END)
            AS {end}"""
        for end in ("low", "high")
    )
    query = f"""SELECT {", ".join(ends)} FROM {rows} JOIN tag g ON g.id = d.tag_ref
        LEFT JOIN transmitter x ON x.transmitter = g.code
        LEFT JOIN sensor_reading v ON v.id = d.reading_id WHERE {since} {order}"""
    has_sensors = "SELECT 1 FROM detection_block WHERE details LIKE '%sensor%' LIMIT 1"
    low = high = np.full(len(series), np.nan)
    if connection.scalar(sa.text(has_sensors)):
        low, high = columnar.fetch(connection, query).values()
    return days | {"shallowest_m": np.minimum(low, high), "deepest_m": np.maximum(low, high)}


class Places:
    """Numbers the stations. `of_rows` has that of each row of the summary.

    A receiver with no deployment is at the station that its file names, or else is its own.
    """

    def __init__(self, connection: sa.Connection, days: Days) -> None:
        self.moorings = listening.moorings(connection)
        self.numbers: dict[tuple[str, str], int] = {}
        self._stations = np.array([self._number(one.station) for one in self.moorings], int)
        self._receivers, starts, self._ends = (
            np.array([getattr(one, name) for one in self.moorings], np.int64)
            for name in ("receiver_ref", "from_s", "to_s")
        )
        self._starts = keys_of(self._receivers, np.maximum(starts, 0))
        self.of_rows = self.moored(days["receiver_ref"], days["first_s"], days["last_s"])
        self.positions: dict[int, Position] = {
            self.numbers[one.station]: one.position for one in self.moorings if one.position
        }
        self._place_by_files(connection, days)

    def _place_by_files(self, connection: sa.Connection, days: Days) -> None:
        names: dict[int, str] = dict(
            connection.execute(sa.text("SELECT id, receiver FROM receiver")).all()
        )
        query = "SELECT id, position, latitude, longitude FROM detection_place"
        given = {
            place: (name, position_of(north, east))
            for place, name, north, east in connection.execute(sa.text(query))
        }
        moored = list(connection.scalars(sa.text("SELECT receiver_ref FROM deployment")))
        is_loose = ~np.isin(days["receiver_ref"], moored)
        pairs = np.column_stack([days["receiver_ref"], days["place_id"]])[is_loose]
        distinct, which = np.unique(pairs, axis=0, return_inverse=True)
        firsts, lasts = np.full(len(distinct), FOR_EVER_S), np.zeros(len(distinct), np.int64)
        np.minimum.at(firsts, which.ravel(), days["first_s"][is_loose])
        np.maximum.at(lasts, which.ravel(), days["last_s"][is_loose])
        postings = []
        for by, place, first, last in np.column_stack([distinct, firsts, lasts]).tolist():
            name, at = given.get(place, (None, None))
            postings.append(Posting(("", name or names[by]), names[by], at, first, last))
        loose = list(map(self._number, told_apart(postings)))
        self.of_rows[is_loose] = np.array(loose, int)[which.ravel()]
        is_placed = (days["place_id"] > 0) & (self.of_rows >= 0)
        placed = np.unique(keys_of(self.of_rows[is_placed], days["place_id"][is_placed]))
        for number, place in (divmod(key, 2**TIME_BITS) for key in placed.tolist()):
            if at := given[place][1]:
                self.positions.setdefault(number, at)

    def _number(self, station: tuple[str, str]) -> int:
        return self.numbers.setdefault(station, len(self.numbers))

    def moored(self, receivers: Numbers, first_s: Numbers, last_s: Numbers) -> Numbers:
        if not self.moorings:
            return np.full(len(receivers), OUT_OF_THE_WATER)
        at = np.searchsorted(self._starts, keys_of(receivers, last_s), side="right") - 1
        is_within = (at >= 0) & (self._receivers[at] == receivers) & (first_s < self._ends[at])
        return np.where(is_within, self._stations[at], OUT_OF_THE_WATER)

    def receivers_at(self, stations: list[int], time_s: int) -> list[int]:
        there = (one for one in self.moorings if self.numbers[one.station] in stations)
        return [one.receiver_ref for one in there if one.from_s <= time_s < one.to_s]


class Survey:
    """`keys` has the carrier of each row's code, or 0. `references` are by station. `span` is the
    first and last day that any receiver has, even if `days` has only the rows of `receivers`."""

    def __init__(
        self,
        connection: sa.Connection,
        days: Days,
        places: Places,
        keys: Numbers,
        span: tuple[int, int],
        receivers: Collection[int] | None,
    ) -> None:
        self._days, self._places = days, places
        self._sources = np.where(keys > 0, keys, -days["tag_ref"])
        closed = [one.to_s // DAY_S for one in places.moorings if not one.is_open]
        uploads = [(one.uploaded_s or 0) // DAY_S for one in places.moorings]
        first, last = span
        self._axis = np.arange(first, min(max([last, *closed, *uploads]), last + 3660) + 2)
        self._order = np.argsort(places.of_rows, kind="stable")
        self._in_order = places.of_rows[self._order]
        self._moorings: dict[tuple[str, str], list[Mooring]] = defaultdict(list)
        self._site_known_s: dict[str, int] = defaultdict(int)
        for one in places.moorings:
            self._moorings[one.station].append(one)
            self._site_known_s[one.station[0]] = max(
                self._site_known_s[one.station[0]], one.known_s or 0
            )
        self.references: dict[tuple[str, str], list[Hearing]] = defaultdict(list)
        for found in listening.reference_hearing(connection, places.moorings, receivers):
            self.references[found.station].append(found)
        self._site_pings: dict[str, Numbers] = defaultdict(lambda: np.zeros(len(self._axis)))
        unread = {
            one.station[0]
            for one in places.moorings
            if receivers is not None and one.receiver_ref not in receivers
        } - {""}
        self._heard = {one: self._daily(one) for one in places.numbers if one[0] not in unread}
        for (site, _), (pings, _) in self._heard.items():
            self._site_pings[site] += pings

    def network(self) -> Network:
        return Network(int(self._axis[0]), [self._station(one) for one in self._places.numbers])

    def _daily(self, station: tuple[str, str]) -> tuple[Numbers, Numbers]:
        """Its pings, and the tags that it had lately heard. A fish's several codes count once."""
        number, days = self._places.numbers[station], len(self._axis)
        rows = self._order[slice(*np.searchsorted(self._in_order, [number, number + 1]))]
        place = self._days["day"][rows] - self._axis[0]
        pings = np.bincount(place, self._days["detections"][rows], days)
        is_sure = self._days["detections"][rows] > self._days["isolated_detections"][rows]
        lately = np.minimum(place[is_sure, None] + np.arange(coverage.LAST_DAYS), days - 1)
        distinct = np.unique(self._sources[rows][is_sure, None] * days + lately)
        return pings, np.bincount(distinct % days, minlength=days)

    def _station(self, station: tuple[str, str]) -> Station:
        if station not in self._heard:
            return Station(*station, None, np.empty(0), np.empty(0), 0, is_deployed=True)
        pings, tags = self._heard[station]
        moorings, state = self._moorings[station], np.full(len(self._axis), State.ABSENT, np.int8)
        heard = np.flatnonzero(pings)
        uploads = ((one.uploaded_s or 0) // DAY_S - int(self._axis[0]) for one in moorings)
        known_until = max([int(heard.max(initial=-1)), *uploads])
        if not moorings:
            state[heard.min(initial=len(state)) : known_until + 1] = State.WORKING
        spans = [(one.from_s, self._end_s(one)) for one in moorings]
        state[listening.share_of_days(self._axis, spans) > _WHOLE_DAY] = State.WORKING
        role = next((one.role for one in reversed(moorings) if one.role), None)
        site_pings, is_down = self._site_pings[station[0]], np.zeros(len(pings), bool)
        if role:
            is_down = coverage.sudden_silences(pings, tags, site_pings)
        for one, span in zip(moorings, spans, strict=True):
            within = listening.share_of_days(self._axis, [span]) == 1
            if not (pings[within].any() or one.uploaded_s):
                is_lost = np.count_nonzero(site_pings[within]) >= _DAYS_TO_HEAR_SOMETHING
                is_down |= within & (is_lost or role == coverage.CENTER)
        is_up = state == State.WORKING
        state[is_up & self._faint(station, role, pings, tags)] = State.FAINT
        state[is_up & is_down] = State.NO_DATA
        position = self._places.positions.get(self._places.numbers[station])
        return Station(*station, role, state, pings, known_until, bool(moorings), position)

    def _end_s(self, one: Mooring) -> int:
        """A site's receivers are downloaded together, so an open one lasts as long as any."""
        return (
            (self._site_known_s[one.station[0]] // DAY_S + 1) * DAY_S if one.is_open else one.to_s
        )

    def _faint(
        self, station: tuple[str, str], role: str | None, pings: Numbers, tags: Numbers
    ) -> Flags:
        heard, expected = np.zeros(len(self._axis)), np.zeros(len(self._axis))
        for one in self.references[station]:
            is_inside = (one.days >= self._axis[0]) & (one.days <= self._axis[-1])
            heard[one.days[is_inside] - self._axis[0]] += one.heard[is_inside]
            expected[one.days[is_inside] - self._axis[0]] += one.expected[is_inside]
        faint = coverage.faint_days(pings, tags, heard, hearing.faint(heard, expected))
        if role == coverage.CENTER:
            faint |= (expected == 0) & coverage.faint_days(pings, tags, heard, None)
        return faint
