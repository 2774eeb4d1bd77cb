"""Looking at the data without SQL: tables, length frequencies and a map."""

from typing import Any

import flask
import sqlalchemy as sa
from flask import request
from flask.typing import ResponseReturnValue

from mortdb.schema.accounts import VIEWER
from mortdb.web.access import Pages
from mortdb.web.lab import lab
from mortdb.web.pages.data import files, filters, lengths, listing, positions
from mortdb.web.pages.data.selection import Selection
from mortdb.web.pages.data.tables import TABLES

pages = Pages("data")

# With more records, reading them all would hold up a page, so what needs that follows it.
MOST_READ_AT_ONCE = 10_000

_TABLE = f"<any({', '.join(TABLES)}):name>"
_MEASURED = f"<any({', '.join(name for name, one in TABLES.items() if one.holds_fish)}):name>"
_LAST_KEYS = "SELECT " + ", ".join(
    f"(SELECT coalesce(max(id), 0) FROM {table})"
    for table in ("encounter", "recapture", "age_read", "trip")
)


def _page(template: str, selection: Selection, **parts: Any) -> ResponseReturnValue:
    """Each of the `parts` works out a piece of the page, which the macro of its name shows."""

    def made(name: str) -> Any:
        macro = flask.get_template_attribute("data/pieces.html", name)
        return macro(selection, parts[name](selection))

    if (asked := request.args.get("part")) in parts:
        selection.require_sound()
        return str(made(asked))
    is_large = max(selection.connection.execute(sa.text(_LAST_KEYS)).one()) > MOST_READ_AT_ONCE
    page = flask.render_template(
        f"data/{template}.html",
        selection=selection,
        made=None if is_large else made,
        tables=TABLES,
        tests=filters.TESTS,
        widths=lengths.WIDTHS,
    )
    return page, 422 if selection.refusal else 200


@pages.shows("/data", VIEWER)
def start() -> ResponseReturnValue:
    return flask.redirect(flask.url_for(".table", name="fish"))


@pages.shows(f"/data/{_TABLE}", VIEWER)
def table(name: str) -> ResponseReturnValue:
    with lab.reading() as connection:
        selection = Selection(connection, TABLES[name])
        return _page("table", selection, rows=listing.page_of, total=listing.total_of)


@pages.shows(f"/data/{_TABLE}.{files.FORMAT}", VIEWER)
def download(name: str, suffix: str) -> flask.Response:
    with lab.reading() as connection:
        return files.of_selection(Selection(connection, TABLES[name]).require_sound(), suffix)


@pages.shows(f"/data/{_MEASURED}/lengths", VIEWER)
def length_frequencies(name: str) -> ResponseReturnValue:
    with lab.reading() as connection:
        return _page("lengths", Selection(connection, TABLES[name]), histograms=lengths.of)


@pages.shows(f"/data/{_MEASURED}/lengths.{files.FORMAT}", VIEWER)
def download_lengths(name: str, suffix: str) -> flask.Response:
    with lab.reading() as connection:
        found = lengths.of(Selection(connection, TABLES[name]).require_sound())
    return files.of_rows(f"{name}-lengths", suffix, lengths.HEADERS, found.rows())


@pages.shows("/data/map", VIEWER)
def map_page() -> ResponseReturnValue:
    with lab.reading() as connection:
        return _page("map", Selection(connection, TABLES["fish"]))


@pages.shows("/data/map.json", VIEWER)
def map_layers() -> ResponseReturnValue:
    with lab.reading() as connection:
        return positions.mapped(Selection(connection, TABLES["fish"]).require_sound())
