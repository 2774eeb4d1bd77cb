"""Stores and forgets accepted readings."""

from collections.abc import Collection, Iterable

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.reading.proposals import remembered
from mortdb.reading.proposals.remembered import RememberedReading
from mortdb.schema.provenance import remembered_reading
from mortdb.store import audit, bulk
from mortdb.wording import listed


def remember(connection: sa.Connection, readings: Iterable[RememberedReading]) -> list[str]:
    """Each replaces any of the same headers. Returns what to tell the user."""
    notices = []
    for reading in {_key(one): one for one in reversed(list(readings))}.values():
        earlier = [one for one in remembered.every(connection) if _key(one) == _key(reading)]
        if any(
            (one.profile, one.asks_for) == (reading.profile, reading.asks_for)
            and one.medians == reading.medians
            for one in earlier
        ):
            continue
        if earlier:
            forget(connection, [one.number for one in earlier], "a later reading was accepted")
        row = reading.as_row() | {"accepted_at": audit.now(), "accepted_by": audit.current_user()}
        (number,) = bulk.insert_numbered(connection, remembered_reading, [row])
        change = audit.Change(
            "insert", remembered_reading, number, subject=f"the reading of {reading.name}"
        )
        audit.record(connection, [change], "the proposal was accepted")
        if reading.profile:
            again = (
                f" You will be asked for {listed(reading.asks_for)} again, "
                "unless you add --remember-set." * bool(reading.asks_for)
            )
            notices.append(
                f"{reading.name}: remembered as reading {number}, for later "
                f"sheets with these headers.{again}"
            )
    return notices[::-1]


def _key(reading: RememberedReading) -> tuple[object, ...]:
    return reading.headers, None if reading.profile else reading.name.partition(", sheet ")[2]


def find(connection: sa.Connection, numbers: Collection[int]) -> list[RememberedReading]:
    found = [one for one in remembered.every(connection) if one.number in numbers]
    if unknown := sorted(set(numbers) - {one.number for one in found}):
        raise MortdbError(f"There is no reading {listed(unknown)}. To list them: mortdb readings")
    return found


def forget(
    connection: sa.Connection, numbers: Collection[int], reason: str
) -> list[RememberedReading]:
    found = find(connection, numbers)
    bulk.delete(connection, remembered_reading, [one.number for one in found])
    changes = [
        audit.Change(
            "delete",
            remembered_reading,
            one.number,
            old=one.as_row(),
            subject=f"the reading of {one.name}",
        )
        for one in found
    ]
    audit.record(connection, changes, reason)
    return found
