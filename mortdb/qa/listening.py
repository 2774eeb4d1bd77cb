"""When each receiver was listening, and how well it heard the reference tags."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sqlalchemy as sa

from mortdb.methods import Flags, Floats, hearing
from mortdb.qa.geography import Position
from mortdb.qa.stations import Posting, position_of, told_apart
from mortdb.schema import telemetry
from mortdb.schema.views import spells
from mortdb.schema.views.declaration import Spelling, counts_as, open_error
from mortdb.schema.views.spells import DAY_S, FOR_EVER_S
from mortdb.store import columnar

_DEAF_FOR_DAYS = 3

Spells = dict[int, list[tuple[int, int]]]


@dataclass(frozen=True)
class Mooring:
    """A deployment. Receivers that take turns at one place have the same `station`.

    `heard_s` is about when it last heard anything, and `uploaded_s` when it was last downloaded.
    """

    receiver_ref: int
    station: tuple[str, str]
    role: str | None
    from_s: int
    to_s: int
    heard_s: int | None
    uploaded_s: int | None
    position: Position | None = None

    @property
    def is_open(self) -> bool:
        return self.to_s >= FOR_EVER_S

    @property
    def known_s(self) -> int | None:
        """The latest time at which it is known to have been listening."""
        return max(filter(None, (self.heard_s, self.uploaded_s)), default=None)


def moorings(connection: sa.Connection) -> list[Mooring]:
    """Those with an open error are left out."""
    spelling = Spelling(connection.dialect.name)
    uploaded = spelling.seconds("occurred_at")
    query = f"""SELECT p.*, r.receiver, {counts_as("role", "p.role")} AS broad_role,
            (SELECT max(last_s) FROM detection_block WHERE receiver_ref = p.receiver_ref
                AND last_s >= p.from_s AND first_s < p.to_s) AS heard_s,
            (SELECT max({uploaded}) FROM receiver_event WHERE receiver_ref = p.receiver_ref
                AND event = '{telemetry.UPLOAD}'
                AND {uploaded} BETWEEN p.from_s + {DAY_S} AND p.to_s + {DAY_S}) AS uploaded_s
        FROM {spells.mooring(spelling)} p JOIN receiver r ON r.id = p.receiver_ref
        WHERE NOT p.has_error AND p.from_s < p.to_s ORDER BY p.receiver_ref, p.from_s"""
    rows = connection.execute(sa.text(query)).all()
    postings = list(map(_posting, rows))
    return [
        Mooring(
            *(row.receiver_ref, station, row.broad_role, row.from_s, row.to_s),
            heard_s=row.heard_s and min(row.heard_s, row.to_s),
            uploaded_s=row.uploaded_s and min(row.uploaded_s, row.to_s),
            position=posting.position,
        )
        for row, posting, station in zip(rows, postings, told_apart(postings), strict=True)
    ]


def _posting(row: Any) -> Posting:
    """A deployment that was never closed is not known to have lasted beyond its last ping."""
    place = row.latitude is not None and f"{row.latitude:.3f}, {row.longitude or 0:.3f}"
    station = row.site or "", row.position or place or row.receiver
    to_s = row.to_s if row.to_s < FOR_EVER_S else row.heard_s or row.from_s
    at = position_of(row.latitude, row.longitude)
    return Posting(station, row.receiver, at, row.from_s, to_s, bool(row.broad_role))


def _unmoored(connection: sa.Connection) -> Iterator[Mooring]:
    """A receiver with no deployment is taken to listen from its first detection to its last."""
    query = """SELECT r.id, r.receiver, min(b.first_s), max(b.last_s)
        FROM detection_block b JOIN receiver r ON r.id = b.receiver_ref
        WHERE r.id NOT IN (SELECT receiver_ref FROM deployment) GROUP BY r.id, r.receiver"""
    for receiver, name, first, last in connection.execute(sa.text(query)):
        yield Mooring(receiver, ("", name), None, first, last + 1, last, None)


def share_of_days(days: np.ndarray, spans: Iterable[tuple[int, int]]) -> Floats:
    """How much of each day lies within the spans, which are in seconds."""
    share = np.zeros(len(days))
    for first, last in spans:
        share += np.clip(np.minimum(last / DAY_S, days + 1) - np.maximum(first / DAY_S, days), 0, 1)
    return np.minimum(share, 1)


@dataclass(frozen=True)
class Hearing:
    """One reference tag at one station, by day. `receivers` has the one that was there."""

    reference: int
    tag_ref: int
    station: tuple[str, str]
    days: np.ndarray
    heard: Floats
    expected: Floats
    receivers: np.ndarray


def reference_hearing(
    connection: sa.Connection, held: list[Mooring], by: Collection[int] | None = None
) -> Iterator[Hearing]:
    """For each station that hears a reference tag reliably. `by` keeps to these receivers' tags."""
    stations = defaultdict(list)
    for one in (*held, *_unmoored(connection)):
        if one.known_s:
            stations[one.station].append(replace(one, to_s=one.known_s + 1) if one.is_open else one)
    spelling = Spelling(connection.dialect.name)
    heard = "true"
    if by is not None:
        heard = f"""g.id IN (SELECT tag_ref FROM detection_block
            WHERE receiver_ref IN ({", ".join(map(str, [0, *by]))}))"""
    references = f"""SELECT m.id, g.id, {spelling.seconds("m.start_date")},
            {spelling.seconds("m.end_date")}
        FROM reference_tag m JOIN tag g ON g.code = m.transmitter
        WHERE NOT {open_error("reference_tag", "m.id")} AND {heard} ORDER BY m.id"""
    for reference, tag, start, end in connection.execute(sa.text(references)).all():
        query = f"SELECT receiver_ref, day, detections FROM detection_day WHERE tag_ref = {tag}"
        rows = columnar.fetch(connection, query)
        hearers = set(rows["receiver_ref"].tolist())
        near = [some for some in stations.values() if any(m.receiver_ref in hearers for m in some)]
        if near:
            # The days on which it went in and came out are only partly covered.
            first = int(rows["day"].min()) if start is None else start // DAY_S
            last = min(end or FOR_EVER_S, max(m.to_s for some in near for m in some)) // DAY_S
            days = np.arange(first + 1, last)
            yield from filter(None, (_at_station(reference, tag, days, rows, m) for m in near))


