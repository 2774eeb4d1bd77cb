"""Works out which change marks a query depends on, from its text."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from typing import Any

import sqlalchemy as sa

from mortdb.schema import metadata
from mortdb.schema.views import marks, views

# Each thing that was read, with its value. A change mark's is filled in later.
Reads = dict[str, Any]

# mortdb's own SQL names each table after FROM or JOIN. A test holds it to that.
_NAMED = re.compile(r"""\b(?:FROM|JOIN)\s+"?(\w+)""", re.IGNORECASE)
_AN_ERROR = re.compile(r"FROM finding WHERE finding\.table_name = '(\w+)'")
_OF_AGES = ("age_reads", "otolith_ages")
# What can change while no mark moves.
_UNMARKED = re.compile(
    r"now|today|yesterday|tomorrow|(current|pg|sqlite|pragma)_\w+|localtime\w*|\w*random\w*"
    r"|\w+_timestamp|runs|estimates"
)
_CLOCK = re.compile(r"\b((date|time|datetime|julianday|unixepoch)\s*\(\s*\)|age\s*\()")
_THE_LABS_OWN = """SELECT nspname FROM pg_namespace WHERE nspname <> current_schema()
    UNION SELECT proname FROM pg_proc WHERE pronamespace <> 'pg_catalog'::regnamespace
    UNION SELECT relname FROM pg_class WHERE relkind IN ('r', 'p', 'v', 'm', 'f')
        AND relnamespace <> 'information_schema'::regnamespace"""
_STACK = "reads"


@cache
def _definitions() -> dict[str, str]:
    return {view.name: view.select for view in views()}


@cache
def _of_a_name(name: str) -> frozenset[str]:
    if name in _definitions():
        found = marks_of(_definitions()[name])
        narrowed = {"recapture": marks.AGED_RECAPTURES} if name in _OF_AGES else {}
        return frozenset(narrowed.get(one, one) for one in found)
    return frozenset({name, *marks.DERIVED.get(name, ())} & {*marks.marked_tables()})


@lru_cache(1024)
def marks_of(query: str) -> frozenset[str]:
    """For mortdb's own SQL."""
    names = _NAMED.findall(_AN_ERROR.sub(r"FROM \1", query))
    return frozenset().union(*map(_of_a_name, names))


def of_everything() -> Reads:
    """Every change that mortdb makes to the data is audited, so this covers all tables."""
    return dict.fromkeys(name for name in marks.marked_tables() if name != "run")


def are_marked(connection: sa.Connection, queries: Iterable[str]) -> bool:
    """Whether a user's queries must give the same rows until some mark moves. They need not if they
    use the clock, or a table, view or function of the lab's own."""
    text = " ".join(queries).casefold()
    if not text:
        return True
    listing = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')"
    listing = listing if connection.dialect.name == "sqlite" else _THE_LABS_OWN
    ours = {*marks.marked_tables(), *marks.DERIVED, *_definitions()}
    others = {*connection.scalars(sa.text(listing)), *metadata.tables} - ours
    return not (
        _CLOCK.search(text)
        or any(_UNMARKED.fullmatch(word) for word in re.findall(r"\w+", text))
        or any(re.search(rf"(?<!\w){re.escape(name.casefold())}(?!\w)", text) for name in others)
    )


@contextmanager
def recording(connection: sa.Connection, *, is_apart: bool = False) -> Iterator[Reads]:
    """Gathers what the connection's statements read. A recording that is under way gets it too,
    unless this one `is_apart`."""
    stack: list[Reads] = connection.info.setdefault(_STACK, [])
    if not sa.event.contains(connection, "before_cursor_execute", _see):
        sa.event.listen(connection, "before_cursor_execute", _see)
    reads: Reads = {}
    stack.append(reads)
    try:
        yield reads
    finally:
        stack.pop()
        note(connection, {} if is_apart else reads)


def _see(connection: sa.Connection, _: object, statement: str, *__: object) -> None:
    if connection.info.get(_STACK):
        note(connection, dict.fromkeys(marks_of(statement)))


def note(connection: sa.Connection, reads: Reads) -> None:
    for recorded in connection.info.get(_STACK, ())[-1:]:
        recorded.update(reads)
