"""One page of a table's rows, and how many there are in all."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import flask

from mortdb.schema import own_columns
from mortdb.schema.fields import Kind
from mortdb.schema.fish import is_labs_own
from mortdb.schema.views import ageing
from mortdb.schema.views.declaration import Spelling
from mortdb.schema.views.own import extended
from mortdb.web.pages.common import ROWS_A_PAGE, page_number, sees_everything
from mortdb.web.pages.data.selection import Selection
from mortdb.web.pages.data.tables import Column
from mortdb.web.words import plain

# These say nothing new while every row has a date, and is one fish.
_SELDOM_NEEDED = {
    "year": lambda row: row.get("date") is None and row["year"] is not None,
    "count": lambda row: row["count"] != 1,
}
_LATEST_AGED = """fish_key IN (SELECT DISTINCT individual_ref FROM fish_record f
    WHERE EXISTS (SELECT 1 FROM age_read WHERE fish_ref = f.id)
    ORDER BY individual_ref DESC LIMIT {})"""


class Cell(NamedTuple):
    text: str
    url: str | None


class Line(NamedTuple):
    cells: list[Cell]
    has_error: bool


@dataclass(frozen=True)
class Page:
    """The `blank` columns have no value on this page, and are left off it."""

    columns: list[Column]
    blank: list[Column]
    lines: list[Line]
    number: int
    has_more: bool


def page_of(selection: Selection) -> Page:
    number, shown, links = page_number(), selection.shown, selection.table.links
    names = [*(column.name for column in shown), *(f"{name} key" for name in links), "is faulty"]
    found = selection.rows(
        f"""SELECT {", ".join([*(column.sql for column in shown), *links.values()])}, has_error
        {_source(selection, number * ROWS_A_PAGE + 1)} ORDER BY {selection.order}
        LIMIT {ROWS_A_PAGE + 1} OFFSET {(number - 1) * ROWS_A_PAGE}"""
    )
    rows = [dict(zip(names, row, strict=True)) for row in found[:ROWS_A_PAGE]]
    wanted = selection.asked_for

    def is_needed(name: str) -> bool:
        test = _SELDOM_NEEDED.get(name, lambda row: row[name] is not None)
        return name in wanted or any(map(test, rows))

    columns = [column for column in shown if is_needed(column.name)]
    blank = [one for one in shown if one not in columns and one.name not in _SELDOM_NEEDED]
    lines = [Line([_cell(one, row) for one in columns], bool(row["is faulty"])) for row in rows]
    return Page(columns, blank, lines, number, len(found) > ROWS_A_PAGE)


def _source(selection: Selection, most: int) -> str:
    """Spares the work of all but the `most` first rows, where the database would not."""
    if selection.table.counts:
        return f"FROM (SELECT * {selection.source} ORDER BY {selection.order} LIMIT {most}) v"
    # The view of ages weighs every read before it gives a row, unless it is told which fish.
    if selection.table.view != "otolith_ages" or selection.is_filtered or selection.sort:
        return selection.source
    spelling = Spelling(selection.connection.dialect.name)
    own = own_columns.declared(selection.connection)
    select = extended(ageing.otolith_ages(spelling), own, spelling).select
    of_all, of_the_latest = (
        " ".join(ageing.final_ages(where).split()) for where in ("true", _LATEST_AGED.format(most))
    )
    return f"FROM ({select.replace(of_all, of_the_latest)}) v"


def _cell(column: Column, row: dict[str, Any]) -> Cell:
    value, url = row[column.name], None
    if column.name == "fish_id" and row["fish key"]:
        value = value if is_labs_own(value) else "no id" if value else "tally"
        url = flask.url_for("fish.one", key=row["fish key"])
    elif column.name == "trip_id" and row["trip key"]:
        url = flask.url_for("proofing.sheet", key=row["trip key"])
    elif column.name == "tag" and row.get("report key") and sees_everything():
        value, url = value or "no tag", flask.url_for("desk.report", key=row["report key"])
    elif column.field.kind is Kind.BOOLEAN and value is not None:
        value = "yes" if value else "no"
    elif isinstance(value, float) and abs(value) >= 0.1:
        value = round(value, 6 if column.field.unit == "degrees" else 3)
    return Cell(plain(value), url)


def total_of(selection: Selection) -> tuple[int, int | None]:
    """The rows, and the fish that they stand for where a row can be a tally."""
    fish = "sum(count)" if "count" in selection.columns else "NULL"
    ((rows, counted),) = selection.rows(f"SELECT count(*), {fish} {selection.source}")
    return rows, None if counted is None else int(counted)
