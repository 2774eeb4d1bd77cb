"""The list of trips, and the pages on which one is typed in."""

import math
from dataclasses import dataclass

import flask
import sqlalchemy as sa
from flask import request
from flask.typing import ResponseReturnValue

from mortdb.records.forms.declarations import CATCH, PARTS_OF_A_TRIP, TRIP, Form
from mortdb.records.forms.showing import Letters, Shown, keys_on_trip, show
from mortdb.records.proofing import signing
from mortdb.records.proofing.signed_trips import CERTIFIED
from mortdb.schema.accounts import ENTRY, VIEWER
from mortdb.schema.fields import Field
from mortdb.web.access import Pages
from mortdb.web.lab import lab
from mortdb.web.pages.common import Paged, containing, first, page_number, paged, rows, typed

pages = Pages("trips")

CATCH_ROWS_A_PAGE = 200
_FIVE_YEARS_S = 5 * 365 * 86_400
_TRIPS = """
    SELECT t.id, trip_id, study, date, vessel, sampler, status,
        (SELECT count(*) FROM trip_signoff WHERE trip_ref = t.id) AS signoffs
    FROM trip t WHERE :status IN ('', status) AND lower(trip_id || ' ' || coalesce(vessel, '')
        || ' ' || coalesce(sampler, '') || ' ' || coalesce(CAST(date AS text), '')) LIKE :pattern
        ESCAPE '!'
    ORDER BY t.id DESC"""
_LAST_TAG = "SELECT tag FROM encounter_tag WHERE slot = 'tag' ORDER BY id DESC LIMIT 1"


@dataclass(frozen=True)
class Grid:
    form: Form
    columns: list[Field]
    rows: list[Shown]
    first_number: int


@pages.shows("/trips", VIEWER)
def listing() -> str:
    with lab.reading() as connection:
        found = paged(connection, _TRIPS, status=typed("status"), pattern=containing(typed("q")))
        keys = ", ".join(str(trip.id) for trip in found.rows) or "0"
        counts = f"""SELECT trip_ref, sum(count) AS fish FROM encounter
            WHERE trip_ref IN ({keys}) AND merged_into_ref IS NULL GROUP BY trip_ref"""
        fish = {row.trip_ref: row.fish for row in rows(connection, counts)}
    return flask.render_template("trips.html", trips=found, fish=fish)


@pages.shows("/trips/new", ENTRY)
def new() -> str:
    with lab.reading() as connection:
        letters = Letters(connection)
    grids = [_grid(form.with_own(letters.own), [], 1) for form in PARTS_OF_A_TRIP]
    return flask.render_template(
        "new_trip.html", form=TRIP.with_own(letters.own), grids=grids, letters=letters
    )


@pages.shows("/trips/<key:key>/enter", ENTRY)
def enter(key: int) -> ResponseReturnValue:
    with lab.reading() as connection:
        letters = Letters(connection)
        trip = first(show(connection, TRIP, [key], letters))
        if (standing := signing.standing(connection, key)).status == CERTIFIED:
            return flask.redirect(
                flask.url_for("proofing.sheet", key=key, _anchor=typed("at") or None)
            )
        keys = {form: keys_on_trip(connection, form, key) for form in PARTS_OF_A_TRIP}
        last = math.ceil(len(keys[CATCH]) / CATCH_ROWS_A_PAGE) or 1
        places = {f"catch-{key}": place for place, key in enumerate(keys[CATCH])}
        holding = places.get(typed("at"), len(places)) // CATCH_ROWS_A_PAGE + 1
        number = min(page_number(holding), last)
        skipped = (number - 1) * CATCH_ROWS_A_PAGE
        keys[CATCH] = keys[CATCH][skipped : skipped + CATCH_ROWS_A_PAGE]
        grids = [
            _grid(
                form.with_own(letters.own),
                show(connection, form, some, letters),
                1 + skipped * (form == CATCH),
            )
            for form, some in keys.items()
        ]
        return flask.render_template(
            "enter_trip.html",
            form=TRIP.with_own(letters.own),
            trip=trip,
            standing=standing,
            grids=grids,
            paging=Paged((), number, number < last),
            letters=letters,
            last_tag=connection.scalar(sa.text(_LAST_TAG)) or "",
        )


def _grid(form: Form, shown: list[Shown], first_number: int) -> Grid:
    """A column that any row fills is shown, whatever was chosen."""
    chosen = request.cookies.get(f"mortdb-{form.name}-columns", "").split(".")
    names = {
        *(chosen if any(chosen) else form.usual),
        *(n for group in form.needs for n in group[:1]),
    }
    names.update(name for row in shown for name in row.cells)
    return Grid(form, [one for one in form.fields if one.name in names], shown, first_number)


@pages.takes("/trips/<key:key>/columns", ENTRY)
def choose_columns(key: int) -> ResponseReturnValue:
    """Each browser keeps its own choice."""
    form = first([form for form in PARTS_OF_A_TRIP if form.name == typed("form")])
    with lab.reading() as connection:
        form = form.with_own(Letters(connection).own)
    chosen = ".".join(name for name in form.names if name in request.form.getlist("column"))
    response = flask.redirect(flask.url_for(".enter", key=key, at=form.name), 303)
    response.set_cookie(f"mortdb-{form.name}-columns", chosen, _FIVE_YEARS_S, samesite="Lax")
    return response
