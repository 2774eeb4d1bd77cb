"""Takes a trip from entered, through two people's sign-offs, to certified, and back."""

import datetime as dt
from dataclasses import dataclass

import sqlalchemy as sa

from mortdb.errors import MortdbError, UsageError
from mortdb.qa import checking, fish_names
from mortdb.records.proofing.signed_trips import CERTIFIED, ENTERED, PROOFED, how_to_reopen
from mortdb.records.touched import Touched
from mortdb.schema.sampling import trip, trip_signoff
from mortdb.store import audit, bulk
from mortdb.wording import counted, listed, quoted, same_name

SIGNOFFS_NEEDED = 2

_STATIONS = "SELECT id FROM station WHERE trip_ref = :key"
RECORDS_OF_A_TRIP = {
    "trip": ":key",
    "station": _STATIONS,
    "rig": f"SELECT id FROM rig WHERE station_ref IN ({_STATIONS})",
    "encounter": "SELECT id FROM encounter WHERE trip_ref = :key",
}
_OPEN_FINDINGS = " UNION ALL ".join(
    f"""SELECT id, level, message FROM finding
        WHERE table_name = '{table}' AND record_id IN ({ids}) AND status = 'open'"""
    for table, ids in RECORDS_OF_A_TRIP.items()
)


@dataclass(frozen=True)
class Signoff:
    """`step` is `proofed` or `certified`."""

    step: str
    signed_by: str
    signed_at: dt.datetime


@dataclass(frozen=True)
class Standing:
    """How far a trip's checking has gone. `errors` and `warnings` are its open findings."""

    key: int
    trip_id: str
    study: str
    status: str
    signoffs: tuple[Signoff, ...]
    errors: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def proofed_by(self) -> list[str]:
        return [one.signed_by for one in self.signoffs if one.step == PROOFED]


def find_trip(connection: sa.Connection, trip_id: str, study: str | None) -> int:
    query = sa.select(trip.c.id, trip.c.study).where(trip.c.trip_id == trip_id)
    found = [row for row in connection.execute(query) if study in (None, row.study)]
    if len(found) > 1:
        studies = listed(row.study for row in found)
        raise UsageError(f"There is a trip {trip_id} in each of {studies}. Say which with --study.")
    if not found:
        raise MortdbError(f"There is no trip {quoted(trip_id)}. Check its spelling and study.")
    return int(found[0].id)


def standing(connection: sa.Connection, key: int) -> Standing:
    held = connection.execute(trip.select().where(trip.c.id == key)).one()
    signed = trip_signoff.select().where(trip_signoff.c.trip_ref == key).order_by("id")
    signoffs = (
        Signoff(row.step, row.signed_by, row.signed_at) for row in connection.execute(signed)
    )
    found = connection.execute(sa.text(f"{_OPEN_FINDINGS} ORDER BY id"), {"key": key}).all()
    errors, warnings = (
        tuple(fish_names.in_words(connection, (row.message for row in found if row.level == level)))
        for level in ("error", "warning")
    )
    return Standing(key, held.trip_id, held.study, held.status, tuple(signoffs), errors, warnings)


def sign_off(connection: sa.Connection, key: int) -> Standing:
    now, name = standing(connection, key), audit.current_user()
    if now.status == CERTIFIED:
        raise MortdbError(f"Trip {now.trip_id} is already certified. {how_to_reopen(now.trip_id)}")
    if any(same_name(name, other) for other in now.proofed_by):
        raise MortdbError(
            f"{name} has already signed off trip {now.trip_id}. Another person must read it back."
        )
    status = PROOFED if len(now.proofed_by) + 1 >= SIGNOFFS_NEEDED else ENTERED
    old = {"signed_by": listed(now.proofed_by) or None}
    new = {"signed_by": listed([*now.proofed_by, name])}
    _sign(connection, key, PROOFED)
    return _move(connection, now, status, "read back against the paper", old, new)


def certify(connection: sa.Connection, key: int) -> Standing:
    # An error can lapse with no change to the data, as when a future date arrives.
    with Touched.of_trip(key).scope(connection) as scope:
        checking.refresh(scope)
    now = standing(connection, key)
    if now.status == CERTIFIED:
        raise MortdbError(f"Trip {now.trip_id} is already certified.")
    if now.status != PROOFED:
        raise MortdbError(
            f"Trip {now.trip_id} has {counted(len(now.proofed_by), 'sign-off')}. It needs "
            f"{SIGNOFFS_NEEDED}, by different people, before it can be certified."
        )
    if now.errors:
        raise MortdbError(
            f"Trip {now.trip_id} has {counted(len(now.errors), 'open error')}: "
            f"{listed(now.errors, 3)}. Correct or accept each, then certify it."
        )
    _sign(connection, key, CERTIFIED)
    return _move(connection, now, CERTIFIED, "certified as final", {}, {})


def reopen(connection: sa.Connection, key: int, reason: str) -> Standing:
    """The two sign-offs stand until something is changed."""
    now = standing(connection, key)
    if now.status != CERTIFIED:
        raise MortdbError(f"Trip {now.trip_id} is not certified, so it can be changed as it is.")
    connection.execute(trip_signoff.delete().filter_by(trip_ref=key, step=CERTIFIED))
    return _move(connection, now, PROOFED, f"reopened: {reason}", {}, {})


def _sign(connection: sa.Connection, key: int, step: str) -> None:
    signed = {"signed_by": audit.current_user(), "signed_at": audit.now()}
    bulk.insert_numbered(connection, trip_signoff, [{"trip_ref": key, "step": step, **signed}])


def _move(
    connection: sa.Connection,
    now: Standing,
    status: str,
    reason: str,
    old: bulk.Values,
    new: bulk.Values,
) -> Standing:
    if status != now.status:
        old, new = {**old, "status": now.status}, {**new, "status": status}
        connection.execute(trip.update().where(trip.c.id == now.key).values(status=status))
    change = audit.Change("update", trip, now.key, 1, old, new, None, f"trip {now.trip_id}")
    audit.record(connection, [change], reason)
    return standing(connection, now.key)
