"""Gathers each tracked fish's days of detections, and places them at stations."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import sqlalchemy as sa

from mortdb.fates.network import Days, Places
from mortdb.methods.fates import Heard, Numbers, Track, battery
from mortdb.methods.fates.loss import Pings
from mortdb.schema.views import spells
from mortdb.schema.views.declaration import Spelling
from mortdb.schema.views.spells import DAY_S, FOR_EVER_S
from mortdb.store import columnar

NOBODY = 0


@dataclass(frozen=True)
class Carrier:
    """A fish with transmitters, or a code on no fish, which has its tag's number negated for `key`.

    Each of `spells` is a tag, and the times between which it was this carrier's.
    """

    key: int
    study: str | None
    fish_id: str | None
    species: str | None
    codes: tuple[str, ...]
    spells: tuple[tuple[int, int, int], ...]
    battery_ends_on: int | None = None
    may_pause: bool = False
    alive_on: int | None = None

    @property
    def name(self) -> str:
        return self.fish_id or self.codes[0]


def tagged_fish(connection: sa.Connection) -> list[Carrier]:
    spelling = Spelling(connection.dialect.name)
    query = f"""SELECT c.*, g.code, i.study, i.fish_id, i.species
        FROM {spells.battery_ends(spelling)} c
        JOIN tag g ON g.id = c.tag_ref JOIN fish_record i ON i.id = c.individual_ref
        ORDER BY i.id, c.from_s, g.code"""
    by_fish = defaultdict(list)
    for row in connection.execute(sa.text(query)):
        by_fish[row.individual_ref].append(row)
    keys = ", ".join(map(str, by_fish))
    seen = f"""SELECT fish_key, max({spelling.seconds("date")}) / {DAY_S} FROM recaptures
        WHERE link = 'linked' AND NOT has_error AND fish_key IN ({keys}) GROUP BY fish_key"""
    alive: dict[int, int] = dict(connection.execute(sa.text(seen)).all()) if by_fish else {}
    return [_fish(rows, alive.get(key)) for key, rows in by_fish.items()]


def _fish(rows: list[Any], alive_on: int | None) -> Carrier:
    """One transmitter's codes share a battery, which a sheet may give for only one of them."""
    first, latest = rows[0], [row for row in rows if row.from_s == rows[-1].from_s]
    batteries = [row.battery_s // DAY_S for row in latest if row.battery_s is not None]
    return Carrier(
        *(first.individual_ref, first.study, first.fish_id, first.species),
        codes=tuple(dict.fromkeys(row.code for row in rows)),
        spells=tuple((row.tag_ref, row.from_s, row.to_s) for row in rows),
        battery_ends_on=max(batteries, default=None),
        may_pause=any(row.may_pause for row in latest),
        alive_on=alive_on,
    )


def unknown_tags(connection: sa.Connection) -> list[Carrier]:
    query = """SELECT g.id, g.code, min(d.first_s)
        FROM tag g JOIN detection_day d ON d.tag_ref = g.id
        WHERE d.detections > d.isolated_detections AND g.code NOT IN (SELECT tag FROM attachment
            UNION SELECT transmitter FROM reference_tag UNION SELECT beacon FROM beacon)
        GROUP BY g.id, g.code ORDER BY g.code"""
    return [
        Carrier(-tag, None, None, None, (code,), ((tag, first // DAY_S * DAY_S, FOR_EVER_S),))
        for tag, code, first in connection.execute(sa.text(query))
    ]


def owners(days: Days, carriers: list[Carrier]) -> Numbers:
    """The key of the carrier of each row's code. A receiver's own beacon is nobody's."""
    keys = np.full(len(days["day"]), NOBODY)
    for carrier in carriers:
        for tag, start, end in carrier.spells:
            rows = slice(*np.searchsorted(days["tag_ref"], [tag, tag + 1]))
            times = days["first_s"][rows]
            keys[rows][(times >= start) & (times < end)] = carrier.key
    return np.where(days["is_beacon"] > 0, NOBODY, keys)


def tracks(days: Days, places: Places, keys: Numbers, carriers: list[Carrier]) -> dict[int, Track]:
    rows = np.flatnonzero((keys != NOBODY) & (days["detections"] > days["isolated_detections"]))
    rows = rows[np.lexsort((places.of_rows[rows], days["last_s"][rows], keys[rows]))]
    everyone = Heard(
        days["day"][rows],
        places.of_rows[rows],
        (days["detections"] - days["isolated_detections"])[rows],
        *(days[name][rows] for name in ("first_s", "last_s", "shallowest_m", "deepest_m")),
    )
    found, in_order = {}, keys[rows]
    for one in carriers:
        heard = everyone[slice(*np.searchsorted(in_order, [one.key, one.key + 1]))]
        strays = heard.day[heard.station < 0]
        track = Track(
            one.spells[0][1] // DAY_S,
            heard[heard.station >= 0],
            one.battery_ends_on,
            one.may_pause,
            one.alive_on,
            int(strays.max()) if len(strays) else None,
        )
        found[one.key] = battery.within_its_life(track)
    return found


def raw_pings(connection: sa.Connection, places: Places, carrier: Carrier) -> Pings:
    """Each query names the codes and receivers, so that it reads only a stretch of the index."""
    tags = ", ".join(str(tag) for tag, _, _ in carrier.spells)

    def between(series: str, first_s: int, last_s: int) -> str:
        return f"""FROM {spells.through_blocks("detection", series)}
            WHERE d.clock_s BETWEEN {first_s - DAY_S} AND {last_s + DAY_S}
                AND d.clock_s + d.drift_s BETWEEN {first_s} AND {last_s}"""

    def own(since_s: int) -> tuple[Numbers, Numbers, Numbers]:
        queries = (
            f"SELECT d.clock_s + d.drift_s AS time, d.receiver_ref, "
            "CASE WHEN d.isolated THEN 1 ELSE 0 END AS isolated "
            f"{between(f'tag_ref = {tag}', max(start, since_s), end - 1)}"
            for tag, start, end in carrier.spells
        )
        found = columnar.fetch(connection, f"{' UNION ALL '.join(queries)} ORDER BY 1, 2")
        times, receivers = found["time"].astype(np.int64), found["receiver_ref"].astype(np.int64)
        return times, places.moored(receivers, times, times), found["isolated"] > 0

    def of_others(stations: list[int], first_s: int, last_s: int) -> int:
        receivers = ", ".join(map(str, [NOBODY, *places.receivers_at(stations, first_s)]))
        series = f"receiver_ref IN ({receivers}) AND tag_ref NOT IN ({tags})"
        query = f"SELECT count(*) {between(series, first_s, last_s)} AND NOT d.isolated"
        return int(connection.scalar(sa.text(query)))

    return Pings(own, of_others)