def _at_station(
    reference: int, tag: int, days: np.ndarray, rows: dict[str, Floats], there: list[Mooring]
) -> Hearing | None:
    heard, receivers = np.zeros(len(days)), np.zeros(len(days), int)
    for one in there:
        receivers[share_of_days(days, [(one.from_s, one.to_s)]) > 0] = one.receiver_ref
        mine = (rows["receiver_ref"] == one.receiver_ref) & np.isin(rows["day"], days)
        mine &= (rows["day"] >= one.from_s // DAY_S) & (rows["day"] * DAY_S < one.to_s)
        np.add.at(heard, np.searchsorted(days, rows["day"][mine]), rows["detections"][mine])
    expected = hearing.expected_daily(
        heard, share_of_days(days, ((m.from_s, m.to_s) for m in there))
    )
    if expected is None:
        return None
    return Hearing(reference, tag, there[0].station, days, heard, expected, receivers)


def outages_and_quiet_spells(connection: sa.Connection) -> tuple[Spells, Spells]:
    """The first and last day of each, by receiver and by reference tag."""
    by_reference = defaultdict(list)
    for one in reference_hearing(connection, moorings(connection)):
        by_reference[one.reference].append(one)
    outages: dict[int, set[tuple[int, int]]] = defaultdict(set)
    quiet: Spells = {}
    for reference, stations in by_reference.items():
        days = stations[0].days
        is_audible = np.any([s.heard > hearing.NORMAL_SHARE * s.expected for s in stations], axis=0)
        heard, expected = np.zeros(len(days)), np.zeros(len(days))
        for one in stations:
            is_out = _deaf_days(connection, one, is_audible)
            for run in hearing.runs(is_out):
                outages[int(one.receivers[run.start])].add(_ends(days[run]))
            heard += one.heard
            expected += np.where(is_out, 0, one.expected)
        if found := [_ends(days[run]) for run in hearing.runs(hearing.faint(heard, expected))]:
            quiet[reference] = found
    return {receiver: sorted(some) for receiver, some in outages.items()}, quiet


def _ends(days: np.ndarray) -> tuple[int, int]:
    return int(days[0]), int(days[-1])


def _deaf_days(connection: sa.Connection, one: Hearing, is_audible: Flags) -> Flags:
    is_out = hearing.beyond_chance(one.heard == 0, one.expected)
    for run in hearing.runs(is_out):
        if 2 * is_audible[run].sum() < len(one.days[run]):
            its_days = spells.through_blocks(
                "detection_day", f"receiver_ref = {one.receivers[run.start]}"
            )
            first, last = _ends(one.days[run])
            anything = f"SELECT 1 FROM {its_days} WHERE d.day BETWEEN {first} AND {last} LIMIT 1"
            is_long = len(one.days[run]) >= _DEAF_FOR_DAYS
            is_out[run] = is_long and connection.scalar(sa.text(anything)) is None
    return is_out
