"""Rules about dates and times of day."""

import datetime as dt
from collections.abc import Iterator

from mortdb.qa.naming import NAMES, records_of
from mortdb.qa.rule import Hit, Rule, Search, in_sql
from mortdb.qa.scope import Scope
from mortdb.store import audit

LONGEST_NIGHT_H = 12
# Dates are local, and the earliest time zone is this far ahead of UTC.
_FURTHEST_AHEAD = dt.timedelta(hours=14)


def _in_the_future(scope: Scope) -> Iterator[Hit]:
    today = (audit.now() + _FURTHEST_AHEAD).date()
    tests = [
        (table, "date", f"'{today}'")
        for table in ("trip", "station", "encounter", "recapture", "fate", "catch_card")
    ]
    tests += [
        ("encounter", "year", str(today.year)),
        ("deployment", "deployed_at", f"'{today} 23:59:59'"),
    ]
    for table, column, latest in tests:
        query = records_of(table, f"{column} AS day", f"{column} > {latest}")
        yield from in_sql(table, query, "{who} is dated {day}, which is in the future")(scope)


def _ends_before_it_starts(table: str, start: str, end: str) -> Search:
    query = records_of(table, f"{start} AS a, {end} AS b", f"{end} < {start}")
    return in_sql(table, query, f"{{who}} has {end} {{b}}, before its {start} {{a}}")


def _hours(start: object, end: object) -> float:
    """From one time of day to the next time that the clock shows the other."""
    first, last = (dt.datetime.fromisoformat(f"2000-01-01 {time}") for time in (start, end))
    return (last - first).total_seconds() / 3600 % 24


def _backward_times(scope: Scope) -> Iterator[Hit]:
    for table in ("station", "rig", "encounter", "catch_card"):
        for row in scope.rows(
            table, records_of(table, "start_time, end_time", "end_time < start_time")
        ):
            if _hours(row.start_time, row.end_time) > LONGEST_NIGHT_H:
                facts = f"{row.who} ends at {row.end_time}, before it starts at {row.start_time}"
                yield Hit(table, row.id, row.source_id, facts)


_RIGS_OUTSIDE = f"""SELECT x.id, x.source_id, {NAMES["rig"]} AS who, s.source_id AS related,
        s.start_time, s.end_time
    FROM rig x JOIN station s ON s.id = x.station_ref
    WHERE s.start_time <= s.end_time AND (x.start_time < s.start_time OR x.end_time > s.end_time)"""


_SHARES = " + ".join(f"coalesce(x.{bait}_percent, 0)" for bait in ("bait", "bait2", "bait3"))
_RIG_TIMES = f"""SELECT x.id, x.source_id, {NAMES["rig"]} AS who, x.break_min, {_SHARES} AS shares,
        coalesce(x.start_time, s.start_time) AS began, coalesce(x.end_time, s.end_time) AS ended
    FROM rig x JOIN station s ON s.id = x.station_ref WHERE x.break_min > 0 OR {_SHARES} > 0"""
_ROUNDED_WHOLE = 101


def _overspent(scope: Scope) -> Iterator[Hit]:
    for row in scope.rows("rig", _RIG_TIMES):
        minutes = round(60 * _hours(row.began, row.ended), 2) if row.began and row.ended else None
        if minutes is not None and (row.break_min or 0) > minutes:
            facts = f"has break_min {row.break_min:g}, but was out for {minutes:g} minutes"
            yield Hit("rig", row.id, row.source_id, f"{row.who} {facts}")
        elif row.shares > _ROUNDED_WHOLE:
            facts = f"has baits whose shares add up to {row.shares:g}%"
            yield Hit("rig", row.id, row.source_id, f"{row.who} {facts}")


def _outside_its_trip(table: str) -> Search:
    """With no end date, a trip may run on for as long as it likes."""
    query = f"""SELECT q.*, t.source_id AS related, t.trip_id
        FROM ({records_of(table, "date, trip_ref", "trip_ref IS NOT NULL")}) q
        JOIN trip t ON t.id = q.trip_ref WHERE q.date < t.date OR q.date > t.end_date"""
    return in_sql(table, query, "{who} is dated {date}, outside the dates of trip {trip_id}")


RULES = (
    Rule(
        "future-date",
        "error",
        "A trip, station, catch, recapture, fate, card or deployment is dated after today.",
        (_in_the_future,),
    ),
    Rule(
        "dates-out-of-order",
        "error",
        "A trip, deployment or reference tag ends before it starts.",
        (
            _ends_before_it_starts("trip", "date", "end_date"),
            _ends_before_it_starts("deployment", "deployed_at", "recovered_at"),
            _ends_before_it_starts("reference_tag", "start_date", "end_date"),
        ),
    ),
    Rule(
        "date-outside-trip",
        "warning",
        "A station or catch is dated before its trip's date, or after its `end_date`.",
        (_outside_its_trip("station"), _outside_its_trip("encounter")),
    ),
    Rule(
        "times-out-of-order",
        "warning",
        "Fishing ends before it starts, or a rig is fished outside its station's times. An end "
        f"within {LONGEST_NIGHT_H} hours of the start, past midnight, is taken for night fishing.",
        (
            _backward_times,
            in_sql(
                "rig",
                _RIGS_OUTSIDE,
                "{who} is fished outside the station's {start_time} to {end_time}",
            ),
        ),
    ),
    Rule(
        "rig-time-overspent",
        "warning",
        "A rig's breaks are longer than the time that it was fished, or its baits' shares of that "
        "time add up to more than 100%.",
        (_overspent,),
    ),
)
