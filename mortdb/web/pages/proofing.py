"""A trip's sheet, to be printed and read back; signing off, certifying and reopening."""

from collections.abc import Callable
from dataclasses import replace

import flask
import sqlalchemy as sa
from flask.typing import ResponseReturnValue

from mortdb.errors import MortdbError
from mortdb.history import history_of
from mortdb.records.forms.showing import Cells, Letters, Shown
from mortdb.records.forms.trip_sheet import Part, trip_sheet
from mortdb.records.proofing.signing import Standing
from mortdb.schema import privacy
from mortdb.schema.accounts import ENTRY, MANAGER, VIEWER
from mortdb.web.access import Pages
from mortdb.web.lab import lab
from mortdb.web.pages.common import (
    Row,
    attempt,
    first,
    required_reason,
    rows,
    sees_everything,
    typed,
)
from mortdb.web.sessions import user
from mortdb.web.words import place

pages = Pages("proofing")


def _require_trip(connection: sa.Connection, key: int) -> Row:
    return first(rows(connection, "SELECT trip_id FROM trip WHERE id = :key", key=key))


def _screened(cells: Cells, hidden: set[str]) -> Cells:
    def shown(name: str, text: str) -> str:
        if name in privacy.POSITION_COLUMNS:
            return f"{privacy.coarse(float(text)):g}"
        return place(text) if name in privacy.PLACE_COLUMNS else text

    return {name: shown(name, text) for name, text in cells.items() if name not in hidden}


def _for_a_viewer(part: Part, hidden: set[str]) -> Part:
    shown = (
        Shown(row.key, _screened(row.cells, hidden), [], _screened(row.others, hidden))
        for row in part.rows
    )
    return replace(part, rows=list(shown))


@pages.shows("/trips/<key:key>", VIEWER)
def sheet(key: int) -> str:
    with lab.reading() as connection:
        _require_trip(connection, key)
        found = trip_sheet(connection, key, letters := Letters(connection))
    if not sees_everything():
        hidden = {*privacy.NOTE_COLUMNS, *(one.name for one in letters.own if one.is_hidden)}
        found = replace(found, parts=[_for_a_viewer(part, hidden) for part in found.parts])
    return flask.render_template("sheet.html", sheet=found, standing=found.standing)


@pages.shows("/trips/<key:key>/history", ENTRY)
def history(key: int) -> str:
    with lab.reading() as connection:
        trip = _require_trip(connection, key)
        entries = history_of(connection, "trip", key)
    back = flask.url_for(".sheet", key=key)
    return flask.render_template(
        "history.html", of=f"Trip {trip.trip_id}", back=back, entries=entries
    )


def _step(key: int, take: Callable[[int, str], Standing]) -> ResponseReturnValue:
    def work() -> str:
        with lab.reading() as connection:
            _require_trip(connection, key)
        now = take(key, typed("edition"))
        if now.status == "entered":
            return "Signed off. A second person must now read it back."
        return f"Trip {now.trip_id} is {now.status}."

    return attempt(work, flask.url_for(".sheet", key=key))


@pages.takes("/trips/<key:key>/sign-off", ENTRY)
def sign_off(key: int) -> ResponseReturnValue:
    def sign(key: int, edition: str) -> Standing:
        if not (name := user().name if user().has_account else typed("name")):
            raise MortdbError("Give the name of the person who read it back.")
        return lab.database.sign_off_edition(key, edition, name)

    return _step(key, sign)


@pages.takes("/trips/<key:key>/certify", MANAGER)
def certify(key: int) -> ResponseReturnValue:
    return _step(key, lab.database.certify_edition)


@pages.takes("/trips/<key:key>/reopen", MANAGER)
def reopen(key: int) -> ResponseReturnValue:
    return _step(
        key, lambda key, edition: lab.database.reopen_edition(key, edition, required_reason())
    )
