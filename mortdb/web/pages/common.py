"""What the pages share."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import flask
import sqlalchemy as sa
from flask import request
from werkzeug import Response

from mortdb.errors import MortdbError
from mortdb.schema.accounts import ENTRY
from mortdb.store import audit
from mortdb.web.sessions import user

LARGEST_KEY = 2**31 - 1
ROWS_A_PAGE = 50

_T = TypeVar("_T")
Row = sa.Row[*tuple[Any, ...]]


@dataclass(frozen=True)
class Paged:
    rows: Sequence[Any]
    number: int
    has_more: bool

    def url(self, number: int) -> str:
        given: dict[str, Any] = {k: v for k, v in request.args.items() if k.isalpha()}
        given |= {**(request.view_args or {}), "page": number}
        given.pop("endpoint", None)
        return flask.url_for(request.endpoint or "", **given)


def page_number(default: int = 1) -> int:
    return min(max(request.args.get("page", default, type=int), 1), 10**6)


def paged(connection: sa.Connection, query: str, **values: object) -> Paged:
    number = page_number()
    window = f"LIMIT {ROWS_A_PAGE + 1} OFFSET {(number - 1) * ROWS_A_PAGE}"
    found = rows(connection, f"{query} {window}", **values)
    return Paged(found[:ROWS_A_PAGE], number, len(found) > ROWS_A_PAGE)


def rows(connection: sa.Connection, query: str, **values: object) -> Sequence[Row]:
    """A column named `date` comes as a date on both databases."""
    return connection.execute(sa.text(query).columns(date=sa.Date), values).all()


def first(found: Sequence[_T]) -> _T:
    if not found:
        flask.abort(404, "There is no such record. It may have been removed.")
    return found[0]


def typed(name: str) -> str:
    return " ".join(request.values.get(name, "").split())


def today() -> dt.date:
    return audit.now().astimezone().date()


def ticked_keys() -> set[int]:
    return {key for key in request.form.getlist("key", type=int) if 0 < key <= LARGEST_KEY}


def containing(text: str) -> str:
    """A pattern for `lower(column) LIKE :pattern ESCAPE '!'`."""
    return f"%{''.join(f'!{c}' if c in '!%_' else c for c in text.lower())}%"


def sees_everything() -> bool:
    """Exact positions, reporters and free text are for those who enter and proof them."""
    return user().may(ENTRY)


def attempt(work: Callable[[], str], then: str) -> Response:
    """Do the work, and go on to a page that says how it went."""
    try:
        flask.flash(work()[:1000], "done")
    except MortdbError as error:
        flask.flash(str(error)[:1000], "refused")
    return flask.redirect(then, 303)


def required_reason() -> str:
    if not (reason := typed("reason")):
        raise MortdbError("Give a reason, for the record. Nothing was changed.")
    return reason
