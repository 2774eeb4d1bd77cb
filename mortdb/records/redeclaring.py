"""Keeps the stored values and the views true to the declarations of a lab's own columns."""

import json
from collections.abc import Iterator
from contextlib import contextmanager

import sqlalchemy as sa

from mortdb.errors import MortdbError
from mortdb.schema import metadata, own_columns
from mortdb.schema.own_columns import VALUES, OwnField
from mortdb.store import views
from mortdb.wording import shown


@contextmanager
def watched(connection: sa.Connection) -> Iterator[None]:
    """Around work that may add, change or remove a declaration."""
    before = own_columns.declared(connection)
    yield
    was, now = ({f.name: f for f in some} for some in (before, own_columns.declared(connection)))
    for name in (name for name in was | now if was.get(name) != now.get(name)):
        for value in _values(connection, name):
            if problem := _at_odds(was.get(name), now.get(name), value):
                raise MortdbError(
                    f"The column {name} holds values such as {shown(value)}, so {problem}. Nothing "
                    "was changed. Correct those values or undo their loads first, or declare "
                    "another column."
                )
    views.show_own_columns(connection, before)


def _values(connection: sa.Connection, name: str) -> Iterator[object]:
    for held in (table.c[VALUES] for table in metadata.tables.values() if VALUES in table.c):
        texts = connection.scalars(sa.select(held).where(held.contains(f'"{name}":')).distinct())
        yield from (some[name] for some in map(json.loads, texts.all()) if name in some)


def _at_odds(was: OwnField | None, now: OwnField | None, value: object) -> str | None:
    if now is None:
        return "its declaration cannot be removed"
    if was and (was.record != now.record or was.unit not in (None, now.unit)):
        return "its record and unit cannot change"
    return None if now.holds(value) else "its type, codes and range must allow that"
